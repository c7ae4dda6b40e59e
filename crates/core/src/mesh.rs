//! Land as vertices and triangles.

mod fit;
mod patch;
mod vertices;
mod water;

pub use self::{
    fit::{Misfit, MisfitBlock},
    patch::Patch,
    vertices::{CoarseNeighbors, Vertices},
    water::WaterMesh,
};
