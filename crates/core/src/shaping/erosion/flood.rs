//! The order in which rising water reaches each sample, from the outlets and over the rims of basins.
//!
//! It is a priority flood whose queue is first in, first out within each band of heights. That
//! order is part of the output. The front is scattered all over the map, so it advances in waves,
//! each step of which has no branch and no load that waits for another.

use std::mem;

use crate::{
    progress::Pacer,
    shaping::grid::{Grid, NEIGHBORS},
};

/// [`Pacer`] units for one sample.
pub(super) const FLOOD_WORK: u64 = 8;
const WAVE: usize = 1024;

/// How one sample was flooded.
#[derive(Clone, Copy, Default)]
pub(super) struct Arrival {
    /// The height of the highest rim that the flood had crossed.
    pub level: f32,
    /// The count of samples that came before it.
    pub turn: u32,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    sample: u32,
    height: f32,
}

/// It keeps its memory from one run to the next.
pub(super) struct Flood {
    pub arrivals: Vec<Arrival>,
    queue: Queue,
    seen: Seen,
    found: Vec<u32>,
}

impl Flood {
    pub async fn new(grid: &Grid, pacer: &mut Pacer<'_>) -> Self {
        let count = grid.heights.len();
        Self {
            arrivals: pacer.collect(count, |_| Arrival::default()).await,
            queue: Queue::new(count, pacer).await,
            seen: Seen::new(grid),
            found: vec![0; 8 * WAVE + 8],
        }
    }

    /// Heights should lie in about [0, 1].
    pub async fn run(&mut self, grid: &Grid, sea: f32, pacer: &mut Pacer<'_>) {
        self.queue.make_room(&grid.heights, pacer).await;
        self.seen.clear(grid.heights.len());
        for (z, row) in grid.heights.chunks_exact(grid.width).enumerate() {
            let on_border = |at: usize, side: usize| !grid.wraps && (at == 0 || at + 1 == side);
            for (x, &height) in row.iter().enumerate() {
                if height <= sea || on_border(x, grid.width) || on_border(z, grid.depth) {
                    let sample = z * grid.width + x;
                    self.seen.insert(sample);
                    self.queue.push(Entry { sample: sample as u32, height });
                }
            }
            pacer.advance(grid.width / 2).await;
        }
        let mut last = Arrival { level: f32::MIN, turn: 0 };
        while (last.turn as usize) < self.arrivals.len() {
            let first = last.turn;
            while last.turn - first < WAVE as u32 && self.wave(grid, &mut last) {}
            pacer.advance((last.turn - first) as usize * (FLOOD_WORK as usize - 1)).await;
        }
    }

    /// Floods the head of the queue, queues its unseen neighbours, and says whether there was any.
    fn wave(&mut self, grid: &Grid, last: &mut Arrival) -> bool {
        let wave = self.queue.take(WAVE);
        if wave.is_empty() {
            return false;
        }
        let mut count = 0;
        for entry in wave {
            count += self.seen.discover(grid, entry.sample, &mut self.found[count..]);
        }
        let Arrival { mut level, mut turn } = *last;
        for entry in wave {
            level = if entry.height > level { entry.height } else { level };
            self.arrivals[entry.sample as usize] = Arrival { level, turn };
            turn += 1;
        }
        *last = Arrival { level, turn };
        let mut heights = [0.0; 32];
        for samples in self.found[..count].chunks(heights.len()) {
            for (height, &sample) in heights.iter_mut().zip(samples) {
                *height = grid.heights[sample as usize];
            }
            for (&height, &sample) in heights.iter().zip(samples) {
                self.queue.push(Entry { sample, height });
            }
        }
        true
    }
}

/// A priority queue for keys that never fall. Each band has room for all of its samples. The band
/// being flooded also takes what is lower, and for that it uses the room that those left behind.
struct Queue {
    entries: Vec<Entry>,
    /// Where each band's room starts, and where its next entry goes.
    starts: Vec<u32>,
    ends: Vec<u32>,
    current: usize,
    head: usize,
}

impl Queue {
    async fn new(samples: usize, pacer: &mut Pacer<'_>) -> Self {
        let bands = samples.clamp(1024, 1 << 15);
        Self {
            entries: pacer.collect(samples, |_| Entry::default()).await,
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

    async fn make_room(&mut self, heights: &[f32], pacer: &mut Pacer<'_>) {
        self.ends.fill(0);
        for batch in heights.chunks(1 << 15) {
            for &height in batch {
                let band = self.band(height);
                self.ends[band] += 1;
            }
            pacer.advance(batch.len() / 2).await;
        }
        let mut total = 0;
        for (start, end) in self.starts.iter_mut().zip(&mut self.ends) {
            *start = total;
            total += mem::replace(end, total);
        }
        (self.current, self.head) = (0, 0);
    }

    #[inline(always)]
    fn push(&mut self, entry: Entry) {
        let band = self.band(entry.height).max(self.current);
        self.entries[self.ends[band] as usize] = entry;
        self.ends[band] += 1;
    }

    /// Up to `most` entries from the lowest band that has any.
    #[inline(always)]
    fn take(&mut self, most: usize) -> &[Entry] {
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
struct Seen {
    bits: Vec<u8>,
    width: usize,
    /// For the bits of a 3x3 block, the count of its unseen neighbours and the steps to them.
    unseen: Vec<(u32, [i32; 8])>,
}

impl Seen {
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
