//! Finding the marks near a window.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use super::{Edit, Road, laid::Laid, line::Line};
use crate::sample::SampleWindow;

/// Files each edit under the cell that holds its centre, in a grid whose cells are at least its
/// reach wide. A window then looks only at the cells under and next to it. A path is filed under
/// each of its stretches.
pub(super) struct EditIndex {
    /// By log2 of the cell size.
    grids: BTreeMap<u32, HashMap<[i64; 2], Vec<u32>>>,
}

impl EditIndex {
    pub fn new(edits: &[Edit], lines: &[Arc<Line>], roads: &[Arc<Road>]) -> Self {
        let mut grids: BTreeMap<_, HashMap<_, Vec<_>>> = BTreeMap::new();
        let mut file = |index: u32, center: [f64; 2], reach: f64| {
            let size_log2 = (reach.ceil() as u32).max(32).next_power_of_two().ilog2();
            let cell = center.map(|at| at.floor() as i64 >> size_log2);
            let list = grids.entry(size_log2).or_default().entry(cell).or_default();
            if list.last() != Some(&index) {
                list.push(index);
            }
        };
        for (index, edit) in (0..).zip(edits) {
            let Some(laid) = Laid::of(edit, index as usize, lines, roads) else {
                file(index, edit.center, edit.reach().into());
                continue;
            };
            for [low, high] in laid.areas(edit) {
                let center = [0, 1].map(|axis| low[axis].midpoint(high[axis]));
                file(index, center, (high[0] - center[0]).max(high[1] - center[1]));
            }
        }
        Self { grids }
    }

    /// Lists of the edits that may touch the window. Each is in the order that they were made.
    /// A path may be in several.
    pub fn near(&self, window: SampleWindow) -> Vec<&[u32]> {
        let (first, last) = (window.origin(), window.last());
        let mut found = Vec::new();
        for (size_log2, grid) in &self.grids {
            let [xs, zs] =
                [0, 1].map(|axis| (first[axis] >> size_log2) - 1..(last[axis] >> size_log2) + 2);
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
    use crate::edit::{Brush, TerrainPath};

    #[test]
    fn a_window_finds_the_edits_that_touch_it_and_few_others() {
        let edits: Vec<Edit> = (0..10_000)
            .map(|n| {
                let center = [n % 100, n / 100].map(|at| f64::from(at - 50) * 41.3);
                Edit::new(center, 1.0 + (n % 70) as f32, Brush::Raise(1.0))
            })
            .collect();
        let index = EditIndex::new(&edits, &[], &[]);
        for (step, most) in [(1, 100), (4, 300), (256, 10_000)] {
            let window = SampleWindow::new([-2048, -256], 65, step).unwrap();
            let near = index.near(window).concat();
            let touching: Vec<u32> =
                (0..10_000).filter(|&n| edits[n as usize].touches(window)).collect();
            assert!(!touching.is_empty() && touching.iter().all(|n| near.contains(n)));
            assert!(near.len() <= most, "{} edits at step {step}", near.len());
        }
    }

    #[test]
    fn a_window_finds_only_the_paths_that_pass_it() {
        let slanted = |n: u32| [0.0, 9000.0].map(|z| [z + 500.0 * f64::from(n), 0.0, z]);
        let lines = (0..40).map(|n| Arc::new(Line::new(&TerrainPath::new(slanted(n), 5.0))));
        let edits = Vec::from_iter((0..40).map(|n| Edit::new([0.0; 2], 5.0, Brush::Path(n))));
        let index = EditIndex::new(&edits, &Vec::from_iter(lines), &[]);
        let near = |origin| index.near(SampleWindow::new(origin, 33, 1).unwrap()).concat();
        assert!(!near([5500, 4000]).is_empty() && near([5500, 4000]).iter().all(|&n| n == 3));
        assert!(near([5750, 4000]).is_empty());
    }
}
