//! Knowing when the GPU has a mesh or an image.
//!
//! Bevy uploads a mesh in the frame that adds it, unless the game has set
//! [`RenderAssetBytesPerFrame`]. Then the render world has to say when it is done.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use bevy::{
    asset::UntypedAssetId,
    prelude::*,
    render::{
        Render, RenderApp, RenderSystems,
        mesh::RenderMesh,
        render_asset::{RenderAssetBytesPerFrame, RenderAssets},
        texture::GpuImage,
    },
};

use crate::config::TerrainSystems;

pub(super) fn plugin(app: &mut App) {
    let uploads = UploadTracker::default();
    app.insert_resource(uploads.clone());
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        render_app
            .insert_resource(uploads)
            .add_systems(Render, confirm.in_set(RenderSystems::Cleanup));
        let changed = resource_exists_and_changed::<RenderAssetBytesPerFrame>;
        app.add_systems(
            PostUpdate,
            follow_throttle
                .run_if(changed)
                .before(TerrainSystems::Stream)
                .after(TerrainSystems::Load),
        );
    }
}

/// Each asset that is still awaited holds a weak reference to it.
#[derive(Default)]
pub(crate) struct UploadFence(Arc<()>);

impl UploadFence {
    pub fn is_complete(&self) -> bool {
        Arc::weak_count(&self.0) == 0
    }
}

#[derive(Resource, Clone, Default)]
pub(crate) struct UploadTracker {
    throttled: bool,
    awaited: Arc<Mutex<Vec<(UntypedAssetId, Weak<()>)>>>,
}

impl UploadTracker {
    pub fn watch(&self, asset: impl Into<UntypedAssetId>, fence: &UploadFence) {
        if self.throttled {
            self.awaited().push((asset.into(), Arc::downgrade(&fence.0)));
        }
    }

    fn awaited(&self) -> MutexGuard<'_, Vec<(UntypedAssetId, Weak<()>)>> {
        self.awaited.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn follow_throttle(throttle: Res<RenderAssetBytesPerFrame>, mut uploads: ResMut<UploadTracker>) {
    uploads.throttled = throttle.max_bytes.is_some();
}

fn confirm(
    uploads: Res<UploadTracker>,
    meshes: Res<RenderAssets<RenderMesh>>,
    images: Res<RenderAssets<GpuImage>>,
) {
    let is_there = |asset: UntypedAssetId| {
        asset.try_typed::<Mesh>().is_ok_and(|mesh| meshes.get(mesh).is_some())
            || asset.try_typed::<Image>().is_ok_and(|image| images.get(image).is_some())
    };
    uploads.awaited().retain(|(asset, fence)| fence.strong_count() > 0 && !is_there(*asset));
}
