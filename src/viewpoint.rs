//! Putting a camera where any land looks good.

mod far_ground;
mod overview;
mod rivers;
mod wood;

use bevy::{math::DVec2, prelude::*};
use fractal_terrain::Land;

use self::far_ground::FarGround;
use crate::{
    compat::OnRemove,
    config::MoveEntities,
    ground::TerrainGround,
    task::{BackgroundTask, Workers},
    terrain::{Placement, Poses, Terrain, TerrainDetail, TerrainStatus, map_center},
};

/// While the search runs, the camera is at least this many samples above the ground.
const WAITING_HEIGHT: f32 = 200.0;

pub(crate) fn plugin(app: &mut App) {
    app.register_type::<TerrainViewpoint>()
        .add_observer(|event: OnRemove<TerrainViewpoint>, mut commands: Commands| {
            commands.entity(event.entity).try_remove::<Search>();
        })
        .add_systems(PostUpdate, move_cameras.in_set(MoveEntities::Viewpoints));
}

/// Moves this camera to a good view of the terrain once that has land, and then removes itself. Insert it again for another view.
///
/// The search runs in the background, near where the camera is. Meanwhile the camera
/// is kept above the ground. Land that lacks what a variant asks for gets a view of its highest peak, or of the whole map.
/// Add a controller that keeps its own angles, as Bevy's `FreeCamera` does, after this has gone.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_fractal_terrain::prelude::*;
/// fn spawn(mut commands: Commands) {
///     commands.spawn((Camera3d::default(), TerrainViewpoint::default()));
/// }
/// ```
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Default, Clone)]
#[require(Transform)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain"]
#[doc(alias("camera", "framing"))]
pub enum TerrainViewpoint {
    /// Over a river, towards the mountains.
    #[default]
    Air,
    /// On a river's bank.
    Valley,
    /// Off a river's mouth.
    Mouth,
    /// Inside a wood of the default plants.
    Wood,
}

impl TerrainViewpoint {
    /// The same search, for a game that moves the camera itself. `near` and the result are in world space as it is now.
    pub fn find(
        self,
        ground: TerrainGround,
        near: Vec3,
        detail: &TerrainDetail,
    ) -> impl Future<Output = Transform> + Send + use<> {
        let (placement, center) = (*ground.placement, search_center(ground, near));
        let view = self.search(ground.land.clone(), center, detail.view_distance);
        async move { in_world(&placement, center, view.await) }
    }

    /// The result is in the terrain's own units, from the map point `center`.
    async fn search(self, land: Land, center: DVec2, view_distance: f32) -> Transform {
        let far_ground = FarGround { land, center };
        if self == Self::Wood
            && let Some(view) = wood::choose(&far_ground).await
        {
            return view;
        }
        match rivers::choose(self, &far_ground).await {
            Some(view) => view,
            None => overview::choose(&far_ground, view_distance).await,
        }
    }
}

fn search_center(ground: TerrainGround, near: Vec3) -> DVec2 {
    let ([x, _, z], settings) = (ground.placement.on_map(near), ground.land.settings());
    if settings.endless && near.is_finite() { DVec2::new(x, z) } else { map_center(settings) }
}

fn in_world(placement: &Placement, center: DVec2, view: Transform) -> Transform {
    let offset = placement.transform.affine().transform_vector3(view.translation);
    Transform::from_translation(placement.in_world([center.x, 0.0, center.y]) + offset)
        .with_rotation(placement.transform.rotation() * view.rotation)
}

#[derive(Component)]
struct Search {
    viewpoint: TerrainViewpoint,
    land: Land,
    center: DVec2,
    task: BackgroundTask<Transform>,
}

fn move_cameras(
    mut cameras: Query<(Entity, &TerrainViewpoint, Option<&mut Search>)>,
    terrains: Query<(Entity, &Terrain, &TerrainStatus, &TerrainDetail)>,
    mut poses: Poses,
    workers: Res<Workers>,
    mut commands: Commands,
) {
    for (camera, &viewpoint, search) in &mut cameras {
        let shown = terrains.iter().find_map(|(entity, terrain, status, detail)| {
            let ground = TerrainGround::new((entity, status))?;
            let is_current = ground.land.settings().same_relief(terrain) || status.is_stuck;
            is_current.then_some((ground, detail))
        });
        let Some(((ground, detail), pose)) = shown.zip(poses.get(camera)) else { continue };
        let settings = ground.land.settings();
        let search = search.filter(|search| {
            search.viewpoint == viewpoint && search.land.settings().same_relief(settings)
        });
        let Some(mut search) = search else {
            let floor = ground.height(pose.translation).unwrap_or(f32::MIN);
            let height = pose.translation.y.max(floor + WAITING_HEIGHT * settings.spacing);
            poses.set(camera, pose.with_translation(pose.translation.with_y(height)));
            let (land, center) = (ground.land.clone(), search_center(ground, pose.translation));
            let view = viewpoint.search(land.clone(), center, detail.view_distance);
            let task = workers.spawn(async move { Ok(view.await) });
            commands.entity(camera).try_insert(Search { viewpoint, land, center, task });
            continue;
        };
        let Some(outcome) = search.task.poll() else { continue };
        match outcome {
            Ok(view) => poses.set(camera, in_world(ground.placement, search.center, view)),
            Err(error) => error!("no viewpoint for camera {camera}: {error}"),
        }
        commands.entity(camera).try_remove::<TerrainViewpoint>();
    }
}
