//! One heightmap in a zip or gzip file.

use std::{
    collections::HashSet,
    io::{self, Cursor, Read},
    path::{Path, PathBuf},
};

use flate2::bufread::MultiGzDecoder;
use zip::ZipArchive;

use super::{
    Format,
    endings::{HEAD_BYTES, has_ending},
    invalid,
    sidecar::{self, Sidecar},
};
use crate::{
    error::{Result, TerrainError},
    limits::{MAX_HEIGHTMAP_BYTES, MAX_STORED_SAMPLES},
};

pub(super) struct ArchiveEntry {
    pub name: PathBuf,
    pub format: Format,
    pub bytes: Vec<u8>,
    pub sidecars: Vec<Sidecar>,
}

fn damaged(error: impl std::fmt::Display) -> TerrainError {
    invalid(format!(
        "the archive cannot be unpacked ({error}); copy it again, or unpack it yourself"
    ))
}

fn is_heightmap(format: &Format) -> bool {
    format.is_read() && !matches!(format, Format::Zip | Format::Gzip)
}

fn heightmap_format(name: &Path) -> Option<Format> {
    Format::named(name).filter(is_heightmap)
}

fn format_by_content(stream: impl Read) -> Option<Format> {
    let mut head = Vec::new();
    stream.take(HEAD_BYTES as u64).read_to_end(&mut head).ok()?;
    Format::from_content(&head).filter(is_heightmap)
}

/// Of an archive's files, those of the lowest rank count. Beside a DEM, a picture is its preview.
fn rank(format: Format, name: &Path) -> (u8, bool) {
    let kind = match format {
        Format::Hgt | Format::Tiff | Format::Asc => 0,
        Format::Bil => 1,
        Format::Xyz => 2,
        _ => 3,
    };
    (kind, Format::named(name).is_none())
}

fn byte_limit(format: Format) -> u64 {
    match format {
        Format::Hgt | Format::R16 => 2 * MAX_STORED_SAMPLES,
        Format::R32 => 4 * MAX_STORED_SAMPLES,
        _ => MAX_HEIGHTMAP_BYTES.min(isize::MAX as u64),
    }
}

/// Counts a stream's bytes without keeping them, since the length that an archive states may be false.
fn measure(stream: impl Read, limit: u64) -> Result<usize> {
    let length = io::copy(&mut stream.take(limit + 1), &mut io::sink()).map_err(damaged)?;
    if length > limit {
        return Err(invalid(format!(
            "it unpacks to more than the limit of {limit} bytes; split the map into tiles"
        )));
    }
    Ok(length as usize)
}

fn unpack(mut stream: impl Read, length: usize) -> Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    stream.read_exact(&mut bytes).map_err(damaged)?;
    Ok(bytes)
}

pub(super) fn gunzip(bytes: &[u8], name: Option<&Path>) -> Result<ArchiveEntry> {
    let stream = MultiGzDecoder::new(bytes);
    let stored = stream.header().and_then(|header| header.filename());
    let stored = stored.map(|name| PathBuf::from(&*String::from_utf8_lossy(name)));
    let outer = name.into_iter().flat_map(|name| [name.with_extension(""), name.to_owned()]);
    let by_content = || {
        let inner = name.map_or_else(PathBuf::new, |name| name.with_extension(""));
        Some((format_by_content(MultiGzDecoder::new(bytes))?, inner))
    };
    let (format, name) = (outer.chain(stored))
        .find_map(|name| Some((heightmap_format(&name)?, name)))
        .or_else(by_content)
        .ok_or_else(|| {
            invalid("the name does not say what is packed; name it as in N44W072.hgt.gz")
        })?;
    let length = measure(stream, byte_limit(format))?;
    Ok(ArchiveEntry {
        name,
        format,
        bytes: unpack(MultiGzDecoder::new(bytes), length)?,
        sidecars: Vec::new(),
    })
}

pub(super) fn unzip(bytes: &[u8]) -> Result<ArchiveEntry> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let files: Vec<_> = (0..archive.len())
        .filter_map(|index| {
            let name = PathBuf::from(&*archive.name_for_index(index)?.ok()?);
            // macOS adds a hidden twin of each file.
            let is_hidden = name.file_name()?.as_encoded_bytes().starts_with(b".");
            (!is_hidden).then_some((index, name))
        })
        .collect();
    let headers: HashSet<_> = (files.iter())
        .filter(|file| has_ending(&file.1, &[sidecar::HEADER]))
        .map(|file| &file.1)
        .collect();
    let mut format_of = |index: usize, name: &Path| {
        // Masks and overviews are TIFF files too, and a header may begin as a text grid does.
        if Format::named(name).is_some()
            || has_ending(name, &[sidecar::MASK, sidecar::HEADER, "ovr"])
        {
            return heightmap_format(name);
        }
        let has_header = sidecar::paths(name).iter().any(|path| headers.contains(path));
        format_by_content(archive.by_index(index).ok()?).or(has_header.then_some(Format::Bil))
    };
    let mut maps: Vec<_> = files
        .iter()
        .filter_map(|(index, name)| Some((*index, format_of(*index, name)?, name.clone())))
        .collect();
    let best = maps.iter().map(|map| rank(map.1, &map.2)).min();
    maps.retain(|map| Some(rank(map.1, &map.2)) == best);
    let (index, format, name) = match &maps[..] {
        [only] => only.clone(),
        [] => return Err(invalid("the archive holds no heightmap; unpack it, and look for one")),
        [first, second, ..] => {
            return Err(invalid(format!(
                "the archive holds {} heightmaps, such as {:?} and {:?}; unpack it, and open one",
                maps.len(),
                first.2,
                second.2
            )));
        }
    };
    let mut extract = |index: usize, limit: u64| {
        let length = measure(archive.by_index(index).map_err(damaged)?, limit)?;
        unpack(archive.by_index(index).map_err(damaged)?, length)
    };
    // They share one limit, since names that differ in case can be many.
    let (mut sidecars, mut room) = (Vec::new(), sidecar::MAX_BYTES);
    for (index, path) in files.into_iter().filter(|file| sidecar::belongs_to(&name, &file.1)) {
        let bytes = extract(index, room).map_err(|error| error.in_file(&path))?;
        room -= bytes.len() as u64;
        sidecars.push((path, bytes));
    }
    Ok(ArchiveEntry { name, format, bytes: extract(index, byte_limit(format))?, sidecars })
}
