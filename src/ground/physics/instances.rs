//! Colliders for the solid trees and rocks around bodies. They come from the land's places and not
//! from what is drawn, so no step lacks them and every machine has the same.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use bevy::{math::DVec2, prelude::*};
use fractal_terrain::{Land, LayerSet, Place, PlaceId, TerrainError};

use super::{
    ScatterCollider, TerrainCollider,
    backend::{BodyArea, BodyNeed, PhysicsBackend, StaticCollider, TerrainPose},
};
use crate::terrain::{ScatterDiff, SolidKind, TerrainStatus};

/// The width of the squares that are listed at a time, and the furthest that a body has them, in
/// the terrain's own units.
const SQUARE_WIDTH: f64 = 32.0;
const MAX_REACH: f64 = 128.0;

#[derive(Default)]
pub(super) struct InstanceColliders {
    made_from: Option<(Land, LayerSet)>,
    kinds: Arc<[SolidKind]>,
    /// In a fixed order, so that the engine's results do not depend on that of a hash map.
    squares: BTreeMap<SquareKey, Vec<SolidInstance>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SquareKey {
    /// Its place in the list of kinds.
    kind: usize,
    square: [i64; 2],
}

struct SolidInstance {
    place: Place,
    collider: Option<StaticCollider>,
}

fn despawn(instances: impl IntoIterator<Item = SolidInstance>, commands: &mut Commands) {
    for collider in instances.into_iter().filter_map(|instance| instance.collider) {
        commands.entity(collider.entity).try_despawn();
    }
}

impl InstanceColliders {
    pub fn colliders(&self) -> impl Iterator<Item = &StaticCollider> {
        self.squares.values().flatten().filter_map(|instance| instance.collider.as_ref())
    }

    pub fn clear(&mut self, commands: &mut Commands) {
        despawn(std::mem::take(self).squares.into_values().flatten(), commands);
    }

    /// Lists the instances that are now around the bodies. Those that have not changed keep their colliders.
    pub fn follow(
        &mut self,
        pose: &TerrainPose,
        status: &TerrainStatus,
        needs: &[BodyNeed],
        step: f32,
        commands: &mut Commands,
    ) -> Result<(), TerrainError> {
        let (land, spacing) = (pose.land, f64::from(pose.land.settings().spacing));
        // Nothing grows on a draft.
        if self.kinds != status.solids || !land.is_finished() {
            self.clear(commands);
        }
        if status.solids.is_empty() || !land.is_finished() {
            return Ok(());
        }
        self.kinds.clone_from(&status.solids);
        let earlier = self.made_from.replace((land.clone(), status.layers.clone()));
        let changes = earlier
            .filter(|(_, layers)| *layers == status.layers)
            .map(|(earlier, _)| ScatterDiff::between(&earlier, land));

        let width = SQUARE_WIDTH / spacing;
        let (mut wanted, mut nearby) = (BTreeSet::new(), BTreeSet::new());
        let reach = [0.0, MAX_REACH / spacing];
        for around in
            needs.iter().filter_map(|need| BodyArea::new(&pose.placement, need, step, reach))
        {
            for (kind, SolidKind { rule, shape, .. }) in self.kinds.iter().enumerate() {
                let girth =
                    f64::from((shape.radius() + rule.lean * shape.height()) * rule.sizes[1]);
                let keys = |margin: f64| {
                    let squares =
                        around.squares(land, width, (girth.min(MAX_REACH) + margin) / spacing);
                    squares.map(move |square| SquareKey { kind, square })
                };
                wanted.extend(keys(0.0));
                nearby.extend(keys(SQUARE_WIDTH / 2.0));
            }
        }
        let left = self.squares.extract_if(.., |key, _| !nearby.contains(key));
        despawn(left.flat_map(|(_, instances)| instances), commands);

        wanted.extend(self.squares.keys());
        for key @ SquareKey { kind, square } in wanted {
            let rule = &self.kinds[kind].rule;
            let area @ [low, high] =
                [0, 1].map(|side| DVec2::from(square.map(|at| (at + side) as f64)) * width);
            let is_current = |(instances, changes): (&Vec<SolidInstance>, &ScatterDiff)| {
                !changes.touch(rule, area, instances.iter().map(|instance| instance.place.id))
            };
            if self.squares.get(&key).zip(changes.as_ref()).is_some_and(is_current) {
                continue;
            }
            let places = land.places_in(rule, &status.layers, low.into(), high.into())?;
            let known = self.squares.remove(&key).into_iter().flatten();
            let mut known =
                BTreeMap::from_iter(known.map(|instance| (instance.place.id, instance)));
            let instance = |place: Place| {
                let same = known.get_mut(&place.id).filter(|instance| instance.place == place);
                SolidInstance {
                    place,
                    collider: same.and_then(|instance| instance.collider.take()),
                }
            };
            self.squares.insert(key, places.into_iter().map(instance).collect());
            despawn(known.into_values(), commands);
        }
        Ok(())
    }

    /// Gives each listed instance a collider, but for those in `removed_ids`.
    pub fn keep<E: PhysicsBackend>(
        &mut self,
        pose: &TerrainPose,
        removed_ids: &[PlaceId],
        engine: &mut E,
        commands: &mut Commands,
    ) {
        for (key, instances) in &mut self.squares {
            let SolidKind { name, shape, .. } = &self.kinds[key.kind];
            for SolidInstance { place, collider } in instances {
                let (point, height) =
                    (place.point.into(), place.height * pose.land.settings().height_scale);
                let stands = !removed_ids.contains(&place.id);
                if let Some(gone) =
                    collider.take_if(|kept| !(stands && pose.keep(kept, point, height, engine)))
                {
                    commands.entity(gone.entity).try_despawn();
                }
                if stands && collider.is_none() {
                    let length = (shape.height() - shape.radius()).max(0.0) * place.size;
                    let end = pose.frame.stretched(Vec3::from(place.up) * length);
                    let capsule = E::capsule(
                        end,
                        pose.frame.horizontal_scale() * shape.radius() * place.size,
                    );
                    let marker =
                        ScatterCollider { terrain: pose.terrain, kind: name.clone(), id: place.id };
                    *collider = Some(pose.spawn::<E>(
                        capsule,
                        point,
                        height,
                        (TerrainCollider, marker),
                        commands,
                    ));
                }
            }
        }
    }
}
