//! How smooth a file's bytes are, taken as one type of sample.

use std::cell::OnceCell;

use crate::{
    format::{SampleType, voids},
    generator::hash,
    limits::{MAX_HEIGHT, MAX_SIDE},
    sample::MapSize,
};

/// Samples looked at for one measurement.
const PROBES: usize = 8192;
const SHORTEST_SIDE: usize = 8;
/// How many times rougher a view must be to count as worse.
pub(super) const MARGIN: f64 = 1.15;

/// The bytes, taken as one type of sample.
pub(super) struct SampleView<'a> {
    bytes: &'a [u8],
    pub sample: SampleType,
    outliers: Option<Outliers<'a>>,
    noisiness: OnceCell<f64>,
}

/// The few samples that rise from ground that is otherwise flat. Blind probes would miss them.
struct Outliers<'a> {
    flat: &'a [u8],
    indices: Vec<usize>,
}

impl<'a> Outliers<'a> {
    fn of(bytes: &'a [u8], sample: SampleType) -> Option<Self> {
        let samples = bytes.chunks_exact(sample.bytes());
        let count = samples.len();
        let mut probes: Vec<_> = (0..101)
            .filter_map(|probe| {
                samples.clone().nth((hash::mix(probe) >> 32) as usize % count.max(1))
            })
            .collect();
        probes.sort_unstable();
        let flat = *probes.get(50)?;
        let raised = samples.enumerate().filter(|(_, sample)| *sample != flat);
        let indices: Vec<_> = raised.map(|(index, _)| index).take(count / 20 + 1).collect();
        (1..=count / 20).contains(&indices.len()).then_some(Self { flat, indices })
    }
}

impl<'a> SampleView<'a> {
    pub fn new(bytes: &'a [u8], sample: SampleType) -> Self {
        Self { bytes, sample, outliers: Outliers::of(bytes, sample), noisiness: OnceCell::new() }
    }

    pub fn count(&self) -> usize {
        self.bytes.len() / self.sample.bytes()
    }

    pub fn size(&self, width: usize) -> MapSize {
        (width as u32, (self.count() / width) as u32).into()
    }

    pub fn is_mostly_flat(&self) -> bool {
        self.outliers.is_some() && self.noisiness().is_finite()
    }

    /// The mean curvature through three samples `lag` apart. Infinite if one cannot be a height.
    fn curvature(&self, lag: usize) -> f64 {
        let Some(room) = self.count().checked_sub(2 * lag).filter(|&room| room > 0) else {
            return f64::INFINITY;
        };
        self.mean_curvature(|[random, _], outlier| {
            let first = match outlier {
                Some((index, place)) => {
                    index.checked_sub(place * lag).filter(|&first| first < room)?
                }
                None => random % room,
            };
            Some([first, first + lag, first + 2 * lag])
        })
    }

    fn unrelated_curvature(&self) -> f64 {
        self.mean_curvature(|[a, b], outlier| {
            let mut triple = [a, b, a ^ b].map(|random| random % self.count());
            if let Some((index, place)) = outlier {
                triple[place] = index;
            }
            Some(triple)
        })
    }

    /// `triple` is given random numbers, and perhaps an outlier with the place that it must have.
    fn mean_curvature(
        &self,
        triple: impl Fn([usize; 2], Option<(usize, usize)>) -> Option<[usize; 3]>,
    ) -> f64 {
        let (mut sum, mut voids) = (0.0, 0);
        for probe in 1..=PROBES {
            let random =
                [probe as u64, !(probe as u64)].map(|seed| (hash::mix(seed) >> 32) as usize);
            let outliers = self.outliers.as_ref();
            let outlier = outliers
                .map(|outliers| (outliers.indices[random[1] % outliers.indices.len()], probe % 3));
            let Some(triple) = triple(random, outlier) else { continue };
            let heights = triple.map(|index| self.sample.decode(self.bytes, index));
            if heights.iter().any(|&height| voids::is_void(height)) {
                voids += 1;
                continue;
            }
            if heights.iter().any(|height| height.abs() > MAX_HEIGHT) {
                return f64::INFINITY;
            }
            // A triple with several outliers is drawn that many times as often.
            let chances = outliers.map_or(1, |outliers| {
                let stored = |index: usize| {
                    &self.bytes[index * outliers.flat.len()..][..outliers.flat.len()]
                };
                triple.iter().filter(|&&index| stored(index) != outliers.flat).count()
            });
            let [a, b, c] = heights.map(f64::from);
            sum += (a - 2.0 * b + c).abs() / chances as f64;
        }
        if voids == PROBES { f64::INFINITY } else { sum / (PROBES - voids) as f64 }
    }

    /// Curvature along a row over that of unrelated samples: near 0 for land, near 1 for noise.
    pub fn noisiness(&self) -> f64 {
        *self.noisiness.get_or_init(|| {
            if self.count() < 3 {
                return 0.0;
            }
            match (self.curvature(1), self.unrelated_curvature()) {
                (f64::INFINITY, _) | (_, f64::INFINITY) => f64::INFINITY,
                (_, 0.0) => 0.0,
                (along, unrelated) => along / unrelated,
            }
        })
    }

    pub fn square_side(&self) -> Option<usize> {
        Some(self.count().isqrt()).filter(|side| side * side == self.count())
    }

    /// The curvature down a column. The longer stride shows through the steps of coarse integers.
    fn column_curvature(&self, width: usize) -> f64 {
        self.curvature(width) + self.curvature(3 * width)
    }

    /// Whether samples this far apart line up better than those a little nearer or further.
    fn rows_line_up(&self, width: usize) -> bool {
        MARGIN * self.column_curvature(width)
            < self.column_curvature(width - 3).min(self.column_curvature(width + 3))
    }

    /// Each possible width with the curvature down its columns, the smoothest first.
    pub fn widths(&self) -> Vec<(f64, usize)> {
        let (count, longest) = (self.count(), MAX_SIDE as usize);
        let sides = SHORTEST_SIDE.max(count.div_ceil(longest))..=longest.min(count / SHORTEST_SIDE);
        let widths = sides.filter(|&width| count.is_multiple_of(width));
        let mut curvatures: Vec<_> =
            widths.map(|width| (self.column_curvature(width), width)).collect();
        curvatures.sort_by(|a, b| a.0.total_cmp(&b.0));
        curvatures
    }

    /// The width at which columns are smoothest, if there is one plain answer.
    pub fn width(&self) -> Option<usize> {
        let curvatures = self.widths();
        let &(least, _) = curvatures.first()?;
        // The slack is for floats' rounding on ground that is a plane.
        let slack = 1e-6 * self.unrelated_curvature();
        let close: Vec<_> = curvatures
            .iter()
            .filter(|(curvature, _)| *curvature <= MARGIN * least + slack)
            .map(|pair| pair.1)
            .collect();
        let square = self.square_side().filter(|side| close.contains(side));
        let width = match close[..] {
            [only] if self.rows_line_up(only) => Some(only),
            _ => square.filter(|&side| self.curvature(side) <= 4.0 * self.curvature(1) + slack),
        }?;
        // A slightly wider map that was cut short is smooth at this width too, but sheared.
        let beside = [width - 2, width - 1, width + 1, width + 2].map(|lag| self.curvature(lag));
        beside.iter().all(|other| self.curvature(width) <= MARGIN * other + slack).then_some(width)
    }
}
