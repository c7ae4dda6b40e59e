//! A digest of each part of some settings, and one of them all.

use super::setting::{Setting, code_digests, shape_digest};
use crate::{
    digest::{self, of_pair, word},
    edit::{Brush, Edit, TerrainPath},
    layer::Layer,
    sample::Heightmap,
    settings::{PlaceId, TerrainSettings},
};

/// Lists are compared by these, so that each is read only once.
pub(super) struct Digests {
    pub settings: Vec<u64>,
    pub edits: Vec<u64>,
    pub removed: Vec<u64>,
    pub paths: Vec<u64>,
    pub stamps: Vec<u64>,
}

fn of_layer(layer: Option<Layer>) -> u64 {
    layer.and_then(Layer::index).map_or(0, |index| index as u64 + 1)
}

fn variant(brush: &Brush) -> u64 {
    match brush {
        Brush::Raise(_) => 0,
        Brush::Lower(_) => 1,
        Brush::Flatten { .. } => 2,
        Brush::Smooth(_) => 3,
        Brush::Hole => 4,
        Brush::Fill => 5,
        Brush::Paint { .. } => 6,
        Brush::Unpaint(_) => 7,
        Brush::ClearPlants => 8,
        Brush::RestorePlants => 9,
        Brush::Level { .. } => 10,
        Brush::Stamp { .. } => 11,
        Brush::Path(_) => 12,
        Brush::Road(_) => 13,
    }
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
        Brush::Paint { layer, strength } => word([strength, 0.0]) | of_layer(Some(layer)) << 32,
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
    let brush = of_pair(word([*radius, 0.0]) | variant(brush) << 32, numbers);
    of_pair(x.to_bits(), z.to_bits()).wrapping_add(brush.rotate_left(32))
}

pub(super) fn of_id(id: &PlaceId) -> u64 {
    id.0
}

pub(super) fn of_path(TerrainPath { points, width, layer, clears_plants }: &TerrainPath) -> u64 {
    let style = [word([*width, 0.0]), of_layer(*layer), u64::from(*clears_plants)];
    let points = points.iter().map(|point| digest::of_words(point.map(f64::to_bits)));
    digest::of_words(points.chain(style))
}

impl Digests {
    pub fn of(settings: &TerrainSettings) -> Self {
        Self {
            settings: Setting::digests(settings),
            edits: settings.edits.iter().map(of_edit).collect(),
            removed: settings.removed.iter().map(of_id).collect(),
            paths: settings.paths.iter().map(of_path).collect(),
            stamps: settings.stamps.iter().map(Heightmap::digest).collect(),
        }
    }

    pub fn total(&self) -> u64 {
        let lists = [&self.settings, &self.edits, &self.removed, &self.paths, &self.stamps];
        digest::of_words(lists.map(|list| digest::of_list(list)))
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
