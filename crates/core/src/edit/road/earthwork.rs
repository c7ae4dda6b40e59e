//! What a road does to the samples of a window.

use std::sync::Arc;

use super::{Road, SECTION, Surveyor};
use crate::{
    edit::{Channel, mark},
    math::{Vector, smoothstep},
    sample::SampleWindow,
};

/// The slopes of a cut and of a bank, next to the road. Further out they steepen, to meet any ground within reach.
const CUT_SLOPE: f64 = 0.9;
const BANK_SLOPE: f64 = 0.55;
/// Samples over which a slope is rounded off at each end.
const ROUNDING: f64 = 0.7;
/// Samples past the verge at which plants are no longer affected.
pub(super) const CLEARING_REACH: f64 = 1.0 + mark::RIM as f64;
/// Paint any narrower would fall between the samples.
const LEAST_PAINTED_HALF_WIDTH: f64 = 0.8;

/// What the pieces of a road that are near one sample ask of it.
#[derive(Clone, Copy)]
struct Limits {
    /// Samples past the verge of the nearest piece that is on the ground, and the height of that piece.
    past_verge: f64,
    height: f64,
    lowest: f64,
    highest: f64,
    is_wet: bool,
}

impl Limits {
    const NONE: Self = Self {
        past_verge: f64::INFINITY,
        height: 0.0,
        lowest: f64::NEG_INFINITY,
        highest: f64::INFINITY,
        is_wet: false,
    };

    /// A sample that is on this road stays so, whatever a later one asks.
    fn and(self, later: Self) -> Self {
        let nearer = if self.past_verge <= later.past_verge.max(0.0) { self } else { later };
        Self {
            lowest: self.lowest.max(later.lowest),
            highest: self.highest.min(later.highest),
            is_wet: later.is_wet,
            ..nearer
        }
    }

    fn shape(self, ground: f64, steepness: f64) -> f64 {
        if self.past_verge <= 0.0 {
            return self.height;
        }
        if self.is_wet {
            return ground;
        }
        let room = self.highest - self.lowest;
        let rounding = (0.25 * room).min(ROUNDING / steepness);
        // Only ground that is moved is rounded off, so that the edge of the reach shows no step.
        let moved = |by: f64| {
            if by > 0.0 {
                by * by / (by + rounding) + rounding * by * by / (by * by + rounding * rounding)
            } else {
                0.0
            }
        };
        let shaped = match room > 0.0 {
            true => (ground - moved(ground - self.highest) + moved(self.lowest - ground))
                .clamp(self.lowest.min(ground), self.highest.max(ground)),
            // Two roads, or the legs of a hairpin, are too near for both to have their slopes.
            false => self.lowest.midpoint(self.highest),
        };
        shaped + (self.height - shaped) * f64::from(smoothstep(1.0, 0.0, self.past_verge as f32))
    }
}

impl Road {
    /// `roads` are all that its list has.
    pub(in crate::edit) fn apply(
        &self,
        roads: &[Arc<Self>],
        surveyor: Surveyor,
        channel: Channel,
        window: SampleWindow,
        values: &mut [f32],
    ) {
        match channel {
            Channel::Height => self.shape(roads, surveyor, window, values),
            Channel::Paint(layer) if self.layer.is_some() => {
                let mut shares = vec![0.0_f32; values.len()];
                // An even ramp keeps its middle straight when it is interpolated, and that is drawn as the edge.
                self.visit(window, self.painted_half_width() + 1.0, |index, offset| {
                    if !self.is_bridged(offset.piece, surveyor) {
                        let share = 0.5 + 0.5 * (self.painted_half_width() - offset.distance);
                        shares[index] = shares[index].max(share.min(1.0) as f32);
                    }
                });
                for (value, share) in values.iter_mut().zip(shares) {
                    *value = if self.layer == Some(layer) {
                        value.max(share)
                    } else {
                        *value * (1.0 - share)
                    };
                }
            }
            Channel::Cleared if self.clears_plants => {
                self.visit(window, self.level() + CLEARING_REACH, |index, offset| {
                    values[index] = values[index]
                        .max(mark::mask((self.level() + 1.0 - offset.distance) as f32));
                });
            }
            _ => {}
        }
    }

    pub fn painted_half_width(&self) -> f64 {
        (0.5 * self.width).max(LEAST_PAINTED_HALF_WIDTH)
    }

    /// Empty if no sample is in reach.
    fn limits(&self, surveyor: Surveyor, window: SampleWindow) -> Vec<Limits> {
        let (mut all, level) = (Vec::new(), self.level());
        self.visit(window, level + self.shoulder, |index, offset| {
            all.resize(window.samples(), Limits::NONE);
            let (limits, past_verge) = (&mut all[index], offset.distance - level);
            let (way, share) = (past_verge.max(0.0), past_verge.max(0.0) / self.shoulder);
            let rise =
                way * way / (way + ROUNDING) / (1.0 - share * share).max(1e-9) / self.steepness;
            limits.highest = limits.highest.min(offset.height + CUT_SLOPE * rise);
            let point = Vector::of_sample(window.point(index % window.width, index / window.width));
            limits.is_wet |= self.survey(offset.piece / SECTION, surveyor).is_wet(point);
            // A bridge only keeps the ground from rising through it.
            if !self.is_bridged(offset.piece, surveyor) {
                limits.lowest = limits.lowest.max(offset.height - BANK_SLOPE * rise);
                if past_verge < limits.past_verge {
                    (limits.past_verge, limits.height) = (past_verge, offset.height);
                }
            }
        });
        all
    }

    fn shape(
        &self,
        roads: &[Arc<Self>],
        surveyor: Surveyor,
        window: SampleWindow,
        heights: &mut [f32],
    ) {
        let own = self.limits(surveyor, window);
        if own.is_empty() {
            return;
        }
        let mut earlier = vec![Limits::NONE; own.len()];
        for road in roads.iter().take_while(|road| road.place < self.place) {
            earlier
                .iter_mut()
                .zip(road.limits(surveyor, window))
                .for_each(|(sum, limits)| *sum = sum.and(limits));
        }
        for ((height, own), earlier) in heights.iter_mut().zip(own).zip(earlier) {
            let ground = f64::from(*height);
            // What this road alone would leave as it is stays so, even if it has been dug since an earlier one was laid.
            if own.past_verge <= 0.0
                || (own.highest.is_finite() && own.shape(ground, self.steepness) != ground)
            {
                *height = earlier.and(own).shape(ground, self.steepness) as f32;
            }
        }
    }
}
