//! The formats, and how a file's name or first bytes tell them apart.

use std::path::Path;

use super::invalid;
use crate::error::{Result, TerrainError};

/// The ending of a file that describes a headerless one.
pub(super) const HEADER: &str = "hdr";

/// A file layout, named after its ending.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Headerless little-endian `f32`.
    R32,
    /// Headerless `u16`, little-endian unless told or detected otherwise.
    R16,
    /// Like `R16`, but any [`SampleType`](super::SampleType) is detected, and so is RGB.
    Raw,
    /// Written as 16-bit grey, and read in every form.
    Png,
    /// SRTM elevations. Read only.
    Hgt,
    /// Headerless `(x, t * 255, z)` records.
    Terr,
    /// A binary glTF mesh. Written only.
    Glb,
    /// A Wavefront mesh. Written only.
    Obj,
    /// TIFF and GeoTIFF, written as floats. It needs the `tiff` feature.
    Tiff,
    /// OpenEXR, written as floats. It needs the `exr` feature.
    Exr,
    /// An ESRI text grid. Read only.
    Asc,
    /// Read only, with the `pictures` feature.
    Jpeg,
    /// Read only, with the `pictures` feature.
    Bmp,
    /// Read only, with the `pictures` feature.
    Tga,
    /// PGM and PPM. Read only, with the `pictures` feature.
    Pgm,
    /// A zip archive that holds one heightmap. Read only, with the `archives` feature.
    Zip,
    /// A gzipped heightmap. Read only, with the `archives` feature.
    Gzip,
    /// `.bil`, `.bip`, `.bsq` and `.flt`: samples that an ESRI or ENVI `.hdr` file beside them
    /// describes. Read only, by path or from a zip archive.
    Bil,
    /// A text grid with x, y and height on each line. Read only.
    Xyz,
}

/// Each format with its endings, the usual one first.
const ENDINGS: [(Format, &[&str]); 19] = [
    (Format::Png, &["png"]),
    (Format::Tiff, &["tif", "tiff", "gtif", "geotiff"]),
    (Format::Exr, &["exr"]),
    (Format::R32, &["r32"]),
    (Format::R16, &["r16"]),
    (Format::Raw, &["raw"]),
    (Format::Terr, &["terr"]),
    (Format::Hgt, &["hgt"]),
    (Format::Asc, &["asc"]),
    (Format::Bil, &["bil", "bip", "bsq", "flt"]),
    (Format::Xyz, &["xyz"]),
    (Format::Jpeg, &["jpg", "jpeg"]),
    (Format::Bmp, &["bmp"]),
    (Format::Tga, &["tga"]),
    (Format::Pgm, &["pgm", "ppm", "pnm"]),
    (Format::Zip, &["zip"]),
    (Format::Gzip, &["gz"]),
    (Format::Glb, &["glb"]),
    (Format::Obj, &["obj"]),
];

const SIGNATURES: [(Format, &[u8]); 9] = [
    (Format::Png, b"\x89PNG\r\n\x1a\n"),
    (Format::Tiff, b"II*\0"),
    (Format::Tiff, b"MM\0*"),
    (Format::Tiff, b"II+\0"),
    (Format::Tiff, b"MM\0+"),
    (Format::Exr, b"\x76\x2f\x31\x01"),
    (Format::Jpeg, b"\xff\xd8\xff"),
    (Format::Zip, b"PK\x03\x04"),
    (Format::Gzip, b"\x1f\x8b\x08"),
];

/// Enough of a file to tell its format.
pub(super) const HEAD_BYTES: usize = 64;

impl Format {
    /// Whether a file's ending, in any letter case, makes it a preset and not one of these formats.
    pub fn is_preset(path: impl AsRef<Path>) -> bool {
        path.as_ref().extension().is_some_and(|ending| ending.eq_ignore_ascii_case("ron"))
    }

    /// The format that a file's ending names, in any letter case.
    ///
    /// # Errors
    /// If the ending is unknown.
    pub fn of(path: impl AsRef<Path>) -> Result<Self> {
        Self::named(path.as_ref()).ok_or_else(|| {
            let (read, written) = (listed(Self::is_read), listed(Self::is_written));
            invalid(format!("unknown ending; {read} can be read, and {written} written"))
                .in_file(path.as_ref())
        })
    }

    /// Like [`of`](Self::of), for a file that is to be written.
    ///
    /// # Errors
    /// If the ending is not one that can be written.
    pub fn to_write(path: impl AsRef<Path>) -> Result<Self> {
        let format = Self::named(path.as_ref()).ok_or_else(|| {
            let endings = listed(Self::is_written);
            invalid(format!("unknown ending; use {endings}, or .terrain.ron for a preset"))
        });
        format.and_then(Self::check_written).map_err(|error| error.in_file(path.as_ref()))
    }

