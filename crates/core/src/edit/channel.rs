use crate::layer::Layer;

pub(super) const CHANNELS: usize = 3 + Layer::COUNT;

/// One number that edits give each map point. All but the height start at 0, and go up to 1.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Channel {
    Height,
    /// These two are masks, whose outline is at one half.
    Hole,
    Cleared,
    /// The share of the ground that is painted with a layer.
    Paint(Layer),
}

impl Channel {
    pub(super) fn index(self) -> usize {
        match self {
            Self::Height => 0,
            Self::Hole => 1,
            Self::Cleared => 2,
            Self::Paint(layer) => 3 + layer.index().unwrap_or(0),
        }
    }
}
