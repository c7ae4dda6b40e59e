//! Terrains that follow an asset.

use bevy::{
    asset::{AssetLoadFailedEvent, LoadState, UntypedAssetId},
    ecs::{component::Components, entity_disabling::Disabled},
    prelude::*,
};
use fractal_terrain::{TerrainError, TerrainSettings, internal::EditBase};

use super::{HeightmapAsset, PresetAsset};
use crate::{
    compat::OnInsert,
    config::TerrainSystems,
    terrain::{Terrain, TerrainStatus},
};

pub(super) fn plugin(app: &mut App) {
    app.register_type::<AssetLinks>()
        .register_type::<TerrainPreset>()
        .register_type::<TerrainHeightmap>()
        .add_observer(note_new_preset)
        .add_systems(
            PostUpdate,
            (follow::<TerrainPreset>, follow::<TerrainHeightmap>)
                .chain()
                .in_set(FollowLinks)
                .in_set(TerrainSystems::Load),
        );
}

/// Applies presets and heightmaps.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct FollowLinks;

/// The place of a terrain's guide, biome map and masks in [`AssetLinks::phases`].
pub(super) const MAPS_SLOT: usize = 2;

/// Sets this entity's [`Terrain`] from a preset, when that loads and whenever it reloads.
///
/// Edits and removed instances that the game has added stay on top of the file's own. Giving the
/// terrain another file drops those that it has by then.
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
///
/// It is cloned and saved with the terrain, whose settings may have moved on from those of the file.
#[derive(Component, Clone, Default, Reflect)]
#[reflect(Component, Default, Clone)]
#[type_path = "bevy_fractal_terrain"]
pub(crate) struct AssetLinks {
    /// One for each [`AssetLink`], and one for the maps.
    #[reflect(ignore, clone)]
    pub(super) phases: [LinkPhase; 3],
    /// The assets that the settings came from.
    applied: [Option<Source>; 2],
    /// The spacing and height scale, where they were fitted to a heightmap and not chosen.
    fitted: [Option<f32>; 2],
    /// The preset that the terrain's edits belong to, loaded or not.
    // Scenes that were saved before there were these two lack them.
    #[reflect(default)]
    edited: Option<Source>,
    /// The edits that are not the game's own: that preset's, or an earlier one's until it loads.
    #[reflect(default)]
    base: EditBase,
}

/// What tells an asset from others, in this run and in a later one.
#[derive(Clone, Reflect)]
#[type_path = "bevy_fractal_terrain"]
struct Source {
    path: Option<String>,
    #[reflect(ignore, clone)]
    id: Option<UntypedAssetId>,
}

impl Source {
    fn of<A: Asset>(handle: &Handle<A>) -> Self {
        Self { path: handle.path().map(ToString::to_string), id: Some(handle.id().untyped()) }
    }

    fn is<A: Asset>(&self, handle: &Handle<A>) -> bool {
        let other = Self::of(handle);
        // A scene saves a handle that has no path as the default one.
        self.path == other.path
            && (self.path.is_some() || self.id == other.id || *handle == Handle::default())
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum LinkPhase {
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
        self.phases.iter().any(|phase| {
            matches!(phase, LinkPhase::Loading | LinkPhase::Failed { holds_back: true })
        })
    }

    pub fn are_loading(&self) -> bool {
        self.phases.contains(&LinkPhase::Loading)
    }

    /// Whether the terrain's settings are yet to come from one of these, even if it was only just given.
    pub fn await_any(
        &self,
        preset: Option<&TerrainPreset>,
        heightmap: Option<&TerrainHeightmap>,
    ) -> bool {
        self.awaits(preset) || self.awaits(heightmap)
    }

    fn awaits<L: AssetLink>(&self, link: Option<&L>) -> bool {
        let is_given_up = self.phases[L::SLOT] == LinkPhase::Failed { holds_back: false };
        link.is_some_and(|link| !self.has_applied(link) && !is_given_up)
    }

    fn has_applied<L: AssetLink>(&self, link: &L) -> bool {
        self.applied[L::SLOT].as_ref().is_some_and(|source| source.is(link.handle()))
    }

    /// Has the edits that are `outdated` go with the next preset, unless that is the same file again.
    fn switch_preset(&mut self, preset: &TerrainPreset, outdated: impl FnOnce(&Self) -> EditBase) {
        if !self.edited.as_ref().is_some_and(|source| source.is(&preset.0)) {
            (self.base, self.edited) = (outdated(self), Some(Source::of(&preset.0)));
        }
    }
}

/// Edits that come with a preset, or before a terrain has shown anything, are a save being restored.
fn note_new_preset(
    event: OnInsert<TerrainPreset>,
    mut terrains: Query<
        (&TerrainPreset, &Terrain, &TerrainStatus, &mut AssetLinks),
        Allow<Disabled>,
    >,
    components: &Components,
) {
    let Ok((preset, terrain, status, mut links)) = terrains.get_mut(event.entity) else { return };
    let comes_with_edits = components
        .component_id::<Terrain>()
        .is_some_and(|id| event.trigger().components.contains(&id));
    links.bypass_change_detection().switch_preset(preset, |links| {
        let is_first = links.edited.is_none() && status.land.is_none();
        if comes_with_edits || is_first { default() } else { EditBase::of(terrain) }
    });
}

/// A component that ties a terrain to an asset.
trait AssetLink: Component {
    type Asset: Asset;
    /// Its place in [`AssetLinks::phases`].
    const SLOT: usize;
    fn handle(&self) -> &Handle<Self::Asset>;
    fn apply(asset: &Self::Asset, settings: &mut TerrainSettings, links: &mut AssetLinks);
    /// The component has changed. With `restored`, a scene or a clone has just given the links.
    fn note_change(&self, _settings: &TerrainSettings, _links: &mut AssetLinks, _restored: bool) {}
}

impl AssetLink for TerrainPreset {
    type Asset = PresetAsset;
    const SLOT: usize = 0;

