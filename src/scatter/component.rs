use bevy::prelude::*;
use bevy_world_serialization::WorldAsset;
use fractal_terrain::{AvoidedKind, Layer, ScatterRule};

use crate::{flora::Species, terrain::ScatterShape};

/// What grows on this terrain. The default is woods, bushes, grass and boulders that suit its
/// palette, or in a world the plants that its biomes name. It needs no assets.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_fractal_terrain::prelude::*;
/// fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
///     let palms = ScatterKind::new("palm", ScatterModel::Scene(assets.load("palm.glb#Scene0")))
///         .with_density(0.004)
///         .with_spacing(5.0)
///         .with_near_sea(60.0);
///     commands.spawn((Terrain::from(Preset::Island), TerrainScatter::default().with_kind(palms)));
/// }
/// ```
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Default, Clone)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain"]
#[doc(alias("foliage", "vegetation", "instancing"))]
pub struct TerrainScatter {
    /// Up to [`MAX_KINDS`](crate::limits::MAX_KINDS), each with a name of its own.
    pub kinds: Vec<ScatterKind>,
    /// Whether anything grows. Default `true`.
    pub enabled: bool,
    /// What every kind's density is multiplied by, from 0 to 4. Default 1.
    pub density: f32,
    /// The wind that moves the plants, along the terrain's x and z, up to 50 units a second.
    pub wind: Vec2,
    /// Whether the kinds that have a [`shape`](ScatterKind::shape) get colliders around each body with
    /// `NeedsGround`. It needs the `avian` or `rapier` feature. Default `false`.
    // Scenes that were saved before there was this field lack it, as they do a kind's last three.
    #[reflect(default)]
    pub solid: bool,
    /// Whether, in a [world](crate::TerrainSettings::world), the built-in kinds are those that its biomes
    /// name: it then adds palms, ferns and the like, and leaves out a default kind that no biome has.
    /// `true` by default, and `false` from [`new`](Self::new).
    #[reflect(default)]
    pub biome_kinds: bool,
}

impl TerrainScatter {
    /// These kinds alone.
    pub fn new(kinds: impl IntoIterator<Item = ScatterKind>) -> Self {
        Self {
            kinds: kinds.into_iter().collect(),
            enabled: true,
            density: 1.0,
            wind: vec2(3.0, 1.5),
            solid: false,
            biome_kinds: false,
        }
    }

    /// Adds to [`kinds`](Self::kinds), in place of any that has the same name.
    #[must_use]
    pub fn with_kind(mut self, kind: impl Into<ScatterKind>) -> Self {
        let kind = kind.into();
        self.kinds.retain(|other| other.rule.name != kind.rule.name);
        self.kinds.push(kind);
        self
    }

    /// Sets [`enabled`](Self::enabled).
    #[must_use]
    pub fn with_enabled(self, enabled: bool) -> Self {
        Self { enabled, ..self }
    }

    /// Sets [`density`](Self::density).
    #[must_use]
    pub fn with_density(self, density: f32) -> Self {
        Self { density, ..self }
    }

    /// Sets [`wind`](Self::wind).
    #[must_use]
    pub fn with_wind(self, wind: Vec2) -> Self {
        Self { wind, ..self }
    }

    /// Sets [`solid`](Self::solid).
    #[must_use]
    pub fn with_solid(self, solid: bool) -> Self {
        Self { solid, ..self }
    }

    /// Sets [`biome_kinds`](Self::biome_kinds).
    #[must_use]
    pub fn with_biome_kinds(self, biome_kinds: bool) -> Self {
        Self { biome_kinds, ..self }
    }

    /// The rule that one of its kinds grows by, at its [`density`](Self::density). Where that avoids
    /// another of its kinds, it has the other's rule as it is now.
    pub fn rule_of(&self, kind: &ScatterKind) -> ScatterRule {
        let mut rule = kind.rule.clone().with_density(kind.rule.density * self.density);
        for AvoidedKind { rule: avoided, .. } in &mut rule.avoid {
            if let Some(other) = self.kinds.iter().find(|other| other.rule.name == avoided.name) {
                *avoided = other.rule.clone().with_density(other.rule.density * self.density);
                avoided.avoid.clear();
            }
        }
        rule
    }
}

/// One kind of instance: where it grows, and what it looks like from each distance.
#[derive(Clone, Debug, PartialEq, Reflect)]
#[reflect(Clone)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain"]
#[doc(alias("prototype", "foliage type"))]
pub struct ScatterKind {
    /// Its name, and where it grows.
    pub rule: ScatterRule,
    /// From one to eight, the nearest first. The last thins out towards its reach.
    #[doc(alias("lods"))]
    pub forms: Vec<ScatterForm>,
    /// Within this distance of a viewer, and a little more, each is an entity with
    /// [`Scattered`](super::Scattered). It counts up to the first form's reach. Default 100.
    #[doc(alias("lod distance"))]
    pub near: f32,
    /// What bodies collide with, if the scatter is [`solid`](TerrainScatter::solid). The built-in
    /// trees and boulders have one. Default none.
    #[reflect(default)]
    pub shape: Option<ScatterShape>,
    /// Whether it casts shadows. No kind does on a terrain with `NotShadowCaster`. Default `true`.
    #[reflect(default = "yes")]
    pub shadows: bool,
    /// Whether the first form's scene is spawned under each near instance, with all its children and components.
    /// That of a [`Plant`](ScatterModel::Plant) loses its materials, since the instance draws it. Default `false`.
    #[reflect(default)]
    pub whole_scene: bool,
}

