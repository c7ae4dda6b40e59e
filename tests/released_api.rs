//! A program written against release 0.1. It names every public item of that release, so it must go
//! on compiling and passing as it is: never edit it to fit a change.

use std::{fmt::Debug, hash::Hash, io::Write, ops::DerefMut, path::PathBuf, time::Duration};

use bevy::{
    ecs::system::RunSystemOnce,
    math::{DVec3, I64Vec2},
    prelude::*,
};
use bevy_fractal_terrain::{limits::*, *};
use serde::{Serialize, de::DeserializeOwned};

type Outcome<T> = Result<T, TerrainError>;

/// Compiles only if every type has the bounds.
macro_rules! all_are {
    ([$($bound:tt)+] $($type:ty),+) => {{
        fn check<T: $($bound)+>() {}
        $(check::<$type>();)+
    }};
}

/// Compiles only if the type has each public field.
macro_rules! fields {
    ($owner:ty: $($field:tt: $type:ty),+) => {
        $(let _: fn(&mut $owner) -> &mut $type = |owner| &mut owner.$field;)+
    };
}

macro_rules! every_builder {
    ($start:expr) => {
        $start
            .with_seed(7_u64)
            .with_hurst(1.0_f32)
            .with_roughness(0.5_f32)
            .with_feature_size(16_u32)
            .with_size(65)
            .with_size((65, 33))
            .with_size([65, 65])
            .with_endless(false)
            .with_edges(Edges::Open)
            .with_source(NoiseSource::new(noise::OpenSimplex::new(1), 8.0_f64))
            .with_generator(Generator::DiamondSquare)
            .with_interpolation(Interpolation::Smooth)
            .with_calm_valleys(0.1_f32)
            .with_start(Start::Random)
            .with_spacing(2.0_f32)
            .with_height_scale(8.0_f32)
            .with_shaping(
                Shaping::default()
                    .with_ridges(0.1_f32)
                    .with_curve([[0.0_f32, 0.0], [1.0, 1.0]])
                    .with_island(0.2_f32)
                    .with_smoothing(1_u32)
                    .with_erosion(
                        Erosion::default().with_strength(0.3_f32).with_valley_width(4_u32),
                    )
                    .with_thermal(ThermalErosion::default().with_slope(30.0_f32).with_passes(2_u32))
                    .with_terraces(Terraces::default().with_count(4_u32).with_sharpness(0.2_f32))
                    .with_sea_level(0.3_f32)
                    .with_sea_depth(0.5_f32),
            )
            .with_surface(
                Surface::default()
                    .with_palette(Palette::Gradient(vec![PaletteStop::new(0.0_f32, [0.5_f32; 3])]))
                    .with_cliffs(Cliffs::default().with_color([0.3_f32; 3]).with_slope(40.0_f32))
                    .with_beach([0.8_f32; 3])
                    .with_water(Water::default().with_color([0.1_f32; 3]).with_clarity(0.2_f32))
                    .with_snow_line(0.9_f32),
            )
            .with_palette(Palette::Natural)
            .with_edits([Edit::new([3.0_f64, 4.0], 5.0_f32, Brush::Raise(0.1_f32))])
    };
}

