//! Reading a game's own scene as a model, and spawning it whole under a near instance.

use bevy::{asset::UntypedAssetId, mesh::PrimitiveTopology, prelude::*};
use bevy_world_serialization::{WorldAsset, WorldAssetRoot, WorldInstanceReady};
use fractal_terrain::TerrainError;

use super::render_flags::RenderFlags;
use crate::flora::{MAX_MATERIALS, MAX_TRIANGLES, ModelMaterial, PlantModel};

pub(super) type ScenePart = (Handle<Mesh>, Handle<StandardMaterial>, Transform);

pub(super) fn unusable(cause: impl Into<String>) -> TerrainError {
    TerrainError::Data(cause.into())
}

pub(super) fn parts_of(scene: Option<&WorldAsset>) -> Result<Vec<ScenePart>, TerrainError> {
    let scene = &scene.ok_or_else(|| unusable("its scene is not among the assets; load it"))?.world;
    let part = |entity: EntityRef| {
        let ancestors = std::iter::successors(Some(entity), |entity| {
            scene.get_entity(entity.get::<ChildOf>()?.parent()).ok()
        });
        let transforms = ancestors.filter_map(|entity| entity.get::<Transform>().copied());
        Some((
            entity.get::<Mesh3d>()?.0.clone(),
            entity.get::<MeshMaterial3d<StandardMaterial>>()?.0.clone(),
            transforms.fold(Transform::IDENTITY, |within, parent| parent * within),
        ))
    };
    let parts = Vec::from_iter(scene.iter_entities().filter_map(part));
    match parts.is_empty() {
        true => Err(unusable(
            "its scene has no mesh with a `StandardMaterial`; name another, such as `#Scene0`",
        )),
        false => Ok(parts),
    }
}

/// A copy of the parts, for a background task, and the assets that it is from. All limits are checked before anything is copied.
pub(super) fn plant_model(
    parts: &[ScenePart],
    (meshes, materials, images): (&Assets<Mesh>, &Assets<StandardMaterial>, &Assets<Image>),
) -> Result<(PlantModel, Vec<UntypedAssetId>), TerrainError> {
    let unreadable = |what: &str| {
        unusable(format!(
            "its model's {what} cannot be read; keep it in the main world and uncompressed, or use `ScatterModel::Scene`"
        ))
    };
    let (mut placed, mut used, mut triangles) = (Vec::new(), Vec::new(), 0);
    // A part that is scaled to nothing does not show.
    for (mesh, material, transform) in
        parts.iter().filter(|(.., transform)| transform.scale.abs().min_element() > 0.0)
    {
        let is_readable = |mesh: &&Mesh| mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).is_ok();
        let mesh = meshes.get(mesh).filter(is_readable).ok_or_else(|| unreadable("mesh"))?;
        if mesh.primitive_topology() == PrimitiveTopology::TriangleList {
            triangles += mesh.indices().map_or(mesh.count_vertices(), |indices| indices.len()) / 3;
            used.extend((!used.contains(&material)).then_some(material));
            placed.push((
                mesh,
                used.iter().position(|known| *known == material).unwrap_or(0),
                *transform,
            ));
        }
    }
    if triangles > MAX_TRIANGLES || used.len() > MAX_MATERIALS {
        return Err(unusable(format!(
            "its model has {triangles} triangles and {} materials, past the limit of {MAX_TRIANGLES} and {MAX_MATERIALS}; make it simpler",
            used.len()
        )));
    }
    let mut sources = Vec::from_iter(
        parts.iter().flat_map(|(mesh, material, _)| [mesh.id().untyped(), material.id().untyped()]),
    );
    let read = |handle: &Handle<StandardMaterial>| {
        let material = materials.get(handle).ok_or_else(|| unreadable("material"))?;
        sources.extend(material.base_color_texture.as_ref().map(|image| image.id().untyped()));
        let image = |handle| {
            images
                .get(handle)
                .filter(|image| image.get_color_at(0, 0).is_ok())
                .ok_or_else(|| unreadable("texture"))
        };
        Ok((material, material.base_color_texture.as_ref().map(image).transpose()?))
    };
    let used = used.into_iter().map(read).collect::<Result<Vec<_>, TerrainError>>()?;
    let copy = |(material, image): (&StandardMaterial, Option<&Image>)| ModelMaterial {
        color: material.base_color.to_linear().to_vec4(),
        image: image.cloned(),
        cutoff: match material.alpha_mode {
            AlphaMode::Opaque => None,
            AlphaMode::Mask(cutoff) => Some(cutoff),
            _ => Some(0.5),
        },
        uv_transform: material.uv_transform,
    };
    let meshes = placed
        .into_iter()
        .map(|(mesh, material, transform)| (mesh.clone().transformed_by(transform), material));
    Ok((
        PlantModel { meshes: meshes.collect(), materials: used.into_iter().map(copy).collect() },
        sources,
    ))
}

/// On the child of a near instance that its whole scene is spawned under.
#[derive(Component)]
pub(super) struct NearScene {
    pub flags: RenderFlags,
    /// What draws the instance until the scene is there. With none, the instance draws itself, and the scene's meshes must not.
    pub stand_ins: Vec<Entity>,
}

impl NearScene {
    pub fn under(self, instance: Entity, scene: &Handle<WorldAsset>) -> impl Bundle {
        (
            ChildOf(instance),
            WorldAssetRoot(scene.clone()),
            Transform::IDENTITY,
            Visibility::Inherited,
            self,
        )
    }
}

pub(super) fn dress_near_scene(
    ready: On<WorldInstanceReady>,
    scenes: Query<&NearScene>,
    children: Query<&Children>,
    meshes: Query<(), With<Mesh3d>>,
    mut commands: Commands,
) {
    let Ok(NearScene { flags, stand_ins }) = scenes.get(ready.entity) else { return };
    stand_ins.iter().for_each(|&part| commands.entity(part).try_despawn());
    for part in children.iter_descendants(ready.entity).filter(|&part| meshes.contains(part)) {
        flags.insert_on(
            commands
                .entity(part)
                .try_remove_if::<MeshMaterial3d<StandardMaterial>>(|| stand_ins.is_empty()),
        );
    }
}
