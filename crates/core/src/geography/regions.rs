//! Which biomes lie at a point. The world is a warped Voronoi diagram, and the climate at each of
//! its sites chooses one biome. So no biome is a sliver, as those that are chosen point by point are.

use std::{
    collections::HashMap,
    sync::{Mutex, PoisonError},
};

use super::{
    Geography,
    climate::Conditions,
    drawn_biomes::add_share,
    noise::{Noise, NoiseMaker, RandomSquares},
    outline::OutlinePoint,
};
use crate::{
    error::Result,
    generator::hash::{mix, random_stream},
    math::smoothstep,
    sample::SampleWindow,
    world::{Biome, WorldSettings},
};

/// These three are in squares of the grid. With no more jitter and blend, the nine nearest squares hold every site that counts.
const JITTER: f32 = 0.25;
const BLEND: f32 = 0.18;
const WARP_PER_NOISE: f32 = 0.3;
/// The differences from a biome's ranges that count alike: in °C, log2 of the rain, relief and inland.
const UNITS: [f32; 4] = [5.0, 0.7, 0.1, 0.35];
/// The most that the lot adds to such a difference.
const LOT: f32 = 0.5;
/// The share of the settings' shifts that a climate keeps outside its biome's ranges.
const SHIFT_SHARE: f32 = 0.3;
/// The relief of a drawn range over which a region takes the biome of its ranges.
const RANGE_BORDER: [f32; 2] = [0.3, 0.6];
/// Sites after which their cache is cleared: about 1 MB.
const MOST_SITES: usize = 20_000;

/// A biome's ranges, in the order of [`UNITS`].
struct Candidate {
    ranges: [[f32; 2]; 4],
    /// By its name, so that the order of the list makes no difference.
    key: u64,
}

impl Candidate {
    fn new(Biome { name, climate, .. }: &Biome) -> Self {
        let wetness = climate.rain.map(|rain| libm::log2f(rain.max(10.0)));
        Self {
            ranges: [climate.temperature, wetness, climate.relief, climate.inland],
            key: name.bytes().fold(0, |key, byte| mix(key ^ u64::from(byte))),
        }
    }

    fn misfit(&self, at: Conditions, site_key: u64) -> f32 {
        let values = [at.temperature, at.wetness, at.relief, at.inland.clamp(0.0, 1.0)];
        let outside = |k: usize| {
            (values[k] - values[k].clamp(self.ranges[k][0], self.ranges[k][1])) / UNITS[k]
        };
        let squares: f32 = (0..4).map(|k| outside(k) * outside(k)).sum();
        squares.sqrt() + LOT * random_stream(site_key ^ self.key)()
    }
}

#[derive(Clone, Copy, Default)]
struct Site {
    /// In squares, from the corner of its own.
    at: [f32; 2],
    biome: usize,
    /// That of any range that is drawn across its region.
    range_biome: usize,
}

pub(super) struct Regions {
    squares: RandomSquares,
    warps: [Noise; 2],
    candidates: Vec<Candidate>,
    only: Option<usize>,
    sites: Mutex<HashMap<[i64; 2], Site, foldhash::fast::FixedState>>,
}

/// Each biome that is at some point of a window, in the order of the list, with its share at every point.
pub(super) type Shares = Vec<(usize, Vec<f32>)>;

impl Regions {
    pub fn new(world: &WorldSettings, noise: &mut NoiseMaker) -> Result<Self> {
        let only = world.only_biome.as_ref().map(|name| world.index_of(name, "world.only_biome"));
        Ok(Self {
            squares: noise.squares(noise.biome_log2),
            warps: [noise.field(noise.biome_log2, 0.48), noise.field(noise.biome_log2, 0.48)],
            candidates: world.biomes.iter().map(Candidate::new).collect(),
            only: only.transpose()?.or((world.biomes.len() == 1).then_some(0)),
            sites: Mutex::default(),
        })
    }
}

