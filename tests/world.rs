//! A world in a game: its plants, its queries, and what is drawn.

mod support;

use std::collections::BTreeSet;

use bevy::prelude::*;
use bevy_fractal_terrain::{Biome, BiomeLayer, BiomePlant, Layer, WorldSettings, prelude::*};
use support::{render::*, scatter::stakes, *};

/// A small map that is all land, and all one biome.
fn map_of(biome: &str) -> Terrain {
    let mut terrain = Terrain::from(Preset::World).with_endless(false).with_size(257);
    terrain.shaping.curve = vec![[0.0, 0.6], [1.0, 0.7]];
    terrain.with_world(WorldSettings::default().with_only_biome(biome))
}

fn near_kinds(app: &mut App) -> BTreeSet<String> {
    let world = app.world_mut();
    world.query::<&Scattered>().iter(world).map(|thing| thing.kind.to_string()).collect()
}

fn server() -> App {
    let mut app = app_with(default(), TerrainPlugin::default().with_meshes(false));
    app.spawn((TerrainViewer, Transform::default()));
    app
}

fn stand_on_ground(app: &mut App) {
    app.settle();
    let height = app.ground(|ground| ground.height(Vec3::ZERO)).unwrap();
    let world = app.world_mut();
    world
        .query_filtered::<&mut Transform, With<TerrainViewer>>()
        .single_mut(world)
        .unwrap()
        .translation
        .y = height;
    app.settle();
}

#[test]
fn the_default_scatter_grows_what_the_biomes_name_and_follows_a_change() {
    let mut app = server();
    let terrain = app.spawn((map_of("mesas"), TerrainScatter::default()));
    stand_on_ground(&mut app);
    let kinds = near_kinds(&mut app);
    assert!(
        kinds.contains("cactus") && !kinds.contains("conifer") && !kinds.contains("lone"),
        "{kinds:?}"
    );

    let own = Biome::new("own").with_plants([BiomePlant::new("palm")]);
    app.change(terrain, |terrain| {
        terrain.world = Some(WorldSettings::default().with_biomes([own]))
    });
    stand_on_ground(&mut app);
    assert!(near_kinds(&mut app).into_iter().eq(["palm"]));
    assert!(app.status(terrain).error().is_none());
    assert_eq!(
        TerrainScatter::default().kinds_on(&Preset::Highlands.settings()),
        TerrainScatter::default().kinds
    );
}

#[test]
fn a_kind_that_nothing_supplies_is_an_error_until_the_game_adds_it() {
    let mut app = app();
    app.spawn((TerrainViewer, Transform::default()));
    let stakes = stakes(&mut app);
    let own = Biome::new("own").with_plants([BiomePlant::new(&stakes.rule.name)]);
    let terrain = map_of("alps").with_world(WorldSettings::default().with_biomes([own]));
    let terrain = app.spawn((terrain, TerrainScatter::default()));
    stand_on_ground(&mut app);
    assert!(app.status(terrain).error().unwrap().to_string().contains("with_kind"));
    app.world_mut().entity_mut(terrain).insert(TerrainScatter::default().with_kind(stakes));
    app.settle();
    assert!(app.status(terrain).error().is_none() && near_kinds(&mut app).len() == 1);
}

#[test]
fn queries_are_in_world_units_and_bad_settings_keep_the_last_good_land() {
    let mut app = server();
    let terrain = app.spawn((map_of("dunes"), Transform::from_xyz(5000.0, 70.0, 0.0)));
    app.settle();
    let ask = |ground: &Ground| {
        let place = ground.nearest_biome("dunes", Vec3::ZERO).unwrap().unwrap();
        assert!(
            (4744.0..5256.0).contains(&place.x)
                && (ground.height(place).unwrap() - place.y).abs() < 0.01
        );
        assert!(
            ground.biomes(Vec3::ZERO).is_none() && ground.nearest_biome("moon", place).is_err()
        );
        assert_eq!(ground.nearest_biome("alps", place), Ok(None));
        (ground.biomes(place).unwrap().main().name.clone(), ground.climate(place).unwrap())
    };
    let (name, climate) = app.ground(ask);
    assert!(name == "dunes" && climate.temperature > 15.0 && climate.rain < 330.0);
    app.change(terrain, |terrain| terrain.world.as_mut().unwrap().biomes.clear());
    app.settle();
    assert!(app.status(terrain).error().unwrap().to_string().contains("world.biomes"));
    assert_eq!(app.ground(ask), (name, climate));
}

#[test]
#[ignore = "needs a graphics adapter"]
fn the_query_agrees_with_the_picture_of_six_biomes_and_their_patches() {
    let pure = |bits: u8| [bits & 1, bits >> 1 & 1, bits >> 2].map(f32::from);
    let biome = |bits: u8| {
        let patches = BiomeLayer::new(Layer::Snow, pure(7))
            .with_cover(0.2 + 0.03 * f32::from(bits))
            .with_patch_size(80.0 * f32::from(bits) + 20.0);
        Biome::new(bits.to_string())
            .with_layers([BiomeLayer::new(Layer::Sand, pure(bits)), patches])
    };
    let world = WorldSettings::default()
        .with_biome_size(128)
        .with_biomes(Vec::from_iter((1..=6).map(biome)));
    let mut terrain = map_of("alps").with_world(world).with_size(513).with_height_scale(30.0);
    terrain.surface.water = None;
    let mut studio = Studio::new(|_| {});
    let terrain = studio.app.spawn((terrain, TerrainMaterial::default()));
    let scaling_mode = bevy::camera::ScalingMode::FixedVertical { viewport_height: 1024.0 };
    studio.add_to_camera(Projection::from(OrthographicProjection {
        scaling_mode,
        ..OrthographicProjection::default_3d()
    }));
    studio.look(Vec3::Y * 500.0, Vec3::ZERO, Vec3::NEG_Z);
    let (picture, land) = (studio.picture(), studio.app.land(terrain));

    let (mut seen, mut counts) = (BTreeSet::new(), [0; 2]);
    for (index, pixel) in picture.iter().enumerate().step_by(7) {
        let point = [index % SIDE, index / SIDE].map(|at| 2.0 * at as f64 + 1.0);
        let (biomes, snow) = (
            land.biomes_at(point).unwrap(),
            land.layers_at(point, &default()).unwrap().share(Layer::Snow),
        );
        let name = &biomes.main().name;
        if snow > 0.99 || (snow < 0.01 && biomes.share(name) > 0.99) {
            let bits = if snow > 0.5 { 7 } else { name.parse().unwrap() };
            seen.insert(bits);
            counts[usize::from(
                [0, 1, 2].map(|channel| f32::from(pixel[channel] > 110)) == pure(bits),
            )] += 1;
        }
    }
    assert!(
        seen.len() >= 6 && counts[1] > 4000 && counts[0] < counts[1] / 30,
        "{seen:?}, {counts:?}"
    );
}
