//! Keeping colliders around the bodies that need them.

use avian3d::prelude::*;
use bevy::{
    ecs::entity_disabling::Disabled,
    math::{DVec2, I64Vec2},
    platform::collections::{HashMap, HashSet},
    prelude::*,
    transform::helper::TransformHelper,
};
use fractal_terrain::{Land, limits::MAX_COORDINATE};

use super::{
    NeedsGround, TerrainCollider,
    shape::{Frame, TILE_CELLS, collider_of, window_of},
};
use crate::terrain::{Anchored, Difference, Placement, TerrainOrigin, TerrainStatus, part_of};

/// The furthest that ground is kept around one body, in samples.
const MAX_REACH: f64 = 512.0;
/// Ground is ready for this many seconds of a body's travel straight on.
const LOOK_AHEAD: f32 = 0.25;
/// And for this many steps of it in any direction, since it may bounce.
const REBOUND_STEPS: f32 = 2.0;

#[derive(Component, Default)]
pub(super) struct Tiles {
    /// What the tiles were made from.
    made_from: Option<(Land, Frame)>,
    entities: HashMap<I64Vec2, Tile>,
}

struct Tile {
    entity: Entity,
    transform: Transform,
}

impl Tiles {
    /// The collider at a map point.
    pub fn at(&self, point: DVec2) -> Option<Entity> {
        self.entities.get(&(point / TILE_CELLS as f64).floor().as_i64vec2()).map(|tile| tile.entity)
    }
}

/// The map around one body.
struct Surroundings {
    min: DVec2,
    max: DVec2,
}

impl Surroundings {
    fn new(
        placement: &Placement,
        position: Vec3,
        velocity: Vec3,
        radius: f32,
        step: f32,
    ) -> Option<Self> {
        let map_from_world = &placement.map_from_world;
        let samples_per_unit = placement.samples_per_unit();
        let point = map_from_world.transform_point3(position.as_dvec3()).xz();
        let travel = map_from_world.transform_vector3((LOOK_AHEAD * velocity).as_dvec3()).xz();
        let radius = f64::from(radius.max(0.0)) * samples_per_unit;
        let reach = (radius
            + f64::from(REBOUND_STEPS * step * velocity.length()) * samples_per_unit)
            .max(1.0);
        let [back, forth] = [-travel, travel]
            .map(|way| (way + radius).max(DVec2::splat(reach)).min(DVec2::splat(MAX_REACH)));
        point.is_finite().then_some(Self { min: point - back, max: point + forth })
    }

    /// The tiles within `margin` samples.
    fn tiles(&self, land: &Land, margin: f64) -> impl Iterator<Item = I64Vec2> + use<> {
        let settings = land.settings();
        let (low, high) = match settings.endless {
            true => (DVec2::splat(-MAX_COORDINATE), DVec2::splat(MAX_COORDINATE)),
            false => (DVec2::ZERO, DVec2::from(settings.cells().map(f64::from)) - 0.5),
        };
        let [first, last] = [(self.min - margin).max(low), (self.max + margin).min(high)]
            .map(|at| (at / TILE_CELLS as f64).floor().as_i64vec2());
        (first.y..=last.y).flat_map(move |z| (first.x..=last.x).map(move |x| I64Vec2::new(x, z)))
    }
}

