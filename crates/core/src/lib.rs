//! Seamless fractal heightmaps, with no engine attached. This is the core of `bevy_fractal_terrain`.
//!
//! [`TerrainSettings`] describe a terrain, and [`Land`] is the result:
//!
//! ```
//! use fractal_terrain::{HeightSource, Land, SampleWindow, TerrainSettings};
//!
//! let land = Land::new(&TerrainSettings::default().with_seed(7).with_endless(true))?;
//!
//! // Any window can be computed alone, and a coarse one is exactly part of a fine one.
//! let fine = land.heights(SampleWindow::new([1_000_000, -64], 65, 1)?);
//! let coarse = land.heights(SampleWindow::new([1_000_000, -64], 17, 4)?);
//! assert_eq!(coarse[1], fine[4]);
//!
//! let ground = land.surface_at([1_000_000.0, -64.0]).unwrap();
//! assert_eq!(ground.height as f32, fine[0]);
//! # Ok::<(), fractal_terrain::TerrainError>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | shape, erode and colour | [`Shaping`], [`Surface`], [`Preset`] |
//! | bring your own heights | [`HeightSource`], [`NoiseSource`], [`Imported`] |
//! | query and edit | [`Land::surface_at`], [`Land::cast_ray`], [`Edit`] |
//! | mesh and draw | [`Patch`], [`Picture`] |
//! | write files | [`Export`], [`TerrainSettings::to_ron`] |
//!
//! No cargo feature is on by default. `fs` reads and writes files by path, `clap` adds the
//! generator's flags, and `reflect` derives Bevy's `Reflect` for the settings.

mod builders;
mod curve;
mod diamond_square;
mod edit;
mod erosion;
mod error;
#[cfg(feature = "clap")]
mod flags;
mod format;
mod fractal_noise;
mod grid;
mod hash;
mod heightmap;
mod land;
pub mod limits;
mod math;
mod mesh;
mod paint;
mod palette;
mod patch;
mod picture;
mod profile;
mod progress;
mod query;
mod range;
mod relief;
mod settings;
mod shaping;
mod simd;
mod size;
mod source;
mod surface;
mod tile;
mod window;

/// The version of the `noise` crate that [`NoiseSource`] takes.
pub use noise;

#[cfg(feature = "clap")]
pub use self::flags::TerrainFlags;
#[cfg(feature = "fs")]
pub use self::format::replace_file;
pub use self::{
    edit::{Brush, Edit},
    erosion::{Erosion, ThermalErosion},
    error::TerrainError,
    format::{Export, Format, Imported, ReadOptions, SampleType},
    fractal_noise::NoiseSource,
    heightmap::Heightmap,
    land::Land,
    mesh::{CoarseNeighbors, Vertices},
    paint::Paint,
    palette::{Palette, PaletteStop},
    patch::Patch,
    picture::{Picture, PictureKind},
    profile::Profile,
    progress::Progress,
    query::{RayHit, SurfacePoint},
    range::HeightRange,
    settings::{Edges, Generator, Interpolation, Preset, Start, TerrainSettings},
    shaping::{Shaping, Terraces},
    size::MapSize,
    source::{CustomSource, HeightSource},
    surface::{Cliffs, Surface, Water},
    window::SampleWindow,
};
