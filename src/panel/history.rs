//! Undo and redo for edits that the game may change too.

use fractal_terrain::{Edit, Heightmap, TerrainPath, TerrainSettings};

enum Step {
    /// One change to the end of the list, with the paths and stamps from before it.
    Marks {
        kept: usize,
        removed: Vec<Edit>,
        added: Vec<Edit>,
        paths: Vec<TerrainPath>,
        stamps: Vec<Heightmap>,
    },
    /// The settings that a preset, a reset or a file replaced.
    Replacement(Box<TerrainSettings>),
}

impl Step {
    /// One that keeps so many marks, and has added none yet.
    fn marks(settings: &TerrainSettings, kept: usize) -> Self {
        let (paths, stamps) = (settings.paths.clone(), settings.stamps.clone());
        Self::Marks {
            kept,
            removed: settings.edits[kept..].to_vec(),
            added: Vec::new(),
            paths,
            stamps,
        }
    }

    /// Whether the list is as the step left it.
    fn fits(&self, edits: &[Edit]) -> bool {
        match self {
            Self::Marks { kept, added, .. } => edits.get(*kept..) == Some(added),
            Self::Replacement(_) => true,
        }
    }

    /// Takes the step back, and turns it into the step that takes that back.
    fn revert(mut self, settings: &mut TerrainSettings) -> Self {
        match &mut self {
            Self::Marks { kept, removed, added, paths, stamps } => {
                settings.edits.truncate(*kept);
                settings.edits.extend(&*removed);
                std::mem::swap(removed, added);
                std::mem::swap(paths, &mut settings.paths);
                std::mem::swap(stamps, &mut settings.stamps);
            }
            Self::Replacement(earlier) => std::mem::swap(&mut **earlier, settings),
        }
        self
    }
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
        self.record(Step::marks(settings, settings.edits.len()));
    }

    /// Counts all that was added since the stroke began as part of it.
    pub fn extend_stroke(&mut self, edits: &[Edit]) {
        if let Some(Step::Marks { kept, added, .. }) = self.done.last_mut() {
            added.extend(edits.iter().skip(*kept + added.len()));
        }
    }

    pub fn clear(&mut self, settings: &mut TerrainSettings) {
        self.record(Step::marks(settings, 0));
        (settings.edits, settings.paths) = (Vec::new(), Vec::new());
    }

    /// Keeps settings that have been replaced, if work would be lost with them.
    pub fn note_replacement(&mut self, before: &TerrainSettings, after: &TerrainSettings) {
        let survives = after.edits.starts_with(&before.edits)
            && after.paths.starts_with(&before.paths)
            && after.removed.starts_with(&before.removed);
        if !survives {
            self.record(Step::Replacement(Box::new(before.clone())));
        }
    }

    /// Whether the last thing done was to replace edits.
    pub fn has_replaced(&self) -> bool {
        matches!(self.done.last(), Some(Step::Replacement(_)))
    }

    pub fn can_undo(&self, edits: &[Edit]) -> bool {
        !edits.is_empty() || self.done.last().is_some_and(|step| step.fits(edits))
    }

    /// Takes back the last step, or else one edit that came from elsewhere.
    pub fn undo(&mut self, settings: &mut TerrainSettings) {
        match self.done.pop_if(|step| step.fits(&settings.edits)) {
            Some(step) => self.undone.push(step.revert(settings)),
            None if settings.edits.is_empty() => {}
            None => {
                self.undone.push(Step::marks(settings, settings.edits.len() - 1));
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
}

#[cfg(test)]
mod tests {
    use fractal_terrain::Brush;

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
