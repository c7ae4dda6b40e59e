//! Where map points lie in the world.

use bevy::{
    math::{DAffine3, DVec2, DVec3},
    prelude::*,
};
use fractal_terrain::TerrainSettings;

use super::origin::{TerrainOrigin, map_center};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placement {
    pub world_from_map: DAffine3,
    pub map_from_world: DAffine3,
    /// What it was worked out from.
    pub origin: TerrainOrigin,
    pub transform: GlobalTransform,
}

impl Placement {
    /// `None` if the transform has no inverse.
    pub fn new(
        settings: &TerrainSettings,
        origin: TerrainOrigin,
        transform: GlobalTransform,
    ) -> Option<Self> {
        let anchor = map_center(settings) + origin.samples();
        // A flat terrain still needs an inverse.
        let scale = Vec3::new(settings.spacing, settings.height_scale.max(1e-6), settings.spacing);
        let world_from_map = transform.affine().as_daffine3()
            * DAffine3::from_scale(scale.as_dvec3())
            * DAffine3::from_translation(-DVec3::new(anchor.x, 0.0, anchor.y));
        let map_from_world = world_from_map.inverse();
        map_from_world.is_finite().then_some(Self {
            world_from_map,
            map_from_world,
            origin,
            transform,
        })
    }

    pub fn on_map(&self, position: Vec3) -> [f64; 3] {
        self.map_from_world.transform_point3(position.as_dvec3()).into()
    }

    pub fn in_world(&self, point: [f64; 3]) -> Vec3 {
        self.world_from_map.transform_point3(point.into()).as_vec3()
    }

    /// The least and the greatest map point under a rectangle of the world's x and z.
    pub fn area_on_map(&self, area: Rect) -> [[f64; 2]; 2] {
        let corners =
            [area.min, area.max, area.min.with_x(area.max.x), area.max.with_x(area.min.x)];
        let on_map = corners.map(|at| {
            self.map_from_world
                .transform_point3(at.as_dvec2().extend(self.world_from_map.translation.y).xzy())
                .xz()
        });
        [DVec2::min, DVec2::max].map(|pick| on_map.into_iter().fold(on_map[0], pick).into())
    }

    /// The world's lengths of one sample, and of a height of 1.
    pub fn units(&self) -> [f64; 2] {
        let axes = self.world_from_map.matrix3;
        [(axes.x_axis.length() * axes.z_axis.length()).sqrt(), axes.y_axis.length()]
    }

    /// The most samples that one unit of the world can span.
    pub fn samples_per_unit(&self) -> f64 {
        let rows = self.map_from_world.matrix3.transpose();
        rows.x_axis.length().max(rows.z_axis.length())
    }

    /// The world's unit normal of ground that has this gradient on the map.
    pub fn normal(&self, [along_x, along_z]: [f64; 2]) -> Vec3 {
        (self.map_from_world.matrix3.transpose() * DVec3::new(-along_x, 1.0, -along_z))
            .normalize()
            .as_vec3()
    }
}
