//! The surface of rivers and lakes: one child on each chunk that has any.

use bevy::{ecs::entity_disabling::Disabled, light::NotShadowCaster, mesh::MeshTag, prelude::*};

use super::{
    material::TagChunks,
    material_slot::supply_material,
    sea,
    water_materials::{PartMaterials, WaterMaterials, plain_surface},
};
use crate::{
    config::TerrainSystems,
    streaming::{ChunkWater, TerrainChunk},
    terrain::{PartOf, part_of},
};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(
        PostUpdate,
        (
            follow_chunks
                .in_set(TerrainSystems::Dress)
                .after(supply_material)
                .before(sea::despawn_damaged),
            copy_chunk_tags.after(TerrainSystems::Announce).after(TagChunks),
        ),
    );
}

#[derive(Component)]
pub(super) struct FreshWater;

/// On a chunk: the entity that draws its water.
#[derive(Component)]
pub(super) struct DrawnBy(Entity);

fn follow_chunks(
    chunks: Query<
        (Entity, &PartOf, Option<&ChunkWater>, Option<&DrawnBy>),
        Or<(With<ChunkWater>, With<DrawnBy>)>,
    >,
    drawn: Query<
        (&Mesh3d, PartMaterials, &ChildOf),
        (With<FreshWater>, With<Transform>, Allow<Disabled>),
    >,
    mut water_materials: WaterMaterials,
    mut shared: Local<Option<AssetId<StandardMaterial>>>,
    mut commands: Commands,
) {
    for (chunk, owner, water, drawn_by) in &chunks {
        let current = drawn_by.and_then(|drawn_by| drawn.get(drawn_by.0).ok());
        if current.zip(water).is_some_and(|((mesh, materials_of_part, parent), water)| {
            mesh.0 == water.0
                && water_materials.suits(owner.terrain(), materials_of_part)
                && parent.parent() == chunk
        }) {
            continue;
        }
        if let Some(mut outdated) =
            drawn_by.and_then(|drawn_by| commands.get_entity(drawn_by.0).ok())
        {
            outdated.try_despawn();
        }
        let Some(water) = water else {
            commands.entity(chunk).try_remove::<DrawnBy>();
            continue;
        };
        let mut surface = commands.spawn((
            part_of(owner.terrain()),
            FreshWater,
            Mesh3d(water.0.clone()),
            NotShadowCaster,
        ));
        if let Some(animated) = water_materials.animated(owner.terrain()) {
            surface.insert((animated, MeshTag::default()));
        } else {
            // The colours are in the vertices, so one material serves every terrain.
            let known = shared.and_then(|id| water_materials.plain.get_strong_handle(id));
            let material =
                known.unwrap_or_else(|| water_materials.plain.add(plain_surface(Color::WHITE)));
            *shared = Some(material.id());
            surface.insert(MeshMaterial3d(material));
        }
        let surface = surface.insert(ChildOf(chunk)).id();
        commands.entity(chunk).try_insert(DrawnBy(surface));
    }
}

/// Ribbons morph with the chunk that they lie on.
fn copy_chunk_tags(
    mut waters: Query<(&ChildOf, &mut MeshTag), (With<FreshWater>, Without<TerrainChunk>)>,
    chunks: Query<&MeshTag, With<TerrainChunk>>,
) {
    for (parent, mut tag) in &mut waters {
        tag.set_if_neq(chunks.get(parent.parent()).cloned().unwrap_or_default());
    }
}
