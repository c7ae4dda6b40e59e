//! Which cells each kind has around the viewers, and the LOD of each.

use bevy::{
    math::{DVec2, DVec3, I64Vec2},
    platform::collections::{HashMap, HashSet},
    prelude::*,
};
use fractal_terrain::{TerrainSettings, limits::MAX_COORDINATE};

use super::{
    cell::{CellKey, CellLod, CellTarget},
    focus::{Focus, MapDisc, OrthographicView},
    lod::{LodRanges, ResolvedKind},
    model::LodModel,
};
use crate::streaming::RenderedSurface;

/// How much further a viewer must go to undo a step.
const HYSTERESIS: f64 = 1.12;
/// Entities come this much before their impostors give way, since a plan takes a moment.
const LEAD: f64 = 1.15;
/// Log2 of the samples across the smallest cells, which are 0.6 units wide at the widest spacing.
const FINEST_LOG2: i32 = -14;
/// How far past its radius a body has near instances, as a share of the kind's `near`.
const BODY_MARGIN: f64 = 0.25;

pub(super) struct CellPlanner<'a> {
    pub settings: &'a TerrainSettings,
    pub rendered_surface: &'a RenderedSurface,
    pub shown: &'a (dyn Fn(CellKey) -> Option<CellTarget> + Sync),
    /// Where instances are seen from.
    viewers: Vec<DVec3>,
    /// More points that have near instances: each orthographic viewer, and the ground that it looks at.
    anchors: Vec<DVec3>,
    bodies: &'a [MapDisc],
    has_orthographic: bool,
}

impl<'a> CellPlanner<'a> {
    pub fn new(
        settings: &'a TerrainSettings,
        rendered_surface: &'a RenderedSurface,
        shown: &'a (dyn Fn(CellKey) -> Option<CellTarget> + Sync),
        focus: &'a Focus,
    ) -> Self {
        let mut planner = Self {
            settings,
            rendered_surface,
            shown,
            viewers: Vec::new(),
            anchors: Vec::new(),
            bodies: &focus.bodies,
            has_orthographic: focus.viewers.iter().any(|viewer| viewer.orthographic.is_some()),
        };
        for viewer in &focus.viewers {
            let Some(OrthographicView { forward, radius }) = viewer.orthographic else {
                planner.viewers.push(viewer.point);
                continue;
            };
            // It may be any way off, so it counts as over the middle of what it sees.
            let middle = planner.middle_of_view(viewer.point, forward);
            planner.viewers.push(middle + DVec3::Y * radius);
            planner.anchors.extend([viewer.point, middle]);
        }
        planner
    }

    fn ground(&self, point: DVec2) -> Option<f64> {
        Some(f64::from(
            self.rendered_surface.height(point)? * self.settings.height_scale
                / self.settings.spacing,
        ))
    }

    fn middle_of_view(&self, viewer: DVec3, forward: DVec3) -> DVec3 {
        let meet = |ground: f64| viewer + forward * (viewer.y - ground) / (-forward.y).max(0.05);
        let middle = (0..3).fold(meet(0.0), |guess, _| self.ground(guess.xz()).map_or(guess, meet));
        middle.clamp(DVec3::splat(-MAX_COORDINATE / 2.0), DVec3::splat(MAX_COORDINATE / 2.0))
    }

    /// From the nearest viewer, in the terrain's own units. It errs on the near side.
    pub fn distance(&self, key: CellKey) -> f64 {
        self.distance_from(&self.viewers, key)
    }

    fn distance_from(&self, points: &[DVec3], key: CellKey) -> f64 {
        let [low, high] = key.bounds();
        let from = |point: &DVec3| {
            let nearest = point.xz().clamp(low, high);
            let above = self.ground(nearest).map_or(0.0, |ground| (point.y - ground).abs());
            nearest.distance(point.xz()).hypot((above - 0.5 * key.width()).max(0.0))
        };
        points.iter().map(from).fold(f64::INFINITY, f64::min) * f64::from(self.settings.spacing)
    }

    /// The samples around a body in which a kind is near.
    fn body_reach(&self, radius: f64, near: f32) -> f64 {
        let near = f64::from(near / self.settings.spacing);
        near.min(radius + BODY_MARGIN * near)
    }

    /// From the nearest body, as a share of the way to where a kind stops being near.
    fn body_share(&self, key: CellKey, near: f32) -> f64 {
        let [low, high] = key.bounds();
        let share = |&MapDisc { center, radius }: &MapDisc| {
            center.clamp(low, high).distance(center) / self.body_reach(radius, near)
        };
        self.bodies.iter().map(share).fold(f64::INFINITY, f64::min)
    }

