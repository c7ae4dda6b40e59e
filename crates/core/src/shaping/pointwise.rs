//! The stages that need nothing but one sample, and so keep seams closed.

use std::sync::Arc;

use super::{Shaping, Terraces, curve::Curve};
use crate::{
    math::{lerp, smoothstep},
    sample::{HeightRange, HeightSource, SampleWindow},
};

enum Stage {
    Ridges(f32),
    Curve(Curve),
    Island { share: f32, radius: [f32; 2] },
    Terraces(Terraces),
    SeaBed { level: f32, depth: f32 },
}

/// The level that the middle of an island is lifted towards 1 by, so that every seed has one.
const ISLAND_LIFT: f32 = 0.25;

#[inline(always)]
fn crest(level: f32) -> f32 {
    let fold = (1.0 - (2.0 * level - 1.0).abs()).max(0.0);
    fold * fold
}

impl Stage {
    /// Holds all that the stage makes of these levels.
    fn bounds(&self, levels: HeightRange) -> HeightRange {
        let (HeightRange { min, max }, mut extremes) = (levels, vec![levels.min, levels.max]);
        match *self {
            Self::Ridges(amount) => {
                let crests = HeightRange::around([min, max, 0.5_f32.max(min).min(max)].map(crest));
                return HeightRange::new(
                    lerp(min, crests.min, amount),
                    lerp(max, crests.max, amount),
                );
            }
            Self::Island { .. } => {
                return HeightRange::around([
                    0.0,
                    lerp(min, 1.0, ISLAND_LIFT),
                    lerp(max, 1.0, ISLAND_LIFT),
                ]);
            }
            Self::Curve(ref curve) => {
                extremes.extend(curve.knots().filter(|knot| (min..max).contains(knot)))
            }
            Self::Terraces(_) | Self::SeaBed { .. } => {}
        }
        self.apply(SampleWindow::whole((extremes.len() as u32, 1).into()), &mut extremes);
        HeightRange::around(extremes)
    }

    #[inline(always)]
    fn apply(&self, window: SampleWindow, levels: &mut [f32]) {
        match *self {
            Self::Ridges(amount) => {
                for level in levels {
                    *level = lerp(*level, crest(*level), amount);
                }
            }
            Self::Curve(ref curve) => curve.apply(levels),
            Self::Island { share, radius } => {
                for (point, level) in window.points().zip(levels) {
                    let [x, z] = [0, 1].map(|axis| point[axis] as f32 / radius[axis] - 1.0);
                    let land = smoothstep(0.0, share, 1.0 - (x * x + z * z).sqrt());
                    *level = lerp(*level, 1.0, ISLAND_LIFT) * land;
                }
            }
            Self::Terraces(Terraces { count, sharpness }) => {
                let (count, half_rise) = (count as f32, 0.5 - 0.45 * sharpness);
                for level in levels {
                    let ledge = (*level * count).floor();
                    let rise = smoothstep(-half_rise, half_rise, *level * count - ledge - 0.5);
                    *level = lerp(*level, (ledge + rise) / count, sharpness);
                }
            }
            Self::SeaBed { level: sea, depth } => {
                for level in levels {
                    *level = if *level < sea { sea + (*level - sea) * depth } else { *level };
                }
            }
        }
    }
}

/// A source with some point-wise stages on top.
pub(crate) struct Shaped {
    source: Arc<dyn HeightSource>,
    /// The heights of levels 0 and 1.
    range: HeightRange,
    stages: Vec<Stage>,
}

impl Shaped {
    /// Adds the stages that come before smoothing and erosion.
    pub fn early(
        source: Arc<dyn HeightSource>,
        range: HeightRange,
        shaping: &Shaping,
        cells: [u32; 2],
    ) -> Arc<dyn HeightSource> {
        let radius = cells.map(|cells| cells.max(1) as f32 * 0.5);
        let stages = [
            (shaping.ridges > 0.0).then_some(Stage::Ridges(shaping.ridges)),
            (!shaping.curve.is_empty()).then(|| Stage::Curve(Curve::new(&shaping.curve))),
            (shaping.island > 0.0).then_some(Stage::Island { share: shaping.island, radius }),
        ];
        Self::wrap(source, range, stages)
    }

    /// Adds the stages that come after smoothing and erosion, which would wear them away.
    pub fn late(
        source: Arc<dyn HeightSource>,
        range: HeightRange,
        shaping: &Shaping,
    ) -> Arc<dyn HeightSource> {
        let sea = shaping.sea_level.filter(|_| shaping.sea_depth < 1.0);
        let stages = [
            shaping.terraces.map(Stage::Terraces),
            sea.map(|level| Stage::SeaBed { level, depth: shaping.sea_depth }),
        ];
        Self::wrap(source, range, stages)
    }

    fn shaped_bounds(&self, heights: HeightRange) -> HeightRange {
        let level = |height: f32| (height - self.range.min) / self.range.span().max(1e-12);
        let levels = HeightRange::new(level(heights.min), level(heights.max));
        let levels = self.stages.iter().fold(levels, |levels, stage| stage.bounds(levels));
        // A curve may round to just past its value at a knot.
        let levels = levels.padded(1e-5);
        HeightRange::new(self.range.at(levels.min), self.range.at(levels.max))
    }

    fn wrap<const N: usize>(
        source: Arc<dyn HeightSource>,
        range: HeightRange,
        stages: [Option<Stage>; N],
    ) -> Arc<dyn HeightSource> {
        let stages: Vec<Stage> = stages.into_iter().flatten().collect();
        if stages.is_empty() { source } else { Arc::new(Self { source, range, stages }) }
    }
}

impl HeightSource for Shaped {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        self.source.fill(window, heights);
        let range = self.range;
        let per_height = 1.0 / range.span().max(1e-12);
        crate::simd::widest(
            #[inline(always)]
            || {
                for (row, heights) in window.bands(1).zip(heights.chunks_exact_mut(window.width)) {
                    for height in &mut *heights {
                        *height = (*height - range.min) * per_height;
                    }
                    for stage in &self.stages {
                        stage.apply(row, heights);
                    }
                    for level in heights {
                        *level = range.at(*level);
                    }
                }
            },
        );
    }

    fn range(&self) -> HeightRange {
        self.range
    }

    fn bounds(&self) -> Option<HeightRange> {
        Some(self.shaped_bounds(self.source.bounds()?))
    }

    fn bounds_in(&self, area: SampleWindow) -> Option<HeightRange> {
        Some(self.shaped_bounds(self.source.bounds_in(area)?))
    }
}
