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
        if old.is_finished() != new.is_finished() {
            return Self::Everywhere;
        }
        Self::in_settings(old, new)
    }

    /// Finishing land with rivers changes no chunk by itself, since chunks follow its tiles.
    pub fn in_chunks(old: &'a Land, new: &'a Land) -> Self {
        let by_tiles = old != new && new.gully_size().is_some() && old.range() == new.range();
        if by_tiles { Self::in_settings(old, new) } else { Self::between(old, new) }
    }

    /// Like [`in_chunks`](Self::in_chunks), but blind to colours.
    pub fn in_shape(old: &'a Land, new: &'a Land) -> Self {
        let (before, after) = (old.settings(), new.settings());
        let recolored = before.surface != after.surface
            && old.is_finished() == new.is_finished()
            && before.same_relief(after)
            && (before.spacing, before.height_scale) == (after.spacing, after.height_scale);
        if recolored { Self::in_edits(old, new) } else { Self::in_chunks(old, new) }
    }

    fn in_settings(old: &'a Land, new: &'a Land) -> Self {
        let same = old.settings().same_but_for_edits(new.settings());
        if same { Self::in_edits(old, new) } else { Self::Everywhere }
    }

    fn in_edits(old: &'a Land, new: &'a Land) -> Self {
        let (before, after) = (old.settings(), new.settings());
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
