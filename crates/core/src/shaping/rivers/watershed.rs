//! Basins and tiles, made when they are first asked for.

use std::sync::{Arc, Mutex, PoisonError};

use super::{
    atlas::{Atlas, Node, Survey},
    basin::Drainage,
    cache::Cache,
    channel::{Reach, Reaches},
    course::{Course, Kind, RiverLine, RiverMouth, RiverPoint, Station, courses},
    fields::Fields,
    hillside,
    scale::{Area, PLOT_CELLS, both},
    territory::OVERHANG,
    tile::{Tile, plots_of, ruggedness},
};
use crate::{math::lerp, progress::Pacer, shaping::grid::NEIGHBORS};

const BASIN_BYTES: usize = 8 << 20;
const DRAFT_BYTES: usize = 8 << 20;
const TILE_BYTES: usize = 24 << 20;

struct Basin {
    area: Area,
    /// NaN on the plots that are not its own.
    heights: Vec<f32>,
    sea: Vec<bool>,
    slopes: Vec<f32>,
    courses: Vec<Course>,
}

pub(super) struct Watershed {
    pub fields: Fields,
    atlas: Mutex<Atlas>,
    basins: Cache<Basin>,
    pub drafts: Cache<Tile>,
    pub tiles: Cache<Tile>,
}

impl Watershed {
    pub fn new(fields: Fields) -> Self {
        let (basins, drafts, tiles) =
            (Cache::new(BASIN_BYTES), Cache::new(DRAFT_BYTES), Cache::new(TILE_BYTES));
        Self { fields, atlas: Mutex::default(), basins, drafts, tiles }
    }

    fn survey<T>(&self, ask: impl FnOnce(Survey) -> T) -> T {
        ask(self.atlas.lock().unwrap_or_else(PoisonError::into_inner).survey(&self.fields))
    }

    /// The basins that may have some of these plots, in an order that repeats with the map.
    fn outlets(&self, plots: Area) -> Vec<Node> {
        let nodes = plots.coarsened(self.fields.scale.node).grown(OVERHANG - 1);
        let mut outlets: Vec<Node> =
            self.survey(|mut survey| nodes.points().map(|node| survey.outlet(node)).collect());
        outlets.sort_unstable();
        outlets.dedup();
        outlets
    }

    async fn basin(&self, outlet: Node, pacer: &mut Pacer<'_>) -> Arc<Basin> {
        if let Some(basin) = self.basins.get(outlet) {
            return basin;
        }
        let nodes = self.survey(|mut survey| survey.nodes(outlet));
        let mut drainage = Drainage::new(&self.fields, &nodes, pacer).await;
        let (area, courses) = (drainage.flow.area, courses(&self.fields, &drainage, pacer).await);
        let slopes = drainage.raise_hillsides(&self.fields);
        pacer.advance(8 * area.len()).await;
        let basin = Basin {
            area,
            heights: drainage.heights(&self.fields),
            sea: (0..area.len()).map(|index| drainage.is_sea(index, &self.fields)).collect(),
            slopes,
            courses,
        };
        let stations: usize =
            basin.courses.iter().map(|course| course.stations.capacity() + 2).sum();
        self.basins.insert(outlet, basin, 9 * area.len() + stations * size_of::<Station>())
    }

