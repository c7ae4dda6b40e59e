//! The numbers that decide what land with rivers looks like. Changing one changes every saved world.
//!
//! A *cell* is `gully_size` samples wide, and a *plot* 8 cells. Lengths and heights are in cells, and
//! areas in plots, unless a number says otherwise. A slope is
//! a rise over a run. *Uplift* is the slope of ground on which no water has gathered. *Inland* is the
//! generator's normalised height above the sea.

use crate::math::{lerp, smoothstep};

/// A smooth step from 0 at its first value to 1 at its second.
#[derive(Clone, Copy)]
pub(super) struct Ramp(f32, f32);

impl Ramp {
    #[inline(always)]
    pub fn at(self, value: f32) -> f32 {
        smoothstep(self.0, self.1, value)
    }
}

/// A straight line from its first value at 0 to its second at 1.
#[derive(Clone, Copy)]
pub(super) struct Span(f32, f32);

impl Span {
    #[inline(always)]
    pub fn at(self, share: f32) -> f32 {
        lerp(self.0, self.1, share)
    }
}

/// The roughness and the feature size of each noise field.
pub(super) mod noise {
    use super::Span;

    /// The generator's own, by the roughness setting. The full range would run from a dome to a sea of puddles.
    pub const BASE_ROUGHNESS: Span = Span(0.3, 0.62);
    pub const MASSIF_ROUGHNESS: f32 = 0.3;
    pub const HILL_ROUGHNESS: f32 = 0.62;
    /// Log2 of the plots across a hill.
    pub const HILL_PLOTS_LOG2: u32 = 4;
    pub const SOFTNESS_ROUGHNESS: f32 = 0.3;
    pub const HARDNESS_ROUGHNESS: f32 = 0.7;
    pub const BORDER_ROUGHNESS: f32 = 0.6;
    pub const LAKE_SHORE_ROUGHNESS: f32 = 0.5;
    /// Of the detail below the size of a cell, by the roughness setting.
    pub const DETAIL_ROUGHNESS: Span = Span(0.45, 0.8);
}

/// How fast the land rises: plains, knolls and mountains.
pub(super) mod uplift {
    use super::{Ramp, Span};

    /// The uplift of a plain.
    pub const PLAIN: f32 = 0.025;
    /// The hill noise over which a knoll rises, and the uplift that it adds.
    pub const KNOLL_NOISE: Ramp = Ramp(-0.15, 1.15);
    pub const KNOLL: f32 = 0.42;
    /// The massif noise over which a massif rises, and how much further inland it then counts as.
    pub const MASSIF_NOISE: Ramp = Ramp(-0.55, 0.7);
    pub const MASSIF_INLAND: f32 = 0.14;
    /// Mountains start this far inland, and grow over this much more.
    pub const FOOTHILLS_INLAND: f32 = 0.05;
    pub const MOUNTAIN_INLAND: f32 = 0.7;
    /// Their uplift for each inland^1.5, outside a massif and inside one.
    pub const MOUNTAIN: Span = Span(1.6, 4.2);
    /// The share by which a unit of hill noise varies that, and the most noise that counts.
    pub const HILL_VARIATION: f32 = 0.45;
    pub const MOST_HILL_NOISE: f32 = 1.5;
}

/// The slope law: `LEAST + uplift / sqrt(1 + area / gather + STEEPNESS_LIMIT * uplift²)`. The gather
/// area is the square cells that water drains before it starts to cut.
pub(super) mod slope {
    /// Even a great river has this much.
    pub const LEAST: f32 = 0.002;
    /// One over the square of the steepest slope. Loose rock holds no more than about 42°.
    pub const STEEPNESS_LIMIT: f32 = 1.25;
    /// The gather area along valleys.
    pub const VALLEY_GATHER: f32 = 22.0;
    /// The gather area of hillsides with sharp crests, and what fully soft land adds. That has few gullies.
    pub const SHARP_GATHER: f32 = 12.0;
    pub const SOFT_GATHER: f32 = 55.0;
    /// The share of a plot's water that runs in its largest gully.
    pub const MAIN_GULLY_SHARE: f32 = 0.7;
}

