//! Terrain from files.

mod asset;
#[cfg(feature = "fs")]
mod open;

use bevy::prelude::*;

pub(crate) use self::asset::AssetLinks;
pub use self::asset::{HeightmapAsset, PresetAsset, TerrainHeightmap, TerrainPreset};
#[cfg(feature = "fs")]
pub use self::open::{OpenTerrainFile, TerrainFileOpened};

pub(crate) fn plugin(app: &mut App) {
    app.add_plugins((
        asset::plugin,
        #[cfg(feature = "fs")]
        open::plugin,
    ));
}
