//! Flow routing and accumulation on a grid, and the stream-power heights that follow from them.

use super::{
    lattice::{LatticeRect, Lattices},
    tuning::{routing, slope},
};
use crate::{
    progress::Yielder,
    shaping::grid::{NEIGHBORS, blur},
};

/// The receiver of a point that has none.
const NOWHERE: u8 = 8;
/// The least fall from one point to the next, in cells.
const LEAST_FALL: f32 = 2e-4;
/// Heights that the flood does not tell apart.
const BUCKETS: usize = 1 << 12;
const END: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum FlowRole {
    /// Its height follows from that of its receiver.
    Interior,
    /// Water ends here, and its height is given.
    Outlet,
    /// It is not part of the work, and its height is infinite.
    Outside,
}

/// No point on the border of the area is interior.
#[derive(Clone)]
pub(super) struct Flow {
    pub area: LatticeRect,
    pub roles: Vec<FlowRole>,
    pub heights: Vec<f32>,
    /// The count of points that drain through each, itself included.
    pub accumulation: Vec<f32>,
    /// Every interior point, each before its receiver.
    pub order: Vec<u32>,
    receivers: Vec<u8>,
    /// Four bits for each neighbour, which make it more or less attractive and so hide the grid.
    jitter: Vec<u32>,
    offsets: [isize; 9],
}

/// The slope at which a stream that drains `area` square cells keeps pace with the uplift. Water
/// hardly cuts before it has gathered from about `gather` square cells.
#[inline(always)]
pub(super) fn graded_slope(uplift: f32, area: f32, gather: f32) -> f32 {
    slope::LEAST + uplift / (1.0 + area / gather + slope::STEEPNESS_LIMIT * uplift * uplift).sqrt()
}

impl Flow {
    pub fn new(
        area: LatticeRect,
        roles: Vec<FlowRole>,
        heights: Vec<f32>,
        lattices: Lattices,
        key: u64,
    ) -> Self {
        let offset =
            |index: usize| NEIGHBORS.get(index).map_or(0, |[dx, dz]| dz * area.width as isize + dx);
        Self {
            area,
            roles,
            heights,
            accumulation: vec![1.0; area.len()],
            order: Vec::new(),
            receivers: vec![NOWHERE; area.len()],
            jitter: lattices.hash_rect(key, area),
            offsets: std::array::from_fn(offset),
        }
    }

