//! Files: heightmaps in and out, pictures, meshes and presets.

#[cfg(feature = "archives")]
mod archive;
mod asc;
mod bil;
#[cfg(feature = "pictures")]
mod bitmap;
mod cell_size;
mod colors;
mod endings;
mod export;
#[cfg(feature = "exr")]
mod exr;
#[cfg(feature = "fs")]
mod file;
#[cfg(feature = "tiff")]
mod gdal;
#[cfg(feature = "tiff")]
mod geotiff;
mod glb;
mod hgt;
mod import;
mod layout;
mod obj;
mod options;
mod png;
mod preset;
mod raster;
mod raw;
mod sample_type;
mod scale;
mod sidecar;
mod terr;
mod text;
#[cfg(feature = "tiff")]
mod tiff;
mod voids;
mod xyz;

#[cfg(feature = "fs")]
pub use self::file::replace_file;
pub use self::{
    endings::Format,
    export::Export,
    import::Imported,
    options::{Encoding, ReadOptions},
    sample_type::SampleType,
};
use crate::error::TerrainError;

fn invalid(message: impl Into<String>) -> TerrainError {
    TerrainError::Data(message.into())
}
