//! The rivers and lakes that were found, and the ground with their beds in it.

use std::sync::Arc;

use super::{
    DRY, Hydrography, Survey,
    flats::Flats,
    lakes::Lakes,
    lines::LineBuilder,
    tree::{FlowTree, SEARCH_WORK},
};
use crate::{
    error::Result,
    limits::MAX_DRAINED_SAMPLES,
    math::{lerp, smoothstep},
    progress::{Work, Yielder},
    sample::{HeightRange, HeightSource, MapSize, SampleWindow},
    shaping::rivers::{
        RiverLine,
        centerline::CenterlineVertex,
        channel::{CellWindow, Segment, Segments},
    },
};

/// As shares of the relief: the depth of a stream that is two samples wide, the most that a river's is, and a lake's.
const STREAM_DEPTH: f32 = 0.0012;
const MOST_RIVER_DEPTH: f32 = 0.003;
const LAKE_DEPTH: f32 = 0.005;
/// In points: how far a lake reaches around each of its own, and the most that one of its segments has.
const LAKE_RADIUS: f32 = 0.85;
const LONGEST_RUN: usize = 8;
/// Points along a side of a square whose segments are kept together.
const BUCKET_POINTS: i64 = 64;

/// The segments that start in one square. Their lengths are in samples, and their heights the map's.
pub(super) struct Bucket {
    pub rivers: Segments,
    pub lakes: Segments,
}

pub(crate) struct RiverNetwork {
    ground: Arc<dyn HeightSource>,
    range: HeightRange,
    /// Samples from one point of the survey to the next.
    step: f32,
    pub(super) lines: Vec<RiverLine>,
    buckets: Vec<Bucket>,
    /// The buckets along x and z, and the samples along one.
    counts: [i64; 2],
    bucket_side: i64,
    /// The furthest that a segment's water lies from its start.
    reach: f32,
}

fn segment(ends: [([f32; 2], f32, f32); 2]) -> Segment {
    let vertex = |(at, water_height, radius)| CenterlineVertex {
        at,
        water_height,
        radius,
        accumulation: 0.0,
        flood_plain: 0.0,
    };
    Segment { ends: ends.map(vertex), is_lake: false, may_fall: false }
}

/// One for each run of points along a row.
fn lake_segments(survey: &Survey, levels: &[f32]) -> Vec<Segment> {
    let (mut segments, mut first) = (Vec::new(), 0);
    for run in levels.chunks_exact(survey.width).flat_map(|row| row.chunk_by(|a, b| a == b)) {
        let last = first + run.len() - 1;
        for start in (first..last.max(first + 1)).step_by(LONGEST_RUN).filter(|_| run[0] != DRY) {
            let end =
                |index: usize| (survey.position(index), run[0], LAKE_RADIUS * survey.step as f32);
            segments.push(segment([end(start), end(last.min(start + LONGEST_RUN))]));
        }
        first = last + 1;
    }
    segments
}

impl Hydrography {
    /// The samples of a map that water is followed over. They are at least `least_step` apart.
    pub(crate) fn survey_window(size: MapSize, least_step: u32) -> SampleWindow {
        let at = |step: u32| {
            let [width, depth] = size.sides().map(|side| side.div_ceil(step) as usize);
            SampleWindow { x: 0, z: 0, width, depth, step: step.into() }
        };
        let mut windows = (0..16).map(|doublings| at(least_step << doublings));
        windows
            .find(|window| window.samples() as u64 <= MAX_DRAINED_SAMPLES)
            .expect("a valid size fits at some step")
    }

    /// About the [`Yielder`] units that it takes.
    pub(crate) fn work(window: SampleWindow) -> u64 {
        (window.samples() * (SEARCH_WORK + 18)) as u64
    }
}

