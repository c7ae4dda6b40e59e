//! The built-in plants of earlier land, which stay on show until those of the new land are placed.
//! Their shader moves them onto the new ground, and shrinks those that could not grow there.
//!
//! They are only drawn. The near instances that a game knows are despawned, and plain copies stand in.

use std::{sync::Arc, time::Duration};

use bevy::{
    camera::{primitives::Aabb, visibility::NoAutoAabb},
    platform::collections::HashSet,
    prelude::*,
};
use bevy_picking::Pickable;
use fractal_terrain::Land;

use super::{
    cell::CellKey,
    cell_entities::{CellEntities, CellPart},
    lod::ResolvedKind,
    model::LodModel,
};
use crate::{
    render::PlantTag,
    streaming::HeightClipmap,
    terrain::{Anchored, TerrainOrigin, part_of},
};

/// How long placeholders take to cross-fade into the plants that replace them.
const FADE_TIME: Duration = Duration::from_millis(200);

#[derive(Default)]
pub(super) struct Placeholders {
    cells: Vec<PlaceholderCell>,
    /// The meshes of new cells, while those fade in.
    arriving: Vec<(Entity, PlantTag)>,
    /// The ground that they are moved onto, and its image.
    pub ground: Option<(Arc<HeightClipmap>, Handle<Image>)>,
    /// How far up and down their bounds are grown, in the terrain's own units.
    margin: f32,
}

struct PlaceholderCell {
    key: CellKey,
    lod_set: u64,
    root: Entity,
    meshes: Vec<PlaceholderMesh>,
    /// From 0 to 1, once it has been replaced.
    faded: Option<f32>,
}

struct PlaceholderMesh {
    entity: Entity,
    tag: PlantTag,
    bounds: Aabb,
    /// The size in the mesh's own space of one unit upwards.
    up: Vec3A,
}

impl PlaceholderMesh {
    fn grown_bounds(&self, margin: f32) -> Aabb {
        Aabb { half_extents: self.bounds.half_extents + margin * self.up, ..self.bounds }
    }
}

/// More than any plant can be moved by.
fn relief(land: &Land) -> f32 {
    let range = land.range();
    (range.span() + range.min.abs().min(range.max.abs())) * land.settings().height_scale
}

impl Placeholders {
    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    pub fn are_fading(&self) -> bool {
        !self.arriving.is_empty() || self.cells.iter().any(|cell| cell.faded.is_some())
    }

    /// Takes a cell's merged meshes, and copies its entities. What is left of it can be despawned.
    pub fn take_over(
        &mut self,
        (key, cell): (CellKey, &mut CellEntities),
        land: &Land,
        (terrain, origin): (Entity, TerrainOrigin),
        commands: &mut Commands,
    ) {
        let LodModel::Plant { assets, entity_material, .. } = cell.lod_model() else { return };
        if self.cells.is_empty() {
            self.margin = 2.0 * relief(land);
        }
        let (anchor, margin) = (Anchored::new(key.bounds()[0], land.settings()), self.margin);
        let root =
            (part_of(terrain), CellPart, anchor, anchor.transform(origin), Visibility::Inherited);
        let (root, mut meshes) = (commands.spawn(root).id(), Vec::new());
        for spawned in cell.instances.values().filter(|_| assets.impostors.is_some()) {
            let (instance, pose) = (spawned.instance, spawned.instance.transform);
            let mut mesh = PlaceholderMesh {
                entity: Entity::PLACEHOLDER,
                tag: PlantTag { is_placeholder: true, ..cell.tag(instance) },
                bounds: assets.bounds(),
                up: (pose.rotation.inverse() * Vec3::Y / pose.scale).abs().into(),
            };
            let mut copy = commands.spawn((
                (ChildOf(root), pose, Visibility::Inherited, Pickable::IGNORE),
                Mesh3d(assets.mesh(instance.variation().variant)),
                MeshMaterial3d(entity_material.clone()),
                (mesh.tag.pack(), mesh.grown_bounds(margin), NoAutoAabb),
            ));
            cell.lod_set.flags.insert_on(&mut copy);
            mesh.entity = copy.id();
            meshes.push(mesh);
        }
        let tag = PlantTag { is_placeholder: true, ..cell.merged_tag() };
        for batch in cell.batches.drain(..) {
            let mesh =
                PlaceholderMesh { entity: batch.entity, tag, bounds: batch.bounds, up: Vec3A::Y };
            commands.entity(mesh.entity).try_insert((
                ChildOf(root),
                tag.pack(),
                mesh.grown_bounds(margin),
            ));
            self.arriving.retain(|(entity, _)| *entity != mesh.entity);
            meshes.push(mesh);
        }
        self.cells.push(PlaceholderCell {
            key,
            lod_set: cell.lod_set.id,
            root,
            meshes,
            faded: None,
        });
    }

