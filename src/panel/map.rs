//! The top-down picture.

use bevy::tasks::futures_lite::future::yield_now;
use bevy_egui::egui::{self, ColorImage, TextureHandle, TextureOptions, Ui};
use fractal_terrain::{
    Land, Picture, PictureKind, SampleWindow, TerrainError, internal::InnerLand,
};

use crate::task::{BackgroundTask, Workers};

pub(super) const SIDE: f32 = 120.0;

/// At this size, land with rivers looks the same with none of its hillsides finished.
async fn draw(land: &Land, window: SampleWindow) -> Result<ColorImage, TerrainError> {
    // While a slider moves, even the rivers can wait, so that the view gets the thread.
    let land = match land.is_finished() {
        true => land.full_preview(window, false).await,
        false => land.preview(&[]).land,
    };
    let mut rgba = Vec::new();
    for band in window.bands(32) {
        rgba.extend(Picture::new(&land, PictureKind::Relief, band)?.rgba);
        yield_now().await;
    }
    let size = window.size();
    Ok(ColorImage::from_rgba_unmultiplied([size.width as usize, size.depth as usize], &rgba))
}

#[derive(Default)]
pub(super) struct MapPicture {
    /// A texture belongs to one context, and a new camera brings a new one.
    subject: Option<(Land, egui::Context)>,
    task: Option<BackgroundTask<ColorImage>>,
    texture: Option<TextureHandle>,
}

impl MapPicture {
    pub fn ui(&mut self, ui: &mut Ui, land: Option<&Land>, workers: &Workers) {
        if self.subject.as_ref().is_some_and(|(_, context)| context != ui.ctx()) {
            *self = Self::default();
        }
        // A failure is the terrain's own, and is reported from there.
        if let Some(Ok(image)) = BackgroundTask::take_result(&mut self.task) {
            self.texture =
                Some(ui.ctx().load_texture("terrain map", image, TextureOptions::LINEAR));
        }
        if let Some(land) = land.cloned()
            && self.task.is_none()
            && self.subject.as_ref().is_none_or(|(drawn, _)| *drawn != land)
        {
            self.subject = Some((land.clone(), ui.ctx().clone()));
            let draw = async move { draw(&land, land.overview(160)).await };
            self.task = Some(workers.spawn(draw));
        }

        let (area, response) =
            ui.allocate_exact_size(egui::Vec2::splat(SIDE), egui::Sense::hover());
        response.on_hover_text("The map from above, with -z at the top.");
        if let Some(texture) = &self.texture {
            let size = texture.size_vec2() * SIDE / texture.size_vec2().max_elem();
            egui::Image::new(texture)
                .paint_at(ui, egui::Rect::from_center_size(area.center(), size));
        }
    }
}
