//! What ground can be made of.

use serde::{Deserialize, Serialize};

use crate::{
    error::{Result, require},
    limits::MAX_LAYERS,
};

/// One thing that ground can be made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub enum Layer {
    /// Where the palette is green.
    Grass,
    /// Bare earth: banks, slopes too steep for grass, and ground of any other colour.
    Soil,
    /// Cliffs.
    Rock,
    /// Loose stones: below cliffs, on river beds, and where the palette turns grey.
    Scree,
    /// Beaches and the sea bed.
    Sand,
    /// Where the palette is white, and lower down in gullies.
    Snow,
    /// A game's own, by its place in the list.
    Own(usize),
    // Compact formats store a variant by its place, so these come last.
    /// Fallen leaves and needles, under a world's woods.
    Litter,
    /// Moss and lichen, above a world's trees.
    Moss,
    /// Ice, in a world's tundra.
    Ice,
}

impl Layer {
    const ORIGINAL: [Self; 6] =
        [Self::Grass, Self::Soil, Self::Rock, Self::Scree, Self::Sand, Self::Snow];
    const OF_WORLDS: [Self; 3] = [Self::Litter, Self::Moss, Self::Ice];

    pub(crate) const COUNT: usize = Self::ORIGINAL.len() + MAX_LAYERS + Self::OF_WORLDS.len();

    /// Every layer: the six that all land has, a game's own, and those that came with worlds.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::ORIGINAL.into_iter().chain((0..MAX_LAYERS).map(Self::Own)).chain(Self::OF_WORLDS)
    }

    /// Whether a preset needs version 3 to name it.
    pub(crate) fn is_of_worlds(self) -> bool {
        Self::OF_WORLDS.contains(&self)
    }

    pub(crate) fn validate(self, field: &'static str) -> Result<()> {
        let expected = format_args!("numbered below {MAX_LAYERS}");
        require(self.index().is_some(), field, format_args!("{self:?}"), expected)
    }

    pub(crate) fn index(self) -> Option<usize> {
        Self::all().position(|layer| layer == self)
    }
}
