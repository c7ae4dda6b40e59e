//! The public API by topic. Each item can also be named at the crate's root.

pub mod generation {
    //! What shape the land has: its generator, its shaping and its rivers.
    //!
    //! All of it is in [`TerrainSettings`], which a [`Terrain`](crate::Terrain) derefs to. The same
    //! settings give the same heights on every machine and in every release.
    //!
    //! ```
    //! # use bevy::prelude::*;
    //! use bevy_fractal_terrain::{Terrain, generation::{Erosion, Shaping}};
    //!
    //! fn spawn(mut commands: Commands) {
    //!     let shaping = Shaping::default().with_ridges(0.6).with_erosion(Erosion::default());
    //!     commands.spawn(Terrain::default().with_seed(7).with_size(513).with_shaping(shaping));
    //! }
    //! ```

    #[cfg(feature = "clap")]
    #[doc(inline)]
    pub use fractal_terrain::TerrainFlags;
    #[doc(no_inline)]
    pub use fractal_terrain::noise;
    #[doc(inline)]
    pub use fractal_terrain::{
        CustomSource, Edges, Erosion, Generator, HeightSource, Hydrography, Interpolation,
        MapDetail, MapSize, NoiseSource, Profile, Rivers, Shaping, Start, Terraces,
        TerrainSettings, ThermalErosion,
    };
}

pub mod biomes {
    //! A whole world: continents, a climate, and biomes that each have their own land, ground and plants.
    //!
    //! [`Preset::World`](crate::Preset::World) has ten. Each is plain data in [`WorldSettings`], which a game
    //! changes or adds to. [`Ground`](crate::Ground) says what lies where. A [`Guide`], a [`BiomeMap`] and [strokes](WorldStroke) draw the world by hand.
    //!
    //! ```
    //! # use bevy::prelude::*;
    //! use bevy_fractal_terrain::{biomes::WorldSettings, prelude::*};
    //!
    //! fn spawn(mut commands: Commands) {
    //!     let mut world = WorldSettings::default().with_warmth(0.3);
    //!     world.biomes.retain(|biome| biome.name != "tundra");
    //!     let terrain = Terrain::from(Preset::World).with_world(world);
    //!     commands.spawn((terrain, TerrainMaterial::default(), TerrainScatter::default()));
    //! }
    //! ```

    #[doc(inline)]
    pub use fractal_terrain::{
        Biome, BiomeLayer, BiomeMap, BiomePlant, BiomeShares, Climate, ClimateRange, Guide,
        Landform, WorldBrush, WorldSettings, WorldStroke,
    };
}

pub mod appearance {
    //! What the land looks like: colours, textures and water.
    //!
    //! A terrain's [`Surface`] colours its vertices. [`TerrainMaterial`] adds splatted textures, far
    //! shadows and moving water, and takes a game's own [layers](TerrainLayer).
    //!
    //! ```
    //! # use bevy::prelude::*;
    //! use bevy_fractal_terrain::{Preset, Terrain, appearance::{Palette, TerrainLayer, TerrainMaterial}};
    //!
    //! fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    //!     let moss = TerrainLayer::new(assets.load("moss.png")).with_slopes(0.0, 20.0);
    //!     commands.spawn((
    //!         Terrain::from(Preset::Alpine).with_palette(Palette::Meadow),
    //!         TerrainMaterial::default().with_layer(moss),
    //!     ));
    //! }
    //! ```

    #[doc(inline)]
    pub use fractal_terrain::{
        Cliffs, Layer, LayerRule, LayerSet, Paint, Palette, PaletteStop, Surface, Water,
    };

    pub use crate::render::{
        GroundShaderPlugin, TerrainAppExt, TerrainImages, TerrainLayer, TerrainMaterial,
        TerrainTextures,
    };
}

pub mod chunks {
    //! Streaming and LOD: which parts of the land are drawn, and how finely.
    //!
    //! The land is drawn as a quadtree of [chunks](TerrainChunk), which are finest near each
    //! [`TerrainViewer`]. [`TerrainOrigin`] is a floating origin for endless land.
    //!
    //! ```
    //! # use bevy::prelude::*;
    //! use bevy_fractal_terrain::{Preset, Terrain, chunks::{TerrainDetail, TerrainViewer}};
    //!
    //! fn spawn(mut commands: Commands) {
    //!     commands.spawn((Terrain::from(Preset::Endless), TerrainDetail::default().with_view_distance(6000.0)));
    //!     commands.spawn((Camera3d::default(), TerrainViewer));
    //! }
    //! ```

