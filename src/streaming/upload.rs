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
    let uploads = Uploads::default();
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
pub(crate) struct Receipt(Arc<()>);

impl Receipt {
    pub fn is_complete(&self) -> bool {
        Arc::weak_count(&self.0) == 0
    }
}

#[derive(Resource, Clone, Default)]
pub(crate) struct Uploads {
    throttled: bool,
    awaited: Arc<Mutex<Vec<(UntypedAssetId, Weak<()>)>>>,
}

impl Uploads {
    pub fn watch(&self, asset: impl Into<UntypedAssetId>, receipt: &Receipt) {
        if self.throttled {
            self.awaited().push((asset.into(), Arc::downgrade(&receipt.0)));
        }
    }

    fn awaited(&self) -> MutexGuard<'_, Vec<(UntypedAssetId, Weak<()>)>> {
        self.awaited.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn follow_throttle(throttle: Res<RenderAssetBytesPerFrame>, mut uploads: ResMut<Uploads>) {
    uploads.throttled = throttle.max_bytes.is_some();
}

fn confirm(
    uploads: Res<Uploads>,
    meshes: Res<RenderAssets<RenderMesh>>,
    images: Res<RenderAssets<GpuImage>>,
) {
    let is_there = |asset: UntypedAssetId| {
        asset.try_typed::<Mesh>().is_ok_and(|mesh| meshes.get(mesh).is_some())
            || asset.try_typed::<Image>().is_ok_and(|image| images.get(image).is_some())
    };
    uploads.awaited().retain(|(asset, receipt)| receipt.strong_count() > 0 && !is_there(*asset));
}
