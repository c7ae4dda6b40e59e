//! The material of the built-in plants.

use bevy::{
    mesh::{MeshTag, MeshVertexBufferLayoutRef},
    pbr::{MaterialPipeline, MaterialPipelineKey, MeshPipelineKey, PbrPlugin},
    prelude::*,
    render::render_resource::{
        AsBindGroup, BlendComponent, BlendFactor, BlendOperation, BlendState, CompareFunction,
        RenderPipelineDescriptor, ShaderType, SpecializedMeshPipelineError,
    },
    shader::ShaderRef,
};

use super::{
    material::{HorizonUniform, add_material},
    pipeline::{define, has_define, label},
};
use crate::{
    compat::{add_shaders, mesh_tag, shader},
    flora::ATTRIBUTES,
};

pub(super) fn plugin(app: &mut App) {
    if !app.is_plugin_added::<PbrPlugin>() {
        app.init_asset::<PlantMaterial>();
        return;
    }
    add_shaders!(app, "plant_bindings", "plant_ground", "plant_vertex", "plant");
    add_material::<PlantMaterial>(app);
}

#[derive(Asset, AsBindGroup, TypePath, Clone, PartialEq)]
#[type_path = "bevy_fractal_terrain"]
pub(crate) struct PlantMaterial {
    #[uniform(0)]
    pub plant: PlantUniform,
    #[texture(1)]
    #[sampler(2)]
    pub colors: Handle<Image>,
    #[texture(3)]
    pub normals: Option<Handle<Image>>,
    #[texture(4, dimension = "2d_array")]
    pub horizon: Handle<Image>,
    /// Only the vertex stage reads it, so it takes none of the fragment stage's 16 textures.
    #[texture(5, filterable = false, visibility(vertex))]
    pub clipmap: Option<Handle<Image>>,
    #[texture(6, filterable = false, visibility(vertex))]
    pub lod_cameras: Handle<Image>,
}

/// Mirrors `PlaceholderGround` in `plant_bindings.wgsl`, which explains the fields.
#[derive(ShaderType, Clone, Copy, Default, PartialEq)]
pub(crate) struct PlaceholderGround {
    pub clipmap_from_world: Mat4,
    pub up: Vec3,
    pub morph_left: f32,
    pub heights: Vec2,
    pub steepest: f32,
    pub finest_step: f32,
}

/// Mirrors `PlantUniform` in `plant_bindings.wgsl`, which explains the fields.
#[derive(ShaderType, Clone, Copy, PartialEq)]
pub(crate) struct PlantUniform {
    pub horizon_uniform: HorizonUniform,
    pub ground: PlaceholderGround,
    pub swap_start: f32,
    pub swap_end: f32,
    pub thinning_start: f32,
    pub thinning_end: f32,
    pub wind: Vec3,
    pub flexibility: f32,
    pub extent: Vec2,
    pub mode: u32,
}

/// Mirrors the shader's constants.
#[derive(Clone, Copy)]
pub(crate) enum PlantMode {
    Solid,
    Tufts,
    Impostors,
}

/// What a plant's `MeshTag` holds. `plant_vertex.wgsl` unpacks it.
#[derive(Clone, Copy)]
pub(crate) struct PlantTag {
    pub tint: Vec3,
    /// It cross-fades between its mesh and its impostor.
    pub swaps: bool,
    /// It loses instances with distance.
    pub thins: bool,
    /// It was placed on other land, and must be moved onto the ground on show.
    pub is_placeholder: bool,
    /// The share of its pixels that a cross-fade hides. A placeholder hides others than what replaces it.
    pub faded: f32,
}

impl PlantTag {
    pub const PLAIN: Self =
        Self { tint: Vec3::ONE, swaps: false, thins: false, is_placeholder: false, faded: 0.0 };
    const SWAPS: u32 = 1 << 24;
    const THINS: u32 = 1 << 25;
    const PLACEHOLDER: u32 = 1 << 26;
    const FADE_SHIFT: u32 = 27;
    const FADE_STEPS: f32 = 31.0;

    pub fn pack(self) -> MeshTag {
        let [red, green, blue] = (self.tint * 128.0 + 0.5).as_u8vec3().to_array();
        let flags = u32::from(self.swaps) * Self::SWAPS
            + u32::from(self.thins) * Self::THINS
            + u32::from(self.is_placeholder) * Self::PLACEHOLDER
            + (((self.faded * Self::FADE_STEPS).round() as u32) << Self::FADE_SHIFT);
        mesh_tag(flags | u32::from_be_bytes([0, red, green, blue]))
    }
}

impl Material for PlantMaterial {
    fn vertex_shader() -> ShaderRef {
        shader("plant_vertex").into()
    }

    fn prepass_vertex_shader() -> ShaderRef {
        Self::vertex_shader()
    }

    fn fragment_shader() -> ShaderRef {
        shader("plant").into()
    }

    fn prepass_fragment_shader() -> ShaderRef {
        Self::fragment_shader()
    }

    fn alpha_mode(&self) -> AlphaMode {
        AlphaMode::Mask(0.5)
    }

    fn specialize(
        _: &MaterialPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        layout: &MeshVertexBufferLayoutRef,
        key: MaterialPipelineKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        let locations =
            (0..).zip(ATTRIBUTES).map(|(at, attribute)| attribute.at_shader_location(at));
        descriptor.vertex.buffers = vec![layout.0.get_layout(&Vec::from_iter(locations))?];
        descriptor.primitive.cull_mode = None;
        label(descriptor, "plant");
        let prepasses = MeshPipelineKey::DEPTH_PREPASS
            | MeshPipelineKey::NORMAL_PREPASS
            | MeshPipelineKey::MOTION_VECTOR_PREPASS;
        let is_multisampled = descriptor.multisample.count > 1;
        if has_define(descriptor, "PREPASS_PIPELINE") {
            // WebGL2 has no mask of samples.
            let has_soft_edges = is_multisampled && !has_define(descriptor, "WEBGL2");
            define(descriptor, "SOFT_EDGES", has_soft_edges);
            define(
                descriptor,
                "PLANT_OUTPUT",
                has_soft_edges || has_define(descriptor, "PREPASS_FRAGMENT"),
            );
        } else if key.mesh_key.intersects(prepasses) {
            cut_by_prepass(descriptor);
        } else if is_multisampled {
            soften_edges(descriptor);
        }
        Ok(())
    }
}

/// Shades just the samples that the prepass left in front. With no `discard`, a GPU tests them all before it shades any.
fn cut_by_prepass(descriptor: &mut RenderPipelineDescriptor) {
    define(descriptor, "CUT_BY_PREPASS", true);
    if let Some(depth) = &mut descriptor.depth_stencil {
        (depth.depth_compare, depth.depth_write_enabled) =
            (Some(CompareFunction::Equal), Some(false));
    }
}

fn soften_edges(descriptor: &mut RenderPipelineDescriptor) {
    define(descriptor, "SOFT_EDGES", true);
    descriptor.multisample.alpha_to_coverage_enabled = true;
    // An edge's alpha must not reach the picture, or a web page would show through it.
    let alpha = BlendComponent {
        src_factor: BlendFactor::One,
        dst_factor: BlendFactor::One,
        operation: BlendOperation::Max,
    };
    for target in descriptor.fragment.iter_mut().flat_map(|stage| &mut stage.targets).flatten() {
        target.blend = Some(BlendState { color: BlendComponent::REPLACE, alpha });
    }
}
