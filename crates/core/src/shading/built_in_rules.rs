//! Which built-in texture lies at each height and on each slope. Later rules lie over earlier ones.
//!
//! The default plants grow by these too, so a change here moves the trees of saved worlds.

use super::splat_rule::{NO_END, NO_START, Shifts, SplatRule, SplatRules, band, band_of};
use crate::{
    land::Land,
    layer::Layer,
    surface::{EARTH, PEBBLES, Palette, is_green},
};

/// A normalised height, and its colour.
type Stop = (f32, [f32; 3]);

/// In degrees. All the rules for slopes are set from it.
fn cliff_slope(land: &Land) -> f32 {
    land.settings().surface.cliffs.unwrap_or_default().slope
}

/// For a game's own grass, snow, sand and rock. They lie as the splat weights do.
pub(super) fn four_textures(land: &Land) -> SplatRules {
    let paint = land.paint();
    let [sand_end, sand_start] = paint.sand_band;
    let splat_rules = vec![
        SplatRule::of(Layer::Grass, None),
        SplatRule {
            heights: band_of(paint.snow_band, NO_END),
            shifts: Shifts::noise(0.012, 0.0).with_concavity(0.05, 0.0),
            ..SplatRule::of(Layer::Snow, None)
        },
        SplatRule {
            heights: band_of(NO_START, [sand_start, sand_end]),
            shifts: Shifts::noise(0.3 * (sand_end - sand_start), 0.0),
            ..SplatRule::of(Layer::Sand, None)
        },
        SplatRule {
            slopes: band(Some(cliff_slope(land)), None, 4.0),
            shifts: Shifts::noise(0.0, 3.0),
            ..SplatRule::of(Layer::Rock, None)
        },
    ];
    SplatRules { splat_rules, biomes: Vec::new(), stops: paint.stops.clone() }
}

/// The layers follow the palette's colours, so that a game's own gradient gets fitting ground.
pub(super) fn natural(land: &Land) -> SplatRules {
    let (paint, cliff) = (land.paint(), cliff_slope(land));
    let is_grey = |[red, _, blue]: [f32; 3]| blue > 0.65 * red;
    let is_white = |color: [f32; 3]| color.iter().all(|&channel| channel > 0.6);
    let plain = land.settings().surface.palette == Palette::Grey;
    let snow_from =
        paint.stops.iter().rposition(|stop| plain || !is_white(stop.1)).map_or(0, |last| last + 1);
    let stops = &paint.stops[..snow_from.max(1)];

    let mut splat_rules = vec![SplatRule::of(Layer::Soil, None)];
    splat_rules.extend(heights_where(stops, is_grey).filter(|_| !plain).map(high_scree));
    splat_rules.extend(
        heights_where(stops, is_green).into_iter().flat_map(|heights| grass(heights, cliff)),
    );
    splat_rules.extend(paint.rock.map(|rock| talus(rock, cliff)));
    splat_rules.extend(land.settings().has_rivers().then(river_banks).into_iter().flatten());
    splat_rules.extend(paint.sand.map(|sand| beach(land, sand)));
    splat_rules.push(cliffs(paint.rock, cliff));
    splat_rules.extend(
        paint
            .stops
            .get(snow_from)
            .map(|&(at, white)| snow(land, (snow_from > 0).then_some(at), white)),
    );
    SplatRules { splat_rules, biomes: Vec::new(), stops: stops.to_vec() }
}

/// The band from the first stop whose colour `holds` to the last.
fn heights_where(stops: &[Stop], holds: impl Fn([f32; 3]) -> bool) -> Option<[f32; 4]> {
    let border =
        |above: usize| Some(stops.get(above.checked_sub(1)?)?.0.midpoint(stops.get(above)?.0));
    let first = stops.iter().position(|stop| holds(stop.1))?;
    let last = stops.iter().rposition(|stop| holds(stop.1))?;
    Some(band(border(first), border(last + 1), 0.035))
}

fn high_scree(heights: [f32; 4]) -> SplatRule {
    SplatRule { heights, shifts: Shifts::noise(0.04, 0.0), ..SplatRule::of(Layer::Scree, None) }
}

/// With bare earth where it is nearly as steep as a cliff.
fn grass(heights: [f32; 4], cliff: f32) -> [SplatRule; 2] {
    let shifts = Shifts::noise(0.04, 7.0).with_concavity(-0.06, -6.0);
    let slopes = band(Some(cliff - 1.0), None, 6.0);
    [
        SplatRule { heights, shifts, ..SplatRule::of(Layer::Grass, None) },
        SplatRule { heights, shifts, slopes, ..SplatRule::of(Layer::Soil, Some(EARTH)) },
    ]
}

/// Scree in the gullies between cliffs.
fn talus(rock: [f32; 3], cliff: f32) -> SplatRule {
    SplatRule {
        slopes: band(Some(cliff + 1.0), None, 4.0),
        shifts: Shifts::noise(0.0, -4.0).with_concavity(0.0, 14.0),
        ..SplatRule::of(Layer::Scree, Some(rock.map(|channel| 1.35 * channel)))
    }
}

fn river_banks() -> [SplatRule; 2] {
    [
        SplatRule { above_fresh_water: [0.03, 0.22], ..SplatRule::of(Layer::Soil, Some(EARTH)) },
        SplatRule {
            above_fresh_water: [-0.05, 0.12],
            ..SplatRule::of(Layer::Scree, Some(PEBBLES))
        },
    ]
}

fn beach(land: &Land, sand: [f32; 3]) -> SplatRule {
    let rise = land.paint().sand_band[0] - land.paint().water_band[0];
    let top = (rise * land.range().span() * land.settings().steepness()).max(1e-3);
    SplatRule { above_sea: [0.3 * top, 0.9 * top], ..SplatRule::of(Layer::Sand, Some(sand)) }
}

fn cliffs(rock: Option<[f32; 3]>, cliff: f32) -> SplatRule {
    SplatRule {
        slopes: band(Some(cliff), None, 4.0),
        shifts: Shifts::noise(0.0, 5.0).with_concavity(0.0, -14.0),
        ..SplatRule::of(Layer::Rock, rock)
    }
}

/// Wind strips the crests, and gullies keep their snow far down. Land that water has not worn has
/// only dimples, which would speckle it.
fn snow(land: &Land, snow_line: Option<f32>, white: [f32; 3]) -> SplatRule {
    let (shaping, cliff) = (&land.settings().shaping, cliff_slope(land));
    let (shifts, steepest) = match shaping.erosion.is_some() || shaping.rivers.is_some() {
        true => (Shifts::noise(0.03, 4.0).with_concavity(0.22, -42.0), cliff - 3.0),
        false => (Shifts::noise(0.05, 6.0).with_concavity(0.04, -5.0), cliff + 9.0),
    };
    SplatRule {
        heights: band(snow_line.map(|at| at - 0.02), None, 0.025),
        slopes: band(None, Some(steepest), 4.0),
        shifts,
        ..SplatRule::of(Layer::Snow, Some(white))
    }
}
