//! Trees, grass and rocks.
//!
//! Each kind has a quadtree of square *plots*, which owes nothing to the chunks'. A task
//! [plans](plan) them and [fills](job) a few at a time. Near things become [entities], and far ones are
//! [merged](batch) into one mesh for each plot.

mod batch;
mod bed;
mod component;
mod entities;
mod events;
mod grower;
mod herbarium;
mod job;
mod kind;
mod model;
mod natural;
mod plan;
mod query;
mod weather;

use bevy::prelude::*;

pub use self::{
    component::{ScatterForm, ScatterKind, ScatterModel, TerrainScatter},
    events::{RemoveScattered, ScatterReady, Scattered},
};
use self::{entities::PlotPart, grower::Grower};
use crate::{
    config::TerrainSystems,
    engine::OnRemove,
    terrain::{Terrain, TerrainStatus, open_books},
};

pub(crate) fn plugin(app: &mut App) {
    app.register_type::<TerrainScatter>()
        .init_resource::<herbarium::Herbarium>()
        .add_plugins((events::plugin, entities::plugin))
        .add_systems(
            PostUpdate,
            (
                open_books::<Grower, PlotPart>,
                herbarium::tend,
                kind::resolve,
                grower::grow,
                weather::update,
            )
                .chain()
                .run_if(is_in_use)
                .after(TerrainSystems::Inherit)
                .before(TerrainSystems::Announce),
        )
        .add_observer(|event: OnRemove<Terrain>, mut commands: Commands| {
            commands.entity(event.entity).try_remove::<Grower>();
        });
}

/// The last scatter's books are closed in the frames after it goes.
fn is_in_use(
    scatters: Query<(), With<TerrainScatter>>,
    growers: Query<(&Grower, &TerrainStatus)>,
    herbarium: Res<herbarium::Herbarium>,
) -> bool {
    !scatters.is_empty()
        || !herbarium.is_empty()
        || growers.iter().any(|(grower, status)| {
            !grower.is_idle()
                || status.woods.is_some()
                || !status.solids.is_empty()
                || status.awaits_scatter
        })
}
