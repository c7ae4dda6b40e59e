//! Land as vertices and triangles.

mod patch;
mod vertices;
mod water;

pub use self::{
    patch::Patch,
    vertices::{CoarseNeighbors, Vertices},
    water::WaterMesh,
};
