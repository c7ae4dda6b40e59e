//! Files: heightmaps in and out, pictures, meshes and presets.

mod export;
#[cfg(feature = "fs")]
mod file;
mod glb;
mod guess;
mod hgt;
mod import;
mod obj;
mod png;
mod preset;
mod raw;
mod terr;
mod text;

use std::path::Path;

#[cfg(feature = "fs")]
pub use self::file::replace_file;
pub use self::{
    export::Export,
    import::{Imported, ReadOptions},
    raw::SampleType,
};
use crate::error::{Result, TerrainError};

/// A file layout, named after its ending.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Headerless little-endian `f32`.
    R32,
    /// Headerless `u16`, little-endian unless told or detected otherwise.
    R16,
    /// Like `R16`, but any [`SampleType`] is detected.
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
}

impl Format {
    const ENDINGS: [(&str, Self); 8] = [
        ("r32", Self::R32),
        ("r16", Self::R16),
        ("raw", Self::Raw),
        ("png", Self::Png),
        ("hgt", Self::Hgt),
        ("terr", Self::Terr),
        ("glb", Self::Glb),
        ("obj", Self::Obj),
    ];

    /// Whether a file's ending, in any letter case, makes it a preset and not one of these formats.
    pub fn is_preset(path: impl AsRef<Path>) -> bool {
        path.as_ref().extension().is_some_and(|ending| ending.eq_ignore_ascii_case("ron"))
    }

    /// The format that a file's ending names, in any letter case.
    ///
    /// # Errors
    /// If the ending is unknown.
    pub fn of(path: impl AsRef<Path>) -> Result<Self> {
        let ending = path.as_ref().extension().unwrap_or_default();
        let known = Self::ENDINGS.iter().find(|(name, _)| ending.eq_ignore_ascii_case(name));
        known.map(|&(_, format)| format).ok_or_else(|| {
            let endings = Self::ENDINGS.map(|(name, _)| name).join(", .");
            invalid(format!("the name must end in one of .{endings}")).in_file(path.as_ref())
        })
    }
}

fn invalid(message: impl Into<String>) -> TerrainError {
    TerrainError::Data(message.into())
}
