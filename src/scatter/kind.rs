//! Which of a terrain's kinds can grow, given their numbers and how their models stand.

use std::{
    f32::consts::PI,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use bevy::{
    asset::UntypedAssetId, camera::visibility::RenderLayers, ecs::system::SystemParam, prelude::*,
};
use bevy_world_serialization::WorldAsset;
use fractal_terrain::{
    ScatterRule, TerrainError,
    limits::{MAX_KINDS, MAX_PLACES},
};

use super::{
    ScatterForm, ScatterKind, ScatterModel, TerrainScatter,
    grower::Grower,
    model::{Look, Models},
};
use crate::{
    config::TerrainPlugin,
    terrain::{Presence, TerrainStatus, Woods},
};

const MAX_FORMS: usize = 8;
/// For one kind around one viewer.
const MAX_ENTITIES: f32 = 50_000.0;
const MAX_MERGED_VERTICES: f32 = 16_000_000.0;

/// A kind that is ready to grow.
#[derive(Clone)]
pub(super) struct Kind {
    pub name: Arc<str>,
    pub rule: Arc<ScatterRule>,
    pub wardrobe: Arc<Wardrobe>,
}

/// A kind's looks. Its things keep their entities for as long as it keeps this.
pub(super) struct Wardrobe {
    pub id: u64,
    pub near: f32,
    pub forms: Vec<ScatterForm>,
    /// One for each form.
    pub looks: Vec<Look>,
    pub layers: Option<RenderLayers>,
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        self.wardrobe.id == other.wardrobe.id && self.rule == other.rule
    }
}

fn check(
    holds: bool,
    field: &'static str,
    found: impl std::fmt::Debug,
    expected: &str,
) -> Result<(), TerrainError> {
    holds
        .then_some(())
        .ok_or_else(|| TerrainError::setting(field, format_args!("{found:?}"), expected))
}

impl TerrainScatter {
    fn validate(&self) -> Result<(), TerrainError> {
        check((0.0..=4.0).contains(&self.density), "density", self.density, "from 0 to 4")?;
        check(self.wind.length() <= 50.0, "wind", self.wind, "at most 50 long")?;
        check(
            self.kinds.len() <= MAX_KINDS,
            "kinds",
            self.kinds.len(),
            &format!("at most {MAX_KINDS}"),
        )
    }
}

impl ScatterKind {
    fn validate(&self, earlier: &[Self]) -> Result<(), TerrainError> {
        let reaches = Vec::from_iter(self.forms.iter().map(|form| form.reach));
        let rising =
            reaches.is_sorted() && reaches.iter().all(|reach| (1e-3..=1e6).contains(reach));
        let is_new = earlier.iter().all(|other| other.rule.name != self.rule.name);
        check(is_new, "name", &self.rule.name, "unlike every other kind's")?;
        check((1..=MAX_FORMS).contains(&reaches.len()), "forms", reaches.len(), "from 1 to 8")?;
        check(rising, "reach", &reaches, "above 0, up to 1000000, and the nearest first")?;
        check((0.0..=1e6).contains(&self.near), "near", self.near, "from 0 to 1000000")
    }

    fn near_in_force(&self) -> f32 {
        self.near.min(self.forms[0].reach)
    }
}

impl Wardrobe {
    /// Refuses what would take too many entities, or too much memory, before any of it is made.
    fn check_load(&self, rule: &ScatterRule) -> Result<(), TerrainError> {
        let density =
            rule.density.min(1.0 / (PI * rule.spacing * rule.spacing)) * rule.cover.max(0.25);
        let within = |reach: f32| density * PI * reach * reach;
        let (mut from, mut entities, mut vertices) = (self.near, within(self.near), 0.0);
        for (form, look) in self.forms.iter().zip(&self.looks) {
            let things = within(form.reach) - within(std::mem::replace(&mut from, form.reach));
            match look.merged_vertices() {
                Some(each) => vertices += things * each as f32,
                None => entities += things,
            }
        }
        let loads = [
            (within(from), MAX_PLACES as f32, "things", "`reach`"),
            (
                entities,
                MAX_ENTITIES,
                "entities",
                "`near` or `reach`, or give it a far form of up to 128 vertices",
            ),
            (
                vertices,
                MAX_MERGED_VERTICES,
                "merged vertices",
                "`reach`, or give it a simpler far form",
            ),
        ];
        loads.into_iter().find(|(load, most, ..)| load > most).map_or(Ok(()), |(load, most, what, fix)| {
            Err(TerrainError::Data(format!(
                "it would have about {load:.0} {what} around a viewer, past the limit of {most}; lower its `density` or {fix}"
            )))
        })
    }

    fn uses(&self, asset: UntypedAssetId) -> bool {
        self.looks.iter().any(|look| look.uses(asset))
            || self.forms.iter().any(
                |form| matches!(&form.model, ScatterModel::Scene(scene) if asset == scene.id()),
            )
    }
}

/// The assets that have changed in this frame.
#[derive(SystemParam)]
pub(super) struct Changes<'w, 's> {
    meshes: MessageReader<'w, 's, AssetEvent<Mesh>>,
    materials: MessageReader<'w, 's, AssetEvent<StandardMaterial>>,
    scenes: Option<MessageReader<'w, 's, AssetEvent<WorldAsset>>>,
}

