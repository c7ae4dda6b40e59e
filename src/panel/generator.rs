//! The controls that pick the heights.

use bevy_egui::egui::{self, Ui};
use fractal_terrain::{
    Edges, Generator, Interpolation, Preset, Start, TerrainSettings,
    limits::{MAX_BAKED_SAMPLES, MIN_RIVER_FEATURE_SIZE},
};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::widgets::{choice, log_slider, only_if, power_slider, slider};

const NOT_SEEDED: &str =
    "These heights come from a file or from the game. Pick a generator under Map.";

/// The seed as text, because egui's number fields pass through `f64` and would lose its low bits.
#[derive(Default)]
pub(super) struct SeedField {
    text: String,
    editing: bool,
}

impl SeedField {
    fn ui(&mut self, ui: &mut Ui, seed: &mut u64) {
        if !self.editing {
            self.text = seed.to_string();
        }
        let color = self.text.trim().parse::<u64>().is_err().then_some(ui.visuals().error_fg_color);
        ui.horizontal(|ui| {
            let field = ui.add(
                egui::TextEdit::singleline(&mut self.text)
                    .desired_width(150.0)
                    .text_color_opt(color),
            );
            self.editing = field.has_focus();
            if field.changed() {
                *seed = self.text.trim().parse().unwrap_or(*seed);
            }
            let label = ui.label("Seed");
            field.labelled_by(label.id).on_hover_text(
                "Picks the landscape: a whole number from 0 to 18446744073709551615.",
            );
            if ui.button("Random").on_hover_text("Tries another landscape.").clicked() {
                // The moment of the click is entropy enough, and every platform has it.
                *seed =
                    Pcg64::seed_from_u64(*seed ^ ui.input(|input| input.time).to_bits()).next_u64();
            }
        });
    }
}

pub(super) fn main_controls(ui: &mut Ui, settings: &mut TerrainSettings, seed: &mut SeedField) {
    let is_stored = matches!(settings.generator, Generator::Heightmap(_));
    let is_seeded = settings.generator.is_seeded();
    let reason =
        if is_stored { "A heightmap needs Fine detail, under Map, for these." } else { NOT_SEEDED };
    only_if(ui, is_seeded || (is_stored && settings.map_detail.is_some()), reason, |ui| {
        seed.ui(ui, &mut settings.seed);
        let tip =
            "Low gives smooth hills, high gives jagged rock. The mountains stay where they are.";
        slider(ui, "Roughness", tip, &mut settings.roughness, 0.0..=1.0);
    });
    only_if(ui, is_seeded, NOT_SEEDED, |ui| {
        let (before, most) = (settings.feature_size, settings.max_feature_size());
        let (powers, tip) = match settings.shaping.rivers {
            Some(rivers) if settings.world.is_some() => (
                most.min(64 * rivers.gully_size.clamp(1, 16)).ilog2()..=most.min(131_072).ilog2(),
                "Samples between the largest lands and seas: from an archipelago to a continent.",
            ),
            Some(_) => (
                MIN_RIVER_FEATURE_SIZE.ilog2()..=most.min(16_384).ilog2(),
                "Samples between the largest ranges and seas.",
            ),
            None => (
                0..=most.min(4096).ilog2(),
                "Samples between the largest hills. Doubling it magnifies the same land.",
            ),
        };
        power_slider(ui, "Feature size", tip, &mut settings.feature_size, powers, 0);
        if settings.feature_size != before {
            reconcile(settings);
        }
    });
}

/// Returns the settings to take the place of these, if any were chosen.
pub(super) fn preset_controls(
    ui: &mut Ui,
    settings: &TerrainSettings,
    first: Option<&TerrainSettings>,
) -> Option<TerrainSettings> {
    let mut chosen = None;
    let presets =
        egui::ComboBox::from_id_salt("presets").selected_text("Presets").show_ui(ui, |ui| {
            for preset in Preset::ALL {
                if ui.selectable_label(false, preset.name()).clicked() {
                    chosen = Some(preset.settings());
                }
            }
        });
    presets
        .response
        .on_hover_text("Replaces every setting, and removes the edits. You can bring them back.");
    ui.horizontal(|ui| {
        let reset = ui.add_enabled(first.is_some(), egui::Button::new("Reset"));
        if let Some(first) = first
            .filter(|_| reset.on_hover_text("Goes back to the first settings and edits.").clicked())
        {
            chosen = Some(first.clone());
        }
        if ui.button("Copy as Rust").on_hover_text("Copies code that makes this terrain.").clicked()
        {
            ui.copy_text(settings.to_rust("Terrain"));
        }
    });
    chosen
}

