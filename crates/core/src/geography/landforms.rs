//! The biomes' landforms, blended into the numbers that the river solver has for each point.

use super::{
    Geography, METRES_PER_CELL,
    noise::{Noise, NoiseMaker, Wave},
    outline::{DrawnPoint, OutlinePoint},
    regions::Shares,
};
use crate::{
    generator::hash::random_stream,
    math::{lerp, smoothstep},
    sample::SampleWindow,
    world::{Landform, WorldSettings},
};

const SQUARE_CELLS_PER_KM2: f32 = 1e6 / (METRES_PER_CELL * METRES_PER_CELL);
/// From one fold to the next.
const FOLD_SPACING: f32 = 95.0;
/// Rivers are graded to at least this far under the sea, which then drowns their mouths.
const LEAST_DROWNING: f32 = 0.5;
/// The share of its relief that land keeps over a guide's ceiling.
const RELIEF_OVER_CEILING: f32 = 0.3;
/// Log2 of the mm of rain that all run off. Half as much gives a fifth.
const FULL_RUNOFF_WETNESS: f32 = 9.9;
/// What water follows from node to node is inland, plus this much of the relief, of a hill and of a volcano.
const STEERING: [f32; 3] = [0.9, 0.15, 2.0];

/// What the land is like at one point.
#[derive(Clone, Copy, Default)]
pub(crate) struct LocalLandform {
    pub inland: f32,
    pub uplift: f32,
    /// In square cells, as is the trunk's area.
    pub gather: f32,
    /// One over the square of the steepest slope.
    pub steepness_limit: f32,
    pub trunk_area: f32,
    pub trough_width: f32,
    /// The height that rivers are graded to at the coast, and the least that they have here.
    pub shore: f32,
    pub base_level: f32,
    pub plateau: f32,
    pub plateau_relief: f32,
    /// About the height of the divides between large rivers, were there no plateau.
    pub crest: f32,
    pub strata: f32,
    pub softness: f32,
    pub crags: f32,
    pub dunes: f32,
    pub towers: f32,
    /// The share of its area that counts for the size of a river.
    pub runoff: f32,
    pub lakes: f32,
    pub flood_plains: f32,
    /// From 0 on low ground to 1 on hills, folds and outcrops.
    pub upland: f32,
    pub is_volcanic: bool,
}

impl LocalLandform {
    /// The height that ground comes to if it would rise from `below` to `goal` with no plateau.
    #[inline(always)]
    pub fn under_plateau(&self, below: f32, goal: f32) -> f32 {
        under_plateau(self.plateau, self.plateau_relief, below, goal)
    }
}

#[inline(always)]
pub(crate) fn under_plateau(plateau: f32, relief: f32, below: f32, goal: f32) -> f32 {
    let rim = if plateau > below { plateau } else { below };
    if goal > rim { rim + (goal - rim) * relief } else { goal }
}

macro_rules! blended {
    ($($field:ident),* $(,)?) => {
        /// A landform in the terms in which means of it are taken. Those that span orders of magnitude are
        /// roots, or the larger would take all of a border.
        #[derive(Clone, Copy, Default)]
        struct Blended {
            $($field: f32,)*
        }

        impl Blended {
            #[inline(always)]
            fn add(&mut self, other: &Self, share: f32) {
                $(self.$field += share * other.$field;)*
            }
        }
    };
}

blended!(
    plain_root,
    range_root,
    hills,
    folds_root,
    outcrops_root,
    sea_cliffs,
    gather_root,
    steepest,
    per_trunk_root,
    trough_width,
    base_level,
    strata,
    softness,
    crags,
    dunes,
    towers,
    runoff,
    lakes_root,
    flood_plains,
    // The biome that rises faster has more say about the plateau, or a rim would stand along its border.
    // The last three are multiplied by the first, and the last two are for the share that a plateau takes.
    weight,
    flattening,
    plateau_low,
    plateau_high,
);

impl Blended {
    fn new(landform: &Landform) -> Self {
        let cells = |metres: f32| metres / METRES_PER_CELL;
        let weight =
            0.05 + landform.uplift[0] + 0.3 * (landform.hills + landform.folds + landform.outcrops);
        let flattening = weight * (1.0 - landform.plateau_relief);
        Self {
            plain_root: landform.uplift[0].sqrt(),
            range_root: landform.uplift[1].sqrt(),
            hills: landform.hills,
            folds_root: landform.folds.sqrt(),
            outcrops_root: landform.outcrops.sqrt(),
            sea_cliffs: landform.sea_cliffs,
            gather_root: cells(landform.channel_area.sqrt()),
            steepest: libm::tanf(landform.max_slope.to_radians()),
            per_trunk_root: 1.0 / (landform.trunk_area * SQUARE_CELLS_PER_KM2).sqrt(),
            trough_width: cells(landform.trough_width),
            base_level: cells(landform.base_level),
            strata: landform.strata,
            softness: landform.softness,
            crags: landform.crags,
            dunes: cells(landform.dunes),
            towers: cells(landform.towers),
            runoff: landform.runoff,
            lakes_root: landform.lakes.sqrt(),
            flood_plains: landform.flood_plains,
            weight,
            flattening,
            plateau_low: flattening * cells(landform.plateau[0]),
            plateau_high: flattening * cells(landform.plateau[1]),
        }
    }
}

