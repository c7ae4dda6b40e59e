//! Diamond-square between a heightmap's samples.

use serde::{Deserialize, Serialize};

use super::{
    Edges, Generator, GeneratorParams, Interpolation, Start, diamond_square::DiamondSquare,
};
use crate::{
    builders::builders,
    error::{Result, require, require_within},
    limits::MAX_SIDE,
    math::{catmull_rom, lerp},
    sample::{HeightRange, HeightSource, Heightmap, MapSize, SampleWindow},
};

/// Fine ground between a heightmap's samples, from the terrain's seed and roughness. It passes
/// through every sample, and is as rugged as the map is there, so lakes and plains stay flat.
///
/// Set it with [`set_map_detail`](crate::TerrainSettings::set_map_detail), which keeps the land's size.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct MapDetail {
    /// The cells that each of the map's own is cut into, along each side: a power of two from 2 to
    /// 256. Default 16.
    pub divisions: u32,
    /// How high the bumps are, from 0, a smooth surface, to 4. Default 1.
    pub strength: f32,
}

impl Default for MapDetail {
    fn default() -> Self {
        Self { divisions: 16, strength: 1.0 }
    }
}

builders!(MapDetail { with_divisions => divisions: u32, with_strength => strength: f32 });

impl MapDetail {
    /// The most [`divisions`](Self::divisions) that a heightmap of this size has room for.
    pub fn most_divisions(size: MapSize) -> u32 {
        let cells = size.width.max(size.depth).max(2) - 1;
        1 << ((MAX_SIDE - 1) / cells).clamp(1, 256).ilog2()
    }

    pub(crate) fn validate(self, size: MapSize) -> Result<()> {
        let most = Self::most_divisions(size);
        require(
            self.divisions.is_power_of_two() && (2..=most).contains(&self.divisions),
            "map_detail.divisions",
            self.divisions,
            format_args!("a power of two from 2 to {most} for a {size} heightmap"),
        )?;
        require_within("map_detail.strength", self.strength, 0.0, 4.0)
    }

    pub(crate) fn size_of(self, map: MapSize) -> MapSize {
        map.sides().map(|side| (side - 1).saturating_mul(self.divisions).saturating_add(1)).into()
    }
}

pub(super) struct DetailedMap {
    map: Heightmap,
    divisions_log2: u32,
    strength: f32,
    /// It is 0 at each of the map's samples.
    bumps: DiamondSquare,
}

impl DetailedMap {
    pub fn new(map: Heightmap, detail: MapDetail, params: GeneratorParams) -> Self {
        let bumps = DiamondSquare::from_zero(GeneratorParams {
            generator: &Generator::DiamondSquare,
            feature_size: detail.divisions,
            interpolation: Interpolation::Smooth,
            calm_valleys: 0.0,
            start: &Start::Random,
            edges: Edges::Open,
            ..params
        });
        Self { map, divisions_log2: detail.divisions.ilog2(), strength: detail.strength, bumps }
    }

    /// The four lines of the map around a coordinate, and how far it is from the second to the third.
    fn lines(&self, at: i64, side: u32) -> ([usize; 4], f32) {
        let last = i64::from(side) - 1;
        let at = at.clamp(0, last << self.divisions_log2);
        let (cell, within) = (at >> self.divisions_log2, at & ((1 << self.divisions_log2) - 1));
        let lines = [-1, 0, 1, 2].map(|offset| (cell + offset).clamp(0, last) as usize);
        (lines, within as f32 / (1 << self.divisions_log2) as f32)
    }

    /// The first displacement inside a cell. A fractal's is about half of that by which the map's
    /// own samples miss their neighbours' mean. Surveys smooth even slopes, which get a little too.
    fn ruggedness(&self, x: usize, z: usize) -> f32 {
        let [width, depth] = self.map.size().sides().map(|side| side as usize);
        let at =
            |x: usize, z: usize| self.map.as_slice()[z.min(depth - 1) * width + x.min(width - 1)];
        let (here, west, north) =
            (at(x, z), at(x.saturating_sub(1), z), at(x, z.saturating_sub(1)));
        let (east, south) = (at(x + 1, z), at(x, z + 1));
        let bend = (west + east - 2.0 * here).abs() + (north + south - 2.0 * here).abs();
        0.1 * bend + 0.025 * ((east - west).abs() + (south - north).abs())
    }
}

impl HeightSource for DetailedMap {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        self.bumps.fill(window, heights);
        let (size, range, stored) = (self.map.size(), self.map.range(), self.map.as_slice());
        let columns: Vec<_> =
            (0..window.width).map(|i| self.lines(window.point(i, 0)[0], size.width)).collect();
        for (j, row) in heights.chunks_exact_mut(window.width).enumerate() {
            let (rows, down) = self.lines(window.point(0, j)[1], size.depth);
            let weights = catmull_rom(down);
            // What a cell's points in this row share.
            let mut cell = ([usize::MAX; 4], [0.0; 4], [0.0; 2]);
            for (height, &(lines, across)) in row.iter_mut().zip(&columns) {
                if cell.0 != lines {
                    let column = |x: usize| rows.map(|z| stored[z * size.width as usize + x]);
                    let rugged = |x: usize| {
                        lerp(self.ruggedness(x, rows[1]), self.ruggedness(x, rows[2]), down)
                    };
                    cell = (
                        lines,
                        lines.map(|x| cubic(column(x), weights)),
                        [lines[1], lines[2]].map(rugged),
                    );
                }
                let bump = *height * self.strength * lerp(cell.2[0], cell.2[1], across);
                *height = (cubic(cell.1, catmull_rom(across)) + bump).clamp(range.min, range.max);
            }
        }
    }

    /// The exact extremes, which are the map's.
    fn range(&self) -> HeightRange {
        self.map.range()
    }

    fn bounds(&self) -> Option<HeightRange> {
        self.map.bounds()
    }
}

/// Taken from the second value, so that flat ground stays exactly flat.
fn cubic([a, b, c, d]: [f32; 4], [wa, _, wc, wd]: [f32; 4]) -> f32 {
    b + ((a - b) * wa + (c - b) * wc + (d - b) * wd)
}
