//! The plugin in a headless app: `cargo plugin-bench`.

use std::{
    hint::black_box,
    thread::sleep,
    time::{Duration, Instant},
};

use bevy::{
    ecs::{schedule::SingleThreadedExecutor, system::RunSystemOnce},
    prelude::*,
};
use bevy_fractal_terrain::{TerrainSystems, prelude::*};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

const FRAME: Duration = Duration::from_micros(16_667);

/// The time from the plugin's first system to its last, commands included, in each frame.
#[derive(Resource, Default)]
struct Stopwatch {
    started: Option<Instant>,
    laps: Vec<Duration>,
}

struct Bench {
    app: App,
    terrain: Entity,
    viewer: Entity,
}

impl Bench {
    fn new(terrain: Terrain) -> Self {
        let start = |mut watch: ResMut<Stopwatch>| watch.started = Some(Instant::now());
        let stop = |mut watch: ResMut<Stopwatch>| {
            let lap = watch.started.map(|started| started.elapsed());
            watch.laps.extend(lap);
        };
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, AssetPlugin::default(), TerrainPlugin::default()))
            .init_resource::<Stopwatch>()
            .add_systems(
                PostUpdate,
                (start.before(TerrainSystems::Load), stop.after(TerrainSystems::Announce)),
            )
            .edit_schedule(PostUpdate, |schedule| {
                _ = schedule.set_executor(SingleThreadedExecutor::default())
            });
        let terrain = app.world_mut().spawn(terrain).id();
        let viewer =
            app.world_mut().spawn((TerrainViewer, Transform::from_xyz(0.0, 50.0, 0.0))).id();
        let mut bench = Self { app, terrain, viewer };
        bench.run_until(Duration::ZERO, |status| !status.is_busy());
        bench.laps();
        bench
    }

    fn status(&self) -> &TerrainStatus {
        self.app.world().get(self.terrain).expect("the terrain stays")
    }

    fn settings(&mut self) -> Mut<'_, Terrain> {
        self.app.world_mut().get_mut(self.terrain).expect("the terrain stays")
    }

    fn frame(&mut self, length: Duration) {
        let started = Instant::now();
        self.app.update();
        sleep(length.saturating_sub(started.elapsed()));
    }

    fn run_until(&mut self, frame: Duration, done: impl Fn(&TerrainStatus) -> bool) {
        self.frame(frame);
        while !done(self.status()) {
            self.frame(frame);
        }
    }

    fn laps(&mut self) -> Vec<Duration> {
        std::mem::take(&mut self.app.world_mut().resource_mut::<Stopwatch>().laps)
    }
}

fn report(name: &str, mut times: Vec<Duration>) {
    times.sort();
    let at = |share: f64| times[((times.len() - 1) as f64 * share).round() as usize];
    println!("{name}: median {:.1?}, 99th percentile {:.1?}", at(0.5), at(0.99));
}

/// The resident set of this process, where the system tells it.
fn memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let megabytes = |key: &str| {
        let kibibytes: f64 = status
            .lines()
            .find_map(|line| line.strip_prefix(key))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()?;
        Some(kibibytes * 1024.0 / 1e6)
    };
    megabytes("VmRSS:")
        .zip(megabytes("VmHWM:"))
        .map_or("unknown".into(), |(now, peak)| format!("{now:.0} MB (peak {peak:.0} MB)"))
}

fn endless() -> Terrain {
    Terrain::default().with_endless(true).with_feature_size(256)
}

/// Each frame is 1/60 s of flight, but lasts 2 ms at most, which leaves tasks less time than a game would.
fn flight() {
    let mut bench = Bench::new(endless());
    let stats = bench.status().stats();
    println!(
        "default endless view: {} chunks, {} triangles, {} MB",
        stats.chunks,
        stats.triangles,
        stats.bytes / 1_000_000
    );
    for frame in 1..=30_000 {
        let position = Vec3::new(0.8, 0.0, 0.6) * (frame as f32 * 200.0 / 60.0) + Vec3::Y * 50.0;
        bench
            .app
            .world_mut()
            .entity_mut(bench.viewer)
            .insert(Transform::from_translation(position));
        bench.frame(Duration::from_millis(2 * u64::from(bench.status().is_busy())));
        if [3000, 15_000, 30_000].contains(&frame) {
            println!(
                "flight, km {}: process {}, chunks {} MB",
                frame / 300,
                memory(),
                bench.status().stats().bytes / 1_000_000
            );
        }
    }
    report("flight, main thread", bench.laps());
}

fn changes(name: &str, terrain: Terrain) {
    let mut bench = Bench::new(terrain);
    for (pace, frame) in [("1 ms frames", Duration::from_millis(1)), ("60 Hz", FRAME)] {
        let (mut first, mut sharp) = (Vec::new(), Vec::new());
        for _ in 0..21 {
            bench.settings().seed += 1;
            let (seed, started) = (bench.settings().seed, Instant::now());
            bench.run_until(frame, |status| {
                status.land().is_some_and(|land| land.settings().seed == seed)
            });
            first.push(started.elapsed());
            bench.run_until(frame, |status| !status.is_busy());
            sharp.push(started.elapsed());
        }
        report(&format!("{name}, {pace}, new land on show"), first);
        report(&format!("{name}, {pace}, fully sharp"), sharp);
    }

    bench.laps();
    for frame in 0..600 {
        bench.settings().roughness = 0.3 + frame as f32 / 2000.0;
        bench.frame(FRAME);
    }
    report(&format!("{name}, dragging, main thread"), bench.laps());
    bench.run_until(FRAME, |status| !status.is_busy());
    bench.laps();
    (0..2000).for_each(|_| bench.frame(Duration::ZERO));
    report(&format!("{name}, idle, main thread"), bench.laps());
}

fn queries(ground: Ground) {
    let mut random = Pcg64::seed_from_u64(1);
    let mut near =
        || Vec3::new(random.random_range(-200.0..200.0), 0.0, random.random_range(-200.0..200.0));
    let points: Vec<Vec3> = (0..10_000).map(|_| near()).collect();
    let time_each = |name: &str, count: usize, ask: &dyn Fn(usize) -> bool| {
        let round = |_| {
            let started = Instant::now();
            black_box((0..count).filter(|&index| ask(index)).count());
            started.elapsed() / count as u32
        };
        let rounds: Vec<_> = (0..21).map(round).collect();
        println!("{name}, first round: {:.1?}", rounds[0]);
        report(name, rounds);
    };
    time_each("height query", points.len(), &|index| ground.height(points[index]).is_some());
    // Level rays just over the hilltops graze the most ground without ending early.
    let ray = |index: usize| {
        Ray3d::new(points[index].with_y(18.0), Quat::from_rotation_y(index as f32) * Dir3::X)
    };
    let misses: Vec<Ray3d> =
        (0..500).map(ray).filter(|&ray| ground.cast_ray(ray, 1000.0).is_none()).collect();
    time_each("1 km ray", misses.len(), &|index| ground.cast_ray(misses[index], 1000.0).is_some());
    let far = |index: usize| Ray3d {
        origin: ray(index).origin.with_y(40.0) + Vec3::Z * 3000.0 * index as f32,
        ..ray(index)
    };
    time_each("1 km ray over land never asked about", 500, &|index| {
        ground.cast_ray(far(index), 1000.0).is_some()
    });
}

fn main() {
    flight();
    changes("1025 map", Terrain::default().with_size(1025).with_feature_size(256));
    changes("endless", endless());
    Bench::new(endless())
        .app
        .world_mut()
        .run_system_once(queries)
        .expect("the parameters are valid");
}
