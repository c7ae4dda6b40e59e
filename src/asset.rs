//! Presets and heightmaps as assets.

use bevy::{
    asset::{AssetLoadFailedEvent, AssetLoader, AsyncReadExt, LoadContext, LoadState, io::Reader},
    prelude::*,
};
use fractal_terrain::{
    Edges, Format, Imported, ReadOptions, TerrainError, TerrainSettings,
    limits::{MAX_HEIGHTMAP_BYTES, MAX_PRESET_BYTES},
};

use crate::{Terrain, TerrainStatus, TerrainSystems};

pub(crate) fn plugin(app: &mut App) {
    app.init_asset::<PresetAsset>()
        .init_asset::<HeightmapAsset>()
        .register_asset_loader(PresetLoader)
        .register_asset_loader(HeightmapLoader)
        .register_type::<TerrainPreset>()
        .register_type::<TerrainHeightmap>()
        .add_systems(
            PostUpdate,
            (follow::<TerrainPreset>, follow::<TerrainHeightmap>)
                .chain()
                .in_set(TerrainSystems::Load),
        );
}

/// A `*.terrain.ron` file.
#[derive(Asset, TypePath, Clone, Debug, Deref)]
pub struct PresetAsset(pub TerrainSettings);

/// A heightmap file. Load it with [`ReadOptions`] as its settings if it is headerless and its
/// layout is not plain.
#[derive(Asset, TypePath, Clone, Debug, Deref)]
pub struct HeightmapAsset(pub Imported);

/// Sets this entity's [`Terrain`] from a preset, when that loads and whenever it reloads.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default, Clone)]
#[require(Terrain, AwaitingAssets)]
pub struct TerrainPreset(pub Handle<PresetAsset>);

/// Takes this entity's heights from a heightmap file, when that loads and whenever it reloads.
///
/// A spacing or height scale that the [`Terrain`] leaves at its default is fitted to the map.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default, Clone)]
#[require(Terrain, AwaitingAssets)]
pub struct TerrainHeightmap(pub Handle<HeightmapAsset>);

/// Holds generation back, so that default land does not flash up first. One flag for each [`Link`].
#[derive(Component, Default)]
pub(crate) struct AwaitingAssets([bool; 2]);

impl AwaitingAssets {
    pub fn any(&self) -> bool {
        self.0.contains(&true)
    }
}

/// A component that ties a terrain to an asset.
trait Link: Component {
    type Asset: Asset;
    /// Its flag in [`AwaitingAssets`].
    const SLOT: usize;
    fn handle(&self) -> &Handle<Self::Asset>;
    fn apply(asset: &Self::Asset, settings: &mut TerrainSettings);
}

impl Link for TerrainPreset {
    type Asset = PresetAsset;
    const SLOT: usize = 0;

    fn handle(&self) -> &Handle<PresetAsset> {
        &self.0
    }

    fn apply(preset: &PresetAsset, settings: &mut TerrainSettings) {
        settings.clone_from(preset);
    }
}

impl Link for TerrainHeightmap {
    type Asset = HeightmapAsset;
    const SLOT: usize = 1;

    fn handle(&self) -> &Handle<HeightmapAsset> {
        &self.0
    }

    fn apply(heightmap: &HeightmapAsset, settings: &mut TerrainSettings) {
        let (fitted, default) = (heightmap.settings(), TerrainSettings::default());
        if settings.spacing == default.spacing {
            settings.spacing = fitted.spacing;
        }
        if settings.height_scale == default.height_scale {
            settings.height_scale =
                (fitted.height_scale * settings.spacing / fitted.spacing).min(1e6);
        }
        (settings.generator, settings.size) = (fitted.generator, fitted.size);
        (settings.endless, settings.edges) = (false, Edges::Open);
    }
}

fn follow<L: Link>(
    mut terrains: Query<(
        Entity,
        Option<Ref<L>>,
        &mut Terrain,
        &mut TerrainStatus,
        &mut AwaitingAssets,
    )>,
    assets: Res<Assets<L::Asset>>,
    server: Res<AssetServer>,
    mut changes: MessageReader<AssetEvent<L::Asset>>,
    mut failures: MessageReader<AssetLoadFailedEvent<L::Asset>>,
    mut commands: Commands,
) {
    let (changes, failures): (Vec<_>, Vec<_>) =
        (changes.read().collect(), failures.read().collect());
    for (entity, link, mut terrain, mut status, mut awaiting) in &mut terrains {
        let Some(link) = link else {
            if awaiting.0[L::SLOT] {
                awaiting.0[L::SLOT] = false;
                terrain.set_changed();
            }
            continue;
        };
        let id = link.handle().id();
        let due = link.is_changed()
            || awaiting.0[L::SLOT]
            || changes.iter().any(|change| change.is_modified(id));
        let mut failure = failures
            .iter()
            .rfind(|failure| failure.id == id)
            .map(|failure| failure.error.to_string());
        match assets.get(id) {
            Some(asset) if due => {
                L::apply(asset, &mut terrain);
                (awaiting.0[L::SLOT], status.error) = (false, None);
                // A preset replaces every setting, so a heightmap beside it must go on top again.
                awaiting.0[L::SLOT + 1..].fill(true);
            }
            None if due => {
                awaiting.0[L::SLOT] = true;
                if let LoadState::Failed(error) = server.load_state(id) {
                    failure = Some(error.to_string());
                }
            }
            _ => {}
        }
        if let Some(error) =
            failure.map(TerrainError::Data).filter(|error| status.error() != Some(error))
        {
            status.fail(entity, error, &mut commands);
        }
    }
}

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
        let format = Format::of(context.path().path())?;
        let imported =
            Imported::read(&read_all(reader, MAX_HEIGHTMAP_BYTES).await?, format, *options)?;
        for note in &imported.notes {
            warn!("{}: {note}", context.path());
        }
        Ok(HeightmapAsset(imported))
    }

    /// `png` and `raw` are left to the game. A typed handle finds this loader for any ending.
    fn extensions(&self) -> &[&str] {
        &["r32", "r16", "hgt", "terr"]
    }
}
