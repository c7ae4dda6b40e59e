//! Finding a good first view of land with rivers: water in front, and mountains behind it.

use std::f32::consts::TAU;

use bevy::prelude::*;
use fractal_terrain::{RiverLine, RiverMouth};

use super::{
    TerrainViewpoint,
    far_ground::{FarGround, best},
};

/// Places to stand that are tried, the widest rivers first.
const CANDIDATES: usize = 48;

struct ViewFinder<'a> {
    far_ground: &'a FarGround,
    /// The width of a gully, in world units.
    gully: f32,
}

/// `None` if there are no rivers to look at, or the land is an island, which is best seen whole.
pub(super) async fn choose(sight: TerrainViewpoint, far_ground: &FarGround) -> Option<Transform> {
    let settings = far_ground.land.settings();
    let gully_size = far_ground.land.gully_size()?;
    let small = !settings.endless && settings.cells().iter().any(|&cells| cells < 512 * gully_size);
    if sight == TerrainViewpoint::Air && (small || settings.shaping.island > 0.0) {
        return None;
    }
    let finder = ViewFinder { far_ground, gully: gully_size as f32 * settings.spacing };
    // The search widens only if it starts at sea, or on a dull plain.
    let mut found = None;
    for reach in [400.0, 900.0] {
        let rivers = far_ground.rivers(reach * finder.gully).await?;
        found = best(found.into_iter().chain(finder.best_view(sight, &rivers).await));
        if found.is_some_and(|(score, _)| score > 36.0) {
            break;
        }
    }
    found.map(|(_, view)| view)
}

impl ViewFinder<'_> {
    fn point(&self, river: &RiverLine, index: usize) -> Vec3 {
        self.far_ground.in_world(river.points[index].position, river.points[index].height.into())
    }

    async fn best_view(
        &self,
        sight: TerrainViewpoint,
        rivers: &[RiverLine],
    ) -> Option<(f32, Transform)> {
        let mut spots: Vec<(&RiverLine, usize)> = Vec::new();
        for river in rivers {
            let last = river.points.len() - 1;
            match sight {
                TerrainViewpoint::Mouth => {
                    spots.extend((river.mouth == RiverMouth::Sea).then_some((river, last)))
                }
                _ => spots.extend((12..last).rev().step_by(60).map(|index| (river, index))),
            }
        }
        // A valley is best seen well above the shore.
        spots.retain(|&(river, index)| {
            sight != TerrainViewpoint::Valley || self.point(river, index).y > 0.7 * self.gully
        });
        spots.sort_by(|a, b| b.0.points[b.1].width.total_cmp(&a.0.points[a.1].width));
        let turns: &[f32] =
            if sight == TerrainViewpoint::Air { &[-0.12, -0.04, 0.04, 0.12] } else { &[0.0] };
        let (mut views, mut tried) = (Vec::new(), 0);
        for (river, index) in spots {
            if tried < CANDIDATES && self.far_ground.at(self.point(river, index)).await.is_some() {
                tried += 1;
                for &turn in turns {
                    views.extend(self.view(sight, river, index, turn).await);
                }
            }
        }
        best(views)
    }

    async fn view(
        &self,
        sight: TerrainViewpoint,
        river: &RiverLine,
        index: usize,
        turn: f32,
    ) -> Option<(f32, Transform)> {
        let (spot, gully) = (self.point(river, index), self.gully);
        let width = river.points[index].width * self.far_ground.land.settings().spacing;
        let upstream = |points: usize| {
            (self.point(river, index.saturating_sub(points)) - spot)
                .with_y(0.0)
                .normalize_or(Vec3::X)
        };
        let ahead = Quat::from_rotation_y(turn * TAU)
            * upstream(if sight == TerrainViewpoint::Valley { 10 } else { 50 });
        let (eye, tilt) = match sight {
            TerrainViewpoint::Air => (spot - ahead * 95.0 * gully + Vec3::Y * 36.0 * gully, 0.17),
            TerrainViewpoint::Mouth => (spot - ahead * 24.0 * gully + Vec3::Y * 9.0 * gully, 0.2),
            TerrainViewpoint::Valley | TerrainViewpoint::Wood => (
                spot + upstream(1).cross(Vec3::Y) * (0.5 * width + 0.2 * gully)
                    + Vec3::Y * 0.3 * gully,
                0.0,
            ),
        };
        self.far_ground.at(eye).await.filter(|ground| ground.y < eye.y)?;
        let score = self.grandeur(eye, ahead).await + 11.0 * (width / gully).min(2.5);
        Some((score, Transform::from_translation(eye).looking_to(ahead - Vec3::Y * tilt, Vec3::Y)))
    }

    /// The height in gullies of the far land that can be seen, less that of whatever blocks the view.
    async fn grandeur(&self, eye: Vec3, ahead: Vec3) -> f32 {
        let mut sum = 0.0;
        for turn in [-0.35, 0.0, 0.35] {
            let way = Quat::from_rotation_y(turn) * ahead;
            let far = self.highest(eye, way, [240.0, 300.0, 370.0, 450.0]).await.min(40.0);
            let near = self.highest(eye, way, [30.0, 60.0, 100.0, 150.0]).await;
            sum += far - 1.5 * (near - 0.5 * eye.y / self.gully).max(0.0);
        }
        sum / 3.0
    }

    /// The distances and the result are in gullies.
    async fn highest(&self, eye: Vec3, way: Vec3, distances: [f32; 4]) -> f32 {
        let mut highest = 0.0_f32;
        for gullies in distances {
            let ground = self.far_ground.at(eye + way * self.gully * gullies).await;
            highest = highest.max(ground.unwrap_or_default().y / self.gully);
        }
        highest
    }
}
