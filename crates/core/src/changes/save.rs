//! Save games.

mod patched;

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use self::patched::LevelRecord;
use super::{
    Form, TerrainChanges,
    contents::Contents,
    encoding::{self, Reader, Writer, check_length, check_version},
    fingerprint::{self, Digests},
};
use crate::{
    error::{Result, TerrainError},
    settings::TerrainSettings,
};

const MAGIC: &[u8] = b"terrain save\0";
const VERSION: u8 = 1;
const DAMAGED: &str = "this save game is damaged or cut short; open an earlier one";

/// What a player has changed in a level, and nothing else. It opens on that level after a patch too.
///
/// Write it to a file of its own, or make it a field of your game's save, in any serde format.
///
/// ```
/// use fractal_terrain::{Brush, Edit, Palette, Preset, TerrainSave};
///
/// let level = Preset::Island.settings();
/// let mut played = level.clone();
/// played.edits.push(Edit::new([100.0, 80.0], 6.0, Brush::Lower(0.1)));
/// let bytes = TerrainSave::new(&played, &level)?.to_bytes()?;
///
/// let patched = level.with_palette(Palette::Meadow);
/// let restored = TerrainSave::from_bytes(&bytes)?.restore(&patched)?;
/// assert_eq!((restored.edits, restored.surface), (played.edits, patched.surface));
/// # Ok::<(), fractal_terrain::TerrainError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[doc(alias("save game", "persistence"))]
pub struct TerrainSave {
    /// Of the land that was played on.
    shape: u64,
    level: LevelRecord,
    changes: TerrainChanges,
}

impl TerrainSave {
    /// Holds what `played` has gained and lost since it was `level`.
    ///
    /// # Errors
    /// As for [`changes_since`](TerrainSettings::changes_since).
    pub fn new(played: &TerrainSettings, level: &TerrainSettings) -> Result<Self> {
        let contents = Contents::between(level, played)?;
        Ok(Self {
            shape: fingerprint::of_shape(played),
            level: LevelRecord::new(level, played, &contents),
            changes: TerrainChanges(Arc::new(Form::Found(contents))),
        })
    }

    /// The level with the player's changes. On the level that it was saved from, those are exactly the settings
    /// that were played. On one whose colours, plants or own edits were patched, the player's edits go on top.
    ///
    /// # Errors
    /// [`LevelChanged`](TerrainError::LevelChanged) if the land now has another shape, or lacks a stamp or a path
    /// that the player used. Others if the result is invalid.
    pub fn restore(&self, level: &TerrainSettings) -> Result<TerrainSettings> {
        let (settings, is_whole) = self.put_on(level)?;
        if !is_whole || fingerprint::of_shape(&settings) != self.shape {
            return Err(TerrainError::LevelChanged);
        }
        settings.validate().map(|()| settings)
    }

    /// Like [`restore`](Self::restore), whatever has become of the level. Edits keep their map points, so on land of
    /// another shape they may float or be buried. Those whose stamp or path is gone are left out.
    ///
    /// # Errors
    /// If the result is invalid.
    pub fn restore_anyway(&self, level: &TerrainSettings) -> Result<TerrainSettings> {
        let (settings, _) = self.put_on(level)?;
        settings.validate().map(|()| settings)
    }

    /// With whether every edit has found its place.
    fn put_on(&self, level: &TerrainSettings) -> Result<(TerrainSettings, bool)> {
        let (contents, mut settings) = (self.changes.contents()?, level.clone());
        let is_whole = match contents.is_based_on(&Digests::of(level)) {
            true => contents.apply(&mut settings).map(|()| true)?,
            false => self.level.apply(&contents, &mut settings),
        };
        Ok((settings, is_whole))
    }

    fn encode(&self) -> Vec<u8> {
        let mut out = Writer::default();
        out.put_bytes(MAGIC);
        out.put(&(VERSION, self.shape, &self.level));
        out.put_bytes(&self.changes.bytes());
        out.finish()
    }

    /// The contents of its file.
    ///
    /// # Errors
    /// If they would be past [`MAX_CHANGE_BYTES`](crate::limits::MAX_CHANGE_BYTES), and so could not be read back.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let bytes = self.encode();
        check_length(bytes.len()).map(|()| bytes)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave, in this release or an earlier one.
    ///
    /// # Errors
    /// If the bytes are no save game, are damaged, or are from a newer release.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let Some(rest) = bytes.strip_prefix(MAGIC) else {
            return Err(TerrainError::Data(
                "this is not a terrain's save game; name a file that `TerrainSave` wrote".into(),
            ));
        };
        // First, because a newer release may check its bytes in another way.
        check_version("this save game is", rest.first().copied().unwrap_or(0), VERSION)?;
        let reader = &mut Reader::new(bytes, DAMAGED)?;
        let (_magic, _version, shape): ([u8; MAGIC.len()], u8, u64) = reader.take()?;
        let level = LevelRecord::read(reader)?;
        let changes = TerrainChanges(Arc::new(Form::Found(Contents::decode(reader.rest())?)));
        Ok(Self { shape, level, changes })
    }
}

impl Serialize for TerrainSave {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        encoding::serialize(&self.encode(), serializer)
    }
}

impl<'de> Deserialize<'de> for TerrainSave {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_bytes(&encoding::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}