    pub use crate::{
        config::TerrainSystems,
        streaming::{ChunkReady, TerrainChunk},
        terrain::{
            GraphicsLevel, OriginShifted, RecenterOrigin, ShiftWithOrigin, TerrainDetail,
            TerrainOrigin, TerrainStats, TerrainViewer,
        },
    };
}

pub mod queries {
    //! Asking about the land in world space: heights, rays, water, layers and where an agent can walk.
    //!
    //! [`Ground`] is a system parameter. It answers from the full-detail land, whatever is on screen.
    //!
    //! ```
    //! # use bevy::prelude::*;
    //! use bevy_fractal_terrain::queries::Ground;
    //!
    //! fn stand(ground: Ground, mut player: Single<&mut Transform, With<Camera3d>>) {
    //!     if let Some(below) = ground.at(player.translation) {
    //!         player.translation.y = below.position.y + 1.7;
    //!     }
    //! }
    //! ```

    #[doc(inline)]
    pub use fractal_terrain::{LayerShares, RiverMouth, Walkable, Walker, WaterKind};

    pub use crate::{
        ground::{
            Ground, GroundChanged, GroundPoint, GroundWater, PlaceOnGround, PlaceOnGroundFailed,
            RiverCourse, TerrainGround,
        },
        terrain::PrepareGround,
    };
}

pub mod editing {
    //! Changing the land in play: digging, painting, holes, stamps and roads.
    //!
    //! Each change is one [`Edit`] in the terrain's settings, so it is saved with them, and popping it
    //! undoes it exactly.
    //!
    //! ```
    //! # use bevy::prelude::*;
    //! use bevy_fractal_terrain::{editing::{Brush, EditTerrain}, queries::GroundPoint};
    //!
    //! fn explode(mut commands: Commands, hit: GroundPoint) {
    //!     commands.trigger(EditTerrain::new(hit.terrain, hit.position, 8.0, Brush::Lower(3.0)));
    //! }
    //! ```

    #[doc(inline)]
    pub use fractal_terrain::{Brush, Edit, TerrainPath};

    pub use crate::ground::{EditTerrain, LayPath};
}

pub mod changes {
    //! Save games and multiplayer: what has changed since the level, in a form that can be saved or sent.
    //!
    //! The same settings give the same land everywhere, so only [`TerrainChanges`] need travel. [`TerrainChanged`]
    //! announces them, [`ChangeLimits`] bound those of a stranger, and a [`TerrainSave`] keeps them.
    //!
    //! ```
    //! # use bevy::prelude::*;
    //! use bevy_fractal_terrain::{Preset, Terrain, changes::TerrainSave};
    //!
    //! fn save(terrain: Single<&Terrain>) -> Result {
    //!     Ok(TerrainSave::new(&terrain, &Preset::World.settings())?.save("world.save")?)
    //! }
    //! ```

    #[doc(inline)]
    pub use fractal_terrain::{ChangeLimits, TerrainChanges, TerrainSave};

    pub use crate::terrain::TerrainChanged;
}

pub mod roads {
    //! Routes, bridges, and places to build.
    //!
    //! [`TerrainGround::sites`](crate::TerrainGround::sites) finds level ground by a [`SiteRule`], [`FindRoute`] finds the way
    //! between two places, and [`LayPath::road`](crate::LayPath::road) lays it, with a [`BridgeSpan`] wherever it needs one.
    //!
    //! ```
    //! # use bevy::prelude::*;
    //! use bevy_fractal_terrain::{queries::Ground, roads::{FindRoute, SiteRule}};
    //!
    //! fn join(terrain: Entity, ground: Ground, mut commands: Commands) -> Result {
    //!     let area = Rect::new(-2000.0, -2000.0, 2000.0, 2000.0);
    //!     for pair in ground.of(terrain).ok_or("no land yet")?.sites(&SiteRule::default(), area)?.windows(2) {
    //!         commands.trigger(FindRoute::new(terrain, pair[0].position, pair[1].position));
    //!     }
    //!     Ok(())
    //! }
    //! ```

    #[doc(inline)]
    pub use fractal_terrain::{RouteRule, Site, SiteRule};

    pub use crate::ground::{
        BridgeSpan, BuiltInBridgesDisabled, FindRoute, RouteFailed, RouteFound,
    };
}