/// Draws a value into a range, and leaves it nearly as it is in the middle.
#[inline(always)]
fn drawn_into([low, high]: [f32; 2], value: f32) -> f32 {
    let (middle, half) = (0.5 * (low + high), 0.5 * (high - low) + 1e-3);
    let offset = (value - middle) / half;
    middle + half * offset / (1.0 + offset * offset * offset * offset).sqrt().sqrt()
}

/// Each site's weight, for a point that is `at` squares from the corner of the middle one.
#[inline(always)]
fn weights(sites: &[Site; 9], at: [f32; 2]) -> [f32; 9] {
    let mut distances = [0.0; 9];
    for (distance, site) in distances.iter_mut().zip(sites) {
        let [x, z] = [site.at[0] - at[0], site.at[1] - at[1]];
        *distance = (x * x + z * z).sqrt();
    }
    let nearest =
        distances.iter().fold(f32::MAX, |least, &other| if other < least { other } else { least });
    for distance in &mut distances {
        let nearness = smoothstep(BLEND, 0.0, *distance - nearest);
        *distance = nearness * nearness;
    }
    distances
}

impl Geography {
    /// Samples from one biome to the next.
    pub fn biome_size(&self) -> i64 {
        1 << self.regions.squares.size_log2
    }

    fn site(&self, square: [i64; 2]) -> Site {
        let Regions { squares, candidates, .. } = &self.regions;
        let (key, mut random) = (squares.hash(square), squares.random(square));
        let at = [random(), random()].map(|lot| 0.5 + JITTER * (2.0 * lot - 1.0));
        // The warp moves the region, so its climate is read where the site then lies.
        let first = [0, 1].map(|k| {
            (square[k] << squares.size_log2).wrapping_add((at[k] * squares.side()) as i64)
        });
        let step = 1 << self.climate.step_log2;
        let [x, z] = first.map(|at| at & -step);
        let point = [0, 1].map(|k| {
            let warp =
                self.regions.warps[k].heights(SampleWindow { x, z, width: 1, depth: 1, step })[0];
            first[k].wrapping_sub((WARP_PER_NOISE * warp * squares.side()) as i64)
                >> self.climate.step_log2
        });
        let conditions = self.climate.reader(&self.outline)(point);
        let best = |conditions: Conditions| {
            let rated =
                candidates.iter().map(|candidate| candidate.misfit(conditions, key)).zip(0..);
            rated.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, biome)| biome)
        };
        Site {
            at,
            biome: best(conditions),
            range_biome: best(Conditions { relief: 1.0, inland: 1.0, ..conditions }),
        }
    }

    /// The nine sites around a square, each placed from that square's corner.
    fn sites_around(&self, [x, z]: [i64; 2]) -> [Site; 9] {
        let mut known = self.regions.sites.lock().unwrap_or_else(PoisonError::into_inner);
        if known.len() > MOST_SITES {
            known.clear();
        }
        std::array::from_fn(|index| {
            let [dx, dz] = [index as i64 % 3 - 1, index as i64 / 3 - 1];
            let site =
                *known.entry([x + dx, z + dz]).or_insert_with_key(|&square| self.site(square));
            Site { at: [site.at[0] + dx as f32, site.at[1] + dz as f32], ..site }
        })
    }

    pub(super) fn shares(&self, window: SampleWindow) -> Shares {
        let Regions { squares, warps, only, candidates, .. } = &self.regions;
        if let Some(biome) = *only {
            return vec![(biome, vec![1.0; window.samples()])];
        }
        let warps = warps.each_ref().map(|warp| warp.heights(window));
        let mut shares = vec![Vec::new(); candidates.len()];
        let outline =
            self.outline.may_have_drawn_range(window).then(|| self.outline.points(window));
        let (mut square, mut sites) = (None, [Site::default(); 9]);
        for (index, point) in window.points().enumerate() {
            let [(x, across), (z, down)] = [0, 1].map(|k| {
                let within = (point[k] & ((1 << squares.size_log2) - 1)) as f32 / squares.side();
                // The offset makes the cast round down.
                let at = within + WARP_PER_NOISE * warps[k][index] + 4.0;
                (
                    (point[k] >> squares.size_log2) + i64::from(at as i32 - 4),
                    at - (at as i32) as f32,
                )
            });
            if square.replace([x, z]) != Some([x, z]) {
                sites = self.sites_around([x, z]);
            }
            let weights = weights(&sites, [across, down]);
            let total: f32 = weights.iter().sum();
            let range = outline.as_ref().map_or(0.0, |points| {
                smoothstep(RANGE_BORDER[0], RANGE_BORDER[1], points[index].drawn.range)
            });
            for (site, weight) in sites.iter().zip(weights).filter(|(_, weight)| *weight > 0.0) {
                for (biome, share) in [(site.biome, 1.0 - range), (site.range_biome, range)] {
                    add_share(&mut shares, biome, index, share * weight / total, window.samples());
                }
            }
        }
        self.drawn_biomes.apply(window, &mut shares);
        (0..).zip(shares).filter(|(_, shares)| shares.iter().any(|&share| share > 0.0)).collect()
    }

    /// The temperature at the height of the sea and the wetness at each point. They keep near the
    /// ranges of its biomes, so that no snow lies on the cold side of a desert.
    pub(super) fn weather(&self, window: SampleWindow, shares: &Shares) -> [Vec<f32>; 2] {
        let raw = self.climate.over(&self.outline, window);
        [0, 1].map(|k| {
            let mut values = vec![SHIFT_SHARE * self.climate.shifts[k]; window.samples()];
            for (biome, shares) in shares {
                let range = self.regions.candidates[*biome].ranges[k];
                for ((value, &raw), share) in values.iter_mut().zip(&raw[k]).zip(shares) {
                    *value += share * drawn_into(range, raw);
                }
            }
            values
        })
    }

    /// Points of a lattice that lie well inside a biome and on land, among those that are in the
    /// ring of squares this many from a map point's own.
    pub fn places_of(&self, biome: usize, from: [i64; 2], ring: i64) -> Vec<[i64; 2]> {
        let Regions { squares, only, .. } = &self.regions;
        let around = (-ring..=ring).flat_map(|j| (-ring..=ring).map(move |i| [i, j]));
        let mut places = Vec::new();
        for offset in around.filter(|[i, j]| i.abs().max(j.abs()) == ring) {
            let square = [0, 1].map(|k| (from[k] >> squares.size_log2) + offset[k]);
            let [x, z] = square.map(|at| at << squares.size_log2);
            let window = SampleWindow { x, z, width: 16, depth: 16, step: self.biome_size() / 16 };
            let may_have_it = |site: &Site| {
                site.biome == biome
                    || (site.range_biome == biome && self.outline.may_have_drawn_range(window))
            };
            if !only.map_or_else(
                || {
                    self.drawn_biomes.has(biome)
                        || self.sites_around(square).iter().any(may_have_it)
                },
                |only| only == biome,
            ) {
                continue;
            }
            let Some((_, shares)) =
                self.shares(window).into_iter().find(|(other, _)| *other == biome)
            else {
                continue;
            };
            let found = window.points().zip(shares).zip(self.outline.points(window));
            let is_inside = |share: f32, inland: f32| share > 0.99 && inland > 0.02;
            places.extend(
                found.filter_map(|((point, share), at)| {
                    is_inside(share, at.inland).then_some(point)
                }),
            );
        }
        places
    }

    /// The biome with the largest share at each point, or `None` at sea.
    pub fn main_biomes(&self, window: SampleWindow) -> Vec<Option<usize>> {
        let shares = self.shares(window);
        let main = |(index, point): (usize, OutlinePoint)| {
            let largest = shares.iter().max_by(|a, b| a.1[index].total_cmp(&b.1[index]));
            largest.map(|(biome, _)| *biome).filter(|_| point.inland >= 0.0)
        };
        self.outline.points(window).into_iter().enumerate().map(main).collect()
    }
}
