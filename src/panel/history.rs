//! Undo and redo for edits that the game may change too.

use bevy_egui::egui::{Button, Ui};
use fractal_terrain::{Edit, TerrainPath, TerrainSettings, WorldBrush, WorldSettings, WorldStroke};

enum Step {
    /// One change to the end of the list, and to some paths. Stamps stay, so that their numbers do.
    Marks {
        kept: usize,
        removed: Vec<Edit>,
        added: Vec<Edit>,
        /// What was under each of these numbers before, in their order.
        paths: Vec<(usize, Option<TerrainPath>)>,
    },
    /// The strokes that a world's map had.
    MapStrokes(Vec<WorldStroke>),
    /// The settings that a preset, a reset or a file replaced, and the count of stamps that it left.
    Replacement { earlier: Box<TerrainSettings>, stamps: usize },
}

impl Step {
    /// One that keeps so many marks, has added none yet, and may change these paths.
    fn marks(
        settings: &TerrainSettings,
        kept: usize,
        paths: impl IntoIterator<Item = usize>,
    ) -> Self {
        Self::Marks {
            kept,
            removed: settings.edits[kept..].to_vec(),
            added: Vec::new(),
            paths: paths
                .into_iter()
                .map(|number| (number, settings.paths.get(number).cloned()))
                .collect(),
        }
    }

    /// Whether the list is as the step left it.
    fn fits(&self, edits: &[Edit]) -> bool {
        match self {
            Self::Marks { kept, added, .. } => edits.get(*kept..) == Some(added),
            Self::MapStrokes(_) | Self::Replacement { .. } => true,
        }
    }

    /// Takes the step back, and turns it into the step that takes that back.
    fn revert(mut self, settings: &mut TerrainSettings) -> Self {
        match &mut self {
            Self::Marks { kept, removed, added, paths } => {
                settings.edits.truncate(*kept);
                settings.edits.extend(&*removed);
                std::mem::swap(removed, added);
                let current =
                    paths.iter().map(|&(number, _)| (number, settings.paths.get(number).cloned()));
                let current = Vec::from_iter(current);
                for (number, path) in std::mem::replace(paths, current) {
                    match (path, settings.paths.get_mut(number)) {
                        (Some(path), Some(slot)) => *slot = path,
                        (Some(path), None) => settings.paths.push(path),
                        (None, _) => settings.paths.truncate(number),
                    }
                }
            }
            Self::MapStrokes(strokes) => {
                // The game may have taken a biome away since.
                if let Some(world) = &mut settings.world {
                    strokes.retain(|stroke| !matches!(&stroke.brush, WorldBrush::Biome(name) if world.biome(name).is_none()));
                    std::mem::swap(strokes, &mut world.strokes);
                }
            }
            Self::Replacement { earlier, stamps } => {
                std::mem::swap(&mut **earlier, settings);
                // Those that were opened since stay at hand.
                earlier.stamps.iter().skip(*stamps).for_each(|stamp| _ = settings.add_stamp(stamp));
                *stamps = settings.stamps.len();
            }
        }
        self
    }
}

pub(super) fn strokes_of(settings: &TerrainSettings) -> &[WorldStroke] {
    settings.world.as_ref().map_or(&[], |world| &world.strokes)
}

#[derive(Default)]
pub(super) struct History {
    done: Vec<Step>,
    undone: Vec<Step>,
}

impl History {
    fn record(&mut self, step: Step) {
        self.undone.clear();
        self.done.push(step);
    }

    pub fn begin_stroke(&mut self, settings: &TerrainSettings) {
        self.record(Step::marks(settings, settings.edits.len(), []));
    }

    /// Begins a stroke that stores a path under this number, or changes the one that is there.
    pub fn begin_path_stroke(&mut self, settings: &TerrainSettings, number: usize) {
        self.record(Step::marks(settings, settings.edits.len(), [number]));
    }

    pub fn begin_map_stroke(&mut self, world: &WorldSettings) {
        self.record(Step::MapStrokes(world.strokes.clone()));
    }

    /// Counts all that was added since the stroke began as part of it.
    pub fn extend_stroke(&mut self, edits: &[Edit]) {
        if let Some(Step::Marks { kept, added, .. }) = self.done.last_mut() {
            added.extend(edits.iter().skip(*kept + added.len()));
        }
    }

    pub fn clear(&mut self, settings: &mut TerrainSettings) {
        self.record(Step::marks(settings, 0, 0..settings.paths.len()));
        (settings.edits, settings.paths) = (Vec::new(), Vec::new());
    }

    /// Keeps settings that have been replaced, if work would be lost with them.
    pub fn note_replacement(&mut self, before: &TerrainSettings, after: &TerrainSettings) {
        let survives = after.edits.starts_with(&before.edits)
            && after.paths.starts_with(&before.paths)
            && after.stamps.starts_with(&before.stamps)
            && after.removed.starts_with(&before.removed)
            && strokes_of(after).starts_with(strokes_of(before));
        if !survives {
            self.record(Step::Replacement {
                earlier: Box::new(before.clone()),
                stamps: after.stamps.len(),
            });
        }
    }