pub(super) struct LandformTable {
    biomes: Vec<Blended>,
    volcano: Blended,
    /// For ranges that are drawn.
    mountains: Blended,
    /// Great peaks where it is high, and passes where it is low. It also tilts plateaus.
    peaks: Noise,
    fold_wave: Wave,
    /// Bends the folds, and makes them swell and end.
    fold_noise: [Noise; 2],
    outcrops: Noise,
}

impl LandformTable {
    pub fn new(world: &WorldSettings, noise: &mut NoiseMaker) -> Self {
        let volcano = Landform::default()
            .with_uplift([2.4; 2])
            .with_hills(0.0)
            .with_channel_area(14_000.0)
            .with_max_slope(38.0)
            .with_trunk_area(20.0)
            .with_plateau_relief(0.04)
            .with_softness(0.25)
            .with_lakes(0.0)
            .with_flood_plains(0.2);
        let mountains = Landform::default()
            .with_uplift([0.25, 2.6])
            .with_hills(0.3)
            .with_channel_area(20_000.0)
            .with_max_slope(36.0)
            .with_trunk_area(10.0)
            .with_softness(0.2)
            .with_crags(1.3);
        let strike = 180.0 * random_stream(noise.key())();
        Self {
            biomes: world.biomes.iter().map(|biome| Blended::new(&biome.landform)).collect(),
            volcano: Blended::new(&volcano),
            mountains: Blended::new(&mountains),
            peaks: noise.local_field(9, 0.45),
            fold_wave: noise.wave(FOLD_SPACING, strike),
            fold_noise: [noise.local_field(10, 0.36), noise.local_field(8, 0.35)],
            outcrops: noise.local_field(7, 0.55),
        }
    }
}

/// The random fields at one point.
#[derive(Clone, Copy)]
struct Patterns {
    peak: f32,
    /// These two run from 0 to 1.
    fold: f32,
    outcrop: f32,
    wetness: f32,
}

/// About the height that a stream climbs from a trunk river to its head. It is the integral of the
/// slope law, for an area of a third of the square of the length.
fn climb(uplift: f32, gather_root: f32, steepness_limit: f32, trunk_area: f32) -> f32 {
    let (length, unit) = ((3.0 * trunk_area).sqrt().min(260.0), 1.73 * gather_root);
    let ratio = length / (unit * (1.0 + steepness_limit * uplift * uplift).sqrt());
    // Nearly the inverse hyperbolic sine.
    uplift * unit * ratio / (1.0 + 0.33 * ratio * ratio.sqrt()).sqrt()
}

/// A plateau's height and relief, once a guide's ceiling has lowered it, or has become one where there was none.
fn under_ceiling(drawn: DrawnPoint, plateau: f32, relief: f32) -> (f32, f32) {
    if drawn.hold == 0.0 {
        return (plateau, relief);
    }
    let (own, added) = (1.0 - relief, (1.0 - RELIEF_OVER_CEILING) * drawn.hold * relief);
    let lowered = lerp(plateau, plateau.min(drawn.ceiling), drawn.hold);
    (lerp(lowered, drawn.ceiling, added / (own + added + 1e-6)), relief - added)
}

