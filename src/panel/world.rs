//! The controls of a world: its climate and its biomes.

use bevy_egui::egui::{self, Ui};
use fractal_terrain::{TerrainSettings, WorldBrush, WorldSettings};

use super::{
    history::History,
    map_painter::MapPainter,
    widgets::{choice, only_if, power_slider, slider},
    world_map::{WorldMap, color_of},
};

/// The page fits a window of 720 lines.
const MAP_SIZE: egui::Vec2 = egui::vec2(290.0, 190.0);

/// Those that show beside the three main sliders.
pub(super) fn main_controls(ui: &mut Ui, world: &mut WorldSettings) {
    slider(ui, "Warmth", "From an ice age to the tropics.", &mut world.warmth, -1.0..=1.0);
    slider(ui, "Wetness", "From all desert to all rain.", &mut world.wetness, -1.0..=1.0);
    let named = world.biomes.iter().map(|biome| (Some(biome.name.clone()), biome.name.as_str()));
    let choices = Vec::from_iter([(None, "all")].into_iter().chain(named));
    choice(ui, "Biome", "Makes all the land one biome.", &mut world.only_biome, &choices);
}

fn switch(ui: &mut Ui, settings: &mut TerrainSettings) {
    let mut is_world = settings.world.is_some();
    let may_be = settings.generator.is_seeded() || !settings.endless;
    only_if(ui, may_be, "These heights come from the game, and have no end.", |ui| {
        let tip = match settings.generator.is_seeded() && settings.hydrography.is_none() {
            true => {
                "Continents, ranges and landscapes that differ. It switches rivers and the sea on."
            }
            false => {
                "Ground and plants by the climate. It finds the rivers, and leaves the heights alone."
            }
        };
        if ui.checkbox(&mut is_world, "Climate and biomes").on_hover_text(tip).changed() {
            match is_world {
                true => _ = settings.add_world(),
                false => settings.world = None,
            }
        }
    });
}

fn biome_buttons(ui: &mut Ui, world: &WorldSettings, map: &mut WorldMap, painter: &mut MapPainter) {
    for biome in &world.biomes {
        let (swatch, brush) = (
            egui::RichText::new("⏺").color(color_of(biome)),
            WorldBrush::Biome(biome.name.clone()),
        );
        let button = ui.add(
            egui::Button::new((swatch, biome.name.as_str()))
                .selected(painter.is_on && painter.brush == brush),
        );
        let tip =
            if painter.is_on { "Paints this biome." } else { "Goes to the nearest of this biome." };
        match (button.on_hover_text(tip).clicked(), painter.is_on) {
            (true, true) => painter.brush = brush,
            (true, false) => map.go_to_biome(&biome.name),
            (false, _) => {}
        }
    }
}

pub(super) fn controls(
    ui: &mut Ui,
    settings: &mut TerrainSettings,
    (map, painter): (&mut WorldMap, &mut MapPainter),
    history: &mut History,
) {
    if settings.world.is_some() {
        let view =
            map.ui(ui, egui::vec2(ui.available_width().min(MAP_SIZE.x), MAP_SIZE.y), painter.is_on);
        if painter.is_on {
            painter.follow(ui, &view, settings, history);
        }
    }
    if let Some(world) = &mut settings.world {
        ui.horizontal_wrapped(|ui| {
            biome_buttons(ui, world, map, painter);
            let tip = "Paint land, sea, mountains and biomes on the map. The right button then moves the map and the camera.";
            if ui.add(egui::Button::new("✏ Paint").selected(painter.is_on)).on_hover_text(tip).clicked() {
                painter.is_on ^= true;
                map.zoom_to_view();
            }
        });
        if let Some(message) = map.message() {
            ui.colored_label(ui.visuals().warn_fg_color, message);
        }
        if painter.is_on {
            return painter.controls(ui, settings, history);
        }
        power_slider(
            ui,
            "Biome size",
            "Samples from one biome to the next.",
            &mut world.biome_size,
            9..=15,
            0,
        );
        slider(
            ui,
            "Wind",
            "The way that it blows, in degrees. Deserts lie behind ranges.",
            &mut world.wind,
            0.0..=360.0,
        );
        slider(ui, "Volcanoes", "How many there are.", &mut world.volcanoes, 0.0..=1.0);
    }
    switch(ui, settings);
}
