//! Keeping colliders around the bodies that need them.

use bevy::{
    ecs::system::SystemParam,
    math::{DVec2, I64Vec2},
    platform::collections::{HashMap, HashSet},
    prelude::*,
    transform::helper::TransformHelper,
};
use fractal_terrain::{Land, TerrainError, limits::MAX_COORDINATE};

use super::{
    TerrainCollider,
    shape::{Frame, TILE_CELLS, Triangles, triangles_of, window_of},
};
use crate::{
    engine::Found,
    terrain::{Anchored, Difference, Placement, TerrainOrigin, TerrainStatus, part_of},
};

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
    /// `None` where a hole has left nothing.
    entities: HashMap<I64Vec2, Option<Tile>>,
}

struct Tile {
    entity: Entity,
    transform: Transform,
}

impl Tiles {
    /// The collider at a map point.
    pub fn at(&self, point: DVec2) -> Option<Entity> {
        Some(self.entities.get(&(point / TILE_CELLS as f64).floor().as_i64vec2())?.as_ref()?.entity)
    }

    pub fn despawn(&self, commands: &mut Commands) {
        for tile in self.entities.values().flatten() {
            commands.entity(tile.entity).try_despawn();
        }
    }
}

/// An entity that needs ground, as its engine has it.
pub(super) struct Need {
    pub body: Entity,
    pub position: Vec3,
    pub velocity: Vec3,
    pub radius: f32,
    pub asleep: bool,
}

/// What a physics engine must do with tiles. A `world` transform has no scale.
pub(super) trait Engine {
    type Collider;

    fn collider(triangles: Triangles) -> Result<Self::Collider, String>;

    fn add(tile: &mut EntityCommands, collider: Self::Collider, local: Transform, world: Transform);

    /// Keeps a tile in its place. `false` if the game has taken it apart.
    fn keep(&mut self, tile: Entity, world: Transform) -> bool;

    fn wake(&mut self, body: Entity, commands: &mut Commands);
}

/// The map around one body.
struct Surroundings {
    min: DVec2,
    max: DVec2,
}

impl Surroundings {
    fn new(
        placement: &Placement,
        &Need { position, velocity, radius, .. }: &Need,
        step: f32,
    ) -> Option<Self> {
        let velocity = if velocity.is_finite() { velocity } else { Vec3::ZERO };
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

#[derive(SystemParam)]
pub(super) struct Keeper<'w, 's> {
    terrains: Query<
        'w,
        's,
        (Entity, &'static mut TerrainStatus, &'static TerrainOrigin, &'static mut Tiles),
    >,
    transforms: TransformHelper<'w, 's>,
    scales: Query<'w, 's, &'static Transform>,
    parents: Query<'w, 's, &'static ChildOf>,
    time: Res<'w, Time>,
    commands: Commands<'w, 's>,
}

impl Keeper<'_, '_> {
    pub fn keep_ground<E: Engine>(&mut self, needs: &[Need], engine: &mut E) {
        let commands = &mut self.commands;
        for (terrain, mut status, &origin, mut tiles) in &mut self.terrains {
            let (Some(land), Some(placement), Ok(transform)) = (
                status.land.clone(),
                status.placement,
                self.transforms.compute_global_transform(terrain),
            ) else {
                std::mem::take(&mut *tiles).despawn(commands);
                continue;
            };
            let lineage = std::iter::once(terrain).chain(self.parents.iter_ancestors(terrain));
            let frame = Frame::new(
                transform,
                self.scales.iter_many(lineage).found().map(|link| link.scale).product(),
            );
            let earlier =
                tiles.made_from.take().filter(|(_, earlier)| earlier.has_shape_of(&frame));
            tiles.made_from =
                Some((land.clone(), earlier.as_ref().map_or(frame, |earlier| earlier.1)));
            let difference = earlier
                .as_ref()
                .map_or(Difference::Everywhere, |(earlier, _)| Difference::between(earlier, &land));
            let changed =
                |tile: I64Vec2| window_of(tile).is_ok_and(|window| difference.touches(window));

            let (mut needed, mut nearby) = (HashSet::new(), HashSet::new());
            for need in needs {
                let Some(around) = Surroundings::new(&placement, need, self.time.delta_secs())
                else {
                    continue;
                };
                needed.extend(around.tiles(&land, 0.0));
                // Tiles stay a little longer than they are needed, so that a body on a border costs nothing.
                nearby.extend(around.tiles(&land, TILE_CELLS as f64 / 2.0));
                if need.asleep && around.tiles(&land, 0.0).any(changed) {
                    engine.wake(need.body, commands);
                }
            }

            let place = |key: I64Vec2| {
                let anchor = Anchored::new((key * TILE_CELLS).as_dvec2(), land.settings());
                let local = anchor.transform(origin).with_scale(frame.tile_scale);
                let world =
                    Transform::from_translation(transform.transform_point(local.translation));
                (anchor, local, world.with_rotation(frame.rotation))
            };
            tiles.entities.retain(|&key, tile| {
                let (serves, (_, local, world)) =
                    (nearby.contains(&key) && !changed(key), place(key));
                let Some(tile) = tile else { return serves };
                tile.transform = local;
                let stays = serves && engine.keep(tile.entity, world);
                if !stays {
                    commands.entity(tile.entity).try_despawn();
                }
                stays
            });
            // In a fixed order, so that the engine's results do not depend on that of a hash set.
            let mut missing: Vec<_> =
                needed.into_iter().filter(|key| !tiles.entities.contains_key(key)).collect();
            missing.sort_unstable_by_key(I64Vec2::to_array);
            for key in missing {
                let tile = collider_of::<E>(&land, key, &frame).map(|collider| {
                    let (collider, (anchor, local, world)) = (collider?, place(key));
                    let mut tile =
                        commands.spawn((part_of(terrain), anchor, local, TerrainCollider));
                    E::add(&mut tile, collider, local, world);
                    Some(Tile { entity: tile.id(), transform: local })
                });
                match tile {
                    Ok(tile) => _ = tiles.entities.insert(key, tile),
                    Err(error) => status.fail(terrain, error, commands),
                }
            }
        }
    }
}

fn collider_of<E: Engine>(
    land: &Land,
    tile: I64Vec2,
    frame: &Frame,
) -> Result<Option<E::Collider>, TerrainError> {
    let triangles =
        Some(triangles_of(land, tile, frame)?).filter(|triangles| !triangles.indices.is_empty());
    triangles.map(E::collider).transpose().map_err(|error| {
        TerrainError::Data(format!(
            "the land makes no collider ({error}); check the terrain's scale"
        ))
    })
}

pub(super) fn place_tiles(
    terrains: Query<&Tiles>,
    mut transforms: Query<&mut Transform, With<TerrainCollider>>,
) {
    for tile in terrains.iter().flat_map(|tiles| tiles.entities.values().flatten()) {
        if let Ok(mut transform) = transforms.get_mut(tile.entity) {
            transform.set_if_neq(tile.transform);
        }
    }
}
