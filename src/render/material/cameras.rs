//! The cameras that draw in this frame. They may be more than the viewers, or fewer.

use bevy::{
    camera::primitives::{Aabb, Frustum},
    core_pipeline::prepass::DeferredPrepass,
    math::Affine3A,
    prelude::*,
    transform::helper::TransformHelper,
};

use crate::terrain::Lens;

/// The active 3D cameras, before transforms are propagated.
#[derive(Resource, Default)]
pub(super) struct ActiveCameras {
    pub all: Vec<ActiveCamera>,
    pub any_deferred: bool,
}

pub(super) struct ActiveCamera {
    pub position: Vec3,
    pub lens: Lens,
    pub frustum: Frustum,
}

pub(super) fn gather(
    cameras: Query<(Entity, &Camera, &Projection, Has<DeferredPrepass>), With<Camera3d>>,
    transforms: TransformHelper,
    mut active: ResMut<ActiveCameras>,
) {
    *active = default();
    for (entity, camera, projection, is_deferred) in &cameras {
        if let Some(pose) =
            transforms.compute_global_transform(entity).ok().filter(|_| camera.is_active)
        {
            active.any_deferred |= is_deferred;
            active.all.push(ActiveCamera {
                position: pose.translation(),
                lens: Lens::of(Some(camera), Some(projection)),
                frustum: projection.compute_frustum(&pose),
            });
        }
    }
}

/// As Bevy's own culling judges it, which skips the far plane.
pub(super) fn sees(frustum: &Frustum, bounds: &Aabb, world_from_local: &Affine3A) -> bool {
    frustum.intersects_obb(bounds, world_from_local, true, false)
}
