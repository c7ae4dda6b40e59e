//! Which plots each kind has around the viewers.

use bevy::{
    math::{DVec2, DVec3, I64Vec2},
    platform::collections::{HashMap, HashSet},
    prelude::*,
};
use fractal_terrain::{TerrainSettings, limits::MAX_COORDINATE};

use super::{
    kind::{Kind, Wardrobe},
    model::Look,
};
use crate::{
    streaming::Footing,
    terrain::{Disc, Lens, Placement, Viewer},
};

/// Samples from a viewer past which nothing is placed. The cost grows with the samples within it.
const FURTHEST: f32 = 4096.0;
/// How much further a viewer must go to undo a step.
const HYSTERESIS: f64 = 1.12;
/// Entities come this much before their impostors give way, since a plan takes a moment.
const LEAD: f64 = 1.15;
/// The steps by which a plot's things thin out.
const STEPS: f32 = 6.0;
/// The level of the smallest plots, which are 0.6 units wide at the widest spacing.
const FINEST_LEVEL: i32 = -14;
/// How far past its radius a body has near things, as a share of the kind's `near`.
const BODY_MARGIN: f64 = 0.25;

/// A square of the map, for one kind. It is `2^level` samples wide, which may be less than one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Square {
    pub kind: u64,
    pub level: i32,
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
    /// Only a body is near, so they stand on the land itself and not on a coarse chunk.
    pub exact: bool,
}

impl Square {
    /// In samples.
    pub fn width(self) -> f64 {
        f64::from(self.level).exp2()
    }

    pub fn bounds(self) -> [DVec2; 2] {
        [self.cell, self.cell + 1].map(|at| at.as_dvec2() * self.width())
    }

    pub fn overlaps(self, other: Self) -> bool {
        let level = self.level.max(other.level);
        self.kind == other.kind
            && self.cell >> (level - self.level) == other.cell >> (level - other.level)
    }

