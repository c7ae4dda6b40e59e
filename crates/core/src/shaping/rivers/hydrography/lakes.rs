//! Which depressions hold a lake. A river cuts through the rim of any other: in a survey, most are only noise.

use super::{
    DRY, Hydrography, Survey,
    flats::{Flats, LEAST_AREA},
    tree::FlowTree,
};
use crate::progress::Yielder;

/// The deepest cut, as a share of the relief at a `lakes` of 0.5. Log2 of what the setting's ends divide and multiply that by.
const DEEPEST_CUT: f32 = 0.012;
const CUT_OCTAVES: f32 = 3.0;
/// It is at least this many of the map's steps of height.
const LEAST_CUT_STEPS: f32 = 2.5;
/// A lake's mean depth is at least this share of that. A gorge that a coarse survey has closed holds a long, shallow one.
const LEAST_MEAN_DEPTH: f32 = 0.5;

pub(super) struct Lakes {
    /// For each point, the height of its lake.
    pub levels: Vec<f32>,
    /// The lowest that a river's water may be at each point. A deep pit would drag it into a gorge all the way downstream.
    pub floors: Vec<f32>,
}

impl Lakes {
    pub async fn find(
        survey: &Survey,
        tree: &FlowTree,
        flats: Flats,
        settings: Hydrography,
        yielder: &mut Yielder<'_>,
    ) -> Self {
        let (heights, mut levels) = (&survey.heights, flats.levels);
        let mut spills = heights.clone();
        for index in tree.upstream() {
            spills[index] = spills[index].max(spills[tree.receiver(index)]);
        }
        let share = DEEPEST_CUT * libm::exp2f(CUT_OCTAVES * (1.0 - 2.0 * settings.lakes));
        let deepest_cut = match settings.lakes > 0.0 {
            true => (share * survey.range.span()).max(LEAST_CUT_STEPS * flats.quantum),
            false => f32::INFINITY,
        };
        let mut seen = vec![false; heights.len()];
        yielder.advance(2 * heights.len()).await;
        for start in 0..heights.len() {
            let level = spills[start];
            if seen[start] || level - heights[start] <= deepest_cut {
                continue;
            }
            let points = survey.component(start, &mut seen, |other| {
                spills[other] == level && heights[other] < level
            });
            let volume: f64 = points.iter().map(|&index| f64::from(level - heights[index])).sum();
            if points.len() >= LEAST_AREA
                && volume >= f64::from(LEAST_MEAN_DEPTH * deepest_cut) * points.len() as f64
            {
                points.iter().for_each(|&index| levels[index] = level);
            }
            yielder.advance(4 * points.len()).await;
        }
        let floor = |(index, spill): (usize, f32)| match levels[index] {
            DRY => heights[index].max(spill - 2.0 * deepest_cut),
            level => level,
        };
        Self { floors: spills.into_iter().enumerate().map(floor).collect(), levels }
    }
}
