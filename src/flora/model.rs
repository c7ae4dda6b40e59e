//! A game's own model, made into one mesh and one atlas, as the built-in plants have.

use bevy::{
    image::{ImageAddressMode, ImageSampler},
    math::Affine2,
    mesh::VertexAttributeValues,
    platform::collections::HashMap,
    prelude::*,
    tasks::futures_lite::future::yield_now,
};
use fractal_terrain::TerrainError;

use super::{PlantMesh, PlantVertex, canvas::Canvas};

/// In one model, once those whose texture repeats are cut along its edges.
pub(crate) const MAX_TRIANGLES: usize = 250_000;
pub(crate) const MAX_MATERIALS: usize = 16;
/// The least and the most texels along a material's square, and the most down the atlas.
const SQUARE_SIDES: [u32; 2] = [128, 1024];
const ATLAS_HEIGHT: u32 = 2048;
/// The share of a square's side, at each edge, that only keeps its neighbours out of the mipmaps.
const GUTTER: f32 = 1.0 / 32.0;
/// A UV this near a whole number is on it.
const UV_SLACK: f32 = 1e-3;

pub(crate) struct ModelMaterial {
    pub color: Vec4,
    pub image: Option<Image>,
    /// The alpha under which it is cut out. It then counts as leaves.
    pub cutoff: Option<f32>,
    pub uv_transform: Affine2,
}

/// Its meshes are lists of triangles in the model's space, each with the place of its material.
pub(crate) struct PlantModel {
    pub meshes: Vec<(Mesh, usize)>,
    pub materials: Vec<ModelMaterial>,
}

impl ModelMaterial {
    /// Where a UV in one repeat of the texture lies in its first.
    fn wrapped(&self, uv: Vec2, repeat: IVec2) -> Vec2 {
        let modes = match self.image.as_ref().map(|image| &image.sampler) {
            Some(ImageSampler::Descriptor(sampler)) => {
                [sampler.address_mode_u, sampler.address_mode_v]
            }
            _ => [ImageAddressMode::ClampToEdge; 2],
        };
        let within = |k: usize| match modes[k] {
            ImageAddressMode::MirrorRepeat if repeat[k] % 2 != 0 => {
                1.0 - (uv[k] - repeat[k] as f32)
            }
            ImageAddressMode::Repeat | ImageAddressMode::MirrorRepeat => uv[k] - repeat[k] as f32,
            _ => uv[k],
        };
        vec2(within(0), within(1)).clamp(Vec2::ZERO, Vec2::ONE)
    }

    /// As a canvas holds it. Half of alpha is the cut.
    fn texel(&self, uv: Vec2) -> Vec4 {
        let premultiplied = |color: Vec4| {
            let alpha =
                self.cutoff.map_or(1.0, |cutoff| (0.5 + 4.0 * (color.w - cutoff)).clamp(0.0, 1.0));
            (color.xyz() * alpha).extend(alpha)
        };
        let Some(image) = &self.image else { return premultiplied(self.color) };
        let size = image.size().as_vec2();
        let (first, share) = ((uv * size - 0.5).floor(), (uv * size - 0.5).fract_gl());
        let read = |x: f32, y: f32| {
            let uv = (first + vec2(x, y) + 0.5) / size;
            let at =
                (self.wrapped(uv, uv.floor().as_ivec2()) * size).as_uvec2().min(image.size() - 1);
            premultiplied(
                self.color
                    * image
                        .get_color_at(at.x, at.y)
                        .map_or(Vec4::ONE, |color| color.to_linear().to_vec4()),
            )
        };
        let row = |y: f32| read(0.0, y).lerp(read(1.0, y), share.x);
        row(0.0).lerp(row(1.0), share.y)
    }
}

fn vertices_of(mesh: &Mesh, material: &ModelMaterial) -> Vec<PlantVertex> {
    let triples = |attribute| {
        mesh.attribute(attribute).and_then(VertexAttributeValues::as_float3).unwrap_or_default()
    };
    let (positions, normals) = (triples(Mesh::ATTRIBUTE_POSITION), triples(Mesh::ATTRIBUTE_NORMAL));
    let uvs = match mesh.attribute(Mesh::ATTRIBUTE_UV_0) {
        Some(VertexAttributeValues::Float32x2(uvs)) if material.image.is_some() => &uvs[..],
        _ => &[],
    };
    let colors = match mesh.attribute(Mesh::ATTRIBUTE_COLOR) {
        Some(VertexAttributeValues::Float32x4(colors)) => &colors[..],
        _ => &[],
    };
    let vertex = |(index, &position): (usize, &[f32; 3])| PlantVertex {
        position: position.into(),
        normal: normals
            .get(index)
            .map_or(Vec3::Y, |&normal| Vec3::from(normal).normalize_or(Vec3::Y)),
        flutter_weight: f32::from(material.cutoff.is_some()),
        uv: uvs
            .get(index)
            .map_or(Vec2::splat(0.5), |&uv| material.uv_transform.transform_point2(uv.into())),
        shade: colors.get(index).map_or(Vec3::ONE, |&color| Vec4::from(color).xyz()),
        ..default()
    };
    positions.iter().enumerate().map(vertex).collect()
}

/// The part of a convex outline for which `inside` is not negative. That must be linear in the UV.
fn clipped(outline: &[PlantVertex], inside: impl Fn(Vec2) -> f32) -> Vec<PlantVertex> {
    let mut kept = Vec::new();
    for (&from, &to) in outline.iter().zip(outline.iter().cycle().skip(1)) {
        let (near, far) = (inside(from.uv), inside(to.uv));
        kept.extend((near >= 0.0).then_some(from));
        let share = near / (near - far);
        kept.extend((near * far < 0.0).then(|| PlantVertex {
            position: from.position.lerp(to.position, share),
            normal: from.normal.lerp(to.normal, share).normalize_or(from.normal),
            uv: from.uv.lerp(to.uv, share),
            shade: from.shade.lerp(to.shade, share),
            ..from
        }));
    }
    kept
}

