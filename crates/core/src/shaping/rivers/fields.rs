//! What the seed decides before any water runs: where the sea is, and how fast the land rises.

use std::sync::Arc;

use super::{
    Rivers,
    lattice::{LatticeRect, Lattices, unit_floats},
    tuning::{coast, divide, lake, noise, rock, routing, sketch, slope, uplift, valley, world},
    world::WorldFields,
};
use crate::{
    error::Result,
    generator::{
        Edges, Generator, GeneratorParams,
        Interpolation::{self, Classic, Smooth},
        Start,
        hash::{self, Stream},
    },
    geography::{CONTINENT_ROUGHNESS, Continents, Geography},
    sample::{HeightRange, HeightSource, SampleWindow},
    shaping::{
        Shaped, Shaping,
        grid::{NEIGHBORS, blur},
    },
    world::WorldSettings,
};

/// The square cells that water drains on a hillside before it starts to cut.
pub(super) fn hillside_gather(softness: f32) -> f32 {
    slope::SHARP_GATHER + slope::SOFT_GATHER * softness * softness
}

/// A key for each kind of random choice.
pub(super) struct HashKeys {
    pub flow: u64,
    pub plot: u64,
    pub tie: u64,
}

/// The random numbers of one plot, each in [0, 1).
#[derive(Clone, Copy)]
pub(super) struct PlotRandom {
    /// Moves a river's point along x and z. At a river's head it also gives the phases of its meanders.
    pub jitter: [f32; 2],
    /// Whether a lake is dammed here.
    pub dam: f32,
    pub lake_size: f32,
}

pub(super) struct BaseFields {
    pub lattices: Lattices,
    pub rivers: Rivers,
    pub keys: HashKeys,
    pub roughness: f32,
    /// With it, biomes give each point its numbers, and most of the methods here are not used.
    pub world: Option<WorldFields>,
    /// The share of its depth that the sea bed keeps, if there is a sea.
    pub sea_depth: Option<f32>,
    datum: f32,
    base: Arc<dyn HeightSource>,
    nominal_range: HeightRange,
    massifs: Arc<dyn HeightSource>,
    hills: Arc<dyn HeightSource>,
    /// Where crests are round, and where they are sharp.
    softness: Arc<dyn HeightSource>,
    /// Hard and soft rock, at the size of a spur.
    pub hardness_noise: Arc<dyn HeightSource>,
    /// Bends the borders of basins along x and z.
    pub bends: [Arc<dyn HeightSource>; 2],
    /// The bays and headlands of lakes.
    pub shores: Arc<dyn HeightSource>,
    /// The diamond-square passes below the size of a gully.
    pub detail: Arc<dyn HeightSource>,
}

impl BaseFields {
    /// `known` is the geography of the same world at another roughness.
    pub fn of_world(
        params: GeneratorParams,
        shaping: &Shaping,
        rivers: Rivers,
        settings: &WorldSettings,
        known: Option<Arc<Geography>>,
    ) -> Result<Self> {
        let mut lattices = Lattices::of_world(params, rivers.gully_size);
        lattices.height_per_cell *= world::HEIGHT.at(params.roughness);
        let geography = known.map(Ok).unwrap_or_else(|| {
            let generator =
                GeneratorParams { roughness: CONTINENT_ROUGHNESS, ..params }.source()?;
            let range = generator.range().checked()?;
            let continents = Continents {
                heights: Shaped::early(generator, range, shaping, params.cells),
                sea_level: shaping.sea_level.unwrap_or(coast::DRY_DATUM),
            };
            Geography::new(settings, params, continents, lattices.cell_log2).map(Arc::new)
        })?;
        let world =
            WorldFields { geography, roughness: params.roughness, sea_depth: shaping.sea_depth };
        Ok(Self { world: Some(world), ..Self::on(lattices, params, shaping, rivers)? })
    }

    pub fn new(params: GeneratorParams, shaping: &Shaping, rivers: Rivers) -> Result<Self> {
        Self::on(Lattices::new(params, rivers.gully_size), params, shaping, rivers)
    }

