//! The mouse over a terrain, in map units.

use std::f64::consts::TAU;

use bevy::{
    math::{DVec2, DVec3},
    prelude::*,
};
use bevy_egui::egui;
use fractal_terrain::{Land, internal::InnerLand};

use crate::terrain::Placement;

/// How far the mouse reaches, in samples.
const REACH: f64 = 8192.0;

/// The mouse over one terrain, and the means to draw on that.
pub(super) struct MapPointer<'a> {
    pub land: &'a Land,
    pub pressed: bool,
    pub cursor: egui::Pos2,
    pub painter: egui::Painter,
    pub placement: Placement,
    pub camera: (&'a Camera, &'a GlobalTransform),
    pub ray: Ray3d,
    pub points_per_pixel: f32,
}

impl MapPointer<'_> {
    /// Where it points on some land. Holes count as ground, so that they can be filled.
    pub fn hit(&self, land: &Land) -> Option<DVec3> {
        let origin = self.placement.map_from_world.transform_point3(self.ray.origin.as_dvec3());
        let direction =
            self.placement.map_from_world.transform_vector3(self.ray.direction.as_dvec3());
        let hit = land.trace(
            origin.into(),
            direction.into(),
            REACH / self.placement.samples_per_unit(),
            false,
        )?;
        Some((origin + direction * hit.distance).with_y(hit.surface.height))
    }

    pub fn on_screen(&self, point: DVec3) -> Option<egui::Pos2> {
        let position = self.placement.world_from_map.transform_point3(point).as_vec3();
        let pixel = self.camera.0.world_to_viewport(self.camera.1, position).ok()?;
        Some(egui::pos2(pixel.x, pixel.y) * self.points_per_pixel)
    }

    pub fn draw(&self, points: impl Iterator<Item = DVec3>) {
        let line = Vec::from_iter(points.filter_map(|point| self.on_screen(point)));
        self.painter.line(line.clone(), (4.0, egui::Color32::from_black_alpha(140)));
        self.painter.line(line, (2.0, egui::Color32::WHITE));
    }

    /// Draws a closed line on the ground. `offset` takes a direction from its middle.
    pub fn outline(&self, middle: DVec3, offset: impl Fn(DVec2) -> DVec2) {
        self.draw((0..=64).map(|step| {
            let point = middle.xz() + offset(DVec2::from_angle(f64::from(step) * TAU / 64.0));
            let height = self
                .land
                .surface_ignoring_holes(point.into())
                .map_or(middle.y, |(surface, _)| surface.height);
            point.extend(height).xzy()
        }));
    }
}
