//! Keeps each terrain's chunks in step with its settings and its viewers.
//!
//! A terrain goes round one loop. A task [plans and builds](job) the next layout, its meshes are
//! [handed over](handoff) within a budget, and then all of them are shown in one frame. The screen
//! only ever has a whole layout, so it has no holes, cracks or mixed settings.

mod chunk;
mod handoff;
mod job;
mod quadtree;
mod request;
mod streamer;
mod upload;
mod view;

use bevy::{prelude::*, transform::helper::TransformHelper};

pub use self::chunk::{ChunkReady, TerrainChunk};
use self::{handoff::Handoff, streamer::Streamer, upload::Uploads, view::View};
use crate::{
    config::{TerrainPlugin, TerrainSystems},
    files::AssetLinks,
    terrain::{
        Anchored, Terrain, TerrainDetail, TerrainOrigin, TerrainReady, TerrainStatus, TerrainViewer,
    },
};

pub(crate) fn plugin(app: &mut App) {
    app.register_required_components::<Terrain, Streamer>()
        .add_plugins(upload::plugin)
        .add_systems(
            PostUpdate,
            (stream.in_set(TerrainSystems::Stream), announce.in_set(TerrainSystems::Announce)),
        )
        .add_observer(clear);
}

fn stream(
    mut terrains: Query<(
        Entity,
        Ref<Terrain>,
        Ref<TerrainDetail>,
        &TerrainOrigin,
        Option<&AssetLinks>,
        &mut Streamer,
        &mut TerrainStatus,
    )>,
    viewers: Query<Entity, With<TerrainViewer>>,
    cameras: Query<(Entity, &Camera), With<Camera3d>>,
    transforms: TransformHelper,
    options: Res<TerrainPlugin>,
    mut meshes: ResMut<Assets<Mesh>>,
    uploads: Res<Uploads>,
    mut commands: Commands,
    mut turn: Local<usize>,
) {
    let stand_ins = cameras.iter().filter(|(_, camera)| camera.is_active && viewers.is_empty());
    let eyes: Vec<Vec3> = viewers
        .iter()
        .chain(stand_ins.map(|(entity, _)| entity))
        .filter_map(|entity| Some(transforms.compute_global_transform(entity).ok()?.translation()))
        .collect();
    let mut handoff = Handoff {
        meshes: &mut meshes,
        uploads: &uploads,
        bytes_left: options.bytes_per_frame.max(1),
    };

    // Terrains take turns to be first at the budget.
    let mut terrains: Vec<_> = terrains.iter_mut().collect();
    *turn = (*turn + 1).checked_rem(terrains.len()).unwrap_or(0);
    terrains.rotate_left(*turn);
    for (entity, terrain, detail, &origin, links, mut streamer, mut status) in terrains {
        let held_back = links.is_some_and(AssetLinks::hold_back);
        let mut errors = Vec::new();
        if !held_back && (terrain.is_changed() || detail.is_changed()) {
            match streamer.request(&terrain, *detail) {
                Ok(false) => {}
                Ok(true) => status.error = None,
                Err(error) => errors.push(error),
            }
        }
        errors.extend(streamer.collect());
        if let Some(arrival) = streamer.hand_over(&mut handoff) {
            status.land = Some(streamer.show(arrival, entity, origin, &mut commands));
        }
        if let Ok(transform) = transforms.compute_global_transform(entity) {
            streamer.start_work(View::new(&eyes, transform, origin), options.meshes);
        }

        for error in errors {
            status.fail(entity, error, &mut commands);
        }
        let settled = streamer.is_settled() && !links.is_some_and(AssetLinks::are_loading);
        let report = (settled, streamer.progress(), streamer.stats());
        if report != (status.settled, status.progress, status.stats) {
            (status.settled, status.progress, status.stats) = report;
        }
    }
}

/// Sends the events of this frame's changes, once queries answer for the new land.
fn announce(mut terrains: Query<(Entity, &mut Streamer)>, mut commands: Commands) {
    for (entity, mut streamer) in &mut terrains {
        for event in streamer.new_chunks.drain(..) {
            commands.trigger(event);
        }
        if let Some(land) = streamer.take_ready() {
            commands.trigger(TerrainReady { entity, land });
        }
    }
}

/// For when the component goes and the entity stays.
fn clear(
    event: On<Remove, Terrain>,
    mut terrains: Query<(&mut Streamer, &mut TerrainStatus, Option<&Children>)>,
    parts: Query<Entity, With<Anchored>>,
    mut commands: Commands,
) {
    let Ok((mut streamer, mut status, children)) = terrains.get_mut(event.entity) else { return };
    (*streamer, *status) = default();
    for part in parts.iter_many(children.into_iter().flatten()) {
        commands.entity(part).try_despawn();
    }
}
