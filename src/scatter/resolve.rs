//! Which of a terrain's kinds can be shown, given their settings and whether their models have loaded.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use bevy::{
    asset::UntypedAssetId,
    camera::visibility::RenderLayers,
    ecs::system::SystemParam,
    light::{NotShadowCaster, NotShadowReceiver},
    prelude::*,
};
use bevy_world_serialization::WorldAsset;
use fractal_terrain::{ScatterRule, TerrainError};

use super::{
    ScatterKind, TerrainScatter,
    default_kinds::named_kinds,
    lod::{LodSet, ResolvedKind},
    model::{LodModel, ModelLoader},
    render_flags::RenderFlags,
    streamer::ScatterStreamer,
};
use crate::{
    config::TerrainPlugin,
    terrain::{Activation, CanopyRules, SolidKind, Terrain, TerrainStatus},
};

/// The assets that have changed in this frame.
#[derive(SystemParam)]
pub(super) struct AssetChanges<'w, 's> {
    meshes: MessageReader<'w, 's, AssetEvent<Mesh>>,
    materials: MessageReader<'w, 's, AssetEvent<StandardMaterial>>,
    images: MessageReader<'w, 's, AssetEvent<Image>>,
    scenes: Option<MessageReader<'w, 's, AssetEvent<WorldAsset>>>,
}

fn modified<A: Asset>(events: &mut MessageReader<AssetEvent<A>>) -> Vec<UntypedAssetId> {
    let id = |event: &AssetEvent<A>| match event {
        AssetEvent::Modified { id } => Some(id.untyped()),
        _ => None,
    };
    events.read().filter_map(id).collect()
}

/// What a terrain's kinds come to in one frame.
#[derive(Default)]
struct Resolved {
    kinds: Vec<ResolvedKind>,
    solids: Vec<SolidKind>,
    is_loading: bool,
    refusal: Option<TerrainError>,
}

impl Resolved {
    fn store(
        self,
        scatter: Option<&TerrainScatter>,
        streamer: &mut ScatterStreamer,
        status: &mut Mut<TerrainStatus>,
    ) {
        let Self { kinds, solids, is_loading, refusal } = self;
        // The ground does not wait for models, so that the first view has its canopy.
        let rule_of = |scatter: &TerrainScatter, kind: &ScatterKind| {
            let (rule, known) =
                (scatter.rule_of(kind), kinds.iter().find(|known| *known.name == kind.rule.name));
            ScatterRule::clone(known.map_or(&rule, |known| &known.rule))
        };
        let rules = match scatter.filter(|_| is_loading) {
            Some(scatter) => scatter.kinds.iter().map(|kind| rule_of(scatter, kind)).collect(),
            None => Vec::from_iter(kinds.iter().map(|kind| (*kind.rule).clone())),
        };
        let canopy_rules = CanopyRules::new(rules, &status.layers);
        if status.canopy_rules.as_deref() != canopy_rules.as_ref() {
            (status.canopy_rules, status.settled) = (canopy_rules.map(Arc::new), false);
        }
        if *status.solids != solids {
            status.solids = solids.into();
        }
        streamer.outdated.retain(|&id| kinds.iter().any(|kind| kind.lod_set.id == id));
        if *streamer.kinds != kinds {
            streamer.kinds = kinds.into();
        }
        (streamer.is_loading, streamer.refusal) = (is_loading, refusal);
    }
}

struct Resolver<'a, 'w> {
    loader: &'a mut ModelLoader<'w>,
    streamer: &'a ScatterStreamer,
    flags: &'a RenderFlags,
    meshes: bool,
}

impl Resolver<'_, '_> {
    fn earlier(&self, name: &str) -> Option<&ResolvedKind> {
        self.streamer.kinds.iter().find(|kind| &*kind.name == name)
    }

