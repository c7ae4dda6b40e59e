//! How well the ground suits one kind.

use std::sync::Arc;

use super::ScatterRule;
use crate::{
    generator::{Edges, Generator, GeneratorParams, Interpolation, Start},
    geography::CoverPoint,
    land::Land,
    layer::Layer,
    limits::{MAX_FEATURE_SIZE, TEMPERATURES},
    math::smoothstep,
    sample::{HeightRange, HeightSource, MapFrame, SampleWindow, ScalarGrid},
    settings::PlantMask,
    shading::{LayerSet, SplatInputs, SplatRule, within},
    surface::Palette,
    world::BiomePlant,
};

const WOOD_ROUGHNESS: f32 = 0.72;
/// Lattice points across a wood, and from the water to the furthest instance that grows by it.
const WOOD_DETAIL: i64 = 64;
const SHORE_DETAIL: f32 = 4.0;
/// The distance of water that is too far to matter, as a share of the greatest that will do.
const NO_WATER: f32 = 1.5;
/// A wider search for water would cost more than the land itself, in samples.
const FURTHEST_WATER: f32 = 1024.0;

/// A rule worked out for one land, or for one biome of a world.
pub(super) struct Habitat {
    land: Land,
    /// Each is the edges at which it starts, and those at which it ends.
    heights: [[f32; 4]; 2],
    slopes: [f32; 4],
    temperatures: [f32; 4],
    /// What its biome multiplies the rule's density, size and colour by.
    pub density: f32,
    pub size: f32,
    pub tint: [f32; 3],
    /// All must hold.
    layer_filters: Vec<LayerFilter>,
    clumps: Option<ClumpNoise>,
    mask: Option<(PlantMask, MapFrame)>,
    /// In samples.
    near_fresh_water: Option<f32>,
    near_sea: Option<f32>,
}

/// The layers that a kind may stand on.
#[derive(PartialEq)]
struct LayerFilter {
    /// Each with whether its layer will do.
    splat_rules: Vec<(SplatRule, bool)>,
    /// The painted layers that will do.
    painted: Vec<Layer>,
}

/// Parts the land into woods and clearings.
struct ClumpNoise {
    noise: Arc<dyn HeightSource>,
    step: i64,
    edge: f32,
}

/// The share of a kind's density in one area, as far as that needs no heights: clearings, distance from water, and a game's mask.
pub(super) struct DensityMask {
    clumps: Option<(ScalarGrid, f32)>,
    mask: Option<(PlantMask, MapFrame)>,
    /// Distances, as shares of the greatest that will do.
    waters: Option<Vec<ScalarGrid>>,
}

/// It fades in from `low`, and out towards `high`, except at the ends of the scale.
fn inward([low, high]: [f32; 2], scale: [f32; 2], blur: f32) -> [f32; 4] {
    let blur = blur.min(0.4 * (high - low)).max(1e-5);
    let [a, b] = if low > scale[0] { [low, low + blur] } else { [-2e3, -1e3] };
    let [c, d] = if high < scale[1] { [high - blur, high] } else { [1e3, 2e3] };
    [a, b, c, d]
}

#[inline(always)]
fn wooded_share(noise: f32, edge: f32) -> f32 {
    smoothstep(edge - 0.25, edge + 0.25, noise)
}

#[inline(always)]
fn watered_share(distance: f32) -> f32 {
    smoothstep(1.0, 0.5, distance)
}

fn marked(splat_rules: Vec<SplatRule>, wanted: &[Layer]) -> Vec<(SplatRule, bool)> {
    // What lies under the lowest that is wanted makes no difference.
    let marked =
        splat_rules.into_iter().map(|splat_rule| (splat_rule, wanted.contains(&splat_rule.layer)));
    marked.skip_while(|(_, wanted)| !wanted).collect()
}

impl ClumpNoise {
    fn new(rule: &ScatterRule, cover: f32, land: &Land) -> Self {
        let samples =
            (rule.wood_size / land.settings().spacing).clamp(1.0, MAX_FEATURE_SIZE as f32);
        let feature_size = 1 << ((1.41 * samples) as u32).ilog2();
        let params = GeneratorParams {
            generator: &Generator::DiamondSquare,
            seed: rule.key(land.settings().seed),
            roughness: WOOD_ROUGHNESS,
            feature_size,
            interpolation: Interpolation::Smooth,
            calm_valleys: 0.0,
            start: &Start::default(),
            edges: Edges::Open,
            cells: [1; 2],
            map_detail: None,
        };
        Self {
            noise: params.diamond_square(),
            step: (i64::from(feature_size) / WOOD_DETAIL).max(1),
            // The noise is spread much as a logistic curve of this scale is.
            edge: 0.52 * libm::logf((1.0 - cover) / cover).min(100.0),
        }
    }
}

