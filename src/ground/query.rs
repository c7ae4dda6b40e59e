//! Asking where the ground is.

use bevy::{
    ecs::system::SystemParam,
    math::{DVec3, Vec3Swizzles},
    prelude::*,
};
use fractal_terrain::{
    Land, LayerSet, SampleWindow, SurfacePoint, internal::InnerLand, limits::MAX_RAY_REACH,
};

use crate::terrain::{Placement, SolidKind, TerrainStatus};

/// Heights, normals and ray casts, in world space, on the land that is now on screen.
///
/// Answers come from the triangles of the full-detail mesh, whether or not a chunk is loaded there.
/// They are `None` outside a bounded map, in a hole, before a terrain's first result, and for NaN.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_fractal_terrain::prelude::*;
/// # #[derive(Component)] struct Walker;
/// fn stand(ground: Ground, mut walkers: Query<&mut Transform, With<Walker>>) {
///     for mut walker in &mut walkers {
///         if let Some(height) = ground.height(walker.translation) {
///             walker.translation.y = height;
///         }
///     }
/// }
/// # bevy::ecs::system::assert_is_system(stand);
/// ```
#[derive(SystemParam)]
#[doc(alias("raycast", "height query"))]
pub struct Ground<'w, 's> {
    terrains: Query<'w, 's, (Entity, &'static TerrainStatus)>,
}

/// One terrain's part of [`Ground`].
#[derive(Clone, Copy, Debug)]
#[doc(alias("raycast"))]
pub struct TerrainGround<'a> {
    pub(super) entity: Entity,
    pub(crate) land: &'a Land,
    pub(crate) placement: &'a Placement,
    pub(crate) layers: &'a LayerSet,
    pub(super) solids: &'a [SolidKind],
}

/// A point on a terrain.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GroundPoint {
    /// The terrain.
    pub terrain: Entity,
    /// The point, in world space.
    pub position: Vec3,
    /// The unit normal of the triangle there, on its upper side.
    pub normal: Vec3,
}

impl GroundPoint {
    /// The angle between the ground and the horizontal, in radians.
    pub fn slope(&self) -> f32 {
        self.normal.xz().length().atan2(self.normal.y)
    }
}

impl Ground<'_, '_> {
    /// The world height of the highest ground straight above or below a position.
    pub fn height(&self, position: Vec3) -> Option<f32> {
        self.all().filter_map(|terrain| terrain.height(position)).reduce(f32::max)
    }

    /// The highest ground straight above or below a position, with its normal and slope.
    pub fn at(&self, position: Vec3) -> Option<GroundPoint> {
        let points = self.all().filter_map(|terrain| terrain.at(position));
        points.max_by(|a, b| a.position.y.total_cmp(&b.position.y))
    }

    /// The first ground that a ray meets within `max_distance`, which may be infinite. On endless
    /// land a ray ends after [`MAX_RAY_REACH`] samples.
    pub fn cast_ray(&self, ray: Ray3d, max_distance: f32) -> Option<GroundPoint> {
        let distance = |hit: &GroundPoint| hit.position.distance_squared(ray.origin);
        let hits = self.all().filter_map(|terrain| terrain.cast_ray(ray, max_distance));
        hits.min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// Whether queries at a position are answered at once. On land with rivers, the first query in a
    /// new place waits for its tile, unless a viewer, a body or a [`PrepareGround`](crate::PrepareGround) is near.
    pub fn is_prepared(&self, position: Vec3) -> bool {
        self.all().all(|terrain| terrain.is_prepared(position))
    }

    /// One terrain alone, if it has land yet.
    pub fn of(&self, terrain: Entity) -> Option<TerrainGround<'_>> {
        self.terrains.get(terrain).ok().and_then(TerrainGround::new)
    }

    pub(super) fn all(&self) -> impl Iterator<Item = TerrainGround<'_>> {
        self.terrains.iter().filter_map(TerrainGround::new)
    }
}