    /// Follows the land and the kinds, and advances the fades. Returns the cells to despawn, each
    /// with its count of entities.
    pub fn update(
        &mut self,
        ground: Option<(&Land, &Arc<HeightClipmap>)>,
        kinds: &[ResolvedKind],
        passed: Duration,
        images: &mut Assets<Image>,
        commands: &mut Commands,
    ) -> Vec<(Entity, usize)> {
        let step = passed.div_duration_f32(FADE_TIME);
        self.arriving.retain_mut(|(entity, tag)| {
            tag.faded = (tag.faded - step).max(0.0);
            commands.entity(*entity).try_insert(tag.pack());
            tag.faded > 0.0
        });
        let is_over = |cell: &mut PlaceholderCell| {
            cell.faded = cell.faded.map(|faded| faded + step);
            ground.is_none()
                || cell.faded.is_some_and(|faded| faded >= 1.0)
                || kinds.iter().all(|kind| kind.lod_set.id != cell.lod_set)
        };
        let over =
            self.cells.extract_if(.., is_over).map(|cell| (cell.root, 1 + cell.meshes.len()));
        let over = over.collect();
        for cell in &self.cells {
            let Some(faded) = cell.faded else { continue };
            for mesh in &cell.meshes {
                commands.entity(mesh.entity).try_insert(PlantTag { faded, ..mesh.tag }.pack());
            }
        }
        match ground.filter(|_| !self.cells.is_empty()) {
            Some((land, clipmap)) => self.stand_on(land, clipmap, images, commands),
            None => self.ground = None,
        }
        over
    }

    fn stand_on(
        &mut self,
        land: &Land,
        clipmap: &Arc<HeightClipmap>,
        images: &mut Assets<Image>,
        commands: &mut Commands,
    ) {
        let is_current = |(known, image): &(_, Handle<Image>)| {
            Arc::ptr_eq(known, clipmap) && images.contains(image)
        };
        if !self.ground.as_ref().is_some_and(is_current) {
            self.ground = Some((clipmap.clone(), images.add(clipmap.to_image())));
        }
        if relief(land) > self.margin {
            self.margin = 2.0 * relief(land);
            for mesh in self.cells.iter().flat_map(|cell| &cell.meshes) {
                commands.entity(mesh.entity).try_insert(mesh.grown_bounds(self.margin));
            }
        }
    }

    /// Has a cell that is about to be shown fade in, if there are placeholders for it to replace.
    pub fn fade_in(&mut self, cell: &CellEntities, commands: &mut Commands) {
        if !self.cells.is_empty() && matches!(cell.lod_model(), LodModel::Plant { .. }) {
            let tag = PlantTag { faded: 1.0, ..cell.merged_tag() };
            for batch in &cell.batches {
                commands.entity(batch.entity).try_insert(tag.pack());
                self.arriving.push((batch.entity, tag));
            }
        }
    }

    /// Fades out all but those that overlap a cell which is still to be placed.
    pub fn fade_out(&mut self, unplaced: &HashSet<CellKey>) {
        if self.cells.is_empty() {
            return;
        }
        let covers: HashSet<_> = unplaced.iter().flat_map(|key| key.self_and_ancestors()).collect();
        for cell in &mut self.cells {
            let is_needed = covers.contains(&cell.key)
                || cell.key.self_and_ancestors().any(|key| unplaced.contains(&key));
            cell.faded = cell.faded.or((!is_needed).then_some(0.0));
        }
    }
}
