//! Live, endless fractal terrain for Bevy.
//!
//! ```no_run
//! use bevy::prelude::*;
//! use bevy_fractal_terrain::prelude::*;
//!
//! App::new()
//!     .add_plugins((DefaultPlugins, TerrainPlugin::default()))
//!     .add_systems(Startup, |mut commands: Commands| {
//!         commands
//!             .spawn(Terrain::default().with_seed(7).with_roughness(0.5).with_feature_size(64))
//!             .observe(|_: On<TerrainReady>| info!("on screen"));
//!         let view = Transform::from_xyz(0.0, 120.0, 220.0).looking_at(Vec3::ZERO, Vec3::Y);
//!         commands.spawn((Camera3d::default(), view));
//!         commands.spawn((DirectionalLight::default(), Transform::default().looking_to(Vec3::NEG_ONE, Vec3::Y)));
//!     })
//!     .run();
//! ```
//!
//! A terrain is an entity. Change its [`Terrain`] component and it regenerates in the background,
//! while the old land stays on screen. `TerrainPanelPlugin` adds sliders that do just that.
//!
//! # Going further
//!
//! Each ability is one more setting, component or parameter, and the [modules](#modules) have them by topic:
//!
//! ```
//! # use bevy::prelude::*;
//! # use bevy_fractal_terrain::prelude::*;
//! fn spawn(mut commands: Commands) {
//!     commands.spawn(TerrainBundle::new(Preset::World).with_seed(42));
//!     commands.spawn((Camera3d::default(), TerrainViewpoint::default()));
//! }
//! ```
//!
//! | To | Use |
//! |---|---|
//! | make land look real | [`Preset`], [`Shaping`], [`Surface`], [`TerrainMaterial`] |
//! | have valleys, rivers and lakes | [`Preset::Highlands`], [`Rivers`], [`Ground::water`], [`PrepareGround`] |
//! | go huge or endless | [`TerrainDetail`], [`TerrainViewer`], [`RecenterOrigin`] |
//! | stand on it, or click on it | [`PlaceOnGround`], [`Ground`] |
//! | give it your own ground, or ask what is underfoot | [`TerrainLayer`], [`Ground::layers`] |
//! | collide with it | `NeedsGround`, or [`Patch`] for other engines |
//! | dig, paint, stamp and cut holes | [`EditTerrain`], [`Brush`] |
//! | find a route, lay a road, or find a place to build | [`FindRoute`], [`LayPath`], [`SiteRule`] |
//! | find a way over it | [`TerrainGround::walkable`], [`GroundChanged`] |
//! | grow forests, grass and rocks | [`TerrainScatter`], [`ScatterKind`] |
//! | put your own entities on it | [`ChunkReady`] |
//! | load it | [`TerrainPreset`], [`TerrainHeightmap`] |
//! | export it | [`Export`], [`TerrainSettings::to_ron`] |
//! | save a game, or play over a network | [`TerrainSave`], [`TerrainChanged`], [`TerrainChanges`] |
//! | draw your own world | [`TerrainMaps`], [`Guide`], [`BiomeMap`], [`PlantMask`] |
//! | bring your own heights, and find their rivers | [`HeightSource`], [`Hydrography`] |
//! | add to its shader, or replace it | [`GroundShaderPlugin`], [`TerrainAppExt`], [`TerrainTextures`] |
//!
#![doc = include_str!("../docs/features.md")]
//!
//! # Troubleshooting
//!
//! **I see nothing.** The plugin adds no camera or light. Look in the log, or observe
//! [`TerrainFailed`]. A preset's mountains are hundreds of units high, so the camera may be inside
//! one: give it a [`TerrainViewpoint`].
//!
//! **The distance is cut off.** Endless land ends at [`TerrainDetail::view_distance`]. An
//! orthographic camera also stops at its `far` plane; a perspective one does not.
//!
//! **The land's edge shows through the fog.** Give the fog the sky's colour, and the camera `Hdr`. Without
//! that, Bevy tonemaps the fog but not the `ClearColor`.
//!
//! **Far land has black specks.** With both `Hdr` and MSAA, `StandardMaterial` extrapolates the vertex colours of
//! tiny triangles to below zero. Use [`TerrainMaterial`], or give the camera `Msaa::Off`.
//!
//! **It is slow in debug builds.** Add `[profile.dev.package."*"]` with `opt-level = 3` to your
//! `Cargo.toml`.
//!
//! **It is slow to sharpen, while most cores are idle.** Bevy gives background work a quarter of them.
//! Make its `AsyncComputeTaskPool` yourself, with more threads, before you add `DefaultPlugins`.
//!
//! **The frame rate is low.** Set the resource [`GraphicsLevel`] to `Low`.
//!
//! **Frames stall while it generates.** Without Bevy's `multi_threaded` feature, and in a browser,
//! the work takes a slice of each frame: see [`TerrainPlugin::time_per_frame`].
//!
//! **My material is ignored.** Register its type with [`TerrainAppExt::add_terrain_material`].
//!
//! **Things fall through.** Give them `NeedsGround`, and [`PlaceOnGround`] to start on top.
//!
//! **A zoomed or orthographic view is coarse.** Detail follows the lens of each [`TerrainViewer`], so put
//! that on the camera.