pub(super) fn keep_ground(
    mut terrains: Query<(Entity, &mut TerrainStatus, &TerrainOrigin, &mut Tiles)>,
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
    mut intact: Query<
        (&mut Position, &mut Rotation),
        (
            With<TerrainCollider>,
            With<Collider>,
            With<ColliderOf>,
            With<RigidBody>,
            With<Transform>,
            Allow<Disabled>,
        ),
    >,
    (transforms, scales, parents): (TransformHelper, Query<&Transform>, Query<&ChildOf>),
    time: Res<Time>,
    mut commands: Commands,
) {
    for (terrain, mut status, &origin, mut tiles) in &mut terrains {
        let (Some(land), Some(placement), Ok(transform)) =
            (status.land.clone(), status.placement, transforms.compute_global_transform(terrain))
        else {
            for tile in std::mem::take(&mut *tiles).entities.into_values() {
                commands.entity(tile.entity).try_despawn();
            }
            continue;
        };
        let lineage = std::iter::once(terrain).chain(parents.iter_ancestors(terrain));
        let frame =
            Frame::new(transform, scales.iter_many(lineage).map(|link| link.scale).product());
        let earlier = tiles.made_from.take().filter(|(_, earlier)| earlier.has_shape_of(&frame));
        tiles.made_from = Some((land.clone(), earlier.as_ref().map_or(frame, |earlier| earlier.1)));
        let difference = earlier
            .as_ref()
            .map_or(Difference::Everywhere, |(earlier, _)| Difference::between(earlier, &land));
        let changed =
            |tile: I64Vec2| window_of(tile).is_ok_and(|window| difference.touches(window));

        let (mut needed, mut nearby) = (HashSet::new(), HashSet::new());
        for (body, needs, position, velocity, simulated, asleep) in &bodies {
            let position = match position.filter(|_| simulated) {
                Some(position) => position.0,
                None => transforms
                    .compute_global_transform(body)
                    .map_or(Vec3::NAN, |at| at.translation()),
            };
            let velocity =
                velocity.map(|velocity| velocity.0).filter(|velocity| velocity.is_finite());
            let Some(around) = Surroundings::new(
                &placement,
                position,
                velocity.unwrap_or_default(),
                needs.radius,
                time.delta_secs(),
            ) else {
                continue;
            };
            needed.extend(around.tiles(&land, 0.0));
            // Tiles stay a little longer than they are needed, so that a body on a border costs nothing.
            nearby.extend(around.tiles(&land, TILE_CELLS as f64 / 2.0));
            if asleep && around.tiles(&land, 0.0).any(changed) {
                commands.queue_silenced(WakeBody(body));
            }
        }

        // Avian may be set to ignore transforms, so each tile is also given its position.
        let place = |key: I64Vec2| {
            let anchor = Anchored::new((key * TILE_CELLS).as_dvec2(), land.settings());
            let local = anchor.transform(origin).with_scale(frame.tile_scale);
            (
                anchor,
                local,
                Position(transform.transform_point(local.translation)),
                Rotation(frame.rotation),
            )
        };
        tiles.entities.retain(|&key, tile| {
            let kept =
                intact.get_mut(tile.entity).ok().filter(|_| nearby.contains(&key) && !changed(key));
            let Some((mut position, mut rotation)) = kept else {
                commands.entity(tile.entity).try_despawn();
                return false;
            };
            let (_, local, new_position, new_rotation) = place(key);
            tile.transform = local;
            // Rounding alone must not count as a move.
            if !position.abs_diff_eq(*new_position, 1e-6 * (1.0 + new_position.abs().max_element()))
            {
                *position = new_position;
            }
            if !rotation.abs_diff_eq(*new_rotation, 1e-6) {
                *rotation = new_rotation;
            }
            true
        });
        // In a fixed order, so that avian's results do not depend on that of a hash set.
        let mut missing: Vec<_> =
            needed.into_iter().filter(|key| !tiles.entities.contains_key(key)).collect();
        missing.sort_unstable_by_key(I64Vec2::to_array);
        for key in missing {
            match collider_of(&land, key, &frame) {
                Ok(collider) => {
                    let place = place(key);
                    let mut tile = commands.spawn((
                        part_of(terrain),
                        place,
                        TerrainCollider,
                        RigidBody::Static,
                    ));
                    // Avian has just worked a transform out from the position; see `restore_transforms`.
                    let global = GlobalTransform::from(
                        Transform::from_translation(place.2.0).with_rotation(frame.rotation),
                    );
                    tile.insert((place.1, global)).insert(collider);
                    tiles.entities.insert(key, Tile { entity: tile.id(), transform: place.1 });
                }
                Err(error) => status.fail(terrain, error, &mut commands),
            }
        }
    }
}

/// Avian writes a position back as a transform, which under a mirrored parent comes out turned.
pub(super) fn restore_transforms(
    terrains: Query<&Tiles>,
    mut transforms: Query<&mut Transform, With<TerrainCollider>>,
) {
    for tile in terrains.iter().flat_map(|tiles| tiles.entities.values()) {
        if let Ok(mut transform) = transforms.get_mut(tile.entity) {
            transform.set_if_neq(tile.transform);
        }
    }
}
