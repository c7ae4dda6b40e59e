//! Works out a headerless file's layout. Land is smooth, and stays so only when read rightly.

mod channels;
mod smoothness;

use self::smoothness::{MARGIN, SampleView};
use super::{SampleType, invalid};
use crate::{
    error::{Result, TerrainError},
    sample::{Heightmap, MapSize},
};

/// A file with fewer samples says too little about its layout.
const FEWEST_SAMPLES: usize = 256;
/// A view of the bytes that is noisier than this is not land.
const NOISE: f64 = 0.6;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct RawLayout {
    pub size: MapSize,
    pub sample: SampleType,
    pub channels: usize,
    /// Whether each channel is a picture of its own, one after another.
    pub in_planes: bool,
}

impl RawLayout {
    fn grey(size: MapSize, sample: SampleType) -> Self {
        Self { size, sample, channels: 1, in_planes: false }
    }

    pub fn index(self, pixel: usize, channel: usize) -> usize {
        match self.in_planes {
            true => channel * self.size.samples() as usize + pixel,
            false => pixel * self.channels + channel,
        }
    }

    fn row_bytes(self) -> usize {
        self.size.width as usize * self.sample.bytes()
    }

    fn is_square(self) -> bool {
        self.size.width == self.size.depth
    }
}

/// The usual type comes first in `types`, and wins a tie.
pub(super) fn detect(bytes: &[u8], types: &[SampleType]) -> Result<RawLayout> {
    let grey = grey_layout(bytes, types);
    if grey.as_ref().is_ok_and(|layout| layout.is_square()) {
        return grey;
    }
    let row_bytes = grey.as_ref().ok().map(|layout| layout.row_bytes());
    let mut pixels = channels::interleaved(bytes, row_bytes, types);
    // A picture that was enlarged by repeating its pixels has repeated its rows too.
    let is_enlarged = |pixel: &channels::Pixel| {
        let has_rows = |grey: &RawLayout| has_repeated_rows(bytes, *grey, pixel.channels);
        grey.as_ref().is_ok_and(has_rows) && pixel.is_repeated(bytes)
    };
    pixels.retain(|pixel| !is_enlarged(pixel));
    let colored = pixels.iter().map(|pixel| {
        let green = grey_layout(&pixel.green(bytes), &pixel.types)?;
        Ok(RawLayout { channels: pixel.channels, ..green })
    });
    let rank = |found: &Result<RawLayout>| {
        found.as_ref().map_or(2, |layout| u8::from(!layout.is_square()))
    };
    if let Some(found) = colored.min_by_key(rank) {
        return found;
    }
    grey.map(|layout| channels::in_planes(bytes, layout).unwrap_or(layout))
}

/// The rest of the layout of a file whose size is known.
pub(super) fn detect_with_size(
    bytes: &[u8],
    size: MapSize,
    types: &[SampleType],
) -> Result<RawLayout> {
    Heightmap::validate_size(size)?;
    let needed = |sample: SampleType| size.samples() * sample.bytes() as u64;
    let smoothest = |bytes: &[u8], types: &[SampleType], channels: usize| {
        let fits = |sample: &&SampleType| needed(**sample) * channels as u64 == bytes.len() as u64;
        let rated = types.iter().filter(fits).map(|&sample| {
            let view = SampleView::new(bytes, sample);
            (sample, if view.count() < FEWEST_SAMPLES { 0.0 } else { view.noisiness() })
        });
        let best = rated.reduce(|best, other| if 2.0 * other.1 < best.1 { other } else { best })?;
        Some((RawLayout { channels, ..RawLayout::grey(size, best.0) }, best.1))
    };
    let interleaved = || {
        channels::interleaved(bytes, Some(size.width as usize), types).iter().find_map(|pixel| {
            let (green, _) = smoothest(&pixel.green(bytes), &pixel.types, 1)?;
            Some(RawLayout { channels: pixel.channels, ..green })
        })
    };
    let in_planes = |channels: usize| {
        let (layout, _) = smoothest(bytes, types, channels)?;
        let stacked =
            RawLayout::grey((size.width, size.depth * channels as u32).into(), layout.sample);
        channels::in_planes(bytes, stacked).filter(|found| found.size == size)
    };
    let grey = smoothest(bytes, types, 1);
    let land = grey.filter(|(_, noisiness)| *noisiness < NOISE).map(|(layout, _)| layout);
    let colored = || interleaved().or_else(|| in_planes(3)).or_else(|| in_planes(4));
    land.or_else(colored).or(grey.map(|(layout, _)| layout)).ok_or_else(|| {
        let expected: Vec<_> =
            types.iter().map(|&sample| format!("{} as {sample}", needed(sample))).collect();
        invalid(format!(
            "found {} bytes, but {size} needs {}; check --size and --sample",
            bytes.len(),
            expected.join(", ")
        ))
    })
}

