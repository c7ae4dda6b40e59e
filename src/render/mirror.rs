//! Lets the prepass of a mirror camera cull as its main pass does.

use bevy::{
    pbr::{MeshPipelineKey, ViewKeyPrepassCache, check_prepass_views_need_specialization},
    prelude::*,
    render::{Render, RenderApp, RenderSystems, view::ExtractedView},
};

pub(super) fn plugin(app: &mut App) {
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        let system = invert_prepass_culling
            .after(check_prepass_views_need_specialization)
            .before(RenderSystems::Specialize);
        render_app.add_systems(Render, system);
    }
}

/// Bevy leaves `invert_culling` out of a prepass's key.
fn invert_prepass_culling(views: Query<&ExtractedView>, mut keys: ResMut<ViewKeyPrepassCache>) {
    for view in views.iter().filter(|view| view.invert_culling) {
        if let Some(key) = keys.get_mut(&view.retained_view_entity) {
            key.insert(MeshPipelineKey::INVERT_CULLING);
        }
    }
}
