//! From the tree of points to smooth lines of water that join and only ever descend.

use std::collections::HashMap;

use super::{DRY, Hydrography, Survey, lakes::Lakes, tree::FlowTree};
use crate::{
    math::catmull_rom,
    shaping::rivers::{RiverLine, RiverMouth, RiverPoint},
};

/// The points that drain into a spring at a `density` of 0.5, and the most of a small map that this may be.
const SPRING_AREA: f32 = 2500.0;
const MOST_SPRING_SHARE: f32 = 0.01;
/// Log2 of what the ends of `density` multiply and divide that by.
const SPRING_OCTAVES: f32 = 3.5;
/// Half the width of the narrowest stream, in samples: on the map's own samples, and between them.
const LEAST_RADIUS: [f32; 2] = [0.8, 1.3];
/// Half a river's width for the root of the area drained, in points.
const RADIUS_PER_SQRT_AREA: f32 = 0.0022;
/// How far water lies under the ground that was there, as a share of the relief.
const FREEBOARD: f32 = 4e-4;
const SMOOTHING_PASSES: usize = 3;
/// The most vertices from one point to the next.
const MOST_DIVISIONS: i64 = 4;

pub(super) struct LineBuilder<'a> {
    survey: &'a Survey,
    tree: &'a FlowTree,
    lakes: &'a Lakes,
    width: f32,
    spring_area: f32,
}

fn smooth(positions: &mut [[f32; 2]]) {
    for _ in 0..SMOOTHING_PASSES {
        let before = positions.to_vec();
        for (position, around) in positions[1..].iter_mut().zip(before.windows(3)) {
            *position = [0, 1].map(|k| 0.25 * (around[0][k] + around[2][k]) + 0.5 * around[1][k]);
        }
    }
}

/// With so many points from each of these to the next.
fn divided(knots: &[RiverPoint], divisions: usize) -> Vec<RiverPoint> {
    let last = knots.len() - 1;
    let point = |number: usize| {
        let (knot, share) = (number / divisions, (number % divisions) as f32 / divisions as f32);
        let around = [knot.saturating_sub(1), knot, (knot + 1).min(last), (knot + 2).min(last)]
            .map(|knot| knots[knot]);
        let along = |k: usize| {
            around
                .iter()
                .zip(catmull_rom(share))
                .map(|(knot, weight)| knot.position[k] * f64::from(weight))
                .sum()
        };
        let [_, from, to, _] = around;
        RiverPoint {
            position: [along(0), along(1)],
            // Rounding must not leave a step up, or a narrowing.
            height: (from.height + share * (to.height - from.height)).max(to.height),
            width: (from.width + share * (to.width - from.width)).min(to.width),
        }
    };
    (0..=last * divisions).map(point).collect()
}

impl<'a> LineBuilder<'a> {
    pub fn new(
        survey: &'a Survey,
        tree: &'a FlowTree,
        lakes: &'a Lakes,
        settings: Hydrography,
    ) -> Self {
        let usual = SPRING_AREA.min(MOST_SPRING_SHARE * survey.heights.len() as f32);
        let spring_area =
            (usual * libm::exp2f(SPRING_OCTAVES * (1.0 - 2.0 * settings.density))).max(4.0);
        Self { survey, tree, lakes, width: settings.width, spring_area }
    }

    fn is_large(&self, index: usize) -> bool {
        self.tree.accumulation[index] >= self.spring_area
    }

    /// Whether a river runs on from a point.
    fn is_river(&self, index: usize) -> bool {
        self.is_large(index)
            && self.lakes.levels[index] == DRY
            && self.tree.receiver(index) != index
    }

    fn main_donor(&self, index: usize) -> Option<usize> {
        let donors = self
            .survey
            .around(index)
            .filter(|&donor| self.tree.receiver(donor) == index && self.is_large(donor));
        donors.max_by(|&a, &b| self.tree.accumulation[a].total_cmp(&self.tree.accumulation[b]))
    }

