//! An origin that follows the player.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};

use super::{Poses, Terrain, TerrainOrigin};
use crate::config::RepairSet;

pub(super) fn plugin(app: &mut App) {
    app.register_type::<RecenterOrigin>()
        .register_type::<ShiftWithOrigin>()
        .add_systems(PostUpdate, recenter.before(RepairSet));
}

/// Keeps this entity near the world's origin, where `f32` positions do not tremble. Put it on one entity: the player or the camera.
///
/// When it strays too far, the [`TerrainOrigin`] of the endless terrain moves to it, and it moves back by as much, with
/// everything that has [`ShiftWithOrigin`]. Then comes [`OriginShifted`]. Nothing regenerates.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_fractal_terrain::prelude::*;
/// fn spawn(mut commands: Commands) {
///     commands.spawn((Camera3d::default(), RecenterOrigin::default()));
///     commands.spawn((Name::new("campfire"), ShiftWithOrigin));
/// }
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Default, Clone)]
#[require(Transform)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain"]
#[doc(alias("floating origin", "origin shift"))]
pub struct RecenterOrigin {
    /// How far it may stray along the ground, in the terrain's own units. Default 1000.
    pub distance: f32,
}

impl Default for RecenterOrigin {
    fn default() -> Self {
        Self { distance: 1000.0 }
    }
}

impl RecenterOrigin {
    /// Sets [`distance`](Self::distance).
    #[must_use]
    pub fn with_distance(self, distance: f32) -> Self {
        Self { distance }
    }
}

/// Keeps this entity at its place on the land when [`RecenterOrigin`] shifts the origin. It moves with its whole
/// hierarchy, from the root down. Give it to every terrain but one, too.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default, Clone)]
#[require(Transform)]
#[type_path = "bevy_fractal_terrain"]
pub struct ShiftWithOrigin;

/// [`RecenterOrigin`] has shifted a terrain's origin.
#[derive(EntityEvent, Clone, Copy, Debug)]
#[non_exhaustive]
pub struct OriginShifted {
    /// The terrain.
    pub entity: Entity,
    /// Subtract this from any world position that the game keeps elsewhere than in a `Transform`.
    pub offset: Vec3,
}

/// The entity's `Transform` has just lost `local`, which in the world is `offset`.
#[derive(EntityEvent)]
#[cfg_attr(not(feature = "avian"), expect(dead_code))]
pub(crate) struct RootShifted {
    pub entity: Entity,
    pub offset: Vec3,
    pub local: Vec3,
}

fn recenter(
    followed: Query<(Entity, &RecenterOrigin)>,
    mut terrains: Query<(Entity, &Terrain, &mut TerrainOrigin), Without<ShiftWithOrigin>>,
    others: Query<Entity, (With<ShiftWithOrigin>, Allow<Disabled>)>,
    parents: Query<&ChildOf, Allow<Disabled>>,
    mut transforms: ParamSet<(Poses, Query<&mut Transform, Allow<Disabled>>)>,
    mut commands: Commands,
) {
    let endless = terrains.iter_mut().find(|(_, terrain, _)| terrain.endless);
    let (Some((player, limit)), Some((entity, terrain, mut origin))) =
        (followed.iter().next(), endless)
    else {
        return;
    };
    let [Some(frame), Some(pose)] = [entity, player].map(|each| transforms.p0().global(each))
    else {
        return;
    };
    let position = frame.affine().inverse().transform_point3(pose.translation());
    let is_far = position.xz().length() > limit.distance.max(terrain.spacing);
    if !(is_far && position.is_finite() && terrain.validate().is_ok()) {
        return;
    }
    let offset = frame.affine().transform_vector3(origin.recenter(position, terrain.spacing));

    // An entity that shares its root with the terrain moves from just below their common ancestor.
    let staying = Vec::from_iter([entity].into_iter().chain(parents.iter_ancestors(entity)));
    let root_of = |moved: Entity| {
        let line = [moved].into_iter().chain(parents.iter_ancestors(moved));
        line.take_while(|each| !staying.contains(each)).last()
    };
    let mut roots = Vec::from_iter(others.iter().chain([player]).filter_map(root_of));
    roots.sort_unstable();
    roots.dedup();
    for root in roots {
        let parent = parents.get(root).ok().and_then(|link| transforms.p0().global(link.parent()));
        let local = parent.unwrap_or_default().affine().inverse().transform_vector3(offset);
        if let Ok(mut transform) = transforms.p1().get_mut(root) {
            transform.translation -= local;
        }
        commands.trigger(RootShifted { entity: root, offset, local });
    }
    commands.trigger(OriginShifted { entity, offset });
}
