//! Adding what one player did to land that others have changed meanwhile.

use std::collections::{HashMap, HashSet};

use super::{TerrainChanges, contents::Contents, fingerprint::Digests};
use crate::{
    edit::Edit,
    error::{Result, TerrainError},
    settings::{PlaceId, TerrainSettings},
};

impl Contents {
    /// A new path may take the place of one that no edit names, as it does after an undo.
    fn only_adds(&self) -> bool {
        let laid =
            HashSet::<_>::from_iter(self.appended.iter().filter_map(|edit| edit.brush.path()));
        self.settings.is_empty()
            && self.edits.is_empty()
            && self.removed.deleted().chain(self.stamps.deleted()).next().is_none()
            && self.paths.0.iter().all(|splice| splice.deleted as usize <= splice.inserted.len())
            && self.paths.numbered().all(|(number, _)| laid.contains(&(number as usize)))
    }

    fn add_to(&self, settings: &mut TerrainSettings) {
        let (mut paths, mut stamps) = (HashMap::new(), HashMap::new());
        for (number, path) in self.paths.numbered() {
            paths.insert(number, settings.paths.len() as u32);
            settings.paths.push(path.clone());
        }
        for (number, map) in self.stamps.numbered() {
            stamps.insert(number, settings.add_stamp(map));
        }
        let renumbered = |&(mut edit): &Edit| {
            if let Some((number, numbers)) = edit.brush.named(&paths, &stamps) {
                *number = numbers.get(number).copied().unwrap_or(*number);
            }
            edit
        };
        settings.edits.extend(self.appended.iter().map(renumbered));
        settings.add_removed(self.removed.inserted().copied());
    }
}

impl TerrainSettings {
    /// Puts the new edits, paths, stamps and removed instances of some changes on top of these settings, even if
    /// others have been made since their base. After an error the settings are as they were.
    ///
    /// A server does this with what a client sends, and a client with what the server has yet to confirm. Send
    /// each change once and in order: one that comes again after others counts again. A stamp that the changes
    /// do not bring keeps its number, so put stamps in the level.
    ///
    /// # Errors
    /// [`Refused`](TerrainError::Refused) if the changes undo or move anything, or change a setting: those need
    /// [`apply_changes`](Self::apply_changes). Otherwise as for that, but never `OutOfOrder`.
    #[doc(alias("rebase", "prediction"))]
    pub fn merge_changes(&mut self, changes: &TerrainChanges) -> Result<()> {
        let contents = changes.contents()?;
        contents.check_land(self, &Digests::of(self))?;
        if !contents.only_adds() {
            return Err(TerrainError::Refused(
                "they undo or move something, or change a setting, and only additions can be merged; \
                 give them to `apply_changes` on their base"
                    .into(),
            ));
        }
        let lengths = [self.edits.len(), self.removed.len(), self.paths.len(), self.stamps.len()];
        contents.add_to(self);
        self.validate().inspect_err(|_| {
            self.edits.truncate(lengths[0]);
            self.removed.truncate(lengths[1]);
            self.paths.truncate(lengths[2]);
            self.stamps.truncate(lengths[3]);
        })
    }

    /// Adds those that are not there yet, in order.
    pub(super) fn add_removed(&mut self, ids: impl Iterator<Item = PlaceId>) {
        let ids = Vec::from_iter(ids);
        let mut new = HashSet::<_>::from_iter(&ids);
        if !new.is_empty() {
            self.removed.iter().for_each(|id| _ = new.remove(id));
        }
        self.removed.extend(ids.iter().filter(|id| new.remove(id)));
    }
}