    fn on(
        lattices: Lattices,
        params: GeneratorParams,
        shaping: &Shaping,
        rivers: Rivers,
    ) -> Result<Self> {
        let mut next_key = hash::keys(params.seed, Stream::Rivers);
        let keys = HashKeys { flow: next_key(), plot: next_key(), tie: next_key() };
        let mut field = |step_log2: u32, roughness: f32, interpolation: Interpolation| {
            GeneratorParams {
                generator: &Generator::DiamondSquare,
                seed: next_key(),
                roughness,
                feature_size: 1
                    << lattices.periods_log2.into_iter().flatten().fold(step_log2, u32::min),
                interpolation,
                calm_valleys: 0.0,
                start: &Start::Random,
                edges: if params.edges == Edges::Wrap { Edges::Wrap } else { Edges::Open },
                cells: params.cells,
                map_detail: None,
            }
            .source()
        };
        let generator = GeneratorParams {
            roughness: noise::BASE_ROUGHNESS.at(params.roughness),
            feature_size: 1 << lattices.feature_log2,
            ..params
        }
        .source()?;
        let nominal_range = generator.range().checked()?;
        Ok(Self {
            lattices,
            rivers,
            keys,
            roughness: params.roughness,
            world: None,
            sea_depth: shaping.sea_level.map(|_| shaping.sea_depth),
            datum: shaping.sea_level.unwrap_or(coast::DRY_DATUM),
            base: Shaped::early(generator, nominal_range, shaping, params.cells),
            nominal_range,
            // Creases do not survive in the fields that only steer water, and classic passes are quicker.
            massifs: field(lattices.feature_log2, noise::MASSIF_ROUGHNESS, Classic)?,
            hills: field(
                lattices.plot_log2 + noise::HILL_PLOTS_LOG2,
                noise::HILL_ROUGHNESS,
                Classic,
            )?,
            softness: field(lattices.feature_log2 - 1, noise::SOFTNESS_ROUGHNESS, Classic)?,
            hardness_noise: field(lattices.plot_log2 + 1, noise::HARDNESS_ROUGHNESS, Classic)?,
            bends: [
                field(lattices.node_log2 + 1, noise::BORDER_ROUGHNESS, Classic)?,
                field(lattices.node_log2 + 1, noise::BORDER_ROUGHNESS, Classic)?,
            ],
            shores: field(lattices.plot_log2 + 1, noise::LAKE_SHORE_ROUGHNESS, Smooth)?,
            detail: field(
                lattices.cell_log2,
                noise::DETAIL_ROUGHNESS.at(params.roughness),
                Smooth,
            )?,
        })
    }

    pub fn plot_random(&self, plot: [i64; 2]) -> PlotRandom {
        let [x, z, dam, lake_size] =
            unit_floats(self.lattices.hash(self.keys.plot, self.lattices.plot_log2, plot));
        PlotRandom { jitter: [x, z], dam, lake_size }
    }

    pub fn is_sea(&self, inland: f32) -> bool {
        self.sea_depth.is_some() && inland < 0.0
    }

    /// For each point, its inland and its uplift, as [`tuning`](super::tuning) defines them.
    pub fn inland_and_uplift(&self, window: SampleWindow) -> (Vec<f32>, Vec<f32>) {
        let (mut inland, mut uplift) = (self.base.heights(window), self.massifs.heights(window));
        let per_height = 1.0 / self.nominal_range.span().max(1e-12);
        for ((inland, uplift), hill) in
            inland.iter_mut().zip(&mut uplift).zip(self.hills.heights(window))
        {
            let generated = (*inland - self.nominal_range.min) * per_height;
            let knoll = uplift::KNOLL_NOISE.at(hill);
            *inland = generated
                + (coast::HILL_INLAND * hill + coast::KNOLL_INLAND * knoll * knoll * knoll
                    - coast::INLAND_BIAS)
                    * coast::HEADLAND_HEIGHT.at(generated)
                - self.datum;
            let massif = uplift::MASSIF_NOISE.at(*uplift);
            let height = (*inland + uplift::MASSIF_INLAND * massif - uplift::FOOTHILLS_INLAND)
                .clamp(0.0, uplift::MOUNTAIN_INLAND);
            let mountains = uplift::MOUNTAIN.at(massif) * height * height.sqrt();
            let hill = hill.clamp(-uplift::MOST_HILL_NOISE, uplift::MOST_HILL_NOISE);
            *uplift = uplift::PLAIN
                + uplift::KNOLL * knoll * knoll
                + mountains * (1.0 + uplift::HILL_VARIATION * hill);
        }
        (inland, uplift)
    }

