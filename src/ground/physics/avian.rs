//! Avian's side of tiles and of lifting.

pub(super) mod cloning;
mod teleports;

use avian3d::{physics_transform::PhysicsTransformSystems, prelude::*};
use bevy::{
    ecs::{entity_disabling::Disabled, system::SystemParam},
    prelude::*,
    transform::helper::TransformHelper,
};

use super::{
    NeedsGround, OtherEngine, TerrainCollider,
    backend::{BodyNeed, PhysicsBackend},
    lift::{Body, BodyBounds, BodyLifter},
    records,
    shape::Triangles,
    tiles::{self, ColliderTiles, ColliderUpdater},
};
use crate::{
    compat::{Found, collider_bounds},
    config::TerrainSystems,
    terrain::{despawn_copies, inherit, init_state, place_terrains},
};

pub(super) fn plugin(app: &mut App) {
    // By then avian has brought each `Position` up to date with whatever the game has moved.
    let before_step = (
        place_terrains,
        init_state::<ColliderTiles, TerrainCollider>,
        lift_after_changes,
        keep_ground,
        (
            inherit::<Friction, TerrainCollider>,
            inherit::<Restitution, TerrainCollider>,
            inherit::<CollisionLayers, TerrainCollider>,
        ),
    );
    let systems = (
        despawn_copies.before(PhysicsSystems::First),
        before_step.chain().after(PhysicsSystems::Prepare).before(PhysicsSystems::StepSimulation),
        lift_after_step.after(PhysicsSystems::StepSimulation).before(PhysicsSystems::Writeback),
        // Avian writes a position back as a transform, which under a mirrored parent comes out turned.
        tiles::place_tiles
            .after(PhysicsTransformSystems::PositionToTransform)
            .in_set(PhysicsSystems::Writeback),
    );
    app.add_plugins((cloning::plugin, teleports::plugin))
        .add_systems(PostUpdate, records::await_land::<RigidBody>.in_set(TerrainSystems::Announce))
        .add_systems(FixedPostUpdate, systems.run_if(not(resource_exists::<OtherEngine>)));
}

#[derive(SystemParam)]
struct Avian<'w, 's> {
    intact: Query<
        'w,
        's,
        (&'static mut Position, &'static mut Rotation),
        (
            With<TerrainCollider>,
            With<Collider>,
            With<ColliderOf>,
            With<RigidBody>,
            With<Transform>,
            Allow<Disabled>,
        ),
    >,
}

/// Avian may be set to ignore transforms, so each tile is also given its position.
impl PhysicsBackend for Avian<'_, '_> {
    type Collider = Collider;

    fn collider(Triangles { vertices, indices }: Triangles) -> Result<Collider, String> {
        Collider::try_trimesh_with_config(vertices, indices, TrimeshFlags::FIX_INTERNAL_EDGES)
            .map_err(|error| error.to_string())
    }

    fn capsule(end: Vec3, radius: f32) -> Collider {
        if end == Vec3::ZERO {
            Collider::sphere(radius)
        } else {
            Collider::capsule_endpoints(radius, Vec3::ZERO, end)
        }
    }

    fn add(tile: &mut EntityCommands, collider: Collider, local: Transform, world: Transform) {
        tile.insert((Position(world.translation), Rotation(world.rotation), RigidBody::Static));
        // Avian has just worked a transform out from the position.
        tile.insert((local, GlobalTransform::from(world))).insert(collider);
    }

    fn keep(&mut self, tile: Entity, world: Transform) -> bool {
        let Ok((mut position, mut rotation)) = self.intact.get_mut(tile) else { return false };
        // Rounding alone must not count as a move.
        if !position
            .abs_diff_eq(world.translation, 1e-6 * (1.0 + world.translation.abs().max_element()))
        {
            position.0 = world.translation;
        }
        if !rotation.abs_diff_eq(world.rotation, 1e-6) {
            rotation.0 = world.rotation;
        }
        true
    }

    fn wake(&mut self, body: Entity, commands: &mut Commands) {
        commands.queue_silenced(WakeBody(body));
    }
}

