//! Testing one kind's candidate points against the ground.

use std::{f32::consts::PI, sync::Arc};

use super::{
    Place, ScatterRule,
    candidates::{Candidate, PointPattern},
    habitat::{DensityMask, Habitat},
    habitats::Habitats,
    shared_heights::{SharedHeights, margin},
};
use crate::{
    edit::{Bounds, Channel},
    error::Result,
    generator::hash::random_stream,
    geography::Cover,
    land::{Land, Painted, between, on_triangles},
    math::{lerp, normal_of_gradient},
    progress::Yielder,
    sample::{HeightSource, SampleWindow, ScalarGrid},
    settings::PlaceId,
    shading::{DAMP_FALLOFF, LayerSet},
};

/// The most samples along the side of a square that is worked on at once, and about the most instances in it.
const BLOCK: f64 = 128.0;
const BLOCK_INSTANCES: f64 = 2048.0;
/// How much more a sample costs in a window around one candidate than in a whole block.
const SMALL_WINDOW_COST: usize = 3;
/// Samples between the points at which fresh water is first looked for.
const WATER_SEARCH_STEP: i64 = 8;

/// One kind on one land.
pub(super) struct Placer<'a> {
    land: &'a Land,
    rule: &'a ScatterRule,
    habitats: Habitats,
    pattern: PointPattern,
    /// The rank that the rule's density comes to.
    max_rank: f64,
    /// The rank below which candidates are tried.
    max_tried_rank: f64,
    shared: Option<&'a SharedHeights>,
}

/// A habitat in one block.
struct LocalHabitat<'a> {
    habitat: &'a Habitat,
    density_mask: DensityMask,
    /// Those of its biome, in a world.
    shares: Option<&'a ScalarGrid>,
}

/// The habitat that a candidate belongs to. Where biomes meet, it draws one by lot.
fn habitat_of<'a>(
    habitats: &'a [LocalHabitat<'a>],
    candidate: &Candidate,
    (sample, within): ([i64; 2], [f32; 2]),
) -> Option<&'a LocalHabitat<'a>> {
    let mut lot = None;
    habitats.iter().find(|local| {
        local.shares.is_none_or(|shares| {
            let left = lot.get_or_insert_with(|| random_stream(!candidate.id)());
            *left -= shares.at(sample, within);
            *left < 0.0
        })
    })
}

/// The ground in one block.
struct GroundBlock {
    corner: [i64; 2],
    heights: ScalarGrid,
    /// Samples to the nearest fresh water.
    water_distances: Option<ScalarGrid>,
    /// These three are of the samples from the corner on, with this many in a row.
    width: usize,
    holes: Option<Vec<f32>>,
    cleared: Option<Vec<f32>>,
    painted: Painted,
    cover: Option<Arc<Cover>>,
}

impl<'a> Placer<'a> {
    pub fn new(land: &'a Land, rule: &'a ScatterRule, layers: &LayerSet) -> Result<Self> {
        let (habitats, unit) =
            (Habitats::new(land, rule, layers)?, f64::from(land.settings().spacing));
        let pattern = PointPattern {
            key: rule.key(land.settings().seed),
            spacing: f64::from(rule.spacing) / unit,
        };
        let max_rank = pattern.rank_for(f64::from(rule.density) * unit * unit);
        Ok(Self { land, rule, habitats, pattern, max_rank, max_tried_rank: max_rank, shared: None })
    }

    /// Tries little more than the candidates that give places up to this [`rank`](Place::rank).
    pub fn up_to(self, rank: f32) -> Self {
        let max_tried_rank = self.pattern.rank_for(1.001 * f64::from(rank) * self.density());
        if rank < 1.0 {
            Self { max_tried_rank: max_tried_rank.min(self.max_rank), ..self }
        } else {
            self
        }
    }

    pub fn sharing(self, shared: Option<&'a SharedHeights>) -> Self {
        Self { shared, ..self }
    }

    /// Instances for each square sample of the best ground.
    pub fn density(&self) -> f64 {
        self.pattern.density_at(self.max_rank)
    }

    fn block_side(&self) -> f64 {
        (BLOCK_INSTANCES / self.max_rank).sqrt().min(BLOCK)
    }

    /// The narrowest strip that is worked on, in samples: 1, or a power of two below that.
    pub fn least_side(&self) -> f64 {
        libm::ldexp(1.0, libm::ilogb(self.block_side()).min(0))
    }

