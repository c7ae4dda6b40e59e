//! Which plots each kind has around the viewers.

use bevy::{
    math::{DVec2, DVec3, I64Vec2},
    platform::collections::HashMap,
    prelude::*,
};
use fractal_terrain::{TerrainSettings, limits::MAX_COORDINATE};

use super::{kind::Wardrobe, model::Look};
use crate::{
    streaming::Footing,
    terrain::{Lens, Placement, Viewer},
};

/// Samples from a viewer past which nothing is placed. The cost grows with the samples within it.
const FURTHEST: f32 = 4096.0;
/// How much further a viewer must go to undo a step.
const HYSTERESIS: f64 = 1.12;
/// Entities come this much before their impostors give way, since a plan takes a moment.
const LEAD: f64 = 1.15;
/// The steps by which a plot's things thin out.
const STEPS: f32 = 6.0;

/// A square of the map, for one kind. It is `2^level` samples wide.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Square {
    pub wardrobe: u64,
    pub level: u32,
    cell: I64Vec2,
}

/// How a plot's things are drawn.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Dress {
    pub form: usize,
    /// They are entities that the game hears of.
    pub near: bool,
    /// The shader changes and thins them one by one, by their distance from the camera.
    pub fades: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Wish {
    pub dress: Dress,
    /// The things to draw are those with the root of their rank below this.
    pub fullness: f32,
}

impl Square {
    pub fn corner(self) -> I64Vec2 {
        self.cell << self.level
    }

    pub fn width(self) -> i64 {
        1 << self.level
    }

    pub fn bounds(self) -> [DVec2; 2] {
        [self.corner(), self.corner() + self.width()].map(|at| at.as_dvec2())
    }

    /// Itself, and then each square that may hold it.
    pub fn lineage(self) -> impl Iterator<Item = Self> {
        (self.level..=FURTHEST.log2() as u32).map(move |level| Self {
            level,
            cell: self.cell >> (level - self.level),
            ..self
        })
    }

    pub fn children(self) -> [Self; 4] {
        [0, 1, 2, 3].map(|k| Self {
            level: self.level - 1,
            cell: 2 * self.cell + I64Vec2::new(k % 2, k / 2),
            ..self
        })
    }
}

/// A viewer, in samples.
#[derive(Clone, Copy)]
pub(super) struct Eye {
    pub point: DVec3,
    /// An orthographic one's way of looking, and the distance to the corners of its view.
    flat: Option<(DVec3, f64)>,
}

impl Eye {
    pub fn new(viewer: &Viewer, placement: &Placement, settings: &TerrainSettings) -> Option<Self> {
        let stretch = DVec3::new(1.0, f64::from(settings.height_scale / settings.spacing), 1.0);
        let point = placement.map_from_world.transform_point3(viewer.position.as_dvec3()) * stretch;
        let forward =
            placement.map_from_world.transform_vector3(viewer.forward.as_dvec3()) * stretch;
        let flat = match viewer.lens {
            Lens::Orthographic { reach, .. } => {
                Some((forward.normalize_or(DVec3::NEG_Y), reach * forward.length()))
            }
            Lens::Perspective { .. } => None,
        };
        (point.abs().max_element() < MAX_COORDINATE - 1e5).then_some(Self { point, flat })
    }

    /// How far it has moved, turned or zoomed since, in samples.
    pub fn distance_from(self, earlier: Self) -> f64 {
        let change = match (self.flat, earlier.flat) {
            (Some((now, reach)), Some((then, before))) => {
                (reach - before).abs() + now.distance(then) * reach
            }
            (None, None) => 0.0,
            _ => f64::INFINITY,
        };
        change + self.point.distance(earlier.point)
    }
}

/// The distances at which a kind changes, in the terrain's own units.
#[derive(Clone, Copy)]
pub(super) struct Ranges {
    pub near: f32,
    /// Where it starts to thin out.
    pub thinning: f32,
    pub reach: f32,
}

impl Ranges {
    pub fn new(wardrobe: &Wardrobe, settings: &TerrainSettings, view_distance: f32) -> Self {
        let sight = if settings.endless { view_distance } else { f32::MAX };
        let (last, look) =
            (&wardrobe.forms[wardrobe.forms.len() - 1], &wardrobe.looks[wardrobe.forms.len() - 1]);
        let reach = if matches!(look, Look::Unseen) { wardrobe.near } else { last.reach };
        let reach = reach.min(sight).min(FURTHEST * settings.spacing);
        let thinning = reach * if matches!(look, Look::BuiltIn(..)) { 0.3 } else { 0.5 };
        Self { near: wardrobe.near.min(reach), thinning, reach }
    }

    /// The width of its smallest plots.
    pub fn grain(self) -> f32 {
        if self.near > 0.0 { (0.55 * self.near).max(self.reach / 256.0) } else { self.reach / 3.0 }
    }
}

pub(super) struct Planner<'a> {
    pub settings: &'a TerrainSettings,
    pub footing: &'a Footing,
    pub shown: &'a (dyn Fn(Square) -> Option<Wish> + Sync),
    eyes: Vec<DVec3>,
    fades: bool,
}

