//! Copies images into an atlas and makes its mipmaps. On the GPU, any size and format will do.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak, atomic::Ordering};

use bevy::{
    prelude::*,
    render::{
        Render, RenderApp, RenderStartup, RenderSystems,
        render_asset::RenderAssets,
        render_resource::{binding_types::texture_2d, *},
        renderer::{RenderDevice, RenderQueue},
        texture::{FallbackImage, GpuImage},
    },
};

use super::{
    atlas::{Atlas, FORMATS, Slot},
    outfit::is_grey_16,
};
use crate::engine::shader;

pub(super) fn plugin(app: &mut App) {
    let orders = Orders::default();
    app.insert_resource(orders.clone());
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        render_app
            .insert_resource(orders)
            .add_systems(RenderStartup, queue_pipeline)
            .add_systems(Render, bake.in_set(RenderSystems::PrepareResources));
    }
}

#[derive(Resource, Clone, Default)]
pub(super) struct Orders(Arc<Mutex<Vec<Order>>>);

struct Order {
    atlas: Weak<Atlas>,
    /// The renderer may be a frame behind, with an image that has since changed.
    frames_to_wait: u32,
}

impl Orders {
    fn list(&self) -> MutexGuard<'_, Vec<Order>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn place(&self, atlas: &Arc<Atlas>) {
        self.list().push(Order {
            atlas: Arc::downgrade(atlas),
            frames_to_wait: u32::from(atlas.is_baked()),
        });
    }
}

#[derive(Resource)]
struct Baker {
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
            targets: FORMATS.map(|format| Some(format.into())).into(),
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
    commands.insert_resource(Baker {
        layout,
        pipeline,
        no_integers: no_integers.create_view(&default()),
    });
}

/// Tells the shader what each source is, in the bits that `bake.wgsl` names.
fn recipe(slot: &Slot, sources: [Option<&GpuImage>; 4]) -> u32 {
    let traits = sources.map(|source| {
        let format = source.map(|source| source.texture_descriptor.format);
        format.map_or(0, |format| {
            1 | u32::from(format.is_srgb()) << 1
                | u32::from(format.components() == 1) << 2
                | u32::from(is_grey_16(format)) << 3
        })
    });
    traits.iter().rev().fold(u32::from(slot.built_in), |bits, traits| bits << 4 | traits)
}

fn bake(
    orders: Res<Orders>,
    baker: Res<Baker>,
    pipelines: Res<PipelineCache>,
    images: Res<RenderAssets<GpuImage>>,
    fallback: Res<FallbackImage>,
    (device, queue): (Res<RenderDevice>, Res<RenderQueue>),
) {
    let Some(pipeline) = pipelines.get_render_pipeline(baker.pipeline) else { return };
    let bake = |atlas: &Atlas| {
        let arrays = [images.get(&atlas.arrays[0])?, images.get(&atlas.arrays[1])?];
        atlas
            .slots
            .iter()
            .flat_map(|slot| slot.images.iter().flatten())
            .try_for_each(|image| images.get(image).map(drop))?;
        let mut encoder = device.create_command_encoder(&default());
        for (layer, slot) in (0..).zip(&atlas.slots) {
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
            let mipmaps = arrays[0].texture_descriptor.mip_level_count;
            for mipmap in 0..mipmaps {
                let views = arrays.map(|array| {
                    array.texture.create_view(&TextureViewDescriptor {
                        dimension: Some(TextureViewDimension::D2),
                        base_mip_level: mipmap,
                        mip_level_count: Some(1),
                        base_array_layer: layer,
                        array_layer_count: Some(1),
                        ..default()
                    })
                });
                let color_attachments = &views.each_ref().map(|view| {
                    Some(RenderPassColorAttachment {
                        view,
                        depth_slice: None,
                        resolve_target: None,
                        ops: default(),
                    })
                });
                let mut pass = encoder
                    .begin_render_pass(&RenderPassDescriptor { color_attachments, ..default() });
                pass.set_pipeline(pipeline);
                pass.set_bind_group(0, &*bindings, &[]);
                // The vertex index carries the orders, which saves a buffer for each pass.
                let first = 3 * (recipe(slot, sources) << 4 | (mipmaps - 1 - mipmap));
                pass.draw(first..first + 3, 0..1);
            }
        }
        queue.submit([encoder.finish()]);
        atlas.baked.store(true, Ordering::Relaxed);
        Some(())
    };
    orders.list().retain_mut(|order| {
        let waits = std::mem::take(&mut order.frames_to_wait) > 0;
        waits || order.atlas.upgrade().is_some_and(|atlas| bake(&atlas).is_none())
    });
}
