use crate::{
    generator::Interpolation,
    settings::TerrainSettings,
    shaping::{Erosion, Rivers, Shaping, Terraces, ThermalErosion},
    surface::{Cliffs, Palette, PaletteStop, Surface, Water},
    world::WorldSettings,
};

/// The built-in terrains. Each is also a file in the repository's `assets/`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preset {
    /// Snowy ridges above wooded valleys.
    Alpine,
    /// Soft green country.
    RollingHills,
    /// A steep island with beaches.
    Island,
    /// Stepped gorges in a dry plateau.
    Canyons,
    /// Mountains and lakes without end.
    Endless,
    /// Textbook diamond-square in grey.
    Classic,
    /// Mountains, valleys, rivers and coasts without end.
    Highlands,
    /// Gentle country without end, with winding rivers and lakes.
    Lowlands,
    /// An island whose rivers run down to its coast.
    RiverIsland,
    /// Continents without end, with a climate and ten biomes.
    World,
}

const SAND: [f32; 3] = [0.8, 0.74, 0.57];
const HIGHLANDS: [(f32, [f32; 3]); 7] = [
    (0.125, [0.36, 0.44, 0.21]),
    (0.17, [0.28, 0.38, 0.18]),
    (0.27, [0.16, 0.27, 0.14]),
    (0.36, [0.2, 0.29, 0.16]),
    (0.46, [0.38, 0.38, 0.25]),
    (0.54, [0.42, 0.4, 0.37]),
    (0.6, [0.93, 0.94, 0.97]),
];
const LOWLANDS: [(f32, [f32; 3]); 4] = [
    (0.125, [0.38, 0.46, 0.22]),
    (0.17, [0.3, 0.41, 0.18]),
    (0.25, [0.18, 0.3, 0.15]),
    (0.42, [0.4, 0.42, 0.24]),
];

fn gradient(stops: &[(f32, [f32; 3])]) -> Palette {
    Palette::Gradient(stops.iter().map(|&(at, color)| PaletteStop::new(at, color)).collect())
}

impl Preset {
    /// Every preset.
    pub const ALL: &[Self] = &[
        Self::Alpine,
        Self::RollingHills,
        Self::Island,
        Self::Canyons,
        Self::Endless,
        Self::Classic,
        Self::Highlands,
        Self::Lowlands,
        Self::RiverIsland,
        Self::World,
    ];

