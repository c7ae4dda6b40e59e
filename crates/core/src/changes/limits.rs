//! What a server lets one message from a player do.

use std::{collections::HashSet, fmt::Display};

use super::{TerrainChanges, contents::Contents, fingerprint::Digests, splice::Splice};
use crate::{
    builders::builders,
    edit::{Brush, Edit, TerrainPath},
    error::{Result, TerrainError},
    settings::TerrainSettings,
};

/// The most that one [`TerrainChanges`] may do, for [`check_changes`](TerrainSettings::check_changes). Lengths are
/// in world units. The defaults suit a player who digs, lays roads and fells trees.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChangeLimits {
    /// Its size as it is sent, which also bounds its paths' points and its stamps. Default 32 KiB.
    pub max_bytes: usize,
    /// New edits. Default 64.
    pub max_edits: usize,
    /// An edit's radius, and half the width of a path or a rectangle. Default 100.
    pub max_radius: f32,
    /// What one edit adds to the ground, or takes from it. Default 100.
    pub max_rise: f32,
    /// How far above or below 0 an edit may level the ground or lay a path. Default 10,000.
    pub max_height: f32,
    /// New paths and roads. Default 4.
    pub max_paths: usize,
    /// The length of each. Default 10,000.
    pub max_path_length: f32,
    /// Samples in new stamps. Default 0, which leaves the stamps of the level.
    pub max_stamp_samples: u64,
    /// Newly removed instances. Default 64.
    pub max_removed: usize,
    /// Edits and stamps that are undone or changed, and instances that are brought back. Default 0.
    pub max_undone: usize,
    /// Whether any other setting may change, such as the seed. Default `false`.
    pub allows_settings: bool,
}

impl Default for ChangeLimits {
    fn default() -> Self {
        Self {
            max_bytes: 32 << 10,
            max_edits: 64,
            max_radius: 100.0,
            max_rise: 100.0,
            max_height: 10_000.0,
            max_paths: 4,
            max_path_length: 10_000.0,
            max_stamp_samples: 0,
            max_removed: 64,
            max_undone: 0,
            allows_settings: false,
        }
    }
}

builders!(ChangeLimits {
    with_max_bytes => max_bytes: usize,
    with_max_edits => max_edits: usize,
    with_max_radius => max_radius: f32,
    with_max_rise => max_rise: f32,
    with_max_height => max_height: f32,
    with_max_paths => max_paths: usize,
    with_max_path_length => max_path_length: f32,
    with_max_stamp_samples => max_stamp_samples: u64,
    with_max_removed => max_removed: usize,
    with_max_undone => max_undone: usize,
    with_allows_settings => allows_settings: bool,
});

/// Refuses NaN too.
fn at_most<T: PartialOrd + Display>(found: T, what: &str, field: &str, most: T) -> Result<()> {
    if found <= most {
        return Ok(());
    }
    Err(TerrainError::Refused(format!(
        "they have {found} for {what}, but `{field}` is {most}; send less, or raise that limit"
    )))
}

impl ChangeLimits {
    fn check_radius(&self, samples: f32, settings: &TerrainSettings) -> Result<()> {
        at_most(samples * settings.spacing, "a radius", "max_radius", self.max_radius)
    }

    fn check_height(&self, height: f32, settings: &TerrainSettings) -> Result<()> {
        at_most(height.abs() * settings.height_scale, "a height", "max_height", self.max_height)
    }

    fn check_edit(&self, edit: &Edit, settings: &TerrainSettings) -> Result<()> {
        let (size, rise, height) = match edit.brush {
            Brush::Raise(amount) | Brush::Lower(amount) => ([0.0; 2], amount, 0.0),
            Brush::Flatten { height, .. } => ([0.0; 2], 0.0, height),
            Brush::Level { size, height, .. } => (size, 0.0, height),
            Brush::Stamp { size, height, base, .. } => (size, height, base.unwrap_or(0.0)),
            _ => ([0.0; 2], 0.0, 0.0),
        };
        for radius in [edit.radius, 0.5 * size[0], 0.5 * size[1]] {
            self.check_radius(radius, settings)?;
        }
        at_most(rise.abs() * settings.height_scale, "a rise", "max_rise", self.max_rise)?;
        self.check_height(height, settings)
    }

    fn check_path(&self, path: &TerrainPath, settings: &TerrainSettings) -> Result<()> {
        let length = path.length() as f32 * settings.spacing;
        at_most(length, "a path's length", "max_path_length", self.max_path_length)?;
        self.check_radius(0.5 * path.width, settings)?;
        path.points.iter().try_for_each(|point| self.check_height(point[1] as f32, settings))
    }

    fn check_counts(&self, contents: &Contents, settings: &TerrainSettings) -> Result<()> {
        at_most(contents.new_edits().count(), "new edits", "max_edits", self.max_edits)?;
        let removed = contents.removed.inserted().count();
        at_most(removed, "removed instances", "max_removed", self.max_removed)?;
        let laid = contents.new_edits().filter(|edit| edit.brush.path().is_some()).count();
        let paths = laid.max(contents.paths.inserted().count());
        at_most(paths, "new paths", "max_paths", self.max_paths)?;
        let samples = contents.stamps.inserted().map(|map| map.size().samples()).sum();
        at_most(samples, "samples in new stamps", "max_stamp_samples", self.max_stamp_samples)?;

        // An edit that is put before others changes what they do.
        let replaced = |splice: &Splice<Edit>| splice.range().len().max(1);
        let mut undone = contents.edits.0.iter().map(replaced).sum::<usize>()
            + contents.removed.deleted().count()
            + contents.stamps.deleted().count();
        // On any other base the changes can only be merged, which moves no path and no stamp.
        let firsts = [contents.paths.first_place(), contents.stamps.first_place()];
        if firsts != [usize::MAX; 2] && contents.is_based_on(&Digests::of(settings)) {
            let is_moved = |edit: &&Edit| match edit.brush {
                Brush::Stamp { map, .. } => map as usize >= firsts[1],
                brush => brush.path().is_some_and(|number| number >= firsts[0]),
            };
            undone += settings.edits.iter().filter(is_moved).count();
        }
        at_most(undone, "what is undone or replaced", "max_undone", self.max_undone)
    }
}

impl TerrainSettings {
    /// Checks a stranger's changes to these settings against a server's limits. Their size is checked before
    /// they are decoded. For rules of your own, read their [`edits`](TerrainChanges::edits) afterwards.
    ///
    /// # Errors
    /// [`Refused`](TerrainError::Refused), which names the limit. Others if they are damaged or from a newer release.
    pub fn check_changes(&self, changes: &TerrainChanges, limits: &ChangeLimits) -> Result<()> {
        at_most(changes.bytes().len(), "their bytes", "max_bytes", limits.max_bytes)?;
        let contents = changes.contents()?;
        if !contents.settings.is_empty() && !limits.allows_settings {
            return Err(TerrainError::Refused(
                "they change a setting; send only edits, or set `allows_settings`".into(),
            ));
        }
        limits.check_counts(&contents, self)?;
        contents.new_edits().try_for_each(|edit| limits.check_edit(edit, self))?;
        // A mark may also lay a path that is there already.
        let brought = HashSet::<_>::from_iter(contents.paths.numbered().map(|(number, _)| number));
        let named = contents.new_edits().filter_map(|edit| edit.brush.path());
        let known = named.filter(|&number| !brought.contains(&(number as u32)));
        let mut paths =
            contents.paths.inserted().chain(known.filter_map(|number| self.paths.get(number)));
        paths.try_for_each(|path| limits.check_path(path, self))
    }
}
