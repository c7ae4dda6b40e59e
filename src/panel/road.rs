//! Laying paths with the mouse.

use bevy::{math::DVec3, prelude::*};
use bevy_egui::egui::{self, Color32, Ui};
use fractal_terrain::{
    Brush, Land, Layer, Route, RouteRule, TerrainError, TerrainPath, TerrainSettings,
    internal::InnerLand,
};

use super::{
    history::History,
    pointer::MapPointer,
    widgets::{layer_choice, optional, slider},
};
use crate::{
    ground::{ROAD_SHOULDER, add_path, free_path_number},
    task::{BackgroundTask, Workers},
    terrain::Terrain,
};

/// How near a press must be to a point to take hold of it, on screen.
const GRIP: f32 = 12.0;

pub(super) struct RoadTool {
    style: PathStyle,
    /// The first point of a path that has no second yet.
    first: Option<[f64; 3]>,
    /// The path that clicks go on with.
    current: Option<usize>,
    drag: Option<Drag>,
    search: Option<BackgroundTask<Route>>,
    /// Whether the last step in the history is a change of the current path's style.
    restyling: bool,
}

#[derive(Clone, Copy, PartialEq)]
struct PathStyle {
    width: f32,
    layer: Option<Layer>,
    clears_plants: bool,
}

struct Drag {
    point: usize,
    /// The land under the path. On the path itself, the point would keep its height.
    ground: Land,
    /// Where the press was, until the mouse has moved from there.
    pressed_at: Option<egui::Pos2>,
}

impl Default for RoadTool {
    fn default() -> Self {
        let style = PathStyle { width: 3.0, layer: Some(Layer::Soil), clears_plants: true };
        Self { style, first: None, current: None, drag: None, search: None, restyling: false }
    }
}

impl PathStyle {
    fn apply_to(self, path: &mut TerrainPath) {
        (path.width, path.layer, path.clears_plants) = (self.width, self.layer, self.clears_plants);
    }
}

/// A path that an edit lays.
#[derive(Clone, Copy)]
struct LaidPath {
    /// Its edit's index, and its own.
    place: usize,
    number: usize,
    /// What its points are moved by.
    shift: DVec3,
}

fn laid(settings: &TerrainSettings) -> impl Iterator<Item = LaidPath> {
    settings.edits.iter().enumerate().filter_map(|(place, edit)| match edit.brush {
        Brush::Path(number) | Brush::Road(number) if (number as usize) < settings.paths.len() => {
            Some(LaidPath {
                place,
                number: number as usize,
                shift: DVec3::new(edit.center[0], 0.0, edit.center[1]),
            })
        }
        _ => None,
    })
}

impl RoadTool {
    pub fn end(&mut self) {
        (self.first, self.current, self.drag, self.search) = default();
    }

    pub fn let_go(&mut self) {
        self.drag = None;
    }

    pub fn ui(
        &mut self,
        ui: &mut Ui,
        settings: &mut TerrainSettings,
        history: &mut History,
        own_layers: usize,
    ) {
        let (before, style) = (self.style, &mut self.style);
        slider(ui, "Width", "Samples across its level part.", &mut style.width, 1.0..=32.0);
        optional(
            ui,
            "Surface",
            "Paints it with a layer.",
            &mut style.layer,
            Layer::Soil,
            |ui, layer| layer_choice(ui, layer, own_layers),
        );
        ui.horizontal(|ui| {
            ui.checkbox(&mut self.style.clears_plants, "No plants")
                .on_hover_text("Keeps trees, grass and rocks off it.");
            let is_laying = self.first.is_some() || self.current.is_some() || self.search.is_some();
            if ui
                .add_enabled(is_laying, egui::Button::new("End path"))
                .on_hover_text("The next click starts another.")
                .clicked()
            {
                self.end();
            }
            if self.search.is_some() {
                ui.spinner();
            }
        });
        if let Some(number) =
            self.current.filter(|&number| self.style != before && number < settings.paths.len())
        {
            if !std::mem::replace(&mut self.restyling, true) {
                history.begin_path_stroke(settings, number);
            }
            self.style.apply_to(&mut settings.paths[number]);
        }
    }

