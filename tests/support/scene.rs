//! Saving and loading as a game does, through text.

use avian3d::prelude::RigidBodyColliders;
use bevy::{
    camera::visibility::VisibilityClass,
    ecs::entity::EntityHashMap,
    prelude::*,
    world_serialization::{DynamicWorld, DynamicWorldBuilder, serde::WorldDeserializer},
};
use serde::de::DeserializeSeed;

/// The entities, with all their descendants. Bevy cannot write the `VisibilityClass` of any mesh,
/// and avian lists each collider twice in a `RigidBodyColliders` that was loaded.
pub fn extract(world: &World, roots: &[Entity]) -> DynamicWorld {
    let mut entities = roots.to_vec();
    for index in 0.. {
        let Some(&entity) = entities.get(index) else { break };
        entities.extend(world.get::<Children>(entity).into_iter().flatten());
    }
    let registry = world.resource::<AppTypeRegistry>().read();
    let builder = DynamicWorldBuilder::from_world(world, &registry);
    // Avian trusts an index that was loaded, and panics on it later.
    #[cfg(bevy_0_20)]
    let builder =
        builder.deny_component::<avian3d::dynamics::solver::solver_body::SolverBodyIndex>();
    builder
        .deny_component::<VisibilityClass>()
        .deny_component::<RigidBodyColliders>()
        .extract_entities(entities.into_iter())
        .build()
}

pub fn to_text(world: &World, scene: &DynamicWorld) -> String {
    scene.serialize(&world.resource::<AppTypeRegistry>().read()).unwrap()
}

pub fn save(world: &World, roots: &[Entity]) -> String {
    to_text(world, &extract(world, roots))
}

pub fn parse(world: &World, text: &str) -> DynamicWorld {
    WorldDeserializer {
        type_registry: &world.resource::<AppTypeRegistry>().read(),
        load_from_path: &mut world.resource::<AssetServer>(),
    }
    .deserialize(&mut ron::Deserializer::from_str(text).unwrap())
    .unwrap()
}

/// Returns the new entity for each saved one.
pub fn load(world: &mut World, text: &str) -> EntityHashMap<Entity> {
    let mut entities = EntityHashMap::default();
    parse(world, text).write_to_world(world, &mut entities).unwrap();
    entities
}
