use bevy::utils::default;
use bevy_egui::egui::{Button, Ui};
use fractal_terrain::{
    Palette, PaletteStop, Surface, TerrainSettings, WorldSettings, limits::MAX_STOPS,
};

use super::widgets::{between, choice, color, log_slider, only_if, optional, section, slider};

fn water(ui: &mut Ui, surface: &mut Surface) {
    optional(
        ui,
        "Water",
        "Water that darkens with depth.",
        &mut surface.water,
        default(),
        |ui, water| {
            ui.horizontal(|ui| {
                color(ui, &mut water.color);
                log_slider(ui, "Clarity", "How deep you can see.", &mut water.clarity, 0.001..=1.0);
            });
        },
    );
}

/// A world's ground takes its colours from its biomes, and none from the palette.
fn biome_colors(ui: &mut Ui, world: &mut WorldSettings) {
    for biome in &mut world.biomes {
        section(ui, &biome.name, |ui| {
            for layer in &mut biome.layers {
                ui.horizontal(|ui| {
                    color(ui, &mut layer.color);
                    ui.label(format!("{:?}", layer.layer));
                });
            }
        });
    }
}

pub(super) fn controls(ui: &mut Ui, settings: &mut TerrainSettings) {
    let may_have_water = settings.shaping.sea_level.is_some() || settings.has_rivers();
    let surface = &mut settings.surface;
    if let Some(world) = &mut settings.world {
        water(ui, surface);
        return biome_colors(ui, world);
    }
    let palettes = [
        (Palette::Grey, "Grey"),
        (Palette::Natural, "Natural"),
        (Palette::Alpine, "Alpine"),
        (Palette::Meadow, "Meadow"),
        (Palette::Tropical, "Tropical"),
        (Palette::Desert, "Desert"),
        (Palette::Arctic, "Arctic"),
    ];
    choice(
        ui,
        "Palette",
        "The colours, from the lowest ground to the highest.",
        &mut surface.palette,
        &palettes,
    );
    section(ui, "Gradient stops", |ui| {
        let mut stops = surface.palette.stops();
        gradient(ui, &mut stops);
        if stops != surface.palette.stops() {
            surface.palette = Palette::Gradient(stops);
        }
    });
    optional(
        ui,
        "Cliffs",
        "Bare rock on steep ground.",
        &mut surface.cliffs,
        default(),
        |ui, cliffs| {
            ui.horizontal(|ui| {
                color(ui, &mut cliffs.color);
                slider(
                    ui,
                    "From",
                    "The slope where rock takes over, in degrees.",
                    &mut cliffs.slope,
                    10.0..=80.0,
                );
            });
        },
    );
    only_if(ui, may_have_water, "Switch Sea on under Shaping.", |ui| {
        optional(
            ui,
            "Beach",
            "Sand along the shore.",
            &mut surface.beach,
            [0.8, 0.74, 0.57],
            color,
        );
        water(ui, surface);
    });
    slider(
        ui,
        "Snow line",
        "Where splat weights and a game's textures turn to snow.",
        &mut surface.snow_line,
        0.0..=1.0,
    );
}

fn gradient(ui: &mut Ui, stops: &mut Vec<PaletteStop>) {
    let count = stops.len();
    for index in (0..count).rev() {
        let low = index.checked_sub(1).map_or(0.0, |below| stops[below].at);
        let high = stops.get(index + 1).map_or(1.0, |above| above.at);
        ui.horizontal(|ui| {
            let stop = &mut stops[index];
            color(ui, &mut stop.color);
            between(ui, "The height of this colour.", &mut stop.at, [low, high]);
            let copy = PaletteStop::new(stop.at.midpoint(high), stop.color);
            if ui
                .add_enabled(count < MAX_STOPS, Button::new("+"))
                .on_hover_text("Adds a stop above.")
                .clicked()
            {
                stops.insert(index + 1, copy);
            }
            if ui
                .add_enabled(count > 1, Button::new("-"))
                .on_hover_text("Removes this stop.")
                .clicked()
            {
                stops.remove(index);
            }
        });
    }
}
