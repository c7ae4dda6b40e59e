//! The files that lie beside a heightmap and describe it.

use std::path::{Path, PathBuf};

use super::Format;

/// A file's name and its bytes.
pub(super) type Sidecar = (PathBuf, Vec<u8>);

/// An uncompressed mask of the largest map fits.
#[cfg(any(feature = "archives", feature = "fs"))]
pub(super) const MAX_BYTES: u64 = 512 << 20;

pub(super) const MASK: &str = "msk";
pub(super) const AUX_XML: &str = "aux.xml";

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
    paths
}

/// Whether `other` has the name of one of the sidecars of `file`, in any letter case.
#[cfg(feature = "archives")]
pub(super) fn belongs_to(file: &Path, other: &Path) -> bool {
    paths(file).iter().any(|path| path.as_os_str().eq_ignore_ascii_case(other))
}

/// The bytes of the first sidecar with this ending.
#[cfg(feature = "tiff")]
pub(super) fn find<'a>(sidecars: &'a [Sidecar], ending: &str) -> Option<&'a [u8]> {
    let has_ending = |path: &Path| path.to_string_lossy().to_ascii_lowercase().ends_with(ending);
    sidecars.iter().find(|(path, _)| has_ending(path)).map(|(_, bytes)| &bytes[..])
}
