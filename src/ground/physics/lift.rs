//! Keeping bodies on top of land that changes under them.

use avian3d::prelude::*;
use bevy::{
    ecs::{entity::Entities, query::QueryData, system::SystemParam},
    math::{DVec2, DVec3},
    prelude::*,
};
use fractal_terrain::Land;

use super::{
    GroundLiftDisabled, NeedsGround, TerrainCollider,
    footing::{Foothold, Footing, LastSeen},
    tiles::Tiles,
};
use crate::terrain::{Placement, TerrainStatus};

/// Ground may rise into a body by this share of its size, and leave it to the solver.
const SLACK: f64 = 0.02;

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct Body {
    entity: Entity,
    kind: &'static RigidBody,
    position: &'static mut Position,
    rotation: &'static Rotation,
    velocity: &'static mut LinearVelocity,
    locked: Option<&'static LockedAxes>,
    colliders: Option<&'static RigidBodyColliders>,
    footing: Option<&'static mut Footing>,
    needs_ground: Has<NeedsGround>,
    asleep: Has<Sleeping>,
    opted_out: Has<GroundLiftDisabled>,
}

type Bodies<'w, 's> = Query<'w, 's, Body, (Without<TerrainCollider>, Without<RigidBodyDisabled>)>;

/// The box around a body's colliders. Its origin and its centre of mass may lie outside them.
#[derive(Clone, Copy)]
struct Bulk {
    offset: Vec3,
    half_size: DVec3,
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
    shapes: Query<'w, 's, (&'static Collider, &'static ColliderTransform), Without<Sensor>>,
    solids: Query<
        'w,
        's,
        (&'static CollisionLayers, Option<&'static ActiveCollisionHooks>),
        (Without<Sensor>, Without<ColliderDisabled>),
    >,
    entities: &'w Entities,
}

impl Surveyor<'_, '_> {
    fn sites(&self) -> Vec<Site<'_>> {
        let sites = self.terrains.iter().filter_map(|(terrain, status, tiles)| {
            Some(Site {
                terrain,
                land: status.land.as_ref()?,
                placement: status.placement.as_ref()?,
                tiles,
            })
        });
        sites.collect()
    }

    fn bulk(&self, body: &BodyItem) -> Bulk {
        let colliders = body.colliders.into_iter().flat_map(RigidBodyColliders::iter);
        let boxes = self.shapes.iter_many(colliders).map(|(collider, place)| {
            collider.aabb(body.rotation.0 * place.translation, body.rotation.0 * place.rotation.0)
        });
        let (offset, size) = boxes
            .reduce(ColliderAabb::merged)
            .map_or_else(default, |all| (all.center(), all.size()));
        Bulk { offset, half_size: size.as_dvec3() / 2.0 }
    }

    /// Whether the tile should have stopped the body. A game's hook may have let it through.
    fn blocks(&self, tile: Entity, body: &BodyItem) -> bool {
        let layers = |collider: Entity| {
            let (&layers, hooks) = self.solids.get(collider).ok()?;
            hooks.is_none_or(ActiveCollisionHooks::is_empty).then_some(layers)
        };
        let mut own =
            body.colliders.into_iter().flat_map(RigidBodyColliders::iter).filter_map(layers);
        body.kind.is_dynamic()
            && layers(tile).is_some_and(|tile| own.any(|own| own.interacts_with(tile)))
    }

    /// Notes the terrains that the body is now above.
    fn remember(&self, sites: &[Site], body: &mut BodyItem, bulk: Bulk, commands: &mut Commands) {
        let (mut holds, mut met_ground) = (Vec::new(), false);
        for site in sites {
            let point = site.on_map(body.position.0 + bulk.offset);
            let solid = body.needs_ground
                || site.tiles.at(point.xz()).is_some()
                || body.hold(site).is_some();
            let Some(Sounding { on_map, in_world, clearance, .. }) =
                solid.then(|| site.sound(point)).flatten()
            else {
                // If the ground has left the body, and not the body the ground, it may come back.
                let deserted = |hold: &Foothold| {
                    hold.extent.is_some_and(|extent| {
                        extent != site.extent() || site.has_changed(hold.ground)
                    })
                };
                holds.extend(
                    body.hold(site)
                        .filter(deserted)
                        .map(|hold| Foothold { ground: LastSeen::Interrupted, ..hold }),
                );
                continue;
            };
            met_ground = true;
            if clearance >= -SLACK {
                let ground = LastSeen::At { on_map, in_world };
                holds.push(Foothold {
                    terrain: site.terrain,
                    clearance: clearance.max(0.0) as f32,
                    extent: Some(site.extent()),
                    ground,
                });
            }
        }
        let Some(footing) = &mut body.footing else {
            if met_ground {
                commands.entity(body.entity).try_insert(Footing(holds));
            }
            return;
        };
        // A despawned terrain counts only until the body meets another.
        let away = footing.0.iter().filter(|hold| {
            sites.iter().all(|site| site.terrain != hold.terrain)
                && !self.opted_out.contains(hold.terrain)
                && (!met_ground || self.entities.contains_spawned(hold.terrain))
        });
        holds.extend(away.map(|&hold| match hold.ground {
            LastSeen::At { .. } => Foothold { ground: LastSeen::Interrupted, ..hold },
            _ => hold,
        }));
        footing.0 = holds;
    }

    /// Lets `mend` move each body that is above a terrain, or should be.
    fn survey(
        &self,
        bodies: &mut Bodies,
        commands: &mut Commands,
        mend: impl Fn(&[Site], &Site, Foothold, &mut BodyItem, Bulk),
    ) {
        let sites = self.sites();
        for mut body in bodies.iter_mut().filter(|body| !body.kind.is_static()) {
            if body.opted_out {
                if body.footing.is_some() {
                    commands.entity(body.entity).try_remove::<Footing>();
                }
            } else if !sites.is_empty() || body.footing.is_some() {
                let (bulk, before) = (self.bulk(&body), body.position.0);
                for site in &sites {
                    if let Some(hold) = body.hold(site) {
                        mend(&sites, site, hold, &mut body, bulk);
                    }
                }
                if body.asleep && body.position.0 != before {
                    commands.queue_silenced(WakeBody(body.entity));
                }
                self.remember(&sites, &mut body, bulk, commands);
            }
        }
    }
}

