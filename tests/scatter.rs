//! Trees, grass and rocks, in a headless game. Their places are tested in the core.

mod support;

use std::collections::BTreeSet;

use bevy::{
    camera::visibility::RenderLayers, ecs::entity_disabling::Disabled, math::I64Vec2, prelude::*,
};
use bevy_fractal_terrain::{Export, Format, Land, TerrainSettings, prelude::*};
use support::{scatter::*, window::*, *};

fn staked() -> (App, Entity, Entity) {
    let mut app = app();
    let scatter = TerrainScatter::new([stakes(&mut app)]);
    let (terrain, viewer) = hills(&mut app, scatter);
    (app, terrain, viewer)
}

fn scatter(app: &mut App, terrain: Entity) -> Mut<'_, TerrainScatter> {
    app.world_mut().get_mut(terrain).unwrap()
}

fn go(app: &mut App, viewer: Entity, x: f32, y: f32) {
    app.world_mut().entity_mut(viewer).insert(Transform::from_xyz(x, y, 0.0));
    app.settle();
}

fn listed(app: &mut App, terrain: Entity, around: Vec3, radius: f32) -> Vec<(PlaceId, Transform)> {
    let rule = scatter(app, terrain).kinds[0].rule.clone();
    app.ground(move |ground| ground.of(terrain).unwrap().scattered(&rule, around, radius).unwrap())
}

fn assert_all_stand(app: &mut App) {
    let (near, far) = (near(app), merged(app, 3));
    assert!(near.len() > 50 && far.len() > 1000, "{} and {}", near.len(), far.len());
    let feet = near.values().map(|(_, place)| place.translation).chain(far.into_iter().step_by(7));
    assert_on_drawn_ground(app, feet);
}

#[test]
fn near_things_are_those_that_a_query_and_a_server_list() {
    let (mut app, terrain, _) = staked();
    let (shown, expected) = (near(&mut app), listed(&mut app, terrain, Vec3::ZERO, 50.0));
    assert!(expected.len() > 30);
    for (id, place) in expected {
        let drawn = shown[&id].1;
        assert!(
            drawn.translation.distance(place.translation) < 0.2
                && drawn.rotation.abs_diff_eq(place.rotation, 1e-5)
        );
    }
    let mut server = app_with(default(), TerrainPlugin::default().with_meshes(false));
    let kinds = TerrainScatter::new([stakes(&mut server)]);
    hills(&mut server, kinds);
    assert_eq!(server.count::<Mesh3d>(), 0);
    let on_server = near(&mut server);
    assert!(shown.keys().all(|id| on_server.contains_key(id)));
}

#[test]
fn each_thing_is_drawn_once_and_they_thin_out_with_no_ring() {
    let (mut app, terrain, _) = staked();
    let feet = Vec::from_iter(
        near(&mut app).values().map(|(_, place)| place.translation).chain(merged(&mut app, 3)),
    );
    assert_eq!(feet.len(), app.status(terrain).scatter_stats().things);
    let all = Vec::from_iter(
        listed(&mut app, terrain, Vec3::ZERO, 700.0)
            .into_iter()
            .map(|(_, place)| place.translation),
    );
    let shares = [0.0, 100.0, 300.0, 400.0, 500.0, 600.0].map(|from| {
        let count = |feet: &[Vec3]| {
            feet.iter().filter(|foot| (from..from + 100.0).contains(&foot.xz().length())).count()
                as f32
        };
        count(&feet) / count(&all)
    });
    assert!(shares[..2].iter().all(|share| (0.97..=1.0).contains(share)), "{shares:?}");
    assert!(
        shares.is_sorted_by(|a, b| a >= b)
            && shares[3] < 0.5
            && shares[4] < 0.1
            && shares[5] == 0.0,
        "{shares:?}"
    );
}

#[derive(Component)]
struct Bark;

