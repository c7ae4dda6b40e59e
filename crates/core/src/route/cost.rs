//! What building a road costs, in lengths of road on level ground.

use super::{RouteRule, rule::CostFunction};
use crate::{
    edit::level_half_width,
    error::{Result, require},
};

/// For each length of bridge, and more for one that does not cross its river squarely, or is over a lake.
pub(super) const BRIDGE: f64 = 14.0;
pub(super) const SKEW: f64 = 30.0;
pub(super) const STILL_WATER: f64 = 30.0;
pub(super) const EXISTING_ROAD: f64 = 0.35;
/// In widths of the road: a bank that is higher gives way to a bridge, and a bridge lies this far over its water.
pub(super) const HIGHEST_BANK: f64 = 1.5;
const CLEARANCE: f64 = 0.35;
/// The search leaves some of the grade for the smoothing that follows.
const GRADE_SHARE: f64 = 0.88;

/// A rule in samples. Heights are in samples too, here and in the whole search.
pub(super) struct Design {
    pub width: f64,
    pub max_grade: f64,
    pub turning_radius: f64,
    pub max_cut: f64,
    pub max_bridge: f64,
    pub cost: Option<CostFunction>,
    /// Samples for a height of 1.
    pub steepness: f64,
    /// Samples across a cell of the fine search. Its tightest bend has a radius of one and a half.
    pub cell: i64,
}

impl Design {
    pub fn new(rule: &RouteRule, [across, up]: [f64; 2]) -> Result<Self> {
        rule.validate()?;
        let samples = |length: f32| f64::from(length) / across;
        let width = samples(rule.width).max(0.1);
        let turning_radius = samples(rule.turning_radius).max(level_half_width(width) + 0.5);
        require(
            turning_radius <= 2048.0,
            "route.turning_radius",
            rule.turning_radius.max(rule.width),
            "at most 2048 samples, as must the width",
        )?;
        Ok(Self {
            width,
            max_grade: rule.max_grade.into(),
            turning_radius,
            max_cut: samples(rule.max_cut),
            max_bridge: samples(rule.max_bridge),
            cost: rule.cost.clone(),
            steepness: (up / across).max(1e-9),
            cell: ((turning_radius / 1.2).ceil() as u32).next_power_of_two().into(),
        })
    }

    pub fn grade(&self) -> f64 {
        GRADE_SHARE * self.max_grade
    }

    pub fn clearance(&self) -> f64 {
        CLEARANCE * self.width
    }

    /// For each length of road that lies this far over the ground, or under it.
    pub fn earthwork(&self, rise: f64) -> f64 {
        let depth = rise.abs() / self.width;
        let moved = depth * (1.5 + 5.0 * depth);
        if rise > 0.0 { moved.min(BRIDGE + 2.0 * depth) } else { moved }
    }

    /// For each length of road along a hillside of this slope.
    pub fn side_slope(slope: f64) -> f64 {
        3.0 * slope * slope + 15.0 * (slope - 0.8).max(0.0)
    }

    /// For a bend whose angle has this cosine. `None` if it is too sharp.
    pub fn bend(&self, cosine: f64) -> Option<f64> {
        (cosine > 0.58).then_some(self.cell as f64 * (1.0 - cosine) * (4.0 + 12.0 * (1.0 - cosine)))
    }
}
