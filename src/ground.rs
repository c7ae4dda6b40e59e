//! The land under a game's feet: queries, edits and colliders.

mod layers;
#[cfg(feature = "avian")]
mod physics;
mod prepare;
mod query;
mod sculpt;
mod water;

use bevy::prelude::*;

#[cfg(feature = "avian")]
pub use self::physics::{GroundLiftDisabled, NeedsGround, TerrainCollider};
pub use self::{
    query::{Ground, GroundPoint, TerrainGround},
    sculpt::EditTerrain,
    water::{GroundWater, RiverCourse},
};

pub(crate) fn plugin(app: &mut App) {
    app.add_plugins((
        sculpt::plugin,
        prepare::plugin,
        #[cfg(feature = "avian")]
        physics::plugin,
    ));
}
