//! Rapier's side of tiles and of lifting.

use bevy::{
    ecs::{entity_disabling::Disabled, system::SystemParam},
    prelude::*,
    transform::helper::TransformHelper,
};
use bevy_rapier3d::{parry::bounding_volume::BoundingVolume, prelude::*};

use super::{
    NeedsGround, OtherEngine, TerrainCollider,
    backend::{BodyNeed, PhysicsBackend},
    lift::{Body, BodyBounds, BodyLifter},
    records::{self, GroundRecords},
    shape::Triangles,
    tiles::{self, ColliderTiles, ColliderUpdater},
};
use crate::{
    config::MoveEntities,
    ground::place::PlaceOnGround,
    terrain::{despawn_copies, inherit, init_state, place_terrains},
};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(PreStartup, join_schedule)
        .add_systems(PostUpdate, bring_to_rest.in_set(MoveEntities::Bodies));
}

/// A game runs rapier in the schedule of its choice, and may add it after this plugin.
fn join_schedule(mut schedules: ResMut<Schedules>, mut commands: Commands) {
    let mut all = schedules.iter_mut().map(|(_, schedule)| schedule);
    let Some(schedule) =
        all.find(|schedule| schedule.graph().system_sets.contains(PhysicsSet::StepSimulation))
    else {
        return;
    };
    let before_step = (
        despawn_copies,
        place_terrains,
        init_state::<ColliderTiles, TerrainCollider>,
        records::await_land::<RigidBody>,
        lift_after_changes,
        keep_ground,
        tiles::place_tiles,
        (
            inherit::<Friction, TerrainCollider>,
            inherit::<Restitution, TerrainCollider>,
            inherit::<CollisionGroups, TerrainCollider>,
            inherit::<SolverGroups, TerrainCollider>,
        ),
    );
    schedule.add_systems((
        before_step.chain().after(MoveEntities::Bodies).before(PhysicsSet::SyncBackend),
        (lift_after_step, tiles::place_tiles)
            .chain()
            .after(PhysicsSet::Writeback)
            .before(TransformSystems::Propagate),
    ));
    commands.insert_resource(OtherEngine);
}

/// The game's components say what it wants. Only rapier's own sets have the rest.
#[derive(SystemParam)]
struct Rapier<'w, 's> {
    sets: Query<'w, 's, (&'static mut RapierRigidBodySet, &'static RapierContextColliders)>,
    handles: Query<'w, 's, (&'static RapierRigidBodyHandle, &'static RapierContextEntityLink)>,
    velocities: Query<'w, 's, &'static mut Velocity>,
    /// Rapier reads these, and its own propagation misses a move within a hierarchy for a frame.
    placed: Query<'w, 's, &'static mut GlobalTransform>,
    intact: Query<
        'w,
        's,
        (),
        (With<TerrainCollider>, With<Collider>, With<RigidBody>, With<Transform>, Allow<Disabled>),
    >,
}

type Inner = bevy_rapier3d::rapier::dynamics::RigidBody;

impl Rapier<'_, '_> {
    fn inner(&self, body: Entity) -> Option<&Inner> {
        let (handle, link) = self.handles.get(body).ok()?;
        self.sets.get(link.0).ok()?.0.bodies.get(handle.0)
    }

    fn inner_mut(&mut self, body: Entity) -> Option<&mut Inner> {
        let (handle, link) = self.handles.get(body).ok()?;
        self.sets.get_mut(link.0).ok()?.0.into_inner().bodies.get_mut(handle.0)
    }

    /// Those that are no sensors.
    fn solids(
        &self,
        body: Entity,
    ) -> impl Iterator<Item = &bevy_rapier3d::rapier::geometry::Collider> {
        let set = self.handles.get(body).ok().and_then(|(_, link)| self.sets.get(link.0).ok());
        let handles = self.inner(body).into_iter().flat_map(Inner::colliders);
        handles
            .filter_map(move |&handle| set?.1.colliders.get(handle))
            .filter(|collider| !collider.is_sensor())
    }

    fn velocity(&self, body: Entity) -> Vec3 {
        let wanted = self.velocities.get(body).ok().map(|velocity| velocity.linear);
        wanted.or_else(|| self.inner(body).map(Inner::linvel)).unwrap_or_default()
    }

    fn bounds(&self, body: Entity) -> BodyBounds {
        let all =
            self.solids(body).map(|collider| collider.compute_aabb()).reduce(|a, b| a.merged(&b));
        let (offset, half_size) = all.zip(self.inner(body)).map_or_else(default, |(all, inner)| {
            (all.center() - inner.translation(), all.half_extents())
        });
        BodyBounds { offset, half_size: half_size.as_dvec3() }
    }

    /// A game's hook may let a body through.
    fn blocks(&self, tile: Entity, body: Entity) -> bool {
        let plain = |body: Entity| {
            self.solids(body)
                .filter(|collider| collider.is_enabled() && collider.active_hooks().is_empty())
        };
        plain(tile).any(|tile| {
            plain(body).any(|own| {
                own.collision_groups().test(tile.collision_groups())
                    && own.solver_groups().test(tile.solver_groups())
            })
        })
    }
}

impl PhysicsBackend for Rapier<'_, '_> {
    type Collider = Collider;

    fn collider(Triangles { vertices, indices }: Triangles) -> Result<Collider, String> {
        Collider::trimesh_with_flags(vertices, indices, TriMeshFlags::FIX_INTERNAL_EDGES)
            .map_err(|error| error.to_string())
    }

