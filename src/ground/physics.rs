//! Colliders for avian3d.

mod footing;
mod lift;
mod shape;
mod tiles;

use avian3d::{
    collider_tree::ColliderTreeProxyKey, physics_transform::PhysicsTransformSystems, prelude::*,
};
use bevy::{
    ecs::{
        entity::{ComponentCloneCtx, SourceComponent},
        entity_disabling::Disabled,
        lifecycle::HookContext,
        world::DeferredWorld,
    },
    prelude::*,
    transform::helper::TransformHelper,
};

use self::{footing::Footing, tiles::Tiles};
use crate::{
    config::TerrainSystems,
    terrain::{Demand, Terrain, despawn_copies, inherit, open_books, place_terrains},
};

pub(super) fn plugin(app: &mut App) {
    // By then avian has brought each `Position` up to date with whatever the game has moved.
    let before_step = (
        place_terrains,
        open_books::<Tiles, TerrainCollider>,
        lift::after_changes,
        tiles::keep_ground,
        (
            inherit::<Friction, TerrainCollider>,
            inherit::<Restitution, TerrainCollider>,
            inherit::<CollisionLayers, TerrainCollider>,
        ),
    );
    app.register_type::<NeedsGround>()
        .register_type::<GroundLiftDisabled>()
        .register_type::<Footing>()
        .add_observer(|event: On<Remove, Terrain>, mut commands: Commands| {
            commands.entity(event.entity).try_remove::<Tiles>();
        })
        .add_observer(
            |event: On<Add, Disabled>,
             terrains: Query<(), (With<Tiles>, Allow<Disabled>)>,
             mut commands: Commands| {
                if terrains.contains(event.entity) {
                    commands.entity(event.entity).try_remove::<Tiles>();
                }
            },
        )
        .add_systems(
            PostUpdate,
            (
                demand_ground.after(TerrainSystems::Load).before(TerrainSystems::Stream),
                footing::await_land.after(TerrainSystems::Inherit).before(TerrainSystems::Announce),
            ),
        )
        .add_systems(
            FixedPostUpdate,
            (
                despawn_copies.before(PhysicsSystems::First),
                before_step
                    .chain()
                    .after(PhysicsSystems::Prepare)
                    .before(PhysicsSystems::StepSimulation),
                lift::after_step
                    .after(PhysicsSystems::StepSimulation)
                    .before(PhysicsSystems::Writeback),
                tiles::restore_transforms
                    .after(PhysicsTransformSystems::PositionToTransform)
                    .in_set(PhysicsSystems::Writeback),
            ),
        );
}

fn demand_ground(
    bodies: Query<(Entity, &NeedsGround)>,
    transforms: TransformHelper,
    mut demand: ResMut<Demand>,
) {
    let place = |(body, needs): (Entity, &NeedsGround)| {
        Some((transforms.compute_global_transform(body).ok()?.translation(), needs.radius))
    };
    demand.others.extend(bodies.iter().filter_map(place));
}

/// Keeps full-detail terrain colliders around this entity, wherever the cameras are.
///
/// They are made just before each physics step, so from a terrain's first result on, no step lacks
/// ground. They take their `Friction`, `Restitution` and `CollisionLayers` from the terrain.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Default, Clone)]
#[require(Transform)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain::physics"]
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
/// changes. One that the game itself puts underground is left there either way.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default, Clone)]
#[type_path = "bevy_fractal_terrain"]
pub struct GroundLiftDisabled;

/// Marks a collider that is part of its parent terrain.
#[derive(Component, Clone, Copy, Debug)]
#[component(on_insert = forget_proxy, clone_behavior = Custom(clone_once))]
#[non_exhaustive]
pub struct TerrainCollider;

/// A body that is its own collider is linked to itself, so a linked clone of it would never end.
/// This cuts the link, and the tile is made again before the next step.
fn clone_once(_: &SourceComponent, context: &mut ComponentCloneCtx) {
    context.write_target_component(TerrainCollider);
    if context.linked_cloning() {
        let tile = context.source();
        context.queue_deferred(move |world, _| _ = world.entity_mut(tile).remove::<ColliderOf>());
    }
}

/// A clone starts with the original's key to avian's tree, and would push the original out of it.
fn forget_proxy(mut world: DeferredWorld, context: HookContext) {
    if let Some(mut key) = world.get_mut::<ColliderTreeProxyKey>(context.entity) {
        *key = ColliderTreeProxyKey::PLACEHOLDER;
    }
}
