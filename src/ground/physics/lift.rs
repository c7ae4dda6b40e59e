//! Keeping bodies on top of land that changes under them.

use bevy::{
    ecs::{
        entity::{Entities, EntityHashMap},
        system::SystemParam,
    },
    math::{DVec2, DVec3},
    prelude::*,
};
use fractal_terrain::{Land, internal::InnerLand};

use super::{
    GroundLiftDisabled, NeedsGround,
    records::{GroundRecord, GroundRecords, LastSeen},
    tiles::ColliderTiles,
};
use crate::{
    ground::place::PlaceOnGround,
    terrain::{Placement, TerrainStatus},
};

/// Ground may rise into a body by this share of its size, and leave it to the solver.
const SLACK: f64 = 0.02;

/// A dynamic or kinematic body, as its engine has it.
pub(super) struct Body {
    pub entity: Entity,
    pub position: Vec3,
    pub velocity: Vec3,
    pub is_dynamic: bool,
    /// The axes that it cannot move along.
    pub locked: BVec3,
    pub bounds: BodyBounds,
}

/// The box around a body's colliders. Its origin and its centre of mass may lie outside them.
#[derive(Clone, Copy)]
pub(super) struct BodyBounds {
    pub offset: Vec3,
    pub half_size: DVec3,
}

/// A terrain that has land.
struct SolidTerrain<'a> {
    terrain: Entity,
    land: &'a Land,
    placement: &'a Placement,
    tiles: &'a ColliderTiles,
}

/// The ground straight below or above a point, as its terrain sees up and down.
struct GroundProbe {
    on_map: DVec3,
    in_world: DVec3,
    normal: Vec3,
    clearance: f64,
}

impl SolidTerrain<'_> {
    fn to_map(&self, point: Vec3) -> DVec3 {
        self.placement.map_from_world.transform_point3(point.as_dvec3())
    }

    fn up(&self) -> DVec3 {
        self.placement.world_from_map.matrix3.y_axis.normalize()
    }

    fn extent(&self) -> Vec2 {
        let settings = self.land.settings();
        if settings.endless {
            Vec2::MAX
        } else {
            UVec2::from(settings.cells()).as_vec2() * settings.spacing
        }
    }

    fn probe(&self, point: DVec3) -> Option<GroundProbe> {
        let world_from_map = &self.placement.world_from_map;
        let surface = self.land.surface_at([point.x, point.z])?;
        let on_map = point.with_y(surface.height);
        Some(GroundProbe {
            on_map,
            in_world: world_from_map.transform_point3(on_map),
            normal: self.placement.normal(surface.gradient),
            clearance: (point.y - surface.height) * world_from_map.matrix3.y_axis.length(),
        })
    }

    /// Whether the ground is not as the body last saw it.
    fn has_changed(&self, seen: LastSeen) -> bool {
        match seen {
            LastSeen::At { on_map, in_world } => {
                self.probe(on_map).is_none_or(|now| now.in_world != in_world)
            }
            LastSeen::Interrupted => true,
            // A body below all of the land is under a floating island, and not inside a hill.
            LastSeen::Awaited(position) => self.to_map(position).y >= self.land.range().min.into(),
        }
    }

    /// Whether the way from where a body was to a point under the ground led through a hole.
    fn went_through_hole(&self, record: GroundRecord, point: DVec3) -> bool {
        let LastSeen::At { on_map, .. } = record.ground else { return false };
        let from = on_map
            + DVec3::Y * f64::from(record.clearance)
                / self.placement.world_from_map.matrix3.y_axis.length();
        self.land.has_holes()
            && self.land.cast_ray(from.into(), (point - from).into(), 1.0).is_none()
    }

    fn has_hole_at(&self, point: DVec3) -> bool {
        self.land.surface_ignoring_holes([point.x, point.z]).is_some_and(|(_, is_open)| is_open)
    }

    /// The nearest ground that has room for a body of this radius.
    fn nearest(&self, point: DVec3, radius: f64) -> Option<GroundProbe> {
        let cells = UVec2::from(self.land.settings().cells()).as_dvec2();
        let inset =
            DVec2::splat(2.0 * radius / self.placement.world_from_map.matrix3.x_axis.length())
                .min(cells / 2.0);
        self.probe(point.xz().clamp(inset, cells - inset).extend(point.y).xzy())
    }
}

