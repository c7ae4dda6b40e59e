//! The heights along a line that move the least earth within the grade, by dynamic programming over levels.

use super::{cost::Design, no_route, step::Obstacle};
use crate::{
    edit::level_half_width, error::Result, land::Land, math::Vector, progress::yield_now,
    sample::SampleWindow,
};

/// Levels that the steepest piece rises by.
const RISE: i64 = 4;
/// Levels to each side of the height that the search had.
const RANGE: i64 = 96;
const SMOOTHING_PASSES: usize = 6;

/// What lies under one point.
struct Station {
    ground: f64,
    water: Option<f64>,
    road: Option<f64>,
}

impl Station {
    fn new(land: &Land, design: &Design, point: [f64; 3], spacing: f64) -> Self {
        let (at, reach) = (Vector::under(point), level_half_width(design.width) + spacing);
        let ground = land
            .surface_ignoring_holes(at.into())
            .map_or(point[1], |(surface, _)| surface.height * design.steepness);
        let sample = SampleWindow { width: 1, depth: 1, ..SampleWindow::around([at.into(); 2], 1) };
        let fresh = land.fresh_waters().map(|waters| {
            waters.nearest_water(sample, [0.0; 2], reach as f32, 0.0)[0].water_height
        });
        let sea = land
            .sea_height()
            .filter(|&sea| f64::from(sea) * design.steepness + design.clearance() > ground);
        let water =
            fresh.into_iter().chain(sea).filter(|height| height.is_finite()).reduce(f32::max);
        let roads = land.roads().iter().filter_map(|road| road.nearest(at, road.level() + reach));
        let road = roads
            .min_by(|a, b| a.distance.total_cmp(&b.distance))
            .map(|offset| offset.height * design.steepness);
        Self {
            ground,
            water: water.map(|height| f64::from(height) * design.steepness),
            road: road.filter(|road| (road - point[1]).abs() < design.width),
        }
    }

    fn cost(&self, design: &Design, height: f64) -> f64 {
        let shortfall = |water: f64| (water + design.clearance() - height).max(0.0) / design.width;
        match (self.road, self.water) {
            _ if self.ground - height > design.max_cut + 0.25 * design.width => f64::INFINITY,
            (Some(road), _) => 20.0 * design.earthwork(-(height - road).abs()),
            (None, Some(water)) => {
                200.0 * shortfall(water) + 0.3 * design.earthwork(height - self.ground.max(water))
            }
            (None, None) => design.earthwork(height - self.ground),
        }
    }
}

/// The line with its heights, in map units. Its ends keep theirs.
pub(super) async fn fit(land: &Land, design: &Design, line: &[[f64; 3]]) -> Result<Vec<[f64; 3]>> {
    let (pieces, start) = (line.len() - 1, line[0][1]);
    let lengths =
        line.windows(2).map(|pair| Vector::under(pair[0]).distance(Vector::under(pair[1])));
    let (spacing, climb) = (lengths.fold(f64::INFINITY, f64::min), line[pieces][1] - start);
    // The end lies up to half a level from the last one, and each piece takes its share of that.
    let unit =
        (0.995 * design.max_grade * spacing / (RISE as f64 + 0.5 / pieces as f64)).max(1e-12);
    let last = (climb / unit).round() as i64;
    let height = |point: usize, level: i64| {
        start + level as f64 * unit + (climb - last as f64 * unit) * point as f64 / pieces as f64
    };

    // For each point, its first level, and the rise by which each of its levels is best reached.
    let (mut rows, mut costs, mut lowest) = (Vec::<(i64, Vec<i8>)>::new(), vec![0.0], 0);
    for (point, &at) in line.iter().enumerate().skip(1) {
        let station = Station::new(land, design, at, spacing);
        let (middle, left) = (((at[1] - start) / unit) as i64, RISE * (pieces - point) as i64);
        let reachable = [
            (lowest - RISE).max(last - left),
            (lowest + costs.len() as i64 - 1 + RISE).min(last + left),
        ];
        let middle = middle.min(reachable[1]).max(reachable[0]);
        let levels = reachable[0].max(middle - RANGE)..=reachable[1].min(middle + RANGE);
        let (next, rises): (Vec<f64>, Vec<i8>) = levels
            .clone()
            .map(|level| {
                let mut best = (f64::INFINITY, 0);
                for rise in -RISE..=RISE {
                    let before = costs
                        .get((level - rise - lowest) as usize)
                        .copied()
                        .unwrap_or(f64::INFINITY);
                    let cost = before + 0.6 * (rise * rise) as f64 / (RISE * RISE) as f64;
                    best = if cost < best.0 { (cost, rise as i8) } else { best };
                }
                (best.0 + station.cost(design, height(point, level)), best.1)
            })
            .unzip();
        if !next.iter().any(|cost| cost.is_finite()) {
            return Err(no_route(Vector::under(at), Obstacle::Steep.advice()));
        }
        (costs, lowest) = (next, *levels.start());
        rows.push((lowest, rises));
        if point.is_multiple_of(64) {
            yield_now().await;
        }
    }
    let (mut heights, mut level) = (vec![start; line.len()], last);
    for (row, (lowest, rises)) in rows.iter().enumerate().rev() {
        heights[row + 1] = height(row + 1, level);
        level -= i64::from(rises[(level - lowest) as usize]);
    }
    // A mean of neighbours is no steeper than they are.
    for _ in 0..SMOOTHING_PASSES {
        let inner = Vec::from_iter(
            heights.windows(3).map(|three| three[1].midpoint(three[0].midpoint(three[2]))),
        );
        heights[1..pieces].copy_from_slice(&inner);
    }
    Ok(line
        .iter()
        .zip(heights)
        .map(|(&[x, _, z], height)| [x, height / design.steepness, z])
        .collect())
}