impl BodyItem<'_, '_> {
    fn hold(&self, site: &Site) -> Option<Foothold> {
        self.footing.as_ref()?.0.iter().find(|hold| hold.terrain == site.terrain).copied()
    }

    /// Puts the body's middle at a point over the ground, and stops it moving into that ground.
    fn put(&mut self, bulk: Bulk, ground: &Sounding, above: DVec3) {
        self.position.0 = (ground.in_world + above).as_vec3() - bulk.offset;
        // A kinematic body's velocity belongs to the game.
        if self.kind.is_dynamic() {
            self.stop_moving_against(ground.normal);
        }
    }

    /// Avian never takes back speed that is given along a locked axis.
    fn stop_moving_against(&mut self, direction: Vec3) {
        let axes = self.locked.copied().unwrap_or_default();
        let locked = BVec3::new(
            axes.is_translation_x_locked(),
            axes.is_translation_y_locked(),
            axes.is_translation_z_locked(),
        );
        let free = Vec3::select(locked, Vec3::ZERO, direction).normalize_or_zero();
        let against = self.velocity.dot(free).min(0.0);
        self.velocity.0 -= against * free;
    }
}

/// Before a step. A body that new ground has overtaken gets back the clearance that it had, so
/// that a stack or a jointed vehicle rises in one piece.
pub(super) fn after_changes(surveyor: Surveyor, mut bodies: Bodies, mut commands: Commands) {
    surveyor.survey(&mut bodies, &mut commands, |sites, site, hold, body, bulk| {
        let resized = hold.extent.is_some_and(|extent| extent != site.extent());
        if !resized && !site.has_changed(hold.ground) {
            return;
        }
        let (center, radius) = (body.position.0 + bulk.offset, bulk.half_size.length());
        let clearance = match hold.ground {
            LastSeen::Awaited(_) => bulk.half_size.dot(site.up().abs()),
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
            if body.kind.is_dynamic() && !matches!(hold.ground, LastSeen::At { .. }) {
                // On a slope, the speed of a fall with no ground would turn into a slide.
                body.stop_moving_against(site.up().as_vec3());
            }
            body.put(bulk, &ground, clearance * site.up());
        }
    });
}

/// After a step. A body that speed or a squeeze has taken through solid ground comes back on top.
pub(super) fn after_step(surveyor: Surveyor, mut bodies: Bodies, mut commands: Commands) {
    surveyor.survey(&mut bodies, &mut commands, |_, site, _, body, bulk| {
        let point = site.on_map(body.position.0 + bulk.offset);
        if site.tiles.at(point.xz()).is_some_and(|tile| surveyor.blocks(tile, body))
            && let Some(ground) = site.sound(point).filter(|ground| ground.clearance < 0.0)
        {
            body.put(bulk, &ground, bulk.half_size.dot(site.up().abs()) * site.up());
        }
    });
}
