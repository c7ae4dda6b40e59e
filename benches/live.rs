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
use bevy_fractal_terrain::{Land, TerrainSave, TerrainSettings, prelude::*};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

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

/// Seeds with land under the viewer, since open sea would be quick.
fn dry_lands() -> impl Iterator<Item = TerrainSettings> {
    (1..)
        .map(|seed| preset().settings().with_seed(seed))
        .filter(|settings| ground_height(settings) > 0.0)
}

/// Adds the times to a first view of the wanted land, to its final meshes nearby, and to all of it.
fn time_stages(
    bench: &mut Bench,
    started: Instant,
    is_wanted: impl Fn(&TerrainSettings) -> bool,
    times: &mut [Vec<Duration>; 3],
) {
    let (mut first, mut near, mut known) = (None, Duration::ZERO, HashSet::new());
    let all = loop {
        let time = bench.frame()[1] - started;
        if bench.status().land().is_some_and(|land| is_wanted(land.settings())) {
            first.get_or_insert(time);
        }
        let meshes = bench.app.world_mut().run_system_cached(near_meshes).expect("it only reads");
        if !meshes.is_subset(&known) {
            (near, known) = (time, meshes);
        }
        if !bench.status().is_busy() {
            break time;
        }
    };
    if has("each") {
        println!(
            "seed {}: {:.2?}, {near:.2?}, {all:.2?}",
            bench.settings().seed,
            first.unwrap_or(all)
        );
    }
    for (times, time) in times.iter_mut().zip([first.unwrap_or(all), near, all]) {
        times.push(time);
    }
}

fn report(start: &str, mut times: [Vec<Duration>; 3]) {
    let stages = ["a first view", "final ground and plants within 500 m", "everything final"];
    for (stage, times) in stages.into_iter().zip(&mut times) {
        let [median, slowest] = [0.5, 1.0].map(|share| percentile(times, share));
        println!("{start}, to {stage}: median {median:.2?}, slowest {slowest:.2?}");
    }
}

fn new_seeds(bench: &mut Bench) {
    let mut times = [const { Vec::new() }; 3];
    for settings in dry_lands().take(SEEDS) {
        bench.hover_over(&settings);
        bench.settings().seed = settings.seed;
        time_stages(bench, Instant::now(), |own| own.seed == settings.seed, &mut times);
    }
    report("a new seed", times);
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

/// An hour of `Raise` and `Lower` marks, in a square 1000 samples wide around the viewer.
fn sculpted(level: &TerrainSettings, marks: usize) -> TerrainSettings {
    let mut random = Pcg64::seed_from_u64(1);
    let mark = |_| {
        let center =
            level.cells().map(|cells| f64::from(cells) / 2.0 + random.random_range(-500.0..500.0));
        let brush = if random.random() { Brush::Raise } else { Brush::Lower };
        Edit::new(center, 16.0, brush(0.2 / level.height_scale))
    };
    level.clone().with_edits(Vec::from_iter((0..marks).map(mark)))
}

/// From a save game's bytes, on a new terrain and then on the level that is on show.
fn loading(bench: &mut Bench) -> Result {
    for (marks, is_new) in [(0, true), (200_000, true), (200_000, false)] {
        let mut times = [const { Vec::new() }; 3];
        for level in dry_lands().take(5) {
            let bytes = TerrainSave::new(&sculpted(&level, marks), &level)?.to_bytes()?;
            bench.hover_over(&level);
            bench.settings().0 = if is_new { default() } else { level.clone() };
            bench.settle();
            let started = Instant::now();
            bench.settings().0 = TerrainSave::from_bytes(&bytes)?.restore(&level)?;
            let is_loaded =
                |own: &TerrainSettings| own.seed == level.seed && own.edits.len() == marks;
            time_stages(bench, started, is_loaded, &mut times);
        }
        let place = if is_new { "new land" } else { "the level on show" };
        report(&format!("{marks} marks on {place}"), times);
    }
    Ok(())
}

/// Runs `seeds`, `drags` or `loads` if one is named, and otherwise all.
fn main() -> Result {
    let threads = if has("two-threads") { 2 } else { 1 };
    AsyncComputeTaskPool::get_or_init(|| TaskPoolBuilder::new().num_threads(threads).build());
    let mut bench = Bench::new();
    let mut idle =
        Vec::from_iter((0..200).map(|_| bench.frame()).map(|[began, ended]| ended - began));
    let [median, slow] = [0.5, 0.99].map(|share| percentile(&mut idle, share));
    println!("with nothing to do, a whole frame: median {median:.1?}, 99th percentile {slow:.1?}");
    let runs = |name: &str| has(name) || !["seeds", "drags", "loads"].into_iter().any(has);
    if runs("seeds") {
        new_seeds(&mut bench);
    }
    if runs("drags") {
        drag(&mut bench, "roughness", |terrain, share| terrain.roughness = 0.3 + 0.4 * share);
        drag(&mut bench, "river width", |terrain, share| {
            terrain.shaping.rivers.iter_mut().for_each(|rivers| rivers.width = 0.5 + share);
        });
    }
    if runs("loads") {
        loading(&mut bench)?;
    }
    Ok(())
}
