//! Building a road on by one straight line.

use super::{
    cost::{Design, EXISTING_ROAD, HIGHEST_BANK, SKEW},
    grid::{Cell, CostGrid},
};
use crate::math::Vector;

/// What stops a road.
#[derive(Clone, Copy)]
pub(super) enum Obstacle {
    Border,
    Steep,
    Wide,
    Forbidden,
}

impl Obstacle {
    pub fn advice(self) -> &'static str {
        match self {
            Self::Border => "the land ends, or has a hole; move an end, or lower `turning_radius`",
            Self::Steep => {
                "the ground is too steep; raise `max_grade` or `max_cut`, or lower `turning_radius`"
            }
            Self::Wide => "the water or the gorge is too wide; raise `max_bridge`",
            Self::Forbidden => "the rule's own cost is infinite; leave a wider way open",
        }
    }
}

/// The end of a road so far.
#[derive(Clone, Copy)]
pub(super) struct RoadHead {
    pub at: Vector,
    pub height: f64,
    /// The length of the bridge that it is on.
    pub span: f64,
    pub cost: f64,
}

impl Design {
    /// Builds on in a straight line, as near the ground as the grade allows.
    #[inline]
    pub fn extend(
        &self,
        grid: &CostGrid,
        mut head: RoadHead,
        to: Vector,
    ) -> Result<RoadHead, Obstacle> {
        let (from, whole) = (head.at, head.at.distance(to));
        let parts = (whole / (1.5 * self.cell as f64)) as u32 + 1;
        let (length, direction) = (whole / f64::from(parts), (to - from).unit());
        for part in 1..=parts {
            let at = from.lerp(to, f64::from(part) / f64::from(parts));
            let cell: Cell = grid.at(at).ok_or(Obstacle::Border)?;
            let road = cell.road.filter(|road| (road - head.height).abs() < self.width);
            let goal = road
                .or(cell.water.map(|water| cell.ground.max(water.height + self.clearance())))
                .unwrap_or(cell.ground);
            let climb = (goal - head.height).clamp(-self.grade() * length, self.grade() * length);
            let (height, steepness) =
                (head.height + climb, climb / (self.grade() * length).max(1e-9));
            let rise = height - goal;
            let is_on_road = cell.is_road && road.is_some() && rise.abs() < 0.5 * self.width;
            let water = cell.water.filter(|_| !is_on_road);
            let per_length = match water {
                _ if is_on_road => EXISTING_ROAD + self.earthwork(rise),
                Some(water) => {
                    let skew = water.flow.dot(direction);
                    water.cost
                        + SKEW * skew * skew
                        + self.earthwork(rise.min(0.0))
                        + rise.max(0.0) / self.width
                }
                None => {
                    let across = cell.gradient.dot(direction.perpendicular()).abs();
                    1.0 + 0.5 * steepness * steepness
                        + Self::side_slope(across)
                        + self.earthwork(rise)
                }
            };
            let is_bridge = water.is_some() || rise > HIGHEST_BANK * self.width;
            let span = if is_bridge { head.span + length } else { 0.0 };
            if cell.extra.is_infinite() {
                return Err(Obstacle::Forbidden);
            } else if -rise > grid.cut_share * self.max_cut + 0.25 * self.width {
                return Err(Obstacle::Steep);
            } else if span > self.max_bridge {
                return Err(if water.is_some() { Obstacle::Wide } else { Obstacle::Steep });
            }
            head =
                RoadHead { at, height, span, cost: head.cost + length * (per_length + cell.extra) };
        }
        Ok(RoadHead { at: to, ..head })
    }
}
