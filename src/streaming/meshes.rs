//! A chunk's meshes: its ground, and its rivers and lakes.

use bevy::{
    asset::RenderAssetUsages,
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};
use fractal_terrain::{
    Land,
    internal::{Canopy, InnerPatch},
};

use super::{
    chunk::{Look, MeshSize},
    layout::{Built, Facet, Placed},
    morph::{self, Pose},
    quadtree::Node,
};

/// A shaded mesh has each vertex's rise at both ends of its morph here, since Bevy passes this
/// attribute to every kind of pass.
const RISES: bevy::mesh::MeshVertexAttribute = Mesh::ATTRIBUTE_UV_1;

pub(super) fn build(
    land: &Land,
    node: Node,
    own: Facet,
    poses: &[Pose; 2],
    look: Look,
    canopy: Option<&Canopy>,
) -> (Built<Mesh>, Placed) {
    let (mut mesh, triangles) = ground(land, &own, look, canopy);
    let mut sway = 0.0;
    if look.shaded {
        let rises = morph::of_ground(poses, &own, land);
        sway = rises.as_flattened().iter().fold(0.0, |most: f32, rise| most.max(rise.abs()));
        mesh.insert_attribute(RISES, rises);
    }
    let water = water(land, &own, poses, look);
    let size = MeshSize { triangles, bytes: water.iter().chain([&mesh]).map(mesh_bytes).sum() };
    (
        Built { node, chunk: own.chunk.clone(), mesh, water, bytes: size.bytes, sway },
        Placed { facet: own, size, sunk: !poses[1].is_own() },
    )
}

pub(crate) fn mesh_bytes(mesh: &Mesh) -> usize {
    mesh.get_vertex_buffer_size() + mesh.get_index_buffer_bytes().map_or(0, <[u8]>::len)
}

/// The mesh, and its count of triangles.
fn ground(
    land: &Land,
    Facet { chunk, coarse }: &Facet,
    look: Look,
    canopy: Option<&Canopy>,
) -> (Mesh, usize) {
    let mut vertices = chunk.patch().vertices(land, *coarse);
    let mut triangles = chunk.patch().triangles(*coarse, |index| index as u16);
    let count = triangles.len();
    // A hole may leave none, and an index buffer cannot be empty.
    triangles.resize(count.max(1), [0; 3]);
    if let Some(canopy) = canopy.filter(|_| !look.shaded) {
        let (patch, width) = (chunk.patch(), chunk.patch().size().width as usize);
        let ground =
            |index: usize| (patch.height(index % width, index / width), vertices.normals[index][1]);
        for (woods, color) in
            canopy.over(patch.window(), ground).into_iter().zip(&mut vertices.colors)
        {
            *color = (Vec4::from(*color) * (1.0 - woods[3]) + Vec4::from(woods)).with_w(1.0).into();
        }
    }
    if look.tint_levels {
        let tint = Color::hsl((chunk.level() * 67 % 360) as f32, 0.7, 0.5);
        vertices.colors.fill(tint.to_linear().to_f32_array());
    }
    let (topology, indices) = if look.wireframe {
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

/// A shaded one has its soundings in place of colours, and its current in place of UVs.
fn water(land: &Land, own: &Facet, poses: &[Pose; 2], look: Look) -> Option<Mesh> {
    let mut water = own.chunk.patch().water(land, own.coarse)?;
    let mut mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default());
    if look.shaded {
        mesh.insert_attribute(RISES, morph::of_water(poses, own, land, &water));
        mesh.insert_attribute(Mesh::ATTRIBUTE_UV_0, water.flows);
        water.colors = water
            .soundings
            .iter()
            .map(|&[depth, across, showing]| [depth, across, showing, 0.0])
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
