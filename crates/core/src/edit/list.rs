//! Applying a list of marks, at a cost that does not grow with those that were applied before.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use super::{Edit, checkpoints::Checkpoints, index::EditIndex};
use crate::sample::SampleWindow;

/// Marks past the end of the index that are searched one by one, before it is made anew.
const LONGEST_TAIL: usize = 256;
/// With no more marks than this near a window, applying them all is quicker than remembering.
const FEW: usize = 32;

/// What is known about one list of marks. Each method is given that list again.
pub(crate) struct EditList {
    /// Of the first `indexed` marks of this list, or of one that it began as.
    index: Arc<EditIndex>,
    indexed: usize,
    /// Two lists have the same stamp at a place only if they are the same up to there.
    stamps: Vec<u64>,
    checkpoints: Arc<Checkpoints>,
}

impl EditList {
    /// Takes over the work that was done for an `earlier` list, as far as both are the same.
    pub fn new(edits: &[Edit], earlier: Option<(&Self, &[Edit])>) -> Self {
        static NEXT_STAMP: AtomicU64 = AtomicU64::new(0);
        let shared = earlier.map_or(0, |(_, before)| {
            before.iter().zip(edits).take_while(|(a, b)| a.has_bits_of(b)).count()
        });
        let earlier = earlier.map(|(list, _)| list);
        let mut stamps = Vec::with_capacity(edits.len());
        stamps.extend(earlier.map_or(&[][..], |list| &list.stamps[..shared]));
        stamps.resize(edits.len(), NEXT_STAMP.fetch_add(1, Ordering::Relaxed));
        let kept = earlier.map(|list| (list.index.clone(), list.indexed.min(shared)));
        let (index, indexed) = kept
            .filter(|&(_, indexed)| edits.len() - indexed <= LONGEST_TAIL)
            .unwrap_or_else(|| (Arc::new(EditIndex::new(edits)), edits.len()));
        Self {
            index,
            indexed,
            stamps,
            checkpoints: earlier.map(|list| list.checkpoints.clone()).unwrap_or_default(),
        }
    }

    pub fn apply(&self, edits: &[Edit], window: SampleWindow, heights: &mut [f32]) {
        let lists = self.index.near(window);
        let tail: Vec<usize> =
            (self.indexed..edits.len()).filter(|&number| edits[number].touches(window)).collect();
        let replay = |first: usize, heights: &mut [f32]| {
            let mut due: Vec<usize> =
                tail.iter().copied().filter(|&number| number >= first).collect();
            for list in &lists {
                let rest = list[list.partition_point(|&number| (number as usize) < first)..].iter();
                due.extend(
                    rest.map(|&number| number as usize).take_while(|&number| number < self.indexed),
                );
            }
            due.sort_unstable();
            due.into_iter().for_each(|number| edits[number].apply(window, heights));
        };
        if tail.len() + lists.iter().map(|list| list.len()).sum::<usize>() <= FEW {
            return replay(0, heights);
        }
        let unedited = heights.to_vec();
        replay(self.checkpoints.restore(window, &self.stamps, heights), heights);
        self.checkpoints.save(window, &self.stamps, unedited, heights);
    }
}
