//! Which material a terrain is drawn with: a plain one, or the game's own.

use std::any::TypeId;

use bevy::{
    asset::{LoadState, UntypedAssetLoadFailedEvent},
    ecs::entity_disabling::Disabled,
    platform::collections::HashMap,
    prelude::*,
};
use fractal_terrain::TerrainError;

use crate::{
    compat::OnRemove,
    config::TerrainSystems,
    streaming::TerrainChunk,
    terrain::{Activation, Terrain, TerrainStatus, inherit},
};

pub(super) fn plugin(app: &mut App) {
    if !app.world().contains_resource::<Assets<StandardMaterial>>() {
        app.init_asset::<StandardMaterial>();
    }
    app.world_mut().get_resource_or_init::<MaterialTypes>().add::<StandardMaterial>();
    app.add_systems(
        PostUpdate,
        (
            supply_material.in_set(TerrainSystems::Dress),
            report_missing_textures::<StandardMaterial>.in_set(ReportMissingTextures),
        ),
    )
    .configure_sets(
        PostUpdate,
        ReportMissingTextures.in_set(TerrainSystems::Inherit).ambiguous_with(ReportMissingTextures),
    );
}

/// Its systems may report in any order.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
struct ReportMissingTextures;

/// Lets a game draw terrain with its own [`Material`] type.
pub trait TerrainAppExt {
    /// From now on, a `MeshMaterial3d<M>` on a terrain reaches its chunks, in place of the
    /// `StandardMaterial` that they would get, and scattered instances can have one. The game still adds `MaterialPlugin::<M>`.
    fn add_terrain_material<M: Material>(&mut self) -> &mut Self;
}

impl TerrainAppExt for App {
    fn add_terrain_material<M: Material>(&mut self) -> &mut Self {
        if TypeId::of::<M>() == TypeId::of::<StandardMaterial>() {
            return self;
        }
        self.world_mut().get_resource_or_init::<MaterialTypes>().add::<M>();
        self.add_systems(
            PostUpdate,
            (
                report_missing_textures::<M>.in_set(ReportMissingTextures),
                claim::<M>.in_set(TerrainSystems::Dress).before(supply_material),
                inherit::<MeshMaterial3d<M>, TerrainChunk>.in_set(TerrainSystems::Inherit),
            ),
        )
        .add_observer(release::<M>)
    }
}

/// How to give an entity one type of material, and to take that away.
#[derive(Clone, Copy)]
struct MaterialType {
    insert: fn(&mut EntityCommands, UntypedHandle),
    remove: fn(&mut EntityCommands),
}

impl MaterialType {
    fn of<M: Material>() -> Self {
        Self {
            insert: |entity, handle| _ = entity.try_insert(MeshMaterial3d::<M>(handle.typed())),
            remove: |entity| _ = entity.try_remove::<MeshMaterial3d<M>>(),
        }
    }
}

/// The types of material that the plugin can give to an entity.
#[derive(Resource, Default)]
pub(crate) struct MaterialTypes(HashMap<TypeId, MaterialType>);

/// A material of any type.
#[derive(Clone)]
pub(crate) struct ErasedMaterial {
    pub handle: UntypedHandle,
    material_type: MaterialType,
}

impl MaterialTypes {
    fn add<M: Material>(&mut self) {
        self.0.insert(TypeId::of::<M>(), MaterialType::of::<M>());
    }

    pub fn erase(&self, handle: UntypedHandle) -> Option<ErasedMaterial> {
        Some(ErasedMaterial { material_type: *self.0.get(&handle.type_id())?, handle })
    }
}

impl ErasedMaterial {
    pub fn new<M: Material>(handle: Handle<M>) -> Self {
        Self { handle: handle.untyped(), material_type: MaterialType::of::<M>() }
    }

    pub fn insert_on(&self, entity: &mut EntityCommands) {
        (self.material_type.insert)(entity, self.handle.clone());
    }

    pub fn remove_from(&self, entity: &mut EntityCommands) {
        (self.material_type.remove)(entity);
    }
}

/// A terrain that is drawn with something other than `StandardMaterial`.
#[derive(Component)]
pub(crate) struct OwnMaterial;

fn claim<M: Material>(
    terrains: Query<
        Entity,
        (
            With<Terrain>,
            With<MeshMaterial3d<M>>,
            Or<(Without<OwnMaterial>, With<MeshMaterial3d<StandardMaterial>>)>,
        ),
    >,
    mut commands: Commands,
) {
    for terrain in &terrains {
        commands
            .entity(terrain)
            .try_insert(OwnMaterial)
            .try_remove::<MeshMaterial3d<StandardMaterial>>();
    }
}

fn release<M: Material>(
    event: OnRemove<MeshMaterial3d<M>>,
    terrains: Query<(), (With<OwnMaterial>, Allow<Disabled>)>,
    mut commands: Commands,
) {
    if terrains.contains(event.entity) {
        commands.entity(event.entity).try_remove::<OwnMaterial>();
    }
}

/// Dry ground, coloured by its vertices alone.
pub(crate) fn ground_material() -> StandardMaterial {
    StandardMaterial { perceptual_roughness: 1.0, reflectance: 0.1, ..default() }
}

/// The plain material that the plugin gave a terrain.
#[derive(Component)]
pub(crate) struct Supplied(AssetId<StandardMaterial>);

pub(crate) fn supply_material(
    terrains: Query<
        (Entity, Option<&MeshMaterial3d<StandardMaterial>>, Option<&Supplied>),
        (With<Terrain>, Without<OwnMaterial>),
    >,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut commands: Commands,
) {
    for (terrain, material, supplied) in &terrains {
        // A scene saves a handle that has no path as the default one, which is pink.
        let lost = |id: AssetId<StandardMaterial>| {
            id == AssetId::default()
                || (supplied.is_some_and(|supplied| supplied.0 == id) && !materials.contains(id))
        };
        if material.map(|material| material.id()).is_none_or(lost) {
            let material = materials.add(ground_material());
            commands
                .entity(terrain)
                .try_insert((Supplied(material.id()), MeshMaterial3d(material)));
        }
    }
}

/// Bevy does not draw a material that lacks a texture, and says so only in its log.
fn report_missing_textures<M: Material>(
    mut terrains: Query<(Entity, Ref<MeshMaterial3d<M>>, Ref<Activation>, &mut TerrainStatus)>,
    materials: Option<Res<Assets<M>>>,
    server: Res<AssetServer>,
    mut failures: MessageReader<UntypedAssetLoadFailedEvent>,
    mut commands: Commands,
) {
    let any_failed = failures.read().count() > 0;
    for (entity, handle, activation, mut status) in &mut terrains {
        if (any_failed || handle.is_changed() || activation.is_changed())
            && let Some(material) = materials.as_ref().and_then(|materials| materials.get(&*handle))
        {
            material.visit_dependencies(&mut |texture| {
                if let LoadState::Failed(cause) = server.load_state(texture) {
                    let message = format!("the land cannot be drawn until its material's texture is mended or left out: {cause}");
                    status.fail(entity, TerrainError::Data(message), &mut commands);
                }
            });
        }
    }
}
