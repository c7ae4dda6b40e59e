//! Components that a terrain passes on to the entities below it.

use bevy::prelude::*;

use super::Terrain;

/// Copies `C` from each terrain to its children that have `Heir`, and removes it with the original.
pub(crate) fn inherit<C: Component + Clone, Heir: Component>(
    terrains: Query<(Ref<C>, Ref<Children>), With<Terrain>>,
    bereft: Query<&Children, (With<Terrain>, Without<C>)>,
    heirs: Query<(Entity, Has<C>), With<Heir>>,
    mut removed: RemovedComponents<C>,
    mut commands: Commands,
) {
    for (original, children) in terrains
        .iter()
        .filter(|(original, children)| original.is_changed() || children.is_changed())
    {
        for (heir, _) in
            heirs.iter_many(&*children).filter(|&(_, has)| !has || original.is_changed())
        {
            commands.entity(heir).try_insert((*original).clone());
        }
    }
    for children in removed.read().filter_map(|entity| bereft.get(entity).ok()) {
        for (heir, _) in heirs.iter_many(children) {
            commands.entity(heir).try_remove::<C>();
        }
    }
}