fn modified<A: Asset>(events: &mut MessageReader<AssetEvent<A>>) -> Vec<UntypedAssetId> {
    let id = |event: &AssetEvent<A>| match event {
        AssetEvent::Modified { id } => Some(id.untyped()),
        _ => None,
    };
    events.read().filter_map(id).collect()
}

struct Fitting<'a, 'w> {
    models: &'a mut Models<'w>,
    known: &'a [Kind],
    layers: Option<&'a RenderLayers>,
    meshes: bool,
}

impl Fitting<'_, '_> {
    /// `None` while its models load.
    fn kind(
        &mut self,
        wanted: &ScatterKind,
        rule: ScatterRule,
    ) -> Result<Option<Kind>, TerrainError> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        rule.validate()?;
        let kept = self.known.iter().find(|Kind { name, wardrobe, .. }| {
            (&**name, wardrobe.near, &wardrobe.forms, wardrobe.layers.as_ref())
                == (&*rule.name, wanted.near_in_force(), &wanted.forms, self.layers)
        });
        let wardrobe = match kept {
            Some(kept) => kept.wardrobe.clone(),
            None => {
                let looks = wanted.forms.iter().map(|form| match self.meshes {
                    true => self.models.look(&form.model),
                    false => Ok(Some(Look::Unseen)),
                });
                let looks: Vec<_> = looks.collect::<Result<_, _>>()?;
                let Some(looks) = looks.into_iter().collect() else { return Ok(None) };
                let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
                Arc::new(Wardrobe {
                    id,
                    near: wanted.near_in_force(),
                    forms: wanted.forms.clone(),
                    looks,
                    layers: self.layers.cloned(),
                })
            }
        };
        wardrobe.check_load(&rule)?;
        Ok(Some(Kind { name: rule.name.as_str().into(), rule: Arc::new(rule), wardrobe }))
    }
}

pub(super) fn resolve(
    mut terrains: Query<(
        Entity,
        (Option<Ref<TerrainScatter>>, Option<&RenderLayers>, Ref<Presence>),
        &mut Grower,
        &mut TerrainStatus,
    )>,
    options: Res<TerrainPlugin>,
    mut models: Models,
    mut changes: Changes,
    mut commands: Commands,
) {
    let scenes = changes.scenes.as_mut().map(modified).unwrap_or_default();
    let changed =
        [modified(&mut changes.meshes), modified(&mut changes.materials), scenes].concat();
    for (entity, (scatter, layers, presence), mut grower, mut status) in &mut terrains {
        let is_sound = |Kind { wardrobe, .. }: &&Kind| {
            wardrobe.layers.as_ref() == layers
                && !changed.iter().any(|&asset| wardrobe.uses(asset))
                && wardrobe.looks.iter().all(|look| models.is_intact(look))
        };
        let known: Vec<Kind> = grower.kinds.iter().filter(is_sound).cloned().collect();
        let is_news = scatter.as_ref().map_or(!known.is_empty(), DetectChanges::is_changed)
            || presence.is_changed()
            || grower.is_added()
            || known.len() < grower.kinds.len()
            || grower.is_loading
            || grower.refusal.is_some()
            || status
                .woods
                .as_ref()
                .is_some_and(|woods| woods.layers != status.layers || scatter.is_none());
        if !is_news {
            continue;
        }

        let mut fitting =
            Fitting { models: &mut models, known: &known, layers, meshes: options.meshes };
        let (mut kinds, mut is_loading, mut refusal) = (Vec::new(), false, None);
        let scatter = scatter.as_deref().filter(|scatter| scatter.enabled);
        if let Some(Err(error)) = scatter.map(TerrainScatter::validate) {
            refusal =
                Some(TerrainError::Data(format!("`TerrainScatter` is left as it was: {error}")));
            kinds.clone_from(&known);
        } else if let Some(scatter) = scatter {
            for (index, wanted) in scatter.kinds.iter().enumerate() {
                let checked = wanted.validate(&scatter.kinds[..index]);
                match checked.and_then(|()| fitting.kind(wanted, scatter.rule_of(wanted))) {
                    Ok(Some(kind)) => kinds.push(kind),
                    Ok(None) => is_loading = true,
                    Err(error) => {
                        let message = || {
                            format!("the kind {:?} cannot be scattered: {error}", wanted.rule.name)
                        };
                        refusal.get_or_insert_with(|| TerrainError::Data(message()));
                    }
                }
            }
        }
        if grower.refusal != refusal {
            status.error.take_if(|error| Some(&*error) == grower.refusal.as_ref());
            if let Some(error) = &refusal {
                status.fail(entity, error.clone(), &mut commands);
            }
        }
        // The ground does not wait for models, so that the first view has its woods.
        let rules = match scatter.filter(|_| is_loading) {
            Some(scatter) => scatter.kinds.iter().map(|kind| scatter.rule_of(kind)).collect(),
            None => Vec::from_iter(kinds.iter().map(|kind| (*kind.rule).clone())),
        };
        let woods = Woods::new(rules, &status.layers);
        if status.woods.as_deref() != woods.as_ref() {
            (status.woods, status.settled) = (woods.map(Arc::new), false);
        }
        if *grower.kinds != kinds {
            grower.kinds = kinds.into();
        }
        (grower.is_loading, grower.refusal) = (is_loading, refusal);
    }
}
