//! Level of detail, and what the terrain is doing.

use bevy_egui::egui::{ProgressBar, Ui};

use super::widgets::{choice, log_slider, only_if};
use crate::terrain::{GraphicsLevel, TerrainDetail, TerrainStats, TerrainStatus};

pub(super) fn activity(ui: &mut Ui, status: &TerrainStatus) {
    ui.horizontal(|ui| {
        let milliseconds = status.stats().generation_time.as_secs_f64() * 1000.0;
        ui.label(format!("Made in {milliseconds:.1} ms"));
        if status.is_busy() {
            ui.spinner();
        }
    });
    if let Some(progress) = status.progress() {
        ui.add(ProgressBar::new(progress).desired_width(140.0).show_percentage());
    }
}

pub(super) fn controls(
    ui: &mut Ui,
    graphics: &mut GraphicsLevel,
    detail: &mut TerrainDetail,
    endless: bool,
    stats: TerrainStats,
) {
    let levels = [
        (GraphicsLevel::Low, "Low"),
        (GraphicsLevel::Medium, "Medium"),
        (GraphicsLevel::High, "High"),
    ];
    choice(ui, "Graphics", "How much work the GPU does, for every terrain.", graphics, &levels);
    log_slider(
        ui,
        "Quality",
        "How closely the triangles follow the land.",
        &mut detail.quality,
        0.25..=8.0,
    );
    only_if(ui, endless, "A bounded map is always drawn whole.", |ui| {
        log_slider(
            ui,
            "View distance",
            "How far the land reaches.",
            &mut detail.view_distance,
            250.0..=64_000.0,
        );
    });
    ui.horizontal(|ui| {
        ui.checkbox(&mut detail.wireframe, "Wireframe")
            .on_hover_text("Shows the triangles' edges.");
        ui.checkbox(&mut detail.tint_levels, "Tint by level")
            .on_hover_text("Gives each level of detail a colour.");
    });
    let (millions, megabytes) = (stats.triangles as f64 / 1e6, stats.bytes as f64 / 1e6);
    ui.label(format!("{} chunks, {millions:.2} M triangles, {megabytes:.0} MB", stats.chunks));
    ui.label(format!("{} chunks pending, {} tasks", stats.pending_chunks, stats.tasks));
}
