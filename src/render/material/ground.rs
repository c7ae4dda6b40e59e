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
    divers::{Diver, MAX_DIVERS},
    horizon::HorizonUniform,
    uniforms::TerrainUniform,
};
use crate::{
    compat::shader,
    render::pipeline::{FAR_GROUND, NEAR_GROUND, define, has_define, label, water_reads_depth},
};

/// It binds five textures, one fewer than `StandardMaterial`.
#[derive(Asset, AsBindGroup, Clone, PartialEq)]
#[uniform(0, GroundUniform)]
#[bind_group_data(GroundKey)]
pub(super) struct GroundMaterial {
    pub terrain_uniform: Arc<TerrainUniform>,
    pub scene_uniform: SceneUniform,
    pub is_near: bool,
    /// The fragment shader with a game's own code in it.
    pub game_shader: Option<&'static Handle<Shader>>,
    #[texture(1, dimension = "2d_array")]
    #[sampler(2)]
    pub surface_cache: Handle<Image>,
    /// At the start of a fade.
    #[texture(3, dimension = "2d_array")]
    pub earlier_horizon: Handle<Image>,
    #[texture(4, dimension = "2d_array")]
    pub horizon: Handle<Image>,
    #[texture(5, dimension = "2d_array")]
    #[sampler(6)]
    pub colors: Handle<Image>,
    #[texture(7, dimension = "2d_array")]
    pub normals: Handle<Image>,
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
    game_shader: Option<&'static Handle<Shader>>,
}

impl From<&GroundMaterial> for GroundKey {
    fn from(material: &GroundMaterial) -> Self {
        Self { is_near: material.is_near, game_shader: material.game_shader }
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
        let (GroundKey { is_near, game_shader }, mesh_key) = (key.bind_group_data, key.mesh_key);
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
            define(descriptor, "GAME_SHADER", game_shader.is_some());
            water_reads_depth(descriptor);
            if let Some((stage, shader)) = descriptor.fragment.as_mut().zip(game_shader) {
                stage.shader = shader.clone();
            }
        }
        Ok(())
    }
}

/// The fields of `GroundUniform` in `ground_bindings.wgsl` after the first. That explains them.
#[derive(ShaderType, Clone, PartialEq)]
pub(super) struct SceneUniform {
    pub horizon_uniform: HorizonUniform,
    pub earlier_horizon: Vec4,
    pub sun: Vec4,
    pub divers: [Diver; MAX_DIVERS],
    pub range: Vec2,
    pub first_repeat: Vec2,
    pub diver_count: u32,
    pub far_pixel: f32,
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
