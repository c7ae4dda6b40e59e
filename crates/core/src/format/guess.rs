//! Works out a headerless file's layout. Land is smooth, and stays so only when read rightly.

use super::{SampleType, invalid};
use crate::{
    error::Result,
    generator::hash,
    limits::{MAX_HEIGHT, MAX_SIDE},
    sample::MapSize,
};

/// Samples looked at for one measurement.
const PROBES: usize = 8192;
/// A file with fewer samples says too little about its layout.
const FEWEST_SAMPLES: usize = 256;
const SHORTEST_SIDE: usize = 8;
/// How many times rougher a reading must be to count as worse.
const MARGIN: f64 = 1.15;

/// A file's bytes, taken as one type of sample.
#[derive(Clone, Copy)]
struct Reading<'a> {
    bytes: &'a [u8],
    sample: SampleType,
}

impl Reading<'_> {
    fn count(self) -> usize {
        self.bytes.len() / self.sample.bytes()
    }

    /// The mean bend through three samples `lag` apart. Infinite if one cannot be a height.
    fn bend(self, lag: usize) -> f64 {
        self.mean_bend(|random, _| {
            let first = random % self.count().checked_sub(2 * lag).filter(|&room| room > 0)?;
            Some([first, first + lag, first + 2 * lag])
        })
    }

    fn mean_bend(self, triple: impl Fn(usize, usize) -> Option<[usize; 3]>) -> f64 {
        let height = |index: usize| {
            let height = self.sample.decode(self.bytes, index);
            if height.abs() <= MAX_HEIGHT { f64::from(height) } else { f64::NAN }
        };
        let bends = (1..=PROBES as u64).map(|probe| {
            let random = [probe, !probe].map(|seed| (hash::mix(seed) >> 32) as usize);
            triple(random[0], random[1])
                .map_or(f64::NAN, |[a, b, c]| (height(a) - 2.0 * height(b) + height(c)).abs())
        });
        let mean = bends.sum::<f64>() / PROBES as f64;
        if mean.is_nan() { f64::INFINITY } else { mean }
    }

    /// The bend along a row over that between unrelated samples: near 0 for land, near 1 for noise.
    fn noisiness(self) -> f64 {
        let count = self.count();
        let unrelated = self.mean_bend(|a, b| Some([a % count, b % count, (a ^ b) % count]));
        match (self.bend(1), unrelated) {
            _ if count < 3 => 0.0,
            (f64::INFINITY, _) | (_, f64::INFINITY) => f64::INFINITY,
            (_, 0.0) => 0.0,
            (along, _) => along / unrelated,
        }
    }

    fn square_side(self) -> Option<usize> {
        Some(self.count().isqrt()).filter(|side| side * side == self.count())
    }

    /// The bend down a column. The longer stride shows through the steps of coarse integers.
    fn column_bend(self, width: usize) -> f64 {
        self.bend(width) + self.bend(3 * width)
    }

    /// Whether samples this far apart line up better than those a little nearer or further.
    fn rows_line_up(self, width: usize) -> bool {
        MARGIN * self.column_bend(width)
            < self.column_bend(width - 3).min(self.column_bend(width + 3))
    }

    /// The width at which columns are smoothest, if there is one plain answer.
    fn width(self) -> Option<usize> {
        let count = self.count();
        let sides = SHORTEST_SIDE..=MAX_SIDE as usize;
        let widths = sides
            .clone()
            .filter(|&width| count.is_multiple_of(width) && sides.contains(&(count / width)));
        let mut bends: Vec<_> = widths.map(|width| (self.column_bend(width), width)).collect();
        bends.sort_by(|a, b| a.0.total_cmp(&b.0));
        let &(least, _) = bends.first()?;
        // The slack is for floats' rounding on ground that is a plane.
        let slack = 1e-6 * self.mean_bend(|a, b| Some([a % count, b % count, a % count]));
        let close: Vec<_> = bends
            .iter()
            .filter(|(bend, _)| *bend <= MARGIN * least + slack)
            .map(|pair| pair.1)
            .collect();
        let square = self.square_side().filter(|side| close.contains(side));
        let width = match close[..] {
            [only] if self.rows_line_up(only) => Some(only),
            _ => square.filter(|&side| self.bend(side) <= 4.0 * self.bend(1) + slack),
        }?;
        // A slightly wider map that was cut short is smooth at this width too, but sheared.
        let beside = [width - 2, width - 1, width + 1, width + 2].map(|lag| self.bend(lag));
        beside.iter().all(|other| self.bend(width) <= MARGIN * other + slack).then_some(width)
    }
}

/// The smoothest of some types, or the first of those that are about equal.
pub(super) fn smoothest_type(bytes: &[u8], types: &[SampleType]) -> Option<SampleType> {
    let too_few = |reading: Reading| reading.count() < FEWEST_SAMPLES;
    let rated = types.iter().map(|&sample| {
        let reading = Reading { bytes, sample };
        (sample, if too_few(reading) { 0.0 } else { reading.noisiness() })
    });
    rated.reduce(|best, other| if 2.0 * other.1 < best.1 { other } else { best }).map(|best| best.0)
}

pub(super) fn layout(bytes: &[u8], types: &[SampleType]) -> Result<(MapSize, SampleType)> {
    let whole = types.iter().filter(|sample| bytes.len().is_multiple_of(sample.bytes()));
    let mut readings: Vec<_> = whole.map(|&sample| Reading { bytes, sample }).collect();
    // Pairs of 8-bit samples look like smooth 16-bit ones, but a true low byte does not follow its
    // high byte, unless it is a copy.
    let single_bytes = Reading { bytes, sample: SampleType::U8 };
    if types.contains(&SampleType::U8)
        && bytes.len() >= FEWEST_SAMPLES
        && single_bytes.noisiness() < 0.3
        && bytes.chunks(2).any(|pair| pair.first() != pair.last())
    {
        readings = vec![single_bytes];
    }
    let mut plausible: Vec<(Reading, usize, f64)> = Vec::new();
    for &reading in &readings {
        let noisiness = reading.noisiness();
        let usual = reading.sample == types[0];
        let width = if reading.count() < FEWEST_SAMPLES || noisiness == 0.0 {
            reading.square_side().filter(|_| usual || noisiness == 0.0)
        } else if noisiness < 0.6 {
            reading.width()
        } else {
            // Noise shows no layout, but a square of a known type leaves little doubt.
            reading.square_side().filter(|_| types.len() == 1)
        };
        plausible.extend(width.map(|width| (reading, width, noisiness)));
    }

    let least = plausible.iter().map(|candidate| candidate.2).fold(f64::INFINITY, f64::min);
    plausible.retain(|candidate| candidate.2 <= MARGIN * least);
    let square = plausible.iter().find(|(reading, width, _)| reading.square_side() == Some(*width));
    let agreed = plausible.first().filter(|first| plausible.iter().all(|other| other.1 == first.1));
    let &(reading, width, _) = square.or(agreed).ok_or_else(|| {
        let types: Vec<_> = types.iter().map(ToString::to_string).collect();
        invalid(format!(
            "found {} bytes, which do not plainly form a map of {}; the file may be cut short, \
             or else give --size WxD and --sample u8|u16le|u16be|f32le",
            bytes.len(),
            types.join(" or ")
        ))
    })?;
    Ok(((width as u32, (reading.count() / width) as u32).into(), reading.sample))
}