    /// The point must not lie on the border.
    #[inline(always)]
    pub fn around(&self, index: usize) -> [usize; 8] {
        let at = |way: usize| index.wrapping_add_signed(self.offsets[way]);
        [at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7)]
    }

    /// The point itself, unless it is interior.
    #[inline(always)]
    pub fn receiver(&self, index: usize) -> usize {
        index.wrapping_add_signed(self.offsets[usize::from(self.receivers[index])])
    }

    /// Priority flood: fills every depression to its rim, so that each interior point has a lower neighbour. Points that no
    /// outlet can reach are put outside.
    pub async fn flood(&mut self, yielder: &mut Yielder<'_>) {
        self.flood_with_rise(0.0, |_| LEAST_FALL, yielder).await;
    }

    /// Like [`flood`](Self::flood), but each interior point ends at least `rise` above its way out. Heights
    /// are told apart up to `headroom` above the highest at the start.
    pub async fn flood_with_rise(
        &mut self,
        headroom: f32,
        rise: impl Fn(usize) -> f32,
        yielder: &mut Yielder<'_>,
    ) {
        let finite = self.heights.iter().filter(|height| height.is_finite());
        let (low, high) =
            finite.fold((f32::MAX, f32::MIN), |(low, high), &h| (low.min(h), high.max(h)));
        let per_height = (BUCKETS - 1) as f32 / (high + headroom - low).max(1e-3);
        let mut queue = Buckets::new(self.area.len());
        let bucket = |height: f32| (((height - low) * per_height) as u32 as usize).min(BUCKETS - 1);
        let (mut waiting, offsets) =
            (WaitingPoints::new(&self.roles, self.area.width), self.offsets);
        for (index, &role) in self.roles.iter().enumerate() {
            if role == FlowRole::Outlet && waiting.around(index) != 0 {
                queue.push(bucket(self.heights[index]), index);
            }
        }
        yielder.advance(2 * self.roles.len()).await;
        let mut spread_some = |count: usize| {
            for _ in 0..count {
                let index = queue.pop()?;
                let (rim, mut ways) = (self.heights[index], waiting.around(index));
                while ways != 0 {
                    let other = index.wrapping_add_signed(offsets[ways.trailing_zeros() as usize]);
                    ways &= ways - 1;
                    waiting.remove(other);
                    self.heights[other] = larger(self.heights[other], rim + rise(other));
                    queue.push(bucket(self.heights[other]), other);
                }
            }
            Some(())
        };
        while spread_some(4096).is_some() {
            yielder.advance(8 * 4096).await;
        }
        for index in (0..self.roles.len()).filter(|&index| waiting.contains(index)) {
            (self.roles[index], self.heights[index]) = (FlowRole::Outside, f32::INFINITY);
        }
    }

    /// Sends each interior point's water to one lower neighbour, and adds it up.
    pub fn route(&mut self) {
        self.choose_receivers();
        self.gather();
    }

    pub fn choose_receivers(&mut self) {
        let width = self.area.width;
        for (row, roles) in self.roles.chunks_exact(width).enumerate() {
            let is_interior = |&role: &FlowRole| role == FlowRole::Interior;
            let Some((first, last)) =
                roles.iter().position(is_interior).zip(roles.iter().rposition(is_interior))
            else {
                continue;
            };
            let (start, roles) = (row * width + first, &roles[first..=last]);
            let heights =
                self.offsets.map(|offset| &self.heights[start.wrapping_add_signed(offset)..]);
            let (jitter, receivers) = (&self.jitter[start..], &mut self.receivers[start..]);
            crate::simd::widest(
                #[inline(always)]
                || choose_in_row(heights, jitter, roles, receivers),
            );
        }
    }

    /// Where two streams cross diagonally, sends one of them along the side of that square instead.
    pub fn remove_crossings(&mut self) {
        for index in 0..self.area.len() {
            let way = usize::from(self.receivers[index]);
            if !(4..8).contains(&way) {
                continue;
            }
            let [dx, dz] = NEIGHBORS[way];
            let sides = [usize::from(dx > 0), 2 + usize::from(dz > 0)];
            let [a, b] = sides.map(|side| self.around(index)[side]);
            for (from, to, side) in [(a, b, sides[1]), (b, a, sides[0])] {
                if self.receiver(from) == to
                    && self.heights[to] <= self.heights[self.receiver(index)]
                {
                    self.receivers[index] = side as u8;
                }
            }
        }
        self.gather();
    }

    /// Flow accumulation. No branch depends on the land, since it would be mispredicted half the time.
    pub fn gather(&mut self) {
        let mut donors = vec![0_u8; self.area.len()];
        // A point with no receiver counts itself, and so never comes due.
        for (index, &way) in self.receivers.iter().enumerate() {
            let count = &mut donors[index.wrapping_add_signed(self.offsets[usize::from(way)])];
            *count = count.wrapping_add(1);
        }
        self.accumulation.fill(1.0);
        self.order.resize(donors.len() + 1, 0);
        let (mut due, mut next) = (0, 0);
        for (index, &count) in donors.iter().enumerate() {
            self.order[due] = index as u32;
            due += usize::from(count == 0);
        }
        while next < due {
            let index = self.order[next] as usize;
            let receiver = self.receiver(index);
            self.accumulation[receiver] += self.accumulation[index];
            donors[receiver] = donors[receiver].wrapping_sub(1);
            self.order[due] = receiver as u32;
            (due, next) = (due + usize::from(donors[receiver] == 0), next + 1);
        }
        self.order.truncate(due);
    }

    /// Cells from a point to its receiver, where `step` is the cells between two points.
    #[inline(always)]
    pub fn run(&self, index: usize, step: f32) -> f32 {
        step * [1.0, std::f32::consts::SQRT_2][usize::from(self.receivers[index] >= 4)]
    }

    /// Builds heights upward from the outlets, and moves `share` of the way to them. `goal` gives a
    /// point's height from its run to its receiver, and from the height of that.
    pub fn raise(&mut self, step: f32, share: f32, goal: impl Fn(usize, f32, f32) -> f32) {
        let mut goals = self.heights.clone();
        for index in self.order.iter().rev().map(|&index| index as usize) {
            let below = goals[self.receiver(index)];
            goals[index] = larger(goal(index, self.run(index, step), below), below + LEAST_FALL);
        }
        for ((height, goal), &role) in self.heights.iter_mut().zip(goals).zip(&self.roles) {
            *height =
                if role == FlowRole::Interior { *height + (goal - *height) * share } else { goal };
        }
    }

    /// Lets each interior point creep towards the mean of its neighbours, by its own share of the way.
    pub fn creep(&mut self, shares: &[f32]) {
        let (before, first) = (self.heights.clone(), self.area.width + 1);
        let count = before.len() - 2 * first;
        let [a, b, c, d, e, f, g, h, here] =
            self.offsets.map(|offset| &before[first.wrapping_add_signed(offset)..][..count]);
        let (heights, roles, shares) = (
            &mut self.heights[first..][..count],
            &self.roles[first..][..count],
            &shares[first..][..count],
        );
        for i in 0..count {
            let mean = blur(here[i], [a[i], b[i], c[i], d[i], e[i], f[i], g[i], h[i]]);
            heights[i] = if roles[i] == FlowRole::Interior {
                here[i] + (mean - here[i]) * shares[i]
            } else {
                here[i]
            };
        }
    }
}

