//! The place that one square offers as a site.

use super::{Site, SiteRule};
use crate::{
    generator::hash::mix,
    land::{CellRange, Land},
    math::Vector,
    sample::SampleWindow,
};

/// Points along a square at which a place is tried, and along a place at which it is checked, at the most.
const PLACES: f64 = 48.0;
const CHECKS: f64 = 48.0;
/// The places that look best are checked, up to this many.
const MOST_CHECKED: usize = 12;

/// A rule in samples.
pub(super) struct Survey<'a> {
    land: &'a Land,
    rule: &'a SiteRule,
    extent: CellRange,
    radius: f64,
    pub spacing: f64,
    near_water: Option<f64>,
}

fn step_for(length: f64) -> i64 {
    (length.ceil() as u32).next_power_of_two().into()
}

impl<'a> Survey<'a> {
    pub fn new(land: &'a Land, rule: &'a SiteRule, extent: CellRange) -> Self {
        let samples = |length: f32| f64::from(length) / f64::from(land.settings().spacing);
        Self {
            land,
            rule,
            extent,
            radius: samples(rule.radius).max(1.0),
            spacing: samples(rule.spacing),
            near_water: rule.near_water.map(samples),
        }
    }

    /// For each sample, the way to water, if that is within a step.
    fn water_gaps(&self, window: SampleWindow, heights: &[f32]) -> Vec<Option<f64>> {
        let fresh = self
            .land
            .fresh_waters()
            .map(|waters| waters.nearest_water(window, [0.0; 2], window.step as f32, 0.0));
        let gap = |(index, &height): (usize, &f32)| match self.land.sea_height() {
            Some(sea) if height < sea => Some(0.0),
            _ => Some(f64::from(-fresh.as_ref()?[index].inside).max(0.0))
                .filter(|&gap| gap <= window.step as f64),
        };
        heights.iter().enumerate().map(gap).collect()
    }

    fn id(&self, [x, z]: [i64; 2]) -> u64 {
        mix(mix(mix(self.land.settings().seed) ^ x as u64) ^ z as u64)
    }

    pub fn offer(&self, square: [i64; 2]) -> Option<Site> {
        let corners = [0, 1].map(|side| square.map(|at| (at + side) as f64 * self.spacing));
        let margin = self.near_water.unwrap_or(self.radius);
        let step = step_for((self.spacing + margin) / PLACES).max(step_for(self.radius / 4.0));
        let ring = (self.radius / step as f64).round().max(1.0) as usize;
        let window = SampleWindow::around(Vector::bounds(corners.map(Vector::from), margin), step)
            .padded(ring);
        let heights = self.land.unedited().heights(window);
        let (gaps, points) = (self.water_gaps(window, &heights), Vec::from_iter(window.points()));
        let waters = Vec::from_iter(
            points
                .iter()
                .zip(&gaps)
                .filter_map(|(&point, gap)| Some((Vector::of_sample(point), (*gap)?))),
        );

        let fits = |&index: &usize| {
            let at = Vector::of_sample(points[index]);
            let in_square = (corners[0][0]..corners[1][0]).contains(&at.x)
                && (corners[0][1]..corners[1][1]).contains(&at.z);
            in_square
                && Vector::bounds([at], self.radius)
                    .into_iter()
                    .all(|corner| self.extent.contains(corner))
        };
        let rough_rise = |index: usize| {
            let around = (0..9).map(|k| {
                index + k / 3 * ring * window.width + k % 3 * ring - ring * (window.width + 1)
            });
            let (low, high) = around.fold((f32::MAX, f32::MIN), |(low, high), index| {
                (low.min(heights[index]), high.max(heights[index]))
            });
            high - low
        };
        let dry = (0..points.len())
            .filter(fits)
            .filter(|&index| gaps[index].is_none_or(|gap| gap > self.radius));
        let mut places = Vec::from_iter(
            dry.map(|index| (rough_rise(index), self.id(points[index]), points[index])),
        );
        places.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let suits = |&point: &[i64; 2]| {
            let at = Vector::of_sample(point);
            let is_within =
                |reach: f64| waters.iter().any(|(water, gap)| water.distance(at) + gap <= reach);
            let is_in_biome = || {
                self.land
                    .biomes_at(at.into())
                    .is_some_and(|biomes| self.rule.biomes.contains(&biomes.main().name))
            };
            !is_within(self.radius)
                && self.near_water.is_none_or(is_within)
                && (self.rule.biomes.is_empty() || is_in_biome())
        };
        places
            .into_iter()
            .map(|(.., point)| point)
            .filter(suits)
            .take(MOST_CHECKED)
            .find_map(|point| self.check(point))
    }

    fn check(&self, point: [i64; 2]) -> Option<Site> {
        let at = Vector::of_sample(point);
        let window = SampleWindow::around(
            Vector::bounds([at], self.radius),
            step_for(2.0 * self.radius / CHECKS),
        );
        let heights = self.land.unedited().heights(window);
        let (mut low, mut high, mut sum, mut count) = (f64::MAX, f64::MIN, 0.0, 0.0);
        for ((point, &height), gap) in
            window.points().zip(&heights).zip(self.water_gaps(window, &heights))
        {
            let (distance, height) = (Vector::of_sample(point).distance(at), f64::from(height));
            if gap.is_some_and(|gap| distance + gap <= self.radius + window.step as f64) {
                return None;
            } else if distance <= self.radius {
                (low, high, sum, count) =
                    (low.min(height), high.max(height), sum + height, count + 1.0);
            }
        }
        let slope = libm::atan(
            (high - low) * f64::from(self.land.settings().steepness()) / (2.0 * self.radius),
        )
        .to_degrees() as f32;
        (slope <= self.rule.max_slope && sum.is_finite()).then(|| Site {
            position: at.at_height(sum / count),
            slope,
            id: self.id(point),
        })
    }
}
