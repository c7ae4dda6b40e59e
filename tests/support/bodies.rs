//! What the tests of both physics engines share.

use std::time::Duration;

use bevy::{prelude::*, time::TimeUpdateStrategy};
use bevy_fractal_terrain::prelude::*;

use super::{TestApp, app_with};

pub fn one_step_a_frame() -> TimeUpdateStrategy {
    TimeUpdateStrategy::ManualDuration(Duration::from_secs(1) / 64)
}

pub fn world_on(engine: fn(&mut App), terrain: impl Bundle) -> (App, Entity) {
    let mut app = app_with(AssetPlugin::default(), TerrainPlugin::default().with_meshes(false));
    app.add_plugins(TransformPlugin);
    engine(&mut app);
    app.finish();
    let terrain = app.spawn(terrain);
    app.settle();
    (app, terrain)
}

pub fn step(app: &mut App, steps: usize) {
    (0..steps).for_each(|_| app.update());
}

/// The height of a point over the ground.
pub fn clearance_at(app: &mut App, at: Vec3) -> f32 {
    at.y - app
        .ground(move |ground| ground.height(at))
        .unwrap_or_else(|| panic!("no ground at {at}"))
}
