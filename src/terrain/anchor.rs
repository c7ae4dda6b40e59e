//! Keeps a terrain's parts on their map points while its origin shifts.

use bevy::{math::DVec2, prelude::*};
use fractal_terrain::TerrainSettings;

use super::{Activation, Parts, TerrainOrigin, map_center};
use crate::compat::Found;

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
    terrains: Query<(&TerrainOrigin, &Parts), Or<(Changed<TerrainOrigin>, Changed<Activation>)>>,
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