    /// Squares that cover an area, each as a map point and the part of the land from there. Where
    /// samples are far apart, a square is a part of one cell.
    pub fn blocks(&self, [low, high]: Bounds) -> impl Iterator<Item = ([i64; 2], Bounds)> + use<> {
        let unit = self.least_side();
        let side = (self.block_side() / unit).floor() * unit;
        let [columns, rows] = [0, 1].map(|axis| {
            let corner = low[axis].floor();
            let first = ((low[axis] - corner) / unit).floor() * unit;
            let last = ((high[axis] - corner) / unit).ceil() * unit;
            (0..((last - first) / side).ceil() as u64).map(move |number| {
                let from = first + number as f64 * side;
                let whole = from.floor();
                (corner as i64 + whole as i64, from - whole, last.min(from + side) - whole)
            })
        });
        rows.flat_map(move |(z, top, bottom)| {
            columns.clone().map(move |(x, left, right)| ([x, z], [[left, top], [right, bottom]]))
        })
    }

    /// The instances in one of the [`blocks`](Self::blocks), removed or not.
    pub async fn places(
        &self,
        ([x, z], part): ([i64; 2], Bounds),
        yielder: &mut Yielder<'_>,
    ) -> Result<Vec<Place>> {
        let [width, depth] = part[1].map(|end| end.ceil() as usize + 1);
        let area = SampleWindow { x, z, width, depth, step: 1 };
        let padded = area.padded(margin(self.land));
        let cover = self.habitats.cover(area);
        if self.habitats.near(cover.as_deref(), area).is_empty() {
            yielder.advance(100).await;
            return Ok(Vec::new());
        }
        let _ready = self.land.prepare(padded).await?;
        let places = self.test(area, padded, part, cover);
        yielder.advance(area.samples() / 2 + 32 * places.len()).await;
        Ok(places)
    }

    /// The cheapest tests come first, since many blocks lie in the sea, above the trees or in a clearing.
    fn test(
        &self,
        area: SampleWindow,
        padded: SampleWindow,
        part: Bounds,
        cover: Option<Arc<Cover>>,
    ) -> Vec<Place> {
        let (near, heights) =
            (self.habitats.near(cover.as_deref(), area), self.land.bounds_with_edits(Some(area)));
        if heights.is_some_and(|heights| near.iter().all(|(habitat, _)| !habitat.may_suit(heights)))
        {
            return Vec::new();
        }
        let habitats = Vec::from_iter(near.into_iter().map(|(habitat, shares)| LocalHabitat {
            habitat,
            density_mask: habitat.density_mask(area, true),
            shares,
        }));
        let painted = self.land.painted(area);
        let candidates =
            self.pattern.points(area.origin(), part, self.max_tried_rank, |candidate| {
                let at @ (sample, within) = split(area.origin(), candidate.at);
                habitat_of(&habitats, candidate, at).is_some_and(
                    |LocalHabitat { habitat, density_mask, .. }| {
                        let bare = cover.as_ref().filter(|_| painted.0.is_empty());
                        habitat.density * density_mask.at(sample, within)
                            > random_stream(candidate.id)()
                            && bare.is_none_or(|cover| habitat.may_grow(cover.at(sample, within)))
                    },
                )
            });
        if candidates.is_empty() {
            return Vec::new();
        }
        let around = |candidate: &Candidate| {
            let ([x, z], _) = split(area.origin(), candidate.at);
            SampleWindow { x, z, width: 2, depth: 2, step: 1 }.padded(margin(self.land))
        };
        let is_sparse = SMALL_WINDOW_COST * candidates.len() * around(&candidates[0]).samples()
            < padded.samples()
            && !self.shared.is_some_and(|shared| shared.knows(padded));
        let heights = |window: SampleWindow| match self.shared {
            _ if is_sparse => Vec::new(),
            Some(shared) => shared.heights(window),
            None => self.land.heights(window),
        };
        let margin = 3.0 * WATER_SEARCH_STEP as f32;
        let mut block = GroundBlock {
            corner: area.origin(),
            width: area.width,
            holes: self.land.marking(Channel::Hole, area),
            cleared: self.land.marking(Channel::Cleared, area),
            painted,
            cover: cover.clone(),
            heights: ScalarGrid::new(padded, heights),
            water_distances: self.land.fresh_waters().map(|waters| {
                ScalarGrid::new(area.covered_at(WATER_SEARCH_STEP), |window| {
                    let waters = waters.nearest_water(window, [0.0; 2], margin, 0.0);
                    waters.iter().map(|water| (-water.inside).min(margin)).collect()
                })
            }),
        };
        let place = |candidate: &Candidate| {
            if is_sparse {
                block.heights =
                    ScalarGrid::new(around(candidate), |window| self.land.heights(window));
            }
            self.place(candidate, &habitats, &block)
        };
        candidates.iter().filter_map(place).collect()
    }

