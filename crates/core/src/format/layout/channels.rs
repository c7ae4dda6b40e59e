//! Whether a headerless file is one signal, or several channels of a picture.

use super::{FEWEST_SAMPLES, RawLayout, SampleView};
use crate::format::SampleType;

/// The mean difference between samples `lag` apart, for each place in a group of `N`. It leaves out
/// the leaps between rows of `row_bytes`, which could outweigh all of a gentle slope.
fn variation<const N: usize>(
    bytes: &[u8],
    row_bytes: Option<usize>,
    sample: SampleType,
    lag: usize,
) -> [f64; N] {
    let groups = (bytes.len() / sample.bytes()).saturating_sub(lag) / N;
    let row_bytes = row_bytes.filter(|&row| row >= 64).unwrap_or(usize::MAX);
    let row_of = |index: usize| index * sample.bytes() / row_bytes;
    let mut sums = [0.0; N];
    // Small files are read whole, since their outliers may be few.
    let firsts = (0..groups).step_by((groups >> 21) | 1).map(|group| group * N);
    let firsts = firsts.filter(|&first| row_of(first) == row_of(first + N - 1 + lag));
    let mut count = 0.0_f64;
    for first in firsts {
        count += 1.0;
        for (index, sum) in (first..).zip(&mut sums) {
            *sum +=
                f64::from(sample.decode(bytes, index) - sample.decode(bytes, index + lag)).abs();
        }
    }
    sums.map(|sum| sum / count.max(1.0))
}

/// Whether even and odd bytes are steps along one line. The halves of a wider sample are not: they
/// differ by next to nothing, or by more than the high halves of neighbours do.
pub(super) fn are_bytes_alike(bytes: &[u8], row_bytes: Option<usize>) -> bool {
    let [within, between] = variation(bytes, row_bytes, SampleType::U8, 1);
    let [even, odd] = variation(bytes, row_bytes, SampleType::U8, 2);
    let step = within.max(between);
    // An engine's rounding leaves the low half always a little to one side of the high half.
    let triples = bytes.windows(3).step_by(2).step_by((bytes.len() >> 22) | 1);
    let curvatures = triples.map(|triple| {
        (i32::from(triple[0]) + i32::from(triple[2]) - 2 * i32::from(triple[1])).signum()
    });
    let (lean, count) =
        curvatures.fold((0_i32, 0), |(lean, count), curvature| (lean + curvature, count + 1));
    step > 0.0
        && step <= 1.05 * even.min(odd)
        && within.min(between) >= 0.5 * step
        && 4 * lean.abs() < count
}

/// How the channels of one pixel lie side by side.
pub(super) struct Pixel {
    pub channels: usize,
    /// The types that a channel may have, which are all of one width.
    pub types: Vec<SampleType>,
}

impl Pixel {
    /// Whether every channel is the same, as if one sample were repeated.
    pub fn is_repeated(&self, bytes: &[u8]) -> bool {
        let width = self.types[0].bytes();
        bytes
            .chunks_exact(width * self.channels)
            .all(|pixel| pixel[width..] == pixel[..pixel.len() - width])
    }

    /// The second channel alone.
    pub fn green(&self, bytes: &[u8]) -> Vec<u8> {
        let width = self.types[0].bytes();
        bytes
            .chunks_exact(width * self.channels)
            .flat_map(|pixel| &pixel[width..2 * width])
            .copied()
            .collect()
    }
}

/// The ways in which the bytes could be pixels, the likeliest first.
pub(super) fn interleaved(
    bytes: &[u8],
    row_bytes: Option<usize>,
    types: &[SampleType],
) -> Vec<Pixel> {
    let fits = |sample: SampleType, channels: usize| {
        let pixel = channels * sample.bytes();
        bytes.len().is_multiple_of(pixel)
            && bytes.len() / pixel >= FEWEST_SAMPLES
            && SampleView::new(bytes, sample).noisiness().is_finite()
    };
    let is_rgb = |sample: SampleType| {
        let [red_green, green_blue, to_next] = variation(bytes, row_bytes, sample, 1);
        let along = variation::<1>(bytes, row_bytes, sample, 3)[0];
        let is_grey = to_next > 2.0 * red_green.max(green_blue);
        is_grey || along < 0.25 * (red_green + green_blue + to_next)
    };
    let is_rgba = |sample: SampleType| {
        let [red_green, green_blue, ..] = variation::<4>(bytes, row_bytes, sample, 1);
        let [red, green, blue, alpha] = variation(bytes, row_bytes, sample, 4);
        let is_opaque = alpha == 0.0 && sample.decode(bytes, 3) == 1.0;
        red.min(green).min(blue) > 0.0
            && (is_opaque || (red_green + green_blue == 0.0 && alpha != blue))
    };
    // The widest first, since the bytes of a wide sample that was once 8-bit are channels too.
    let mut widest_first = types.to_vec();
    widest_first.sort_by_key(|sample| std::cmp::Reverse(sample.bytes()));
    widest_first.dedup_by_key(|sample| sample.bytes());
    let pixels = widest_first.into_iter().filter_map(|sample| {
        let width = sample.bytes();
        let is_wide_grey = |channels: usize| {
            bytes
                .chunks_exact(width * channels)
                .all(|pixel| pixel[..2 * width] == pixel[width..3 * width])
        };
        // Narrow channels, taken in pairs, are uneven too. So wide ones must be exactly grey.
        let trusted =
            |channels: usize| fits(sample, channels) && (width == 1 || is_wide_grey(channels));
        let channels = [(3, trusted(3) && is_rgb(sample)), (4, trusted(4) && is_rgba(sample))]
            .into_iter()
            .find_map(|(channels, found)| found.then_some(channels))?;
        let types = types.iter().copied().filter(|other| other.bytes() == width).collect();
        Some(Pixel { channels, types })
    });
    pixels.collect()
}

/// The layout of a picture whose channels were taken for one map, stacked.
pub(super) fn in_planes(bytes: &[u8], stacked: RawLayout) -> Option<RawLayout> {
    let [width, depth] = stacked.size.sides().map(|side| side as usize);
    let gap = |[a, b]: [usize; 2]| -> f64 {
        let at = |index: usize| stacked.sample.decode(bytes, index);
        (0..width).map(|x| f64::from(at(a * width + x) - at(b * width + x)).abs()).sum()
    };
    let fits = |channels: &usize| {
        let rows = depth / channels;
        if !depth.is_multiple_of(*channels) || rows < 8 {
            return false;
        }
        let mean_gap = |lag: usize| (0..rows).map(|z| gap([z, z + lag])).sum::<f64>() / rows as f64;
        let is_copy = mean_gap(rows).max(mean_gap(2 * rows)) < 0.1 * mean_gap(rows / 2);
        // Channels that differ meet at cliffs that run right across.
        let is_seam = |z: usize| {
            gap([z - 1, z]) > 8.0 * gap([z - 2, z - 1]).max(gap([z, z + 1])).max(mean_gap(1))
        };
        is_copy || (1..*channels).all(|plane| is_seam(plane * rows))
    };
    let channels = [3, 4].into_iter().find(fits)?;
    let size = (stacked.size.width, stacked.size.depth / channels as u32).into();
    Some(RawLayout { size, channels, in_planes: true, ..stacked })
}
