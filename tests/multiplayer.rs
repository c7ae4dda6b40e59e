//! The `multiplayer` example's server and clients, over real sockets on the loopback address.

#[path = "../examples/multiplayer/client.rs"]
mod client;
#[path = "../examples/multiplayer/protocol.rs"]
mod protocol;
#[path = "../examples/multiplayer/server.rs"]
mod server;
mod support;

use std::{
    net::SocketAddr,
    time::{Duration, Instant},
};

use bevy::{prelude::*, state::app::StatesPlugin};
use bevy_fractal_terrain::{TerrainSettings, prelude::*};
use client::Prediction;
use support::*;

/// The server comes first.
struct Game {
    apps: Vec<App>,
    address: SocketAddr,
}

fn terrain(app: &mut App) -> Entity {
    app.world_mut().query_filtered::<Entity, With<Terrain>>().single(app.world()).unwrap()
}

fn settings(app: &mut App) -> TerrainSettings {
    let terrain = terrain(app);
    app.world().get::<Terrain>(terrain).unwrap().0.clone()
}

fn ground_at(app: &mut App, x: f32, z: f32) -> Vec3 {
    app.ground(move |ground| ground.at(vec3(x, 0.0, z))).unwrap().position
}

fn balls(app: &mut App) -> Vec<Vec3> {
    let mut balls = app.world_mut().query_filtered::<&Transform, With<protocol::Ball>>();
    balls.iter(app.world()).map(|ball| ball.translation).collect()
}

impl Game {
    fn new(players: usize) -> Self {
        let (mut server, address) = server::app(0).unwrap();
        server.finish();
        let mut game = Self { apps: vec![server], address };
        (0..players).for_each(|_| game.join());
        game.agree();
        game
    }

    fn join(&mut self) {
        let mut app = app_with(default(), TerrainPlugin::default().with_meshes(false));
        app.add_plugins(StatesPlugin).spawn(Terrain(protocol::level()));
        client::connect(&mut app, self.address).unwrap();
        app.finish();
        self.apps.push(app);
    }

    fn run_until(&mut self, mut done: impl FnMut(&mut [App]) -> bool) {
        let deadline = Instant::now() + Duration::from_secs(120);
        loop {
            self.apps.iter_mut().for_each(App::update);
            if done(&mut self.apps) {
                return;
            }
            assert!(Instant::now() < deadline, "gave up waiting");
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    /// Runs until nothing is under way, and checks that every client has the server's bits.
    fn agree(&mut self) -> TerrainSettings {
        self.run_until(|apps| {
            let wanted = settings(&mut apps[0]);
            apps.iter_mut().all(|app| {
                let terrain = terrain(app);
                let is_answered = app.world().get_resource().is_none_or(|own: &Prediction| {
                    own.pending.is_empty() && own.confirmed.as_ref() == Some(&wanted)
                });
                let land = app.status(terrain).land();
                is_answered
                    && land.is_some_and(|land| land.is_finished() && *land.settings() == wanted)
            })
        });
        let bits = Vec::from_iter(self.apps.iter_mut().map(|app| {
            let terrain = terrain(app);
            let land = app.land(terrain);
            let heights = land.heights(land.overview(1025)).into_iter().map(f32::to_bits);
            (settings(app).fingerprint(), Vec::from_iter(heights))
        }));
        assert!(bits.iter().all(|own| *own == bits[0]));
        settings(&mut self.apps[0])
    }
}

#[test]
fn two_who_edit_at_once_and_one_who_joins_late_end_with_the_servers_bits() {
    let mut game = Game::new(2);
    for round in 0..3 {
        for (player, app) in game.apps.iter_mut().enumerate().skip(1) {
            let (terrain, z) = (terrain(app), 30.0 * round as f32 + 7.0 * player as f32);
            let ends =
                [-40.0, 60.0].map(|x| ground_at(app, x, z * if x > 0.0 { 1.0 } else { -1.0 }));
            // These two give other heights in the other order.
            let brush =
                [Brush::Lower(4.0), Brush::Flatten { height: 3.0, strength: 0.8 }][player - 1];
            let world = app.world_mut();
            world.trigger(EditTerrain::new(terrain, Vec3::Z * 90.0, 15.0, brush));
            world.trigger(LayPath::road(terrain, ends, 5.0));
            world.trigger(RemoveScattered::new(terrain, PlaceId(10 * round + player as u64)));
            world.trigger(RemoveScattered::new(terrain, PlaceId(99)));

            // It has its own edits before the server has heard of them.
            app.update();
            let own = settings(app);
            assert!(own.edits.len() >= 2 * (round as usize + 1));
            assert!(own.removed.contains(&PlaceId(10 * round + player as u64)));
        }
        if round > 0 {
            game.apps[0].update();
        }
    }
    let both = game.agree();
    assert_eq!((both.edits.len(), both.paths.len(), both.removed.len()), (12, 6, 7));
    let laid = Vec::from_iter(both.edits.iter().filter_map(|edit| edit.brush.path()));
    assert_eq!(laid, [0, 1, 2, 3, 4, 5]);

    // More than fits in a packet.
    let server = terrain(&mut game.apps[0]);
    game.apps[0].change(server, |terrain| {
        let mark = |n: u32| Edit::new([f64::from(n % 200), 9.0], 2.0, Brush::Raise(1e-4));
        terrain.edits.extend((0..5000).map(mark));
        terrain.edits.remove(0);
    });
    game.join();
    assert_eq!(game.agree().edits.len(), 5011);
}

#[test]
fn an_edit_that_the_server_refuses_is_taken_back_and_later_ones_stay() {
    let mut game = Game::new(1);
    let app = &mut game.apps[1];
    let terrain = terrain(app);
    for depth in [50.0, 2.0] {
        app.world_mut().trigger(EditTerrain::new(terrain, Vec3::ZERO, 9.0, Brush::Lower(depth)));
        app.update();
    }
    let own = settings(app).edits;
    assert_eq!(own.len(), 2);
    assert_eq!(game.agree().edits, own[1..]);
}

#[test]
fn a_client_that_has_lost_track_gets_a_snapshot() {
    let mut game = Game::new(1);
    let mut prediction = game.apps[1].world_mut().resource_mut::<Prediction>();
    prediction.confirmed.as_mut().unwrap().removed.push(PlaceId(1));
    let server = terrain(&mut game.apps[0]);
    game.apps[0].world_mut().trigger(RemoveScattered::new(server, PlaceId(2)));
    assert_eq!(game.agree().removed, [PlaceId(2)]);
}

#[test]
fn the_servers_balls_fall_into_a_clients_pit() {
    let mut game = Game::new(1);
    game.run_until(|apps| balls(&mut apps[1]).len() == 6);
    let app = &mut game.apps[1];
    let (terrain, ball) = (terrain(app), balls(app)[0]);
    let rim = ground_at(app, ball.x, ball.z);
    for _ in 0..2 {
        app.world_mut().trigger(EditTerrain::new(terrain, rim, 25.0, Brush::Lower(9.0)));
    }
    let is_in_pit = |ball: &Vec3| ball.xz().distance(rim.xz()) < 12.0 && ball.y < rim.y - 8.0;
    game.run_until(|apps| balls(&mut apps[1]).iter().any(is_in_pit));
    for ball in balls(&mut game.apps[0]) {
        assert!(ball.y > ground_at(&mut game.apps[0], ball.x, ball.z).y);
    }
}
