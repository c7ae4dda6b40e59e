use bevy::{
    asset::AssetEventSystems, camera::visibility::VisibilitySystems,
    mesh::mark_3d_meshes_as_changed_if_their_assets_changed, prelude::*,
};

use crate::{
    config::{ApplyEdits, MoveEntities, RepairSet, TerrainPlugin, TerrainSystems},
    files, ground, render, scatter, streaming, task, terrain, viewpoint,
};

impl Plugin for TerrainPlugin {
    fn build(&self, app: &mut App) {
        use TerrainSystems::*;
        assert!(
            app.is_plugin_added::<AssetPlugin>(),
            "add `TerrainPlugin` after `DefaultPlugins`, or after `MinimalPlugins` and `AssetPlugin`"
        );
        if !app.world().contains_resource::<Assets<Mesh>>() {
            app.init_asset::<Mesh>();
        }
        let moves =
            (MoveEntities::Viewpoints, MoveEntities::OnGround, MoveEntities::Bodies).chain();
        let sets =
            (RepairSet, Load, ApplyEdits, Stream, Place, Dress, Inherit, Announce, moves).chain();
        app.insert_resource(self.clone())
            .configure_sets(
                PostUpdate,
                // Early enough for a chunk to be drawn in the frame that spawns it.
                sets.before(TransformSystems::Propagate)
                    .before(AssetEventSystems)
                    .before(mark_3d_meshes_as_changed_if_their_assets_changed)
                    .before(VisibilitySystems::CalculateBounds),
            )
            .add_plugins((
                task::plugin,
                terrain::plugin,
                files::plugin,
                streaming::plugin,
                render::plugin,
                ground::plugin,
                scatter::plugin,
                viewpoint::plugin,
            ));
    }
}
