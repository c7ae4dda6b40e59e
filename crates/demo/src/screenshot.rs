//! `--screenshot`: renders off screen, once the terrain and its shaders are ready.

use std::{io::Cursor, path::Path};

use bevy::{
    camera::RenderTarget,
    prelude::*,
    render::view::screenshot::{Screenshot, ScreenshotCaptured},
};
use bevy_fractal_terrain::{TerrainError, prelude::*, replace_file};

use crate::{
    Options,
    offscreen::{self, QuietFrames},
};

pub fn plugin(app: &mut App) {
    if app.world().resource::<Options>().screenshot.is_none() {
        return;
    }
    // With the wind and the waves stopped, the same flags give the same picture.
    app.world_mut().resource_mut::<Time<Virtual>>().pause();
    app.add_plugins(offscreen::plugin).add_systems(Last, shoot_when_ready).add_observer(
        |_: On<TerrainFailed>, mut exit: MessageWriter<AppExit>| {
            exit.write(AppExit::error());
        },
    );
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
        quiet.restart();
    } else if quiet.are_enough() {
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
