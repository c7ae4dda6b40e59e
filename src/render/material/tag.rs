//! What changes from frame to frame is packed into each `MeshTag`, so that no material has to be
//! written. `tag.wgsl` unpacks it.

use std::f32::consts::{FRAC_PI_2, TAU};

use bevy::{mesh::MeshTag, prelude::*};

use crate::compat::mesh_tag;

const FADE_STEPS: f32 = 127.0;
const EARLIER_FADE_SHIFT: u32 = 7;
const MORPHS_SHIFT: u32 = 14;
const SUN_ELEVATION_SHIFT: u32 = 16;
const SUN_AZIMUTH_SHIFT: u32 = 24;

/// Deferred passes know of no lights, so they get the way to the sun from the tag.
#[derive(Clone, Copy, Default)]
pub(super) struct SunAngles {
    azimuth: u8,
    elevation: u8,
}

impl SunAngles {
    pub fn new(to_sun: Vec3) -> Self {
        Self {
            azimuth: (to_sun.z.atan2(to_sun.x) / TAU * 256.0).round() as i32 as u8,
            elevation: (to_sun.y.clamp(0.0, 1.0).asin() / FRAC_PI_2 * 255.0).round() as u8,
        }
    }
}

/// `left` is the share of a fade that is left, in this frame and the last.
pub(super) fn tag(sun: SunAngles, left: [f32; 2], morphs: bool) -> MeshTag {
    let [now, earlier] = left.map(|left| (FADE_STEPS * left).round() as u32);
    mesh_tag(
        now | earlier << EARLIER_FADE_SHIFT
            | u32::from(morphs) << MORPHS_SHIFT
            | u32::from(sun.elevation) << SUN_ELEVATION_SHIFT
            | u32::from(sun.azimuth) << SUN_AZIMUTH_SHIFT,
    )
}
