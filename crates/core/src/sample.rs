//! Samples of a map: where they lie, and what can supply them.

mod custom;
mod heightmap;
mod range;
mod resize;
mod size;
mod source;
mod steps;
mod window;

pub use self::{
    custom::CustomSource, heightmap::Heightmap, range::HeightRange, size::MapSize,
    source::HeightSource, window::SampleWindow,
};
