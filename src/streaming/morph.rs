//! How far each vertex of a new mesh is from the shape that it starts in, and the one that it ends in.

use bevy::{platform::collections::HashMap, prelude::*};
use fractal_terrain::{
    Land,
    internal::{InnerPatch, WaterMesh},
};

use super::{chunk::ChunkSurface, quadtree::Node};

/// One end of a morph.
#[derive(Clone)]
pub(super) enum MorphTarget {
    /// The chunk's own shape.
    Own,
    /// That of a chunk which covers it.
    Under(ChunkSurface),
    /// It is new at the edge of the world, so only its border must follow these others.
    Beside(Vec<ChunkSurface>),
}

impl ChunkSurface {
    /// The height of its triangles at a point that is given from the first of another chunk.
    fn height_at(&self, other: &Self, point: [f64; 2]) -> Option<f32> {
        let (patch, start) = (self.chunk.patch(), other.chunk.patch().window().origin());
        let point =
            [0, 1].map(|axis| (start[axis] - patch.window().origin()[axis]) as f64 + point[axis]);
        let inside = (0..2).all(|axis| (0.0..=patch.extent()[axis] as f64).contains(&point[axis]));
        inside.then(|| patch.interpolated_height(self.coarse, point))
    }
}

impl MorphTarget {
    /// The morph target of a chunk in a whole shape.
    pub fn within(shape: &HashMap<Node, ChunkSurface>, node: Node, own: &ChunkSurface) -> Self {
        match node.self_and_ancestors().find_map(|node| shape.get(&node)) {
            Some(ancestor)
                if ancestor.chunk.has_heights_of(&own.chunk) && ancestor.coarse == own.coarse =>
            {
                Self::Own
            }
            Some(ancestor) => Self::Under(ancestor.clone()),
            None => Self::Beside(
                shape
                    .iter()
                    .filter(|(other, _)| other.touches(node))
                    .map(|(_, surface)| surface.clone())
                    .collect(),
            ),
        }
    }

    pub fn is_own(&self) -> bool {
        matches!(self, Self::Own)
    }

    fn offsets(&self, own: &ChunkSurface) -> Vec<f32> {
        let patch = own.chunk.patch();
        let (width, count) = (patch.size().width as usize, patch.window().samples());
        match self {
            Self::Own => vec![0.0; count],
            Self::Under(ancestor) => patch.offsets_to(ancestor.chunk.patch(), ancestor.coarse),
            Self::Beside(others) => {
                let offset = |index: usize| {
                    let (point, first) =
                        (patch.point(index % width, index / width), patch.window().origin());
                    let point = [0, 1].map(|axis| (point[axis] - first[axis]) as f64);
                    let height = others.iter().find_map(|other| other.height_at(own, point))?;
                    Some(height - patch.height(index % width, index / width))
                };
                (0..count).map(|index| offset(index).unwrap_or(0.0)).collect()
            }
        }
    }
}

/// For each vertex, its offset at the start and at the end, in the terrain's own units.
pub(super) fn of_ground(
    [from, to]: &[MorphTarget; 2],
    own: &ChunkSurface,
    land: &Land,
) -> Vec<[f32; 2]> {
    if from.is_own() && to.is_own() {
        return vec![[0.0; 2]; own.chunk.patch().window().samples()];
    }
    let scale = land.settings().height_scale;
    from.offsets(own)
        .into_iter()
        .zip(to.offsets(own))
        .map(|(from, to)| [from * scale, to * scale])
        .collect()
}

/// Flat water stays, and the ribbons go with the triangles that they lie on, whose offsets are `ground`.
pub(super) fn of_water(
    ground: &[[f32; 2]],
    own: &ChunkSurface,
    land: &Land,
    water: &WaterMesh,
) -> Vec<[f32; 2]> {
    let patch = own.chunk.patch();
    let size = uvec2(patch.size().width, patch.size().depth);
    let cells_per_unit = (land.settings().spacing * patch.window().step() as f32).recip();
    let mut offsets = vec![[0.0; 2]; water.first_ribbon];
    offsets.extend(water.positions[water.first_ribbon..].iter().map(|&[x, _, z]| {
        let point = vec2(x, z) * cells_per_unit;
        let cell = point.as_uvec2().min(size - 2);
        let Vec2 { x, y } = point - cell.as_vec2();
        let at =
            |di: u32, dj: u32| Vec2::from(ground[((cell.y + dj) * size.x + cell.x + di) as usize]);
        <[f32; 2]>::from(match x + y <= 1.0 {
            true => at(0, 0) * (1.0 - x - y) + at(1, 0) * x + at(0, 1) * y,
            false => at(1, 1) * (x + y - 1.0) + at(1, 0) * (1.0 - y) + at(0, 1) * (1.0 - x),
        })
    }));
    offsets
}
