//! Editing with the mouse. All of it is in map units.

use bevy::{prelude::*, window::PrimaryWindow};
use bevy_egui::{EguiContexts, egui};
use fractal_terrain::{Brush, Edit, TerrainError};

use super::{
    Controls,
    brush::{BrushTool, Stroke, Tool},
    pointer::MapPointer,
};
use crate::{
    ground::add_edit,
    task::Workers,
    terrain::{Terrain, TerrainStatus},
};

/// Seconds between the marks of one stroke.
const MARK_INTERVAL: f64 = 0.05;

impl BrushTool {
    fn work(
        &mut self,
        tool: Tool,
        pointer: &MapPointer,
        terrain: &mut Mut<Terrain>,
        now: f64,
        workers: &Workers,
    ) -> Result<(), TerrainError> {
        if tool == Tool::Path {
            return self.road.work(pointer, terrain, &mut self.history);
        }
        if tool == Tool::Route {
            self.road.pick_end(pointer, workers);
            return Ok(());
        }
        let Some(hit) = pointer.hit(pointer.land) else { return Ok(()) };
        let (radius, strength) = (self.radius, self.strength);
        pointer.outline(hit, |way| {
            f64::from(radius) * if tool == Tool::Stamp { self.stamp.outline(way) } else { way }
        });
        if pointer.pressed {
            self.stroke =
                Some(Stroke { first_height: hit.y as f32, next_mark: now, last_center: None });
            self.history.begin_stroke(terrain);
        }
        let Some(stroke) = self.stroke.as_mut().filter(|stroke| now >= stroke.next_mark) else {
            return Ok(());
        };
        stroke.next_mark = now + MARK_INTERVAL;
        let per_sample = terrain.spacing / terrain.height_scale.max(1e-6);
        let brush = match tool {
            Tool::Raise => Brush::Raise(0.06 * radius * strength * per_sample),
            Tool::Lower => Brush::Lower(0.06 * radius * strength * per_sample),
            Tool::Flatten => {
                Brush::Flatten { height: stroke.first_height, strength: 0.6 * strength }
            }
            Tool::Smooth => Brush::Smooth(0.6 * strength),
            Tool::Paint => Brush::Paint { layer: self.layer, strength },
            Tool::Unpaint => Brush::Unpaint(strength),
            // The same mark again would do nothing.
            _ if stroke.last_center.is_some_and(|last| last.distance(hit.xz()) < 0.25) => {
                return Ok(());
            }
            Tool::Hole => Brush::Hole,
            Tool::Fill => Brush::Fill,
            Tool::ClearPlants => Brush::ClearPlants,
            Tool::RestorePlants => Brush::RestorePlants,
            Tool::Stamp | Tool::Path | Tool::Route => {
                stroke.next_mark = f64::INFINITY;
                let edit = self.stamp.edit(terrain, hit, radius, per_sample);
                return add_edit(terrain, edit);
            }
        };
        stroke.last_center = Some(hit.xz());
        add_edit(terrain, Edit::new(hit.xz().into(), radius, brush))
    }
}

pub(super) fn follow_mouse(
    mut contexts: EguiContexts,
    mut controls: ResMut<Controls>,
    mut terrains: Query<(&mut Terrain, &mut TerrainStatus)>,
    cameras: Query<(&Camera, &GlobalTransform), With<Camera3d>>,
    window: Single<&Window, With<PrimaryWindow>>,
    workers: Res<Workers>,
    mut commands: Commands,
) {
    let Controls { terrain: Some(entity), brush, .. } = &mut *controls else { return };
    let (Some(tool), true, Ok(context)) = (brush.tool, brush.available, contexts.ctx_mut()) else {
        return;
    };
    let (pressed, down, now) = context
        .input(|input| (input.pointer.primary_pressed(), input.pointer.primary_down(), input.time));
    let Ok((mut terrain, mut status)) = terrains.get_mut(*entity) else { return };
    if let Err(error) = brush.road.lay_route(&mut terrain, &mut brush.history) {
        status.fail(*entity, error, &mut commands);
    }
    let pointer = || {
        let cursor = window
            .cursor_position()
            .filter(|_| !context.is_pointer_over_egui() && !context.egui_is_using_pointer())?;
        let under_cursor = |camera: &Camera| {
            camera.is_active
                && camera.logical_viewport_rect().is_some_and(|area| area.contains(cursor))
        };
        let camera = cameras
            .iter()
            .filter(|(camera, _)| under_cursor(camera))
            .max_by_key(|(camera, _)| camera.order)?;
        let points_per_pixel = window.scale_factor() / context.pixels_per_point();
        Some(MapPointer {
            land: status.land()?,
            pressed,
            cursor: egui::pos2(cursor.x, cursor.y) * points_per_pixel,
            painter: context.layer_painter(egui::LayerId::background()),
            placement: status.placement?,
            camera,
            ray: camera.0.viewport_to_world(camera.1, cursor).ok()?,
            points_per_pixel,
        })
    };
    if let Some(Err(error)) =
        pointer().map(|pointer| brush.work(tool, &pointer, &mut terrain, now, &workers))
    {
        status.fail(*entity, error, &mut commands);
    }
    if brush.stroke.is_some() {
        brush.history.extend_stroke(&terrain.edits);
    }
    if !down {
        brush.stroke = None;
        brush.road.let_go();
    }
}
