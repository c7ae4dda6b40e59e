//! What drawing a road takes, apart from its paint: where its middle lies, to a fraction of a sample.

use crate::{land::Land, layer::Layer, math::Vector, sample::SampleWindow};

/// The half-widths of a road that a texel can hold. `read_road` in `detail_map.wgsl` undoes the scaling.
const RANGE: f64 = 4.0;
/// A road that is narrower than a texel keeps at least this share of it, so that it shows from the air.
const LEAST_FAR_SHARE: f64 = 0.75;

#[derive(Clone, Copy)]
pub(super) struct NearestRoad {
    /// In half-widths.
    to_middle: Vector,
    half_width: f64,
    layer: Layer,
}

pub(super) struct RoadMap {
    /// For each texel. Empty if no painted road is near.
    pub nearest: Vec<Option<NearestRoad>>,
    step: f64,
}

impl RoadMap {
    pub fn new(land: &Land, window: SampleWindow) -> Self {
        let (mut nearest, step) = (Vec::<Option<NearestRoad>>::new(), window.step as f64);
        land.visit_roads(
            window,
            |road| (RANGE * road.painted_half_width()).max(1.5 * step).min(road.reach()),
            |index, road, offset, is_bridged| {
                let Some(layer) = road.layer.filter(|_| !is_bridged && step <= road.reach()) else {
                    return;
                };
                nearest.resize(window.samples(), None);
                let half_width = road.painted_half_width();
                // An earlier road keeps its tracks where a later one runs along it.
                if nearest[index].is_none_or(|known| {
                    offset.distance / half_width < known.to_middle.length() - 1e-3
                }) {
                    nearest[index] = Some(NearestRoad {
                        to_middle: offset.to_middle * half_width.recip(),
                        half_width,
                        layer,
                    });
                }
            },
        );
        Self { nearest, step }
    }

    /// The shares of paint for texels that are too far apart for the paint at their own points to make a line.
    pub fn far_paint(&self) -> impl Iterator<Item = (usize, Layer, f64)> {
        self.nearest.iter().enumerate().filter_map(|(index, road)| {
            let NearestRoad { to_middle, half_width, layer } =
                road.filter(|road| self.step > road.half_width.max(1.0))?;
            let nearness = (1.3 - to_middle.length() * half_width / self.step).clamp(0.0, 1.0);
            Some((
                index,
                layer,
                nearness * (2.0 * half_width / self.step).clamp(LEAST_FAR_SHARE, 1.0),
            ))
        })
    }

    /// The way to the middle, which interpolates exactly across a road; the distance to it, which stays
    /// true between two roads; and the texels in a half-width.
    pub fn texels(&self) -> impl Iterator<Item = [u8; 4]> {
        self.nearest.iter().map(|road| {
            let Some(NearestRoad { to_middle, half_width, .. }) = *road else {
                return [128, 128, 255, 0];
            };
            let [x, z] =
                [to_middle.x, to_middle.z].map(|way| (128.0 + 127.0 * way / RANGE) / 255.0);
            [x, z, to_middle.length() / RANGE, half_width / self.step / RANGE]
                .map(|part| (255.0 * part + 0.5) as u8)
        })
    }
}