/// Softness runs from 0, where crests are sharp, to 1, where they are round. Hardness is the rock's.
pub(super) mod rock {
    use super::{Ramp, Span};

    /// Softness at a roughness of 0, and what a unit of roughness, of noise and of uplift does to it.
    pub const SOFTNESS: f32 = 1.25;
    pub const SOFTNESS_LOST_TO_ROUGHNESS: f32 = 1.2;
    pub const SOFTNESS_NOISE: f32 = 0.4;
    pub const SOFTNESS_LOST_TO_UPLIFT: f32 = 0.25;
    pub const MOST_SHARPENING_UPLIFT: f32 = 1.2;
    /// By softness, the share of the way that ground creeps to the mean of its neighbours.
    pub const CREEP: Span = Span(0.2, 1.0);
    /// The share by which a unit of hardness noise steepens a slope, and the least and most noise that counts.
    pub const CRAG_STEEPNESS: f32 = 0.33;
    pub const LEAST_CRAG_NOISE: f32 = -1.6;
    pub const MOST_CRAG_NOISE: f32 = 1.8;
    /// The noise over which rock goes from soft to hard, for routing rivers.
    pub const HARDNESS_NOISE: Ramp = Ramp(-1.4, 1.4);
}

/// Which way rivers go.
pub(super) mod routing {
    use super::Ramp;

    /// Between nodes, water follows inland plus this much of the uplift, which fades in from the coast.
    pub const STEERING_UPLIFT: f32 = 0.5;
    pub const STEERING_INLAND: Ramp = Ramp(0.0, 0.15);
    /// Random height, in units of inland, that gives flat ground a way down.
    pub const STEERING_JITTER: f32 = 1e-4;
    /// What a diagonal fall counts for, against a straight one.
    pub const DIAGONAL_FALL: f32 = 0.7;
    /// The cost of a first route across a plot is its uplift plus this, times the next two factors.
    pub const LEAST_UPLIFT: f32 = 0.1;
    /// The cost of the softest rock, and what the hardest adds.
    pub const SOFT_ROCK_COST: f32 = 0.03;
    pub const HARD_ROCK_COST: f32 = 2.0;
    /// The factor that is added near another basin, and the plots from it over which that comes in.
    pub const BORDER_COST: f32 = 3.0;
    pub const BORDER_PLOTS: Ramp = Ramp(3.5, 1.0);
    /// What is added to a random number from 0 to 15, to weigh each way down. It hides the grid.
    pub const LEAST_WEIGHT: f32 = 5.0;
}

/// The divides between basins, whose height is the ceiling of the land near them.
pub(super) mod divide {
    use super::Ramp;

    /// A divide is `HEIGHT * (PLAIN + PER_UPLIFT * uplift / (1 + SATURATION * uplift))` high, for
    /// features of 512 cells.
    pub const HEIGHT: f32 = 32.0;
    pub const PLAIN: f32 = 0.1;
    pub const PER_UPLIFT: f32 = 1.15;
    pub const SATURATION: f32 = 0.3;
    /// How far inland it comes to that height.
    pub const INLAND: Ramp = Ramp(-0.04, 0.16);
    /// Mountains and seas grow by this share for each doubling of the feature size, from this log2 of cells.
    pub const GROWTH_PER_OCTAVE: f32 = 0.25;
    pub const FLAT_FEATURE_LOG2: u32 = 5;
    /// The share of that height at which land lies that no river drains.
    pub const UNDRAINED_SHARE: f32 = 0.75;
    /// The ceiling at a basin's border, as a share of that height.
    pub const CEILING_SHARE: f32 = 0.9;
    /// What each plot away from the border adds to that share, and to the ceiling itself.
    pub const CEILING_SHARE_PER_PLOT: f32 = 0.15;
    pub const CEILING_RISE_PER_PLOT: f32 = 1.5;
    /// The share of its slope that a river keeps where it cuts a gap, and where the ceiling holds it down.
    pub const GAP_SLOPE_SHARE: f32 = 0.35;
    pub const CAPPED_SLOPE_SHARE: f32 = 0.1;
    /// Nodes by which a border moves uphill, by which a unit of noise moves it, and the most of both.
    pub const UPHILL_SHIFT: f32 = 0.55;
    pub const NOISE_SHIFT: f32 = 0.3;
    pub const MOST_SHIFT: f32 = 0.75;
    /// On a fall of less than about this, in units of inland, there is no uphill.
    pub const FLAT_FALL: f32 = 0.01;
}

