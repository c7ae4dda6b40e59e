//! A square of land on a fixed grid, with all that it takes to give heights there.

use std::sync::Arc;

use super::{
    channel::{CellWindow, Segments, carve},
    fields::BaseFields,
    lattice::{LatticeRect, Lattices, PLOT_CELLS},
    tuning::{channel, coast, detail},
};
use crate::{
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
    /// Which points are under the sea. A finished tile has no need of it.
    pub(super) sea: Vec<bool>,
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
    detail::HEIGHT.at(fields.roughness) / 255.0
}

/// Where one sample lies among the points of a tile, along one axis.
struct CubicTaps {
    /// The first of the four points around it.
    first: usize,
    share: f32,
    /// Those of the cubic that passes through every point with no corner.
    weights: [f32; 4],
}

impl RiverTile {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.heights)
            + self.ruggedness.len()
            + size_of_val(self.segments.all())
            + self.sea.len()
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

    /// The heights of a window that lies within the tile and its blend, in cells.
    pub(super) fn heights(&self, window: SampleWindow, fields: &BaseFields) -> Vec<f32> {
        let (columns, rows, width) = (self.taps(window, 0), self.taps(window, 1), self.area.width);
        let (first, end) = (columns[0].first, columns[columns.len() - 1].first + 4);
        let amplitude = detail_amplitude(fields);
        let mut heights = fields.detail.heights(window);
        let mut line = vec![0.0; end - first];
        for (row, heights) in rows.iter().zip(heights.chunks_exact_mut(window.width)) {
            let [a, b, c, d] =
                [0, 1, 2, 3].map(|tap| &self.heights[(row.first + tap) * width..][first..end]);
            let [wa, wb, wc, wd] = row.weights;
            for (i, height) in line.iter_mut().enumerate() {
                *height = (a[i] * wa + b[i] * wb) + (c[i] * wc + d[i] * wd);
            }
            let [near, far] = [1, 2].map(|tap| &self.ruggedness[(row.first + tap) * width..]);
            for (column, height) in columns.iter().zip(heights) {
                let (at, [wa, wb, wc, wd]) = (&line[column.first - first..][..4], column.weights);
                let along = |row: &[u8]| {
                    lerp(row[column.first + 1].into(), row[column.first + 2].into(), column.share)
                };
                let rugged = detail::LEAST_RUGGEDNESS + lerp(along(near), along(far), row.share);
                *height = (at[0] * wa + at[1] * wb)
                    + (at[2] * wc + at[3] * wd)
                    + *height * rugged * amplitude;
            }
        }
        if fields.sea_depth.is_some() {
            heights.iter_mut().filter(|height| **height < 0.0).for_each(|height| {
                *height +=
                    coast::SHALLOWS_DEEPENING * *height / (1.0 - coast::SHALLOWS_FALLOFF * *height)
            });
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
