//! What the viewers ask of a terrain, and which parts of it they need first.

use bevy::math::{DVec2, DVec3, I64Vec2, Vec3Swizzles};

use super::quadtree::Node;
use crate::terrain::Lens;

/// Chunks reach this much further than the view distance, which keeps that covered while the next
/// layout is on its way.
pub(super) const VIEW_MARGIN: f64 = 1.05;
/// How much further a viewer must go to undo a split, or to unload the far edge.
pub(super) const HYSTERESIS: f64 = 1.15;
/// Samples around a viewer, on every side, that new land makes final before the rest.
pub(crate) const FOREGROUND: f64 = 280.0;
/// Past that, land behind a viewer counts as this many times further off.
const UNSEEN_PENALTY: f64 = 4.0;
/// Radians past the edge of the view over which that penalty comes in.
const PENALTY_ANGLE: f64 = 0.6;

/// A viewer, in samples.
#[derive(Clone, Copy)]
pub(crate) struct MapViewer {
    pub point: DVec2,
    pub height: f64,
    /// Over the ground below.
    pub altitude: f64,
    pub forward: DVec3,
    pub lens: Lens,
}

#[derive(Clone, Copy)]
pub(crate) enum Coverage {
    /// Cells along x and z.
    Bounded(I64Vec2),
    /// Samples from the nearest viewer.
    Endless(f64),
}

/// What the viewers ask for.
pub(crate) struct LodGoal {
    /// With none, a bounded map gets as much detail as it may have.
    pub map_viewers: Vec<MapViewer>,
    pub coverage: Coverage,
    pub quality: f64,
    /// Samples for one unit of height.
    pub steepness: f64,
    pub max_chunks: usize,
}

impl MapViewer {
    /// Along the map.
    pub fn distance_to(&self, [low, high]: [DVec2; 2]) -> f64 {
        self.point.distance(self.point.clamp(low, high))
    }

    /// From 0 if some of a rectangle is in view, to 1 if all of it is well to the side or behind.
    fn unseen_share(&self, [low, high]: [DVec2; 2]) -> f64 {
        let Lens::Perspective { half_angle, .. } = self.lens else { return 0.0 };
        let (offset, radius) = (low.midpoint(high) - self.point, 0.5 * low.distance(high));
        // A viewer that looks down sees land on every side.
        if offset.length() <= radius || self.forward.xz().length() <= half_angle.sin() {
            return 0.0;
        }
        let aside = offset.angle_to(self.forward.xz()).abs() - (radius / offset.length()).asin();
        ((aside - half_angle) / PENALTY_ANGLE).clamp(0.0, 1.0)
    }
}

impl LodGoal {
    fn least(&self, measure: impl Fn(&MapViewer) -> f64) -> f64 {
        self.map_viewers.iter().map(measure).reduce(f64::min).unwrap_or(0.0)
    }

    /// From the nearest viewer, along the map.
    pub fn map_distance(&self, bounds: [DVec2; 2]) -> f64 {
        self.least(|viewer| viewer.distance_to(bounds))
    }

    /// It counts half of a viewer's altitude, because hills beside it are nearer than the ground below.
    pub fn distance(&self, node: Node) -> f64 {
        self.least(|viewer| viewer.distance_to(node.bounds()).max(0.5 * viewer.altitude))
    }

    /// The distance, but more for land that no viewer faces. Work is done in this order.
    pub fn weighted_distance(&self, bounds: [DVec2; 2]) -> f64 {
        self.least(|viewer| {
            let distance = viewer.distance_to(bounds);
            let penalty = (UNSEEN_PENALTY - 1.0) * viewer.unseen_share(bounds);
            distance + penalty * (distance - FOREGROUND).max(0.0)
        })
    }

    /// Puts the nodes that are needed soonest first, and of two that tie the larger.
    pub fn sort_by_need(&self, nodes: &mut [Node]) {
        nodes.sort_by_cached_key(|&node| {
            (self.weighted_distance(node.bounds()).to_bits(), std::cmp::Reverse(node))
        });
    }

    /// The point of a node that is nearest to a viewer.
    pub fn nearest_point(&self, node: Node) -> I64Vec2 {
        let bounds @ [low, high] = node.bounds();
        let nearest = self
            .map_viewers
            .iter()
            .min_by(|a, b| a.distance_to(bounds).total_cmp(&b.distance_to(bounds)));
        nearest.map_or(low, |viewer| viewer.point.clamp(low, high)).as_i64vec2()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn land_ahead_comes_before_land_behind_unless_the_viewer_looks_down() {
        let order = |forward: DVec3| {
            let (point, lens) = (DVec2::ZERO, Lens::default());
            let goal = LodGoal {
                map_viewers: vec![MapViewer { point, height: 0.0, altitude: 0.0, forward, lens }],
                coverage: Coverage::Endless(1e4),
                quality: 1.0,
                steepness: 1.0,
                max_chunks: 100,
            };
            let mut nodes = [40, -20, -2].map(|x| Node { lod: 0, x, z: 0 });
            goal.sort_by_need(&mut nodes);
            nodes.map(|node| node.x)
        };
        assert_eq!(order(DVec3::X), [-2, 40, -20]);
        assert_eq!(order(DVec3::NEG_Y), [-2, -20, 40]);
    }
}
