//! Keeping the ground ready wherever it is in [`Demand`].

use bevy::{prelude::*, transform::helper::TransformHelper};
use fractal_terrain::{Land, Prepared, SampleWindow};

use crate::{
    config::TerrainSystems,
    task::{Background, Workers},
    terrain::{Demand, TerrainOrigin, TerrainStatus, prepare_all},
};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(
        PostUpdate,
        prepare.after(TerrainSystems::Stream).before(TerrainSystems::Place),
    );
}

#[derive(Component)]
struct Preparation {
    land: Land,
    areas: Vec<SampleWindow>,
    task: Option<Background<Vec<Prepared>>>,
    kept: Vec<Prepared>,
}

fn prepare(
    mut terrains: Query<(Entity, &mut TerrainStatus, &TerrainOrigin, Option<&mut Preparation>)>,
    demand: Res<Demand>,
    workers: Res<Workers>,
    transforms: TransformHelper,
    mut commands: Commands,
) {
    for (entity, mut status, &origin, preparation) in &mut terrains {
        // A draft is about to be replaced, and the task that finishes it prepares that land itself.
        let land = status
            .land()
            .filter(|land| land.is_finished() && land.settings().shaping.rivers.is_some())
            .cloned();
        let (land, mut preparation) = match (land, preparation) {
            (Some(land), Some(preparation)) => (land, preparation),
            (Some(land), None) => {
                commands.entity(entity).try_insert(Preparation {
                    land,
                    areas: Vec::new(),
                    task: None,
                    kept: Vec::new(),
                });
                continue;
            }
            (None, Some(_)) => {
                commands.entity(entity).try_remove::<Preparation>();
                continue;
            }
            (None, None) => continue,
        };
        match Background::take_result(&mut preparation.task) {
            Some(Ok(prepared)) => preparation.kept = prepared,
            Some(Err(error)) => status.fail(entity, error, &mut commands),
            None => {}
        }
        let Ok(transform) = transforms.compute_global_transform(entity) else { continue };
        let areas = demand.areas(&land, origin, transform);
        if preparation.task.is_none()
            && !status.awaits_first_view
            && (preparation.areas != areas || preparation.land != land)
        {
            (preparation.land, preparation.areas) = (land.clone(), areas.clone());
            let work = async move { prepare_all(&land, areas).await };
            preparation.task = Some(workers.spawn(work));
        }
    }
}