pub mod plants {
    //! Scattering trees, grass and rocks.
    //!
    //! [`TerrainScatter`] lists the [kinds](ScatterKind) that grow on a terrain. Near instances are
    //! entities with [`Scattered`], and far ones are merged into a few meshes.
    //!
    //! ```
    //! # use bevy::prelude::*;
    //! use bevy_fractal_terrain::{Preset, Terrain, plants::{ScatterKind, Species, TerrainScatter}};
    //!
    //! fn spawn(mut commands: Commands) {
    //!     // Full meshes up to 200 units away, and impostors up to 3000.
    //!     let conifers = ScatterKind::from(Species::Conifer).with_near(200.0).with_reach(3000.0);
    //!     commands.spawn((Terrain::from(Preset::Highlands), TerrainScatter::default().with_kind(conifers)));
    //! }
    //! ```

    #[doc(inline)]
    pub use fractal_terrain::{AvoidedKind, Place, PlaceId, PlantMask, ScatterRule};

    pub use crate::{
        flora::Species,
        scatter::{
            RemoveScattered, ScatterForm, ScatterKind, ScatterModel, ScatterReady, Scattered,
            TerrainScatter,
        },
        terrain::{ScatterShape, ScatterStats},
    };
}

#[cfg(any(feature = "avian", feature = "rapier"))]
pub mod colliders {
    //! Physics, with the `avian` or `rapier` feature.
    //!
    //! Colliders are made around each body that has [`NeedsGround`], before each physics step.
    //!
    //! ```
    //! # use bevy::prelude::*;
    //! use bevy_fractal_terrain::colliders::NeedsGround;
    //!
    //! fn spawn(mut commands: Commands, body: impl Bundle) {
    //!     commands.spawn((body, NeedsGround::default(), Transform::from_xyz(0.0, 200.0, 0.0)));
    //! }
    //! ```

    pub use crate::ground::{GroundLiftDisabled, NeedsGround, ScatterCollider, TerrainCollider};
}

pub mod formats {
    //! Loading and saving presets, heightmaps, pictures and meshes.
    //!
    //! [`TerrainPreset`] and [`TerrainHeightmap`] tie a terrain to an asset, and follow its reloads.
    //! [`Imported`] and [`Export`] read and write bytes.
    //!
    //! ```
    //! # use bevy::prelude::*;
    //! use bevy_fractal_terrain::formats::{TerrainHeightmap, TerrainPreset};
    //!
    //! fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    //!     commands.spawn(TerrainPreset(assets.load("island.terrain.ron")));
    //!     commands.spawn(TerrainHeightmap(assets.load("valley.png")));
    //! }
    //! ```

    #[cfg(feature = "fs")]
    #[doc(inline)]
    pub use fractal_terrain::replace_file;
    #[doc(inline)]
    pub use fractal_terrain::{
        Encoding, Export, Format, Heightmap, Imported, Picture, PictureKind, ReadOptions,
        SampleType,
    };

    pub use crate::files::{
        HeightmapAsset, PresetAsset, TerrainHeightmap, TerrainMaps, TerrainPreset,
    };
    #[cfg(feature = "fs")]
    pub use crate::files::{OpenTerrainFile, TerrainFileOpened};
}

pub mod land {
    //! The heights themselves, in map units and with no ECS.
    //!
    //! A [`Land`] is what settings turn into. [`TerrainStatus::land`](crate::TerrainStatus::land) has the
    //! one on screen, and a tool or a server can make its own.
    //!
    //! ```
    //! use bevy_fractal_terrain::{generation::{HeightSource, TerrainSettings}, land::{Land, SampleWindow}};
    //!
    //! let land = Land::new(&TerrainSettings::default().with_seed(7))?;
    //! let heights = land.heights(SampleWindow::new([0, 0], 33, 4)?);
    //! assert_eq!(heights.len(), 33 * 33);
    //! # Ok::<(), bevy_fractal_terrain::TerrainError>(())
    //! ```

    #[doc(inline)]
    pub use fractal_terrain::{
        Bridge, CoarseNeighbors, HeightRange, Land, Patch, Prepared, Progress, RayHit, RiverLine,
        RiverPoint, Route, SampleWindow, SurfacePoint, Vertices, WaterPoint, WaterSurface,
    };
}

#[cfg(feature = "panel")]
pub mod controls {
    //! The state of the egui panel that [`TerrainPanelPlugin`](crate::TerrainPanelPlugin) adds.
    //!
    //! ```
    //! # use bevy::prelude::*;
    //! use bevy_fractal_terrain::controls::{PanelSun, TerrainPanel};
    //!
    //! fn set_up(mut commands: Commands, mut panel: ResMut<TerrainPanel>) {
    //!     panel.toggle_key = Some(KeyCode::Backquote);
    //!     commands.spawn((DirectionalLight::default(), PanelSun));
    //! }
    //! ```

    pub use crate::panel::{PanelSun, TerrainPanel};
}
