//! Cells with no data.

use std::collections::VecDeque;

use super::invalid;
use crate::error::Result;

/// What files put in an empty cell without saying so.
const COMMON_NO_DATA: [f32; 5] = [-32_768.0, -32_767.0, -9999.0, -99_999.0, -999_999.0];
/// A marker is a void if the ground beside it is this much higher, on average. The sea bed is not.
const MIN_EDGE_STEP: f64 = 1000.0;

/// Whether a float is a void wherever it is found: NaN, or at the end of its type's range.
pub(super) fn is_void(height: f32) -> bool {
    height.is_nan() || height.abs() >= 1e37
}

/// Turns the voids that no tag announced into NaN.
pub(super) fn mark_untagged(heights: &mut [f32], width: usize) {
    heights.iter_mut().filter(|height| is_void(**height)).for_each(|height| *height = f32::NAN);
    for marker in COMMON_NO_DATA {
        if !heights.contains(&marker) {
            continue;
        }
        let pairs = [1, width].into_iter().flat_map(|lag| heights.iter().zip(&heights[lag..]));
        let rim = pairs.filter(|&(&a, &b)| (a == marker) != (b == marker) && !(a - b).is_nan());
        let (rise, count) = rim
            .fold((0.0, 0.0), |(rise, count), (a, b)| (rise + f64::from(a - b).abs(), count + 1.0));
        if rise >= MIN_EDGE_STEP * count {
            mark(heights, marker);
        }
    }
}

pub(super) fn mark(heights: &mut [f32], no_data: f32) {
    heights.iter_mut().filter(|height| **height == no_data).for_each(|height| *height = f32::NAN);
}

/// Fills each hole from its rim inwards, with the mean of the neighbours known by then.
/// Returns the count of cells filled.
pub(super) fn fill(heights: &mut [f32], width: usize) -> Result<usize> {
    let voids = heights.iter().filter(|height| height.is_nan()).count();
    if voids == heights.len() {
        return Err(invalid("every cell is a void; use a file that has data"));
    }
    let depth = heights.len() / width;
    let around = |index: usize| {
        let near = |at: usize, side: usize| at.saturating_sub(1)..(at + 2).min(side);
        near(index / width, depth)
            .flat_map(move |z| near(index % width, width).map(move |x| z * width + x))
    };
    let on_rim = |&index: &usize| {
        heights[index].is_nan() && around(index).any(|other| !heights[other].is_nan())
    };
    let mut waiting: VecDeque<usize> = (0..heights.len()).filter(on_rim).collect();
    while let Some(index) = waiting.pop_front() {
        if !heights[index].is_nan() {
            continue;
        }
        let known = around(index).map(|other| heights[other]).filter(|height| !height.is_nan());
        let (sum, count) =
            known.fold((0.0, 0.0), |(sum, count), height| (sum + height, count + 1.0));
        // A NaN here, from heights that overflow, would keep the cell waiting for ever.
        heights[index] = if f32::is_nan(sum) { f32::INFINITY } else { sum / count };
        waiting.extend(around(index).filter(|&other| heights[other].is_nan()));
    }
    Ok(voids)
}
