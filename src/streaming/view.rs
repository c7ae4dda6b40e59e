//! Where the viewers are, from a terrain's point of view.

use bevy::{
    math::{DVec2, DVec3, I64Vec2},
    prelude::*,
};
use fractal_terrain::{
    Land, Prepared, SampleWindow, TerrainError, internal::InnerLand, limits::MAX_COORDINATE,
};

use crate::{
    streaming::{
        goal::{Coverage, LodGoal, MapViewer, VIEW_MARGIN},
        quadtree::CHUNK_TRIANGLES,
    },
    terrain::{
        Demand, Lens, TerrainDetail, TerrainOrigin, Urgency, Viewer, map_center, prepare_all,
    },
};

/// Samples that a viewer moves before chunks are planned again.
pub(super) const REPLAN_DISTANCE: f64 = 16.0;

#[derive(Clone)]
pub(super) struct View {
    /// In the terrain's own space.
    viewers: Vec<LocalViewer>,
    origin: DVec2,
}

#[derive(Clone, Copy)]
struct LocalViewer {
    position: DVec3,
    forward: DVec3,
    lens: Lens,
}

/// Where queries will come, for land that is not made yet.
#[derive(Clone)]
pub(super) struct GroundNeeds {
    pub demand: Demand,
    pub origin: TerrainOrigin,
    pub transform: GlobalTransform,
}

impl GroundNeeds {
    pub async fn prepare(&self, land: &Land) -> Result<Vec<Prepared>, TerrainError> {
        prepare_all(land, self.demand.areas(land, self.origin, self.transform, Urgency::Now)).await
    }
}

impl View {
    pub fn new(viewers: &[Viewer], terrain: GlobalTransform, origin: TerrainOrigin) -> Self {
        let local_from_world = terrain.affine().as_daffine3().inverse();
        let viewers = viewers.iter().map(|viewer| {
            let forward = local_from_world.transform_vector3(viewer.forward.as_dvec3());
            LocalViewer {
                position: local_from_world.transform_point3(viewer.position.as_dvec3()),
                forward: forward.normalize_or(DVec3::NEG_Z),
                lens: viewer.lens.in_units_of(forward.length_recip()),
            }
        });
        Self {
            viewers: viewers.filter(|viewer| viewer.position.is_finite()).collect(),
            origin: origin.samples(),
        }
    }

    /// The furthest that any viewer has moved over the map, in samples.
    pub fn distance_from(&self, earlier: &Self, spacing: f32) -> f64 {
        if self.viewers.len() != earlier.viewers.len() {
            return f64::INFINITY;
        }
        let shift = (self.origin - earlier.origin).extend(0.0).xzy();
        let moves = self.viewers.iter().zip(&earlier.viewers).map(|(now, then)| {
            ((now.position - then.position) / f64::from(spacing) + shift).length()
        });
        moves.reduce(f64::max).unwrap_or(shift.length())
    }

    /// Whether a zoom, a new size of screen, or the turn of a narrow view calls for other detail.
    pub fn is_refocused(&self, earlier: &Self) -> bool {
        let mut pairs = self.viewers.iter().zip(&earlier.viewers);
        pairs
            .any(|(now, then)| now.lens.differs(then.lens, now.forward.angle_between(then.forward)))
    }

    pub fn goal(&self, land: &Land, detail: TerrainDetail) -> LodGoal {
        let settings = land.settings();
        let spacing = f64::from(settings.spacing);
        let cells = I64Vec2::from(settings.cells().map(i64::from));
        let map_point = |viewer: DVec3| {
            let point = map_center(settings) + self.origin + viewer.xz() / spacing;
            point.clamp(DVec2::splat(-MAX_COORDINATE), DVec2::splat(MAX_COORDINATE))
        };
        let map_viewer = |&LocalViewer { position: viewer, forward, lens }: &LocalViewer| {
            let point = map_point(viewer);
            let below = if settings.endless {
                point.as_i64vec2()
            } else {
                point.as_i64vec2().clamp(I64Vec2::ZERO, cells)
            };
            let ground = SampleWindow::new(below.into(), 1, 1)
                .map_or(0.0, |window| land.cached_heights(window)[0]);
            MapViewer {
                point,
                height: viewer.y / spacing,
                forward,
                lens: lens.in_units_of(spacing),
                altitude: (viewer.y - f64::from(ground * settings.height_scale)).max(0.0) / spacing,
            }
        };
        let mut map_viewers: Vec<MapViewer> = self.viewers.iter().map(map_viewer).collect();
        if map_viewers.is_empty() && settings.endless {
            let stand_in =
                LocalViewer { position: DVec3::ZERO, forward: DVec3::NEG_Z, lens: default() };
            map_viewers.push(MapViewer { altitude: 0.0, ..map_viewer(&stand_in) });
        }
        let reach = VIEW_MARGIN * f64::from(detail.view_distance) / spacing + 2.0 * REPLAN_DISTANCE;
        LodGoal {
            map_viewers,
            coverage: if settings.endless {
                Coverage::Endless(reach)
            } else {
                Coverage::Bounded(cells)
            },
            quality: detail.quality.into(),
            steepness: f64::from(settings.height_scale) / spacing,
            max_chunks: detail.max_triangles as usize / CHUNK_TRIANGLES,
        }
    }
}
