//! Tells the plants' shadow passes where the cameras are, so that each plant has the LOD of the nearest.
//!
//! Bevy gives every shadow view of 0.19 the first camera's position, and no lens. This is a texture,
//! since a material that changed in every frame would have every plant queued again.

use bevy::{
    asset::{RenderAssetUsages, uuid_handle},
    prelude::*,
    render::{
        Render, RenderApp, RenderSystems,
        camera::ExtractedCamera,
        render_asset::RenderAssets,
        render_resource::{Extent3d, TexelCopyBufferLayout, TextureDimension, TextureFormat},
        renderer::RenderQueue,
        texture::GpuImage,
        view::ExtractedView,
    },
};

use crate::config::TerrainSystems;

/// A row for each camera: its position and the reach of an orthographic view, then its back and the count of rows.
pub(crate) const LOD_CAMERAS: Handle<Image> = uuid_handle!("4c9d2e71-08b6-4a35-bf12-e5a7309c6d84");
const MAX_CAMERAS: u32 = 16;

pub(super) fn plugin(app: &mut App) {
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        render_app.add_systems(Render, write.in_set(RenderSystems::PrepareResources));
        app.add_systems(PostUpdate, supply.in_set(TerrainSystems::Dress));
    }
}

/// In every frame, since a game may clear its images.
fn supply(mut images: ResMut<Assets<Image>>) {
    if !images.contains(&LOD_CAMERAS) {
        let size = Extent3d { width: 2, height: MAX_CAMERAS, depth_or_array_layers: 1 };
        let (format, usage) = (TextureFormat::Rgba32Float, RenderAssetUsages::default());
        _ = images
            .insert(&LOD_CAMERAS, Image::new_uninit(size, TextureDimension::D2, format, usage));
    }
}

fn write(
    views: Query<&ExtractedView, (With<ExtractedCamera>, With<Camera3d>)>,
    images: Res<RenderAssets<GpuImage>>,
    queue: Res<RenderQueue>,
    mut written: Local<Vec<u8>>,
) {
    let count = views.iter().len().min(MAX_CAMERAS as usize);
    let Some(image) = images.get(&LOD_CAMERAS).filter(|_| count > 0) else { return };
    written.clear();
    for view in views.iter().take(count) {
        let (lens, pose) = (view.clip_from_view, view.world_from_view);
        let reach =
            vec2(lens.x_axis.x, lens.y_axis.y).recip().length() * f32::from(lens.w_axis.w == 1.0);
        let row = [pose.translation().extend(reach), pose.back().extend(count as f32)];
        written.extend(row.iter().flat_map(Vec4::to_array).flat_map(f32::to_le_bytes));
    }
    let bytes_per_row = Some(2 * size_of::<Vec4>() as u32);
    queue.write_texture(
        image.texture.as_image_copy(),
        &written,
        TexelCopyBufferLayout { bytes_per_row, ..default() },
        Extent3d { width: 2, height: count as u32, depth_or_array_layers: 1 },
    );
}
