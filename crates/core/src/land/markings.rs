//! What edits do to the ground apart from moving it: holes, paint and clearings.

use super::Land;
use crate::{
    edit::{Channel, EditChanges},
    layer::Layer,
    math::lerp,
    sample::SampleWindow,
};

/// The share of each sample of a window that each layer is painted on. Layers that are on none are left out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Painted(pub Vec<(Layer, Vec<f32>)>);

impl Painted {
    /// Each layer with its share, at `within` of the way from one sample to the next across and down.
    pub fn between(
        &self,
        index: usize,
        width: usize,
        within: [f32; 2],
    ) -> impl Iterator<Item = (Layer, f32)> {
        self.0.iter().map(move |(layer, shares)| (*layer, between(shares, index, width, within)))
    }

    pub fn at(&self, index: usize) -> impl Iterator<Item = (Layer, f32)> {
        self.0.iter().map(move |(layer, shares)| (*layer, shares[index]))
    }

    /// A sample's linear colour, with the paint over it.
    pub fn over(&self, land: &Land, index: usize, color: [f32; 4]) -> [f32; 4] {
        self.at(index).fold(color, |sum, (layer, share)| {
            let [red, green, blue] = land.layer_color(layer);
            std::array::from_fn(|k| sum[k] + share * ([red, green, blue, color[3]][k] - color[k]))
        })
    }
}

pub(crate) fn between(values: &[f32], index: usize, width: usize, [across, down]: [f32; 2]) -> f32 {
    let row = |first: usize| lerp(values[first], values[first + 1], across);
    lerp(row(index), row(index + width), down)
}

impl Land {
    /// `None` if it is 0 throughout.
    pub(crate) fn marking(&self, channel: Channel, window: SampleWindow) -> Option<Vec<f32>> {
        let list = &self.0.shared.edits;
        let mut values = list.has(channel).then(|| vec![0.0; window.samples()])?;
        list.apply(self.settings().all_edits(), channel, window, &mut values);
        values.iter().any(|&value| value > 0.0).then_some(values)
    }

    pub(crate) fn painted(&self, window: SampleWindow) -> Painted {
        Painted(
            Layer::all()
                .filter_map(|layer| Some((layer, self.marking(Channel::Paint(layer), window)?)))
                .collect(),
        )
    }

    /// Whether any of its edits is a hole.
    pub(crate) fn has_holes(&self) -> bool {
        self.0.shared.edits.has(Channel::Hole)
    }

    pub(crate) fn holes_near(&self, window: SampleWindow) -> Vec<([f64; 2], f32)> {
        self.0.shared.edits.holes_near(self.settings().all_edits(), window)
    }

    /// The linear colour that a layer has when it is painted on.
    pub(crate) fn layer_color(&self, layer: Layer) -> [f32; 3] {
        self.paint().layer_color(layer, &self.settings().layer_colors)
    }

    /// Where its edits differ from those of other land. `None` if that may be anywhere.
    pub(crate) fn edit_changes(&self, other: &Self) -> Option<EditChanges> {
        self.0.shared.edit_changes(&other.0.shared)
    }
}
