//! Copies images into the layer arrays and makes their mipmaps. On the GPU, any size and format will do.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak, atomic::Ordering};

use bevy::{
    prelude::*,
    render::{
        Render, RenderApp, RenderStartup, RenderSystems,
        render_asset::RenderAssets,
        render_phase::TrackedRenderPass,
        render_resource::{binding_types::texture_2d, *},
        renderer::{RenderDevice, RenderQueue},
        texture::{FallbackImage, GpuImage},
    },
};

use super::{
    layer_arrays::{ArrayLayer, COLOR_FORMAT, LayerArrays, NORMAL_FORMAT},
    resolved_layers::is_grey_16,
};
use crate::compat::shader;

pub(super) fn plugin(app: &mut App) {
    let bake_queue = BakeQueue::default();
    app.insert_resource(bake_queue.clone());
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        render_app
            .insert_resource(bake_queue)
            .add_systems(RenderStartup, queue_pipeline)
            .add_systems(Render, bake.in_set(RenderSystems::PrepareResources));
    }
}

#[derive(Resource, Clone, Default)]
pub(super) struct BakeQueue(Arc<Mutex<Vec<BakeRequest>>>);

struct BakeRequest {
    arrays: Weak<LayerArrays>,
    /// The renderer may be a frame behind, with an image that has since changed.
    frames_to_wait: u32,
}

impl BakeQueue {
    fn list(&self) -> MutexGuard<'_, Vec<BakeRequest>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn push(&self, arrays: &Arc<LayerArrays>) {
        self.list().push(BakeRequest {
            arrays: Arc::downgrade(arrays),
            frames_to_wait: u32::from(arrays.is_baked()),
        });
    }
}

#[derive(Resource)]
struct BakePipeline {
    layout: BindGroupLayoutDescriptor,
    pipeline: CachedRenderPipelineId,
    /// Stands in for each source that is not of whole numbers.
    no_integers: TextureView,
}

fn queue_pipeline(
    pipelines: Res<PipelineCache>,
    server: Res<AssetServer>,
    device: Res<RenderDevice>,
    mut commands: Commands,
) {
    let floats = texture_2d(TextureSampleType::Float { filterable: false });
    let integers = texture_2d(TextureSampleType::Uint);
    let layout = BindGroupLayoutDescriptor::new(
        "terrain_bake",
        &BindGroupLayoutEntries::sequential(
            ShaderStages::FRAGMENT,
            (floats, floats, floats, floats, integers, integers, integers, integers),
        ),
    );
    let shader = server.load(shader("bake"));
    let pipeline = pipelines.queue_render_pipeline(RenderPipelineDescriptor {
        label: Some("terrain_bake".into()),
        layout: vec![layout.clone()],
        vertex: VertexState { shader: shader.clone(), ..default() },
        fragment: Some(FragmentState {
            shader,
            targets: [COLOR_FORMAT, NORMAL_FORMAT].map(|format| Some(format.into())).into(),
            ..default()
        }),
        ..default()
    });
    let no_integers = device.create_texture(&TextureDescriptor {
        label: Some("terrain_bake_no_integers"),
        size: default(),
        mip_level_count: 1,
        sample_count: 1,
        dimension: TextureDimension::D2,
        format: TextureFormat::R16Uint,
        usage: TextureUsages::TEXTURE_BINDING,
        view_formats: &[],
    });
    commands.insert_resource(BakePipeline {
        layout,
        pipeline,
        no_integers: no_integers.create_view(&default()),
    });
}

// The bits of a pass's parameters. `bake.wgsl` has the same names.
const SOURCE_SHIFTS: [u32; 4] = [4, 8, 12, 16];
const HEIGHT_IN_ALPHA: u32 = 1 << 20;
const GIVEN: u32 = 1;
const SRGB: u32 = 2;
const GREY: u32 = 4;
const GREY_16: u32 = 8;