    pub fn work(
        &mut self,
        pointer: &MapPointer,
        terrain: &mut Mut<Terrain>,
        history: &mut History,
    ) -> Result<(), TerrainError> {
        // An undo may have taken the path away.
        let current = laid(terrain).find(|path| Some(path.number) == self.current);
        self.current = current.map(|path| path.number);
        let (grasped, hit) = (self.draw_points(pointer, terrain), pointer.hit(pointer.land));
        let last = current.and_then(|LaidPath { number, shift, .. }| {
            Some(DVec3::from(*terrain.paths[number].points.last()?) + shift)
        });
        if let (Some(from), Some(to), None) =
            (last.or(self.first.map(DVec3::from)), hit.filter(|_| grasped.is_none()), &self.drag)
        {
            pointer.draw([from, to].into_iter());
        }
        self.restyling &= !pointer.pressed;

        if let Some((LaidPath { place, number, .. }, point)) = grasped.filter(|_| pointer.pressed) {
            let (TerrainPath { width, layer, clears_plants, .. }, mut under) =
                (&terrain.paths[number], pointer.land.settings().clone());
            (self.style, self.current, self.first) = (
                PathStyle { width: *width, layer: *layer, clears_plants: *clears_plants },
                Some(number),
                None,
            );
            under.edits.truncate(place);
            self.drag = Some(Drag {
                point,
                ground: pointer.land.redraft(&under)?,
                pressed_at: Some(pointer.cursor),
            });
        } else if let Some((drag, LaidPath { number, shift, .. })) = self.drag.as_mut().zip(current)
        {
            if drag.pressed_at.take_if(|start| start.distance(pointer.cursor) > 3.0).is_some() {
                history.begin_path_stroke(terrain, number);
            }
            if let Some(hit) = pointer.hit(&drag.ground).filter(|_| drag.pressed_at.is_none()) {
                reshape(terrain, number, |points| {
                    points
                        .get_mut(drag.point)
                        .into_iter()
                        .for_each(|point| *point = (hit - shift).into())
                })?;
            }
        } else if let Some(hit) = hit.filter(|_| pointer.pressed) {
            self.add_point(hit, current, terrain, history)?;
        }
        Ok(())
    }

    fn add_point(
        &mut self,
        point: DVec3,
        current: Option<LaidPath>,
        terrain: &mut Mut<Terrain>,
        history: &mut History,
    ) -> Result<(), TerrainError> {
        if let Some(LaidPath { number, shift, .. }) = current {
            history.begin_path_stroke(terrain, number);
            return reshape(terrain, number, |points| points.push((point - shift).into()));
        }
        let Some(first) = self.first.replace(point.into()) else { return Ok(()) };
        self.lay(vec![first, point.into()], terrain, history)
    }

    /// The first click picks a route's start, and the second starts the search.
    pub fn pick_end(&mut self, pointer: &MapPointer, workers: &Workers) {
        let Some(hit) = pointer.hit(pointer.land).filter(|_| self.search.is_none()) else { return };
        if let Some(first) = self.first {
            pointer.draw([first.into(), hit].into_iter());
        }
        if pointer.pressed
            && let Some(first) = self.first.replace(hit.into())
        {
            let units = pointer.placement.units();
            let rule = RouteRule::default().with_width(self.style.width * units[0] as f32);
            self.search = Some(workers.spawn(pointer.land.route_in_units(
                [[first[0], first[2]], hit.xz().into()],
                &rule,
                units,
            )));
            self.first = None;
        }
    }

    /// Lays the route, once it is found.
    pub fn lay_route(
        &mut self,
        terrain: &mut Mut<Terrain>,
        history: &mut History,
    ) -> Result<(), TerrainError> {
        match BackgroundTask::take_result(&mut self.search) {
            Some(route) => self.lay(route?.points().to_vec(), terrain, history),
            None => Ok(()),
        }
    }

    fn lay(
        &mut self,
        points: Vec<[f64; 3]>,
        terrain: &mut Mut<Terrain>,
        history: &mut History,
    ) -> Result<(), TerrainError> {
        let (mut path, number) = (TerrainPath::new(points, 1.0), free_path_number(terrain));
        self.style.apply_to(&mut path);
        path.validate()?;
        history.begin_path_stroke(terrain, number);
        add_path(terrain, number, path, ROAD_SHOULDER * self.style.width, Brush::Road)?;
        history.extend_stroke(&terrain.edits);
        (self.first, self.current) = (None, Some(number));
        Ok(())
    }

    /// Returns the path under the mouse, and the index of its point there.
    fn draw_points(
        &self,
        pointer: &MapPointer,
        settings: &TerrainSettings,
    ) -> Option<(LaidPath, usize)> {
        let dot = |at: egui::Pos2, color: Color32| {
            _ = pointer.painter.circle(at, 5.0, color, (1.5, Color32::BLACK))
        };
        let mut grasped = None;
        for path @ LaidPath { number, shift, .. } in laid(settings) {
            let mut last = None;
            for (index, &point) in settings.paths[number].points.iter().enumerate() {
                // A route has hundreds of points, which would hide it.
                let is_apart =
                    |at: &egui::Pos2| last.is_none_or(|last| at.distance(last) > 2.0 * GRIP);
                let Some(at) = pointer.on_screen(DVec3::from(point) + shift).filter(is_apart)
                else {
                    continue;
                };
                last = Some(at);
                dot(at, if self.current == Some(number) { Color32::GOLD } else { Color32::WHITE });
                grasped = (at.distance(pointer.cursor) < GRIP).then_some((path, index)).or(grasped);
            }
        }
        self.first
            .and_then(|first| pointer.on_screen(first.into()))
            .into_iter()
            .for_each(|at| dot(at, Color32::GOLD));
        grasped
    }
}

/// Changes a path's points, unless the settings would then be invalid.
fn reshape(
    terrain: &mut Mut<Terrain>,
    number: usize,
    change: impl FnOnce(&mut Vec<[f64; 3]>),
) -> Result<(), TerrainError> {
    let mut path = terrain.paths[number].clone();
    change(&mut path.points);
    if path == terrain.paths[number] {
        return Ok(());
    }
    let earlier = std::mem::replace(&mut terrain.paths[number], path);
    terrain.validate().inspect_err(|_| terrain.paths[number] = earlier)
}
