//! Which of a terrain's kinds can grow, given their numbers and how their models stand.

use std::{
    f32::consts::PI,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use bevy::{
    asset::UntypedAssetId,
    camera::visibility::RenderLayers,
    ecs::system::SystemParam,
    light::{NotShadowCaster, NotShadowReceiver},
    prelude::*,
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
    terrain::{Presence, SolidKind, TerrainStatus, Woods},
};

const MAX_FORMS: usize = 8;
/// For one kind around one viewer.
const MAX_ENTITIES: f32 = 50_000.0;
const MAX_MERGED_VERTICES: f32 = 16_000_000.0;
/// Solid things of one kind for each square unit.
const MAX_SOLID_DENSITY: f32 = 1.0;

/// A kind that is ready to grow.
#[derive(Clone)]
pub(super) struct Kind {
    /// It stays the same for as long as the terrain has a kind of this name.
    pub id: u64,
    pub name: Arc<str>,
    pub rule: Arc<ScatterRule>,
    pub wardrobe: Arc<Wardrobe>,
}

/// A kind's looks.
pub(super) struct Wardrobe {
    pub id: u64,
    pub near: f32,
    pub forms: Vec<ScatterForm>,
    /// One for each form.
    pub looks: Vec<Look>,
    pub flags: RenderFlags,
}

/// What each of a kind's meshes is given, from its terrain and from the kind itself.
#[derive(Clone, PartialEq)]
pub(super) struct RenderFlags {
    pub layers: Option<RenderLayers>,
    pub casts_shadows: bool,
    pub receives_shadows: bool,
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        (self.id, self.wardrobe.id, &self.rule) == (other.id, other.wardrobe.id, &other.rule)
    }
}

/// Things for each square unit of the best ground.
fn packed_density(rule: &ScatterRule) -> f32 {
    rule.density.min(1.0 / (PI * rule.spacing * rule.spacing))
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
        let lengths = self.shape.into_iter().flat_map(|shape| [shape.radius(), shape.height()]);
        let is_sound = lengths.into_iter().all(|length| (1e-3..=100.0).contains(&length));
        check(is_sound, "shape", self.shape, "one with lengths from 0.001 to 100")?;
        check((0.0..=1e6).contains(&self.near), "near", self.near, "from 0 to 1000000")
    }

    /// `None` if it has no shape.
    fn solid(&self, rule: &ScatterRule) -> Result<Option<SolidKind>, TerrainError> {
        let Some(shape) = self.shape else { return Ok(None) };
        let is_sparse = packed_density(rule) <= MAX_SOLID_DENSITY;
        check(
            is_sparse,
            "density",
            rule.density,
            "at most 1 for a solid kind; or leave its `shape` out",
        )?;
        Ok(Some(SolidKind { name: rule.name.as_str().into(), rule: rule.clone(), shape }))
    }

    fn near_in_force(&self) -> f32 {
        self.near.min(self.forms[0].reach)
    }
}

