#![allow(dead_code, unused_imports, reason = "each test file uses a part")]

pub mod bodies;
pub mod level;
pub mod maple;
pub mod physics;
pub mod rapier;
pub mod render;
pub mod scatter;
pub mod scene;
pub mod window;

use std::{
    collections::{BTreeMap, HashMap},
    sync::{Arc, Condvar, Mutex},
    time::{Duration, Instant},
};

use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_fractal_terrain::{Land, TerrainError, prelude::*};
use rand::SeedableRng;
use rand_pcg::Pcg64;

/// Every event that the terrains have sent.
#[derive(Resource, Default)]
pub struct Heard {
    pub ready: Vec<(Entity, u64)>,
    pub failed: Vec<TerrainError>,
}

pub fn app() -> App {
    app_with(
        AssetPlugin { watch_for_changes_override: Some(false), ..default() },
        TerrainPlugin::default(),
    )
}

pub fn app_with(assets: AssetPlugin, terrain: TerrainPlugin) -> App {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, assets, terrain));
    listen(&mut app);
    app
}

pub fn listen(app: &mut App) {
    app.init_resource::<Heard>()
        .add_observer(|ready: On<TerrainReady>, mut heard: ResMut<Heard>| {
            heard.ready.push((ready.entity, ready.land.settings().seed))
        })
        .add_observer(|failed: On<TerrainFailed>, mut heard: ResMut<Heard>| {
            heard.failed.push(failed.error.clone())
        });
}

pub fn seeded(seed: u64) -> Pcg64 {
    Pcg64::seed_from_u64(seed)
}

/// A mesh, moved to its place in its terrain.
pub struct Drawn {
    pub entity: Entity,
    pub chunk: TerrainChunk,
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    pub colors: Vec<[f32; 4]>,
    pub triangles: Vec<[usize; 3]>,
}

pub trait TestApp {
    fn spawn(&mut self, bundle: impl Bundle) -> Entity;
    /// Runs frames until `done`. The deadline only turns a hang into a failure.
    fn run_until(&mut self, done: impl FnMut(&mut App) -> bool);
    fn settle(&mut self);
    fn change(&mut self, terrain: Entity, change: impl FnOnce(&mut Terrain));
    fn status(&self, terrain: Entity) -> &TerrainStatus;
    fn land(&self, terrain: Entity) -> Land;
    fn heard(&self) -> &Heard;
    fn count<C: Component>(&mut self) -> usize;
    fn mesh_count(&self) -> usize;
    fn chunks(&mut self) -> Vec<(Entity, TerrainChunk)>;
    fn drawn(&mut self) -> Vec<Drawn>;
    fn ground<T: 'static>(&mut self, ask: impl Fn(&Ground) -> T + Send + Sync + 'static) -> T;
}

impl TestApp for App {
    fn spawn(&mut self, bundle: impl Bundle) -> Entity {
        self.world_mut().spawn(bundle).id()
    }

    fn run_until(&mut self, mut done: impl FnMut(&mut App) -> bool) {
        let deadline = Instant::now() + Duration::from_secs(300);
        loop {
            self.update();
            if done(self) {
                return;
            }
            assert!(Instant::now() < deadline, "gave up waiting");
            std::thread::sleep(Duration::from_micros(200));
        }
    }

    fn settle(&mut self) {
        self.run_until(|app| {
            app.world_mut()
                .query::<&TerrainStatus>()
                .iter(app.world())
                .all(|status| !status.is_busy())
        });
        // Bevy frees an asset in the frame after its last handle goes.
        self.update();
    }

    fn change(&mut self, terrain: Entity, change: impl FnOnce(&mut Terrain)) {
        change(&mut self.world_mut().get_mut::<Terrain>(terrain).unwrap());
    }

    fn status(&self, terrain: Entity) -> &TerrainStatus {
        self.world().get(terrain).unwrap()
    }

    fn land(&self, terrain: Entity) -> Land {
        self.status(terrain).land().unwrap().clone()
    }

    fn heard(&self) -> &Heard {
        self.world().resource()
    }

    fn count<C: Component>(&mut self) -> usize {
        self.world_mut().query::<&C>().iter(self.world()).count()
    }

    fn mesh_count(&self) -> usize {
        self.world().resource::<Assets<Mesh>>().len()
    }

    fn chunks(&mut self) -> Vec<(Entity, TerrainChunk)> {
        let mut chunks = self.world_mut().query::<(Entity, &TerrainChunk)>();
        chunks.iter(self.world()).map(|(entity, chunk)| (entity, chunk.clone())).collect()
    }