impl RiverNetwork {
    pub fn find<'a>(
        ground: Arc<dyn HeightSource>,
        window: SampleWindow,
        sea_height: Option<f32>,
        settings: Hydrography,
        yielder: &'a mut Yielder<'_>,
    ) -> Work<'a, Result<Self>> {
        Box::pin(async move {
            let mut heights = Vec::with_capacity(window.samples());
            for band in window.bands_of(1 << 14) {
                heights.extend(ground.heights(band));
                yielder.advance(2 * band.samples()).await;
            }
            let (SampleWindow { width, depth, step, .. }, range) =
                (window, HeightRange::of(&heights)?);
            let survey =
                Survey { width, depth, step, heights, range, sea: sea_height.unwrap_or(DRY) };
            if range.span() == 0.0 {
                return Ok(Self::new(ground, &survey, Vec::new(), Vec::new()));
            }
            let flats = Flats::find(&survey, yielder).await;
            let tree = FlowTree::new(&survey, &flats, yielder).await;
            let lakes = Lakes::find(&survey, &tree, flats, settings, yielder).await;
            let lines = LineBuilder::new(&survey, &tree, &lakes, settings).lines();
            Ok(Self::new(ground, &survey, lines, lake_segments(&survey, &lakes.levels)))
        })
    }

    fn new(
        ground: Arc<dyn HeightSource>,
        survey: &Survey,
        lines: Vec<RiverLine>,
        lakes: Vec<Segment>,
    ) -> Self {
        let rivers =
            Vec::from_iter(lines.iter().flat_map(|line| line.points.windows(2)).map(|pair| {
                segment([pair[0], pair[1]].map(|point| {
                    (point.position.map(|at| at as f32), point.height, 0.5 * point.width)
                }))
            }));
        let (counts, bucket_side) = (
            [survey.width, survey.depth].map(|side| side as i64 / BUCKET_POINTS + 1),
            BUCKET_POINTS * survey.step,
        );
        let step = survey.step as f32;
        let reach =
            rivers.iter().map(Segment::widest).fold(step, f32::max) + LONGEST_RUN as f32 * step;
        let [rivers, lakes] = [rivers, lakes].map(|segments| {
            let mut buckets = vec![Vec::new(); (counts[0] * counts[1]) as usize];
            for segment in segments {
                let [i, j] = [0, 1]
                    .map(|k| (segment.ends[0].at[k] as i64 / bucket_side).clamp(0, counts[k] - 1));
                buckets[(j * counts[0] + i) as usize].push(segment);
            }
            buckets.into_iter().map(Segments::new)
        });
        Self {
            ground,
            range: survey.range,
            step,
            lines,
            buckets: rivers.zip(lakes).map(|(rivers, lakes)| Bucket { rivers, lakes }).collect(),
            counts,
            bucket_side,
            reach,
        }
    }

    /// Those whose water may come within `margin` of a window. Their order is the same for every window.
    pub(super) fn buckets_near(
        &self,
        window: SampleWindow,
        margin: f32,
    ) -> impl Iterator<Item = &Bucket> {
        let reach = (self.reach + margin) as i64 + 2;
        let [columns, rows] = [0, 1].map(|k| {
            let bucket = |at: i64| at.div_euclid(self.bucket_side);
            bucket(window.origin()[k].saturating_sub(reach)).max(0)
                ..=bucket(window.last()[k].saturating_add(reach)).min(self.counts[k] - 1)
        });
        rows.flat_map(move |j| {
            columns.clone().map(move |i| &self.buckets[(j * self.counts[0] + i) as usize])
        })
    }

    fn deepened(&self, bounds: HeightRange) -> HeightRange {
        HeightRange::new(
            bounds.min.min(self.range.min - 2.0 * LAKE_DEPTH * self.range.span()),
            bounds.max,
        )
    }
}

impl HeightSource for RiverNetwork {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        self.ground.fill(window, heights);
        let (lattice, bank, span) =
            (CellWindow::in_samples(window), 0.5 * self.step, self.range.span());
        let ground = heights.to_vec();
        let mut lower = |index: usize, height: f32| heights[index] = heights[index].min(height);
        for Bucket { rivers, lakes } in self.buckets_near(window, bank) {
            for river in rivers.near(&lattice, bank) {
                let depth = span * (STREAM_DEPTH * river.widest().sqrt()).min(MOST_RIVER_DEPTH);
                river.sweep(&lattice, bank, &[], |index, at| match at.inside > 0.0 {
                    true => lower(
                        index,
                        at.water_height - depth * at.inside / (at.inside + 0.3 * river.widest()),
                    ),
                    false => lower(
                        index,
                        lerp(at.water_height, ground[index], smoothstep(0.0, bank, -at.inside)),
                    ),
                });
            }
            for lake in lakes.near(&lattice, 0.0) {
                lake.sweep(&lattice, 0.0, &[], |index, at| {
                    // Ground that stands over the water is its shore.
                    let is_low =
                        smoothstep(0.2 * LAKE_DEPTH * span, 0.0, ground[index] - at.water_height);
                    let share = is_low * smoothstep(0.0, 0.3 * self.step, at.inside);
                    lower(index, lerp(ground[index], at.water_height - LAKE_DEPTH * span, share));
                });
            }
        }
    }

    fn range(&self) -> HeightRange {
        self.ground.range()
    }

    fn bounds(&self) -> Option<HeightRange> {
        Some(self.deepened(self.ground.bounds()?))
    }

    fn bounds_in(&self, area: SampleWindow) -> Option<HeightRange> {
        Some(self.deepened(self.ground.bounds_in(area)?))
    }
}
