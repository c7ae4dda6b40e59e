//! Makes each set of layer arrays once, and the procedural textures of the built-in layers.

use std::sync::{Arc, Weak};

use bevy::{
    asset::RenderAssetUsages,
    ecs::system::SystemParam,
    image::{ImageAddressMode, ImageSampler, ImageSamplerDescriptor},
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat, TextureUsages},
    render::renderer::RenderAdapterInfo,
};
use fractal_terrain::{
    Layer,
    internal::{InnerLayers, ProceduralTexture},
};

use super::{
    TerrainLayer,
    bake::BakeQueue,
    layer_arrays::{ArrayLayer, COLOR_FORMAT, LayerArrays, NORMAL_FORMAT},
    resolved_layers::ResolvedLayers,
};
use crate::{
    config::TerrainSystems,
    render::textures,
    task::{BackgroundTask, Workers},
};

const LARGEST_SIDE: u32 = 2048;
/// The first is the macro variation of all ground.
const BUILT_IN_LAYERS: [Option<Layer>; 10] = [
    None,
    Some(Layer::Grass),
    Some(Layer::Soil),
    Some(Layer::Rock),
    Some(Layer::Scree),
    Some(Layer::Sand),
    Some(Layer::Snow),
    Some(Layer::Litter),
    Some(Layer::Moss),
    Some(Layer::Ice),
];
/// The rest are drawn only once there is a world.
const COMMON_LAYERS: usize = 7;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<LayerArrayCache>().add_systems(
        PostUpdate,
        (rebake_changed, generate_textures)
            .chain()
            .in_set(TerrainSystems::Dress)
            .after(textures::paint),
    );
}

/// Terrains with the same layers share their arrays.
#[derive(Resource, Default)]
pub(super) struct LayerArrayCache {
    built_in_layers: Vec<ArrayLayer>,
    /// The count of them that terrains have asked for in this frame.
    wanted: usize,
    drawing: Option<BackgroundTask<Vec<ProceduralTexture>>>,
    layer_arrays: Vec<Weak<LayerArrays>>,
}

pub(super) fn generate_textures(
    mut cache: ResMut<LayerArrayCache>,
    workers: Res<Workers>,
    mut images: ResMut<Assets<Image>>,
) {
    if cache
        .built_in_layers
        .iter()
        .flat_map(|slot| slot.images.iter().flatten())
        .any(|image| !images.contains(image))
    {
        cache.built_in_layers.clear();
        cache.drawing = None;
    }
    if let Some(Ok(drawn)) = BackgroundTask::take_result(&mut cache.drawing) {
        let size = Extent3d {
            width: ProceduralTexture::SIDE,
            height: ProceduralTexture::SIDE,
            depth_or_array_layers: 1,
        };
        let mut add = |texels: Vec<u8>, format: TextureFormat| {
            Some(images.add(Image::new(
                size,
                TextureDimension::D2,
                texels,
                format,
                RenderAssetUsages::RENDER_WORLD,
            )))
        };
        let slot = |(layer, ProceduralTexture { color, normal })| ArrayLayer {
            layer,
            images: [add(color, COLOR_FORMAT), add(normal, NORMAL_FORMAT), None, None],
            built_in: true,
        };
        let layers = BUILT_IN_LAYERS.into_iter().skip(cache.built_in_layers.len());
        cache.built_in_layers.extend(layers.zip(drawn).map(slot));
    }
    let missing = cache.built_in_layers.len()..std::mem::take(&mut cache.wanted);
    if !missing.is_empty() && cache.drawing.is_none() {
        cache.drawing = Some(workers.spawn(async move {
            let mut drawn = Vec::new();
            for &layer in &BUILT_IN_LAYERS[missing] {
                drawn.push(ProceduralTexture::new(layer).await);
            }
            Ok(drawn)
        }));
    }
}

