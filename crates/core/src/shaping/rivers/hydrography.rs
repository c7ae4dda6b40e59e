//! Rivers and lakes that are found in given heights. `docs/algorithm.md` has the method and its reasons.
//!
//! In order: [`flats`] finds the lakes that a survey has as level ground, [`tree`] leads all water off the map,
//! [`lakes`] keeps the depressions that are too deep to cut through, [`lines`] lays out the rivers, and
//! [`network`] cuts the beds. Changing a number in any of them changes saved land.

mod flats;
mod lakes;
mod lines;
mod network;
mod tree;
mod waters;

use serde::{Deserialize, Serialize};

pub(crate) use self::{network::RiverNetwork, waters::FoundWaters};
use crate::{
    builders::builders,
    error::{Result, require_within},
    sample::HeightRange,
    shaping::grid::NEIGHBORS,
};

/// Finds where water runs and stands on a heightmap, a custom source or eroded land, and cuts only the beds.
///
/// It needs a bounded map that does not wrap, and adds no sea. A draft has no water yet.
///
/// ```
/// use fractal_terrain::{Hydrography, Land, Preset};
///
/// let eroded = Preset::Alpine.settings().with_size(257).with_hydrography(Hydrography::default());
/// assert!(!Land::new(&eroded)?.rivers_in([0.0; 2], [256.0; 2])?.is_empty());
/// # Ok::<(), fractal_terrain::TerrainError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
#[doc(alias("stream network", "rivers on a heightmap"))]
pub struct Hydrography {
    /// From 0, for the main rivers alone, to 1, for every brook. Default 0.5.
    pub density: f32,
    /// How wide rivers grow, from 0.25 to 4. Default 1.
    pub width: f32,
    /// From 0, where rivers cut through the rim of every depression, to 1, where shallow ones fill. Default 0.5.
    pub lakes: f32,
}

impl Default for Hydrography {
    fn default() -> Self {
        Self { density: 0.5, width: 1.0, lakes: 0.5 }
    }
}

builders!(Hydrography { with_density => density: f32, with_width => width: f32, with_lakes => lakes: f32 });

impl Hydrography {
    pub(crate) fn validate(&self) -> Result<()> {
        require_within("hydrography.density", self.density, 0.0, 1.0)?;
        require_within("hydrography.width", self.width, 0.25, 4.0)?;
        require_within("hydrography.lakes", self.lakes, 0.0, 1.0)
    }
}

/// The heights that water is followed over.
struct Survey {
    width: usize,
    depth: usize,
    /// Samples from one point to the next.
    step: i64,
    heights: Vec<f32>,
    range: HeightRange,
    /// -∞ if there is none.
    sea: f32,
}

/// The level of a point that is in no lake.
const DRY: f32 = f32::NEG_INFINITY;

impl Survey {
    #[inline(always)]
    fn offset(&self, index: usize, [dx, dz]: [isize; 2]) -> Option<usize> {
        let x = (index % self.width).checked_add_signed(dx).filter(|&x| x < self.width)?;
        let z = (index / self.width).checked_add_signed(dz).filter(|&z| z < self.depth)?;
        Some(z * self.width + x)
    }

    #[inline(always)]
    fn around(&self, index: usize) -> impl Iterator<Item = usize> {
        NEIGHBORS.into_iter().filter_map(move |offset| self.offset(index, offset))
    }

    fn is_border(&self, index: usize) -> bool {
        let (x, z) = (index % self.width, index / self.width);
        x == 0 || z == 0 || x + 1 == self.width || z + 1 == self.depth
    }

    /// In samples.
    fn position(&self, index: usize) -> [f32; 2] {
        [index % self.width, index / self.width].map(|at| (at as i64 * self.step) as f32)
    }

    /// The points that `start` is joined to by those for which `belongs` holds. They are marked as seen.
    fn component(
        &self,
        start: usize,
        seen: &mut [bool],
        belongs: impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        let (mut points, mut next) = (vec![start], 0);
        seen[start] = true;
        while let Some(&index) = points.get(next) {
            for other in self.around(index).filter(|&other| belongs(other)) {
                points.extend((!std::mem::replace(&mut seen[other], true)).then_some(other));
            }
            next += 1;
        }
        points
    }
}
