//! Telling edits apart by what they do, whatever the numbers of their paths and stamps.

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

fn layer_number(layer: Option<Layer>) -> u64 {
    layer.and_then(Layer::index).map_or(0, |index| index as u64 + 1)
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
        let (variant, name, numbers): (u64, u64, &[f32]) = match brush {
            Brush::Raise(amount) => (0, 0, &[amount]),
            Brush::Lower(amount) => (1, 0, &[amount]),
            Brush::Flatten { height, strength } => (2, 0, &[height, strength]),
            Brush::Smooth(strength) => (3, 0, &[strength]),
            Brush::Hole => (4, 0, &[]),
            Brush::Fill => (5, 0, &[]),
            Brush::Paint { layer, strength } => (6, layer_number(Some(layer)), &[strength]),
            Brush::Unpaint(strength) => (7, 0, &[strength]),
            Brush::ClearPlants => (8, 0, &[]),
            Brush::RestorePlants => (9, 0, &[]),
            Brush::Level { size, turn, height } => (10, 0, &[size[0], size[1], turn, height]),
            Brush::Stamp { map, size, turn, height, base } => (
                11,
                named(&self.stamps, map),
                &[size[0], size[1], turn, height, base.unwrap_or(f32::INFINITY)],
            ),
            Brush::Path(number) => (12, named(&self.paths, number), &[]),
            Brush::Road(number) => (13, named(&self.paths, number), &[]),
        };
        let fields = [x.to_bits(), z.to_bits(), bits(radius), variant, name];
        hash(fields.into_iter().chain(numbers.iter().copied().map(bits)))
    }
}
