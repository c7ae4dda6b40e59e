//! Keeping bodies on top of land that changes under them.

use bevy::{
    ecs::{entity::Entities, system::SystemParam},
    math::{DVec2, DVec3},
    prelude::*,
};
use fractal_terrain::{Land, internal::InnerLand};

use super::{
    GroundLiftDisabled, NeedsGround,
    footing::{Foothold, Footing, LastSeen},
    tiles::Tiles,
};
use crate::terrain::{Placement, TerrainStatus};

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
    pub bulk: Bulk,
}

/// The box around a body's colliders. Its origin and its centre of mass may lie outside them.
#[derive(Clone, Copy)]
pub(super) struct Bulk {
    pub offset: Vec3,
    pub half_size: DVec3,
}

/// A terrain that has land.
struct Site<'a> {
    terrain: Entity,
    land: &'a Land,
    placement: &'a Placement,
    tiles: &'a Tiles,
}

/// The ground straight below or above a point, as its terrain sees up and down.
struct Sounding {
    on_map: DVec3,
    in_world: DVec3,
    normal: Vec3,
    clearance: f64,
}

impl Site<'_> {
    fn on_map(&self, point: Vec3) -> DVec3 {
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

    fn sound(&self, point: DVec3) -> Option<Sounding> {
        let world_from_map = &self.placement.world_from_map;
        let surface = self.land.surface_at([point.x, point.z])?;
        let on_map = point.with_y(surface.height);
        Some(Sounding {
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
                self.sound(on_map).is_none_or(|now| now.in_world != in_world)
            }
            LastSeen::Interrupted => true,
            // A body below all of the land is under a floating island, and not inside a hill.
            LastSeen::Awaited(position) => self.on_map(position).y >= self.land.range().min.into(),
        }
    }

    /// Whether the way from where a body was to a point under the ground led through a hole.
    fn has_swallowed(&self, hold: Foothold, point: DVec3) -> bool {
        let LastSeen::At { on_map, .. } = hold.ground else { return false };
        let from = on_map
            + DVec3::Y * f64::from(hold.clearance)
                / self.placement.world_from_map.matrix3.y_axis.length();
        self.land.has_holes()
            && self.land.cast_ray(from.into(), (point - from).into(), 1.0).is_none()
    }

    fn has_hole_at(&self, point: DVec3) -> bool {
        self.land.uncut_surface_at([point.x, point.z]).is_some_and(|(_, is_open)| is_open)
    }

    /// The nearest ground that has room for a body of this radius.
    fn nearest(&self, point: DVec3, radius: f64) -> Option<Sounding> {
        let cells = UVec2::from(self.land.settings().cells()).as_dvec2();
        let inset =
            DVec2::splat(2.0 * radius / self.placement.world_from_map.matrix3.x_axis.length())
                .min(cells / 2.0);
        self.sound(point.xz().clamp(inset, cells - inset).extend(point.y).xzy())
    }
}

#[derive(SystemParam)]
pub(super) struct Surveyor<'w, 's> {
    terrains: Query<
        'w,
        's,
        (Entity, &'static TerrainStatus, &'static Tiles),
        Without<GroundLiftDisabled>,
    >,
    opted_out: Query<'w, 's, (), With<GroundLiftDisabled>>,
    needy: Query<'w, 's, (), With<NeedsGround>>,
    footings: Query<'w, 's, &'static mut Footing>,
    entities: &'w Entities,
    commands: Commands<'w, 's>,
}

/// The terrains that a body is now above, and whether it is over or under any.
fn footholds(
    sites: &[Site],
    body: &Body,
    earlier: &[Foothold],
    needs_ground: bool,
) -> (Vec<Foothold>, bool) {
    let (mut holds, mut met_ground) = (Vec::new(), false);
    for site in sites {
        let (point, hold) =
            (site.on_map(body.middle()), earlier.iter().find(|hold| hold.terrain == site.terrain));
        let solid = needs_ground || site.tiles.at(point.xz()).is_some() || hold.is_some();
        match solid.then(|| site.sound(point)).flatten() {
            Some(Sounding { on_map, in_world, clearance, .. }) => {
                met_ground = true;
                holds.extend((clearance >= -SLACK).then(|| Foothold {
                    terrain: site.terrain,
                    clearance: clearance.max(0.0) as f32,
                    extent: Some(site.extent()),
                    ground: LastSeen::At { on_map, in_world },
                }));
            }
            None if solid && site.has_hole_at(point) => met_ground = true,
            None => {
                // If the ground has left the body, and not the body the ground, it may come back.
                let deserted = |hold: &&Foothold| {
                    hold.extent.is_some_and(|extent| {
                        extent != site.extent() || site.has_changed(hold.ground)
                    })
                };
                holds.extend(
                    hold.filter(deserted)
                        .map(|&hold| Foothold { ground: LastSeen::Interrupted, ..hold }),
                );
            }
        }
    }
    (holds, met_ground)
}