    /// What water follows from node to node: smooth, high where land rises fast, and negative at sea.
    pub fn steering(&self, nodes: LatticeRect) -> Vec<f32> {
        let padded = nodes.grown(1);
        let heights = match &self.world {
            Some(world) => world.geography.steering(padded.window()),
            None => {
                let (mut heights, uplift) = self.inland_and_uplift(padded.window());
                for (height, uplift) in heights.iter_mut().zip(uplift) {
                    *height +=
                        routing::STEERING_UPLIFT * uplift * routing::STEERING_INLAND.at(*height);
                }
                heights
            }
        };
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
    pub fn softness(&self, area: LatticeRect, uplift: &[f32]) -> Vec<f32> {
        let soften = |(noise, uplift): (f32, &f32)| {
            (rock::SOFTNESS - rock::SOFTNESS_LOST_TO_ROUGHNESS * self.roughness
                + rock::SOFTNESS_NOISE * noise
                - rock::SOFTNESS_LOST_TO_UPLIFT * uplift.min(rock::MOST_SHARPENING_UPLIFT))
            .clamp(0.0, 1.0)
        };
        self.softness.heights(area.window()).into_iter().zip(uplift).map(soften).collect()
    }

    /// Cells from the bank of a river that drains so many plots to the end of its flood plain.
    pub fn flood_plain(&self, accumulation: f32) -> f32 {
        valley::FLOOD_PLAIN_WIDTH
            * self.rivers.flood_plains
            * accumulation.min(valley::WIDEST_PLAIN_AREA).sqrt()
    }

    /// The height that rivers are graded to, a little below the sea.
    pub fn drowned_shore(&self, uplift: f32) -> f32 {
        -self.sea_depth.unwrap_or(0.0).min(coast::MOST_DROWNING_SEA_DEPTH)
            * (coast::DROWNING
                + coast::DROWNING_PER_UPLIFT * uplift.min(coast::MOST_DROWNING_UPLIFT))
            * self.relief_scale().min(1.0)
    }

    pub fn sea_bed(&self, inland: f32, uplift: f32) -> f32 {
        self.drowned_shore(uplift)
            + self.sea_depth.unwrap_or(0.0) * coast::SEA_BED_FALL * self.relief_scale() * inland
                / (1.0 - coast::SEA_BED_FLATTENING * inland.min(0.0))
    }

    /// The height of a lake that has no way out.
    pub fn closed_lake_height(&self, inland: f32) -> f32 {
        let ramp = if self.sea_depth.is_some() {
            lake::CLOSED_INLAND
        } else {
            lake::CLOSED_INLAND_WITHOUT_SEA
        };
        lake::CLOSED_HEIGHT + lake::CLOSED_RISE * ramp.at(inland)
    }

    /// Larger features make higher mountains and deeper seas. This is 1 for features of 512 cells.
    fn relief_scale(&self) -> f32 {
        divide::GROWTH_PER_OCTAVE
            * (self.lattices.feature_log2 - self.lattices.cell_log2 - divide::FLAT_FEATURE_LOG2)
                as f32
    }

    /// The height of a divide between two basins.
    pub fn crest(&self, inland: f32, uplift: f32) -> f32 {
        divide::HEIGHT
            * self.relief_scale()
            * (divide::PLAIN + divide::PER_UPLIFT * uplift / (1.0 + divide::SATURATION * uplift))
            * divide::INLAND.at(inland.abs())
    }

    /// Roughly the finished height, with no water run at all.
    pub fn rough_height(&self, inland: f32, uplift: f32) -> f32 {
        if self.is_sea(inland) {
            self.sea_bed(inland, uplift)
        } else {
            divide::UNDRAINED_SHARE * self.crest(inland, uplift)
        }
    }

    /// Heights with no rivers, for land that is too far away to be worth them, or cannot wait for them.
    /// Folded noise stands in for the valleys.
    pub fn sketch(&self, window: SampleWindow) -> Vec<f32> {
        let [mut from_valleys, others] = self.bends.each_ref().map(|noise| noise.heights(window));
        for (from_valley, other) in from_valleys.iter_mut().zip(others) {
            *from_valley = (from_valley.abs().min(other.abs()) / sketch::VALLEY_WIDTH).min(1.0);
        }
        if let Some(world) = &self.world {
            return world.sketch(window, from_valleys, &*self.massifs);
        }
        let (mut heights, uplift) = self.inland_and_uplift(window);
        for ((height, uplift), from_valley) in heights.iter_mut().zip(uplift).zip(from_valleys) {
            *height = match self.is_sea(*height) {
                true => self.sea_bed(*height, uplift),
                false => self.crest(*height, uplift) * sketch::HEIGHT.at(from_valley),
            };
        }
        heights
    }
}
