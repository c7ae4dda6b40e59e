//! The server has no window and no meshes. It decides the order of edits, and runs the physics.

use std::{
    net::{Ipv4Addr, SocketAddr, UdpSocket},
    time::{Duration, SystemTime},
};

use avian3d::prelude::*;
use bevy::{app::ScheduleRunnerPlugin, prelude::*, state::app::StatesPlugin};
use bevy_fractal_terrain::{TerrainSystems, changes::*, prelude::*};
use bevy_replicon::prelude::*;
use bevy_replicon_renet::{
    RenetServer,
    netcode::{NetcodeServerTransport, ServerAuthentication, ServerConfig},
};

use super::protocol::{self, Ball, PROTOCOL_ID, Request, Update};

/// What the server owes one client.
#[derive(Component, Default)]
struct Player {
    has_snapshot: bool,
    /// A snapshot is large, so a client may not have one in every frame.
    next_snapshot: Duration,
    answered: usize,
}

/// This frame's changes.
#[derive(Resource, Default)]
struct Outbox(Option<TerrainChanges>);

/// The server, and the loopback address that it listens on. Port 0 is any free one.
pub fn app(port: u16) -> Result<(App, SocketAddr)> {
    let mut app = App::new();
    app.add_plugins((
        MinimalPlugins.set(ScheduleRunnerPlugin::run_loop(Duration::from_secs(1) / 60)),
        (AssetPlugin::default(), StatesPlugin, TransformPlugin),
        TerrainPlugin::default().with_meshes(false),
        PhysicsPlugins::default(),
        protocol::plugin,
    ))
    .register_required_components::<AuthorizedClient, Player>()
    .init_resource::<Outbox>()
    .add_systems(PreUpdate, receive.after(ServerSystems::Receive))
    .add_systems(PostUpdate, send.after(TerrainSystems::Announce).before(ServerSystems::Send))
    .add_observer(|changed: On<TerrainChanged>, mut outbox: ResMut<Outbox>| {
        outbox.0 = Some(changed.changes.clone());
    })
    .add_observer(drop_balls);
    app.world_mut().spawn(Terrain(protocol::level()));

    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, port))?;
    let address = socket.local_addr()?;
    let config = ServerConfig {
        current_time: SystemTime::UNIX_EPOCH.elapsed()?,
        max_clients: 16,
        protocol_id: PROTOCOL_ID,
        public_addresses: vec![address],
        authentication: ServerAuthentication::Unsecure,
    };
    app.insert_resource(RenetServer::new(protocol::connection(app.world().resource())))
        .insert_resource(NetcodeServerTransport::new(config, socket)?);
    Ok((app, address))
}

fn receive(
    mut requests: MessageReader<FromClient<Request>>,
    mut players: Query<&mut Player>,
    mut terrain: Single<&mut Terrain>,
) {
    let limits = ChangeLimits::default().with_max_rise(10.0);
    for FromClient { client_id, message } in requests.read() {
        let player = client_id.entity().and_then(|client| players.get_mut(client).ok());
        let Some(mut player) = player else { continue };
        let Request::Changes(changes) = message else {
            player.has_snapshot = false;
            continue;
        };
        player.answered += 1;
        let taken =
            terrain.check_changes(changes, &limits).and_then(|()| terrain.merge_changes(changes));
        if let Err(error) = taken {
            warn!("client {client_id}: {error}");
        }
    }
}

fn send(
    terrain: Single<&Terrain>,
    mut players: Query<(Entity, &mut Player)>,
    time: Res<Time<Real>>,
    mut outbox: ResMut<Outbox>,
    mut updates: MessageWriter<ToClients<Update>>,
) -> Result {
    let latest = outbox.0.take();
    for (client, mut player) in &mut players {
        let is_snapshot = !player.has_snapshot && time.elapsed() >= player.next_snapshot;
        if is_snapshot {
            (player.has_snapshot, player.next_snapshot) =
                (true, time.elapsed() + Duration::from_secs(3));
        }
        let changes = match is_snapshot {
            true => Some(terrain.changes_since(&protocol::level())?),
            false => latest.clone(),
        };
        let answered = std::mem::take(&mut player.answered);
        if changes.is_some() || answered > 0 {
            let message = Update { changes, is_snapshot, answered };
            updates.write(ToClients { targets: SendTargets::Single(client.into()), message });
        }
    }
    Ok(())
}

/// They roll into whatever the players dig.
fn drop_balls(_: On<TerrainReady>, ground: Ground, balls: Query<&Ball>, mut commands: Commands) {
    for index in balls.count()..6 {
        let place = vec3(12.0 * index as f32 - 30.0, 0.0, 0.0);
        let Some(below) = ground.at(place) else { continue };
        commands.spawn((
            (Ball, Replicated, Transform::from_translation(below.position + Vec3::Y * 5.0)),
            (RigidBody::Dynamic, Collider::sphere(Ball::RADIUS), AngularDamping(8.0)),
            NeedsGround::default(),
        ));
    }
}