    fn place(
        &self,
        candidate: &Candidate,
        habitats: &[LocalHabitat],
        block: &GroundBlock,
    ) -> Option<Place> {
        let (land, rule) = (self.land, self.rule);
        let at @ (sample, within) = split(block.corner, candidate.at);
        let LocalHabitat { habitat, density_mask, .. } = habitat_of(habitats, candidate, at)?;
        let index = (sample[1] - block.corner[1]) as usize * block.width
            + (sample[0] - block.corner[0]) as usize;
        let by_hole = |holes: &Vec<f32>| {
            [0, 1, block.width, block.width + 1].iter().any(|k| holes[index + k] > 0.5)
        };
        let is_cleared = |cleared: &Vec<f32>| between(cleared, index, block.width, within) > 0.5;
        if block.holes.as_ref().is_some_and(by_hole)
            || block.cleared.as_ref().is_some_and(is_cleared)
        {
            return None;
        }
        let (height, gradient) = block.surface(sample, within);
        let mut random = random_stream(candidate.id);
        let (chance, t) = (random() / habitat.density, land.range().normalize(height));
        let mut fit = density_mask.at(sample, within) * habitat.at_height(t);
        let is_dry = height.is_finite() && land.sea_height().is_none_or(|sea| height > sea);
        if fit <= chance || !is_dry {
            return None;
        }
        let [along_x, along_z] = gradient.map(|rise| rise * land.settings().steepness());
        fit *= habitat
            .on_slope(libm::atanf((along_x * along_x + along_z * along_z).sqrt()).to_degrees());
        if fit <= chance {
            return None;
        }
        let by_water = block.water_distances.as_ref().is_some_and(|water_distances| {
            water_distances.at(sample, within) < DAMP_FALLOFF + WATER_SEARCH_STEP as f32
        });
        let fresh = land.fresh_water(sample, within, by_water);
        if fresh.is_some_and(|water| water.inside > -1.0 && height <= water.water_height) {
            return None;
        }
        let point = [0, 1].map(|axis| sample[axis] as f64 + f64::from(within[axis]));
        let mut splat_inputs =
            land.splat_inputs(sample, within, height, fresh, |at| block.height(at));
        if let Some(cover) = &block.cover {
            splat_inputs = splat_inputs.covered(cover.at(sample, within), land.cooling() * height);
            fit *= habitat.at_temperature(splat_inputs);
        }
        fit *=
            habitat.on_ground(splat_inputs, || block.painted.between(index, block.width, within));

        let (light, warmth) = (rule.tint * (random() - 0.5), rule.tint * (random() - 0.5));
        let hues = [1.0 + warmth, 1.0 + 0.2 * warmth, 1.0 - 0.6 * warmth];
        (fit > chance).then(|| Place {
            id: PlaceId(candidate.id),
            point,
            height,
            up: normal_of_gradient(rule.lean * along_x, rule.lean * along_z),
            turn: (random() - 0.5) * rule.turn * (PI / 180.0),
            // Those at the edge of a wood are the smaller ones.
            size: habitat.size * lerp(rule.sizes[0], rule.sizes[1], random() * lerp(0.4, 1.0, fit)),
            tint: [0, 1, 2].map(|k| hues[k] * (1.0 + light) * habitat.tint[k]),
            rank: (self.pattern.density_at(candidate.rank) / self.pattern.density_at(self.max_rank))
                as f32,
        })
    }
}

/// The map point before a candidate, and its share of the way to the next.
fn split(corner: [i64; 2], at: [f64; 2]) -> ([i64; 2], [f32; 2]) {
    // 24 bits of the share are kept, so it is exact and never reaches 1.
    let steps = at.map(|at| (at * 16_777_216.0) as i64);
    (
        [0, 1].map(|axis| corner[axis] + (steps[axis] >> 24)),
        steps.map(|steps| (steps & 0xff_ffff) as f32 / 16_777_216.0),
    )
}

impl GroundBlock {
    fn height(&self, [x, z]: [i64; 2]) -> f32 {
        let ScalarGrid { window, values } = &self.heights;
        values[(z - window.z) as usize * window.width + (x - window.x) as usize]
    }

    /// The height and the gradient of the mesh's triangle, as [`Land::surface_at`] has them.
    fn surface(&self, [x, z]: [i64; 2], within: [f32; 2]) -> (f32, [f32; 2]) {
        let corner = |di: usize, dj: usize| f64::from(self.height([x + di as i64, z + dj as i64]));
        let (height, gradient) = on_triangles(within.map(f64::from), corner);
        (height as f32, gradient.map(|rise| rise as f32))
    }
}
