use fractal_terrain::{
    Brush, Land, SampleWindow,
    internal::{EditChanges, InnerLand},
};

/// Where two lands may differ.
pub(crate) enum Difference {
    Everywhere,
    Edits(EditChanges),
}

impl Difference {
    pub fn between(old: &Land, new: &Land) -> Self {
        if old == new {
            return Self::Edits(EditChanges::default());
        }
        if old.is_finished() != new.is_finished() {
            return Self::Everywhere;
        }
        Self::in_settings(old, new)
    }

    /// Finishing land with rivers changes no chunk by itself, since chunks follow its tiles. Smoothing
    /// reads the land itself, though.
    pub fn in_chunks(old: &Land, new: &Land) -> Self {
        let smooths =
            || new.settings().edits.iter().any(|edit| matches!(edit.brush, Brush::Smooth(_)));
        let by_tiles =
            old != new && new.gully_size().is_some() && old.range() == new.range() && !smooths();
        if by_tiles { Self::in_settings(old, new) } else { Self::between(old, new) }
    }

    /// Like [`in_chunks`](Self::in_chunks), but blind to colours.
    pub fn in_shape(old: &Land, new: &Land) -> Self {
        let (before, after) = (old.settings(), new.settings());
        let recolored = (&before.surface, &before.layer_colors)
            != (&after.surface, &after.layer_colors)
            && old.is_finished() == new.is_finished()
            && before.same_relief(after)
            && (before.spacing, before.height_scale) == (after.spacing, after.height_scale);
        if recolored { Self::in_edits(old, new) } else { Self::in_chunks(old, new) }
    }

    fn in_settings(old: &Land, new: &Land) -> Self {
        let same = old.settings().same_but_for_edits(new.settings());
        if same { Self::in_edits(old, new) } else { Self::Everywhere }
    }

    fn in_edits(old: &Land, new: &Land) -> Self {
        new.edit_changes(old).map_or(Self::Everywhere, Self::Edits)
    }

    pub fn touches(&self, window: SampleWindow) -> bool {
        match self {
            Self::Everywhere => true,
            Self::Edits(changes) => changes.touches(window),
        }
    }
}
