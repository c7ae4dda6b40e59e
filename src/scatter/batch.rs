//! What one cell draws: instances that are entities, and meshes that many are merged into.

use bevy::{
    asset::RenderAssetUsages, camera::primitives::Aabb, math::DVec2, mesh::VertexAttributeValues,
    prelude::*, tasks::futures_lite::future::yield_now,
};
use fractal_terrain::{Land, Palette, Place, PlaceId};

use super::{
    cell::{CellKey, CellTarget},
    model::LodModel,
    query::pose,
    species_cache::{SpeciesAssets, SpeciesKey},
};
use crate::{
    compat::bounds_of,
    flora::{GRASS_COLOR, PlantMesh, PlantVertex, STONE_COLOR, Species, VARIANTS},
    streaming::RenderedSurface,
    terrain::ScatterStats,
};

/// Instances between pauses.
const RUN: usize = 1024;

/// An instance in its cell's space.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Instance {
    pub id: PlaceId,
    pub transform: Transform,
    pub tint: Vec3,
    /// The square root of its rank. The lower it is, the further away the instance shows.
    sqrt_rank: f32,
}

/// What makes the built-in instances of one species differ.
pub(super) struct Variation {
    /// Which of the species' meshes it has.
    pub variant: usize,
    is_mirrored: bool,
    /// From -0.5 to 0.5. Neighbours change from one impostor view to the next at different angles, so no line shows.
    stagger: f32,
}

impl Instance {
    pub fn variation(&self) -> Variation {
        let [flags, stagger, ..] = self.id.0.to_le_bytes();
        Variation {
            variant: usize::from(flags >> 4) % VARIANTS,
            is_mirrored: flags & 8 != 0,
            stagger: f32::from(stagger) / 255.0 - 0.5,
        }
    }
}

#[derive(Default)]
pub(super) struct CellContents {
    pub instances: Vec<Instance>,
    /// One for each of the model's submeshes, or none.
    pub batches: Vec<(Mesh, Aabb)>,
    pub stats: ScatterStats,
}

/// Grass and stones take the colour of the palette. In a world, their biomes tint them.
fn ground_tint(lod_model: &LodModel, land: &Land, place: &Place) -> Vec3 {
    let ground = || Vec4::from(land.paint().color(land.range().normalize(place.height), 1.0)).xyz();
    match lod_model {
        _ if land.settings().surface.palette == Palette::Grey
            || land.settings().world.is_some() =>
        {
            Vec3::ONE
        }
        LodModel::Plant { assets, .. } if assets.key == SpeciesKey::BuiltIn(Species::Grass) => {
            ground() / GRASS_COLOR
        }
        LodModel::Plant { assets, .. } if assets.key == SpeciesKey::BuiltIn(Species::Boulder) => {
            land.paint().rock.map_or_else(ground, |rock| 1.25 * Vec3::from(rock)) / STONE_COLOR
        }
        _ => Vec3::ONE,
    }
}

impl CellContents {
    /// With no rendered surface, instances stand on the land itself.
    pub async fn new(
        land: &Land,
        lod_model: &LodModel,
        key: CellKey,
        target: CellTarget,
        places: &[Place],
        rendered_surface: Option<&RenderedSurface>,
    ) -> Self {
        let (settings, [corner, _]) = (land.settings(), key.bounds());
        let to_instance = |place: &Place| {
            let sqrt_rank =
                Some(place.rank.sqrt()).filter(|&sqrt_rank| sqrt_rank <= target.kept_share)?;
            let drawn = rendered_surface
                .filter(|_| !target.exact)
                .map(|rendered_surface| rendered_surface.height(place.point.into()));
            // A near instance outlasts the chunk under it.
            let height =
                drawn.unwrap_or(Some(place.height)).or(target.lod.near.then_some(place.height))?;
            // A coarse chunk may dip into the sea where the land does not.
            let is_dry = target.lod.near || land.sea_height().is_none_or(|sea| height > sea);
            let offset = (DVec2::from(place.point) - corner).as_vec2() * settings.spacing;
            is_dry.then(|| Instance {
                id: place.id,
                transform: pose(place, offset.extend(height * settings.height_scale).xzy()),
                tint: Vec3::from(place.tint) * ground_tint(lod_model, land, place),
                sqrt_rank,
            })
        };
        let mut instances = Vec::new();
        for run in places.chunks(RUN) {
            instances.extend(run.iter().filter_map(to_instance));
            pause_after(run).await;
        }

        let (mut batches, mut each) = (Vec::new(), 0);
        let are_entities = target.lod.near || lod_model.merged_vertices().is_none();
        match lod_model {
            _ if instances.is_empty() => {}
            LodModel::Plant { assets, .. } => {
                each =
                    assets.impostors.as_ref().map_or(0, |_| assets.variants[0].indices.len() / 3);
                batches.push(merge_plants(assets, &instances).await);
            }
            LodModel::Custom { mergeable: Some(meshes), .. } if !are_entities => {
                for mesh in meshes {
                    batches.push(merge(mesh, &instances).await);
                }
            }
            LodModel::Custom { submeshes, .. } => {
                each = submeshes.iter().map(|submesh| submesh.triangles).sum()
            }
            LodModel::Headless => {}
        }
        let (count, meshes) = (instances.len(), batches.iter().map(|(mesh, _)| mesh));
        instances.retain(|_| are_entities);
        instances.shrink_to_fit();
        let corners =
            |mesh: &Mesh| mesh.indices().map_or(mesh.count_vertices(), |indices| indices.len());
        let stats = ScatterStats {
            things: count,
            entities: instances.len(),
            merged_meshes: batches.len(),
            triangles: each * instances.len() + meshes.clone().map(corners).sum::<usize>() / 3,
            bytes: meshes.map(crate::streaming::mesh_bytes).sum(),
        };
        Self { instances, batches, stats }
    }
}

