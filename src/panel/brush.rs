//! Sculpting with the mouse.

use std::f32::consts::TAU;

use bevy::{prelude::*, window::PrimaryWindow};
use bevy_egui::{
    EguiContexts,
    egui::{self, Button, Ui},
};
use fractal_terrain::{Brush, TerrainSettings};

use super::{Controls, history::History, widgets::slider};
use crate::{
    ground::{EditTerrain, TerrainGround},
    terrain::{Terrain, TerrainStatus},
};

/// Seconds between the marks of one stroke.
const MARK_INTERVAL: f64 = 0.05;
/// How far the mouse reaches, in samples.
const REACH: f32 = 8192.0;

#[derive(Clone, Copy, PartialEq)]
enum Tool {
    Raise,
    Lower,
    Flatten,
}

pub(super) struct BrushTool {
    tool: Option<Tool>,
    /// Whether the brush's controls show. A hidden brush must not take the game's clicks.
    available: bool,
    /// In samples, so that it suits any terrain.
    radius: f32,
    strength: f32,
    stroke: Option<Stroke>,
    history: History,
}

struct Stroke {
    /// The height that flattening aims for.
    first_height: f32,
    next_mark: f64,
}

impl Default for BrushTool {
    fn default() -> Self {
        Self {
            tool: None,
            available: false,
            radius: 16.0,
            strength: 0.5,
            stroke: None,
            history: History::default(),
        }
    }
}

impl BrushTool {
    pub fn set_available(&mut self, available: bool) {
        self.available = available;
    }

    pub fn ui(&mut self, ui: &mut Ui, settings: &mut TerrainSettings) {
        ui.horizontal(|ui| {
            for (tool, name, tip) in [
                (None, "Off", "Leaves the mouse to the game."),
                (Some(Tool::Raise), "Raise", "Hold the left button on the land to build it up."),
                (Some(Tool::Lower), "Lower", "Hold the left button on the land to dig."),
                (Some(Tool::Flatten), "Flatten", "Drag to level the land to where you pressed."),
            ] {
                ui.selectable_value(&mut self.tool, tool, name).on_hover_text(tip);
            }
        });
        slider(ui, "Radius", "The size of the brush, in samples.", &mut self.radius, 1.0..=128.0);
        slider(
            ui,
            "Speed",
            "How fast the land moves under the brush.",
            &mut self.strength,
            0.05..=1.0,
        );

        let edits = &mut settings.edits;
        ui.horizontal(|ui| {
            let button = |ui: &mut Ui, enabled: bool, name: &str, tip: &str| {
                ui.add_enabled(enabled, Button::new(name)).on_hover_text(tip).clicked()
            };
            if button(ui, self.history.can_undo(edits), "Undo", "Takes back the last stroke.") {
                self.history.undo(edits);
            }
            if button(ui, self.history.can_redo(edits), "Redo", "Puts the stroke back.") {
                self.history.redo(edits);
            }
            if button(ui, !edits.is_empty(), "Clear", "Takes back every edit. Undo puts them back.")
            {
                self.history.clear(edits);
            }
            ui.label(format!("{} edits", edits.len()));
        });
    }
}

pub(super) fn paint(
    mut contexts: EguiContexts,
    mut controls: ResMut<Controls>,
    terrains: Query<(&Terrain, &TerrainStatus, &GlobalTransform)>,
    cameras: Query<(&Camera, &GlobalTransform), With<Camera3d>>,
    window: Single<&Window, With<PrimaryWindow>>,
    mut commands: Commands,
) {
    let Controls { terrain: Some(entity), brush, .. } = &mut *controls else { return };
    let (Some(tool), true, Ok(context)) = (brush.tool, brush.available, contexts.ctx_mut()) else {
        return;
    };
    let (pressed, down, now) = context
        .input(|input| (input.pointer.primary_pressed(), input.pointer.primary_down(), input.time));
    let Ok((terrain, status, transform)) = terrains.get(*entity) else { return };
    if brush.stroke.is_some() {
        brush.history.extend_stroke(&terrain.edits);
    }
    if !down {
        brush.stroke = None;
    }
    let aim = || {
        let cursor = window
            .cursor_position()
            .filter(|_| !context.is_pointer_over_egui() && !context.egui_is_using_pointer())?;
        let under_cursor = |camera: &Camera| {
            camera.is_active
                && camera.logical_viewport_rect().is_some_and(|area| area.contains(cursor))
        };
        let (camera, view) = cameras
            .iter()
            .filter(|(camera, _)| under_cursor(camera))
            .max_by_key(|(camera, _)| camera.order)?;
        let (ground, sample) =
            (TerrainGround::new((*entity, status))?, terrain.spacing * transform.scale().x.abs());
        let hit =
            ground.cast_ray(camera.viewport_to_world(view, cursor).ok()?, REACH * sample)?.position;
        let radius = brush.radius * sample;
        let ring = (0..=64).map(|step| {
            let around = hit + Quat::from_rotation_y(step as f32 * TAU / 64.0) * Vec3::X * radius;
            let point = camera
                .world_to_viewport(view, ground.at(around).map_or(around, |point| point.position))
                .ok()?;
            Some(egui::pos2(point.x, point.y) * window.scale_factor() / context.pixels_per_point())
        });
        Some((hit, radius, ring.flatten().collect::<Vec<_>>()))
    };
    let Some((hit, radius, ring)) = aim() else { return };
    let painter = context.layer_painter(egui::LayerId::background());
    painter.line(ring.clone(), (4.0, egui::Color32::from_black_alpha(140)));
    painter.line(ring, (2.0, egui::Color32::WHITE));

    if pressed {
        brush.stroke = Some(Stroke { first_height: hit.y, next_mark: now });
        brush.history.begin_stroke(&terrain.edits);
    }
    if let Some(stroke) = brush.stroke.as_mut().filter(|stroke| now >= stroke.next_mark) {
        stroke.next_mark = now + MARK_INTERVAL;
        let amount = 0.06 * radius * brush.strength;
        let mark = match tool {
            Tool::Raise => Brush::Raise(amount),
            Tool::Lower => Brush::Lower(amount),
            Tool::Flatten => {
                Brush::Flatten { height: stroke.first_height, strength: 0.6 * brush.strength }
            }
        };
        commands.trigger(EditTerrain::new(*entity, hit, radius, mark));
    }
}