    /// For each point that a river passes: the lowest ground upstream, but never under the water that it runs into.
    fn water_heights(&self) -> Vec<f32> {
        let (tree, Lakes { levels, floors }) = (self.tree, self.lakes);
        let freeboard = FREEBOARD * self.survey.range.span();
        let own = |(floor, &level): (&f32, &f32)| {
            if level == DRY { floor - freeboard } else { level }.max(self.survey.sea)
        };
        let mut heights = Vec::from_iter(floors.iter().zip(levels).map(own));
        for index in tree
            .upstream()
            .rev()
            .filter(|&index| self.is_large(index) && levels[tree.receiver(index)] == DRY)
        {
            heights[tree.receiver(index)] = heights[tree.receiver(index)].min(heights[index]);
        }
        for index in tree.upstream().filter(|&index| self.is_river(index)) {
            heights[index] = heights[index].max(heights[tree.receiver(index)]);
        }
        heights
    }

    /// Each runs from a spring or a lake to the first point that a larger one has, or that is not a river's. The largest comes first.
    fn stems(&self) -> Vec<Vec<usize>> {
        let tree = self.tree;
        let is_last = |&index: &usize| {
            let next = tree.receiver(index);
            self.is_river(index) && !(self.is_river(next) && self.main_donor(next) == Some(index))
        };
        let mut mouths = Vec::from_iter(tree.upstream().filter(is_last));
        mouths.sort_by(|&a, &b| tree.accumulation[b].total_cmp(&tree.accumulation[a]));
        let stem = |last: usize| {
            let above = |&index: &usize| self.main_donor(index).filter(|_| self.is_river(index));
            let mut points = Vec::from_iter(std::iter::successors(Some(last), above));
            points.reverse();
            points.push(tree.receiver(last));
            points
        };
        mouths.into_iter().map(stem).collect()
    }

    fn river_width(&self, accumulation: f32) -> f32 {
        let least = LEAST_RADIUS[usize::from(self.survey.step > 1)];
        let grown = RADIUS_PER_SQRT_AREA * self.width * self.survey.step as f32;
        2.0 * (least * least + grown * grown * accumulation).sqrt()
    }

    fn mouth(&self, index: usize) -> RiverMouth {
        match () {
            () if self.lakes.levels[index] != DRY => RiverMouth::Lake,
            () if self.is_river(index) => RiverMouth::River,
            () if self.survey.is_border(index) && self.survey.heights[index] > self.survey.sea => {
                RiverMouth::Border
            }
            () => RiverMouth::Sea,
        }
    }

    pub fn lines(&self) -> Vec<RiverLine> {
        let heights = self.water_heights();
        // Where smoothing has moved each point of the rivers so far.
        let mut moved: HashMap<usize, [f32; 2], foldhash::fast::FixedState> = HashMap::default();
        let line = |stem: Vec<usize>| {
            let position = |index: &usize| {
                moved.get(index).copied().unwrap_or_else(|| self.survey.position(*index))
            };
            let (mut positions, last) = (Vec::from_iter(stem.iter().map(position)), stem.len() - 1);
            smooth(&mut positions);
            moved.extend(stem.iter().copied().zip(positions.iter().copied()));
            let knot = |(number, position): (usize, [f32; 2])| RiverPoint {
                position: position.map(f64::from),
                height: heights[stem[number]].max(heights[stem[(number + 1).min(last)]]),
                width: self.river_width(self.tree.accumulation[stem[number.min(last - 1)]]),
            };
            let knots = Vec::from_iter(positions.into_iter().enumerate().map(knot));
            RiverLine {
                points: divided(&knots, self.survey.step.min(MOST_DIVISIONS) as usize),
                mouth: self.mouth(stem[last]),
            }
        };
        self.stems().into_iter().map(line).collect()
    }
}
