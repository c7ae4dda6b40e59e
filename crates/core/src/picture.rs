//! Top-down pictures and textures.

use crate::{
    error::{Result, TerrainError},
    land::Land,
    layer::Layer,
    limits::MAX_STORED_SAMPLES,
    math::lerp,
    mesh::Patch,
    sample::{MapSize, SampleWindow},
    shading::GroundSample,
    shaping::rivers::NearestWater,
    surface::palette::srgb_from_linear,
};

/// What a [`Picture`] shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum PictureKind {
    /// The surface's colours, in sRGB.
    Color,
    /// The colours lit from the top left, in sRGB.
    Relief,
    /// A linear normal map: red is +x, green is up the picture (-z), blue is +y.
    Normal,
    /// Linear weights of sand, grass, rock and snow in red, green, blue and alpha. They sum to 255.
    Splat,
    /// For a world: the colour of each point's main biome, and black for the sea. It runs no rivers.
    Biomes,
}

/// One 8-bit RGBA pixel for each sample of a window, the smallest z at the top.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Picture {
    /// Pixels across and down.
    pub size: MapSize,
    /// Four bytes a pixel.
    pub rgba: Vec<u8>,
}

impl Picture {
    /// Draws a window of the land, cut off at a bounded map's border.
    ///
    /// # Errors
    /// As for [`Patch::new`], or if it is of biomes and the land is no world.
    pub fn new(land: &Land, kind: PictureKind, window: SampleWindow) -> Result<Self> {
        window.size().validate_for("a picture", MAX_STORED_SAMPLES)?;
        if kind == PictureKind::Biomes {
            return Self::of_biomes(land, window);
        }
        let patch = Patch::new(land, window)?;
        let (paint, range, size) = (land.paint(), land.range(), patch.size());
        let mut rgba = Vec::with_capacity(4 * patch.window().samples());
        let mut normals = vec![[0.0; 3]; size.width as usize];
        let step = window.step as f32;
        let colored = matches!(kind, PictureKind::Color | PictureKind::Relief);
        let rivers = land.fresh_waters().zip(paint.water).filter(|_| colored);
        for j in 0..size.depth as usize {
            let row = SampleWindow { z: window.point(0, j)[1], depth: 1, ..patch.window() };
            let found = rivers.map(|(waters, color)| {
                (waters.nearest_water(row, [0.0; 2], 0.5 * step, 0.0), color)
            });
            let painted = land.painted(row);
            patch.fill_normals(0, j, 1, land.settings().steepness(), &mut normals);
            let ground =
                |i: usize| GroundSample { height: patch.height(i, j), normal_y: normals[i][1] };
            let biome_colors = colored.then(|| land.biome_colors(row, ground)).flatten();
            let biome_splats =
                (kind == PictureKind::Splat).then(|| biome_splats(land, row, ground)).flatten();
            for (i, &[x, y, z]) in normals.iter().enumerate() {
                let t = range.normalize(patch.height(i, j));
                let wet =
                    found.as_ref().map(|(found, color)| (found[i], *color)).filter(|(water, _)| {
                        let filled_in =
                            water.inside > 0.0 && patch.height(i, j) > water.water_height;
                        !filled_in && Some(water.water_height) > land.sea_height()
                    });
                let with_water = |color: [f32; 4]| match wet {
                    Some((water, [red, green, blue])) => {
                        let cover = cover(water, step);
                        // A thin line needs a lighter colour to be seen against dark land.
                        let light = 1.0 + 2.5 * (1.0 - water.inside / step).clamp(0.0, 1.0);
                        let tint = [red * light, green * light, blue * light, 1.0];
                        std::array::from_fn(|channel| lerp(color[channel], tint[channel], cover))
                    }
                    None => color,
                };
                // Relief shows the water's flat surface, and not its bed.
                let [x, y, z] = if wet.is_some_and(|(water, _)| water.inside > 0.0) {
                    [0.0, 1.0, 0.0]
                } else {
                    [x, y, z]
                };
                let dry = |color| biome_colors.as_ref().map_or(color, |colors| colors[i]);
                let color = || paint.painted_color(t, y, |color| painted.over(land, i, dry(color)));
                rgba.extend(match kind {
                    PictureKind::Color | PictureKind::Biomes => lit(with_water(color()), 1.0),
                    PictureKind::Relief => {
                        let sunlight = (0.7 * y - 0.505 * (x + z)).max(0.0);
                        let [r, g, b, a] = with_water(color());
                        // Black would show no shading.
                        lit([r + 0.03, g + 0.03, b + 0.03, a], 0.12 + 1.3 * sunlight * sunlight)
                    }
                    PictureKind::Normal => [x, -z, y, 1.0].map(|part| byte(0.5 + 0.5 * part)),
                    PictureKind::Splat => {
                        let weights = biome_splats
                            .as_ref()
                            .map_or_else(|| paint.splat_weights(t, y), |all| all[i]);
                        whole_shares(splat(weights, painted.at(i)))
                    }
                });
            }
        }
        Ok(Self { size, rgba })
    }

