//! The order in which rising water reaches each sample, from the outlets and over the rims of basins.
//!
//! It is a priority flood whose queue is first in, first out within each band of heights. That
//! order is part of the output. The front is scattered all over the map, so it advances in waves,
//! each step of which has no branch and no load that waits for another.

use std::mem;

use crate::{
    progress::Yielder,
    shaping::grid::{Grid, NEIGHBORS},
};

/// [`Yielder`] units for one sample.
pub(super) const FLOOD_WORK: u64 = 8;
const WAVE: usize = 1024;

/// How one sample was flooded.
#[derive(Clone, Copy, Default)]
pub(super) struct FloodVisit {
    /// The height of the highest rim that the flood had crossed.
    pub water_height: f32,
    /// The count of samples that came before it.
    pub turn: u32,
}

#[derive(Clone, Copy, Default)]
struct FloodEntry {
    sample: u32,
    height: f32,
}

/// It keeps its memory from one run to the next.
pub(super) struct Flood {
    pub visits: Vec<FloodVisit>,
    queue: Queue,
    seen: VisitedBits,
    found: Vec<u32>,
}

impl Flood {
    pub async fn new(grid: &Grid, yielder: &mut Yielder<'_>) -> Self {
        let count = grid.heights.len();
        Self {
            visits: yielder.collect(count, |_| FloodVisit::default()).await,
            queue: Queue::new(count, yielder).await,
            seen: VisitedBits::new(grid),
            found: vec![0; 8 * WAVE + 8],
        }
    }

    /// Heights should lie in about [0, 1].
    pub async fn run(&mut self, grid: &Grid, sea: f32, yielder: &mut Yielder<'_>) {
        self.queue.make_room(&grid.heights, yielder).await;
        self.seen.clear(grid.heights.len());
        for (z, row) in grid.heights.chunks_exact(grid.width).enumerate() {
            let on_border = |at: usize, side: usize| !grid.wraps && (at == 0 || at + 1 == side);
            for (x, &height) in row.iter().enumerate() {
                if height <= sea || on_border(x, grid.width) || on_border(z, grid.depth) {
                    let sample = z * grid.width + x;
                    self.seen.insert(sample);
                    self.queue.push(FloodEntry { sample: sample as u32, height });
                }
            }
            yielder.advance(grid.width / 2).await;
        }
        let mut last = FloodVisit { water_height: f32::MIN, turn: 0 };
        while (last.turn as usize) < self.visits.len() {
            let first = last.turn;
            while last.turn - first < WAVE as u32 && self.wave(grid, &mut last) {}
            yielder.advance((last.turn - first) as usize * (FLOOD_WORK as usize - 1)).await;
        }
    }

    /// Floods the head of the queue, queues its unseen neighbours, and says whether there was any.
    fn wave(&mut self, grid: &Grid, last: &mut FloodVisit) -> bool {
        let wave = self.queue.take(WAVE);
        if wave.is_empty() {
            return false;
        }
        let mut count = 0;
        for entry in wave {
            count += self.seen.discover(grid, entry.sample, &mut self.found[count..]);
        }
        let FloodVisit { mut water_height, mut turn } = *last;
        for entry in wave {
            water_height = if entry.height > water_height { entry.height } else { water_height };
            self.visits[entry.sample as usize] = FloodVisit { water_height, turn };
            turn += 1;
        }
        *last = FloodVisit { water_height, turn };
        let mut heights = [0.0; 32];
        for samples in self.found[..count].chunks(heights.len()) {
            for (height, &sample) in heights.iter_mut().zip(samples) {
                *height = grid.heights[sample as usize];
            }
            for (&height, &sample) in heights.iter().zip(samples) {
                self.queue.push(FloodEntry { sample, height });
            }
        }
        true
    }
}

/// A priority queue for keys that never fall. Each band has room for all of its samples. The band
/// being flooded also takes what is lower, and for that it uses the room that those left behind.
struct Queue {
    entries: Vec<FloodEntry>,
    /// Where each band's room starts, and where its next entry goes.
    starts: Vec<u32>,
    ends: Vec<u32>,
    current: usize,
    head: usize,
}

impl Queue {
    async fn new(samples: usize, yielder: &mut Yielder<'_>) -> Self {
        let bands = samples.clamp(1024, 1 << 15);
        Self {
            entries: yielder.collect(samples, |_| FloodEntry::default()).await,
            starts: vec![0; bands],
            ends: vec![0; bands],
            current: 0,
            head: 0,
        }
    }

    #[inline(always)]
    fn band(&self, height: f32) -> usize {
        let last = self.ends.len() as u32 - 1;
        (((height + 0.25) / 1.5 * last as f32) as u32).min(last) as usize
    }

