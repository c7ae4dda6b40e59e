//! Moving the sun.

use bevy::prelude::*;
use bevy_egui::egui::Ui;

use super::widgets::slider;

/// On a `DirectionalLight`, it gives the panel sliders that turn that light.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default, Clone)]
#[require(Transform)]
#[type_path = "bevy_fractal_terrain"]
pub struct PanelSun;

pub(super) fn controls(ui: &mut Ui, rotation: &mut Quat) {
    let (yaw, pitch, _) = rotation.to_euler(EulerRot::YXZ);
    let before = [yaw.to_degrees().rem_euclid(360.0), -pitch.to_degrees()];
    let [mut direction, mut height] = before;
    slider(ui, "Direction", "Where the sun stands, in degrees.", &mut direction, 0.0..=359.0);
    slider(ui, "Height", "Its angle over the horizon, in degrees.", &mut height, 0.0..=89.0);
    if [direction, height] != before {
        *rotation =
            Quat::from_euler(EulerRot::YXZ, direction.to_radians(), -height.to_radians(), 0.0);
    }
}
