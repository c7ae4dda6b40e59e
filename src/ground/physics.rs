//! Heightfield colliders for avian3d.

use avian3d::{
    parry::{
        shape::{HeightFieldFlags, SharedShape},
        utils::Array2,
    },
    prelude::*,
};
use bevy::{
    math::{DVec2, DVec3, I64Vec2},
    platform::collections::{HashMap, HashSet},
    prelude::*,
    transform::helper::TransformHelper,
};
use fractal_terrain::{Land, Patch, SampleWindow, TerrainError, limits::MAX_COORDINATE};

use crate::terrain::{Anchored, Difference, Terrain, TerrainOrigin, TerrainStatus, inherit};

/// Cells along a collider's side.
const TILE_CELLS: i64 = 32;
/// Cells by which a collider reaches under each of its neighbours.
const RIM_CELLS: i64 = 8;
/// The furthest that ground is kept around one body, in samples.
const MAX_REACH: f64 = 512.0;
/// Ground is ready for this many seconds of a body's travel.
const LOOK_AHEAD: f32 = 0.25;

pub(super) fn plugin(app: &mut App) {
    app.register_type::<NeedsGround>()
        .register_required_components::<Terrain, Tiles>()
        .add_observer(clear)
        .add_systems(
            FixedPostUpdate,
            (
                keep_ground,
                (
                    inherit::<Friction, TerrainCollider>,
                    inherit::<Restitution, TerrainCollider>,
                    inherit::<CollisionLayers, TerrainCollider>,
                ),
            )
                .chain()
                .before(PhysicsSystems::First),
        );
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

/// Marks a collider that is part of its parent terrain.
#[derive(Component, Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TerrainCollider;

#[derive(Component, Default)]
struct Tiles {
    land: Option<Land>,
    entities: HashMap<I64Vec2, Entity>,
}

impl Tiles {
    fn clear(&mut self, commands: &mut Commands) {
        for entity in std::mem::take(self).entities.into_values() {
            commands.entity(entity).try_despawn();
        }
    }
}

fn clear(event: On<Remove, Terrain>, mut terrains: Query<&mut Tiles>, mut commands: Commands) {
    if let Ok(mut tiles) = terrains.get_mut(event.entity) {
        tiles.clear(&mut commands);
    }
}

/// The tiles that lie within `reach` samples of a map point.
fn tiles_around(land: &Land, point: DVec2, reach: f64) -> impl Iterator<Item = I64Vec2> {
    let settings = land.settings();
    let (low, high) = match settings.endless {
        true => (DVec2::splat(-MAX_COORDINATE), DVec2::splat(MAX_COORDINATE)),
        false => (DVec2::ZERO, DVec2::from(settings.cells().map(f64::from)) - 0.5),
    };
    let [first, last] = [(point - reach).max(low), (point + reach).min(high)]
        .map(|at| (at / TILE_CELLS as f64).floor().as_i64vec2());
    (first.y..=last.y).flat_map(move |z| (first.x..=last.x).map(move |x| I64Vec2::new(x, z)))
}

/// A tile's samples, and its rim wherever the map goes on.
fn window_of(land: &Land, tile: I64Vec2) -> Result<SampleWindow, TerrainError> {
    let (first, end) = (tile * TILE_CELLS - RIM_CELLS, (tile + 1) * TILE_CELLS + RIM_CELLS + 1);
    let first = if land.settings().endless { first } else { first.max(I64Vec2::ZERO) };
    SampleWindow::new(first.into(), (end - first).as_uvec2().to_array(), 1)
}

fn collider_of(land: &Land, tile: I64Vec2) -> Result<(Collider, Anchored), TerrainError> {
    let (settings, patch) = (land.settings(), Patch::new(land, window_of(land, tile)?)?);
    let (width, depth) = (patch.size().width as usize, patch.size().depth as usize);
    // Parry smooths contacts only on a field's inner edges, so bodies would catch on its border.
    // The rim turns the tile's border into inner edges, and curves away under the neighbouring tile:
    // gently, or it would be a ramp, and yet deep enough to hide the field's real border.
    let curvature = 0.003 * settings.spacing.max(0.5);
    let height = |i: usize, j: usize| {
        let within = I64Vec2::from(patch.point(i, j)) - tile * TILE_CELLS;
        let outside = (-within.min_element()).max(within.max_element() - TILE_CELLS).max(0);
        patch.height(i, j) * settings.height_scale - curvature * (outside * outside) as f32
    };
    // Parry's rows run along z, and it stores columns first.
    let heights = (0..width).flat_map(|i| (0..depth).map(move |j| height(i, j))).collect();
    let extent = I64Vec2::from(patch.extent()).as_dvec2();
    let scale =
        Vec3::new(extent.x as f32 * settings.spacing, 1.0, extent.y as f32 * settings.spacing);
    let shape = SharedShape::heightfield_with_flags(
        Array2::new(depth, width, heights),
        scale,
        HeightFieldFlags::FIX_INTERNAL_EDGES,
    );
    let center = I64Vec2::from(patch.window().origin()).as_dvec2() + extent / 2.0;
    Ok((shape.into(), Anchored::new(center, settings)))
}

fn keep_ground(
    mut terrains: Query<(Entity, &mut TerrainStatus, &TerrainOrigin, &mut Tiles)>,
    bodies: Query<(Entity, &NeedsGround, Option<&LinearVelocity>, Has<Sleeping>)>,
    transforms: TransformHelper,
    mut commands: Commands,
) {
    for (terrain, mut status, &origin, mut tiles) in &mut terrains {
        let (Some(land), Some(placement)) = (status.land.clone(), status.placement) else {
            tiles.clear(&mut commands);
            continue;
        };
        let earlier = tiles.land.replace(land.clone());
        let difference = earlier
            .as_ref()
            .map_or(Difference::Everywhere, |earlier| Difference::between(earlier, &land));
        let changed =
            |tile: I64Vec2| window_of(&land, tile).is_ok_and(|window| difference.touches(window));
        let rows = placement.map_from_world.matrix3.transpose();
        let samples_per_unit = rows.x_axis.length().max(rows.z_axis.length());

        let (mut needed, mut nearby) = (HashSet::new(), HashSet::new());
        for (body, needs, velocity, asleep) in &bodies {
            let position = transforms
                .compute_global_transform(body)
                .map_or(DVec3::NAN, |at| at.translation().as_dvec3());
            let point = placement.map_from_world.transform_point3(position).xz();
            let radius =
                needs.radius + LOOK_AHEAD * velocity.map_or(0.0, |velocity| velocity.length());
            let reach = (f64::from(radius) * samples_per_unit).clamp(1.0, MAX_REACH);
            if point.is_nan() || reach.is_nan() {
                continue;
            }
            needed.extend(tiles_around(&land, point, reach));
            // Tiles stay a little longer than they are needed, so that a body on a border costs nothing.
            nearby.extend(tiles_around(&land, point, reach + TILE_CELLS as f64 / 2.0));
            if asleep && tiles_around(&land, point, reach).any(changed) {
                commands.queue_silenced(WakeBody(body));
            }
        }

        tiles.entities.retain(|&tile, &mut entity| {
            let keep = nearby.contains(&tile) && !changed(tile);
            if !keep {
                commands.entity(entity).try_despawn();
            }
            keep
        });
        for tile in needed {
            if tiles.entities.contains_key(&tile) {
                continue;
            }
            match collider_of(&land, tile) {
                Ok((collider, anchor)) => {
                    let place = (ChildOf(terrain), anchor, anchor.transform(origin));
                    tiles.entities.insert(
                        tile,
                        commands.spawn((place, TerrainCollider, RigidBody::Static, collider)).id(),
                    );
                }
                Err(error) => status.fail(terrain, error, &mut commands),
            }
        }
    }
}
