//! Spawning the things and the merged meshes of one plot.

use std::sync::Arc;

use bevy::{
    asset::UntypedAssetId,
    camera::{
        primitives::Aabb,
        visibility::{NoAutoAabb, RenderLayers},
    },
    light::{NotShadowCaster, NotShadowReceiver},
    mesh::MeshTag,
    platform::collections::{HashMap, HashSet},
    prelude::*,
};
use bevy_picking::Pickable;
use fractal_terrain::{PlaceId, TerrainSettings};

use super::{
    ScatterReady, Scattered,
    batch::Thing,
    kind::{Kind, RenderFlags, Wardrobe},
    model::{Look, Piece},
    plan::{Dress, Square},
};
use crate::{
    render::{PlantMaterial, plant_tag},
    terrain::TerrainOrigin,
};

/// A `StandardMaterial` is copied for each of this many steps in a tint.
const TINT_STEPS: f32 = 8.0;

/// One frame's access to the world.
pub(super) struct Site<'a, 'w, 's> {
    pub terrain: Entity,
    pub origin: TerrainOrigin,
    pub settings: &'a TerrainSettings,
    /// Whether the game has left an entity whole.
    pub exists: &'a dyn Fn(Entity) -> bool,
    pub materials: &'a mut Assets<StandardMaterial>,
    pub commands: &'a mut Commands<'w, 's>,
}

/// The entities of one plot.
pub(super) struct Bed {
    pub entity: Entity,
    pub dress: Dress,
    pub wardrobe: Arc<Wardrobe>,
    pub things: HashMap<PlaceId, Planted>,
    /// Near things whose entities come from these other plots, once this one is shown.
    pub inherited: Vec<(Square, Thing)>,
    pub batches: Vec<(Entity, Handle<Mesh>)>,
}

pub(super) struct Planted {
    pub entity: Entity,
    thing: Thing,
    /// The children that draw its model's pieces. Any others are the game's.
    parts: Vec<Entity>,
}

/// What all of a terrain's plots share as they are planted.
#[derive(Default)]
pub(super) struct Planter {
    /// The things that the game has not heard of yet.
    pub news: Vec<ScatterReady>,
    /// Those that a job under way may not know are gone.
    pub felled: HashSet<PlaceId>,
    pub tinted: HashMap<(u64, AssetId<StandardMaterial>, IVec3), Handle<StandardMaterial>>,
    /// The entities that this frame may still spawn.
    pub budget: isize,
}

/// A model of one piece is drawn by the thing's own entity.
fn is_root(pieces: &[Piece]) -> bool {
    matches!(pieces, [piece] if piece.transform == Transform::IDENTITY)
}

fn tinted_copy(original: &StandardMaterial, steps: IVec3) -> StandardMaterial {
    let color =
        original.base_color.to_linear().to_vec4() * (steps.as_vec3() / TINT_STEPS).extend(1.0);
    StandardMaterial { base_color: LinearRgba::from_vec4(color).into(), ..original.clone() }
}

impl Planted {
    fn update(&mut self, thing: Thing, commands: &mut Commands) {
        if std::mem::replace(&mut self.thing, thing).transform != thing.transform {
            commands.entity(self.entity).queue_silenced(move |mut entity: EntityWorldMut| {
                entity.get_mut().into_iter().for_each(|mut pose| *pose = thing.transform);
            });
        }
    }
}

impl Planter {
    /// Things that are there already keep their entities. One that the game has despawned stays so.
    pub fn plant(&mut self, bed: &mut Bed, kind: &Kind, things: Vec<Thing>, site: &mut Site) {
        let mut earlier = std::mem::take(&mut bed.things);
        for thing in things {
            if self.felled.contains(&thing.id) {
                continue;
            }
            let planted = match earlier.remove(&thing.id) {
                Some(mut planted) => {
                    if planted.thing.tint != thing.tint && matches!(bed.look(), Look::BuiltIn(..)) {
                        site.commands.entity(planted.entity).try_insert(bed.tag(thing));
                    }
                    planted.update(thing, site.commands);
                    planted
                }
                None => self.spawn(bed, kind, thing, site),
            };
            bed.things.insert(thing.id, planted);
        }
        for planted in earlier.into_values() {
            site.commands.entity(planted.entity).try_despawn();
        }
    }

