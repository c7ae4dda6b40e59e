//! Noticing terrains that are new, or back from being disabled.

use bevy::prelude::*;

/// Marked as changed when a terrain is spawned or re-enabled. Bevy's change detection misses what
/// happened to a disabled entity, so a system that relies on it treats this as a change of everything.
#[derive(Component, Default)]
pub(crate) struct Activation {
    last_seen: u32,
}

pub(super) fn detect_reenabled(mut terrains: Query<&mut Activation>, mut frame: Local<u32>) {
    let previous = *frame;
    *frame = frame.wrapping_add(1);
    for mut activation in &mut terrains {
        if activation.last_seen != previous {
            activation.set_changed();
        }
        activation.bypass_change_detection().last_seen = *frame;
    }
}
