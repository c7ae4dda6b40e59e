//! `--screenshot`: renders off screen, once the terrain and its shaders are ready.

use std::{
    io::Cursor,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering},
    },
};

use bevy::{
    camera::RenderTarget,
    prelude::*,
    render::{
        Render, RenderApp, RenderSystems,
        render_resource::{PipelineCache, TextureFormat},
        view::screenshot::{Screenshot, ScreenshotCaptured},
    },
};
use bevy_fractal_terrain::{TerrainError, prelude::*, replace_file};

use crate::Options;

/// Frames in a row with no shader left to compile. One pipeline can call for the next.
const QUIET_FRAMES: u32 = 2;

#[derive(Resource, Clone, Default)]
struct QuietFrames(Arc<AtomicU32>);

pub fn plugin(app: &mut App) {
    if app.world().resource::<Options>().screenshot.is_none() {
        return;
    }
    // With the wind and the waves stopped, the same flags give the same picture.
    app.world_mut().resource_mut::<Time<Virtual>>().pause();
    let quiet = QuietFrames::default();
    app.sub_app_mut(RenderApp)
        .insert_resource(quiet.clone())
        .add_systems(Render, count_quiet_frames.in_set(RenderSystems::Cleanup));
    app.insert_resource(quiet)
        .add_systems(PostStartup, render_to_image)
        .add_systems(Last, shoot_when_ready)
        .add_observer(|_: On<TerrainFailed>, mut exit: MessageWriter<AppExit>| {
            exit.write(AppExit::error());
        });
}

fn count_quiet_frames(pipelines: Res<PipelineCache>, quiet: Res<QuietFrames>) {
    match pipelines.waiting_pipelines().next() {
        Some(_) => quiet.0.store(0, Ordering::Relaxed),
        None => drop(quiet.0.fetch_add(1, Ordering::Relaxed)),
    }
}

/// The camera rests until the land is ready, and again afterwards, since a software renderer takes seconds over a frame.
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

fn shoot_when_ready(
    status: Single<&TerrainStatus>,
    camera: Single<(&mut Camera, &RenderTarget)>,
    quiet: Res<QuietFrames>,
    mut was_idle: Local<bool>,
    mut taken: Local<bool>,
    mut commands: Commands,
) {
    let (mut camera, target) = camera.into_inner();
    // Two idle frames, because the camera finds its place in the frame after the land comes.
    let idle = std::mem::replace(&mut *was_idle, !status.is_busy()) && !status.is_busy();
    if *taken {
        camera.is_active = false;
    } else if !idle || !camera.is_active {
        camera.is_active = idle;
        quiet.0.store(0, Ordering::Relaxed);
    } else if quiet.0.load(Ordering::Relaxed) >= QUIET_FRAMES {
        *taken = true;
        commands.spawn(Screenshot(target.clone())).observe(save_and_exit);
    }
}

fn save_and_exit(
    shot: On<ScreenshotCaptured>,
    options: Res<Options>,
    mut exit: MessageWriter<AppExit>,
) {
    let Some(path) = &options.screenshot else { return };
    exit.write(match save(&shot.image, path) {
        Ok(()) => {
            eprintln!("Wrote {}", path.display());
            AppExit::Success
        }
        Err(error) => {
            eprintln!("error: {error}");
            AppExit::error()
        }
    });
}

fn save(image: &Image, path: &Path) -> Result<(), TerrainError> {
    let failed = |error: &dyn std::error::Error| TerrainError::Data(error.to_string());
    let pixels = image.clone().try_into_dynamic().map_err(|error| failed(&error))?.to_rgb8();
    let mut bytes = Cursor::new(Vec::new());
    let png = ImageFormat::Png.as_image_crate_format().expect("the png feature is on");
    pixels.write_to(&mut bytes, png).map_err(|error| failed(&error))?;
    replace_file(path, |out| Ok(out.write_all(bytes.get_ref())?))
}
