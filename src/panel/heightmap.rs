//! The controls that only a heightmap has.

use bevy_egui::egui::Ui;
use fractal_terrain::{Generator, Heightmap, MapDetail, TerrainError, TerrainSettings};

use super::widgets::{optional, power_slider, slider};
use crate::task::{BackgroundTask, Workers};

#[derive(Default)]
pub(super) struct HeightmapControls {
    /// The map that the rest is about.
    subject: Option<Heightmap>,
    counting: Option<BackgroundTask<Option<u32>>>,
    /// The count of its levels, if they are few enough to show.
    levels: Option<u32>,
    smoothing: Option<BackgroundTask<Heightmap>>,
    refusal: Option<TerrainError>,
}

impl HeightmapControls {
    pub fn offer_smoothing(
        &mut self,
        ui: &mut Ui,
        settings: &mut TerrainSettings,
        workers: &Workers,
    ) {
        let Generator::Heightmap(map) = &mut settings.generator else {
            *self = Self::default();
            return;
        };
        if self.subject.as_ref() != Some(map) {
            let counted = map.clone();
            let counting = Some(workers.spawn(async move { Ok(counted.terrace_levels()) }));
            *self = Self { subject: Some(map.clone()), counting, ..Self::default() };
        }
        if let Some(levels) = BackgroundTask::take_result(&mut self.counting) {
            self.levels = levels.unwrap_or_default();
        }
        if let Some(Ok(smooth)) = BackgroundTask::take_result(&mut self.smoothing) {
            *map = smooth;
        }
        let Some(levels) = self.levels else { return };
        ui.horizontal(|ui| {
            ui.label(format!("This map has {levels} levels."));
            let tip = "No height moves by more than half a level, so ridges stay sharp.";
            if self.smoothing.is_some() {
                ui.spinner();
            } else if ui.button("Smooth its terraces").on_hover_text(tip).clicked() {
                let stepped = map.clone();
                self.smoothing = Some(workers.spawn(async move { Ok(stepped.without_steps()) }));
            }
        });
    }

    pub fn ui(&mut self, ui: &mut Ui, settings: &mut TerrainSettings) {
        let Generator::Heightmap(map) = &settings.generator else { return };
        let most = MapDetail::most_divisions(map.size()).max(2);
        let usual = MapDetail::default();
        let (usual, mut detail) =
            (usual.with_divisions(usual.divisions.min(most)), settings.map_detail);
        let tip = "Diamond-square ground between the map's samples, to walk on.";
        optional(ui, "Fine detail", tip, &mut detail, usual, |ui, detail| {
            let tip = "The cells that each of the map's own is cut into, along each side.";
            power_slider(ui, "Divisions", tip, &mut detail.divisions, 1..=most.ilog2(), 0);
            slider(ui, "Bumps", "At 0 the ground is smooth.", &mut detail.strength, 0.0..=4.0);
        });
        if detail != settings.map_detail {
            self.refusal = settings.set_map_detail(detail).err();
        }
        if let Some(error) = &self.refusal {
            ui.colored_label(ui.visuals().error_fg_color, error.to_string());
        }
    }
}