/// The shore and the sea bed.
pub(super) mod coast {
    use super::Ramp;

    /// Where there is no sea, the normalised height that land rises from.
    pub const DRY_DATUM: f32 = 0.3;
    /// What a unit of hill noise and a whole knoll add to inland, and what is taken off everywhere.
    /// They make headlands and islands.
    pub const HILL_INLAND: f32 = 0.045;
    pub const KNOLL_INLAND: f32 = 0.1;
    pub const INLAND_BIAS: f32 = 0.01;
    /// The normalised height over which those come in, so that none passes the edge of an island's map.
    pub const HEADLAND_HEIGHT: Ramp = Ramp(0.0, 0.2);
    /// Rivers are graded to `sea_depth * (DROWNING + DROWNING_PER_UPLIFT * uplift)` below the sea,
    /// so the shore winds into the valleys. Both inputs count only up to a limit.
    pub const DROWNING: f32 = 0.3;
    pub const DROWNING_PER_UPLIFT: f32 = 6.0;
    pub const MOST_DROWNING_SEA_DEPTH: f32 = 0.2;
    pub const MOST_DROWNING_UPLIFT: f32 = 0.6;
    /// The sea bed's fall for each unit of inland at a `sea_depth` of 1, and how soon that flattens out.
    pub const SEA_BED_FALL: f32 = 28.0;
    pub const SEA_BED_FLATTENING: f32 = 3.0;
    /// Shallows get this many times their depth more, and less of that for each cell that they are deep.
    /// Drowned flood plains would otherwise be ankle deep for a long way out.
    pub const SHALLOWS_DEEPENING: f32 = 2.0;
    pub const SHALLOWS_FALLOFF: f32 = 5.0;
    /// The smallest stretch of sea. A smaller one would swallow a river for no visible reason.
    pub const SMALLEST_SEA: usize = 24;
}

/// Valley floors and flood plains.
pub(super) mod valley {
    /// The area that drains into the head of a valley.
    pub const HEAD_AREA: f32 = 9.0;
    /// Within so many plots of another basin, a head needs this many times that, so that two keep apart.
    pub const BORDER_PLOTS: f32 = 2.5;
    pub const BORDER_HEAD_FACTOR: f32 = 3.0;
    /// A flood plain's width on each side for the root of the area drained, at a `flood_plains` of 1,
    /// and the area at which it stops growing.
    pub const FLOOD_PLAIN_WIDTH: f32 = 0.8;
    pub const WIDEST_PLAIN_AREA: f32 = 3000.0;
    /// The share of that width which is flat, and the rest, over which the hillside starts.
    pub const FLAT_SHARE: f32 = 0.35;
    pub const RISING_SHARE: f32 = 0.65;
    /// The share of the uplift that a flood plain keeps, and the rest.
    pub const FLOOD_PLAIN_UPLIFT_SHARE: f32 = 0.03;
    pub const HILLSIDE_UPLIFT_SHARE: f32 = 0.97;
    /// The share of a step up a gully that leads straight away from the river.
    pub const OUTWARD_SHARE: f32 = 0.8;
    /// The steepest slope down from a river into a lower valley, and up from that valley.
    pub const EMBANKMENT_SLOPE: f32 = 0.45;
    pub const CLIFF_SLOPE: f32 = 1.1;
    /// The height of the ribs on an embankment, for each unit of the slope that the ground would have had.
    pub const RIB_HEIGHT: f32 = 3.0;
}

