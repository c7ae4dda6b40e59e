//! Where two lists of edits differ.

use super::{Bounds, Edit, EditList, Edits, meets, stored::copies};
use crate::sample::SampleWindow;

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
        let [(_, old), (_, new)] = lists;
        let shared = old.shared_with(new);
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
        Self { areas, period: new.period }
    }

    pub fn touches(&self, window: SampleWindow) -> bool {
        self.areas
            .iter()
            .any(|&area| copies(window, area, self.period).any(|window| meets(window, area)))
    }
}
