use fractal_terrain::{Edit, Land, SampleWindow};

/// Where two lands may differ.
pub(crate) enum Difference<'a> {
    Everywhere,
    /// Under the edits that each has past those that they share.
    Edits([&'a [Edit]; 2]),
}

impl<'a> Difference<'a> {
    pub fn between(old: &'a Land, new: &'a Land) -> Self {
        if old == new {
            return Self::Edits([&[], &[]]);
        }
        let (before, after) = (old.settings(), new.settings());
        if old.is_finished() != new.is_finished() || !before.same_but_for_edits(after) {
            return Self::Everywhere;
        }
        let shared = before.edits.iter().zip(&after.edits).take_while(|(a, b)| a == b).count();
        Self::Edits([&before.edits[shared..], &after.edits[shared..]])
    }

    pub fn touches(&self, window: SampleWindow) -> bool {
        match self {
            Self::Everywhere => true,
            Self::Edits(lists) => lists.iter().copied().flatten().any(|edit| edit.touches(window)),
        }
    }
}
