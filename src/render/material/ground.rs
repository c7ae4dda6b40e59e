//! The material of one chunk. Each has its own, since each has its own detail map.

use std::sync::Arc;

use bevy::{
    material::OpaqueRendererMethod,
    math::{DVec2, I64Vec2},
    mesh::MeshTag,
    prelude::*,
    render::render_resource::{AsBindGroup, ShaderType},
    shader::ShaderRef,
};
use fractal_terrain::{HeightRange, Land};

use super::{
    array_or_blank,
    horizon::{border, uvs_of},
    state::MaterialState,
    tag::tag,
    uniforms::{TILE_PERIOD, TerrainUniform},
};
use crate::{
    compat::{Found, shader},
    streaming::{ChunkStreamer, Fade, LayoutTextures, MapTexture, TerrainChunk},
    terrain::{Parts, TerrainStatus},
};

/// Samples after which the shaders' noise repeats, so that far land needs no large numbers.
const SAMPLE_PERIOD: i64 = 4096;

/// It binds six textures, as `StandardMaterial` does. Each pair is for the start of a fade and its end.
#[derive(Asset, AsBindGroup, Clone)]
#[uniform(0, GroundUniform)]
pub(super) struct GroundMaterial {
    terrain_uniform: Arc<TerrainUniform>,
    chunk_uniform: ChunkUniform,
    #[texture(1)]
    earlier_detail: Option<Handle<Image>>,
    #[texture(2)]
    #[sampler(3)]
    detail: Option<Handle<Image>>,
    #[texture(4, dimension = "2d_array")]
    earlier_horizon: Handle<Image>,
    #[texture(5, dimension = "2d_array")]
    horizon: Handle<Image>,
    #[texture(6, dimension = "2d_array")]
    #[sampler(7)]
    colors: Handle<Image>,
    #[texture(8, dimension = "2d_array")]
    normals: Handle<Image>,
}

/// Saved scenes know it by the name that it was released with.
impl TypePath for GroundMaterial {
    fn type_path() -> &'static str {
        "bevy_pbr::extended_material::ExtendedMaterial<bevy_pbr::pbr_material::StandardMaterial, bevy_fractal_terrain::material::Extension>"
    }

    fn short_type_path() -> &'static str {
        "GroundMaterial"
    }
}

impl Material for GroundMaterial {
    fn vertex_shader() -> ShaderRef {
        shader("vertex").into()
    }

    fn prepass_vertex_shader() -> ShaderRef {
        shader("vertex").into()
    }

    fn deferred_vertex_shader() -> ShaderRef {
        shader("vertex").into()
    }

    fn fragment_shader() -> ShaderRef {
        shader("ground").into()
    }

    fn deferred_fragment_shader() -> ShaderRef {
        Self::fragment_shader()
    }

    fn opaque_render_method(&self) -> OpaqueRendererMethod {
        OpaqueRendererMethod::Auto
    }
}

/// Mirrors `ChunkUniform` in `bindings.wgsl`, which explains the fields.
#[derive(ShaderType, Clone, Copy)]
struct ChunkUniform {
    details: [Vec4; 2],
    horizons: [Vec4; 2],
    ranges: Vec4,
    border: Vec4,
    first_sample: Vec2,
    first_repeat: Vec2,
    has_canopy: Vec2,
    window_v_shares: Vec2,
    lacks_gullies: Vec2,
    gully_size: f32,
    painted: u32,
}

#[derive(ShaderType)]
struct GroundUniform {
    terrain_uniform: TerrainUniform,
    chunk_uniform: ChunkUniform,
}

impl From<&GroundMaterial> for GroundUniform {
    fn from(material: &GroundMaterial) -> Self {
        Self {
            terrain_uniform: (*material.terrain_uniform).clone(),
            chunk_uniform: material.chunk_uniform,
        }
    }
}

/// What a chunk is lit by at one end of a fade.
#[derive(Clone, PartialEq)]
struct FadeEnd {
    detail: Option<MapTexture>,
    horizon: Option<MapTexture>,
    range: HeightRange,
}

impl FadeEnd {
    fn lacks_gullies(&self, land: &Land) -> bool {
        let both = self.detail.as_ref().zip(land.gully_size());
        both.is_some_and(|(map, gully)| map.is_coarse() && map.window.step() >= gully)
    }
}

/// What a chunk's material was made from.
#[derive(Component)]
pub(super) struct ChunkMaterialKey {
    material: AssetId<GroundMaterial>,
    terrain_uniform: Arc<TerrainUniform>,
    ends: [FadeEnd; 2],
    /// What `ends` were last checked against.
    shading: Arc<LayoutTextures>,
    fading: bool,
    moves: bool,
}

fn ends(fade: &Fade, chunk: &TerrainChunk) -> [FadeEnd; 2] {
    [fade.from.as_ref().unwrap_or(&fade.to), &fade.to].map(|shading| FadeEnd {
        detail: shading.detail(chunk).or(fade.to.detail(chunk)).cloned(),
        horizon: shading.horizon.clone(),
        range: shading.range,
    })
}

