//! What the seed decides before any water runs: where the sea is, and how fast the land rises.

use std::sync::Arc;

use super::{
    Rivers,
    scale::{Area, Scale},
};
use crate::{
    error::Result,
    generator::{
        Edges, Generator,
        Interpolation::{self, Classic, Smooth},
        Recipe, Start,
        hash::{self, Stream},
    },
    math::{lerp, smoothstep},
    sample::{HeightRange, HeightSource, SampleWindow},
    shaping::{
        Shaped, Shaping,
        grid::{NEIGHBORS, blur},
    },
};

/// Where there is no sea, the level that land rises from.
const DRY_DATUM: f32 = 0.3;

/// The square cells that water gathers from before it cuts. Soft country has few gullies.
pub(super) fn hillside_area(softness: f32) -> f32 {
    12.0 + 55.0 * softness * softness
}

/// A key for each kind of random choice.
pub(super) struct Keys {
    pub flow: u64,
    pub plot: u64,
    pub tie: u64,
}

pub(super) struct Fields {
    pub scale: Scale,
    pub rivers: Rivers,
    pub keys: Keys,
    pub roughness: f32,
    /// The share of its depth that the sea bed keeps, if there is a sea.
    pub sea_depth: Option<f32>,
    datum: f32,
    base: Arc<dyn HeightSource>,
    levels: HeightRange,
    massifs: Arc<dyn HeightSource>,
    hills: Arc<dyn HeightSource>,
    /// Rounded country, and sharp.
    softness: Arc<dyn HeightSource>,
    /// Hard and soft rock, at the size of a spur.
    pub grain: Arc<dyn HeightSource>,
    /// Bends the borders of basins along x and z.
    pub bends: [Arc<dyn HeightSource>; 2],
    /// The bays and headlands of lakes.
    pub shores: Arc<dyn HeightSource>,
    /// The diamond-square passes below the size of a gully.
    pub detail: Arc<dyn HeightSource>,
}

impl Fields {
    pub fn new(recipe: Recipe, shaping: &Shaping, rivers: Rivers) -> Result<Self> {
        let scale = Scale::new(recipe, rivers.gully_size);
        let mut next_key = hash::keys(recipe.seed, Stream::Rivers);
        let keys = Keys { flow: next_key(), plot: next_key(), tie: next_key() };
        let mut noise = |level: u32, roughness: f32, interpolation: Interpolation| {
            Recipe {
                generator: &Generator::DiamondSquare,
                seed: next_key(),
                roughness,
                feature_size: 1 << scale.periods.into_iter().flatten().fold(level, u32::min),
                interpolation,
                calm_valleys: 0.0,
                start: &Start::Random,
                edges: if recipe.edges == Edges::Wrap { Edges::Wrap } else { Edges::Open },
                cells: recipe.cells,
                map_detail: None,
            }
            .source()
        };
        // The ends of the slider would give a dome, and a sea of puddles.
        let generator = Recipe {
            roughness: lerp(0.3, 0.62, recipe.roughness),
            feature_size: 1 << scale.feature,
            ..recipe
        }
        .source()?;
        let levels = generator.range().checked()?;
        Ok(Self {
            scale,
            rivers,
            keys,
            roughness: recipe.roughness,
            sea_depth: shaping.sea_level.map(|_| shaping.sea_depth),
            datum: shaping.sea_level.unwrap_or(DRY_DATUM),
            base: Shaped::early(generator, levels, shaping, recipe.cells),
            levels,
            // Creases do not survive in the fields that only steer water, and classic passes are quicker.
            massifs: noise(scale.feature, 0.3, Classic)?,
            hills: noise(scale.plot + 4, 0.62, Classic)?,
            softness: noise(scale.feature - 1, 0.3, Classic)?,
            grain: noise(scale.plot + 1, 0.7, Classic)?,
            bends: [noise(scale.node + 1, 0.6, Classic)?, noise(scale.node + 1, 0.6, Classic)?],
            shores: noise(scale.plot + 1, 0.5, Smooth)?,
            detail: noise(scale.cell, lerp(0.45, 0.8, recipe.roughness), Smooth)?,
        })
    }

    pub fn is_sea(&self, inland: f32) -> bool {
        self.sea_depth.is_some() && inland < 0.0
    }

