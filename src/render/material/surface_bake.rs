//! Draws tiles into the surface caches, in the frame that first shows them.

use std::{
    collections::BTreeMap,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use bevy::{
    core_pipeline::schedule::camera_driver,
    prelude::*,
    render::{
        ExtractSchedule, MainWorld, RenderApp,
        diagnostic::RecordDiagnostics,
        render_asset::RenderAssets,
        render_resource::{binding_types::*, *},
        renderer::{RenderContext, RenderDevice, RenderGraph, RenderGraphSystems, RenderQueue},
        texture::GpuImage,
    },
};

use super::{
    bake::begin_layers_pass,
    tile::{TILE_MIPMAPS, TILE_SIDE, TileUniform},
    uniforms::{RulesUniform, TerrainUniform},
};
use crate::compat::shader;

pub(super) const CACHE_FORMAT: TextureFormat = TextureFormat::Rgba8Unorm;
/// Tiles along a page of the cache, and in all of it.
pub(super) const PAGE_TILES: u32 = 4;
pub(super) const PAGE_SLOTS: usize = (PAGE_TILES * PAGE_TILES) as usize;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<BakeRequests>();
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        render_app
            .init_resource::<SurfaceBaker>()
            .add_systems(ExtractSchedule, extract)
            .add_systems(
                RenderGraph,
                bake.in_set(RenderGraphSystems::Render).before(camera_driver),
            );
    }
}

#[derive(Resource, Default)]
pub(super) struct BakeRequests {
    pub batches: Vec<BakeBatch>,
    is_wanted: bool,
    is_ready: bool,
}

impl BakeRequests {
    /// Whether the shaders are compiled. The first call starts that.
    pub fn is_ready(&mut self) -> bool {
        self.is_wanted = true;
        self.is_ready
    }
}

/// The tiles of one terrain.
pub(super) struct BakeBatch {
    pub cache: Handle<Image>,
    pub colors: Handle<Image>,
    pub normals: Handle<Image>,
    pub terrain_uniform: Arc<TerrainUniform>,
    pub rules_uniform: Arc<RulesUniform>,
    pub tiles: Vec<TileBake>,
    pub failed: Arc<AtomicBool>,
}

pub(super) struct TileBake {
    pub slot: usize,
    pub is_near: bool,
    pub detail_maps: [Handle<Image>; 2],
    pub uniform: TileUniform,
}

#[derive(Resource, Default)]
struct SurfaceBaker {
    /// For far tiles, and for near ones.
    pipelines: Option<[CachedRenderPipelineId; 2]>,
    batches: Vec<BakeBatch>,
}

fn layout() -> BindGroupLayoutDescriptor {
    let (floats, filtering) =
        (TextureSampleType::Float { filterable: true }, sampler(SamplerBindingType::Filtering));
    let entries = (
        uniform_buffer::<TerrainUniform>(false),
        uniform_buffer::<TileUniform>(true).visibility(ShaderStages::VERTEX_FRAGMENT),
        texture_2d(floats),
        texture_2d(floats),
        filtering,
        texture_2d_array(floats),
        texture_2d_array(floats),
        filtering,
        uniform_buffer::<RulesUniform>(false),
    );
    let entries = BindGroupLayoutEntries::sequential(ShaderStages::FRAGMENT, entries);
    BindGroupLayoutDescriptor::new("terrain_surface_bake", &entries)
}

/// Requests are taken here, since the renderer may be a frame behind.
fn extract(
    mut main_world: ResMut<MainWorld>,
    mut baker: ResMut<SurfaceBaker>,
    pipelines: Res<PipelineCache>,
    server: Res<AssetServer>,
) {
    let mut requests = main_world.resource_mut::<BakeRequests>();
    baker.batches = std::mem::take(&mut requests.batches);
    let queue = |(label, define): (&'static str, &'static str)| {
        let shader = server.load(shader("surface_bake"));
        pipelines.queue_render_pipeline(RenderPipelineDescriptor {
            label: Some(label.into()),
            layout: vec![layout()],
            vertex: VertexState {
                shader: shader.clone(),
                shader_defs: vec![define.into()],
                ..default()
            },
            fragment: Some(FragmentState {
                shader,
                shader_defs: vec![define.into()],
                targets: vec![Some(CACHE_FORMAT.into()); 2],
                ..default()
            }),
            ..default()
        })
    };
    if requests.is_wanted {
        let kinds = [("terrain_far_tile", "FAR_TILE"), ("terrain_near_tile", "NEAR_TILE")];
        let ids = baker.pipelines.get_or_insert_with(|| kinds.map(queue));
        requests.is_ready = ids.iter().all(|&id| pipelines.get_render_pipeline(id).is_some());
    }
}

