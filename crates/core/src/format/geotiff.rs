//! The tags that give a TIFF its scale on the ground.

use std::io::{Cursor, Seek, Write};

use tiff::{
    TiffResult,
    decoder::Decoder,
    encoder::{DirectoryEncoder, TiffKindStandard},
    tags::Tag,
};

use super::{
    cell_size::{self, EARTH_RADIUS, FOOT},
    gdal::{Metadata, RECORDED_UNIT},
    raster::{Quantity, Raster},
    text,
};
use crate::sample::MapSize;

const GDAL_METADATA: u16 = 42_112;

// Keys of the GeoTIFF standard, and EPSG codes.
const MODEL_TYPE: u16 = 1024;
const GEOGRAPHIC: u16 = 2;
const CITATION: u16 = 1026;
const PLANET_RADIUS: u16 = 2057;
const PROJECTION: u16 = 3072;
const GROUND_UNIT: u16 = 3076;
const GROUND_UNIT_SIZE: u16 = 3077;
const HEIGHT_SYSTEM: u16 = 4096;
const HEIGHT_UNIT: u16 = 4099;
const WEB_MERCATOR: [u16; 3] = [3857, 3785, 3395];
const HEIGHT_SYSTEMS_IN_FEET: [u16; 3] = [5702, 6360, 8228];
const USER_DEFINED: u16 = 32_767;

/// EPSG's units of length, with the metres in each.
const UNITS: [(u16, f64); 4] = [(9001, 1.0), (9002, FOOT), (9003, 1200.0 / 3937.0), (9036, 1000.0)];

fn metres_in(unit: u16) -> Option<f64> {
    UNITS.iter().find(|known| known.0 == unit).map(|known| known.1)
}

/// GDAL's two tags. One that cannot be read counts as missing.
pub(super) fn read_metadata(decoder: &mut Decoder<Cursor<&[u8]>>) -> Metadata {
    let mut read = |tag: Tag| decoder.get_tag_ascii_string(tag).unwrap_or_default();
    let no_data = text::number(read(Tag::GdalNodata).trim()).map(|value| value as f32);
    let mut metadata = Metadata { no_data, ..Metadata::default() };
    _ = metadata.merge(&read(Tag::from_u16_exhaustive(GDAL_METADATA)));
    metadata
}

pub(super) struct Georeference {
    /// Metres across a cell.
    cell: Option<[f64; 2]>,
    /// Metres in a unit of height.
    unit: f64,
    /// The same, in a file that this crate wrote.
    recorded_unit: Option<f32>,
    /// What a stored sample is multiplied by, and what is then added.
    rescale: [f32; 2],
    is_south_up: bool,
}