    /// For each point, the generator's level above that of the sea, and the uplift: the slope of
    /// ground that no water has gathered on.
    pub fn inland_and_uplift(&self, window: SampleWindow) -> (Vec<f32>, Vec<f32>) {
        let (mut inland, mut uplift) = (self.base.heights(window), self.massifs.heights(window));
        let per_height = 1.0 / self.levels.span().max(1e-12);
        for ((inland, uplift), hill) in
            inland.iter_mut().zip(&mut uplift).zip(self.hills.heights(window))
        {
            let generated = (*inland - self.levels.min) * per_height;
            let knoll = smoothstep(-0.15, 1.15, hill);
            // Hills stand out as headlands and islands, but not beyond the edge of an island's map.
            *inland = generated
                + (0.045 * hill + 0.1 * knoll * knoll * knoll - 0.01)
                    * smoothstep(0.0, 0.2, generated)
                - self.datum;
            let massif = smoothstep(-0.55, 0.7, *uplift);
            let height = (*inland + 0.14 * massif - 0.05).clamp(0.0, 0.7);
            let mountains = lerp(1.6, 4.2, massif) * height * height.sqrt();
            *uplift =
                0.025 + 0.42 * knoll * knoll + mountains * (1.0 + 0.45 * hill.clamp(-1.5, 1.5));
        }
        (inland, uplift)
    }

    /// What water follows from node to node: smooth, high where land rises fast, and negative at sea.
    pub fn steering(&self, nodes: Area) -> Vec<f32> {
        let padded = nodes.grown(1);
        let (mut heights, uplift) = self.inland_and_uplift(padded.window());
        for (height, uplift) in heights.iter_mut().zip(uplift) {
            *height += 0.5 * uplift * smoothstep(0.0, 0.15, *height);
        }
        let smoothed = |index: usize| {
            blur(
                heights[index],
                NEIGHBORS.map(|[dx, dz]| {
                    heights[index.wrapping_add_signed(dz * padded.width as isize + dx)]
                }),
            )
        };
        nodes.points().filter_map(|node| padded.index(node)).map(smoothed).collect()
    }

    /// From 0, where crests are sharp, to 1, where they are round.
    pub fn softness(&self, area: Area, uplift: &[f32]) -> Vec<f32> {
        let soften = |(noise, uplift): (f32, &f32)| {
            (1.25 - 1.2 * self.roughness + 0.4 * noise - 0.25 * uplift.min(1.2)).clamp(0.0, 1.0)
        };
        self.softness.heights(area.window()).into_iter().zip(uplift).map(soften).collect()
    }

    /// Cells from the bank of a river that drains so many plots to the end of its flood plain.
    pub fn flood_plain(&self, drained: f32) -> f32 {
        0.8 * self.rivers.flood_plains * drained.min(3000.0).sqrt()
    }

    /// The height that rivers are graded to. The sea has since risen over it, and so its shore winds
    /// into the valleys.
    pub fn drowned_shore(&self, uplift: f32) -> f32 {
        -self.sea_depth.unwrap_or(0.0).min(0.2)
            * (0.3 + 6.0 * uplift.min(0.6))
            * self.stature().min(1.0)
    }

    pub fn sea_bed(&self, inland: f32, uplift: f32) -> f32 {
        self.drowned_shore(uplift)
            + self.sea_depth.unwrap_or(0.0) * 28.0 * self.stature() * inland
                / (1.0 - 3.0 * inland.min(0.0))
    }

    /// The level of a lake that has no way out.
    pub fn closed_lake_level(&self, inland: f32) -> f32 {
        0.2 + 12.0 * smoothstep(if self.sea_depth.is_some() { -0.05 } else { -0.4 }, 0.9, inland)
    }

    /// Larger features make higher mountains and deeper seas. This is 1 for features of 512 cells.
    fn stature(&self) -> f32 {
        0.25 * (self.scale.feature - self.scale.cell - 5) as f32
    }

    /// The height of a divide between two basins.
    pub fn crest(&self, inland: f32, uplift: f32) -> f32 {
        32.0 * self.stature()
            * (0.1 + 1.15 * uplift / (1.0 + 0.3 * uplift))
            * smoothstep(-0.04, 0.16, inland.abs())
    }

    /// Roughly the finished height, with no water run at all.
    pub fn rough_height(&self, inland: f32, uplift: f32) -> f32 {
        if self.is_sea(inland) {
            self.sea_bed(inland, uplift)
        } else {
            0.75 * self.crest(inland, uplift)
        }
    }

    /// For land too far away to be worth its rivers.
    pub fn sketch(&self, window: SampleWindow) -> Vec<f32> {
        let (inland, uplift) = self.inland_and_uplift(window);
        inland
            .into_iter()
            .zip(uplift)
            .map(|(inland, uplift)| self.rough_height(inland, uplift))
            .collect()
    }
}