fn yes() -> bool {
    true
}

/// What a kind looks like up to some distance.
#[derive(Clone, Debug, PartialEq, Reflect)]
#[reflect(Clone)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain"]
#[doc(alias("lod"))]
pub struct ScatterForm {
    /// Past [`near`](ScatterKind::near), a model of up to 128 vertices is merged with its neighbours
    /// into one mesh. A larger one stays an entity.
    pub model: ScatterModel,
    /// The distance, in the terrain's own units. It counts up to 4096 samples.
    #[doc(alias("lod distance", "draw distance"))]
    pub reach: f32,
}

/// Something to draw, whose foot is at its origin and whose top is towards +y.
#[derive(Clone, Debug, PartialEq, Reflect)]
#[reflect(Clone)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain"]
#[doc(alias("impostor"))]
pub enum ScatterModel {
    /// One of the plugin's own. It has a simple form of its own past [`near`](ScatterKind::near).
    BuiltIn(Species),
    /// A mesh and a material; see [`ScatterModel::mesh`].
    Mesh(Handle<Mesh>, UntypedHandle),
    /// The meshes of a scene, such as a glTF file's, with their `StandardMaterial`s.
    Scene(Handle<WorldAsset>),
    /// A scene that is drawn as the built-in plants are: it sways, cross-fades into impostors that are made for it, and
    /// colours the far woods, unless its rule has a [`canopy`](ScatterRule::canopy).
    ///
    /// It keeps its materials' base colours and textures, and what is cut out counts as leaves. It may have up
    /// to 250,000 triangles and 16 materials. Its meshes and images must be in the main world, and uncompressed.
    Plant(Handle<WorldAsset>),
}

impl ScatterModel {
    /// A mesh and a material. For any but `StandardMaterial`, call
    /// [`add_terrain_material`](crate::TerrainAppExt::add_terrain_material).
    pub fn mesh<M: Material>(mesh: Handle<Mesh>, material: Handle<M>) -> Self {
        Self::Mesh(mesh, material.untyped())
    }
}

macro_rules! forward_builders {
    ($($method:ident($argument:ident: $type:ty)),* $(,)?) => {
        impl ScatterKind {
            $(
                #[doc = concat!("Sets the rule's [`", stringify!($argument), "`](ScatterRule::", stringify!($argument), ").")]
                #[must_use]
                pub fn $method(self, $argument: $type) -> Self {
                    Self { rule: self.rule.$method($argument), ..self }
                }
            )*
        }
    };
}

forward_builders!(
    with_name(name: impl Into<String>),
    with_density(density: f32),
    with_spacing(spacing: f32),
    with_heights(heights: [f32; 2]),
    with_slopes(slopes: [f32; 2]),
    with_layers(layers: impl Into<Vec<Layer>>),
    with_green_belt(green_belt: [f32; 2]),
    with_near_fresh_water(near_fresh_water: f32),
    with_near_sea(near_sea: f32),
    with_cover(cover: f32),
    with_wood_size(wood_size: f32),
    with_sizes(sizes: [f32; 2]),
    with_turn(turn: f32),
    with_tint(tint: f32),
    with_lean(lean: f32),
    with_canopy(canopy: [f32; 3]),
);

impl ScatterKind {
    /// A kind with the default rule, which shows up to 400 units away.
    pub fn new(name: impl Into<String>, model: ScatterModel) -> Self {
        Self {
            rule: ScatterRule::new(name),
            forms: vec![ScatterForm { model, reach: 400.0 }],
            near: 100.0,
            shape: None,
            shadows: true,
            whole_scene: false,
        }
    }

    /// Sets the [`reach`](ScatterForm::reach) of the last form so far.
    #[must_use]
    pub fn with_reach(mut self, reach: f32) -> Self {
        self.forms.last_mut().into_iter().for_each(|form| form.reach = reach);
        self
    }

    /// Adds a simpler form, for the distances from the last one's reach to this.
    #[must_use]
    pub fn with_far_form(mut self, model: ScatterModel, reach: f32) -> Self {
        self.forms.push(ScatterForm { model, reach });
        self
    }

    /// Sets [`near`](Self::near).
    #[must_use]
    pub fn with_near(self, near: f32) -> Self {
        Self { near, ..self }
    }

    /// Sets [`shape`](Self::shape).
    #[must_use]
    pub fn with_shape(self, shape: ScatterShape) -> Self {
        Self { shape: Some(shape), ..self }
    }

    /// Sets [`shadows`](Self::shadows).
    #[must_use]
    pub fn with_shadows(self, shadows: bool) -> Self {
        Self { shadows, ..self }
    }

    /// Sets [`whole_scene`](Self::whole_scene).
    #[must_use]
    pub fn with_whole_scene(self, whole_scene: bool) -> Self {
        Self { whole_scene, ..self }
    }

    /// Leaves out those of its instances that are within `distance` of one of `other`; see
    /// [`ScatterRule::avoid`].
    #[must_use]
    pub fn with_avoid(self, other: &Self, distance: f32) -> Self {
        Self { rule: self.rule.with_avoid(&other.rule, distance), ..self }
    }
}