    pub async fn draft(&self, key: [i64; 2], pacer: &mut Pacer<'_>) -> Arc<Tile> {
        if let Some(draft) = self.drafts.get(key) {
            return draft;
        }
        let scale = self.fields.scale;
        let (area, corner) = (plots_of(scale, key), key.map(|at| at << (scale.tile - scale.plot)));
        // Every plot has a basin, but for a few at the very ends of the coordinates.
        let (mut heights, mut sea, mut reaches) =
            (vec![1.0; area.len()], vec![false; area.len()], Vec::new());
        let mut slopes = vec![0.0; area.len()];
        let cells = |plots: [i64; 2]| both(|axis| (plots[axis] - corner[axis]) as f32 * PLOT_CELLS);
        let (low, high) = (cells(area.first), cells(area.last()));
        for outlet in self.outlets(area) {
            let basin = self.basin(outlet, pacer).await;
            for (index, plot) in area.points().enumerate() {
                if let Some(own) =
                    basin.area.index(plot).filter(|&own| !basin.heights[own].is_nan())
                {
                    (heights[index], sea[index]) = (basin.heights[own], basin.sea[own]);
                    slopes[index] = basin.slopes[own];
                }
            }
            let shift = cells(basin.area.first);
            let moved = |station: Station| Station {
                at: both(|axis| station.at[axis] + shift[axis]),
                ..station
            };
            let touches = |Reach { ends: [end, _], .. }: &Reach| {
                let reach = 2.0 * end.radius + PLOT_CELLS;
                (0..2).all(|axis| (low[axis] - reach..high[axis] + reach).contains(&end.at[axis]))
            };
            for course in &basin.courses {
                let reach = |pair: &[Station]| Reach {
                    ends: [moved(pair[0]), moved(pair[1])],
                    is_lake: course.kind == Kind::Lake,
                };
                reaches.extend(course.stations.windows(2).map(reach).filter(touches));
            }
        }
        level_cliffs(area, &mut heights, &slopes);
        let draft = Tile {
            corner: key.map(|at| at << scale.tile),
            area,
            ruggedness: ruggedness(area, &heights, 0.5 * PLOT_CELLS),
            heights,
            reaches: Arc::new(Reaches::new(reaches)),
            sea,
        };
        pacer.advance(60_000).await;
        let bytes = draft.bytes();
        self.drafts.insert(key, draft, bytes)
    }

    pub async fn tile(&self, key: [i64; 2], pacer: &mut Pacer<'_>) -> Arc<Tile> {
        if let Some(tile) = self.tiles.get(key) {
            return tile;
        }
        let draft = self.draft(key, pacer).await;
        let tile = hillside::finish(&draft, &self.fields, pacer).await;
        let bytes = tile.bytes();
        self.tiles.insert(key, tile, bytes)
    }

    /// Every river of the basins that these plots may belong to.
    pub async fn rivers(
        &self,
        plots: Area,
        mut found: impl FnMut(RiverLine),
        pacer: &mut Pacer<'_>,
    ) {
        for outlet in self.outlets(plots) {
            let basin = self.basin(outlet, pacer).await;
            basin
                .courses
                .iter()
                .filter_map(|course| self.line(&basin, course))
                .for_each(&mut found);
        }
    }

    /// The part of a course that has water, and is above the sea.
    fn line(&self, basin: &Basin, course: &Course) -> Option<RiverLine> {
        let Kind::River(mut mouth) = course.kind else { return None };
        let scale = self.fields.scale;
        let mut stations: Vec<Station> =
            course.stations.iter().copied().filter(|station| station.radius > 0.0).collect();
        if let Some(drowned) = stations.iter().position(|station| station.level <= 0.0) {
            let (above, below) = (stations[drowned.checked_sub(1)?], stations[drowned]);
            let share = above.level / (above.level - below.level);
            stations.truncate(drowned);
            stations.push(Station {
                at: both(|axis| lerp(above.at[axis], below.at[axis], share)),
                level: 0.0,
                ..below
            });
            mouth = RiverMouth::Sea;
        }
        let point = |station: &Station| RiverPoint {
            position: both(|axis| {
                (basin.area.first[axis] << scale.plot) as f64
                    + f64::from(station.at[axis] / scale.cells_per_sample())
            }),
            height: station.level * scale.height_per_cell,
            width: 2.0 * station.radius / scale.cells_per_sample(),
        };
        (stations.len() > 1)
            .then(|| RiverLine { points: stations.iter().map(point).collect(), mouth })
    }
}

/// Lowers each hillside that stands over a neighbour by more than its slope, as the finished land will.
fn level_cliffs(area: Area, heights: &mut [f32], slopes: &[f32]) {
    let inner = (1..area.depth - 1).flat_map(|j| j * area.width + 1..(j + 1) * area.width - 1);
    for index in inner.clone().chain(inner.rev()).filter(|&index| slopes[index] > 0.0) {
        for (way, [dx, dz]) in NEIGHBORS.into_iter().enumerate() {
            let rise =
                slopes[index] * PLOT_CELLS * if way < 4 { 1.0 } else { std::f32::consts::SQRT_2 };
            heights[index] = heights[index]
                .min(heights[index.wrapping_add_signed(dz * area.width as isize + dx)] + rise);
        }
    }
}
