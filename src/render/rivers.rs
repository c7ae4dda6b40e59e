//! The surface of rivers and lakes: one child on each chunk that has any.

use bevy::{ecs::entity_disabling::Disabled, light::NotShadowCaster, prelude::*};

use super::{material_slot::supply_material, water};
use crate::{
    config::TerrainSystems,
    streaming::ChunkWater,
    terrain::{PartOf, part_of},
};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(
        PostUpdate,
        follow_chunks
            .in_set(TerrainSystems::Dress)
            .after(supply_material)
            .before(water::despawn_damaged),
    );
}

#[derive(Component)]
pub(super) struct FreshWater;

/// On a chunk: the entity that draws its water.
#[derive(Component)]
struct DrawnBy(Entity);

fn follow_chunks(
    chunks: Query<
        (Entity, &PartOf, Option<&ChunkWater>, Option<&DrawnBy>),
        Or<(With<ChunkWater>, With<DrawnBy>)>,
    >,
    drawn: Query<
        (&Mesh3d, &MeshMaterial3d<StandardMaterial>, &ChildOf),
        (With<FreshWater>, With<Transform>, Allow<Disabled>),
    >,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut shared: Local<Option<AssetId<StandardMaterial>>>,
    mut commands: Commands,
) {
    for (chunk, owner, water, drawn_by) in &chunks {
        let current = drawn_by.and_then(|drawn_by| drawn.get(drawn_by.0).ok());
        if current.zip(water).is_some_and(|((mesh, material, parent), water)| {
            mesh.0 == water.0 && materials.contains(material) && parent.parent() == chunk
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
        // The colours are in the vertices, so one material serves every terrain.
        let material = shared
            .and_then(|id| materials.get_strong_handle(id))
            .unwrap_or_else(|| materials.add(water::surface(Color::WHITE)));
        *shared = Some(material.id());
        let mut surface = commands.spawn((
            part_of(owner.terrain()),
            FreshWater,
            Mesh3d(water.0.clone()),
            MeshMaterial3d(material),
            NotShadowCaster,
        ));
        let surface = surface.insert(ChildOf(chunk)).id();
        commands.entity(chunk).try_insert(DrawnBy(surface));
    }
}
