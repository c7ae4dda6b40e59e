//! The controls and the frame time, shown on screen.

use std::time::Duration;

use bevy::prelude::*;
use bevy_egui::{EguiContexts, EguiPrimaryContextPass, egui};
use bevy_fractal_terrain::TerrainPanel;

use crate::{Options, camera::Travel};

pub fn plugin(app: &mut App) {
    app.add_systems(EguiPrimaryContextPass, show.run_if(|panel: Res<TerrainPanel>| panel.visible));
}

/// The time over which frames are averaged, so that the figure can be read.
const SAMPLE_TIME: Duration = Duration::from_millis(500);

#[derive(Default)]
struct FrameTime {
    mean: Duration,
    sum: Duration,
    frames: u32,
}

fn show(
    mut contexts: EguiContexts,
    travel: Res<Travel>,
    time: Res<Time<Real>>,
    options: Res<Options>,
    mut frame_time: Local<FrameTime>,
) {
    frame_time.sum += time.delta();
    frame_time.frames += 1;
    if frame_time.sum >= SAMPLE_TIME {
        *frame_time = FrameTime { mean: frame_time.sum / frame_time.frames, ..default() };
    }
    let Ok(context) = contexts.ctx_mut() else { return };
    let keys = match *travel {
        Travel::Flying => {
            "WASD fly · Q/E down, up · right mouse look · Shift faster · wheel speed\nF walk · R reset view · F1 hide · drop a heightmap or preset here"
        }
        Travel::Walking => {
            "WASD walk · right mouse look · Shift run · wheel speed\nF fly · R reset view · F1 hide · drop a heightmap or preset here"
        }
    };
    // The same flags must give the same screenshot.
    let text = match options.screenshot {
        Some(_) => keys.into(),
        None => format!("{:.1} ms a frame\n{keys}", frame_time.mean.as_secs_f64() * 1000.0),
    };
    let corner = egui::Area::new("help".into()).anchor(egui::Align2::RIGHT_BOTTOM, [-12.0, -12.0]);
    corner.order(egui::Order::Background).interactable(false).fade_in(false).show(context, |ui| {
        egui::Frame::new()
            .fill(egui::Color32::from_black_alpha(150))
            .corner_radius(6)
            .inner_margin(8)
            .show(ui, |ui| {
                ui.add(
                    egui::Label::new(
                        egui::RichText::new(text).color(egui::Color32::from_gray(230)),
                    )
                    .extend()
                    .selectable(false),
                );
            });
    });
}
