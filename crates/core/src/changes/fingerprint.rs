//! A digest of each part of some settings, and one of them all.

use super::{
    setting::{Setting, code_digests, shape_digest},
    splice::Splices,
};
use crate::{
    digest::{self, of_pair, word},
    edit::{Brush, Edit, TerrainPath, brush_number, layer_number},
    sample::Heightmap,
    settings::{PlaceId, TerrainSettings},
};

/// Lists are compared by these, so that each is read only once.
pub(super) struct Digests {
    pub settings: Vec<u64>,
    /// Of the whole list. Fresh memory for each of 100,000 marks would cost more than hashing them.
    pub edits: u64,
    pub removed: Vec<u64>,
    pub paths: Vec<u64>,
    pub stamps: Vec<u64>,
}

/// Not inlined, so that the commonest brushes share one branch.
#[inline(never)]
fn numbers(brush: &Brush) -> u64 {
    match *brush {
        Brush::Raise(one) | Brush::Lower(one) | Brush::Smooth(one) | Brush::Unpaint(one) => {
            word([one, 0.0])
        }
        Brush::Flatten { height, strength } => word([height, strength]),
        Brush::Hole | Brush::Fill | Brush::ClearPlants | Brush::RestorePlants => 0,
        Brush::Paint { layer, strength } => word([strength, 0.0]) | layer_number(Some(layer)) << 32,
        Brush::Level { size, turn, height } => of_pair(word(size), word([turn, height])),
        Brush::Stamp { map, size, turn, height, base } => {
            let rest = word([base.unwrap_or(f32::INFINITY), 0.0]) | u64::from(map) << 32;
            of_pair(of_pair(word(size), word([turn, height])), rest)
        }
        Brush::Path(number) | Brush::Road(number) => number.into(),
    }
}

/// Two multiplications that do not wait for each other, as 100,000 marks must take well under a millisecond.
#[inline]
pub(super) fn of_edit(Edit { center: [x, z], radius, brush }: &Edit) -> u64 {
    let numbers = match *brush {
        Brush::Raise(one) | Brush::Lower(one) | Brush::Smooth(one) | Brush::Unpaint(one) => {
            word([one, 0.0])
        }
        _ => numbers(brush),
    };
    let brush = of_pair(word([*radius, 0.0]) | brush_number(brush) << 32, numbers);
    of_pair(x.to_bits(), z.to_bits()).wrapping_add(brush.rotate_left(32))
}

/// How two lists differ, and the digest of each. Only the marks between the first difference and the last are kept.
pub(super) fn compare_edits(old: &[Edit], new: &[Edit]) -> (Splices<Edit>, [u64; 2]) {
    let shared = |(old, new): (&Edit, &Edit)| Some(of_edit(old)).filter(|&own| own == of_edit(new));
    let (mut start, mut sum) = (0, 0_u64);
    for word in old.iter().zip(new).map_while(shared) {
        (start, sum) = (start + 1, sum.wrapping_add(digest::of_item(start, word)));
    }
    let (mut ends, mut sums) = ([old.len(), new.len()], [sum; 2]);
    for word in old[start..].iter().rev().zip(new[start..].iter().rev()).map_while(shared) {
        for (end, sum) in ends.iter_mut().zip(&mut sums) {
            *end -= 1;
            *sum = sum.wrapping_add(digest::of_item(*end, word));
        }
    }
    let middles = [&old[start..ends[0]], &new[start..ends[1]]];
    let words = middles.map(|middle| Vec::from_iter(middle.iter().map(of_edit)));
    let mut splices = Splices::between(&words[0], &words[1], middles[1]);
    splices.0.iter_mut().for_each(|splice| splice.start += start as u32);
    let total = |k: usize| sums[k].wrapping_add(digest::of_items(start, words[k].iter().copied()));
    (splices, [0, 1].map(total))
}

pub(super) fn of_id(id: &PlaceId) -> u64 {
    id.0
}

pub(super) fn of_path(TerrainPath { points, width, layer, clears_plants }: &TerrainPath) -> u64 {
    let style = [word([*width, 0.0]), layer_number(*layer), u64::from(*clears_plants)];
    let points = points.iter().map(|point| digest::of_words(point.map(f64::to_bits)));
    digest::of_words(points.chain(style))
}

impl Digests {
    pub fn of(settings: &TerrainSettings) -> Self {
        Self::with_edits(settings, digest::of_items(0, settings.edits.iter().map(of_edit)))
    }

    pub fn with_edits(settings: &TerrainSettings, edits: u64) -> Self {
        Self {
            settings: Setting::digests(settings),
            edits,
            removed: settings.removed.iter().map(of_id).collect(),
            paths: settings.paths.iter().map(of_path).collect(),
            stamps: settings.stamps.iter().map(Heightmap::digest).collect(),
        }
    }

    pub fn total(&self) -> u64 {
        let of = |list: &[u64]| digest::of_items(0, list.iter().copied());
        digest::of_words([
            of(&self.settings),
            self.edits,
            of(&self.removed),
            of(&self.paths),
            of(&self.stamps),
        ])
    }
}

/// Of what shapes the land before its edits, a game's own code included.
pub(super) fn of_shape(settings: &TerrainSettings) -> u64 {
    of_pair(shape_digest(settings, &Setting::digests(settings)), code_digests(settings)[0])
}

impl TerrainSettings {
    /// A hash of every setting and edit, for two machines to check that they hold the same land. It is the
    /// same on every machine and in every release. It finds mistakes, and is no defence against a cheat.
    ///
    /// A custom source or a function counts by what it gives at 81 points of the map.
    #[doc(alias("hash", "checksum", "desync"))]
    pub fn fingerprint(&self) -> u64 {
        let [shape, plants] = code_digests(self);
        digest::of_words([Digests::of(self).total(), shape, plants])
    }
}
