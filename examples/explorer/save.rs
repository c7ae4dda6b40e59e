//! Saving and loading.

use std::path::PathBuf;

use bevy::{input::common_conditions::input_just_pressed, prelude::*};
use bevy_fractal_terrain::{TerrainSave, prelude::*, replace_file};
use serde::{Deserialize, Serialize};

use super::{
    game::{Level, Notice},
    player::{HALF_HEIGHT, Player},
};

#[derive(Resource)]
pub struct SaveFile(pub PathBuf);

#[derive(Serialize, Deserialize)]
struct SavedGame {
    /// A position means nothing without the origin that it is measured from.
    origin: TerrainOrigin,
    position: [f32; 3],
    yaw: f32,
    terrain: TerrainSave,
}

pub fn plugin(app: &mut App) {
    app.add_systems(
        Update,
        (
            save.pipe(report).run_if(input_just_pressed(KeyCode::F5)),
            load.pipe(report).run_if(input_just_pressed(KeyCode::F9)),
        ),
    );
}

fn report(In(outcome): In<Result<&'static str>>, mut notice: ResMut<Notice>) {
    notice.0 = outcome.map_or_else(|error| error.to_string(), String::from);
}

fn save(
    terrain: Single<(&Terrain, &TerrainOrigin)>,
    player: Single<(&Player, &Transform)>,
    (level, file): (Res<Level>, Res<SaveFile>),
) -> Result<&'static str> {
    let ((terrain, &origin), (player, pose)) = (*terrain, *player);
    let text = ron::to_string(&SavedGame {
        origin,
        position: pose.translation.into(),
        yaw: player.yaw,
        terrain: TerrainSave::new(terrain, &level.0)?,
    })?;
    replace_file(&file.0, |out| Ok(out.write_all(text.as_bytes())?))?;
    Ok("Saved.")
}

fn load(
    terrain: Single<(&mut Terrain, &mut TerrainOrigin)>,
    player: Single<(Entity, &mut Player, &mut Transform)>,
    props: Query<Entity, With<ShiftWithOrigin>>,
    (level, file): (Res<Level>, Res<SaveFile>),
    mut commands: Commands,
) -> Result<&'static str> {
    if !file.0.exists() {
        return Ok("Nothing is saved yet.");
    }
    let saved: SavedGame = ron::from_str(&std::fs::read_to_string(&file.0)?)?;
    let (mut terrain, mut origin) = terrain.into_inner();
    (terrain.0, *origin) = (saved.terrain.restore(&level.0)?, saved.origin);

    let (entity, mut player, mut pose) = player.into_inner();
    (pose.translation, player.yaw) = (saved.position.into(), saved.yaw);
    commands.entity(entity).insert(PlaceOnGround::here().with_height(HALF_HEIGHT));
    props.iter().for_each(|prop| commands.entity(prop).despawn());
    Ok("Loaded.")
}
