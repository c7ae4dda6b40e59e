//! What screenshots and benchmarks share: drawing with no window, and knowing when the shaders are ready.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering},
};

use bevy::{
    camera::RenderTarget,
    prelude::*,
    render::{
        Render, RenderApp, RenderSystems,
        render_resource::{PipelineCache, TextureFormat},
    },
};

use crate::Options;

/// One pipeline can call for the next.
const QUIET_FRAMES: u32 = 2;

/// Frames in a row with no shader left to compile.
#[derive(Resource, Clone, Default)]
pub struct QuietFrames(Arc<AtomicU32>);

impl QuietFrames {
    pub fn restart(&self) {
        self.0.store(0, Ordering::Relaxed);
    }

    pub fn are_enough(&self) -> bool {
        self.0.load(Ordering::Relaxed) >= QUIET_FRAMES
    }
}

pub fn plugin(app: &mut App) {
    let quiet = QuietFrames::default();
    app.sub_app_mut(RenderApp)
        .insert_resource(quiet.clone())
        .add_systems(Render, count_quiet_frames.in_set(RenderSystems::Cleanup));
    app.insert_resource(quiet)
        .add_systems(PostStartup, render_to_image.run_if(not(any_with_component::<Window>)));
}

fn count_quiet_frames(pipelines: Res<PipelineCache>, quiet: Res<QuietFrames>) {
    match pipelines.waiting_pipelines().next() {
        Some(_) => quiet.restart(),
        None => drop(quiet.0.fetch_add(1, Ordering::Relaxed)),
    }
}

/// The camera rests until the land is ready, since a software renderer takes seconds over a frame.
fn render_to_image(
    options: Res<Options>,
    camera: Single<(&mut Camera, &mut RenderTarget)>,
    mut images: ResMut<Assets<Image>>,
) {
    let (mut camera, mut target) = camera.into_inner();
    let image = Image::new_target_texture(
        options.window.x,
        options.window.y,
        TextureFormat::Rgba8UnormSrgb,
        None,
    );
    (camera.is_active, *target) = (false, RenderTarget::Image(images.add(image).into()));
}
