//! The ground's two materials: a near one with the layers' own textures, and a cheap far one.

use std::sync::Arc;

use bevy::{
    material::OpaqueRendererMethod,
    mesh::MeshVertexBufferLayoutRef,
    pbr::{MaterialPipeline, MaterialPipelineKey, MeshPipelineKey},
    prelude::*,
    render::render_resource::{
        AsBindGroup, Face, RenderPipelineDescriptor, ShaderType, SpecializedMeshPipelineError,
    },
    shader::ShaderRef,
};

use super::{
    array_or_blank,
    cameras::ActiveCameras,
    divers::{self, Diver, MAX_DIVERS},
    horizon::{HorizonUniform, uvs_of},
    state::MaterialState,
    sun::{self, Lights, NO_SUN},
    surface_cache::SurfaceCache,
    uniforms::TerrainUniform,
};
use crate::{
    compat::shader,
    render::pipeline::{FAR_GROUND, NEAR_GROUND, define, has_define, label, water_reads_depth},
    streaming::{ChunkStreamer, LayoutTextures},
    terrain::TerrainStatus,
};

/// It binds five textures, one fewer than `StandardMaterial`.
#[derive(Asset, AsBindGroup, Clone, PartialEq)]
#[uniform(0, GroundUniform)]
#[bind_group_data(GroundKey)]
pub(super) struct GroundMaterial {
    terrain_uniform: Arc<TerrainUniform>,
    scene_uniform: SceneUniform,
    is_near: bool,
    #[texture(1, dimension = "2d_array")]
    #[sampler(2)]
    surface_cache: Handle<Image>,
    /// At the start of a fade.
    #[texture(3, dimension = "2d_array")]
    earlier_horizon: Handle<Image>,
    #[texture(4, dimension = "2d_array")]
    horizon: Handle<Image>,
    #[texture(5, dimension = "2d_array")]
    #[sampler(6)]
    colors: Handle<Image>,
    #[texture(7, dimension = "2d_array")]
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

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct GroundKey {
    is_near: bool,
}

impl From<&GroundMaterial> for GroundKey {
    fn from(material: &GroundMaterial) -> Self {
        Self { is_near: material.is_near }
    }
}

impl Material for GroundMaterial {
    fn vertex_shader() -> ShaderRef {
        shader("vertex").into()
    }

    fn prepass_vertex_shader() -> ShaderRef {
        Self::vertex_shader()
    }

    fn deferred_vertex_shader() -> ShaderRef {
        Self::vertex_shader()
    }

    fn fragment_shader() -> ShaderRef {
        shader("ground").into()
    }

    fn prepass_fragment_shader() -> ShaderRef {
        shader("ground_prepass").into()
    }

    fn deferred_fragment_shader() -> ShaderRef {
        Self::fragment_shader()
    }

    fn opaque_render_method(&self) -> OpaqueRendererMethod {
        OpaqueRendererMethod::Auto
    }

    fn specialize(
        _: &MaterialPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        _: &MeshVertexBufferLayoutRef,
        key: MaterialPipelineKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        let (is_near, mesh_key) = (key.bind_group_data.is_near, key.mesh_key);
        label(descriptor, if is_near { NEAR_GROUND } else { FAR_GROUND });
        descriptor.primitive.cull_mode = match mesh_key {
            // The underside must stop a sun that is low, or has set.
            _ if mesh_key.contains(MeshPipelineKey::UNCLIPPED_DEPTH_ORTHO) => None,
            _ if mesh_key.contains(MeshPipelineKey::INVERT_CULLING) => Some(Face::Front),
            _ => Some(Face::Back),
        };
        let is_prepass = has_define(descriptor, "PREPASS_PIPELINE");
        if !is_prepass || mesh_key.contains(MeshPipelineKey::DEFERRED_PREPASS) {
            define(descriptor, "SHADES_GROUND", true);
            define(descriptor, "NEAR_GROUND", is_near);
            water_reads_depth(descriptor);
        }
        Ok(())
    }
}

/// The fields of `GroundUniform` in `ground_bindings.wgsl` after the first. That explains them.
#[derive(ShaderType, Clone, PartialEq)]
struct SceneUniform {
    horizon_uniform: HorizonUniform,
    earlier_horizon: Vec4,
    sun: Vec4,
    divers: [Diver; MAX_DIVERS],
    range: Vec2,
    first_repeat: Vec2,
    diver_count: u32,
    far_pixel: f32,
}

#[derive(ShaderType)]
struct GroundUniform {
    terrain_uniform: TerrainUniform,
    scene_uniform: SceneUniform,
}

impl From<&GroundMaterial> for GroundUniform {
    fn from(material: &GroundMaterial) -> Self {
        Self {
            terrain_uniform: (*material.terrain_uniform).clone(),
            scene_uniform: material.scene_uniform.clone(),
        }
    }
}

pub(super) fn update(
    terrains: Query<(&MaterialState, &SurfaceCache, &ChunkStreamer, &TerrainStatus)>,
    cameras: Res<ActiveCameras>,
    lights: Lights,
    mut materials: ResMut<Assets<GroundMaterial>>,
) {
    for (state, cache, streamer, status) in &terrains {
        let (Some(terrain_uniform), Some(fade), Some(land), Some(handles)) =
            (&state.terrain_uniform, &streamer.fade, status.land(), &state.ground_materials)
        else {
            continue;
        };
        let earlier = fade.from.as_ref().unwrap_or(&fade.to);
        let horizon = |textures: &LayoutTextures| {
            array_or_blank(textures.horizon.as_ref().map(|texture| &texture.image))
        };
        let (divers, scale) = (divers::find(&cameras, status, land), land.settings().height_scale);
        let span = fade.to.range.span() * scale;
        let scene_uniform = SceneUniform {
            horizon_uniform: state.horizon_uniform,
            earlier_horizon: uvs_of(earlier.horizon.as_ref(), state.zero, terrain_uniform.spacing),
            // A sun that moves would otherwise rewrite the materials in every frame, for nothing.
            sun: match cameras.any_deferred {
                true => sun::find(&lights, state.horizon_uniform.terrain_from_world),
                false => NO_SUN,
            },
            divers: std::array::from_fn(|index| divers.get(index).copied().unwrap_or_default()),
            range: vec2(fade.to.range.min * scale, if span > 0.0 { span.recip() } else { 0.0 }),
            first_repeat: terrain_uniform.first_repeat(state.zero),
            diver_count: divers.len() as u32,
            far_pixel: state.far_pixel,
        };
        let arrays = state.baked.as_ref().map(|baked| &baked.arrays);
        for (handle, is_near) in [(&handles.far, false), (&handles.near, true)] {
            let material = GroundMaterial {
                terrain_uniform: terrain_uniform.clone(),
                scene_uniform: scene_uniform.clone(),
                is_near,
                surface_cache: array_or_blank(cache.image()),
                earlier_horizon: horizon(earlier),
                horizon: horizon(&fade.to),
                colors: array_or_blank(arrays.map(|arrays| &arrays.colors)),
                normals: array_or_blank(arrays.map(|arrays| &arrays.normals)),
            };
            if materials.get(handle) != Some(&material) {
                _ = materials.insert(handle, material);
            }
        }
    }
}
