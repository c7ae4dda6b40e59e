//! OpenEXR.

use std::io::{Cursor, Write};

use exr::{
    meta::{MetaData, header::Header},
    prelude::{
        AttributeValue, Compression, Error, Image, Layer, LayerAttributes, ReadChannels,
        ReadLayers, SpecificChannels, Text, Vec2, WritableImage, read as reader,
    },
};

use super::{
    Encoding,
    colors::{Depth, Pixels},
    invalid,
    raster::{MAX_COMPRESSION_RATIO, Raster, check_declared_size},
    scale::RecordedScale,
    voids,
};
use crate::{
    error::{Result, TerrainError},
    sample::{Heightmap, MapSize},
};

/// The attributes that hold a [`RecordedScale`].
const CELL_SIZE: &str = "cellSize";
const HEIGHT_UNIT: &str = "metresPerHeightUnit";

fn decode_error(error: Error) -> TerrainError {
    invalid(match error {
        Error::NotSupported(what) => format!(
            "this kind of EXR file cannot be read ({what}); save it as a flat picture with ZIP compression"
        ),
        error => format!("not a whole EXR file ({error}); export or copy it again"),
    })
}

fn size_of(sides: Vec2<usize>) -> MapSize {
    [sides.0, sides.1].map(|side| u32::try_from(side).unwrap_or(u32::MAX)).into()
}

fn check(header: &Header, file_bytes: usize) -> Result<()> {
    let bits = 8 * header.channels.bytes_per_pixel as u64;
    // The lossy kinds pack flat ground much tighter.
    let is_lossy = matches!(header.compression, Compression::DWAA(_) | Compression::DWAB(_));
    let most = MAX_COMPRESSION_RATIO * file_bytes as u64 * if is_lossy { 64 } else { 1 };
    check_declared_size(size_of(header.layer_size), bits, most)?;
    check_declared_size(size_of(header.max_block_pixel_size()), bits, most.max(1 << 26))
}

pub(super) fn read(bytes: &[u8], encoding: Option<Encoding>) -> Result<Raster> {
    let meta = MetaData::read_from_buffered(bytes, false).map_err(decode_error)?;
    meta.headers.iter().try_for_each(|header| check(header, bytes.len()))?;
    let image = reader()
        .no_deep_data()
        .largest_resolution_level()
        .all_channels()
        .first_valid_layer()
        .all_attributes()
        // Otherwise the rows that a damaged file lacks would be left at 0.
        .pedantic()
        .from_buffered(Cursor::new(bytes))
        .map_err(decode_error)?;
    let (size, channels) = (size_of(image.layer_data.size), &image.layer_data.channel_data.list);

    // A renderer puts its layer's name first, as in `Combined.R`.
    let names: Vec<String> = channels.iter().map(|channel| channel.name.to_string()).collect();
    let find = |wanted: &str| {
        let is_wanted = |name: &str| name.eq_ignore_ascii_case(wanted);
        let in_layer =
            || names.iter().position(|name| name.rsplit('.').next().is_some_and(is_wanted));
        names.iter().position(|name| is_wanted(name)).or_else(in_layer)
    };
    let chosen = match ["R", "G", "B"].map(find) {
        [Some(red), Some(green), Some(blue)] => vec![red, green, blue],
        _ => {
            let only = (names.len() == 1).then_some(0);
            vec![["Y", "R", "V", "Z", "height"].into_iter().find_map(find).or(only).ok_or_else(
                || invalid(format!("its channels are {names:?}; save the heights as R, Y or RGB")),
            )?]
        }
    };
    let value = |pixel: usize, channel: usize| {
        channels[chosen[channel]].sample_data.value_by_flat_index(pixel).to_f32()
    };
    let pixels = Pixels { size, channels: chosen.len(), depth: Depth::Float, white: 1.0, value };
    let mut raster = pixels.heights(encoding)?;
    voids::mark_untagged(&mut raster.heights, size.width as usize);
    if let Some(scale) = read_scale(&image.layer_data.attributes) {
        scale.apply(&mut raster);
    }
    Ok(raster)
}

fn read_scale(attributes: &LayerAttributes) -> Option<RecordedScale> {
    let attribute = |name: &str| attributes.other.get(&Text::from(name));
    let cell = match attribute(CELL_SIZE) {
        Some(&AttributeValue::FloatVec2(Vec2(x, z))) => Some([x, z]),
        _ => None,
    };
    RecordedScale::new(cell, attribute(HEIGHT_UNIT)?.to_f32().ok()?)
}

/// One float channel, `Y`, which engines and editors show as grey.
pub(super) fn write(
    map: &Heightmap,
    scale: Option<RecordedScale>,
    out: &mut dyn Write,
) -> Result<()> {
    let [width, depth] = map.size().sides().map(|side| side as usize);
    let channels = SpecificChannels::build()
        .with_channel::<f32>("Y")
        .with_pixel_fn(|Vec2(x, z)| (map.as_slice()[z * width + x],));
    let packing = exr::prelude::Encoding::SMALL_LOSSLESS;
    let mut attributes = LayerAttributes::default();
    if let Some(RecordedScale { cell, unit }) = scale {
        attributes.other.insert(HEIGHT_UNIT.into(), AttributeValue::F32(unit));
        let cell = cell.map(|[x, z]| (CELL_SIZE.into(), AttributeValue::FloatVec2(Vec2(x, z))));
        attributes.other.extend(cell);
    }
    let layer = Layer::new((width, depth), attributes, packing, channels);
    let mut bytes = Cursor::new(Vec::new());
    Image::from_layer(layer)
        .write()
        .to_buffered(&mut bytes)
        .map_err(|error| invalid(error.to_string()))?;
    Ok(out.write_all(bytes.get_ref())?)
}