/// Where each body that waits for its [`PlaceOnGround`] was before this step. Disabling it would be simpler, but
/// avian 0.7 can panic when a body is enabled again.
#[derive(Resource, Default)]
pub(super) struct HeldPositions(EntityHashMap<Vec3>);

#[derive(SystemParam)]
pub(super) struct BodyLifter<'w, 's> {
    terrains: Query<
        'w,
        's,
        (Entity, &'static TerrainStatus, &'static ColliderTiles),
        Without<GroundLiftDisabled>,
    >,
    opted_out: Query<'w, 's, (), With<GroundLiftDisabled>>,
    needing_ground: Query<'w, 's, (), With<NeedsGround>>,
    records_of: Query<'w, 's, &'static mut GroundRecords>,
    placing: Query<'w, 's, (), With<PlaceOnGround>>,
    held: ResMut<'w, HeldPositions>,
    entities: &'w Entities,
    commands: Commands<'w, 's>,
}

/// The terrains that a body is now above, and whether it is over or under any.
fn current_records(
    solid_terrains: &[SolidTerrain],
    body: &Body,
    earlier: &[GroundRecord],
    needs_ground: bool,
) -> (Vec<GroundRecord>, bool) {
    let (mut current, mut met_ground) = (Vec::new(), false);
    for solid_terrain in solid_terrains {
        let (point, record) = (
            solid_terrain.to_map(body.middle()),
            earlier.iter().find(|record| record.terrain == solid_terrain.terrain),
        );
        let solid =
            needs_ground || solid_terrain.tiles.at(point.xz()).is_some() || record.is_some();
        match solid.then(|| solid_terrain.probe(point)).flatten() {
            Some(GroundProbe { on_map, in_world, clearance, .. }) => {
                met_ground = true;
                current.extend((clearance >= -SLACK).then(|| GroundRecord {
                    terrain: solid_terrain.terrain,
                    clearance: clearance.max(0.0) as f32,
                    extent: Some(solid_terrain.extent()),
                    ground: LastSeen::At { on_map, in_world },
                }));
            }
            None if solid && solid_terrain.has_hole_at(point) => met_ground = true,
            None => {
                // If the ground has left the body, and not the body the ground, it may come back.
                let was_left = |record: &&GroundRecord| {
                    record.extent.is_some_and(|extent| {
                        extent != solid_terrain.extent() || solid_terrain.has_changed(record.ground)
                    })
                };
                current.extend(
                    record
                        .filter(was_left)
                        .map(|&record| GroundRecord { ground: LastSeen::Interrupted, ..record }),
                );
            }
        }
    }
    (current, met_ground)
}

impl BodyLifter<'_, '_> {
    pub fn has_work(&self) -> bool {
        !self.terrains.is_empty() || !self.records_of.is_empty() || !self.placing.is_empty()
    }

    /// Lets `repair` move a body that is above a terrain, or should be. Then notes where it is.
    fn update_records(
        &mut self,
        body: &mut Body,
        repair: impl Fn(&[SolidTerrain], &SolidTerrain, GroundRecord, &mut Body),
    ) {
        let records = self.records_of.get_mut(body.entity).ok();
        if self.opted_out.contains(body.entity) {
            if records.is_some() {
                self.commands.entity(body.entity).try_remove::<GroundRecords>();
            }
            return;
        }
        let solid_terrains =
            Vec::from_iter(self.terrains.iter().filter_map(|(terrain, status, tiles)| {
                Some(SolidTerrain {
                    terrain,
                    land: status.land.as_ref()?,
                    placement: status.placement.as_ref()?,
                    tiles,
                })
            }));
        let earlier = records.as_ref().map_or(&[][..], |records| &records.0);
        for solid_terrain in &solid_terrains {
            if let Some(&record) =
                earlier.iter().find(|record| record.terrain == solid_terrain.terrain)
            {
                repair(&solid_terrains, solid_terrain, record, body);
            }
        }
        let (mut current, met_ground) = current_records(
            &solid_terrains,
            body,
            earlier,
            self.needing_ground.contains(body.entity),
        );
        // A despawned terrain counts only until the body meets another.
        let away = earlier.iter().filter(|record| {
            solid_terrains.iter().all(|solid_terrain| solid_terrain.terrain != record.terrain)
                && !self.opted_out.contains(record.terrain)
                && (!met_ground || self.entities.contains_spawned(record.terrain))
        });
        current.extend(away.map(|&record| match record.ground {
            LastSeen::At { .. } => GroundRecord { ground: LastSeen::Interrupted, ..record },
            _ => record,
        }));
        match records {
            Some(mut records) => records.0 = current,
            None if met_ground => {
                _ = self.commands.entity(body.entity).try_insert(GroundRecords(current))
            }
            None => {}
        }
    }

