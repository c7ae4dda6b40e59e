//! Top-down pictures and textures.

use crate::{
    error::Result,
    land::Land,
    layer::Layer,
    limits::MAX_STORED_SAMPLES,
    math::lerp,
    mesh::Patch,
    sample::{MapSize, SampleWindow},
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
    /// As for [`Patch::new`].
    pub fn new(land: &Land, kind: PictureKind, window: SampleWindow) -> Result<Self> {
        window.size().validate_for("a picture", MAX_STORED_SAMPLES)?;
        let patch = Patch::new(land, window)?;
        let (paint, range, size) = (land.paint(), land.range(), patch.size());
        let mut rgba = Vec::with_capacity(4 * patch.window().samples());
        let mut normals = vec![[0.0; 3]; size.width as usize];
        let step = window.step as f32;
        let colored = matches!(kind, PictureKind::Color | PictureKind::Relief);
        let rivers = land.river_terrain().zip(paint.water).filter(|_| colored);
        for j in 0..size.depth as usize {
            let row = SampleWindow { z: window.point(0, j)[1], depth: 1, ..patch.window() };
            let found = rivers.map(|(river_terrain, color)| {
                (river_terrain.nearest_water(row, [0.0; 2], 0.5 * step, 0.0), color)
            });
            let painted = land.painted(row);
            patch.fill_normals(0, j, 1, land.settings().steepness(), &mut normals);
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
                let color = || paint.painted_color(t, y, |color| painted.over(land, i, color));
                rgba.extend(match kind {
                    PictureKind::Color => lit(with_water(color()), 1.0),
                    PictureKind::Relief => {
                        let sunlight = (0.7 * y - 0.505 * (x + z)).max(0.0);
                        let [r, g, b, a] = with_water(color());
                        // Black would show no shading.
                        lit([r + 0.03, g + 0.03, b + 0.03, a], 0.12 + 1.3 * sunlight * sunlight)
                    }
                    PictureKind::Normal => [x, -z, y, 1.0].map(|part| byte(0.5 + 0.5 * part)),
                    PictureKind::Splat => {
                        whole_shares(splat(paint.splat_weights(t, y), painted.at(i)))
                    }
                });
            }
        }
        Ok(Self { size, rgba })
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

/// Splat weights with paint over them. Each layer counts as the most like it of the four, and a game's own as grass.
fn splat(weights: [f32; 4], painted: impl Iterator<Item = (Layer, f32)>) -> [f32; 4] {
    painted.fold(weights, |sum, (layer, share)| {
        let channel = match layer {
            Layer::Sand | Layer::Soil => 0,
            Layer::Grass | Layer::Own(_) => 1,
            Layer::Rock | Layer::Scree => 2,
            Layer::Snow => 3,
        };
        std::array::from_fn(|k| sum[k] + share * (f32::from(k == channel) - weights[k]))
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