/// Leaves are lit as the crown is shaped, and are darker inside it. Flat cards would each flash in the sun.
fn shape_crown(mesh: &mut PlantMesh) {
    let leaves = mesh
        .vertices
        .iter()
        .filter(|vertex| vertex.flutter_weight > 0.0)
        .map(|vertex| vertex.position);
    let (low, high) =
        leaves.fold((Vec3::MAX, Vec3::MIN), |(low, high), at| (low.min(at), high.max(at)));
    for leaf in mesh.vertices.iter_mut().filter(|vertex| vertex.flutter_weight > 0.0) {
        let outward =
            (leaf.position - low.midpoint(high)) / (0.5 * (high - low)).max(Vec3::splat(1e-3));
        leaf.normal = (outward + 0.4 * Vec3::Y).normalize_or(Vec3::Y);
        leaf.shade *= (0.35 + 0.55 * outward.length().min(1.2)) * (0.85 + 0.15 * outward.y);
        leaf.flutter_weight = outward.xz().length().min(1.0);
    }
}

impl PlantModel {
    /// Each material's square in the atlas, and the count of rows. Leaves are on the left, where the shader tints them.
    fn squares(&self) -> (Vec<UVec2>, u32) {
        let mut rows = [0; 2];
        let square = |material: &ModelMaterial| {
            let column = usize::from(material.cutoff.is_none());
            rows[column] += 1;
            uvec2(column as u32, rows[column] - 1)
        };
        (self.materials.iter().map(square).collect(), rows[0].max(rows[1]))
    }

    pub(super) async fn atlas(&self) -> Canvas {
        let (squares, rows) = self.squares();
        let largest = self
            .materials
            .iter()
            .flat_map(|material| &material.image)
            .map(|image| image.size().max_element());
        let side = largest
            .fold(SQUARE_SIDES[0], u32::max)
            .next_power_of_two()
            .min(SQUARE_SIDES[1])
            .min(1 << (ATLAS_HEIGHT / rows).ilog2());
        let mut atlas = Canvas::new(uvec2(2, rows) * side);
        for (material, square) in self.materials.iter().zip(squares) {
            for y in 0..side {
                for at in (0..side).map(|x| uvec2(x, y)) {
                    let uv = ((at.as_vec2() + 0.5) / side as f32 - GUTTER) / (1.0 - 2.0 * GUTTER);
                    atlas.set(square * side + at, material.texel(uv));
                }
                yield_now().await;
            }
        }
        atlas
    }

    /// An atlas cannot repeat, so a triangle is cut wherever its texture does.
    pub(super) fn mesh(&self) -> Result<PlantMesh, TerrainError> {
        let ((squares, rows), mut whole) = (self.squares(), PlantMesh::default());
        for (mesh, number) in &self.meshes {
            let material = &self.materials[*number];
            let (vertices, mut shared) = (vertices_of(mesh, material), HashMap::new());
            let add = |whole: &mut PlantMesh, vertex: PlantVertex, repeat: IVec2| {
                let within = GUTTER + (1.0 - 2.0 * GUTTER) * material.wrapped(vertex.uv, repeat);
                whole.vertices.push(PlantVertex {
                    uv: (squares[*number].as_vec2() + within) / vec2(2.0, rows as f32),
                    ..vertex
                });
                whole.vertices.len() as u32 - 1
            };
            let indices: Vec<usize> = mesh
                .indices()
                .map_or_else(|| (0..vertices.len()).collect(), |indices| indices.iter().collect());
            for corners in indices
                .as_chunks::<3>()
                .0
                .iter()
                .filter(|corners| corners.iter().all(|&index| index < vertices.len()))
            {
                let triangle @ [a, b, c] = corners.map(|index| vertices[index]);
                let first = (a.uv.min(b.uv).min(c.uv) + UV_SLACK).floor().as_ivec2();
                let last = (a.uv.max(b.uv).max(c.uv) - UV_SLACK).floor().as_ivec2().max(first);
                let repeats = (last.as_dvec2() - first.as_dvec2() + 1.0).element_product();
                if (whole.indices.len() / 3) as f64 + repeats > MAX_TRIANGLES as f64 {
                    return Err(TerrainError::Data(format!(
                        "its model has over {MAX_TRIANGLES} triangles, once they are cut where textures repeat; make it simpler"
                    )));
                }
                if first == last {
                    let own = corners.map(|index| {
                        *shared
                            .entry((index, first))
                            .or_insert_with(|| add(&mut whole, vertices[index], first))
                    });
                    whole.indices.extend(own);
                    continue;
                }
                for repeat in
                    (first.y..=last.y).flat_map(|y| (first.x..=last.x).map(move |x| ivec2(x, y)))
                {
                    let mut outline = triangle.to_vec();
                    for k in 0..2 {
                        let (from, to) = (repeat[k] as f32, repeat[k] as f32 + 1.0);
                        outline = clipped(&outline, |uv| {
                            if repeat[k] > first[k] { uv[k] - from } else { 1.0 }
                        });
                        outline =
                            clipped(
                                &outline,
                                |uv| if repeat[k] < last[k] { to - uv[k] } else { 1.0 },
                            );
                    }
                    let own = Vec::from_iter(
                        outline.into_iter().map(|vertex| add(&mut whole, vertex, repeat)),
                    );
                    whole
                        .indices
                        .extend((2..own.len()).flat_map(|last| [own[0], own[last - 1], own[last]]));
                }
            }
        }
        shape_crown(&mut whole);
        Ok(whole)
    }
}
