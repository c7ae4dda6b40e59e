//! Tiles joined into land without seams.

use std::{collections::HashMap, ops::Range, sync::Arc};

use super::{
    Rivers, bounds,
    channel::{Lattice, Reach, Wetness, wetness},
    course::RiverLine,
    fields::Fields,
    scale::{Area, both},
    tile::{BLEND_PLOTS, Tile},
    watershed::Watershed,
};
use crate::{
    error::Result,
    generator::Recipe,
    math::smoothstep,
    progress::{Pacer, Progress, run_to_end},
    sample::{HeightRange, HeightSource, SampleWindow},
    shaping::Shaping,
};

type Key = [i64; 2];

/// Samples across the largest area whose bounds come from its tiles.
const MOST_SPAN_FROM_TILES: i64 = 128;

/// Land with rivers. Clones and other forms of it share their work.
#[derive(Clone)]
pub(crate) struct Country {
    watershed: Arc<Watershed>,
    form: Form,
}

#[derive(Clone)]
enum Form {
    Draft,
    Finished,
    /// These tiles, whether drafts or finished, and a sketch everywhere else. It makes no others.
    Chosen(Arc<HashMap<Key, Arc<Tile>>>),
}

/// A point on a river, in samples from the first of a window.
#[derive(Clone, Copy)]
pub(crate) struct Ford {
    pub at: [f32; 2],
    pub height: f32,
    pub radius: f32,
    /// Samples a second.
    pub current: [f32; 2],
}

/// The columns or rows of a window that one tile has a share in.
struct Strip {
    tile: i64,
    indices: Range<usize>,
}

fn part_of(window: SampleWindow, columns: &Strip, rows: &Strip) -> SampleWindow {
    let [x, z] = window.point(columns.indices.start, rows.indices.start);
    SampleWindow { x, z, width: columns.indices.len(), depth: rows.indices.len(), ..window }
}

fn unpaced<T>(work: impl AsyncFnOnce(&mut Pacer) -> T) -> T {
    run_to_end(work(&mut Pacer::new(&Progress::default(), 1)))
}

impl Country {
    pub fn draft(recipe: Recipe, shaping: &Shaping, rivers: Rivers) -> Result<Self> {
        Ok(Self {
            watershed: Arc::new(Watershed::new(Fields::new(recipe, shaping, rivers)?)),
            form: Form::Draft,
        })
    }

    pub fn finished(&self) -> Self {
        Self { form: Form::Finished, ..self.clone() }
    }

    pub fn of_tiles(&self, tiles: HashMap<Key, Arc<Tile>>) -> Self {
        Self { form: Form::Chosen(Arc::new(tiles)), ..self.clone() }
    }

    fn fields(&self) -> &Fields {
        &self.watershed.fields
    }

    fn in_heights(&self, cells: HeightRange) -> HeightRange {
        let per_cell = self.fields().scale.height_per_cell;
        HeightRange::new(cells.min * per_cell, cells.max * per_cell)
    }

    /// In samples, as are the next two.
    pub fn gully_size(&self) -> u32 {
        1 << self.fields().scale.cell
    }

    pub fn plot_size(&self) -> u32 {
        1 << self.fields().scale.plot
    }

    pub fn tile_size(&self) -> u32 {
        1 << self.fields().scale.tile
    }

    /// `blend` is the samples by which each tile reaches over its borders.
    fn strips(&self, window: SampleWindow, axis: usize, blend: i64) -> Vec<Strip> {
        let level = self.fields().scale.tile;
        let mut strips: Vec<Strip> = Vec::new();
        for index in 0..[window.width, window.depth][axis] {
            let at = window.origin()[axis].wrapping_add(index as i64 * window.step);
            let (own, within) = (at >> level, at & ((1 << level) - 1));
            for tile in
                own - i64::from(within < blend)..=own + i64::from(within > (1 << level) - blend)
            {
                match strips.iter_mut().rev().take(2).find(|strip| strip.tile == tile) {
                    Some(strip) => strip.indices.end = index + 1,
                    None => strips.push(Strip { tile, indices: index..index + 1 }),
                }
            }
        }
        strips
    }

    fn blend(&self) -> i64 {
        BLEND_PLOTS << self.fields().scale.plot
    }

    /// The tiles that a window's heights depend on.
    pub fn keys(&self, window: SampleWindow) -> impl Iterator<Item = Key> + use<> {
        self.keys_within(window, self.blend())
    }

