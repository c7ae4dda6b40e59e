//! The camera that a world's map shows and moves.

use bevy::{ecs::system::SystemParam, math::DVec2, prelude::*};
use fractal_terrain::{SampleWindow, internal::InnerLand};

use super::{sun::PanelSun, world_map::MapCamera};
use crate::terrain::{TerrainStatus, TerrainViewer};

/// The height over the land at which the camera arrives, in gullies.
const ARRIVAL_HEIGHT: f64 = 22.0;

#[derive(SystemParam)]
pub(super) struct Traveller<'w, 's> {
    cameras: Query<
        'w,
        's,
        (Entity, &'static Camera, &'static GlobalTransform, Has<TerrainViewer>),
        With<Camera3d>,
    >,
    parents: Query<'w, 's, &'static ChildOf>,
    transforms: Query<'w, 's, &'static mut Transform, (Without<PanelSun>, Without<TerrainStatus>)>,
}

impl Traveller<'_, '_> {
    /// The first that is active, and a viewer if any is.
    fn camera(&self) -> Option<(Entity, GlobalTransform)> {
        let active = self.cameras.iter().filter(|(_, camera, ..)| camera.is_active);
        let first = active.min_by_key(|&(_, camera, _, is_viewer)| (!is_viewer, camera.order));
        first.map(|(entity, _, &pose, _)| (entity, pose))
    }

    pub fn on_map(&self, status: &TerrainStatus) -> Option<MapCamera> {
        let ((_, pose), from_world) = (self.camera()?, status.placement?.map_from_world);
        let heading = from_world.transform_vector3(pose.forward().as_dvec3()).xz();
        Some(MapCamera {
            point: from_world.transform_point3(pose.translation().as_dvec3()).xz(),
            heading: heading.normalize_or(DVec2::NEG_Y),
        })
    }

    /// Moves the camera over a map point, with whatever carries it.
    pub fn go(&mut self, status: &TerrainStatus, point: DVec2) -> Option<()> {
        let ((camera, pose), land) = (self.camera()?, status.land()?);
        let settings = land.settings();
        let gully = land
            .gully_size()
            .unwrap_or(((16.0 / settings.spacing) as u32).clamp(1, 16).next_power_of_two());
        let point = if settings.endless {
            point
        } else {
            point.clamp(DVec2::ZERO, UVec2::from(settings.cells()).as_dvec2())
        };
        // These are the heights of a sketch, so the highest of a wide area stands in for the true one.
        let step = i64::from(16 * gully);
        let first = (point / step as f64).floor().as_i64vec2() - 2;
        let around = SampleWindow::new((first * step).into(), 6, step as u32).ok()?;
        let ground = f64::from(land.cached_heights(around).into_iter().fold(0.0, f32::max));
        let gully_height =
            f64::from(gully as f32 * settings.spacing / settings.height_scale.max(1e-6));
        let eye = point.extend(1.25 * ground + ARRIVAL_HEIGHT * gully_height).xzy();
        let shift =
            status.placement?.world_from_map.transform_point3(eye).as_vec3() - pose.translation();
        let lineage = [camera].into_iter().chain(self.parents.iter_ancestors(camera));
        let root = lineage.take_while(|&entity| self.transforms.contains(entity)).last()?;
        self.transforms.get_mut(root).ok()?.translation += shift;
        Some(())
    }
}
