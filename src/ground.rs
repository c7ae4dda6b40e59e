//! The land under a game's feet: queries, edits and colliders.

mod bridge_entities;
mod bridges;
mod climate;
mod edit_queue;
mod layers;
mod navigation;
#[cfg(any(feature = "avian", feature = "rapier"))]
mod physics;
mod place;
mod prepare;
mod query;
mod route;
mod sculpt;
mod sites;
mod water;

use bevy::prelude::*;

#[cfg(any(feature = "avian", feature = "rapier"))]
pub use self::physics::{GroundLiftDisabled, NeedsGround, ScatterCollider, TerrainCollider};
#[cfg(feature = "panel")]
pub(crate) use self::sculpt::{ROAD_SHOULDER, add_edit, add_path, free_path_number};
pub use self::{
    bridges::{BridgeSpan, BuiltInBridgesDisabled},
    navigation::GroundChanged,
    place::{PlaceOnGround, PlaceOnGroundFailed},
    query::{Ground, GroundPoint, TerrainGround},
    route::{FindRoute, RouteFailed, RouteFound},
    sculpt::{EditTerrain, LayPath},
    water::{GroundWater, RiverCourse},
};

pub(crate) fn plugin(app: &mut App) {
    app.add_plugins((
        bridge_entities::plugin,
        route::plugin,
        edit_queue::plugin,
        navigation::plugin,
        place::plugin,
        prepare::plugin,
        #[cfg(any(feature = "avian", feature = "rapier"))]
        physics::plugin,
    ));
}
