use serde::{Deserialize, Serialize};

use crate::{layer::Layer, limits::MAX_HEIGHT};

/// What an [`Edit`](super::Edit) does.
// Compact formats store a variant by its place, so new ones go last.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub enum Brush {
    /// Adds this much height.
    Raise(f32),
    /// Takes this much height away.
    Lower(f32),
    /// Pulls the ground towards one height. The inner half of the brush has the full effect.
    Flatten {
        /// The height to reach.
        height: f32,
        /// The share of the way to go, in [0, 1].
        strength: f32,
    },
    /// Evens out bumps up to about half the radius wide, by this share, in [0, 1].
    Smooth(f32),
    /// Cuts away the triangles within the radius.
    Hole,
    /// Puts them back.
    Fill,
    /// Lays a layer over the ground.
    Paint {
        /// The layer.
        layer: Layer,
        /// The share of the way to go, in [0, 1].
        strength: f32,
    },
    /// Rubs paint out by this share, in [0, 1].
    Unpaint(f32),
    /// Keeps scattered instances off the ground within the radius.
    ClearPlants,
    /// Lets them back.
    RestorePlants,
    /// Levels a rectangle. The edit's radius is the width of the slope around it.
    Level {
        /// Its width and depth, up to 65,536.
        size: [f32; 2],
        /// Radians about the vertical, from +z towards +x.
        turn: f32,
        /// Its height.
        height: f32,
    },
    /// Puts a heightmap on the land. The edit's radius is the width of the soft border inside its edge.
    Stamp {
        /// Its place in [`stamps`](crate::TerrainSettings::stamps).
        map: u32,
        /// The width and depth that it is stretched to, up to 65,536.
        size: [f32; 2],
        /// Radians about the vertical, from +z towards +x.
        turn: f32,
        /// The rise from its lowest point to its highest. Below 0 it is upside down.
        height: f32,
        /// The height of its lowest point, if it takes the land's place. With `None` it is added.
        base: Option<f32>,
    },
    /// Lays the path at this place in [`paths`](crate::TerrainSettings::paths). The edit's radius is the
    /// width of its shoulders.
    Path(u32),
    /// Lays the path at this place in [`paths`](crate::TerrainSettings::paths) as a road. It joins the roads before it, closes
    /// into a loop if its last point is its first, and has a [bridge](crate::Bridge) over water and gorges. The edit's
    /// radius is the furthest that its cuts and banks reach.
    Road(u32),
}

impl Brush {
    /// The place in [`paths`](crate::TerrainSettings::paths) that a path or a road names.
    pub fn path(self) -> Option<usize> {
        match self {
            Self::Path(number) | Self::Road(number) => Some(number as usize),
            _ => None,
        }
    }

    /// The number of the path or the stamp that it names, and whichever argument goes with that.
    pub(crate) fn named<T>(&mut self, for_paths: T, for_stamps: T) -> Option<(&mut u32, T)> {
        match self {
            Self::Path(number) | Self::Road(number) => Some((number, for_paths)),
            Self::Stamp { map, .. } => Some((map, for_stamps)),
            _ => None,
        }
    }

    /// Whether what it does at a point depends on the land around that point.
    pub(crate) fn reads_land(self) -> bool {
        matches!(self, Self::Smooth(_) | Self::Road(_))
    }

    /// Whether the first release knows it.
    pub(crate) fn is_original(self) -> bool {
        matches!(self, Self::Raise(_) | Self::Lower(_) | Self::Flatten { .. })
    }

    pub(super) fn heights(self) -> [f32; 2] {
        match self {
            Self::Raise(height)
            | Self::Lower(height)
            | Self::Flatten { height, .. }
            | Self::Level { height, .. } => [height, 0.0],
            Self::Stamp { height, base, .. } => [height, base.unwrap_or(0.0)],
            _ => [0.0; 2],
        }
    }

    /// What a list with it in must hold instead, if it is invalid.
    #[inline]
    pub(super) fn fault(self) -> Option<&'static str> {
        match self {
            _ if !self.heights().iter().all(|height| height.abs() <= MAX_HEIGHT) => {
                Some("marks with a height within ±1e9")
            }
            Self::Flatten { strength, .. }
            | Self::Smooth(strength)
            | Self::Paint { strength, .. }
            | Self::Unpaint(strength)
                if !(0.0..=1.0).contains(&strength) =>
            {
                Some("marks with a strength from 0 to 1")
            }
            Self::Paint { layer, .. } if layer.index().is_none() => {
                Some("marks whose own layer is numbered below 10")
            }
            Self::Level { size, turn, .. } | Self::Stamp { size, turn, .. }
                if !(size.iter().all(|&side| side > 0.0 && side <= 65_536.0)
                    && turn.is_finite()) =>
            {
                Some("marks with a size above 0, up to 65536, and a finite turn")
            }
            _ => None,
        }
    }
}
