//! Finding a good first view of any land.

use std::f32::consts::TAU;

use bevy::prelude::*;

use super::far_ground::{FarGround, best};

/// Looks across low ground at the highest peak near the centre.
/// Islands and small maps are seen whole, from outside.
pub(super) async fn choose(far_ground: &FarGround, view_distance: f32) -> Transform {
    let (settings, range) = (far_ground.land.settings(), far_ground.land.range());
    let (bottom, top) = (range.min * settings.height_scale, range.max * settings.height_scale);
    let [across, down] = settings.cells();
    let width =
        if settings.endless { view_distance } else { across.max(down) as f32 * settings.spacing };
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
    let mut heights = Vec::new();
    for index in 0..33 * 33 {
        let point = ivec3(index % 33 - 16, 0, index / 33 - 16).as_vec3() / 64.0 * width;
        heights.extend(far_ground.at(point).await.map(|ground| (ground.y, ground)));
    }
    let (_, peak) = best(heights).unwrap_or_default();
    let mut feet = Vec::new();
    for turn in 0..32 {
        let away = Vec2::from_angle(turn as f32 * TAU / 32.0).extend(0.0).xzy() * 0.45 * width;
        let mut lowness = 0.0;
        for tenth in 4..=10 {
            lowness -= far_ground.at(peak + away * tenth as f32 / 10.0).await.unwrap_or_default().y;
        }
        feet.extend(far_ground.at(peak + away).await.map(|foot| (lowness, foot)));
    }
    let foot = best(feet).map_or(peak + Vec3::Z * 0.45 * width, |(_, foot)| foot);
    let height = foot.y.lerp(peak.y, 0.85).max(foot.y + 0.085 * width);
    Transform::from_translation(foot.with_y(height))
        .looking_at(peak.with_y(height - 0.09 * width), Vec3::Y)
}
