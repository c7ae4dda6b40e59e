//! The origin that a game shifts, and the children that follow it.

use bevy::{
    math::{DVec2, I64Vec2},
    prelude::*,
};
use fractal_terrain::{TerrainSettings, limits::MAX_COORDINATE};

use super::{Parts, Presence};
use crate::engine::Found;

/// The map point at the terrain entity's position, in samples from the map's centre.
///
/// Far from the world's origin, `f32` positions tremble. Moving this instead, and everything else
/// back by as much, keeps the player near the origin. Nothing regenerates.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Default, Clone)]
#[type_path = "bevy_fractal_terrain::placement"]
pub struct TerrainOrigin(pub I64Vec2);

impl TerrainOrigin {
    /// Moves the origin to the sample nearest `position`, in the terrain's own space, and returns
    /// the offset to subtract from everything that stands on the land.
    ///
    /// [`Ground`](crate::Ground) follows in `PostUpdate`, so shift after the frame's queries.
    #[must_use = "subtract this from the camera and from everything on the land"]
    pub fn recenter(&mut self, position: Vec3, spacing: f32) -> Vec3 {
        let samples = (position.xz() / spacing).round().as_i64vec2();
        self.0 = self.0.saturating_add(samples);
        Vec3::new(samples.x as f32, 0.0, samples.y as f32) * spacing
    }

    pub(crate) fn samples(self) -> DVec2 {
        self.0.as_dvec2().clamp(DVec2::splat(-MAX_COORDINATE), DVec2::splat(MAX_COORDINATE))
    }
}

/// The map point at a terrain entity's position while its origin is not shifted.
pub(crate) fn map_center(settings: &TerrainSettings) -> DVec2 {
    DVec2::from(settings.cells().map(f64::from)) / 2.0
}

/// A child of a terrain that stays on one point of the map.
#[derive(Component, Clone, Copy, PartialEq)]
#[require(Transform)]
pub(crate) struct Anchored {
    /// From the map's centre, so that the settings are not needed to place it.
    samples: DVec2,
    spacing: f64,
}

impl Anchored {
    pub fn new(point: DVec2, settings: &TerrainSettings) -> Self {
        Self { samples: point - map_center(settings), spacing: settings.spacing.into() }
    }

    pub fn transform(self, origin: TerrainOrigin) -> Transform {
        let offset = ((self.samples - origin.samples()) * self.spacing).as_vec2();
        Transform::from_xyz(offset.x, 0.0, offset.y)
    }
}

pub(super) fn move_anchored(
    terrains: Query<(&TerrainOrigin, &Parts), Or<(Changed<TerrainOrigin>, Changed<Presence>)>>,
    mut anchored: Query<(&Anchored, &mut Transform)>,
) {
    for (&origin, parts) in &terrains {
        let mut parts = anchored.iter_many_mut(parts.iter()).found();
        while let Some((anchor, mut transform)) = parts.fetch_next() {
            let placed = anchor.transform(origin).translation;
            (transform.translation.x, transform.translation.z) = (placed.x, placed.z);
        }
    }
}
