//! Where ground and water come among a view's draws.

use bevy::{
    core_pipeline::core_3d::{Opaque3d, Transparent3d, TransparentSortingInfo3d},
    prelude::*,
    render::{
        Extract, ExtractSchedule, Render, RenderApp, RenderSystems,
        batching::sort_binned_render_phase,
        render_phase::{ViewBinnedRenderPhases, ViewSortedRenderPhases, sort_phase_system},
        render_resource::{CachedRenderPipelineId, PipelineCache},
        sync_world::{MainEntity, MainEntityHashMap},
    },
};

use super::{
    fresh_water::FreshWater,
    pipeline::{FAR_GROUND, NEAR_GROUND, descriptor_of, name_of},
    sea::SeaPlane,
};

/// What is added to the distances that blended meshes are sorted by. Both are past any view.
const SEA_BIAS: f32 = -4e6;
const FRESH_WATER_BIAS: f32 = -2e6;

pub(super) fn plugin(app: &mut App) {
    let Some(render_app) = app.get_sub_app_mut(RenderApp) else { return };
    render_app
        .init_resource::<WaterBiases>()
        .add_systems(ExtractSchedule, extract_water)
        .add_systems(
            Render,
            (
                draw_ground_last.after(sort_binned_render_phase::<Opaque3d>),
                draw_water_first.before(sort_phase_system::<Transparent3d>),
            )
                .in_set(RenderSystems::PhaseSort),
        );
}

/// The ground is behind all that stands on it, and near ground hides far ground. In this order the
/// depth test spares what is hidden from being shaded, with no prepass.
fn draw_ground_last(
    mut phases: ResMut<ViewBinnedRenderPhases<Opaque3d>>,
    pipelines: Res<PipelineCache>,
) {
    let rank = |id: CachedRenderPipelineId| {
        let name = name_of(descriptor_of(&pipelines, id)?)?;
        [NEAR_GROUND, FAR_GROUND].iter().position(|&ground| ground == name)
    };
    for phase in phases.values_mut() {
        phase.multidrawable_meshes.sort_by_cached_key(|key, _| rank(key.pipeline));
        phase.batchable_meshes.sort_by_cached_key(|(key, _), _| rank(key.pipeline));
    }
}

#[derive(Resource, Default)]
struct WaterBiases(MainEntityHashMap<f32>);

fn extract_water(
    waters: Extract<Query<(Entity, Has<SeaPlane>), Or<(With<SeaPlane>, With<FreshWater>)>>>,
    mut biases: ResMut<WaterBiases>,
) {
    biases.0.clear();
    biases.0.extend(waters.iter().map(|(entity, is_sea)| {
        (MainEntity::from(entity), if is_sea { SEA_BIAS } else { FRESH_WATER_BIAS })
    }));
}

/// Bevy sorts blended meshes by their centres, which would put a sea over the smoke on its far half.
/// A material's own bias cannot serve, since `StandardMaterial` adds that to the depth too.
fn draw_water_first(
    mut phases: ResMut<ViewSortedRenderPhases<Transparent3d>>,
    biases: Res<WaterBiases>,
) {
    for item in phases.values_mut().flat_map(|phase| phase.items.values_mut()) {
        if let (Some(&bias), TransparentSortingInfo3d::Sorted { depth_bias, .. }) =
            (biases.0.get(&item.entity.1), &mut item.sorting_info)
        {
            *depth_bias = bias;
        }
    }
}
