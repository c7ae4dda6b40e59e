//! Finding a good first view of any land.

use std::f32::consts::TAU;

use bevy::prelude::*;
use bevy_fractal_terrain::{Land, prelude::*};

/// The width of the land that one view can take in.
pub fn width(land: &Land, detail: &TerrainDetail) -> f32 {
    let settings = land.settings();
    let [across, down] = settings.cells();
    if settings.endless { detail.view_distance } else { across.max(down) as f32 * settings.spacing }
}

/// The whole of a bounded map with north ahead, to the right of the panel.
pub fn whole(land: &Land) -> Transform {
    let (settings, range) = (land.settings(), land.range());
    let [across, down] = settings.cells().map(|cells| cells as f32 * settings.spacing);
    let distance = (0.85 * across).max(down).max(2.0 * range.span() * settings.height_scale);
    let level = range.min.lerp(range.max, 0.3) * settings.height_scale;
    let center = Vec3::new(-0.19 * distance, level, 0.08 * down);
    Transform::from_translation(center + Vec3::new(0.0, 0.9, 0.95) * distance)
        .looking_at(center, Vec3::Y)
}

/// Looks across low ground at the highest peak near the world's origin.
/// Islands and small maps are seen whole, from outside.
pub fn choose(land: &Land, width: f32, ground: &Ground) -> Transform {
    let settings = land.settings();
    let range = land.range();
    let (bottom, top) = (range.min * settings.height_scale, range.max * settings.height_scale);
    let small = !settings.endless && settings.cells().iter().any(|&cells| cells < 512);
    if small || settings.shaping.island > 0.0 {
        let center = Vec3::Y * bottom.midpoint(top);
        let offset = if small { Vec3::new(0.5, 0.6, 0.95) } else { Vec3::new(0.28, 0.17, 0.52) };
        let distance = width.max(2.0 * (top - bottom));
        return Transform::from_translation(center + offset * distance)
            .looking_at(center - Vec3::Y * 0.06 * width, Vec3::Y);
    }

    // On endless land the peak must stand clear of the haze, and flat country needs a closer look.
    let width = if settings.endless { 0.55 * width } else { width };
    let width = width.min(20.0 * (top - bottom)).max(64.0 * settings.spacing);
    let on_ground = |point: Vec2| ground.at(point.extend(0.0).xzy()).map(|found| found.position);
    let grid = (0..33 * 33)
        .map(|index| (IVec2::new(index % 33, index / 33) - 16).as_vec2() / 64.0 * width);
    let peak = grid.filter_map(on_ground).max_by(|a, b| a.y.total_cmp(&b.y)).unwrap_or_default();
    let candidates = (0..32).filter_map(|turn| {
        let away = Vec2::from_angle(turn as f32 * TAU / 32.0) * 0.45 * width;
        let foot = on_ground(peak.xz() + away)?;
        let between =
            (4..=10).filter_map(|tenth| on_ground(peak.xz() + away * tenth as f32 / 10.0));
        Some((foot, between.map(|point| point.y).sum::<f32>()))
    });
    let foot = candidates
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(peak + Vec3::Z * 0.45 * width, |best| best.0);
    let height = foot.y.lerp(peak.y, 0.85).max(foot.y + 0.085 * width);
    Transform::from_translation(foot.with_y(height))
        .looking_at(peak.with_y(height - 0.09 * width), Vec3::Y)
}
