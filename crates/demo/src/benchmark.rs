//! `--benchmark`: flies a fixed way from the first view, and prints what the frames took.

mod gpu_times;

use std::time::Duration;

use bevy::{prelude::*, render::renderer::RenderAdapterInfo, winit::WinitSettings};
use bevy_fractal_terrain::prelude::*;

use self::gpu_times::GpuTimes;
use crate::{
    Options,
    offscreen::{self, QuietFrames},
};

/// One part of the way. Lengths are in world units.
struct Leg {
    name: &'static str,
    speed: f32,
    /// Over the ground.
    height: f32,
}

const LEGS: [Leg; 3] = [
    Leg { name: "high", speed: 150.0, height: 500.0 },
    Leg { name: "low", speed: 50.0, height: 40.0 },
    Leg { name: "on foot", speed: 5.0, height: 1.7 },
];
const LEG_TIME: Duration = Duration::from_secs(10);
/// The camera looks down at the ground this far ahead, or at a shallow angle from high up.
const LOOK_AHEAD: f32 = 150.0;

#[derive(Resource, Default)]
struct Flight {
    /// The frames of each leg that has begun.
    frames: Vec<Vec<Duration>>,
    gpu_times: Vec<GpuTimes>,
    /// Each leg starts once its land and its shaders are ready.
    is_flying: bool,
    was_idle: bool,
}

pub fn plugin(app: &mut App) {
    if app.world().resource::<Options>().benchmark {
        app.add_plugins((offscreen::plugin, gpu_times::plugin))
            .insert_resource(WinitSettings::continuous())
            .init_resource::<Flight>()
            .add_systems(Update, (fly, report).chain())
            .add_observer(|_: On<TerrainFailed>, mut exit: MessageWriter<AppExit>| {
                exit.write(AppExit::error());
            });
    }
}

fn fly(
    camera: Single<(&mut Camera, &mut Transform)>,
    status: Single<&TerrainStatus>,
    ground: Ground,
    (time, quiet): (Res<Time<Real>>, Res<QuietFrames>),
    diagnostics: Res<bevy::diagnostic::DiagnosticsStore>,
    mut flight: ResMut<Flight>,
) {
    let ((mut camera, mut pose), flight) = (camera.into_inner(), &mut *flight);
    let Some(leg) = LEGS.get(flight.frames.len() - usize::from(flight.is_flying)) else { return };
    let ahead = pose.forward().with_y(0.0).normalize_or(Vec3::X);
    if let (true, Some(frames), Some(gpu_times)) =
        (flight.is_flying, flight.frames.last_mut(), flight.gpu_times.last_mut())
    {
        let left = LEG_TIME.saturating_sub(frames.iter().sum());
        pose.translation += ahead * leg.speed * time.delta().min(left).as_secs_f32();
        frames.push(time.delta());
        gpu_times.add_frame(&diagnostics);
        (flight.is_flying, flight.was_idle) = (time.delta() < left, false);
    } else {
        // Two idle frames, because the land follows the camera a frame later.
        camera.is_active =
            std::mem::replace(&mut flight.was_idle, !status.is_busy()) && !status.is_busy();
        if !camera.is_active {
            quiet.restart();
        } else if quiet.are_enough() {
            flight.frames.push(Vec::new());
            flight.gpu_times.push(GpuTimes::starting_now());
            flight.is_flying = true;
        }
    }
    let water = ground.water(pose.translation).map(|water| water.height);
    if let Some(floor) = water.or(ground.height(pose.translation)) {
        pose.translation.y = floor + leg.height;
        pose.look_to(ahead - Vec3::Y * (leg.height / LOOK_AHEAD).clamp(0.1, 0.3), Vec3::Y);
    }
}

fn milliseconds_at(frames: &[Duration], share: f64) -> f64 {
    let mut frames = frames.to_vec();
    frames.sort();
    frames[((frames.len() - 1) as f64 * share).round() as usize].as_secs_f64() * 1000.0
}

fn report(
    flight: Res<Flight>,
    options: Res<Options>,
    camera: Single<&Camera>,
    adapter: Res<RenderAdapterInfo>,
    mut exit: MessageWriter<AppExit>,
) {
    if flight.is_flying || flight.frames.len() < LEGS.len() {
        return;
    }
    let row = |name: &str, cells: Vec<String>| {
        println!("{name:40}{}", String::from_iter(cells.iter().map(|cell| format!("{cell:>10}"))));
    };
    let size = camera.physical_target_size().unwrap_or(options.window);
    println!(
        "{} on {:?}, {} {}",
        adapter.name, adapter.backend, adapter.driver, adapter.driver_info
    );
    println!("{}x{}, graphics level {:?}. Times are in ms.\n", size.x, size.y, options.graphics);
    row("", LEGS.iter().map(|leg| leg.name.into()).collect());
    row("frames", flight.frames.iter().map(|frames| frames.len().to_string()).collect());
    let percentiles =
        [("median", 0.5), ("90th percentile", 0.9), ("99th percentile", 0.99), ("longest", 1.0)];
    for (name, share) in percentiles {
        let times =
            flight.frames.iter().map(|frames| format!("{:.2}", milliseconds_at(frames, share)));
        row(&format!("frame: {name}"), times.collect());
    }
    let passes = GpuTimes::passes(&flight.gpu_times);
    for pass in &passes {
        let times = flight.gpu_times.iter().map(|times| format!("{:.2}", times.mean(pass)));
        row(&format!("GPU: {pass}"), times.collect());
    }
    if passes.is_empty() {
        println!("This driver has no timestamps, so there are no times for the GPU's passes.");
    }
    exit.write(AppExit::Success);
}
