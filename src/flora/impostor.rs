//! Pictures of each shape from several heights, so that from afar it can be two triangles.
//! `impostor` in `plant_vertex.wgsl` lays them out in the same way.

use bevy::{prelude::*, tasks::futures_lite::future::yield_now};

use super::{PlantMesh, VARIANTS, canvas::Canvas};

/// Texels along a picture's side. Each is the mean of four.
const SIDE: u32 = 128;
/// The share of its side that a picture takes, so that small mipmaps take in none of the next.
const FILL: f32 = 0.875;
const VIEWS: u32 = 4;
/// Radians from one view to the next, and up to the first.
const VIEW_STEP: f32 = 0.44;
const FIRST_VIEW: f32 = 0.1;

/// Two atlases, each an image `I`, with a row for each shape and a column for each view.
pub(crate) struct Impostors<I> {
    pub colors: I,
    /// In the picture's own axes.
    pub normals: I,
}

/// Also returns the mean linear colour of all that they show.
pub(super) async fn bake(
    variants: &[PlantMesh],
    texture: &Canvas,
    extent: Vec2,
) -> (Impostors<Image>, Vec3) {
    let blurred = texture.halved().halved();
    let mut atlases = [(); 2].map(|()| Canvas::new(uvec2(VIEWS, VARIANTS as u32) * SIDE));
    for (row, plant_mesh) in (0..).zip(variants) {
        for view in 0..VIEWS {
            let pictures =
                draw(plant_mesh, &blurred, extent, FIRST_VIEW + VIEW_STEP * view as f32).await;
            for (atlas, picture) in atlases.iter_mut().zip(pictures) {
                for (index, texel) in (0..).zip(picture.halved().texels) {
                    atlas.set(uvec2(view, row) * SIDE + uvec2(index % SIDE, index / SIDE), texel);
                }
            }
        }
    }
    let [colors, normals] = atlases;
    let sum: Vec4 = colors.texels.iter().sum();
    let impostors = Impostors {
        colors: colors.into_image(true, 6, 0.05).await,
        normals: normals.into_image(false, 6, 0.0).await,
    };
    (impostors, sum.xyz() / sum.w.max(1e-6))
}

async fn draw(
    plant_mesh: &PlantMesh,
    texture: &Canvas,
    extent: Vec2,
    elevation: f32,
) -> [Canvas; 2] {
    let (size, turn) = (UVec2::splat(2 * SIDE), Quat::from_rotation_x(elevation));
    let half = vec2(extent.x, extent.y * elevation.cos() + extent.x * elevation.sin());
    let mut pictures = [(); 2].map(|()| Canvas::new(size));
    let mut depths = vec![f32::MIN; size.element_product() as usize];
    for (number, corners) in plant_mesh.indices.as_chunks::<3>().0.iter().enumerate() {
        let [a, b, c] = corners.map(|index| plant_mesh.vertices[index as usize]);
        let seen = [a, b, c].map(|vertex| turn * (vertex.position - Vec3::Y * extent.y));
        let [p, q, r] =
            seen.map(|at| (at.xy() / half * vec2(0.5, -0.5) * FILL + 0.5) * size.as_vec2());
        let (low, high) = (p.min(q).min(r).as_uvec2(), p.max(q).max(r).as_uvec2().min(size - 1));
        let area = (q - p).perp_dot(r - p);
        for y in low.y..=high.y {
            for x in low.x..=high.x {
                let at = uvec2(x, y).as_vec2() + 0.5;
                let shares = vec3(
                    (q - at).perp_dot(r - at),
                    (r - at).perp_dot(p - at),
                    (p - at).perp_dot(q - at),
                ) / area;
                let (depth, nearest) = (
                    shares.dot(seen.map(|at| at.z).into()),
                    &mut depths[(y * size.x + x) as usize],
                );
                if !shares.cmpge(Vec3::ZERO).all() || depth < *nearest {
                    continue;
                }
                let texel = texture.get(a.uv * shares.x + b.uv * shares.y + c.uv * shares.z);
                // What is under the ground must not show over a slope that falls away.
                let height = shares.dot(vec3(a.position.y, b.position.y, c.position.y));
                if texel.w > 0.25 && height > -0.05 * extent.y {
                    *nearest = depth;
                    let shade = Mat3::from_cols(a.shade, b.shade, c.shade) * shares;
                    let normal = turn
                        * (Mat3::from_cols(a.normal, b.normal, c.normal) * shares)
                            .normalize_or_zero();
                    pictures[0].set(uvec2(x, y), (texel.xyz() / texel.w * shade).extend(1.0));
                    pictures[1].set(uvec2(x, y), (0.5 + 0.5 * normal).extend(1.0));
                }
            }
        }
        if number % 64 == 0 {
            yield_now().await;
        }
    }
    pictures
}