fn rebake_changed(
    mut changes: MessageReader<AssetEvent<Image>>,
    cache: Res<LayerArrayCache>,
    bake_queue: Res<BakeQueue>,
) {
    for change in changes.read() {
        let &AssetEvent::Modified { id } = change else { continue };
        let uses = |arrays: &Arc<LayerArrays>| arrays.sources().any(|image| image.id() == id);
        cache
            .layer_arrays
            .iter()
            .filter_map(Weak::upgrade)
            .filter(uses)
            .for_each(|arrays| bake_queue.push(&arrays));
    }
}

#[derive(SystemParam)]
pub(super) struct LayerArrayAssets<'w> {
    cache: ResMut<'w, LayerArrayCache>,
    images: ResMut<'w, Assets<Image>>,
    bake_queue: Res<'w, BakeQueue>,
    adapter: Option<Res<'w, RenderAdapterInfo>>,
}

impl LayerArrayAssets<'_> {
    pub fn is_intact(&self, arrays: &LayerArrays) -> bool {
        self.images.contains(&arrays.colors) && self.images.contains(&arrays.normals)
    }

    /// `None` until the built-in textures are drawn. Hold on to it, or it is never baked.
    pub fn of(&mut self, resolved: &ResolvedLayers, is_world: bool) -> Option<Arc<LayerArrays>> {
        let replaced = resolved.set.bottom().is_some()
            || resolved.layers.iter().any(|(layer, _)| *layer == Layer::Grass);
        let own = |(layer, images): &(Layer, TerrainLayer)| ArrayLayer {
            layer: Some(*layer),
            images: images.images().map(Option::<&_>::cloned),
            built_in: false,
        };
        let count = match () {
            () if is_world => BUILT_IN_LAYERS.len(),
            () if replaced => 1,
            () => COMMON_LAYERS,
        };
        self.cache.wanted = self.cache.wanted.max(count);
        let built_in = self.cache.built_in_layers.get(..count)?;
        let slots: Vec<ArrayLayer> =
            built_in.iter().cloned().chain(resolved.layers.iter().map(own)).collect();
        self.cache.layer_arrays.retain(|arrays| arrays.strong_count() > 0);
        let known = self
            .cache
            .layer_arrays
            .iter()
            .filter_map(Weak::upgrade)
            .find(|arrays| arrays.slots == slots && self.is_intact(arrays));
        Some(known.unwrap_or_else(|| self.create(slots)))
    }

    fn create(&mut self, slots: Vec<ArrayLayer>) -> Arc<LayerArrays> {
        let sources = slots
            .iter()
            .flat_map(|slot| slot.images.iter().flatten())
            .filter_map(|image| self.images.get(image));
        let side = sources
            .map(|image| image.size().max_element())
            .fold(1, u32::max)
            .next_power_of_two()
            .min(LARGEST_SIDE);
        // WebGL2 takes one layer for a plain texture, and a multiple of six for cube maps.
        let layers =
            slots.len() as u32 + u32::from(slots.len() == 1 || slots.len().is_multiple_of(6));
        // Mesa's software renderer all but hangs on anisotropic reads with given gradients.
        let software =
            self.adapter.as_ref().is_some_and(|adapter| adapter.name.contains("llvmpipe"));
        let anisotropy = if software { 1 } else { 8 };
        let [colors, normals] = [COLOR_FORMAT, NORMAL_FORMAT].map(|format| {
            let size = Extent3d { width: side, height: side, depth_or_array_layers: layers };
            let mut array =
                Image::new_uninit(size, TextureDimension::D2, format, RenderAssetUsages::default());
            array.texture_descriptor.mip_level_count = side.ilog2() + 1;
            array.texture_descriptor.usage |= TextureUsages::RENDER_ATTACHMENT;
            let mut sampler = ImageSamplerDescriptor::linear();
            sampler.set_address_mode(ImageAddressMode::Repeat).set_anisotropic_filter(anisotropy);
            array.sampler = ImageSampler::Descriptor(sampler);
            self.images.add(array)
        });
        let arrays = Arc::new(LayerArrays { slots, colors, normals, bakes: default() });
        self.cache.layer_arrays.push(Arc::downgrade(&arrays));
        self.bake_queue.push(&arrays);
        arrays
    }
}
