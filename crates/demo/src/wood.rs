//! Finding a first view from inside a wood.

use bevy::prelude::*;
use bevy_fractal_terrain::prelude::*;

/// A gap between the trees, deep in a level wood. `None` if there is none near the world's origin.
pub fn choose(ground: &Ground) -> Option<Transform> {
    let terrain = ground.of(ground.at(Vec3::ZERO)?.terrain)?;
    let trees = |kind: ScatterKind, around: Vec3, radius: f32| {
        let found = terrain.scattered(&kind.rule, around, radius).unwrap_or_default();
        Vec::from_iter(found.into_iter().map(|(_, place)| place.translation))
    };
    let sample = ScatterKind::from(Species::Conifer).with_density(0.0003).with_slopes([0.0, 9.0]);
    let sample = trees(sample, Vec3::ZERO, 6000.0);
    let company =
        |tree: &&Vec3| sample.iter().filter(|other| other.distance(**tree) < 150.0).count();
    let heart = *sample.iter().max_by_key(company)?;

    let near = Vec::from_iter(
        TerrainScatter::default()
            .kinds
            .into_iter()
            .filter(|kind| kind.near > 0.0)
            .flat_map(|kind| trees(kind, heart, 90.0)),
    );
    let room = |spot: Vec3| {
        near.iter().map(|thing| thing.xz().distance(spot.xz())).fold(f32::MAX, f32::min)
    };
    let spots =
        (0..24 * 24).map(|k| heart + 1.2 * (ivec3(k % 24, 0, k / 24) - ivec3(12, 0, 12)).as_vec3());
    let gap = spots.max_by(|&a, &b| room(a).total_cmp(&room(b)))?;
    let ways = (0..16_u8).map(|turn| {
        Quat::from_rotation_y(f32::from(turn) * std::f32::consts::TAU / 16.0) * Vec3::X
    });
    // An open way ahead, that neither climbs nor falls.
    let rise = |way: Vec3| {
        terrain
            .height(gap + 40.0 * way)
            .zip(terrain.height(gap))
            .map_or(0.0, |(there, here)| there - here)
    };
    let appeal =
        |way: Vec3| room(gap + 6.0 * way).min(room(gap + 11.0 * way)) - 0.3 * rise(way).abs();
    let ahead = ways.max_by(|&a, &b| appeal(a).total_cmp(&appeal(b)))?;
    Some(
        Transform::from_translation(gap.with_y(terrain.height(gap)? + 1.7))
            .looking_to(ahead + 0.06 * Vec3::Y, Vec3::Y),
    )
}
