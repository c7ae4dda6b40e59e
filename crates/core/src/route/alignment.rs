//! From a line on the lattice to a smooth one, as seen from above.

use super::{grid::CostGrid, step::RoadHead};
use crate::math::{Vector, smoothstep};

/// Cells between the points of a route.
const SPACING: f64 = 0.5;
const SMOOTHING_PASSES: usize = 4;
const MOST_EASING_PASSES: usize = 60;

/// Evenly spaced points, with the heights that the search had.
pub(super) fn smooth(grid: &CostGrid, mut line: Vec<RoadHead>) -> Vec<[f64; 3]> {
    for span in [256, 64, 32, 16, 8, 4, 2] {
        straighten(grid, &mut line, span);
    }
    let spacing = SPACING * grid.step as f64;
    let mut points =
        resampled(&Vec::from_iter(line.iter().map(|head| head.at.at_height(head.height))), spacing);
    // A long straight line has lost the heights between its ends.
    let (mut head, last) = (line[0], points.len() - 1);
    for point in &mut points[1..last] {
        let at = Vector::under(*point);
        head =
            grid.design.extend(grid, head, at).unwrap_or(RoadHead { at, height: point[1], ..head });
        point[1] = head.height;
    }
    for _ in 0..SMOOTHING_PASSES {
        relax(&mut points, |_| true);
    }
    follow_roads(grid, &mut points);
    for _ in 0..MOST_EASING_PASSES {
        points = resampled(&points, spacing);
        let is_tight = Vec::from_iter(
            points.windows(3).map(|three| curvature(three) * grid.design.turning_radius > 0.97),
        );
        if !is_tight.contains(&true) {
            break;
        }
        relax(&mut points, |index| {
            is_tight[index.saturating_sub(2)..is_tight.len().min(index + 1)].contains(&true)
        });
    }
    points
}

/// Puts a straight line in place of each run of so many pieces, where that costs less.
fn straighten(grid: &CostGrid, line: &mut Vec<RoadHead>, span: usize) {
    let design = grid.design;
    let mut first = 0;
    while first + 2 < line.len() {
        let last = (first + span).min(line.len() - 1);
        let way = |from: usize, to: usize| Some((line.get(to)?.at - line.get(from)?.at).unit());
        let bend = |ways: [Option<Vector>; 2]| match ways {
            // Two bends with one short piece between them may be as sharp as those of the lattice, and no sharper.
            [Some(a), Some(b)] => design.bend(a.dot(b).min(1.0)).filter(|_| a.dot(b) > 0.8),
            _ => Some(0.0),
        };
        let bends = bend([way(first.wrapping_sub(1), first), way(first, last)])
            .zip(bend([way(first, last), way(last, last + 1)]));
        let old_bend = bend([way(last - 1, last), way(last, last + 1)]).unwrap_or(0.0);
        let straight = bends.zip(design.extend(grid, line[first], line[last].at).ok()).filter(
            |((before, after), head)| {
                let is_level = (head.height - line[last].height).abs() <= 0.03 * design.width;
                is_level && head.cost + before + after <= line[last].cost + old_bend
            },
        );
        match straight {
            Some(((before, after), head)) => {
                let saving = line[last].cost - head.cost - before;
                line[last].cost -= saving;
                line[last + 1..]
                    .iter_mut()
                    .for_each(|later| later.cost -= saving + old_bend - after);
                line.drain(first + 1..last);
                first += 1;
            }
            None => first += span.div_ceil(8),
        }
    }
}

fn resampled(points: &[[f64; 3]], spacing: f64) -> Vec<[f64; 3]> {
    let length = |pair: &[[f64; 3]]| Vector::under(pair[0]).distance(Vector::under(pair[1]));
    let whole: f64 = points.windows(2).map(length).sum();
    let count = ((whole / spacing).round() as usize).max(1);
    let (mut even, mut gone) = (vec![points[0]], 0.0);
    for pair in points.windows(2) {
        while even.len() < count {
            let share = (whole * even.len() as f64 / count as f64 - gone) / length(pair);
            if !(0.0..=1.0).contains(&share.max(0.0)) {
                break;
            }
            even.push(
                [0, 1, 2].map(|axis| pair[0][axis] + share * (pair[1][axis] - pair[0][axis])),
            );
        }
        gone += length(pair);
    }
    even.extend(points.last());
    even
}

/// Moves some inner points half way to the middle of their neighbours.
fn relax(points: &mut [[f64; 3]], moves: impl Fn(usize) -> bool) {
    let before = points.to_vec();
    for (index, three) in (1..).zip(before.windows(3)).filter(|&(index, _)| moves(index)) {
        points[index] =
            [0, 1, 2].map(|axis| three[1][axis].midpoint(three[0][axis].midpoint(three[2][axis])));
    }
}

/// That of the circle through three points.
fn curvature(three: &[[f64; 3]]) -> f64 {
    let [a, b, c] = [0, 1, 2].map(|index| Vector::under(three[index]));
    2.0 * (b - a).unit().perpendicular().dot((c - b).unit()).abs() / a.distance(c)
}

/// Moves the line onto the middle of each road that it runs along.
fn follow_roads(grid: &CostGrid, points: &mut [[f64; 3]]) {
    const EASE: usize = 4;
    let (reach, count) = (1.2 * grid.step as f64, points.len());
    let shifts = Vec::from_iter((0..count).map(|index| {
        let way = (Vector::under(points[(index + 1).min(count - 1)])
            - Vector::under(points[index.saturating_sub(1)]))
        .unit();
        let near = grid
            .land
            .roads()
            .iter()
            .filter_map(|road| road.nearest(Vector::under(points[index]), reach));
        let level = near.filter(|offset| {
            (offset.height * grid.design.steepness - points[index][1]).abs() < grid.design.width
        });
        let along = level.filter(|offset| {
            offset.direction.dot(way).abs() > 0.75
                && offset.to_middle.dot(offset.direction).abs() < 0.2 * reach
        });
        along.min_by(|a, b| a.distance.total_cmp(&b.distance)).map(|offset| offset.to_middle)
    }));
    // It may ease on and off elsewhere, but a bridge has no room for that.
    let is_on_bridge = Vec::from_iter(points.iter().zip(&shifts).map(|(&point, shift)| {
        shift.is_some() && grid.at(Vector::under(point)).is_some_and(|cell| cell.water.is_some())
    }));
    let ease = |points: usize| f64::from(smoothstep(0.0, EASE as f32, points as f32));
    for index in 1..count - 1 {
        let is_free = |other: usize| other == 0 || other >= count - 1 || shifts[other].is_none();
        let inside = (0..EASE)
            .take_while(|&way| !is_free(index.saturating_sub(way)) && !is_free(index + way))
            .count();
        let mut shift = shifts[index].unwrap_or_default() * ease(inside);
        let around = (index.saturating_sub(EASE)..count.min(index + EASE + 1))
            .filter(|&other| is_on_bridge[other]);
        if let Some(bridge) = around.min_by_key(|other| other.abs_diff(index)) {
            shift = shifts[index]
                .or(shifts[bridge])
                .unwrap_or_default()
                .lerp(shift, ease(bridge.abs_diff(index)));
        }
        points[index] = (Vector::under(points[index]) + shift).at_height(points[index][1]);
    }
}
