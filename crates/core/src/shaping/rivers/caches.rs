//! The caches of basins and river tiles. Each is made when it is first asked for.

use std::sync::{Arc, Mutex, PoisonError};

use super::{
    basin::BasinDrainage,
    basin_index::{BasinIndex, BasinLookup, BasinNode},
    basin_mask::OVERHANG,
    centerline::{
        Centerline, CenterlineVertex, RiverLine, RiverMouth, RiverPoint, WaterBody, centerlines,
    },
    channel::{Segment, Segments},
    fields::BaseFields,
    hillside,
    lattice::{LatticeRect, PLOT_CELLS, both},
    lru::LruCache,
    tile::{RiverTile, plots_of, ruggedness},
};
use crate::{math::lerp, progress::Yielder, shaping::grid::NEIGHBORS};

const BASIN_BYTES: usize = 8 << 20;
const DRAFT_BYTES: usize = 8 << 20;
const TILE_BYTES: usize = 24 << 20;

struct Basin {
    area: LatticeRect,
    /// NaN on the plots that are not its own.
    heights: Vec<f32>,
    sea: Vec<bool>,
    slopes: Vec<f32>,
    centerlines: Vec<Centerline>,
}

pub(super) struct RiverCaches {
    pub fields: BaseFields,
    basin_index: Mutex<BasinIndex>,
    basins: LruCache<Basin>,
    pub drafts: LruCache<RiverTile>,
    pub tiles: LruCache<RiverTile>,
}

impl RiverCaches {
    pub fn new(fields: BaseFields) -> Self {
        let (basins, drafts, tiles) =
            (LruCache::new(BASIN_BYTES), LruCache::new(DRAFT_BYTES), LruCache::new(TILE_BYTES));
        Self { fields, basin_index: Mutex::default(), basins, drafts, tiles }
    }

    fn lookup<T>(&self, ask: impl FnOnce(BasinLookup) -> T) -> T {
        ask(self.basin_index.lock().unwrap_or_else(PoisonError::into_inner).lookup(&self.fields))
    }

    /// The basins that may have some of these plots, in an order that repeats with the map.
    fn outlets(&self, plots: LatticeRect) -> Vec<BasinNode> {
        let nodes = plots.coarsened(self.fields.lattices.node_log2).grown(OVERHANG - 1);
        let mut outlets: Vec<BasinNode> =
            self.lookup(|mut lookup| nodes.points().map(|node| lookup.outlet(node)).collect());
        outlets.sort_unstable();
        outlets.dedup();
        outlets
    }

    async fn basin(&self, outlet: BasinNode, yielder: &mut Yielder<'_>) -> Arc<Basin> {
        if let Some(basin) = self.basins.get(outlet) {
            return basin;
        }
        let nodes = self.lookup(|mut lookup| lookup.nodes(outlet));
        let mut drainage = BasinDrainage::new(&self.fields, &nodes, yielder).await;
        let (area, centerlines) =
            (drainage.flow.area, centerlines(&self.fields, &drainage, yielder).await);
        let slopes = drainage.raise_hillsides(&self.fields);
        yielder.advance(8 * area.len()).await;
        let basin = Basin {
            area,
            heights: drainage.heights(&self.fields),
            sea: (0..area.len()).map(|index| drainage.is_sea(index, &self.fields)).collect(),
            slopes,
            centerlines,
        };
        let vertices: usize =
            basin.centerlines.iter().map(|centerline| centerline.vertices.capacity() + 2).sum();
        self.basins.insert(outlet, basin, 9 * area.len() + vertices * size_of::<CenterlineVertex>())
    }