    /// Moves a thing's entity to another plot, with all that the game has given it.
    pub fn transplant(&mut self, thing: Thing, from: &mut Bed, to: &mut Bed, site: &mut Site) {
        let Some(mut planted) = from.things.remove(&thing.id) else { return };
        if (site.exists)(planted.entity) {
            let (old, new) = (from.entity, to.entity);
            site.commands.entity(planted.entity).queue_silenced(
                move |mut entity: EntityWorldMut| {
                    // The game may have picked it up.
                    if entity.get::<ChildOf>().is_some_and(|parent| parent.parent() == old) {
                        entity.insert(ChildOf(new));
                    }
                },
            );
            planted.update(thing, site.commands);
            if from.wardrobe.id != to.wardrobe.id {
                from.remove_model(&mut planted, site.commands);
                planted.parts = self.add_model(to, planted.entity, thing, site);
            } else if matches!(to.look(), Look::BuiltIn(..)) {
                site.commands.entity(planted.entity).try_insert(to.tag(thing));
            }
        }
        to.things.insert(thing.id, planted);
    }

    fn spawn(&mut self, bed: &Bed, kind: &Kind, thing: Thing, site: &mut Site) -> Planted {
        let place = (ChildOf(bed.entity), thing.transform, Visibility::Inherited);
        let scattered = Scattered { terrain: site.terrain, kind: kind.name.clone(), id: thing.id };
        let entity = match bed.dress.near {
            true => site.commands.spawn((place, scattered.clone())).id(),
            false => site.commands.spawn(place).id(),
        };
        if bed.dress.near {
            self.news.push(ScatterReady {
                entity: site.terrain,
                thing_entity: entity,
                thing: scattered,
            });
        }
        self.budget -= 1;
        Planted { entity, thing, parts: self.add_model(bed, entity, thing, site) }
    }

    /// Returns the children that it spawned.
    fn add_model(&mut self, bed: &Bed, root: Entity, thing: Thing, site: &mut Site) -> Vec<Entity> {
        let (mut parts, flags) = (Vec::new(), &bed.wardrobe.flags);
        flags.insert_on(&mut site.commands.entity(root));
        match bed.look() {
            Look::BuiltIn(flora, [material, _]) if flora.impostors.is_some() => {
                // The margin is for the wind.
                let bounds = Aabb {
                    center: Vec3A::Y * flora.extent.y,
                    half_extents: 1.25 * flora.extent.xyx().to_vec3a(),
                };
                let model = (
                    Mesh3d(flora.meshes[thing.variant()].clone()),
                    MeshMaterial3d(material.clone()),
                );
                site.commands.entity(root).try_insert((model, bed.tag(thing), bounds, NoAutoAabb));
            }
            Look::Own(pieces, _) => {
                for piece in pieces {
                    if !is_root(pieces) {
                        let mut part = site.commands.spawn((
                            ChildOf(root),
                            piece.transform,
                            Visibility::Inherited,
                        ));
                        flags.insert_on(&mut part);
                        parts.push(part.id());
                    }
                    let mut part = site.commands.entity(parts.last().copied().unwrap_or(root));
                    part.try_insert(Mesh3d(piece.mesh.clone()));
                    match self.tinted(&bed.wardrobe, piece, thing.tint, site.materials) {
                        Some(material) => _ = part.try_insert(MeshMaterial3d(material)),
                        None => piece
                            .material
                            .put_on(part.try_insert(plant_tag(thing.tint, false, false))),
                    }
                    self.budget -= 1;
                }
            }
            Look::BuiltIn(..) | Look::Unseen => {}
        }
        parts
    }

    /// `None` if the material is not a standard one, or serves as it is.
    fn tinted(
        &mut self,
        wardrobe: &Wardrobe,
        piece: &Piece,
        tint: Vec3,
        materials: &mut Assets<StandardMaterial>,
    ) -> Option<Handle<StandardMaterial>> {
        let steps =
            Some((tint * TINT_STEPS).round()).filter(|&steps| steps != Vec3::splat(TINT_STEPS))?;
        let original = piece.material.handle.id().try_typed::<StandardMaterial>().ok()?;
        let key = (wardrobe.id, original, steps.as_ivec3());
        if !self.tinted.get(&key).is_some_and(|copy| materials.contains(copy)) {
            let copy = tinted_copy(materials.get(original)?, steps.as_ivec3());
            self.tinted.insert(key, materials.add(copy));
        }
        self.tinted.get(&key).cloned()
    }

