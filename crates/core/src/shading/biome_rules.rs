//! A biome's layers as splat rules.

use super::splat_rule::{NO_END, Patches, Shifts, SplatRule, band};
use crate::{limits::TEMPERATURES, surface::palette::linear_from_srgb, world::BiomeLayer};

/// In °C and in degrees: half the width of a border, what a unit of noise moves it by, and what a full hollow does.
const TEMPERATURE_EDGE: [f32; 3] = [0.3, 0.5, 3.0];
const SLOPE_EDGE: [f32; 3] = [3.5, 4.0, 14.0];
/// What the strongest leaning to hollows and to uplands is worth, in units of the patches' noise.
const HOLLOWS: f32 = 2.5;
const UPLANDS: f32 = 4.0;

/// The noise over which this share of the ground lies. Noise is spread much as a logistic curve of this scale is.
fn edge_for(cover: f32) -> f32 {
    0.42 * libm::logf((1.0 - cover) / cover).min(100.0)
}

fn patches(layer: &BiomeLayer) -> Patches {
    let broad = (layer.patch_size - 100.0) / 400.0;
    // Layers of one biome must not all lie on the same patches, and their cover is what tells them apart.
    let sign = if layer.cover < 0.28 { -1.0 } else { 1.0 };
    Patches {
        edge: edge_for(layer.cover),
        noise: [broad, 1.0 - broad].map(|share| sign * share.sqrt()),
        upland: UPLANDS * layer.uplands,
        concavity: HOLLOWS * layer.hollows,
        spread: 1.0 + (5.0 * layer.softness).round(),
    }
}

/// The first of a biome's covers all its ground.
pub(super) fn splat_rule(layer: &BiomeLayer, is_first: bool) -> SplatRule {
    let everywhere = SplatRule {
        bands: layer.bands,
        ..SplatRule::of(layer.layer, Some(linear_from_srgb(layer.color)))
    };
    if is_first {
        return everywhere;
    }
    let limits = |[low, high]: [f32; 2], [least, most]: [f32; 2], blur: f32| {
        band((low > least).then_some(low), (high < most).then_some(high), blur)
    };
    // A hollow moves a value into the band: up if that has a lower limit, and else down.
    let inwards =
        |has_lower_limit: bool| if has_lower_limit { layer.hollows } else { -layer.hollows };
    let gentlest = layer.slopes.into_iter().find(|&slope| slope > 0.0).unwrap_or(90.0);
    let slope_edge = SLOPE_EDGE.map(|part| part * (gentlest / 25.0).min(1.0));
    let shore = |height: Option<f32>| height.map_or(NO_END, |height| [0.5 * height - 0.02, height]);
    SplatRule {
        by_temperature: true,
        heights: limits(layer.temperatures, TEMPERATURES, TEMPERATURE_EDGE[0]),
        slopes: limits(layer.slopes, [0.0, 90.0], slope_edge[0]),
        above_fresh_water: shore(layer.above_fresh_water),
        above_sea: shore(layer.above_sea),
        shifts: Shifts::noise(TEMPERATURE_EDGE[1], slope_edge[1]).with_concavity(
            TEMPERATURE_EDGE[2] * inwards(layer.temperatures[0] > TEMPERATURES[0]),
            slope_edge[2] * inwards(layer.slopes[0] > 0.0),
        ),
        patches: if layer.cover < 1.0 { patches(layer) } else { Patches::NONE },
        ..everywhere
    }
}
