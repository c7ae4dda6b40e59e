//! The stages that need nothing but one sample, and so keep seams closed.

use std::sync::Arc;

use super::{Shaping, Terraces, curve::Curve};
use crate::{
    math::{lerp, smoothstep},
    sample::{HeightRange, HeightSource, SampleWindow},
};

enum PointStage {
    Ridges(f32),
    Curve(Curve),
    Island { share: f32, radius: [f32; 2] },
    Terraces(Terraces),
    SeaBed { t: f32, depth: f32 },
}

/// The normalised height that the middle of an island is lifted towards 1 by, so that every seed has one.
const ISLAND_LIFT: f32 = 0.25;

#[inline(always)]
fn crest(t: f32) -> f32 {
    let fold = (1.0 - (2.0 * t - 1.0).abs()).max(0.0);
    fold * fold
}

impl PointStage {
    /// Holds all that the stage makes of these normalised heights.
    fn bounds(&self, normalized: HeightRange) -> HeightRange {
        let (HeightRange { min, max }, mut extremes) =
            (normalized, vec![normalized.min, normalized.max]);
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
    fn apply(&self, window: SampleWindow, normalized: &mut [f32]) {
        match *self {
            Self::Ridges(amount) => {
                for t in normalized {
                    *t = lerp(*t, crest(*t), amount);
                }
            }
            Self::Curve(ref curve) => curve.apply(normalized),
            Self::Island { share, radius } => {
                for (point, t) in window.points().zip(normalized) {
                    let [x, z] = [0, 1].map(|axis| point[axis] as f32 / radius[axis] - 1.0);
                    let land = smoothstep(0.0, share, 1.0 - (x * x + z * z).sqrt());
                    *t = lerp(*t, 1.0, ISLAND_LIFT) * land;
                }
            }
            Self::Terraces(Terraces { count, sharpness }) => {
                let (count, half_rise) = (count as f32, 0.5 - 0.45 * sharpness);
                for t in normalized {
                    let ledge = (*t * count).floor();
                    let rise = smoothstep(-half_rise, half_rise, *t * count - ledge - 0.5);
                    *t = lerp(*t, (ledge + rise) / count, sharpness);
                }
            }
            Self::SeaBed { t: sea, depth } => {
                for t in normalized {
                    *t = if *t < sea { sea + (*t - sea) * depth } else { *t };
                }
            }
        }
    }
}

/// A source with some point-wise stages on top.
pub(crate) struct Shaped {
    source: Arc<dyn HeightSource>,
    /// The heights at the normalised 0 and 1.
    range: HeightRange,
    stages: Vec<PointStage>,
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
            (shaping.ridges > 0.0).then_some(PointStage::Ridges(shaping.ridges)),
            (!shaping.curve.is_empty()).then(|| PointStage::Curve(Curve::new(&shaping.curve))),
            (shaping.island > 0.0).then_some(PointStage::Island { share: shaping.island, radius }),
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
            shaping.terraces.map(PointStage::Terraces),
            sea.map(|t| PointStage::SeaBed { t, depth: shaping.sea_depth }),
        ];
        Self::wrap(source, range, stages)
    }

    fn shaped_bounds(&self, heights: HeightRange) -> HeightRange {
        let t = |height: f32| (height - self.range.min) / self.range.span().max(1e-12);
        let normalized = HeightRange::new(t(heights.min), t(heights.max));
        let normalized =
            self.stages.iter().fold(normalized, |normalized, stage| stage.bounds(normalized));
        // A curve may round to just past its value at a knot.
        let normalized = normalized.padded(1e-5);
        HeightRange::new(self.range.at(normalized.min), self.range.at(normalized.max))
    }

    fn wrap<const N: usize>(
        source: Arc<dyn HeightSource>,
        range: HeightRange,
        stages: [Option<PointStage>; N],
    ) -> Arc<dyn HeightSource> {
        let stages: Vec<PointStage> = stages.into_iter().flatten().collect();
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
                    for t in heights {
                        *t = range.at(*t);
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
