//! The files that lie beside a heightmap and describe it.

use std::path::{Path, PathBuf};

pub(super) use super::endings::HEADER;
use super::{Format, endings::has_ending};

/// A file's name and its bytes.
pub(super) type Sidecar = (PathBuf, Vec<u8>);

/// An uncompressed mask of the largest map fits.
#[cfg(any(feature = "archives", feature = "fs"))]
pub(super) const MAX_BYTES: u64 = 512 << 20;

pub(super) const PROJECTION: &str = "prj";
pub(super) const MASK: &str = "msk";
pub(super) const AUX_XML: &str = "aux.xml";

/// The endings of the files that a header may describe. Only the first four say so themselves.
const DESCRIBED: [&str; 9] = ["bil", "bip", "bsq", "flt", "dat", "dem", "img", "bin", "envi"];

/// Every path that a sidecar of this file may have.
pub(super) fn paths(file: &Path) -> Vec<PathBuf> {
    let format = Format::named(file);
    if format == Some(Format::Gzip) {
        return paths(&file.with_extension(""));
    }
    let mut paths = Vec::new();
    if matches!(format, None | Some(Format::Tiff)) {
        paths.extend([MASK, "MSK", AUX_XML].map(|ending| file.with_added_extension(ending)));
    }
    if has_ending(file, &DESCRIBED) || file.extension().is_none() {
        paths.extend([HEADER, "HDR", PROJECTION, "PRJ"].map(|ending| file.with_extension(ending)));
        paths.push(file.with_added_extension(HEADER));
    }
    paths
}

/// Every path that this file may be a sidecar of.
#[cfg(feature = "fs")]
pub(super) fn owners(sidecar: &Path) -> impl Iterator<Item = PathBuf> {
    let stem = sidecar.with_extension("");
    let endings = DESCRIBED.iter().flat_map(|ending| [ending.to_string(), ending.to_uppercase()]);
    let files = endings.map(|ending| sidecar.with_extension(ending));
    files.chain([stem.with_extension(""), stem]).filter(|file| belongs_to(file, sidecar))
}

/// Whether `other` has the name of one of the sidecars of `file`, in any letter case.
#[cfg(any(feature = "archives", feature = "fs"))]
pub(super) fn belongs_to(file: &Path, other: &Path) -> bool {
    paths(file).iter().any(|path| path.as_os_str().eq_ignore_ascii_case(other))
}

/// The bytes of the first sidecar with this ending.
pub(super) fn find<'a>(sidecars: &'a [Sidecar], ending: &str) -> Option<&'a [u8]> {
    let matches = |path: &Path| path.to_string_lossy().to_ascii_lowercase().ends_with(ending);
    sidecars.iter().find(|(path, _)| matches(path)).map(|(_, bytes)| &bytes[..])
}

pub(super) fn has_header(sidecars: &[Sidecar]) -> bool {
    find(sidecars, HEADER).is_some()
}
