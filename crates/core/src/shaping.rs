//! Stages that turn a generator's heights into a landscape.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{
    Erosion, HeightRange, HeightSource, SampleWindow, TerrainSettings, ThermalErosion,
    builders::builders,
    curve::Curve,
    error::{Result, require_within},
    math::{lerp, smoothstep},
};

/// Changes to a generator's heights, in the order of the fields. By default all are off.
///
/// Levels are shares of the generator's [range](HeightSource::range): 0 is its bottom, 1 its top.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct Shaping {
    /// Folds the middle level up into sharp crests, in [0, 1].
    pub ridges: f32,
    /// Points `[from, to]` of a smooth curve that maps levels, with `from` rising. Empty is off.
    pub curve: Vec<[f32; 2]>,
    /// The outer share of the map that sinks to the bottom, in [0, 1]. Bounded maps only.
    pub island: f32,
    /// Passes of a 3x3 blur, up to 64. Bounded maps only.
    pub smoothing: u32,
    /// Rivers that carve valleys. Bounded maps only.
    pub erosion: Option<Erosion>,
    /// Steep slopes that crumble into scree. Bounded maps only.
    pub thermal: Option<ThermalErosion>,
    /// Ledges at even levels.
    pub terraces: Option<Terraces>,
    /// The level of the sea, in [0, 1]. Rivers end there, and water and beaches lie there.
    pub sea_level: Option<f32>,
    /// The share of its depth that the sea bed keeps, in [0, 1]: 0 is flat. Default 1.
    pub sea_depth: f32,
}

impl Default for Shaping {
    fn default() -> Self {
        Self {
            ridges: 0.0,
            curve: Vec::new(),
            island: 0.0,
            smoothing: 0,
            erosion: None,
            thermal: None,
            terraces: None,
            sea_level: None,
            sea_depth: 1.0,
        }
    }
}

builders!(Shaping {
    with_ridges => ridges: f32,
    with_curve => curve: impl Into<Vec<[f32; 2]>>,
    with_island => island: f32,
    with_smoothing => smoothing: u32,
    with_erosion => erosion: Erosion,
    with_thermal => thermal: ThermalErosion,
    with_terraces => terraces: Terraces,
    with_sea_level => sea_level: f32,
    with_sea_depth => sea_depth: f32,
});

impl Shaping {
    /// Whether a stage reads its neighbours, so that the whole map is computed once and stored.
    pub fn bakes(&self) -> bool {
        self.smoothing > 0 || self.erosion.is_some() || self.thermal.is_some()
    }

    pub(crate) fn validate(&self) -> Result<()> {
        require_within("shaping.ridges", self.ridges, 0.0, 1.0)?;
        Curve::validate(&self.curve)?;
        require_within("shaping.island", self.island, 0.0, 1.0)?;
        require_within("shaping.smoothing", self.smoothing, 0, 64)?;
        self.erosion.iter().try_for_each(Erosion::validate)?;
        self.thermal.iter().try_for_each(ThermalErosion::validate)?;
        if let Some(terraces) = self.terraces {
            require_within("shaping.terraces.count", terraces.count, 1, 256)?;
            require_within("shaping.terraces.sharpness", terraces.sharpness, 0.0, 1.0)?;
        }
        require_within("shaping.sea_level", self.sea_level.unwrap_or(0.0), 0.0, 1.0)?;
        require_within("shaping.sea_depth", self.sea_depth, 0.0, 1.0)
    }
}

/// Ledges at even levels, with a rise between each pair.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct Terraces {
    /// Ledges from bottom to top, 1 to 256. Default 8.
    pub count: u32,
    /// From 0, which changes nothing, to 1, for flat ledges and sheer walls. Default 0.7.
    pub sharpness: f32,
}

impl Default for Terraces {
    fn default() -> Self {
        Self { count: 8, sharpness: 0.7 }
    }
}

builders!(Terraces { with_count => count: u32, with_sharpness => sharpness: f32 });

/// A stage that needs nothing but one sample, and so keeps seams closed.
enum Stage {
    Ridges(f32),
    Curve(Curve),
    Island { share: f32, radius: [f32; 2] },
    Terraces(Terraces),
    SeaBed { level: f32, depth: f32 },
}

impl Stage {
    #[inline(always)]
    fn apply(&self, window: SampleWindow, levels: &mut [f32]) {
        match *self {
            Self::Ridges(amount) => {
                for level in levels {
                    let crest = (1.0 - (2.0 * *level - 1.0).abs()).max(0.0);
                    *level = lerp(*level, crest * crest, amount);
                }
            }
            Self::Curve(ref curve) => curve.apply(levels),
            Self::Island { share, radius } => {
                for (point, level) in window.points().zip(levels) {
                    let [x, z] = [0, 1].map(|axis| point[axis] as f32 / radius[axis] - 1.0);
                    let land = smoothstep(0.0, share, 1.0 - (x * x + z * z).sqrt());
                    // The middle is lifted, so that every seed has an island.
                    *level = lerp(*level, 1.0, 0.25) * land;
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
        settings: &TerrainSettings,
    ) -> Arc<dyn HeightSource> {
        let shaping = &settings.shaping;
        let radius = settings.cells().map(|cells| cells.max(1) as f32 * 0.5);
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
}
