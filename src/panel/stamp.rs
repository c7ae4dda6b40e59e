//! Putting down level sites and heightmaps with the mouse.

use bevy::{
    math::{DVec2, DVec3},
    prelude::*,
};
use bevy_egui::egui::Ui;
use fractal_terrain::{Brush, Edit, Heightmap, TerrainSettings};

use super::widgets::{choice, slider};

#[derive(Clone, Copy, Default, PartialEq)]
enum StampShape {
    #[default]
    Site,
    Volcano,
    /// One of the terrain's own stamps.
    Stored(u32),
}

pub(super) struct StampTool {
    shape: StampShape,
    degrees: f32,
    /// In radii of the brush.
    height: f32,
    replaces: bool,
}

impl Default for StampTool {
    fn default() -> Self {
        Self { shape: StampShape::Site, degrees: 0.0, height: 0.5, replaces: false }
    }
}

fn volcano() -> Heightmap {
    const SIDE: u32 = 65;
    let height = |index: u32| {
        let offset = uvec2(index % SIDE, index / SIDE).as_vec2() / 32.0 - 1.0;
        let (away, angle) = (offset.length(), offset.to_angle());
        let gullies = 1.0 + 0.05 * (11.0 * angle + 2.0 * (3.0 * angle).sin()).sin();
        let (cone, crater) = ((1.0 - away * gullies).max(0.0).powf(1.5), 0.55 + 7.0 * away * away);
        cone.min(crater)
    };
    Heightmap::new(SIDE, (0..SIDE * SIDE).map(height).collect()).expect("its heights are finite")
}

impl StampTool {
    #[cfg(feature = "fs")]
    pub fn choose(&mut self, stored: u32) {
        self.shape = StampShape::Stored(stored);
    }

    pub fn ui(&mut self, ui: &mut Ui, settings: &TerrainSettings) {
        let names = Vec::from_iter(
            settings
                .stamps
                .iter()
                .enumerate()
                .map(|(number, map)| format!("Stamp {number}, {}", map.size())),
        );
        let stored =
            (0..).zip(&names).map(|(number, name)| (StampShape::Stored(number), name.as_str()));
        let choices = Vec::from_iter(
            [(StampShape::Site, "Level site"), (StampShape::Volcano, "Volcano")]
                .into_iter()
                .chain(stored),
        );
        if choices.iter().all(|(shape, _)| *shape != self.shape) {
            self.shape = StampShape::Site;
        }
        choice(
            ui,
            "Shape",
            "Add your own with \"Open as stamp\" under Files.",
            &mut self.shape,
            &choices,
        );
        slider(ui, "Turn", "In degrees.", &mut self.degrees, 0.0..=360.0);
        if self.shape != StampShape::Site {
            slider(
                ui,
                "Rise",
                "Its height, in radii. Below 0 it is upside down.",
                &mut self.height,
                -1.5..=1.5,
            );
            ui.checkbox(&mut self.replaces, "Replace the land")
                .on_hover_text("Or else it is added to it.");
        }
    }

    /// The point on its square that lies in a direction, in radii.
    pub fn outline(&self, way: DVec2) -> DVec2 {
        DVec2::from_angle(-f64::from(self.degrees.to_radians()))
            .rotate(way / way.abs().max_element())
    }

    /// `per_sample` is the height that is as long as one sample.
    pub fn edit(
        &self,
        settings: &mut TerrainSettings,
        at: DVec3,
        radius: f32,
        per_sample: f32,
    ) -> Edit {
        let (turn, ground) = (self.degrees.to_radians(), at.y as f32);
        let map = match self.shape {
            StampShape::Site => None,
            StampShape::Volcano => Some(settings.add_stamp(&volcano())),
            StampShape::Stored(number) => Some(number),
        };
        let brush =
            map.map_or(Brush::Level { size: [2.0 * radius; 2], turn, height: ground }, |map| {
                let sides = settings
                    .stamps
                    .get(map as usize)
                    .map_or(Vec2::ONE, |map| uvec2(map.size().width, map.size().depth).as_vec2());
                let (size, height) = (
                    (sides / sides.max_element() * 2.0 * radius).into(),
                    self.height * radius * per_sample,
                );
                Brush::Stamp { map, size, turn, height, base: self.replaces.then_some(ground) }
            });
        Edit::new(at.xz().into(), radius * if map.is_some() { 0.3 } else { 0.6 }, brush)
    }
}