    /// Itself, and then each square that may hold it.
    pub fn lineage(self) -> impl Iterator<Item = Self> {
        (self.level..=FURTHEST.log2() as i32).map(move |level| Self {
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
    fn distance_from(self, earlier: Self) -> f64 {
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

/// What has things around it.
#[derive(Clone, Default)]
pub(super) struct Focus {
    pub eyes: Vec<Eye>,
    /// Each is a map point, and a radius in samples.
    pub bodies: Vec<(DVec2, f64)>,
}

impl Focus {
    /// Bodies are moved to a grid of this `stride`, so that a crowd counts as a few that seldom move.
    pub fn place_bodies(&mut self, bodies: &[Disc], placement: &Placement, stride: f64) {
        let place = |body: &Disc| {
            let point = placement.map_from_world.transform_point3(body.center.as_dvec3()).xz();
            let radius = f64::from(body.radius.max(0.0)) * placement.samples_per_unit();
            let on_map = point.is_finite() && point.abs().max_element() < MAX_COORDINATE - 1e5;
            on_map.then(|| ((point / stride).round() * stride, radius.round() + stride))
        };
        self.bodies = bodies.iter().filter_map(place).collect();
        self.bodies
            .sort_unstable_by_key(|(point, radius)| [point.x, point.y, *radius].map(f64::to_bits));
        self.bodies.dedup();
    }

    /// Whether a viewer has moved by more than `stride` samples since, or a body at all.
    pub fn has_left(&self, earlier: &Self, stride: f64) -> bool {
        self.bodies != earlier.bodies
            || self.eyes.len() != earlier.eyes.len()
            || self
                .eyes
                .iter()
                .zip(&earlier.eyes)
                .any(|(now, &then)| now.distance_from(then) > stride)
    }
}

/// The distances at which a kind changes, in the terrain's own units.
#[derive(Clone, Copy)]
pub(super) struct Ranges {
    pub near: f32,
    /// Where it starts to thin out.
    pub thinning: f32,
    pub reach: f32,
    /// The width of its smallest plots.
    pub grain: f32,
}

impl Ranges {
    pub fn new(wardrobe: &Wardrobe, settings: &TerrainSettings, view_distance: f32) -> Self {
        let sight = if settings.endless { view_distance } else { f32::MAX };
        let (last, look) =
            (&wardrobe.forms[wardrobe.forms.len() - 1], &wardrobe.looks[wardrobe.forms.len() - 1]);
        let reach = if matches!(look, Look::Unseen) { wardrobe.near } else { last.reach };
        // The view distance leaves what is near alone, since it only says what is drawn.
        let [near, furthest] =
            [wardrobe.near, reach].map(|reach| reach.min(FURTHEST * settings.spacing));
        let reach = furthest.min(sight).max(near);
        let thinning = reach * if matches!(look, Look::BuiltIn(..)) { 0.3 } else { 0.5 };
        let grain = if near > 0.0 { (0.55 * near).max(furthest / 256.0) } else { reach / 3.0 };
        Self { near, thinning, reach, grain }
    }

    /// For a far plot. It keeps what it has on show if that is only a step more.
    fn fullness(self, distance: f64, shown: Option<Wish>) -> f32 {
        let left = (self.reach - distance as f32) / (self.reach - self.thinning);
        let wanted = ((1.1 * left * STEPS).ceil() / STEPS).clamp(1.0 / STEPS, 1.0);
        let kept = shown.map(|shown| shown.fullness);
        kept.filter(|kept| (wanted..wanted + 1.5 / STEPS).contains(kept)).unwrap_or(wanted)
    }
}

pub(super) struct Planner<'a> {
    pub settings: &'a TerrainSettings,
    pub footing: &'a Footing,
    pub shown: &'a (dyn Fn(Square) -> Option<Wish> + Sync),
    /// Where things are seen from.
    eyes: Vec<DVec3>,
    /// More points that have near things: each orthographic viewer, and the ground that it looks at.
    anchors: Vec<DVec3>,
    bodies: &'a [(DVec2, f64)],
    fades: bool,
}

impl<'a> Planner<'a> {
    pub fn new(
        settings: &'a TerrainSettings,
        footing: &'a Footing,
        shown: &'a (dyn Fn(Square) -> Option<Wish> + Sync),
        focus: &'a Focus,
    ) -> Self {
        let mut planner = Self {
            settings,
            footing,
            shown,
            eyes: Vec::new(),
            anchors: Vec::new(),
            bodies: &focus.bodies,
            fades: focus.eyes.iter().all(|eye| eye.flat.is_none()),
        };
        for eye in &focus.eyes {
            let Some((forward, reach)) = eye.flat else {
                planner.eyes.push(eye.point);
                continue;
            };
            // It may be any way off, so it counts as over the middle of what it sees.
            let middle = planner.middle_of_view(eye.point, forward);
            planner.eyes.push(middle + DVec3::Y * reach);
            planner.anchors.extend([eye.point, middle]);
        }
        planner
    }

    fn ground(&self, point: DVec2) -> Option<f64> {
        Some(f64::from(
            self.footing.height(point)? * self.settings.height_scale / self.settings.spacing,
        ))
    }

    fn middle_of_view(&self, eye: DVec3, forward: DVec3) -> DVec3 {
        let meet = |ground: f64| eye + forward * (eye.y - ground) / (-forward.y).max(0.05);
        let middle = (0..3).fold(meet(0.0), |guess, _| self.ground(guess.xz()).map_or(guess, meet));
        middle.clamp(DVec3::splat(-MAX_COORDINATE / 2.0), DVec3::splat(MAX_COORDINATE / 2.0))
    }

    /// From the nearest viewer, in the terrain's own units. It errs on the near side.
    pub fn distance(&self, square: Square) -> f64 {
        self.distance_from(&self.eyes, square)
    }

    fn distance_from(&self, points: &[DVec3], square: Square) -> f64 {
        let [low, high] = square.bounds();
        let from = |point: &DVec3| {
            let nearest = point.xz().clamp(low, high);
            let above = self.ground(nearest).map_or(0.0, |ground| (point.y - ground).abs());
            nearest.distance(point.xz()).hypot((above - 0.5 * square.width()).max(0.0))
        };
        points.iter().map(from).fold(f64::INFINITY, f64::min) * f64::from(self.settings.spacing)
    }

    /// The samples around a body in which a kind is near.
    fn body_reach(&self, radius: f64, near: f32) -> f64 {
        let near = f64::from(near / self.settings.spacing);
        near.min(radius + BODY_MARGIN * near)
    }

    /// From the nearest body, as a share of the way to where a kind stops being near.
    fn body_share(&self, square: Square, near: f32) -> f64 {
        let [low, high] = square.bounds();
        let share = |&(point, radius): &(DVec2, f64)| {
            point.clamp(low, high).distance(point) / self.body_reach(radius, near)
        };
        self.bodies.iter().map(share).fold(f64::INFINITY, f64::min)
    }

    /// The squares of one level that a kind may have plots in.
    fn roots(&self, kind: u64, level: i32, ranges: Ranges) -> HashSet<Square> {
        let in_samples = |length: f32| LEAD * f64::from(length / self.settings.spacing);
        let eyes = self.eyes.iter().map(|eye| (eye.xz(), in_samples(ranges.reach)));
        let anchors = self.anchors.iter().map(|anchor| (anchor.xz(), in_samples(ranges.near)));
        let bodies = self
            .bodies
            .iter()
            .map(|&(point, radius)| (point, self.body_reach(radius, ranges.near)));
        let squares = |(center, reach): (DVec2, f64)| {
            let [first, last] = [-reach, reach].map(|offset| {
                ((center + HYSTERESIS * offset) / f64::from(level).exp2()).floor().as_i64vec2()
            });
            let cells = (first.y..=last.y)
                .flat_map(move |z| (first.x..=last.x).map(move |x| I64Vec2::new(x, z)));
            cells.map(move |cell| Square { kind, level, cell })
        };
        eyes.chain(anchors).chain(bodies).flat_map(squares).collect()
    }

    /// Adds one kind's plots.
    pub fn plan(&self, kind: &Kind, ranges: Ranges, plots: &mut HashMap<Square, Wish>) {
        let (settings, wardrobe) = (self.settings, &kind.wardrobe);
        let level_of =
            |width: f32| ((width / settings.spacing).log2().floor() as i32).max(FINEST_LEVEL);
        // What the shader does not fade changes a plot at a time, so its plots are smaller.
        let fineness =
            if self.fades && wardrobe.looks.iter().all(|look| matches!(look, Look::BuiltIn(..))) {
                1.0
            } else {
                2.5
            };
        let finest = level_of(ranges.grain);
        let top = level_of(ranges.reach / (4.0 * fineness)).max(finest);
        let mut queue = Vec::from_iter(self.roots(kind.id, top, ranges));
        let cells = UVec2::from(settings.cells()).as_dvec2();
        while let Some(square) = queue.pop() {
            if !settings.endless
                && (square.cell.min_element() < 0 || square.bounds()[0].cmpge(cells).any())
            {
                continue;
            }
            let (shown, distance) = ((self.shown)(square), self.distance(square));
            let slack = |is_so: bool| if is_so { HYSTERESIS } else { 1.0 };
            let within = |limit: f64, is_so: bool| distance < limit * slack(is_so);
            let to_viewer = distance.min(self.distance_from(&self.anchors, square));
            let by_viewer = |is_so: bool| to_viewer < f64::from(ranges.near) * LEAD * slack(is_so);
            let to_body = self.body_share(square, ranges.near);
            let is_near = |is_so: bool| by_viewer(is_so) || to_body < slack(is_so);
            let width = square.width() * f64::from(settings.spacing);
            if square.level > finest {
                let is_split =
                    square.children().into_iter().any(|child| (self.shown)(child).is_some());
                let is_large = within(
                    f64::from(ranges.reach).min(0.7 * width * f64::from(fineness)),
                    is_split,
                );
                if is_large || is_near(true) {
                    queue.extend(square.children());
                    continue;
                }
            }
            let was_near = shown.is_some_and(|shown| shown.dress.near);
            let near = is_near(was_near);
            if !near && !within(ranges.reach.into(), shown.is_some()) {
                continue;
            }
            let suits = |form: &usize| {
                let limit = f64::from(wardrobe.forms[*form].reach) - 0.3 * width;
                near || within(limit, shown.is_some_and(|shown| shown.dress.form <= *form))
            };
            let form = (0..wardrobe.forms.len()).find(suits).unwrap_or(wardrobe.forms.len() - 1);
            let fullness = if near { 1.0 } else { ranges.fullness(distance, shown) };
            let dress = Dress { form, near, fades: self.fades };
            plots.insert(square, Wish { dress, fullness, exact: near && !by_viewer(was_near) });
        }
    }
}