#[test]
fn things_stand_on_the_drawn_ground_and_keep_their_entities_through_levels_edits_and_shifts() {
    let (mut app, terrain, viewer) = staked();
    assert_all_stand(&mut app);
    let first = near(&mut app);
    first.values().for_each(|&(entity, _)| _ = app.world_mut().entity_mut(entity).insert(Bark));
    let changes: [fn(&mut App, Entity, Entity); 4] = [
        |app, terrain, _| app.world_mut().get_mut::<TerrainDetail>(terrain).unwrap().quality = 0.25,
        |app, terrain, _| {
            app.world_mut().trigger(EditTerrain::new(terrain, Vec3::ZERO, 300.0, Brush::Raise(6.0)))
        },
        |app, terrain, _| app.change(terrain, |terrain| terrain.surface.palette = Palette::Desert),
        |app, terrain, viewer| {
            let shift = app
                .world_mut()
                .get_mut::<TerrainOrigin>(terrain)
                .unwrap()
                .recenter(Vec3::splat(900.0), 1.0);
            app.world_mut().get_mut::<Transform>(viewer).unwrap().translation -= shift;
        },
    ];
    for change in changes {
        change(&mut app, terrain, viewer);
        app.settle();
        assert_all_stand(&mut app);
        let now = near(&mut app);
        assert!(first.iter().all(|(id, &(entity, _))| now[id].0 == entity
            && app.world().entity(entity).contains::<Bark>()));
    }
}

#[test]
fn a_pit_that_lets_the_sea_in_is_left_bare_until_it_is_undone() {
    let (mut app, terrain, _) = staked();
    let before = Vec::from_iter(near(&mut app).into_keys());
    app.world_mut().trigger(EditTerrain::new(
        terrain,
        Vec3::ZERO,
        80.0,
        Brush::Flatten { height: -90.0, strength: 1.0 },
    ));
    app.settle();
    let sea = app.land(terrain).sea_height().unwrap() * 16.0;
    assert!(
        near(&mut app)
            .values()
            .map(|(_, place)| place.translation)
            .chain(merged(&mut app, 3))
            .all(|foot| foot.y > sea)
    );
    assert!(near(&mut app).len() < before.len());
    app.change(terrain, |terrain| terrain.edits.clear());
    app.settle();
    assert!(before.iter().all(|id| near(&mut app).contains_key(id)));
}

#[test]
fn a_second_visit_finds_the_same_things_even_far_from_the_origin() {
    let (mut app, terrain, viewer) = staked();
    app.world_mut().entity_mut(terrain).insert(TerrainOrigin(I64Vec2::splat(1 << 40)));
    app.settle();
    let places = |app: &mut App| {
        Vec::from_iter(near(app).into_iter().map(|(id, (_, place))| (id, place.translation.xz())))
    };
    let (first, entities, meshes) = (places(&mut app), app.count::<Transform>(), app.mesh_count());
    go(&mut app, viewer, 9000.0, 20.0);
    go(&mut app, viewer, 0.0, 20.0);
    assert!(first.len() > 50 && places(&mut app) == first);
    assert!(app.count::<Transform>() < entities * 11 / 10 && app.mesh_count() < meshes * 11 / 10);
}

#[test]
fn nothing_of_the_old_land_shows_on_the_new_in_any_frame_of_a_drag() {
    let (mut app, terrain, _) = staked();
    for step in 1..=5 {
        let roughness = 0.5 + 0.02 * step as f32;
        app.change(terrain, |terrain| terrain.roughness = roughness);
        app.run_until(|app| app.land(terrain).settings().roughness == roughness);
        assert!(near(&mut app).is_empty() && merged(&mut app, 3).is_empty());
    }
    app.settle();
    assert_all_stand(&mut app);
}

