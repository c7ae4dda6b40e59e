//! Random actions, and then the same land as a fresh start.

#[path = "soak/play.rs"]
mod play;
#[path = "soak/settings.rs"]
mod settings;
mod support;

use std::{collections::HashSet, path::Path};

use avian3d::prelude::*;
use bevy::{ecs::entity_disabling::Disabled, math::I64Vec2, prelude::*};
use bevy_egui::PrimaryEguiContext;
use bevy_fractal_terrain::{
    Export, Format, Land, OpenTerrainFile, PlaceOnGroundFailed, PrepareGround, TerrainChanged,
    TerrainError, TerrainImages, TerrainSave, TerrainSettings, TerrainTextures,
    prelude::*,
    roads::{FindRoute, RouteFailed, RouteFound},
};
use rand::{RngExt, seq::IndexedRandom};
use rand_pcg::Pcg64;
use support::{physics::*, window::*, *};

const FILES: [&str; 7] = [
    "map.png",
    "map.r32",
    "survey.tif",
    "map.exr",
    "hills.terrain.ron",
    "broken.terrain.ron",
    "broken.tif",
];

fn write_files(folder: &Path) {
    let land = Land::new(&TerrainSettings::default().with_size((150, 99))).unwrap();
    for name in &FILES[..4] {
        Export::new(Format::of(name).unwrap(), land.overview(999))
            .with_cell_size([2.0, 3.0])
            .save(&land, folder.join(name))
            .unwrap();
    }
    Preset::RollingHills.settings().with_size(129).save(folder.join(FILES[4])).unwrap();
    FILES[5..].iter().for_each(|name| std::fs::write(folder.join(name), "(seed: ").unwrap());
}

/// Boxes that can only rise and fall, so that none leaves the first terrain by itself.
struct Crowd {
    home: Entity,
    bodies: Vec<Entity>,
    sightings: usize,
}

impl Crowd {
    fn new(app: &mut App, home: Entity) -> Self {
        let upright = LockedAxes::ALL_LOCKED.unlock_translation_y();
        let bodies =
            [-20.0, 3.0, 40.0].map(|x| app.spawn((crate_at(Vec3::new(x, 30.0, x / 2.0)), upright)));
        Self { home, bodies: bodies.into(), sightings: 0 }
    }

    /// New land comes after a frame's physics, so a body has until the next step to be on it.
    fn step(&mut self, app: &mut App) {
        let land = |app: &App| app.status(self.home).land().cloned();
        let before = land(app);
        app.update();
        if before != land(app) {
            return;
        }
        for &body in &self.bodies {
            assert_eq!(app.world().get::<LinearVelocity>(body).unwrap().xz(), Vec2::ZERO);
            let (home, at) = (self.home, position(app, body));
            let ground = app.ground(move |ground| ground.of(home)?.height(at));
            if let Some(ground) =
                ground.filter(|_| !app.world().entity(body).contains::<Disabled>())
            {
                assert!(at.y > ground - 0.05, "a body at {at} is under the ground at {ground}");
                self.sightings += 1;
            }
        }
    }

    fn recenter(&self, app: &mut App, position: Vec3) {
        let Some(spacing) = app.status(self.home).land().map(|land| land.settings().spacing) else {
            return;
        };
        let shift = app
            .world_mut()
            .get_mut::<TerrainOrigin>(self.home)
            .unwrap()
            .recenter(position, spacing);
        for &body in &self.bodies {
            app.world_mut().get_mut::<Position>(body).unwrap().0 -= shift;
        }
    }

    fn save_and_load(&mut self, app: &mut App) {
        let roots = [&[self.home], &self.bodies[..]].concat();
        roots.iter().for_each(|&root| _ = app.world_mut().entity_mut(root).remove::<Disabled>());
        let text = scene::save(app.world(), &roots);
        roots.iter().for_each(|&root| _ = app.world_mut().despawn(root));
        let loaded = scene::load(app.world_mut(), &text);
        self.home = loaded[&self.home];
        for body in &mut self.bodies {
            *body = loaded[&*body];
            app.world_mut().entity_mut(*body).insert(Collider::cuboid(1.0, 1.0, 1.0));
        }
    }
}