    /// The tiles that a window's points lie in.
    pub fn keys_under(&self, window: SampleWindow) -> impl Iterator<Item = Key> + use<> {
        self.keys_within(window, 0)
    }

    fn keys_within(&self, window: SampleWindow, blend: i64) -> impl Iterator<Item = Key> + use<> {
        let [columns, rows] = both(|axis| self.strips(window, axis, blend));
        (0..columns.len() * rows.len()).map(move |index| {
            [columns[index % columns.len()].tile, rows[index / columns.len()].tile]
        })
    }

    /// A point that no other tile has a share in.
    pub fn middle_of(&self, key: Key) -> SampleWindow {
        let level = self.fields().scale.tile;
        let [x, z] = key.map(|at| (at << level) | 1 << (level - 1));
        SampleWindow { x, z, width: 1, depth: 1, step: 1 }
    }

    pub async fn make_draft(&self, key: Key, pacer: &mut Pacer<'_>) -> Arc<Tile> {
        self.watershed.draft(key, pacer).await
    }

    pub async fn make_tile(&self, key: Key, pacer: &mut Pacer<'_>) -> Arc<Tile> {
        self.watershed.tile(key, pacer).await
    }

    pub fn known_draft(&self, key: Key) -> Option<Arc<Tile>> {
        self.watershed.drafts.peek(key)
    }

    pub fn known_tile(&self, key: Key) -> Option<Arc<Tile>> {
        self.watershed.tiles.peek(key)
    }

    fn tile(&self, key: Key) -> Option<Arc<Tile>> {
        match &self.form {
            Form::Draft => Some(unpaced(async |pacer| self.make_draft(key, pacer).await)),
            Form::Finished => Some(unpaced(async |pacer| self.make_tile(key, pacer).await)),
            Form::Chosen(tiles) => tiles.get(&key).cloned(),
        }
    }

    /// The waters are the same in a draft, so this finishes no tile.
    fn tile_for_water(&self, key: Key) -> Option<Arc<Tile>> {
        match self.form {
            Form::Chosen(_) => self.tile(key),
            _ => self
                .known_tile(key)
                .or_else(|| Some(unpaced(async |pacer| self.make_draft(key, pacer).await))),
        }
    }

    /// Whether two forms of one country make a window from the same tiles.
    pub fn agrees_with(&self, other: &Self, window: SampleWindow) -> bool {
        match (&self.form, &other.form) {
            (Form::Chosen(ours), Form::Chosen(theirs)) => {
                let level = |tiles: &HashMap<Key, Arc<Tile>>, key: Key| {
                    tiles.get(&key).map(|tile| tile.area.level)
                };
                Arc::ptr_eq(ours, theirs)
                    || self.keys(window).all(|key| level(ours, key) == level(theirs, key))
            }
            (ours, theirs) => std::mem::discriminant(ours) == std::mem::discriminant(theirs),
        }
    }

    /// The nearest water within `margin` samples of each point, leaving out rivers that are less
    /// than `narrowest` samples wide. Each point is first moved by `nudge`, less than a sample.
    /// Lengths are in samples, and levels are heights.
    pub fn wetness(
        &self,
        window: SampleWindow,
        nudge: [f32; 2],
        margin: f32,
        narrowest: f32,
    ) -> Vec<Wetness> {
        let (fields, scale) = (self.fields(), self.fields().scale);
        let cells = scale.cells_per_sample();
        let mut found = vec![Wetness::DRY; window.samples()];
        let columns = self.strips(window, 0, 0);
        for rows in &self.strips(window, 1, 0) {
            for columns in &columns {
                let Some(tile) = self.tile_for_water([columns.tile, rows.tile]) else { continue };
                let lattice = Lattice::new(part_of(window, columns, rows), tile.corner, fields)
                    .nudged(nudge.map(|by| by * cells));
                let part = wetness(
                    &tile.reaches,
                    &lattice,
                    margin * cells,
                    0.5 * narrowest * cells,
                    fields,
                );
                let indices = rows
                    .indices
                    .clone()
                    .flat_map(|j| columns.indices.clone().map(move |i| j * window.width + i));
                for (index, mut water) in indices.zip(part) {
                    (water.inside, water.from_middle) =
                        (water.inside / cells, water.from_middle / cells);
                    water.level *= scale.height_per_cell;
                    water.current = water.current.map(|speed| speed / cells);
                    found[index] = water;
                }
            }
        }
        found
    }

