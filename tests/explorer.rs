//! Plays the `explorer` example by its keys, with no GPU.

#[path = "../examples/explorer/actions.rs"]
mod actions;
#[path = "../examples/explorer/game.rs"]
mod game;
#[path = "../examples/explorer/player.rs"]
mod player;
#[path = "../examples/explorer/save.rs"]
mod save;
mod support;

use std::path::Path;

use bevy::{
    input::{ButtonState, InputPlugin},
    math::DVec3,
    prelude::*,
};
use bevy_fractal_terrain::{ScatterCollider, TerrainSettings, prelude::*};
use player::Player;
use support::{bodies::*, window::Hands, *};

struct Game {
    app: App,
    terrain: Entity,
    player: Entity,
}

impl Game {
    fn new(file: &Path) -> Self {
        let mut app = app_with(default(), TerrainPlugin::default().with_meshes(false));
        app.insert_resource(game::Level(Preset::World.settings().with_seed(1)))
            .insert_resource(save::SaveFile(file.into()))
            .insert_resource(one_step_a_frame())
            .add_plugins((TransformPlugin, InputPlugin, WindowPlugin::default()))
            .add_plugins((game::plugin, player::plugin, actions::plugin, save::plugin))
            .finish();
        app.update();
        let world = app.world_mut();
        let terrain = world.query_filtered::<Entity, With<Terrain>>().single(world).unwrap();
        let player = world.query_filtered::<Entity, With<Player>>().single(world).unwrap();
        Self { app, terrain, player }
    }

    fn hold(&mut self, key: KeyCode, steps: usize) {
        self.app.key(key, "", ButtonState::Pressed);
        step(&mut self.app, steps);
        self.app.key(key, "", ButtonState::Released);
    }

    /// Waits for the player's place and for the land.
    fn arrive(&mut self) {
        let player = self.player;
        self.app.run_until(|app| !app.world().entity(player).contains::<PlaceOnGround>());
        self.app.settle();
        step(&mut self.app, 30);
    }

    fn press(&mut self, key: KeyCode) {
        self.hold(key, 0);
        self.arrive();
    }

    fn position(&self) -> Vec3 {
        self.app.world().get::<Transform>(self.player).unwrap().translation
    }

    /// In metres, whatever the origin.
    fn place(&self) -> DVec3 {
        let (point, own) =
            (self.app.status(self.terrain).map_from_world(self.position()), self.settings());
        point.unwrap() * vec3(own.spacing, own.height_scale, own.spacing).as_dvec3()
    }

    fn settings(&self) -> TerrainSettings {
        self.app.world().get::<Terrain>(self.terrain).unwrap().0.clone()
    }

    fn biome(&mut self) -> String {
        let at = self.position();
        self.app.ground(move |ground| ground.biomes(at).unwrap().main().name.clone())
    }

    fn put(&mut self, at: Vec3, place: PlaceOnGround) {
        let place = (Transform::from_translation(at), place.with_height(player::HALF_HEIGHT));
        self.app.world_mut().entity_mut(self.player).insert(place);
        self.arrive();
    }

    #[track_caller]
    fn assert_standing(&mut self) {
        let at = self.position();
        let clearance = clearance_at(&mut self.app, at);
        assert!((0.8..1.2).contains(&clearance), "{clearance} over the ground");
    }
}

#[test]
fn a_player_walks_digs_builds_travels_and_comes_back_in_a_new_game() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("save.ron");
    let mut game = Game::new(&file);
    game.arrive();
    game.assert_standing();
    let start = game.place();
    game.hold(KeyCode::KeyW, 64);
    assert!(game.place().distance(start) > 2.0);

    let first_biome = game.biome();
    game.press(KeyCode::KeyT);
    game.assert_standing();
    assert!(game.biome() != first_biome && game.position().xz().length() <= 1000.0);
    assert_ne!(*game.app.world().get::<TerrainOrigin>(game.terrain).unwrap(), default());

    game.put(game.position(), PlaceOnGround::in_biome("steppe"));
    game.press(KeyCode::KeyR);
    let notice = &game.app.world().resource::<game::Notice>().0;
    assert_eq!(game.settings().paths.len(), 1, "{notice}");

    let rim = game.place();
    (0..3).for_each(|_| game.press(KeyCode::KeyE));
    game.hold(KeyCode::KeyW, 50);
    step(&mut game.app, 128);
    assert!(game.place().y < rim.y - 2.0, "{} is not in the pit below {rim}", game.place());
    game.press(KeyCode::F5);

    let mut later = Game::new(&file);
    later.arrive();
    later.press(KeyCode::F9);
    assert!(later.settings() == game.settings() && later.place().distance(game.place()) < 0.5);
    later.assert_standing();
}

#[test]
fn a_player_bumps_into_a_tree_fells_it_and_swims() {
    let mut game = Game::new(Path::new("unused.ron"));
    game.put(Vec3::ZERO, PlaceOnGround::in_biome("woodland"));
    let (terrain, at) = (game.terrain, game.position());
    let kinds = TerrainScatter::default().kinds;
    let rule = kinds.into_iter().find(|kind| kind.rule.name == "broadleaf").unwrap().rule;
    let (id, tree) = game.app.ground(move |ground| {
        let trees = ground.of(terrain).unwrap().scattered(&rule, at, 400.0).unwrap();
        let is_level = |at: Vec3| {
            [0.0, 2.0].iter().all(|&z| ground.at(at + Vec3::Z * z).unwrap().slope() < 0.15)
        };
        trees.into_iter().find(|(_, tree)| is_level(tree.translation)).unwrap()
    });
    game.put(tree.translation + Vec3::Z * 2.0, PlaceOnGround::here());
    let mut colliders = game.app.world_mut().query::<&ScatterCollider>();
    assert!(colliders.iter(game.app.world()).any(|collider| collider.id == id));
    // With no tree, it would get to the middle of the trunk.
    for _ in 0..13 {
        game.hold(KeyCode::KeyW, 1);
        assert!(game.position().xz().distance(tree.translation.xz()) > 0.4);
    }
    assert!(game.position().xz().distance(tree.translation.xz()) < 1.2);
    game.press(KeyCode::KeyF);
    assert_eq!(game.settings().removed, [id]);

    let at = game.position();
    let sea = game.app.ground(move |ground| {
        let places = (1..).flat_map(|ring| {
            [Vec3::X, Vec3::Z, -Vec3::X, -Vec3::Z].map(|way| at + way * 2000.0 * ring as f32)
        });
        places.take(80).find_map(|at| {
            Some(at.with_y(ground.water(at).filter(|water| water.depth > 5.0)?.height))
        })
    });
    game.put(sea.unwrap() + Vec3::Y, PlaceOnGround::here());
    let start = game.place();
    game.hold(KeyCode::KeyW, 192);
    assert!(
        game.place().distance(start) > 5.0
            && (game.position().y - sea.unwrap().y + 0.3).abs() < 0.2
    );
}
