//! Components that a terrain passes on to its parts.

use std::marker::PhantomData;

use bevy::prelude::*;

use super::{Parts, Presence, Terrain};
use crate::engine::Found;

/// On a terrain whose `Heir`s have been given `C`.
#[derive(Component)]
pub(crate) struct PassedOn<C: Component, Heir: Component>(PhantomData<(C, Heir)>);

/// Copies `C` from each terrain to its parts that have `Heir`, and removes it with the original.
pub(crate) fn inherit<C: Component + Clone, Heir: Component>(
    terrains: Query<(Entity, Ref<C>, Ref<Presence>, &Parts, Has<PassedOn<C, Heir>>), With<Terrain>>,
    bereft: Query<(Entity, Option<&Parts>), (With<PassedOn<C, Heir>>, Without<C>)>,
    heirs: Query<Entity, With<Heir>>,
    lacking: Query<Entity, (With<Heir>, Without<C>)>,
    mut commands: Commands,
) {
    for (terrain, original, presence, parts, passed_on) in &terrains {
        if !passed_on {
            commands.entity(terrain).try_insert(PassedOn::<C, Heir>(PhantomData));
        }
        let mut give = |heir: Entity| _ = commands.entity(heir).try_insert((*original).clone());
        if original.is_changed() || presence.is_changed() {
            heirs.iter_many(parts.iter()).found().for_each(&mut give);
        } else if !lacking.is_empty() {
            lacking.iter_many(parts.iter()).found().for_each(&mut give);
        }
    }
    for (terrain, parts) in &bereft {
        commands.entity(terrain).try_remove::<PassedOn<C, Heir>>();
        for heir in heirs.iter_many(parts.into_iter().flat_map(Parts::iter)).found() {
            commands.entity(heir).try_remove::<C>();
        }
    }
}
