//! Each setting on its own, apart from the lists of edits.

use serde::{Deserialize, Serialize};

use crate::{
    digest,
    error::{Result, TerrainError},
    generator::{Edges, Generator, Interpolation, MapDetail, Start},
    sample::{HeightSource, MapSize, MapSource, SampleWindow},
    settings::{PlantMask, TerrainSettings},
    shaping::{Hydrography, Shaping},
    surface::{Cliffs, Palette, Surface, Water},
    world::{Biome, BiomeMap, Guide, WorldSettings, WorldStroke},
};

/// A setting's type. Those that may hold a large map or a game's code do not go by their bytes.
trait Value: Clone + PartialEq + Serialize {
    fn digest(&self) -> u64 {
        digest::of_value(self)
    }

    fn holds_code(&self) -> bool {
        false
    }
}

macro_rules! plain_values {
    ($($type:ty),*) => { $(impl Value for $type {})* };
}

plain_values!(
    bool,
    u32,
    u64,
    f32,
    MapSize,
    Edges,
    Interpolation,
    Start,
    Shaping,
    Palette,
    Option<Cliffs>,
    Option<[f32; 3]>,
    Option<Water>,
    Vec<[f32; 3]>,
    Option<MapDetail>,
    Option<Hydrography>,
    Option<String>,
    Vec<Biome>,
    Option<Guide>,
    Vec<WorldStroke>
);

impl Value for Generator {
    fn digest(&self) -> u64 {
        match self {
            Self::Heightmap(map) => map.digest(),
            Self::Custom(_) => 0,
            other => digest::of_value(other),
        }
    }

    fn holds_code(&self) -> bool {
        matches!(self, Self::Custom(_))
    }
}

impl Value for Option<BiomeMap> {
    fn digest(&self) -> u64 {
        digest::of_value(&self.as_ref().map(|map| (&map.biomes, map.source.digest())))
    }

    fn holds_code(&self) -> bool {
        self.as_ref().is_some_and(|map| map.source.digest().is_none())
    }
}

impl Value for Vec<PlantMask> {
    fn digest(&self) -> u64 {
        let masks = self.iter().map(|mask| (mask.kind(), mask.source.digest()));
        digest::of_words(masks.map(|mask| digest::of_value(&mask)))
    }

    fn holds_code(&self) -> bool {
        self.iter().any(|mask| mask.source.digest().is_none())
    }
}

/// The new value, if it is another one.
fn changed<T: Value>(
    name: &'static str,
    [old, new]: [Option<&T>; 2],
    digests: Option<(&u64, &u64)>,
) -> Result<Option<T>> {
    match new {
        Some(value) if value.holds_code() && old != new => Err(TerrainError::setting(
            name,
            "changed and holds a game's own code, which cannot be sent or saved",
            "a clone of the base's; or store the code's results in a heightmap or a picture",
        )),
        _ => Ok(new.filter(|_| digests.is_some_and(|(old, new)| old != new)).cloned()),
    }
}

/// Each entry is a variant, its type, its place in the settings, and whether it shapes the land.
macro_rules! settings {
    (
        $($variant:ident($type:ty) = $($field:ident).+, $shapes:literal;)*
        @world $($part:ident($part_type:ty) = $part_field:ident, $part_shapes:literal;)*
    ) => {
        // The format stores a variant by its place, and fingerprints follow this order. A later
        // setting must go last, and count in them only where it is not at its default.
        #[derive(Clone, Debug, Serialize, Deserialize)]
        pub(super) enum Setting {
            $($variant($type),)*
            HasWorld(bool),
            $($part($part_type),)*
        }

        /// For each variant, whether it shapes the land.
        const SHAPES: &[bool] = &[$($shapes,)* true, $($part_shapes,)*];

        impl Setting {
            pub const COUNT: usize = SHAPES.len();

            /// One for each variant.
            pub fn digests(settings: &TerrainSettings) -> Vec<u64> {
                let world = settings.world.as_ref();
                vec![
                    $(settings.$($field).+.digest(),)*
                    world.is_some().into(),
                    $(world.map_or(0, |world| world.$part_field.digest()),)*
                ]
            }

            /// Those that differ, given the old and the new settings and their digests.
            pub fn between(both: [&TerrainSettings; 2], [old, new]: [&[u64]; 2]) -> Result<Vec<Self>> {
                let (mut found, mut digests) = (Vec::new(), old.iter().zip(new));
                $(
                    let values = both.map(|settings| Some(&settings.$($field).+));
                    found.extend(changed(stringify!($($field).+), values, digests.next())?.map(Self::$variant));
                )*
                let has_world = both.map(|settings| settings.world.is_some());
                found.extend(changed("world", has_world.each_ref().map(Some), digests.next())?.map(Self::HasWorld));
                $(
                    let values = both.map(|settings| Some(&settings.world.as_ref()?.$part_field));
                    let name = concat!("world.", stringify!($part_field));
                    found.extend(changed(name, values, digests.next())?.map(Self::$part));
                )*
                Ok(found)
            }

            /// A part of a world is left out if there is no world.
            pub fn apply(&self, settings: &mut TerrainSettings) {
                match self.clone() {
                    $(Self::$variant(value) => settings.$($field).+ = value,)*
                    Self::HasWorld(has_world) => settings.world = has_world.then(Default::default),
                    $(Self::$part(value) => if let Some(world) = &mut settings.world {
                        world.$part_field = value;
                    })*
                }
            }
        }

        /// A part that the list lacks is a compile error here.
        const _: fn(WorldSettings) = |WorldSettings { $($part_field: _,)* }| {};
    };
}

