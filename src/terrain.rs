//! The terrain entity: its settings, its status, its events and its place in the world.

mod component;
mod detail;
mod difference;
mod events;
mod inherit;
mod origin;
mod placement;
mod status;

use bevy::{prelude::*, transform::helper::TransformHelper};

pub use self::{
    component::Terrain,
    detail::{TerrainDetail, TerrainViewer},
    events::{TerrainFailed, TerrainReady},
    origin::TerrainOrigin,
    status::{TerrainStats, TerrainStatus},
};
pub(crate) use self::{
    difference::Difference,
    inherit::inherit,
    origin::{Anchored, map_center},
    placement::Placement,
};
use crate::config::TerrainSystems;

pub(crate) fn plugin(app: &mut App) {
    app.register_type::<Terrain>()
        .register_type::<TerrainDetail>()
        .register_type::<TerrainViewer>()
        .register_type::<TerrainOrigin>()
        .add_systems(
            PostUpdate,
            (origin::move_anchored, place_terrains).chain().in_set(TerrainSystems::Place),
        );
}

/// Kept in the status so that a query reads no `Transform`, and so never conflicts with a game's
/// own system.
fn place_terrains(
    mut terrains: Query<(Entity, &TerrainOrigin, &mut TerrainStatus)>,
    transforms: TransformHelper,
) {
    for (entity, &origin, mut status) in &mut terrains {
        if let (Some(land), Ok(transform)) =
            (&status.land, transforms.compute_global_transform(entity))
        {
            let placement = Placement::new(land.settings(), origin, transform);
            if status.placement != placement {
                status.placement = placement;
            }
        }
    }
}
