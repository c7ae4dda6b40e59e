//! The settings as command-line flags.

use std::path::{Path, PathBuf};

use crate::{
    error::{Result, TerrainError},
    format::{Encoding, Imported, ReadOptions, SampleType},
    generator::{Edges, Generator, Interpolation},
    sample::{HeightRange, Heightmap, MapSize},
    settings::{PlantMask, Preset, TerrainSettings},
    surface::Palette,
    world::{BiomeMap, Guide},
};

/// The generator's flags, to flatten into a `clap` parser. They override the preset.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Terrain", about = None, long_about = None)]
#[non_exhaustive]
pub struct TerrainFlags {
    /// A .terrain.ron file, or world, highlands, lowlands, river-island, alpine, rolling-hills, island, canyons, endless or classic
    #[arg(long, value_name = "FILE")]
    pub preset: Option<PathBuf>,
    /// Take heights from a file, such as a .png, .tif, .exr, .raw, .asc or .hgt
    #[arg(long, value_name = "FILE", conflicts_with = "generator")]
    pub heightmap: Option<PathBuf>,
    /// The sample type of a headerless heightmap
    #[arg(long, value_name = "TYPE", requires = "heightmap")]
    pub sample: Option<SampleType>,
    /// How the heightmap's colours stand for heights [default: worked out from the data]
    #[arg(long, requires = "heightmap", ignore_case = true)]
    pub encoding: Option<Encoding>,
    /// The heights that the heightmap's black and white stand for
    #[arg(long, value_name = "MIN,MAX", requires = "heightmap", allow_hyphen_values = true)]
    pub input_range: Option<HeightRange>,
    /// Smooth away the terraces of an 8-bit heightmap, and keep its ridges
    #[arg(long, requires = "heightmap")]
    pub smooth_steps: bool,
    /// Keep a survey's own samples, though its cells are not square
    #[arg(long, requires = "heightmap")]
    pub keep_grid: bool,
    /// Cut each cell of a heightmap into N by N, a power of two, with diamond-square detail
    #[arg(long, value_name = "N")]
    pub map_detail: Option<u32>,
    /// Picks the landscape [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Samples along each side [default: 257]
    #[arg(long, value_name = "N|WxD")]
    pub size: Option<MapSize>,
    /// From 0, smooth, to 1, jagged [default: 0.5]
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    pub roughness: Option<f32>,
    /// The roughness as a Hurst exponent: roughness = 2^-H
    #[arg(long, value_name = "H", conflicts_with = "roughness")]
    pub hurst: Option<f32>,
    /// Samples between the largest hills, a power of two [default: 64]
    #[arg(long, value_name = "N")]
    pub feature_size: Option<u32>,
    /// What happens at the border [default: open]
    #[arg(long, ignore_case = true)]
    pub edges: Option<Edges>,
    /// How new points are placed [default: classic]
    #[arg(long, ignore_case = true)]
    pub interpolation: Option<Interpolation>,
    /// Where heights come from [default: diamond-square]
    #[arg(long, ignore_case = true)]
    pub generator: Option<Generator>,
    /// How much smoother low ground is, from 0 to 1 [default: 0]
    #[arg(long, value_name = "AMOUNT")]
    pub calm_valleys: Option<f32>,
    /// Go on past the size in every direction
    #[arg(long, value_name = "BOOL", num_args = 0..=1, default_missing_value = "true")]
    pub endless: Option<bool>,
    /// Wear a bounded map down with running water
    #[arg(long)]
    pub erode: bool,
    /// Build the land from valleys, rivers and lakes, with a sea if it has none; replaces erosion. On a heightmap, the same as --find-rivers
    #[arg(long, conflicts_with = "erode")]
    pub rivers: bool,
    /// Find the rivers and lakes of a heightmap or of eroded land, and cut only their beds
    #[arg(long)]
    pub find_rivers: bool,
    /// A rough picture of a world's land, stretched over the size: black is sea, and white the highest
    #[arg(long, value_name = "FILE", conflicts_with_all = ["erode", "heightmap", "find_rivers"])]
    pub guide: Option<PathBuf>,
    /// A .png of the biomes' flat colours, as --picture biomes draws, stretched over the size; black leaves it to the climate
    #[arg(long, value_name = "FILE")]
    pub biome_map: Option<PathBuf>,
    /// A grey picture, stretched over the size, that thins out one kind of plant where it is dark
    #[arg(long, value_name = "KIND=FILE", value_parser = kind_and_file)]
    pub plant_mask: Vec<(String, PathBuf)>,
    /// Make all the land one biome: woodland, steppe, ridges, alps, fjords, tundra, canyons, mesas, dunes, karst, or one of the preset's own
    #[arg(long, value_name = "NAME")]
    pub biome: Option<String>,
    /// How warm a world is, from -1 to 1 [default: 0]
    #[arg(long, value_name = "AMOUNT", allow_negative_numbers = true)]
    pub warmth: Option<f32>,
    /// How wet a world is, from -1 to 1 [default: 0]
    #[arg(long, value_name = "AMOUNT", allow_negative_numbers = true)]
    pub wetness: Option<f32>,
    /// World units between samples [default: 1]
    #[arg(long, value_name = "UNITS")]
    pub spacing: Option<f32>,
    /// World units for a height of 1 [default: 16]
    #[arg(long, value_name = "UNITS")]
    pub height_scale: Option<f32>,
    /// Colours by height [default: grey]
    #[arg(long, ignore_case = true)]
    pub palette: Option<Palette>,
}