/// How wide, deep and fast a river is, and the shape of its banks.
pub(super) mod channel {
    use super::Ramp;

    /// The area that drains into a spring. A smaller valley is dry.
    pub const SPRING_AREA: f32 = 28.0;
    /// Half the width of the narrowest stream, in samples, so that the mesh has its bed.
    pub const LEAST_HALF_WIDTH: f32 = 1.3;
    /// Half a river's width for the root of the area drained, at a `width` of 1, and the area at
    /// which it stops growing.
    pub const HALF_WIDTH_PER_SQRT_AREA: f32 = 0.025;
    pub const WIDEST_AREA: f32 = 20_000.0;
    /// The bed's slope at the water's edge, and how soon that flattens out, for each cell.
    pub const BED_SLOPE: f32 = 0.45;
    pub const BED_FLATTENING: f32 = 6.0;
    /// The same for the bank.
    pub const BANK_SLOPE: f32 = 0.45;
    pub const BANK_FLATTENING: f32 = 7.0;
    /// From the water's edge to where the bank starts to give way to the land, and to where it has.
    /// A draft has no valleys of its own at that size, so its banks are wider, in plots.
    pub const BANK_LIP: f32 = 0.1;
    pub const BANK_WIDTH: f32 = 1.25;
    pub const DRAFT_BANK_PLOTS: f32 = 0.6;
    /// The distance over which a bank goes from its own water's height to the mean of all nearby.
    pub const BANK_BLEND: Ramp = Ramp(0.0, 0.5);
    /// The height of the water over which a bank may also raise the ground. Under the sea it only cuts.
    pub const BANK_EMERGENCE: Ramp = Ramp(-0.05, 0.0);
    /// Cells a second: the slowest current, and what `sqrt(slope * sqrt(radius))` adds up to its limit.
    pub const LEAST_SPEED: f32 = 0.03;
    pub const SPEED_PER_POWER: f32 = 0.5;
    pub const MOST_POWER: f32 = 0.5;
    /// Two waters that come this near each other join.
    pub const JOIN_DISTANCE: f32 = 1.0;
    /// The vertices before a mouth over which a river eases down to the water that it joins.
    pub const MOUTH_VERTICES: Ramp = Ramp(18.0, 0.0);
}

/// How rivers wind.
pub(super) mod meander {
    use super::{Ramp, Span};

    /// Plots that a river keeps from the middle of another basin's nearest plot.
    pub const BORDER_CLEARANCE: f32 = 0.8;
    /// The width of the square within which each plot's point is moved at random, in plots.
    pub const JITTER: f32 = 0.6;
    /// The share of the way that a smoothing pass moves a point to between its neighbours.
    pub const SMOOTHING: f32 = 0.4;
    /// The area at which the first pass has its full effect; the nth needs n³ times that, so larger
    /// rivers take wider bends. Every stream counts as this much larger.
    pub const SMOOTHING_AREA: f32 = 60.0;
    pub const SMOOTHING_HEAD_START: f32 = 20.0;
    /// The slopes over which a river starts to meander, and the vertices each way that a slope is measured over.
    pub const SLOPE: Ramp = Ramp(0.035, 0.008);
    pub const SLOPE_VERTICES: usize = 5;
    /// The shortest wavelength, and what each cell of the river's radius adds.
    pub const WAVELENGTH: f32 = 10.0;
    pub const WAVELENGTH_PER_RADIUS: f32 = 17.0;
    /// The amplitude in wavelengths, from steep ground to flat, and the most as a share of the room that there is.
    pub const AMPLITUDE: Span = Span(0.025, 0.2);
    pub const MOST_ROOM_SHARE: f32 = 0.6;
    /// The vertices from each end over which the amplitude comes in.
    pub const END_VERTICES: Ramp = Ramp(0.0, 8.0);
    /// A slower wave keeps bends from being alike. It makes this many turns for each of theirs.
    pub const DRIFT_FREQUENCY: f32 = 0.23;
    /// The amplitude's mean share, and the share that this wave varies it by.
    pub const MEAN_AMPLITUDE: f32 = 0.75;
    pub const AMPLITUDE_VARIATION: f32 = 0.25;
    /// The share that it varies the frequency by, at this many times its own.
    pub const FREQUENCY_VARIATION: f32 = 0.45;
    pub const VARIATION_FREQUENCY: f32 = 1.37;
}