    /// Every ending that this build reads as a heightmap, without its dot.
    pub fn readable_endings() -> impl Iterator<Item = &'static str> {
        let readable = ENDINGS.iter().filter(|(format, _)| format.is_read() && format.is_built());
        readable.flat_map(|(_, endings)| endings.iter().copied())
    }

    /// `head` is at least the first [`HEAD_BYTES`] of the file, or all of it.
    pub(super) fn to_read(path: &Path, head: &[u8], has_header: bool) -> Result<Self> {
        if Self::is_preset(path) {
            return Err(invalid("this is a preset, not a heightmap; give it as --preset"));
        }
        if has_ending(path, &[HEADER]) {
            return Err(invalid(
                "a .hdr file only describes a heightmap; open the .bil, .flt or other file of its name",
            ));
        }
        let format = Self::named(path).or_else(|| Self::from_content(head));
        format.or(has_header.then_some(Self::Bil)).ok_or_else(|| {
            invalid(format!(
                "unknown ending; a heightmap can be {}. Save others as .tif or as a 16-bit .png",
                listed(Self::is_read)
            ))
        })
    }

    pub(super) fn named(path: &Path) -> Option<Self> {
        ENDINGS.iter().find(|(_, endings)| has_ending(path, endings)).map(|known| known.0)
    }

    /// The format that a file's first bytes announce.
    pub(super) fn from_signature(bytes: &[u8]) -> Option<Self> {
        SIGNATURES.iter().find(|(_, signature)| bytes.starts_with(signature)).map(|known| known.0)
    }

    /// Like `from_signature`, and also by beginnings that are too weak to overrule a known ending.
    pub(super) fn from_content(bytes: &[u8]) -> Option<Self> {
        let head = &bytes[..bytes.len().min(HEAD_BYTES)];
        let text = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(head).trim_ascii_start();
        let starts_with =
            |key: &[u8; 5]| text.get(..5).is_some_and(|start| start.eq_ignore_ascii_case(key));
        Self::from_signature(head).or(match head {
            [b'B', b'M', _, _, _, _, 0, 0, 0, 0, ..] => Some(Self::Bmp),
            [b'P', b'2' | b'3' | b'5' | b'6', gap, ..] if gap.is_ascii_whitespace() => {
                Some(Self::Pgm)
            }
            _ => [b"ncols", b"nrows"].into_iter().any(starts_with).then_some(Self::Asc),
        })
    }

    pub(super) fn ending(self) -> &'static str {
        ENDINGS.iter().find(|known| known.0 == self).map_or("", |known| known.1[0])
    }

    pub(super) fn is_headerless(self) -> bool {
        matches!(self, Self::R32 | Self::R16 | Self::Raw)
    }

    pub(super) fn is_read(self) -> bool {
        !matches!(self, Self::Glb | Self::Obj)
    }

    fn is_written(self) -> bool {
        use Format::*;
        matches!(self, R32 | R16 | Raw | Png | Terr | Glb | Obj | Tiff | Exr)
    }

    /// The cargo feature that it needs, if that is off.
    fn missing_feature(self) -> Option<&'static str> {
        let (feature, on) = match self {
            Self::Tiff => ("tiff", cfg!(feature = "tiff")),
            Self::Exr => ("exr", cfg!(feature = "exr")),
            Self::Zip | Self::Gzip => ("archives", cfg!(feature = "archives")),
            Self::Jpeg | Self::Bmp | Self::Tga | Self::Pgm => {
                ("pictures", cfg!(feature = "pictures"))
            }
            _ => return None,
        };
        (!on).then_some(feature)
    }

    fn is_built(self) -> bool {
        self.missing_feature().is_none()
    }

    /// Why this build has no reader for it.
    pub(super) fn unreadable(self) -> TerrainError {
        let ending = self.ending();
        invalid(match self.missing_feature() {
            Some(feature) => {
                format!(".{ending} files need the cargo feature `{feature}`; add it in Cargo.toml")
            }
            None => format!(".{ending} is a mesh; a heightmap can be {}", listed(Self::is_read)),
        })
    }

    pub(super) fn check_written(self) -> Result<Self> {
        if !self.is_written() {
            return Err(invalid(format!(
                ".{} can be read but not written; use .tif, .exr or .r32, which keep heights as \
                 they are, or a 16-bit .png",
                self.ending()
            )));
        }
        if self.is_built() { Ok(self) } else { Err(self.unreadable()) }
    }
}

pub(super) fn has_ending(path: &Path, endings: &[&str]) -> bool {
    path.extension()
        .is_some_and(|own| endings.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
}

/// Such as ".png, .tif or .exr".
fn listed(chosen: fn(Format) -> bool) -> String {
    let formats = ENDINGS.iter().map(|known| known.0).filter(|&f| chosen(f) && f.is_built());
    let mut endings: Vec<_> = formats.map(|format| format!(".{}", format.ending())).collect();
    let last = endings.pop().unwrap_or_default();
    format!("{} or {last}", endings.join(", "))
}