/// Whether the rows come in groups of so many that are the same.
fn has_repeated_rows(bytes: &[u8], layout: RawLayout, times: usize) -> bool {
    let row = layout.row_bytes();
    bytes.len().is_multiple_of(times * row)
        && bytes.chunks(times * row).all(|group| group[row..] == group[..group.len() - row])
}

fn grey_layout(bytes: &[u8], types: &[SampleType]) -> Result<RawLayout> {
    let whole = types.iter().filter(|sample| bytes.len().is_multiple_of(sample.bytes()));
    let views: Vec<_> = whole.map(|&sample| SampleView::new(bytes, sample)).collect();
    let (single, wide): (Vec<_>, Vec<_>) =
        views.iter().partition(|view| view.sample == SampleType::U8);
    let usual = |view: &SampleView| view.sample == types[0];
    let best_of = |views: &[&SampleView]| best(views, usual, types.len() == 1);

    // Pairs of 8-bit samples look like smooth 16-bit ones, and the two halves of a 16-bit sample that
    // was once 8-bit look like smooth 8-bit ones.
    let found = if single.is_empty() || wide.is_empty() || bytes.len() < FEWEST_SAMPLES {
        best_of(&views.iter().collect::<Vec<_>>())
    } else if single[0].noisiness() < NOISE && channels::are_bytes_alike(bytes, single[0].width()) {
        best_of(&single)
    } else {
        let is_enlarged = |layout: &RawLayout| has_repeated_rows(bytes, *layout, 2);
        match (best_of(&wide), best_of(&single)) {
            (Some(words), _) if words.is_square() => Some(words),
            (_, Some(enlarged)) if is_enlarged(&enlarged) => Some(enlarged),
            (words, _) => words,
        }
    };
    // Ground that is nearly all flat shows no layout, but its length is seldom a square by chance.
    let flat_square = || {
        let flat = views.iter().filter(|view| view.is_mostly_flat());
        let squares = flat.filter(|view| view.square_side().is_some());
        let best = squares.reduce(|best, other| {
            if 2.0 * other.noisiness() < best.noisiness() { other } else { best }
        })?;
        Some(RawLayout::grey((best.square_side()? as u32).into(), best.sample))
    };
    found.or_else(flat_square).ok_or_else(|| ambiguity_error(bytes.len(), &views))
}

/// The smoothest view that has a plain width, unless others are as smooth and disagree.
fn best(
    views: &[&SampleView],
    usual: impl Fn(&SampleView) -> bool,
    is_type_known: bool,
) -> Option<RawLayout> {
    let mut plausible: Vec<(RawLayout, f64)> = Vec::new();
    for &view in views {
        let noisiness = view.noisiness();
        let width = if view.count() < FEWEST_SAMPLES || noisiness == 0.0 {
            view.square_side().filter(|_| usual(view) || noisiness == 0.0)
        } else if noisiness < NOISE {
            view.width()
        } else {
            // Noise shows no layout, but a square of a known type leaves little doubt.
            view.square_side().filter(|_| is_type_known)
        };
        plausible
            .extend(width.map(|width| (RawLayout::grey(view.size(width), view.sample), noisiness)));
    }
    let least = plausible.iter().map(|candidate| candidate.1).fold(f64::INFINITY, f64::min);
    plausible.retain(|candidate| candidate.1 <= MARGIN * least);
    let mut layouts = plausible.iter().map(|candidate| candidate.0);
    let first = layouts.clone().next()?;
    let agreed = layouts.clone().all(|other| other.size.width == first.size.width);
    layouts.find(|layout| layout.is_square()).or(agreed.then_some(first))
}

/// Names the likeliest layouts: squares, then the smoothest.
fn ambiguity_error(length: usize, views: &[SampleView]) -> TerrainError {
    let mut possible: Vec<_> = views.iter().filter(|view| view.noisiness().is_finite()).collect();
    possible.sort_by(|a, b| a.noisiness().total_cmp(&b.noisiness()));
    let squares = possible.iter().filter_map(|view| Some((view, view.square_side()?)));
    let smoothest = possible
        .iter()
        .flat_map(|view| view.widths().into_iter().take(2).map(move |(_, width)| (view, width)));
    let mut candidates = Vec::new();
    for (view, width) in squares.chain(smoothest) {
        let flags = format!("`--size {} --sample {}`", view.size(width), view.sample);
        if candidates.len() < 4 && !candidates.contains(&flags) {
            candidates.push(flags);
        }
    }
    let fix = match candidates.is_empty() {
        true => "give --size WxD and --sample u8|u16le|u16be|f32le".into(),
        false => format!("say which it is, such as {}", candidates.join(" or ")),
    };
    invalid(format!(
        "the file has no header, and its {length} bytes do not show their layout plainly; {fix}. \
         If no size fits, it is cut short: copy it again"
    ))
}
