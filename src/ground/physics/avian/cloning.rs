//! Lets a game clone a terrain that has avian's colliders below it, whether ours or its own.

use avian3d::{collider_tree::ColliderTreeProxyKey, prelude::*};
use bevy::prelude::*;

use crate::terrain::CloningPart;

pub(super) fn plugin(app: &mut App) {
    app.add_observer(|part: On<CloningPart>, mut commands: Commands| {
        let part = part.entity;
        commands.queue(move |world: &mut World| set_aside(world, part));
    })
    .add_systems(FixedPostUpdate, put_back.before(PhysicsSystems::First))
    .add_systems(PostUpdate, put_back);
}

/// A collider that is kept from a clone.
#[derive(Component)]
struct SetAside(Collider);

/// Avian links a body that is its own collider to itself, so a linked clone of it would never end.
fn set_aside(world: &mut World, entity: Entity) {
    let children = world.get::<Children>(entity).map_or(Vec::new(), |children| children.to_vec());
    children.into_iter().for_each(|child| set_aside(world, child));
    let Ok(mut entity) = world.get_entity_mut(entity) else { return };
    if let Some(collider) = entity.take::<Collider>() {
        entity.insert(SetAside(collider));
    }
    // A copy from a scene has the links but no collider.
    entity.remove::<ColliderOf>().remove::<RigidBodyColliders>();
}

fn put_back(colliders: Query<(Entity, &SetAside)>, mut commands: Commands) {
    for (entity, SetAside(collider)) in &colliders {
        commands.entity(entity).try_remove::<SetAside>().try_insert_if_new(collider.clone());
    }
}

/// A clone starts with the original's key to avian's tree, and would push the original out of it.
pub(in crate::ground::physics) fn forget_proxy(key: Option<Mut<ColliderTreeProxyKey>>) {
    if let Some(mut key) = key {
        *key = ColliderTreeProxyKey::PLACEHOLDER;
    }
}
