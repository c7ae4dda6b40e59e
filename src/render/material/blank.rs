//! What a material binds in place of a texture array that it lacks.
//!
//! Bevy's own stand-in has one layer, which WebGL2 takes for a plain texture.

use bevy::{
    asset::{RenderAssetUsages, uuid_handle},
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
};

const BLANK: Handle<Image> = uuid_handle!("6f1e0b52-3c47-4d9a-b8e3-27a5c90d41f6");

pub(crate) fn array_or_blank(array: Option<&Handle<Image>>) -> Handle<Image> {
    array.cloned().unwrap_or(BLANK)
}

/// In every frame, since a game may clear its images.
pub(super) fn supply(mut images: ResMut<Assets<Image>>) {
    if !images.contains(&BLANK) {
        let white = Image::new_fill(
            Extent3d { width: 1, height: 1, depth_or_array_layers: 2 },
            TextureDimension::D2,
            &[u8::MAX; 4],
            TextureFormat::Rgba8Unorm,
            RenderAssetUsages::RENDER_WORLD,
        );
        _ = images.insert(&BLANK, white);
    }
}
