//! A map of a world's biomes around the camera. A click on it goes there.

use bevy::{
    math::{DVec2, I64Vec2},
    prelude::*,
    tasks::futures_lite::future::yield_now,
};
use bevy_egui::egui::{
    self, Color32, ColorImage, PointerButton, TextureHandle, TextureOptions, Ui,
};
use fractal_terrain::{Biome, Land, SampleWindow, TerrainError, internal::InnerLand};

use crate::task::{BackgroundTask, Workers};

const PIXELS: u32 = 192;
/// Log2 of the samples in a pixel: the least, the most, and how far that starts below a biome's size.
const ZOOMS: [f32; 2] = [2.0, 13.0];
const BIOME_PIXELS_LOG2: f32 = 4.5;
/// Points of the wheel that double the scale.
const WHEEL_PER_ZOOM: f32 = 120.0;
pub(super) const SEA: Color32 = Color32::from_rgb(24, 52, 82);

pub(super) fn color_of(biome: &Biome) -> Color32 {
    let [red, green, blue] = biome.color.map(|channel| (255.0 * channel).round() as u8);
    Color32::from_rgb(red, green, blue)
}

/// The camera, on the map.
#[derive(Clone, Copy, Default)]
pub(super) struct MapCamera {
    pub point: DVec2,
    /// A unit vector.
    pub heading: DVec2,
}

/// The map as it is on the screen in this frame.
pub(super) struct MapView {
    pub response: egui::Response,
    pub samples_per_point: f64,
    middle: DVec2,
}

impl MapView {
    pub fn on_map(&self, position: egui::Pos2) -> DVec2 {
        let offset = position - self.response.rect.center();
        self.middle + vec2(offset.x, offset.y).as_dvec2() * self.samples_per_point
    }

    pub fn on_screen(&self, point: DVec2) -> egui::Pos2 {
        self.response.rect.center()
            + egui::Vec2::from(
                ((point - self.middle) / self.samples_per_point).as_vec2().to_array(),
            )
    }
}

/// It runs no rivers. The land's slopes are left out of a draft, so that the view gets the thread.
async fn draw(land: Land, window: SampleWindow) -> ColorImage {
    let (settings, mut pixels) = (land.settings(), Vec::new());
    let biomes = settings.world.as_ref().map_or(&[][..], |world| &world.biomes);
    let per_rise =
        1.5 * settings.height_scale / settings.spacing / (window.step() as f32).powf(0.8) / 3.0;
    let cells = I64Vec2::from(settings.cells().map(i64::from));
    for band in window.bands(32) {
        let heights = if land.is_finished() { land.cached_heights(band) } else { Vec::new() };
        for (index, (point, biome)) in
            band.points().zip(land.main_biomes(band).unwrap_or_default()).enumerate()
        {
            let rise = heights
                .get(index + 1)
                .filter(|_| (index + 1) % PIXELS as usize > 0)
                .map(|east| east - heights[index]);
            let light = (0.88 + per_rise * rise.unwrap_or(0.0)).clamp(0.55, 1.0);
            let point = I64Vec2::from(point);
            pixels.push(match biome {
                _ if !settings.endless && point != point.clamp(I64Vec2::ZERO, cells) => {
                    Color32::TRANSPARENT
                }
                Some(biome) => Color32::BLACK.lerp_to_gamma(color_of(&biomes[biome]), light),
                None => SEA,
            });
        }
        yield_now().await;
    }
    ColorImage::new([PIXELS as usize; 2], pixels)
}

