//! Controls with a label and a tooltip. None changes its value until the user does.

use std::ops::RangeInclusive;

use bevy_egui::egui::{self, Response, Slider, SliderClamping, Ui, emath::Numeric};
use fractal_terrain::Layer;

pub(super) fn section(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui)) {
    egui::CollapsingHeader::new(title).show_unindented(ui, contents);
}

pub(super) fn slider<T: Numeric>(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    value: &mut T,
    range: RangeInclusive<T>,
) {
    labelled(ui, Slider::new(value, range), label, tip);
}

pub(super) fn log_slider(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    value: &mut f32,
    range: RangeInclusive<f32>,
) {
    labelled(ui, Slider::new(value, range).logarithmic(true), label, tip);
}

fn labelled(ui: &mut Ui, slider: Slider, label: &str, tip: &str) {
    add_slider(ui, slider.text(label), tip);
}

/// During a drag it has no tooltip, which would cover the land that is being shaped.
fn add_slider(ui: &mut Ui, slider: Slider, tip: &str) -> Response {
    let response = ui.add(slider.clamping(SliderClamping::Edits));
    if response.is_pointer_button_down_on() { response } else { response.on_hover_text(tip) }
}

/// A slider over `2^n + extra`, for n in `powers`.
pub(super) fn power_slider(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    value: &mut u32,
    powers: RangeInclusive<u32>,
    extra: u32,
) {
    let (shown, before) = (*value, value.saturating_sub(extra).max(1).ilog2());
    let mut power = before;
    let slider = Slider::new(&mut power, powers)
        .custom_formatter(|power, _| {
            if power as u32 == before { shown } else { (1 << power as u32) + extra }.to_string()
        })
        .custom_parser(|text| {
            text.trim()
                .parse::<f64>()
                .ok()
                .map(|value| (value - f64::from(extra)).max(1.0).log2().round())
        });
    labelled(ui, slider, label, tip);
    if power != before {
        *value = (1 << power) + extra;
    }
}

/// A drop-down list. A value that is not among the choices shows as "Custom".
pub(super) fn choice<T: Clone + PartialEq>(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    value: &mut T,
    choices: &[(T, &str)],
) {
    let current =
        choices.iter().find(|(choice, _)| choice == value).map_or("Custom", |choice| choice.1);
    let list =
        egui::ComboBox::from_label(label).selected_text(current).width(130.0).show_ui(ui, |ui| {
            for (choice, name) in choices {
                ui.selectable_value(value, choice.clone(), *name);
            }
        });
    list.response.on_hover_text(tip);
}

/// A check box, with `contents` below it while it is on.
pub(super) fn optional<T>(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    value: &mut Option<T>,
    default: T,
    contents: impl FnOnce(&mut Ui, &mut T),
) {
    let mut on = value.is_some();
    if ui.checkbox(&mut on, label).on_hover_text(tip).changed() {
        *value = on.then_some(default);
    }
    if let Some(value) = value {
        ui.indent(label, |ui| contents(ui, value));
    }
}

pub(super) fn color(ui: &mut Ui, srgb: &mut [f32; 3]) {
    let mut bytes = srgb.map(|channel| (channel * 255.0).round() as u8);
    if ui.color_edit_button_srgb(&mut bytes).changed() {
        *srgb = bytes.map(|byte| f32::from(byte) / 255.0);
    }
}

/// Greys `contents` out, with the reason as its tooltip, unless `enabled`.
pub(super) fn only_if(ui: &mut Ui, enabled: bool, reason: &str, contents: impl FnOnce(&mut Ui)) {
    let area = ui.add_enabled_ui(enabled, contents).response;
    if !enabled {
        area.on_hover_text(reason).on_disabled_hover_text(reason);
    }
}

/// A slider for one of some rising values, which cannot pass its neighbours.
pub(super) fn between(ui: &mut Ui, tip: &str, value: &mut f32, [low, high]: [f32; 2]) {
    if add_slider(ui, Slider::new(value, 0.0..=1.0).max_decimals(3), tip).changed() {
        *value = value.min(high).max(low);
    }
}

/// `own` is the count of the game's own layers.
pub(super) fn layer_choice(ui: &mut Ui, layer: &mut Layer, own: usize) {
    let names = Layer::all().filter_map(|layer| match layer {
        Layer::Own(number) => (number < own).then(|| (layer, format!("Layer {number}"))),
        _ => Some((layer, format!("{layer:?}"))),
    });
    let names = Vec::from_iter(names);
    let choices = Vec::from_iter(names.iter().map(|(layer, name)| (*layer, name.as_str())));
    choice(ui, "Layer", "What to paint with.", layer, &choices);
}
