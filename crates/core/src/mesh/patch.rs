//! A rectangle of heights with the border that its normals need.

use crate::{
    edit::{Channel, cuts_away},
    error::{Result, require},
    land::Land,
    limits::MAX_STORED_SAMPLES,
    math::normal_of_gradient,
    sample::{HeightRange, HeightSource, MapSize, SampleWindow},
};

/// Enough for the normals of this step, and of the next coarser one.
const BORDER: usize = 2;

/// The heights of one window of a [`Land`], ready to mesh or to hand to a physics engine.
///
/// On a bounded map the window is cut off at the border. If the border is not a multiple of the
/// step, the last column or row is drawn in to lie on it.
#[derive(Clone, Debug)]
#[doc(alias("heightfield", "mesh data"))]
pub struct Patch {
    /// The samples with their border, before any were drawn in.
    padded: SampleWindow,
    heights: Vec<f32>,
    window: SampleWindow,
    /// Map points from the first sample to the last.
    extent: [i64; 2],
    /// The true heights of a last column and row that were drawn in.
    drawn_in: [Option<Vec<f32>>; 2],
    range: HeightRange,
    holes: Option<Vec<f32>>,
}

impl Patch {
    /// Samples the land.
    ///
    /// # Errors
    /// If the window starts outside a bounded map or is too large, or a height is not finite.
    pub fn new(land: &Land, window: SampleWindow) -> Result<Self> {
        window.size().validate_for("a patch", MAX_STORED_SAMPLES)?;
        let (window, extent) = Self::cut_to_map(land, window)?;
        let SampleWindow { width, depth, .. } = window;
        // The coarser step's normals are taken at even samples, which may be one past the last.
        let padded = SampleWindow { width: width | 1, depth: depth | 1, ..window }.padded(BORDER);
        let heights = land.heights(padded);
        HeightRange::of(&heights)?;

        let mut patch = Self {
            padded,
            heights,
            window,
            extent,
            drawn_in: [None, None],
            range: HeightRange::EMPTY,
            holes: land.marking(Channel::Hole, window),
        };
        patch.drawn_in = [0, 1].map(|axis| {
            (extent[axis] % window.step != 0).then(|| patch.border_heights(land, axis))
        });
        let mut inner = Vec::with_capacity(window.samples());
        (0..depth).for_each(|j| patch.append_row(j, &mut inner));
        patch.range = HeightRange::of(&inner)?;
        Ok(patch)
    }

    /// The part of a window that a patch has, and the map points from its first sample to its last.
    pub(crate) fn cut_to_map(
        land: &Land,
        window: SampleWindow,
    ) -> Result<(SampleWindow, [i64; 2])> {
        let mut extent = [window.width, window.depth].map(|side| (side as i64 - 1) * window.step);
        if !land.settings().endless {
            for (axis, cells) in land.settings().cells().into_iter().enumerate() {
                let start = window.origin()[axis];
                let inside = (0..=cells.into()).contains(&start);
                require(inside, "origin", start, format_args!("on the map, from 0 to {cells}"))?;
                extent[axis] = extent[axis].min(i64::from(cells) - start);
            }
        }
        let [width, depth] =
            extent.map(|extent| ((extent + window.step - 1) / window.step) as usize + 1);
        Ok((SampleWindow { width, depth, ..window }, extent))
    }

    /// The last column (axis 0) or row (axis 1), one point at a time.
    fn border_heights(&self, land: &Land, axis: usize) -> Vec<f32> {
        let last = [self.window.width - 1, self.window.depth - 1];
        let mut height = [0.0];
        let along = (0..=last[1 - axis]).map(|index| {
            let [x, z] =
                if axis == 0 { self.point(last[0], index) } else { self.point(index, last[1]) };
            land.fill(SampleWindow { x, z, width: 1, depth: 1, step: 1 }, &mut height);
            height[0]
        });
        along.collect()
    }

    /// The count of samples along x and z.
    pub fn size(&self) -> MapSize {
        self.window.size()
    }

    /// The window that the samples come from.
    pub fn window(&self) -> SampleWindow {
        self.window
    }

    /// Every sample that the patch's mesh depends on.
    pub fn footprint(&self) -> SampleWindow {
        self.padded
    }

    /// Map points from the first sample to the last, along x and z.
    pub fn extent(&self) -> [i64; 2] {
        self.extent
    }

    /// The extremes of the patch's heights.
    pub fn range(&self) -> HeightRange {
        self.range
    }

    /// Whether a triangle of these vertices is in a hole.
    pub(super) fn is_cut(&self, corners: [usize; 3]) -> bool {
        self.holes.as_ref().is_some_and(|holes| cuts_away(corners.map(|index| holes[index])))
    }

    /// Whether a hole comes near it, so that its [`triangles`](Self::triangles) may not cover it.
    pub(crate) fn has_holes(&self) -> bool {
        self.holes.is_some()
    }

    /// The map point of column `i` and row `j`.
    pub fn point(&self, i: usize, j: usize) -> [i64; 2] {
        [self.window.x + self.offset(0, i), self.window.z + self.offset(1, j)]
    }

    /// The height of column `i` and row `j`, in map units.
    ///
    /// # Panics
    /// If they are outside [`size`](Self::size).
    #[inline]
    pub fn height(&self, i: usize, j: usize) -> f32 {
        assert!(i < self.window.width && j < self.window.depth, "({i}, {j}) is outside the patch");
        match &self.drawn_in {
            [Some(column), _] if i + 1 == self.window.width => column[j],
            [_, Some(row)] if j + 1 == self.window.depth => row[i],
            _ => self.lattice_row(j, 0, 0)[i],
        }
    }

    pub(crate) fn append_row(&self, j: usize, heights: &mut Vec<f32>) {
        let last = self.window.width - 1;
        match &self.drawn_in[1] {
            Some(row) if j + 1 == self.window.depth => heights.extend(&row[..last]),
            _ => heights.extend(&self.lattice_row(j, 0, 0)[..last]),
        }
        heights.push(self.height(last, j));
    }

    /// Map points from the first sample to the one at `index` along an axis.
    #[inline(always)]
    pub(crate) fn offset(&self, axis: usize, index: usize) -> i64 {
        (index as i64 * self.window.step).min(self.extent[axis])
    }

    /// Row `j`, moved by a few samples, up to the end of the buffer.
    #[inline(always)]
    pub(super) fn lattice_row(&self, j: usize, dx: isize, dz: isize) -> &[f32] {
        let start = (j + BORDER).wrapping_add_signed(dz) * self.padded.width;
        &self.heights[start + BORDER.wrapping_add_signed(dx)..]
    }

    /// The normals from sample `(i, j)` onwards, from the samples `reach` away on each side.
    #[inline(always)]
    pub(crate) fn fill_normals(
        &self,
        i: usize,
        j: usize,
        reach: isize,
        steepness: f32,
        normals: &mut [[f32; 3]],
    ) {
        let scale = steepness / (2 * reach as i64 * self.window.step) as f32;
        let count = normals.len();
        let row = |dx: isize, dz: isize| &self.lattice_row(j, dx, dz)[i..][..count];
        let (west, east, north, south) =
            (row(-reach, 0), row(reach, 0), row(0, -reach), row(0, reach));
        for k in 0..count {
            normals[k] =
                normal_of_gradient((east[k] - west[k]) * scale, (south[k] - north[k]) * scale);
        }
    }
}
