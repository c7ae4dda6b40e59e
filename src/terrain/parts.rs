//! The entities that the plugin spawns below a terrain: chunks, water and colliders.
//!
//! A game may despawn, detach, clone or save them along with its own entities. So each system checks
//! its records against the ECS every frame, and keeps them in a component that is neither cloned nor saved.

use bevy::{
    ecs::{
        entity::{ComponentCloneCtx, Entities, EntityHashSet, SourceComponent},
        entity_disabling::Disabled,
        relationship::RelationshipTarget,
    },
    prelude::*,
};

use super::Terrain;
use crate::compat::{Found, OnAdd, OnRemove};

pub(super) fn plugin(app: &mut App) {
    app.register_type::<TerrainPart>()
        .add_observer(|event: OnRemove<Terrain>, mut commands: Commands| {
            commands.entity(event.entity).queue_silenced(|mut terrain: EntityWorldMut| {
                terrain.despawn_related::<Parts>();
            });
        })
        .add_observer(
            |event: OnAdd<Disabled>,
             terrains: Query<&Parts, Allow<Disabled>>,
             mut commands: Commands| {
                for part in terrains.get(event.entity).into_iter().flat_map(Parts::iter) {
                    commands.entity(part).try_insert(Disabled);
                }
            },
        )
        .add_observer(
            |event: OnRemove<Disabled>,
             terrains: Query<&Parts, Allow<Disabled>>,
             mut commands: Commands| {
                for part in terrains.get(event.entity).into_iter().flat_map(Parts::iter) {
                    commands.entity(part).try_remove::<Disabled>();
                }
            },
        );
}

/// On the parts that this run of the plugin made. No copy has it.
#[derive(Component)]
#[relationship(relationship_target = Parts)]
#[require(TerrainPart)]
pub(crate) struct PartOf(Entity);

impl PartOf {
    pub fn terrain(&self) -> Entity {
        self.0
    }
}

#[derive(Component)]
#[relationship_target(relationship = PartOf, linked_spawn)]
pub(crate) struct Parts(Vec<Entity>);

/// On parts and on their copies, whether cloned or loaded from a scene.
#[derive(Component, Clone, Default, Reflect)]
#[component(clone_behavior = Custom(clone_part))]
#[reflect(Component, Default, Clone)]
#[type_path = "bevy_fractal_terrain"]
pub(crate) struct TerrainPart;

/// A linked clone has reached this part, and is about to follow its links.
#[derive(EntityEvent)]
pub(crate) struct CloningPart {
    pub entity: Entity,
}

fn clone_part(_: &SourceComponent, context: &mut ComponentCloneCtx) {
    context.write_target_component(TerrainPart);
    if context.linked_cloning() {
        let entity = context.source();
        context.queue_deferred(move |world, _| {
            world.trigger(CloningPart { entity });
            world.flush();
        });
    }
}

pub(crate) fn part_of(terrain: Entity) -> impl Bundle {
    (ChildOf(terrain), PartOf(terrain))
}

/// Gives a new `State` to each terrain that has none, and despawns each `Part` that an older one left.
pub(crate) fn init_state<State: Component + Default, Part: Component>(
    terrains: Query<(Entity, Option<&Parts>), (With<Terrain>, Without<State>)>,
    old_parts: Query<Entity, (With<Part>, Allow<Disabled>)>,
    mut commands: Commands,
) {
    for (terrain, parts) in &terrains {
        for part in old_parts.iter_many(parts.into_iter().flat_map(Parts::iter)).found() {
            commands.entity(part).try_despawn();
        }
        commands.entity(terrain).try_insert(State::default());
    }
}

/// A cloned or loaded terrain makes parts of its own.
pub(crate) fn despawn_copies(
    copies: Query<
        (Entity, Option<&ChildOf>),
        (With<TerrainPart>, Without<PartOf>, Allow<Disabled>),
    >,
    terrains: Query<(), (With<Terrain>, Allow<Disabled>)>,
    mut commands: Commands,
) {
    for (copy, parent) in &copies {
        if parent.is_none_or(|parent| terrains.contains(parent.parent())) {
            commands.entity(copy).try_despawn();
        }
    }
}

/// Puts detached parts back. A scene also overwrites `Children`, with parts that it may have left out.
pub(super) fn repair_hierarchy(
    detached: Query<(Entity, &PartOf), Without<ChildOf>>,
    mut terrains: Query<
        (Entity, Option<&mut Children>, Option<&Parts>),
        (With<Terrain>, Or<(Changed<Children>, Without<Children>)>),
    >,
    parents: Query<&ChildOf, Allow<Disabled>>,
    entities: &Entities,
    mut commands: Commands,
) {
    for (part, owner) in &detached {
        commands.entity(part).try_insert(ChildOf(owner.0));
    }
    for (terrain, mut children, parts) in &mut terrains {
        if let Some(children) = &mut children {
            let list = children.bypass_change_detection().collection_mut_risky();
            list.retain(|&child| entities.contains_spawned(child));
        }
        let listed: EntityHashSet = children.iter().flat_map(|children| children.iter()).collect();
        for part in parts.into_iter().flat_map(Parts::iter).filter(|part| !listed.contains(part)) {
            if parents.get(part).is_ok_and(|parent| parent.parent() == terrain) {
                commands.entity(part).try_insert(ChildOf(terrain));
            }
        }
    }
}
