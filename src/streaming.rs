//! Keeps each terrain's chunks in step with its settings and its viewers.
//!
//! A terrain goes round one loop. A task [plans and builds](job) the next layout, its meshes are
//! [handed over](handoff) within a budget, and then all of them are shown in one frame. The screen
//! only ever has a whole layout, so it has no holes, cracks or mixed settings. A shaded layout
//! then [fades](fade) in from the one before it.

mod charts;
mod chunk;
mod drawn;
mod entities;
mod fade;
mod handoff;
mod job;
mod layout;
mod meshes;
mod morph;
mod plan;
mod quadtree;
mod request;
mod streamer;
mod survey;
mod upload;
mod view;

use std::time::Duration;

use bevy::{prelude::*, transform::helper::TransformHelper};

pub use self::chunk::{ChunkReady, TerrainChunk};
pub(crate) use self::{
    chunk::ChunkWater,
    drawn::{Drawn, Footing},
    entities::retire,
    fade::{Fade, Shaded, Shading},
    handoff::Handoff,
    layout::Chart,
    meshes::mesh_bytes,
    streamer::Streamer,
    upload::{Receipt, Uploads},
};
use self::{
    entities::Intact,
    view::{Needs, View},
};
use crate::{
    config::{TerrainPlugin, TerrainSystems},
    engine::OnRemove,
    files::AssetLinks,
    task::Workers,
    terrain::{
        Demand, Presence, Terrain, TerrainDetail, TerrainOrigin, TerrainReady, TerrainStatus,
        open_books,
    },
};

pub(crate) fn plugin(app: &mut App) {
    app.add_plugins(upload::plugin)
        .add_systems(
            PostUpdate,
            (
                (entities::despawn_retired, open_books::<Streamer, TerrainChunk>, stream, mend)
                    .chain()
                    .in_set(TerrainSystems::Stream),
                announce.in_set(TerrainSystems::Announce),
            ),
        )
        .add_observer(|event: OnRemove<Terrain>, mut commands: Commands| {
            commands.entity(event.entity).try_remove::<Streamer>();
        });
}

fn stream(
    mut terrains: Query<(
        Entity,
        Ref<Terrain>,
        Ref<TerrainDetail>,
        Ref<Presence>,
        &TerrainOrigin,
        (Option<&AssetLinks>, Has<Shaded>),
        &mut Streamer,
        &mut TerrainStatus,
    )>,
    transforms: TransformHelper,
    options: Res<TerrainPlugin>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut images: ResMut<Assets<Image>>,
    time: Option<Res<Time<Real>>>,
    uploads: Res<Uploads>,
    demand: Res<Demand>,
    workers: Res<Workers>,
    mut commands: Commands,
    mut changes: MessageReader<AssetEvent<Mesh>>,
    (mut turn, mut mesh_count): (Local<usize>, Local<usize>),
) {
    // The count tells at once, and the messages when as many were added as removed.
    let any_removed = changes.read().any(|change| matches!(change, AssetEvent::Removed { .. }))
        || meshes.len() < *mesh_count;
    let mut handoff = Handoff {
        meshes: &mut meshes,
        images: &mut images,
        uploads: &uploads,
        bytes_left: options.bytes_per_frame.max(1),
    };

    // Terrains take turns to be first at the budget.
    let mut terrains: Vec<_> = terrains.iter_mut().collect();
    *turn = (*turn + 1).checked_rem(terrains.len()).unwrap_or(0);
    terrains.rotate_left(*turn);
    for (entity, terrain, detail, presence, &origin, (links, shaded), mut streamer, mut status) in
        terrains
    {
        let held_back = links.is_some_and(AssetLinks::hold_back);
        let mut errors = Vec::new();
        let unseen = presence.is_changed() || streamer.is_added();
        if !held_back && (unseen || terrain.is_changed() || detail.is_changed()) {
            match streamer.request(&terrain, *detail) {
                Ok(false) => {}
                Ok(true) => status.error = None,
                Err(error) => errors.push(error),
            }
        }
        if let Some(fade) = &mut streamer.fade {
            fade.advance(time.as_ref().map_or(Duration::MAX, |time| time.delta()));
        }
        if (any_removed && streamer.entities.lack_a_mesh(handoff.meshes))
            || streamer.fade.as_ref().is_some_and(|fade| fade.lacks_an_image(handoff.images))
        {
            streamer.start_over(&mut commands);
        }
        errors.extend(streamer.collect());
        if let Some(arrival) = streamer.hand_over(&mut handoff) {
            streamer.show(arrival, entity, origin, &mut commands);
        }
        if let Some(land) = streamer.land().filter(|&land| status.land.as_ref() != Some(land)) {
            status.land = Some(land.clone());
        }
        if let Ok(transform) = transforms.compute_global_transform(entity) {
            let needs = || Needs(demand.clone(), origin, transform);
            streamer.start_layout(
                View::new(&demand.viewers, transform, origin),
                needs,
                &workers,
                options.meshes,
                shaded,
                status.woods.as_ref(),
            );
            streamer.start_finishing(needs, &workers);
        }

        for error in errors {
            status.fail(entity, error, &mut commands);
        }
        let settled = streamer.is_settled() && !links.is_some_and(AssetLinks::are_loading);
        let report = (settled, streamer.awaits_first_view(), streamer.progress(), streamer.stats());
        if report != (status.settled, status.awaits_first_view, status.progress, status.stats) {
            (status.settled, status.awaits_first_view, status.progress, status.stats) = report;
        }
    }
    *mesh_count = meshes.len();
}

fn mend(
    mut terrains: Query<(Entity, &TerrainOrigin, &mut Streamer)>,
    intact: Intact,
    mut commands: Commands,
) {
    for (terrain, &origin, mut streamer) in &mut terrains {
        streamer.entities.mend(&intact, terrain, origin, &mut commands);
    }
}

/// Sends the events of this frame's changes, once queries answer for the new land.
fn announce(mut terrains: Query<(Entity, &mut Streamer)>, mut commands: Commands) {
    for (entity, mut streamer) in &mut terrains {
        for event in streamer.entities.take_news() {
            commands.trigger(event);
        }
        if let Some(land) = streamer.take_ready() {
            commands.trigger(TerrainReady { entity, land });
        }
    }
}
