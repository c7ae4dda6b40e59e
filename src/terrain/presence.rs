//! Noticing terrains that are new, or back from being disabled.

use bevy::prelude::*;

use super::{Terrain, TerrainDetail, TerrainOrigin, TerrainStatus};

/// Changes when a terrain comes into the queries. Change detection misses what happened to it while
/// it was out of them, so a system that relies on that starts afresh on this.
#[derive(Component, Default)]
pub(crate) struct Presence {
    last_seen: u32,
}

pub(super) fn call_roll(mut terrains: Query<&mut Presence>, mut frame: Local<u32>) {
    let previous = *frame;
    *frame = frame.wrapping_add(1);
    for mut presence in &mut terrains {
        if presence.last_seen != previous {
            presence.set_changed();
        }
        presence.bypass_change_detection().last_seen = *frame;
    }
}

type Required = (Transform, Visibility, TerrainDetail, TerrainOrigin, TerrainStatus);

/// Bevy adds required components once, and lets a game remove them afterwards.
pub(super) fn restore_required(
    terrains: Query<
        Entity,
        (
            With<Terrain>,
            Or<(
                Without<Transform>,
                Without<Visibility>,
                Without<TerrainDetail>,
                Without<TerrainOrigin>,
                Without<TerrainStatus>,
                Without<Presence>,
            )>,
        ),
    >,
    mut commands: Commands,
) {
    for terrain in &terrains {
        commands
            .entity(terrain)
            .try_insert_if_new(Required::default())
            .try_insert(Presence::default());
    }
}
