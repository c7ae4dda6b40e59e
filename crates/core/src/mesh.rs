//! Land as vertices and triangles.

mod patch;
mod vertices;

pub use self::{
    patch::Patch,
    vertices::{CoarseNeighbors, Vertices},
};
