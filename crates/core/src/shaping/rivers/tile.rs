//! A square of land on a fixed grid, with all that it takes to give heights there.

use std::{array::from_fn, sync::Arc};

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::{
    carve::carve,
    channel::{CellWindow, Segments},
    fields::BaseFields,
    lattice::{LatticeRect, Lattices, PLOT_CELLS},
    tuning::{channel, coast, detail},
};
use crate::{
    geography::Features,
    math::{catmull_rom, lerp},
    sample::SampleWindow,
};

/// Plots on each side of a border over which one tile fades into the next.
pub(super) const BLEND_PLOTS: i64 = 2;
/// Plots around a tile that are worked out with it. Every slope ends at a river within about that.
pub(super) const MARGIN_PLOTS: i64 = 6;

/// A draft has a height for each plot, and a finished tile one for each cell.
pub(crate) struct RiverTile {
    /// The map point that lengths are measured from.
    pub(super) corner: [i64; 2],
    pub(super) area: LatticeRect,
    pub(super) heights: Vec<f32>,
    /// How much detail each point gets, out of 255.
    pub(super) ruggedness: Vec<u8>,
    pub(super) segments: Arc<Segments>,
    /// What a world adds to the heights.
    pub(super) features: Option<Arc<Features>>,
    /// Which points are under the sea, and what troughs do to their slopes. A finished tile has no need of them.
    pub(super) sea: Vec<bool>,
    pub(super) troughs: Vec<f32>,
}

/// The plots of a tile, with its margin.
pub(super) fn plots_of(lattices: Lattices, key: [i64; 2]) -> LatticeRect {
    LatticeRect::between(lattices.tile_log2, key, key.map(|at| at + 1))
        .refined(lattices.plot_log2)
        .grown(MARGIN_PLOTS)
}

/// Steep ground is rough, and valley floors are calm.
pub(super) fn ruggedness(area: LatticeRect, heights: &[f32], step: f32) -> Vec<u8> {
    let (mut amounts, width) = (vec![0; heights.len()], area.width);
    let along_x = heights[width - 1..].iter().zip(&heights[width + 1..]);
    let along_z = heights.iter().zip(&heights[2 * width..]);
    for (amount, ((west, east), (north, south))) in
        amounts[width..].iter_mut().zip(along_x.zip(along_z))
    {
        let slope = ((east - west) * (east - west) + (south - north) * (south - north)).sqrt()
            * (0.5 / step);
        *amount = (255.0 * slope * (detail::PER_SLOPE + detail::PER_SQUARED_SLOPE * slope)) as u8;
    }
    amounts
}

/// Cells of fine detail for each step of ruggedness.
fn detail_amplitude(fields: &BaseFields) -> f32 {
    let crags = if fields.world.is_some() { detail::MOST_CRAGS } else { 1.0 };
    crags * detail::HEIGHT.at(fields.roughness) / 255.0
}

/// Most windows have no sea, and are spared a division for each sample.
fn deepen_shallows(heights: &mut [f32]) {
    if heights.iter().fold(false, |any, &height| any | (height < 0.0)) {
        for height in heights {
            let deepening =
                coast::SHALLOWS_DEEPENING * *height / (1.0 - coast::SHALLOWS_FALLOFF * *height);
            *height += if *height < 0.0 { deepening } else { -0.0 };
        }
    }
}

/// Where one sample lies among the points of a tile, along one axis.
struct CubicTaps {
    /// The first of the four points around it.
    first: usize,
    share: f32,
    /// Those of the cubic that passes through every point with no corner.
    weights: [f32; 4],
}

/// Columns that are worked on at once.
const LANES: usize = 8;
type Lanes = [f32; LANES];

#[inline(always)]
fn load<S: Simd>(simd: S, lanes: &Lanes) -> f32x8<S> {
    f32x8::from_slice(simd, lanes)
}

/// What one row of a tile has for a few columns of a window.
#[derive(Clone, Copy, Default)]
struct GatheredColumns {
    /// The four points around each.
    heights: [Lanes; 4],
    ruggedness: Lanes,
}

/// One row of a tile, laid out by the columns of a window so that the loops over those vectorise.
struct GatheredRow {
    number: Option<usize>,
    columns: Vec<GatheredColumns>,
}

impl GatheredRow {
    fn new(columns: usize) -> Self {
        Self { number: None, columns: vec![GatheredColumns::default(); columns.div_ceil(LANES)] }
    }

    #[inline(always)]
    fn load(&mut self, tile: &RiverTile, number: usize, columns: &[CubicTaps]) {
        if self.number.replace(number) == Some(number) {
            return;
        }
        let start = number * tile.area.width;
        let (heights, ruggedness) = (&tile.heights[start..], &tile.ruggedness[start..]);
        for (gathered, columns) in self.columns.iter_mut().zip(columns.chunks(LANES)) {
            for (lane, column) in (0..LANES).zip(columns) {
                let (points, amounts) =
                    (&heights[column.first..][..4], &ruggedness[column.first..][..3]);
                for (tap, &point) in gathered.heights.iter_mut().zip(points) {
                    tap[lane] = point;
                }
                gathered.ruggedness[lane] =
                    lerp(amounts[1].into(), amounts[2].into(), column.share);
            }
        }
    }
}