#[test]
fn built_in_plants_stay_drawn_through_a_drag_but_the_game_loses_the_old_ones_at_once() {
    let mut app = app();
    let trees = ScatterKind::from(Species::Conifer).with_green_belt([0.0, 1.0]).with_cover(1.0);
    let (terrain, _) =
        hills(&mut app, TerrainScatter::new([trees.with_near(40.0).with_reach(400.0)]));
    let drawn = |app: &mut App| {
        let mut meshes = app.world_mut().query_filtered::<Entity, With<bevy::mesh::MeshTag>>();
        meshes.iter(app.world()).filter(|&entity| shows(app.world(), entity)).count()
    };
    let (old, meshes) = (near(&mut app), drawn(&mut app));
    let images = app.world().resource::<Assets<Image>>().len();
    assert!(old.len() > 10);
    for step in 1..=5 {
        let roughness = 0.5 + 0.02 * step as f32;
        app.change(terrain, |terrain| terrain.roughness = roughness);
        app.run_until(|app| app.land(terrain).settings().roughness == roughness);
        let known = near(&mut app);
        assert!(drawn(&mut app) >= meshes);
        assert!(
            known.iter().all(|(id, (entity, _))| old.get(id).is_none_or(|old| old.0 != *entity))
        );
    }
    app.run_until(|app| {
        assert!(drawn(app) > meshes / 2);
        !app.status(terrain).is_busy()
    });
    let stats = app.status(terrain).scatter_stats();
    assert_eq!(drawn(&mut app), stats.entities + stats.merged_meshes);
    app.run_until(|app| app.world().resource::<Assets<Image>>().len() == images);

    app.change(terrain, |terrain| terrain.seed += 1);
    app.run_until(|app| app.land(terrain).settings().seed == 1);
    app.world_mut().entity_mut(terrain).remove::<TerrainScatter>();
    app.settle();
    assert_eq!(app.count::<bevy::mesh::MeshTag>(), 0);
}

#[test]
fn another_kind_or_a_higher_density_moves_and_respawns_nothing() {
    let (mut app, terrain, _) = staked();
    let (before, posts) = (near(&mut app), stakes(&mut app).with_name("post"));
    scatter(&mut app, terrain).kinds.insert(0, posts);
    scatter(&mut app, terrain).density = 2.0;
    app.settle();
    let after = near(&mut app);
    assert!(after.len() > 3 * before.len() && before.iter().all(|(id, thing)| after[id] == *thing));
}

#[derive(Resource, Default)]
struct Greeted(Vec<PlaceId>);

#[test]
fn the_game_hears_once_of_each_near_thing_and_a_frame_spawns_few() {
    let mut app = app();
    app.init_resource::<Greeted>().add_observer(
        |ready: On<ScatterReady>, things: Query<&Scattered>, mut greeted: ResMut<Greeted>| {
            assert!(
                things.get(ready.thing_entity) == Ok(&ready.thing) && &*ready.thing.kind == "stake"
            );
            greeted.0.push(ready.thing.id);
        },
    );
    let (terrain, _) = hills(&mut app, TerrainScatter::new([]));
    let kind = stakes(&mut app).with_spacing(0.0).with_density(0.1);
    scatter(&mut app, terrain).kinds.push(kind);
    let mut count = 0;
    app.insert_resource(bodies::one_step_a_frame());
    app.run_until(|app| {
        let before = std::mem::replace(&mut count, app.count::<Scattered>());
        assert!(count - before < 250);
        !app.status(terrain).is_busy()
    });
    app.world_mut().resource_mut::<Greeted>().0.sort();
    let ids = Vec::from_iter(near(&mut app).into_keys());
    assert!(count > 1000 && app.world().resource::<Greeted>().0 == ids);
}

