//! Where two lists of edits differ.

use std::collections::BTreeMap;

use super::{Bounds, Edit, EditList, Edits, meets, stored::copies};
use crate::sample::SampleWindow;

/// Every chunk, collider and scatter cell is tested against each area, so more than this many are merged.
const MOST_AREAS: usize = 512;

/// Joins the areas whose first corners share a square, with ever larger squares until few are left.
fn merged(mut areas: Vec<Bounds>) -> Vec<Bounds> {
    let mut size_log2 = 6;
    while areas.len() > MOST_AREAS {
        let mut squares = BTreeMap::new();
        for area @ [low, high] in areas {
            let [least, most] = squares.entry(low.map(|at| at as i64 >> size_log2)).or_insert(area);
            *least = [0, 1].map(|axis| least[axis].min(low[axis]));
            *most = [0, 1].map(|axis| most[axis].max(high[axis]));
        }
        (areas, size_log2) = (squares.into_values().collect(), size_log2 + 1);
    }
    areas
}

/// The areas in which two lands' edits differ.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct EditChanges {
    /// The least and greatest map point of each.
    pub areas: Vec<[[f64; 2]; 2]>,
    /// The map's cells, if the areas repeat with it.
    pub period: Option<[u32; 2]>,
}

impl EditChanges {
    /// Both must repeat alike.
    pub(crate) fn new(lists: [(&EditList, Edits); 2]) -> Self {
        let [(old_list, old), (new_list, new)] = lists;
        let shared = old.shared_with(new, old_list.known_shared(new_list));
        let pairs = (shared..old.marks.len()).rev().zip((shared..new.marks.len()).rev());
        let ending = pairs.take_while(|&(before, after)| old.match_at(before, new, after)).count();
        let mut areas: Vec<Bounds> = Vec::new();
        for (list, Edits { marks, .. }) in lists {
            // Of the marks that both end with, only those that read the land carry a change to other points.
            let differs = |&(place, mark): &(usize, &Edit)| {
                place < marks.len() - ending || mark.brush.reads_land()
            };
            for (place, mark) in marks.iter().enumerate().skip(shared).filter(differs) {
                match list.laid(mark, place) {
                    Some(laid) => areas.extend(laid.areas(mark)),
                    None => areas.push(mark.bounds()),
                }
            }
        }
        Self { areas: merged(areas), period: new.period }
    }

    pub fn touches(&self, window: SampleWindow) -> bool {
        self.areas
            .iter()
            .any(|&area| copies(window, area, self.period).any(|window| meets(window, area)))
    }
}