/// Another machine's copy of a terrain, which hears only its changes.
#[derive(Resource)]
struct Replica {
    terrain: Entity,
    settings: TerrainSettings,
}

impl Replica {
    fn start(app: &mut App, terrain: Entity) {
        let settings = app.world().get::<Terrain>(terrain).unwrap().0.clone();
        app.insert_resource(Self { terrain, settings });
    }

    fn follow(changed: On<TerrainChanged>, mut replica: ResMut<Self>) {
        if changed.entity == replica.terrain {
            replica.settings.apply_changes(&changed.changes).unwrap();
        }
    }
}

fn assert_is_no_panic(error: &TerrainError) {
    assert!(!error.to_string().contains("panicked"), "{error}");
}

fn toggle(app: &mut App, entity: Entity) {
    let mut entity = app.world_mut().entity_mut(entity);
    _ = if entity.contains::<Disabled>() {
        entity.remove::<Disabled>()
    } else {
        entity.insert(Disabled)
    };
}

fn switch_cameras(app: &mut App, cameras: &mut Vec<Entity>, random: &mut Pcg64) {
    let camera = *cameras.choose(random).unwrap();
    match random.random_range(0..4) {
        0 => toggle(app, camera),
        1 => app.world_mut().get_mut::<Camera>(camera).unwrap().is_active ^= true,
        2 if cameras.len() > 1 => _ = app.world_mut().despawn(cameras.remove(0)),
        _ => cameras.push(app.spawn(Camera3d::default())),
    }
}

