//! The land under a game's feet: queries, edits and colliders.

mod climate;
mod edit_queue;
mod layers;
mod navigation;
#[cfg(any(feature = "avian", feature = "rapier"))]
mod physics;
mod prepare;
mod query;
mod sculpt;
mod water;

use bevy::prelude::*;

#[cfg(any(feature = "avian", feature = "rapier"))]
pub use self::physics::{GroundLiftDisabled, NeedsGround, ScatterCollider, TerrainCollider};
#[cfg(feature = "panel")]
pub(crate) use self::sculpt::{add_edit, add_path, free_path_number};
pub use self::{
    navigation::GroundChanged,
    query::{Ground, GroundPoint, TerrainGround},
    sculpt::{EditTerrain, LayPath},
    water::{GroundWater, RiverCourse},
};

pub(crate) fn plugin(app: &mut App) {
    app.add_plugins((
        edit_queue::plugin,
        navigation::plugin,
        prepare::plugin,
        #[cfg(any(feature = "avian", feature = "rapier"))]
        physics::plugin,
    ));
}