    /// Gives `visit` each piece of river that may come within `margin` samples of the window.
    pub fn visit_reaches(
        &self,
        window: SampleWindow,
        margin: f32,
        mut visit: impl FnMut([Ford; 2]),
    ) {
        let scale = self.fields().scale;
        let (cells, side) = (scale.cells_per_sample(), (1 << (scale.tile - scale.cell)) as f32);
        let extent = [window.width, window.depth].map(|count| (count as i64 * window.step) as f32);
        for key in self.keys(window.padded(1)) {
            let Some(tile) = self.tile_for_water(key) else { continue };
            let shift = both(|axis| tile.corner[axis].wrapping_sub(window.origin()[axis]) as f32);
            // Tiles overlap, so each gives only the reaches that start in it.
            let is_own = |reach: &&Reach| {
                reach.is_wet()
                    && !reach.is_lake
                    && reach.ends[0].at.iter().all(|at| (0.0..side).contains(at))
            };
            for reach in tile.reaches.all().iter().filter(is_own) {
                let ends = reach.ends.map(|end| {
                    let at = both(|axis| end.at[axis] / cells + shift[axis]);
                    Ford {
                        at,
                        current: reach.current().map(|speed| speed / cells),
                        height: end.level * scale.height_per_cell,
                        radius: end.radius / cells,
                    }
                });
                let overlaps = |axis: usize| {
                    let (a, b) = (ends[0].at[axis], ends[1].at[axis]);
                    a.max(b) > -margin && a.min(b) < extent[axis] + margin
                };
                if overlaps(0) && overlaps(1) {
                    visit(ends);
                }
            }
        }
    }

    /// Gives `found` every river that comes between two map points, and some others.
    pub fn rivers(&self, first: [i64; 2], last: [i64; 2], found: impl FnMut(RiverLine)) {
        let plots = Area::between(0, first, last).coarsened(self.fields().scale.plot).grown(1);
        unpaced(async |pacer| self.watershed.rivers(plots, found, pacer).await);
    }
}

impl HeightSource for Country {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        let (fields, blend) = (self.fields(), self.blend());
        let side = 1_i64 << fields.scale.tile;
        let weights = |strip: &Strip, axis: usize| -> Vec<f32> {
            let start = window.origin()[axis].wrapping_sub(strip.tile.wrapping_mul(side));
            let weight = |index: usize| {
                let within = start.wrapping_add(index as i64 * window.step);
                smoothstep(-blend as f32, blend as f32, within.min(side - within) as f32)
            };
            strip.indices.clone().map(weight).collect()
        };
        heights.fill(0.0);
        let columns: Vec<_> = self
            .strips(window, 0, blend)
            .into_iter()
            .map(|strip| (weights(&strip, 0), strip))
            .collect();
        let mut sketch = None;
        for rows in &self.strips(window, 1, blend) {
            let row_weights = weights(rows, 1);
            for (column_weights, columns) in &columns {
                let made = self
                    .tile([columns.tile, rows.tile])
                    .map(|tile| tile.heights(part_of(window, columns, rows), fields));
                for (number, (j, row_weight)) in rows.indices.clone().zip(&row_weights).enumerate()
                {
                    let start = j * window.width + columns.indices.start;
                    let part = match &made {
                        Some(made) => &made[number * column_weights.len()..],
                        None => &sketch.get_or_insert_with(|| fields.sketch(window))[start..],
                    };
                    let row_weight = row_weight * fields.scale.height_per_cell;
                    for ((height, part), weight) in
                        heights[start..].iter_mut().zip(part).zip(column_weights)
                    {
                        *height += part * (weight * row_weight);
                    }
                }
            }
        }
    }

    fn range(&self) -> HeightRange {
        let height = 32.0 * self.fields().scale.height_per_cell;
        HeightRange::new(-0.25 * height, 1.75 * height)
    }

    fn bounds(&self) -> Option<HeightRange> {
        Some(self.in_heights(bounds::everywhere(self.fields())))
    }

    /// Only a small area is worth making its tiles for.
    fn bounds_in(&self, area: SampleWindow) -> Option<HeightRange> {
        let fields = self.fields();
        if area.span() > MOST_SPAN_FROM_TILES {
            return Some(self.in_heights(bounds::from_sketch(fields, area)));
        }
        let mut keys = self.keys(area.covered_at(1));
        let cells = keys.try_fold(HeightRange::EMPTY, |range, key| {
            Some(range.union(bounds::from_tile(&*self.tile(key)?, fields, area)))
        });
        Some(self.in_heights(cells?))
    }
}
