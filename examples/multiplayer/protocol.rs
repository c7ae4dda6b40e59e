//! What the server and its clients share: the level, the messages and the connection.

use bevy::prelude::*;
use bevy_fractal_terrain::{TerrainSettings, changes::TerrainChanges, prelude::*};
use bevy_replicon::prelude::*;
use bevy_replicon_renet::{RenetChannelsExt, RepliconRenetPlugins, renet::ConnectionConfig};
use serde::{Deserialize, Serialize};

pub const PROTOCOL_ID: u64 = 1;

pub fn plugin(app: &mut App) {
    app.add_plugins((RepliconPlugins, RepliconRenetPlugins))
        .replicate::<Ball>()
        .replicate::<Transform>()
        .add_client_message::<Request>(Channel::Ordered)
        .add_server_message::<Update>(Channel::Ordered)
        .make_message_independent::<Update>();
}

/// Every machine makes this land for itself.
pub fn level() -> TerrainSettings {
    Preset::RollingHills.settings()
}

#[derive(Component, Serialize, Deserialize)]
pub struct Ball;

impl Ball {
    pub const RADIUS: f32 = 1.5;
}

#[derive(Message, Serialize, Deserialize)]
pub enum Request {
    /// What a player has done.
    Changes(TerrainChanges),
    /// The client has lost track, and wants all that has changed since the level.
    Snapshot,
}

#[derive(Message, Serialize, Deserialize)]
pub struct Update {
    pub changes: Option<TerrainChanges>,
    /// Whether they follow from the level, and not from the last update.
    pub is_snapshot: bool,
    /// How many more of this client's own changes the server has now taken or refused.
    pub answered: usize,
}

pub fn connection(channels: &RepliconChannels) -> ConnectionConfig {
    let mut server_channels_config = channels.server_configs();
    for channel in &mut server_channels_config {
        // A snapshot takes 25 bytes for each dig.
        channel.max_memory_usage_bytes = 64 << 20;
    }
    ConnectionConfig {
        server_channels_config,
        client_channels_config: channels.client_configs(),
        ..default()
    }
}
