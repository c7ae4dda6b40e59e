//! What is asked of a physics engine, and what it says of its bodies.

use bevy::{math::DVec2, prelude::*};
use fractal_terrain::{Land, limits::MAX_COORDINATE};

use super::shape::{ColliderFrame, Triangles};
use crate::terrain::{Anchored, Placement, part_of};

/// Ground is ready for this many seconds of a body's travel straight on.
const LOOK_AHEAD: f32 = 0.25;
/// And for this many steps of it in any direction, since it may bounce.
const REBOUND_STEPS: f32 = 2.0;

/// An entity that needs ground, as its engine has it.
pub(super) struct BodyNeed {
    pub body: Entity,
    pub position: Vec3,
    pub velocity: Vec3,
    pub radius: f32,
    pub asleep: bool,
}

/// What a physics engine must do with static colliders. A `world` transform has no scale.
pub(super) trait PhysicsBackend {
    type Collider;

    fn collider(triangles: Triangles) -> Result<Self::Collider, String>;

    /// Around the line from its origin to `end`. With no length it is a ball.
    fn capsule(end: Vec3, radius: f32) -> Self::Collider;

    fn add(tile: &mut EntityCommands, collider: Self::Collider, local: Transform, world: Transform);

    /// Keeps a tile in its place. `false` if the game has taken it apart.
    fn keep(&mut self, tile: Entity, world: Transform) -> bool;

    fn wake(&mut self, body: Entity, commands: &mut Commands);
}

/// The map around one body.
pub(super) struct BodyArea {
    min: DVec2,
    max: DVec2,
}

impl BodyArea {
    /// It reaches from `least` to `most` samples each way.
    pub fn new(
        placement: &Placement,
        &BodyNeed { position, velocity, radius, .. }: &BodyNeed,
        step: f32,
        [least, most]: [f64; 2],
    ) -> Option<Self> {
        let velocity = if velocity.is_finite() { velocity } else { Vec3::ZERO };
        let map_from_world = &placement.map_from_world;
        let samples_per_unit = placement.samples_per_unit();
        let point = map_from_world.transform_point3(position.as_dvec3()).xz();
        let travel = map_from_world.transform_vector3((LOOK_AHEAD * velocity).as_dvec3()).xz();
        let radius = f64::from(radius.max(0.0)) * samples_per_unit;
        let reach = (radius
            + f64::from(REBOUND_STEPS * step * velocity.length()) * samples_per_unit)
            .max(least);
        let [back, forth] = [-travel, travel]
            .map(|way| (way + radius).max(DVec2::splat(reach)).min(DVec2::splat(most)));
        point.is_finite().then_some(Self { min: point - back, max: point + forth })
    }

    /// The squares of this width on the map that come within `margin`. Both are in samples.
    pub fn squares(
        &self,
        land: &Land,
        width: f64,
        margin: f64,
    ) -> impl Iterator<Item = [i64; 2]> + use<> {
        let settings = land.settings();
        let (low, high) = match settings.endless {
            true => (DVec2::splat(-MAX_COORDINATE), DVec2::splat(MAX_COORDINATE)),
            false => {
                (DVec2::ZERO, DVec2::from(settings.cells().map(f64::from)) - 0.5 * width.min(1.0))
            }
        };
        let [first, last] = [(self.min - margin).max(low), (self.max + margin).min(high)]
            .map(|at| (at / width).floor().as_i64vec2());
        (first.y..=last.y).flat_map(move |z| (first.x..=last.x).map(move |x| [x, z]))
    }
}

/// One terrain in one step.
pub(super) struct TerrainPose<'a> {
    pub terrain: Entity,
    pub land: &'a Land,
    pub placement: Placement,
    pub frame: ColliderFrame,
    pub has_bridges: bool,
}

/// A collider's entity, and the transform that it should have.
pub(super) struct StaticCollider {
    pub entity: Entity,
    pub transform: Transform,
}

impl TerrainPose<'_> {
    /// For a map point, and a height in the terrain's own units.
    fn local_and_world(&self, point: DVec2, height: f32) -> (Transform, Transform) {
        let mut local = Anchored::new(point, self.land.settings()).transform(self.placement.origin);
        (local.translation.y, local.scale) = (height, self.frame.tile_scale);
        let world = Transform::from_translation(
            self.placement.transform.transform_point(local.translation),
        );
        (local, world.with_rotation(self.frame.rotation))
    }

    pub fn spawn<E: PhysicsBackend>(
        &self,
        collider: E::Collider,
        point: DVec2,
        height: f32,
        markers: impl Bundle,
        commands: &mut Commands,
    ) -> StaticCollider {
        let (local, world) = self.local_and_world(point, height);
        let anchor = Anchored::new(point, self.land.settings());
        let mut entity = commands.spawn((part_of(self.terrain), anchor, local, markers));
        E::add(&mut entity, collider, local, world);
        StaticCollider { entity: entity.id(), transform: local }
    }

    /// Keeps a collider in its place. `false` if the game has taken it apart.
    pub fn keep(
        &self,
        collider: &mut StaticCollider,
        point: DVec2,
        height: f32,
        engine: &mut impl PhysicsBackend,
    ) -> bool {
        let (local, world) = self.local_and_world(point, height);
        collider.transform = local;
        engine.keep(collider.entity, world)
    }
}
