//! Finding the marks near a window.

use std::collections::{BTreeMap, HashMap};

use super::{Brush, Edit};
use crate::sample::SampleWindow;

/// Files each edit under the cell that holds its centre, in a grid whose cells are at least its
/// reach wide. A window then looks only at the cells under and next to it.
pub(super) struct EditIndex {
    /// By log2 of the cell size.
    grids: BTreeMap<u32, HashMap<[i64; 2], Vec<u32>>>,
    /// They may lead anywhere.
    paths: Vec<u32>,
}

impl EditIndex {
    pub fn new(edits: &[Edit]) -> Self {
        let mut grids: BTreeMap<_, HashMap<_, Vec<_>>> = BTreeMap::new();
        let mut paths = Vec::new();
        for (index, edit) in (0..).zip(edits) {
            if matches!(edit.brush, Brush::Path(_)) {
                paths.push(index);
                continue;
            }
            let level = (edit.reach().ceil() as u32).max(32).next_power_of_two().ilog2();
            let cell = edit.center.map(|at| at.floor() as i64 >> level);
            grids.entry(level).or_default().entry(cell).or_default().push(index);
        }
        Self { grids, paths }
    }

    /// Lists of the edits that may touch the window. Each is in the order that they were made.
    pub fn near(&self, window: SampleWindow) -> Vec<&[u32]> {
        let (first, last) = (window.origin(), window.point(window.width - 1, window.depth - 1));
        let mut found = Vec::from_iter((!self.paths.is_empty()).then_some(&self.paths[..]));
        for (level, grid) in &self.grids {
            let [xs, zs] = [0, 1].map(|axis| (first[axis] >> level) - 1..(last[axis] >> level) + 2);
            if (xs.end - xs.start).saturating_mul(zs.end - zs.start) > grid.len() as i64 {
                let inside = grid.iter().filter(|([x, z], _)| xs.contains(x) && zs.contains(z));
                found.extend(inside.map(|(_, indices)| &indices[..]));
            } else {
                let cells = zs.flat_map(|z| xs.clone().map(move |x| [x, z]));
                found.extend(cells.filter_map(|cell| grid.get(&cell)).map(Vec::as_slice));
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_finds_the_edits_that_touch_it_and_few_others() {
        let edits: Vec<Edit> = (0..10_000)
            .map(|n| {
                let center = [n % 100, n / 100].map(|at| f64::from(at - 50) * 41.3);
                Edit::new(center, 1.0 + (n % 70) as f32, Brush::Raise(1.0))
            })
            .collect();
        let index = EditIndex::new(&edits);
        for (step, most) in [(1, 100), (4, 300), (256, 10_000)] {
            let window = SampleWindow::new([-2048, -256], 65, step).unwrap();
            let near = index.near(window).concat();
            let touching: Vec<u32> =
                (0..10_000).filter(|&n| edits[n as usize].touches(window)).collect();
            assert!(!touching.is_empty() && touching.iter().all(|n| near.contains(n)));
            assert!(near.len() <= most, "{} edits at step {step}", near.len());
        }
    }
}
