//! Edits as the settings hold them, and their copies on a wrapped map.

use super::{Bounds, Brush, Edit, TerrainPath};
use crate::{
    error::{Result, require},
    limits::{MAX_PATH_LENGTH, MAX_ROADS},
    sample::{Heightmap, SampleWindow},
};

/// The settings that edits are read from.
#[derive(Clone, Copy)]
pub(crate) struct Edits<'a> {
    pub marks: &'a [Edit],
    pub paths: &'a [TerrainPath],
    pub stamps: &'a [Heightmap],
    /// The map's cells, if they repeat with it.
    pub period: Option<[u32; 2]>,
    /// Samples for a height of 1, by which roads judge slopes.
    pub steepness: f32,
}

impl Edits<'_> {
    pub(super) fn before(self, place: usize) -> Self {
        Self { marks: &self.marks[..place], ..self }
    }

    pub fn validate(self) -> Result<()> {
        self.validate_paths()?;
        self.marks.iter().try_for_each(|edit| self.validate_mark(edit))?;
        self.validate_roads(None)
    }

    /// With one more mark, if one is given. One path may be laid many times, and each time counts.
    pub fn validate_roads(self, added: Option<&Edit>) -> Result<()> {
        let paths = self.marks.iter().chain(added).filter_map(|mark| match mark.brush {
            Brush::Road(number) => self.paths.get(number as usize),
            _ => None,
        });
        let (count, most) = (paths.clone().count(), 4.0 * MAX_PATH_LENGTH);
        require(
            count <= MAX_ROADS,
            "edits",
            format_args!("a list with {count} roads"),
            format_args!("one with at most {MAX_ROADS}"),
        )?;
        let length: f64 = paths.map(|path| path.length().max(path.points.len() as f64)).sum();
        require(
            length <= most,
            "edits",
            format_args!("a list with {length:.0} samples of road"),
            format_args!("one with at most {most}"),
        )
    }

    pub fn validate_paths(self) -> Result<()> {
        self.paths.iter().try_for_each(TerrainPath::validate)?;
        let (length, most) =
            (self.paths.iter().map(TerrainPath::length).sum::<f64>(), 16.0 * MAX_PATH_LENGTH);
        require(
            length <= most,
            "paths",
            format_args!("{length:.0} samples long"),
            format_args!("at most {most} in all"),
        )
    }

    pub fn validate_mark(self, edit: &Edit) -> Result<()> {
        edit.validate()?;
        let reach = match edit.brush {
            Brush::Stamp { map, .. } if map as usize >= self.stamps.len() => {
                return Err(edit.refusal("marks whose `map` is a place in `stamps`"));
            }
            Brush::Path(number) | Brush::Road(number) => {
                let path = self
                    .paths
                    .get(number as usize)
                    .ok_or_else(|| edit.refusal("marks whose path is a place in `paths`"))?;
                let offsets = path.points.iter().flat_map(|point| {
                    [0, 2].map(|axis| (point[axis] - path.points[0][axis]).abs())
                });
                offsets.fold(0.0, f64::max) as f32 / 2.0 + path.width + edit.radius
            }
            _ => edit.reach(),
        };
        match self.period {
            Some([across, down]) if reach > across.min(down) as f32 => {
                Err(edit
                    .refusal("marks up to twice as wide as the map, while `repeat_edits` is on"))
            }
            _ => Ok(()),
        }
    }

    /// Whether a mark of these does just what one of some others does.
    pub(super) fn match_at(self, place: usize, others: Self, other_place: usize) -> bool {
        let mark = &self.marks[place];
        mark.has_bits_of(&others.marks[other_place])
            && match mark.brush {
                Brush::Path(number) => self.paths[number as usize] == others.paths[number as usize],
                Brush::Road(number) => {
                    self.paths[number as usize] == others.paths[number as usize]
                        && self.steepness == others.steepness
                }
                Brush::Stamp { map, .. } => {
                    self.stamps[map as usize] == others.stamps[map as usize]
                }
                _ => true,
            }
    }

    /// The count of marks at the start that both have, which is at least `known`.
    pub(super) fn shared_with(self, others: Self, known: usize) -> usize {
        let most =
            if self.period == others.period { self.marks.len().min(others.marks.len()) } else { 0 };
        (known..most).find(|&place| !self.match_at(place, others, place)).unwrap_or(most)
    }
}

/// The window as each copy of a rectangle that comes between its samples sees it, the lowest copy first.
pub(crate) fn copies(
    window: SampleWindow,
    [low, high]: Bounds,
    period: Option<[u32; 2]>,
) -> impl Iterator<Item = SampleWindow> {
    let last = window.last();
    let [columns, rows] = [0, 1].map(|axis| {
        let Some(period) = period.map(|period| i64::from(period[axis])) else { return (0..=0, 0) };
        let count =
            |from: i64, to: f64| (i128::from(from) - to as i128).div_euclid(period.into()) as i64;
        (
            count(window.origin()[axis], high[axis].ceil())..=count(last[axis], low[axis].floor()),
            period,
        )
    });
    rows.0.flat_map(move |z| {
        columns.0.clone().map(move |x| SampleWindow {
            x: window.x.wrapping_sub(x.wrapping_mul(columns.1)),
            z: window.z.wrapping_sub(z.wrapping_mul(rows.1)),
            ..window
        })
    })
}
