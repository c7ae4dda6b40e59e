use std::{fmt::Display, path::PathBuf};

/// Why a terrain could not be made, read or written. Every message names the cause and the fix.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum TerrainError {
    /// A setting has a value that cannot be used.
    #[error("`{field}` is {found}, but must be {expected}")]
    #[non_exhaustive]
    Setting {
        /// The setting's path in a preset, such as `shaping.ridges`.
        field: &'static str,
        /// The value that it has.
        found: String,
        /// The values that it may have.
        expected: String,
    },
    /// A preset's text is wrong.
    #[error("line {line}: {message}")]
    #[non_exhaustive]
    Preset {
        /// The line of the fault, counted from 1.
        line: usize,
        /// What was found and what was expected.
        message: String,
    },
    /// Heights, or the bytes that should hold them, cannot be used.
    #[error("{0}")]
    Data(String),
    /// The system refused a read or a write.
    #[error("{0}")]
    Io(String),
    /// One of the other errors, in a named file.
    #[error("{}: {error}", path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        error: Box<TerrainError>,
    },
    /// There is no way between two places. The text says what stopped the search, and where.
    #[error("no route: {0}")]
    NoRoute(String),
    /// The settings are already those that some changes came from.
    #[error("these changes are already applied; drop them, and ask only for later ones")]
    AlreadyApplied,
    /// The settings have the shape of some changes' base, but other edits or colours.
    #[error(
        "these changes do not follow from this land: some were missed, or came twice or out of order; \
         ask the sender for its changes since the level, and apply those to the level"
    )]
    OutOfOrder,
    /// The settings have another shape than some changes' base.
    #[error(
        "these changes are for other land; ask the sender for its level and its changes since then, \
         or for its whole settings"
    )]
    OtherLand,
    /// Some changes do more than they may. The text names the limit.
    #[error("the changes are refused: {0}")]
    Refused(String),
    /// A save game's level has another shape now, or has lost a stamp or a path that the player used.
    #[error(
        "the level's land has changed since this game was saved, so the player's edits may not fit it; \
         call `restore_anyway` to keep them, or open it on the earlier level"
    )]
    LevelChanged,
    /// Background work panicked with this message.
    #[error(
        "terrain generation panicked: {0}; if the terrain has its own source, check its `fill`"
    )]
    Panicked(String),
}

pub(crate) type Result<T, E = TerrainError> = std::result::Result<T, E>;

impl TerrainError {
    /// An error that reads "`field` is `found`, but must be `expected`".
    pub fn setting(field: &'static str, found: impl Display, expected: impl Display) -> Self {
        Self::Setting { field, found: found.to_string(), expected: expected.to_string() }
    }

    /// Adds the name of the file that the error is about.
    pub fn in_file(self, path: impl Into<PathBuf>) -> Self {
        Self::File { path: path.into(), error: Box::new(self) }
    }
}

impl From<std::io::Error> for TerrainError {
    fn from(error: std::io::Error) -> Self {
        Self::Io(error.to_string())
    }
}

pub(crate) fn require(
    holds: bool,
    field: &'static str,
    found: impl Display,
    expected: impl Display,
) -> Result<()> {
    if holds { Ok(()) } else { Err(TerrainError::setting(field, found, expected)) }
}

/// A pair from 0 to `most`, the lower first.
pub(crate) fn require_rising(field: &'static str, pair: [f32; 2], most: f32) -> Result<()> {
    require_between(field, pair, [0.0, most])
}

/// A pair within two limits, the lower first.
pub(crate) fn require_between(
    field: &'static str,
    [low, high]: [f32; 2],
    [least, most]: [f32; 2],
) -> Result<()> {
    require(
        least <= low && low <= high && high <= most,
        field,
        format_args!("[{low}, {high}]"),
        format_args!("from {least} to {most}, the lower first"),
    )
}

/// Refuses NaN too.
pub(crate) fn require_within<T: PartialOrd + Display>(
    field: &'static str,
    value: T,
    min: T,
    max: T,
) -> Result<()> {
    require(min <= value && value <= max, field, &value, format_args!("from {min} to {max}"))
}
