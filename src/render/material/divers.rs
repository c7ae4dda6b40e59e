//! The cameras that are under a lake or a river. Those have no one height, so the shader is told each.

use bevy::{prelude::*, render::render_resource::ShaderType};
use fractal_terrain::{Land, SampleWindow, WaterKind};

use super::cameras::ActiveCameras;
use crate::terrain::TerrainStatus;

pub(super) const MAX_DIVERS: usize = 8;

/// Mirrors `Diver` in `ground_bindings.wgsl`, which explains the fields.
#[derive(ShaderType, Clone, Copy, Default, PartialEq)]
pub(super) struct Diver {
    position: Vec4,
    water_height: f32,
}

/// The height of the fresh water that is over a position in the world.
fn water_over(position: Vec3, status: &TerrainStatus, land: &Land) -> Option<f32> {
    let eye = status.map_from_world(position)?;
    let corner = ((eye.xz() / 32.0).floor() * 32.0).as_i64vec2();
    let square = SampleWindow::new(corner.into(), 2, 32).ok()?;
    let water = land.is_prepared(square).then(|| land.water_at(eye.xz().into()))??;
    (water.kind != WaterKind::Sea && eye.y < water.height)
        .then(|| water.height as f32 * land.settings().height_scale)
}

pub(super) fn find(cameras: &ActiveCameras, status: &TerrainStatus, land: &Land) -> Vec<Diver> {
    let positions = || cameras.all.iter().map(|camera| camera.position);
    let diver = |position: Vec3| {
        let water_height = water_over(position, status, land)?;
        // A game may still move a camera in this frame, so a view is known by being the nearest.
        let gaps = positions().map(|other| other.distance(position)).filter(|&gap| gap > 0.0);
        Some(Diver { position: position.extend(0.5 * gaps.fold(1e30, f32::min)), water_height })
    };
    positions()
        .filter(|_| land.settings().has_rivers())
        .filter_map(diver)
        .take(MAX_DIVERS)
        .collect()
}