async fn pause_after<T>(run: &[T]) {
    if run.len() == RUN {
        yield_now().await;
    }
}

async fn merge_plants(assets: &SpeciesAssets, instances: &[Instance]) -> (Mesh, Aabb) {
    let mut merged = PlantMesh::default();
    for run in instances.chunks(RUN) {
        for instance in run {
            match assets.impostors {
                Some(_) => add_impostor(&mut merged, instance),
                None => {
                    add_tuft(&mut merged, &assets.variants[instance.variation().variant], instance)
                }
            }
        }
        pause_after(run).await;
    }
    let mut bounds =
        Aabb::enclosing(instances.iter().map(|instance| instance.transform.translation))
            .unwrap_or_default();
    let size = instances.iter().map(|instance| instance.transform.scale.x).fold(0.0, f32::max);
    bounds.half_extents += size * 2.5 * assets.extent.max_element();
    (merged.to_mesh(RenderAssetUsages::RENDER_WORLD), bounds)
}

/// All four corners are at its foot, and the shader spreads them.
fn add_impostor(merged: &mut PlantMesh, instance: &Instance) {
    let Variation { variant, is_mirrored, stagger } = instance.variation();
    let mirror = if is_mirrored { -1.0 } else { 1.0 };
    merged.grid([2, 2], |column, row| PlantVertex {
        position: instance.transform.translation,
        normal: vec3(mirror, variant as f32 / (VARIANTS - 1) as f32, stagger),
        uv: vec2(column as f32, row as f32),
        shade: instance.tint,
        sqrt_rank: instance.sqrt_rank,
        size: instance.transform.scale.x,
        ..default()
    });
}

fn add_tuft(merged: &mut PlantMesh, tuft: &PlantMesh, instance: &Instance) {
    let (first, pose) = (merged.vertices.len() as u32, instance.transform.compute_affine());
    merged.indices.extend(tuft.indices.iter().map(|index| first + index));
    merged.vertices.extend(tuft.vertices.iter().map(|vertex| PlantVertex {
        position: pose.transform_point3(vertex.position),
        normal: pose.transform_vector3(vertex.normal) / instance.transform.scale,
        shade: vertex.shade * instance.tint,
        sqrt_rank: instance.sqrt_rank,
        size: (vertex.position.y + 0.04) * instance.transform.scale.y,
        ..*vertex
    }));
}

/// A game's own mesh keeps its attributes, and takes each tint in its colours.
async fn merge(model: &Mesh, instances: &[Instance]) -> (Mesh, Aabb) {
    let mut model = model.clone();
    if !matches!(model.attribute(Mesh::ATTRIBUTE_COLOR), Some(VertexAttributeValues::Float32x4(_)))
    {
        model.insert_attribute(Mesh::ATTRIBUTE_COLOR, vec![[1.0; 4]; model.count_vertices()]);
    }
    let copy = |instance: &Instance| {
        let mut copy = model.clone().transformed_by(instance.transform);
        if let Some(VertexAttributeValues::Float32x4(colors)) =
            copy.attribute_mut(Mesh::ATTRIBUTE_COLOR)
        {
            colors
                .iter_mut()
                .for_each(|color| *color = (Vec4::from(*color) * instance.tint.extend(1.0)).into());
        }
        copy
    };
    let mut merged = copy(&instances[0]);
    for run in instances[1..].chunks(RUN / 4) {
        for instance in run {
            merged.merge(&copy(instance)).expect("copies of one mesh have the same layout");
        }
        yield_now().await;
    }
    merged.asset_usage = RenderAssetUsages::RENDER_WORLD;
    let bounds = bounds_of(&merged).unwrap_or_default();
    (merged, bounds)
}
