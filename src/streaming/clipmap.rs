//! The heights of the chunks on show, in nested squares around a viewer, for a vertex shader to read.

use bevy::{
    asset::RenderAssetUsages,
    math::{DVec2, I64Vec2},
    platform::collections::HashMap,
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
    tasks::futures_lite::future::yield_now,
};
use fractal_terrain::internal::InnerPatch;

use super::{chunk::ChunkSurface, quadtree::Node};

/// Cells from the centre to the edge of each square. `plant_ground.wgsl` has the same.
const RADIUS: i64 = 64;
const SIDE: usize = 2 * RADIUS as usize + 1;
/// Log2 of the step of the largest square, which reaches as far as any plant does.
const COARSEST_LOG2: u32 = 6;
/// The height where there is no chunk.
const NO_GROUND: f32 = -1e9;

/// Each square has twice the step of the one before it, and lies below that in the image.
pub(crate) struct HeightClipmap {
    /// A map point.
    pub center: I64Vec2,
    /// Log2 of the samples between the texels of the first square.
    pub finest_log2: u32,
    /// The height at the end of the layout's morph, and at its start.
    texels: Vec<[f32; 2]>,
}

impl HeightClipmap {
    pub(super) async fn bake(
        viewer: DVec2,
        end: &HashMap<Node, ChunkSurface>,
        start: Option<&HashMap<Node, ChunkSurface>>,
    ) -> Self {
        let stride = 1 << COARSEST_LOG2;
        let center = (viewer / stride as f64).round().as_i64vec2() * stride;
        let finest_log2 = end.keys().map(|node| node.lod).fold(COARSEST_LOG2, u32::min);
        let mut texels = Vec::new();
        for step_log2 in finest_log2..=COARSEST_LOG2 {
            let first = center - (RADIUS << step_log2);
            let mut ends = vec![NO_GROUND; SIDE * SIDE];
            fill(&mut ends, first, step_log2, end);
            yield_now().await;
            let mut starts = ends.clone();
            if let Some(start) = start {
                fill(&mut starts, first, step_log2, start);
                yield_now().await;
            }
            texels.extend(ends.into_iter().zip(starts).map(<[f32; 2]>::from));
        }
        Self { center, finest_log2, texels }
    }

    pub fn to_image(&self) -> Image {
        let mut bytes = vec![[0; 4]; 2 * self.texels.len()];
        for (bytes, height) in bytes.iter_mut().zip(self.texels.as_flattened()) {
            *bytes = height.to_le_bytes();
        }
        let height = (self.texels.len() / SIDE) as u32;
        Image::new(
            Extent3d { width: SIDE as u32, height, depth_or_array_layers: 1 },
            TextureDimension::D2,
            bytes.into_flattened(),
            TextureFormat::Rg32Float,
            RenderAssetUsages::RENDER_WORLD,
        )
    }
}

/// Writes the texels of one square that lie on some chunk.
fn fill(heights: &mut [f32], first: I64Vec2, step_log2: u32, chunks: &HashMap<Node, ChunkSurface>) {
    for ChunkSurface { chunk, coarse } in chunks.values() {
        let patch = chunk.patch();
        let corner = I64Vec2::from(patch.window().origin()) - first;
        let [columns, rows] = [0, 1].map(|axis| {
            let low = (corner[axis] + (1 << step_log2) - 1) >> step_log2;
            low.max(0)..=((corner[axis] + patch.extent()[axis]) >> step_log2).min(2 * RADIUS)
        });
        if columns.is_empty() || rows.is_empty() {
            continue;
        }
        let [xs, zs] = [(columns.clone(), corner.x), (rows.clone(), corner.y)]
            .map(|(texels, corner)| Vec::from_iter(texels.map(|at| (at << step_log2) - corner)));
        for (j, row) in rows.zip(patch.interpolated_heights(*coarse, &xs, &zs).chunks(xs.len())) {
            heights[j as usize * SIDE + *columns.start() as usize..][..row.len()]
                .copy_from_slice(row);
        }
    }
}
