//! The viewers and bodies that have instances around them.

use bevy::{
    math::{DVec2, DVec3},
    prelude::*,
};
use fractal_terrain::{TerrainSettings, limits::MAX_COORDINATE};

use crate::terrain::{Disc, Lens, Placement, Viewer};

/// A viewer, in samples.
#[derive(Clone, Copy)]
pub(super) struct ScatterViewer {
    pub point: DVec3,
    pub orthographic: Option<OrthographicView>,
}

#[derive(Clone, Copy)]
pub(super) struct OrthographicView {
    pub forward: DVec3,
    /// The distance to the corners of the view.
    pub radius: f64,
}

/// The map around a body, in samples.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct MapDisc {
    pub center: DVec2,
    pub radius: f64,
}

impl ScatterViewer {
    pub fn new(viewer: &Viewer, placement: &Placement, settings: &TerrainSettings) -> Option<Self> {
        let stretch = DVec3::new(1.0, f64::from(settings.height_scale / settings.spacing), 1.0);
        let point = placement.map_from_world.transform_point3(viewer.position.as_dvec3()) * stretch;
        let forward =
            placement.map_from_world.transform_vector3(viewer.forward.as_dvec3()) * stretch;
        let orthographic = match viewer.lens {
            Lens::Orthographic { reach, .. } => Some(OrthographicView {
                forward: forward.normalize_or(DVec3::NEG_Y),
                radius: reach * forward.length(),
            }),
            Lens::Perspective { .. } => None,
        };
        (point.abs().max_element() < MAX_COORDINATE - 1e5).then_some(Self { point, orthographic })
    }

    /// How far it has moved, turned or zoomed since, in samples.
    fn distance_from(self, earlier: Self) -> f64 {
        let change = match (self.orthographic, earlier.orthographic) {
            (Some(now), Some(then)) => {
                (now.radius - then.radius).abs() + now.forward.distance(then.forward) * now.radius
            }
            (None, None) => 0.0,
            _ => f64::INFINITY,
        };
        change + self.point.distance(earlier.point)
    }
}

#[derive(Clone, Default)]
pub(super) struct Focus {
    pub viewers: Vec<ScatterViewer>,
    pub bodies: Vec<MapDisc>,
}

impl Focus {
    /// Bodies are moved to a grid of this `stride`, so that a crowd counts as a few that seldom move.
    pub fn place_bodies(&mut self, bodies: &[Disc], placement: &Placement, stride: f64) {
        let place = |body: &Disc| {
            let point = placement.map_from_world.transform_point3(body.center.as_dvec3()).xz();
            let radius = f64::from(body.radius.max(0.0)) * placement.samples_per_unit();
            let on_map = point.is_finite() && point.abs().max_element() < MAX_COORDINATE - 1e5;
            on_map.then(|| MapDisc {
                center: (point / stride).round() * stride,
                radius: radius.round() + stride,
            })
        };
        self.bodies = bodies.iter().filter_map(place).collect();
        self.bodies.sort_unstable_by_key(|body| {
            [body.center.x, body.center.y, body.radius].map(f64::to_bits)
        });
        self.bodies.dedup();
    }

    /// Whether a viewer is within so many samples of a rectangle, along the map.
    pub fn is_within(&self, [low, high]: [DVec2; 2], reach: f64) -> bool {
        let mut points = self.viewers.iter().map(|viewer| viewer.point.xz());
        points.any(|point| point.distance(point.clamp(low, high)) <= reach)
    }

    /// Whether a viewer has moved by more than `stride` samples since, or a body at all.
    pub fn has_left(&self, earlier: &Self, stride: f64) -> bool {
        self.bodies != earlier.bodies
            || self.viewers.len() != earlier.viewers.len()
            || self
                .viewers
                .iter()
                .zip(&earlier.viewers)
                .any(|(now, &then)| now.distance_from(then) > stride)
    }
}