    /// Brings the copies of these materials up to date.
    pub fn retint(&self, changed: &[UntypedAssetId], materials: &mut Assets<StandardMaterial>) {
        for (&(_, original, steps), copy) in self.tinted.iter().filter(|_| !changed.is_empty()) {
            if let Some(original) =
                materials.get(original).filter(|_| changed.contains(&original.untyped()))
            {
                _ = materials.insert(copy, tinted_copy(original, steps));
            }
        }
    }
}

impl RenderFlags {
    fn insert_on(&self, entity: &mut EntityCommands) {
        if let Some(layers) = &self.layers {
            entity.try_insert(layers.clone());
        }
        entity
            .try_insert_if(NotShadowCaster, || !self.casts_shadows)
            .try_insert_if(NotShadowReceiver, || !self.receives_shadows);
    }

    /// Leaves those that the game gave the entity itself.
    fn remove_from(&self, entity: &mut EntityCommands) {
        entity
            .try_remove_if::<RenderLayers>(|| self.layers.is_some())
            .try_remove_if::<NotShadowCaster>(|| !self.casts_shadows)
            .try_remove_if::<NotShadowReceiver>(|| !self.receives_shadows);
    }
}

impl Bed {
    pub fn new(entity: Entity, dress: Dress, wardrobe: Arc<Wardrobe>) -> Self {
        Self {
            entity,
            dress,
            wardrobe,
            things: default(),
            inherited: default(),
            batches: default(),
        }
    }

    fn look(&self) -> &Look {
        &self.wardrobe.looks[self.dress.form]
    }

    /// For a built-in thing that is an entity.
    fn tag(&self, thing: Thing) -> MeshTag {
        plant_tag(thing.tint, self.dress.fades, false)
    }

    fn remove_model(&self, planted: &mut Planted, commands: &mut Commands) {
        planted.parts.drain(..).for_each(|part| commands.entity(part).try_despawn());
        let mut root = commands.entity(planted.entity);
        self.wardrobe.flags.remove_from(&mut root);
        match self.look() {
            Look::BuiltIn(flora, _) if flora.impostors.is_some() => {
                root.try_remove::<(Mesh3d, MeshMaterial3d<PlantMaterial>, MeshTag, Aabb, NoAutoAabb)>();
            }
            Look::Own(pieces, _) if is_root(pieces) => {
                pieces[0].material.remove_from(root.try_remove::<(Mesh3d, MeshTag, Aabb)>());
            }
            _ => {}
        }
    }

    pub fn give(&mut self, meshes: &[(Handle<Mesh>, Aabb)], commands: &mut Commands) {
        for (index, (mesh, bounds)) in meshes.iter().enumerate() {
            if let Some((entity, held)) = self.batches.get_mut(index) {
                commands.entity(*entity).try_insert((Mesh3d(mesh.clone()), *bounds));
                held.clone_from(mesh);
                continue;
            }
            let mut batch = commands.spawn((
                ChildOf(self.entity),
                Mesh3d(mesh.clone()),
                *bounds,
                NoAutoAabb,
                Visibility::Inherited,
                Pickable::IGNORE,
            ));
            match self.look() {
                Look::BuiltIn(flora, [_, material]) => {
                    let swaps = self.dress.near && flora.impostors.is_some();
                    batch.insert((
                        MeshMaterial3d(material.clone()),
                        plant_tag(Vec3::ONE, swaps, self.dress.fades),
                    ));
                    batch.insert_if(NotShadowCaster, || flora.impostors.is_none());
                }
                Look::Own(pieces, _) => {
                    pieces[index].material.put_on(batch.insert(plant_tag(Vec3::ONE, false, false)))
                }
                Look::Unseen => {}
            }
            self.wardrobe.flags.insert_on(&mut batch);
            self.batches.push((batch.id(), mesh.clone()));
        }
    }
}
