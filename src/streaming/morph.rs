//! How far each vertex of a new mesh is from the shape that it starts in, and the one that it ends in.

use bevy::platform::collections::HashMap;
use fractal_terrain::{
    Land,
    internal::{InnerPatch, WaterMesh},
};

use super::{layout::ChunkSurface, quadtree::Node};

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

    fn offset_at(&self, own: &ChunkSurface, point: [f64; 2]) -> Option<f32> {
        let Self::Under(ancestor) = self else { return None };
        Some(ancestor.height_at(own, point)? - own.height_at(own, point)?)
    }
}

/// For each vertex, its offset at the start and at the end, in the terrain's own units.
pub(super) fn of_ground(
    [from, to]: &[MorphTarget; 2],
    own: &ChunkSurface,
    land: &Land,
) -> Vec<[f32; 2]> {
    let scale = land.settings().height_scale;
    from.offsets(own)
        .into_iter()
        .zip(to.offsets(own))
        .map(|(from, to)| [from * scale, to * scale])
        .collect()
}

/// Flat water stays, and the ribbons go with the ground that they lie on.
pub(super) fn of_water(
    [from, to]: &[MorphTarget; 2],
    own: &ChunkSurface,
    land: &Land,
    water: &WaterMesh,
) -> Vec<[f32; 2]> {
    let (settings, extent) = (land.settings(), own.chunk.patch().extent());
    let mut offsets = vec![[0.0; 2]; water.first_ribbon];
    offsets.extend(water.positions[water.first_ribbon..].iter().map(|&[x, _, z]| {
        let point = [(x, extent[0]), (z, extent[1])]
            .map(|(at, most)| f64::from(at / settings.spacing).clamp(0.0, most as f64));
        [from, to].map(|target| target.offset_at(own, point).unwrap_or(0.0) * settings.height_scale)
    }));
    offsets
}