impl<'a> TerrainGround<'a> {
    pub(crate) fn new((entity, status): (Entity, &'a TerrainStatus)) -> Option<Self> {
        Some(Self {
            entity,
            land: status.land.as_ref()?,
            placement: status.placement.as_ref()?,
            layers: &status.layers,
            solids: &status.solids,
        })
    }

    /// As [`Ground::height`].
    pub fn height(&self, position: Vec3) -> Option<f32> {
        let (point, _) = self.under(position)?;
        Some(self.placement.world_from_map.transform_point3(point).y as f32)
    }

    /// As [`Ground::at`].
    pub fn at(&self, position: Vec3) -> Option<GroundPoint> {
        self.under(position).map(|found| self.in_world(found))
    }

    /// As [`Ground::is_prepared`].
    pub fn is_prepared(&self, position: Vec3) -> bool {
        // Queries make a square of 32 cells at a time.
        let square = (self.placement.map_from_world.transform_point3(position.as_dvec3()).xz()
            / 32.0)
            .floor()
            * 32.0;
        SampleWindow::new(square.as_i64vec2().into(), 2, 32)
            .is_ok_and(|area| self.land.is_prepared(area))
    }

    /// As [`Ground::cast_ray`].
    pub fn cast_ray(&self, ray: Ray3d, max_distance: f32) -> Option<GroundPoint> {
        let found =
            self.trace(ray.origin.as_dvec3(), ray.direction.as_dvec3(), max_distance.into(), true)?;
        Some(self.in_world(found))
    }

    pub(super) fn under(&self, position: Vec3) -> Option<(DVec3, SurfacePoint)> {
        self.probe(position, true)
    }

    /// The map point straight above or below a position. Holes count as ground unless they are `open`.
    #[inline]
    pub(super) fn probe(&self, position: Vec3, open: bool) -> Option<(DVec3, SurfacePoint)> {
        if position.is_nan() {
            return None;
        }
        let (map_from_world, horizontal) =
            (&self.placement.map_from_world, position.with_y(0.0).as_dvec3());
        let up = map_from_world.matrix3.y_axis;
        if up.x != 0.0 || up.z != 0.0 {
            return self.trace(
                horizontal.with_y(self.clear_height(horizontal)),
                DVec3::NEG_Y,
                f64::INFINITY,
                open,
            );
        }
        let point = map_from_world.transform_point3(horizontal);
        let (surface, is_hole) = self.land.surface_ignoring_holes([point.x, point.z])?;
        (!(open && is_hole)).then_some((point.with_y(surface.height), surface))
    }

    /// A world height over `horizontal` from which a ray straight down is sure to reach tilted land.
    fn clear_height(&self, horizontal: DVec3) -> f64 {
        if !self.land.settings().endless {
            return 1e9;
        }
        // Half of a ray's reach above where the vertical meets the map's plane.
        let map_from_world = &self.placement.map_from_world;
        let up = map_from_world.matrix3.y_axis;
        let plane = -map_from_world.transform_point3(horizontal).y / up.y;
        plane + (0.5 * MAX_RAY_REACH / up.xz().abs().max_element()).min(1e9)
    }

    fn trace(
        &self,
        origin: DVec3,
        direction: DVec3,
        max_distance: f64,
        open: bool,
    ) -> Option<(DVec3, SurfacePoint)> {
        let origin = self.placement.map_from_world.transform_point3(origin);
        let direction = self.placement.map_from_world.transform_vector3(direction);
        let hit = self.land.trace(origin.into(), direction.into(), max_distance, open)?;
        Some(((origin + direction * hit.distance).with_y(hit.surface.height), hit.surface))
    }

    fn in_world(&self, (point, surface): (DVec3, SurfacePoint)) -> GroundPoint {
        GroundPoint {
            terrain: self.entity,
            position: self.placement.world_from_map.transform_point3(point).as_vec3(),
            normal: self.placement.normal(surface.gradient),
        }
    }
}