fn pack_parameters(slot: &ArrayLayer, sources: [Option<&GpuImage>; 4], side_log2: u32) -> u32 {
    let flag = |is_set: bool, bit: u32| if is_set { bit } else { 0 };
    let flags = |(source, shift): (Option<&GpuImage>, u32)| {
        let format = source?.texture_descriptor.format;
        let flags = GIVEN
            | flag(format.is_srgb(), SRGB)
            | flag(format.components() == 1, GREY)
            | flag(is_grey_16(format), GREY_16);
        Some(flags << shift)
    };
    let source_flags: u32 = sources.into_iter().zip(SOURCE_SHIFTS).filter_map(flags).sum();
    side_log2 | source_flags | flag(slot.built_in, HEIGHT_IN_ALPHA)
}

/// Draws over one mipmap of two layers of texture arrays.
pub(super) fn begin_layers_pass<'a>(
    device: &RenderDevice,
    encoder: &'a mut CommandEncoder,
    layers: [(&GpuImage, u32); 2],
    mipmap: u32,
) -> TrackedRenderPass<'a> {
    let views = layers.map(|(array, layer)| {
        array.texture.create_view(&TextureViewDescriptor {
            dimension: Some(TextureViewDimension::D2),
            base_mip_level: mipmap,
            mip_level_count: Some(1),
            base_array_layer: layer,
            array_layer_count: Some(1),
            ..default()
        })
    });
    let ops = Operations { load: LoadOp::Load, store: StoreOp::Store };
    let color_attachments = &views.each_ref().map(|view| {
        Some(RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops })
    });
    let descriptor = RenderPassDescriptor { color_attachments, ..default() };
    TrackedRenderPass::new(device, encoder.begin_render_pass(&descriptor))
}

fn bake(
    bake_queue: Res<BakeQueue>,
    baker: Res<BakePipeline>,
    pipelines: Res<PipelineCache>,
    images: Res<RenderAssets<GpuImage>>,
    fallback: Res<FallbackImage>,
    (device, queue): (Res<RenderDevice>, Res<RenderQueue>),
) {
    let Some(pipeline) = pipelines.get_render_pipeline(baker.pipeline) else { return };
    let bake = |arrays: &LayerArrays| {
        let outputs = [images.get(&arrays.colors)?, images.get(&arrays.normals)?];
        arrays.sources().try_for_each(|image| images.get(image).map(drop))?;
        let mut encoder = device.create_command_encoder(&default());
        for (layer, slot) in (0..).zip(&arrays.slots) {
            let sources = slot.images.each_ref().map(|image| images.get(image.as_ref()?));
            let views = |integers: bool| {
                let fits =
                    |source: &&GpuImage| is_grey_16(source.texture_descriptor.format) == integers;
                let blank = if integers { &baker.no_integers } else { &fallback.d2.texture_view };
                sources
                    .map(|source| source.filter(fits).map_or(blank, |source| &source.texture_view))
            };
            let ([a, b, c, d], [e, f, g, h]) = (views(false), views(true));
            let bindings = device.create_bind_group(
                None,
                &pipelines.get_bind_group_layout(&baker.layout),
                &BindGroupEntries::sequential((a, b, c, d, e, f, g, h)),
            );
            let mipmaps = outputs[0].texture_descriptor.mip_level_count;
            for mipmap in 0..mipmaps {
                let mut pass = begin_layers_pass(
                    &device,
                    &mut encoder,
                    outputs.map(|array| (array, layer)),
                    mipmap,
                );
                pass.set_render_pipeline(pipeline);
                pass.set_bind_group(0, &bindings, &[]);
                // The vertex index carries the parameters, which saves a buffer for each pass.
                let first = 3 * pack_parameters(slot, sources, mipmaps - 1 - mipmap);
                pass.draw(first..first + 3, 0..1);
            }
        }
        queue.submit([encoder.finish()]);
        arrays.bakes.fetch_add(1, Ordering::Relaxed);
        Some(())
    };
    bake_queue.list().retain_mut(|request| {
        let waits = std::mem::take(&mut request.frames_to_wait) > 0;
        waits || request.arrays.upgrade().is_some_and(|arrays| bake(&arrays).is_none())
    });
}