    pub async fn draft(&self, key: [i64; 2], yielder: &mut Yielder<'_>) -> Arc<RiverTile> {
        if let Some(draft) = self.drafts.get(key) {
            return draft;
        }
        let lattices = self.fields.lattices;
        let (area, corner) = (
            plots_of(lattices, key),
            key.map(|at| at << (lattices.tile_log2 - lattices.plot_log2)),
        );
        // Every plot has a basin, but for a few at the very ends of the coordinates.
        let (mut heights, mut sea, mut segments) =
            (vec![1.0; area.len()], vec![false; area.len()], Vec::new());
        let mut slopes = vec![0.0; area.len()];
        let cells = |plots: [i64; 2]| both(|axis| (plots[axis] - corner[axis]) as f32 * PLOT_CELLS);
        let (low, high) = (cells(area.first), cells(area.last()));
        for outlet in self.outlets(area) {
            let basin = self.basin(outlet, yielder).await;
            for (index, plot) in area.points().enumerate() {
                if let Some(own) =
                    basin.area.index(plot).filter(|&own| !basin.heights[own].is_nan())
                {
                    (heights[index], sea[index]) = (basin.heights[own], basin.sea[own]);
                    slopes[index] = basin.slopes[own];
                }
            }
            let shift = cells(basin.area.first);
            let moved = |vertex: CenterlineVertex| CenterlineVertex {
                at: both(|axis| vertex.at[axis] + shift[axis]),
                ..vertex
            };
            let touches = |Segment { ends: [end, _], .. }: &Segment| {
                let margin = 2.0 * end.radius + PLOT_CELLS;
                (0..2).all(|axis| (low[axis] - margin..high[axis] + margin).contains(&end.at[axis]))
            };
            for centerline in &basin.centerlines {
                let segment = |pair: &[CenterlineVertex]| Segment {
                    ends: [moved(pair[0]), moved(pair[1])],
                    is_lake: centerline.kind == WaterBody::Lake,
                };
                segments.extend(centerline.vertices.windows(2).map(segment).filter(touches));
            }
        }
        lower_cliffs(area, &mut heights, &slopes);
        let draft = RiverTile {
            corner: key.map(|at| at << lattices.tile_log2),
            area,
            ruggedness: ruggedness(area, &heights, 0.5 * PLOT_CELLS),
            heights,
            segments: Arc::new(Segments::new(segments)),
            sea,
        };
        yielder.advance(60_000).await;
        let bytes = draft.bytes();
        self.drafts.insert(key, draft, bytes)
    }

    pub async fn tile(&self, key: [i64; 2], yielder: &mut Yielder<'_>) -> Arc<RiverTile> {
        if let Some(tile) = self.tiles.get(key) {
            return tile;
        }
        let draft = self.draft(key, yielder).await;
        let tile = hillside::finish(&draft, &self.fields, yielder).await;
        let bytes = tile.bytes();
        self.tiles.insert(key, tile, bytes)
    }

    /// Every river of the basins that these plots may belong to.
    pub async fn rivers(
        &self,
        plots: LatticeRect,
        mut found: impl FnMut(RiverLine),
        yielder: &mut Yielder<'_>,
    ) {
        for outlet in self.outlets(plots) {
            let basin = self.basin(outlet, yielder).await;
            basin
                .centerlines
                .iter()
                .filter_map(|centerline| self.line(&basin, centerline))
                .for_each(&mut found);
        }
    }

    /// The part of a centerline that has water, and is above the sea.
    fn line(&self, basin: &Basin, centerline: &Centerline) -> Option<RiverLine> {
        let WaterBody::River(mut mouth) = centerline.kind else { return None };
        let lattices = self.fields.lattices;
        let mut vertices: Vec<CenterlineVertex> =
            centerline.vertices.iter().copied().filter(|vertex| vertex.radius > 0.0).collect();
        if let Some(drowned) = vertices.iter().position(|vertex| vertex.water_height <= 0.0) {
            let (above, below) = (vertices[drowned.checked_sub(1)?], vertices[drowned]);
            let share = above.water_height / (above.water_height - below.water_height);
            vertices.truncate(drowned);
            vertices.push(CenterlineVertex {
                at: both(|axis| lerp(above.at[axis], below.at[axis], share)),
                water_height: 0.0,
                ..below
            });
            mouth = RiverMouth::Sea;
        }
        let point = |vertex: &CenterlineVertex| RiverPoint {
            position: both(|axis| {
                (basin.area.first[axis] << lattices.plot_log2) as f64
                    + f64::from(vertex.at[axis] / lattices.cells_per_sample())
            }),
            height: vertex.water_height * lattices.height_per_cell,
            width: 2.0 * vertex.radius / lattices.cells_per_sample(),
        };
        (vertices.len() > 1)
            .then(|| RiverLine { points: vertices.iter().map(point).collect(), mouth })
    }
}

/// Lowers each hillside that stands over a neighbour by more than its slope, as the finished land will.
fn lower_cliffs(area: LatticeRect, heights: &mut [f32], slopes: &[f32]) {
    let inner = (1..area.depth - 1).flat_map(|j| j * area.width + 1..(j + 1) * area.width - 1);
    for index in inner.clone().chain(inner.rev()).filter(|&index| slopes[index] > 0.0) {
        for (way, [dx, dz]) in NEIGHBORS.into_iter().enumerate() {
            let rise =
                slopes[index] * PLOT_CELLS * if way < 4 { 1.0 } else { std::f32::consts::SQRT_2 };
            heights[index] = heights[index]
                .min(heights[index.wrapping_add_signed(dz * area.width as isize + dx)] + rise);
        }
    }
}
