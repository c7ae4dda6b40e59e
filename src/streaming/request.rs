//! What a terrain's components ask for, and how far that has come.

use std::sync::Arc;

use fractal_terrain::TerrainSettings;

/// The latest valid settings.
pub(super) struct Request {
    pub settings: Arc<TerrainSettings>,
    pub phase: RequestPhase,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RequestPhase {
    /// The next job must make new land.
    Queued,
    /// The land is being made or sharpened, and `TerrainReady` is yet to be sent.
    Underway,
    Announced,
    /// The land could not be made.
    Failed,
}

/// Whether the components' latest values are valid.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Validity {
    #[default]
    Valid,
    /// The last [`Request`] stands, but is not announced, since it is not what the game asked for.
    Invalid,
}

/// Why a layout is being made.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// The first view of land that is unlike that on show.
    NewWorld,
    /// The land on show, edited or finished.
    Revision,
    /// The land on show in other colours or at another height scale, with the detail that it has.
    Restyle,
    /// The first view of a far part of the land on show.
    Teleport,
    /// More detail, or a step after the viewers.
    Refinement,
}

impl Purpose {
    pub fn makes_land(self) -> bool {
        matches!(self, Self::NewWorld | Self::Revision | Self::Restyle)
    }

    /// A first view always gets to the screen. Otherwise a dragged slider would show nothing.
    pub fn is_first_view(self) -> bool {
        matches!(self, Self::NewWorld | Self::Teleport)
    }
}

/// Whether the chunks that suit one land suit the other.
pub(super) fn same_chunks(before: &TerrainSettings, after: &TerrainSettings) -> bool {
    before.same_relief(after) && before.spacing == after.spacing
}
