//! A chunk's meshes: its ground, and its rivers and lakes.

use bevy::{
    asset::RenderAssetUsages,
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};
use fractal_terrain::{
    Land,
    internal::{Canopy, GroundSample, InnerPatch, WaterShading},
};

use super::{
    chunk::{ChunkSurface, MeshSize, MeshStyle},
    layout::{BuiltChunk, DrawnChunk},
    morph::{self, MorphTarget},
    quadtree::Node,
};

/// A shaded mesh has each vertex's offset at both ends of its morph here, since Bevy passes this
/// attribute to every kind of pass.
const MORPH_OFFSETS: bevy::mesh::MeshVertexAttribute = Mesh::ATTRIBUTE_UV_1;

pub(super) fn build(
    land: &Land,
    node: Node,
    own: ChunkSurface,
    morph_targets: &[MorphTarget; 2],
    style: MeshStyle,
    canopy: Option<&Canopy>,
) -> (BuiltChunk<Mesh>, DrawnChunk) {
    let (mut mesh, triangles) = ground(land, &own, style, canopy);
    let offsets = style.shaded.then(|| morph::of_ground(morph_targets, &own, land));
    let water = water(land, &own, offsets.as_deref());
    let mut max_morph = 0.0;
    if let Some(offsets) = offsets {
        if !morph_targets.iter().all(MorphTarget::is_own) {
            max_morph =
                offsets.as_flattened().iter().fold(0.0, |most: f32, offset| most.max(offset.abs()));
        }
        mesh.insert_attribute(MORPH_OFFSETS, offsets);
    }
    let size = MeshSize { triangles, bytes: water.iter().chain([&mesh]).map(mesh_bytes).sum() };
    (
        BuiltChunk { node, chunk: own.chunk.clone(), mesh, water, bytes: size.bytes, max_morph },
        DrawnChunk { surface: own, size, is_merging: !morph_targets[1].is_own() },
    )
}

pub(crate) fn mesh_bytes(mesh: &Mesh) -> usize {
    mesh.get_vertex_buffer_size() + mesh.get_index_buffer_bytes().map_or(0, <[u8]>::len)
}

/// The mesh, and its count of triangles.
fn ground(
    land: &Land,
    ChunkSurface { chunk, coarse }: &ChunkSurface,
    style: MeshStyle,
    canopy: Option<&Canopy>,
) -> (Mesh, usize) {
    let mut vertices = match style.shaded {
        true => chunk.patch().palette_vertices(land, *coarse),
        false => chunk.patch().vertices(land, *coarse),
    };
    let mut triangles = chunk.patch().triangles(*coarse, |index| index as u16);
    let count = triangles.len();
    // A hole may leave none, and an index buffer cannot be empty.
    triangles.resize(count.max(1), [0; 3]);
    if let Some(canopy) = canopy.filter(|_| !style.shaded) {
        let (patch, width) = (chunk.patch(), chunk.patch().size().width as usize);
        let ground = |index: usize| GroundSample {
            height: patch.height(index % width, index / width),
            normal_y: vertices.normals[index][1],
        };
        for (cover, color) in
            canopy.over(patch.window(), &ground).into_iter().zip(&mut vertices.colors)
        {
            *color = (Vec4::from(*color) * (1.0 - cover[3]) + Vec4::from(cover)).with_w(1.0).into();
        }
    }
    if style.tint_levels {
        let tint = Color::hsl((chunk.level() * 67 % 360) as f32, 0.7, 0.5);
        vertices.colors.fill(tint.to_linear().to_f32_array());
    }
    let (topology, indices) = if style.wireframe {
        (
            PrimitiveTopology::LineList,
            triangles.iter().flat_map(|&[a, b, c]| [a, b, b, c, c, a]).collect(),
        )
    } else {
        (PrimitiveTopology::TriangleList, triangles.into_flattened())
    };
    // The main world keeps its copy, because mesh picking reads it.
    let mesh = Mesh::new(topology, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, vertices.positions)
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, vertices.normals)
        .with_inserted_attribute(Mesh::ATTRIBUTE_UV_0, vertices.uvs)
        .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, vertices.colors)
        .with_inserted_indices(Indices::U16(indices));
    (mesh, count)
}

/// A shaded one has its `WaterShading` in place of colours, and its current in place of UVs.
fn water(land: &Land, own: &ChunkSurface, ground_offsets: Option<&[[f32; 2]]>) -> Option<Mesh> {
    let mut water = own.chunk.patch().water(land, own.coarse)?;
    let mut mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default());
    if let Some(ground_offsets) = ground_offsets {
        mesh.insert_attribute(MORPH_OFFSETS, morph::of_water(ground_offsets, own, land, &water));
        mesh.insert_attribute(Mesh::ATTRIBUTE_UV_0, water.flows);
        water.colors = water
            .shading
            .iter()
            .map(|&WaterShading { depth, across, visibility }| [depth, across, visibility, 0.0])
            .collect();
    }
    Some(
        mesh.with_inserted_attribute(
            Mesh::ATTRIBUTE_NORMAL,
            vec![[0.0, 1.0, 0.0]; water.positions.len()],
        )
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, water.positions)
        .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, water.colors)
        .with_inserted_indices(Indices::U32(water.triangles.into_flattened())),
    )
}