/// How many lakes there are, and how large.
pub(super) mod lake {
    use super::Ramp;

    /// The area that a stream drains before it can fill a lake.
    pub const INFLOW_AREA: f32 = 120.0;
    /// The chance of a dam on each plot of such a stream at a `lakes` of 1, and the heights over which it comes in.
    pub const CHANCE: f32 = 0.024;
    pub const HEIGHT: Ramp = Ramp(0.4, 1.5);
    /// A lake's greatest area for the root of the area drained, and the most that chance adds to that.
    pub const AREA: f32 = 0.5;
    pub const AREA_VARIATION: f32 = 1.8;
    pub const LEAST_AREA: usize = 5;
    /// How far above the dam a lake may take in ground, and what each unit of uplift adds.
    pub const RISE: f32 = 1.2;
    pub const RISE_PER_UPLIFT: f32 = 5.0;
    /// A plot that drains less than this area can be a lake's bank.
    pub const BANK_AREA: f32 = 3.0;
    /// Plots by which the water stops short of the nearest dry plot's middle.
    pub const SHORE_INSET: f32 = 0.35;
    /// The share of its radius by which the shore strays in and out.
    pub const SHORE_VARIATION: f32 = 0.35;
    /// The vertices after a lake over which its outflow starts to fall.
    pub const OUTFLOW_VERTICES: Ramp = Ramp(4.0, 10.0);
    /// A lake with no way out covers this share of its basin.
    pub const CLOSED_SHARE: f32 = 0.03;
    /// Its least height, and the most that lying inland adds: with a sea, and with none.
    pub const CLOSED_HEIGHT: f32 = 0.2;
    pub const CLOSED_RISE: f32 = 12.0;
    pub const CLOSED_INLAND: Ramp = Ramp(-0.05, 0.9);
    pub const CLOSED_INLAND_WITHOUT_SEA: Ramp = Ramp(-0.4, 0.9);
}

/// The bumps that are smaller than a cell. Ruggedness runs from 0 to 255, and scales them.
pub(super) mod detail {
    use super::Span;

    /// Their height at full ruggedness, by the roughness setting.
    pub const HEIGHT: Span = Span(0.02, 0.12);
    /// The share of full ruggedness for each unit of slope, and of its square.
    pub const PER_SLOPE: f32 = 0.35;
    pub const PER_SQUARED_SLOPE: f32 = 0.65;
    /// A world's are this many times as high where its crags are at their strongest, which is this too.
    pub const MOST_CRAGS: f32 = 2.5;
    /// Even flat ground has this much.
    pub const LEAST_RUGGEDNESS: f32 = 3.0;
}

/// The stand-in for land whose rivers are not made. No saved world depends on these.
pub(super) mod sketch {
    use super::Span;

    /// As a share of a divide's height: on a valley's floor, and on a ridge. They give the sketch
    /// about the mean height of the finished land.
    pub const HEIGHT: Span = Span(0.2, 0.64);
    /// The noise from a floor to a ridge.
    pub const VALLEY_WIDTH: f32 = 0.7;
}

/// What a world has in place of the numbers above, besides those of its biomes.
pub(super) mod world {
    use super::{Ramp, Span};

