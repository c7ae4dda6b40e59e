//! Keeps the pipelines of both ground materials compiled for every view.
//!
//! Bevy compiles a pipeline when a mesh first needs it, and draws nothing meanwhile. So the ground
//! would vanish when a camera first came near it. Each material gets a triangle with no area instead,
//! which is always in view.

use bevy::{
    asset::{RenderAssetUsages, UntypedAssetId, uuid_handle},
    camera::visibility::NoFrustumCulling,
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};
use bevy_picking::Pickable;

use super::state::MaterialState;
use crate::terrain::{PartOf, part_of};

const TRIANGLE: Handle<Mesh> = uuid_handle!("b3a1d7c4-52e8-4f0b-9a63-7c1e84d92f05");

/// It has this material.
#[derive(Component)]
pub(crate) struct WarmUpMesh(UntypedAssetId);

/// It has the attributes of a chunk.
fn triangle() -> Mesh {
    Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, vec![Vec3::ZERO])
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, vec![Vec3::Y])
        .with_inserted_attribute(Mesh::ATTRIBUTE_UV_0, vec![Vec2::ZERO])
        .with_inserted_attribute(Mesh::ATTRIBUTE_UV_1, vec![Vec2::ZERO])
        .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, vec![Vec4::ZERO])
        .with_inserted_indices(Indices::U16(vec![0; 3]))
}

pub(super) fn supply(
    terrains: Query<(Entity, &MaterialState)>,
    existing: Query<(Entity, &PartOf, &WarmUpMesh)>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut commands: Commands,
) {
    let mut wanted = Vec::new();
    for (terrain, state) in &terrains {
        wanted.extend(
            state.materials_in_force().into_iter().flatten().map(|material| (terrain, material)),
        );
    }
    if !wanted.is_empty() && !meshes.contains(&TRIANGLE) {
        _ = meshes.insert(&TRIANGLE, triangle());
    }
    for (entity, owner, &WarmUpMesh(has)) in &existing {
        match wanted.iter().position(|(terrain, material)| {
            (*terrain, material.handle.id()) == (owner.terrain(), has)
        }) {
            Some(index) => _ = wanted.swap_remove(index),
            None => commands.entity(entity).try_despawn(),
        }
    }
    for (terrain, material) in wanted {
        let model = (WarmUpMesh(material.handle.id()), Mesh3d(TRIANGLE));
        material.insert_on(&mut commands.spawn((
            part_of(terrain),
            model,
            NoFrustumCulling,
            Pickable::IGNORE,
        )));
    }
}
