//! What one plot draws: things that are entities, and meshes that many are merged into.

use bevy::{
    asset::RenderAssetUsages, camera::primitives::Aabb, math::DVec2, mesh::VertexAttributeValues,
    prelude::*, tasks::futures_lite::future::yield_now,
};
use fractal_terrain::{Land, Palette, Place, PlaceId};

use super::{
    herbarium::Flora,
    model::Look,
    plan::{Square, Wish},
    query::pose,
};
use crate::{
    engine::bounds_of,
    flora::{GRASS_COLOR, STONE_COLOR, Shape, Species, VARIANTS, Vertex},
    streaming::Footing,
    terrain::ScatterStats,
};

/// Things between pauses.
const RUN: usize = 1024;

/// A thing in its plot's space.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Thing {
    pub id: PlaceId,
    pub transform: Transform,
    pub tint: Vec3,
    /// The root of its rank.
    order: f32,
}

impl Thing {
    pub fn variant(&self) -> usize {
        (self.id.0 >> 4) as usize % VARIANTS
    }
}

#[derive(Default)]
pub(super) struct Contents {
    pub things: Vec<Thing>,
    /// One for each of the model's pieces, or none.
    pub batches: Vec<(Mesh, Aabb)>,
    pub stats: ScatterStats,
}

/// Grass and stones take the colour of the land.
fn ground_tint(look: &Look, land: &Land, place: &Place) -> Vec3 {
    let ground = || Vec4::from(land.paint().color(land.range().normalize(place.height), 1.0)).xyz();
    match look {
        _ if land.settings().surface.palette == Palette::Grey => Vec3::ONE,
        Look::BuiltIn(flora, _) if flora.species == Species::Grass => ground() / GRASS_COLOR,
        Look::BuiltIn(flora, _) if flora.species == Species::Boulder => {
            land.paint().rock.map_or_else(ground, |rock| 1.25 * Vec3::from(rock)) / STONE_COLOR
        }
        _ => Vec3::ONE,
    }
}

impl Contents {
    /// With no footing, things stand on the land itself.
    pub async fn new(
        land: &Land,
        look: &Look,
        (square, wish): (Square, Wish),
        places: &[Place],
        footing: Option<&Footing>,
    ) -> Self {
        let (settings, [corner, _]) = (land.settings(), square.bounds());
        let stand = |place: &Place| {
            let order = Some(place.rank.sqrt()).filter(|&order| order <= wish.fullness)?;
            let drawn =
                footing.filter(|_| !wish.exact).map(|footing| footing.height(place.point.into()));
            // A near thing outlasts the chunk under it.
            let height =
                drawn.unwrap_or(Some(place.height)).or(wish.dress.near.then_some(place.height))?;
            // A coarse chunk may dip into the sea where the land does not.
            let is_dry = wish.dress.near || land.sea_height().is_none_or(|sea| height > sea);
            let offset = (DVec2::from(place.point) - corner).as_vec2() * settings.spacing;
            is_dry.then(|| Thing {
                id: place.id,
                transform: pose(place, offset.extend(height * settings.height_scale).xzy()),
                tint: Vec3::from(place.tint) * ground_tint(look, land, place),
                order,
            })
        };
        let mut things = Vec::new();
        for run in places.chunks(RUN) {
            things.extend(run.iter().filter_map(stand));
            pause_after(run).await;
        }

        let (mut batches, mut each) = (Vec::new(), 0);
        let are_entities = wish.dress.near || look.merged_vertices().is_none();
        match look {
            _ if things.is_empty() => {}
            Look::BuiltIn(flora, _) => {
                each = flora.impostors.as_ref().map_or(0, |_| flora.shapes[0].indices.len() / 3);
                if !are_entities || wish.dress.fades || flora.impostors.is_none() {
                    batches.push(merge_plants(flora, &things).await);
                }
            }
            Look::Own(_, Some(meshes)) if !are_entities => {
                for mesh in meshes {
                    batches.push(merge(mesh, &things).await);
                }
            }
            Look::Own(pieces, _) => each = pieces.iter().map(|piece| piece.triangles).sum(),
            Look::Unseen => {}
        }
        let (count, meshes) = (things.len(), batches.iter().map(|(mesh, _)| mesh));
        things.retain(|_| are_entities);
        things.shrink_to_fit();
        let corners =
            |mesh: &Mesh| mesh.indices().map_or(mesh.count_vertices(), |indices| indices.len());
        let stats = ScatterStats {
            things: count,
            entities: things.len(),
            merged_meshes: batches.len(),
            triangles: each * things.len() + meshes.clone().map(corners).sum::<usize>() / 3,
            bytes: meshes.map(crate::streaming::mesh_bytes).sum(),
        };
        Self { things, batches, stats }
    }
}

