//! Trees, grass and rocks.

use bevy_egui::egui::Ui;

use super::widgets::{only_if, slider};
use crate::terrain::ScatterStats;

/// What the panel changes of a [`TerrainScatter`](crate::TerrainScatter).
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Plants {
    pub enabled: bool,
    pub density: f32,
}

impl Default for Plants {
    fn default() -> Self {
        Self { enabled: false, density: 1.0 }
    }
}

pub(super) fn controls(ui: &mut Ui, plants: &mut Plants, stats: ScatterStats) {
    ui.checkbox(&mut plants.enabled, "Trees, grass and rocks")
        .on_hover_text("Scatters them over the land.");
    only_if(ui, plants.enabled, "Switch them on first.", |ui| {
        slider(ui, "Density", "How thickly they grow.", &mut plants.density, 0.0..=2.0);
        ui.label(format!(
            "{} things, {:.2} M triangles",
            stats.things,
            stats.triangles as f64 / 1e6
        ));
    });
}
