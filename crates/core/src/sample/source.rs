use crate::sample::{HeightRange, SampleWindow};

/// Anything that has a height at every map point.
///
/// A height must depend on its point alone, never on the window, the step or the order of calls:
/// that is what closes seams. Windows reach a little outside a bounded map, for its normals.
///
/// ```
/// use fractal_terrain::{HeightSource, Land, SampleWindow, TerrainSettings};
///
/// struct Dunes;
///
/// impl HeightSource for Dunes {
///     fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
///         for ([x, _z], height) in window.points().zip(heights) {
///             *height = (x as f64 / 10.0).sin() as f32;
///         }
///     }
/// }
///
/// let land = Land::new(&TerrainSettings::default().with_source(Dunes))?;
/// assert!(land.range().max > 0.99);
/// # Ok::<(), fractal_terrain::TerrainError>(())
/// ```
pub trait HeightSource: Send + Sync + 'static {
    /// Writes the window's heights, in rows along x.
    ///
    /// # Panics
    /// May panic unless `heights` has the length [`SampleWindow::samples`].
    fn fill(&self, window: SampleWindow, heights: &mut [f32]);

    /// Where nearly all heights lie. Shaping works on this range, and an endless map is coloured
    /// over it. Heights outside it are fine.
    fn range(&self) -> HeightRange {
        HeightRange::new(-1.0, 1.0)
    }

    /// A range that no height lies outside of, if one is known. Rays skip the air above it, so
    /// without one a ray into the sky over endless land samples all the land that it passes.
    fn bounds(&self) -> Option<HeightRange> {
        None
    }

    /// Like [`bounds`](Self::bounds), for the map points from the window's first to its last.
    #[doc(hidden)]
    fn bounds_in(&self, _area: SampleWindow) -> Option<HeightRange> {
        self.bounds()
    }

    /// The window's heights in a new buffer.
    fn heights(&self, window: SampleWindow) -> Vec<f32> {
        let mut heights = vec![0.0; window.samples()];
        self.fill(window, &mut heights);
        heights
    }
}
