//! What differs between two settings, in a form that can be sent or saved.

mod contents;
mod encoding;
mod fingerprint;
mod limits;
mod merge;
mod save;
mod setting;
mod splice;

use std::{borrow::Cow, fmt, sync::Arc};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use self::contents::Contents;
pub use self::{limits::ChangeLimits, save::TerrainSave};
use crate::{
    edit::{Edit, TerrainPath},
    error::Result,
    settings::{PlaceId, TerrainSettings},
};

/// What turns one terrain's settings into another's: new and undone edits, paths, stamps, removed instances and
/// changed settings. Clones share it.
///
/// It keeps every bit in any serde format, as bytes in a compact one and as base64 in a readable one.
/// Deserializing only copies those bytes. They are checked when they are used, so a server can refuse them by
/// their size first.
///
/// ```
/// use fractal_terrain::{Brush, Edit, Preset};
///
/// let level = Preset::Island.settings();
/// let mut played = level.clone();
/// played.edits.push(Edit::new([100.0, 80.0], 6.0, Brush::Lower(0.1)));
/// let changes = played.changes_since(&level)?;
///
/// let mut elsewhere = level.clone();
/// elsewhere.apply_changes(&changes)?;
/// assert_eq!(elsewhere.fingerprint(), played.fingerprint());
/// # Ok::<(), fractal_terrain::TerrainError>(())
/// ```
#[derive(Clone)]
#[doc(alias("diff", "delta", "patch", "replication"))]
pub struct TerrainChanges(Arc<Form>);

enum Form {
    /// Not encoded until it is sent, since it may hold a whole heightmap.
    Found(Contents),
    Received(Vec<u8>),
}

impl TerrainChanges {
    fn contents(&self) -> Result<Cow<'_, Contents>> {
        match &*self.0 {
            Form::Found(contents) => Ok(Cow::Borrowed(contents)),
            Form::Received(bytes) => Contents::decode(bytes).map(Cow::Owned),
        }
    }

    fn bytes(&self) -> Cow<'_, [u8]> {
        match &*self.0 {
            Form::Found(contents) => Cow::Owned(contents.encode()),
            Form::Received(bytes) => Cow::Borrowed(bytes),
        }
    }

    /// Whether nothing has changed.
    pub fn is_empty(&self) -> bool {
        match &*self.0 {
            Form::Found(contents) => contents.is_empty(),
            Form::Received(bytes) => bytes.len() == Contents::EMPTY_BYTES,
        }
    }

    /// The new edits, for a server's own rules.
    ///
    /// # Errors
    /// If the changes are damaged, or from a newer release.
    pub fn edits(&self) -> Result<Vec<Edit>> {
        Ok(self.contents()?.new_edits().copied().collect())
    }

    /// The new and the moved paths.
    ///
    /// # Errors
    /// As for [`edits`](Self::edits).
    pub fn paths(&self) -> Result<Vec<TerrainPath>> {
        Ok(self.contents()?.paths.inserted().cloned().collect())
    }

    /// The scattered instances that are newly removed.
    ///
    /// # Errors
    /// As for [`edits`](Self::edits).
    pub fn removed(&self) -> Result<Vec<PlaceId>> {
        Ok(self.contents()?.removed.inserted().copied().collect())
    }
}

impl TerrainSettings {
    /// What [`apply_changes`](Self::apply_changes) needs to turn `base` into these settings.
    ///
    /// # Errors
    /// If these settings are invalid, or have a custom source or a function that `base` lacks: code cannot be sent.
    pub fn changes_since(&self, base: &Self) -> Result<TerrainChanges> {
        Ok(TerrainChanges(Arc::new(Form::Found(Contents::between(base, self)?))))
    }

    /// Makes these settings the ones that the changes came from. After an error they are as they were.
    ///
    /// It accepts whatever valid settings may hold. Give a player's changes to
    /// [`check_changes`](Self::check_changes) first.
    ///
    /// # Errors
    /// [`AlreadyApplied`](crate::TerrainError::AlreadyApplied), [`OutOfOrder`](crate::TerrainError::OutOfOrder) or
    /// [`OtherLand`](crate::TerrainError::OtherLand) unless these settings are the changes' base. Others if the changes
    /// are damaged or from a newer release, or would make the settings invalid.
    pub fn apply_changes(&mut self, changes: &TerrainChanges) -> Result<()> {
        changes.contents()?.apply(self)
    }
}

impl PartialEq for TerrainChanges {
    fn eq(&self, other: &Self) -> bool {
        self.bytes() == other.bytes()
    }
}

impl fmt::Debug for TerrainChanges {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match &*self.0 {
            Form::Found(contents) => write!(formatter, "TerrainChanges({contents:?})"),
            Form::Received(bytes) => write!(formatter, "TerrainChanges({} bytes)", bytes.len()),
        }
    }
}

impl Serialize for TerrainChanges {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        encoding::serialize(&self.bytes(), serializer)
    }
}

impl<'de> Deserialize<'de> for TerrainChanges {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(Arc::new(Form::Received(encoding::deserialize(deserializer)?))))
    }
}
