//! Asking for places to build on, and to start from.

use bevy::{math::DVec2, prelude::*};
use fractal_terrain::{Site, SiteRule, TerrainError, internal::InnerLand};

use super::{Ground, TerrainGround};
use crate::terrain::SolidKind;

/// The room that a player has from each solid plant, in the terrain's own units.
const ELBOW_ROOM: f32 = 1.5;

impl Ground<'_, '_> {
    /// A safe place to start, near a position: on ground that is dry, gentle and has no hole, and clear of
    /// [solid](crate::TerrainScatter::solid) trees and rocks. `None` before there is land, or as for
    /// [`Land::spawn_point`](crate::Land::spawn_point).
    ///
    /// It waits for the tiles that it tries. [`PlaceOnGround`](crate::PlaceOnGround) searches in the background, and moves an entity there.
    pub fn spawn_point(&self, near: Vec3) -> Option<Vec3> {
        let places = self.all().filter_map(|terrain| terrain.spawn_point(near));
        places.min_by(|a, b| a.distance(near).total_cmp(&b.distance(near)))
    }
}

impl TerrainGround<'_> {
    /// As [`Ground::spawn_point`].
    pub fn spawn_point(&self, near: Vec3) -> Option<Vec3> {
        let [x, _, z] = self.placement.on_map(near);
        Some(self.placement.in_world(self.spawn_point_on_map([x, z])?))
    }

    pub(super) fn spawn_point_on_map(&self, near: [f64; 2]) -> Option<[f64; 3]> {
        let is_free = |point: [f64; 2]| {
            self.solids.iter().all(|SolidKind { rule, shape, .. }| {
                let reach = f64::from(
                    (shape.radius() * rule.sizes[1] + ELBOW_ROOM) / self.land.settings().spacing,
                );
                let [low, high] = [-reach, reach].map(|way| (DVec2::from(point) + way).into());
                !self
                    .land
                    .places_in(rule, self.layers, low, high)
                    .is_ok_and(|places| !places.is_empty())
            })
        };
        self.land.spawn_point_where(near, &is_free)
    }

    /// Every site in a rectangle of the world's x and z, the best first.
    ///
    /// # Errors
    /// As for [`Land::sites_in`](crate::Land::sites_in).
    pub fn sites(&self, rule: &SiteRule, area: Rect) -> Result<Vec<Site<Vec3>>, TerrainError> {
        let [low, high] = self.placement.area_on_map(area);
        let sites = self.land.sites_in(rule, low, high)?.into_iter();
        let in_world = sites.map(|site| site.map(|point| self.placement.in_world(point)));
        Ok(in_world.filter(|site| area.contains(site.position.xz())).collect())
    }

    /// The most level site within `reach` of a position, along the ground.
    ///
    /// # Errors
    /// As for [`Land::sites_in`](crate::Land::sites_in).
    pub fn best_site(
        &self,
        rule: &SiteRule,
        near: Vec3,
        reach: f32,
    ) -> Result<Option<Site<Vec3>>, TerrainError> {
        let [x, _, z] = self.placement.on_map(near);
        let site =
            self.land.best_site(rule, [x, z], f64::from(reach) / self.placement.units()[0])?;
        Ok(site.map(|site| site.map(|point| self.placement.in_world(point))))
    }
}
