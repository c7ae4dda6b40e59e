use bevy::{
    camera::visibility::RenderLayers,
    light::{NotShadowCaster, NotShadowReceiver},
    prelude::*,
};

/// What each of a kind's meshes is given, from its terrain and from the kind itself.
#[derive(Clone, PartialEq)]
pub(super) struct RenderFlags {
    pub layers: Option<RenderLayers>,
    pub casts_shadows: bool,
    pub receives_shadows: bool,
}

impl RenderFlags {
    pub fn insert_on(&self, entity: &mut EntityCommands) {
        if let Some(layers) = &self.layers {
            entity.try_insert(layers.clone());
        }
        entity
            .try_insert_if(NotShadowCaster, || !self.casts_shadows)
            .try_insert_if(NotShadowReceiver, || !self.receives_shadows);
    }

    /// Leaves those that the game gave the entity itself.
    pub fn remove_from(&self, entity: &mut EntityCommands) {
        entity
            .try_remove_if::<RenderLayers>(|| self.layers.is_some())
            .try_remove_if::<NotShadowCaster>(|| !self.casts_shadows)
            .try_remove_if::<NotShadowReceiver>(|| !self.receives_shadows);
    }
}