fn signatures_of_the_core() {
    fields!(TerrainSettings: seed: u64, roughness: f32, feature_size: u32, size: MapSize, endless: bool,
        edges: Edges, generator: Generator, interpolation: Interpolation, calm_valleys: f32, start: Start,
        spacing: f32, height_scale: f32, shaping: Shaping, surface: Surface, edits: Vec<Edit>);
    fields!(Shaping: ridges: f32, curve: Vec<[f32; 2]>, island: f32, smoothing: u32, erosion: Option<Erosion>,
        thermal: Option<ThermalErosion>, terraces: Option<Terraces>, sea_level: Option<f32>, sea_depth: f32);
    fields!(Erosion: strength: f32, valley_width: u32);
    fields!(ThermalErosion: slope: f32, passes: u32);
    fields!(Terraces: count: u32, sharpness: f32);
    fields!(Surface: palette: Palette, cliffs: Option<Cliffs>, beach: Option<[f32; 3]>, water: Option<Water>, snow_line: f32);
    fields!(Cliffs: color: [f32; 3], slope: f32);
    fields!(Water: color: [f32; 3], clarity: f32);
    fields!(PaletteStop: at: f32, color: [f32; 3]);
    fields!(Edit: center: [f64; 2], radius: f32, brush: Brush);
    fields!(Paint: stops: Vec<(f32, [f32; 3])>, rock_band: [f32; 2], sand_band: [f32; 2], snow_band: [f32; 2],
        water_band: [f32; 2], rock: Option<[f32; 3]>, sand: Option<[f32; 3]>, water: Option<[f32; 3]>);
    fields!(Vertices: positions: Vec<[f32; 3]>, normals: Vec<[f32; 3]>, uvs: Vec<[f32; 2]>, colors: Vec<[f32; 4]>);
    fields!(Picture: size: MapSize, rgba: Vec<u8>);
    fields!(SurfacePoint: height: f64, gradient: [f64; 2]);
    fields!(RayHit: distance: f64, surface: SurfacePoint);
    fields!(Export: format: Format, window: SampleWindow, range: Option<HeightRange>, picture: Option<PictureKind>, progress: Progress);
    fields!(Imported: heightmap: Heightmap, notes: Vec<String>);
    fields!(ReadOptions: size: Option<MapSize>, sample: Option<SampleType>);
    fields!(TerrainFlags: preset: Option<PathBuf>, heightmap: Option<PathBuf>, sample: Option<SampleType>,
        seed: Option<u64>, size: Option<MapSize>, roughness: Option<f32>, hurst: Option<f32>,
        feature_size: Option<u32>, edges: Option<Edges>, interpolation: Option<Interpolation>,
        generator: Option<Generator>, calm_valleys: Option<f32>, endless: Option<bool>, erode: bool,
        spacing: Option<f32>, height_scale: Option<f32>, palette: Option<Palette>);

    let _ = (MapSize { width: 1_u32, depth: 1_u32 }, HeightRange { min: 0.0_f32, max: 1.0_f32 });
    let _ = [Edges::Open, Edges::Wrap, Edges::Clamp];
    let _ = [Interpolation::Classic, Interpolation::Smooth];
    let _ = [Generator::Midpoint, Generator::Fbm, Generator::Ridged, Generator::Billow];
    let _: (fn(Heightmap) -> _, fn(CustomSource) -> _) = (Generator::Heightmap, Generator::Custom);
    let _ = [Start::Corners([0.0_f32; 4]), Start::Grid(vec![vec![0.0_f32]])];
    let _ = [Brush::Lower(1.0_f32), Brush::Flatten { height: 1.0_f32, strength: 1.0_f32 }];
    let _ = [
        Palette::Grey,
        Palette::Alpine,
        Palette::Meadow,
        Palette::Tropical,
        Palette::Desert,
        Palette::Arctic,
    ];
    let _ = [PictureKind::Color, PictureKind::Relief, PictureKind::Normal, PictureKind::Splat];
    let _ = [SampleType::U8, SampleType::U16Le, SampleType::U16Be, SampleType::F32Le];
    let _ = [
        Format::R32,
        Format::R16,
        Format::Raw,
        Format::Png,
        Format::Hgt,
        Format::Terr,
        Format::Glb,
        Format::Obj,
    ];
    let _ = [
        Preset::Alpine,
        Preset::RollingHills,
        Preset::Island,
        Preset::Canyons,
        Preset::Endless,
        Preset::Classic,
    ];
    let _ = |error: TerrainError| match error {
        TerrainError::Setting { field, found, expected, .. } => {
            field.to_owned() + &found + &expected
        }
        TerrainError::Preset { line, message, .. } => message.repeat(line),
        TerrainError::File { path, error, .. } => error.in_file(path).to_string(),
        TerrainError::Data(text) | TerrainError::Io(text) | TerrainError::Panicked(text) => text,
        _ => TerrainError::setting("field", 1, "two").to_string(),
    };
    let _: ([u32; 2], [u64; 4]) = (
        [MAX_SIDE, MAX_FEATURE_SIZE],
        [MAX_STORED_SAMPLES, MAX_BAKED_SAMPLES, MAX_PRESET_BYTES, MAX_HEIGHTMAP_BYTES],
    );
    let _: (f32, [f64; 2], [usize; 3]) =
        (MAX_HEIGHT, [MAX_COORDINATE, MAX_RAY_REACH], [MAX_STOPS, MAX_EDITS, MAX_PRESET_NESTING]);

    type Settings = TerrainSettings;
    let _: fn(&Settings) -> MapSize = Settings::map_size;
    let _: fn(&Settings) -> [u32; 2] = Settings::cells;
    let _: fn(&Settings) -> u32 = Settings::max_feature_size;
    let _: [fn(&Settings, &Settings) -> bool; 2] =
        [Settings::same_relief, Settings::same_but_for_edits];
    let _: fn(&Settings) -> Outcome<()> = Settings::validate;
    let _: fn(&Settings, &str) -> String = Settings::to_rust;
    let _: fn(PathBuf) -> Outcome<Settings> = Settings::load;
    let _: fn(&Settings, PathBuf) -> Outcome<()> = Settings::save;
    let _: (&[Preset], fn(Preset) -> &'static str, fn(Preset) -> Settings) =
        (Preset::ALL, Preset::name, Preset::settings);
    let _: [fn(&Generator) -> bool; 2] = [Generator::is_seeded, Generator::subdivides];
    let _: fn(&Shaping) -> bool = Shaping::bakes;
    let _: fn(&Palette) -> Vec<PaletteStop> = Palette::stops;
    let _: fn(&Edit) -> Outcome<()> = Edit::validate;
    let _: fn(&Edit, SampleWindow) -> bool = Edit::touches;
    let _: [fn(&Paint, f32, f32) -> [f32; 4]; 2] = [Paint::color, Paint::splat_weights];
    let _: fn(Heightmap) -> CustomSource = CustomSource::new;
    let _: fn(MapSize) -> u64 = MapSize::samples;
    let _: fn(&Progress) -> f32 = Progress::fraction;
    let _: fn(u64, f32, u32) -> Outcome<Profile> = Profile::new;
    let _: fn(&Profile, i64) -> f32 = Profile::height;

    let _: fn(&[f32]) -> Outcome<HeightRange> = HeightRange::of;
    let _: fn(HeightRange) -> f32 = HeightRange::span;
    let _: [fn(HeightRange, f32) -> f32; 2] = [HeightRange::normalize, HeightRange::at];
    let _: fn([i64; 2], u32, u32) -> Outcome<SampleWindow> = SampleWindow::new;
    let _ = |window: SampleWindow| -> ([i64; 2], MapSize, u32, usize) {
        (window.origin(), window.size(), window.step(), window.samples())
    };
    let _ = |window: SampleWindow| -> Vec<[i64; 2]> {
        window.bands(2_usize).flat_map(SampleWindow::points).collect()
    };
    let _: fn(u32, Vec<f32>) -> Outcome<Heightmap> = Heightmap::new;
    let _: fn(&dyn HeightSource, SampleWindow) -> Outcome<Heightmap> = Heightmap::from_source;
    let _ = |map: &Heightmap| -> (MapSize, Vec<f32>, Heightmap) {
        (map.size(), map.as_slice().to_vec(), map.normalized())
    };

    let _: [fn(&Settings) -> Outcome<Land>; 2] = [Land::new, Land::draft];
    let _: fn(&Land, &Settings) -> Outcome<Land> = Land::redraft;
    let _: fn(&Land, &Progress) -> Outcome<Land> = Land::finish;
    let _ = |land: Land| -> Box<dyn Future<Output = Outcome<Land>> + Send> {
        Box::new(async move { land.finish_async(&default()).await })
    };
    let _ = |land: &Land| -> (bool, Settings, HeightRange, Option<f32>, Paint) {
        (
            land.is_finished(),
            land.settings().clone(),
            land.range(),
            land.sea_height(),
            land.paint().clone(),
        )
    };
    let _: fn(&Land, u32) -> SampleWindow = Land::overview;
    let _: fn(&Land, [f64; 2]) -> Option<SurfacePoint> = Land::surface_at;
    let _: fn(&Land, [f64; 3], [f64; 3], f64) -> Option<RayHit> = Land::cast_ray;

    let _: fn(&Land, SampleWindow) -> Outcome<Patch> = Patch::new;
    let _ = |patch: &Patch| -> (MapSize, [SampleWindow; 2], [i64; 2], HeightRange) {
        (patch.size(), [patch.window(), patch.footprint()], patch.extent(), patch.range())
    };
    let _: fn(&Patch, usize, usize) -> [i64; 2] = Patch::point;
    let _: fn(&Patch, usize, usize) -> f32 = Patch::height;
    let _: fn(&Patch, &Land, CoarseNeighbors) -> Vertices = Patch::vertices;
    let _ = |patch: &Patch| -> Vec<[usize; 3]> {
        patch.triangles(CoarseNeighbors::from_fn(|_: [i64; 2]| true), |index| index)
    };
    let _: fn(&Land, PictureKind, SampleWindow) -> Outcome<Picture> = Picture::new;

    let _: (fn(PathBuf) -> bool, fn(PathBuf) -> Outcome<Format>) = (Format::is_preset, Format::of);
    let _ = |window: SampleWindow| {
        Export::new(Format::Png, window)
            .with_range(HeightRange::new(0.0, 1.0))
            .with_picture(PictureKind::Color)
    };
    let _: (fn(&Export) -> bool, fn(&Export) -> Outcome<()>) =
        (Export::is_heightmap, Export::validate);
    let _: fn(&Export, &Land, &mut dyn Write) -> Outcome<()> = Export::write;
    let _: fn(&Export, &dyn HeightSource, &mut dyn Write) -> Outcome<()> = Export::write_heights;
    let _: fn(&Export, &Land, PathBuf) -> Outcome<()> = Export::save;
    let _ = ReadOptions::default().with_size(MapSize::from(2)).with_sample(SampleType::U8);
    let _: fn(&[u8], Format, ReadOptions) -> Outcome<Imported> = Imported::read;
    let _: fn(PathBuf, ReadOptions) -> Outcome<Imported> = Imported::load;
    let _: (fn(&Imported) -> Settings, fn(&Imported, &mut Settings)) =
        (Imported::settings, Imported::apply_to);
    let _ = |path: PathBuf| -> Outcome<()> { replace_file(&path, |out| Ok(out.write_all(b"")?)) };
    let _ = |flags: TerrainFlags| -> Outcome<Settings> { flags.settings(default(), |_: &str| {}) };

    all_are!([Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned + Reflect]
        Settings, Shaping, Surface, Palette, Generator, Start, Terrain);
    all_are!([Copy + Debug + Default + PartialEq + Serialize + DeserializeOwned + Reflect]
        Erosion, ThermalErosion, Terraces, Cliffs, Water, Edges, Interpolation, TerrainDetail);
    all_are!([Copy + Debug + PartialEq + Serialize + DeserializeOwned + Reflect] Edit, Brush, PaletteStop, MapSize);
    all_are!([Copy + Debug + Eq + Hash] Edges, Interpolation, MapSize, SampleWindow, Preset, Format,
        SampleType, PictureKind, CoarseNeighbors, TerrainSystems);
    all_are!([Copy + Debug + PartialEq] HeightRange, SurfacePoint, RayHit, ReadOptions, GroundPoint, TerrainStats);
    all_are!([Clone + Debug + PartialEq + Send + Sync] Land, Heightmap, CustomSource, Paint, Vertices,
        Picture, Imported, TerrainError);
    all_are!([Clone + Debug + Send + Sync] Patch, Profile, Progress, Export, TerrainFlags);
    all_are!([HeightSource] Land, Heightmap);
    all_are!([std::error::Error + From<std::io::Error>] TerrainError);
    all_are!([std::str::FromStr + std::fmt::Display] MapSize);
    all_are!([From<Preset>] Settings, Terrain);
}

fn signatures_of_the_plugin() {
    fields!(TerrainPlugin: meshes: bool, bytes_per_frame: usize);
    fields!(TerrainDetail: quality: f32, view_distance: f32, max_triangles: u32, wireframe: bool, tint_levels: bool);
    fields!(TerrainStats: chunks: usize, triangles: usize, bytes: usize, tasks: usize, pending_chunks: usize, generation_time: Duration);
    fields!(TerrainReady: entity: Entity, land: Land);
    fields!(TerrainFailed: entity: Entity, error: TerrainError);
    fields!(ChunkReady: entity: Entity, chunk_entity: Entity, chunk: TerrainChunk);
    fields!(EditTerrain: entity: Entity, position: Vec3, radius: f32, brush: Brush);
    fields!(OpenTerrainFile: entity: Entity, path: PathBuf, options: ReadOptions);
    fields!(TerrainFileOpened: entity: Entity, notes: Vec<String>);
    fields!(GroundPoint: terrain: Entity, position: Vec3, normal: Vec3);
    fields!(TerrainMaterial: textures: Option<[Handle<Image>; 4]>, tile_size: f32);
    fields!(TerrainTextures: max_side: u32);
    fields!(TerrainImages: color: Handle<Image>, normal: Handle<Image>, splat: Handle<Image>);
    fields!(TerrainPanel: visible: bool, toggle_key: Option<KeyCode>, selected: Option<Entity>);
    fields!(NeedsGround: radius: f32);

    let _: fn(TerrainSettings) -> PresetAsset = PresetAsset;
    let _: fn(Imported) -> HeightmapAsset = HeightmapAsset;
    let _: fn(Handle<PresetAsset>) -> TerrainPreset = TerrainPreset;
    let _: fn(Handle<HeightmapAsset>) -> TerrainHeightmap = TerrainHeightmap;
    let _: fn(&Terrain) -> Outcome<()> = Terrain::validate;
    let _: fn(&mut TerrainOrigin, Vec3, f32) -> Vec3 = TerrainOrigin::recenter;
    let _ = TerrainMaterial::default().with_textures(default()).with_tile_size(1.0_f32);
    let _ = (
        TerrainTextures::default().with_max_side(9_u32),
        NeedsGround::default().with_radius(1.0_f32),
    );
    let _ = |entity: Entity| OpenTerrainFile::new(entity, "map.png").with_options(default());
    let _ = |status: &TerrainStatus| -> (bool, Option<f32>, Option<TerrainError>, TerrainStats) {
        (status.is_busy(), status.progress(), status.error().cloned(), status.stats())
    };
    let _: fn(&TerrainStatus, Vec3) -> Option<DVec3> = TerrainStatus::map_from_world;
    let _: fn(&TerrainStatus, DVec3) -> Option<Vec3> = TerrainStatus::world_from_map;
    let _ = |chunk: &TerrainChunk| -> (u32, Patch, Vec3, bevy::camera::primitives::Aabb) {
        (chunk.level(), chunk.patch().clone(), chunk.position(0_usize, 0_usize), chunk.bounds())
    };
    let _: fn(&GroundPoint) -> f32 = GroundPoint::slope;
    let _ = |ground: Ground,
             one: TerrainGround,
             ray: Ray3d|
     -> ([Option<f32>; 2], [Option<GroundPoint>; 4]) {
        let at = ray.origin;
        (
            [ground.height(at), one.height(at)],
            [ground.at(at), one.at(at), ground.cast_ray(ray, 1.0), one.cast_ray(ray, 1.0)],
        )
    };
    use TerrainSystems::*;
    let _ = [Load, Stream, Place, Dress, Inherit, Announce];

    all_are!([Component + Clone + Debug + Default + Reflect] Terrain, TerrainDetail, TerrainViewer,
        TerrainOrigin, TerrainPreset, TerrainHeightmap, TerrainMaterial, TerrainTextures, NeedsGround);
    all_are!([Component + Clone + Debug] TerrainChunk, TerrainImages, TerrainCollider);
    all_are!([Component + Debug + Default] TerrainStatus);
    all_are!([Copy + PartialEq] TerrainOrigin, TerrainTextures, NeedsGround);
    all_are!([Copy] TerrainViewer, TerrainCollider, EditTerrain, TerrainGround<'static>);
    all_are!([EntityEvent + Clone + Debug] TerrainReady, TerrainFailed, ChunkReady, EditTerrain, OpenTerrainFile, TerrainFileOpened);
    all_are!([Plugin + Clone + Debug + Default] TerrainPlugin, TerrainPanelPlugin);
    all_are!([Resource + Clone + Debug + Default] TerrainPlugin, TerrainPanel);
    all_are!([Asset + Clone + Debug] PresetAsset, HeightmapAsset);
    all_are!([DerefMut<Target = TerrainSettings> + From<TerrainSettings>] Terrain);
}

#[expect(unused_imports, reason = "naming them is the check")]
mod the_prelude {
    use bevy_fractal_terrain::prelude::{
        Brush, ChunkReady, Cliffs, Edges, Edit, EditTerrain, Erosion, Generator, Ground,
        GroundPoint, HeightSource, Interpolation, NeedsGround, Palette, PaletteStop, Preset,
        SampleWindow, Shaping, Start, Surface, Terraces, Terrain, TerrainAppExt, TerrainChunk,
        TerrainDetail, TerrainFailed, TerrainHeightmap, TerrainMaterial, TerrainOrigin,
        TerrainPanelPlugin, TerrainPlugin, TerrainPreset, TerrainReady, TerrainStatus,
        TerrainViewer, ThermalErosion, Water,
    };
}

#[test]
fn a_game_written_for_the_release_still_runs() {
    signatures_of_the_core();
    signatures_of_the_plugin();
    let settings = every_builder!(TerrainSettings::default());
    assert_eq!(every_builder!(Terrain::default()), Terrain(settings.clone()));
    assert_eq!(TerrainSettings::from_ron(settings.to_ron().unwrap()).as_ref(), Ok(&settings));

    let mut app = App::new();
    let plugin = TerrainPlugin::default().with_meshes(true).with_bytes_per_frame(1 << 20);
    app.add_plugins((MinimalPlugins, AssetPlugin::default(), plugin))
        .add_terrain_material::<StandardMaterial>();
    let detail = TerrainDetail::default()
        .with_quality(1.0)
        .with_view_distance(100.0)
        .with_max_triangles(100_000)
        .with_wireframe(false)
        .with_tint_levels(false);
    let terrain =
        app.world_mut().spawn((Terrain(settings), detail, TerrainOrigin(I64Vec2::ZERO))).id();
    let settled_height = |app: &mut App| {
        app.update();
        while app.world().get::<TerrainStatus>(terrain).unwrap().is_busy() {
            app.update();
        }
        let ask = move |ground: Ground| ground.of(terrain)?.height(Vec3::ZERO);
        app.world_mut().run_system_once(ask).unwrap().unwrap()
    };
    let before = settled_height(&mut app);
    app.world_mut().trigger(EditTerrain::new(terrain, Vec3::ZERO, 9.0, Brush::Raise(3.0)));
    assert!((settled_height(&mut app) - before - 3.0).abs() < 1e-4);
}

/// Scenes and `.meta` files hold these.
#[test]
fn types_keep_the_paths_that_files_know_them_by() {
    for (found, module) in [
        (Terrain::type_path(), "terrain::Terrain"),
        (TerrainDetail::type_path(), "detail::TerrainDetail"),
        (TerrainViewer::type_path(), "detail::TerrainViewer"),
        (TerrainOrigin::type_path(), "placement::TerrainOrigin"),
        (TerrainPreset::type_path(), "asset::TerrainPreset"),
        (TerrainHeightmap::type_path(), "asset::TerrainHeightmap"),
        (PresetAsset::type_path(), "asset::PresetAsset"),
        (HeightmapAsset::type_path(), "asset::HeightmapAsset"),
        (TerrainMaterial::type_path(), "material::TerrainMaterial"),
        (TerrainTextures::type_path(), "textures::TerrainTextures"),
        (NeedsGround::type_path(), "physics::NeedsGround"),
    ] {
        assert_eq!(found, format!("bevy_fractal_terrain::{module}"));
    }
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, AssetPlugin::default(), TerrainPlugin::default()));
    for name in [
        "bevy_fractal_terrain::asset::PresetLoader",
        "bevy_fractal_terrain::asset::HeightmapLoader",
    ] {
        let loader = app.world().resource::<AssetServer>().get_asset_loader_with_type_name(name);
        assert!(bevy::tasks::block_on(loader).is_ok(), "{name}");
    }
}
