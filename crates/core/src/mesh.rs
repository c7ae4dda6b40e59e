//! Land as vertices and triangles.

mod bridge;
mod geometric_error;
mod patch;
mod rendered_height;
mod vertices;
mod walkable;
mod water;

pub use self::{
    bridge::BridgeFace,
    geometric_error::{BlockError, GeometricError},
    patch::Patch,
    vertices::{CoarseNeighbors, Vertices},
    walkable::{Walkable, Walker},
    water::{WaterMesh, WaterShading},
};
