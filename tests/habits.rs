//! Games disable, clone and despawn things without asking.

mod support;

use bevy::{
    camera::visibility::RenderLayers, ecs::entity_disabling::Disabled, light::NotShadowCaster,
    prelude::*,
};
use bevy_fractal_terrain::{TerrainImages, TerrainTextures, prelude::*};
use support::{window::*, *};

/// Sixteen chunks and one sheet of water.
fn lakes() -> Terrain {
    Terrain::default()
        .with_shaping(Shaping::default().with_sea_level(0.6))
        .with_surface(Surface::default().with_water(Water::default()))
}

fn children(app: &App, terrain: Entity) -> Vec<Entity> {
    app.world().get::<Children>(terrain).unwrap().to_vec()
}

fn assert_whole(app: &mut App, terrain: Entity) {
    let parts = children(app, terrain);
    assert_eq!((parts.len(), app.count::<Mesh3d>()), (17, 17));
    for part in parts.into_iter().map(|part| app.world().entity(part)) {
        let (mesh, material) = part.components::<(&Mesh3d, &MeshMaterial3d<StandardMaterial>)>();
        assert!(app.world().resource::<Assets<Mesh>>().contains(mesh));
        assert!(app.world().resource::<Assets<StandardMaterial>>().contains(material));
    }
    assert_watertight(&app.drawn());
    assert!(app.ground(|ground| ground.height(Vec3::ZERO)).is_some());
}

#[test]
fn whatever_a_game_removes_from_a_part_comes_back_within_a_frame() {
    let mishaps: [fn(EntityWorldMut); 7] = [
        |part| part.despawn(),
        |mut part| _ = part.remove::<Mesh3d>(),
        |mut part| _ = part.remove::<MeshMaterial3d<StandardMaterial>>(),
        |mut part| _ = part.remove::<Transform>(),
        |mut part| _ = part.remove::<ChildOf>(),
        |mut part| _ = part.insert(Mesh3d::default()),
        |mut part| _ = part.clone_and_spawn(),
    ];
    for (index, mishap) in mishaps.into_iter().enumerate() {
        let mut app = app();
        let terrain = app.spawn(lakes());
        app.settle();
        for part in children(&app, terrain) {
            mishap(app.world_mut().entity_mut(part));
        }
        app.update();
        println!("mishap {index}");
        assert_whole(&mut app, terrain);
    }
}

#[test]
fn whatever_a_game_removes_from_the_terrain_or_the_assets_comes_back() {
    fn empty<A: Asset>(world: &mut World) {
        let mut assets = world.resource_mut::<Assets<A>>();
        assets.ids().collect::<Vec<_>>().into_iter().for_each(|id| _ = assets.remove(id));
    }
    let mishaps: [fn(&mut World, Entity); 6] = [
        |world, terrain| _ = world.entity_mut(terrain).despawn_children(),
        |world, terrain| {
            _ = world.entity_mut(terrain).remove::<(TerrainStatus, TerrainDetail, TerrainOrigin)>()
        },
        |world, terrain| _ = world.entity_mut(terrain).insert(TerrainStatus::default()),
        |world, terrain| _ = world.entity_mut(terrain).despawn_children().retain::<Terrain>(),
        |world, _| empty::<Mesh>(world),
        |world, _| empty::<StandardMaterial>(world),
    ];
    for mishap in mishaps {
        let mut app = app();
        let terrain = app.spawn(lakes());
        app.settle();
        mishap(app.world_mut(), terrain);
        app.settle();
        assert_whole(&mut app, terrain);
    }
}

#[test]
fn a_chunk_that_comes_back_is_announced_again() {
    let mut app = app();
    let terrain = app.spawn(Terrain::default());
    app.add_observer(|ready: On<ChunkReady>, mut commands: Commands| {
        commands.spawn((Name::new("tree"), ChildOf(ready.chunk_entity)));
    });
    app.settle();
    app.world_mut().entity_mut(terrain).despawn_children();
    app.update();
    let mut trees = app.world_mut().query_filtered::<(), (With<Name>, With<ChildOf>)>();
    assert_eq!(trees.iter(app.world()).count(), 16);
}

