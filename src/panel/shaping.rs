use bevy::utils::default;
use bevy_egui::egui::Ui;
use fractal_terrain::{Edges, Shaping, TerrainSettings};

use super::{
    generator::{can_bake, remove_rivers},
    widgets::{only_if, optional, power_slider, slider},
};

const WITH_RIVERS: &str =
    "This would move the ground from under the rivers. Switch them off first.";

fn rivers(ui: &mut Ui, settings: &mut TerrainSettings) {
    let mut with_rivers = settings.clone().with_edits([]);
    with_rivers.add_rivers();
    let obstacle = with_rivers
        .validate()
        .err()
        .filter(|_| settings.shaping.rivers.is_none())
        .map(|error| error.to_string())
        .or((!settings.generator.is_seeded())
            .then(|| "These heights are given. Use Find rivers.".into()));
    let mut rivers = settings.shaping.rivers;
    only_if(ui, obstacle.is_none(), obstacle.as_deref().unwrap_or_default(), |ui| {
        let tip = "Builds the land from valleys, rivers and lakes. It switches erosion, smoothing and terraces off.";
        optional(ui, "Rivers", tip, &mut rivers, default(), |ui, rivers| {
            let tip = "Samples across the smallest gully. Larger ones make broader, gentler land.";
            power_slider(ui, "Gully size", tip, &mut rivers.gully_size, 0..=4, 0);
            slider(ui, "River width", "How wide the rivers grow.", &mut rivers.width, 0.25..=2.0);
            slider(
                ui,
                "Flood plains",
                "How broad the valleys' floors are.",
                &mut rivers.flood_plains,
                0.0..=1.0,
            );
            slider(
                ui,
                "Lakes",
                "How often a river runs through a lake.",
                &mut rivers.lakes,
                0.0..=1.0,
            );
        });
    });
    match (settings.shaping.rivers, rivers) {
        (None, Some(_)) => settings.add_rivers(),
        (Some(_), None) => remove_rivers(settings),
        _ => settings.shaping.rivers = rivers,
    }
}

fn hydrography(ui: &mut Ui, settings: &mut TerrainSettings) {
    let mut found = settings.hydrography;
    let tip = "Finds where water runs and stands on these heights, and cuts only the beds.";
    only_if(
        ui,
        !settings.endless && settings.edges != Edges::Wrap,
        "This needs a map with a border.",
        |ui| {
            optional(ui, "Find rivers", tip, &mut found, default(), |ui, found| {
                slider(
                    ui,
                    "Streams",
                    "From the main rivers alone to every brook.",
                    &mut found.density,
                    0.0..=1.0,
                );
                slider(
                    ui,
                    "River width",
                    "How wide the rivers grow.",
                    &mut found.width,
                    0.25..=4.0,
                );
                slider(
                    ui,
                    "Lakes",
                    "How shallow a hollow may be, and still fill.",
                    &mut found.lakes,
                    0.0..=1.0,
                );
            });
        },
    );
    match (settings.hydrography, found) {
        (None, Some(_)) => settings.add_hydrography(),
        (Some(_), None) => remove_rivers(settings),
        _ => settings.hydrography = found,
    }
}

fn height_curve(ui: &mut Ui, shaping: &mut Shaping) {
    let mut curve = Some(std::mem::take(&mut shaping.curve)).filter(|points| !points.is_empty());
    let straight = [0.0, 0.25, 0.5, 0.75, 1.0].map(|t| [t; 2]).to_vec();
    optional(
        ui,
        "Height curve",
        "Moves each height up or down: plains, plateaus or peaks.",
        &mut curve,
        straight,
        |ui, points| {
            for [from, to] in points.iter_mut().rev() {
                slider(
                    ui,
                    &format!("from {from}"),
                    "Where land of this height ends up.",
                    to,
                    0.0..=1.0,
                );
            }
        },
    );
    shaping.curve = curve.unwrap_or_default();
}

fn erosion(ui: &mut Ui, shaping: &mut Shaping) {
    slider(ui, "Smoothing", "Blurs away the finest bumps.", &mut shaping.smoothing, 0..=32);
    optional(
        ui,
        "Erosion",
        "Running water wears the land down.",
        &mut shaping.erosion,
        default(),
        |ui, erosion| {
            slider(ui, "Strength", "How deep the rivers cut.", &mut erosion.strength, 0.0..=1.0);
            power_slider(
                ui,
                "Valley width",
                "How broad the main valleys are.",
                &mut erosion.valley_width,
                0..=6,
                0,
            );
        },
    );
    optional(
        ui,
        "Thermal erosion",
        "Steep slopes crumble into scree.",
        &mut shaping.thermal,
        default(),
        |ui, thermal| {
            slider(
                ui,
                "Slope",
                "The steepest slope that holds, in degrees.",
                &mut thermal.slope,
                0.0..=85.0,
            );
            slider(ui, "Passes", "How far the scree travels.", &mut thermal.passes, 0..=200);
        },
    );
}

pub(super) fn controls(ui: &mut Ui, settings: &mut TerrainSettings) {
    let (bakes, bounded) = (can_bake(settings), !settings.endless);
    if settings.hydrography.is_none() {
        rivers(ui, settings);
    }
    if settings.shaping.rivers.is_none() {
        hydrography(ui, settings);
    }
    let shaping = &mut settings.shaping;
    let dry = shaping.rivers.is_none();
    let no_bake = if dry { "This needs a bounded map of at most 4097x4097." } else { WITH_RIVERS };
    slider(
        ui,
        "Ridges",
        "Folds the middle heights up into sharp crests.",
        &mut shaping.ridges,
        0.0..=1.0,
    );

    height_curve(ui, shaping);
    only_if(ui, bounded, "An endless map has no shore to sink.", |ui| {
        slider(
            ui,
            "Island",
            "Sinks this share of the map, from its border inwards.",
            &mut shaping.island,
            0.0..=1.0,
        );
    });
    only_if(ui, bakes && dry, no_bake, |ui| erosion(ui, shaping));
    only_if(ui, dry, WITH_RIVERS, |ui| {
        optional(
            ui,
            "Terraces",
            "Cuts the slopes into ledges.",
            &mut shaping.terraces,
            default(),
            |ui, terraces| {
                slider(ui, "Count", "Ledges from bottom to top.", &mut terraces.count, 1..=64);
                slider(
                    ui,
                    "Sharpness",
                    "Flatter ledges and steeper walls.",
                    &mut terraces.sharpness,
                    0.0..=1.0,
                );
            },
        )
    });

    let had_sea = shaping.sea_level.is_some();
    optional(ui, "Sea", "Floods the low ground.", &mut shaping.sea_level, 0.3, |ui, level| {
        slider(ui, "Sea level", "Raises or lowers the shore.", level, 0.0..=1.0);
        slider(
            ui,
            "Sea depth",
            "Flattens the sea bed as it nears 0.",
            &mut shaping.sea_depth,
            0.0..=1.0,
        );
    });
    settings.world.take_if(|_| shaping.sea_level.is_none() && !dry);
    if shaping.sea_level.is_some() != had_sea && dry && settings.hydrography.is_none() {
        settings.surface.water = shaping.sea_level.map(|_| default());
    }
}
