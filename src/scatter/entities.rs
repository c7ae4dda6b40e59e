//! The entities of the plots on show. Each plot is a part of its terrain, and its things are its children.

use std::sync::Arc;

use bevy::{
    camera::{primitives::Aabb, visibility::NoAutoAabb},
    ecs::{entity_disabling::Disabled, system::EntityCommands},
    light::NotShadowCaster,
    platform::collections::{HashMap, HashSet},
    prelude::*,
};
use bevy_picking::Pickable;
use fractal_terrain::{PlaceId, TerrainSettings};

use super::{
    ScatterReady, Scattered,
    batch::Thing,
    job::Filled,
    kind::{Kind, Wardrobe},
    model::{Look, Piece},
    plan::{Dress, Square},
};
use crate::{
    render::plant_tag,
    streaming::{Handoff, Receipt, mesh_bytes},
    terrain::{Anchored, TerrainOrigin, part_of},
};

/// Entities that are spawned or despawned in one frame, or a plot more.
const ENTITIES_PER_FRAME: isize = 64;
/// A `StandardMaterial` is copied for each of this many steps in a tint.
const TINT_STEPS: f32 = 8.0;

pub(super) fn plugin(app: &mut App) {
    // Bevy disables one entity, and not its children.
    app.add_observer(|event: On<Add, Disabled>, plots: Plots, mut commands: Commands| {
        if plots.contains(event.entity) {
            commands.entity(event.entity).queue_silenced(|mut plot: EntityWorldMut| {
                plot.insert_recursive::<Children>(Disabled);
            });
        }
    })
    .add_observer(|event: On<Remove, Disabled>, plots: Plots, mut commands: Commands| {
        if plots.contains(event.entity) {
            commands.entity(event.entity).queue_silenced(|mut plot: EntityWorldMut| {
                plot.remove_recursive::<Children, Disabled>();
            });
        }
    });
}

#[derive(Component)]
pub(super) struct PlotPart;

type Plots<'w, 's> = Query<'w, 's, (), (With<PlotPart>, Allow<Disabled>)>;

/// The entities that still have what it takes to show.
pub(super) type Intact<'w, 's> =
    Query<'w, 's, Option<&'static Mesh3d>, (With<Transform>, With<Visibility>, Allow<Disabled>)>;

/// One frame's access to the world.
pub(super) struct Site<'a, 'w, 's> {
    pub terrain: Entity,
    pub origin: TerrainOrigin,
    pub settings: &'a TerrainSettings,
    pub materials: &'a mut Assets<StandardMaterial>,
    pub commands: &'a mut Commands<'w, 's>,
}

struct Bed {
    entity: Entity,
    dress: Dress,
    wardrobe: Arc<Wardrobe>,
    things: HashMap<PlaceId, (Entity, Thing)>,
    batches: Vec<(Entity, Handle<Mesh>)>,
}

#[derive(Default)]
pub(super) struct PlotEntities {
    shown: HashMap<Square, Bed>,
    /// Those that are hidden until the rest of their job is ready. `None` has nothing in it.
    coming: Vec<(Square, Option<Bed>)>,
    meshes: Vec<(Square, Vec<(Handle<Mesh>, Aabb)>)>,
    receipt: Receipt,
    news: Vec<ScatterReady>,
    /// Hidden plots to despawn, each with its count of entities.
    retired: Vec<(Entity, usize)>,
    /// Those that a job under way may not know are gone.
    pub felled: HashSet<PlaceId>,
    tinted: HashMap<(u64, AssetId<StandardMaterial>, IVec3), Handle<StandardMaterial>>,
    budget: isize,
}

impl PlotEntities {
    /// Starts a frame by despawning some of what has gone.
    pub fn sweep(&mut self, commands: &mut Commands) {
        self.budget = self.budget.min(0) + ENTITIES_PER_FRAME;
        let mut left = 2 * ENTITIES_PER_FRAME as usize;
        while left > 0
            && let Some((entity, count)) = self.retired.pop()
        {
            commands.entity(entity).try_despawn();
            left = left.saturating_sub(count);
        }
    }

    pub fn is_swept(&self) -> bool {
        self.retired.is_empty()
    }

