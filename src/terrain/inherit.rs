//! Components that a terrain passes on to its parts.

use std::marker::PhantomData;

use bevy::prelude::*;

use super::{Activation, Parts, Terrain};
use crate::compat::Found;

/// On a terrain whose `Part`s have been given `C`.
#[derive(Component)]
pub(crate) struct Inherited<C: Component, Part: Component>(PhantomData<(C, Part)>);

/// Copies `C` from each terrain to its parts that have `Part`, and removes it with the original.
pub(crate) fn inherit<C: Component + Clone, Part: Component>(
    terrains: Query<
        (Entity, Ref<C>, Ref<Activation>, &Parts, Has<Inherited<C, Part>>),
        With<Terrain>,
    >,
    removed: Query<(Entity, Option<&Parts>), (With<Inherited<C, Part>>, Without<C>)>,
    targets: Query<Entity, With<Part>>,
    lacking: Query<Entity, (With<Part>, Without<C>)>,
    mut commands: Commands,
) {
    for (terrain, original, activation, parts, inherited) in &terrains {
        if !inherited {
            commands.entity(terrain).try_insert(Inherited::<C, Part>(PhantomData));
        }
        let mut give = |part: Entity| _ = commands.entity(part).try_insert((*original).clone());
        if original.is_changed() || activation.is_changed() {
            targets.iter_many(parts.iter()).found().for_each(&mut give);
        } else if !lacking.is_empty() {
            lacking.iter_many(parts.iter()).found().for_each(&mut give);
        }
    }
    for (terrain, parts) in &removed {
        commands.entity(terrain).try_remove::<Inherited<C, Part>>();
        for part in targets.iter_many(parts.into_iter().flat_map(Parts::iter)).found() {
            commands.entity(part).try_remove::<C>();
        }
    }
}
