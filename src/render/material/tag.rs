//! What differs from chunk to chunk is packed into each `MeshTag`, so that chunks share their
//! material, and shadow passes need none. `tag.wgsl` unpacks it.

use bevy::mesh::MeshTag;

use crate::compat::mesh_tag;

const FADE_STEPS: f32 = 127.0;
const EARLIER_FADE_SHIFT: u32 = 7;
const MORPHS_SHIFT: u32 = 14;
const LOD_SHIFT: u32 = 15;
const SLOT_SHIFT: u32 = 20;

pub(super) struct ChunkTag {
    /// The share of a fade that is left, in this frame and the last.
    pub fade_left: [f32; 2],
    pub morphs: bool,
    pub lod: u32,
    /// Its first in the surface cache.
    pub slot: Option<usize>,
}

impl ChunkTag {
    pub fn pack(self) -> MeshTag {
        let [now, earlier] = self.fade_left.map(|left| (FADE_STEPS * left).round() as u32);
        mesh_tag(
            now | earlier << EARLIER_FADE_SHIFT
                | u32::from(self.morphs) << MORPHS_SHIFT
                | self.lod << LOD_SHIFT
                | self.slot.map_or(0, |slot| slot as u32 + 1) << SLOT_SHIFT,
        )
    }
}