fn material(
    chunk: &TerrainChunk,
    land: &Land,
    ends: &[FadeEnd; 2],
    terrain_uniform: &Arc<TerrainUniform>,
    material_state: &MaterialState,
) -> GroundMaterial {
    let first = I64Vec2::from(chunk.patch().window().origin());
    let uvs = |texture: &Option<MapTexture>| {
        uvs_of(texture.as_ref(), first.as_dvec2(), terrain_uniform.spacing)
    };
    let image =
        |texture: &Option<MapTexture>| texture.as_ref().map(|texture| texture.image.clone());
    let horizon =
        |end: &FadeEnd| array_or_blank(end.horizon.as_ref().map(|texture| &texture.image));
    let arrays = material_state.baked.as_ref().map(|baked| &baked.arrays);
    let ([from, to], tiles) = (
        ends,
        first.as_dvec2() * f64::from(terrain_uniform.spacing)
            / f64::from(terrain_uniform.tile_size),
    );
    let chunk_uniform = ChunkUniform {
        details: [uvs(&from.detail), uvs(&to.detail)],
        horizons: [uvs(&from.horizon), uvs(&to.horizon)],
        ranges: Vec4::new(from.range.min, from.range.max, to.range.min, to.range.max)
            * land.settings().height_scale,
        border: border(land.settings(), first.as_dvec2()),
        first_sample: first.rem_euclid(I64Vec2::splat(SAMPLE_PERIOD)).as_vec2(),
        first_repeat: tiles.rem_euclid(DVec2::splat(TILE_PERIOD)).as_vec2(),
        window_v_shares: [from, to]
            .map(|end| {
                end.detail.as_ref().map_or(1.0, |texture| {
                    texture.window.size().depth as f32 / texture.size().y as f32
                })
            })
            .into(),
        lacks_gullies: [from, to].map(|end| f32::from(end.lacks_gullies(land))).into(),
        gully_size: land.gully_size().unwrap_or(1) as f32,
        painted: to.detail.as_ref().map_or(0, |texture| texture.extra_rows.painted),
        has_canopy: [from, to]
            .map(|end| {
                f32::from(end.detail.as_ref().is_some_and(|texture| texture.extra_rows.has_canopy))
            })
            .into(),
    };
    GroundMaterial {
        terrain_uniform: terrain_uniform.clone(),
        chunk_uniform,
        earlier_detail: image(&from.detail),
        detail: image(&to.detail),
        earlier_horizon: horizon(from),
        horizon: horizon(to),
        colors: array_or_blank(arrays.map(|arrays| &arrays.colors)),
        normals: array_or_blank(arrays.map(|arrays| &arrays.normals)),
    }
}

pub(super) fn update_chunks(
    terrains: Query<(&MaterialState, &ChunkStreamer, &TerrainStatus, &Parts)>,
    mut chunks: Query<(
        Entity,
        &TerrainChunk,
        Option<(&mut ChunkMaterialKey, &mut MeshTag, &MeshMaterial3d<GroundMaterial>)>,
    )>,
    mut materials: ResMut<Assets<GroundMaterial>>,
    mut commands: Commands,
) {
    for (material_state, streamer, status, parts) in &terrains {
        let (Some(terrain_uniform), Some(fade), Some(land)) =
            (&material_state.terrain_uniform, &streamer.fade, status.land())
        else {
            continue;
        };
        let (fading, mut parts) = (fade.from.is_some(), chunks.iter_many_mut(parts.iter()).found());
        let [resting, lit_anew, moving] =
            [([0.0; 2], false), (fade.left(), false), (fade.left(), true)]
                .map(|(left, moves)| tag(material_state.sun, left, moves));
        let tag_of = |key: &ChunkMaterialKey| match key.moves {
            true => moving.clone(),
            false if fading && key.ends[0] != key.ends[1] => lit_anew.clone(),
            false => resting.clone(),
        };
        while let Some((entity, chunk, with_material)) = parts.fetch_next() {
            let intact = with_material.filter(|(key, _, handle)| {
                key.material == handle.id() && materials.contains(key.material)
            });
            let Some((mut key, mut tag, _)) = intact else {
                let ends = ends(fade, chunk);
                let handle =
                    materials.add(material(chunk, land, &ends, terrain_uniform, material_state));
                let key = ChunkMaterialKey {
                    material: handle.id(),
                    terrain_uniform: terrain_uniform.clone(),
                    ends,
                    shading: fade.to.clone(),
                    fading,
                    moves: fade.moves(chunk),
                };
                commands.entity(entity).try_insert((tag_of(&key), key, MeshMaterial3d(handle)));
                continue;
            };
            let has_new_uniform = !Arc::ptr_eq(&key.terrain_uniform, terrain_uniform);
            if has_new_uniform || !Arc::ptr_eq(&key.shading, &fade.to) || key.fading != fading {
                let ends = ends(fade, chunk);
                if has_new_uniform || ends != key.ends {
                    _ = materials.insert(
                        key.material,
                        material(chunk, land, &ends, terrain_uniform, material_state),
                    );
                }
                *key = ChunkMaterialKey {
                    terrain_uniform: terrain_uniform.clone(),
                    ends,
                    shading: fade.to.clone(),
                    fading,
                    moves: fade.moves(chunk),
                    ..*key
                };
            }
            tag.set_if_neq(tag_of(&key));
        }
    }
}
