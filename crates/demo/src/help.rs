//! The controls, shown on screen.

use bevy::prelude::*;
use bevy_egui::{EguiContexts, EguiPrimaryContextPass, egui};
use bevy_fractal_terrain::TerrainPanel;

use crate::camera::Travel;

pub fn plugin(app: &mut App) {
    app.add_systems(EguiPrimaryContextPass, show.run_if(|panel: Res<TerrainPanel>| panel.visible));
}

fn show(mut contexts: EguiContexts, travel: Res<Travel>) {
    let Ok(context) = contexts.ctx_mut() else { return };
    let text = match *travel {
        Travel::Flying => {
            "WASD fly · Q/E down, up · right mouse look · Shift faster · wheel speed\nF walk · R reset view · F1 hide · drop a heightmap or preset here"
        }
        Travel::Walking => {
            "WASD walk · right mouse look · Shift run · wheel speed\nF fly · R reset view · F1 hide · drop a heightmap or preset here"
        }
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
