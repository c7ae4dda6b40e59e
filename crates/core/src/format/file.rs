//! The only place that touches the file system.

use std::{
    fs::{self, File},
    io::{BufWriter, Read, Write},
    path::Path,
};

use super::{
    Export, Format, Imported, ReadOptions,
    endings::HEAD_BYTES,
    invalid,
    sidecar::{self, Sidecar},
};
use crate::{
    changes::TerrainSave,
    error::{Result, TerrainError},
    land::Land,
    limits::{MAX_CHANGE_BYTES, MAX_HEIGHTMAP_BYTES, MAX_PRESET_BYTES},
    settings::TerrainSettings,
    world::{Biome, BiomeMap},
};

/// Writes a file beside `path` and renames it into place, so that a write that fails or is
/// interrupted leaves the earlier file whole.
///
/// # Errors
/// Those of `write` and of the file system, with the path added.
pub fn replace_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let replace = || {
        // A link keeps pointing at the file that it names.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder = target
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        if !folder.is_dir() {
            return Err(TerrainError::Io(format!(
                "there is no folder {}; create it first",
                folder.display()
            )));
        }
        let earlier = fs::metadata(&target).ok();
        if earlier
            .as_ref()
            .is_some_and(|earlier| !earlier.is_file() || earlier.permissions().readonly())
        {
            return Err(TerrainError::Io(
                "this is read-only or not a plain file; choose another name".into(),
            ));
        }
        // Opened by hand, because `tempfile`'s own files are private to their owner.
        let draft = tempfile::Builder::new()
            .prefix("unfinished-")
            .suffix(".part")
            .make_in(folder, |path| File::create_new(path))?;
        let mut out = BufWriter::with_capacity(1 << 16, draft.as_file());
        write(&mut out)?;
        out.flush()?;
        drop(out);
        if let Some(earlier) = earlier {
            draft.as_file().set_permissions(earlier.permissions())?;
        }
        draft.as_file().sync_all()?;
        draft.persist(&target).map_err(|failed| failed.error)?;
        Ok(())
    };
    replace().map_err(|error| error.in_file(path))
}

fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    if !path.try_exists()? {
        return Err(TerrainError::Io("there is no such file; check its name and folder".into()));
    }
    if path.is_dir() {
        return Err(TerrainError::Io("this is a folder; name a file in it".into()));
    }
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    if length > limit {
        return Err(invalid(format!(
            "the file has {length} bytes, past the limit of {limit}; split it into tiles"
        )));
    }
    let mut bytes = Vec::with_capacity(length as usize);
    file.take(limit + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn read_with<T>(path: &Path, limit: u64, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    read(path, limit).and_then(|bytes| parse(&bytes)).map_err(|error| error.in_file(path))
}

fn read_sidecars(path: &Path) -> Result<Vec<Sidecar>> {
    let present = sidecar::paths(path).into_iter().filter(|path| path.is_file());
    present
        .map(|path| match read(&path, sidecar::MAX_BYTES) {
            Ok(bytes) => Ok((path, bytes)),
            Err(error) => Err(error.in_file(path)),
        })
        .collect()
}

/// Refuses a file that is no heightmap before the whole of it is read.
fn check_format(path: &Path, sidecars: &[Sidecar]) -> Result<()> {
    if Format::named(path).is_some() || path.is_dir() {
        return Ok(());
    }
    if !Format::is_preset(path) && !path.try_exists()? {
        return Err(TerrainError::Io(
            "unknown ending, and there is no such file; check its name and folder".into(),
        ));
    }
    // A pipe can be read only once.
    let mut head = Vec::new();
    if path.is_file() {
        File::open(path)?.take(HEAD_BYTES as u64).read_to_end(&mut head)?;
    }
    Format::to_read(path, &head, sidecar::has_header(sidecars)).map(drop)
}

impl BiomeMap {
    /// Reads a PNG file.
    ///
    /// # Errors
    /// As for [`from_png`](Self::from_png), or if the file cannot be read.
    pub fn load(path: impl AsRef<Path>, biomes: &[Biome]) -> Result<Self> {
        read_with(path.as_ref(), MAX_PRESET_BYTES, |bytes| Self::from_png(bytes, biomes))
    }
}

impl TerrainSettings {
    /// Reads a preset file.
    ///
    /// # Errors
    /// As for [`from_ron`](Self::from_ron), or if the file cannot be read.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        read_with(path.as_ref(), MAX_PRESET_BYTES, |bytes| Self::from_ron(bytes))
    }

    /// Writes a preset file. If that fails, an earlier file stays whole.
    ///
    /// # Errors
    /// As for [`to_ron`](Self::to_ron), or if the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        replace_file(path.as_ref(), |out| Ok(out.write_all(self.to_ron()?.as_bytes())?))
    }
}

impl TerrainSave {
    /// Reads a save game's file.
    ///
    /// # Errors
    /// As for [`from_bytes`](Self::from_bytes), or if the file cannot be read.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        read_with(path.as_ref(), MAX_CHANGE_BYTES as u64, Self::from_bytes)
    }

    /// Writes its file. If that fails, an earlier file stays whole.
    ///
    /// # Errors
    /// As for [`to_bytes`](Self::to_bytes), or if the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        replace_file(path.as_ref(), |out| Ok(out.write_all(&self.to_bytes()?)?))
    }
}

impl Imported {
    /// Reads a heightmap file in the format that its ending or its first bytes name, with the
    /// sidecar files beside it. A sidecar's path, such as that of a `.hdr`, opens its heightmap.
    ///
    /// # Errors
    /// As for [`read`](Self::read), or if the file cannot be read.
    pub fn load(path: impl AsRef<Path>, options: ReadOptions) -> Result<Self> {
        let owner = sidecar::owners(path.as_ref()).find(|file| file.is_file());
        let path = owner.as_deref().unwrap_or(path.as_ref());
        let sidecars = read_sidecars(path)?;
        check_format(path, &sidecars).map_err(|error| error.in_file(path))?;
        read_with(path, MAX_HEIGHTMAP_BYTES, |bytes| {
            Self::read_with_sidecars(bytes, path, &sidecars, options)
        })
    }
}

impl Export {
    /// Writes the file. If that fails, an earlier file stays whole.
    ///
    /// # Errors
    /// As for [`write`](Self::write).
    pub fn save(&self, land: &Land, path: impl AsRef<Path>) -> Result<()> {
        replace_file(path.as_ref(), |out| self.write(land, out))
    }
}