    fn of_biomes(land: &Land, window: SampleWindow) -> Result<Self> {
        let no_world = || {
            TerrainError::setting(
                "world",
                "`None`",
                "set for a picture of biomes; use the preset `world`",
            )
        };
        let (geography, window) =
            (land.geography().ok_or_else(no_world)?, Patch::cut_to_map(land, window)?.0);
        let pixel = |biome: Option<usize>| {
            let [red, green, blue] =
                biome.map_or([0; 3], |biome| land.biomes()[biome].color.map(byte));
            [red, green, blue, u8::MAX]
        };
        let pixels = window.bands_of(1 << 16).flat_map(|band| geography.main_biomes(band));
        Ok(Self { size: window.size(), rgba: pixels.flat_map(pixel).collect() })
    }
}

/// The share of a pixel that a river or lake takes. Thin rivers get more than their due, or a map
/// would not show them.
fn cover(water: NearestWater, step: f32) -> f32 {
    let far_bank = water.inside + 2.0 * water.from_middle;
    let share =
        (0.5 + water.inside / step).clamp(0.0, 1.0) - (0.5 - far_bank / step).clamp(0.0, 1.0);
    if water.inside.is_finite() { share.max(0.0).sqrt() } else { 0.0 }
}

/// Each layer counts as the most like it of the four, and a game's own as grass.
fn splat_channel(layer: Layer) -> usize {
    match layer {
        Layer::Sand | Layer::Soil | Layer::Litter => 0,
        Layer::Grass | Layer::Moss | Layer::Own(_) => 1,
        Layer::Rock | Layer::Scree => 2,
        Layer::Snow | Layer::Ice => 3,
    }
}

fn biome_splats(
    land: &Land,
    row: SampleWindow,
    ground: impl Fn(usize) -> GroundSample,
) -> Option<Vec<[f32; 4]>> {
    let mut weights = vec![[0.0; 4]; row.samples()];
    land.visit_biome_layers(row, ground, |index, layer, _, share| {
        weights[index][splat_channel(layer)] += share
    })?;
    Some(weights)
}

/// Splat weights with paint over them.
fn splat(weights: [f32; 4], painted: impl Iterator<Item = (Layer, f32)>) -> [f32; 4] {
    painted.fold(weights, |sum, (layer, share)| {
        std::array::from_fn(|k| {
            sum[k] + share * (f32::from(k == splat_channel(layer)) - weights[k])
        })
    })
}

fn byte(share: f32) -> u8 {
    (share * 255.0 + 0.5) as u8
}

fn lit([red, green, blue, _]: [f32; 4], light: f32) -> [u8; 4] {
    let [red, green, blue] = srgb_from_linear([red * light, green * light, blue * light]).map(byte);
    [red, green, blue, u8::MAX]
}

/// Rounds the running total, so that the bytes sum to exactly 255.
fn whole_shares(weights: [f32; 4]) -> [u8; 4] {
    let (mut total, mut given) = (0.0, 0);
    weights.map(|weight| {
        total += weight.max(0.0);
        byte(total) - std::mem::replace(&mut given, byte(total))
    })
}