impl Habitat {
    /// The rule must be valid. `plant` is what the biome says of the kind.
    pub fn new(
        land: &Land,
        rule: &ScatterRule,
        layers: &LayerSet,
        biome: Option<usize>,
        plant: Option<&BiomePlant>,
    ) -> Self {
        let own = BiomePlant {
            layers: rule.layers.clone(),
            slopes: rule.slopes,
            cover: rule.cover,
            near_fresh_water: rule.near_fresh_water,
            near_sea: rule.near_sea,
            ..BiomePlant::default()
        };
        let (green_belt, plant) =
            (rule.green_belt.filter(|_| plant.is_none()), plant.unwrap_or(&own));
        let in_samples = |reach: f32| (reach / land.settings().spacing).clamp(1e-3, FURTHEST_WATER);
        let mask = land.settings().plant_masks.iter().find(|mask| mask.kind() == rule.name);
        let mut habitat = Self {
            mask: mask.map(|mask| (mask.clone(), land.settings().frame())),
            land: land.clone(),
            heights: [rule.heights, [0.0, 1.0]].map(|limits| inward(limits, [0.0, 1.0], 0.04)),
            slopes: inward(plant.slopes, [0.0, 90.0], 6.0),
            temperatures: inward(plant.temperatures, TEMPERATURES, 1.2),
            density: plant.density,
            size: plant.size,
            tint: plant.tint,
            layer_filters: Vec::new(),
            clumps: (plant.cover < 1.0).then(|| ClumpNoise::new(rule, plant.cover, land)),
            near_fresh_water: plant.near_fresh_water.map(in_samples),
            near_sea: plant.near_sea.map(in_samples),
        };
        let on = |layers: &LayerSet, wanted: &[Layer]| LayerFilter {
            splat_rules: marked(layers.rules_in(land, biome), wanted),
            painted: wanted.to_vec(),
        };
        if !plant.layers.is_empty() {
            habitat.layer_filters.push(on(layers, &plant.layers));
        }
        if green_belt.is_some() && biome.is_some() {
            // A world has no palette to go by.
            habitat.layer_filters.push(on(&LayerSet::default(), &[Layer::Grass, Layer::Litter]));
        } else if let Some(belt) = green_belt {
            let is_grey = land.settings().surface.palette == Palette::Grey;
            let mut green = marked(
                LayerSet::default().splat_rules(land).splat_rules,
                &[if is_grey { Layer::Soil } else { Layer::Grass }],
            );
            green.iter_mut().skip(1).for_each(|(_, wanted)| *wanted = false);
            let [a, b, c, d] = green.first().map_or([0.0; 4], |(splat_rule, _)| splat_rule.heights);
            let shore = land.sea_height().map_or(0.0, |sea| land.range().normalize(sea));
            let (low, high) = (a.midpoint(b).max(shore), c.midpoint(d).min(1.0));
            let limits =
                belt.map(|share| if share < 1.0 { low + share * (high - low) } else { high });
            habitat.heights[1] = inward(limits, [low, high], 0.16 * (high - low));
            habitat
                .layer_filters
                .push(LayerFilter { splat_rules: green, painted: vec![Layer::Grass] });
        }
        habitat
    }

    /// The sea is searched for only `in_full`.
    pub fn density_mask(&self, area: SampleWindow, in_full: bool) -> DensityMask {
        let lattice = |reach: f32| {
            let step = 1 << ((reach / SHORE_DETAIL) as i64).max(1).ilog2();
            area.covered_at(step.max(area.step))
        };
        let fresh = self.near_fresh_water.zip(self.land.fresh_waters()).map(|(reach, waters)| {
            ScalarGrid::new(lattice(reach), |window| {
                let waters = waters.nearest_water(window, [0.0; 2], 1.5 * reach, 0.0);
                waters.iter().map(|water| (-water.inside / reach).min(1.5)).collect()
            })
        });
        let sea = self.near_sea.zip(self.land.sea_height()).filter(|_| in_full);
        let sea = sea.map(|(reach, sea)| {
            ScalarGrid::new(lattice(reach), |window| self.distances_to_sea(window, sea, reach))
        });
        let clumps = self.clumps.as_ref().map(|clumps| {
            let lattice = area.covered_at(clumps.step.max(area.step));
            (ScalarGrid::new(lattice, |window| clumps.noise.heights(window)), clumps.edge)
        });
        let waters = self.near_fresh_water.or(self.near_sea);
        DensityMask {
            clumps,
            mask: self.mask.clone(),
            waters: waters.map(|_| fresh.into_iter().chain(sea).collect()),
        }
    }

    fn distances_to_sea(&self, window: SampleWindow, sea: f32, reach: f32) -> Vec<f32> {
        let border = (1.5 * reach / window.step as f32).ceil() as usize;
        let (padded, side) = (window.padded(border), 2 * border + 1);
        let heights = self.land.heights(padded);
        let distance = |index: usize| {
            let first = index / window.width * padded.width + index % window.width;
            let wet = (0..side * side)
                .filter(|k| heights[first + k / side * padded.width + k % side] < sea);
            let squares = wet
                .map(|k| (k / side).abs_diff(border).pow(2) + (k % side).abs_diff(border).pow(2));
            squares
                .min()
                .map_or(1.5, |square| (square as f32).sqrt() * window.step as f32 / reach)
                .min(1.5)
        };
        (0..window.samples()).map(distance).collect()
    }

