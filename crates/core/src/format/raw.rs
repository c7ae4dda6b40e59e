//! Headerless samples: `.r32`, `.r16` and `.raw`.

use super::{
    Format, ReadOptions, SampleType,
    colors::{Depth, Pixels},
    invalid, layout,
    raster::Raster,
    voids,
};
use crate::{error::Result, limits::MAX_HEIGHT, sample::Heightmap};

pub(super) fn read(bytes: &[u8], format: Format, options: ReadOptions) -> Result<Raster> {
    let misnamed = |true_format: Format| {
        let ending = true_format.ending();
        invalid(format!("this is a {} file; rename it to end in .{ending}", ending.to_uppercase()))
    };
    match Format::from_signature(bytes) {
        Some(Format::Png) => Err(misnamed(Format::Png)),
        // The other signatures are short enough to be heights.
        Some(other) => read_samples(bytes, format, options).map_err(|_| misnamed(other)),
        None => read_samples(bytes, format, options),
    }
}

fn read_samples(bytes: &[u8], format: Format, options: ReadOptions) -> Result<Raster> {
    use SampleType::*;
    let types: &[SampleType] = match (&options.sample, format) {
        (Some(told), _) => std::slice::from_ref(told),
        (None, Format::R32) => &[F32Le],
        (None, Format::R16) => &[U16Le, U16Be],
        (None, _) => &[U16Le, U16Be, U8, F32Le],
    };
    let layout = match options.size {
        Some(size) => layout::detect_with_size(bytes, size, types)?,
        None => layout::detect(bytes, types)?,
    };
    let layout::RawLayout { size, sample, channels, .. } = layout;
    Heightmap::validate_size(size)?;
    let depth = match sample {
        U8 => Depth::Byte,
        U16Le | U16Be => Depth::Wide,
        F32Le => Depth::Float,
    };
    let value = |pixel: usize, channel: usize| sample.decode(bytes, layout.index(pixel, channel));
    let mut raster =
        Pixels { size, channels, depth, white: 1.0, value }.heights(options.encoding)?;
    raster.detected.sample = Some(sample);
    if depth == Depth::Float {
        voids::mark_untagged(&mut raster.heights, size.width as usize);
        if let Some(wild) = raster.heights.iter().find(|height| height.abs() > MAX_HEIGHT) {
            return Err(invalid(format!(
                "read as {size} {sample}, it has a height of {wild:e}, past the limit of \
                 ±{MAX_HEIGHT:e}; if the type is wrong, give --sample TYPE"
            )));
        }
    }
    if depth == Depth::Wide && looks_signed(&raster.heights) {
        raster.notes.push(
            "the heights leap between bottom and top, as signed samples would; export the map \
             unsigned, or as .tif or .r32"
                .into(),
        );
    }
    Ok(raster)
}

/// Whether 16-bit samples would be far smoother if their upper half were below zero.
fn looks_signed(heights: &[f32]) -> bool {
    let variation = |read: fn(f32) -> f32| -> f64 {
        heights.windows(2).map(|pair| f64::from((read(pair[0]) - read(pair[1])).abs())).sum()
    };
    variation(|height| height) > 2.0 * variation(|height| height - height.round())
}
