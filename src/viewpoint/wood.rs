//! Finding a first view from inside a wood.

use bevy::prelude::*;

use super::far_ground::{FarGround, best};
use crate::{
    flora::Species,
    scatter::{ScatterKind, TerrainScatter},
};

/// A gap between the trees, deep in a flat wood. `None` if there is none near the centre.
pub(super) async fn choose(far_ground: &FarGround) -> Option<Transform> {
    let sample = ScatterKind::from(Species::Conifer).with_density(0.0003).with_slopes([0.0, 9.0]);
    let sample = far_ground.scattered(&sample.rule, Vec3::ZERO, 5000.0).await;
    let company =
        |tree: &&Vec3| sample.iter().filter(|other| other.distance(**tree) < 150.0).count();
    let heart = *sample.iter().max_by_key(company)?;

    let mut near = Vec::new();
    let mut kinds = TerrainScatter::default().kinds;
    kinds.retain(|kind| kind.near > 0.0);
    for kind in kinds {
        near.extend(far_ground.scattered(&kind.rule, heart, 40.0).await);
    }
    let room = |spot: Vec3| {
        near.iter().map(|thing| thing.xz().distance(spot.xz())).fold(f32::MAX, f32::min)
    };
    let spots =
        (0..24 * 24).map(|k| heart + 1.2 * (ivec3(k % 24, 0, k / 24) - ivec3(12, 0, 12)).as_vec3());
    let gap = spots.max_by(|&a, &b| room(a).total_cmp(&room(b)))?;
    let gap = far_ground.at(gap).await?;

    // An open way ahead, that neither climbs nor falls.
    let mut ways = Vec::new();
    for turn in 0..16_u8 {
        let way = Quat::from_rotation_y(f32::from(turn) * std::f32::consts::TAU / 16.0) * Vec3::X;
        let rise = far_ground.at(gap + 40.0 * way).await.map_or(0.0, |there| there.y - gap.y);
        ways.push((room(gap + 6.0 * way).min(room(gap + 11.0 * way)) - 0.3 * rise.abs(), way));
    }
    let (_, ahead) = best(ways)?;
    Some(
        Transform::from_translation(gap + 1.7 * Vec3::Y)
            .looking_to(ahead + 0.06 * Vec3::Y, Vec3::Y),
    )
}