    fn handle(&self) -> &Handle<PresetAsset> {
        &self.0
    }

    fn apply(preset: &PresetAsset, settings: &mut TerrainSettings, links: &mut AssetLinks) {
        *settings = links.base.rebase(settings, preset);
        links.base = EditBase::of(preset);
        // A heightmap and maps beside the preset must go on top again.
        links.phases[MAPS_SLOT] = LinkPhase::Loading;
        (links.phases[TerrainHeightmap::SLOT], links.fitted) = (LinkPhase::Loading, [None; 2]);
        links.applied[TerrainHeightmap::SLOT] = None;
    }

    fn note_change(&self, settings: &TerrainSettings, links: &mut AssetLinks, restored: bool) {
        links.switch_preset(self, |_| if restored { default() } else { EditBase::of(settings) });
    }
}

impl AssetLink for TerrainHeightmap {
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

fn follow<L: AssetLink>(
    mut terrains: Query<
        (Entity, Option<Ref<L>>, &mut Terrain, &mut TerrainStatus, &mut AssetLinks),
        Allow<Disabled>,
    >,
    assets: Res<Assets<L::Asset>>,
    server: Res<AssetServer>,
    mut changes: MessageReader<AssetEvent<L::Asset>>,
    mut failures: MessageReader<AssetLoadFailedEvent<L::Asset>>,
    mut commands: Commands,
) {
    let (changes, failures): (Vec<_>, Vec<_>) =
        (changes.read().collect(), failures.read().collect());
    for (entity, link, mut terrain, mut status, mut links) in &mut terrains {
        // Nothing here marks the links as changed, so a change comes from a clone or a scene.
        let restored = links.is_changed();
        let links = links.bypass_change_detection();
        if let Some(link) = link.as_ref().filter(|link| link.is_changed()) {
            link.note_change(&terrain, links, restored);
        }
        let held_back = links.hold_back();
        let mut phase = match links.phases[L::SLOT] {
            _ if link.as_ref().is_none_or(|link| restored && links.has_applied(&**link)) => {
                LinkPhase::Applied
            }
            _ if link.as_ref().is_some_and(Ref::is_changed) => LinkPhase::Loading,
            LinkPhase::Failed { .. } if terrain.is_changed() => {
                LinkPhase::Failed { holds_back: false }
            }
            phase => phase,
        };
        if phase != LinkPhase::Applied || link.is_none() {
            links.applied[L::SLOT] = None;
        }
        if let Some(handle) = link.as_deref().map(L::handle) {
            let id = handle.id();
            let mut failure = failures
                .iter()
                .rfind(|failure| failure.id == id)
                .map(|failure| failure.error.to_string());
            let due =
                phase != LinkPhase::Applied || changes.iter().any(|change| change.is_modified(id));
            if let Some(asset) = assets.get(id).filter(|_| due) {
                L::apply(asset, &mut terrain, links);
                links.applied[L::SLOT] = Some(Source::of(handle));
                (phase, status.error) = (LinkPhase::Applied, None);
            } else if phase == LinkPhase::Loading
                && let LoadState::Failed(error) = server.load_state(id)
            {
                (phase, failure) = (
                    LinkPhase::Failed { holds_back: status.land.is_none() },
                    Some(error.to_string()),
                );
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