settings! {
    Seed(u64) = seed, true;
    Roughness(f32) = roughness, true;
    FeatureSize(u32) = feature_size, true;
    Size(MapSize) = size, true;
    Endless(bool) = endless, true;
    Edges(Edges) = edges, true;
    Generator(Generator) = generator, true;
    Interpolation(Interpolation) = interpolation, true;
    CalmValleys(f32) = calm_valleys, true;
    Start(Start) = start, true;
    Spacing(f32) = spacing, true;
    HeightScale(f32) = height_scale, true;
    Shaping(Shaping) = shaping, true;
    Palette(Palette) = surface.palette, false;
    Cliffs(Option<Cliffs>) = surface.cliffs, false;
    Beach(Option<[f32; 3]>) = surface.beach, false;
    Water(Option<Water>) = surface.water, false;
    SnowLine(f32) = surface.snow_line, false;
    RepeatEdits(bool) = repeat_edits, false;
    LayerColors(Vec<[f32; 3]>) = layer_colors, false;
    MapDetail(Option<MapDetail>) = map_detail, true;
    Hydrography(Option<Hydrography>) = hydrography, true;
    PlantMasks(Vec<PlantMask>) = plant_masks, false;
    @world
    Warmth(f32) = warmth, true;
    Wetness(f32) = wetness, true;
    Wind(f32) = wind, true;
    Volcanoes(f32) = volcanoes, true;
    BiomeSize(u32) = biome_size, true;
    OnlyBiome(Option<String>) = only_biome, true;
    // Only their climates and landforms do, which `shape_digest` adds.
    Biomes(Vec<Biome>) = biomes, false;
    Guide(Option<Guide>) = guide, true;
    BiomeMap(Option<BiomeMap>) = biome_map, true;
    Strokes(Vec<WorldStroke>) = strokes, true;
}

/// A new field is a compile error here: give it an entry above.
#[rustfmt::skip]
const _: fn(TerrainSettings) = |TerrainSettings {
    seed: _, roughness: _, feature_size: _, size: _, endless: _, edges: _, generator: _,
    interpolation: _, calm_valleys: _, start: _, spacing: _, height_scale: _, shaping: _,
    surface: Surface { palette: _, cliffs: _, beach: _, water: _, snow_line: _ },
    repeat_edits: _, layer_colors: _, map_detail: _, hydrography: _, plant_masks: _, world: _,
    // These need none: the version only marks a preset, and lists are compared item by item.
    version: _, edits: _, removed: _, paths: _, stamps: _,
}| {};

/// Of all that the heights before edits depend on, given the settings' [digests](Setting::digests).
pub(super) fn shape_digest(settings: &TerrainSettings, digests: &[u64]) -> u64 {
    let shaping =
        digests.iter().zip(SHAPES).filter_map(|(&digest, shapes)| shapes.then_some(digest));
    let biomes = settings.world.iter().flat_map(|world| &world.biomes);
    let landforms =
        biomes.map(|biome| digest::of_value(&(&biome.name, biome.climate, biome.landform)));
    digest::of_words(shaping.chain(landforms))
}

/// Code has no digest, so these are of what it gives at 81 points of the map: that which shapes the
/// land, and that which thins out plants.
pub(super) fn code_digests(settings: &TerrainSettings) -> [u64; 2] {
    let step = i64::from(settings.cells().into_iter().fold(8, u32::max).next_power_of_two() / 8);
    let window = SampleWindow { x: 0, z: 0, width: 9, depth: 9, step };
    let points = || window.points().map(|point| point.map(|at| at as f64));
    let (mut shape, mut plants) = (Vec::new(), Vec::new());
    if let Generator::Custom(custom) = &settings.generator
        && let Ok(source) = custom.source()
    {
        shape.push(digest::of_value(&HeightSource::heights(&*source, window)));
    }
    let biome_map = settings.world.as_ref().and_then(|world| world.biome_map.as_ref());
    if let Some(MapSource::Function(Some(biome_at))) = biome_map.map(|map| &map.source) {
        shape.push(digest::of_value(&Vec::from_iter(points().map(&**biome_at))));
    }
    for mask in settings.plant_masks.iter().filter(|mask| mask.source.digest().is_none()) {
        let shares = points().map(|point| mask.at(settings.frame(), point));
        plants.push(digest::of_value(&Vec::from_iter(shares)));
    }
    [shape, plants].map(digest::of_words)
}