impl Georeference {
    /// A tag that cannot be read counts as missing.
    pub fn read(decoder: &mut Decoder<Cursor<&[u8]>>, size: MapSize, metadata: &Metadata) -> Self {
        let citation = decoder.get_tag_ascii_string(Tag::GeoAsciiParamsTag).unwrap_or_default();
        let mut numbers = |tag: Tag| match decoder.get_tag_f64(tag) {
            Ok(only) => vec![only],
            Err(_) => decoder.get_tag_f64_vec(tag).unwrap_or_default(),
        };
        let doubles = numbers(Tag::GeoDoubleParamsTag);
        let (scale, tie) = (numbers(Tag::ModelPixelScaleTag), numbers(Tag::ModelTiepointTag));
        let matrix = numbers(Tag::ModelTransformationTag);
        let directory = decoder.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
        let key = |id: u16| {
            directory.as_chunks::<4>().0.iter().skip(1).find(|key| key[0] == id).map(|key| key[3])
        };

        // The cell, the northing of the map's middle, and how far north each row is from the last.
        let [across, down] = size.sides().map(|side| 0.5 * f64::from(side));
        let grid = match (&scale[..], &tie[..], &matrix[..]) {
            (&[x, y, ..], &[_, row, _, _, north, ..], _) => {
                Some(([x.abs(), y.abs()], north - (down - row) * y, -y))
            }
            (&[x, y, ..], ..) => Some(([x.abs(), y.abs()], 0.0, -y)),
            (.., &[a, b, _, _, c, d, _, north, ..]) => {
                Some(([libm::hypot(a, c), libm::hypot(b, d)], north + across * c + down * d, d))
            }
            _ => None,
        };
        let is_geographic = key(MODEL_TYPE) == Some(GEOGRAPHIC);
        let is_mercator = key(PROJECTION).is_some_and(|code| WEB_MERCATOR.contains(&code))
            || (key(CITATION).is_some()
                && ["Web_Mercator", "Pseudo-Mercator"].iter().any(|name| citation.contains(name)));
        let double = |id: u16| doubles.get(usize::from(key(id)?)).copied();
        let own_unit = double(GROUND_UNIT_SIZE).filter(|&metres| metres > 0.0);
        let ground_unit = key(GROUND_UNIT).and_then(metres_in).or(own_unit).unwrap_or(1.0);
        let cell = grid.map(|(cell, middle, _)| {
            if is_geographic {
                let planet = double(PLANET_RADIUS).map_or(1.0, |radius| radius / EARTH_RADIUS);
                return cell_size::from_degrees(cell, middle).map(|metres| metres * planet);
            }
            let cell = cell.map(|length| length * ground_unit);
            if is_mercator { cell_size::from_mercator(cell, middle) } else { cell }
        });

        let named_unit = metadata.unit_name.as_deref().and_then(|name| match name {
            name if name.starts_with('m') => Some(1.0),
            name => ["ft", "foot", "feet"].iter().any(|foot| name.contains(foot)).then_some(FOOT),
        });
        let system_unit = key(HEIGHT_SYSTEM)
            .filter(|&code| code != USER_DEFINED)
            .map(|code| if HEIGHT_SYSTEMS_IN_FEET.contains(&code) { FOOT } else { 1.0 });
        // A survey in feet has its heights in feet too, unless it says otherwise.
        let usual_unit = if is_geographic { 1.0 } else { ground_unit.min(1.0) };
        Self {
            cell,
            unit: key(HEIGHT_UNIT)
                .and_then(metres_in)
                .or(named_unit)
                .or(system_unit)
                .unwrap_or(usual_unit),
            recorded_unit: metadata.recorded_unit,
            rescale: [metadata.scale.unwrap_or(1.0), metadata.offset.unwrap_or(0.0)],
            is_south_up: !directory.is_empty() && grid.is_some_and(|(.., step)| step > 0.0),
        }
    }

    pub fn has_cell_size(&self) -> bool {
        self.cell.is_some()
    }

    /// A plain picture that is placed on the globe still has no heights in metres.
    pub fn apply(&self, raster: &mut Raster, is_picture: bool) {
        if self.is_south_up {
            raster.flip_rows();
        }
        if is_picture && raster.quantity != Quantity::METRES {
            return;
        }
        if self.rescale != [1.0, 0.0] {
            let [scale, offset] = self.rescale;
            raster.heights.iter_mut().for_each(|height| *height = *height * scale + offset);
        }
        (raster.cell, raster.recorded_unit) = (self.cell, self.recorded_unit);
        if self.cell.is_some() && !is_picture && self.recorded_unit.is_none() {
            raster.quantity = Quantity::Elevation { unit: self.unit as f32 };
        }
    }
}

/// A grid that has a scale, but no place on the globe. Cells are in the unit of the heights, so that
/// slopes are right in any reader.
pub(super) fn write_scale<W: Write + Seek>(
    tags: &mut DirectoryEncoder<W, TiffKindStandard>,
    cell: Option<[f32; 2]>,
    unit: Option<f32>,
) -> TiffResult<()> {
    if let Some([east, south]) = cell {
        tags.write_tag(Tag::ModelPixelScaleTag, &[f64::from(east), f64::from(south), 0.0][..])?;
        tags.write_tag(Tag::ModelTiepointTag, &[0.0_f64; 6][..])?;
    }
    let Some(unit) = unit else { return Ok(()) };
    let item = format!("<GDALMetadata><Item name=\"{RECORDED_UNIT}\">{unit}</Item></GDALMetadata>");
    tags.write_tag(Tag::from_u16_exhaustive(GDAL_METADATA), item.as_str())?;
    let code = UNITS.iter().find(|known| known.1 as f32 == unit).map(|known| known.0);
    let mut keys = vec![[GROUND_UNIT, 0, 1, code.unwrap_or(USER_DEFINED)]];
    if code.is_none() {
        keys.push([GROUND_UNIT_SIZE, Tag::GeoDoubleParamsTag.to_u16(), 1, 0]);
        tags.write_tag(Tag::GeoDoubleParamsTag, &[f64::from(unit)][..])?;
    }
    keys.insert(0, [1, 1, 0, keys.len() as u16]);
    tags.write_tag(Tag::GeoKeyDirectoryTag, keys.as_flattened())
}
