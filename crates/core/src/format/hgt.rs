//! SRTM tiles: one degree square, in big-endian `i16` metres.

use std::path::Path;

use super::{
    cell_size, invalid,
    raster::{Quantity, Raster},
};
use crate::{
    error::Result,
    sample::{Heightmap, MapSize},
};

const VOID: i16 = i16::MIN;
/// Past 50°, some sets have half as many columns as rows.
const NARROW_TILES: [[u32; 2]; 2] = [[601, 1201], [1801, 3601]];

pub(super) fn read(bytes: &[u8], name: Option<&Path>) -> Result<Raster> {
    let square = [(bytes.len() / 2).isqrt() as u32; 2];
    let mut sizes = NARROW_TILES.into_iter().chain([square]).map(MapSize::from);
    let size = sizes.find(|size| 2 * size.samples() == bytes.len() as u64).ok_or_else(|| {
        invalid(format!(
            "found {} bytes, but an .hgt file is a square of 2-byte samples, such as 2884802 bytes \
             for 1201x1201; it may be cut short, so copy it again",
            bytes.len()
        ))
    })?;
    Heightmap::validate_size(size)?;
    let metres = bytes.as_chunks().0.iter().map(|&sample| i16::from_be_bytes(sample));
    let heights = metres.map(|metres| if metres == VOID { f32::NAN } else { metres.into() });
    let mut raster = Raster::new(size, heights.collect(), Quantity::METRES);

    let latitude = name.and_then(middle_latitude);
    if name.is_some() && latitude.is_none() {
        raster.notes.push(
            "the name gives no latitude, so the tile is as wide as at the equator; for its true \
             width, name it after its south-west corner, as in N44W072.hgt"
                .into(),
        );
    }
    let degrees = size.sides().map(|side| 1.0 / f64::from(side.max(2) - 1));
    raster.cell = Some(cell_size::from_degrees(degrees, latitude.unwrap_or(0.0)));
    Ok(raster)
}

/// From a name with the south-west corner anywhere in it, as in `N44W072` or `s09_e147`.
fn middle_latitude(path: &Path) -> Option<f64> {
    let name = path.file_name()?.to_string_lossy().to_ascii_uppercase();
    name.match_indices(['N', 'S']).find_map(|(at, hemisphere)| {
        let (degrees, rest) = name[at + 1..].split_at_checked(2)?;
        let longitude = rest.trim_start_matches(['_', '-']).strip_prefix(['E', 'W'])?;
        longitude.get(..3)?.parse::<u8>().ok()?;
        let south_edge = f64::from(degrees.parse::<u8>().ok().filter(|&degrees| degrees <= 90)?);
        Some(0.5 + if hemisphere == "N" { south_edge } else { -south_edge })
    })
}