    fn drawn(&mut self) -> Vec<Drawn> {
        let mut drawn: Vec<Drawn> = self
            .chunks()
            .into_iter()
            .map(|(entity, chunk)| {
                let world = self.world();
                let mesh = world
                    .resource::<Assets<Mesh>>()
                    .get(world.get::<Mesh3d>(entity).unwrap())
                    .unwrap();
                let vectors = |attribute| {
                    mesh.attribute(attribute)
                        .unwrap()
                        .as_float3()
                        .unwrap()
                        .iter()
                        .copied()
                        .map(Vec3::from)
                };
                let Some(bevy::mesh::VertexAttributeValues::Float32x4(colors)) =
                    mesh.attribute(Mesh::ATTRIBUTE_COLOR)
                else {
                    panic!("no colours")
                };
                let place = world.get::<Transform>(entity).unwrap();
                Drawn {
                    entity,
                    chunk,
                    positions: vectors(Mesh::ATTRIBUTE_POSITION)
                        .map(|position| place.transform_point(position))
                        .collect(),
                    normals: vectors(Mesh::ATTRIBUTE_NORMAL).collect(),
                    colors: colors.clone(),
                    triangles: mesh
                        .indices()
                        .unwrap()
                        .iter()
                        .collect::<Vec<_>>()
                        .as_chunks()
                        .0
                        .to_vec(),
                }
            })
            .collect();
        drawn.sort_by_key(|drawn| drawn.chunk.patch().window().origin());
        drawn
    }

    fn ground<T: 'static>(&mut self, ask: impl Fn(&Ground) -> T + Send + Sync + 'static) -> T {
        self.world_mut().run_system_once(move |ground: Ground| ask(&ground)).unwrap()
    }
}

/// Checks that the meshes are one sheet: shared vertices are equal in every way, no triangle is
/// turned over, and an edge that only one triangle uses has no land beyond it.
pub fn assert_watertight(drawn: &[Drawn]) {
    let mut vertices = HashMap::new();
    let mut open_edges = BTreeMap::new();
    for mesh in drawn {
        let size = mesh.chunk.patch().size();
        let (width, depth) = (size.width as usize, size.depth as usize);
        let point = |index: usize| mesh.chunk.patch().point(index % width, index / width);
        let on_border = |index: usize| {
            [0, width - 1].contains(&(index % width)) || [0, depth - 1].contains(&(index / width))
        };
        let mut doubled_area = 0;
        for &[a, b, c] in &mesh.triangles {
            let [p, q, r] = [a, b, c].map(point);
            let doubled = (q[1] - p[1]) * (r[0] - p[0]) - (q[0] - p[0]) * (r[1] - p[1]);
            assert!(doubled > 0, "a triangle at {p:?} does not face up");
            doubled_area += doubled;
            for (from, to) in [(a, b), (b, c), (c, a)] {
                if on_border(from) {
                    let vertex = (mesh.positions[from], mesh.normals[from], mesh.colors[from]);
                    assert_eq!(
                        *vertices.entry(point(from)).or_insert(vertex),
                        vertex,
                        "at {:?}",
                        point(from)
                    );
                }
                if on_border(from)
                    && on_border(to)
                    && open_edges.remove(&(point(to), point(from))).is_none()
                {
                    assert!(
                        open_edges.insert((point(from), point(to)), ()).is_none(),
                        "overlap at {:?}",
                        point(from)
                    );
                }
            }
        }
        let [across, down] = mesh.chunk.patch().extent();
        assert_eq!(doubled_area, 2 * across * down);
    }
    for (from, to) in open_edges.into_keys() {
        // Half a sample outside the middle of the edge, in half samples.
        let outside = [
            from[0] + to[0] - (to[1] - from[1]).signum(),
            from[1] + to[1] + (to[0] - from[0]).signum(),
        ];
        let covers = |mesh: &Drawn| {
            let (origin, extent) =
                (mesh.chunk.patch().window().origin(), mesh.chunk.patch().extent());
            (0..2).all(|axis| {
                (2 * origin[axis]..=2 * (origin[axis] + extent[axis])).contains(&outside[axis])
            })
        };
        assert!(!drawn.iter().any(covers), "a crack from {from:?} to {to:?}");
    }
}

/// A source whose height is a function of x and z.
pub struct Formula<F>(pub F);

impl<F: Fn(f32, f32) -> f32 + Send + Sync + 'static> HeightSource for Formula<F> {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        for ([x, z], height) in window.points().zip(heights) {
            *height = self.0(x as f32, z as f32);
        }
    }
}

/// A flat source that holds its task until it is opened.
#[derive(Clone, Default)]
pub struct Gate(pub Arc<(Mutex<GateState>, Condvar)>);

#[derive(Default)]
pub struct GateState {
    open: bool,
    reached: bool,
}

impl Gate {
    pub fn open(&self) {
        self.0.0.lock().unwrap().open = true;
        self.0.1.notify_all();
    }

    pub fn is_reached(&self) -> bool {
        self.0.0.lock().unwrap().reached
    }
}

impl HeightSource for Gate {
    fn fill(&self, _: SampleWindow, heights: &mut [f32]) {
        let mut state = self.0.0.lock().unwrap();
        state.reached = true;
        // The time limit frees the pool's thread for other tests if this one fails.
        drop(self.0.1.wait_timeout_while(state, Duration::from_secs(60), |state| !state.open));
        heights.fill(0.5);
    }
}
