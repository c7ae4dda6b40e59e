//! Terrain from files.

mod links;
mod loaders;
mod maps;
#[cfg(feature = "fs")]
mod open;

use bevy::prelude::*;

pub(crate) use self::links::AssetLinks;
#[cfg(feature = "fs")]
pub(crate) use self::open::Opening;
#[cfg(feature = "fs")]
pub use self::open::{OpenTerrainFile, TerrainFileOpened};
pub use self::{
    links::{TerrainHeightmap, TerrainPreset},
    loaders::{HeightmapAsset, PresetAsset},
    maps::TerrainMaps,
};

pub(crate) fn plugin(app: &mut App) {
    app.add_plugins((
        loaders::plugin,
        links::plugin,
        maps::plugin,
        #[cfg(feature = "fs")]
        open::plugin,
    ));
}
