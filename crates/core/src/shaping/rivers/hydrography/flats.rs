//! Level ground that is the surface of water. Radar and cartographers both make lakes exactly flat, but
//! so are the steps of an 8-bit map.

use super::{DRY, Survey};
use crate::{progress::Yielder, shaping::grid::NEIGHBORS};

/// The fewest points of a lake.
pub(super) const LEAST_AREA: usize = 24;
/// The most of a lake's shore that is lower than it. Half of a step's is.
const MOST_LOW_SHORE: f32 = 0.06;
/// The least mean rise of its shore within two points, in the map's steps of height.
const LEAST_SHORE_RISE: f32 = 1.6;
/// With fewer steps of height than this, a valley's whole floor may be flat. A lake must then be this many
/// points wide on average, and have this share of that low shore.
const FEW_STEPS: f32 = 500.0;
const LEAST_COARSE_WIDTH: f32 = 5.0;
const COARSE_LOW_SHORE: f32 = 0.2;
/// The share of the map from which a flat at its very bottom is an ocean, if it reaches the border.
const OCEAN_SHARE: f32 = 0.02;

pub(super) struct Flats {
    /// For each point, the height of its lake.
    pub levels: Vec<f32>,
    /// Whether each is on the level ground that a survey has for its ocean. Rivers end there.
    pub ocean: Vec<bool>,
    /// The step between the heights that the map can have, or 0.
    pub quantum: f32,
}

fn is_level(survey: &Survey, index: usize) -> bool {
    !survey.is_border(index)
        && [1, survey.width, survey.width + 1]
            .iter()
            .all(|offset| survey.heights[index + offset] == survey.heights[index])
}

/// Resampling leaves a map's steps only in its flats.
fn quantum(survey: &Survey, level_points: &[usize]) -> f32 {
    let mut levels = Vec::from_iter(level_points.iter().map(|&index| survey.heights[index]));
    levels.dedup();
    levels.sort_by(f32::total_cmp);
    levels.dedup();
    let gaps = || levels.windows(2).map(|pair| pair[1] - pair[0]);
    let least = gaps().fold(f32::MAX, f32::min);
    if gaps().filter(|&gap| gap < 1.01 * least).count() >= 4 { least } else { 0.0 }
}

fn is_lake(survey: &Survey, points: &[usize], quantum: f32) -> bool {
    let level = survey.heights[points[0]];
    let (mut shore, mut low, mut rise) = (0.0, 0.0, 0.0);
    for (&index, &way) in
        points.iter().flat_map(|index| NEIGHBORS[..4].iter().map(move |way| (index, way)))
    {
        let Some(next) = survey.offset(index, way).filter(|&next| survey.heights[next] != level)
        else {
            continue;
        };
        let beyond =
            survey.heights[survey.offset(next, way).unwrap_or(next)].max(survey.heights[next]);
        (shore, low, rise) =
            (shore + 1.0, low + f32::from(survey.heights[next] < level), rise + (beyond - level));
    }
    let is_coarse = FEW_STEPS * quantum > survey.range.span();
    shore > 0.0
        && low <= shore * MOST_LOW_SHORE * if is_coarse { COARSE_LOW_SHORE } else { 1.0 }
        && rise >= shore * LEAST_SHORE_RISE * quantum
        && (!is_coarse || 2.0 * points.len() as f32 >= LEAST_COARSE_WIDTH * shore)
}

impl Flats {
    pub async fn find(survey: &Survey, yielder: &mut Yielder<'_>) -> Self {
        let count = survey.heights.len();
        let level_points = Vec::from_iter((0..count).filter(|&index| is_level(survey, index)));
        let mut flats = Self {
            levels: vec![DRY; count],
            ocean: vec![false; count],
            quantum: quantum(survey, &level_points),
        };
        let mut seen = vec![false; count];
        yielder.advance(count).await;
        for start in level_points {
            let level = survey.heights[start];
            if seen[start] || level <= survey.sea {
                continue;
            }
            let points = survey.component(start, &mut seen, |other| survey.heights[other] == level);
            let is_wide = points.len() as f32 > OCEAN_SHARE * count as f32;
            if is_wide
                && level <= survey.range.min.max(0.0)
                && points.iter().any(|&index| survey.is_border(index))
            {
                points.iter().for_each(|&index| flats.ocean[index] = true);
            } else if points.len() >= LEAST_AREA && is_lake(survey, &points, flats.quantum) {
                points.iter().for_each(|&index| flats.levels[index] = level);
            }
            yielder.advance(4 * points.len()).await;
        }
        flats
    }
}
