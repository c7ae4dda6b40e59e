//! A client shows the server's land, with its own unanswered changes on top.

use std::{
    collections::VecDeque,
    net::{Ipv4Addr, SocketAddr, UdpSocket},
    time::SystemTime,
};

use bevy::prelude::*;
use bevy_fractal_terrain::{TerrainSettings, changes::TerrainChanges, prelude::*};
use bevy_replicon::prelude::*;
use bevy_replicon_renet::{
    RenetClient,
    netcode::{ClientAuthentication, NetcodeClientTransport},
};

use super::protocol::{self, PROTOCOL_ID, Request, Update};

#[derive(Resource)]
pub struct Prediction {
    /// The server's settings, once it has sent them.
    pub confirmed: Option<TerrainSettings>,
    /// Sent, and not yet answered.
    pub pending: VecDeque<TerrainChanges>,
    /// Those two together. Whatever else the terrain has is new.
    predicted: TerrainSettings,
}

/// The app needs a terrain with the level's settings. The game edits that as it would with no network.
pub fn connect(app: &mut App, server_addr: SocketAddr) -> Result {
    app.add_plugins(protocol::plugin)
        .insert_resource(Prediction {
            confirmed: None,
            pending: VecDeque::new(),
            predicted: protocol::level(),
        })
        .add_systems(PreUpdate, synchronize.after(ClientSystems::Receive));

    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?;
    let login = ClientAuthentication::Unsecure {
        protocol_id: PROTOCOL_ID,
        client_id: socket.local_addr()?.port().into(),
        server_addr,
        user_data: None,
    };
    let transport = NetcodeClientTransport::new(SystemTime::UNIX_EPOCH.elapsed()?, login, socket)?;
    app.insert_resource(RenetClient::new(protocol::connection(app.world().resource())))
        .insert_resource(transport);
    Ok(())
}

fn synchronize(
    mut terrain: Single<&mut Terrain>,
    prediction: ResMut<Prediction>,
    mut updates: MessageReader<Update>,
    mut requests: MessageWriter<Request>,
) -> Result {
    let Prediction { confirmed, pending, predicted } = prediction.into_inner();
    if updates.is_empty() && !(confirmed.is_some() && terrain.is_changed()) {
        return Ok(());
    }
    let own = terrain.changes_since(predicted)?;
    if !own.is_empty() {
        requests.write(Request::Changes(own.clone()));
        pending.push_back(own);
    }

    for Update { changes, is_snapshot, answered } in updates.read() {
        pending.drain(..pending.len().min(*answered));
        if *is_snapshot {
            *confirmed = Some(protocol::level());
        }
        if let Some((settings, changes)) = confirmed.as_mut().zip(changes.as_ref())
            && let Err(error) = settings.apply_changes(changes)
        {
            error!("{error}");
            *confirmed = None;
            // A snapshot that fails is for another level, and so would the next one be.
            requests.write_batch((!is_snapshot).then_some(Request::Snapshot));
        }
    }

    *predicted = confirmed.as_ref().unwrap_or(&terrain.0).clone();
    for own in pending.iter().filter(|_| confirmed.is_some()) {
        // What cannot be merged here, the server will refuse too.
        _ = predicted.merge_changes(own);
    }
    terrain.set_if_neq(Terrain(predicted.clone()));
    Ok(())
}
