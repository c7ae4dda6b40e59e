//! Undo and redo for a list of edits that the game may change too.

use fractal_terrain::Edit;

/// One change to the end of the list.
struct Step {
    kept: usize,
    removed: Vec<Edit>,
    added: Vec<Edit>,
}

impl Step {
    /// Whether the list is as the step left it.
    fn fits(&self, edits: &[Edit]) -> bool {
        edits.get(self.kept..) == Some(&self.added)
    }

    /// Takes the step back, and returns the step that takes that back.
    fn revert(self, edits: &mut Vec<Edit>) -> Self {
        edits.truncate(self.kept);
        edits.extend(&self.removed);
        Self { kept: self.kept, removed: self.added, added: self.removed }
    }
}

#[derive(Default)]
pub(super) struct History {
    done: Vec<Step>,
    undone: Vec<Step>,
}

impl History {
    pub fn begin_stroke(&mut self, edits: &[Edit]) {
        self.undone.clear();
        self.done.push(Step { kept: edits.len(), removed: Vec::new(), added: Vec::new() });
    }

    /// Counts all that was added since the stroke began as part of it.
    pub fn extend_stroke(&mut self, edits: &[Edit]) {
        if let Some(step) = self.done.last_mut() {
            step.added.extend(edits.iter().skip(step.kept + step.added.len()));
        }
    }

    pub fn clear(&mut self, edits: &mut Vec<Edit>) {
        self.undone.clear();
        self.done.push(Step { kept: 0, removed: std::mem::take(edits), added: Vec::new() });
    }

    pub fn can_undo(&self, edits: &[Edit]) -> bool {
        !edits.is_empty() || self.done.last().is_some_and(|step| step.fits(edits))
    }

    /// Takes back the last step, or else one edit that came from elsewhere.
    pub fn undo(&mut self, edits: &mut Vec<Edit>) {
        let step = self.done.pop_if(|step| step.fits(edits)).or_else(|| {
            Some(Step { added: vec![*edits.last()?], removed: Vec::new(), kept: edits.len() - 1 })
        });
        self.undone.extend(step.map(|step| step.revert(edits)));
    }

    pub fn can_redo(&self, edits: &[Edit]) -> bool {
        self.undone.last().is_some_and(|step| step.fits(edits))
    }

    pub fn redo(&mut self, edits: &mut Vec<Edit>) {
        self.done
            .extend(self.undone.pop_if(|step| step.fits(edits)).map(|step| step.revert(edits)));
    }
}

#[cfg(test)]
mod tests {
    use fractal_terrain::Brush;

    use super::*;

    fn marks(amounts: std::ops::Range<u8>) -> Vec<Edit> {
        amounts.map(|amount| Edit::new([0.0; 2], 1.0, Brush::Raise(amount.into()))).collect()
    }

    fn stroke(history: &mut History, edits: &mut Vec<Edit>, added: Vec<Edit>) {
        history.begin_stroke(edits);
        edits.extend(added);
        history.extend_stroke(edits);
    }

    #[test]
    fn a_clear_can_be_undone_from_behind_a_later_stroke() {
        let (mut history, mut edits) = (History::default(), marks(0..5));
        history.clear(&mut edits);
        stroke(&mut history, &mut edits, marks(5..8));
        history.undo(&mut edits);
        history.undo(&mut edits);
        assert_eq!(edits, marks(0..5));
        history.redo(&mut edits);
        history.redo(&mut edits);
        assert_eq!(edits, marks(5..8));
    }

    #[test]
    fn a_list_from_elsewhere_is_undone_one_edit_at_a_time() {
        let (mut history, mut edits) = (History::default(), Vec::new());
        stroke(&mut history, &mut edits, marks(0..3));
        edits = marks(10..60);
        history.undo(&mut edits);
        assert_eq!(edits, marks(10..59));
    }
}
