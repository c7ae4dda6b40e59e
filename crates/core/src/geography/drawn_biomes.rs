//! The biomes that a biome map and strokes lay over those that the climate chooses.

use super::noise::{Noise, NoiseMaker};
use crate::{
    error::Result,
    math::smoothstep,
    sample::{MapFrame, MapSource, SampleWindow},
    world::{WorldBrush, WorldSettings, WorldStroke},
};

/// The least and the most cells between the points at which a biome map is read. A border blends over about two such.
const MAP_STEPS: [f64; 2] = [24.0, 48.0];
/// A small map is read at this many points across, at least.
const FEWEST_MAP_STEPS: f64 = 40.0;
/// What a unit of noise moves a border by: in those steps, and in a stroke's radii.
const MAP_WARP: f64 = 0.6;
const STROKE_WARP: f32 = 0.15;
/// Half the width of a stroke's border, in its radii, and the most cells that this may be.
const STROKE_BLEND: f32 = 0.5;
const WIDEST_STROKE_BLEND: f32 = 45.0;

struct LabelMap {
    source: MapSource<Option<usize>>,
    /// The place in the world's list of each of its biomes.
    numbers: Vec<usize>,
    /// In samples.
    steps: [f64; 2],
}

pub(super) struct DrawnBiomes {
    frame: MapFrame,
    samples_per_cell: f32,
    map: Option<LabelMap>,
    strokes: Vec<(usize, WorldStroke)>,
    warps: [Noise; 2],
}

/// The shares of each biome at each point of a window. Those of a biome that is not there are empty.
pub(super) type DenseShares = [Vec<f32>];

#[inline]
pub(super) fn add_share(
    shares: &mut DenseShares,
    biome: usize,
    index: usize,
    share: f32,
    points: usize,
) {
    if share > 0.0 {
        shares[biome].resize(points, 0.0);
        shares[biome][index] += share;
    }
}

fn make_room(shares: &mut DenseShares, index: usize, share: f32) {
    shares
        .iter_mut()
        .filter_map(|shares| shares.get_mut(index))
        .for_each(|known| *known *= 1.0 - share);
}

impl LabelMap {
    fn biome_at(&self, frame: MapFrame, point: [f64; 2]) -> Option<usize> {
        let place = match &self.source {
            MapSource::Picture(map) => {
                // A border's blend would otherwise reach into the map.
                let is_near =
                    frame.distance_outside(point) < 3.0 * self.steps[0].max(self.steps[1]);
                is_near.then(|| usize::from(map.nearest(frame.shares(point))))
            }
            MapSource::Function(biome_at) if frame.wraps => {
                biome_at.as_ref()?([0, 1].map(|k| frame.shares(point)[k] * frame.sides[k]))
            }
            MapSource::Function(biome_at) => biome_at.as_ref()?(point),
        };
        self.numbers.get(place?).copied()
    }

    /// The biomes at the nine nearest points that are read, each with its weight in a quadratic B-spline.
    fn around(
        &self,
        frame: MapFrame,
        point: [f64; 2],
        warp: [f32; 2],
    ) -> [(Option<usize>, f32); 9] {
        let [columns, rows] = [0, 1].map(|k| {
            let at = point[k] / self.steps[k] + MAP_WARP * f64::from(warp[k]);
            let (middle, t) = (at.floor() + 0.5, (at - at.floor()) as f32);
            let weights = [0.5 * (1.0 - t) * (1.0 - t), 0.5 + t * (1.0 - t), 0.5 * t * t];
            [0, 1, 2].map(|tap| ((middle + tap as f64 - 1.0) * self.steps[k], weights[tap]))
        });
        std::array::from_fn(|tap| {
            let ((x, across), (z, down)) = (columns[tap % 3], rows[tap / 3]);
            (self.biome_at(frame, [x, z]), across * down)
        })
    }
}

impl DrawnBiomes {
    pub fn new(world: &WorldSettings, frame: MapFrame, noise: &mut NoiseMaker) -> Result<Self> {
        let cell = f64::from(1 << noise.cell_log2);
        let map = world.biome_map.as_ref().map(|map| {
            let step = |k: usize| {
                let (side, [least, most]) = (frame.sides[k], MAP_STEPS.map(|cells| cells * cell));
                let wanted = match &map.source {
                    MapSource::Picture(picture) => (side / f64::from(picture.size.sides()[k]))
                        .clamp(least, most)
                        .min(side / FEWEST_MAP_STEPS),
                    MapSource::Function(_) => least,
                };
                // A wrapped map must have a whole number of them.
                if frame.wraps { side / (side / wanted).ceil() } else { wanted }
            };
            map.numbers_in(world).map(|numbers| LabelMap {
                source: map.source.clone(),
                numbers,
                steps: [step(0), step(1)],
            })
        });
        let painted = world.strokes.iter().filter_map(|stroke| match &stroke.brush {
            WorldBrush::Biome(name) => Some(
                world.index_of(name, "world.strokes.brush").map(|biome| (biome, stroke.clone())),
            ),
            _ => None,
        });
        Ok(Self {
            frame,
            samples_per_cell: cell as f32,
            map: map.transpose()?,
            strokes: painted.collect::<Result<_>>()?,
            warps: [noise.local_field(7, 0.6), noise.local_field(7, 0.6)],
        })
    }

    /// Whether it lays this biome anywhere.
    pub fn has(&self, biome: usize) -> bool {
        self.map.as_ref().is_some_and(|map| map.numbers.contains(&biome))
            || self.strokes.iter().any(|(painted, _)| *painted == biome)
    }

    pub fn apply(&self, window: SampleWindow, shares: &mut DenseShares) {
        if self.map.is_none() && self.strokes.is_empty() {
            return;
        }
        let ([across, down], count) =
            (self.warps.each_ref().map(|warp| warp.heights(window)), window.samples());
        for (map, (index, point)) in
            self.map.iter().flat_map(|map| std::iter::repeat(map).zip(window.points().enumerate()))
        {
            let around =
                map.around(self.frame, self.frame.fold(point), [across[index], down[index]]);
            let left: f32 =
                around.iter().filter(|(biome, _)| biome.is_none()).map(|(_, weight)| weight).sum();
            if around.iter().any(|(biome, _)| biome.is_some()) {
                make_room(shares, index, 1.0 - left);
            }
            for (biome, weight) in around {
                biome.into_iter().for_each(|biome| add_share(shares, biome, index, weight, count));
            }
        }
        let lines = self.frame.lines(window);
        for (biome, stroke) in &self.strokes {
            let blend =
                (STROKE_BLEND * stroke.radius).min(WIDEST_STROKE_BLEND * self.samples_per_cell);
            let reach = (1.0 + 2.0 * STROKE_WARP) * stroke.radius + blend;
            let distances = stroke.distances(self.frame, &lines, reach).unwrap_or_default();
            for (index, distance) in
                distances.into_iter().enumerate().filter(|&(_, distance)| distance < reach)
            {
                let edge = stroke.radius * (1.0 + STROKE_WARP * across[index].clamp(-2.0, 2.0));
                let share = smoothstep(blend, -blend, distance - edge);
                make_room(shares, index, share);
                add_share(shares, *biome, index, share, count);
            }
        }
    }
}
