//! The way that water takes from each point off the map.
//!
//! A search grows from the outlets, always by the lowest point that it can reach. Unlike a flood that fills
//! depressions first, it follows their floors, so it draws no straight line across a flat (Metz, Mitasova
//! and Harmon, 2011).

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{DRY, Survey, flats::Flats};
use crate::{
    generator::{Edges, Generator, GeneratorParams, Interpolation, Start},
    progress::Yielder,
    sample::SampleWindow,
    shaping::grid::Grid,
};

/// The share of the way that heights move to those around them, which leads water to the middle of a flat
/// valley, and the passes of the blur that gives those.
const SMOOTHING: f32 = 0.2;
const SMOOTHING_PASSES: usize = 6;
/// As shares of the relief: the noise that makes water wander on a wide flat, and how much lower a lake
/// counts as, so that the search takes all of it at once.
const NOISE: f32 = 2e-4;
const LAKE_DRAW: f32 = 0.02;
const NOISE_FEATURE_SIZE: u32 = 8;
/// [`Yielder`] units for one point.
pub(super) const SEARCH_WORK: usize = 24;

pub(super) struct FlowTree {
    /// An outlet is its own.
    receivers: Vec<u32>,
    /// Every point, each after its receiver.
    pub order: Vec<u32>,
    /// The count of points that drain through each, itself included.
    pub accumulation: Vec<f32>,
}

/// The heights that the search goes by. They are positive, so their bits are in their order.
async fn search_heights(survey: &Survey, flats: &Flats, yielder: &mut Yielder<'_>) -> Vec<f32> {
    let Survey { width, depth, range, .. } = *survey;
    let mut around = Grid { width, depth, wraps: false, heights: survey.heights.clone() };
    for _ in 0..SMOOTHING_PASSES {
        around = around.blurred(yielder).await;
    }
    // The rivers of a heightmap must not move with the seed.
    let noise = GeneratorParams {
        generator: &Generator::DiamondSquare,
        seed: 0,
        roughness: 0.6,
        feature_size: NOISE_FEATURE_SIZE,
        interpolation: Interpolation::Smooth,
        calm_valleys: 0.0,
        start: &Start::Random,
        edges: Edges::Open,
        cells: [1; 2],
        map_detail: None,
    };
    let noise = noise.diamond_square().heights(SampleWindow { x: 0, z: 0, width, depth, step: 1 });
    let height = |index: usize| {
        let own = survey.heights[index];
        let smoothed = range.normalize(own + SMOOTHING * (around.heights[index] - own));
        1.0 + smoothed + NOISE * noise[index]
            - if flats.levels[index] == DRY { 0.0 } else { LAKE_DRAW }
    };
    yielder.collect(noise.len(), height).await
}

impl FlowTree {
    pub async fn new(survey: &Survey, flats: &Flats, yielder: &mut Yielder<'_>) -> Self {
        let (heights, count) = (search_heights(survey, flats, yielder).await, survey.heights.len());
        let entry =
            |index: usize| Reverse(u64::from(heights[index].to_bits()) << 32 | index as u64);
        let (mut receivers, mut order, mut front) =
            (vec![u32::MAX; count], Vec::with_capacity(count), BinaryHeap::new());
        let is_sea = |index: usize| survey.heights[index] <= survey.sea || flats.ocean[index];
        for index in (0..count).filter(|&index| is_sea(index) || survey.is_border(index)) {
            receivers[index] = index as u32;
            match is_sea(index) && survey.around(index).all(is_sea) {
                true => order.push(index as u32),
                false => front.push(entry(index)),
            }
        }
        while let Some(Reverse(lowest)) = front.pop() {
            let index = lowest as u32;
            order.push(index);
            for other in survey.around(index as usize) {
                if receivers[other] == u32::MAX {
                    receivers[other] = index;
                    front.push(entry(other));
                }
            }
            if order.len().is_multiple_of(1024) {
                yielder.advance(1024 * SEARCH_WORK).await;
            }
        }
        let mut accumulation = vec![1.0; count];
        for &index in order.iter().rev().filter(|&&index| receivers[index as usize] != index) {
            accumulation[receivers[index as usize] as usize] += accumulation[index as usize];
        }
        Self { receivers, order, accumulation }
    }

    #[inline(always)]
    pub fn receiver(&self, index: usize) -> usize {
        self.receivers[index] as usize
    }

    pub fn upstream(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.order.iter().map(|&index| index as usize)
    }
}
