//! Generators built on the `noise` crate.

use noise::{NoiseFn, Vector2, core::perlin::perlin_2d, permutationtable::NoiseHasher};

use crate::{
    generator::{
        Edges, GeneratorParams,
        diamond_square::amplitudes,
        hash::{self, Stream},
    },
    sample::{HeightRange, HeightSource, SampleWindow},
};

/// Makes any 2D [`NoiseFn`] a [`HeightSource`].
///
/// ```
/// use fractal_terrain::{NoiseSource, TerrainSettings, noise::OpenSimplex};
///
/// let settings = TerrainSettings::default().with_source(NoiseSource::new(OpenSimplex::new(7), 64.0));
/// ```
#[derive(Clone, Debug)]
pub struct NoiseSource<N> {
    function: N,
    feature_size: f64,
}

impl<N> NoiseSource<N> {
    /// One unit of the function's input spans `feature_size` samples.
    pub fn new(function: N, feature_size: f64) -> Self {
        Self { function, feature_size }
    }
}

impl<N: NoiseFn<f64, 2> + Send + Sync + 'static> HeightSource for NoiseSource<N> {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        for (point, height) in window.points().zip(heights) {
            *height = self.function.get(point.map(|at| at as f64 / self.feature_size)) as f32;
        }
    }
}

/// How octaves are put together.
#[derive(Clone, Copy)]
pub(crate) enum Fractal {
    Fbm,
    Ridged,
    Billow,
}

/// Octaves of `noise`'s Perlin function. They are summed here, because its own fractals take a
/// 32-bit seed, repeat every 256 features and call `powi`, whose bits may differ between machines.
pub(crate) struct FractalNoise {
    fractal: Fractal,
    octaves: Vec<Octave>,
}

struct Octave {
    key: u64,
    amplitude: f32,
    /// Log2 of the cell size.
    step_log2: u32,
    masks: [i64; 2],
    /// Moves the lattice, so that the octaves' zeros do not line up.
    shift: [f64; 2],
}

impl FractalNoise {
    pub fn new(fractal: Fractal, params: GeneratorParams) -> Self {
        let mut next_key = hash::keys(params.seed, Stream::Noise);
        let top_log2 = params.feature_size.ilog2();
        let wraps = params.edges == Edges::Wrap;
        let steps_log2 = (top_log2.min(1)..=top_log2).rev();
        let octaves =
            steps_log2.zip(amplitudes(params.roughness)).map(|(step_log2, amplitude)| Octave {
                key: next_key(),
                amplitude,
                step_log2,
                masks: params
                    .cells
                    .map(|cells| if wraps { i64::from(cells >> step_log2) - 1 } else { -1 }),
                shift: [next_key(), next_key()].map(|bits| (bits >> 48) as f64 / 65_536.0),
            });
        Self { fractal, octaves: octaves.collect() }
    }

    fn height(&self, point: [i64; 2]) -> f32 {
        let (mut height, mut weight) = (0.0, 1.0);
        for octave in &self.octaves {
            let value = octave.value(point);
            height += octave.amplitude
                * match self.fractal {
                    Fractal::Fbm => value,
                    Fractal::Billow => 2.0 * value.abs() - 0.6,
                    Fractal::Ridged => {
                        // Finer ridges grow only on coarser ones, which leaves the valleys calm.
                        let ridge = (1.0 - value.abs()) * (1.0 - value.abs()) * weight;
                        weight = (1.5 * ridge).min(1.0);
                        1.5 * ridge - 0.7
                    }
                };
        }
        height
    }
}

impl Octave {
    fn value(&self, point: [i64; 2]) -> f32 {
        // The cell stays an integer, so that far land has as much precision as near land.
        let cell = point.map(|at| at >> self.step_log2);
        let cell_size = f64::from(1_u32 << self.step_log2);
        let within = |axis: usize| {
            (point[axis] - (cell[axis] << self.step_log2)) as f64 / cell_size + self.shift[axis]
        };
        perlin_2d(Vector2::new(within(0), within(1)), &CellHasher { octave: self, cell }) as f32
    }
}

struct CellHasher<'a> {
    octave: &'a Octave,
    cell: [i64; 2],
}

impl NoiseHasher for CellHasher<'_> {
    #[inline(always)]
    fn hash(&self, corner: &[isize]) -> usize {
        let at = |axis: usize| {
            (self.cell[axis].wrapping_add(corner[axis] as i64) & self.octave.masks[axis])
                .cast_unsigned()
        };
        (hash::mix(hash::mix(self.octave.key ^ at(1)) ^ at(0)) >> 56) as usize
    }
}

impl HeightSource for FractalNoise {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        for (point, height) in window.points().zip(heights) {
            *height = self.height(point);
        }
    }

    fn range(&self) -> HeightRange {
        let variance: f32 =
            self.octaves.iter().map(|octave| octave.amplitude * octave.amplitude).sum();
        let reach = 1.2 * variance.sqrt();
        HeightRange::new(-reach, reach)
    }

    fn bounds(&self) -> Option<HeightRange> {
        let sum: f32 = self.octaves.iter().map(|octave| octave.amplitude).sum();
        let [low, high] = match self.fractal {
            Fractal::Fbm => [-1.0, 1.0],
            Fractal::Billow => [-0.6, 1.4],
            Fractal::Ridged => [-0.7, 0.8],
        };
        // The margin is for rounding.
        Some(HeightRange::new(low * sum, high * sum).padded(1e-5 * sum))
    }
}
