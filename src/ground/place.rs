//! Putting a player on land that may not be there yet.

use std::sync::Arc;

use bevy::{platform::collections::HashMap, prelude::*};
use fractal_terrain::{Land, LayerSet, TerrainError};

use super::{Ground, TerrainGround};
use crate::{
    compat::OnInsert,
    config::MoveEntities,
    files::AssetLinks,
    task::{BackgroundTask, Workers},
    terrain::{Placement, Poses, SolidKind, Terrain, TerrainStatus},
};

pub(super) fn plugin(app: &mut App) {
    app.register_type::<PlaceOnGround>()
        .add_observer(|event: OnInsert<PlaceOnGround>, mut commands: Commands| {
            commands.entity(event.entity).try_insert(Placing::default());
        })
        .add_systems(PostUpdate, place.in_set(MoveEntities::OnGround));
}

/// Puts this entity on the ground once the land has its terrain's present settings, and then removes itself. Use it to start,
/// to travel, and to load a game.
///
/// A rigid body is held still meanwhile, and arrives at rest. If there is no such place, the entity stays where it is and gets
/// [`PlaceOnGroundFailed`].
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_fractal_terrain::prelude::*;
/// fn start(mut commands: Commands) {
///     commands.spawn((Camera3d::default(), PlaceOnGround::safely().with_height(1.7)));
/// }
///
/// fn travel(mut commands: Commands, player: Entity) {
///     commands.entity(player).insert(PlaceOnGround::in_biome("dunes").with_height(1.7));
/// }
/// ```
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone)]
#[require(Transform)]
#[type_path = "bevy_fractal_terrain"]
#[doc(alias("spawn point", "teleport", "respawn"))]
pub struct PlaceOnGround {
    destination: Destination,
    /// From the ground up to the entity's origin, in world units. Default 0.
    pub height: f32,
}

#[derive(Clone, Debug, PartialEq, Reflect)]
#[type_path = "bevy_fractal_terrain"]
enum Destination {
    Here,
    Safe,
    Biome(String),
}

impl PlaceOnGround {
    /// At the [safe place](Ground::spawn_point) that is nearest to the entity.
    pub fn safely() -> Self {
        Self { destination: Destination::Safe, height: 0.0 }
    }

    /// At a safe place in the nearest part of the biome of this name.
    pub fn in_biome(name: impl Into<String>) -> Self {
        Self { destination: Destination::Biome(name.into()), height: 0.0 }
    }

    /// Where the entity is, as after loading a game. It is only lifted, and only if it is too low.
    pub fn here() -> Self {
        Self { destination: Destination::Here, height: 0.0 }
    }

    /// Sets [`height`](Self::height).
    #[must_use]
    pub fn with_height(self, height: f32) -> Self {
        Self { height, ..self }
    }
}

/// A [`PlaceOnGround`] has found no place.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct PlaceOnGroundFailed {
    /// The entity that had it.
    pub entity: Entity,
    /// The cause and the fix.
    pub error: TerrainError,
}

#[derive(Component, Default)]
struct Placing {
    /// The count of edits that each terrain's land must have, so that later ones do not keep the entity waiting.
    edits: HashMap<Entity, usize>,
    search: Option<(Vec<OwnedGround>, BackgroundTask<(Entity, [f64; 3])>)>,
}

/// A [`TerrainGround`] that a task can keep.
#[derive(Clone)]
struct OwnedGround {
    entity: Entity,
    land: Land,
    placement: Placement,
    layers: LayerSet,
    solids: Arc<[SolidKind]>,
}

impl OwnedGround {
    fn of(ground: TerrainGround) -> Self {
        let TerrainGround { entity, land, placement, layers, solids } = ground;
        Self {
            entity,
            land: land.clone(),
            placement: *placement,
            layers: layers.clone(),
            solids: solids.into(),
        }
    }

    /// A map point with its height.
    fn find(&self, destination: &Destination, from: Vec3) -> Result<[f64; 3], TerrainError> {
        let Self { entity, land, placement, layers, solids } = self;
        let ground = TerrainGround { entity: *entity, land, placement, layers, solids };
        let [x, _, z] = placement.on_map(from);
        let near = match destination {
            Destination::Biome(name) => land.nearest_biome(name, [x, z])?.ok_or_else(|| {
                TerrainError::Data(format!(
                    "no `{name}` lies near enough; try another biome or seed"
                ))
            })?,
            Destination::Here | Destination::Safe => [x, z],
        };
        ground.spawn_point_on_map(near).ok_or_else(|| {
            TerrainError::Data(
                "there is no dry, gentle ground to stand on; level some, or lower the sea".into(),
            )
        })
    }
}

