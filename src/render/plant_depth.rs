//! A depth prepass for the built-in plants alone, in views that have none.
//!
//! Leaves and grass lie many cards deep. Each plant is drawn once more, at the start of the opaque
//! phase and with no colour, so that only the nearest card is shaded, and no ground behind it.

use std::any::TypeId;

use bevy::{
    core_pipeline::core_3d::{Opaque3d, Opaque3dBatchSetKey, Opaque3dBinKey},
    ecs::system::SystemParam,
    pbr::{
        MainPassOpaqueDrawFunction, PreparedMaterial, RenderMaterialInstances, RenderMeshInstances,
        SpecializedMaterialPipelineCache, queue_material_meshes,
    },
    platform::collections::HashMap,
    prelude::*,
    render::{
        Render, RenderApp, RenderSystems,
        batching::gpu_preprocessing::GpuPreprocessingSupport,
        camera::DirtySpecializations,
        erased_render_asset::ErasedRenderAssets,
        mesh::allocator::MeshAllocator,
        render_phase::{BinnedRenderPhase, BinnedRenderPhaseType, ViewBinnedRenderPhases},
        render_resource::{CachedRenderPipelineId, ColorWrites, PipelineCache},
        sync_world::{MainEntity, MainEntityHashSet},
        view::{ExtractedView, RenderVisibleEntities, RetainedViewEntity},
    },
};

use super::{
    PlantMaterial,
    pipeline::{descriptor_of, has_define, label},
};

pub(super) fn plugin(app: &mut App) {
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        let system = queue.in_set(RenderSystems::QueueMeshes).after(queue_material_meshes);
        render_app.add_systems(Render, system);
    }
}

#[derive(SystemParam)]
struct DepthDraws<'w, 's> {
    instances: Res<'w, RenderMaterialInstances>,
    materials: Res<'w, ErasedRenderAssets<PreparedMaterial>>,
    meshes: Res<'w, RenderMeshInstances>,
    allocator: Res<'w, MeshAllocator>,
    preprocessing: Res<'w, GpuPreprocessingSupport>,
    pipelines: Res<'w, PipelineCache>,
    /// For each pipeline that shades plants, the one that only writes their depth, if that is needed.
    depth_pipelines: Local<'s, HashMap<CachedRenderPipelineId, Option<CachedRenderPipelineId>>>,
}

impl DepthDraws<'_, '_> {
    /// The outer `None` means that it is too early to tell.
    fn depth_pipeline(
        &mut self,
        shading: CachedRenderPipelineId,
    ) -> Option<Option<CachedRenderPipelineId>> {
        if let Some(&known) = self.depth_pipelines.get(&shading) {
            return Some(known);
        }
        let mut descriptor = descriptor_of(&self.pipelines, shading)?.clone();
        let fragment = descriptor.fragment.as_mut()?;
        fragment.shader_defs.push("DEPTH_ONLY".into());
        fragment
            .targets
            .iter_mut()
            .flatten()
            .for_each(|target| target.write_mask = ColorWrites::empty());
        descriptor.label = None;
        label(&mut descriptor, "plant_depth");
        let is_needed = !has_define(&descriptor, "CUT_BY_PREPASS");
        let id = is_needed.then(|| self.pipelines.queue_render_pipeline(descriptor));
        Some(*self.depth_pipelines.entry(shading).or_insert(id))
    }

    /// `None` if it must be tried again in the next frame.
    fn add(
        &mut self,
        entity: MainEntity,
        shading: CachedRenderPipelineId,
        phase: &mut BinnedRenderPhase<Opaque3d>,
    ) -> Option<()> {
        let material = self.instances.instances.get(&entity)?.asset_id;
        if material.type_id() != TypeId::of::<PlantMaterial>() {
            return Some(());
        }
        let Some(pipeline) = self.depth_pipeline(shading)? else { return Some(()) };
        let (material, mesh) =
            (self.materials.get(material)?, self.meshes.render_mesh_queue_data(entity)?);
        let batch_set = Opaque3dBatchSetKey {
            pipeline,
            draw_function: material.properties.get_draw_function(MainPassOpaqueDrawFunction)?,
            material_bind_group_index: Some(material.binding.group.0),
            slabs: self.allocator.mesh_slabs(&mesh.mesh_asset_id())?,
            lightmap_slab: None,
        };
        phase.add(
            batch_set,
            Opaque3dBinKey { asset_id: mesh.mesh_asset_id().into() },
            (Entity::PLACEHOLDER, entity),
            mesh.current_uniform_index,
            BinnedRenderPhaseType::mesh(mesh.should_batch(), &self.preprocessing),
        );
        Some(())
    }
}

/// Phases keep their draws from frame to frame. Bevy takes out those of meshes that have changed or left the view, ours too.
fn queue(
    views: Query<(&ExtractedView, &RenderVisibleEntities)>,
    shading: Res<SpecializedMaterialPipelineCache>,
    dirty: Res<DirtySpecializations>,
    mut phases: ResMut<ViewBinnedRenderPhases<Opaque3d>>,
    mut draws: DepthDraws,
    mut handled: Local<HashMap<RetainedViewEntity, MainEntityHashSet>>,
) {
    let mut earlier = std::mem::take(&mut *handled);
    for (view, visible) in &views {
        let view = view.retained_view_entity;
        let (Some(phase), Some(shading), Some(visible)) =
            (phases.get_mut(&view), shading.get(&view), visible.get::<Mesh3d>())
        else {
            continue;
        };
        let mut known = earlier.remove(&view).unwrap_or_default();
        dirty.iter_to_dequeue(view, visible).for_each(|entity| _ = known.remove(entity));
        for (_, entity) in visible.iter_visible() {
            if !known.contains(entity)
                && shading
                    .get(entity)
                    .and_then(|&pipeline| draws.add(*entity, pipeline, phase))
                    .is_some()
            {
                known.insert(*entity);
            }
        }
        handled.insert(view, known);
    }
}
