//! Heights that land with rivers keeps within, in cells.

use super::{
    channel::CellWindow, fields::BaseFields, lattice::LatticeRect, tile::RiverTile,
    world::WorldFields,
};
use crate::sample::{HeightRange, SampleWindow};

/// Ground stands over the crests that the sketch gives by up to this many cells, and by this many
/// for each unit of uplift up to a limit. The solver promises no such thing: these hold, with 15% to
/// spare, all of 23,000 squares of 64x64 cells across the settings' ranges. `tests/rays.rs` checks them.
const HEADROOM: f32 = 8.0;
const HEADROOM_PER_UPLIFT: f32 = 10.0;
const MOST_COUNTED_UPLIFT: f32 = 3.0;
/// Log2 of the cells between the points of the sketch that are read, and how many lie around an area.
const SKETCH_LOG2: u32 = 4;
const SKETCH_MARGIN: usize = 2;
/// The highest uplift that the fields can give.
const MOST_UPLIFT: f32 = 4.6;
/// Cells by which beds, banks and fine detail may lie below the deepest sea.
const FOOTROOM: f32 = 6.0;

fn below_crest(fields: &BaseFields, crest: f32, uplift: f32) -> HeightRange {
    let deepest = fields.sea_bed(-1e6, MOST_UPLIFT);
    let headroom = HEADROOM + HEADROOM_PER_UPLIFT * uplift.min(MOST_COUNTED_UPLIFT);
    HeightRange::new(deepest - FOOTROOM, crest + headroom)
}

/// Deeper than the sea and higher than the peaks that any valid biome gives.
const WORLD_LIMITS: HeightRange = HeightRange { min: -40.0, max: 2000.0 };
/// Plots across the largest area of a world whose landforms are worked out for its bounds.
const MOST_WORLD_PLOTS: i64 = 64;

/// The solver keeps a world under its landforms' `highest`. The cubic and fine detail may pass that by this share.
const WORLD_OVERSHOOT: f32 = 0.2;

fn of_world(world: &WorldFields, fields: &BaseFields, area: SampleWindow) -> HeightRange {
    let plot = 1 << fields.lattices.plot_log2;
    if area.span() > MOST_WORLD_PLOTS * plot {
        return WORLD_LIMITS;
    }
    let window = area.covered_at(plot).padded(2);
    let landforms = world.geography.landforms(window);
    let ground = landforms
        .iter()
        .map(|at| at.highest())
        .fold(world.geography.highest_summit(window), f32::max);
    let features = landforms.iter().map(|at| at.feature_reach()).fold(0.0, f32::max);
    HeightRange::new(WORLD_LIMITS.min, (1.0 + WORLD_OVERSHOOT) * ground + features)
}

pub(super) fn everywhere(fields: &BaseFields) -> HeightRange {
    if fields.world.is_some() {
        return WORLD_LIMITS;
    }
    below_crest(fields, fields.crest(1.0, MOST_UPLIFT), MOST_UPLIFT)
}

/// It runs no water, and takes some microseconds.
pub(super) fn from_sketch(fields: &BaseFields, area: SampleWindow) -> HeightRange {
    if let Some(world) = &fields.world {
        return of_world(world, fields, area);
    }
    let window =
        area.covered_at(1 << (fields.lattices.cell_log2 + SKETCH_LOG2)).padded(SKETCH_MARGIN);
    let (inland, uplift) = fields.inland_and_uplift(window);
    let ashore = inland.iter().zip(&uplift).filter(|&(&inland, _)| !fields.is_sea(inland));
    let crest = ashore.map(|(&inland, &uplift)| fields.crest(inland, uplift)).fold(0.0, f32::max);
    below_crest(fields, crest, HeightRange::around(uplift).max)
}

/// The magnitudes of the weights of a Catmull-Rom patch add up to this at most.
const CUBIC_GAIN: f32 = 1.5625;
/// Cells by which the sea bed is deepened at most, and more than a bank rises over its water.
const SHORE_MARGIN: f32 = 0.4;

/// For an area within the tile and its blend.
pub(super) fn from_tile(tile: &RiverTile, fields: &BaseFields, area: SampleWindow) -> HeightRange {
    let points =
        LatticeRect::between(0, area.origin(), area.last()).coarsened(tile.area.step_log2).grown(1);
    let (mut ground, mut ruggedness) = (HeightRange::EMPTY, 0);
    for (row, _) in tile.area.shared_rows(points) {
        ground = ground.union(HeightRange::around(tile.heights[row.clone()].iter().copied()));
        ruggedness = tile.ruggedness[row].iter().copied().fold(ruggedness, u8::max);
    }
    let ground =
        ground.with_overshoot(CUBIC_GAIN).padded(RiverTile::most_detail(fields, ruggedness));
    let ground = match tile.features.as_ref().zip(fields.world.as_ref()) {
        Some((features, world)) => features.bounds(&world.geography, area, ground),
        None => ground,
    };
    let water =
        tile.segments.bounds(&CellWindow::new(area, tile.corner, fields), tile.bank(fields));
    ground.union(water).padded(SHORE_MARGIN)
}
