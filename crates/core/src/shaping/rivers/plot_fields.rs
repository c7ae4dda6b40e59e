//! What the seed decides at each plot of a basin, in a world or on land with one landscape.

use std::sync::Arc;

use super::{
    basin_mask::LONGEST_BRIDGE,
    fields::{BaseFields, hillside_gather},
    flow::{Flow, dilate, graded_slope},
    lattice::LatticeRect,
    tuning::{divide, lake, slope, world as tuning},
    world::{shore_slope, troughs, world_slope},
};
use crate::geography::LocalLandform;

#[derive(Clone)]
pub(super) struct PlotFields {
    pub inland: Vec<f32>,
    pub uplift: Vec<f32>,
    /// Empty unless it is a world.
    pub landforms: Arc<[LocalLandform]>,
    /// Empty if there are none.
    troughs: Vec<f32>,
}

/// How readily a stream fills a lake at one plot.
pub(super) struct LakeOdds {
    pub chance: f32,
    /// The area that the stream must drain, and the least that the lake may have.
    pub inflow_area: f32,
    pub least_area: usize,
    /// What its greatest area is multiplied by. Where there are many, each is smaller.
    pub size: f32,
}

impl PlotFields {
    /// In a world, the plots that are further than a bridge from the basin's `own` have no landform.
    pub fn new(fields: &BaseFields, area: LatticeRect, own: &[bool]) -> Self {
        let Some(world) = &fields.world else {
            let (inland, uplift) = fields.inland_and_uplift(area.window());
            return Self { inland, uplift, landforms: Arc::default(), troughs: Vec::new() };
        };
        let mut nearness =
            Vec::from_iter(own.iter().map(|&own| if own { 0.0 } else { f32::NEG_INFINITY }));
        dilate(&mut nearness, area.width, 1.0);
        let is_near = |index: usize| nearness[index] > -1.5 * f32::from(LONGEST_BRIDGE);
        let landforms = world.geography.landforms_where(area.window(), is_near);
        let (inland, uplift) = landforms.iter().map(|at| (at.inland, at.uplift)).unzip();
        Self { inland, uplift, landforms: landforms.into(), troughs: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.landforms) + size_of_val(&*self.troughs)
    }

    #[inline(always)]
    fn landform(&self, index: usize) -> Option<&LocalLandform> {
        self.landforms.get(index)
    }

    pub fn lay_troughs(&mut self, flow: &Flow) {
        self.troughs = troughs(flow, &self.landforms);
    }

    #[inline(always)]
    pub fn trough(&self, index: usize) -> f32 {
        self.troughs.get(index).copied().unwrap_or(1.0)
    }

    /// The highest that a river may run, so many plots from another basin.
    pub fn ceiling(&self, fields: &BaseFields, index: usize, room: f32) -> f32 {
        let landform = self.landform(index);
        let crest = landform.map_or_else(
            || fields.crest(self.inland[index], self.uplift[index]),
            LocalLandform::divide,
        );
        let ceiling = crest * (divide::CEILING_SHARE + divide::CEILING_SHARE_PER_PLOT * room)
            + divide::CEILING_RISE_PER_PLOT * room;
        landform.map_or(ceiling, |landform| ceiling.min(landform.highest()))
    }

    /// `area` is the square cells drained, as it is below.
    #[inline(always)]
    pub fn valley_slope(&self, index: usize, area: f32) -> f32 {
        match self.landform(index) {
            Some(landform) => landform.valley_slope(area, self.trough(index)),
            None => graded_slope(self.uplift[index], area, slope::VALLEY_GATHER),
        }
    }

    /// Gives the slope of a hillside from its plot, the share of its uplift that it keeps, and its area.
    pub fn hillside_slopes<'a>(
        &'a self,
        fields: &'a BaseFields,
        plots: LatticeRect,
    ) -> impl Fn(usize, f32, f32) -> f32 + 'a {
        let softness =
            if fields.world.is_some() { Vec::new() } else { fields.softness(plots, &self.uplift) };
        move |index, share, area| match self.landform(index) {
            // A world's drafts do not depend on its roughness, so that a drag keeps them.
            Some(at) => {
                let (uplift, gather) = (at.uplift * share, at.hillside_gather(at.softness));
                slope::LEAST
                    + self.trough(index) * world_slope(uplift, area, gather, at.steepness_limit)
            }
            None => {
                graded_slope(self.uplift[index] * share, area, hillside_gather(softness[index]))
            }
        }
    }

    /// The height that ground comes to which starts from `below`, and has this slope but for what a world does to it.
    #[inline(always)]
    pub fn climb(&self, index: usize, below: f32, run: f32, slope: f32) -> f32 {
        self.landform(index).map_or(below + run * slope, |at| {
            at.under_plateau(below, below + run * (slope + shore_slope(below))).max(at.base_level)
        })
    }

    /// The height that rivers are graded to, under the sea.
    pub fn shore(&self, fields: &BaseFields, index: usize) -> f32 {
        self.landform(index).map_or_else(|| fields.drowned_shore(self.uplift[index]), |at| at.shore)
    }

    pub fn sea_bed(&self, fields: &BaseFields, index: usize) -> f32 {
        match fields.world.as_ref().zip(self.landform(index)) {
            Some((world, landform)) => world.sea_bed(landform),
            None => fields.sea_bed(self.inland[index].min(0.0), self.uplift[index]),
        }
    }

    /// Roughly the finished height, with no water run at all.
    pub fn rough_height(&self, fields: &BaseFields, index: usize) -> f32 {
        match self.landform(index) {
            Some(_) if fields.is_sea(self.inland[index]) => self.sea_bed(fields, index),
            Some(landform) => divide::UNDRAINED_SHARE * landform.divide(),
            None => fields.rough_height(self.inland[index], self.uplift[index]),
        }
    }

    pub fn closed_lake_height(&self, fields: &BaseFields, index: usize) -> f32 {
        self.landform(index).map_or_else(
            || fields.closed_lake_height(self.inland[index]),
            LocalLandform::closed_lake_height,
        )
    }

    pub fn lake_odds(&self, fields: &BaseFields, index: usize, height: f32) -> LakeOdds {
        let chance = lake::CHANCE * fields.rivers.lakes;
        match self.landform(index) {
            Some(&LocalLandform { lakes, .. }) => LakeOdds {
                chance: chance * lakes * tuning::LAKE_HEIGHT.at(height),
                inflow_area: lake::INFLOW_AREA / lakes.clamp(1.0, tuning::MOST_LAKE_STREAMS),
                least_area: if lakes > 2.0 { 2 } else { lake::LEAST_AREA },
                size: 1.0 / lakes.clamp(1.0, 3.0).sqrt(),
            },
            None => LakeOdds {
                chance: chance * lake::HEIGHT.at(height),
                inflow_area: lake::INFLOW_AREA,
                least_area: lake::LEAST_AREA,
                size: 1.0,
            },
        }
    }

    pub fn flood_plain(&self, fields: &BaseFields, index: usize, accumulation: f32) -> f32 {
        fields.flood_plain(accumulation) * self.landform(index).map_or(1.0, |at| at.flood_plains)
    }

    /// The plots' worth of water that runs through each. Dry land gives less than its area.
    pub fn discharge(&self, flow: &Flow) -> Vec<f32> {
        if self.landforms.is_empty() {
            return flow.accumulation.clone();
        }
        let mut discharge = Vec::from_iter(self.landforms.iter().map(|at| at.runoff));
        for index in flow.order.iter().map(|&index| index as usize) {
            discharge[flow.receiver(index)] += discharge[index];
        }
        discharge
    }
}
