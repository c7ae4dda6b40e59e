//! The shapes of grass and stones.

use std::f32::consts::PI;

use bevy::prelude::*;

use super::{
    Random,
    plant_mesh::{LEFT, PlantMesh, PlantVertex, RIGHT},
};

/// The share of their texture's width that blades grow from.
const FOOT_WIDTH: f32 = 0.63;

/// Three cards that lean outwards, so that it is full from above too.
pub(super) fn tuft(in_flower: bool, stature: f32, random: &mut Random) -> PlantMesh {
    let mut plant_mesh = PlantMesh::default();
    for number in 0..3 {
        let out = Vec2::from_angle(number as f32 * PI / 1.5 + random.around(0.4)).extend(0.0).xzy();
        let half = if in_flower && number == 0 { RIGHT } else { LEFT };
        let (height, lean) = (stature * random.between(0.42, 0.6), random.between(0.15, 0.35));
        plant_mesh.grid([2, 2], |column, row| {
            let up = row as f32;
            // The blades fan out, so the card leaves out the empty corners at their foot.
            let across = 0.5 + (column as f32 - 0.5) * FOOT_WIDTH.lerp(1.0, up);
            PlantVertex {
                position: out.cross(Vec3::Y) * (across - 0.5) * (0.85 + 0.2 * up) * stature.sqrt()
                    + out * (lean * up - 0.05)
                    + Vec3::Y * (height * up - 0.04),
                // It is lit as the ground is, so that it blends in where it ends.
                normal: (Vec3::Y + 0.2 * out * up).normalize(),
                flutter_weight: up,
                uv: half[0] + half[1] * vec2(across, 1.0 - up),
                shade: Vec3::ONE,
                ..default()
            }
        });
    }
    plant_mesh
}

/// A ball with slices cut off it.
pub(super) fn boulder(random: &mut Random) -> PlantMesh {
    const SIDE: u32 = 8;
    let cuts: Vec<(Vec3, f32)> =
        (0..16).map(|_| (random.direction(), random.between(0.55, 0.95))).collect();
    let stretch =
        vec3(random.between(1.0, 1.25), random.between(0.7, 0.95), random.between(0.8, 1.0));
    let surface = |way: Vec3| {
        let way = way.normalize();
        // A high power takes nearly the nearest cut alone, and rounds the edges a little.
        let powers =
            cuts.iter().map(|&(normal, depth)| (normal.dot(way).max(0.0) / depth).powi(48));
        way * (0.01 + powers.sum::<f32>()).powf(-1.0 / 48.0) * stretch
    };
    let mut plant_mesh = PlantMesh::default();
    for face in [Vec3::X, Vec3::Y, Vec3::Z, Vec3::NEG_X, Vec3::NEG_Y, Vec3::NEG_Z] {
        let (right, up) = face.any_orthonormal_pair();
        plant_mesh.grid([SIDE; 2], |column, row| {
            let share = uvec2(column, row).as_vec2() / (SIDE - 1) as f32;
            let way = face + right * (2.0 * share.x - 1.0) + up * (2.0 * share.y - 1.0);
            let (a, b) = way.normalize().any_orthonormal_pair();
            let [along, across] =
                [a, b].map(|by| surface(way + 0.03 * by) - surface(way - 0.03 * by));
            let position = surface(way) + Vec3::Y * 0.22;
            PlantVertex {
                position,
                normal: along.cross(across).normalize(),
                uv: LEFT[0] + LEFT[1] * share,
                shade: Vec3::splat((0.6 + 0.9 * position.y).clamp(0.5, 1.1)),
                ..default()
            }
        });
    }
    plant_mesh
}
