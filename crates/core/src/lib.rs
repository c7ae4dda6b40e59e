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
//! | make valleys, rivers and lakes | [`Rivers`], [`Land::water_at`], [`Land::rivers_in`] |
//! | make a world of many biomes | [`WorldSettings`], [`Land::biomes_at`], [`Land::climate_at`] |
//! | draw that world yourself | [`Guide`], [`BiomeMap`], [`WorldStroke`], [`PlantMask`] |
//! | bring your own heights | [`HeightSource`], [`NoiseSource`], [`Imported`], [`Hydrography`] |
//! | query and edit | [`Land::surface_at`], [`Land::cast_ray`], [`Land::layers_at`], [`Edit`] |
//! | find and lay roads | [`Land::route`], [`TerrainSettings::add_road`], [`Land::bridges_in`] |
//! | find places to build, to start and to walk | [`Land::sites_in`], [`Land::spawn_point`], [`Land::walkable`] |
//! | place trees and rocks | [`ScatterRule`], [`Land::places_in`] |
//! | mesh and draw | [`Patch`], [`Picture`] |
//! | send changes, and save games | [`TerrainChanges`], [`ChangeLimits`], [`TerrainSave`] |
//! | write files | [`Export`], [`TerrainSettings::to_ron`] |
//!
//! No cargo feature is on by default. `fs` reads and writes files by path, `clap` adds the
//! generator's flags, and `reflect` derives Bevy's `Reflect` for the settings. `tiff`, `exr`,
//! `pictures` and `archives` each add a [`Format`] or more, and `all_formats` is all four.

mod builders;
mod changes;
mod digest;
mod edit;
mod error;
#[cfg(feature = "clap")]
mod flags;
mod format;
mod generator;
mod geography;
#[doc(hidden)]
pub mod internal;
mod land;
mod layer;
pub mod limits;
mod lru;
mod math;
mod mesh;
mod picture;
mod progress;
mod route;
mod sample;
mod scatter;
mod settings;
mod shading;
mod shaping;
mod simd;
mod site;
mod surface;
mod world;

/// The version of the `noise` crate that [`NoiseSource`] takes.
pub use noise;

#[cfg(feature = "clap")]
pub use self::flags::TerrainFlags;
#[cfg(feature = "fs")]
pub use self::format::replace_file;
pub use self::{
    changes::{ChangeLimits, TerrainChanges, TerrainSave},
    edit::{Bridge, Brush, Edit, TerrainPath},
    error::TerrainError,
    format::{Encoding, Export, Format, Imported, ReadOptions, SampleType},
    generator::{Edges, Generator, Interpolation, MapDetail, NoiseSource, Profile, Start},
    geography::Climate,
    land::{
        BiomeShares, Land, Prepared, RayHit, SurfacePoint, WaterKind, WaterPoint, WaterSurface,
    },
    layer::Layer,
    mesh::{CoarseNeighbors, Patch, Vertices, Walkable, Walker},
    picture::{Picture, PictureKind},
    progress::Progress,
    route::{Route, RouteRule},
    sample::{CustomSource, HeightRange, HeightSource, Heightmap, MapSize, SampleWindow},
    scatter::{AvoidedKind, Place, ScatterRule},
    settings::{PlaceId, PlantMask, Preset, TerrainSettings},
    shading::{LayerRule, LayerSet, LayerShares},
    shaping::{
        Erosion, Hydrography, RiverLine, RiverMouth, RiverPoint, Rivers, Shaping, Terraces,
        ThermalErosion,
    },
    site::{Site, SiteRule},
    surface::{Cliffs, Paint, Palette, PaletteStop, Surface, Water},
    world::{
        Biome, BiomeLayer, BiomeMap, BiomePlant, ClimateRange, Guide, Landform, WorldBrush,
        WorldSettings, WorldStroke,
    },
};
