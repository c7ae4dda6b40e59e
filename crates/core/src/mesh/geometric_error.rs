//! How far a coarse mesh is from the land. It decides when a chunk splits.

use super::Patch;
use crate::{error::Result, land::Land, sample::SampleWindow};

/// Blocks along each side of a [`GeometricError`].
const BLOCKS: usize = 4;
/// A shore in the wrong place counts as an error of this many steps.
const SHORE_ERROR: f32 = 0.05;

/// How far the midpoints of a mesh's edges are off the land.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct GeometricError {
    /// Each is a part of the mesh.
    pub blocks: Vec<BlockError>,
}

#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct BlockError {
    /// In samples from the mesh's first, and in map units upwards.
    pub middle: [f32; 3],
    /// In map units: the fourth root of the mean fourth power, so the worst edges count the most.
    pub error: f32,
}

impl GeometricError {
    /// The window's step must be more than 1, and its sides odd.
    pub fn new(land: &Land, mesh: SampleWindow) -> Result<Self> {
        let window = SampleWindow {
            width: 2 * mesh.width - 1,
            depth: 2 * mesh.depth - 1,
            step: mesh.step / 2,
            ..mesh
        };
        let fine = Patch::new(land, window)?;
        let (SampleWindow { width, depth, .. }, mut heights) = (fine.window(), Vec::new());
        (0..depth).for_each(|j| fine.append_row(j, &mut heights));
        let sea = land.sea_height().filter(|_| land.paint().water.is_some()).unwrap_or(f32::MIN);
        let shore_error = SHORE_ERROR * mesh.step as f32 / land.settings().steepness().max(1e-6);

        let holes = land.holes_near(window);
        let side = (window.width - 1).div_ceil(BLOCKS);
        let block = |[left, top]: [usize; 2]| {
            let (mut powers, mut total, mut cells) = (0.0, 0.0, 0.0);
            for j in (top..(top + side).min(depth.saturating_sub(2))).step_by(2) {
                for i in (left..(left + side).min(width.saturating_sub(2))).step_by(2) {
                    let at = |di: usize, dj: usize| heights[(j + dj) * width + i + di];
                    let (a, b, c) = (at(0, 0), at(2, 0), at(0, 2));
                    for (drawn, actual) in [(a + b, at(1, 0)), (a + c, at(0, 1)), (b + c, at(1, 1))]
                    {
                        let stranded = (0.5 * drawn > sea) != (actual > sea);
                        let error = (0.5 * drawn - actual).abs().max(if stranded {
                            shore_error
                        } else {
                            0.0
                        });
                        powers += f64::from(error).powi(4);
                    }
                    (total, cells) = (total + f64::from(a), cells + 1.0);
                }
            }
            let [x, z] = [left, top].map(|first| ((first + side / 2) as i64 * window.step) as f32);
            // A hole's rim is off by up to a cell, and a small hole is missed whole.
            let half = 0.5 * (side as i64 * window.step) as f32;
            let rim = |&(center, radius): &([f64; 2], f32)| {
                let away = (center[0] as f32 - x).hypot(center[1] as f32 - z);
                ((away - radius).abs() < 1.5 * half).then(|| radius.min(0.5 * mesh.step as f32))
            };
            let rims = holes.iter().filter_map(rim).fold(0.0, f32::max)
                / land.settings().steepness().max(1e-6);
            (cells > 0.0).then(|| BlockError {
                middle: [x, (total / cells) as f32, z],
                error: ((powers / cells / 3.0).sqrt().sqrt() as f32).max(rims),
            })
        };
        Ok(Self {
            blocks: (0..BLOCKS * BLOCKS)
                .map(|k| [k % BLOCKS * side, k / BLOCKS * side])
                .filter_map(block)
                .collect(),
        })
    }
}
