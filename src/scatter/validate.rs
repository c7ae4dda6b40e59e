//! The limits on a scatter and its kinds.

use std::f32::consts::PI;

use bevy::prelude::*;
use bevy_world_serialization::WorldAsset;
use fractal_terrain::{
    ScatterRule, TerrainError,
    limits::{MAX_KINDS, MAX_PLACES},
};

use super::{ScatterKind, ScatterModel, TerrainScatter, lod::LodSet};
use crate::terrain::SolidKind;

const MAX_FORMS: usize = 8;
/// For one kind around one viewer.
const MAX_ENTITIES: f32 = 50_000.0;
const MAX_MERGED_VERTICES: f32 = 16_000_000.0;
/// Solid instances of one kind for each square unit.
const MAX_SOLID_DENSITY: f32 = 1.0;

/// Instances for each square unit of the best ground.
fn packed_density(rule: &ScatterRule) -> f32 {
    rule.density.min(1.0 / (PI * rule.spacing * rule.spacing))
}

fn check(
    holds: bool,
    field: &'static str,
    found: impl std::fmt::Debug,
    expected: &str,
) -> Result<(), TerrainError> {
    holds
        .then_some(())
        .ok_or_else(|| TerrainError::setting(field, format_args!("{found:?}"), expected))
}

impl TerrainScatter {
    pub(super) fn validate(&self) -> Result<(), TerrainError> {
        check((0.0..=4.0).contains(&self.density), "density", self.density, "from 0 to 4")?;
        check(self.wind.length() <= 50.0, "wind", self.wind, "at most 50 long")?;
        check(
            self.kinds.len() <= MAX_KINDS,
            "kinds",
            self.kinds.len(),
            &format!("at most {MAX_KINDS}"),
        )
    }
}

impl ScatterKind {
    pub(super) fn validate(&self, earlier: &[Self]) -> Result<(), TerrainError> {
        let reaches = Vec::from_iter(self.forms.iter().map(|form| form.reach));
        let rising =
            reaches.is_sorted() && reaches.iter().all(|reach| (1e-3..=1e6).contains(reach));
        let is_new = earlier.iter().all(|other| other.rule.name != self.rule.name);
        check(is_new, "name", &self.rule.name, "unlike every other kind's")?;
        check((1..=MAX_FORMS).contains(&reaches.len()), "forms", reaches.len(), "from 1 to 8")?;
        check(rising, "reach", &reaches, "above 0, up to 1000000, and the nearest first")?;
        let lengths = self.shape.into_iter().flat_map(|shape| [shape.radius(), shape.height()]);
        let is_sound = lengths.into_iter().all(|length| (1e-3..=100.0).contains(&length));
        check(is_sound, "shape", self.shape, "one with lengths from 0.001 to 100")?;
        let has_scene = !self.whole_scene || self.near_scene().is_some();
        check(
            has_scene,
            "whole_scene",
            true,
            "false, unless the first form is a scene or a game's own plant",
        )?;
        check((0.0..=1e6).contains(&self.near), "near", self.near, "from 0 to 1000000")
    }

    /// `None` if it has no shape.
    pub(super) fn solid(&self, rule: &ScatterRule) -> Result<Option<SolidKind>, TerrainError> {
        let Some(shape) = self.shape else { return Ok(None) };
        let is_sparse = packed_density(rule) <= MAX_SOLID_DENSITY;
        check(
            is_sparse,
            "density",
            rule.density,
            "at most 1 for a solid kind; or leave its `shape` out",
        )?;
        Ok(Some(SolidKind { name: rule.name.as_str().into(), rule: rule.clone(), shape }))
    }

    pub(super) fn near_scene(&self) -> Option<&Handle<WorldAsset>> {
        match &self.forms[0].model {
            ScatterModel::Scene(scene) | ScatterModel::Plant(scene) if self.whole_scene => {
                Some(scene)
            }
            _ => None,
        }
    }

    pub(super) fn near_in_force(&self) -> f32 {
        self.near.min(self.forms[0].reach)
    }
}

impl LodSet {
    /// Refuses what would take too many entities, or too much memory, before any of it is made.
    pub fn check_load(&self, rule: &ScatterRule) -> Result<(), TerrainError> {
        let count = |rule: &ScatterRule, reach: f32| {
            packed_density(rule) * rule.cover.max(0.25) * PI * reach * reach
        };
        let within = |reach: f32| count(rule, reach);
        let (mut from, mut entities, mut vertices) = (self.near, within(self.near), 0.0);
        for (form, lod_model) in self.forms.iter().zip(&self.models) {
            let instances = within(form.reach) - within(std::mem::replace(&mut from, form.reach));
            match lod_model.merged_vertices() {
                Some(each) => vertices += instances * each as f32,
                None => entities += instances,
            }
        }
        let avoided = rule.avoid.iter().map(|other| count(&other.rule, from)).fold(0.0, f32::max);
        let limit = |load: f32, most: f32, what: &str, fix: &str| match load > most {
            true => Err(TerrainError::Data(format!(
                "it would have about {load:.0} {what} around a viewer, past the limit of {most}; lower {fix}"
            ))),
            false => Ok(()),
        };
        limit(
            avoided,
            MAX_PLACES as f32,
            "instances to avoid",
            "its `reach`, or let the other kind avoid it",
        )?;
        limit(within(from), MAX_PLACES as f32, "instances", "its `density` or `reach`")?;
        let fix = "its `density` or `near` or `reach`, or give it a far form of up to 128 vertices";
        limit(entities, MAX_ENTITIES, "entities", fix)?;
        let fix = "its `density` or `reach`, or give it a simpler far form";
        limit(vertices, MAX_MERGED_VERTICES, "merged vertices", fix)
    }
}
