//! Sharing egui with the game.

use bevy::{camera::RenderTarget, prelude::*};
use bevy_egui::{EguiGlobalSettings, EguiPlugin, EguiPreUpdateSet, PrimaryEguiContext};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(PreUpdate, adopt_camera.before(EguiPreUpdateSet::InitContexts));
}

/// Called once every plugin is built, so the game may add its own `EguiPlugin` before or after.
pub(super) fn add_egui_if_missing(app: &mut App) {
    if !app.is_plugin_added::<EguiPlugin>() {
        app.add_plugins(EguiPlugin::default());
        // Bevy does not finish plugins that are added this late.
        EguiPlugin::default().finish(app);
    }
}

/// `bevy_egui` gives its context to the first camera, once. This moves it on when that camera goes.
fn adopt_camera(
    settings: Option<Res<EguiGlobalSettings>>,
    contexts: Query<(), With<PrimaryEguiContext>>,
    cameras: Query<(Entity, &Camera, &RenderTarget)>,
    mut had_context: Local<bool>,
    mut commands: Commands,
) {
    *had_context |= !contexts.is_empty();
    if !*had_context
        || !contexts.is_empty()
        || !settings.is_some_and(|settings| settings.auto_create_primary_context)
    {
        return;
    }
    let on_window = cameras.iter().filter(|(_, camera, target)| {
        camera.is_active && matches!(target, RenderTarget::Window(_))
    });
    if let Some((entity, ..)) = on_window.max_by_key(|(_, camera, _)| camera.order) {
        commands.entity(entity).try_insert(PrimaryEguiContext);
    }
}