#[test]
fn a_felled_tree_goes_at_once_and_stays_gone_from_afar_and_after_saving() {
    let mut app = windowed_app("assets", |_| {});
    let trees = ScatterKind::from(Species::Conifer)
        .with_green_belt([0.0, 1.0])
        .with_cover(1.0)
        .with_reach(600.0);
    let (terrain, viewer) = hills(&mut app, TerrainScatter::new([trees]));
    let before = near(&mut app);
    let (&id, &(entity, place)) =
        before.iter().min_by_key(|(_, (_, place))| place.translation.length() as u32).unwrap();
    let has_impostor = |app: &mut App| {
        merged(app, 4).iter().any(|foot| foot.xz().distance(place.translation.xz()) < 0.01)
    };
    assert!(has_impostor(&mut app));
    app.world_mut().trigger(RemoveScattered::new(terrain, id));
    app.world_mut().flush();
    assert!(app.world().get_entity(entity).is_err());
    for x in [0.0, 200.0, 0.0] {
        go(&mut app, viewer, x, 20.0);
        assert!(!has_impostor(&mut app) && !near(&mut app).contains_key(&id));
    }
    let preset = app.land(terrain).settings().to_ron().unwrap();
    assert_eq!(TerrainSettings::from_ron(preset).unwrap().removed, [id]);

    let mut later = windowed_app("assets", |_| {});
    let loaded =
        scene::load(later.world_mut(), &scene::save(app.world(), &[terrain, viewer]))[&terrain];
    (0..3).for_each(|_| later.settle());
    assert!(near(&mut later).keys().eq(before.keys().filter(|&&other| other != id)));
    assert!(later.count::<Mesh3d>() <= app.count::<Mesh3d>());
    later.change(loaded, |terrain| terrain.removed.clear());
    later.settle();
    assert!(near(&mut later).keys().eq(before.keys()));
}

#[test]
fn one_line_grows_every_species_with_a_tree_line_and_grass_only_near() {
    let mut app = app();
    let terrain = app.spawn((
        Terrain::from(Preset::Alpine).with_size(257).with_feature_size(128),
        TerrainScatter::default(),
    ));
    app.settle();
    let (land, scatter) = (app.land(terrain), TerrainScatter::default());
    let places = |name: &str| {
        let rule = &scatter.kinds.iter().find(|kind| kind.rule.name == name).unwrap().rule;
        land.places_in(rule, &default(), [0.0; 2], [if name == "grass" { 40.0 } else { 256.0 }; 2])
            .unwrap()
    };
    let top = |name: &str| {
        places(name)
            .iter()
            .map(|place| land.range().normalize(place.height))
            .reduce(f32::max)
            .unwrap()
    };
    assert!(
        top("broadleaf") < top("conifer")
            && top("conifer") < 0.37
            && top("boulder") > 0.5
            && top("bush") < 0.45
    );

    let bush = places("bush")[0];
    let spot = app
        .status(terrain)
        .world_from_map([bush.point[0], bush.height.into(), bush.point[1]].into())
        .unwrap();
    app.spawn((TerrainViewer, Transform::from_translation(spot)));
    app.world_mut().entity_mut(terrain).insert(TerrainScatter::new([Species::Grass.into()]));
    app.settle();
    let tufts = merged(&mut app, 12);
    assert!(tufts.len() > 1000 && tufts.iter().all(|tuft| tuft.xz().distance(spot.xz()) < 90.0));
    assert_eq!((app.count::<Scattered>(), &app.heard().failed[..]), (0, &[][..]));
}

#[test]
fn woods_colour_plain_chunks_with_no_seam_and_switching_off_leaves_nothing() {
    let (mut app, terrain, _) = staked();
    let colors =
        |app: &mut App| Vec::from_iter(app.drawn().into_iter().flat_map(|mesh| mesh.colors));
    let bare = colors(&mut app);
    scatter(&mut app, terrain).kinds[0].rule.canopy = Some([1.0, 0.0, 0.0]);
    scatter(&mut app, terrain).kinds[0].rule.cover = 0.5;
    app.settle();
    assert_watertight(&app.drawn());
    let red = colors(&mut app).iter().filter(|color| color[0] > 2.0 * color[1]).count();
    assert!((bare.len() / 5..bare.len() * 4 / 5).contains(&red), "{red} of {}", bare.len());
    scatter(&mut app, terrain).enabled = false;
    app.settle();
    assert!(colors(&mut app) == bare);
    assert_eq!(
        (app.count::<ChildOf>(), app.status(terrain).scatter_stats()),
        (app.chunks().len(), default())
    );
}

