//! The land under a game's feet: queries, edits and colliders.

#[cfg(feature = "avian")]
mod physics;
mod query;
mod sculpt;

use bevy::prelude::*;

#[cfg(feature = "avian")]
pub use self::physics::{GroundLiftDisabled, NeedsGround, TerrainCollider};
pub use self::{
    query::{Ground, GroundPoint, TerrainGround},
    sculpt::EditTerrain,
};

pub(crate) fn plugin(app: &mut App) {
    app.add_plugins((
        sculpt::plugin,
        #[cfg(feature = "avian")]
        physics::plugin,
    ));
}
