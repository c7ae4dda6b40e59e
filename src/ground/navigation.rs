//! What a navigation mesh is made from, and when to make it again.

use bevy::{math::DVec2, prelude::*};
use fractal_terrain::{Land, TerrainError, Walkable, Walker, internal::InnerLand};

use super::TerrainGround;
use crate::{
    config::TerrainSystems,
    terrain::{LandDiff, Placement, TerrainStatus},
};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(PostUpdate, announce.in_set(TerrainSystems::Announce));
}

/// A terrain's finished ground is new, has been edited, or has moved. Queries already answer for it.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
#[doc(alias("dirty region"))]
pub struct GroundChanged {
    /// The terrain.
    pub entity: Entity,
    /// Rectangles of the world's x and z that hold all that changed. `None` if all of it may have.
    pub areas: Option<Vec<Rect>>,
}

impl GroundChanged {
    /// Whether the ground may have changed in a rectangle of the world's x and z.
    pub fn touches(&self, area: Rect) -> bool {
        self.areas
            .as_ref()
            .is_none_or(|areas| areas.iter().any(|changed| !changed.intersect(area).is_empty()))
    }
}

fn corners([low, high]: [DVec2; 2]) -> [DVec2; 4] {
    [low, high, low.with_x(high.x), high.with_x(low.x)]
}

impl TerrainGround<'_> {
    /// The triangles that an agent can walk on in a rectangle of the world's x and z, whatever is on
    /// screen. They are in world space, and cover a little more. Slopes and depths are the world's.
    ///
    /// # Errors
    /// As for [`Land::walkable`].
    pub fn walkable(&self, walker: Walker, area: Rect) -> Result<Walkable<Vec3>, TerrainError> {
        let world_from_map = self.placement.world_from_map;
        let mut walkable = self.land.walkable_along(
            walker,
            self.placement.area_on_map(area),
            world_from_map.matrix3.to_cols_array_2d(),
        )?;
        if world_from_map.matrix3.determinant() < 0.0 {
            walkable.triangles.iter_mut().for_each(|triangle| triangle.reverse());
        }
        Ok(walkable.map(|vertex| world_from_map.transform_point3(vertex.into()).as_vec3()))
    }
}

/// What the game last heard of. It is neither cloned nor saved.
#[derive(Component)]
struct Announced {
    land: Land,
    placement: Placement,
}

fn areas(before: &Announced, land: &Land, placement: Placement) -> Option<Vec<Rect>> {
    let LandDiff::Edits(changes) = LandDiff::in_shape(&before.land, land) else { return None };
    let in_world = |&[low, high]: &[[f64; 2]; 2]| {
        // A moved vertex tilts the triangles around it.
        let corners = corners([DVec2::from(low) - 1.0, DVec2::from(high) + 1.0]).into_iter();
        let points = corners.flat_map(|at| {
            [land.range().min, land.range().max].map(|height| at.extend(height.into()).xzy())
        });
        points.fold(Rect::EMPTY, |area, point| {
            area.union_point(placement.world_from_map.transform_point3(point).xz().as_vec2())
        })
    };
    (before.placement == placement && (changes.period.is_none() || changes.areas.is_empty()))
        .then(|| changes.areas.iter().map(in_world).collect())
}

fn announce(
    mut terrains: Query<(Entity, &TerrainStatus, Option<&mut Announced>)>,
    mut commands: Commands,
) {
    for (entity, status, before) in &mut terrains {
        let Some((land, placement)) =
            status.land().filter(|land| land.is_finished()).zip(status.placement)
        else {
            if before.is_some() {
                commands.entity(entity).try_remove::<Announced>();
            }
            continue;
        };
        if before
            .as_ref()
            .is_some_and(|before| (&before.land, before.placement) == (land, placement))
        {
            continue;
        }
        let areas = before.and_then(|before| areas(&before, land, placement));
        commands.entity(entity).try_insert(Announced { land: land.clone(), placement });
        if areas.as_ref().is_none_or(|areas| !areas.is_empty()) {
            commands.trigger(GroundChanged { entity, areas });
        }
    }
}
