//! Finding the way for a road.
//!
//! A search on coarse cells picks a corridor. In that, a search over positions and headings finds a line that a
//! vehicle can follow. The line is straightened and smoothed, and then given the heights that move the least earth.

mod alignment;
mod corridor;
mod cost;
mod grid;
mod profile;
mod rule;
mod search;
mod step;

pub use self::rule::RouteRule;
use self::{corridor::Corridor, cost::Design, grid::CostGrid};
use crate::{
    edit::TerrainPath,
    error::{Result, TerrainError},
    land::Land,
    math::Vector,
    progress::{Work, run_to_end},
    sample::SampleWindow,
};

/// Cells of the fine search from one end of a route to the other.
const MOST_CELLS: f64 = 2048.0;
/// For each try, the coarse cells to each side of the corridor's middle, and the share of the deepest cut that the search
/// may use. It never climbs before it must, so at a cliff it needs more than the finished road, which has a bank there too.
const TRIES: [(i32, f64); 3] = [(5, 0.7), (8, 1.9), (24, 1.5)];

/// A way for a road, in map units.
#[derive(Clone, Debug, PartialEq)]
pub struct Route {
    points: Vec<[f64; 3]>,
    width: f32,
}

impl Route {
    /// Each is x, height and z, as in a [`TerrainPath`]. The first and the last lie on the ground, or on a bridge.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.points
    }

    /// An unpainted path of the rule's width, for [`add_road`](crate::TerrainSettings::add_road).
    pub fn path(&self) -> TerrainPath {
        TerrainPath::new(self.points.clone(), self.width)
    }
}

fn no_route(point: Vector, reason: impl std::fmt::Display) -> TerrainError {
    TerrainError::NoRoute(format!("at the map point [{:.0}, {:.0}], {reason}", point.x, point.z))
}

impl Land {
    /// The way that a road builder would take between two map points. It keeps to the rule's grade and turning radius, moves
    /// little earth, crosses rivers squarely where they are narrow, and follows roads that are there. The same land gives the same
    /// route on every machine. It waits for the tiles between the two.
    ///
    /// ```
    /// use fractal_terrain::{Land, Layer, RouteRule, TerrainSettings};
    ///
    /// let mut settings = TerrainSettings::default().with_size(1025).with_feature_size(256);
    /// let route = Land::new(&settings)?.route([100.0, 100.0], [900.0, 700.0], &RouteRule::default())?;
    /// settings.add_road(route.path().with_layer(Layer::Soil), 20.0);
    /// # Ok::<(), fractal_terrain::TerrainError>(())
    /// ```
    ///
    /// # Errors
    /// If the rule is invalid. [`TerrainError::NoRoute`] if an end is off the land or under water, if the ends are over 2048
    /// turning radii apart, or if no way is found within [`MAX_ROUTE_STEPS`](crate::limits::MAX_ROUTE_STEPS).
    #[doc(alias("pathfinding", "road"))]
    pub fn route(&self, from: [f64; 2], to: [f64; 2], rule: &RouteRule) -> Result<Route> {
        let units = [self.settings().spacing, self.settings().height_scale].map(f64::from);
        run_to_end(self.route_in_units([from, to], rule, units))
    }

    /// Like [`route`](Self::route), with the rule's lengths of one sample and of a height of 1. It yields every few milliseconds.
    pub(crate) fn route_in_units(
        &self,
        ends: [[f64; 2]; 2],
        rule: &RouteRule,
        units: [f64; 2],
    ) -> Work<'static, Result<Route>> {
        let (land, rule) = (self.clone(), rule.clone());
        Box::pin(async move {
            let design = Design::new(&rule, units)?;
            let [from, to] = ends.map(Vector::from);
            let ends = [land.route_end(from).await?, land.route_end(to).await?];
            if from.distance(to) > MOST_CELLS * design.turning_radius {
                let most = MOST_CELLS * design.turning_radius * units[0];
                return Err(no_route(
                    to,
                    format_args!(
                        "the end is over {most:.0} units from the start; find the way in parts"
                    ),
                ));
            }
            let mut grid = CostGrid::new(&land, &design, from, design.cell);
            let mut corridor = Corridor::new(&land, &design, [from, to]).await?;
            let ends = ends.map(|[x, height, z]| [x, height * design.steepness, z]);
            let (mut steps, mut failure) = (0, None);
            for (half_width, cut_share) in TRIES {
                grid.cut_share = cut_share;
                corridor.widen(half_width).await?;
                let found = search::find(&mut grid, &corridor, ends, &mut steps).await?;
                let fitted = match found {
                    Ok(line) => profile::fit(&land, &design, &alignment::smooth(&grid, line)).await,
                    Err(error) => Err(error),
                };
                match fitted {
                    Ok(points) => return Ok(Route { points, width: design.width as f32 }),
                    Err(error) => failure = Some(error),
                }
            }
            Err(failure.unwrap_or_else(|| no_route(from, "nothing was tried")))
        })
    }

    async fn route_end(&self, at: Vector) -> Result<[f64; 3]> {
        let off_land = || no_route(at, "an end is off the map, or in a hole; put it on the ground");
        self.extent().filter(|extent| extent.contains(at.into())).ok_or_else(off_land)?;
        let _ready = self.prepare(SampleWindow::around([at.into(); 2], 32)).await?;
        let ground = self.surface_at(at.into()).ok_or_else(off_land)?.height;
        let deck = self
            .bridges_in(at.into(), at.into())?
            .iter()
            .find_map(|bridge| bridge.height_at(at.into()));
        if deck.is_none() && self.water_at(at.into()).is_some() {
            return Err(no_route(at, "an end is under water; put it on dry ground"));
        }
        Ok(at.at_height(deck.unwrap_or(ground)))
    }
}
