//! What one chunk's tile in the surface cache is baked from.

use bevy::{math::I64Vec2, prelude::*, render::render_resource::ShaderType};
use fractal_terrain::{HeightRange, Land, SampleWindow};

use super::{horizon::uvs_of, uniforms::TerrainUniform};
use crate::streaming::{CHUNK_CELLS, Fade, MapTexture, TerrainChunk};

/// Texels along a chunk, and around it. The border leaves the smallest mipmap one, so that no seam shows.
const TILE_TEXELS: u32 = 256;
const TILE_BORDER: u32 = 8;
pub(super) const TILE_SIDE: u32 = TILE_TEXELS + 2 * TILE_BORDER;
pub(super) const TILE_MIPMAPS: u32 = TILE_BORDER.ilog2() + 1;
/// Samples after which the shaders' noise repeats, so that far land needs no large numbers.
const SAMPLE_PERIOD: i64 = 4096;

/// In samples, for a chunk with this step.
fn texel_size(step: u32) -> f32 {
    step as f32 * CHUNK_CELLS as f32 / TILE_TEXELS as f32
}

#[derive(Clone, Copy)]
pub(super) struct TileSource<'a> {
    pub key: TileKey,
    /// The share of the cross-fade from the first end to the second that is left.
    pub fade_left: f32,
    ends: [(&'a MapTexture, HeightRange); 2],
}

/// With the terrain's uniform and layers, it tells one finished tile from another.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct TileKey {
    pub window: SampleWindow,
    detail_map: AssetId<Image>,
    range: HeightRange,
    pub is_near: bool,
}

/// Mirrors `DetailMapUniform` in `detail_map.wgsl`, which explains the fields.
#[derive(ShaderType, Clone, Copy)]
struct DetailMapUniform {
    uvs: Vec4,
    range: Vec2,
    window_share: f32,
    texel_size: f32,
    has_canopy: f32,
    lacks_gullies: f32,
    painted: u32,
    biomes: u32,
    half_block_rows: f32,
    first_height_row: u32,
    fineness: u32,
    road_block: f32,
}

/// Mirrors `TileUniform` in `surface_bake.wgsl`, which explains the fields.
#[derive(ShaderType, Clone, Copy)]
pub(super) struct TileUniform {
    earlier: DetailMapUniform,
    current: DetailMapUniform,
    first_sample: Vec2,
    first_repeat: Vec2,
    texel_size: f32,
    gully_size: f32,
    height_scale: f32,
    fade_left: f32,
}

impl<'a> TileSource<'a> {
    /// `None` if the chunk has no detail map.
    pub fn new(chunk: &TerrainChunk, fade: &'a Fade, is_near: bool) -> Option<Self> {
        let (map, range) = (fade.to.detail(chunk)?, fade.to.range);
        let earlier = fade
            .from
            .as_ref()
            .map_or((map, range), |from| (from.detail(chunk).unwrap_or(map), from.range));
        Some(Self {
            key: TileKey {
                window: chunk.patch().window(),
                detail_map: map.image.id(),
                range,
                is_near,
            },
            fade_left: if earlier == (map, range) { 0.0 } else { fade.left()[0] },
            ends: [earlier, (map, range)],
        })
    }

    pub fn detail_maps(&self) -> [Handle<Image>; 2] {
        self.ends.map(|(map, _)| map.image.clone())
    }

    pub fn uniform(&self, land: &Land, terrain_uniform: &TerrainUniform) -> TileUniform {
        let (window, gully_size) = (self.key.window, land.gully_size());
        let first = I64Vec2::from(window.origin());
        let [earlier, current] = self.ends.map(|(map, range)| DetailMapUniform {
            uvs: uvs_of(Some(map), first.as_dvec2(), 1.0),
            range: vec2(range.min, range.max),
            window_share: map.window.size().depth as f32 / map.size().y as f32,
            texel_size: texel_size(map.window.step() * map.fineness()),
            has_canopy: f32::from(map.extra_rows.has_canopy),
            lacks_gullies: f32::from(
                gully_size.is_some_and(|gully| map.fineness() == 1 && map.window.step() >= gully),
            ),
            painted: map.extra_rows.painted,
            biomes: map.extra_rows.biomes,
            half_block_rows: map.extra_rows.half_block_rows() as f32,
            first_height_row: map.size().y - map.extra_rows.height_rows,
            fineness: map.fineness(),
            road_block: f32::from(map.extra_rows.has_roads)
                * (1.0
                    + 0.5 * map.extra_rows.half_block_rows() as f32
                    + map.extra_rows.paint_blocks() as f32),
        });
        TileUniform {
            earlier,
            current,
            first_sample: first.rem_euclid(I64Vec2::splat(SAMPLE_PERIOD)).as_vec2(),
            first_repeat: terrain_uniform.first_repeat(first.as_dvec2()),
            texel_size: texel_size(window.step()),
            gully_size: gully_size.unwrap_or(1) as f32,
            height_scale: land.settings().height_scale,
            fade_left: self.fade_left,
        }
    }
}