/// `heights` are those of each neighbour, and last those of the row itself.
#[inline(always)]
fn choose_in_row(heights: [&[f32]; 9], jitter: &[u32], roles: &[FlowRole], receivers: &mut [u8]) {
    const DIAGONAL: f32 = std::f32::consts::FRAC_1_SQRT_2;
    let count = roles.len();
    let [a, b, c, d, e, f, g, h, here] = heights;
    let (a, b, c, d) = (&a[..count], &b[..count], &c[..count], &d[..count]);
    let (e, f, g, h) = (&e[..count], &f[..count], &g[..count], &h[..count]);
    let (here, jitter, receivers) = (&here[..count], &jitter[..count], &mut receivers[..count]);
    for i in 0..count {
        // Positive floats are in the order of their bits, so the direction can be packed into the lowest three.
        let bid = |way: i32, there: f32, nearness: f32| {
            let weight = (jitter[i] >> (4 * way) & 15).cast_signed() as f32 + routing::LEAST_WEIGHT;
            (larger((here[i] - there) * nearness * weight, 0.0).to_bits().cast_signed() & !7) | way
        };
        let straight =
            bid(0, a[i], 1.0).max(bid(1, b[i], 1.0)).max(bid(2, c[i], 1.0).max(bid(3, d[i], 1.0)));
        let diagonal = bid(4, e[i], DIAGONAL)
            .max(bid(5, f[i], DIAGONAL))
            .max(bid(6, g[i], DIAGONAL).max(bid(7, h[i], DIAGONAL)));
        let best = straight.max(diagonal);
        receivers[i] =
            if (best > 7) & (roles[i] == FlowRole::Interior) { best as u8 & 7 } else { NOWHERE };
    }
}

/// Quicker than `max`, which must look out for NaN.
#[inline(always)]
pub(super) fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Raises each value until it is at most `fall` below its neighbours.
pub(super) fn dilate(values: &mut [f32], width: usize, fall: f32) {
    let depth = values.len() / width;
    let from_row = |row: &mut [f32], other: &[f32]| {
        for (value, above) in row[1..].iter_mut().zip(other.windows(3)) {
            *value =
                larger(*value, larger(above[1] - fall, larger(above[0], above[2]) - 1.4 * fall));
        }
    };
    let carry = |before: f32, value: &mut f32| {
        *value = larger(*value, before - fall);
        *value
    };
    for j in 1..depth {
        let (before, row) = values[(j - 1) * width..][..2 * width].split_at_mut(width);
        from_row(row, before);
        row.iter_mut().fold(f32::NEG_INFINITY, carry);
    }
    for j in (0..depth - 1).rev() {
        let (row, after) = values[j * width..][..2 * width].split_at_mut(width);
        from_row(row, after);
        row.iter_mut().rev().fold(f32::NEG_INFINITY, carry);
    }
}

/// The interior points that a flood has yet to reach: a byte for each point, with a row to spare at both ends.
struct WaitingPoints {
    bytes: Vec<u8>,
    width: usize,
}

impl WaitingPoints {
    fn new(roles: &[FlowRole], width: usize) -> Self {
        let mut bytes = vec![0; roles.len() + 2 * width + 4];
        for (byte, &role) in bytes[width + 1..].iter_mut().zip(roles) {
            *byte = u8::from(role == FlowRole::Interior);
        }
        Self { bytes, width }
    }

    fn contains(&self, index: usize) -> bool {
        self.bytes[index + self.width + 1] != 0
    }

    #[inline(always)]
    fn remove(&mut self, index: usize) {
        self.bytes[index + self.width + 1] = 0;
    }

    /// A bit for each neighbour that waits, in the order of [`NEIGHBORS`]. From the border, some lie on the far side.
    #[inline(always)]
    fn around(&self, index: usize) -> u32 {
        let block = &self.bytes[index..index + 2 * self.width + 3];
        let bit = |way: usize| {
            let [dx, dz] = NEIGHBORS[way];
            u32::from(block[(dz + 1) as usize * self.width + (dx + 1) as usize]) << way
        };
        bit(0) | bit(1) | bit(2) | bit(3) | bit(4) | bit(5) | bit(6) | bit(7)
    }
}

/// A queue that gives the lowest bucket first, and within it the oldest entry.
struct Buckets {
    /// The first and last entry of each.
    ends: Vec<[u32; 2]>,
    next: Vec<u32>,
    lowest: usize,
}

impl Buckets {
    fn new(entries: usize) -> Self {
        Self { ends: vec![[END; 2]; BUCKETS], next: vec![END; entries], lowest: 0 }
    }

    #[inline(always)]
    fn push(&mut self, bucket: usize, entry: usize) {
        let [first, last] = &mut self.ends[bucket.max(self.lowest)];
        match *first {
            END => *first = entry as u32,
            _ => self.next[*last as usize] = entry as u32,
        }
        *last = entry as u32;
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<usize> {
        while self.ends.get(self.lowest)?[0] == END {
            self.lowest += 1;
        }
        let first = &mut self.ends[self.lowest][0];
        Some(std::mem::replace(first, self.next[*first as usize]) as usize)
    }
}
