//! How the demo's world follows a slider: `cargo live-bench`, or `cargo live-bench -- two-threads`.
//! With `highlands` it takes that preset, and with `each` it prints every seed's times.
//!
//! It has the demo's material, plants and view distance. Bevy's renderer takes every mesh and image,
//! so it needs a graphics adapter, but there is no camera to draw for.

use std::{
    collections::HashSet,
    thread::sleep,
    time::{Duration, Instant},
};

use bevy::{
    camera::primitives::Aabb,
    log::LogPlugin,
    prelude::*,
    tasks::{AsyncComputeTaskPool, TaskPoolBuilder},
    window::ExitCondition,
    winit::WinitPlugin,
};
use bevy_fractal_terrain::{Land, TerrainSettings, prelude::*};

const FRAME: Duration = Duration::from_micros(16_667);
const SEEDS: usize = 15;
const ALTITUDE: f32 = 500.0;
const DRAG_FRAMES: u32 = 600;
/// Along the ground from the viewer, in metres.
const NEAR: f32 = 500.0;

/// The meshes of ground, water and plants that are on show near the viewer.
fn near_meshes(
    meshes: Query<(&Mesh3d, &GlobalTransform, &Aabb, &InheritedVisibility)>,
) -> HashSet<AssetId<Mesh>> {
    let near = meshes.iter().filter(|(_, pose, bounds, visibility)| {
        let center = pose.transform_point(bounds.center.into()).xz();
        let gap = (center.abs() - bounds.half_extents.xz()).max(Vec2::ZERO);
        visibility.get() && gap.length() < NEAR
    });
    near.map(|(mesh, ..)| mesh.id()).collect()
}

fn has(word: &str) -> bool {
    std::env::args().any(|argument| argument == word)
}

fn preset() -> Preset {
    if has("highlands") { Preset::Highlands } else { Preset::World }
}

/// The ground under the viewer, in metres. This has caches of its own, and leaves the plugin's empty.
fn ground_height(settings: &TerrainSettings) -> f32 {
    let middle = settings.cells().map(|cells| f64::from(cells) / 2.0);
    let ground = Land::draft(settings).ok().and_then(|land| land.surface_at(middle));
    ground.expect("the land is endless").height as f32 * settings.height_scale
}

struct Bench {
    app: App,
    viewer: Entity,
    terrain: Entity,
}

impl Bench {
    fn new() -> Self {
        let no_window = WindowPlugin {
            primary_window: None,
            exit_condition: ExitCondition::DontExit,
            ..default()
        };
        let plugins = DefaultPlugins.set(no_window).disable::<LogPlugin>().disable::<WinitPlugin>();
        let mut app = App::new();
        app.add_plugins((plugins, TerrainPlugin::default()));
        app.finish();
        app.cleanup();
        let view =
            Transform::from_xyz(0.0, ALTITUDE, 0.0).looking_to(vec3(0.3, -0.2, -1.0), Vec3::Y);
        let viewer = app.world_mut().spawn((TerrainViewer, view)).id();
        let world = (
            Terrain::from(preset()),
            TerrainDetail::default().with_view_distance(14_000.0),
            TerrainMaterial::default(),
            TerrainScatter::default(),
        );
        let terrain = app.world_mut().spawn(world).id();
        let mut bench = Self { app, viewer, terrain };
        bench.settle();
        bench
    }

    fn status(&self) -> &TerrainStatus {
        self.app.world().get(self.terrain).expect("the terrain stays")
    }

    fn settings(&mut self) -> Mut<'_, Terrain> {
        self.app.world_mut().get_mut(self.terrain).expect("the terrain stays")
    }

    fn hover_over(&mut self, settings: &TerrainSettings) {
        let height = ground_height(settings).max(0.0) + ALTITUDE;
        self.app
            .world_mut()
            .get_mut::<Transform>(self.viewer)
            .expect("the viewer stays")
            .translation
            .y = height;
    }

    /// Runs one frame, and waits for the next. Returns when its work began and ended.
    fn frame(&mut self) -> [Instant; 2] {
        let started = Instant::now();
        self.app.update();
        let ended = Instant::now();
        sleep(FRAME.saturating_sub(ended - started));
        [started, ended]
    }

    fn settle(&mut self) {
        self.frame();
        while self.status().is_busy() {
            self.frame();
        }
    }
}

