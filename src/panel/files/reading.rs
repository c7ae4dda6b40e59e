//! What the user can say about a file that does not say it itself.

use std::str::FromStr;

use bevy_egui::egui::{self, Ui};
use fractal_terrain::{Encoding, ReadOptions, SampleType, TerrainError};

use crate::{files::OpenTerrainFile, panel::widgets::choice};

const UNSAID: &str = "Work it out";
const SAMPLES: [(Option<SampleType>, &str); 5] = [
    (None, UNSAID),
    (Some(SampleType::U8), "u8"),
    (Some(SampleType::U16Le), "u16le"),
    (Some(SampleType::U16Be), "u16be"),
    (Some(SampleType::F32Le), "f32le"),
];
const ENCODINGS: [(Option<Encoding>, &str); 4] = [
    (None, UNSAID),
    (Some(Encoding::TerrainRgb), "terrain-rgb"),
    (Some(Encoding::Terrarium), "terrarium"),
    (Some(Encoding::Grey), "grey"),
];

#[derive(Default)]
pub(super) struct ReadOptionFields {
    size: String,
    sample: Option<SampleType>,
    encoding: Option<Encoding>,
    range: String,
}

impl ReadOptionFields {
    pub fn options(&self) -> Result<ReadOptions, TerrainError> {
        let mut options = ReadOptions::default();
        (options.sample, options.encoding) = (self.sample, self.encoding);
        options.size = parsed("size", &self.size, "empty, or like 513 or 1024x512")?;
        options.range = parsed("range", &self.range, "empty, or like 115,1908")?;
        Ok(options)
    }

    /// Returns `last`, if it is to be read again.
    pub fn ui(&mut self, ui: &mut Ui, last: Option<&OpenTerrainFile>) -> Option<OpenTerrainFile> {
        let section = ui.collapsing("How to read", |ui| {
            field(ui, "Size", "The samples of a headerless file.", "1024x512", &mut self.size);
            let tip = "How a headerless file stores each height.";
            choice(ui, "Sample", tip, &mut self.sample, &SAMPLES);
            let tip = "How a picture's colours stand for heights.";
            choice(ui, "Encoding", tip, &mut self.encoding, &ENCODINGS);
            let tip = "The heights that black and white stand for.";
            field(ui, "Range", tip, "115,1908", &mut self.range);
            let again = ui.add_enabled(last.is_some(), egui::Button::new("Read again"));
            again.on_hover_text("Opens the last file in this way.").clicked()
        });
        last.filter(|_| section.body_returned == Some(true)).cloned()
    }
}

fn field(ui: &mut Ui, label: &str, tip: &str, example: &str, text: &mut String) {
    ui.horizontal(|ui| {
        let field =
            ui.add(egui::TextEdit::singleline(text).hint_text(example).desired_width(122.0));
        field.labelled_by(ui.label(label).id).on_hover_text(tip);
    });
}

fn parsed<T: FromStr>(
    name: &'static str,
    text: &str,
    expected: &str,
) -> Result<Option<T>, TerrainError> {
    let given = Some(text.trim()).filter(|text| !text.is_empty());
    given
        .map(|text| text.parse().map_err(|_| TerrainError::setting(name, text, expected)))
        .transpose()
}