    /// `None` while its models load.
    fn kind(
        &mut self,
        wanted: &ScatterKind,
        mut rule: ScatterRule,
    ) -> Result<Option<ResolvedKind>, TerrainError> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let new_id = || NEXT_ID.fetch_add(1, Ordering::Relaxed);
        let flags = RenderFlags {
            casts_shadows: self.flags.casts_shadows && wanted.shadows,
            ..self.flags.clone()
        };
        let earlier = self.earlier(&rule.name);
        let id = earlier.map_or_else(new_id, |kind| kind.id);
        let kept = earlier.map(|kind| kind.lod_set.clone()).filter(|lod_set| {
            (lod_set.near, &lod_set.forms, &lod_set.flags, lod_set.scene.as_ref())
                == (wanted.near_in_force(), &wanted.forms, &flags, wanted.near_scene())
                && !self.streamer.outdated.contains(&lod_set.id)
        });
        let lod_set = match kept {
            Some(kept) => kept,
            None => {
                let models = wanted.forms.iter().map(|form| match self.meshes {
                    true => self.loader.load(&form.model),
                    false => Ok(Some(LodModel::Headless)),
                });
                let models: Vec<_> = models.collect::<Result<_, _>>()?;
                let Some(models) = models.into_iter().collect() else { return Ok(None) };
                let (near, forms) = (wanted.near_in_force(), wanted.forms.clone());
                Arc::new(LodSet {
                    id: new_id(),
                    near,
                    forms,
                    models,
                    flags,
                    scene: wanted.near_scene().cloned(),
                })
            }
        };
        lod_set.check_load(&rule)?;
        rule.canopy = rule.canopy.or_else(|| lod_set.models.iter().find_map(LodModel::canopy));
        Ok(Some(ResolvedKind {
            id,
            name: rule.name.as_str().into(),
            rule: Arc::new(rule),
            lod_set,
        }))
    }

    /// A kind that is loading or refused stays as it was, so that its instances keep their entities.
    fn resolve(&mut self, scatter: &TerrainScatter, solids: &[SolidKind]) -> Resolved {
        if let Err(error) = scatter.validate() {
            let refusal =
                Some(TerrainError::Data(format!("`TerrainScatter` is left as it was: {error}")));
            return Resolved {
                kinds: self.streamer.kinds.to_vec(),
                solids: solids.to_vec(),
                is_loading: false,
                refusal,
            };
        }
        let names = self.streamer.named_kinds.as_deref().unwrap_or_default();
        let mut resolved = Resolved { refusal: scatter.check_named(names).err(), ..default() };
        for (index, wanted) in scatter.kinds.iter().enumerate() {
            let (rule, name) = (scatter.rule_of(wanted), &wanted.rule.name);
            let checked = wanted.validate(&scatter.kinds[..index]).and_then(|()| rule.validate());
            // Bodies collide with a kind whatever becomes of its models.
            let solid =
                checked.and_then(|()| if scatter.solid { wanted.solid(&rule) } else { Ok(None) });
            let is_first = scatter.kinds[..index].iter().all(|other| other.rule.name != *name);
            let last_solid =
                || solids.iter().find(|solid| is_first && scatter.solid && *solid.name == **name);
            resolved.solids.extend(solid.clone().unwrap_or_else(|_| last_solid().cloned()));
            match solid.and_then(|_| self.kind(wanted, rule)) {
                Ok(Some(kind)) => {
                    resolved.kinds.push(kind);
                    continue;
                }
                Ok(None) => resolved.is_loading = true,
                Err(error) => {
                    let message = || format!("the kind {name:?} cannot be scattered: {error}");
                    resolved.refusal.get_or_insert_with(|| TerrainError::Data(message()));
                }
            }
            resolved.kinds.extend(self.earlier(name).filter(|_| is_first).cloned());
        }
        resolved
    }
}

pub(super) fn resolve(
    mut terrains: Query<(
        Entity,
        (&Terrain, Option<Ref<TerrainScatter>>, Ref<Activation>),
        (Option<&RenderLayers>, Has<NotShadowCaster>, Has<NotShadowReceiver>),
        &mut ScatterStreamer,
        &mut TerrainStatus,
    )>,
    options: Res<TerrainPlugin>,
    mut loader: ModelLoader,
    mut changes: AssetChanges,
    mut commands: Commands,
) {
    let scenes = changes.scenes.as_mut().map(modified).unwrap_or_default();
    let (changed, recolored) =
        ([modified(&mut changes.meshes), scenes].concat(), modified(&mut changes.materials));
    loader.cache.forget(&[&changed[..], &recolored, &modified(&mut changes.images)].concat());
    for (
        entity,
        (terrain, scatter, activation),
        (layers, no_casting, no_receiving),
        mut streamer,
        mut status,
    ) in &mut terrains
    {
        let is_new = streamer.is_added();
        let streamer = &mut *streamer;
        streamer.entities.spawner.tints.update(&recolored, &mut loader.materials);
        for ResolvedKind { lod_set, .. } in streamer.kinds.iter() {
            if changed.iter().any(|&asset| lod_set.uses(asset))
                || !lod_set.models.iter().all(|lod_model| loader.is_intact(lod_model))
            {
                streamer.outdated.insert(lod_set.id);
            }
        }
        let flags = RenderFlags {
            layers: layers.cloned(),
            casts_shadows: !no_casting,
            receives_shadows: !no_receiving,
        };
        // The first view has its canopy only if this does not wait for land.
        let last_good =
            status.land().filter(|_| status.error.is_some() && streamer.refusal.is_none());
        let settings = last_good.map_or(&terrain.0, |land| land.settings());
        let names = named_kinds(settings);
        let has_new_names = match (&names, &streamer.named_kinds) {
            (Some(names), Some(known)) => names != known,
            (names, known) => names.is_some() != known.is_some(),
        };
        let has_any = !streamer.kinds.is_empty() || !status.solids.is_empty();
        let has_changed = scatter.as_ref().map_or(has_any, DetectChanges::is_changed)
            || activation.is_changed()
            || is_new
            || has_new_names
            || streamer.flags.as_ref() != Some(&flags)
            || !streamer.outdated.is_empty()
            || streamer.is_loading
            || streamer.refusal.is_some()
            || status.canopy_rules.as_ref().is_some_and(|canopy_rules| {
                canopy_rules.layers != status.layers || scatter.is_none()
            });
        if !has_changed {
            continue;
        }

        streamer.named_kinds = names.map(|names| names.into_iter().map(String::from).collect());
        let scatter = scatter.as_deref().filter(|scatter| scatter.enabled);
        let scatter = scatter
            .map(|scatter| TerrainScatter { kinds: scatter.kinds_on(settings), ..scatter.clone() });
        let scatter = scatter.as_ref();
        let mut resolver =
            Resolver { loader: &mut loader, streamer, flags: &flags, meshes: options.meshes };
        let resolved =
            scatter.map(|scatter| resolver.resolve(scatter, &status.solids)).unwrap_or_default();
        if streamer.refusal != resolved.refusal {
            status.error.take_if(|error| Some(&*error) == streamer.refusal.as_ref());
            if let Some(error) = &resolved.refusal {
                status.fail(entity, error.clone(), &mut commands);
            }
        }
        resolved.store(scatter, streamer, &mut status);
        streamer.flags = Some(flags);
    }
}