fn keep_ground(
    bodies: Query<
        (
            Entity,
            &NeedsGround,
            Option<&Position>,
            Option<&LinearVelocity>,
            Has<RigidBody>,
            Has<Sleeping>,
        ),
        Without<TerrainCollider>,
    >,
    transforms: TransformHelper,
    mut updater: ColliderUpdater,
    mut avian: Avian,
) {
    let needs = bodies.iter().filter_map(|(body, needs, position, velocity, simulated, asleep)| {
        let position = match position.filter(|_| simulated) {
            Some(position) => position.0,
            None => transforms.compute_global_transform(body).ok()?.translation(),
        };
        Some(BodyNeed {
            body,
            position,
            velocity: velocity.map_or(Vec3::ZERO, |velocity| velocity.0),
            radius: needs.radius,
            asleep,
        })
    });
    updater.keep_ground(&Vec::from_iter(needs), &mut avian);
}

#[derive(SystemParam)]
struct AvianBodies<'w, 's> {
    bodies: Query<
        'w,
        's,
        (
            Entity,
            (&'static RigidBody, &'static Rotation, Option<&'static LockedAxes>, Has<Sleeping>),
            (&'static mut Position, &'static mut LinearVelocity),
        ),
        (Without<TerrainCollider>, Without<RigidBodyDisabled>),
    >,
    colliders: Query<'w, 's, &'static RigidBodyColliders>,
    shapes: Query<'w, 's, (&'static Collider, &'static ColliderTransform), Without<Sensor>>,
    commands: Commands<'w, 's>,
}

impl AvianBodies<'_, '_> {
    fn for_each(&mut self, mut visit: impl FnMut(&mut Body)) {
        for (entity, (kind, rotation, locked, asleep), (mut position, mut velocity)) in
            &mut self.bodies
        {
            if kind.is_static() {
                continue;
            }
            let colliders =
                self.colliders.get(entity).into_iter().flat_map(RigidBodyColliders::iter);
            let boxes = self
                .shapes
                .iter_many(colliders)
                .found()
                .map(|(collider, place)| collider_bounds(collider, place, rotation.0));
            let (offset, size) = boxes
                .reduce(ColliderAabb::merged)
                .map_or_else(default, |all| (all.center(), all.size()));
            let axes = locked.copied().unwrap_or_default();
            let mut body = Body {
                entity,
                position: position.0,
                velocity: velocity.0,
                is_dynamic: kind.is_dynamic(),
                locked: BVec3::new(
                    axes.is_translation_x_locked(),
                    axes.is_translation_y_locked(),
                    axes.is_translation_z_locked(),
                ),
                bounds: BodyBounds { offset, half_size: size.as_dvec3() / 2.0 },
            };
            visit(&mut body);
            if body.position != position.0 && body.position.is_finite() {
                (position.0, velocity.0) = (body.position, body.velocity);
                if asleep {
                    self.commands.queue_silenced(WakeBody(entity));
                }
            }
        }
    }
}

fn lift_after_changes(mut lifter: BodyLifter, mut bodies: AvianBodies) {
    if lifter.has_work() {
        bodies.for_each(|body| lifter.after_changes(body));
    }
}

fn lift_after_step(
    mut lifter: BodyLifter,
    mut bodies: AvianBodies,
    colliders: Query<&RigidBodyColliders>,
    solids: Query<
        (&CollisionLayers, Option<&ActiveCollisionHooks>),
        (Without<Sensor>, Without<ColliderDisabled>),
    >,
) {
    // A game's hook may have let a body through.
    let layers = |collider: Entity| {
        let (&layers, hooks) = solids.get(collider).ok()?;
        hooks.is_none_or(ActiveCollisionHooks::is_empty).then_some(layers)
    };
    let blocks = |tile: Entity, body: Entity| {
        let mut own =
            colliders.get(body).into_iter().flat_map(RigidBodyColliders::iter).filter_map(layers);
        layers(tile).is_some_and(|tile| own.any(|own| own.interacts_with(tile)))
    };
    if lifter.has_work() {
        bodies.for_each(|body| lifter.after_step(body, blocks));
    }
}
