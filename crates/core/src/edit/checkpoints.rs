//! The heights of much-edited windows, part of the way through a list of marks.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::sample::SampleWindow;

/// The windows that are worth keeping, by their samples. A chunk has about 4,800, and a band of its detail map 32,000.
const SIZES: std::ops::RangeInclusive<usize> = 256..=1 << 15;
/// 32 MB of heights.
const MOST_SAMPLES: usize = 8 << 20;
/// The most marks between the latest checkpoints. Older ones lie ever further apart, so that an
/// undo costs about as much as the marks that it takes back.
const LEAST_GAP: usize = 16;

/// Shared by every list that began as the same one. The window that was used last comes last.
#[derive(Default)]
pub(super) struct Checkpoints(Mutex<Vec<WindowCheckpoints>>);

struct WindowCheckpoints {
    window: SampleWindow,
    /// The ground may have changed since, as when a draft is finished.
    unedited: Vec<f32>,
    /// The fewest marks first.
    states: Vec<Checkpoint>,
}

struct Checkpoint {
    marks: usize,
    /// That of the last of those marks.
    serial: u64,
    heights: Vec<f32>,
}

impl Checkpoint {
    fn leads_to(&self, serials: &[u64]) -> bool {
        serials.get(self.marks - 1) == Some(&self.serial)
    }
}

fn same_bits(a: &[f32], b: &[f32]) -> bool {
    a.iter().zip(b).fold(0, |differences, (a, b)| differences | (a.to_bits() ^ b.to_bits())) == 0
}

impl WindowCheckpoints {
    /// The rows of a `part` of the window, if it is one.
    fn rows<'a>(
        &self,
        heights: &'a [f32],
        part: SampleWindow,
    ) -> Option<impl Iterator<Item = &'a [f32]> + use<'a>> {
        let whole = self.window;
        let start = |axis: usize| {
            usize::try_from(part.origin()[axis].checked_sub(whole.origin()[axis])? / whole.step)
                .ok()
        };
        let (i, j) = (start(0)?, start(1)?);
        let inside = part.step == whole.step
            && i < whole.width
            && j < whole.depth
            && i + part.width <= whole.width
            && j + part.depth <= whole.depth;
        inside.then(|| {
            heights
                .chunks(whole.width)
                .skip(j)
                .take(part.depth)
                .map(move |row| &row[i..][..part.width])
        })
    }
}

impl Checkpoints {
    fn records(&self) -> MutexGuard<'_, Vec<WindowCheckpoints>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes unedited `heights` as far through the list with these serials as is known, and returns
    /// the count of marks that they then have.
    pub fn restore(&self, window: SampleWindow, serials: &[u64], heights: &mut [f32]) -> usize {
        let records = self.records();
        let usable = records.iter().filter_map(|record| {
            let mut rows = record.rows(&record.unedited, window)?.zip(heights.chunks(window.width));
            let state = record.states.iter().rfind(|state| state.leads_to(serials))?;
            rows.all(|(then, now)| same_bits(then, now)).then_some((record, state))
        });
        let Some((record, state)) = usable.max_by_key(|(_, state)| state.marks) else { return 0 };
        for (row, known) in heights
            .chunks_mut(window.width)
            .zip(record.rows(&state.heights, window).into_iter().flatten())
        {
            row.copy_from_slice(known);
        }
        state.marks
    }

    /// `heights` have every mark of the list with these serials.
    pub fn save(&self, window: SampleWindow, serials: &[u64], unedited: Vec<f32>, heights: &[f32]) {
        let Some(&serial) = serials.last().filter(|_| SIZES.contains(&window.samples())) else {
            return;
        };
        let (mut records, marks) = (self.records(), serials.len());
        let earlier = records
            .iter()
            .position(|record| record.window == window)
            .map(|place| records.remove(place));
        let mut states = earlier
            .filter(|record| same_bits(&record.unedited, &unedited))
            .map_or_else(Vec::new, |record| record.states);
        states.retain(|state| state.marks < marks && state.leads_to(serials));
        states.push(Checkpoint { marks, serial, heights: heights.to_vec() });
        for middle in (1..states.len() - 1).rev() {
            let (before, after) = (states[middle - 1].marks, states[middle + 1].marks);
            if after - before <= LEAST_GAP + (marks - after) {
                states.remove(middle);
            }
        }
        records.push(WindowCheckpoints { window, unedited, states });

        let samples =
            |record: &WindowCheckpoints| record.unedited.len() * (1 + record.states.len());
        let mut held: usize = records.iter().map(samples).sum();
        while held > MOST_SAMPLES {
            held -= samples(&records.remove(0));
        }
    }
}
