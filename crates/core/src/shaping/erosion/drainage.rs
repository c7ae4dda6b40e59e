//! Where water flows: a tree that leads every sample to an outlet, over the rims of any basins.

use std::f32::consts::FRAC_1_SQRT_2;

use crate::{
    generator::hash,
    progress::Pacer,
    shaping::grid::{Grid, NEIGHBORS},
};

/// [`Pacer`] units for one sample of [`Drainage::route`].
pub(super) const ROUTING_WORK: u64 = 12;
const NONE: u32 = u32::MAX;
/// The water level of a sample that is waiting in the queue, and of one not yet seen.
const QUEUED: f32 = f32::MAX;
const UNSEEN: f32 = f32::INFINITY;

/// One sample, and the step that its water takes.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub from: u32,
    /// Equal to `from` at an outlet.
    pub to: u32,
    /// One over the step's length.
    pub closeness: f32,
}

pub(super) struct Drainage {
    /// Every sample, after the one that it drains to.
    pub links: Vec<Link>,
    /// The count of samples that drain through each sample, itself included.
    pub area: Vec<f32>,
}

impl Drainage {
    /// Floods the grid from its outlets, lowest first. Heights should lie in about [0, 1].
    /// `key` varies the choice between similar slopes, which hides the grid's directions.
    pub async fn route(grid: &Grid, sea: f32, key: u64, pacer: &mut Pacer<'_>) -> Self {
        let mut flood = Flood::new(grid, sea, key);
        while flood.links.len() < grid.heights.len() {
            const BATCH: usize = 4096;
            flood.spread(BATCH);
            pacer.advance(BATCH * ROUTING_WORK as usize).await;
        }
        let mut area = vec![1.0; grid.heights.len()];
        for batch in flood.links.rchunks(1 << 16) {
            for link in batch.iter().rev().filter(|link| link.from != link.to) {
                area[link.to as usize] += area[link.from as usize];
            }
            pacer.advance(batch.len()).await;
        }
        Self { links: flood.links, area }
    }
}

struct Flood<'a> {
    grid: &'a Grid,
    sea: f32,
    key: u64,
    queue: BucketQueue,
    water: Vec<f32>,
    /// The height of the last rim that the flood has crossed.
    level: f32,
    links: Vec<Link>,
}

impl<'a> Flood<'a> {
    fn new(grid: &'a Grid, sea: f32, key: u64) -> Self {
        let count = grid.heights.len();
        let mut flood = Self {
            grid,
            sea,
            key,
            queue: BucketQueue::new(count),
            water: vec![UNSEEN; count],
            level: f32::MIN,
            links: Vec::with_capacity(count),
        };
        if grid.wraps {
            // A wrapped map has no border, so its lowest point is its sea.
            flood.sea = sea.max(grid.heights.iter().copied().fold(f32::MAX, f32::min));
        }
        for z in 0..grid.depth {
            for x in 0..grid.width {
                if flood.is_outlet(x, z) {
                    flood.enqueue(z * grid.width + x);
                }
            }
        }
        flood
    }

    fn on_border(&self, x: usize, z: usize) -> bool {
        x == 0 || z == 0 || x + 1 == self.grid.width || z + 1 == self.grid.depth
    }

    fn is_outlet(&self, x: usize, z: usize) -> bool {
        self.grid.heights[z * self.grid.width + x] <= self.sea
            || (!self.grid.wraps && self.on_border(x, z))
    }

    fn enqueue(&mut self, index: usize) {
        self.water[index] = QUEUED;
        self.queue.push(index as u32, self.grid.heights[index]);
    }

    fn spread(&mut self, samples: usize) {
        let grid = self.grid;
        for _ in 0..samples {
            let Some(from) = self.queue.pop() else { return };
            let (x, z) = ((from % grid.width as u32) as usize, (from / grid.width as u32) as usize);
            let height = grid.heights[from as usize];
            self.level = self.level.max(height);
            let around = if self.on_border(x, z) {
                NEIGHBORS.map(|[dx, dz]| {
                    grid.fold(z as isize + dz, grid.depth) * grid.width
                        + grid.fold(x as isize + dx, grid.width)
                })
            } else {
                NEIGHBORS.map(|[dx, dz]| (from as isize + dz * grid.width as isize + dx) as usize)
            };

            // Only samples that are already in the tree can take the water, so it has no loops.
            let mut link = Link { from, to: from, closeness: 1.0 };
            let mut steepest = 0.0;
            let jitter = hash::mix(self.key ^ u64::from(from)).to_le_bytes();
            for (k, neighbor) in around.into_iter().enumerate() {
                let water = self.water[neighbor];
                if water == UNSEEN {
                    self.enqueue(neighbor);
                }
                let closeness = if k < 4 { 1.0 } else { FRAC_1_SQRT_2 };
                let slope = (self.level - water + 1e-6) * closeness * (f32::from(jitter[k]) + 48.0);
                if slope > steepest {
                    (steepest, link.to, link.closeness) = (slope, neighbor as u32, closeness);
                }
            }
            self.water[from as usize] = self.level;
            if height <= self.sea {
                link.to = from;
            }
            self.links.push(link);
        }
    }
}

/// A priority queue for keys that never fall: first in, first out within each band of heights.
struct BucketQueue {
    /// The first and last sample of each bucket.
    buckets: Vec<[u32; 2]>,
    next: Vec<u32>,
    current: usize,
}

impl BucketQueue {
    fn new(samples: usize) -> Self {
        Self {
            buckets: vec![[NONE; 2]; samples.clamp(1024, 1 << 15)],
            next: vec![NONE; samples],
            current: 0,
        }
    }

    fn push(&mut self, sample: u32, height: f32) {
        let last_bucket = self.buckets.len() - 1;
        let bucket = (((height + 0.25) / 1.5 * last_bucket as f32) as usize)
            .clamp(self.current, last_bucket);
        let [first, last] = &mut self.buckets[bucket];
        match *first {
            NONE => *first = sample,
            _ => self.next[*last as usize] = sample,
        }
        *last = sample;
    }

    fn pop(&mut self) -> Option<u32> {
        while self.buckets.get(self.current)?[0] == NONE {
            self.current += 1;
        }
        let first = &mut self.buckets[self.current][0];
        Some(std::mem::replace(first, self.next[*first as usize]))
    }
}