pub(super) fn map_controls(ui: &mut Ui, settings: &mut TerrainSettings) {
    let stored = matches!(settings.generator, Generator::Heightmap(_));
    only_if(ui, !stored, "A heightmap has its own size.", |ui| {
        let tip = "Land without end in every direction. It switches erosion, smoothing and the island off.";
        ui.checkbox(&mut settings.endless, "Endless").on_hover_text(tip);
        let (mut side, most) =
            (settings.size.width, if settings.shaping.bakes() { 12 } else { 14 });
        power_slider(
            ui,
            "Size",
            "Samples along each side: more land, not finer land.",
            &mut side,
            1..=most,
            1,
        );
        if side != settings.size.width {
            settings.size = side.into();
        }
    });
    only_if(ui, settings.generator.is_seeded(), NOT_SEEDED, |ui| {
        let edges = [(Edges::Open, "Open"), (Edges::Wrap, "Wrap"), (Edges::Clamp, "Clamp")];
        let tip = "Open is a window on endless land. Wrap makes the map tile. Clamp is the textbook border.";
        choice(
            ui,
            "Edges",
            tip,
            &mut settings.edges,
            &edges[..if settings.endless { 2 } else { 3 }],
        );
    });
    log_slider(
        ui,
        "Height scale",
        "Makes the land taller or flatter.",
        &mut settings.height_scale,
        0.1..=5000.0,
    );
    log_slider(
        ui,
        "Spacing",
        "Units between samples: stretches the land sideways.",
        &mut settings.spacing,
        0.1..=1000.0,
    );

    let generators = [
        (Generator::DiamondSquare, "Diamond-square"),
        (Generator::Midpoint, "Midpoint"),
        (Generator::Fbm, "fBm"),
        (Generator::Ridged, "Ridged"),
        (Generator::Billow, "Billow"),
    ];
    let tip = "Diamond-square is the fastest. Midpoint has creases, ridged has crests, billow has round hills.";
    choice(ui, "Generator", tip, &mut settings.generator, &generators);
    if stored && settings.generator.is_seeded() {
        settings.map_detail = None;
    }
    only_if(ui, settings.generator.subdivides(), "Only for diamond-square and midpoint.", |ui| {
        let kinds = [(Interpolation::Classic, "Classic"), (Interpolation::Smooth, "Smooth")];
        choice(
            ui,
            "Interpolation",
            "Smooth removes the spikes and creases.",
            &mut settings.interpolation,
            &kinds,
        );
        slider(
            ui,
            "Calm valleys",
            "Smooths low ground and leaves the heights rugged.",
            &mut settings.calm_valleys,
            0.0..=1.0,
        );
    });
}

/// Brings the other settings into line with a new size, feature size, edges or endlessness.
pub(super) fn reconcile(settings: &mut TerrainSettings) {
    if settings.validate().is_ok() {
        return;
    }
    if settings.endless && settings.edges == Edges::Clamp {
        settings.edges = Edges::Open;
    }
    if settings.hydrography.is_some() && (settings.endless || settings.edges == Edges::Wrap) {
        remove_rivers(settings);
    }
    if settings.edges != Edges::Open {
        let sides = [settings.size.width, settings.size.depth];
        let least = settings.shaping.rivers.map_or(2, |_| MIN_RIVER_FEATURE_SIZE);
        settings.size = sides.map(|side| (1 << side.max(least).ilog2()) + 1).into();
        settings.feature_size = settings.feature_size.min(settings.max_feature_size());
    }
    if settings.endless {
        settings.shaping.island = 0.0;
    }
    if !can_bake(settings) {
        (settings.shaping.erosion, settings.shaping.thermal, settings.shaping.smoothing) =
            (None, None, 0);
    }
    if settings.validate().is_err() {
        settings.start = Start::Random;
    }
}

pub(super) fn can_bake(settings: &TerrainSettings) -> bool {
    !settings.endless && settings.map_size().samples() <= MAX_BAKED_SAMPLES
}

/// Takes rivers of either kind away, with what cannot do without them.
pub(super) fn remove_rivers(settings: &mut TerrainSettings) {
    (settings.shaping.rivers, settings.hydrography, settings.world) = (None, None, None);
    settings.surface.water.take_if(|_| settings.shaping.sea_level.is_none());
}
