//! The two texture arrays that hold all of a terrain's layers, since a stage may bind only 16 textures.

use std::sync::{
    Arc, Weak,
    atomic::{AtomicBool, Ordering},
};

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
    internal::{InnerLayers, Swatch},
};

use super::{TerrainLayer, bake::Orders, outfit::Outfit};
use crate::{
    config::TerrainSystems,
    render::textures,
    task::{Background, Workers},
};

/// Colour with height, and normal with roughness.
pub(super) const FORMATS: [TextureFormat; 2] =
    [TextureFormat::Rgba8UnormSrgb, TextureFormat::Rgba8Unorm];
const LARGEST_SIDE: u32 = 2048;
/// The first is the mottling of all ground.
const SWATCHES: [Option<Layer>; 7] = [
    None,
    Some(Layer::Grass),
    Some(Layer::Soil),
    Some(Layer::Rock),
    Some(Layer::Scree),
    Some(Layer::Sand),
    Some(Layer::Snow),
];

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Store>().add_systems(
        PostUpdate,
        (rebake_changed, draw_swatches)
            .chain()
            .in_set(TerrainSystems::Dress)
            .after(textures::paint),
    );
}

#[derive(Clone, PartialEq)]
pub(super) struct Slot {
    pub layer: Option<Layer>,
    /// Colour, normal, roughness and height.
    pub images: [Option<Handle<Image>>; 4],
    /// Its height is in its colour's alpha.
    pub built_in: bool,
}

pub(super) struct Atlas {
    pub slots: Vec<Slot>,
    pub arrays: [Handle<Image>; 2],
    pub baked: AtomicBool,
}

impl Atlas {
    pub fn is_baked(&self) -> bool {
        self.baked.load(Ordering::Relaxed)
    }
}

/// Terrains with the same layers share an atlas.
#[derive(Resource, Default)]
pub(super) struct Store {
    swatches: Vec<Slot>,
    wanted: bool,
    drawing: Option<Background<Vec<Swatch>>>,
    atlases: Vec<Weak<Atlas>>,
}

pub(super) fn draw_swatches(
    mut store: ResMut<Store>,
    workers: Res<Workers>,
    mut images: ResMut<Assets<Image>>,
) {
    if store
        .swatches
        .iter()
        .flat_map(|slot| slot.images.iter().flatten())
        .any(|image| !images.contains(image))
    {
        store.swatches.clear();
    }
    if let Some(Ok(drawn)) = Background::take_result(&mut store.drawing) {
        let size = Extent3d { width: Swatch::SIDE, height: Swatch::SIDE, depth_or_array_layers: 1 };
        let mut add = |texels: Vec<u8>, format: TextureFormat| {
            Some(images.add(Image::new(
                size,
                TextureDimension::D2,
                texels,
                format,
                RenderAssetUsages::RENDER_WORLD,
            )))
        };
        let slot = |(layer, Swatch { color, normal })| Slot {
            layer,
            images: [add(color, FORMATS[0]), add(normal, FORMATS[1]), None, None],
            built_in: true,
        };
        store.swatches = SWATCHES.into_iter().zip(drawn).map(slot).collect();
    }
    if std::mem::take(&mut store.wanted) && store.swatches.is_empty() && store.drawing.is_none() {
        store.drawing = Some(workers.spawn(async {
            let mut drawn = Vec::new();
            for layer in SWATCHES {
                drawn.push(Swatch::new(layer).await);
            }
            Ok(drawn)
        }));
    }
}

fn rebake_changed(
    mut changes: MessageReader<AssetEvent<Image>>,
    store: Res<Store>,
    orders: Res<Orders>,
) {
    for change in changes.read() {
        let &AssetEvent::Modified { id } = change else { continue };
        let uses = |atlas: &Arc<Atlas>| {
            atlas
                .slots
                .iter()
                .flat_map(|slot| slot.images.iter().flatten())
                .any(|image| image.id() == id)
        };
        store
            .atlases
            .iter()
            .filter_map(Weak::upgrade)
            .filter(uses)
            .for_each(|atlas| orders.place(&atlas));
    }
}

#[derive(SystemParam)]
pub(super) struct Atlases<'w> {
    store: ResMut<'w, Store>,
    images: ResMut<'w, Assets<Image>>,
    orders: Res<'w, Orders>,
    adapter: Option<Res<'w, RenderAdapterInfo>>,
}

impl Atlases<'_> {
    pub fn is_intact(&self, atlas: &Atlas) -> bool {
        atlas.arrays.iter().all(|array| self.images.contains(array))
    }

    /// `None` until the built-in textures are drawn. Hold on to it, or it is never baked.
    pub fn of(&mut self, outfit: &Outfit) -> Option<Arc<Atlas>> {
        self.store.wanted = true;
        let replaced = outfit.set.bottom().is_some()
            || outfit.layers.iter().any(|(layer, _)| *layer == Layer::Grass);
        let own = |(layer, images): &(Layer, TerrainLayer)| Slot {
            layer: Some(*layer),
            images: images.images().map(Option::<&_>::cloned),
            built_in: false,
        };
        let built_in = self.store.swatches.get(..if replaced { 1 } else { SWATCHES.len() })?;
        let slots: Vec<Slot> =
            built_in.iter().cloned().chain(outfit.layers.iter().map(own)).collect();
        self.store.atlases.retain(|atlas| atlas.strong_count() > 0);
        let known = self
            .store
            .atlases
            .iter()
            .filter_map(Weak::upgrade)
            .find(|atlas| atlas.slots == slots && self.is_intact(atlas));
        Some(known.unwrap_or_else(|| self.order(slots)))
    }

    fn order(&mut self, slots: Vec<Slot>) -> Arc<Atlas> {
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
        let arrays = FORMATS.map(|format| {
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
        let atlas = Arc::new(Atlas { slots, arrays, baked: default() });
        self.store.atlases.push(Arc::downgrade(&atlas));
        self.orders.place(&atlas);
        atlas
    }
}