fn soak(seed: u64, actions: usize) {
    let (mut random, folder) = (seeded(seed), tempfile::tempdir().unwrap());
    let mut app = windowed_app("assets", |app| {
        app.add_plugins((TerrainPanelPlugin::default(), physics::plugin));
    });
    app.add_observer(|ready: On<ScatterReady>, mut commands: Commands| {
        commands.entity(ready.thing_entity).try_insert((STATIC, cube(), ghostly()));
    });
    app.add_observer(Replica::follow)
        .add_observer(|found: On<RouteFound>, mut commands: Commands| {
            commands.trigger(found.road())
        })
        .add_observer(|failed: On<RouteFailed>| assert_is_no_panic(&failed.error))
        .add_observer(|failed: On<PlaceOnGroundFailed>| assert_is_no_panic(&failed.error));
    let own_assets =
        |app: &App| (app.mesh_count(), app.world().resource::<Assets<StandardMaterial>>().len());
    // Bevy makes and drops some of its own as it starts.
    (0..3).for_each(|_| app.update());
    let (at_first, mut maps) = (own_assets(&app), HashSet::new());
    let mut cameras = vec![app.spawn(Camera3d::default())];
    write_files(folder.path());
    let detail = TerrainDetail::default().with_view_distance(400.0).with_quality(0.5);
    let viewer = app.spawn(TerrainViewer);
    let mut terrains = vec![app.spawn((Terrain::default(), detail))];
    let mut crowd = Crowd::new(&mut app, terrains[0]);
    let traveller = app.spawn(Transform::IDENTITY);
    Replica::start(&mut app, crowd.home);
    app.settle();
    for _ in 0..actions {
        let terrain = *terrains.choose(&mut random).unwrap();
        let near =
            Vec3::new(random.random_range(-200.0..200.0), 0.0, random.random_range(-200.0..200.0));
        match random.random_range(0..68) {
            0 if terrains.len() < 3 => terrains.push(app.spawn((
                Terrain::default(),
                detail,
                TerrainTextures::default().with_max_side(33),
            ))),
            1 if terrains.len() > 1 => drop(
                app.world_mut().despawn(terrains.remove(random.random_range(1..terrains.len()))),
            ),
            2 | 3 => app.world_mut().trigger(OpenTerrainFile::new(
                terrain,
                folder.path().join(FILES.choose(&mut random).unwrap()),
            )),
            4..8 => {
                let reach = *[1.0, 1.0, 1e4, 1e30, f32::NAN].choose(&mut random).unwrap();
                app.world_mut()
                    .entity_mut(viewer)
                    .insert(Transform::from_translation(near * reach));
            }
            8 if terrain == crowd.home => crowd.recenter(&mut app, near / 10.0),
            8 => drop(app.world_mut().entity_mut(terrain).insert(TerrainOrigin(I64Vec2::splat(
                *[0, 0, 1 << 30, i64::MIN].choose(&mut random).unwrap(),
            )))),
            9 => drop(
                app.world_mut().entity_mut(terrain).insert(
                    detail
                        .with_quality(random.random_range(0.2..1.0))
                        .with_tint_levels(random.random()),
                ),
            ),
            10..16 => app.world_mut().trigger(EditTerrain::new(
                terrain,
                near,
                random.random_range(-5.0..60.0),
                Brush::Raise(near.x),
            )),
            16 => app.settle(),
            17 => toggle(&mut app, terrain),
            18 => toggle(&mut app, *crowd.bodies.choose(&mut random).unwrap()),
            19 => terrains
                .iter()
                .for_each(|&terrain| _ = app.world_mut().entity_mut(terrain).remove::<Disabled>()),
            20 if terrains.len() < 3 => {
                let linked = random.random();
                let mut original = app.world_mut().entity_mut(terrain);
                terrains.push(
                    original.clone_and_spawn_with_opt_out(move |cloner| {
                        _ = cloner.linked_cloning(linked)
                    }),
                );
            }
            21 => {
                let parts =
                    app.world().get::<Children>(terrain).map_or(Vec::new(), |parts| parts.to_vec());
                parts
                    .into_iter()
                    .filter(|_| random.random())
                    .for_each(|part| _ = app.world_mut().despawn(part));
            }
            22 | 23 => switch_cameras(&mut app, &mut cameras, &mut random),
            24 => {
                crowd.save_and_load(&mut app);
                terrains[0] = crowd.home;
                Replica::start(&mut app, crowd.home);
            }
            25 | 26 => {
                let kinds = [Species::Boulder, Species::Bush]
                    .map(|species| ScatterKind::from(species).with_reach(150.0));
                let density = *[0.0, 1.0, 3.0, f32::NAN].choose(&mut random).unwrap();
                let scatter = TerrainScatter::new(kinds)
                    .with_density(density)
                    .with_solid(random.random())
                    .with_enabled(random.random_bool(0.8));
                app.world_mut().entity_mut(terrain).insert(scatter);
            }
            27 => _ = app.world_mut().entity_mut(terrain).remove::<TerrainScatter>(),
            28 => {
                let thing = app.world_mut().query::<&Scattered>().iter(app.world()).next().cloned();
                thing.into_iter().for_each(|thing| {
                    app.world_mut().trigger(RemoveScattered::new(thing.terrain, thing.id))
                });
            }
            29..32 if terrain != crowd.home => {
                level::EDITS.choose(&mut random).unwrap().1(app.world_mut(), terrain, near)
            }
            // The crowd would go down a hole.
            29..32 => {
                level::EDITS[2..].choose(&mut random).unwrap().1(app.world_mut(), terrain, near)
            }
            32 => _ = app.world_mut().entity_mut(terrain).insert(TerrainMaterial::default()),
            33 => _ = app.world_mut().entity_mut(terrain).remove::<TerrainMaterial>(),
            34 => _ = app.world_mut().entity_mut(viewer).insert(PrepareGround::default()),
            35 => app.world_mut().trigger(LayPath::road(terrain, [near, near.zyx(), -near], 5.0)),
            36 => app.world_mut().trigger(FindRoute::new(terrain, near, near.zyx() / 2.0)),
            37 => {
                let biome = PlaceOnGround::in_biome(settings::biome_name(&mut random));
                let places = [PlaceOnGround::safely(), PlaceOnGround::here(), biome];
                app.world_mut()
                    .entity_mut(traveller)
                    .insert(places.choose(&mut random).unwrap().clone());
            }
            38 => {
                let views =
                    [TerrainViewpoint::Air, TerrainViewpoint::Mouth, TerrainViewpoint::Wood];
                app.world_mut().entity_mut(traveller).insert(*views.choose(&mut random).unwrap());
            }
            39 => {
                let levels = [GraphicsLevel::Low, GraphicsLevel::Medium, GraphicsLevel::High];
                app.insert_resource(*levels.choose(&mut random).unwrap());
            }
            _ => app.change(terrain, |terrain| settings::change_one(terrain, &mut random)),
        }
        (0..random.random_range(0..3)).for_each(|_| crowd.step(&mut app));
        assert!(app.count::<PrimaryEguiContext>() <= 1);
        app.ground(move |ground| {
            (
                ground.cast_ray(Ray3d::new(near, Dir3::NEG_Y), 1e3),
                ground.cast_ray(
                    Ray3d::new(near, Dir3::from_xyz(1.0, 4.0, 0.3).unwrap()),
                    f32::INFINITY,
                ),
                ground.water(near),
                ground.layers(near),
            )
        });
        assert!(app.mesh_count() < 1500);
        maps.extend(
            app.world_mut()
                .query::<&TerrainImages>()
                .iter(app.world())
                .map(|images| images.color.id()),
        );
    }
    app.heard().failed.iter().for_each(assert_is_no_panic);

    // The last settings may be invalid, and then the last good ones are what must be on show.
    let terrain = terrains.remove(0);
    cameras.into_iter().chain([traveller]).for_each(|other| _ = app.world_mut().despawn(other));
    for &entity in crowd.bodies.iter().chain([&terrain]) {
        app.world_mut().entity_mut(entity).remove::<Disabled>();
    }
    // A terrain that was loaded with invalid settings has no good land to fall back on.
    if app.status(terrain).land().is_none() {
        app.change(terrain, |terrain| *terrain = default());
    }
    terrains.into_iter().for_each(|other| _ = app.world_mut().despawn(other));
    app.world_mut().entity_mut(viewer).remove::<TerrainViewer>();
    app.world_mut().entity_mut(terrain).insert(detail);
    app.settle();
    crowd.step(&mut app);
    assert!(crowd.sightings > actions / 5, "bodies were over land only {} times", crowd.sightings);
    assert!(crowd.bodies.iter().all(|&body| position(&app, body).is_finite()));
    let (land, last) = (app.land(terrain), app.world().get::<Terrain>(terrain).unwrap().clone());
    assert!(
        land.is_finished() && (*land.settings() == last.0 || app.status(terrain).error().is_some())
    );
    assert!(last.validate().is_err() || app.world().resource::<Replica>().settings == last.0);
    let level = TerrainSettings::default();
    let save = TerrainSave::new(land.settings(), &level).unwrap();
    assert_eq!(&save.restore(&level).unwrap(), land.settings());
    let (fresh, drawn) = (Land::new(land.settings()).unwrap(), app.drawn());
    assert!(!drawn.is_empty() && land.range() == fresh.range());
    for patch in drawn.iter().map(|mesh| mesh.chunk.patch()) {
        let anew = bevy_fractal_terrain::Patch::new(&fresh, patch.window()).unwrap();
        let size = patch.size();
        assert!(
            (0..size.depth as usize)
                .all(|j| (0..size.width as usize).all(|i| patch.height(i, j) == anew.height(i, j)))
        );
    }

    app.world_mut().despawn(terrain);
    crowd.bodies.into_iter().for_each(|body| _ = app.world_mut().despawn(body));
    (0..5).for_each(|_| app.update());
    assert_eq!(own_assets(&app), at_first);
    assert!(!maps.iter().any(|&map| app.world().resource::<Assets<Image>>().contains(map)));
    assert_eq!(
        app.world_mut().query_filtered::<&Transform, Allow<Disabled>>().iter(app.world()).count(),
        1
    );
}

#[test]
fn short() {
    (0..4).for_each(|seed| soak(seed, 250));
}

#[test]
fn short_in_play() {
    (0..3).for_each(|seed| play::soak(seed, 150));
}

#[test]
#[ignore = "the long form of `short`"]
fn hundred_thousand_actions() {
    // To go back to a seed that failed.
    let first = std::env::var("TERRAIN_FIRST_SEED").map_or(90, |seed| seed.parse().unwrap());
    for seed in first..100 {
        soak(seed, 9_000);
        play::soak(seed, 1_000);
        println!("seed {seed} passed");
    }
}
