//! A game's own glTF tree, drawn as the built-in ones are.

mod support;

use std::time::Duration;

use bevy::{camera::visibility::RenderLayers, prelude::*, time::TimeUpdateStrategy};
use bevy_fractal_terrain::{Biome, BiomePlant, WorldSettings, prelude::*};
use support::{maple::*, render::*, scatter::*, window::windowed_app, *};
use tempfile::TempDir;

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    write_maple(folder.path());
    folder
}

fn maples(app: &App) -> ScatterKind {
    let scene = app.world().resource::<AssetServer>().load("maple.gltf#Scene0");
    ScatterKind::tree("maple", scene).with_green_belt([0.0, 1.0]).with_cover(1.0)
}

fn near_mesh(app: &mut App) -> Handle<Mesh> {
    let (entity, _) = near(app).into_values().next().unwrap();
    app.world().get::<Mesh3d>(entity).unwrap().0.clone()
}

#[test]
fn it_is_one_mesh_near_and_two_triangles_far_and_follows_its_texture() {
    let folder = folder();
    let mut app = windowed_app(folder.path().to_str().unwrap(), |_| {});
    let kind = maples(&app).with_near(60.0);
    let (terrain, _) = hills(&mut app, TerrainScatter::new([kind]));
    let (stats, mesh, things) =
        (app.status(terrain).scatter_stats(), near_mesh(&mut app), near(&mut app));
    let triangles =
        app.world().resource::<Assets<Mesh>>().get(&mesh).unwrap().indices().unwrap().len() / 3;
    // The bark repeats, so the trunk's 12 are cut.
    assert!((4 * CARDS + 60..4 * CARDS + 130).contains(&triangles), "{triangles}");
    assert!(
        stats.things > 10 * stats.entities
            && stats.triangles == 2 * stats.things + triangles * stats.entities,
        "{stats:?}"
    );

    write_leaves(folder.path(), [20, 200, 20]);
    app.world().resource::<AssetServer>().reload("leaves.png");
    app.run_until(|app| near_mesh(app) != mesh);
    app.settle();
    assert!(near(&mut app) == things && app.heard().failed.is_empty());
}

#[test]
fn a_near_one_can_be_the_whole_scene_and_leaves_nothing_behind() {
    let folder = folder();
    for is_plant in [true, false] {
        let mut app = windowed_app(folder.path().to_str().unwrap(), |_| {});
        let mut kind = maples(&app).with_near(40.0).with_reach(40.0).with_whole_scene(true);
        if let (ScatterModel::Plant(scene), false) = (kind.forms[0].model.clone(), is_plant) {
            kind.forms[0].model = ScatterModel::Scene(scene);
        }
        let (terrain, viewer) = hills(&mut app, TerrainScatter::new([kind]));
        let check = |app: &mut App| {
            app.settle();
            (0..3).for_each(|_| app.update());
            let (trees, mut named) = (near(app).len(), app.world_mut().query::<&Name>());
            assert!(trees > 5);
            assert_eq!(
                named.iter(app.world()).filter(|name| name.as_str() == "nest").count(),
                trees
            );
            let mut drawn = app.world_mut().query_filtered::<Option<&RenderLayers>, (With<Name>, With<MeshMaterial3d<StandardMaterial>>)>();
            let layers = Vec::from_iter(drawn.iter(app.world()));
            assert_eq!(
                layers,
                vec![app.world().get(terrain); if is_plant { 0 } else { 3 * trees }]
            );
        };
        check(&mut app);
        app.world_mut().entity_mut(terrain).insert(RenderLayers::layer(3));
        app.world_mut().get_mut::<Transform>(viewer).unwrap().translation.x += 60.0;
        check(&mut app);
    }
}

#[test]
fn a_biome_can_name_it() {
    let folder = folder();
    let mut app = windowed_app(folder.path().to_str().unwrap(), |_| {});
    let grove = Biome::new("grove").with_plants([BiomePlant::new("maple")]);
    let mut land = Terrain::default().with_spacing(4.0);
    *land.add_world() = WorldSettings::default().with_biomes([grove]);
    land.shaping.sea_level = Some(0.0);
    let scatter = TerrainScatter::default().with_kind(maples(&app));
    app.spawn((land, scatter));
    app.spawn((TerrainViewer, Transform::from_xyz(0.0, 30.0, 0.0)));
    app.settle();
    let kinds = Vec::from_iter(
        app.world_mut().query::<&Scattered>().iter(app.world()).map(|thing| thing.kind.clone()),
    );
    assert!(
        kinds.len() > 20
            && kinds.iter().all(|kind| &**kind == "maple")
            && app.heard().failed.is_empty()
    );
}

#[test]
fn a_model_that_cannot_be_a_plant_says_why() {
    for (from, to, cause) in [
        (
            r#""mesh": 0, "#,
            r#""mesh": 0, "translation": [0, -99, 0], "#,
            "put its foot at the origin",
        ),
        ("leaves.png", "lost.png", "lost.png"),
    ] {
        let folder = folder();
        let path = folder.path().join("maple.gltf");
        std::fs::write(&path, std::fs::read_to_string(&path).unwrap().replace(from, to)).unwrap();
        let mut app = windowed_app(folder.path().to_str().unwrap(), |_| {});
        let kind = maples(&app);
        hills(&mut app, TerrainScatter::new([kind]));
        let [error] = &app.heard().failed[..] else { panic!("{:?}", app.heard().failed) };
        assert!(
            error.to_string().contains("\"maple\"") && error.to_string().contains(cause),
            "{error}"
        );
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn it_sways_and_is_as_red_as_a_mesh_as_impostors_and_as_the_far_ground() {
    let folder = folder();
    let assets = AssetPlugin { file_path: folder.path().display().to_string(), ..default() };
    let mut studio = Studio::with_assets(default(), assets, |_| {});
    let (terrain, wood) = (glade(&mut studio), maples(&studio.app));
    let show = |studio: &mut Studio, kind: ScatterKind| {
        studio
            .app
            .world_mut()
            .entity_mut(terrain)
            .insert(TerrainScatter::new([kind]).with_wind(vec2(20.0, 0.0)));
        studio.settle_unseen();
        studio.picture()
    };
    studio.add_to_camera(Transform::from_xyz(0.0, -11.0, 2.0).looking_to(Vec3::X, Vec3::Y));
    let still = show(&mut studio, wood.clone().with_reach(300.0));
    // The gaps between the leaves are blue in the file.
    assert!(
        hidden_sky(&still) > 0.15 && !still.iter().any(|&[red, _, blue, _]| blue > 100 && red < 60)
    );
    studio.app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(100)));
    studio.app.world_mut().resource_mut::<Time<Virtual>>().unpause();
    assert!(difference(&studio.picture(), &still) > 0.5);

    studio.app.change(terrain, |terrain| terrain.endless = false);
    studio
        .add_to_camera(Transform::from_xyz(0.0, 330.0, 330.0).looking_at(Vec3::Y * -12.0, Vec3::Y));
    let forms = [wood.clone().with_near(620.0), wood.clone(), wood.with_reach(1.0)];
    let [solid, impostors, ground] = forms.map(|kind| {
        let (picture, first) = (show(&mut studio, kind), SIDE / 2 - 32);
        mean_color(&Vec::from_iter(
            picture.chunks(SIDE).skip(first).take(64).flat_map(|row| &row[first..][..64]).copied(),
        ))
    });
    println!("{solid}, {impostors} and {ground}");
    assert!(
        ground.x > 1.3 * ground.y
            && solid.distance(impostors).max(impostors.distance(ground)) < 0.15 * solid.length()
    );
}
