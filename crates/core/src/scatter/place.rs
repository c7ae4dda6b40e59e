use crate::settings::PlaceId;

/// Where one instance stands, and how it differs from the others of its kind.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("instance"))]
pub struct Place {
    /// Its lasting name.
    pub id: PlaceId,
    /// Its map point.
    pub point: [f64; 2],
    /// The height of the ground there, in map units.
    pub height: f32,
    /// The unit vector from its foot to its top, in the terrain's own space.
    pub up: [f32; 3],
    /// Radians about that.
    pub turn: f32,
    /// Its scale.
    pub size: f32,
    /// What to multiply its linear colour by.
    pub tint: [f32; 3],
    /// The share of the rule's density at which it comes in, from 0 to 1. Those below one half are
    /// an even half of them.
    pub rank: f32,
}
