//! A solved basin, and the draft of a tile that is put together from several.

use std::sync::Arc;

use super::{
    basin::BasinDrainage,
    centerline::{
        Centerline, CenterlineVertex, RiverLine, RiverMouth, RiverPoint, WaterBody, centerlines,
    },
    channel::{CellWindow, Segment, Segments, nearest_water},
    fields::BaseFields,
    lattice::{LatticeRect, Lattices, PLOT_CELLS, both},
    tile::{RiverTile, plots_of, ruggedness},
};
use crate::{
    geography::{Features, WATER_CLEARANCE},
    math::lerp,
    progress::Yielder,
    sample::ScalarGrid,
    shaping::grid::NEIGHBORS,
};

pub(super) struct Basin {
    area: LatticeRect,
    /// NaN on the plots that are not its own.
    heights: Vec<f32>,
    sea: Vec<bool>,
    slopes: Vec<f32>,
    /// Empty unless it is a world.
    troughs: Vec<f32>,
    centerlines: Vec<Centerline>,
}

impl Basin {
    pub async fn new(
        mut drainage: BasinDrainage,
        fields: &BaseFields,
        yielder: &mut Yielder<'_>,
    ) -> Self {
        drainage.fill_lakes(fields);
        let (area, centerlines) =
            (drainage.flow.area, centerlines(fields, &drainage, yielder).await);
        let slopes = drainage.raise_hillsides(fields);
        yielder.advance(8 * area.len()).await;
        Self {
            area,
            heights: drainage.heights(fields),
            sea: (0..area.len()).map(|index| drainage.is_sea(index, fields)).collect(),
            slopes,
            troughs: (0..drainage.plots.landforms.len())
                .map(|index| drainage.plots.trough(index))
                .collect(),
            centerlines,
        }
    }

    pub fn bytes(&self) -> usize {
        let vertices: usize =
            self.centerlines.iter().map(|line| line.vertices.capacity() + 2).sum();
        9 * self.area.len() + size_of_val(&*self.troughs) + vertices * size_of::<CenterlineVertex>()
    }

    pub fn rivers(&self, lattices: Lattices) -> impl Iterator<Item = RiverLine> {
        self.centerlines.iter().filter_map(move |centerline| self.line(centerline, lattices))
    }

    /// The part of a centerline that has water, and is above the sea.
    fn line(&self, centerline: &Centerline, lattices: Lattices) -> Option<RiverLine> {
        let WaterBody::River(mut mouth) = centerline.kind else { return None };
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
                (self.area.first[axis] << lattices.plot_log2) as f64
                    + f64::from(vertex.at[axis] / lattices.cells_per_sample())
            }),
            height: vertex.water_height * lattices.height_per_cell,
            width: 2.0 * vertex.radius / lattices.cells_per_sample(),
        };
        (vertices.len() > 1)
            .then(|| RiverLine { points: vertices.iter().map(point).collect(), mouth })
    }
}

/// The basins must come in their own order, which is that of the tile's segments.
pub(super) fn assemble(key: [i64; 2], basins: &[Arc<Basin>], fields: &BaseFields) -> RiverTile {
    let lattices = fields.lattices;
    let (area, corner) =
        (plots_of(lattices, key), key.map(|at| at << (lattices.tile_log2 - lattices.plot_log2)));
    // Every plot has a basin, but for a few at the very ends of the coordinates.
    let (mut heights, mut sea) = (vec![1.0; area.len()], vec![false; area.len()]);
    let (mut slopes, mut segments) = (vec![0.0; area.len()], Vec::new());
    let mut troughs = vec![1.0; if fields.world.is_some() { area.len() } else { 0 }];
    let cells = |plots: [i64; 2]| both(|axis| (plots[axis] - corner[axis]) as f32 * PLOT_CELLS);
    let (low, high) = (cells(area.first), cells(area.last()));
    for basin in basins {
        for (to, from) in area.shared_rows(basin.area).flat_map(|(to, from)| to.zip(from)) {
            if !basin.heights[from].is_nan() {
                (heights[to], sea[to], slopes[to]) =
                    (basin.heights[from], basin.sea[from], basin.slopes[from]);
                if let Some(trough) = troughs.get_mut(to) {
                    *trough = basin.troughs[from];
                }
            }
        }
        let shift = cells(basin.area.first);
        let moved = |vertex: CenterlineVertex| CenterlineVertex {
            at: both(|axis| vertex.at[axis] + shift[axis]),
            ..vertex
        };
        let touches = |vertex: CenterlineVertex| {
            let margin = 2.0 * vertex.radius + PLOT_CELLS;
            let within =
                |axis: usize| (low[axis] - margin..high[axis] + margin).contains(&vertex.at[axis]);
            within(0) && within(1)
        };
        for centerline in &basin.centerlines {
            let is_lake = centerline.kind == WaterBody::Lake;
            for pair in centerline.vertices.windows(2).filter(|pair| touches(moved(pair[0]))) {
                segments.push(Segment {
                    ends: [moved(pair[0]), moved(pair[1])],
                    is_lake,
                    may_fall: fields.world.is_some(),
                });
            }
        }
    }
    lower_cliffs(area, &mut heights, &slopes);
    let (corner, segments) = (key.map(|at| at << lattices.tile_log2), Segments::new(segments));
    let features = fields.world.as_ref().map(|world| {
        let landforms = world.geography.landforms(area.window());
        for (height, landform) in heights.iter_mut().zip(&landforms) {
            *height = height.min(landform.highest());
        }
        let lattice =
            CellWindow::new(area.refined(lattices.plot_log2 - 1).window(), corner, fields);
        Arc::new(Features::new(area.window(), &landforms, || {
            clearance(&segments, &lattice, fields)
        }))
    });
    RiverTile {
        corner,
        area,
        ruggedness: ruggedness(area, &heights, 0.5 * PLOT_CELLS),
        heights,
        segments: Arc::new(segments),
        features,
        sea,
        troughs,
    }
}

/// The distance to the nearest water, as far as that matters. `None` if there is no water.
fn clearance(segments: &Segments, lattice: &CellWindow, fields: &BaseFields) -> Option<ScalarGrid> {
    let waters = nearest_water(segments, lattice, WATER_CLEARANCE, 0.0, fields);
    let values = Vec::from_iter(waters.iter().map(|water| (-water.inside).min(WATER_CLEARANCE)));
    (!values.is_empty()).then_some(ScalarGrid { window: lattice.window, values })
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
