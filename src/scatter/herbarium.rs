//! The assets of the built-in species. Each is made once, when a terrain first asks for it, and
//! kept while any terrain has a scatter.

use std::sync::Arc;

use bevy::{
    asset::RenderAssetUsages, ecs::entity_disabling::Disabled, platform::collections::HashMap,
    prelude::*,
};
use fractal_terrain::TerrainError;

use super::TerrainScatter;
use crate::{
    flora::{Shape, Species, Specimen},
    task::{Background, Workers},
    terrain::TerrainStatus,
};

pub(super) struct Flora {
    pub species: Species,
    pub shapes: Vec<Shape>,
    pub meshes: Vec<Handle<Mesh>>,
    pub sheet: Handle<Image>,
    pub impostors: Option<[Handle<Image>; 2]>,
    pub extent: Vec2,
}

enum Entry {
    Wanted,
    Growing(Background<Specimen>),
    Grown(Result<Arc<Flora>, TerrainError>),
}

#[derive(Resource, Default)]
pub(super) struct Herbarium(HashMap<Species, Entry>);

impl Herbarium {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `None` until it is made.
    pub fn get(&mut self, species: Species) -> Result<Option<Arc<Flora>>, TerrainError> {
        match self.0.entry(species).or_insert(Entry::Wanted) {
            Entry::Grown(flora) => flora.clone().map(Some),
            _ => Ok(None),
        }
    }
}

impl Flora {
    fn is_intact(&self, meshes: &Assets<Mesh>, images: &Assets<Image>) -> bool {
        self.meshes.iter().all(|mesh| meshes.contains(mesh))
            && self
                .impostors
                .iter()
                .flatten()
                .chain([&self.sheet])
                .all(|image| images.contains(image))
    }
}

pub(super) fn tend(
    mut herbarium: ResMut<Herbarium>,
    terrains: Query<&TerrainStatus>,
    scatters: Query<(), (With<TerrainScatter>, Allow<Disabled>)>,
    workers: Res<Workers>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut images: ResMut<Assets<Image>>,
) {
    if scatters.is_empty() {
        herbarium.0.clear();
    }
    // The first view of the land comes first.
    let may_start = terrains.iter().all(|status| !status.awaits_first_view);
    for (&species, entry) in &mut herbarium.0 {
        match entry {
            Entry::Wanted if may_start => {
                *entry =
                    Entry::Growing(workers.spawn(async move { Ok(Specimen::grow(species).await) }));
            }
            Entry::Growing(task) => {
                let Some(specimen) = task.poll() else { continue };
                *entry =
                    Entry::Grown(specimen.map(|Specimen { shapes, sheet, impostors, extent }| {
                        // The main world keeps its copy, for picking and for colliders.
                        let meshes = shapes
                            .iter()
                            .map(|shape| meshes.add(shape.to_mesh(RenderAssetUsages::default())));
                        Arc::new(Flora {
                            species,
                            meshes: meshes.collect(),
                            shapes,
                            sheet: images.add(sheet),
                            impostors: impostors.map(|pair| pair.map(|image| images.add(image))),
                            extent,
                        })
                    }));
            }
            Entry::Grown(Ok(flora)) if !flora.is_intact(&meshes, &images) => *entry = Entry::Wanted,
            Entry::Wanted | Entry::Grown(_) => {}
        }
    }
}
