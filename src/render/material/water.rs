//! The material of one terrain's sea, lakes and rivers.

use bevy::{
    mesh::MeshVertexBufferLayoutRef,
    pbr::{MaterialPipeline, MaterialPipelineKey},
    prelude::*,
    render::render_resource::{
        AsBindGroup, BlendState, RenderPipelineDescriptor, ShaderType, SpecializedMeshPipelineError,
    },
    shader::ShaderRef,
};

use super::{HorizonUniform, MaterialState, array_or_blank};
use crate::{
    compat::shader,
    render::pipeline::{label, water_reads_depth},
    streaming::ChunkStreamer,
    terrain::TerrainStatus,
};

#[derive(Asset, AsBindGroup, TypePath, Clone, PartialEq)]
#[type_path = "bevy_fractal_terrain"]
pub(crate) struct WaterMaterial {
    #[uniform(0)]
    water: WaterUniform,
    #[texture(1, dimension = "2d_array")]
    #[sampler(2)]
    horizon: Handle<Image>,
}

/// Mirrors `WaterUniform` in `water.wgsl`, which explains the fields.
#[derive(ShaderType, Clone, PartialEq)]
struct WaterUniform {
    horizon_uniform: HorizonUniform,
    color: Vec4,
    first_repeat: Vec2,
    tile_size: f32,
    clarity: f32,
}

impl Material for WaterMaterial {
    fn vertex_shader() -> ShaderRef {
        shader("vertex").into()
    }

    fn fragment_shader() -> ShaderRef {
        shader("water").into()
    }

    fn alpha_mode(&self) -> AlphaMode {
        AlphaMode::Blend
    }

    fn enable_prepass() -> bool {
        false
    }

    fn enable_shadows() -> bool {
        false
    }

    fn specialize(
        _: &MaterialPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        _: &MeshVertexBufferLayoutRef,
        _: MaterialPipelineKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        descriptor.primitive.cull_mode = None;
        label(descriptor, "water");
        water_reads_depth(descriptor);
        // Order-independent transparency switches blending off. Water is drawn before all else
        // that is blended, so it has no need of that, and would only use up its nodes.
        for target in descriptor.fragment.iter_mut().flat_map(|stage| &mut stage.targets).flatten()
        {
            target.blend = Some(BlendState::ALPHA_BLENDING);
        }
        Ok(())
    }
}

/// On a terrain whose water is drawn with this. It is neither cloned nor saved.
#[derive(Component)]
pub(crate) struct WaterMaterialHandle(pub Handle<WaterMaterial>);

pub(super) fn update(
    terrains: Query<(
        Entity,
        &MaterialState,
        &ChunkStreamer,
        &TerrainStatus,
        Option<&WaterMaterialHandle>,
    )>,
    mut materials: ResMut<Assets<WaterMaterial>>,
    mut commands: Commands,
) {
    for (entity, material_state, streamer, status, animated) in &terrains {
        let (Some(terrain_uniform), Some(fade), Some(land)) =
            (&material_state.terrain_uniform, &streamer.fade, status.land())
        else {
            continue;
        };
        let water = WaterUniform {
            horizon_uniform: material_state.horizon_uniform,
            color: terrain_uniform.water,
            first_repeat: terrain_uniform.first_repeat(material_state.zero),
            tile_size: terrain_uniform.tile_size,
            clarity: land.settings().surface.water.unwrap_or_default().clarity,
        };
        let material = WaterMaterial {
            water,
            horizon: array_or_blank(fade.to.horizon.as_ref().map(|texture| &texture.image)),
        };
        match animated {
            Some(WaterMaterialHandle(handle)) if materials.get(handle) == Some(&material) => {}
            Some(WaterMaterialHandle(handle)) => _ = materials.insert(handle, material),
            None => {
                _ = commands.entity(entity).try_insert(WaterMaterialHandle(materials.add(material)))
            }
        }
    }
}