impl RiverTile {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.heights)
            + self.ruggedness.len()
            + size_of_val(self.segments.all())
            + self.sea.len()
            + size_of_val(&*self.troughs)
            + self.features.as_ref().map_or(0, |features| features.bytes())
    }

    /// Cells from the water's edge to the top of its bank.
    pub(super) fn bank(&self, fields: &BaseFields) -> f32 {
        if self.area.step_log2 == fields.lattices.cell_log2 {
            channel::BANK_WIDTH
        } else {
            channel::DRAFT_BANK_PLOTS * PLOT_CELLS
        }
    }

    /// The most cells by which fine detail moves ground of this ruggedness.
    pub(super) fn most_detail(fields: &BaseFields, ruggedness: u8) -> f32 {
        let noise = fields.detail.bounds().map_or(f32::INFINITY, |bounds| bounds.max);
        noise * (detail::LEAST_RUGGEDNESS + f32::from(ruggedness)) * detail_amplitude(fields)
    }

    fn taps(&self, window: SampleWindow, axis: usize) -> Vec<CubicTaps> {
        let start =
            window.origin()[axis].wrapping_sub(self.area.first[axis] << self.area.step_log2);
        let taps = |index: usize| {
            let samples = start + index as i64 * window.step;
            let t = (samples & ((1 << self.area.step_log2) - 1)) as f32
                / (1 << self.area.step_log2) as f32;
            let weights = catmull_rom(t);
            CubicTaps { first: (samples >> self.area.step_log2) as usize - 1, share: t, weights }
        };
        (0..[window.width, window.depth][axis]).map(taps).collect()
    }

    /// For samples that all lie on the tile's own points. `heights` starts as the detail noise.
    #[inline(always)]
    fn pick(&self, columns: &[CubicTaps], rows: &[CubicTaps], amplitude: f32, heights: &mut [f32]) {
        for (row, heights) in rows.iter().zip(heights.chunks_exact_mut(columns.len())) {
            let start = (row.first + 1) * self.area.width + 1;
            let (ground, ruggedness) = (&self.heights[start..], &self.ruggedness[start..]);
            for (column, height) in columns.iter().zip(heights) {
                let rugged = detail::LEAST_RUGGEDNESS + f32::from(ruggedness[column.first]);
                *height = ground[column.first] + *height * rugged * amplitude;
            }
        }
    }

    /// Like [`pick`](Self::pick), for samples between the points: a cubic along z, and then one along x.
    #[inline(always)]
    fn interpolate<S: Simd>(
        &self,
        simd: S,
        columns: &[CubicTaps],
        rows: &[CubicTaps],
        amplitude: f32,
        heights: &mut [f32],
    ) {
        let count = columns.len();
        let mut weights = vec![[[0.0; LANES]; 4]; count.div_ceil(LANES)];
        for (i, column) in columns.iter().enumerate() {
            for (tap, weight) in weights[i / LANES].iter_mut().zip(column.weights) {
                tap[i % LANES] = weight;
            }
        }
        let mut gathered: [GatheredRow; 4] = from_fn(|_| GatheredRow::new(count));
        let mut line: Vec<Lanes> = vec![[0.0; LANES]; weights.len()];
        for (row, heights) in rows.iter().zip(heights.chunks_exact_mut(count)) {
            for number in row.first..row.first + 4 {
                gathered[number % 4].load(self, number, columns);
            }
            let around = |tap: usize| gathered[(row.first + tap) % 4].columns.iter();
            let around = around(0).zip(around(1)).zip(around(2).zip(around(3)));
            let [wa, wb, wc, wd] = row.weights;
            line.as_flattened_mut()[..count].copy_from_slice(heights);
            for ((noise, weights), ((a, b), (c, d))) in line.iter_mut().zip(&weights).zip(around) {
                let mut terms = [f32x8::splat(simd, 0.0); 4];
                for (tap, term) in terms.iter_mut().enumerate() {
                    let north = load(simd, &a.heights[tap]) * wa + load(simd, &b.heights[tap]) * wb;
                    let south = load(simd, &c.heights[tap]) * wc + load(simd, &d.heights[tap]) * wd;
                    *term = (north + south) * load(simd, &weights[tap]);
                }
                let (near, far) = (load(simd, &b.ruggedness), load(simd, &c.ruggedness));
                let rugged = (near + (far - near) * row.share) + detail::LEAST_RUGGEDNESS;
                let ground = (terms[0] + terms[1]) + (terms[2] + terms[3]);
                (ground + load(simd, noise) * rugged * amplitude).store_slice(noise);
            }
            heights.copy_from_slice(&line.as_flattened()[..count]);
        }
    }

    /// The heights of a window that lies within the tile and its blend, in cells.
    pub(super) fn heights(&self, window: SampleWindow, fields: &BaseFields) -> Vec<f32> {
        let (columns, rows) = (self.taps(window, 0), self.taps(window, 1));
        let (mut heights, amplitude) = (fields.detail.heights(window), detail_amplitude(fields));
        match window.step >> self.area.step_log2 {
            0 => {
                dispatch!(Level::new(), simd => self.interpolate(simd, &columns, &rows, amplitude, &mut heights))
            }
            _ => self.pick(&columns, &rows, amplitude, &mut heights),
        }
        if let Some((features, world)) = self.features.as_ref().zip(fields.world.as_ref()) {
            features.apply(&world.geography, window, &mut heights);
        }
        if fields.sea_depth.is_some() {
            deepen_shallows(&mut heights);
        }
        carve(
            &self.segments,
            &CellWindow::new(window, self.corner, fields),
            self.bank(fields),
            fields,
            &mut heights,
        );
        heights
    }
}
