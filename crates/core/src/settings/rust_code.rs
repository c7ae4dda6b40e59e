//! Settings as the builder calls that make them.

use std::fmt::Debug;

use crate::{
    generator::{Generator, Start},
    settings::TerrainSettings,
    shaping::Shaping,
    surface::{Palette, Surface},
    world::{
        Biome, BiomeLayer, BiomePlant, ClimateRange, Landform, WorldBrush, WorldSettings,
        WorldStroke,
    },
};

/// A chain of `with_*` calls on a default value, with one call for each field that differs from it.
struct BuilderChain {
    code: String,
    /// What goes before each call.
    separator: &'static str,
}

impl BuilderChain {
    fn new(type_name: &str, separator: &'static str) -> Self {
        Self { code: format!("{type_name}::default()"), separator }
    }

    fn call(mut self, field: &str, argument: Option<String>) -> Self {
        if let Some(argument) = argument {
            self.code += &format!("{}.with_{field}({argument})", self.separator);
        }
        self
    }

    fn comment(mut self, text: Option<&str>) -> Self {
        self.code.extend(text.map(|text| format!("{}/* {text} */", self.separator)));
        self
    }

    /// For values whose `Debug` form is Rust: numbers, and arrays of them.
    fn literal<T: Debug + PartialEq>(self, field: &str, value: T, default: T) -> Self {
        self.call(field, (value != default).then(|| format!("{value:?}")))
    }

    fn optional<T: Debug>(self, field: &str, value: Option<T>) -> Self {
        self.call(field, value.map(|value| format!("{value:?}")))
    }

    fn variant<T: Debug + PartialEq + Default>(
        self,
        field: &str,
        type_name: &str,
        value: &T,
    ) -> Self {
        self.call(field, (*value != T::default()).then(|| format!("{type_name}::{value:?}")))
    }
}

/// The code for an optional stage, with every one of its fields.
macro_rules! stage {
    ($stage:expr, $type_name:literal: $($field:ident),*) => {
        $stage.map(|stage| {
            BuilderChain::new($type_name, "")$(.call(stringify!($field), Some(format!("{:?}", stage.$field))))*.code
        })
    };
}

/// One call for each of these fields that differs from the default's.
macro_rules! changed {
    ($chain:expr, $value:expr, $default:expr => $($field:ident),*) => {
        $chain$(.literal(stringify!($field), &$value.$field, &$default.$field))*
    };
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("vec![{}]", items.collect::<Vec<_>>().join(", "))
}

impl TerrainSettings {
    /// A Rust expression for valid settings, starting from `type_name::default()`.
    /// A heightmap, a stamp, a picture or a function is left as a comment.
    pub fn to_rust(&self, type_name: &str) -> String {
        let default = Self::default();
        let mut chain = BuilderChain::new(type_name, "\n    ")
            .literal("seed", self.seed, default.seed)
            .literal("roughness", self.roughness, default.roughness)
            .literal("feature_size", self.feature_size, default.feature_size)
            .literal("size", self.size.sides(), default.size.sides())
            .literal("endless", self.endless, default.endless)
            .variant("edges", "Edges", &self.edges);
        match &self.generator {
            Generator::Heightmap(_) | Generator::Custom(_) => {
                chain =
                    chain.comment(Some("Add the heights with `with_generator` or `with_source`."));
            }
            generator => chain = chain.variant("generator", "Generator", generator),
        }
        let chain = chain.variant("interpolation", "Interpolation", &self.interpolation).literal(
            "calm_valleys",
            self.calm_valleys,
            default.calm_valleys,
        );
        let chain = match &self.start {
            Start::Grid(rows) => chain.call(
                "start",
                Some(format!(
                    "Start::Grid({})",
                    list(rows.iter().map(|row| format!("vec!{row:?}")))
                )),
            ),
            start => chain.variant("start", "Start", start),
        };
        let edits = self.edits.iter().map(|edit| {
            format!("Edit::new({:?}, {:?}, Brush::{:?})", edit.center, edit.radius, edit.brush)
                .replace("layer: ", "layer: Layer::")
        });
        let paths = self.paths.iter().map(|path| {
            let layer = path.layer.map(|layer| format!("Layer::{layer:?}"));
            let code = format!("TerrainPath::new({:?}, {:?})", path.points, path.width);
            BuilderChain { code, separator: "" }
                .call("layer", layer)
                .literal("clears_plants", path.clears_plants, true)
                .code
        });
        let removed = self.removed.iter().map(|id| format!("{id:?}"));
        chain
            .literal("spacing", self.spacing, default.spacing)
            .literal("height_scale", self.height_scale, default.height_scale)
            .call("shaping", (self.shaping != default.shaping).then(|| shaping_code(&self.shaping)))
            .call("surface", (self.surface != default.surface).then(|| surface_code(&self.surface)))
            .call("edits", (!self.edits.is_empty()).then(|| list(edits)))
            .call("removed", (!self.removed.is_empty()).then(|| list(removed)))
            .call("paths", (!self.paths.is_empty()).then(|| list(paths)))
            .call(
                "stamps",
                (!self.stamps.is_empty()).then(|| "vec![/* Add the heightmaps. */]".into()),
            )
            .literal("repeat_edits", self.repeat_edits, default.repeat_edits)
            .literal("layer_colors", &self.layer_colors, &default.layer_colors)
            .call("map_detail", stage!(self.map_detail, "MapDetail": divisions, strength))
            .call("hydrography", stage!(self.hydrography, "Hydrography": density, width, lakes))
            .comment(
                (!self.plant_masks.is_empty()).then_some("Add the masks with `with_plant_mask`."),
            )
            .call("world", self.world.as_ref().map(world_code))
            .code
    }
}

