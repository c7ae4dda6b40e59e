//! The tools that edit the land, and their controls.

use bevy::math::DVec2;
use bevy_egui::egui::{Button, Key, KeyboardShortcut, Modifiers, Ui};
use fractal_terrain::{Edges, Layer, TerrainSettings};

use super::{
    history::History,
    road::RoadTool,
    stamp::StampTool,
    widgets::{layer_choice, only_if, slider},
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tool {
    Raise,
    Lower,
    Flatten,
    Smooth,
    Hole,
    Fill,
    Paint,
    Unpaint,
    ClearPlants,
    RestorePlants,
    Path,
    Route,
    Stamp,
}

const TOOLS: [(Option<Tool>, &str, &str); 14] = [
    (None, "Off", "Leaves the mouse to the game."),
    (Some(Tool::Raise), "Raise", "Hold the left button on the land to build it up."),
    (Some(Tool::Lower), "Lower", "Hold the left button on the land to dig."),
    (Some(Tool::Flatten), "Flatten", "Drag to level the land to where you pressed."),
    (Some(Tool::Smooth), "Smooth", "Hold the left button to even out bumps."),
    (Some(Tool::Hole), "Hole", "Cuts the ground away."),
    (Some(Tool::Fill), "Fill", "Closes holes."),
    (Some(Tool::Path), "Path", "Click to lay a road, and drag its points to move it."),
    (Some(Tool::Route), "Route", "Click two places, and a road finds its own way between them."),
    (Some(Tool::Stamp), "Stamp", "Click to level a site, or to put down a heightmap."),
    (Some(Tool::Paint), "Paint", "Lays a layer over the ground."),
    (Some(Tool::Unpaint), "Rub out", "Takes paint off."),
    (Some(Tool::ClearPlants), "Clear plants", "Keeps trees, grass and rocks off."),
    (Some(Tool::RestorePlants), "Regrow", "Lets them back."),
];

pub(super) struct Stroke {
    /// The height that flattening aims for.
    pub first_height: f32,
    pub next_mark: f64,
    pub last_center: Option<DVec2>,
}

pub(super) struct BrushTool {
    pub tool: Option<Tool>,
    /// Whether the brush's controls show. A hidden brush must not take the game's clicks.
    pub available: bool,
    /// In samples, so that it suits any terrain.
    pub radius: f32,
    pub strength: f32,
    pub layer: Layer,
    pub stroke: Option<Stroke>,
    pub road: RoadTool,
    pub stamp: StampTool,
    pub history: History,
}

impl Default for BrushTool {
    fn default() -> Self {
        Self {
            tool: None,
            available: false,
            radius: 16.0,
            strength: 0.5,
            layer: Layer::Sand,
            stroke: None,
            road: RoadTool::default(),
            stamp: StampTool::default(),
            history: History::default(),
        }
    }
}

impl BrushTool {
    pub fn ui(&mut self, ui: &mut Ui, settings: &mut TerrainSettings, own_layers: usize) {
        ui.horizontal_wrapped(|ui| {
            for (tool, name, tip) in TOOLS {
                if ui.selectable_value(&mut self.tool, tool, name).on_hover_text(tip).changed() {
                    self.road.end();
                }
            }
        });
        if matches!(self.tool, Some(Tool::Path | Tool::Route)) {
            self.road.ui(ui, settings, &mut self.history, own_layers);
        } else {
            slider(
                ui,
                "Radius",
                "The size of the brush, in samples.",
                &mut self.radius,
                1.0..=128.0,
            );
        }
        match self.tool {
            Some(Tool::Stamp) => self.stamp.ui(ui, settings),
            Some(
                Tool::Path
                | Tool::Route
                | Tool::Hole
                | Tool::Fill
                | Tool::ClearPlants
                | Tool::RestorePlants,
            ) => {}
            _ => slider(ui, "Speed", "How fast the brush works.", &mut self.strength, 0.05..=1.0),
        }
        if self.tool == Some(Tool::Paint) {
            layer_choice(ui, &mut self.layer, own_layers);
        }
        only_if(ui, settings.edges == Edges::Wrap, "The map's edges must wrap.", |ui| {
            ui.checkbox(&mut settings.repeat_edits, "Repeat with the map")
                .on_hover_text("Edits go on across its edges.");
        });

        ui.horizontal(|ui| {
            self.history.buttons(ui, settings);
            let clear = ui.add_enabled(!settings.edits.is_empty(), Button::new("Clear"));
            if clear.on_hover_text("Takes back every edit. Undo puts them back.").clicked() {
                self.history.clear(settings);
            }
            ui.label(format!("{} edits", settings.edits.len()));
        });
    }

    /// The keys, and the offer to bring back edits that were replaced. Neither needs the section open.
    pub fn offer_undo(&mut self, ui: &mut Ui, settings: &mut TerrainSettings) {
        // A text field has an undo of its own, and a stroke must end first.
        let listens =
            !ui.ctx().text_edit_focused() && !ui.input(|input| input.pointer.primary_down());
        let pressed = |modifiers: Modifiers| {
            listens
                && ui.input_mut(|input| {
                    input.consume_shortcut(&KeyboardShortcut::new(modifiers, Key::Z))
                })
        };
        if pressed(Modifiers::COMMAND | Modifiers::SHIFT) {
            self.history.redo(settings);
        } else if pressed(Modifiers::COMMAND) {
            self.history.undo(settings);
        }
        if self.history.has_replaced() {
            ui.horizontal(|ui| {
                ui.colored_label(ui.visuals().warn_fg_color, "Your edits were replaced.");
                if ui
                    .button("Bring them back")
                    .on_hover_text("With the settings that they had.")
                    .clicked()
                {
                    self.history.undo(settings);
                }
            });
        }
    }
}