/// The terrain and the map point that are nearest.
fn search(
    grounds: &[OwnedGround],
    destination: &Destination,
    from: Vec3,
) -> Result<(Entity, [f64; 3]), TerrainError> {
    let distance = |(ground, point): &(&OwnedGround, Result<[f64; 3], _>)| {
        point
            .as_ref()
            .map_or(f32::INFINITY, |&point| ground.placement.in_world(point).distance(from))
    };
    let found = grounds.iter().map(|ground| (ground, ground.find(destination, from)));
    let (ground, point) =
        found.min_by(|a, b| distance(a).total_cmp(&distance(b))).expect("a search waits for land");
    Ok((ground.entity, point?))
}

/// Whether the land has these settings with at least `due` of their edits, or never will.
fn has_caught_up(status: &TerrainStatus, terrain: &Ref<Terrain>, due: usize) -> bool {
    let has_settings = |land: &Land| {
        let shown = land.settings();
        land.is_finished()
            && shown.same_but_for_edits(terrain)
            && shown.edits.len() >= due.min(terrain.edits.len())
            && terrain.edits.starts_with(&shown.edits)
            && terrain.paths.starts_with(&shown.paths)
            && terrain.stamps.starts_with(&shown.stamps)
            && terrain.repeat_edits == shown.repeat_edits
    };
    // The status has yet to hear of a change in this frame.
    status.is_stuck && !terrain.is_changed() || status.land().is_some_and(has_settings)
}

fn place(
    mut waiting: Query<(Entity, Option<&PlaceOnGround>, &mut Placing)>,
    terrains: Query<(Entity, Ref<Terrain>, &TerrainStatus, Option<&AssetLinks>)>,
    ground: Ground,
    mut poses: Poses,
    workers: Res<Workers>,
    mut commands: Commands,
) {
    for (entity, request, placing) in &mut waiting {
        let Placing { edits, search: running } = placing.into_inner();
        let Some((request, pose)) = request.zip(poses.global(entity)) else {
            commands.entity(entity).try_remove::<Placing>();
            continue;
        };
        let is_current =
            |(id, terrain, status, links): (_, Ref<Terrain>, _, Option<&AssetLinks>)| {
                let due = *edits.entry(id).or_insert(terrain.edits.len());
                !links.is_some_and(AssetLinks::are_loading) && has_caught_up(status, &terrain, due)
            };
        if !terrains.iter().all(is_current) || ground.all().next().is_none() {
            continue;
        }

        let position = pose.translation();
        if request.destination == Destination::Here {
            let floor = ground.floor(position).map_or(position.y, |floor| floor + request.height);
            poses.set_position(entity, position.with_y(position.y.max(floor)));
            commands.entity(entity).try_remove::<(PlaceOnGround, Placing)>();
            continue;
        }
        let is_outdated = |searched: &OwnedGround| {
            let now = ground.of(searched.entity);
            now.is_none_or(|now| !now.land.settings().same_relief(searched.land.settings()))
        };
        running.take_if(|(searched, _)| searched.iter().any(is_outdated));
        let (_, task) = running.get_or_insert_with(|| {
            let grounds = Vec::from_iter(ground.all().map(OwnedGround::of));
            let (searched, destination) = (grounds.clone(), request.destination.clone());
            (searched, workers.spawn(async move { search(&grounds, &destination, position) }))
        });
        match task.poll() {
            None => {}
            Some(Ok((terrain, point))) => {
                let Some(place) = ground.of(terrain).map(|own| own.placement.in_world(point))
                else {
                    *running = None;
                    continue;
                };
                // An edit may have come during the search.
                let floor = ground.height(place).unwrap_or(place.y);
                poses.set_position(entity, place.with_y(floor + request.height));
                commands.entity(entity).try_remove::<(PlaceOnGround, Placing)>();
            }
            Some(Err(error)) => {
                warn!("no place for {entity}: {error}");
                // First, so that an observer of the failure may ask for another place.
                commands.entity(entity).try_remove::<(PlaceOnGround, Placing)>();
                commands.trigger(PlaceOnGroundFailed { entity, error });
            }
        }
    }
}
