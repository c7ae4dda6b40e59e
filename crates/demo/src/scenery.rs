//! Finding a good first view of land with rivers: water in front, and mountains behind it.

use std::f32::consts::TAU;

use bevy::prelude::*;
use bevy_fractal_terrain::{Land, RiverCourse, RiverMouth, prelude::*};

use crate::wood;

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub enum Sight {
    /// Over a river, towards the mountains
    #[default]
    Air,
    /// On a river's bank
    Valley,
    /// Off a river's mouth
    Mouth,
    /// Inside a wood, on any land
    Wood,
}

/// Places to stand that are tried, the widest rivers first.
const CANDIDATES: usize = 48;

struct Scout<'a, 'w, 's> {
    ground: &'a Ground<'w, 's>,
    /// The width of a gully, in world units.
    gully: f32,
}

/// `None` if there are no rivers to look at, or the land is an island, which is best seen whole.
pub fn choose(sight: Sight, land: &Land, ground: &Ground) -> Option<Transform> {
    if sight == Sight::Wood {
        return wood::choose(ground);
    }
    let settings = land.settings();
    let gully_size = land.gully_size()?;
    let small = !settings.endless && settings.cells().iter().any(|&cells| cells < 512 * gully_size);
    if sight == Sight::Air && (small || settings.shaping.island > 0.0) {
        return None;
    }
    let scout = Scout { ground, gully: gully_size as f32 * settings.spacing };
    // The search widens only if it starts at sea, or on a dull plain.
    let mut best: Option<(f32, Transform)> = None;
    for reach in [400.0, 900.0] {
        let rivers = ground.rivers(Vec3::ZERO, reach * scout.gully).ok()?;
        best = best
            .into_iter()
            .chain(scout.best_view(sight, &rivers))
            .max_by(|a, b| a.0.total_cmp(&b.0));
        if best.is_some_and(|(score, _)| score > 36.0) {
            break;
        }
    }
    best.map(|(_, view)| view)
}

impl Scout<'_, '_, '_> {
    fn best_view(&self, sight: Sight, rivers: &[RiverCourse]) -> Option<(f32, Transform)> {
        let mut spots: Vec<(&RiverCourse, usize)> = Vec::new();
        for river in rivers {
            let last = river.points.len() - 1;
            match sight {
                Sight::Mouth => {
                    spots.extend((river.mouth == RiverMouth::Sea).then_some((river, last)))
                }
                _ => spots.extend((12..last).rev().step_by(60).map(|index| (river, index))),
            }
        }
        // A valley is best seen well above the shore.
        spots.retain(|&(river, index)| {
            sight != Sight::Valley || river.points[index].y > 0.7 * self.gully
        });
        spots.retain(|&(river, index)| self.ground.height(river.points[index]).is_some());
        spots.sort_by(|a, b| b.0.widths[b.1].total_cmp(&a.0.widths[a.1]));
        let views = spots
            .into_iter()
            .take(CANDIDATES)
            .filter_map(|(river, index)| self.view(sight, river, index));
        views.max_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn view(&self, sight: Sight, river: &RiverCourse, index: usize) -> Option<(f32, Transform)> {
        let (spot, width, gully) = (river.points[index], river.widths[index], self.gully);
        let upstream = |points: usize| {
            (river.points[index.saturating_sub(points)] - spot).with_y(0.0).normalize_or(Vec3::X)
        };
        let turns: &[f32] = if sight == Sight::Air { &[-0.12, -0.04, 0.04, 0.12] } else { &[0.0] };
        let view = |&turn: &f32| {
            let ahead = Quat::from_rotation_y(turn * TAU)
                * upstream(if sight == Sight::Valley { 10 } else { 50 });
            let (eye, tilt) = match sight {
                Sight::Air => (spot - ahead * 95.0 * gully + Vec3::Y * 36.0 * gully, 0.17),
                Sight::Mouth => (spot - ahead * 24.0 * gully + Vec3::Y * 9.0 * gully, 0.2),
                Sight::Valley | Sight::Wood => (
                    spot + upstream(1).cross(Vec3::Y) * (0.5 * width + 0.2 * gully)
                        + Vec3::Y * 0.3 * gully,
                    0.0,
                ),
            };
            let clear = self.ground.height(eye)? < eye.y;
            let score = self.grandeur(eye, ahead) + 11.0 * (width / gully).min(2.5);
            clear.then(|| {
                (
                    score,
                    Transform::from_translation(eye).looking_to(ahead - Vec3::Y * tilt, Vec3::Y),
                )
            })
        };
        turns.iter().filter_map(view).max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The height in gullies of the far land that can be seen, less that of whatever blocks the view.
    fn grandeur(&self, eye: Vec3, ahead: Vec3) -> f32 {
        let along = |turn: f32| {
            let way = Quat::from_rotation_y(turn) * ahead * self.gully;
            let height = |gullies: f32| {
                self.ground.height(eye + way * gullies).unwrap_or(0.0).max(0.0) / self.gully
            };
            let far =
                [240.0, 300.0, 370.0, 450.0].map(height).into_iter().fold(0.0, f32::max).min(40.0);
            let near = [30.0, 60.0, 100.0, 150.0].map(height).into_iter().fold(0.0, f32::max);
            far - 1.5 * (near - 0.5 * eye.y / self.gully).max(0.0)
        };
        [-0.35, 0.0, 0.35].map(along).into_iter().sum::<f32>() / 3.0
    }
}