impl Surveyor<'_, '_> {
    pub fn has_work(&self) -> bool {
        !self.terrains.is_empty() || !self.footings.is_empty()
    }

    /// Lets `mend` move a body that is above a terrain, or should be. Then notes where it is.
    fn survey(&mut self, body: &mut Body, mend: impl Fn(&[Site], &Site, Foothold, &mut Body)) {
        let footing = self.footings.get_mut(body.entity).ok();
        if self.opted_out.contains(body.entity) {
            if footing.is_some() {
                self.commands.entity(body.entity).try_remove::<Footing>();
            }
            return;
        }
        let sites = Vec::from_iter(self.terrains.iter().filter_map(|(terrain, status, tiles)| {
            Some(Site {
                terrain,
                land: status.land.as_ref()?,
                placement: status.placement.as_ref()?,
                tiles,
            })
        }));
        let earlier = footing.as_ref().map_or(&[][..], |footing| &footing.0);
        for site in &sites {
            if let Some(&hold) = earlier.iter().find(|hold| hold.terrain == site.terrain) {
                mend(&sites, site, hold, body);
            }
        }
        let (mut holds, met_ground) =
            footholds(&sites, body, earlier, self.needy.contains(body.entity));
        // A despawned terrain counts only until the body meets another.
        let away = earlier.iter().filter(|hold| {
            sites.iter().all(|site| site.terrain != hold.terrain)
                && !self.opted_out.contains(hold.terrain)
                && (!met_ground || self.entities.contains_spawned(hold.terrain))
        });
        holds.extend(away.map(|&hold| match hold.ground {
            LastSeen::At { .. } => Foothold { ground: LastSeen::Interrupted, ..hold },
            _ => hold,
        }));
        match footing {
            Some(mut footing) => footing.0 = holds,
            None if met_ground => _ = self.commands.entity(body.entity).try_insert(Footing(holds)),
            None => {}
        }
    }

    /// Before a step. A body that new ground has overtaken gets back the clearance that it had, so
    /// that a stack or a jointed vehicle rises in one piece.
    pub fn after_changes(&mut self, body: &mut Body) {
        self.survey(body, |sites, site, hold, body| {
            let resized = hold.extent.is_some_and(|extent| extent != site.extent());
            if !resized && !site.has_changed(hold.ground) {
                return;
            }
            let (center, radius) = (body.middle(), body.bulk.half_size.length());
            let clearance = match hold.ground {
                LastSeen::Awaited(_) => body.bulk.half_size.dot(site.up().abs()),
                _ => hold.clearance.into(),
            };
            let is_below = |other: &Site| {
                other.sound(other.on_map(center)).is_some_and(|ground| ground.clearance >= 0.0)
            };
            let ground = match site.sound(site.on_map(center)) {
                Some(ground) => Some(ground)
                    .filter(|ground| ground.clearance < clearance.min(radius) * (1.0 - SLACK)),
                None if resized && !sites.iter().any(is_below) => {
                    site.nearest(site.on_map(center), radius)
                }
                None => None,
            };
            if let Some(ground) = ground {
                if body.is_dynamic && !matches!(hold.ground, LastSeen::At { .. }) {
                    // On a slope, the speed of a fall with no ground would turn into a slide.
                    body.stop_moving_against(site.up().as_vec3());
                }
                body.put(&ground, clearance * site.up());
            }
        });
    }

    /// After a step. A body that speed or a squeeze has taken through solid ground comes back on top.
    /// `blocks` says whether a tile should have stopped a body.
    pub fn after_step(&mut self, body: &mut Body, blocks: impl Fn(Entity, Entity) -> bool) {
        self.survey(body, |_, site, hold, body| {
            let point = site.on_map(body.middle());
            if body.is_dynamic
                && site.tiles.at(point.xz()).is_some_and(|tile| blocks(tile, body.entity))
                && let Some(ground) = site.sound(point).filter(|ground| ground.clearance < 0.0)
                && !site.has_swallowed(hold, point)
            {
                body.put(&ground, body.bulk.half_size.dot(site.up().abs()) * site.up());
            }
        });
    }
}

impl Body {
    fn middle(&self) -> Vec3 {
        self.position + self.bulk.offset
    }

    /// Puts the body's middle at a point over the ground, and stops it moving into that ground.
    fn put(&mut self, ground: &Sounding, above: DVec3) {
        self.position = (ground.in_world + above).as_vec3() - self.bulk.offset;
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
