use std::sync::Arc;

#[cfg(feature = "reflect")]
use bevy_reflect::{ReflectDeserialize, ReflectSerialize};
use serde::{Deserialize, Serialize};

use super::{Biome, WorldSettings};
use crate::{
    error::{Result, TerrainError, require},
    limits::MAX_BIOMES,
    sample::{ByteMap, MapSize, MapSource},
};

/// How far each channel of a pixel may be from its biome's, out of 255. Paint programs round colours.
const TOLERANCE: u8 = 2;

/// Says which biome lies where, in place of the climate. Borders wander a little, and blend.
///
/// ```
/// use fractal_terrain::{BiomeMap, Land, Preset, WorldSettings};
///
/// // Ice in the north and sand in the south. Between them, the climate decides.
/// let bands = BiomeMap::from_fn(["tundra", "dunes"], |[_, z]| match z {
///     ..-10_000.0 => Some(0),
///     10_000.0.. => Some(1),
///     _ => None,
/// });
/// let land = Land::new(&Preset::World.settings().with_world(WorldSettings::default().with_biome_map(bands)))?;
/// assert_eq!(land.biomes_at([0.0, 50_000.0]).unwrap().main().name, "dunes");
/// # Ok::<(), fractal_terrain::TerrainError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(
    feature = "reflect",
    derive(bevy_reflect::Reflect),
    reflect(opaque, Clone, PartialEq, Serialize, Deserialize)
)]
pub struct BiomeMap {
    pub(crate) biomes: Vec<String>,
    /// Gives places in that list. Past its end, the climate decides.
    pub(crate) source: MapSource<Option<usize>>,
}

impl BiomeMap {
    /// A picture of flat colours, each the [`color`](Biome::color) of one of `biomes`, to be stretched over
    /// the map's [`size`](crate::TerrainSettings::size). `pixel` gives the sRGB bytes and the alpha at a
    /// column and a row. Where it is black or clear, and past the map, the climate decides.
    ///
    /// # Errors
    /// If a side is past [`MAX_PICTURE_SIDE`](crate::limits::MAX_PICTURE_SIDE), or a colour is no biome's.
    pub fn from_colors(
        size: impl Into<MapSize>,
        biomes: &[Biome],
        pixel: impl Fn(u32, u32) -> [u8; 4],
    ) -> Result<Self> {
        let size = size.into();
        ByteMap::validate_size(size)?;
        let biomes = &biomes[..biomes.len().min(MAX_BIOMES)];
        let colors = Vec::from_iter(
            biomes.iter().map(|biome| biome.color.map(|part| (255.0 * part).round() as u8)),
        );
        let number = |(x, y): (u32, u32)| {
            let [red, green, blue, alpha] = pixel(x, y);
            let miss = |color: &[u8; 3]| {
                red.abs_diff(color[0]).max(green.abs_diff(color[1])).max(blue.abs_diff(color[2]))
            };
            match colors.iter().map(miss).zip(0_u8..).min() {
                _ if alpha < 128 => Ok(u8::MAX),
                Some((..=TOLERANCE, number)) => Ok(number),
                _ if miss(&[0; 3]) <= TOLERANCE => Ok(u8::MAX),
                _ => {
                    let named = biomes
                        .iter()
                        .zip(&colors)
                        .map(|(biome, &color)| format!("{} for {}", hex(color), biome.name));
                    Err(TerrainError::Data(format!(
                        "the biome map's pixel {x},{y} is {}, which is no biome's colour; paint with no soft edges, in {}, \
                         or black to leave it to the climate",
                        hex([red, green, blue]),
                        Vec::from_iter(named).join(", ")
                    )))
                }
            }
        };
        let pixels = (0..size.depth).flat_map(|y| (0..size.width).map(move |x| (x, y))).map(number);
        let mut pixels = pixels.collect::<Result<Vec<u8>>>()?;
        // Only the biomes that are painted must stay in the world.
        let used = Vec::from_iter((0..biomes.len() as u8).filter(|number| pixels.contains(number)));
        for pixel in &mut pixels {
            *pixel = used.binary_search(pixel).map_or(u8::MAX, |place| place as u8);
        }
        Ok(Self {
            biomes: used.iter().map(|&number| biomes[usize::from(number)].name.clone()).collect(),
            source: MapSource::Picture(ByteMap::new(size, pixels.into())),
        })
    }

    /// A game's own function, which gives a place in the list of names for any map point. For `None`, or a
    /// place past the list, the climate decides. It must be quick, and always give the same. A preset
    /// cannot hold it, and a scene that is loaded must be given it again.
    pub fn from_fn(
        biomes: impl IntoIterator<Item = impl Into<String>>,
        biome_at: impl Fn([f64; 2]) -> Option<usize> + Send + Sync + 'static,
    ) -> Self {
        Self {
            biomes: biomes.into_iter().map(Into::into).collect(),
            source: MapSource::Function(Some(Arc::new(biome_at))),
        }
    }

    /// Each of its biomes' places in the world's list.
    pub(crate) fn numbers_in(&self, world: &WorldSettings) -> Result<Vec<usize>> {
        self.source.validate("world.biome_map")?;
        let found = format_args!("{} names long", self.biomes.len());
        require(
            self.biomes.len() <= MAX_BIOMES,
            "world.biome_map",
            found,
            format_args!("at most {MAX_BIOMES}"),
        )?;
        self.biomes.iter().map(|name| world.index_of(name, "world.biome_map")).collect()
    }
}

fn hex([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
