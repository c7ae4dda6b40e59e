//! What a body remembers of the ground that it was last above.

use bevy::{
    ecs::entity::{Entities, MapEntities},
    math::DVec3,
    prelude::*,
    transform::helper::TransformHelper,
};

use super::NeedsGround;
use crate::terrain::{Terrain, TerrainStatus};

/// The terrains that a body belongs above. It is saved with the body, which after loading starts
/// to fall before there is any land. Saved scenes know it, and its records, by their `type_name`s.
#[derive(Component, Clone, Default, Reflect)]
#[reflect(Component, Default, Clone)]
#[type_path = "bevy_fractal_terrain"]
#[type_name = "Footing"]
pub(super) struct GroundRecords(#[entities] pub Vec<GroundRecord>);

#[derive(Clone, Copy, MapEntities, Reflect)]
#[type_path = "bevy_fractal_terrain"]
#[type_name = "Foothold"]
pub(super) struct GroundRecord {
    #[entities]
    pub terrain: Entity,
    /// From the ground up to the middle of the body, in world units.
    pub clearance: f32,
    /// Of the whole map, in the terrain's own units, once the body has been over it.
    pub extent: Option<Vec2>,
    #[reflect(ignore, clone)]
    pub ground: LastSeen,
}

#[derive(Clone, Copy, Default)]
pub(super) enum LastSeen {
    At {
        /// The ground under the body.
        on_map: DVec3,
        in_world: DVec3,
    },
    /// The ground has been away since.
    #[default]
    Interrupted,
    /// The terrain had no land yet when the body was here.
    Awaited(Vec3),
}

/// Ties each body that has no ground to the terrains that are still making their first land.
pub(super) fn await_land<RigidBody: Component>(
    terrains: Query<(Entity, &TerrainStatus), With<Terrain>>,
    bodies: Query<(Entity, Option<&GroundRecords>), (With<NeedsGround>, With<RigidBody>)>,
    entities: &Entities,
    transforms: TransformHelper,
    mut commands: Commands,
) {
    let coming =
        || terrains.iter().filter(|(_, status)| status.land.is_none()).map(|(terrain, _)| terrain);
    if coming().next().is_none() {
        return;
    }
    for (body, records) in &bodies {
        let Ok(position) = transforms.compute_global_transform(body).map(|at| at.translation())
        else {
            continue;
        };
        let is_gone = |record: &GroundRecord| !entities.contains_spawned(record.terrain);
        let (clearance, ground) = match records.map(|records| &records.0[..]) {
            None => (0.0, LastSeen::Awaited(position)),
            // The game has replaced the terrain that it was on.
            Some(current @ [first, ..]) if current.iter().all(is_gone) => {
                (first.clearance, LastSeen::Interrupted)
            }
            Some(_) => continue,
        };
        let current =
            coming().map(|terrain| GroundRecord { terrain, clearance, extent: None, ground });
        commands.entity(body).try_insert(GroundRecords(current.collect()));
    }
}
