//! What the solver does differently in a world: its slope law, troughs, and what roughness means.

use std::sync::Arc;

use super::{
    flow::{Flow, dilate},
    lattice::PLOT_CELLS,
    tuning::{coast, slope, world as tuning},
};
use crate::{
    geography::{Features, Geography, LocalLandform, under_plateau},
    math::{lerp, smoothstep},
    sample::{HeightSource, SampleWindow, ScalarGrid},
};

pub(super) struct WorldFields {
    pub geography: Arc<Geography>,
    pub roughness: f32,
    /// The share of its depth that the sea bed keeps.
    pub sea_depth: f32,
}

/// The slope at which a stream that drains `area` square cells keeps pace with the uplift.
#[inline(always)]
pub(super) fn world_slope(uplift: f32, area: f32, gather: f32, steepness_limit: f32) -> f32 {
    uplift / (1.0 + area / gather + steepness_limit * uplift * uplift).sqrt()
}

/// What a slope gains at this height. Ground passes the height of the sea quickly, or wide flats would lie awash there.
#[inline(always)]
pub(super) fn shore_slope(height: f32) -> f32 {
    tuning::SHORE_SLOPE * tuning::SHORE_HEIGHT.at(height.abs())
}

impl LocalLandform {
    /// `trough` is what [`troughs`] gives.
    #[inline]
    pub(super) fn valley_slope(&self, area: f32, trough: f32) -> f32 {
        let size = area / self.trunk_area;
        slope::LEAST
            + trough * world_slope(self.uplift, area, self.gather, self.steepness_limit)
                / (1.0 + size * size)
    }

    /// The square cells that water drains on a hillside before it starts to cut.
    pub(super) fn hillside_gather(&self, softness: f32) -> f32 {
        self.gather * tuning::GATHER_SHARE.at(softness * softness)
    }

    /// The height of a divide between two basins.
    pub(super) fn divide(&self) -> f32 {
        let base = self.base_level.max(0.0);
        let rise = self.crest - base;
        let natural = lerp(
            base,
            base + rise / (1.0 + rise / tuning::HIGHEST_DIVIDE) + tuning::LEAST_DIVIDE,
            tuning::DIVIDE_INLAND.at(self.inland.abs()),
        );
        self.under_plateau(base, natural)
    }

    /// No valley and no hillside is higher, which gives rays their bounds.
    pub(super) fn highest(&self) -> f32 {
        tuning::HEADROOM + tuning::HEADROOM_SHARE * self.under_plateau(self.base_level, self.crest)
    }

    /// The height of a lake that has no way out.
    pub(super) fn closed_lake_height(&self) -> f32 {
        self.base_level.max(0.0) + tuning::CLOSED_LAKE_HEIGHT
    }
}

/// For each plot, what glaciers have multiplied its slope by: nearly 0 on the floor of a trough, and
/// over 1 on its wall. Empty if there are none.
pub(super) fn troughs(flow: &Flow, landforms: &[LocalLandform]) -> Vec<f32> {
    if landforms.iter().all(|landform| landform.trough_width == 0.0) {
        return Vec::new();
    }
    let mut inside = vec![f32::NEG_INFINITY; landforms.len()];
    for index in flow.order.iter().map(|&index| index as usize) {
        let size = flow.accumulation[index] * PLOT_CELLS * PLOT_CELLS / landforms[index].trunk_area;
        if size > tuning::TROUGH_HEAD {
            let grown =
                size.min(tuning::WIDEST_TROUGH).sqrt().sqrt() * tuning::TROUGH_SIZE.at(size);
            inside[index] = landforms[index].trough_width * grown;
        }
    }
    dilate(&mut inside, flow.area.width, PLOT_CELLS);
    let factor = |(inside, landform): (f32, &LocalLandform)| {
        let wall = (1.0 - inside / tuning::WALL_WIDTH).clamp(0.0, 1.0);
        let profile = lerp(tuning::FLOOR_SLOPE, tuning::WALL_SLOPE, wall * wall);
        let eased = lerp(profile, 1.0, smoothstep(0.0, -tuning::SHOULDER_WIDTH, inside));
        lerp(1.0, eased, (landform.trough_width / tuning::WALL_WIDTH).min(1.0))
    };
    inside.into_iter().zip(landforms).map(factor).collect()
}

impl WorldFields {
    pub fn sea_bed(&self, landform: &LocalLandform) -> f32 {
        let inland = landform.inland.min(0.0);
        landform.shore
            + self.sea_depth * coast::SEA_BED_FALL * inland
                / (1.0 - coast::SEA_BED_FLATTENING * inland)
    }

    /// From 0, where crests are sharp, to 1, where they are round.
    pub fn softness(&self, landform: &LocalLandform) -> f32 {
        (landform.softness + tuning::SOFTNESS.at(self.roughness)).clamp(0.0, 1.0)
    }

    pub fn hillside_uplift(&self, landform: &LocalLandform) -> f32 {
        landform.uplift * tuning::HILLSIDE_UPLIFT.at(self.roughness)
    }

    pub fn crags(&self, landform: &LocalLandform) -> f32 {
        landform.crags * tuning::CRAGS.at(self.roughness)
    }

    /// Heights with no rivers. `from_valleys` runs from 0 on a valley's floor to 1 on a ridge. High land would be
    /// all spikes by that alone, so the zeros of `massifs` give it wide valleys too.
    pub fn sketch(
        &self,
        window: SampleWindow,
        from_valleys: Vec<f32>,
        massifs: &dyn HeightSource,
    ) -> Vec<f32> {
        let lattice = self.geography.coarse_lattice(window);
        let (landforms, massifs) = (self.geography.landforms(lattice), massifs.heights(lattice));
        let parts_of = |(at, massif): (&LocalLandform, f32)| {
            let floor = if at.inland < 0.0 { self.sea_bed(at) } else { at.base_level };
            let rise = (at.crest + tuning::LEAST_DIVIDE - at.base_level)
                * tuning::SKETCH_INLAND.at(at.inland);
            let relief = (tuning::SKETCH_HEIGHT.at(1.0) - tuning::SKETCH_HEIGHT.at(0.0)) * rise;
            let (ridges, massif) =
                (relief.min(tuning::HIGHEST_SKETCH_RIDGE), tuning::SKETCH_MASSIF.at(massif.abs()));
            let mountains =
                (relief - ridges) / (1.0 + (relief - ridges) / tuning::HIGHEST_SKETCH_MASSIF);
            let valleys = floor + tuning::SKETCH_HEIGHT.at(0.0) * rise + mountains * massif;
            [
                floor,
                valleys,
                ridges * lerp(1.0, massif, 0.5 * mountains / (mountains + ridges + 1e-6)),
                at.plateau,
                at.plateau_relief,
            ]
        };
        let parts = Vec::from_iter(landforms.iter().zip(massifs).map(parts_of));
        let [floors, valleys, ridges, plateaus, reliefs] = [0, 1, 2, 3, 4].map(|k| {
            ScalarGrid { window: lattice, values: parts.iter().map(|part| part[k]).collect() }
                .over(window)
        });
        let mut heights = from_valleys;
        for (index, height) in heights.iter_mut().enumerate() {
            let natural = valleys[index] + ridges[index] * *height;
            *height = under_plateau(plateaus[index], reliefs[index], floors[index], natural);
        }
        Features::new(lattice, &landforms, || None).apply(&self.geography, window, &mut heights);
        heights
    }
}
