//! Spawning the things and the merged meshes of one plot.

use std::sync::Arc;

use bevy::{
    camera::{primitives::Aabb, visibility::NoAutoAabb},
    light::NotShadowCaster,
    platform::collections::{HashMap, HashSet},
    prelude::*,
};
use bevy_picking::Pickable;
use fractal_terrain::{PlaceId, TerrainSettings};

use super::{
    ScatterReady, Scattered,
    batch::Thing,
    kind::{Kind, Wardrobe},
    model::{Look, Piece},
    plan::Dress,
};
use crate::{render::plant_tag, terrain::TerrainOrigin};

/// A `StandardMaterial` is copied for each of this many steps in a tint.
const TINT_STEPS: f32 = 8.0;

/// One frame's access to the world.
pub(super) struct Site<'a, 'w, 's> {
    pub terrain: Entity,
    pub origin: TerrainOrigin,
    pub settings: &'a TerrainSettings,
    pub materials: &'a mut Assets<StandardMaterial>,
    pub commands: &'a mut Commands<'w, 's>,
}

/// The entities of one plot.
pub(super) struct Bed {
    pub entity: Entity,
    pub dress: Dress,
    pub wardrobe: Arc<Wardrobe>,
    pub things: HashMap<PlaceId, (Entity, Thing)>,
    pub batches: Vec<(Entity, Handle<Mesh>)>,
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

impl Planter {
    /// Things that are there already keep their entities. One that the game has despawned stays so.
    pub fn plant(&mut self, bed: &mut Bed, kind: &Kind, things: Vec<Thing>, site: &mut Site) {
        let mut earlier = std::mem::take(&mut bed.things);
        for thing in things {
            let entity = match earlier.remove(&thing.id) {
                _ if self.felled.contains(&thing.id) => continue,
                Some((entity, before)) => {
                    if before.transform != thing.transform {
                        site.commands.entity(entity).queue_silenced(
                            move |mut entity: EntityWorldMut| {
                                entity
                                    .get_mut()
                                    .into_iter()
                                    .for_each(|mut pose| *pose = thing.transform);
                            },
                        );
                    }
                    if before.tint != thing.tint
                        && matches!(kind.wardrobe.looks[bed.dress.form], Look::BuiltIn(..))
                    {
                        site.commands.entity(entity).try_insert(plant_tag(
                            thing.tint,
                            bed.dress.fades,
                            false,
                        ));
                    }
                    entity
                }
                None => self.spawn(bed, kind, thing, site),
            };
            bed.things.insert(thing.id, (entity, thing));
        }
        for (entity, _) in earlier.into_values() {
            site.commands.entity(entity).try_despawn();
        }
    }

    fn spawn(&mut self, bed: &Bed, kind: &Kind, thing: Thing, site: &mut Site) -> Entity {
        let (wardrobe, place) =
            (&kind.wardrobe, (ChildOf(bed.entity), thing.transform, Visibility::Inherited));
        let scattered = Scattered { terrain: site.terrain, kind: kind.name.clone(), id: thing.id };
        let mut entity = match &wardrobe.looks[bed.dress.form] {
            Look::BuiltIn(flora, [material, _]) if flora.impostors.is_some() => {
                // The margin is for the wind.
                let bounds = Aabb {
                    center: Vec3A::Y * flora.extent.y,
                    half_extents: 1.25 * flora.extent.xyx().to_vec3a(),
                };
                let look = (
                    Mesh3d(flora.meshes[thing.variant()].clone()),
                    MeshMaterial3d(material.clone()),
                );
                site.commands.spawn((
                    place,
                    scattered.clone(),
                    look,
                    plant_tag(thing.tint, bed.dress.fades, false),
                    bounds,
                    NoAutoAabb,
                ))
            }
            _ if bed.dress.near => site.commands.spawn((place, scattered.clone())),
            _ => site.commands.spawn(place),
        };
        add_layers(&mut entity, wardrobe);
        let root = entity.id();
        if let Look::Own(pieces, _) = &wardrobe.looks[bed.dress.form] {
            for piece in pieces {
                let mut part = match pieces.len() == 1 && piece.transform == Transform::IDENTITY {
                    true => site.commands.entity(root),
                    false => {
                        site.commands.spawn((ChildOf(root), piece.transform, Visibility::Inherited))
                    }
                };
                part.insert(Mesh3d(piece.mesh.clone()));
                match self.tinted(wardrobe, piece, thing.tint, site.materials) {
                    Some(material) => _ = part.insert(MeshMaterial3d(material)),
                    None => piece.material.put_on(part.insert(plant_tag(thing.tint, false, false))),
                }
                add_layers(&mut part, wardrobe);
                self.budget -= 1;
            }
        }
        if bed.dress.near {
            self.news.push(ScatterReady {
                entity: site.terrain,
                thing_entity: root,
                thing: scattered,
            });
        }
        self.budget -= 1;
        root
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
            let mut copy = materials.get(original)?.clone();
            let color = copy.base_color.to_linear().to_vec4() * (steps / TINT_STEPS).extend(1.0);
            copy.base_color = LinearRgba::from_vec4(color).into();
            self.tinted.insert(key, materials.add(copy));
        }
        self.tinted.get(&key).cloned()
    }
}

fn add_layers(entity: &mut EntityCommands, wardrobe: &Wardrobe) {
    if let Some(layers) = &wardrobe.layers {
        entity.insert(layers.clone());
    }
}

impl Bed {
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
            match &self.wardrobe.looks[self.dress.form] {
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
            add_layers(&mut batch, &self.wardrobe);
            self.batches.push((batch.id(), mesh.clone()));
        }
    }
}
