//! A kind's LODs, and the distances at which they change.
//!
//! Those follow from the kind's `near` and its forms' `reach`. `default_kinds.rs` has the built-in kinds' own.

use std::sync::Arc;

use bevy::{asset::UntypedAssetId, prelude::*};
use bevy_world_serialization::WorldAsset;
use fractal_terrain::{ScatterRule, TerrainSettings};

use super::{
    ScatterForm, ScatterModel,
    cell::{CellTarget, MAX_REACH_SAMPLES},
    model::LodModel,
    render_flags::RenderFlags,
};
use crate::terrain::GraphicsLevel;

/// The share of `swap` at which a plant's mesh starts to cross-fade into its impostor.
pub(super) const SWAP_START: f32 = 0.88;
/// The share of its reach at which a kind of plant starts to thin out, and at which any other does.
const PLANT_THINNING: f32 = 0.3;
const CUSTOM_THINNING: f32 = 0.5;
/// The steps by which a cell's instances thin out.
const STEPS: f32 = 6.0;

/// A kind whose settings are valid and whose models have loaded.
#[derive(Clone)]
pub(super) struct ResolvedKind {
    /// It stays the same for as long as the terrain has a kind of this name.
    pub id: u64,
    pub name: Arc<str>,
    pub rule: Arc<ScatterRule>,
    pub lod_set: Arc<LodSet>,
}

/// A kind's models, the nearest first.
pub(super) struct LodSet {
    pub id: u64,
    pub near: f32,
    pub forms: Vec<ScatterForm>,
    /// One for each form.
    pub models: Vec<LodModel>,
    pub flags: RenderFlags,
    /// What is spawned under each near instance.
    pub scene: Option<Handle<WorldAsset>>,
}

impl PartialEq for ResolvedKind {
    fn eq(&self, other: &Self) -> bool {
        (self.id, self.lod_set.id, &self.rule) == (other.id, other.lod_set.id, &other.rule)
    }
}

impl LodSet {
    pub fn uses(&self, asset: UntypedAssetId) -> bool {
        self.models.iter().any(|lod_model| lod_model.uses(asset))
            || self.forms.iter().any(
                |form| matches!(&form.model, ScatterModel::Scene(scene) if asset == scene.id()),
            )
    }
}

/// The distances at which a kind changes, in the terrain's own units.
#[derive(Clone, Copy)]
pub(super) struct LodRanges {
    pub near: f32,
    /// Where a plant's mesh has given way to its impostor.
    pub swap: f32,
    /// Where it starts to thin out.
    pub thinning: f32,
    pub reach: f32,
    /// The width of its smallest cells.
    pub min_cell_width: f32,
}

impl LodRanges {
    pub fn new(
        lod_set: &LodSet,
        settings: &TerrainSettings,
        view_distance: f32,
        graphics: GraphicsLevel,
    ) -> Self {
        let sight = if settings.endless { view_distance } else { f32::MAX };
        let (last, lod_model) =
            (&lod_set.forms[lod_set.forms.len() - 1], &lod_set.models[lod_set.forms.len() - 1]);
        let reach = if matches!(lod_model, LodModel::Headless) { lod_set.near } else { last.reach };
        // The view distance and the graphics level leave what is near alone, since they only say what is drawn.
        let (scales, limit) = (graphics.scales(), MAX_REACH_SAMPLES * settings.spacing);
        let [near, furthest] = [lod_set.near, reach].map(|reach| reach.min(limit));
        let scale = if matches!(lod_model, LodModel::Headless) { 1.0 } else { scales.plant_reach };
        let reach = (scale * furthest).min(limit).min(sight).max(near);
        let thinning = reach
            * if matches!(lod_model, LodModel::Plant { .. }) {
                PLANT_THINNING
            } else {
                CUSTOM_THINNING
            };
        let min_cell_width =
            if near > 0.0 { (0.55 * near).max(furthest / 256.0) } else { reach / 3.0 };
        Self { near, swap: scales.plant_meshes * near, thinning, reach, min_cell_width }
    }

    /// For a far cell. It keeps what it has on show if that is only a step more.
    pub fn kept_share(self, distance: f64, shown: Option<CellTarget>) -> f32 {
        let left = (self.reach - distance as f32) / (self.reach - self.thinning);
        let wanted = ((1.1 * left * STEPS).ceil() / STEPS).clamp(1.0 / STEPS, 1.0);
        let kept = shown.map(|shown| shown.kept_share);
        kept.filter(|kept| (wanted..wanted + 1.5 / STEPS).contains(kept)).unwrap_or(wanted)
    }
}
