//! The controls of a world: its climate and its biomes.

use bevy_egui::egui::{self, Ui};
use fractal_terrain::{TerrainSettings, WorldSettings};

use super::{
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
    only_if(
        ui,
        settings.generator.is_seeded(),
        "These heights come from a file or from the game.",
        |ui| {
            let tip =
                "Continents, ranges and landscapes that differ. It switches rivers and the sea on.";
            if ui.checkbox(&mut is_world, "Climate and biomes").on_hover_text(tip).changed() {
                match is_world {
                    true => _ = settings.add_world(),
                    false => settings.world = None,
                }
            }
        },
    );
}

pub(super) fn controls(ui: &mut Ui, settings: &mut TerrainSettings, map: &mut WorldMap) {
    if let Some(world) = &mut settings.world {
        map.ui(ui, egui::vec2(ui.available_width().min(MAP_SIZE.x), MAP_SIZE.y));
        ui.horizontal_wrapped(|ui| {
            for biome in &world.biomes {
                let swatch = egui::RichText::new("⏺").color(color_of(biome));
                let button = ui.button((swatch, biome.name.as_str()));
                if button.on_hover_text("Goes to the nearest of this biome.").clicked() {
                    map.go_to_biome(&biome.name);
                }
            }
        });
        if let Some(message) = map.message() {
            ui.colored_label(ui.visuals().warn_fg_color, message);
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
