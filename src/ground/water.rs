//! Asking where the water is.

use bevy::{math::DVec3, prelude::*};
use fractal_terrain::{RiverLine, RiverMouth, TerrainError, WaterKind};

use super::{Ground, TerrainGround};

/// The sea, a lake or a river at one point, in world space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GroundWater {
    /// The terrain.
    pub terrain: Entity,
    /// Sea, lake or river.
    pub kind: WaterKind,
    /// The height of its surface.
    pub height: f32,
    /// From the surface down to the ground, or over a hole to where that was.
    pub depth: f32,
    /// The current, in units a second.
    pub flow: Vec3,
}

/// A whole river, from its spring or lake to its mouth, in world space.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("centerline"))]
pub struct RiverCourse {
    /// The terrain.
    pub terrain: Entity,
    /// The middle of the water's surface, going downstream.
    pub points: Vec<Vec3>,
    /// From bank to bank, at each point.
    pub widths: Vec<f32>,
    /// What it ends in.
    pub mouth: RiverMouth,
}

impl Ground<'_, '_> {
    /// The highest water straight above or below a position, or `None` over dry ground.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_fractal_terrain::prelude::*;
    /// # #[derive(Component)] struct Raft;
    /// fn drift(ground: Ground, time: Res<Time>, mut raft: Single<&mut Transform, With<Raft>>) {
    ///     if let Some(water) = ground.water(raft.translation) {
    ///         raft.translation = raft.translation.with_y(water.height) + water.flow * time.delta_secs();
    ///     }
    /// }
    /// # bevy::ecs::system::assert_is_system(drift);
    /// ```
    pub fn water(&self, position: Vec3) -> Option<GroundWater> {
        self.all()
            .filter_map(|terrain| terrain.water(position))
            .max_by(|a, b| a.height.total_cmp(&b.height))
    }

    /// Every river that comes within `reach` of a position, along both of its map's axes.
    ///
    /// # Errors
    /// As for [`Land::rivers_in`](crate::Land::rivers_in).
    pub fn rivers(&self, position: Vec3, reach: f32) -> Result<Vec<RiverCourse>, TerrainError> {
        let each: Result<Vec<_>, _> =
            self.all().map(|terrain| terrain.rivers(position, reach)).collect();
        Ok(each?.concat())
    }
}

impl TerrainGround<'_> {
    /// As [`Ground::water`].
    pub fn water(&self, position: Vec3) -> Option<GroundWater> {
        let (bed, _) = self.probe(position, false)?;
        let (water, world_from_map) =
            (self.land.water_at([bed.x, bed.z])?, &self.placement.world_from_map);
        Some(GroundWater {
            terrain: self.entity,
            kind: water.kind,
            height: world_from_map.transform_point3(bed.with_y(water.height)).y as f32,
            depth: (water.depth * world_from_map.matrix3.y_axis.length()) as f32,
            flow: world_from_map
                .transform_vector3(DVec3::new(water.flow[0], 0.0, water.flow[1]))
                .as_vec3(),
        })
    }

    /// As [`Ground::rivers`].
    ///
    /// # Errors
    /// As for [`Ground::rivers`].
    pub fn rivers(&self, position: Vec3, reach: f32) -> Result<Vec<RiverCourse>, TerrainError> {
        let (placement, samples_per_unit) = (self.placement, self.placement.samples_per_unit());
        let (point, reach) = (
            placement.map_from_world.transform_point3(position.as_dvec3()).xz(),
            f64::from(reach) * samples_per_unit,
        );
        let in_world = |river: RiverLine| {
            let points = river.points.iter().map(|point| {
                let on_map = DVec3::new(point.position[0], point.height.into(), point.position[1]);
                (
                    placement.world_from_map.transform_point3(on_map).as_vec3(),
                    point.width / samples_per_unit as f32,
                )
            });
            let (points, widths) = points.unzip();
            RiverCourse { terrain: self.entity, points, widths, mouth: river.mouth }
        };
        Ok(self
            .land
            .rivers_in((point - reach).into(), (point + reach).into())?
            .into_iter()
            .map(in_world)
            .collect())
    }
}
