//! Keeps each terrain's chunks in step with its settings and its viewers.
//!
//! A *layout* is a whole set of chunks that fit together. A [task](job) builds the next one, its meshes
//! are [uploaded](uploader) within a budget for each frame, and then all of them are shown in one frame.
//! So the screen has no holes, cracks or mixed settings. A shaded layout then [morphs](fade) in from the
//! one before it. [`split_rules`] says when a chunk splits, and [`tile_queue`] makes the river tiles that
//! later layouts take in.

mod chunk;
mod clipmap;
mod entities;
mod error_cache;
mod fade;
mod finishing;
mod first_view;
mod goal;
mod job;
mod layout;
mod map_textures;
mod meshes;
mod morph;
mod quadtree;
mod rendered_surface;
mod request;
mod split_rules;
mod streamer;
mod tile_queue;
mod upload_tracker;
mod uploader;
mod view;

use std::time::Duration;

use bevy::{prelude::*, transform::helper::TransformHelper};

pub use self::chunk::{ChunkReady, TerrainChunk};
pub(crate) use self::{
    chunk::ChunkWater,
    clipmap::HeightClipmap,
    entities::retire,
    fade::{Fade, LayoutTextures, WantsShading},
    goal::FOREGROUND,
    layout::MapTexture,
    meshes::mesh_bytes,
    quadtree::CHUNK_CELLS,
    rendered_surface::{RenderedLayout, RenderedSurface},
    streamer::ChunkStreamer,
    upload_tracker::{UploadFence, UploadTracker},
    uploader::Uploader,
};
use self::{
    entities::IntactChunks,
    view::{GroundNeeds, View},
};
use crate::{
    compat::OnRemove,
    config::{TerrainPlugin, TerrainSystems},
    files::AssetLinks,
    task::Workers,
    terrain::{
        Activation, Demand, GraphicsLevel, Terrain, TerrainDetail, TerrainOrigin, TerrainReady,
        TerrainStatus, init_state,
    },
};

pub(crate) fn plugin(app: &mut App) {
    app.add_plugins(upload_tracker::plugin)
        .add_systems(
            PostUpdate,
            (
                (
                    entities::despawn_retired,
                    init_state::<ChunkStreamer, TerrainChunk>,
                    stream,
                    repair,
                )
                    .chain()
                    .in_set(TerrainSystems::Stream),
                announce.in_set(TerrainSystems::Announce),
            ),
        )
        .add_observer(|event: OnRemove<Terrain>, mut commands: Commands| {
            commands.entity(event.entity).try_remove::<ChunkStreamer>();
        });
}

fn stream(
    mut terrains: Query<(
        Entity,
        Ref<Terrain>,
        Ref<TerrainDetail>,
        Ref<Activation>,
        &TerrainOrigin,
        (Option<&AssetLinks>, Has<WantsShading>),
        &mut ChunkStreamer,
        &mut TerrainStatus,
    )>,
    transforms: TransformHelper,
    (options, graphics): (Res<TerrainPlugin>, Res<GraphicsLevel>),
    mut meshes: ResMut<Assets<Mesh>>,
    mut images: ResMut<Assets<Image>>,
    time: Option<Res<Time<Real>>>,
    uploads: Res<UploadTracker>,
    demand: Res<Demand>,
    workers: Res<Workers>,
    mut commands: Commands,
    mut changes: MessageReader<AssetEvent<Mesh>>,
    (mut turn, mut mesh_count): (Local<usize>, Local<usize>),
) {
    // The count tells at once, and the messages when as many were added as removed.
    let any_removed = changes.read().any(|change| matches!(change, AssetEvent::Removed { .. }))
        || meshes.len() < *mesh_count;
    let mut uploader = Uploader {
        meshes: &mut meshes,
        images: &mut images,
        uploads: &uploads,
        bytes_left: options.bytes_per_frame.max(1),
    };

    // Terrains take turns to be first at the budget.
    let mut terrains: Vec<_> = terrains.iter_mut().collect();
    *turn = (*turn + 1).checked_rem(terrains.len()).unwrap_or(0);
    terrains.rotate_left(*turn);
    for (entity, terrain, detail, activation, &origin, (links, shaded), mut streamer, mut status) in
        terrains
    {
        let held_back = links.is_some_and(AssetLinks::hold_back);
        let mut errors = Vec::new();
        let unseen = activation.is_changed() || streamer.is_added() || graphics.is_changed();
        if !held_back && (unseen || terrain.is_changed() || detail.is_changed()) {
            match streamer.request(&terrain, *detail, *graphics) {
                Ok(false) => {}
                Ok(true) => status.error = None,
                Err(error) => errors.push(error),
            }
        }
        streamer.advance_fade(time.as_ref().map_or(Duration::MAX, |time| time.delta()));
        if (any_removed && streamer.entities.lack_a_mesh(uploader.meshes))
            || streamer.fade.as_ref().is_some_and(|fade| fade.lacks_an_image(uploader.images))
        {
            streamer.start_over(&mut commands);
        }
        errors.extend(streamer.collect());
        streamer.show_next(&mut uploader, entity, origin, &mut commands);
        if let Some(land) = streamer.land().filter(|&land| status.land.as_ref() != Some(land)) {
            status.land = Some(land.clone());
        }
        if let Ok(transform) = transforms.compute_global_transform(entity) {
            let needs = || GroundNeeds { demand: demand.clone(), origin, transform };
            streamer.start_finishing(needs, &workers);
            streamer.start_layout(
                View::new(&demand.viewers, transform, origin),
                needs,
                &workers,
                options.meshes,
                shaded,
                &status,
            );
            streamer.start_tiles(&workers);
        }

        for error in errors {
            status.fail(entity, error, &mut commands);
        }
        let settled = streamer.is_settled() && !links.is_some_and(AssetLinks::are_loading);
        let is_stuck = settled && (held_back || streamer.has_refused());
        if status.is_stuck != is_stuck {
            status.is_stuck = is_stuck;
        }
        let report = (settled, streamer.awaits_first_view(), streamer.progress(), streamer.stats());
        if report != (status.settled, status.awaits_first_view, status.progress, status.stats) {
            (status.settled, status.awaits_first_view, status.progress, status.stats) = report;
        }
    }
    *mesh_count = meshes.len();
}

fn repair(
    mut terrains: Query<(Entity, &TerrainOrigin, &mut ChunkStreamer)>,
    intact: IntactChunks,
    mut commands: Commands,
) {
    for (terrain, &origin, mut streamer) in &mut terrains {
        streamer.entities.repair(&intact, terrain, origin, &mut commands);
    }
}

/// Sends the events of this frame's changes, once queries answer for the new land.
fn announce(mut terrains: Query<(Entity, &mut ChunkStreamer)>, mut commands: Commands) {
    for (entity, mut streamer) in &mut terrains {
        for event in streamer.entities.take_events() {
            commands.trigger(event);
        }
        if let Some(land) = streamer.take_ready() {
            commands.trigger(TerrainReady { entity, land });
        }
    }
}