fn percentile(times: &mut [Duration], share: f64) -> Duration {
    times.sort();
    times[((times.len() - 1) as f64 * share).round() as usize]
}

fn new_seeds(bench: &mut Bench) {
    let mut times = [const { Vec::new() }; 3];
    // Open sea would be quick.
    let seeds = (1..).map(|seed| preset().settings().with_seed(seed));
    for settings in seeds.filter(|settings| ground_height(settings) > 0.0).take(SEEDS) {
        let seed = settings.seed;
        bench.hover_over(&settings);
        bench.settings().seed = seed;
        let (started, mut first, mut near) = (Instant::now(), None, Duration::ZERO);
        let mut known = HashSet::new();
        let all = loop {
            let time = bench.frame()[1] - started;
            if bench.status().land().is_some_and(|land| land.settings().seed == seed) {
                first.get_or_insert(time);
            }
            let meshes =
                bench.app.world_mut().run_system_cached(near_meshes).expect("it only reads");
            if !meshes.is_subset(&known) {
                (near, known) = (time, meshes);
            }
            if !bench.status().is_busy() {
                break time;
            }
        };
        if has("each") {
            println!("seed {seed}: {:.2?}, {near:.2?}, {all:.2?}", first.unwrap_or(all));
        }
        for (times, time) in times.iter_mut().zip([first.unwrap_or(all), near, all]) {
            times.push(time);
        }
    }
    let stages = ["a first view", "final ground and plants within 500 m", "everything final"];
    for (stage, times) in stages.into_iter().zip(&mut times) {
        let [median, slowest] = [0.5, 1.0].map(|share| percentile(times, share));
        println!("a new seed, to {stage}: median {median:.2?}, slowest {slowest:.2?}");
    }
}

fn drag(bench: &mut Bench, name: &str, set: fn(&mut Terrain, f32)) {
    *bench.settings() = preset().into();
    bench.hover_over(&preset().settings());
    bench.settle();
    let (mut frames, mut lands, started) = (Vec::new(), Vec::new(), Instant::now());
    for frame in 0..DRAG_FRAMES {
        set(&mut bench.settings(), frame as f32 / DRAG_FRAMES as f32);
        let [began, ended] = bench.frame();
        frames.push(ended - began);
        lands.extend(bench.status().land().map(|land| land.settings().clone()));
    }
    lands.dedup();
    let rate = (lands.len() - 1) as f64 / started.elapsed().as_secs_f64();
    let [median, slow] = [0.5, 0.99].map(|share| percentile(&mut frames, share));
    println!(
        "dragging {name}: {rate:.1} lands a second; a whole frame: median {median:.1?}, 99th percentile {slow:.1?}"
    );
}

/// Runs `seeds` or `drags` if one is named, and otherwise both.
fn main() {
    let threads = if has("two-threads") { 2 } else { 1 };
    AsyncComputeTaskPool::get_or_init(|| TaskPoolBuilder::new().num_threads(threads).build());
    let mut bench = Bench::new();
    let mut idle =
        Vec::from_iter((0..200).map(|_| bench.frame()).map(|[began, ended]| ended - began));
    let [median, slow] = [0.5, 0.99].map(|share| percentile(&mut idle, share));
    println!("with nothing to do, a whole frame: median {median:.1?}, 99th percentile {slow:.1?}");
    if !has("drags") {
        new_seeds(&mut bench);
    }
    if !has("seeds") {
        drag(&mut bench, "roughness", |terrain, share| terrain.roughness = 0.3 + 0.4 * share);
        drag(&mut bench, "river width", |terrain, share| {
            terrain.shaping.rivers.iter_mut().for_each(|rivers| rivers.width = 0.5 + share);
        });
    }
}
