#[cfg(feature = "reflect")]
use bevy_reflect::{ReflectDeserialize, ReflectSerialize};
use serde::{Deserialize, Serialize};

use crate::{
    error::{Result, require},
    limits::MAX_GUIDE_SIDE,
    sample::{ByteMap, HeightSource, Heightmap},
};

/// The share of white below which a picture is black. JPEG and soft brushes leave a little.
const BLACK: f32 = 0.02;

/// A rough picture of a world's land, stretched over the map's [`size`](crate::TerrainSettings::size):
/// black is sea, dark grey is lowland, and white is the highest range. The world keeps its coasts and
/// ranges, and the seed gives the rest. Past it, endless land is the seed's own.
///
/// ```
/// use fractal_terrain::{Guide, Heightmap, Preset, WorldSettings};
///
/// // Sea in the west, a plain, and a range in the east.
/// let picture = Heightmap::new((4, 1), vec![0.0, 0.15, 0.15, 1.0])?;
/// let settings = Preset::World.settings().with_world(WorldSettings::default().with_guide(Guide::new(&picture)));
/// # Ok::<(), fractal_terrain::TerrainError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
#[cfg_attr(
    feature = "reflect",
    derive(bevy_reflect::Reflect),
    reflect(opaque, Clone, PartialEq, Serialize, Deserialize)
)]
#[doc(alias("sketch"))]
pub struct Guide(pub(crate) ByteMap);

impl Guide {
    /// Takes a picture's levels, from 0 to 1. Of heights that go past 1, such as metres, 0 and below is
    /// sea and the highest is white. It keeps up to [`MAX_GUIDE_SIDE`] pixels a side.
    pub fn new(picture: &Heightmap) -> Self {
        let black = if picture.range().max > 1.0 { 0.0 } else { BLACK };
        let level =
            |share: f32| if share > black { ((255.0 * share).round() as u8).max(1) } else { 0 };
        Self(ByteMap::of_heights(picture, MAX_GUIDE_SIDE, level))
    }

    pub(super) fn validate(&self) -> Result<()> {
        let fits = self.0.size.sides().iter().all(|&side| side <= MAX_GUIDE_SIDE);
        require(
            fits,
            "world.guide",
            self.0.size,
            format_args!("at most {MAX_GUIDE_SIDE} pixels a side"),
        )
    }
}