    /// What the roughness setting multiplies all heights by, and the uplift and the crags of hillsides.
    pub const HEIGHT: Span = Span(0.45, 1.55);
    pub const HILLSIDE_UPLIFT: Span = Span(0.7, 1.3);
    pub const CRAGS: Span = Span(0.2, 1.8);
    /// What it adds to the softness.
    pub const SOFTNESS: Span = Span(0.6, -0.6);
    /// A hillside's gather area as a share of its valleys', by the square of the softness.
    pub const GATHER_SHARE: Span = Span(0.45, 2.2);
    /// The least height of a divide over its rivers, and how far inland it comes to its height.
    pub const LEAST_DIVIDE: f32 = 3.0;
    pub const DIVIDE_INLAND: Ramp = Ramp(-0.05, 0.12);
    /// The height over the base level that divides tend to. Higher ones would be out of some basins' reach, and leave a step.
    pub const HIGHEST_DIVIDE: f32 = 130.0;
    /// The steepest slope from one valley's floor up to another's.
    pub const SLOPE_BETWEEN_VALLEYS: f32 = 0.75;
    /// Ground is at most this share of a divide's height, and this much more.
    pub const HEADROOM_SHARE: f32 = 1.7;
    pub const HEADROOM: f32 = 24.0;
    pub const CLOSED_LAKE_HEIGHT: f32 = 0.8;
    /// In trunk areas: where a trough starts, how it comes to its width, and where it stops growing.
    pub const TROUGH_HEAD: f32 = 0.25;
    pub const TROUGH_SIZE: Ramp = Ramp(0.0, 1.2);
    pub const WIDEST_TROUGH: f32 = 8.0;
    pub const WALL_WIDTH: f32 = 20.0;
    pub const SHOULDER_WIDTH: f32 = 24.0;
    /// What a slope is multiplied by on a trough's floor, and at the top of its wall.
    pub const FLOOR_SLOPE: f32 = 0.03;
    pub const WALL_SLOPE: f32 = 1.25;
    /// The least that soft rock multiplies a slope by.
    pub const LEAST_HARDNESS: f32 = 0.3;
    /// The most by which noise moves the sea's edge between two plots.
    pub const SHORE_NOISE: f32 = 0.22;
    /// By the height of its water, a river comes to this many times its width.
    pub const ESTUARY: Ramp = Ramp(0.3, -0.3);
    pub const ESTUARY_WIDTH: Span = Span(1.0, 3.0);
    /// The slope that ground gains near the height of the sea.
    pub const SHORE_SLOPE: f32 = 0.018;
    pub const SHORE_HEIGHT: Ramp = Ramp(0.3, 0.15);
    /// The slopes over which a river becomes a waterfall, and the cells a second that it then runs at.
    pub const FALL_SLOPE: Ramp = Ramp(0.25, 0.7);
    pub const FALL_SPEED: f32 = 0.5;
    /// Plots by which a river's bed goes on into the sea.
    pub const OFFSHORE_PLOTS: usize = 2;
    /// Where there are many lakes, streams that are this many times smaller may fill one.
    pub const MOST_LAKE_STREAMS: f32 = 12.0;
    /// The height of its water over which a river may fill a lake.
    pub const LAKE_HEIGHT: Ramp = Ramp(0.25, 0.5);
    /// The sketch's height over its floor, as a share of a divide's: in a valley, and on a ridge. No saved world depends on these five.
    pub const SKETCH_HEIGHT: Span = Span(0.05, 0.7);
    pub const SKETCH_INLAND: Ramp = Ramp(-0.01, 0.14);
    /// The most of that which its narrow ridges have, what the rest tends to, and the noise over which that rises.
    pub const HIGHEST_SKETCH_RIDGE: f32 = 16.0;
    pub const HIGHEST_SKETCH_MASSIF: f32 = 110.0;
    pub const SKETCH_MASSIF: Ramp = Ramp(0.0, 0.6);
}
