//! The two texture arrays that hold all of a terrain's layers, since a stage may bind only 16 textures.

use std::sync::atomic::{AtomicU32, Ordering};

use bevy::{prelude::*, render::render_resource::TextureFormat};
use fractal_terrain::Layer;

/// Colour, with height in alpha.
pub(super) const COLOR_FORMAT: TextureFormat = TextureFormat::Rgba8UnormSrgb;
/// The normal's x and y, roughness, and twice the colour's red.
pub(super) const NORMAL_FORMAT: TextureFormat = TextureFormat::Rgba8Unorm;

/// The images that one layer of the arrays is baked from.
#[derive(Clone, PartialEq)]
pub(super) struct ArrayLayer {
    pub layer: Option<Layer>,
    /// Colour, normal, roughness and height, in the order of the bake shader's bindings.
    pub images: [Option<Handle<Image>>; 4],
    /// Its height is in its colour's alpha.
    pub built_in: bool,
}

pub(super) struct LayerArrays {
    pub slots: Vec<ArrayLayer>,
    pub colors: Handle<Image>,
    pub normals: Handle<Image>,
    /// How often the renderer has filled them.
    pub bakes: AtomicU32,
}

impl LayerArrays {
    pub fn is_baked(&self) -> bool {
        self.version() > 0
    }

    /// It changes whenever their contents do.
    pub fn version(&self) -> u32 {
        self.bakes.load(Ordering::Relaxed)
    }

    pub fn suits_worlds(&self) -> bool {
        self.slots.iter().any(|slot| slot.layer == Some(Layer::Moss))
    }

    pub fn sources(&self) -> impl Iterator<Item = &Handle<Image>> {
        self.slots.iter().flat_map(|slot| slot.images.iter().flatten())
    }
}
