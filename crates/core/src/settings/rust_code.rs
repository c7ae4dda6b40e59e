//! Settings as the builder calls that make them.

use std::fmt::Debug;

use crate::{
    generator::{Generator, Start},
    settings::TerrainSettings,
    shaping::Shaping,
    surface::{Palette, Surface},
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

    /// For values whose `Debug` form is Rust: numbers, and arrays of them.
    fn literal<T: Debug + PartialEq>(self, field: &str, value: T, default: T) -> Self {
        self.call(field, (value != default).then(|| format!("{value:?}")))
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

fn list(items: impl Iterator<Item = String>) -> String {
    format!("vec![{}]", items.collect::<Vec<_>>().join(", "))
}

impl TerrainSettings {
    /// A Rust expression for valid settings, starting from `type_name::default()`.
    /// A heightmap, a stamp or a custom source is left as a comment.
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
                chain.code += "\n    /* Add the heights with `with_generator` or `with_source`. */";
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