fn shaping_code(shaping: &Shaping) -> String {
    let default = Shaping::default();
    BuilderChain::new("Shaping", "\n        ")
        .literal("ridges", shaping.ridges, default.ridges)
        .literal("curve", &shaping.curve, &default.curve)
        .literal("island", shaping.island, default.island)
        .literal("smoothing", shaping.smoothing, default.smoothing)
        .call("erosion", stage!(shaping.erosion, "Erosion": strength, valley_width))
        .call("thermal", stage!(shaping.thermal, "ThermalErosion": slope, passes))
        .call("terraces", stage!(shaping.terraces, "Terraces": count, sharpness))
        .call("sea_level", shaping.sea_level.map(|level| format!("{level:?}")))
        .literal("sea_depth", shaping.sea_depth, default.sea_depth)
        .call("rivers", stage!(shaping.rivers, "Rivers": gully_size, width, flood_plains, lakes))
        .code
}

fn surface_code(surface: &Surface) -> String {
    let chain = BuilderChain::new("Surface", "\n        ");
    let chain = match &surface.palette {
        Palette::Gradient(stops) => {
            let stops = stops
                .iter()
                .map(|stop| format!("PaletteStop::new({:?}, {:?})", stop.at, stop.color));
            chain.call("palette", Some(format!("Palette::Gradient({})", list(stops))))
        }
        palette => chain.variant("palette", "Palette", palette),
    };
    chain
        .call("cliffs", stage!(surface.cliffs, "Cliffs": color, slope))
        .call("beach", surface.beach.map(|color| format!("{color:?}")))
        .call("water", stage!(surface.water, "Water": color, clarity))
        .literal("snow_line", surface.snow_line, Surface::default().snow_line)
        .code
}

fn world_code(world: &WorldSettings) -> String {
    let default = WorldSettings::default();
    let chain = BuilderChain::new("WorldSettings", "\n        ");
    let mut chain = changed!(chain, world, default => warmth, wetness, wind, volcanoes, biome_size)
        .optional("only_biome", world.only_biome.as_ref())
        .comment(world.guide.as_ref().map(|_| "Add the picture with `with_guide`."))
        .comment(world.biome_map.as_ref().map(|_| "Add the biomes' places with `with_biome_map`."))
        .call(
            "strokes",
            (!world.strokes.is_empty()).then(|| list(world.strokes.iter().map(stroke_code))),
        );
    let mut names = world.biomes.iter().map(|biome| &biome.name);
    if !default.biomes.iter().all(|biome| names.next() == Some(&biome.name)) {
        return chain.call("biomes", Some(list(world.biomes.iter().map(biome_code)))).code;
    }
    for biome in world.biomes.iter().filter(|&biome| !default.biomes.contains(biome)) {
        chain = chain.call("biome", Some(biome_code(biome)));
    }
    chain.code
}

fn stroke_code(WorldStroke { brush, radius, points }: &WorldStroke) -> String {
    let brush = match brush {
        WorldBrush::Biome(name) => format!("Biome({name:?}.into())"),
        brush => format!("{brush:?}"),
    };
    format!("WorldStroke::new(WorldBrush::{brush}, {radius:?}, {points:?})")
}

fn biome_code(biome: &Biome) -> String {
    let (climate, landform) =
        (BuilderChain::new("ClimateRange", ""), BuilderChain::new("Landform", ""));
    let climate = changed!(climate, biome.climate, ClimateRange::default() => temperature, rain, relief, inland);
    let landform = changed!(
        landform, biome.landform, Landform::default() => uplift, hills, folds, outcrops, sea_cliffs, channel_area, max_slope,
        trunk_area, trough_width, base_level, plateau, plateau_relief, strata, softness, crags, dunes, towers, runoff,
        lakes, flood_plains
    );
    let layer_code = |layer: &BiomeLayer| {
        let code = format!("BiomeLayer::new(Layer::{:?}, {:?})", layer.layer, layer.color);
        let chain = BuilderChain { code, separator: "" };
        changed!(chain, layer, BiomeLayer::default() => slopes, temperatures, cover, patch_size, softness, hollows, uplands, bands)
            .optional("above_fresh_water", layer.above_fresh_water)
            .optional("above_sea", layer.above_sea)
            .code
    };
    let plant_code = |plant: &BiomePlant| {
        let chain =
            BuilderChain { code: format!("BiomePlant::new({:?})", plant.kind), separator: "" };
        let layers = plant.layers.iter().map(|layer| format!("Layer::{layer:?}"));
        changed!(chain, plant, BiomePlant::default() => density, slopes, temperatures, cover, tint, size)
            .call("layers", (!plant.layers.is_empty()).then(|| list(layers)))
            .optional("near_fresh_water", plant.near_fresh_water)
            .optional("near_sea", plant.near_sea)
            .code
    };
    BuilderChain { code: format!("Biome::new({:?})", biome.name), separator: "\n            " }
        .optional("color", Some(biome.color))
        .call("climate", Some(climate.code))
        .call("landform", Some(landform.code))
        .call("layers", Some(list(biome.layers.iter().map(layer_code))))
        .call(
            "plants",
            (!biome.plants.is_empty()).then(|| list(biome.plants.iter().map(plant_code))),
        )
        .code
}
