//! Diamond-square whose displacements are keyed by position, so any window stands alone.
//!
//! Each lattice has every `2^step_log2`-th map point. A pass makes one from the next coarser.

mod bounds;
mod kernel;
#[cfg(test)]
mod reference;
mod row;
mod stencil;

use crate::{
    generator::{
        Edges, Generator, GeneratorParams, Interpolation, Start,
        hash::{self, RowHash, Stream},
    },
    sample::{HeightRange, HeightSource, SampleWindow},
};

pub(crate) struct DiamondSquare {
    /// Log2 of the feature size, which is the step between start values.
    top_log2: u32,
    start: Start,
    /// Holds every start value, given or random.
    start_range: HeightRange,
    /// With none, the start values that are not given are 0.
    start_key: Option<u64>,
    passes: Vec<Pass>,
    method: Method,
    calm_valleys: f32,
    edges: Edges,
    /// The map's cells along x and z, which is its period if it wraps.
    cells: [i64; 2],
}

#[derive(Clone, Copy)]
enum Method {
    Classic,
    Smooth,
    Midpoint,
    SmoothMidpoint,
}

#[derive(Clone, Copy)]
struct Pass {
    /// One for each [`LatticePoint`].
    keys: [u64; 3],
    amplitude: f32,
    /// Log2 of the step of the lattice that the pass reads.
    parent_log2: u32,
}

/// The three points that a pass adds to each cell.
#[derive(Clone, Copy, PartialEq)]
enum LatticePoint {
    Center,
    RowMidpoint,
    ColumnMidpoint,
}

impl LatticePoint {
    /// Where the point lies in its cell, in half cells.
    #[inline(always)]
    fn offset(self) -> [i64; 2] {
        match self {
            Self::Center => [1, 1],
            Self::RowMidpoint => [1, 0],
            Self::ColumnMidpoint => [0, 1],
        }
    }
}

/// `roughness^k` for k = 0, 1, ..., by multiplication alone.
pub(crate) fn amplitudes(roughness: f32) -> impl Iterator<Item = f32> {
    // Subnormal numbers are slow, and far too small to change a height.
    let flush = |amplitude: f32| if amplitude < 1e-20 { 0.0 } else { amplitude };
    std::iter::successors(Some(1.0), move |amplitude| Some(flush(amplitude * roughness)))
}

impl DiamondSquare {
    pub fn new(params: GeneratorParams) -> Self {
        let mut next_key = hash::keys(params.seed, Stream::DiamondSquare);
        let top_log2 = params.feature_size.ilog2();
        let start_key = Some(next_key());
        let passes = (1..=top_log2).rev().zip(amplitudes(params.roughness)).map(
            |(parent_log2, amplitude)| Pass {
                keys: [next_key(), next_key(), next_key()],
                amplitude,
                parent_log2,
            },
        );
        Self {
            top_log2,
            start: params.start.clone(),
            start_range: HeightRange::around(params.start.values().chain([-1.0, 1.0])),
            start_key,
            passes: passes.collect(),
            method: match (*params.generator == Generator::Midpoint, params.interpolation) {
                (false, Interpolation::Classic) => Method::Classic,
                (false, Interpolation::Smooth) => Method::Smooth,
                (true, Interpolation::Classic) => Method::Midpoint,
                (true, Interpolation::Smooth) => Method::SmoothMidpoint,
            },
            calm_valleys: params.calm_valleys,
            edges: params.edges,
            cells: params.cells.map(i64::from),
        }
    }

    /// The displacements alone, to add to a surface through the start points.
    pub fn from_zero(params: GeneratorParams) -> Self {
        Self { start_key: None, ..Self::new(params) }
    }

    /// Wrapping needs nothing but random numbers that repeat: these masks make them do so.
    #[inline(always)]
    fn masks(&self, step_log2: u32) -> [i64; 2] {
        let mask =
            |cells: i64| if self.edges == Edges::Wrap { (cells >> step_log2) - 1 } else { -1 };
        [mask(self.cells[0]), mask(self.cells[1])]
    }

    /// The random numbers for one kind of point, from the cell `(x, z)` onwards.
    #[inline(always)]
    fn row_hash(&self, pass: Pass, point: LatticePoint, x: i64, z: i64) -> RowHash {
        let [x_mask, z_mask] = self.masks(pass.parent_log2);
        RowHash::new(pass.keys[point as usize], x, z & z_mask, x_mask)
    }

    /// The value at a point of the top lattice.
    fn start_value(&self, x: i64, z: i64) -> f32 {
        let [last_x, last_z] = self.cells.map(|cells| cells >> self.top_log2);
        let [x_mask, z_mask] = self.masks(self.top_log2);
        let (x, z) = match self.edges {
            Edges::Clamp => (x.clamp(0, last_x), z.clamp(0, last_z)),
            _ => (x & x_mask, z & z_mask),
        };
        let side = |at: i64, last: i64| [0, last].iter().position(|&end| end == at);
        let given = match &self.start {
            Start::Random => None,
            Start::Corners(corners) => {
                side(x, last_x).zip(side(z, last_z)).map(|(i, j)| corners[2 * j + i])
            }
            Start::Grid(rows) => usize::try_from(x)
                .ok()
                .zip(usize::try_from(z).ok())
                .and_then(|(i, j)| rows.get(j)?.get(i).copied()),
        };
        given.or_else(|| self.start_key.map(|key| hash::unit(key, x, z))).unwrap_or(0.0)
    }

    /// For a midpoint on a clamped map's border, the offsets to the three neighbours that it has.
    fn clamped_neighbors(&self, step_log2: u32, x: i64, z: i64) -> Option<[[i64; 2]; 3]> {
        if self.edges != Edges::Clamp || !matches!(self.method, Method::Classic | Method::Smooth) {
            return None;
        }
        let [last_x, last_z] = self.cells.map(|cells| cells >> step_log2);
        let inward = |at: i64, last: i64| (at == 0).then_some(1).or((at == last).then_some(-1));
        match (x & 1, z & 1) {
            (1, 0) if (0..last_x).contains(&x) => {
                inward(z, last_z).map(|dz| [[-1, 0], [1, 0], [0, dz]])
            }
            (0, 1) if (0..last_z).contains(&z) => {
                inward(x, last_x).map(|dx| [[0, -1], [0, 1], [dx, 0]])
            }
            _ => None,
        }
    }
}

/// The share of a displacement that is kept where the parents' mean height is `mean`.
#[inline(always)]
fn ruggedness(calm_valleys: f32, mean: f32) -> f32 {
    1.0 - calm_valleys * (0.6 - 0.6 * mean).clamp(0.0, 0.95)
}

impl HeightSource for DiamondSquare {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        kernel::fill(self, fearless_simd::Level::new(), window, heights);
    }

    fn range(&self) -> HeightRange {
        // The passes are independent, so their variances add.
        let variance: f32 = self.passes.iter().map(|pass| pass.amplitude * pass.amplitude).sum();
        let reach = (1.0 + variance).sqrt();
        let HeightRange { min, max } = self.start_range;
        HeightRange::new(min + 1.0 - reach, max - 1.0 + reach)
    }

    fn bounds(&self) -> Option<HeightRange> {
        Some(bounds::everywhere(self))
    }

    fn bounds_in(&self, area: SampleWindow) -> Option<HeightRange> {
        Some(bounds::within(self, area))
    }
}