    /// Whether [`on_ground`](Self::on_ground) is the same for both.
    pub fn has_layers_of(&self, other: &Self) -> bool {
        self.layer_filters == other.layer_filters
    }

    /// Whether some dry ground within these heights may suit it.
    pub fn may_suit(&self, heights: HeightRange) -> bool {
        let [low, high] =
            [heights.min, heights.max].map(|height| self.land.range().normalize(height));
        self.land.sea_height().is_none_or(|sea| heights.max > sea)
            && self.heights.iter().all(|&[start, .., end]| high >= start && low <= end)
    }

    /// Whether some ground with this cover may suit it, whatever its shape. Paint may make it do so anywhere.
    #[inline]
    pub fn may_grow(&self, cover: CoverPoint) -> bool {
        self.layer_filters.iter().all(|filter| {
            let mut wanted = filter.splat_rules.iter().filter(|(_, wanted)| *wanted);
            wanted.any(|(splat_rule, _)| splat_rule.patches.may_hold(cover))
        })
    }

    /// The heights outside of which it does not grow. With no limit, that is well past the land's range.
    pub fn height_limits(&self) -> HeightRange {
        let [[low, .., high], [belt_low, .., belt_high]] = self.heights;
        let [low, high] = [low.max(belt_low).max(-0.5), high.min(belt_high).min(1.5)]
            .map(|t| self.land.range().at(t));
        let low = self.land.sea_height().map_or(low, |sea| low.max(sea));
        HeightRange::new(low, high.max(low))
    }

    /// From 0 to 1, as are the next three.
    #[inline]
    pub fn at_height(&self, t: f32) -> f32 {
        within(self.heights[0], t) * within(self.heights[1], t)
    }

    #[inline]
    pub fn on_slope(&self, degrees: f32) -> f32 {
        within(self.slopes, degrees)
    }

    #[inline]
    pub fn on_ground<P: Iterator<Item = (Layer, f32)>>(
        &self,
        splat_inputs: SplatInputs,
        painted: impl Fn() -> P,
    ) -> f32 {
        let share = |LayerFilter { splat_rules, painted: wanted }: &LayerFilter| {
            let under = splat_rules.iter().fold(0.0, |share, (splat_rule, wanted)| {
                share + splat_rule.weight(splat_inputs) * (f32::from(*wanted) - share)
            });
            painted().fold(under, |sum, (layer, share)| {
                sum + share * (f32::from(wanted.contains(&layer)) - under)
            })
        };
        self.layer_filters.iter().map(|ground| smoothstep(0.5, 0.9, share(ground))).product()
    }

    #[inline]
    pub fn at_temperature(&self, splat_inputs: SplatInputs) -> f32 {
        within(self.temperatures, splat_inputs.cover.temperature)
    }
}

impl DensityMask {
    /// What [`at`](Self::at) gives for each point of a window.
    pub fn over(&self, window: SampleWindow) -> Vec<f32> {
        let mut shares = match &self.clumps {
            Some((noise, edge)) => {
                let mut shares = noise.over(window);
                shares.iter_mut().for_each(|share| *share = wooded_share(*share, *edge));
                shares
            }
            None => vec![1.0; window.samples()],
        };
        if let Some(waters) = &self.waters {
            let mut nearest = vec![NO_WATER; window.samples()];
            for water in waters {
                nearest
                    .iter_mut()
                    .zip(water.over(window))
                    .for_each(|(nearest, distance)| *nearest = nearest.min(distance));
            }
            shares
                .iter_mut()
                .zip(nearest)
                .for_each(|(share, nearest)| *share *= watered_share(nearest));
        }
        if let Some((mask, frame)) = &self.mask {
            for (share, point) in shares.iter_mut().zip(window.points()) {
                *share *= mask.at(*frame, point.map(|at| at as f64));
            }
        }
        shares
    }

    /// From 0 to 1, for a point that is `within` of the way from a map point to the next.
    #[inline]
    pub fn at(&self, point: [i64; 2], within: [f32; 2]) -> f32 {
        let masked = self.mask.as_ref().map_or(1.0, |(mask, frame)| {
            mask.at(*frame, [0, 1].map(|k| point[k] as f64 + f64::from(within[k])))
        });
        let wooded = masked
            * self
                .clumps
                .as_ref()
                .map_or(1.0, |(noise, edge)| wooded_share(noise.at(point, within), *edge));
        match &self.waters {
            Some(waters) if wooded > 0.0 => {
                let nearest =
                    waters.iter().map(|water| water.at(point, within)).fold(NO_WATER, f32::min);
                wooded * watered_share(nearest)
            }
            _ => wooded,
        }
    }
}
