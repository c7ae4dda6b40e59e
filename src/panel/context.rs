//! Sharing egui with the game.

use bevy::{camera::RenderTarget, ecs::entity_disabling::Disabled, prelude::*};
use bevy_egui::{
    EguiContext, EguiFullOutput, EguiGlobalSettings, EguiInput, EguiPlugin, EguiPostUpdateSet,
    EguiPreUpdateSet, EguiRenderOutput, EguiSchedule, PrimaryEguiContext,
    input::WindowToEguiContextMap, setup_primary_egui_context_system,
};

pub(super) fn plugin(app: &mut App) {
    // A game that places the context itself has switched this setting off.
    let automatic = |settings: Option<Res<EguiGlobalSettings>>| {
        settings.is_some_and(|settings| settings.auto_create_primary_context)
    };
    app.add_systems(
        PreUpdate,
        (follow_camera, keep_one_context)
            .chain()
            .run_if(automatic)
            .in_set(EguiPreUpdateSet::InitContexts)
            .after(setup_primary_egui_context_system)
            .before(WindowToEguiContextMap::on_egui_context_added_system),
    )
    // Cloning a camera clones its context.
    .add_systems(PostUpdate, keep_one_context.run_if(automatic).before(EguiPostUpdateSet::EndPass));
}

/// Called once every plugin is built, so the game may add its own `EguiPlugin` before or after.
pub(super) fn add_egui_if_missing(app: &mut App) {
    if !app.is_plugin_added::<EguiPlugin>() {
        app.add_plugins(EguiPlugin::default());
        // Bevy does not finish plugins that are added this late.
        EguiPlugin::default().finish(app);
    }
}

fn shows_in_a_window(camera: &Camera, target: &RenderTarget) -> bool {
    camera.is_active && matches!(target, RenderTarget::Window(_))
}

/// `bevy_egui` gives its context to the first camera, once. This moves it on whenever nobody could
/// see it there, and another camera would do.
fn follow_camera(
    cameras: Query<(Entity, &Camera, &RenderTarget, Has<PrimaryEguiContext>)>,
    mut commands: Commands,
) {
    let seen = cameras.iter().filter(|(_, camera, target, _)| shows_in_a_window(camera, target));
    if let Some((entity, _, _, false)) =
        seen.max_by_key(|&(_, camera, _, holds)| (holds, camera.order))
    {
        commands.entity(entity).try_insert(PrimaryEguiContext);
    }
}

/// `bevy_egui` panics on two contexts, as it would when a disabled holder came back.
fn keep_one_context(
    holders: Query<
        (Entity, Option<(&Camera, &RenderTarget)>, Has<Disabled>),
        (With<PrimaryEguiContext>, Allow<Disabled>),
    >,
    mut holder: Local<Option<Entity>>,
    mut commands: Commands,
) {
    let best = holders.iter().max_by_key(|&(entity, camera, disabled)| {
        let seen = camera.is_some_and(|(camera, target)| shows_in_a_window(camera, target));
        (!disabled, seen, Some(entity) == *holder)
    });
    *holder = best.map(|(entity, ..)| entity);
    for (other, ..) in holders.iter().filter(|&(entity, ..)| Some(entity) != *holder) {
        commands.entity(other).try_remove::<EguiParts>();
    }
}

/// What makes a camera hold the context. The game's settings for it stay.
type EguiParts =
    (PrimaryEguiContext, EguiContext, EguiSchedule, EguiInput, EguiFullOutput, EguiRenderOutput);
