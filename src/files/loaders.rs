//! Presets and heightmaps as assets.

use bevy::{
    asset::{AssetLoader, AssetPath, AsyncReadExt, LoadContext, ReflectHandle, io::Reader},
    prelude::*,
};
use fractal_terrain::{
    Imported, ReadOptions, TerrainError, TerrainSettings,
    limits::{MAX_HEIGHTMAP_BYTES, MAX_PRESET_BYTES},
};

pub(super) fn plugin(app: &mut App) {
    add::<PresetAsset>(app).register_asset_loader(PresetLoader);
    add::<HeightmapAsset>(app).register_asset_loader(HeightmapLoader);
}

/// With `ReflectHandle`, a scene saves a handle as its path.
fn add<A: Asset>(app: &mut App) -> &mut App {
    app.init_asset::<A>()
        .register_type::<Handle<A>>()
        .register_type_data::<Handle<A>, ReflectHandle>()
}

/// A `*.terrain.ron` file.
#[derive(Asset, TypePath, Clone, Debug, Deref)]
#[type_path = "bevy_fractal_terrain::asset"]
pub struct PresetAsset(pub TerrainSettings);

/// A heightmap file. Load it with [`ReadOptions`] as its settings if its layout or
/// encoding is not plain.
#[derive(Asset, TypePath, Clone, Debug, Deref)]
#[type_path = "bevy_fractal_terrain::asset"]
pub struct HeightmapAsset(pub Imported);

async fn read_all(reader: &mut dyn Reader, limit: u64) -> Result<Vec<u8>, TerrainError> {
    let mut bytes = Vec::new();
    reader.take(limit + 1).read_to_end(&mut bytes).await?;
    if bytes.len() as u64 > limit {
        return Err(TerrainError::Data(format!(
            "the file is past the limit of {limit} bytes; split it into tiles"
        )));
    }
    Ok(bytes)
}

#[derive(TypePath)]
#[type_path = "bevy_fractal_terrain::asset"]
struct PresetLoader;

impl AssetLoader for PresetLoader {
    type Asset = PresetAsset;
    type Settings = ();
    type Error = TerrainError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        (): &(),
        _: &mut LoadContext<'_>,
    ) -> Result<PresetAsset, TerrainError> {
        TerrainSettings::from_ron(read_all(reader, MAX_PRESET_BYTES).await?).map(PresetAsset)
    }

    fn extensions(&self) -> &[&str] {
        &["terrain.ron"]
    }
}

#[derive(TypePath)]
#[type_path = "bevy_fractal_terrain::asset"]
struct HeightmapLoader;

impl AssetLoader for HeightmapLoader {
    type Asset = HeightmapAsset;
    type Settings = ReadOptions;
    type Error = TerrainError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        options: &ReadOptions,
        context: &mut LoadContext<'_>,
    ) -> Result<HeightmapAsset, TerrainError> {
        let bytes = read_all(reader, MAX_HEIGHTMAP_BYTES).await?;
        let name = context.path().path().to_owned();
        let mut sidecars = Vec::new();
        for path in Imported::sidecar_paths(&name) {
            let source = context.path().source().clone_owned();
            let asset = AssetPath::from_path_buf(path.clone()).with_source(source);
            // Most are absent, which web servers report in many ways.
            if let Ok(bytes) = context.read_asset_bytes(asset).await {
                sidecars.push((path, bytes));
            }
        }
        let imported = Imported::read_with_sidecars(&bytes, &name, &sidecars, *options)?;
        for note in &imported.notes {
            warn!("{}: {note}", context.path());
        }
        Ok(HeightmapAsset(imported))
    }

    /// Pictures, archives and `raw` are left to the game. A typed handle finds this loader for any ending.
    fn extensions(&self) -> &[&str] {
        &["r32", "r16", "hgt", "terr", "asc", "bil", "xyz"]
    }
}
