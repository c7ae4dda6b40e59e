//! What changes from frame to frame rides in each mesh's tag, so that no material has to be written.
//! `tag.wgsl` reads it.

use std::f32::consts::{FRAC_PI_2, TAU};

use bevy::{mesh::MeshTag, prelude::*};

use crate::engine::mesh_tag;

/// Deferred passes know of no lights, so they get the way to the sun from here.
pub(super) fn sun_bits(to_sun: Vec3) -> u32 {
    let turn = (to_sun.z.atan2(to_sun.x) / TAU * 256.0).round() as i32 & 255;
    let height = (to_sun.y.clamp(0.0, 1.0).asin() / FRAC_PI_2 * 255.0).round() as u32;
    turn.cast_unsigned() << 8 | height
}

/// `left` is the share of a fade that is left, in this frame and the last.
pub(super) fn tag(sun_bits: u32, left: [f32; 2], moves: bool) -> MeshTag {
    let [now, before] = left.map(|left| (127.0 * left * left * (3.0 - 2.0 * left)).round() as u32);
    mesh_tag(sun_bits << 16 | u32::from(moves) << 14 | before << 7 | now)
}
