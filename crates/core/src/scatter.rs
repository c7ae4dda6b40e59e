//! Where trees, grass and rocks stand.

mod candidates;
mod canopy;
mod habitat;
mod habitats;
mod place;
mod placer;
mod places;
mod rule;
mod shared_heights;

pub use self::shared_heights::SharedHeights;
pub use self::{
    canopy::Canopy,
    place::Place,
    rule::{AvoidedKind, ScatterRule},
};
