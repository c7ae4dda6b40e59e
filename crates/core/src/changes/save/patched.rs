//! Putting a player's changes on a level that was patched since. Places in its lists mean nothing
//! then, so edits, paths and stamps go by what they hold.

use std::collections::{HashMap, HashSet};

use serde::Serialize;

use crate::{
    changes::{
        contents::Contents,
        encoding::Reader,
        splice::{Origin, Splices},
    },
    edit::{Edit, EditHashes, HashCounts},
    error::Result,
    limits::{MAX_EDITS, MAX_PLACES},
    settings::{PlaceId, TerrainSettings},
};

/// What a save game knows of its level, as [`EditHashes`].
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct LevelRecord {
    /// The level's edits that the player undid.
    undone: Vec<u64>,
    /// Edits that the player kept, but whose path or stamp is another now. They count as undone and made again.
    remade: Vec<Edit>,
    /// The level's edits that are just like one of the player's, as often as it has them.
    repeated: Vec<u64>,
    paths: Vec<u64>,
    stamps: Vec<u64>,
    /// Instances that the level removes, and the player brought back.
    restored: Vec<PlaceId>,
}

/// Adds the player's paths or stamps to the patched level's, and gives the number that each of the
/// player's has there. `then` and `now` are the level's hashes.
fn carry_over<T: Clone + PartialEq>(
    splices: &Splices<T>,
    [then, now]: [&[u64]; 2],
    list: &mut Vec<T>,
) -> Vec<Option<u32>> {
    let (known, numbers) =
        (HashSet::<_>::from_iter(then), HashMap::<_, _>::from_iter(now.iter().zip(0..)));
    // One that has no match now was patched where it stood, or else is gone.
    let find = |number: usize| {
        let (hash, there) = (then.get(number)?, now.get(number));
        let is_patched = there.is_some_and(|there| !known.contains(there));
        let elsewhere = numbers.get(hash).copied().or(is_patched.then_some(number));
        if there == Some(hash) { Some(number) } else { elsewhere }
    };
    let renumber = |origin: Origin<T>| {
        let number = match origin {
            Origin::Kept(number) => find(number)?,
            Origin::Inserted(item) => {
                list[..now.len()].iter().position(|own| own == item).unwrap_or_else(|| {
                    list.push(item.clone());
                    list.len() - 1
                })
            }
        };
        Some(number as u32)
    };
    splices.origins(then.len()).map(renumber).collect()
}

impl LevelRecord {
    pub fn new(level: &TerrainSettings, played: &TerrainSettings, contents: &Contents) -> Self {
        let EditHashes { marks, paths, stamps } = EditHashes::of(level.all_edits());
        let named = EditHashes::of_named(played.all_edits());
        let remade = contents.edits.origins(marks.len()).filter_map(|origin| match origin {
            Origin::Kept(place) if named.of_mark(&level.edits[place]) != marks[place] => {
                Some(place)
            }
            _ => None,
        });
        let places = Vec::from_iter(remade);
        let remade = Vec::from_iter(places.iter().map(|&place| level.edits[place]));
        let own = remade.iter().chain(contents.new_edits());
        let added = HashSet::<_>::from_iter(own.map(|edit| named.of_mark(edit)));
        Self {
            undone: contents.edits.deleted().chain(places).map(|place| marks[place]).collect(),
            remade,
            repeated: marks.iter().copied().filter(|hash| added.contains(hash)).collect(),
            paths,
            stamps,
            restored: contents.removed.deleted().map(|place| level.removed[place]).collect(),
        }
    }

    pub fn read(reader: &mut Reader) -> Result<Self> {
        let hashes = |reader: &mut Reader| reader.take_list(&mut { MAX_EDITS });
        Ok(Self {
            undone: hashes(reader)?,
            remade: reader.take_list(&mut { MAX_EDITS })?,
            repeated: hashes(reader)?,
            paths: hashes(reader)?,
            stamps: hashes(reader)?,
            restored: reader.take_list(&mut { MAX_PLACES })?,
        })
    }

    /// Says whether every one of the player's edits still has its path or its stamp.
    pub fn apply(&self, contents: &Contents, level: &mut TerrainSettings) -> bool {
        let now = EditHashes::of(level.all_edits());
        contents.settings.iter().for_each(|setting| setting.apply(level));

        // From the end, since of several alike an undo takes the latest.
        let (mut undone, mut hashes) = (HashCounts::of(&self.undone), now.marks.iter().rev());
        level.edits.reverse();
        level.edits.retain(|_| hashes.next().is_some_and(|&hash| !undone.take(hash)));
        level.edits.reverse();

        let paths = carry_over(&contents.paths, [&self.paths, &now.paths], &mut level.paths);
        let stamps = carry_over(&contents.stamps, [&self.stamps, &now.stamps], &mut level.stamps);
        let renumbered = |&(mut edit): &Edit| {
            if let Some((number, numbers)) = edit.brush.named(&paths, &stamps) {
                *number = (*numbers.get(*number as usize)?)?;
            }
            Some(edit)
        };
        let own = || self.remade.iter().chain(contents.new_edits());
        let added = Vec::from_iter(own().filter_map(renumbered));
        let is_whole = added.len() == own().count();

        // What the patch has taken over from the player is not applied twice.
        let (mut gained, named) =
            (HashCounts::of(&now.marks), EditHashes::of_named(level.all_edits()));
        self.repeated.iter().for_each(|&hash| _ = gained.take(hash));
        level.edits.extend(added.into_iter().filter(|edit| !gained.take(named.of_mark(edit))));

        let restored = HashSet::<_>::from_iter(&self.restored);
        level.removed.retain(|id| !restored.contains(id));
        level.add_removed(contents.removed.inserted().copied());
        is_whole
    }
}
