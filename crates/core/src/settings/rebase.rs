//! Keeping what was done in play when the file that a terrain came from changes.

use std::collections::{HashMap, HashSet};

use super::{PlaceId, TerrainSettings};
use crate::edit::{EditHashes, HashCounts};

/// The edits that some settings had at one time, so that later ones can be told from them.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[cfg_attr(feature = "reflect", type_path = "fractal_terrain")]
pub struct EditBase {
    hashes: EditHashes,
    removed: Vec<PlaceId>,
}

/// Adds those of `ours` that are wanted and that `theirs` lacks, and gives the new number of each.
fn carry_over<T: Clone>(
    (ours, our_hashes): (&[T], &[u64]),
    (theirs, their_hashes): (&mut Vec<T>, &[u64]),
    is_wanted: impl Fn(usize) -> bool,
) -> Vec<Option<u32>> {
    let numbers: HashMap<u64, usize> = their_hashes.iter().copied().zip(0..).collect();
    let renumber = |(number, hash): (usize, &u64)| {
        let in_place = (their_hashes.get(number) == Some(hash)).then_some(number);
        let known = in_place.or_else(|| numbers.get(hash).copied());
        let added = || {
            is_wanted(number).then(|| theirs.push(ours[number].clone()))?;
            Some(theirs.len() - 1)
        };
        Some(known.or_else(added)? as u32)
    };
    our_hashes.iter().enumerate().map(renumber).collect()
}

impl EditBase {
    pub fn of(settings: &TerrainSettings) -> Self {
        Self { hashes: EditHashes::of(settings.all_edits()), removed: settings.removed.clone() }
    }

    /// The settings of a `file`, with all that `current` has gained since this base on top. What the
    /// file now holds of that is not added again.
    pub fn rebase(&self, current: &TerrainSettings, file: &TerrainSettings) -> TerrainSettings {
        let (base, mut merged) = (&self.hashes, file.clone());
        let (ours, mut theirs) =
            (EditHashes::of(current.all_edits()), EditHashes::of(file.all_edits()));
        // A road that was moved in play stays moved, unless the file has moved it too.
        for (number, path) in merged.paths.iter_mut().enumerate().take(current.paths.len()) {
            if base.paths.get(number) == Some(&theirs.paths[number]) {
                path.clone_from(&current.paths[number]);
            }
        }
        if merged.paths != file.paths {
            theirs = EditHashes::of(merged.all_edits());
        }

        let mut known = HashCounts::of(&base.marks).union(HashCounts::of(&theirs.marks));
        let added = current.edits.iter().zip(&ours.marks).filter(|&(_, &hash)| !known.take(hash));
        let added = Vec::from_iter(added.map(|(&edit, _)| edit));

        let (mut laid, mut stamped) = (HashSet::new(), HashSet::new());
        for mut edit in added.iter().copied() {
            if let Some((number, used)) = edit.brush.named(&mut laid, &mut stamped) {
                used.insert(*number as usize);
            }
        }
        let [old_paths, old_stamps] = [&base.paths, &base.stamps].map(HashSet::<_>::from_iter);
        let paths =
            carry_over((&current.paths, &ours.paths), (&mut merged.paths, &theirs.paths), |n| {
                laid.contains(&n) || !old_paths.contains(&ours.paths[n])
            });
        let stamps = carry_over(
            (&current.stamps, &ours.stamps),
            (&mut merged.stamps, &theirs.stamps),
            |n| stamped.contains(&n) || !old_stamps.contains(&ours.stamps[n]),
        );
        merged.edits.extend(added.into_iter().map(|mut edit| {
            if let Some((number, new)) = edit.brush.named(&paths, &stamps) {
                // A number that named nothing may have been meant for one of the file's.
                *number = new.get(*number as usize).copied().flatten().unwrap_or(*number);
            }
            edit
        }));

        let mut listed: HashSet<_> = self.removed.iter().chain(&file.removed).collect();
        merged.removed.extend(current.removed.iter().filter(|&id| listed.insert(id)));
        merged
    }
}
