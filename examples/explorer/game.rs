//! The world, and what the game tells the player.

use avian3d::prelude::*;
use bevy::prelude::*;
use bevy_fractal_terrain::{TerrainSettings, prelude::*};

/// The settings that play starts from.
#[derive(Resource)]
pub struct Level(pub TerrainSettings);

/// The latest thing that happened.
#[derive(Resource, Default)]
pub struct Notice(pub String);

pub fn plugin(app: &mut App) {
    app.add_plugins(PhysicsPlugins::default())
        .init_resource::<Notice>()
        .add_systems(Startup, spawn);
}

fn spawn(level: Res<Level>, mut commands: Commands) {
    let plants = TerrainScatter::default().with_solid(true);
    commands.spawn(TerrainBundle::new(level.0.clone()).with_scatter(plants));
}
