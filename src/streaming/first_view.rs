//! How much detail the first view of land with rivers may have, so that it follows a slider on any machine.

use std::time::Duration;

/// A view that takes longer than the second of these shows fewer than 15 times a second at 60 Hz.
const TIMES: [Duration; 2] = [Duration::from_millis(36), Duration::from_millis(58)];
const FEWEST_CHUNKS: usize = 34;
const MOST_CHUNKS: usize = 100;
/// With this many chunks, finished hillsides add more to the picture than more chunks would.
const ENOUGH_CHUNKS: usize = 52;
/// Views before tiles that took too long are tried again.
const RETRY_VIEWS: u32 = 200;

/// It changes in small steps, and not at all within a band, so that detail does not flicker in a drag.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct FirstViewBudget {
    pub chunks: usize,
    /// Whether each thread finishes one of the nearest tiles.
    pub finishes_tiles: bool,
    views_until_retry: u32,
}

impl Default for FirstViewBudget {
    fn default() -> Self {
        Self { chunks: 48, finishes_tiles: false, views_until_retry: 0 }
    }
}

impl FirstViewBudget {
    /// Takes the time that the latest first view took.
    pub fn adapt(&mut self, time: Duration) {
        self.views_until_retry = self.views_until_retry.saturating_sub(1);
        let has_enough = self.chunks >= ENOUGH_CHUNKS;
        if time < TIMES[0] && has_enough && !self.finishes_tiles && self.views_until_retry == 0 {
            self.finishes_tiles = true;
        } else if time < TIMES[0] {
            self.chunks = (self.chunks + self.chunks / 8).min(MOST_CHUNKS);
        } else if time > TIMES[1] && self.finishes_tiles && !has_enough {
            (self.finishes_tiles, self.views_until_retry) = (false, RETRY_VIEWS);
        } else if time > TIMES[1] {
            self.chunks = (self.chunks - self.chunks / 8).max(FEWEST_CHUNKS);
        }
    }
}

#[test]
fn it_comes_to_rest_where_a_view_fits_the_time() {
    // Microseconds for a chunk and for the tiles, and what should come of them.
    for (chunk, tiles, chunks, finishes_tiles) in [
        (50, 10_000, 100..=100, true),
        (400, 15_000, 52..=100, true),
        (400, 90_000, 90..=100, false),
        (1400, 20_000, 34..=41, false),
        (9000, 20_000, 34..=34, false),
    ] {
        let mut budget = FirstViewBudget::default();
        let steps = [(); 40].map(|()| {
            let time = chunk * budget.chunks as u64 + tiles * u64::from(budget.finishes_tiles);
            budget.adapt(Duration::from_micros(time));
            (budget.chunks, budget.finishes_tiles)
        });
        assert!(steps[20..].iter().all(|&step| step == steps[39]), "{steps:?}");
        assert!(
            chunks.contains(&budget.chunks) && budget.finishes_tiles == finishes_tiles,
            "{budget:?}"
        );
    }
}
