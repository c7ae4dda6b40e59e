//! Presets and heightmaps as assets.

use bevy::{
    asset::{AssetLoadFailedEvent, AssetLoader, AsyncReadExt, LoadContext, LoadState, io::Reader},
    prelude::*,
};
use fractal_terrain::{
    Format, Imported, ReadOptions, TerrainError, TerrainSettings,
    limits::{MAX_HEIGHTMAP_BYTES, MAX_PRESET_BYTES},
};

use crate::{
    config::TerrainSystems,
    terrain::{Terrain, TerrainStatus},
};

pub(super) fn plugin(app: &mut App) {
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
#[type_path = "bevy_fractal_terrain::asset"]
pub struct PresetAsset(pub TerrainSettings);

/// A heightmap file. Load it with [`ReadOptions`] as its settings if it is headerless and its
/// layout is not plain.
#[derive(Asset, TypePath, Clone, Debug, Deref)]
#[type_path = "bevy_fractal_terrain::asset"]
pub struct HeightmapAsset(pub Imported);

/// Sets this entity's [`Terrain`] from a preset, when that loads and whenever it reloads.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default, Clone)]
#[require(Terrain, AssetLinks)]
#[type_path = "bevy_fractal_terrain::asset"]
pub struct TerrainPreset(pub Handle<PresetAsset>);

/// Takes this entity's heights from a heightmap file, when that loads and whenever it reloads.
///
/// A spacing or height scale that the [`Terrain`] leaves at its default is fitted to the map.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default, Clone)]
#[require(Terrain, AssetLinks)]
#[type_path = "bevy_fractal_terrain::asset"]
pub struct TerrainHeightmap(pub Handle<HeightmapAsset>);

/// How a terrain's assets stand.
#[derive(Component, Default)]
pub(crate) struct AssetLinks {
    /// One for each [`Link`].
    phases: [Phase; 2],
    /// The spacing and height scale, where they were fitted to a heightmap and not chosen.
    fitted: [Option<f32>; 2],
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    Applied,
    Loading,
    /// It holds generation back until there is land, or the game changes the terrain itself.
    Failed {
        holds_back: bool,
    },
}

impl AssetLinks {
    /// Whether to wait, so that default land does not flash up first.
    pub fn hold_back(&self) -> bool {
        self.phases
            .iter()
            .any(|phase| matches!(phase, Phase::Loading | Phase::Failed { holds_back: true }))
    }

    pub fn are_loading(&self) -> bool {
        self.phases.contains(&Phase::Loading)
    }
}

/// A component that ties a terrain to an asset.
trait Link: Component {
    type Asset: Asset;
    /// Its place in [`AssetLinks::phases`].
    const SLOT: usize;
    fn handle(&self) -> &Handle<Self::Asset>;
    fn apply(asset: &Self::Asset, settings: &mut TerrainSettings, links: &mut AssetLinks);
}

impl Link for TerrainPreset {
    type Asset = PresetAsset;
    const SLOT: usize = 0;

    fn handle(&self) -> &Handle<PresetAsset> {
        &self.0
    }

    fn apply(preset: &PresetAsset, settings: &mut TerrainSettings, links: &mut AssetLinks) {
        settings.clone_from(preset);
        // A heightmap beside the preset must go on top again.
        (links.phases[TerrainHeightmap::SLOT], links.fitted) = (Phase::Loading, [None; 2]);
    }
}

impl Link for TerrainHeightmap {
    type Asset = HeightmapAsset;
    const SLOT: usize = 1;

    fn handle(&self) -> &Handle<HeightmapAsset> {
        &self.0
    }

    fn apply(heightmap: &HeightmapAsset, settings: &mut TerrainSettings, links: &mut AssetLinks) {
        let scale = |settings: &TerrainSettings| [settings.spacing, settings.height_scale];
        let (now, defaults) = (scale(settings), scale(&default()));
        // What was fitted to an earlier file is fitted anew.
        let chosen =
            [0, 1].map(|k| if links.fitted[k] == Some(now[k]) { defaults[k] } else { now[k] });
        [settings.spacing, settings.height_scale] = chosen;
        heightmap.apply_to(settings);
        links.fitted = [0, 1].map(|k| (chosen[k] == defaults[k]).then_some(scale(settings)[k]));
    }
}

fn follow<L: Link>(
    mut terrains: Query<(
        Entity,
        Option<Ref<L>>,
        &mut Terrain,
        &mut TerrainStatus,
        &mut AssetLinks,
    )>,
    assets: Res<Assets<L::Asset>>,
    server: Res<AssetServer>,
    mut changes: MessageReader<AssetEvent<L::Asset>>,
    mut failures: MessageReader<AssetLoadFailedEvent<L::Asset>>,
    mut commands: Commands,
) {
    let (changes, failures): (Vec<_>, Vec<_>) =
        (changes.read().collect(), failures.read().collect());
    for (entity, link, mut terrain, mut status, mut links) in &mut terrains {
        let held_back = links.hold_back();
        let mut phase = match links.phases[L::SLOT] {
            _ if link.is_none() => Phase::Applied,
            _ if link.as_ref().is_some_and(Ref::is_changed) => Phase::Loading,
            Phase::Failed { .. } if terrain.is_changed() => Phase::Failed { holds_back: false },
            phase => phase,
        };
        if let Some(id) = link.map(|link| link.handle().id()) {
            let mut failure = failures
                .iter()
                .rfind(|failure| failure.id == id)
                .map(|failure| failure.error.to_string());
            let due =
                phase != Phase::Applied || changes.iter().any(|change| change.is_modified(id));
            if let Some(asset) = assets.get(id).filter(|_| due) {
                L::apply(asset, &mut terrain, &mut links);
                (phase, status.error) = (Phase::Applied, None);
            } else if phase == Phase::Loading
                && let LoadState::Failed(error) = server.load_state(id)
            {
                (phase, failure) =
                    (Phase::Failed { holds_back: status.land.is_none() }, Some(error.to_string()));
            }
            if let Some(message) = failure {
                status.fail(entity, TerrainError::Data(message), &mut commands);
            }
        }
        links.phases[L::SLOT] = phase;
        if held_back && !links.hold_back() {
            // Changes that were made meanwhile have not been seen.
            terrain.set_changed();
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
