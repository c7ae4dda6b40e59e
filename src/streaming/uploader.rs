//! Turning a finished job's meshes and images into assets, a few each frame.

use bevy::prelude::*;

use super::{
    layout::{BuiltChunk, LayoutChange, MapTexture, TextureKey},
    upload_tracker::{UploadFence, UploadTracker},
};

/// One frame's access to the assets.
pub(crate) struct Uploader<'a> {
    pub meshes: &'a mut Assets<Mesh>,
    pub images: &'a mut Assets<Image>,
    pub uploads: &'a UploadTracker,
    pub bytes_left: usize,
}

/// A change on its way to the screen. Dropping it frees whatever was uploaded.
pub(super) struct LayoutUpload {
    pub change: LayoutChange,
    pub uploaded: Vec<BuiltChunk<Handle<Mesh>>>,
    pub textures: Vec<(TextureKey, MapTexture)>,
    fence: UploadFence,
}

impl LayoutUpload {
    pub fn new(change: LayoutChange) -> Self {
        Self { change, uploaded: Vec::new(), textures: Vec::new(), fence: UploadFence::default() }
    }

    /// Spends some of the budget, and says whether every mesh can now be drawn.
    pub fn advance(&mut self, uploader: &mut Uploader) -> bool {
        while uploader.bytes_left > 0
            && let Some(BuiltChunk { node, chunk, mesh, water, bytes, max_morph }) =
                self.change.built.pop()
        {
            uploader.bytes_left = uploader.bytes_left.saturating_sub(bytes);
            let mut add = |mesh: Mesh| {
                let handle = uploader.meshes.add(mesh);
                uploader.uploads.watch(handle.id(), &self.fence);
                handle
            };
            let (mesh, water) = (add(mesh), water.map(add));
            self.uploaded.push(BuiltChunk { node, chunk, mesh, water, bytes, max_morph });
        }
        while uploader.bytes_left > 0
            && let Some((key, MapTexture { window, extra_rows, image })) =
                self.change.textures.pop()
        {
            uploader.bytes_left =
                uploader.bytes_left.saturating_sub(image.data.as_ref().map_or(0, Vec::len));
            let image = uploader.images.add(image);
            uploader.uploads.watch(image.id(), &self.fence);
            self.textures.push((key, MapTexture { window, extra_rows, image }));
        }
        self.change.built.is_empty() && self.change.textures.is_empty() && self.fence.is_complete()
    }

    pub fn meshes(&self) -> usize {
        self.change.built.len() + self.uploaded.len()
    }
}
