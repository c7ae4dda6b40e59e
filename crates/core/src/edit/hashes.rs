//! Telling edits apart by what they do, whatever the numbers of their paths and stamps.

use std::collections::HashMap;

use super::{Brush, Edit, Edits, TerrainPath};
use crate::{generator::hash::mix, layer::Layer, sample::Heightmap};

/// A hash of each mark, path and stamp. Saved scenes and save games hold them, so they never change.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[cfg_attr(feature = "reflect", type_path = "fractal_terrain")]
pub(crate) struct EditHashes {
    pub marks: Vec<u64>,
    pub paths: Vec<u64>,
    pub stamps: Vec<u64>,
}

fn hash(words: impl IntoIterator<Item = u64>) -> u64 {
    words.into_iter().fold(1, |hash, word| mix(hash ^ word))
}

fn bits(number: f32) -> u64 {
    number.to_bits().into()
}

pub(crate) fn layer_number(layer: Option<Layer>) -> u64 {
    layer.and_then(Layer::index).map_or(0, |index| index as u64 + 1)
}

pub(crate) fn brush_number(brush: &Brush) -> u64 {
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

fn hash_path(TerrainPath { points, width, layer, clears_plants }: &TerrainPath) -> u64 {
    let style = [bits(*width), layer_number(*layer), u64::from(*clears_plants)];
    hash(points.iter().flatten().map(|at| at.to_bits()).chain(style))
}

fn hash_stamp(map: &Heightmap) -> u64 {
    hash(map.as_slice().iter().copied().map(bits).chain([map.size().width.into()]))
}

impl EditHashes {
    pub fn of(edits: Edits) -> Self {
        let named = Self::of_named(edits);
        Self { marks: edits.marks.iter().map(|mark| named.of_mark(mark)).collect(), ..named }
    }

    /// Of the paths and stamps alone.
    pub fn of_named(edits: Edits) -> Self {
        Self {
            marks: Vec::new(),
            paths: edits.paths.iter().map(hash_path).collect(),
            stamps: edits.stamps.iter().map(hash_stamp).collect(),
        }
    }

    pub fn of_mark(&self, &Edit { center: [x, z], radius, brush }: &Edit) -> u64 {
        let named = |list: &[u64], number: u32| list.get(number as usize).copied().unwrap_or(0);
        let (name, numbers): (u64, &[f32]) = match brush {
            Brush::Raise(one) | Brush::Lower(one) | Brush::Smooth(one) | Brush::Unpaint(one) => {
                (0, &[one])
            }
            Brush::Flatten { height, strength } => (0, &[height, strength]),
            Brush::Hole | Brush::Fill | Brush::ClearPlants | Brush::RestorePlants => (0, &[]),
            Brush::Paint { layer, strength } => (layer_number(Some(layer)), &[strength]),
            Brush::Level { size, turn, height } => (0, &[size[0], size[1], turn, height]),
            Brush::Stamp { map, size, turn, height, base } => (
                named(&self.stamps, map),
                &[size[0], size[1], turn, height, base.unwrap_or(f32::INFINITY)],
            ),
            Brush::Path(number) | Brush::Road(number) => (named(&self.paths, number), &[]),
        };
        let fields = [x.to_bits(), z.to_bits(), bits(radius), brush_number(&brush), name];
        hash(fields.into_iter().chain(numbers.iter().copied().map(bits)))
    }
}

/// How often each hash comes up.
pub(crate) struct HashCounts(HashMap<u64, usize>);

impl HashCounts {
    pub fn of(hashes: &[u64]) -> Self {
        let mut counts = HashMap::new();
        hashes.iter().for_each(|&hash| *counts.entry(hash).or_default() += 1);
        Self(counts)
    }

    /// The larger count of each.
    pub fn union(mut self, other: Self) -> Self {
        for (hash, count) in other.0 {
            let own = self.0.entry(hash).or_default();
            *own = count.max(*own);
        }
        self
    }

    /// Takes one, if any is left.
    pub fn take(&mut self, hash: u64) -> bool {
        self.0.get_mut(&hash).filter(|left| **left > 0).map(|left| *left -= 1).is_some()
    }
}
