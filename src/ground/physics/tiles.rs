//! Keeping colliders around the bodies that need them.

use bevy::{
    ecs::system::SystemParam,
    math::{DVec2, I64Vec2},
    platform::collections::{HashMap, HashSet},
    prelude::*,
};
use fractal_terrain::{Land, TerrainError};

use super::{
    TerrainCollider,
    backend::{BodyArea, BodyNeed, PhysicsBackend, StaticCollider, TerrainPose},
    instances::InstanceColliders,
    shape::{ColliderFrame, TILE_CELLS, triangles_of, window_of},
};
use crate::{
    compat::Found,
    ground::BuiltInBridgesDisabled,
    terrain::{LandDiff, MAX_BODY_REACH, Terrain, TerrainStatus},
};

#[derive(Component, Default)]
pub(super) struct ColliderTiles {
    /// What the tiles were made from.
    made_from: Option<(Land, ColliderFrame)>,
    has_bridges: bool,
    /// `None` where a hole has left nothing.
    entities: HashMap<I64Vec2, Option<StaticCollider>>,
    instances: InstanceColliders,
}

impl ColliderTiles {
    /// The collider at a map point.
    pub fn at(&self, point: DVec2) -> Option<Entity> {
        Some(self.entities.get(&(point / TILE_CELLS as f64).floor().as_i64vec2())?.as_ref()?.entity)
    }

    fn colliders(&self) -> impl Iterator<Item = &StaticCollider> {
        self.entities.values().flatten().chain(self.instances.colliders())
    }

    pub fn despawn(&self, commands: &mut Commands) {
        for collider in self.colliders() {
            commands.entity(collider.entity).try_despawn();
        }
    }

    fn keep<E: PhysicsBackend>(
        &mut self,
        pose: &TerrainPose,
        needs: &[BodyNeed],
        step: f32,
        engine: &mut E,
        commands: &mut Commands,
    ) -> Result<(), TerrainError> {
        let (land, frame) = (pose.land, pose.frame);
        let earlier = self.made_from.take().filter(|(_, earlier)| earlier.has_shape_of(&frame));
        self.made_from = Some((land.clone(), earlier.as_ref().map_or(frame, |earlier| earlier.1)));
        if earlier.is_none() {
            self.instances.clear(commands);
        }
        let same_bridges =
            std::mem::replace(&mut self.has_bridges, pose.has_bridges) == pose.has_bridges;
        let difference = earlier
            .as_ref()
            .filter(|_| same_bridges)
            .map_or(LandDiff::Everywhere, |(earlier, _)| LandDiff::between(earlier, land));
        let changed =
            |tile: I64Vec2| window_of(tile).is_ok_and(|window| difference.touches(window));

        let (mut needed, mut nearby) = (HashSet::new(), HashSet::new());
        for need in needs {
            let Some(around) = BodyArea::new(&pose.placement, need, step, [1.0, MAX_BODY_REACH])
            else {
                continue;
            };
            let tiles =
                |margin: f64| around.squares(land, TILE_CELLS as f64, margin).map(I64Vec2::from);
            needed.extend(tiles(0.0));
            // Tiles stay a little longer than they are needed, so that a body on a border costs nothing.
            nearby.extend(tiles(TILE_CELLS as f64 / 2.0));
            if need.asleep && tiles(0.0).any(changed) {
                engine.wake(need.body, commands);
            }
        }

        let corner = |key: I64Vec2| (key * TILE_CELLS).as_dvec2();
        self.entities.retain(|&key, tile| {
            let serves = nearby.contains(&key) && !changed(key);
            let Some(tile) = tile else { return serves };
            let stays = serves && pose.keep(tile, corner(key), 0.0, engine);
            if !stays {
                commands.entity(tile.entity).try_despawn();
            }
            stays
        });
        // In a fixed order, so that the engine's results do not depend on that of a hash set.
        let mut missing: Vec<_> =
            needed.into_iter().filter(|key| !self.entities.contains_key(key)).collect();
        missing.sort_unstable_by_key(I64Vec2::to_array);
        let mut outcome = Ok(());
        for key in missing {
            let spawn =
                |collider| pose.spawn::<E>(collider, corner(key), 0.0, TerrainCollider, commands);
            match collider_of::<E>(pose, key) {
                Ok(collider) => _ = self.entities.insert(key, collider.map(spawn)),
                Err(error) => outcome = Err(error),
            }
        }
        outcome
    }
}

#[derive(SystemParam)]
pub(super) struct ColliderUpdater<'w, 's> {
    terrains: Query<
        'w,
        's,
        (Entity, &'static Terrain, &'static mut TerrainStatus, &'static mut ColliderTiles),
    >,
    own_bridges: Query<'w, 's, (), With<BuiltInBridgesDisabled>>,
    scales: Query<'w, 's, &'static Transform>,
    parents: Query<'w, 's, &'static ChildOf>,
    time: Res<'w, Time>,
    commands: Commands<'w, 's>,
}

impl ColliderUpdater<'_, '_> {
    /// Terrains must have been placed since they last moved.
    pub fn keep_ground<E: PhysicsBackend>(&mut self, needs: &[BodyNeed], engine: &mut E) {
        let (commands, step) = (&mut self.commands, self.time.delta_secs());
        for (terrain, wanted, mut status, mut tiles) in &mut self.terrains {
            let (Some(land), Some(placement)) = (&status.land, status.placement) else {
                std::mem::take(&mut *tiles).despawn(commands);
                continue;
            };
            let self_and_ancestors =
                std::iter::once(terrain).chain(self.parents.iter_ancestors(terrain));
            let scale =
                self.scales.iter_many(self_and_ancestors).found().map(|link| link.scale).product();
            let pose = TerrainPose {
                terrain,
                land,
                placement,
                frame: ColliderFrame::new(placement.transform, scale),
                has_bridges: !self.own_bridges.contains(terrain),
            };
            let ground = tiles.keep(&pose, needs, step, engine, commands);
            let places = tiles.instances.follow(&pose, &status, needs, step, commands);
            // An instance is gone as soon as it is felled, though the land hears of that later.
            let removed_ids =
                wanted.removed.get(land.settings().removed.len()..).unwrap_or_default();
            tiles.instances.keep(&pose, removed_ids, engine, commands);
            if let Err(error) = ground.and(places) {
                status.fail(terrain, error, commands);
            }
        }
    }
}

fn collider_of<E: PhysicsBackend>(
    pose: &TerrainPose,
    tile: I64Vec2,
) -> Result<Option<E::Collider>, TerrainError> {
    let triangles = Some(triangles_of(pose.land, tile, &pose.frame, pose.has_bridges)?)
        .filter(|triangles| !triangles.indices.is_empty());
    triangles.map(E::collider).transpose().map_err(|error| {
        TerrainError::Data(format!(
            "the land makes no collider ({error}); check the terrain's scale"
        ))
    })
}

pub(super) fn place_tiles(
    terrains: Query<&ColliderTiles>,
    mut transforms: Query<&mut Transform, With<TerrainCollider>>,
) {
    for tile in terrains.iter().flat_map(ColliderTiles::colliders) {
        if let Ok(mut transform) = transforms.get_mut(tile.entity) {
            transform.set_if_neq(tile.transform);
        }
    }
}
