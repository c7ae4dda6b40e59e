use std::{sync::Mutex, thread};

use fractal_terrain::{HeightRange, HeightSource, SampleWindow};

/// Gives each thread a band of every window. Heights do not depend on how a window is cut.
pub struct Threaded {
    source: Box<dyn HeightSource>,
    threads: usize,
    reach: Option<Mutex<HeightRange>>,
}

impl Threaded {
    /// If a range is given, it is widened to hold every height that is made.
    pub fn new(source: Box<dyn HeightSource>, threads: usize, range: Option<HeightRange>) -> Self {
        Self { source, threads, reach: range.map(Mutex::new) }
    }

    pub fn reach(self) -> Option<HeightRange> {
        self.reach?.into_inner().ok()
    }
}

impl HeightSource for Threaded {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        let size = window.size();
        let rows = (size.depth as usize).div_ceil(self.threads);
        let mut bands = window.bands(rows).zip(heights.chunks_mut(rows * size.width as usize));
        let own = bands.next();
        thread::scope(|scope| {
            for (band, heights) in bands {
                scope.spawn(move || self.source.fill(band, heights));
            }
            if let Some((band, heights)) = own {
                self.source.fill(band, heights);
            }
        });
        if let Some(Ok(mut reach)) = self.reach.as_ref().map(Mutex::lock)
            && let Ok(made) = HeightRange::of(heights)
        {
            *reach = HeightRange::new(reach.min.min(made.min), reach.max.max(made.max));
        }
    }

    fn range(&self) -> HeightRange {
        self.source.range()
    }
}