#[test]
fn a_terrain_spawned_disabled_generates_once_it_is_enabled() {
    let mut app = app();
    let terrain = app.spawn((lakes(), Disabled));
    (0..5).for_each(|_| app.update());
    app.world_mut().entity_mut(terrain).remove::<Disabled>();
    app.settle();
    assert_whole(&mut app, terrain);
    assert_eq!(app.heard().ready.len(), 1);
}

#[test]
fn a_disabled_terrain_is_gone_and_then_catches_up_with_all_that_changed() {
    let mut app = app();
    let terrain = app.spawn((lakes(), NotShadowCaster, RenderLayers::layer(1)));
    app.settle();
    let before = app.drawn()[0].positions[0];
    app.world_mut().entity_mut(terrain).insert(Disabled);
    assert_eq!(app.count::<Mesh3d>(), 0);

    app.world_mut().trigger(EditTerrain::new(terrain, Vec3::ZERO, 9.0, Brush::Raise(1.0)));
    app.world_mut()
        .entity_mut(terrain)
        .insert((TerrainOrigin([10, 0].into()), RenderLayers::layer(2)))
        .remove::<NotShadowCaster>();
    (0..5).for_each(|_| app.update());
    app.world_mut().entity_mut(terrain).remove::<Disabled>();
    app.settle();
    assert_whole(&mut app, terrain);
    assert_eq!(app.land(terrain).settings().edits.len(), 1);
    assert_eq!(app.drawn()[0].positions[0], before - Vec3::X * 10.0);
    for (chunk, _) in app.chunks() {
        let chunk = app.world().entity(chunk);
        assert!(
            !chunk.contains::<NotShadowCaster>() && chunk.get() == Some(&RenderLayers::layer(2))
        );
    }
}

#[test]
fn a_clone_has_its_own_chunks_and_images() {
    for linked in [false, true] {
        let mut app = app();
        let original =
            app.spawn((Terrain::default(), TerrainTextures::default().with_max_side(33)));
        app.run_until(|app| app.count::<TerrainImages>() == 1);
        let pixels = |app: &App, terrain: Entity| {
            let handle = &app.world().get::<TerrainImages>(terrain)?.color;
            app.world().resource::<Assets<Image>>().get(handle)?.data.clone()
        };
        let before = pixels(&app, original);
        let copy = app
            .world_mut()
            .entity_mut(original)
            .clone_and_spawn_with_opt_out(move |cloner| _ = cloner.linked_cloning(linked));
        app.change(copy, |terrain| terrain.seed = 1);
        app.run_until(|app| pixels(app, copy).is_some_and(|now| Some(now) != before));
        app.settle();
        assert!(pixels(&app, original) == before);
        assert_eq!(
            (children(&app, original).len(), children(&app, copy).len(), app.count::<Mesh3d>()),
            (16, 16, 32)
        );

        app.world_mut().entity_mut(original).remove::<TerrainImages>();
        app.world_mut().despawn(copy);
        app.update();
        assert!(app.count::<Mesh3d>() == 16 && pixels(&app, original) == before);
    }
}

#[test]
fn a_mistyped_texture_is_reported_once() {
    let mut app = windowed_app("assets", |_| {});
    let load =
        |app: &App, path: &'static str| app.world().resource::<AssetServer>().load::<Image>(path);
    let textures =
        ["valley.png", "valley.png", "rokc.png", "valley.png"].map(|path| load(&app, path));
    app.spawn((Terrain::default(), TerrainMaterial::default().with_textures(textures)));
    let material = StandardMaterial::from(load(&app, "gras.png"));
    let material = app.world_mut().resource_mut::<Assets<StandardMaterial>>().add(material);
    app.spawn((Terrain::default(), MeshMaterial3d(material)));
    app.run_until(|app| app.heard().failed.len() >= 2);
    app.settle();
    let mut messages: Vec<_> = app.heard().failed.iter().map(ToString::to_string).collect();
    messages.sort();
    assert!(messages.len() == 2 && messages[1].contains("gras.png"), "{messages:?}");
    assert!(messages[0].contains("for rock") && messages[0].contains("rokc.png"), "{messages:?}");
}
