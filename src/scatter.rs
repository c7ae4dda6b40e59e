//! Trees, grass and rocks.
//!
//! Each kind has a quadtree of square [cells](cell), apart from that of the chunks. A [task](job)
//! [plans](planner) them and builds a few at a time. Near instances become [entities], and far ones
//! are [merged](batch) into one mesh for each cell. While the land changes, the old
//! plants stay on show as [placeholders].
//!
//! The built-in kinds, with their LOD distances, are in [`default_kinds`]. [`lod`] has the rest of the LOD rules.

mod batch;
mod cell;
mod cell_entities;
mod cell_task;
mod component;
mod default_kinds;
mod entities;
mod events;
mod focus;
mod job;
mod lod;
mod model;
mod placeholders;
mod planner;
mod plant_uniforms;
mod query;
mod removal;
mod render_flags;
mod resolve;
mod scenes;
mod spawner;
mod species_cache;
mod streamer;
mod tints;
mod validate;

use bevy::prelude::*;

use self::{cell_entities::CellPart, streamer::ScatterStreamer};
pub use self::{
    component::{ScatterForm, ScatterKind, ScatterModel, TerrainScatter},
    events::{RemoveScattered, ScatterReady, Scattered},
};
use crate::{
    compat::OnRemove,
    config::TerrainSystems,
    terrain::{Terrain, TerrainStatus, init_state},
};

pub(crate) fn plugin(app: &mut App) {
    app.register_type::<TerrainScatter>()
        .init_resource::<species_cache::SpeciesCache>()
        .add_plugins(entities::plugin)
        .add_observer(removal::remove)
        .add_observer(scenes::dress_near_scene)
        .add_systems(
            PostUpdate,
            (
                init_state::<ScatterStreamer, CellPart>,
                species_cache::update,
                resolve::resolve,
                streamer::stream,
                plant_uniforms::update,
            )
                .chain()
                .run_if(is_in_use)
                .after(TerrainSystems::Inherit)
                .before(TerrainSystems::Announce),
        )
        .add_observer(|event: OnRemove<Terrain>, mut commands: Commands| {
            commands.entity(event.entity).try_remove::<ScatterStreamer>();
        });
}

/// The systems go on for a few frames after the last scatter goes, to clean up.
fn is_in_use(
    scatters: Query<(), With<TerrainScatter>>,
    streamers: Query<(&ScatterStreamer, &TerrainStatus)>,
    cache: Res<species_cache::SpeciesCache>,
) -> bool {
    !scatters.is_empty()
        || !cache.is_empty()
        || streamers.iter().any(|(streamer, status)| {
            !streamer.is_idle()
                || status.canopy_rules.is_some()
                || !status.solids.is_empty()
                || status.awaits_scatter
        })
}
