//! Tiles joined into land without seams.

use std::{collections::HashMap, ops::Range, sync::Arc};

use super::{
    Rivers, bounds,
    caches::RiverCaches,
    centerline::RiverLine,
    channel::{CellWindow, NearestWater, Segment, nearest_water},
    fields::BaseFields,
    fresh_water::{FreshWaters, RiverVertex},
    lattice::{CELLS_PER_HEIGHT, LatticeRect, both},
    tile::{BLEND_PLOTS, RiverTile},
    tuning::world,
};
use crate::{
    error::Result,
    generator::GeneratorParams,
    geography::Geography,
    math::smoothstep,
    progress::run_to_end,
    sample::{HeightRange, HeightSource, SampleWindow},
    shaping::Shaping,
    world::WorldSettings,
};

type TileKey = [i64; 2];

/// The heights that colours run between, where the extremes are not known.
const NOMINAL_RANGE: [f32; 2] = [-0.25, 1.75];
const WORLD_RANGE: [f32; 2] = [-0.5, 3.5];
/// Samples across the largest area whose bounds come from its tiles.
const MOST_SPAN_FROM_TILES: i64 = 128;

/// Land with rivers. Its clones, drafts and previews share one set of caches.
#[derive(Clone)]
pub(crate) struct RiverTerrain {
    caches: Arc<RiverCaches>,
    tile_source: TileSource,
}

#[derive(Clone)]
enum TileSource {
    Draft,
    Finished,
    /// These tiles, whether drafts or finished, and a sketch everywhere else. It makes no others.
    Chosen(Arc<HashMap<TileKey, Arc<RiverTile>>>),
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

impl RiverTerrain {
    /// `same_drainage` is land that differs from this at most in its width, flood plains and lakes,
    /// and in a world its roughness.
    pub fn draft(
        params: GeneratorParams,
        shaping: &Shaping,
        rivers: Rivers,
        world: Option<&WorldSettings>,
        same_drainage: Option<&Self>,
    ) -> Result<Self> {
        let known =
            same_drainage.and_then(|other| Some(other.fields().world.as_ref()?.geography.clone()));
        let fields = match world {
            Some(world) => BaseFields::of_world(params, shaping, rivers, world, known)?,
            None => BaseFields::new(params, shaping, rivers)?,
        };

        Ok(Self {
            caches: RiverCaches::new(fields, same_drainage.map(|other| &*other.caches)),
            tile_source: TileSource::Draft,
        })
    }

    pub fn finished(&self) -> Self {
        Self { tile_source: TileSource::Finished, ..self.clone() }
    }

    pub fn of_tiles(&self, tiles: HashMap<TileKey, Arc<RiverTile>>) -> Self {
        Self { tile_source: TileSource::Chosen(Arc::new(tiles)), ..self.clone() }
    }

    fn fields(&self) -> &BaseFields {
        &self.caches.fields
    }

    pub fn geography(&self) -> Option<&Geography> {
        self.fields().world.as_ref().map(|world| &*world.geography)
    }

    /// Cells in a height of 1, whatever the roughness has made of a world's heights.
    pub fn cells_per_height(&self) -> f32 {
        let fields = self.fields();
        fields.world.as_ref().map_or(1.0, |_| world::HEIGHT.at(fields.roughness))
            / fields.lattices.height_per_cell
    }

    fn in_heights(&self, cells: HeightRange) -> HeightRange {
        let per_cell = self.fields().lattices.height_per_cell;
        HeightRange::new(cells.min * per_cell, cells.max * per_cell)
    }

    /// In samples, as are the next two.
    pub fn gully_size(&self) -> u32 {
        1 << self.fields().lattices.cell_log2
    }

    pub fn plot_size(&self) -> u32 {
        1 << self.fields().lattices.plot_log2
    }

    pub fn tile_size(&self) -> u32 {
        1 << self.fields().lattices.tile_log2
    }

    fn strips(&self, window: SampleWindow, axis: usize, blend: i64) -> Vec<Strip> {
        let tile_log2 = self.fields().lattices.tile_log2;
        let mut strips: Vec<Strip> = Vec::new();
        for index in 0..[window.width, window.depth][axis] {
            let at = window.origin()[axis].wrapping_add(index as i64 * window.step);
            let (own, within) = (at >> tile_log2, at & ((1 << tile_log2) - 1));
            for tile in
                own - i64::from(within < blend)..=own + i64::from(within > (1 << tile_log2) - blend)
            {
                match strips.iter_mut().rev().take(2).find(|strip| strip.tile == tile) {
                    Some(strip) => strip.indices.end = index + 1,
                    None => strips.push(Strip { tile, indices: index..index + 1 }),
                }
            }
        }
        strips
    }

    /// Samples by which each tile extends over its borders.
    pub fn blend(&self) -> i64 {
        BLEND_PLOTS << self.fields().lattices.plot_log2
    }

    /// The tiles that a window's heights depend on.
    pub fn keys(&self, window: SampleWindow) -> impl Iterator<Item = TileKey> + use<> {
        let [columns, rows] = both(|axis| self.strips(window, axis, self.blend()));
        (0..columns.len() * rows.len()).map(move |index| {
            [columns[index % columns.len()].tile, rows[index / columns.len()].tile]
        })
    }

    pub async fn make_draft(&self, key: TileKey) -> Arc<RiverTile> {
        self.caches.draft(key).await
    }

    pub async fn make_tile(&self, key: TileKey) -> Arc<RiverTile> {
        self.caches.tile(key).await
    }

