//! Samples of a map: where they lie, and what can supply them.

mod custom;
mod heightmap;
mod range;
mod size;
mod source;
mod window;

pub use self::{
    custom::CustomSource, heightmap::Heightmap, range::HeightRange, size::MapSize,
    source::HeightSource, window::SampleWindow,
};
