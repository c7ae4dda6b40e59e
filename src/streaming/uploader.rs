//! Turning a job's meshes and images into assets, a few each frame, as it makes them.

use std::sync::{Arc, Mutex};

use bevy::prelude::*;

use super::{
    layout::{BuiltChunk, MapTexture, TextureKey},
    upload_tracker::{UploadFence, UploadTracker},
};
use crate::task::{Workers, lock};

/// One frame's access to the assets.
pub(crate) struct Uploader<'a> {
    pub meshes: &'a mut Assets<Mesh>,
    pub images: &'a mut Assets<Image>,
    pub uploads: &'a UploadTracker,
    pub bytes_left: usize,
}

/// What a job has made, and the main thread has not taken yet.
#[derive(Clone, Default)]
pub(super) struct Outbox {
    chunks: Arc<Mutex<Vec<BuiltChunk<Mesh>>>>,
    textures: Arc<Mutex<Vec<(TextureKey, MapTexture<Image>)>>>,
    workers: Workers,
}

impl Outbox {
    pub fn add_chunk(&self, chunk: BuiltChunk<Mesh>) {
        self.workers.count_upload(chunk.bytes);
        lock(&self.chunks).push(chunk);
    }

    pub fn add_texture(&self, key: TextureKey, texture: MapTexture<Image>) {
        self.workers.count_upload(image_bytes(&texture.image));
        lock(&self.textures).push((key, texture));
    }
}

pub(super) fn image_bytes(image: &Image) -> usize {
    image.data.as_ref().map_or(0, Vec::len)
}

fn take_one<T>(list: &Mutex<Vec<T>>) -> Option<T> {
    lock(list).pop()
}

/// A layout's assets on their way to the screen. Dropping it frees whatever was uploaded.
#[derive(Default)]
pub(super) struct LayoutUpload {
    pub outbox: Outbox,
    pub chunks: Vec<BuiltChunk<Handle<Mesh>>>,
    pub textures: Vec<(TextureKey, MapTexture)>,
    fence: UploadFence,
}

impl LayoutUpload {
    pub fn new(workers: &Workers) -> Self {
        Self { outbox: Outbox { workers: workers.clone(), ..default() }, ..default() }
    }

    /// Spends some of the budget, and says whether all that the job has made so far can be drawn.
    pub fn advance(&mut self, uploader: &mut Uploader) -> bool {
        while uploader.bytes_left > 0
            && let Some(BuiltChunk { node, chunk, mesh, water, bytes, max_morph }) =
                take_one(&self.outbox.chunks)
        {
            uploader.bytes_left = uploader.bytes_left.saturating_sub(bytes);
            let mut add = |mesh: Mesh| {
                let handle = uploader.meshes.add(mesh);
                uploader.uploads.watch(handle.id(), &self.fence);
                handle
            };
            let (mesh, water) = (add(mesh), water.map(add));
            self.chunks.push(BuiltChunk { node, chunk, mesh, water, bytes, max_morph });
        }
        while uploader.bytes_left > 0
            && let Some((key, MapTexture { window, extra_rows, image })) =
                take_one(&self.outbox.textures)
        {
            uploader.bytes_left = uploader.bytes_left.saturating_sub(image_bytes(&image));
            let image = uploader.images.add(image);
            uploader.uploads.watch(image.id(), &self.fence);
            self.textures.push((key, MapTexture { window, extra_rows, image }));
        }
        let has_chunks = !lock(&self.outbox.chunks).is_empty();
        !has_chunks && lock(&self.outbox.textures).is_empty() && self.fence.is_complete()
    }

    pub fn meshes(&self) -> usize {
        lock(&self.outbox.chunks).len() + self.chunks.len()
    }
}
