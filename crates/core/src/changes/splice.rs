//! Where two lists differ, and making one of the other.

use std::{collections::HashMap, ops::Range};

use serde::{Serialize, de::DeserializeOwned};

use super::encoding::Reader;
use crate::error::Result;

/// With more than this many, building a new list is quicker than moving the old one's end for each.
const MOST_IN_PLACE: usize = 4;

#[derive(Clone, Debug, Serialize)]
pub(super) struct Splice<T> {
    /// In the old list.
    pub start: u32,
    pub deleted: u32,
    pub inserted: Vec<T>,
}

impl<T> Splice<T> {
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.start as usize + self.deleted as usize
    }
}

/// In the order of the list, and with no overlap.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Splices<T>(pub Vec<Splice<T>>);

impl<T> Default for Splices<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

/// Where an item of the new list comes from.
#[derive(Clone, Copy)]
pub(super) enum Origin<'a, T> {
    /// This place in the old list.
    Kept(usize),
    Inserted(&'a T),
}

/// The items to skip in each list to reach the nearest that both have, or else their ends. The work is
/// proportional to what is skipped, so a whole comparison is linear.
fn next_match(lists: [&[u64]; 2]) -> [usize; 2] {
    let ends = lists.map(<[u64]>::len);
    let mut seen = [HashMap::new(), HashMap::new()];
    for offset in (0..ends[0].max(ends[1])).take_while(|_| !ends.contains(&0)) {
        for side in [0, 1] {
            let Some(digest) = lists[side].get(offset) else { continue };
            if let Some(&other) = seen[1 - side].get(digest) {
                return if side == 0 { [offset, other] } else { [other, offset] };
            }
            seen[side].entry(digest).or_insert(offset);
        }
    }
    ends
}

fn common_length<'a>(pairs: impl Iterator<Item = (&'a u64, &'a u64)>) -> usize {
    pairs.take_while(|(old, new)| old == new).count()
}

impl<T: Clone> Splices<T> {
    /// Takes the digests of both lists, and the new one's items.
    pub fn between(old: &[u64], new: &[u64], items: &[T]) -> Self {
        let start = common_length(old.iter().zip(new));
        let ending = common_length(old[start..].iter().rev().zip(new[start..].iter().rev()));
        let (old, new) = (&old[..old.len() - ending], &new[..new.len() - ending]);
        let (mut splices, mut i, mut j) = (Vec::new(), start, start);
        while i < old.len() || j < new.len() {
            let [deleted, added] = next_match([&old[i..], &new[j..]]);
            let inserted = items[j..j + added].to_vec();
            splices.push(Splice { start: i as u32, deleted: deleted as u32, inserted });
            let same = common_length(old[i + deleted..].iter().zip(&new[j + added..]));
            (i, j) = (i + deleted + same, j + added + same);
        }
        Self(splices)
    }

    /// They must [fit](Self::fit) the list.
    pub fn apply(&self, list: &mut Vec<T>) {
        if self.0.len() > MOST_IN_PLACE {
            let items = self.origins(list.len()).map(|origin| match origin {
                Origin::Kept(place) => list[place].clone(),
                Origin::Inserted(item) => item.clone(),
            });
            *list = items.collect();
            return;
        }
        for splice in self.0.iter().rev() {
            list.splice(splice.range(), splice.inserted.iter().cloned());
        }
    }
}

impl<T> Splices<T> {
    /// The old list and the inserted items may each be `most` long.
    pub fn read(reader: &mut Reader, most: usize) -> Result<Self>
    where
        T: DeserializeOwned,
    {
        let (mut allowed, mut end) = (most, 0);
        let splices = (0..reader.take_count(&mut { most })?).map(|_| {
            let (start, deleted): (u32, u32) = reader.take()?;
            let last = u64::from(start) + u64::from(deleted);
            reader.require(end <= start.into() && last <= most as u64)?;
            end = last;
            Ok(Splice { start, deleted, inserted: reader.take_list(&mut allowed)? })
        });
        splices.collect::<Result<_>>().map(Self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn fit(&self, length: usize) -> bool {
        self.0.last().is_none_or(|last| last.range().end <= length)
    }

    /// They must [fit](Self::fit) the old length.
    pub fn length_after(&self, length: usize) -> usize {
        self.0
            .iter()
            .fold(length, |length, splice| length + splice.inserted.len() - splice.deleted as usize)
    }

    pub fn inserted(&self) -> impl Iterator<Item = &T> {
        self.0.iter().flat_map(|splice| &splice.inserted)
    }

    /// The inserted items, each with its place in the new list.
    pub fn numbered(&self) -> impl Iterator<Item = (u32, &T)> {
        let mut growth = 0_u32;
        self.0.iter().flat_map(move |splice| {
            let first = splice.start.wrapping_add(growth);
            growth = growth.wrapping_add(splice.inserted.len() as u32).wrapping_sub(splice.deleted);
            (first..).zip(&splice.inserted)
        })
    }

    /// The first place in the old list whose item may be replaced or renumbered.
    pub fn first_place(&self) -> usize {
        self.0.first().map_or(usize::MAX, |first| first.start as usize)
    }

    /// Places in the old list.
    pub fn deleted(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flat_map(Splice::range)
    }

    /// The same changes to a list of other items.
    pub fn map<U>(&self, convert: impl Fn(&T) -> U) -> Splices<U> {
        let splices = self.0.iter().map(|&Splice { start, deleted, ref inserted }| Splice {
            start,
            deleted,
            inserted: inserted.iter().map(&convert).collect(),
        });
        Splices(splices.collect())
    }

    /// Of each item of the new list, given the old one's length.
    pub fn origins(&self, length: usize) -> impl Iterator<Item = Origin<'_, T>> {
        let ends = [0].into_iter().chain(self.0.iter().map(|splice| splice.range().end));
        let changed = self.0.iter().zip(ends).flat_map(|(splice, end)| {
            let inserted = splice.inserted.iter().map(Origin::Inserted);
            (end..splice.start as usize).map(Origin::Kept).chain(inserted)
        });
        let end = self.0.last().map_or(0, |last| last.range().end);
        changed.chain((end..length).map(Origin::Kept))
    }
}
