//! The largest inputs that are accepted. Each is checked before anything is allocated.

/// Samples along one side of a bounded map or a window.
pub const MAX_SIDE: u32 = 65_537;
/// Samples in a [`Heightmap`](crate::Heightmap), a heightmap file that is read, or a picture.
pub const MAX_STORED_SAMPLES: u64 = 16_385 * 16_385;
/// Samples in a map that is smoothed or eroded, or written as a mesh.
pub const MAX_BAKED_SAMPLES: u64 = 4097 * 4097;
/// The feature size.
pub const MAX_FEATURE_SIZE: u32 = 1 << 20;
/// The smallest feature size that has room for rivers. With them, a smaller one counts as this.
pub const MIN_RIVER_FEATURE_SIZE: u32 = 64;
/// Tiles of land with rivers that one call may prepare or list the rivers of. A tile is 256 gullies wide.
pub const MAX_RIVER_TILES: usize = 256;
/// Samples that [`Hydrography`](crate::Hydrography) follows water over. Of a larger map it reads every second, or fourth, and so on.
pub const MAX_DRAINED_SAMPLES: u64 = 2049 * 2049;
/// The magnitude of a height.
pub const MAX_HEIGHT: f32 = 1e9;
/// World units between samples.
pub(crate) const SPACINGS: std::ops::RangeInclusive<f32> = 0.001..=10_000.0;
/// World units for a height of 1.
pub(crate) const MAX_HEIGHT_SCALE: f32 = 1e6;
/// The magnitude of a map coordinate in a query, an edit or a viewer's position. Up to here an
/// `f64` still tells apart 64 points in a cell. Windows take every `i64`.
pub const MAX_COORDINATE: f64 = (1_u64 << 46) as f64;
/// Samples that a ray travels along x or z before it gives up on an endless map.
pub const MAX_RAY_REACH: f64 = 65_536.0;
/// Stops in a gradient, and points in a height curve.
pub const MAX_STOPS: usize = 16;
/// Layers of a game's own on one terrain.
pub const MAX_LAYERS: usize = 10;
/// Biomes in one world.
pub const MAX_BIOMES: usize = 16;
/// Layers in the ground of one biome.
pub const MAX_BIOME_LAYERS: usize = 10;
/// Pixels along a side of a biome map. A larger mask of plants is shrunk to this.
pub const MAX_PICTURE_SIDE: u32 = 4097;
/// Pixels along a side of a [`Guide`](crate::Guide). A larger picture is shrunk to this.
pub const MAX_GUIDE_SIDE: u32 = 256;
/// Points in all the strokes of one world.
pub const MAX_STROKE_POINTS: usize = 10_000;
/// Bytes in the name of a biome, or of a kind that it names.
pub const MAX_NAME_BYTES: usize = 64;
/// In °C. A range that ends at one of these has no limit there.
pub(crate) const TEMPERATURES: [f32; 2] = [-40.0, 50.0];
/// Edits on one terrain.
pub const MAX_EDITS: usize = 1_000_000;
/// Points in one path.
pub const MAX_PATH_POINTS: usize = 10_000;
/// Samples from one end of a path to the other. All of a terrain's paths may be 16 times as long.
pub const MAX_PATH_LENGTH: f64 = 250_000.0;
/// Roads on one terrain. Together they may be 4 times [`MAX_PATH_LENGTH`] long.
pub const MAX_ROADS: usize = 4096;
/// Positions and headings that the search for one route may visit.
pub const MAX_ROUTE_STEPS: usize = 2_000_000;
/// Squares as wide as a rule's spacing that one search for sites may cover.
pub const MAX_SITE_SQUARES: usize = 4096;
/// Instances of one kind for each square unit.
pub const MAX_DENSITY: f32 = 100.0;
/// Instances that one call may list, and that may be removed from one terrain.
pub const MAX_PLACES: usize = 4_000_000;
/// Kinds of instance on one terrain.
pub const MAX_KINDS: usize = 64;
/// Bytes in a preset file.
pub const MAX_PRESET_BYTES: u64 = 256 << 20;
/// Bytes in one [`TerrainChanges`](crate::TerrainChanges), and in a save game.
pub const MAX_CHANGE_BYTES: usize = 256 << 20;
/// Brackets inside one another in a preset file.
pub const MAX_PRESET_NESTING: usize = 16;
/// Bytes in a heightmap file, packed or unpacked: the largest map, in the widest layout.
pub const MAX_HEIGHTMAP_BYTES: u64 = MAX_STORED_SAMPLES * 12;
