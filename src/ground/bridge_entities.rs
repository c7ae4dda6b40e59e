//! Keeping an entity for each of a terrain's bridges.

use bevy::{
    asset::RenderAssetUsages, camera::visibility::RenderLayers, ecs::entity_disabling::Disabled,
    math::DVec3, mesh::PrimitiveTopology, prelude::*,
};
use fractal_terrain::{
    Bridge, Land, TerrainError,
    internal::{BridgeFace, InnerLand},
};

use super::{BridgeSpan, BuiltInBridgesDisabled};
use crate::{
    compat::OnRemove,
    config::{TerrainPlugin, TerrainSystems},
    task::{BackgroundTask, Workers},
    terrain::{Anchored, Terrain, TerrainOrigin, TerrainStatus, inherit, init_state, part_of},
};

pub(super) fn plugin(app: &mut App) {
    app.register_type::<BuiltInBridgesDisabled>()
        .add_observer(|event: OnRemove<Terrain>, mut commands: Commands| {
            commands.entity(event.entity).try_remove::<Bridges>();
        })
        .add_systems(
            PostUpdate,
            (
                (init_state::<Bridges, BridgeSpan>, find, spawn)
                    .chain()
                    .after(TerrainSystems::Place)
                    .before(TerrainSystems::Dress),
                inherit::<RenderLayers, BridgeSpan>.in_set(TerrainSystems::Inherit),
            ),
        );
}

/// All that a bridge's entity is made from.
#[derive(PartialEq)]
struct BridgeModel {
    bridge: Bridge,
    /// None if the game has its own.
    faces: Vec<BridgeFace>,
    anchor: Anchored,
    /// The terrain's own units for one of the map's.
    scale: DVec3,
}

#[derive(Component, Default)]
struct Bridges {
    /// What the latest task was given: the land, and whether to make faces.
    request: Option<(Land, bool)>,
    task: Option<BackgroundTask<Vec<BridgeModel>>>,
    spans: Vec<(BridgeModel, Option<Entity>)>,
    material: Option<Handle<StandardMaterial>>,
}

async fn models(land: Land, has_faces: bool) -> Result<Vec<BridgeModel>, TerrainError> {
    let settings = land.settings();
    let model = |bridge: Bridge| BridgeModel {
        faces: if has_faces { land.bridge_faces(&bridge) } else { Vec::new() },
        anchor: Anchored::new(DVec3::from(bridge.deck[0]).xz(), settings),
        scale: vec3(settings.spacing, settings.height_scale, settings.spacing).as_dvec3(),
        bridge,
    };
    Ok(land.all_bridges().await?.into_iter().map(model).collect())
}

impl BridgeModel {
    fn local(&self, point: [f64; 3]) -> Vec3 {
        ((DVec3::from(point) - DVec3::from(self.bridge.deck[0]).with_y(0.0)) * self.scale).as_vec3()
    }

    fn mesh(&self) -> Mesh {
        let corners = self
            .faces
            .iter()
            .flat_map(|face| [0, 1, 2, 0, 2, 3].map(|corner| self.local(face.corners[corner])));
        let colors = self.faces.iter().flat_map(|face| [Vec3::from(face.color).extend(1.0); 6]);
        Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, Vec::from_iter(corners))
            .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, Vec::from_iter(colors))
            .with_computed_flat_normals()
    }
}

impl Bridges {
    /// Those that have not changed keep their entities, and whatever the game has added to them.
    fn replace(&mut self, models: Vec<BridgeModel>, commands: &mut Commands) {
        let mut old = std::mem::take(&mut self.spans);
        for model in models {
            let known = old
                .iter_mut()
                .find(|(known, _)| *known == model)
                .and_then(|(_, entity)| entity.take());
            self.spans.push((model, known));
        }
        for entity in old.into_iter().filter_map(|(_, entity)| entity) {
            commands.entity(entity).try_despawn();
        }
    }
}

fn find(
    mut terrains: Query<(Entity, &mut TerrainStatus, &mut Bridges, Has<BuiltInBridgesDisabled>)>,
    options: Res<TerrainPlugin>,
    workers: Res<Workers>,
    mut commands: Commands,
) {
    for (terrain, mut status, mut bridges, is_own) in &mut terrains {
        match BackgroundTask::take_result(&mut bridges.task) {
            Some(Ok(models)) => bridges.replace(models, &mut commands),
            Some(Err(error)) => status.fail(terrain, error, &mut commands),
            None => {}
        }
        let request = status
            .land()
            .filter(|land| !land.settings().paths.is_empty())
            .map(|land| (land.clone(), options.meshes && !is_own));
        let is_due = request != bridges.request;
        match request.filter(|_| is_due) {
            // The old ones stay until the land is finished.
            Some((land, _)) if !land.is_finished() => {
                (bridges.request, bridges.task) = (None, None)
            }
            Some((land, has_faces)) if bridges.task.is_none() => {
                bridges.task = Some(workers.spawn(models(land.clone(), has_faces)));
                bridges.request = Some((land, has_faces));
            }
            None if is_due || bridges.request.is_none() => {
                (bridges.request, bridges.task) = (None, None);
                bridges.replace(Vec::new(), &mut commands);
            }
            _ => {}
        }
        if status.awaits_bridges != bridges.task.is_some() {
            status.awaits_bridges = bridges.task.is_some();
        }
    }
}

fn spawn(
    mut terrains: Query<(Entity, &TerrainOrigin, &mut Bridges)>,
    spans: Query<(), (With<BridgeSpan>, Allow<Disabled>)>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: Option<ResMut<Assets<StandardMaterial>>>,
    mut commands: Commands,
) {
    for (terrain, &origin, bridges) in &mut terrains {
        let Bridges { spans: wanted, material, .. } = bridges.into_inner();
        for (model, entity) in wanted
            .iter_mut()
            .filter(|(_, entity)| !entity.is_some_and(|entity| spans.contains(entity)))
        {
            let span = BridgeSpan::new(
                terrain,
                &model.bridge,
                model.scale.xy().as_vec2().into(),
                |point| model.local(point),
            );
            let mut spawned = commands.spawn((
                span,
                part_of(terrain),
                model.anchor,
                model.anchor.transform(origin),
            ));
            if !model.faces.is_empty() {
                spawned.insert(Mesh3d(meshes.add(model.mesh())));
            }
            if let Some(materials) = materials.as_mut().filter(|_| !model.faces.is_empty()) {
                let stone =
                    StandardMaterial { perceptual_roughness: 0.95, reflectance: 0.2, ..default() };
                spawned.insert(MeshMaterial3d(
                    material.get_or_insert_with(|| materials.add(stone)).clone(),
                ));
            }
            if let Some(damaged) = entity.replace(spawned.id()) {
                commands.entity(damaged).try_despawn();
            }
        }
    }
}