async fn pause_after<T>(run: &[T]) {
    if run.len() == RUN {
        yield_now().await;
    }
}

async fn merge_plants(flora: &Flora, things: &[Thing]) -> (Mesh, Aabb) {
    let mut merged = Shape::default();
    for run in things.chunks(RUN) {
        for thing in run {
            match flora.impostors {
                Some(_) => add_impostor(&mut merged, thing),
                None => add_tuft(&mut merged, &flora.shapes[thing.variant()], thing),
            }
        }
        pause_after(run).await;
    }
    let mut bounds =
        Aabb::enclosing(things.iter().map(|thing| thing.transform.translation)).unwrap_or_default();
    let size = things.iter().map(|thing| thing.transform.scale.x).fold(0.0, f32::max);
    bounds.half_extents += size * 2.5 * flora.extent.max_element();
    (merged.to_mesh(RenderAssetUsages::RENDER_WORLD), bounds)
}

/// All four corners are at its foot, and the shader spreads them.
fn add_impostor(merged: &mut Shape, thing: &Thing) {
    let mirror = if thing.id.0 & 8 == 0 { 1.0 } else { -1.0 };
    // Neighbours change from one picture to the next at different angles, so no line shows.
    let stagger = f32::from((thing.id.0 >> 8) as u8) / 255.0 - 0.5;
    merged.grid([2, 2], |column, row| Vertex {
        position: thing.transform.translation,
        normal: vec3(mirror, thing.variant() as f32 / (VARIANTS - 1) as f32, stagger),
        uv: vec2(column as f32, row as f32),
        shade: thing.tint,
        order: thing.order,
        size: thing.transform.scale.x,
        ..default()
    });
}

fn add_tuft(merged: &mut Shape, tuft: &Shape, thing: &Thing) {
    let (first, pose) = (merged.vertices.len() as u32, thing.transform.compute_affine());
    merged.indices.extend(tuft.indices.iter().map(|index| first + index));
    merged.vertices.extend(tuft.vertices.iter().map(|vertex| Vertex {
        position: pose.transform_point3(vertex.position),
        normal: pose.transform_vector3(vertex.normal) / thing.transform.scale,
        shade: vertex.shade * thing.tint,
        order: thing.order,
        size: (vertex.position.y + 0.04) * thing.transform.scale.y,
        ..*vertex
    }));
}

/// A game's own mesh keeps its attributes, and takes each tint in its colours.
async fn merge(model: &Mesh, things: &[Thing]) -> (Mesh, Aabb) {
    let mut model = model.clone();
    if !matches!(model.attribute(Mesh::ATTRIBUTE_COLOR), Some(VertexAttributeValues::Float32x4(_)))
    {
        model.insert_attribute(Mesh::ATTRIBUTE_COLOR, vec![[1.0; 4]; model.count_vertices()]);
    }
    let copy = |thing: &Thing| {
        let mut copy = model.clone().transformed_by(thing.transform);
        if let Some(VertexAttributeValues::Float32x4(colors)) =
            copy.attribute_mut(Mesh::ATTRIBUTE_COLOR)
        {
            colors
                .iter_mut()
                .for_each(|color| *color = (Vec4::from(*color) * thing.tint.extend(1.0)).into());
        }
        copy
    };
    let mut merged = copy(&things[0]);
    for run in things[1..].chunks(RUN / 4) {
        for thing in run {
            merged.merge(&copy(thing)).expect("copies of one mesh have the same layout");
        }
        yield_now().await;
    }
    merged.asset_usage = RenderAssetUsages::RENDER_WORLD;
    let bounds = bounds_of(&merged).unwrap_or_default();
    (merged, bounds)
}
