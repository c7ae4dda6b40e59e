//! Listing instances, with no renderer and no viewer.

use bevy::{math::DVec2, prelude::*};
use fractal_terrain::{Place, PlaceId, ScatterRule, TerrainError};

use crate::ground::TerrainGround;

/// How an instance is turned and scaled, in its terrain's space.
pub(super) fn pose(place: &Place, translation: Vec3) -> Transform {
    let rotation =
        Quat::from_rotation_arc(Vec3::Y, place.up.into()) * Quat::from_rotation_y(place.turn);
    Transform { translation, rotation, scale: Vec3::splat(place.size) }
}

impl TerrainGround<'_> {
    /// The instances that grow by a rule within a horizontal distance of a position, each with its place in
    /// the world. They are those that a [`TerrainScatter`](super::TerrainScatter) draws, whether or not it does.
    ///
    /// # Errors
    /// As for [`Land::places_in`](crate::Land::places_in).
    pub fn scattered(
        &self,
        rule: &ScatterRule,
        position: Vec3,
        radius: f32,
    ) -> Result<Vec<(PlaceId, Transform)>, TerrainError> {
        let (settings, placement) = (self.land.settings(), self.placement);
        let middle = placement.map_from_world.transform_point3(position.as_dvec3()).xz();
        let reach = f64::from(radius) * placement.samples_per_unit();
        let places = self.land.places_in(
            rule,
            self.layers,
            (middle - reach).into(),
            (middle + reach).into(),
        )?;
        let units = vec3(settings.spacing, settings.height_scale.max(1e-6), settings.spacing);
        let axes = placement.world_from_map.matrix3.as_mat3() * Mat3::from_diagonal(units.recip());
        let terrain = Transform::from_matrix(Mat4::from_mat3(axes));
        let in_world = |place: &Place| {
            let point = DVec2::from(place.point).extend(place.height.into()).xzy();
            let translation = placement.world_from_map.transform_point3(point).as_vec3();
            (place.id, (terrain * pose(place, Vec3::ZERO)).with_translation(translation))
        };
        let within = places.iter().filter(|place| middle.distance(place.point.into()) <= reach);
        Ok(within.map(in_world).collect())
    }
}
