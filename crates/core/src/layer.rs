//! What ground can be made of.

use serde::{Deserialize, Serialize};

use crate::limits::MAX_LAYERS;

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
}

impl Layer {
    const BUILT_IN: [Self; 6] =
        [Self::Grass, Self::Soil, Self::Rock, Self::Scree, Self::Sand, Self::Snow];

    pub(crate) const COUNT: usize = Self::BUILT_IN.len() + MAX_LAYERS;

    /// Every layer, the built-in ones first.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::BUILT_IN.into_iter().chain((0..MAX_LAYERS).map(Self::Own))
    }

    pub(crate) fn index(self) -> Option<usize> {
        Self::all().position(|layer| layer == self)
    }
}
