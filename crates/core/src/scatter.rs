//! Where trees, grass and rocks stand.

mod candidates;
mod canopy;
mod field;
mod habitat;
mod places;
mod rule;

pub use self::{canopy::Canopy, places::Place, rule::ScatterRule};