impl Wardrobe {
    /// Refuses what would take too many entities, or too much memory, before any of it is made.
    fn check_load(&self, rule: &ScatterRule) -> Result<(), TerrainError> {
        let count = |rule: &ScatterRule, reach: f32| {
            packed_density(rule) * rule.cover.max(0.25) * PI * reach * reach
        };
        let within = |reach: f32| count(rule, reach);
        let (mut from, mut entities, mut vertices) = (self.near, within(self.near), 0.0);
        for (form, look) in self.forms.iter().zip(&self.looks) {
            let things = within(form.reach) - within(std::mem::replace(&mut from, form.reach));
            match look.merged_vertices() {
                Some(each) => vertices += things * each as f32,
                None => entities += things,
            }
        }
        let avoided = rule.avoid.iter().map(|other| count(&other.rule, from)).fold(0.0, f32::max);
        let loads = [
            (
                avoided,
                MAX_PLACES as f32,
                "things to avoid",
                "its `reach`, or let the other kind avoid it",
            ),
            (within(from), MAX_PLACES as f32, "things", "its `density` or `reach`"),
            (
                entities,
                MAX_ENTITIES,
                "entities",
                "its `density` or `near` or `reach`, or give it a far form of up to 128 vertices",
            ),
            (
                vertices,
                MAX_MERGED_VERTICES,
                "merged vertices",
                "its `density` or `reach`, or give it a simpler far form",
            ),
        ];
        loads.into_iter().find(|(load, most, ..)| load > most).map_or(Ok(()), |(load, most, what, fix)| {
            Err(TerrainError::Data(format!(
                "it would have about {load:.0} {what} around a viewer, past the limit of {most}; lower {fix}"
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

/// What a terrain's kinds come to in one frame.
#[derive(Default)]
struct Resolved {
    kinds: Vec<Kind>,
    solids: Vec<SolidKind>,
    is_loading: bool,
    refusal: Option<TerrainError>,
}

struct Fitting<'a, 'w> {
    models: &'a mut Models<'w>,
    grower: &'a Grower,
    flags: &'a RenderFlags,
    meshes: bool,
}

impl Fitting<'_, '_> {
    fn earlier(&self, name: &str) -> Option<&Kind> {
        self.grower.kinds.iter().find(|kind| &*kind.name == name)
    }

    /// `None` while its models load.
    fn kind(
        &mut self,
        wanted: &ScatterKind,
        rule: ScatterRule,
    ) -> Result<Option<Kind>, TerrainError> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let new_id = || NEXT_ID.fetch_add(1, Ordering::Relaxed);
        let flags = RenderFlags {
            casts_shadows: self.flags.casts_shadows && wanted.shadows,
            ..self.flags.clone()
        };
        let earlier = self.earlier(&rule.name);
        let id = earlier.map_or_else(new_id, |kind| kind.id);
        let kept = earlier.map(|kind| kind.wardrobe.clone()).filter(|wardrobe| {
            (wardrobe.near, &wardrobe.forms, &wardrobe.flags)
                == (wanted.near_in_force(), &wanted.forms, &flags)
                && !self.grower.outdated.contains(&wardrobe.id)
        });
        let wardrobe = match kept {
            Some(kept) => kept,
            None => {
                let looks = wanted.forms.iter().map(|form| match self.meshes {
                    true => self.models.look(&form.model),
                    false => Ok(Some(Look::Unseen)),
                });
                let looks: Vec<_> = looks.collect::<Result<_, _>>()?;
                let Some(looks) = looks.into_iter().collect() else { return Ok(None) };
                let (near, forms) = (wanted.near_in_force(), wanted.forms.clone());
                Arc::new(Wardrobe { id: new_id(), near, forms, looks, flags })
            }
        };
        wardrobe.check_load(&rule)?;
        Ok(Some(Kind { id, name: rule.name.as_str().into(), rule: Arc::new(rule), wardrobe }))
    }

    /// A kind that is loading or refused stays as it was, so that its things keep their entities.
    fn resolve(&mut self, scatter: &TerrainScatter, solids: &[SolidKind]) -> Resolved {
        if let Err(error) = scatter.validate() {
            let refusal =
                Some(TerrainError::Data(format!("`TerrainScatter` is left as it was: {error}")));
            return Resolved {
                kinds: self.grower.kinds.to_vec(),
                solids: solids.to_vec(),
                is_loading: false,
                refusal,
            };
        }
        let mut resolved = Resolved::default();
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
        (Option<Ref<TerrainScatter>>, Ref<Presence>),
        (Option<&RenderLayers>, Has<NotShadowCaster>, Has<NotShadowReceiver>),
        &mut Grower,
        &mut TerrainStatus,
    )>,
    options: Res<TerrainPlugin>,
    mut models: Models,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut changes: Changes,
    mut commands: Commands,
) {
    let scenes = changes.scenes.as_mut().map(modified).unwrap_or_default();
    let (changed, recolored) =
        ([modified(&mut changes.meshes), scenes].concat(), modified(&mut changes.materials));
    for (entity, (scatter, presence), (layers, no_casting, no_receiving), mut grower, mut status) in
        &mut terrains
    {
        let is_new = grower.is_added();
        let grower = &mut *grower;
        grower.entities.planter.retint(&recolored, &mut materials);
        for Kind { wardrobe, .. } in grower.kinds.iter() {
            if changed.iter().any(|&asset| wardrobe.uses(asset))
                || !wardrobe.looks.iter().all(|look| models.is_intact(look))
            {
                grower.outdated.insert(wardrobe.id);
            }
        }
        let flags = RenderFlags {
            layers: layers.cloned(),
            casts_shadows: !no_casting,
            receives_shadows: !no_receiving,
        };
        let has_any = !grower.kinds.is_empty() || !status.solids.is_empty();
        let is_news = scatter.as_ref().map_or(has_any, DetectChanges::is_changed)
            || presence.is_changed()
            || is_new
            || grower.flags.as_ref() != Some(&flags)
            || !grower.outdated.is_empty()
            || grower.is_loading
            || grower.refusal.is_some()
            || status
                .woods
                .as_ref()
                .is_some_and(|woods| woods.layers != status.layers || scatter.is_none());
        if !is_news {
            continue;
        }

        let scatter = scatter.as_deref().filter(|scatter| scatter.enabled);
        let mut fitting =
            Fitting { models: &mut models, grower, flags: &flags, meshes: options.meshes };
        let Resolved { kinds, solids, is_loading, refusal } =
            scatter.map(|scatter| fitting.resolve(scatter, &status.solids)).unwrap_or_default();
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
        if *status.solids != solids {
            status.solids = solids.into();
        }
        grower.outdated.retain(|&id| kinds.iter().any(|kind| kind.wardrobe.id == id));
        if *grower.kinds != kinds {
            grower.kinds = kinds.into();
        }
        (grower.flags, grower.is_loading, grower.refusal) = (Some(flags), is_loading, refusal);
    }
}