    /// The name that `--preset` takes, and that its file starts with.
    pub fn name(self) -> &'static str {
        match self {
            Self::Alpine => "alpine",
            Self::RollingHills => "rolling-hills",
            Self::Island => "island",
            Self::Canyons => "canyons",
            Self::Endless => "endless",
            Self::Classic => "classic",
            Self::Highlands => "highlands",
            Self::Lowlands => "lowlands",
            Self::RiverIsland => "river-island",
            Self::World => "world",
        }
    }

    /// The preset's settings.
    pub fn settings(self) -> TerrainSettings {
        let smooth = TerrainSettings::default()
            .with_size(1025)
            .with_feature_size(256)
            .with_interpolation(Interpolation::Smooth);
        let eroded = Shaping::default().with_erosion(Erosion::default());
        let rocky = Surface::default().with_cliffs(Cliffs::default());
        let watered = smooth.clone().with_spacing(2.0).with_height_scale(512.0);
        let rivers = Rivers::default().with_gully_size(8);
        let coast = Surface::default()
            .with_cliffs(Cliffs::default().with_slope(41.0))
            .with_beach(SAND)
            .with_water(Water::default().with_color([0.05, 0.22, 0.32]).with_clarity(0.018));
        match self {
            Self::Alpine => smooth
                .with_seed(6)
                .with_roughness(0.6)
                .with_spacing(8.0)
                .with_height_scale(300.0)
                .with_calm_valleys(0.2)
                .with_shaping(
                    eroded.with_curve([[0.0, 0.0], [0.4, 0.28], [1.0, 1.0]]).with_sea_level(0.1),
                )
                .with_surface(
                    rocky.with_palette(Palette::Alpine).with_water(
                        Water::default().with_color([0.07, 0.22, 0.3]).with_clarity(0.03),
                    ),
                ),
            Self::RollingHills => smooth
                .with_seed(3)
                .with_roughness(0.4)
                .with_feature_size(128)
                .with_spacing(4.0)
                .with_height_scale(60.0)
                .with_shaping(
                    eroded
                        .with_erosion(Erosion::default().with_strength(0.2))
                        .with_thermal(ThermalErosion::default().with_slope(18.0)),
                )
                .with_surface(rocky.with_palette(Palette::Meadow).with_snow_line(1.0)),
            Self::Island => smooth
                .with_seed(5)
                .with_spacing(4.0)
                .with_height_scale(115.0)
                .with_roughness(0.6)
                .with_feature_size(128)
                .with_shaping(eroded.with_island(0.75).with_sea_level(0.36))
                .with_surface(
                    rocky
                        .with_palette(Palette::Tropical)
                        .with_beach(SAND)
                        .with_water(Water::default())
                        .with_snow_line(1.0),
                ),
            Self::Canyons => smooth
                .with_seed(11)
                .with_spacing(4.0)
                .with_height_scale(75.0)
                .with_roughness(0.45)
                .with_shaping(
                    eroded
                        // Ridges turned upside down are winding gorges.
                        .with_ridges(1.0)
                        .with_curve([[0.0, 1.0], [0.45, 0.85], [0.8, 0.25], [1.0, 0.0]])
                        .with_erosion(Erosion::default().with_strength(0.2))
                        .with_terraces(Terraces::default().with_count(6)),
                )
                .with_surface(Surface::default().with_palette(Palette::Desert).with_snow_line(1.0)),
            Self::Endless => smooth
                .with_seed(2)
                .with_endless(true)
                .with_feature_size(1024)
                .with_spacing(3.0)
                .with_height_scale(380.0)
                .with_roughness(0.52)
                .with_calm_valleys(0.8)
                .with_shaping(
                    Shaping::default()
                        .with_curve([[0.0, 0.0], [0.45, 0.22], [1.0, 1.0]])
                        .with_sea_level(0.14),
                )
                .with_surface(
                    rocky
                        .with_palette(Palette::Alpine)
                        .with_beach(SAND)
                        .with_water(Water::default().with_clarity(0.04)),
                ),
            Self::Classic => TerrainSettings::default(),
            Self::Highlands => watered
                .with_seed(1_368_490)
                .with_endless(true)
                .with_size(8193)
                .with_feature_size(4096)
                .with_shaping(
                    Shaping::default()
                        .with_rivers(rivers.with_flood_plains(0.35))
                        .with_sea_level(0.34),
                )
                .with_surface(coast.with_palette(gradient(&HIGHLANDS)).with_snow_line(0.58)),
            Self::Lowlands => watered
                .with_seed(4)
                .with_endless(true)
                .with_size(8193)
                .with_feature_size(4096)
                .with_roughness(0.3)
                .with_height_scale(360.0)
                .with_shaping(
                    Shaping::default()
                        .with_curve([[0.0, 0.0], [0.3, 0.3], [1.0, 0.55]])
                        .with_rivers(rivers.with_flood_plains(0.7).with_lakes(0.8).with_width(1.25))
                        .with_sea_level(0.3),
                )
                .with_surface(coast.with_palette(gradient(&LOWLANDS)).with_snow_line(1.0)),
            Self::RiverIsland => watered
                .with_seed(9)
                .with_size(4097)
                .with_spacing(4.0)
                .with_height_scale(620.0)
                .with_feature_size(2048)
                .with_shaping(
                    Shaping::default()
                        .with_island(0.8)
                        .with_rivers(rivers.with_gully_size(4))
                        .with_sea_level(0.33),
                )
                .with_surface(
                    coast
                        .with_palette(Palette::Tropical)
                        .with_water(Water::default().with_clarity(0.06))
                        .with_snow_line(1.0),
                ),
            Self::World => watered
                .with_seed(712)
                .with_endless(true)
                .with_size(16_385)
                .with_feature_size(16_384)
                .with_shaping(
                    Shaping::default()
                        .with_rivers(rivers.with_flood_plains(0.35))
                        .with_sea_level(0.45),
                )
                .with_surface(coast.with_palette(gradient(&HIGHLANDS)).with_water(
                    Water::default().with_color([0.05, 0.22, 0.32]).with_clarity(0.009),
                ))
                .with_world(WorldSettings::default()),
        }
    }
}

impl From<Preset> for TerrainSettings {
    fn from(preset: Preset) -> Self {
        preset.settings()
    }
}
