//! The demo in a browser. `web/page.js` is the other side.

use std::{pin::pin, time::Duration};

use bevy::{
    log::LogPlugin,
    platform::time::Instant,
    prelude::*,
    render::{RenderApp, mesh::allocator::MeshAllocatorSettings},
    tasks::{AsyncComputeTaskPool, Task, futures_lite::future::poll_once},
};
use bevy_fractal_terrain::{OpenTerrainFile, prelude::*};
use clap::Parser;
use wasm_bindgen::prelude::wasm_bindgen;

use crate::{Options, add_demo, camera::Search, link::Link};

#[wasm_bindgen(js_namespace = page)]
extern "C" {
    type DroppedFile;
    #[wasm_bindgen(method, getter)]
    fn name(file: &DroppedFile) -> String;
    #[wasm_bindgen(method, getter)]
    fn bytes(file: &DroppedFile) -> Vec<u8>;

    #[wasm_bindgen(js_name = takeDroppedFile)]
    fn take_dropped_file() -> Option<DroppedFile>;
    fn query() -> String;
    #[wasm_bindgen(js_name = setQuery)]
    fn set_query(query: &str);
    fn warn(message: &str);
    fn report(state: &str);
    async fn pause();
}

#[derive(Resource)]
struct Shared(Link);

/// Bevy drops the app when the renderer fails, and no system runs to tell of it.
#[derive(Resource)]
struct ReportStop;

impl Drop for ReportStop {
    fn drop(&mut self) {
        report("stopped");
    }
}

pub fn run() -> AppExit {
    let with_options = |link: Link| {
        let options = Options::try_parse_from(link.arguments()).map_err(|error| {
            error.to_string().lines().next().unwrap_or_default().replace("error: ", "")
        })?;
        Ok((options, link))
    };
    let (options, link) = Link::parse(&query()).and_then(with_options).unwrap_or_else(|fault| {
        warn(&format!("This link has a fault, so here is the default world: {fault}."));
        (Options::parse_from(["demo"]), Link::default())
    });
    let window = Window {
        canvas: Some("#terrain".into()),
        fit_canvas_to_parent: true,
        prevent_default_event_handling: false,
        ..default()
    };
    let mut app = App::new();
    app.add_plugins(
        DefaultPlugins
            .set(WindowPlugin { primary_window: Some(window), ..default() })
            .set(LogPlugin { filter: "warn".into(), ..default() }),
    );
    add_demo(&mut app, options, link.settings.clone());
    limit_uploads(&mut app);
    app.insert_resource(Shared(link))
        .insert_resource(ReportStop)
        .add_systems(
            Update,
            (follow_in_address, pass_on_dropped_files, share_out_frames, report_state),
        )
        .run()
}

/// The renderer shares the page's thread, so its uploads lengthen a frame.
fn limit_uploads(app: &mut App) {
    app.world_mut().resource_mut::<TerrainPlugin>().bytes_per_frame = 2 << 20;
    // When a slab of indices grows, WebGL2 clears it from the CPU in one frame.
    if !cfg!(feature = "webgpu") {
        let mut slabs = MeshAllocatorSettings::default();
        slabs.max_slab_size = 4 << 20;
        slabs.large_threshold = 2 << 20;
        app.sub_app_mut(RenderApp).insert_resource(slabs);
    }
}

/// Bevy's own tasks never hand a browser its thread back, however often they yield.
pub fn spawn_between_frames<T: 'static>(work: impl Future<Output = T> + 'static) -> Task<T> {
    AsyncComputeTaskPool::get().spawn(async {
        let mut work = pin!(work);
        loop {
            pause().await;
            let started = Instant::now();
            while started.elapsed() < Duration::from_millis(12) {
                if let Some(result) = poll_once(&mut work).await {
                    return result;
                }
            }
        }
    })
}

fn follow_in_address(terrain: Single<&Terrain, Changed<Terrain>>, mut shared: ResMut<Shared>) {
    shared.0.settings = terrain.0.clone();
    set_query(&shared.0.to_query());
}

fn pass_on_dropped_files(terrain: Single<Entity, With<Terrain>>, mut commands: Commands) {
    if let Some(file) = take_dropped_file() {
        commands.run_system_cached_with(
            crate::open,
            OpenTerrainFile::new(*terrain, file.name()).with_bytes(file.bytes()),
        );
    }
}

/// Slow frames show only when the view moves, so at other times the land gets most of each.
fn share_out_frames(
    view: Single<&Transform, With<Camera3d>>,
    mut last: Local<Transform>,
    mut options: ResMut<TerrainPlugin>,
) {
    let is_still = std::mem::replace(&mut *last, **view) == **view;
    options.time_per_frame = Duration::from_millis(if is_still { 16 } else { 8 });
}

fn report_state(
    status: Single<&TerrainStatus>,
    search: Res<Search>,
    mut last: Local<&'static str>,
) {
    let state = match status.land() {
        None => "starting",
        Some(_) if !matches!(*search, Search::None) => "starting",
        Some(_) if status.is_busy() => "busy",
        Some(_) => "ready",
    };
    if std::mem::replace(&mut *last, state) != state {
        report(state);
    }
}
