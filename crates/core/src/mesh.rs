//! Land as vertices and triangles.

mod geometric_error;
mod patch;
mod rendered_height;
mod vertices;
mod walkable;
mod water;

pub use self::{
    geometric_error::{BlockError, GeometricError},
    patch::Patch,
    vertices::{CoarseNeighbors, Vertices},
    walkable::{Walkable, Walker},
    water::{WaterMesh, WaterShading},
};
