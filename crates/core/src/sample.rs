//! Samples of a map: where they lie, and what can supply them.

mod heightmap;
mod range;
mod size;
mod source;
mod window;

pub use self::{
    heightmap::Heightmap,
    range::HeightRange,
    size::MapSize,
    source::{CustomSource, HeightSource},
    window::SampleWindow,
};