    /// The cells of one size that cover all that a kind may have.
    fn roots(&self, kind: u64, size_log2: i32, ranges: LodRanges) -> HashSet<CellKey> {
        let in_samples = |length: f32| LEAD * f64::from(length / self.settings.spacing);
        let viewers = self.viewers.iter().map(|viewer| (viewer.xz(), in_samples(ranges.reach)));
        let anchors = self.anchors.iter().map(|anchor| (anchor.xz(), in_samples(ranges.near)));
        let bodies =
            self.bodies.iter().map(|body| (body.center, self.body_reach(body.radius, ranges.near)));
        let keys = |(center, reach): (DVec2, f64)| {
            let [first, last] = [-reach, reach].map(|offset| {
                ((center + HYSTERESIS * offset) / f64::from(size_log2).exp2()).floor().as_i64vec2()
            });
            let rows = (first.y..=last.y)
                .flat_map(move |z| (first.x..=last.x).map(move |x| I64Vec2::new(x, z)));
            rows.map(move |coords| CellKey { kind, size_log2, coords })
        };
        viewers.chain(anchors).chain(bodies).flat_map(keys).collect()
    }

    /// Adds one kind's cells.
    pub fn plan(
        &self,
        kind: &ResolvedKind,
        ranges: LodRanges,
        targets: &mut HashMap<CellKey, CellTarget>,
    ) {
        let settings = self.settings;
        let size_log2_of =
            |width: f32| ((width / settings.spacing).log2().floor() as i32).max(FINEST_LOG2);
        // What the shader does not fade changes a cell at a time, so its cells are smaller. An
        // orthographic view shows far cells as large as near ones.
        let is_built_in =
            kind.lod_set.models.iter().all(|lod_model| matches!(lod_model, LodModel::Plant { .. }));
        let fineness = if is_built_in && !self.has_orthographic { 1.0 } else { 2.5 };
        let finest = size_log2_of(ranges.min_cell_width);
        let top = size_log2_of(ranges.reach / (4.0 * fineness)).max(finest);
        let mut queue = Vec::from_iter(self.roots(kind.id, top, ranges));
        let map_size = UVec2::from(settings.cells()).as_dvec2();
        while let Some(key) = queue.pop() {
            let is_off_map = key.coords.min_element() < 0 || key.bounds()[0].cmpge(map_size).any();
            if is_off_map && !settings.endless {
                continue;
            }
            let proximity = self.proximity(key, ranges);
            if key.size_log2 > finest && self.splits(key, proximity, ranges, fineness) {
                queue.extend(key.children());
            } else if let Some(target) = self.target_of(key, proximity, kind, ranges) {
                targets.insert(key, target);
            }
        }
    }

    fn proximity(&self, key: CellKey, ranges: LodRanges) -> Proximity {
        let distance = self.distance(key);
        Proximity {
            distance,
            to_viewer: distance.min(self.distance_from(&self.anchors, key)),
            near_limit: f64::from(ranges.near) * LEAD,
            to_body: self.body_share(key, ranges.near),
        }
    }

    fn splits(&self, key: CellKey, proximity: Proximity, ranges: LodRanges, fineness: f32) -> bool {
        let is_split = key.children().into_iter().any(|child| (self.shown)(child).is_some());
        let width = key.width() * f64::from(self.settings.spacing);
        let limit = f64::from(ranges.reach).min(0.7 * width * f64::from(fineness));
        proximity.is_within(limit, is_split) || proximity.is_near(true)
    }

    /// `None` if the cell is out of reach.
    fn target_of(
        &self,
        key: CellKey,
        proximity: Proximity,
        kind: &ResolvedKind,
        ranges: LodRanges,
    ) -> Option<CellTarget> {
        let (shown, forms) = ((self.shown)(key), &kind.lod_set.forms);
        let was_near = shown.is_some_and(|shown| shown.lod.near);
        let near = proximity.is_near(was_near);
        if !near && !proximity.is_within(ranges.reach.into(), shown.is_some()) {
            return None;
        }
        let width = key.width() * f64::from(self.settings.spacing);
        let suits = |form: &usize| {
            let limit = f64::from(forms[*form].reach) - 0.3 * width;
            near || proximity.is_within(limit, shown.is_some_and(|shown| shown.lod.form <= *form))
        };
        let form = (0..forms.len()).find(suits).unwrap_or(forms.len() - 1);
        Some(CellTarget {
            lod: CellLod { form, near },
            kept_share: if near { 1.0 } else { ranges.kept_share(proximity.distance, shown) },
            exact: near && !proximity.is_by_viewer(was_near),
        })
    }
}

/// How far one cell is from the viewers and bodies. Each test takes whether it held before, for hysteresis.
#[derive(Clone, Copy)]
struct Proximity {
    /// From where it is seen.
    distance: f64,
    /// From there or an anchor, and the most that is near.
    to_viewer: f64,
    near_limit: f64,
    /// As a share of the most that is near.
    to_body: f64,
}

fn slack(held: bool) -> f64 {
    if held { HYSTERESIS } else { 1.0 }
}

impl Proximity {
    fn is_within(self, limit: f64, held: bool) -> bool {
        self.distance < limit * slack(held)
    }

    fn is_by_viewer(self, held: bool) -> bool {
        self.to_viewer < self.near_limit * slack(held)
    }

    fn is_near(self, held: bool) -> bool {
        self.is_by_viewer(held) || self.to_body < slack(held)
    }
}
