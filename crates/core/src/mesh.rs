//! Land as vertices and triangles.

mod fit;
mod patch;
mod vertices;
mod walkable;
mod water;

pub use self::{
    fit::{Misfit, MisfitBlock},
    patch::Patch,
    vertices::{CoarseNeighbors, Vertices},
    walkable::{Walkable, Walker},
    water::WaterMesh,
};
