//! The plugin in a headless app: `cargo plugin-bench`, or `cargo plugin-bench -- erosion`.

use std::{
    hint::black_box,
    thread::sleep,
    time::{Duration, Instant},
};

use bevy::{
    ecs::{schedule::SingleThreadedExecutor, system::RunSystemOnce},
    math::{DVec2, DVec3},
    prelude::*,
    tasks::{AsyncComputeTaskPool, TaskPoolBuilder},
};
use bevy_fractal_terrain::{Land, ScatterStats, TerrainSystems, prelude::*};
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
    fn new(terrain: impl Bundle) -> Self {
        Self::with(TerrainPlugin::default(), terrain)
    }

    fn with(plugin: TerrainPlugin, terrain: impl Bundle) -> Self {
        let start = |mut watch: ResMut<Stopwatch>| watch.started = Some(Instant::now());
        let stop = |mut watch: ResMut<Stopwatch>| {
            let lap = watch.started.map(|started| started.elapsed());
            watch.laps.extend(lap);
        };
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, AssetPlugin::default(), plugin))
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

    fn is_prepared(&self, position: Vec3) -> bool {
        let (land, point) = (self.status().land(), self.status().map_from_world(position));
        let around =
            point.and_then(|point| SampleWindow::new(point.xz().as_i64vec2().into(), 1, 1).ok());
        land.zip(around).is_some_and(|(land, around)| land.is_prepared(around))
    }

    /// Whether the chunk under the viewer has full detail and its finished heights.
    fn is_final_underfoot(&mut self) -> bool {
        let viewer =
            self.app.world().get::<Transform>(self.viewer).expect("the viewer stays").translation;
        let (Some(land), Some(point)) =
            (self.status().land().cloned(), self.status().map_from_world(viewer))
        else {
            return false;
        };
        let corner = (point.xz() / 64.0).floor().as_i64vec2() * 64;
        let mut chunks = self.app.world_mut().query::<&TerrainChunk>();
        let mut patches = chunks.iter(self.app.world()).map(TerrainChunk::patch);
        patches
            .find(|patch| {
                patch.window().step() == 1 && patch.window().origin() == corner.to_array()
            })
            .is_some_and(|patch| {
                land.is_finished()
                    && land.is_prepared(patch.window())
                    && land.heights(patch.window())[64 * 65 + 64] == patch.height(64, 64)
            })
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

fn highlands() -> Terrain {
    Preset::Highlands.into()
}

fn endless() -> Terrain {
    Terrain::default().with_endless(true).with_feature_size(256)
}

/// Each frame is 1/60 s of flight, but is shorter, which leaves tasks less time than a game would.
fn flight(name: &str, terrain: impl Bundle, altitude: f32, busy_frame: Duration) {
    let mut bench = Bench::new(terrain);
    let stats = bench.status().stats();
    println!(
        "{name}, default view: {} chunks, {} triangles, {} MB",
        stats.chunks,
        stats.triangles,
        stats.bytes / 1_000_000
    );
    let (mut unprepared, mut most_pending) = (0, 0);
    for frame in 1..=30_000 {
        let position =
            Vec3::new(0.8, 0.0, 0.6) * (frame as f32 * 200.0 / 60.0) + Vec3::Y * altitude;
        bench
            .app
            .world_mut()
            .entity_mut(bench.viewer)
            .insert(Transform::from_translation(position));
        bench.frame(busy_frame * u32::from(bench.status().is_busy()));
        unprepared += u32::from(!bench.is_prepared(position));
        most_pending = most_pending.max(bench.status().stats().pending_chunks);
        if frame % 3000 == 0 {
            println!(
                "{name}, flight, km {}: process {}, chunks {} MB",
                frame / 300,
                memory(),
                bench.status().stats().bytes / 1_000_000
            );
        }
    }
    println!(
        "{name}, flight: {unprepared} frames with no ground ready, at most {most_pending} chunks pending"
    );
    report(&format!("{name}, flight, main thread"), bench.laps());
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
}

/// The times from each of 21 changes to a draft of the whole view, to final ground underfoot, and to the end.
fn stages(name: &str, terrain: impl Bundle, change: impl Fn(&mut Bench, u32)) {
    const PACE: Duration = Duration::from_millis(2);
    let (mut bench, mut times) = (Bench::new(terrain), [const { Vec::new() }; 3]);
    bench
        .app
        .init_resource::<Announced>()
        .add_observer(|_: On<ChunkReady>, mut announced: ResMut<Announced>| announced.0 = true);
    for round in 1..=21 {
        bench.app.insert_resource(Announced(false));
        change(&mut bench, round);
        let started = Instant::now();
        while !bench.app.world().resource::<Announced>().0 {
            bench.frame(PACE);
        }
        times[0].push(started.elapsed());
        while bench.status().is_busy() && !bench.is_final_underfoot() {
            bench.frame(PACE);
        }
        times[1].push(started.elapsed());
        bench.run_until(PACE, |status| !status.is_busy());
        times[2].push(started.elapsed());
    }
    for (stage, times) in ["draft", "final underfoot", "all final"].into_iter().zip(times) {
        report(&format!("{name}, {stage}"), times);
    }
}

#[derive(Resource, Default)]
struct Announced(bool);

fn reseed(bench: &mut Bench, _: u32) {
    bench.settings().seed += 1;
}

fn teleport(bench: &mut Bench, round: u32) {
    let far = Transform::from_xyz(50_000.0 * round as f32, 50.0, 0.0);
    bench.app.world_mut().entity_mut(bench.viewer).insert(far);
}

fn river_queries(ground: Ground) {
    let time = |ask: &dyn Fn() -> bool| {
        let started = Instant::now();
        black_box(ask());
        started.elapsed()
    };
    let far = |index: u16| {
        time(&|| ground.height(Vec3::new(50_000.0, 0.0, 31_000.0) * f32::from(index)).is_some())
    };
    report("highlands, height query in a place never visited", (1..=41).map(far).collect());
    let near = |index: u16| Vec3::new(f32::from(index % 100), 0.0, f32::from(index / 100)) * 4.0;
    let round = |_| {
        time(&|| (0..10_000).filter(|&index| ground.water(near(index)).is_some()).count() > 0)
            / 10_000
    };
    report("highlands, water query", (0..21).map(round).collect());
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

fn plain() {
    flight("endless", endless(), 50.0, Duration::from_millis(2));
    changes("1025 map", Terrain::default().with_size(1025).with_feature_size(256));
    changes("endless", endless());
    Bench::new(endless())
        .app
        .world_mut()
        .run_system_once(queries)
        .expect("the parameters are valid");
}

fn drags() {
    for (name, terrain) in [
        ("1025 map", Terrain::default().with_size(1025).with_feature_size(256)),
        ("endless", endless()),
        ("alpine", Preset::Alpine.into()),
        ("highlands", Preset::Highlands.into()),
    ] {
        let mut bench = Bench::new(terrain);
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
}

/// One more mark where there are many, from the change to the screen, and then the next query there.
fn sculpting() {
    let mark = |n: u32| Edit::new([150.0 + f64::from(n % 9), 160.0], 16.0, Brush::Raise(1e-5));
    for marks in [360, 3600, 36_000] {
        let mut bench =
            Bench::new(Terrain::default().with_edits(Vec::from_iter((0..marks).map(mark))));
        let (mut edits, mut queries) = (Vec::new(), Vec::new());
        for n in 0..41 {
            let started = Instant::now();
            bench.settings().edits.push(mark(n));
            bench.run_until(Duration::from_micros(300), |status| !status.is_busy());
            edits.push(started.elapsed());
            let started = Instant::now();
            black_box(bench.status().land().and_then(|land| land.surface_at([150.0, 160.0])));
            queries.push(started.elapsed());
        }
        report(&format!("one mark after {marks}"), edits);
        report(&format!("the next query after {marks}"), queries);
    }
}

/// An hour of sculpting on a plain map, from the settings to `TerrainReady`.
fn loading() {
    let mut random = Pcg64::seed_from_u64(1);
    let mark = |_| {
        let brush = if random.random() { Brush::Raise } else { Brush::Lower };
        Edit::new([(); 2].map(|()| random.random_range(0.0..1000.0)), 16.0, brush(0.01))
    };
    let terrain =
        Terrain::default().with_size(1025).with_edits(Vec::from_iter((0..200_000).map(mark)));
    let times = (0..5).map(|_| {
        let (terrain, started) = (terrain.clone(), Instant::now());
        black_box(Bench::new(terrain));
        started.elapsed()
    });
    report("200,000 marks on a 1025 map, to fully sharp", times.collect());
}

/// Finding and applying one change to `world` after 100,000 marks.
fn sending() {
    let mut random = Pcg64::seed_from_u64(1);
    let mut mark = || {
        let brushes = [Brush::Raise(0.01), Brush::Lower(0.01), Brush::Smooth(0.5)];
        let center = [(); 2].map(|()| random.random_range(0.0..1000.0));
        Edit::new(center, 16.0, brushes[random.random_range(0..3)])
    };
    let base = Preset::World.settings().with_edits(Vec::from_iter((0..100_000).map(|_| mark())));
    let cases: [(&str, fn(&mut Vec<Edit>, Edit)); 3] = [
        ("one more mark", Vec::push),
        ("the first mark undone", |edits, _| _ = edits.remove(0)),
        ("the middle mark changed", |edits, mark| edits[50_000] = mark),
    ];
    for (name, change) in cases {
        let (mut finding, mut applying, mut bytes) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..41 {
            let (mut own, mut other) = (base.clone(), base.clone());
            change(&mut own.edits, mark());
            let started = Instant::now();
            bytes = postcard::to_allocvec(&own.changes_since(&base).expect("they are valid"))
                .expect("it is small");
            finding.push(started.elapsed());
            let started = Instant::now();
            other
                .apply_changes(&postcard::from_bytes(&bytes).expect("they are whole"))
                .expect("it is their base");
            applying.push(started.elapsed());
        }
        report(&format!("finding {name}, in {} bytes", bytes.len()), finding);
        report(&format!("applying {name}"), applying);
    }
}

/// Queries that pass much land and touch little, each on land that is new but for the ground under it.
fn far_queries() {
    let mut random = Pcg64::seed_from_u64(1);
    let settings = Preset::Highlands.settings();
    for (altitude, degrees) in [(1000.0, 10.0_f64), (500.0, 30.0), (50.0, 45.0), (50.0, 10.0)] {
        let rays = (0..41).map(|_| {
            let land = Land::new(&settings).expect("it is a preset");
            let [x, z] = [(); 2].map(|()| random.random_range(-1e5..1e5));
            let ground = land.surface_at([x, z]).expect("it is endless").height.max(0.0);
            let way = Vec2::from_angle(random.random_range(0.0..std::f32::consts::TAU)).as_dvec2();
            let rise =
                degrees.to_radians().tan() * f64::from(settings.spacing / settings.height_scale);
            let started = Instant::now();
            black_box(land.cast_ray(
                [x, ground + altitude / f64::from(settings.height_scale), z],
                [way.x, rise, way.y],
                f64::INFINITY,
            ));
            started.elapsed()
        });
        report(&format!("an endless ray from {altitude} up, rising at {degrees}°"), rays.collect());
    }
    for brush in [Brush::Raise(0.1), Brush::Smooth(1.0)] {
        let marks = (0..32).map(|n| Edit::new([4000.0 * f64::from(n), 0.0], 12.0, brush));
        let edited = settings.clone().with_edits(Vec::from_iter(marks));
        let window = SampleWindow::new([4000 * 31 - 16, -16], 33, 1).expect("it is small");
        let windows = (0..5).map(|_| {
            let (land, started) = (Land::new(&edited).expect("they are valid"), Instant::now());
            black_box(land.heights(window));
            started.elapsed()
        });
        report(&format!("a window at the last of 32 marks of {brush:?}"), windows.collect());
    }
}

/// With no threads, all the work is main-thread time.
fn sliced() {
    for preset in [Preset::Alpine, Preset::Highlands] {
        let mut bench =
            Bench::with(TerrainPlugin::default().with_threads(false), Terrain::from(preset));
        for _ in 0..5 {
            bench.settings().seed += 1;
            bench.run_until(Duration::ZERO, |status| !status.is_busy());
        }
        let laps = bench.laps();
        println!(
            "{}, sliced: {} frames a change, the longest {:.1?}",
            preset.name(),
            laps.len() / 5,
            laps.iter().max().unwrap_or(&Duration::ZERO)
        );
        report(&format!("{}, sliced, main thread", preset.name()), laps);
    }
}

fn river_flight() {
    flight("highlands", highlands(), 400.0, Duration::from_millis(4));
}

/// The flight at 50 m over the ground, where near things come and go.
fn forest() {
    let mut bench = Bench::new((Terrain::from(Preset::World), TerrainScatter::default()));
    let (mut samples, mut height) = (Vec::new(), 0.0);
    for frame in 1..=30_000 {
        let mut position = Vec3::new(0.8, 0.0, 0.6) * (frame as f32 * 200.0 / 60.0);
        if bench.is_prepared(position) {
            let ask = move |ground: Ground| ground.height(position);
            height =
                bench.app.world_mut().run_system_once(ask).ok().flatten().unwrap_or(0.0).max(0.0);
        }
        position.y = height + 50.0;
        bench
            .app
            .world_mut()
            .entity_mut(bench.viewer)
            .insert(Transform::from_translation(position));
        bench.frame(FRAME / 2 * u32::from(bench.status().is_busy()));
        samples.push((
            bench.status().scatter_stats(),
            bench.app.world().entities().count_spawned() as usize,
        ));
        if frame % 3000 == 0 {
            println!(
                "forest, km {}: process {}, {:?}",
                frame / 300,
                memory(),
                bench.status().scatter_stats()
            );
        }
    }
    let counts: [(&str, fn(&(ScatterStats, usize)) -> usize); 4] = [
        ("things", |sample| sample.0.things),
        ("triangles", |sample| sample.0.triangles),
        ("merged meshes", |sample| sample.0.merged_meshes),
        ("entities in the world", |sample| sample.1),
    ];
    for (name, count) in counts {
        samples.sort_by_key(count);
        let [least, median, most] =
            [0, samples.len() / 2, samples.len() - 1].map(|at| count(&samples[at]));
        println!("forest, {name}: least {least}, median {median}, most {most}");
    }
    report("forest, flight, main thread", bench.laps());
}

fn teleports() {
    stages("highlands, teleport", highlands(), teleport);
}

/// Between the sites of ten worlds that are about 5 km apart. Each route is timed on its second search, when its tiles are made.
fn routes() {
    let (mut times, mut failures) = (Vec::new(), 0);
    for seed in 1..=10 {
        let land = Land::new(&Preset::World.settings().with_seed(seed)).expect("presets are valid");
        let [x, _, z] = land.spawn_point([0.0; 2]).expect("a world has land");
        let sites = land
            .sites_in(&default(), [x - 1500.0, z - 1500.0], [x + 1500.0, z + 1500.0])
            .expect("the rule is valid");
        let places = || sites.iter().map(|site| DVec3::from(site.position).xz());
        let apart = |from: DVec2| {
            Some([from, places().find(|to| (2400.0..2600.0).contains(&to.distance(from)))?])
        };
        for [from, to] in places().filter_map(apart).take(4) {
            let search = || land.route(from.into(), to.into(), &default());
            if search().is_err() {
                failures += 1;
                continue;
            }
            let started = Instant::now();
            black_box(search()).expect("it was found before");
            times.push(started.elapsed());
        }
    }
    report(&format!("{} routes of 5 km, and {failures} pairs with none", times.len()), times);
}

fn erosion() {
    stages("alpine, new seed", Terrain::from(Preset::Alpine), reseed);
}

fn water() {
    Bench::new(highlands())
        .app
        .world_mut()
        .run_system_once(river_queries)
        .expect("the parameters are valid");
}

/// Runs the groups that are named, or all, on one background thread unless `two-threads` is named too.
/// Memory is that of the process, so measure it one group at a time.
fn main() {
    let named: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let threads = if named.iter().any(|word| word == "two-threads") { 2 } else { 1 };
    AsyncComputeTaskPool::get_or_init(|| TaskPoolBuilder::new().num_threads(threads).build());
    for (name, group) in [
        ("plain", plain as fn()),
        ("flight", river_flight),
        ("forest", forest),
        ("teleport", teleports),
        ("erosion", erosion),
        ("routes", routes),
        ("water", water),
        ("drag", drags),
        ("sculpt", sculpting),
        ("changes", sending),
        ("loading", loading),
        ("far-queries", far_queries),
        ("sliced", sliced),
    ] {
        if named.is_empty() || named.iter().any(|word| word == name) {
            group();
        }
    }
}