/// The point that is furthest inside the nearest region of a biome.
async fn heart_of(land: &Land, name: &str, from: DVec2) -> Result<Option<DVec2>, TerrainError> {
    const SIDE: i64 = 33;
    let Some(world) = &land.settings().world else { return Ok(None) };
    let Some(edge) = land.nearest_biome(name, from.into())?.map(DVec2::from) else {
        return Ok(None);
    };
    yield_now().await;
    let step = i64::from(world.biome_size / 16);
    let first = edge.as_i64vec2().div_euclid(I64Vec2::splat(step)) - SIDE / 2;
    let window = SampleWindow::new((first * step).into(), SIDE as u32, step as u32)?;
    let biomes = land.main_biomes(window).unwrap_or_default();
    let is_inside =
        |biome: &Option<usize>| biome.is_some_and(|biome| world.biomes[biome].name == name);
    let points = window.points().map(|point| I64Vec2::from(point).as_dvec2()).zip(&biomes);
    let (inside, outside): (Vec<_>, Vec<_>) = points
        .partition(|(point, biome)| is_inside(biome) && land.biomes_at((*point).into()).is_some());
    let depth = |point: DVec2| {
        let to_outside = outside.iter().map(|(other, _)| other.distance(point));
        to_outside.fold((6 * step) as f64, f64::min) - 0.05 * point.distance(edge)
    };
    let deepest = inside
        .into_iter()
        .map(|(point, _)| (depth(point), point))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    Ok(Some(deepest.map_or(edge, |(_, point)| point)))
}

#[derive(Default)]
pub(super) struct WorldMap {
    pub camera: MapCamera,
    /// The map point that the camera is to go to.
    pub destination: Option<DVec2>,
    /// Log2 of the samples in a pixel, once the user has changed that.
    zoom: Option<f32>,
    /// From the camera to the middle of the map.
    pan: DVec2,
    /// What is drawn, or being drawn. A texture belongs to one context, and a new camera brings a new one.
    subject: Option<(Land, SampleWindow, egui::Context)>,
    task: Option<BackgroundTask<(ColorImage, SampleWindow)>>,
    texture: Option<(TextureHandle, SampleWindow)>,
    wanted_biome: Option<String>,
    search: Option<BackgroundTask<(String, Option<DVec2>)>>,
    message: Option<String>,
}

impl WorldMap {
    fn zoom(&self) -> f32 {
        let world = self.subject.as_ref().and_then(|(land, ..)| land.settings().world.as_ref());
        let first = world.map_or(8.0, |world| (world.biome_size as f32).log2() - BIOME_PIXELS_LOG2);
        self.zoom.unwrap_or(first).clamp(ZOOMS[0], ZOOMS[1])
    }

    /// Samples across the view. A texture is wider, so that it serves while the camera moves.
    fn width(&self) -> f64 {
        0.8 * f64::from(PIXELS) * f64::from(self.zoom()).exp2()
    }

    fn window(&self) -> Option<SampleWindow> {
        let step = 1 << self.zoom().ceil() as u32;
        let middle =
            ((self.camera.point + self.pan) / f64::from(32 * step)).round().as_i64vec2() * 32;
        SampleWindow::new(((middle - i64::from(PIXELS / 2)) * i64::from(step)).into(), PIXELS, step)
            .ok()
    }

    /// Shows about as much as the camera sees, unless the user has chosen a zoom.
    pub fn zoom_to_view(&mut self) {
        self.zoom = self.zoom.or(Some(self.zoom() - 1.0));
    }

    pub fn go_to_biome(&mut self, name: &str) {
        (self.wanted_biome, self.message) = (Some(name.into()), None);
    }

    pub fn message(&self) -> Option<&str> {
        self.message.as_deref()
    }