impl<'a> Planner<'a> {
    pub fn new(
        settings: &'a TerrainSettings,
        footing: &'a Footing,
        shown: &'a (dyn Fn(Square) -> Option<Wish> + Sync),
        eyes: &[Eye],
    ) -> Self {
        let mut planner = Self {
            settings,
            footing,
            shown,
            eyes: Vec::new(),
            fades: eyes.iter().all(|eye| eye.flat.is_none()),
        };
        planner.eyes = eyes.iter().map(|&eye| planner.focus(eye)).collect();
        planner
    }

    fn ground(&self, point: DVec2) -> Option<f64> {
        Some(f64::from(
            self.footing.height(point)? * self.settings.height_scale / self.settings.spacing,
        ))
    }

    /// An orthographic viewer may be any way off, so it counts as over the middle of what it sees.
    fn focus(&self, eye: Eye) -> DVec3 {
        let Some((forward, reach)) = eye.flat else { return eye.point };
        let meet =
            |ground: f64| eye.point + forward * (eye.point.y - ground) / (-forward.y).max(0.05);
        let middle = (0..3).fold(meet(0.0), |guess, _| self.ground(guess.xz()).map_or(guess, meet));
        (middle + DVec3::Y * reach)
            .clamp(DVec3::splat(-MAX_COORDINATE / 2.0), DVec3::splat(MAX_COORDINATE / 2.0))
    }

    /// From the nearest viewer, in the terrain's own units. It errs on the near side.
    pub fn distance(&self, square: Square) -> f64 {
        let [low, high] = square.bounds();
        let from = |eye: &DVec3| {
            let nearest = eye.xz().clamp(low, high);
            let above = self.ground(nearest).map_or(0.0, |ground| (eye.y - ground).abs());
            nearest.distance(eye.xz()).hypot((above - 0.5 * square.width() as f64).max(0.0))
        };
        self.eyes.iter().map(from).fold(f64::INFINITY, f64::min) * f64::from(self.settings.spacing)
    }

    /// Adds one kind's plots.
    pub fn plan(&self, wardrobe: &Wardrobe, ranges: Ranges, plots: &mut HashMap<Square, Wish>) {
        let (settings, reach) = (self.settings, f64::from(ranges.reach));
        let level_of = |width: f32| ((width / settings.spacing) as u32).max(1).ilog2();
        // What the shader does not fade changes a plot at a time, so its plots are smaller.
        let fineness =
            if self.fades && wardrobe.looks.iter().all(|look| matches!(look, Look::BuiltIn(..))) {
                1.0
            } else {
                2.5
            };
        let finest = level_of(ranges.grain());
        let top = level_of(ranges.reach / (4.0 * fineness)).max(finest);
        let mut queue: Vec<Square> = Vec::new();
        for eye in &self.eyes {
            let [first, last] = [-reach, reach].map(|offset| {
                (eye.xz() + HYSTERESIS * offset / f64::from(settings.spacing)).floor().as_i64vec2()
                    >> top
            });
            let cells = (first.y..=last.y)
                .flat_map(|z| (first.x..=last.x).map(move |x| I64Vec2::new(x, z)));
            queue.extend(cells.map(|cell| Square { wardrobe: wardrobe.id, level: top, cell }));
        }
        let cells = UVec2::from(settings.cells()).as_i64vec2();
        while let Some(square) = queue.pop() {
            if !settings.endless
                && (square.cell.min_element() < 0 || square.corner().cmpge(cells).any())
            {
                continue;
            }
            let (shown, distance) = ((self.shown)(square), self.distance(square));
            let within =
                |limit: f64, is_so: bool| distance < limit * if is_so { HYSTERESIS } else { 1.0 };
            let near_edge = f64::from(ranges.near) * LEAD;
            let width = square.width() as f64 * f64::from(settings.spacing);
            if !within(reach.max(near_edge), shown.is_some()) {
                continue;
            }
            if square.level > finest {
                let is_split =
                    square.children().into_iter().any(|child| (self.shown)(child).is_some());
                if within((0.7 * width * f64::from(fineness)).max(near_edge), is_split) {
                    queue.extend(square.children());
                    continue;
                }
            }
            let near = within(near_edge, shown.is_some_and(|shown| shown.dress.near));
            let suits = |form: &usize| {
                let limit = f64::from(wardrobe.forms[*form].reach) - 0.3 * width;
                near || within(limit, shown.is_some_and(|shown| shown.dress.form <= *form))
            };
            let form = (0..wardrobe.forms.len()).find(suits).unwrap_or(wardrobe.forms.len() - 1);
            let left = (ranges.reach - distance as f32) / (ranges.reach - ranges.thinning);
            let wanted = if near {
                1.0
            } else {
                ((1.1 * left * STEPS).ceil() / STEPS).clamp(1.0 / STEPS, 1.0)
            };
            let kept = shown
                .map(|shown| shown.fullness)
                .filter(|kept| (wanted..wanted + 1.5 / STEPS).contains(kept));
            plots.insert(
                square,
                Wish {
                    dress: Dress { form, near, fades: self.fades },
                    fullness: kept.unwrap_or(wanted),
                },
            );
        }
    }
}
