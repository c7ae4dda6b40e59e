//! Samples of a map: where they lie, and what can supply them.

mod custom;
mod heightmap;
mod range;
mod resize;
mod scalar_grid;
mod size;
mod source;
mod steps;
mod window;

pub(crate) use self::scalar_grid::ScalarGrid;
pub use self::{
    custom::CustomSource, heightmap::Heightmap, range::HeightRange, size::MapSize,
    source::HeightSource, window::SampleWindow,
};
