//! Samples of a map: where they lie, and what can supply them.

mod byte_map;
mod custom;
mod heightmap;
mod map_frame;
mod map_source;
mod range;
mod resize;
mod scalar_grid;
mod size;
mod source;
mod steps;
mod window;

pub(crate) use self::{
    byte_map::ByteMap, map_frame::MapFrame, map_source::MapSource, scalar_grid::ScalarGrid,
};
pub use self::{
    custom::CustomSource, heightmap::Heightmap, range::HeightRange, size::MapSize,
    source::HeightSource, window::SampleWindow,
};