    async fn make_room(&mut self, heights: &[f32], yielder: &mut Yielder<'_>) {
        self.ends.fill(0);
        for batch in heights.chunks(1 << 15) {
            for &height in batch {
                let band = self.band(height);
                self.ends[band] += 1;
            }
            yielder.advance(batch.len() / 2).await;
        }
        let mut total = 0;
        for (start, end) in self.starts.iter_mut().zip(&mut self.ends) {
            *start = total;
            total += mem::replace(end, total);
        }
        (self.current, self.head) = (0, 0);
    }

    #[inline(always)]
    fn push(&mut self, entry: FloodEntry) {
        let band = self.band(entry.height).max(self.current);
        self.entries[self.ends[band] as usize] = entry;
        self.ends[band] += 1;
    }

    /// Up to `most` entries from the lowest band that has any.
    #[inline(always)]
    fn take(&mut self, most: usize) -> &[FloodEntry] {
        while self.head == self.ends[self.current] as usize && self.current + 1 < self.ends.len() {
            self.current += 1;
            let waiting = self.starts[self.current] as usize..self.ends[self.current] as usize;
            self.ends[self.current] = (self.head + waiting.len()) as u32;
            self.entries.copy_within(waiting, self.head);
        }
        let first = self.head;
        self.head = (first + most).min(self.ends[self.current] as usize);
        &self.entries[first..self.head]
    }
}

/// One bit for each sample that has been queued, with a row to spare at both ends.
struct VisitedBits {
    bits: Vec<u8>,
    width: usize,
    /// For the bits of a 3x3 block, the count of its unseen neighbours and the steps to them.
    unseen: Vec<(u32, [i32; 8])>,
}

impl VisitedBits {
    fn new(grid: &Grid) -> Self {
        let unseen = |block: usize| {
            let (mut count, mut steps) = (0, [0; 8]);
            for [dx, dz] in NEIGHBORS {
                steps[count] = (dz * grid.width as isize + dx) as i32;
                count += !block >> (3 * dz + dx + 4) & 1;
            }
            (count as u32, steps)
        };
        Self {
            bits: vec![0; (grid.heights.len() + 2 * grid.width) / 8 + 3],
            width: grid.width,
            unseen: (0..1 << 9).map(unseen).collect(),
        }
    }

    /// Whether the sample is new.
    #[inline(always)]
    fn insert(&mut self, sample: usize) -> bool {
        let bit = sample + self.width + 1;
        let before = self.bits[bit / 8];
        self.bits[bit / 8] |= 1 << (bit % 8);
        before != self.bits[bit / 8]
    }

    /// Writes the sample's unseen neighbours to `found` in the order of [`NEIGHBORS`], and counts them.
    #[inline(always)]
    fn discover(&mut self, grid: &Grid, sample: u32, found: &mut [u32]) -> usize {
        let inside = |at: usize, side: usize| at > 0 && at + 1 < side;
        let index = sample as usize;
        if grid.wraps
            && let [x, z] = [index & (grid.width - 1), index >> grid.width.trailing_zeros()]
            && !(inside(x, grid.width) && inside(z, grid.depth))
        {
            return self.discover_over_edge(grid, [x, z], found);
        }
        // Past a border that does not wrap lies the other border, which is seen, or a spare row.
        let mut block = 0;
        for row in 0..3 {
            let bit = index + row * self.width;
            let pair = self.bits[bit / 8..].first_chunk_mut().expect("there are spare bytes");
            let bits = u16::from_le_bytes(*pair);
            *pair = (bits | 7 << (bit % 8)).to_le_bytes();
            block |= usize::from(bits >> (bit % 8) & 7) << (3 * row);
        }
        let (count, steps) = &self.unseen[block];
        for (neighbor, &step) in found[..8].iter_mut().zip(steps) {
            *neighbor = sample.wrapping_add_signed(step);
        }
        *count as usize
    }

    #[cold]
    fn discover_over_edge(&mut self, grid: &Grid, [x, z]: [usize; 2], found: &mut [u32]) -> usize {
        let mut count = 0;
        for offset in NEIGHBORS {
            let neighbor = grid.neighbor([x, z], offset);
            found[count] = neighbor as u32;
            count += usize::from(self.insert(neighbor));
        }
        count
    }

    fn clear(&mut self, samples: usize) {
        self.bits.fill(0);
        for spare in (0..=self.width).chain(samples + self.width + 1..samples + 2 * self.width + 2)
        {
            self.bits[spare / 8] |= 1 << (spare % 8);
        }
    }
}
