//! The material of one terrain's sea, lakes and rivers.

use bevy::{
    math::DVec2,
    mesh::{MeshTag, MeshVertexBufferLayoutRef},
    pbr::{MaterialPipeline, MaterialPipelineKey},
    prelude::*,
    render::render_resource::{
        AsBindGroup, RenderPipelineDescriptor, ShaderType, SpecializedMeshPipelineError,
    },
    shader::ShaderRef,
};

use super::{Backdrop, Dressing, array_or_blank, ground::TILE_PERIOD};
use crate::{
    engine::shader,
    render::rivers::FreshWater,
    streaming::{Streamer, TerrainChunk},
    terrain::{TerrainOrigin, TerrainStatus, map_center},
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

/// Mirrors `Water` in `water.wgsl`, which explains the fields.
#[derive(ShaderType, Clone, PartialEq)]
struct WaterUniform {
    backdrop: Backdrop,
    color: Vec4,
    first_tile: Vec2,
    tile_size: f32,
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
        descriptor.vertex.shader_defs.push("WATER".into());
        Ok(())
    }
}

/// On a terrain whose water is drawn with this. It is neither cloned nor saved.
#[derive(Component)]
pub(crate) struct Rippled(pub Handle<WaterMaterial>);

pub(super) fn update(
    terrains: Query<(
        Entity,
        &Dressing,
        &Streamer,
        &TerrainStatus,
        &TerrainOrigin,
        Option<&Rippled>,
    )>,
    mut materials: ResMut<Assets<WaterMaterial>>,
    mut commands: Commands,
) {
    for (entity, dressing, streamer, status, origin, rippled) in &terrains {
        let (Some(paint), Some(fade), Some(land)) =
            (&dressing.paint, &streamer.fade, status.land())
        else {
            continue;
        };
        let zero = map_center(land.settings()) + origin.samples();
        let tiles = zero * f64::from(paint.spacing) / f64::from(paint.tile_size);
        let water = WaterUniform {
            backdrop: dressing.backdrop,
            color: paint.water,
            first_tile: tiles.rem_euclid(DVec2::splat(TILE_PERIOD)).as_vec2(),
            tile_size: paint.tile_size,
        };
        let material = WaterMaterial {
            water,
            horizon: array_or_blank(fade.to.horizon.as_ref().map(|chart| &chart.image)),
        };
        match rippled {
            Some(Rippled(handle)) if materials.get(handle) == Some(&material) => {}
            Some(Rippled(handle)) => _ = materials.insert(handle, material),
            None => _ = commands.entity(entity).try_insert(Rippled(materials.add(material))),
        }
    }
}

/// Ribbons morph with the chunk that they lie on.
pub(super) fn follow_chunks(
    mut waters: Query<(&ChildOf, &mut MeshTag), (With<FreshWater>, Without<TerrainChunk>)>,
    chunks: Query<&MeshTag, With<TerrainChunk>>,
) {
    for (parent, mut tag) in &mut waters {
        tag.set_if_neq(chunks.get(parent.parent()).cloned().unwrap_or_default());
    }
}
