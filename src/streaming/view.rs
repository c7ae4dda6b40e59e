//! Where the viewers are, from a terrain's point of view.

use bevy::{
    math::{DVec2, DVec3, I64Vec2},
    prelude::*,
};
use fractal_terrain::{Land, Prepared, SampleWindow, TerrainError, limits::MAX_COORDINATE};

use crate::{
    streaming::quadtree::{CHUNK_TRIANGLES, Extent, Eye, Goal},
    terrain::{Demand, TerrainDetail, TerrainOrigin, map_center, prepare_all},
};

/// Samples that a viewer moves before chunks are planned again.
pub(super) const REPLAN_DISTANCE: f64 = 16.0;

#[derive(Clone)]
pub(super) struct View {
    /// In the terrain's own space.
    viewers: Vec<DVec3>,
    origin: DVec2,
}

/// What it takes to say which parts of a land, not yet made, will be asked about.
#[derive(Clone)]
pub(super) struct Needs(pub Demand, pub TerrainOrigin, pub GlobalTransform);

impl Needs {
    pub async fn prepare(&self, land: &Land) -> Result<Vec<Prepared>, TerrainError> {
        prepare_all(land, self.0.areas(land, self.1, self.2)).await
    }
}

impl View {
    pub fn new(viewers: &[Vec3], terrain: GlobalTransform, origin: TerrainOrigin) -> Self {
        let local_from_world = terrain.affine().as_daffine3().inverse();
        let viewers =
            viewers.iter().map(|viewer| local_from_world.transform_point3(viewer.as_dvec3()));
        Self {
            viewers: viewers.filter(|viewer| viewer.is_finite()).collect(),
            origin: origin.samples(),
        }
    }

    /// The furthest that any viewer has moved over the map, in samples.
    pub fn distance_from(&self, earlier: &Self, spacing: f32) -> f64 {
        if self.viewers.len() != earlier.viewers.len() {
            return f64::INFINITY;
        }
        let shift = (self.origin - earlier.origin).extend(0.0).xzy();
        let moves = self
            .viewers
            .iter()
            .zip(&earlier.viewers)
            .map(|(&now, &then)| ((now - then) / f64::from(spacing) + shift).length());
        moves.reduce(f64::max).unwrap_or(shift.length())
    }

    pub fn goal(&self, land: &Land, detail: TerrainDetail) -> Goal {
        let settings = land.settings();
        let spacing = f64::from(settings.spacing);
        let cells = I64Vec2::from(settings.cells().map(i64::from));
        let map_point = |viewer: DVec3| {
            let point = map_center(settings) + self.origin + viewer.xz() / spacing;
            point.clamp(DVec2::splat(-MAX_COORDINATE), DVec2::splat(MAX_COORDINATE))
        };
        let eye = |&viewer: &DVec3| {
            let point = map_point(viewer);
            let below = if settings.endless {
                point.as_i64vec2()
            } else {
                point.as_i64vec2().clamp(I64Vec2::ZERO, cells)
            };
            let ground = SampleWindow::new(below.into(), 1, 1)
                .map_or(0.0, |window| land.heights_at_hand(window)[0]);
            Eye {
                point,
                altitude: (viewer.y - f64::from(ground * settings.height_scale)).max(0.0) / spacing,
            }
        };
        let mut eyes: Vec<Eye> = self.viewers.iter().map(eye).collect();
        if eyes.is_empty() && settings.endless {
            eyes.push(Eye { point: map_point(DVec3::ZERO), altitude: 0.0 });
        }
        // The margin keeps the view distance covered while the next layout is on its way.
        let reach = 1.05 * f64::from(detail.view_distance) / spacing + 2.0 * REPLAN_DISTANCE;
        Goal {
            eyes,
            extent: if settings.endless { Extent::Endless(reach) } else { Extent::Bounded(cells) },
            quality: detail.quality.into(),
            max_chunks: detail.max_triangles as usize / CHUNK_TRIANGLES,
        }
    }
}
