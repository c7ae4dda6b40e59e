//! One page of controls at a time, so that the panel fits a small window.

use bevy_egui::egui::{Button, Ui};

const PER_ROW: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Tab {
    World,
    Map,
    Shaping,
    Colours,
    Plants,
    Brush,
    Detail,
    Sun,
    #[cfg(feature = "fs")]
    Files,
}

pub(super) const TABS: &[(Tab, &str)] = &[
    (Tab::World, "A map of the biomes, the wind and volcanoes."),
    (Tab::Map, "Size, scale and generator."),
    (Tab::Shaping, "Rivers, sea, erosion, ridges and terraces."),
    (Tab::Colours, "Palette, cliffs, beach, water and snow."),
    (Tab::Plants, "Trees, grass and rocks."),
    (Tab::Brush, "Dig, paint, stamp and lay roads."),
    (Tab::Detail, "Quality, view distance and wireframe."),
    #[cfg(feature = "fs")]
    (Tab::Files, "Open and save presets, heightmaps and meshes."),
    (Tab::Sun, "Where the light comes from."),
];

/// A click on the open tab closes it.
pub(super) fn bar(ui: &mut Ui, open: &mut Option<Tab>, has_sun: bool) {
    open.take_if(|tab| *tab == Tab::Sun && !has_sun);
    let shown: Vec<_> = TABS.iter().filter(|(tab, _)| *tab != Tab::Sun || has_sun).collect();
    let gap = ui.spacing().item_spacing.y;
    let width = (ui.available_width() + gap) / PER_ROW as f32 - gap;
    for row in shown.chunks(PER_ROW) {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = gap;
            for &&(tab, tip) in row {
                let is_open = *open == Some(tab);
                let button = Button::new(format!("{tab:?}")).selected(is_open);
                if ui.add_sized([width.floor(), 20.0], button).on_hover_text(tip).clicked() {
                    *open = (!is_open).then_some(tab);
                }
            }
        });
    }
}
