//! Which of the ground's two materials each chunk has, and its tag.

use bevy::{
    camera::primitives::{Aabb, Frustum},
    math::Affine3A,
    mesh::MeshTag,
    prelude::*,
};

use super::{
    cameras::{ActiveCamera, ActiveCameras, sees},
    state::MaterialState,
    surface_bake::BakeRequests,
    surface_cache::{SurfaceCache, slots_for},
    tag::ChunkTag,
    tile::TileSource,
};
use crate::{
    compat::Found,
    render::material_slot::ErasedMaterial,
    streaming::{ChunkStreamer, TerrainChunk},
    terrain::{Lens, Parts, TerrainStatus},
};

/// A pixel at the side of a view is smaller than one in its middle, by up to about this much.
const OFF_AXIS: f32 = 1.25;
/// How much further a camera must go for a near chunk to be far again.
const HYSTERESIS: f32 = 1.15;

/// The ground material that a chunk has been given.
#[derive(Component)]
pub(super) struct ChunkMaterial {
    pub material: ErasedMaterial,
    is_near: bool,
}

/// The smallest that a camera's pixels are on a box, in the terrain's own units.
fn smallest_pixel(camera: &ActiveCamera, terrain_from_world: Mat4, bounds: Aabb) -> f32 {
    match camera.lens {
        Lens::Perspective { focal, .. } => {
            let eye = terrain_from_world.transform_point3a(camera.position.into());
            eye.distance(eye.clamp(bounds.min(), bounds.max())) / (OFF_AXIS * focal as f32)
        }
        Lens::Orthographic { pixels_per_unit, .. } => {
            terrain_from_world.x_axis.length() / pixels_per_unit as f32
        }
    }
}

/// Also makes room in the cache for the chunks that are about to be seen.
pub(super) fn choose_materials(
    mut terrains: Query<(&MaterialState, &mut SurfaceCache, &ChunkStreamer, &Parts)>,
    chunks: Query<
        (Entity, &Transform, &Aabb, Option<&ChunkMaterial>, Has<MeshTag>),
        With<TerrainChunk>,
    >,
    cameras: Res<ActiveCameras>,
    mut images: ResMut<Assets<Image>>,
    mut commands: Commands,
) {
    for (state, mut cache, streamer, parts) in &mut terrains {
        let (Some(terrain_uniform), Some(materials), Some(_)) =
            (&state.terrain_uniform, state.materials_in_force(), &streamer.fade)
        else {
            continue;
        };
        let terrain_from_world = state.horizon_uniform.terrain_from_world;
        let world_from_terrain = Affine3A::from_mat4(terrain_from_world.inverse());
        let mut slots = 0;
        for (entity, pose, bounds, known, has_tag) in chunks.iter_many(parts.iter()).found() {
            let bounds = Aabb { center: bounds.center + pose.translation.to_vec3a(), ..*bounds };
            let was_near = known.is_some_and(|known| known.is_near);
            let limit = state.far_pixel
                * terrain_uniform.tile_size
                * if was_near { HYSTERESIS } else { 1.0 };
            let mut all = cameras.all.iter();
            let is_near =
                all.any(|camera| smallest_pixel(camera, terrain_from_world, bounds) < limit);
            let wanted = &materials[usize::from(is_near)];
            if !has_tag || known.is_none_or(|known| known.material.handle != wanted.handle) {
                let mut chunk = commands.entity(entity);
                if let Some(known) =
                    known.filter(|known| known.material.handle.type_id() != wanted.handle.type_id())
                {
                    known.material.remove_from(&mut chunk);
                }
                wanted.insert_on(chunk.try_insert((
                    ChunkMaterial { material: wanted.clone(), is_near },
                    MeshTag::default(),
                )));
            }
            if cameras.all.iter().any(|camera| sees(&camera.frustum, &bounds, &world_from_terrain))
            {
                slots += slots_for(is_near);
            }
        }
        cache.reserve(slots, &mut images);
    }
}

/// Runs once the cameras are in their last places, so that whatever they see has a tile in the same frame.
pub(super) fn update_tags(
    mut terrains: Query<(
        &MaterialState,
        &mut SurfaceCache,
        &ChunkStreamer,
        &TerrainStatus,
        &Parts,
    )>,
    mut chunks: Query<(
        Entity,
        (&TerrainChunk, &GlobalTransform, &Aabb, &ChunkMaterial),
        &mut MeshTag,
    )>,
    cameras: Query<(&Camera, &Frustum), With<Camera3d>>,
    mut requests: ResMut<BakeRequests>,
) {
    let frusta = Vec::from_iter(
        cameras.iter().filter_map(|(camera, view)| camera.is_active.then_some(view)),
    );
    for (state, mut cache, streamer, status, parts) in &mut terrains {
        let (Some(fade), Some(land)) = (&streamer.fade, status.land()) else {
            continue;
        };
        let seen = chunks.iter_many(parts.iter()).found().filter_map(
            |(entity, (chunk, pose, bounds, material), _)| {
                frusta.iter().find(|frustum| sees(frustum, bounds, &pose.affine()))?;
                Some((entity, TileSource::new(chunk, fade, material.is_near)?))
            },
        );
        cache.update(&Vec::from_iter(seen), land, state, &mut requests);

        let has_new_horizon =
            fade.from.as_ref().is_some_and(|from| from.horizon != fade.to.horizon);
        let mut parts = chunks.iter_many_mut(parts.iter()).found();
        while let Some((entity, (chunk, ..), mut tag)) = parts.fetch_next() {
            let morphs = fade.moves(chunk);
            let fade_left = if morphs || has_new_horizon { fade.left() } else { [0.0; 2] };
            let (lod, slot) = (chunk.level(), cache.slot_of(entity));
            tag.set_if_neq(ChunkTag { fade_left, morphs, lod, slot }.pack());
        }
    }
}