#[test]
fn a_gltf_scene_is_shown_near_and_a_simpler_form_further_off() {
    let folder = tempfile::tempdir().unwrap();
    let rock = Land::new(&TerrainSettings::default().with_size(17).with_feature_size(8)).unwrap();
    Export::new(Format::Glb, rock.overview(17))
        .save(&rock, folder.path().join("rock.glb"))
        .unwrap();
    let mut app = windowed_app(folder.path().to_str().unwrap(), |_| {});
    let scene = ScatterModel::Scene(app.world().resource::<AssetServer>().load("rock.glb#Scene0"));
    let kind = ScatterKind::new("rock", scene)
        .with_near(40.0)
        .with_reach(120.0)
        .with_far_form(stake(&mut app), 400.0);
    let (terrain, _) = hills(&mut app, TerrainScatter::new([kind.with_tint(1.0)]));
    let mut parts = app.world_mut().query::<(Entity, &Mesh3d, &MeshMaterial3d<StandardMaterial>)>();
    let meshes = app.world().resource::<Assets<Mesh>>();
    let rocks = Vec::from_iter(
        parts
            .iter(app.world())
            .filter(|(_, mesh, _)| meshes.get(*mesh).unwrap().count_vertices() == 17 * 17),
    );
    assert_eq!(rocks.len(), app.status(terrain).scatter_stats().entities);
    assert!(
        rocks
            .iter()
            .all(|&(entity, ..)| place_of(app.world(), entity).translation.length() < 190.0)
    );
    assert!(
        (5..200)
            .contains(&BTreeSet::from_iter(rocks.iter().map(|(.., material)| material.id())).len())
    );
    let (count, far) = (rocks.len(), merged(&mut app, 3));
    assert!(
        (10..count).contains(&near(&mut app).len())
            && far.len() > 500
            && far.iter().all(|foot| foot.length() > 90.0)
    );
}

#[derive(Asset, TypePath, Clone, bevy::render::render_resource::AsBindGroup)]
struct Glass {}

impl Material for Glass {}

#[test]
fn a_bad_kind_gives_one_clear_error_and_the_land_and_other_kinds_stay() {
    let mut app = windowed_app("assets", |_| {});
    let (good, model) = (stakes(&mut app), stake(&mut app));
    let (terrain, _) = hills(&mut app, TerrainScatter::new([good.clone()]));
    let (things, chunks, bad) = (near(&mut app), app.chunks().len(), good.clone().with_name("bad"));
    let missing =
        ScatterModel::Scene(app.world().resource::<AssetServer>().load("missing.glb#Scene0"));
    let ScatterModel::Mesh(mesh, _) = model else { panic!("a stake is a mesh") };
    let glass = ScatterModel::mesh(mesh, Handle::<Glass>::default());
    for (kind, cause) in [
        (bad.clone().with_density(f32::NAN), "`density` is NaN, but must be from 0 to 100"),
        (
            bad.clone().with_spacing(0.0).with_density(50.0),
            "past the limit of 4000000; lower its `density` or `reach`",
        ),
        (bad.clone().with_reach(f32::NAN), "`reach` is [NaN]"),
        (bad.with_near(-1.0), "`near` is -1"),
        (good, "must be unlike every other kind's"),
        (ScatterKind::new("bad", missing), "failed to load: Path not found"),
        (ScatterKind::new("bad", glass.clone()), "call `add_terrain_material`"),
    ] {
        app.world_mut().resource_mut::<Heard>().failed.clear();
        scatter(&mut app, terrain).kinds.push(kind);
        app.settle();
        let [error] = &app.heard().failed[..] else {
            panic!("{:?} for {cause}", app.heard().failed)
        };
        assert!(
            error.to_string().starts_with("the kind \"") && error.to_string().contains(cause),
            "{error}"
        );
        assert!(near(&mut app) == things && app.chunks().len() == chunks);
        scatter(&mut app, terrain).kinds.pop();
        app.settle();
        assert_eq!(app.status(terrain).error(), None);
    }
    app.add_terrain_material::<Glass>();
    scatter(&mut app, terrain).kinds.push(ScatterKind::new("glass", glass));
    app.settle();
    assert!(app.count::<MeshMaterial3d<Glass>>() > 100);
    scatter(&mut app, terrain).density = f32::NAN;
    app.settle();
    assert!(
        app.status(terrain).error().unwrap().to_string().contains("from 0 to 4")
            && near(&mut app).len() > things.len()
    );
}