mod bundle;
mod compat;
mod config;
mod files;
mod flora;
mod ground;
#[cfg(feature = "panel")]
mod panel;
mod plugin;
mod render;
mod scatter;
mod streaming;
mod task;
mod terrain;
mod topics;
mod viewpoint;

#[doc(hidden)]
#[doc(no_inline)]
pub use fractal_terrain::*;
#[doc(inline)]
pub use fractal_terrain::{Preset, TerrainError, limits};

#[expect(hidden_glob_reexports, reason = "the core's module of this name is not for games")]
mod internal {}

#[cfg(feature = "panel")]
pub use self::panel::TerrainPanelPlugin;
// The rest is documented by topic, and can be named here too.
#[cfg(any(feature = "avian", feature = "rapier"))]
#[doc(hidden)]
#[doc(no_inline)]
pub use self::topics::colliders::*;
#[cfg(feature = "panel")]
#[doc(hidden)]
#[doc(no_inline)]
pub use self::topics::controls::*;
#[doc(hidden)]
#[doc(no_inline)]
pub use self::topics::{
    appearance::*, changes::*, chunks::*, editing::*, formats::*, plants::*, queries::*, roads::*,
};
pub use self::{
    bundle::TerrainBundle,
    config::TerrainPlugin,
    terrain::{Terrain, TerrainFailed, TerrainReady, TerrainStatus},
    topics::*,
    viewpoint::TerrainViewpoint,
};

/// What most games need.
pub mod prelude {
    #[cfg(any(feature = "avian", feature = "rapier"))]
    #[doc(no_inline)]
    pub use crate::NeedsGround;
    #[cfg(feature = "panel")]
    #[doc(no_inline)]
    pub use crate::TerrainPanelPlugin;
    #[doc(no_inline)]
    pub use crate::{
        Brush, ChunkReady, Cliffs, Edges, Edit, EditTerrain, Erosion, Generator, GraphicsLevel,
        Ground, GroundChanged, GroundPoint, HeightSource, Interpolation, LayPath, Palette,
        PaletteStop, PlaceId, PlaceOnGround, Preset, RecenterOrigin, RemoveScattered, Rivers,
        SampleWindow, ScatterKind, ScatterModel, ScatterReady, Scattered, Shaping, ShiftWithOrigin,
        Species, Start, Surface, Terraces, Terrain, TerrainAppExt, TerrainBundle, TerrainChunk,
        TerrainDetail, TerrainFailed, TerrainHeightmap, TerrainLayer, TerrainMaterial,
        TerrainOrigin, TerrainPlugin, TerrainPreset, TerrainReady, TerrainScatter, TerrainStatus,
        TerrainViewer, TerrainViewpoint, ThermalErosion, Water,
    };
}

/// Compiles the manual's snippets.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/algorithm.md")]
#[doc = include_str!("../docs/drawing.md")]
#[doc = include_str!("../docs/files.md")]
#[doc = include_str!("../docs/game.md")]
#[doc = include_str!("../docs/guide.md")]
#[doc = include_str!("../docs/level.md")]
#[doc = include_str!("../docs/roads.md")]
#[doc = include_str!("../docs/material.md")]
#[doc = include_str!("../docs/changes.md")]
#[doc = include_str!("../docs/physics.md")]
#[doc = include_str!("../docs/plants.md")]
#[doc = include_str!("../docs/rivers.md")]
#[doc = include_str!("../docs/world.md")]
struct Manual;