    /// Before a step. A body that new ground has overtaken gets back the clearance that it had, so
    /// that a stack or a jointed vehicle rises in one piece.
    pub fn after_changes(&mut self, body: &mut Body) {
        if self.placing.contains(body.entity) {
            self.held.0.insert(body.entity, body.position);
            return;
        }
        self.update_records(body, |solid_terrains, solid_terrain, record, body| {
            let resized = record.extent.is_some_and(|extent| extent != solid_terrain.extent());
            if !resized && !solid_terrain.has_changed(record.ground) {
                return;
            }
            let (center, radius) = (body.middle(), body.bounds.half_size.length());
            let clearance = match record.ground {
                LastSeen::Awaited(_) => body.bounds.half_size.dot(solid_terrain.up().abs()),
                _ => record.clearance.into(),
            };
            let is_below = |other: &SolidTerrain| {
                other.probe(other.to_map(center)).is_some_and(|ground| ground.clearance >= 0.0)
            };
            let ground = match solid_terrain.probe(solid_terrain.to_map(center)) {
                Some(ground) => Some(ground)
                    .filter(|ground| ground.clearance < clearance.min(radius) * (1.0 - SLACK)),
                None if resized && !solid_terrains.iter().any(is_below) => {
                    solid_terrain.nearest(solid_terrain.to_map(center), radius)
                }
                None => None,
            };
            if let Some(ground) = ground {
                if body.is_dynamic && !matches!(record.ground, LastSeen::At { .. }) {
                    // On a slope, the speed of a fall with no ground would turn into a slide.
                    body.stop_moving_against(solid_terrain.up().as_vec3());
                }
                body.put(&ground, clearance * solid_terrain.up());
            }
        });
    }

    /// After a step. A body that speed or a squeeze has taken through solid ground comes back on top.
    /// `blocks` says whether a tile should have stopped a body.
    pub fn after_step(&mut self, body: &mut Body, blocks: impl Fn(Entity, Entity) -> bool) {
        if let Some(position) = self.held.0.remove(&body.entity) {
            (body.position, body.velocity) = (position, Vec3::ZERO);
            return;
        }
        self.update_records(body, |_, solid_terrain, record, body| {
            let point = solid_terrain.to_map(body.middle());
            if body.is_dynamic
                && solid_terrain.tiles.at(point.xz()).is_some_and(|tile| blocks(tile, body.entity))
                && let Some(ground) =
                    solid_terrain.probe(point).filter(|ground| ground.clearance < 0.0)
                && !solid_terrain.went_through_hole(record, point)
            {
                body.put(
                    &ground,
                    body.bounds.half_size.dot(solid_terrain.up().abs()) * solid_terrain.up(),
                );
            }
        });
    }
}

impl Body {
    fn middle(&self) -> Vec3 {
        self.position + self.bounds.offset
    }

    /// Puts the body's middle at a point over the ground, and stops it moving into that ground.
    fn put(&mut self, ground: &GroundProbe, above: DVec3) {
        self.position = (ground.in_world + above).as_vec3() - self.bounds.offset;
        // A kinematic body's velocity belongs to the game.
        if self.is_dynamic {
            self.stop_moving_against(ground.normal);
        }
    }

    /// Avian never takes back speed that is given along a locked axis.
    fn stop_moving_against(&mut self, direction: Vec3) {
        let free = Vec3::select(self.locked, Vec3::ZERO, direction).normalize_or_zero();
        self.velocity -= self.velocity.dot(free).min(0.0) * free;
    }
}
