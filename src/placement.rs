//! Where map points lie in the world.

use bevy::{
    math::{DAffine3, DVec2, DVec3, I64Vec2},
    prelude::*,
    transform::helper::TransformHelper,
};
use fractal_terrain::{TerrainSettings, limits::MAX_COORDINATE};

use crate::{TerrainStatus, TerrainSystems};

pub(crate) fn plugin(app: &mut App) {
    app.register_type::<TerrainOrigin>().add_systems(
        PostUpdate,
        (move_anchored, place_terrains).chain().in_set(TerrainSystems::Place),
    );
}

/// The map point at the terrain entity's position, in samples from the map's centre.
///
/// Far from the world's origin, `f32` positions tremble. Moving this instead, and everything else
/// back by as much, keeps the player near the origin. Nothing regenerates.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Default, Clone)]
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

fn move_anchored(
    terrains: Query<(&TerrainOrigin, &Children), Changed<TerrainOrigin>>,
    mut anchored: Query<(&Anchored, &mut Transform)>,
) {
    for (&origin, children) in &terrains {
        let mut children = anchored.iter_many_mut(children);
        while let Some((anchor, mut transform)) = children.fetch_next() {
            let placed = anchor.transform(origin).translation;
            (transform.translation.x, transform.translation.z) = (placed.x, placed.z);
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placement {
    pub world_from_map: DAffine3,
    pub map_from_world: DAffine3,
}

/// Kept here so that a query reads no `Transform`, and so never conflicts with a game's own system.
fn place_terrains(
    mut terrains: Query<(Entity, &TerrainOrigin, &mut TerrainStatus)>,
    transforms: TransformHelper,
) {
    for (entity, origin, mut status) in &mut terrains {
        let (Some(land), Ok(transform)) =
            (&status.land, transforms.compute_global_transform(entity))
        else {
            continue;
        };
        let settings = land.settings();
        let anchor = map_center(settings) + origin.samples();
        // A flat terrain still needs an inverse.
        let scale = Vec3::new(settings.spacing, settings.height_scale.max(1e-6), settings.spacing);
        let world_from_map = transform.affine().as_daffine3()
            * DAffine3::from_scale(scale.as_dvec3())
            * DAffine3::from_translation(-DVec3::new(anchor.x, 0.0, anchor.y));
        let map_from_world = world_from_map.inverse();
        let placement =
            map_from_world.is_finite().then_some(Placement { world_from_map, map_from_world });
        if status.placement != placement {
            status.placement = placement;
        }
    }
}
