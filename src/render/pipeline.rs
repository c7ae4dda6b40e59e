//! What the materials do to Bevy's pipeline descriptors.

use bevy::{
    render::render_resource::{
        CachedRenderPipelineId, PipelineCache, PipelineDescriptor, RenderPipelineDescriptor,
    },
    shader::ShaderDefVal,
};

/// The order of draws goes by these labels.
pub(super) const NEAR_GROUND: &str = "near_ground";
pub(super) const FAR_GROUND: &str = "far_ground";

/// Names it in a graphics debugger and in `.ci/shaders`.
pub(super) fn label(descriptor: &mut RenderPipelineDescriptor, name: &str) {
    let pass = descriptor.label.take().unwrap_or_default();
    descriptor.label = Some(format!("terrain_{name} {pass}").into());
}

/// `None` in the frame that queues it.
pub(super) fn descriptor_of(
    pipelines: &PipelineCache,
    id: CachedRenderPipelineId,
) -> Option<&RenderPipelineDescriptor> {
    match &pipelines.pipelines().nth(id.id())?.descriptor {
        PipelineDescriptor::RenderPipelineDescriptor(descriptor) => Some(descriptor),
        _ => None,
    }
}

/// The name that [`label`] gave it.
pub(super) fn name_of(descriptor: &RenderPipelineDescriptor) -> Option<&str> {
    descriptor.label.as_ref()?.strip_prefix("terrain_")?.split(' ').next()
}

pub(super) fn has_define(descriptor: &RenderPipelineDescriptor, name: &'static str) -> bool {
    descriptor.vertex.shader_defs.contains(&ShaderDefVal::from(name))
}

/// In both stages.
pub(super) fn define(descriptor: &mut RenderPipelineDescriptor, name: &'static str, is_set: bool) {
    let fragment = descriptor.fragment.iter_mut().map(|stage| &mut stage.shader_defs);
    for defines in fragment.chain([&mut descriptor.vertex.shader_defs]).filter(|_| is_set) {
        defines.push(name.into());
    }
}

/// Tells ground and water alike whether the water dims what is under it. WebGL2 cannot read a depth texture.
pub(super) fn water_reads_depth(descriptor: &mut RenderPipelineDescriptor) {
    let reads = has_define(descriptor, "DEPTH_PREPASS") && !has_define(descriptor, "WEBGL2");
    define(descriptor, "WATER_READS_DEPTH", reads);
}
