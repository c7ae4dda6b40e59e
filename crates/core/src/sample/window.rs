use crate::{
    error::{Result, require},
    sample::MapSize,
};

/// A rectangle of samples on a map: sample `(i, j)` is the point `(x + i * step, z + j * step)`.
///
/// Its heights are laid out in rows along x, the smallest z first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[doc(alias("region", "rect"))]
pub struct SampleWindow {
    pub(crate) x: i64,
    pub(crate) z: i64,
    pub(crate) width: usize,
    pub(crate) depth: usize,
    pub(crate) step: i64,
}

impl SampleWindow {
    /// A window whose first sample is `origin`.
    ///
    /// # Errors
    /// Unless the step is a power of two, the origin is a multiple of it, and the size is within
    /// [`limits`](crate::limits).
    pub fn new(origin: [i64; 2], size: impl Into<MapSize>, step: u32) -> Result<Self> {
        let size = size.into();
        size.validate()?;
        require(step.is_power_of_two(), "step", step, "a power of two, such as 1, 2 or 4")?;
        let ([x, z], step) = (origin, i64::from(step));
        let found = format_args!("{x},{z}");
        let aligned = x % step == 0 && z % step == 0;
        require(aligned, "origin", found, format_args!("a multiple of the step, {step}"))?;
        let fits = |start: i64, side: u32| start.checked_add(i64::from(side - 1) * step).is_some();
        let expected = "small enough for the last sample to have 64-bit coordinates";
        require(fits(x, size.width) && fits(z, size.depth), "origin", found, expected)?;
        Ok(Self { x, z, width: size.width as usize, depth: size.depth as usize, step })
    }

    /// Every sample of a map whose size is valid.
    pub(crate) fn whole(size: MapSize) -> Self {
        Self::thinned(size, u32::MAX)
    }

    /// A map whose size is valid, at the smallest step that leaves at most `max_side` a side.
    pub(crate) fn thinned(size: MapSize, max_side: u32) -> Self {
        let step = size.width.max(size.depth).div_ceil(max_side.max(1)).next_power_of_two();
        let [width, depth] = size.sides().map(|side| side.div_ceil(step) as usize);
        Self { x: 0, z: 0, width, depth, step: step.into() }
    }

    /// The map point of the first sample.
    pub fn origin(self) -> [i64; 2] {
        [self.x, self.z]
    }

    /// The count of samples along x and z.
    pub fn size(self) -> MapSize {
        (self.width as u32, self.depth as u32).into()
    }

    /// The distance between samples, in map points.
    pub fn step(self) -> u32 {
        self.step as u32
    }

    /// The length of a buffer that holds the window's heights.
    pub fn samples(self) -> usize {
        self.width * self.depth
    }

    /// The map point of every sample, in the order of the heights.
    pub fn points(self) -> impl Iterator<Item = [i64; 2]> {
        (0..self.depth).flat_map(move |j| (0..self.width).map(move |i| self.point(i, j)))
    }

    /// Cuts the window into strips of at most `rows` rows, at least one.
    pub fn bands(self, rows: usize) -> impl Iterator<Item = Self> {
        let rows = rows.max(1);
        (0..self.depth).step_by(rows).map(move |first| Self {
            z: self.point(0, first)[1],
            depth: rows.min(self.depth - first),
            ..self
        })
    }

    /// Strips of about `samples` samples.
    pub(crate) fn bands_of(self, samples: usize) -> impl Iterator<Item = Self> {
        self.bands(samples / self.width)
    }

    // Wrapping, because the border of a window at the end of the coordinates has nowhere else to go.
    #[inline(always)]
    pub(crate) fn point(self, i: usize, j: usize) -> [i64; 2] {
        [self.x.wrapping_add(i as i64 * self.step), self.z.wrapping_add(j as i64 * self.step)]
    }

    /// The map point of the last sample.
    pub(crate) fn last(self) -> [i64; 2] {
        self.point(self.width - 1, self.depth - 1)
    }

    /// Map points from the first sample to the last, along the longer side.
    pub(crate) fn span(self) -> i64 {
        (self.width.max(self.depth) as i64 - 1) * self.step
    }

    /// The smallest window of this step, a power of two, whose cells hold all of this one.
    pub(crate) fn covered_at(self, step: i64) -> Self {
        let ([x, z], last) = (self.origin().map(|at| at & -step), self.last());
        let [width, depth] = [last[0].wrapping_sub(x), last[1].wrapping_sub(z)]
            .map(|extent| (extent / step) as usize + 2);
        Self { x, z, width, depth, step }
    }

    /// The smallest window of this step, a power of two, whose cells hold the rectangle between two map points.
    pub(crate) fn around(corners: [[f64; 2]; 2], step: i64) -> Self {
        let [low, high] = corners.map(|corner| corner.map(|at| at.floor() as i64));
        let [width, depth] = [0, 1].map(|axis| (high[axis] - low[axis]) as usize + 1);
        Self { x: low[0], z: low[1], width, depth, step: 1 }.covered_at(step)
    }

    /// The window with `border` more samples on every side.
    pub(crate) fn padded(self, border: usize) -> Self {
        let reach = border as i64 * self.step;
        Self {
            x: self.x.wrapping_sub(reach),
            z: self.z.wrapping_sub(reach),
            width: self.width + 2 * border,
            depth: self.depth + 2 * border,
            ..self
        }
    }
}
