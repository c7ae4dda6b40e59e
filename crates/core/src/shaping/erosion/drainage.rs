//! Where water flows: a tree that leads every sample to an outlet, over the rims of any basins.

use std::f32::consts::FRAC_1_SQRT_2;

use super::flood::{FLOOD_WORK, Flood, FloodVisit};
use crate::{
    generator::hash,
    progress::Yielder,
    shaping::grid::{Grid, NEIGHBORS},
    simd,
};

/// [`Yielder`] units for one sample of [`Drainage::route`].
pub(super) const ROUTING_WORK: u64 = FLOOD_WORK + 4;
/// The low bits of a tally count the tributaries that are not yet ordered, and the rest is area.
const ONE_AREA: u32 = 1 << 4;
/// Samples whose streams are followed together. They stay in cache.
const BAND: usize = 1 << 13;
const DIAGONAL: u32 = 1 << 31;

/// One sample, and the step that its water takes.
#[derive(Clone, Copy, Default)]
pub(super) struct FlowEdge {
    from: u32,
    /// With the bit [`DIAGONAL`].
    to: u32,
}

impl FlowEdge {
    pub fn from(self) -> usize {
        self.from as usize
    }

    /// Equal to [`from`](Self::from) at an outlet.
    pub fn to(self) -> usize {
        (self.to & !DIAGONAL) as usize
    }

    /// An index to [`CLOSENESS`].
    pub fn kind(self) -> usize {
        usize::from(self.to >= DIAGONAL)
    }
}

/// One over the length of a step along an axis, and of a diagonal one.
pub(super) const CLOSENESS: [f32; 2] = [1.0, FRAC_1_SQRT_2];

/// It keeps its memory from one routing of a grid to the next.
pub(super) struct Drainage {
    /// Every sample, before the one that it drains to.
    pub links: Vec<FlowEdge>,
    flood: Flood,
    /// [`FlowEdge::to`] for each sample.
    receivers: Vec<u32>,
    tallies: Vec<u32>,
}

impl Drainage {
    pub async fn new(grid: &Grid, yielder: &mut Yielder<'_>) -> Self {
        let count = grid.heights.len();
        Self {
            links: yielder.collect(count + 1, |_| FlowEdge::default()).await,
            flood: Flood::new(grid, yielder).await,
            receivers: vec![0; count],
            tallies: yielder.collect(count, |_| ONE_AREA).await,
        }
    }

    /// The count of samples that drain through a sample, itself included.
    #[inline(always)]
    pub fn area(&self, sample: usize) -> u32 {
        self.tallies[sample] / ONE_AREA
    }

    /// Heights should lie in about [0, 1]. `key` varies the choice between similar slopes, which
    /// hides the grid's directions.
    pub async fn route(&mut self, grid: &Grid, sea: f32, key: u64, yielder: &mut Yielder<'_>) {
        // A wrapped map has no border, so its lowest point is its sea.
        let lowest = || grid.heights.iter().copied().fold(f32::MAX, f32::min);
        let sea = if grid.wraps { sea.max(lowest()) } else { sea };
        self.flood.run(grid, sea, yielder).await;
        self.tallies.fill(ONE_AREA);
        let mut rows = FloodRows::new(grid, &self.flood.visits);
        for (z, receivers) in self.receivers.chunks_exact_mut(grid.width).enumerate() {
            simd::widest(
                #[inline(always)]
                || rows.choose_receivers(z, sea, key, receivers),
            );
            for (from, &to) in (z * grid.width..).zip(&*receivers) {
                let to = (to & !DIAGONAL) as usize;
                self.tallies[to] += u32::from(to != from);
            }
            yielder.advance(2 * grid.width).await;
        }
        self.links.resize(grid.heights.len() + 1, FlowEdge::default());
        let mut ordered = 0;
        for first in (0..grid.heights.len()).step_by(BAND) {
            let before = ordered;
            ordered = self.follow_streams(first, ordered);
            yielder.advance(2 * (ordered - before)).await;
        }
        self.links.pop();
    }

    /// Adds the springs of one band to the first `ordered` links, and then each sample whose
    /// tributaries are all there. Any such order gives the same heights, and this one is local.
    fn follow_streams(&mut self, first: usize, ordered: usize) -> usize {
        let Self { links, receivers, tallies, .. } = self;
        let (mut head, mut tail) = (ordered, ordered);
        for from in first..tallies.len().min(first + BAND) {
            links[tail] = FlowEdge { from: from as u32, to: receivers[from] };
            tail += usize::from(tallies[from] == ONE_AREA);
        }
        while head < tail {
            let (from, to) = (links[head].from(), links[head].to());
            head += 1;
            if from != to {
                tallies[to] += tallies[from] - 1;
                links[tail] = FlowEdge { from: to as u32, to: receivers[to] };
                tail += usize::from(tallies[to].is_multiple_of(ONE_AREA));
            }
        }
        tail
    }
}

