//! The terrain entity: its settings, its status, its events and its place in the world.

mod activation;
mod anchor;
mod changes;
mod component;
mod demand;
mod detail;
mod difference;
mod events;
mod graphics;
mod inherit;
mod lens;
mod origin;
mod parts;
mod placement;
mod plants;
mod poses;
mod recenter;
mod solids;
mod status;

use bevy::{ecs::entity_disabling::Disabled, prelude::*, transform::helper::TransformHelper};

#[cfg(any(feature = "avian", feature = "rapier"))]
pub(crate) use self::demand::MAX_BODY_REACH;
pub(crate) use self::{
    activation::Activation,
    anchor::Anchored,
    demand::{Demand, Disc, Urgency, Viewer, prepare_all},
    difference::{LandDiff, ScatterDiff},
    inherit::inherit,
    lens::Lens,
    origin::map_center,
    parts::{PartOf, Parts, TerrainPart, despawn_copies, init_state, part_of},
    placement::Placement,
    plants::{CanopyRules, PlantsOnShow, same_shape},
    poses::Poses,
    solids::SolidKind,
};
pub use self::{
    changes::TerrainChanged,
    component::Terrain,
    demand::PrepareGround,
    detail::{TerrainDetail, TerrainViewer},
    events::{TerrainFailed, TerrainReady},
    graphics::GraphicsLevel,
    origin::TerrainOrigin,
    recenter::{OriginShifted, RecenterOrigin, ShiftWithOrigin},
    solids::ScatterShape,
    status::{ScatterStats, TerrainStats, TerrainStatus},
};
#[cfg(feature = "avian")]
pub(crate) use self::{parts::CloningPart, recenter::RootShifted};
use crate::{
    compat::OnRemove,
    config::{RepairSet, TerrainSystems},
};

pub(crate) fn plugin(app: &mut App) {
    app.register_type::<Terrain>()
        .register_type::<TerrainDetail>()
        .register_type::<TerrainViewer>()
        .register_type::<TerrainOrigin>()
        .register_type::<PrepareGround>()
        .register_type::<GraphicsLevel>()
        .init_resource::<GraphicsLevel>()
        .init_resource::<Demand>()
        .add_plugins((changes::plugin, parts::plugin, recenter::plugin))
        .add_systems(
            PostUpdate,
            (
                (
                    component::restore_required,
                    activation::detect_reenabled,
                    despawn_copies,
                    parts::repair_hierarchy,
                    demand::gather,
                )
                    .chain()
                    .in_set(RepairSet),
                (anchor::move_anchored, place_terrains).chain().in_set(TerrainSystems::Place),
            ),
        )
        .add_observer(
            |event: OnRemove<Terrain>, mut terrains: Query<&mut TerrainStatus, Allow<Disabled>>| {
                if let Ok(mut status) = terrains.get_mut(event.entity) {
                    *status = default();
                }
            },
        );
}

/// Kept in the status so that a query reads no `Transform`, and so never conflicts with a game's
/// own system.
pub(crate) fn place_terrains(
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