    /// Spends some of the budgets on these plots, and says whether all can now be shown.
    pub fn prepare(
        &mut self,
        plots: &mut Vec<Filled>,
        handoff: &mut Handoff,
        site: &mut Site,
    ) -> bool {
        while self.budget > 0
            && handoff.bytes_left > 0
            && let Some(Filled { square, wish, kind, contents }) = plots.pop()
        {
            self.budget -= 2;
            if contents.stats.things == 0 {
                self.coming.push((square, None));
                continue;
            }
            let meshes = contents.batches.into_iter().map(|(mesh, bounds)| {
                handoff.bytes_left = handoff.bytes_left.saturating_sub(mesh_bytes(&mesh));
                let mesh = handoff.meshes.add(mesh);
                handoff.uploads.watch(mesh.id(), &self.receipt);
                (mesh, bounds)
            });
            self.meshes.push((square, meshes.collect()));
            let kept = self.shown.get(&square).is_some_and(|bed| bed.dress == wish.dress);
            let mut bed = kept.then(|| self.shown.remove(&square)).flatten().unwrap_or_else(|| {
                let anchor = Anchored::new(square.bounds()[0], site.settings);
                let plot = (
                    part_of(site.terrain),
                    PlotPart,
                    anchor,
                    anchor.transform(site.origin),
                    Visibility::Hidden,
                );
                let (entity, wardrobe) = (site.commands.spawn(plot).id(), kind.wardrobe.clone());
                Bed { entity, dress: wish.dress, wardrobe, things: default(), batches: default() }
            });
            self.plant(&mut bed, &kind, contents.things, site);
            match kept {
                true => _ = self.shown.insert(square, bed),
                false => self.coming.push((square, Some(bed))),
            }
        }
        plots.is_empty() && self.receipt.is_complete()
    }

    /// Things that are there already keep their entities. One that the game has despawned stays so.
    fn plant(&mut self, bed: &mut Bed, kind: &Kind, things: Vec<Thing>, site: &mut Site) {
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
                    look,
                    plant_tag(thing.tint, bed.dress.fades, false),
                    bounds,
                    NoAutoAabb,
                ))
            }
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
            let thing = Scattered { terrain: site.terrain, kind: kind.name.clone(), id: thing.id };
            site.commands.entity(root).insert(thing.clone());
            self.news.push(ScatterReady { entity: site.terrain, thing_entity: root, thing });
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

    /// Shows all that was prepared, in place of what it covers.
    pub fn show(&mut self, gone: &[Square], kinds: &[Kind], commands: &mut Commands) {
        for &square in gone {
            self.remove(square, commands);
        }
        for (square, bed) in std::mem::take(&mut self.coming) {
            self.remove(square, commands);
            if let Some(bed) = bed {
                commands.entity(bed.entity).try_insert(Visibility::Inherited);
                self.shown.insert(square, bed);
            }
        }
        for (square, meshes) in self.meshes.drain(..) {
            self.shown.get_mut(&square).into_iter().for_each(|bed| bed.give(&meshes, commands));
        }
        self.tinted
            .retain(|(wardrobe, ..), _| kinds.iter().any(|kind| kind.wardrobe.id == *wardrobe));
        for news in self.news.drain(..) {
            // An earlier observer may have felled it.
            commands.queue(|world: &mut World| {
                if world.get_entity(news.thing_entity).is_ok() {
                    world.trigger(news);
                }
            });
        }
    }

    pub fn remove(&mut self, square: Square, commands: &mut Commands) {
        if let Some(bed) = self.shown.remove(&square) {
            self.retire(&bed, commands);
        }
    }

    fn retire(&mut self, bed: &Bed, commands: &mut Commands) {
        commands.entity(bed.entity).try_insert(Visibility::Hidden);
        self.retired.push((bed.entity, 1 + bed.things.len() + bed.batches.len()));
    }

    /// Gives up what was prepared and not shown.
    pub fn abandon(&mut self, commands: &mut Commands) {
        for bed in std::mem::take(&mut self.coming).into_iter().filter_map(|(_, bed)| bed) {
            self.news.retain(|news| !bed.things.contains_key(&news.thing.id));
            self.retire(&bed, commands);
        }
        (self.meshes, self.receipt) = default();
    }

    pub fn clear(&mut self, commands: &mut Commands) {
        self.abandon(commands);
        self.news.clear();
        for bed in std::mem::take(&mut self.shown).into_values() {
            self.retire(&bed, commands);
        }
    }

    pub fn fell(&mut self, id: PlaceId, commands: &mut Commands) {
        self.felled.insert(id);
        for bed in self
            .shown
            .values_mut()
            .chain(self.coming.iter_mut().filter_map(|(_, bed)| bed.as_mut()))
        {
            if let Some((entity, _)) = bed.things.remove(&id) {
                commands.entity(entity).try_despawn();
            }
        }
    }

    /// The plots that the game has despawned or taken apart.
    pub fn damaged(&self, intact: &Intact, meshes: &Assets<Mesh>) -> Vec<Square> {
        let shows = |(entity, mesh): &(Entity, Handle<Mesh>)| {
            intact.get(*entity).is_ok_and(|worn| worn.is_some_and(|worn| worn.0 == *mesh))
                && meshes.contains(mesh)
        };
        let coming = self.coming.iter().filter_map(|(square, bed)| Some((square, bed.as_ref()?)));
        let beds = self.shown.iter().chain(coming);
        beds.filter(|(_, bed)| !(intact.contains(bed.entity) && bed.batches.iter().all(shows)))
            .map(|(&square, _)| square)
            .collect()
    }
}

fn add_layers(entity: &mut EntityCommands, wardrobe: &Wardrobe) {
    if let Some(layers) = &wardrobe.layers {
        entity.insert(layers.clone());
    }
}

impl Bed {
    fn give(&mut self, meshes: &[(Handle<Mesh>, Aabb)], commands: &mut Commands) {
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
