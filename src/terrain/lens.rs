//! How large a length is on a viewer's screen.

use std::f32::consts::FRAC_PI_4;

use bevy::{math::DVec3, prelude::*};

/// The lines that a viewer with no camera is taken to have, with Bevy's default lens.
const LINES: f32 = 1080.0;
/// How much wider than the view its detail reaches, so that a turn finds some ready.
const MARGIN: f64 = 1.3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Lens {
    Perspective {
        /// Pixels across something as wide as it is far.
        focal: f64,
        /// The same outside the view. Only a zoomed lens has less there.
        peripheral: f64,
        /// The angle to the view's corners.
        half_angle: f64,
    },
    Orthographic {
        pixels_per_unit: f64,
        /// The distance to the view's corners.
        reach: f64,
    },
}

impl Default for Lens {
    fn default() -> Self {
        Self::of(None, None)
    }
}

impl Lens {
    pub fn of(camera: Option<&Camera>, projection: Option<&Projection>) -> Self {
        let size = camera.and_then(Camera::physical_viewport_size).filter(|size| size.y > 0);
        let lines = f64::from(size.map_or(LINES, |size| size.y as f32));
        let usual = 1.0 / f64::from(FRAC_PI_4 / 2.0).tan();
        // The matrix serves custom projections too.
        let matrix = projection.map(|projection| projection.get_clip_from_view());
        let matrix =
            matrix.filter(|matrix| matrix.is_finite() && matrix.x_axis.x * matrix.y_axis.y != 0.0);
        let [across, up] = matrix.map_or([usual; 2], |matrix| {
            [matrix.x_axis.x, matrix.y_axis.y].map(|zoom| zoom.abs().into())
        });
        let (pixels, corner) = (0.5 * lines * up, across.recip().hypot(up.recip()));
        match matrix.is_some_and(|matrix| matrix.w_axis.w == 1.0) {
            true => Self::Orthographic { pixels_per_unit: pixels, reach: corner },
            false => Self::Perspective {
                focal: pixels,
                peripheral: pixels.min(0.5 * lines * usual),
                half_angle: corner.atan(),
            },
        }
    }

    /// The same lens, where lengths are measured in this many of its units.
    pub fn in_units_of(self, unit: f64) -> Self {
        match self {
            Self::Orthographic { pixels_per_unit, reach } => {
                Self::Orthographic { pixels_per_unit: pixels_per_unit * unit, reach: reach / unit }
            }
            perspective => perspective,
        }
    }

    /// Pixels for one unit, on a ball of this radius at this offset from the viewer.
    pub fn scale_at(self, forward: DVec3, offset: DVec3, radius: f64) -> f64 {
        match self {
            Self::Perspective { focal, peripheral, half_angle } => {
                let distance = offset.length().max(radius);
                let seen = focal == peripheral
                    || offset.angle_between(forward)
                        < MARGIN * half_angle + (radius / distance).asin();
                (if seen { focal } else { peripheral }) / distance
            }
            Self::Orthographic { pixels_per_unit, reach } => {
                let aside = (offset.reject_from_normalized(forward).length() - radius) / reach;
                pixels_per_unit / (1.0 + 2.0 * (aside - MARGIN).max(0.0))
            }
        }
    }

    /// Whether it asks for other detail than an earlier one, after turning by an angle.
    pub fn differs(self, earlier: Self, turn: f64) -> bool {
        let unlike = |now: f64, then: f64| (now / then - 1.0).abs() > 0.05;
        match (self, earlier) {
            (
                Self::Perspective { focal, peripheral, half_angle },
                Self::Perspective { focal: then, .. },
            ) => unlike(focal, then) || (focal > 1.05 * peripheral && turn > 0.2 * half_angle),
            (
                Self::Orthographic { pixels_per_unit, .. },
                Self::Orthographic { pixels_per_unit: then, .. },
            ) => unlike(pixels_per_unit, then) || turn > 0.02,
            _ => true,
        }
    }
}