impl TerrainFlags {
    /// The settings that the flags ask for, not yet validated. They start from the preset, or from
    /// `fallback` if there is none, or from [`Preset::World`] if they are about one. `note` is told what reading a heightmap assumed.
    ///
    /// # Errors
    /// If the preset, the heightmap or a picture cannot be read.
    pub fn settings(
        &self,
        fallback: TerrainSettings,
        mut note: impl FnMut(&str),
    ) -> Result<TerrainSettings> {
        let keeps_heights = self.heightmap.is_some() || self.erode || self.find_rivers;
        let fallback = if self.asks_for_world() && !keeps_heights && fallback.world.is_none() {
            Preset::World.settings()
        } else {
            fallback
        };
        let mut settings = self.preset.as_deref().map_or(Ok(fallback), load_preset)?;
        if let Some(path) = &self.heightmap {
            let Self { size, sample, encoding, input_range: range, smooth_steps, .. } = *self;
            let mut imported =
                Imported::load(path, ReadOptions { size, sample, encoding, range, smooth_steps })?;
            if self.keep_grid {
                imported.cell_size = imported.cell_size.map(|[_, down]| [down; 2]);
            }
            imported.notes.iter().for_each(|text| note(text));
            settings.spacing = self.spacing.unwrap_or(settings.spacing);
            imported.apply_to(&mut settings);
        }

        macro_rules! override_fields {
            ($($field:ident),*) => { $(settings.$field = self.$field.clone().unwrap_or(settings.$field);)* };
        }
        override_fields!(seed, size, roughness, feature_size, edges, interpolation, generator);
        override_fields!(calm_valleys, endless, spacing, height_scale);
        settings.surface.palette = self.palette.clone().unwrap_or(settings.surface.palette);
        if let Some(hurst) = self.hurst {
            settings = settings.with_hurst(hurst);
        }
        if self.erode {
            settings.shaping.erosion.get_or_insert_default();
        }
        if self.rivers {
            settings.add_rivers();
        }
        if self.find_rivers || (self.erode && self.asks_for_world()) {
            settings.add_hydrography();
        }
        for (kind, path) in &self.plant_mask {
            settings =
                settings.with_plant_mask(PlantMask::new(kind, &load_picture(path, &mut note)?));
        }
        if let Some(divisions) = self.map_detail {
            let detail = settings.map_detail.unwrap_or_default().with_divisions(divisions);
            settings.set_map_detail(Some(detail).filter(|_| divisions != 1))?;
        }
        if self.asks_for_world() {
            self.apply_to_world(&mut settings, note)?;
        }
        if self.feature_size.is_none() {
            settings.feature_size = settings.feature_size.min(settings.max_feature_size());
        }
        Ok(settings)
    }

    fn asks_for_world(&self) -> bool {
        self.biome.is_some()
            || self.warmth.or(self.wetness).is_some()
            || self.guide.is_some()
            || self.biome_map.is_some()
    }

    fn apply_to_world(
        &self,
        settings: &mut TerrainSettings,
        mut note: impl FnMut(&str),
    ) -> Result<()> {
        let world = settings.add_world();
        world.only_biome = self.biome.clone().or(world.only_biome.take());
        world.warmth = self.warmth.unwrap_or(world.warmth);
        world.wetness = self.wetness.unwrap_or(world.wetness);
        if let Some(path) = &self.biome_map {
            world.biome_map = Some(BiomeMap::load(path, &world.biomes)?);
        }
        if let Some(path) = &self.guide {
            world.guide = Some(Guide::new(&load_picture(path, &mut note)?));
            self.fit_gullies(settings, note);
        }
        Ok(())
    }

    /// Makes the gullies small enough for a small map to have room for a guide's valleys. Slopes stay as they are.
    fn fit_gullies(&self, settings: &mut TerrainSettings, mut note: impl FnMut(&str)) {
        let side = settings.cells().into_iter().fold(1, u32::max);
        let (Some(rivers), Some(world), Some(_)) =
            (&mut settings.shaping.rivers, &mut settings.world, self.size)
        else {
            return;
        };
        let gully_size = 1 << (side / GUIDE_GULLIES).max(1).ilog2();
        let shrink = rivers.gully_size / gully_size;
        if shrink > 1 {
            (rivers.gully_size, world.biome_size) =
                (gully_size, (world.biome_size / shrink).max(64));
            settings.spacing = self.spacing.unwrap_or(settings.spacing * shrink as f32);
            note(&format!(
                "to fit the guide's valleys on this size, a gully is {gully_size} and the spacing {}",
                settings.spacing
            ));
        }
    }
}

/// The fewest gullies across a map that is drawn from a guide.
const GUIDE_GULLIES: u32 = 1024;

fn kind_and_file(text: &str) -> Result<(String, PathBuf), &'static str> {
    let (kind, file) =
        text.split_once('=').ok_or("give a kind's name and a file, such as conifer=woods.png")?;
    Ok((kind.into(), file.into()))
}

fn load_picture(path: &Path, note: &mut impl FnMut(&str)) -> Result<Heightmap> {
    let imported = Imported::load(path, ReadOptions::default())?;
    imported.notes.iter().for_each(|text| note(text));
    Ok(imported.heightmap)
}

fn load_preset(path: &Path) -> Result<TerrainSettings> {
    if path.is_file() || path.extension().is_some() {
        return TerrainSettings::load(path);
    }
    let named =
        Preset::ALL.iter().find(|preset| path.as_os_str().eq_ignore_ascii_case(preset.name()));
    named.map(|preset| preset.settings()).ok_or_else(|| {
        let names: Vec<_> = Preset::ALL.iter().map(|preset| preset.name()).collect();
        TerrainError::setting(
            "preset",
            path.display(),
            format_args!("a file, or one of {}", names.join(", ")),
        )
    })
}
