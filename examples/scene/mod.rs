//! The camera and the sun that the examples share.

#![allow(dead_code, reason = "an example may have a sun of its own")]

use bevy::prelude::*;

pub const SKY: Color = Color::srgb(0.68, 0.8, 0.95);

/// A camera at `position` that looks at the origin.
pub fn camera(position: Vec3) -> impl Bundle {
    (
        Camera3d::default(),
        Camera { clear_color: SKY.into(), ..default() },
        AmbientLight { brightness: 400.0, ..default() },
        Transform::from_translation(position).looking_at(Vec3::ZERO, Vec3::Y),
    )
}

pub fn sun() -> impl Bundle {
    let direction = Transform::from_xyz(2.0, 1.2, 0.7).looking_at(Vec3::ZERO, Vec3::Y);
    (DirectionalLight { illuminance: 6000.0, ..default() }, direction)
}