    /// Starts and takes the background work. Call it once a frame, with land that is a world.
    pub fn update(&mut self, context: &egui::Context, land: &Land, workers: &Workers) {
        if self.subject.as_ref().is_some_and(|(.., known)| known != context) {
            (self.subject, self.texture) = (None, None);
        }
        if let Some(Ok((image, window))) = BackgroundTask::take_result(&mut self.task) {
            self.texture = Some((
                context.load_texture("terrain biomes", image, TextureOptions::LINEAR),
                window,
            ));
        }
        let serves = |(drawn, window, _): &(Land, SampleWindow, egui::Context)| {
            let (old, new) = (drawn.settings(), land.settings());
            let same_biomes = (old.seed, old.feature_size, &old.world)
                == (new.seed, new.feature_size, &new.world);
            let is_current = drawn.is_finished() && old.same_relief(new);
            Some(*window) == self.window() && same_biomes && (is_current || !land.is_finished())
        };
        if let Some(window) = self
            .window()
            .filter(|_| self.task.is_none() && !self.subject.as_ref().is_some_and(serves))
        {
            self.subject = Some((land.clone(), window, context.clone()));
            let land = land.clone();
            self.task = Some(workers.spawn(async move { Ok((draw(land, window).await, window)) }));
        }

        if let Some(name) = self.wanted_biome.take() {
            let (land, from) = (land.clone(), self.camera.point);
            self.search = Some(workers.spawn(async move {
                heart_of(&land, &name, from).await.map(|heart| (name, heart))
            }));
        }
        match BackgroundTask::take_result(&mut self.search) {
            Some(Ok((_, Some(heart)))) => {
                // The camera looks ahead, so it stops short.
                let short = land
                    .settings()
                    .world
                    .as_ref()
                    .map_or(0.0, |world| 0.15 * f64::from(world.biome_size));
                (self.destination, self.pan) =
                    (Some(heart - short * self.camera.heading), DVec2::ZERO);
            }
            Some(Ok((name, None))) => {
                self.message =
                    Some(format!("There is no {name} near here. Try another warmth or wetness."))
            }
            Some(Err(error)) => self.message = Some(error.to_string()),
            None => {}
        }
    }

    /// While it is painted on, the primary button does not move it or the camera.
    pub fn ui(&mut self, ui: &mut Ui, size: egui::Vec2, is_painted: bool) -> MapView {
        let (area, response) = ui.allocate_exact_size(size, egui::Sense::click_and_drag());
        let samples_per_point = self.width() / f64::from(size.x);
        if !is_painted || !response.dragged_by(PointerButton::Primary) {
            self.pan -= vec2(response.drag_delta().x, response.drag_delta().y).as_dvec2()
                * samples_per_point;
        }
        let view = MapView { response, samples_per_point, middle: self.camera.point + self.pan };
        let (response, on_screen) = (&view.response, |point: DVec2| view.on_screen(point));

        let painter = ui.painter_at(area);
        painter.rect_filled(area, 0.0, ui.visuals().extreme_bg_color);
        if let Some((texture, window)) = &self.texture {
            let (first, step) =
                (I64Vec2::from(window.origin()).as_dvec2(), f64::from(window.step()));
            let corners =
                [-0.5, f64::from(PIXELS) - 0.5].map(|pixels| on_screen(first + pixels * step));
            let whole = egui::Rect::from_min_max(egui::Pos2::ZERO, egui::pos2(1.0, 1.0));
            painter.image(
                texture.id(),
                egui::Rect::from_min_max(corners[0], corners[1]),
                whole,
                Color32::WHITE,
            );
        }
        let (at, ahead) = (
            on_screen(self.camera.point),
            egui::Vec2::from(self.camera.heading.as_vec2().to_array()),
        );
        let arrow = vec![
            at + 8.0 * ahead,
            at - 4.0 * ahead - 4.5 * ahead.rot90(),
            at - 4.0 * ahead + 4.5 * ahead.rot90(),
        ];
        painter.add(egui::Shape::convex_polygon(
            arrow,
            Color32::WHITE,
            egui::Stroke::new(1.0_f32, Color32::BLACK),
        ));

        if response.hovered() {
            // Taking the wheel keeps the page from scrolling too.
            let wheel = ui.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta.y));
            self.zoom = self
                .zoom
                .filter(|_| wheel == 0.0)
                .or((wheel != 0.0).then(|| self.zoom() - wheel / WHEEL_PER_ZOOM));
        }
        let goes = response.clicked_by(if is_painted {
            PointerButton::Secondary
        } else {
            PointerButton::Primary
        });
        if let Some(pointer) = response.interact_pointer_pos().filter(|_| goes) {
            (self.destination, self.pan) = (Some(view.on_map(pointer)), DVec2::ZERO);
        }
        response.widget_info(|| {
            egui::WidgetInfo::labeled(egui::WidgetType::Button, true, "Map of biomes")
        });
        if !is_painted {
            response.clone().on_hover_text("The biomes around the camera, with -z at the top. Click to go there, drag to look around, and scroll to zoom.");
        }
        view
    }
}
