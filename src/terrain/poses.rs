//! Moving a game's entities in world space, whatever their parents.

use bevy::{ecs::system::SystemParam, prelude::*, transform::helper::TransformHelper};

#[derive(SystemParam)]
pub(crate) struct Poses<'w, 's> {
    transforms: ParamSet<
        'w,
        's,
        (TransformHelper<'static, 'static>, Query<'static, 'static, &'static mut Transform>),
    >,
    parents: Query<'w, 's, &'static ChildOf>,
}

impl Poses<'_, '_> {
    /// As it is now, and not as it was last propagated.
    pub fn global(&mut self, entity: Entity) -> Option<GlobalTransform> {
        self.transforms.p0().compute_global_transform(entity).ok()
    }

    pub fn get(&mut self, entity: Entity) -> Option<Transform> {
        self.global(entity).map(|global| global.compute_transform())
    }

    /// It keeps its scale.
    pub fn set(&mut self, entity: Entity, pose: Transform) {
        let rotation = self.parent_frame(entity).rotation().inverse() * pose.rotation;
        self.set_position(entity, pose.translation);
        if let Ok(mut transform) = self.transforms.p1().get_mut(entity) {
            transform.rotation = rotation;
        }
    }

    pub fn set_position(&mut self, entity: Entity, position: Vec3) {
        let local = self.parent_frame(entity).affine().inverse().transform_point3(position);
        if let Ok(mut transform) = self.transforms.p1().get_mut(entity) {
            transform.translation = local;
        }
    }

    fn parent_frame(&mut self, entity: Entity) -> GlobalTransform {
        let parent = self.parents.get(entity).ok().map(ChildOf::parent);
        parent.and_then(|parent| self.global(parent)).unwrap_or_default()
    }
}