    /// Whether the last step was to replace edits.
    pub fn has_replaced(&self) -> bool {
        matches!(self.done.last(), Some(Step::Replacement { .. }))
    }

    pub fn steps_done(&self) -> usize {
        self.done.len()
    }

    pub fn can_undo(&self, edits: &[Edit]) -> bool {
        !edits.is_empty() || self.done.last().is_some_and(|step| step.fits(edits))
    }

    /// Takes back the last step, or else one edit that came from elsewhere.
    pub fn undo(&mut self, settings: &mut TerrainSettings) {
        match self.done.pop_if(|step| step.fits(&settings.edits)) {
            Some(step) => self.undone.push(step.revert(settings)),
            None => {
                let Some(last) = settings.edits.last() else { return };
                // The game's next path may take this one's number.
                let path = last.brush.path();
                self.undone.push(Step::marks(settings, settings.edits.len() - 1, path));
                settings.edits.pop();
            }
        }
    }

    pub fn can_redo(&self, edits: &[Edit]) -> bool {
        self.undone.last().is_some_and(|step| step.fits(edits))
    }

    pub fn redo(&mut self, settings: &mut TerrainSettings) {
        let step = self.undone.pop_if(|step| step.fits(&settings.edits));
        self.done.extend(step.map(|step| step.revert(settings)));
    }

    pub fn buttons(&mut self, ui: &mut Ui, settings: &mut TerrainSettings) {
        if ui
            .add_enabled(self.can_undo(&settings.edits), Button::new("Undo"))
            .on_hover_text("Takes back the last stroke. Ctrl+Z.")
            .clicked()
        {
            self.undo(settings);
        }
        if ui
            .add_enabled(self.can_redo(&settings.edits), Button::new("Redo"))
            .on_hover_text("Puts the stroke back. Ctrl+Shift+Z.")
            .clicked()
        {
            self.redo(settings);
        }
    }
}

#[cfg(test)]
mod tests {
    use fractal_terrain::{Brush, Heightmap};

    use super::*;

    fn marks(amounts: std::ops::Range<u8>) -> TerrainSettings {
        let marks = amounts.map(|amount| Edit::new([0.0; 2], 1.0, Brush::Raise(amount.into())));
        TerrainSettings::default().with_edits(Vec::from_iter(marks))
    }

    fn stroke(history: &mut History, settings: &mut TerrainSettings, added: TerrainSettings) {
        history.begin_stroke(settings);
        settings.edits.extend(added.edits);
        history.extend_stroke(&settings.edits);
    }

    #[test]
    fn a_clear_can_be_undone_from_behind_a_later_stroke() {
        let (mut history, mut settings) = (History::default(), marks(0..5));
        settings.add_path(TerrainPath::new([[0.0; 3], [9.0; 3]], 2.0), 1.0);
        let first = settings.clone();
        history.clear(&mut settings);
        stroke(&mut history, &mut settings, marks(5..8));
        history.undo(&mut settings);
        history.undo(&mut settings);
        assert_eq!(settings, first);
        history.redo(&mut settings);
        history.redo(&mut settings);
        assert_eq!(settings, marks(5..8));
    }

    #[test]
    fn undo_leaves_the_stamps_and_paths_that_it_did_not_make() {
        let (mut history, mut settings) = (History::default(), marks(0..0));
        settings.add_path(TerrainPath::new([[0.0; 3], [9.0; 3]], 2.0), 1.0);
        let mut expected = settings.clone();
        stroke(&mut history, &mut settings, marks(0..3));
        let map = Heightmap::new(2, vec![1.0; 4]).unwrap();
        for settings in [&mut settings, &mut expected] {
            settings.add_stamp(&map);
            settings.paths[0].width = 7.0;
        }
        history.undo(&mut settings);
        assert_eq!(settings, expected);

        history.note_replacement(&settings, &marks(0..0));
        settings = marks(0..0);
        let opened_later = Heightmap::new(2, vec![2.0; 4]).unwrap();
        settings.add_stamp(&opened_later);
        history.undo(&mut settings);
        assert_eq!(settings, expected.with_stamps([map, opened_later]));
    }

    #[test]
    fn a_list_from_elsewhere_is_undone_one_edit_at_a_time() {
        let (mut history, mut settings) = (History::default(), marks(0..0));
        stroke(&mut history, &mut settings, marks(0..3));
        settings = marks(10..60);
        history.undo(&mut settings);
        assert_eq!(settings, marks(10..59));
        history.redo(&mut settings);
        assert_eq!(settings, marks(10..60));
    }
}
