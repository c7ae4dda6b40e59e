//! Meshes of plants, in a compact form of their own: a far forest has a million vertices.

use std::f32::consts::TAU;

use bevy::{
    asset::RenderAssetUsages,
    mesh::{Indices, MeshVertexAttribute, PrimitiveTopology, VertexAttributeValues, VertexFormat},
    prelude::*,
};

/// In the order of `Vertex` in `plant_vertex.wgsl`.
pub(crate) const ATTRIBUTES: [MeshVertexAttribute; 5] = [
    Mesh::ATTRIBUTE_POSITION,
    MeshVertexAttribute::new("Plant_Normal", 0x5ca7_7e41, VertexFormat::Snorm8x4),
    MeshVertexAttribute::new("Plant_Uv", 0x5ca7_7e42, VertexFormat::Unorm16x2),
    MeshVertexAttribute::new("Plant_Shade", 0x5ca7_7e43, VertexFormat::Unorm8x4),
    MeshVertexAttribute::new("Plant_Size", 0x5ca7_7e44, VertexFormat::Float32),
];

/// The two halves of a texture, each a corner and a size. They keep clear of one another in small mipmaps.
pub(super) const LEFT: [Vec2; 2] = [vec2(0.0, 0.0), vec2(0.49, 1.0)];
pub(super) const RIGHT: [Vec2; 2] = [vec2(0.53, 0.0), vec2(0.46, 1.0)];

/// How far a trunk goes into the ground, so that it has a foot on any slope.
pub(super) const ROOT_DEPTH: f32 = 1.2;
pub(super) const GOLDEN_ANGLE: f32 = 2.399_963;

pub(super) fn horizontal(angle: f32) -> Vec3 {
    Vec2::from_angle(angle).extend(0.0).xzy()
}

#[derive(Clone, Copy, Default)]
pub(crate) struct PlantVertex {
    pub position: Vec3,
    pub normal: Vec3,
    /// How much it flutters, from 0 to 1.
    pub flutter_weight: f32,
    pub uv: Vec2,
    /// What to multiply the texture's colour by, up to 4.
    pub shade: Vec3,
    /// In a merged mesh: the square root of its instance's rank.
    pub sqrt_rank: f32,
    /// In a merged mesh: an impostor's scale, or a blade's height over its root.
    pub size: f32,
}

#[derive(Clone, Default)]
pub(crate) struct PlantMesh {
    pub vertices: Vec<PlantVertex>,
    pub indices: Vec<u32>,
}

impl PlantMesh {
    /// Adds a grid of vertices, given by column and row.
    pub fn grid(
        &mut self,
        [columns, rows]: [u32; 2],
        mut vertex: impl FnMut(u32, u32) -> PlantVertex,
    ) {
        let first = self.vertices.len() as u32;
        for row in 0..rows {
            for column in 0..columns {
                self.vertices.push(vertex(column, row));
                if row > 0 && column > 0 {
                    let last = first + row * columns + column;
                    let [left, above] = [last - 1, last - columns];
                    self.indices.extend([above - 1, above, left, left, above, last]);
                }
            }
        }
    }

    /// Adds a limb in bark, through points that each have a radius.
    pub(super) fn limb(&mut self, sides: u32, points: &[(Vec3, f32)], shade: impl Fn(Vec3) -> f32) {
        self.grid([sides + 1, points.len() as u32], |side, row| {
            let row = row as usize;
            let along = points[(row + 1).min(points.len() - 1)].0 - points[row.saturating_sub(1)].0;
            let (around, (middle, radius)) = (side as f32 / sides as f32, points[row]);
            let normal = Quat::from_rotation_arc(Vec3::Y, along.normalize())
                * Vec2::from_angle(-around * TAU).extend(0.0).xzy();
            PlantVertex {
                position: middle + normal * radius,
                normal,
                // The bark is mirrored at each ring and at the back, since a texture cannot repeat.
                uv: RIGHT[0] + RIGHT[1] * vec2((2.0 * around - 1.0).abs(), (row % 2) as f32),
                shade: Vec3::splat(shade(middle)),
                ..default()
            }
        });
    }

    pub fn to_mesh(&self, usage: RenderAssetUsages) -> Mesh {
        fn each<T>(plant_mesh: &PlantMesh, value: impl Fn(&PlantVertex) -> T) -> Vec<T> {
            plant_mesh.vertices.iter().map(value).collect()
        }
        use VertexAttributeValues::*;
        let values = [
            Float32x3(each(self, |vertex| vertex.position.into())),
            Snorm8x4(each(self, |vertex| {
                (vertex.normal.extend(vertex.flutter_weight) * 127.0).as_i8vec4().into()
            })),
            Unorm16x2(each(self, |vertex| (vertex.uv * 65_535.0 + 0.5).as_u16vec2().into())),
            Unorm8x4(each(self, |vertex| {
                ((0.25 * vertex.shade).extend(vertex.sqrt_rank) * 255.0 + 0.5).as_u8vec4().into()
            })),
            Float32(each(self, |vertex| vertex.size)),
        ];
        let mut mesh = Mesh::new(PrimitiveTopology::TriangleList, usage);
        for (attribute, values) in ATTRIBUTES.into_iter().zip(values) {
            mesh.insert_attribute(attribute, values);
        }
        mesh.with_inserted_indices(match self.vertices.len() {
            ..0xffff => Indices::U16(self.indices.iter().map(|&index| index as u16).collect()),
            _ => Indices::U32(self.indices.clone()),
        })
    }
}
