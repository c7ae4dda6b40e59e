//! Painting land, sea, mountains, volcanoes and biomes on a world's map.

use bevy::math::DVec2;
use bevy_egui::egui::{self, Color32, PointerButton, Ui};
use fractal_terrain::{
    TerrainSettings, WorldBrush, WorldSettings, WorldStroke, limits::MAX_STROKE_POINTS,
};

use super::{
    history::History,
    widgets::slider,
    world_map::{MapView, SEA, color_of},
};

const BRUSHES: [(WorldBrush, &str, &str); 4] = [
    (WorldBrush::Land, "Land", "Raises land from the sea, and takes painted mountains away."),
    (WorldBrush::Sea, "Sea", "Sinks the land. The rivers find their new coast."),
    (WorldBrush::Mountains, "Mountains", "A wider brush makes a higher range."),
    (WorldBrush::Volcano, "Volcano", "Click to place one."),
];
/// The solver shows no stroke with a smaller radius, in gullies.
const LEAST_RADIUS: f32 = 24.0;
/// Radii that the pointer moves between two points of a stroke.
const POINT_GAP: f64 = 0.3;

pub(super) struct MapPainter {
    pub is_on: bool,
    pub brush: WorldBrush,
    /// On the screen, so that it follows the zoom.
    radius: f32,
    /// Whether the last stroke is still being painted.
    is_stroking: bool,
}

impl Default for MapPainter {
    fn default() -> Self {
        Self { is_on: false, brush: WorldBrush::Mountains, radius: 13.0, is_stroking: false }
    }
}

fn is_full(world: &WorldSettings) -> bool {
    world.strokes.iter().map(|stroke| stroke.points.len()).sum::<usize>() >= MAX_STROKE_POINTS
}

impl MapPainter {
    /// `None` if it cannot paint on this land.
    fn color(&self, settings: &TerrainSettings) -> Option<Color32> {
        match &self.brush {
            WorldBrush::Biome(name) => settings.world.as_ref()?.biome(name).map(color_of),
            _ if settings.hydrography.is_some() => None,
            WorldBrush::Sea => Some(SEA),
            WorldBrush::Land => Some(Color32::from_rgb(110, 150, 70)),
            WorldBrush::Volcano => Some(Color32::from_rgb(220, 70, 30)),
            _ => Some(Color32::WHITE),
        }
    }

    fn extend_stroke(&self, world: &mut WorldSettings, point: DVec2) {
        let has_room = !is_full(world);
        let Some(WorldStroke { brush, radius, points, .. }) = world.strokes.last_mut() else {
            return;
        };
        if points
            .last()
            .is_some_and(|&last| point.distance(last.into()) > POINT_GAP * f64::from(*radius))
            && has_room
        {
            // A volcano follows the pointer.
            points.retain(|_| *brush != WorldBrush::Volcano);
            points.push(point.into());
        }
    }

    /// Paints where the pointer is pressed, and shows the brush.
    pub fn follow(
        &mut self,
        ui: &Ui,
        view: &MapView,
        settings: &mut TerrainSettings,
        history: &mut History,
    ) {
        let gully = settings.shaping.rivers.map_or(1, |rivers| rivers.gully_size) as f32;
        let radius =
            (self.radius * view.samples_per_point as f32).clamp(LEAST_RADIUS * gully, 1e6).round();
        let is_pressed = view.response.is_pointer_button_down_on()
            && ui.input(|input| input.pointer.primary_down());
        // A quick click is pressed and released within one frame.
        let is_down = is_pressed || view.response.clicked_by(PointerButton::Primary);
        let pointer = view.response.interact_pointer_pos().or(view.response.hover_pos());
        let (Some(color), Some(pointer), Some(world)) =
            (self.color(settings), pointer, &mut settings.world)
        else {
            self.is_stroking = false;
            return;
        };
        let point = view.on_map(view.response.rect.clamp(pointer)).round();
        if is_down && self.is_stroking {
            self.extend_stroke(world, point);
        } else if is_down && !is_full(world) {
            history.begin_map_stroke(world);
            world.strokes.push(WorldStroke::new(self.brush.clone(), radius, [point.into()]));
            self.is_stroking = true;
        }
        self.is_stroking &= is_pressed;

        // The map itself takes a moment to follow.
        let (painter, shown) =
            (ui.painter_at(view.response.rect), radius / view.samples_per_point as f32);
        for &point in world
            .strokes
            .last()
            .filter(|_| self.is_stroking)
            .into_iter()
            .flat_map(|stroke| &stroke.points)
        {
            painter.circle_filled(view.on_screen(point.into()), shown, color.gamma_multiply(0.15));
        }
        painter.circle(
            pointer,
            shown,
            color.gamma_multiply(0.3),
            egui::Stroke::new(1.0_f32, Color32::WHITE),
        );
    }

    pub fn controls(&mut self, ui: &mut Ui, settings: &mut TerrainSettings, history: &mut History) {
        if settings.hydrography.is_none() {
            ui.horizontal(|ui| {
                for (brush, name, tip) in BRUSHES {
                    ui.selectable_value(&mut self.brush, brush, name).on_hover_text(tip);
                }
            });
        }
        slider(
            ui,
            "Brush size",
            "Zoom the map for finer or broader strokes.",
            &mut self.radius,
            4.0..=50.0,
        );
        ui.horizontal(|ui| {
            history.buttons(ui, settings);
            let Some(world) = &mut settings.world else { return };
            if ui
                .add_enabled(!world.strokes.is_empty(), egui::Button::new("Clear"))
                .on_hover_text("Takes every stroke away.")
                .clicked()
            {
                history.begin_map_stroke(world);
                world.strokes.clear();
            }
            if is_full(world) {
                ui.colored_label(ui.visuals().warn_fg_color, "The map is full.");
            }
        });
    }
}