    fn capsule(end: Vec3, radius: f32) -> Collider {
        if end == Vec3::ZERO {
            Collider::ball(radius)
        } else {
            Collider::capsule(Vec3::ZERO, end, radius)
        }
    }

    fn add(tile: &mut EntityCommands, collider: Collider, _: Transform, world: Transform) {
        tile.insert((
            RigidBody::Fixed,
            collider,
            ColliderScale::Absolute(Vec3::ONE),
            GlobalTransform::from(world),
        ));
    }

    fn keep(&mut self, tile: Entity, world: Transform) -> bool {
        if let Ok(mut placed) = self.placed.get_mut(tile) {
            // Rounding alone must not count as a move.
            let slack = 1e-6 * (1.0 + world.translation.abs().max_element());
            if !placed.affine().abs_diff_eq(world.compute_affine(), slack) {
                *placed = world.into();
            }
        }
        self.intact.contains(tile)
    }

    fn wake(&mut self, body: Entity, _: &mut Commands) {
        self.inner_mut(body).into_iter().for_each(|inner| inner.wake_up(true));
    }
}

fn bring_to_rest(
    mut placed: RemovedComponents<PlaceOnGround>,
    transforms: TransformHelper,
    mut rapier: Rapier,
    mut commands: Commands,
) {
    for body in placed.read() {
        if let Ok(mut velocity) = rapier.velocities.get_mut(body) {
            *velocity = Velocity::zero();
        }
        if let Some(inner) = rapier.inner_mut(body) {
            inner.set_linvel(Vec3::ZERO, true);
            inner.set_angvel(Vec3::ZERO, true);
            commands.entity(body).try_remove::<GroundRecords>();
        }
        if let (Ok(pose), Ok(mut placed)) =
            (transforms.compute_global_transform(body), rapier.placed.get_mut(body))
        {
            *placed = pose;
        }
    }
}

fn keep_ground(
    bodies: Query<(Entity, &NeedsGround), Without<TerrainCollider>>,
    transforms: TransformHelper,
    mut updater: ColliderUpdater,
    mut rapier: Rapier,
) {
    let needs = bodies.iter().filter_map(|(body, needs)| {
        let position = transforms.compute_global_transform(body).ok()?.translation();
        let asleep = rapier.inner(body).is_some_and(Inner::is_sleeping);
        Some(BodyNeed {
            body,
            position,
            velocity: rapier.velocity(body),
            radius: needs.radius,
            asleep,
        })
    });
    updater.keep_ground(&Vec::from_iter(needs), &mut rapier);
}

#[derive(SystemParam)]
struct RapierBodies<'w, 's> {
    bodies: Query<
        'w,
        's,
        (Entity, &'static RigidBody, Option<&'static LockedAxes>, Option<&'static ChildOf>),
        (Without<TerrainCollider>, Without<RigidBodyDisabled>),
    >,
    transforms: ParamSet<
        'w,
        's,
        (TransformHelper<'static, 'static>, Query<'static, 'static, &'static mut Transform>),
    >,
    rapier: Rapier<'w, 's>,
}

impl RapierBodies<'_, '_> {
    fn for_each(&mut self, mut visit: impl FnMut(&mut Body, &Rapier)) {
        for (entity, &kind, locked, parent) in
            self.bodies.iter().filter(|body| *body.1 != RigidBody::Fixed)
        {
            let mut place = |entity: Entity| {
                self.transforms.p0().compute_global_transform(entity).unwrap_or_default()
            };
            let (position, frame) =
                (place(entity).translation(), parent.map(|parent| place(parent.parent())));
            let axes = [
                LockedAxes::TRANSLATION_LOCKED_X,
                LockedAxes::TRANSLATION_LOCKED_Y,
                LockedAxes::TRANSLATION_LOCKED_Z,
            ];
            let mut body = Body {
                entity,
                position,
                velocity: self.rapier.velocity(entity),
                is_dynamic: kind == RigidBody::Dynamic,
                locked: axes.map(|axis| locked.is_some_and(|locked| locked.contains(axis))).into(),
                bounds: self.rapier.bounds(entity),
            };
            visit(&mut body, &self.rapier);
            if body.position == position || !body.position.is_finite() {
                continue;
            }
            if let Ok(mut transform) = self.transforms.p1().get_mut(entity) {
                transform.translation =
                    frame.unwrap_or_default().affine().inverse().transform_point3(body.position);
            }
            if let Ok(moved) = self.transforms.p0().compute_global_transform(entity) {
                self.rapier
                    .placed
                    .get_mut(entity)
                    .into_iter()
                    .for_each(|mut placed| *placed = moved);
            }
            self.rapier
                .velocities
                .get_mut(entity)
                .into_iter()
                .for_each(|mut velocity| velocity.linear = body.velocity);
            self.rapier
                .inner_mut(entity)
                .into_iter()
                .for_each(|inner| inner.set_linvel(body.velocity, true));
        }
    }
}

fn lift_after_changes(mut lifter: BodyLifter, mut bodies: RapierBodies) {
    if lifter.has_work() {
        bodies.for_each(|body, _| lifter.after_changes(body));
    }
}

fn lift_after_step(mut lifter: BodyLifter, mut bodies: RapierBodies) {
    if lifter.has_work() {
        bodies.for_each(|body, rapier| {
            lifter.after_step(body, |tile, body| rapier.blocks(tile, body))
        });
    }
}