/// Three rows of the flood, with the sample past each end.
struct FloodRows<'a> {
    grid: &'a Grid,
    visits: &'a [FloodVisit],
    water_heights: [Vec<f32>; 3],
    turns: [Vec<u32>; 3],
    /// Four bytes for the steps along the axes, and four for the diagonal ones.
    jitter: [Vec<u32>; 2],
    choices: Vec<u32>,
}

impl<'a> FloodRows<'a> {
    fn new(grid: &'a Grid, visits: &'a [FloodVisit]) -> Self {
        let mut rows = Self {
            grid,
            visits,
            water_heights: std::array::from_fn(|_| vec![0.0; grid.width + 2]),
            turns: std::array::from_fn(|_| vec![0; grid.width + 2]),
            jitter: std::array::from_fn(|_| vec![0; grid.width]),
            choices: vec![0; grid.width],
        };
        rows.scroll_to(-1);
        rows.scroll_to(0);
        rows
    }

    #[inline(always)]
    fn scroll_to(&mut self, z: isize) {
        let Grid { width, depth, .. } = *self.grid;
        self.water_heights.rotate_left(1);
        self.turns.rotate_left(1);
        let row = &self.visits[self.grid.fold(z, depth) * width..][..width];
        let (water_heights, turns) = (&mut self.water_heights[2], &mut self.turns[2]);
        for ((water_height, turn), visit) in
            water_heights[1..].iter_mut().zip(&mut turns[1..]).zip(row)
        {
            (*water_height, *turn) = (visit.water_height, visit.turn);
        }
        for end in [0, width + 1] {
            let visit = row[self.grid.fold(end as isize - 1, width)];
            (water_heights[end], turns[end]) = (visit.water_height, visit.turn);
        }
    }

    /// The steepest step to a sample that was flooded earlier, so the tree has no loops.
    /// The rows must be taken in order.
    #[inline(always)]
    fn choose_receivers(&mut self, z: usize, sea: f32, key: u64, receivers: &mut [u32]) {
        self.scroll_to(z as isize + 1);
        let (width, first) = (receivers.len(), z * receivers.len());
        let [straight, diagonal] = self.jitter.each_mut().map(|bytes| &mut bytes[..width]);
        for x in 0..width {
            let bits = hash::mix(key ^ (first + x) as u64);
            (straight[x], diagonal[x]) = (bits as u32, (bits >> 32) as u32);
        }
        let water_heights = self.water_heights.each_ref().map(|row| &row[..width + 2]);
        let turns = self.turns.each_ref().map(|row| &row[..width + 2]);
        let (heights, choices) = (&self.grid.heights[first..][..width], &mut self.choices[..width]);
        for x in 0..width {
            let (mut steepest, mut choice) = (if heights[x] <= sea { f32::MAX } else { 0.0 }, 8);
            for (k, [dx, dz]) in NEIGHBORS.into_iter().enumerate() {
                let (row, column) = ((1 + dz) as usize, x + (1 + dx) as usize);
                let jitter = [straight[x], diagonal[x]][k / 4] >> (k % 4 * 8) & 0xff;
                let slope = (water_heights[1][x + 1] - water_heights[row][column] + 1e-6)
                    * CLOSENESS[k / 4]
                    * (jitter.cast_signed() + 48) as f32;
                let better = (turns[row][column] < turns[1][x + 1]) & (slope > steepest);
                steepest = if better { slope } else { steepest };
                choice = if better { k as u32 } else { choice };
            }
            choices[x] = choice;
        }
        let receiver = |x: usize, choice: usize| {
            let offset = NEIGHBORS.get(choice).copied().unwrap_or_default();
            self.grid.neighbor([x, z], offset) as u32 | (DIAGONAL * u32::from(choice / 4 == 1))
        };
        // Away from both ends, each choice is one step.
        let steps: [u32; 16] = std::array::from_fn(|choice| receiver(1, choice).wrapping_sub(1));
        for x in 0..width {
            receivers[x] = steps[choices[x] as usize % 16].wrapping_add(x as u32);
        }
        for x in [0, width - 1] {
            receivers[x] = receiver(x, choices[x] as usize);
        }
    }
}