#[test]
fn it_outlasts_what_games_do_to_entities() {
    let (mut app, terrain, _) = staked();
    let (ids, entities) = (Vec::from_iter(near(&mut app).into_keys()), app.count::<Transform>());
    let habits: [fn(&mut App, Entity); 5] = [
        |app, terrain| _ = app.world_mut().entity_mut(terrain).despawn_children(),
        |app, terrain| {
            app.world_mut().entity_mut(terrain).insert(Disabled);
            app.update();
            assert_eq!(app.count::<Mesh3d>(), 0);
            app.world_mut().entity_mut(terrain).remove::<Disabled>();
        },
        |app, terrain| {
            let copy = app
                .world_mut()
                .entity_mut(terrain)
                .clone_and_spawn_with_opt_out(|cloner| _ = cloner.linked_cloning(true));
            let alone = app.count::<Scattered>();
            app.settle();
            assert_eq!(
                app.count::<Scattered>(),
                2 * app.status(terrain).scatter_stats().entities,
                "{alone} at first"
            );
            app.world_mut().despawn(copy);
        },
        |app, terrain| {
            let scatter = app.world_mut().entity_mut(terrain).take::<TerrainScatter>().unwrap();
            app.settle();
            assert_eq!(app.count::<ChildOf>(), app.chunks().len());
            app.world_mut().entity_mut(terrain).insert(scatter);
        },
        |app, terrain| {
            app.world_mut().entity_mut(terrain).insert(RenderLayers::layer(2));
            app.settle();
            assert_eq!(
                app.world_mut()
                    .query_filtered::<&Mesh3d, Without<RenderLayers>>()
                    .iter(app.world())
                    .count(),
                0
            );
        },
    ];
    for habit in habits {
        habit(&mut app, terrain);
        app.settle();
        assert!(near(&mut app).keys().eq(&ids));
        assert_eq!(app.count::<Transform>(), entities);
    }
}

#[test]
fn an_orthographic_camera_has_things_where_it_looks_from_any_distance() {
    let (mut app, _, viewer) = staked();
    let lens = OrthographicProjection {
        area: Rect::new(-20.0, -20.0, 20.0, 20.0),
        ..OrthographicProjection::default_3d()
    };
    let view = Transform::from_xyz(300.0, 400.0, 0.0).looking_at(Vec3::ZERO, Vec3::Y);
    app.world_mut().entity_mut(viewer).insert((Camera::default(), Projection::from(lens), view));
    app.settle();
    assert!(
        near(&mut app).values().filter(|(_, place)| place.translation.xz().length() < 30.0).count()
            > 10
    );
}

#[test]
fn a_scene_with_a_model_that_has_no_path_is_saved_and_says_what_it_lost() {
    let mut app = windowed_app("assets", |_| {});
    let kinds = TerrainScatter::new([stakes(&mut app)]);
    let (terrain, viewer) = hills(&mut app, kinds);
    let mut later = windowed_app("assets", |_| {});
    let text = scene::save(app.world(), &[terrain, viewer]);
    let loaded = scene::load(later.world_mut(), &text)[&terrain];
    (0..3).for_each(|_| later.settle());
    assert!(later.status(loaded).error().unwrap().to_string().contains("a mesh that has a path"));
    assert_eq!(later.count::<Mesh3d>(), later.chunks().len());
}

#[test]
fn the_demos_first_view_keeps_to_its_count_of_triangles() {
    let mut app = app();
    let detail = TerrainDetail::default().with_view_distance(14_000.0);
    let terrain = app.spawn((Terrain::from(Preset::Highlands), detail, TerrainScatter::default()));
    app.spawn((TerrainViewer, Transform::from_xyz(-10_387.0, 576.0, -11_029.0)));
    app.settle();
    let (land, things) = (app.status(terrain).stats(), app.status(terrain).scatter_stats());
    println!("{} chunks of {} triangles; {things:?}", land.chunks, land.triangles);
    assert!(things.things > 50_000 && land.triangles < 660_000 && things.triangles < 180_000);
}
