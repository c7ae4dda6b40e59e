use std::thread;

use fractal_terrain::{HeightRange, HeightSource, Land, SampleWindow};

/// Gives each thread a band of every window. Heights do not depend on how a window is cut.
pub struct Threaded {
    pub land: Land,
    pub threads: usize,
}

impl HeightSource for Threaded {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        let size = window.size();
        let rows = (size.depth as usize).div_ceil(self.threads);
        let mut bands = window.bands(rows).zip(heights.chunks_mut(rows * size.width as usize));
        let own = bands.next();
        thread::scope(|scope| {
            for (band, heights) in bands {
                scope.spawn(move || self.land.fill(band, heights));
            }
            if let Some((band, heights)) = own {
                self.land.fill(band, heights);
            }
        });
    }

    fn range(&self) -> HeightRange {
        self.land.range()
    }
}
