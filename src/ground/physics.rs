//! Colliders. Which tiles to make and which bodies to lift is decided alike for each engine.

#[cfg(feature = "avian")]
mod avian;
mod backend;
mod instances;
mod lift;
#[cfg(feature = "rapier")]
mod rapier;
mod records;
mod shape;
mod tiles;

use std::sync::Arc;

use bevy::{
    ecs::{entity_disabling::Disabled, lifecycle::HookContext, world::DeferredWorld},
    prelude::*,
    transform::helper::TransformHelper,
};
use fractal_terrain::PlaceId;

use self::{records::GroundRecords, tiles::ColliderTiles};
use crate::{
    compat::{OnAdd, OnRemove},
    config::TerrainSystems,
    terrain::{Demand, Disc, Terrain},
};

pub(super) fn plugin(app: &mut App) {
    app.register_type::<NeedsGround>()
        .register_type::<GroundLiftDisabled>()
        .register_type::<GroundRecords>()
        .init_resource::<lift::HeldPositions>()
        .add_observer(|event: OnRemove<Terrain>, mut commands: Commands| {
            commands.entity(event.entity).try_remove::<ColliderTiles>();
        })
        .add_observer(
            |event: OnAdd<Disabled>,
             terrains: Query<&ColliderTiles, Allow<Disabled>>,
             mut commands: Commands| {
                if let Ok(tiles) = terrains.get(event.entity) {
                    tiles.despawn(&mut commands);
                    commands.entity(event.entity).try_remove::<ColliderTiles>();
                }
            },
        )
        .add_systems(
            PostUpdate,
            demand_ground.after(TerrainSystems::Load).before(TerrainSystems::Stream),
        )
        .add_plugins((
            #[cfg(feature = "avian")]
            avian::plugin,
            #[cfg(feature = "rapier")]
            rapier::plugin,
        ));
}

/// The app runs rapier, so avian's feature makes nothing.
#[derive(Resource)]
#[cfg_attr(not(feature = "rapier"), allow(dead_code))]
struct OtherEngine;

fn demand_ground(
    bodies: Query<(Entity, &NeedsGround)>,
    transforms: TransformHelper,
    mut demand: ResMut<Demand>,
) {
    let place = |(body, needs): (Entity, &NeedsGround)| {
        let center = transforms.compute_global_transform(body).ok()?.translation();
        Some(Disc { center, radius: needs.radius })
    };
    demand.bodies = bodies.iter().filter_map(place).collect();
}

/// Keeps full-detail terrain colliders around this entity, wherever the cameras are.
///
/// They are made just before each physics step, so from a terrain's first result on, no step lacks
/// ground. They take their `Friction`, `Restitution` and collision layers or groups from the terrain.
///
/// Scattered instances around it become near, as around a viewer, and with
/// [`TerrainScatter::solid`](crate::TerrainScatter::solid) they get colliders too.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Default, Clone)]
#[require(Transform)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain::physics"]
#[doc(alias("collider", "physics"))]
pub struct NeedsGround {
    /// The distance to cover, in world units, up to 512 samples. Speed adds to it. Default 8.
    pub radius: f32,
}

impl Default for NeedsGround {
    fn default() -> Self {
        Self { radius: 8.0 }
    }
}

impl NeedsGround {
    /// Sets [`radius`](Self::radius).
    #[must_use]
    pub fn with_radius(self, radius: f32) -> Self {
        Self { radius }
    }
}

/// Lets the ground rise over this body. On a terrain, lets it rise over every body.
///
/// Without it, a dynamic or kinematic body that was on or above a terrain stays so, however the land
/// changes. One that goes down a hole, or that the game itself puts underground, is left there either way.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default, Clone)]
#[type_path = "bevy_fractal_terrain"]
#[doc(alias("depenetration"))]
pub struct GroundLiftDisabled;

/// Marks a collider that is part of its parent terrain.
#[derive(Component, Clone, Copy, Debug)]
#[component(on_insert = on_insert)]
#[non_exhaustive]
pub struct TerrainCollider;

/// On a [`TerrainCollider`] that is a solid tree or rock. What draws it is another entity, whose
/// [`Scattered`](crate::Scattered) has the same id.
#[derive(Component, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScatterCollider {
    /// The terrain.
    pub terrain: Entity,
    /// The name of its kind.
    pub kind: Arc<str>,
    /// Its lasting name.
    pub id: PlaceId,
}

#[cfg_attr(not(feature = "avian"), expect(unused_mut, unused_variables))]
fn on_insert(mut world: DeferredWorld, context: HookContext) {
    #[cfg(feature = "avian")]
    avian::cloning::forget_proxy(world.get_mut(context.entity));
}