impl Geography {
    fn local_landform(
        &self,
        biomes: &Blended,
        at: OutlinePoint,
        patterns: Patterns,
    ) -> LocalLandform {
        let (mut mean, volcanic) = (Blended::default(), smoothstep(0.1, 0.5, at.volcano));
        let mountainous = smoothstep(0.0, 0.5, at.drawn.range) * (1.0 - volcanic);
        mean.add(biomes, 1.0 - volcanic - mountainous);
        mean.add(&self.landforms.mountains, mountainous);
        mean.add(&self.landforms.volcano, volcanic);

        let peak = smoothstep(0.35, 1.2, patterns.peak) * at.relief;
        let pass = smoothstep(-0.2, -0.9, patterns.peak) * (1.0 - 0.7 * at.drawn.range);
        let root = lerp(mean.plain_root, mean.range_root, at.all_relief() * (1.0 - 0.7 * pass));
        let coastal = mean.sea_cliffs
            * smoothstep(0.035, 0.01, at.inland)
            * smoothstep(-0.7, -0.2, at.hill_noise);
        let parts = [
            mean.hills * at.knoll * at.knoll,
            mean.folds_root * mean.folds_root * patterns.fold,
            mean.outcrops_root * mean.outcrops_root * patterns.outcrop,
        ];
        let uplift =
            root * root * (1.0 + 0.3 * at.hill_noise.clamp(-1.5, 1.5)) * (1.0 + 0.7 * peak)
                + (parts[0] + parts[1] + parts[2]);
        let most = mean.hills
            + mean.folds_root * mean.folds_root
            + mean.outcrops_root * mean.outcrops_root;
        let (gather_root, steepness_limit) =
            (mean.gather_root * (1.0 + 0.7 * peak), 1.0 / (mean.steepest * mean.steepest));
        let trunk_area = 1.0 / (mean.per_trunk_root * mean.per_trunk_root);

        let cone = self.outline.volcanoes.cone(at.volcano);
        let inner_level = lerp(mean.base_level, mean.base_level.max(0.0), at.drawn.hold);
        let shore = inner_level.min(-LEAST_DROWNING);
        let base_level = lerp(shore, inner_level, smoothstep(0.0, 0.3, at.inland))
            + (0.7 * cone * volcanic).max(at.drawn.floor * smoothstep(0.0, 0.2, at.inland));
        let tilt = smoothstep(-1.1, 1.1, patterns.peak + 0.35 * at.hill_noise);
        let plateau = lerp(mean.plateau_low, mean.plateau_high, tilt) / (mean.flattening + 1e-6);
        let (plateau, plateau_relief) =
            under_ceiling(at.drawn, plateau, (1.0 - mean.flattening / mean.weight).max(0.0));
        let cliff_top = coastal / (coastal + uplift + 1e-6);
        let runoff = 1.0 + 0.3 * (patterns.wetness - FULL_RUNOFF_WETNESS).clamp(-2.1, 0.2);
        LocalLandform {
            inland: at.inland,
            uplift: uplift + coastal,
            gather: gather_root * gather_root,
            steepness_limit,
            trunk_area,
            trough_width: mean.trough_width,
            shore,
            base_level,
            plateau: plateau + cone,
            plateau_relief: plateau_relief * (1.0 - 0.96 * cliff_top),
            crest: base_level.max(0.0)
                + climb(uplift + coastal, gather_root, steepness_limit, trunk_area),
            strata: mean.strata,
            softness: mean.softness * (1.0 - cliff_top),
            crags: mean.crags,
            dunes: mean.dunes,
            towers: mean.towers
                * smoothstep(-0.75, -0.15, at.hill_noise)
                * smoothstep(-0.2, -0.05, at.inland),
            runoff: mean.runoff * (runoff * runoff) * (runoff * runoff),
            lakes: mean.lakes_root * mean.lakes_root,
            flood_plains: mean.flood_plains,
            is_volcanic: at.volcano > 0.0,
            upland: ((parts[0] + parts[1] + parts[2]) / (most + 1e-3)).sqrt(),
        }
    }

    /// The points that are not wanted get only their inland.
    pub(super) fn blend(
        &self,
        window: SampleWindow,
        shares: &Shares,
        wetness: &[f32],
        is_wanted: impl Fn(usize) -> bool,
    ) -> Vec<LocalLandform> {
        let table = &self.landforms;
        let noise_for = |part: fn(&Blended) -> f32, noise: &Noise| match shares
            .iter()
            .any(|(biome, _)| part(&table.biomes[*biome]) > 0.0)
        {
            true => noise.heights(window),
            false => vec![0.0; window.samples()],
        };
        let [bends, swells] =
            table.fold_noise.each_ref().map(|noise| noise_for(|biome| biome.folds_root, noise));
        let (outcrops, peaks) =
            (noise_for(|biome| biome.outcrops_root, &table.outcrops), table.peaks.heights(window));
        let local = |(index, (point, at)): (usize, ([i64; 2], OutlinePoint))| {
            if !is_wanted(index) {
                return LocalLandform { inland: at.inland, ..LocalLandform::default() };
            }
            let mut mean = Blended::default();
            for (biome, shares) in shares.iter().filter(|(_, shares)| shares[index] > 0.0) {
                mean.add(&table.biomes[*biome], shares[index]);
            }
            let phase = table.fold_wave.phase(point, 2.2 * bends[index] + 0.25 * swells[index]);
            let patterns = Patterns {
                peak: peaks[index],
                fold: smoothstep(
                    0.62,
                    0.2,
                    (2.0 * phase - 1.0).abs() + 0.5 * smoothstep(-0.3, -1.2, swells[index]),
                ),
                outcrop: smoothstep(0.42, 0.6, outcrops[index]),
                wetness: wetness[index],
            };
            self.local_landform(&mean, at, patterns)
        };
        window.points().zip(self.outline.points(window)).enumerate().map(local).collect()
    }

    /// What water follows from node to node: high on ranges, and negative at sea.
    pub fn steering(&self, window: SampleWindow) -> Vec<f32> {
        let height = |at: OutlinePoint| {
            let raised = STEERING[0] * at.all_relief()
                + STEERING[1] * at.knoll
                + STEERING[2] * at.volcano * at.volcano;
            at.inland + raised * smoothstep(0.0, 0.15, at.inland)
        };
        self.outline.points(window).into_iter().map(height).collect()
    }
}