/// One draw.
struct TileDraw<'a> {
    slot: usize,
    pipeline: &'a RenderPipeline,
    bindings: BindGroup,
    offset: u32,
}

fn bake(
    mut baker: ResMut<SurfaceBaker>,
    pipelines: Res<PipelineCache>,
    images: Res<RenderAssets<GpuImage>>,
    (device, queue): (Res<RenderDevice>, Res<RenderQueue>),
    mut context: RenderContext,
) {
    let (ids, batches) = (baker.pipelines, std::mem::take(&mut baker.batches));
    if batches.is_empty() {
        return;
    }
    let (diagnostics, encoder) = (context.diagnostic_recorder(), context.command_encoder());
    let diagnostics = diagnostics.as_deref();
    let span = diagnostics.time_span(encoder, "terrain_surface_bake");
    let mut bake = |batch: &BakeBatch| {
        let [far, near] = ids?.map(|id| pipelines.get_render_pipeline(id));
        let [cache, colors, normals] =
            [&batch.cache, &batch.colors, &batch.normals].map(|image| images.get(image));
        let (mut terrain, mut tiles) =
            (UniformBuffer::from(&*batch.terrain_uniform), DynamicUniformBuffer::default());
        let offsets = Vec::from_iter(batch.tiles.iter().map(|tile| tiles.push(&tile.uniform)));
        let mut rules = UniformBuffer::from(&*batch.rules_uniform);
        rules.write_buffer(&device, &queue);
        terrain.write_buffer(&device, &queue);
        tiles.write_buffer(&device, &queue);

        // By page and mipmap.
        let mut passes = BTreeMap::<_, Vec<_>>::new();
        let layout = pipelines.get_bind_group_layout(&layout());
        for (tile, offset) in batch.tiles.iter().zip(offsets) {
            let [earlier, current] = tile.detail_maps.each_ref().map(|image| images.get(image));
            let entries = BindGroupEntries::sequential((
                terrain.binding()?,
                tiles.binding()?,
                &earlier?.texture_view,
                &current?.texture_view,
                &current?.sampler,
                &colors?.texture_view,
                &normals?.texture_view,
                &colors?.sampler,
                rules.binding()?,
            ));
            let bindings = device.create_bind_group(None, &layout, &entries);
            let far_draws = (0..TILE_MIPMAPS).map(|mipmap| (tile.slot, mipmap, far));
            for (slot, mipmap, pipeline) in
                far_draws.chain(tile.is_near.then_some((tile.slot + 1, 0, near)))
            {
                let draw =
                    TileDraw { slot, pipeline: pipeline?, bindings: bindings.clone(), offset };
                passes.entry((slot / PAGE_SLOTS, mipmap)).or_default().push(draw);
            }
        }
        for ((page, mipmap), draws) in passes {
            draw_page(&device, encoder, cache?, page as u32, mipmap, &draws);
        }
        Some(())
    };
    for batch in batches.iter().filter(|batch| bake(batch).is_none()) {
        batch.failed.store(true, Ordering::Relaxed);
    }
    span.end(encoder);
}

fn draw_page(
    device: &RenderDevice,
    encoder: &mut CommandEncoder,
    cache: &GpuImage,
    page: u32,
    mipmap: u32,
    draws: &[TileDraw],
) {
    let mut pass =
        begin_layers_pass(device, encoder, [(cache, 2 * page), (cache, 2 * page + 1)], mipmap);
    let side = (TILE_SIDE >> mipmap) as f32;
    for draw in draws {
        let tile = uvec2(draw.slot as u32, draw.slot as u32 / PAGE_TILES) % PAGE_TILES;
        pass.set_viewport(tile.x as f32 * side, tile.y as f32 * side, side, side, 0.0, 1.0);
        pass.set_render_pipeline(draw.pipeline);
        pass.set_bind_group(0, &draw.bindings, &[draw.offset]);
        // The vertex index carries the mipmap, which saves a uniform for each.
        pass.draw(3 * mipmap..3 * mipmap + 3, 0..1);
    }
}