    pub fn known_draft(&self, key: TileKey) -> Option<Arc<RiverTile>> {
        self.caches.drafts.peek(key)
    }

    pub fn known_tile(&self, key: TileKey) -> Option<Arc<RiverTile>> {
        self.caches.tiles.peek(key)
    }

    fn tile(&self, key: TileKey) -> Option<Arc<RiverTile>> {
        match &self.tile_source {
            TileSource::Draft => Some(run_to_end(self.make_draft(key))),
            TileSource::Finished => Some(run_to_end(self.make_tile(key))),
            TileSource::Chosen(tiles) => tiles.get(&key).cloned(),
        }
    }

    /// The waters are the same in a draft, so this finishes no tile.
    fn tile_for_water(&self, key: TileKey) -> Option<Arc<RiverTile>> {
        match self.tile_source {
            TileSource::Chosen(_) => self.tile(key),
            _ => self.known_tile(key).or_else(|| Some(run_to_end(self.make_draft(key)))),
        }
    }

    /// Whether two that share their caches make a window from the same tiles.
    pub fn agrees_with(&self, other: &Self, window: SampleWindow) -> bool {
        match (&self.tile_source, &other.tile_source) {
            (TileSource::Chosen(ours), TileSource::Chosen(theirs)) => {
                let step_log2 = |tiles: &HashMap<TileKey, Arc<RiverTile>>, key: TileKey| {
                    tiles.get(&key).map(|tile| tile.area.step_log2)
                };
                Arc::ptr_eq(ours, theirs)
                    || self.keys(window).all(|key| step_log2(ours, key) == step_log2(theirs, key))
            }
            (ours, theirs) => std::mem::discriminant(ours) == std::mem::discriminant(theirs),
        }
    }
}

impl FreshWaters for RiverTerrain {
    fn nearest_water(
        &self,
        window: SampleWindow,
        nudge: [f32; 2],
        margin: f32,
        narrowest: f32,
    ) -> Vec<NearestWater> {
        let (fields, lattices) = (self.fields(), self.fields().lattices);
        let cells = lattices.cells_per_sample();
        let mut found = vec![NearestWater::DRY; window.samples()];
        let columns = self.strips(window, 0, 0);
        for rows in &self.strips(window, 1, 0) {
            for columns in &columns {
                let Some(tile) = self.tile_for_water([columns.tile, rows.tile]) else { continue };
                let lattice = CellWindow::new(part_of(window, columns, rows), tile.corner, fields)
                    .nudged(nudge.map(|by| by * cells));
                let part = nearest_water(
                    &tile.segments,
                    &lattice,
                    margin * cells,
                    0.5 * narrowest * cells,
                    fields,
                );
                // Exact, since `cells` is a power of two.
                let samples = cells.recip();
                for (j, part) in rows.indices.clone().zip(part.chunks_exact(columns.indices.len()))
                {
                    for (found, water) in
                        found[j * window.width + columns.indices.start..].iter_mut().zip(part)
                    {
                        *found = NearestWater {
                            inside: water.inside * samples,
                            from_middle: water.from_middle * samples,
                            water_height: water.water_height * lattices.height_per_cell,
                            current: both(|axis| water.current[axis] * samples),
                            in_lake: water.in_lake,
                        };
                    }
                }
            }
        }
        found
    }

    fn visit_segments(
        &self,
        window: SampleWindow,
        margin: f32,
        visit: &mut dyn FnMut([RiverVertex; 2]),
    ) {
        let lattices = self.fields().lattices;
        let (cells, side) =
            (lattices.cells_per_sample(), (1 << (lattices.tile_log2 - lattices.cell_log2)) as f32);
        let extent = [window.width, window.depth].map(|count| (count as i64 * window.step) as f32);
        for key in self.keys(window.padded(1)) {
            let Some(tile) = self.tile_for_water(key) else { continue };
            let shift = both(|axis| tile.corner[axis].wrapping_sub(window.origin()[axis]) as f32);
            // Tiles overlap, so each gives only the segments that start in it.
            let is_own = |segment: &&Segment| {
                segment.is_wet()
                    && !segment.is_lake
                    && segment.ends[0].at.iter().all(|at| (0.0..side).contains(at))
            };
            let [low, high] = [[-margin; 2], extent.map(|extent| extent + margin)]
                .map(|corner| both(|axis| (corner[axis] - shift[axis]) * cells));
            for segment in tile.segments.in_runs_between(low, high).filter(is_own) {
                let current = segment.current().map(|speed| speed / cells);
                let ends = segment.ends.map(|end| {
                    let at = both(|axis| end.at[axis] / cells + shift[axis]);
                    RiverVertex {
                        at,
                        current,
                        height: end.water_height * lattices.height_per_cell,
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

    fn rivers(&self, first: [i64; 2], last: [i64; 2], found: &mut dyn FnMut(RiverLine)) {
        let plots = LatticeRect::between(0, first, last)
            .coarsened(self.fields().lattices.plot_log2)
            .grown(1);
        run_to_end(self.caches.rivers(plots, found));
    }
}

impl HeightSource for RiverTerrain {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        let (fields, blend) = (self.fields(), self.blend());
        let side = 1_i64 << fields.lattices.tile_log2;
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
                    let row_weight = row_weight * fields.lattices.height_per_cell;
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
        let height = CELLS_PER_HEIGHT / self.cells_per_height();
        let [low, high] = if self.fields().world.is_some() { WORLD_RANGE } else { NOMINAL_RANGE };
        HeightRange::new(low * height, high * height)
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
