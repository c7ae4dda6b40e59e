//! The camera and the sun that the examples share.

#![allow(dead_code, reason = "an example may have a sun of its own")]

use bevy::{camera::Hdr, prelude::*};

/// A camera at `position` that looks at the origin.
pub fn camera(position: Vec3) -> impl Bundle {
    camera_under(Color::srgb(0.68, 0.8, 0.95), position)
}

/// The same camera, with fog that hides the edge of endless land.
pub fn camera_in_fog(position: Vec3, view_distance: f32) -> impl Bundle {
    let color = Color::linear_rgb(0.6, 0.95, 1.6);
    let falloff = FogFalloff::Linear { start: 0.25 * view_distance, end: view_distance };
    // Without `Hdr`, Bevy tonemaps the fog but not the sky.
    (camera_under(color, position), DistanceFog { color, falloff, ..default() }, Hdr)
}

fn camera_under(sky: Color, position: Vec3) -> impl Bundle {
    (
        Camera3d::default(),
        Camera { clear_color: sky.into(), ..default() },
        AmbientLight { brightness: 400.0, ..default() },
        Transform::from_translation(position).looking_at(Vec3::ZERO, Vec3::Y),
    )
}

pub fn sun() -> impl Bundle {
    let direction = Transform::from_xyz(2.0, 1.2, 0.7).looking_at(Vec3::ZERO, Vec3::Y);
    (DirectionalLight { illuminance: 6000.0, ..default() }, direction)
}
