//! Which material a terrain is drawn with: a plain one, or the game's own.

use bevy::prelude::*;

use crate::{
    config::TerrainSystems,
    streaming::TerrainChunk,
    terrain::{Terrain, inherit},
};

pub(super) fn plugin(app: &mut App) {
    if !app.world().contains_resource::<Assets<StandardMaterial>>() {
        app.init_asset::<StandardMaterial>();
    }
    app.add_systems(PostUpdate, supply_material.in_set(TerrainSystems::Dress));
}

/// Lets a game draw terrain with its own [`Material`] type.
pub trait TerrainAppExt {
    /// From now on, a `MeshMaterial3d<M>` on a terrain reaches its chunks, in place of the
    /// `StandardMaterial` that they would get. The game still adds `MaterialPlugin::<M>`.
    fn add_terrain_material<M: Material>(&mut self) -> &mut Self;
}

impl TerrainAppExt for App {
    fn add_terrain_material<M: Material>(&mut self) -> &mut Self {
        if std::any::TypeId::of::<M>() == std::any::TypeId::of::<StandardMaterial>() {
            return self;
        }
        self.add_systems(
            PostUpdate,
            (
                claim::<M>.in_set(TerrainSystems::Dress).before(supply_material),
                inherit::<MeshMaterial3d<M>, TerrainChunk>.in_set(TerrainSystems::Inherit),
            ),
        )
        .add_observer(release::<M>)
    }
}

/// A terrain that is drawn with something other than `StandardMaterial`.
#[derive(Component)]
pub(crate) struct OwnMaterial;

fn claim<M: Material>(
    terrains: Query<
        Entity,
        (
            With<Terrain>,
            With<MeshMaterial3d<M>>,
            Or<(Without<OwnMaterial>, With<MeshMaterial3d<StandardMaterial>>)>,
        ),
    >,
    mut commands: Commands,
) {
    for terrain in &terrains {
        commands
            .entity(terrain)
            .try_insert(OwnMaterial)
            .try_remove::<MeshMaterial3d<StandardMaterial>>();
    }
}

fn release<M: Material>(
    event: On<Remove, MeshMaterial3d<M>>,
    terrains: Query<(), With<OwnMaterial>>,
    mut commands: Commands,
) {
    if terrains.contains(event.entity) {
        commands.entity(event.entity).try_remove::<OwnMaterial>();
    }
}

/// Dry ground, coloured by its vertices alone.
pub(crate) fn ground_material() -> StandardMaterial {
    StandardMaterial { perceptual_roughness: 1.0, reflectance: 0.1, ..default() }
}

pub(crate) fn supply_material(
    bare: Query<
        Entity,
        (With<Terrain>, Without<OwnMaterial>, Without<MeshMaterial3d<StandardMaterial>>),
    >,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut commands: Commands,
) {
    for terrain in &bare {
        commands.entity(terrain).try_insert(MeshMaterial3d(materials.add(ground_material())));
    }
}
