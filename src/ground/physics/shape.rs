//! A tile's triangles, and where the engine must put them.

use bevy::{
    math::{DMat3, DVec3, I64Vec2},
    prelude::*,
};
use fractal_terrain::{
    CoarseNeighbors, Land, Patch, SampleWindow, TerrainError, internal::InnerLand,
};

/// Cells along a collider's side.
pub(super) const TILE_CELLS: i64 = 32;

/// A terrain's transform, split into a turn that the engine applies and a rest that goes into the
/// vertices. An engine's own scaling neither mirrors nor shears, and it bends contact normals.
#[derive(Clone, Copy)]
pub(super) struct ColliderFrame {
    /// The scale that a tile takes, so that its product with all those above it is 1.
    pub tile_scale: Vec3,
    pub rotation: Quat,
    /// From the terrain's own space to a tile's.
    stretch: DMat3,
}

impl ColliderFrame {
    /// `scale` is the product of the scales of the terrain and its ancestors.
    pub fn new(transform: GlobalTransform, scale: Vec3) -> Self {
        let rotation = (transform * Transform::from_scale(scale.recip())).rotation().normalize();
        let stretch = Mat3::from_quat(rotation.inverse()) * Mat3::from(transform.affine().matrix3);
        Self { tile_scale: scale.recip(), rotation, stretch: stretch.as_dmat3() }
    }

    /// A vector in the terrain's own space, in a tile's.
    pub fn stretched(&self, vector: Vec3) -> Vec3 {
        (self.stretch * vector.as_dvec3()).as_vec3()
    }

    /// The mean by which horizontal lengths are stretched.
    pub fn horizontal_scale(&self) -> f32 {
        (self.stretch.x_axis.length() * self.stretch.z_axis.length()).sqrt() as f32
    }

    /// Whether tiles made for one serve the other.
    pub fn has_shape_of(&self, other: &Self) -> bool {
        let size = self
            .stretch
            .to_cols_array()
            .into_iter()
            .fold(0.0, |most: f64, part| most.max(part.abs()));
        self.stretch.abs_diff_eq(other.stretch, 1e-5 * size)
    }
}

pub(super) fn window_of(tile: I64Vec2) -> Result<SampleWindow, TerrainError> {
    SampleWindow::new((tile * TILE_CELLS).into(), TILE_CELLS as u32 + 1, 1)
}

pub(super) struct Triangles {
    pub vertices: Vec<Vec3>,
    pub indices: Vec<[u32; 3]>,
}

/// The mesh's own triangles, and those of the bridges over them, around the tile's first sample. Parry's heightfield would be smaller,
/// but horizontal shape casts, most overlap tests and swept collisions all pass through it.
pub(super) fn triangles_of(
    land: &Land,
    tile: I64Vec2,
    frame: &ColliderFrame,
    has_bridges: bool,
) -> Result<Triangles, TerrainError> {
    let (settings, patch) = (land.settings(), Patch::new(land, window_of(tile)?)?);
    let (width, depth) = (patch.size().width as usize, patch.size().depth as usize);
    let scale = Vec3::new(settings.spacing, settings.height_scale, settings.spacing).as_dvec3();
    let place = |point: DVec3| (frame.stretch * (point * scale)).as_vec3();
    let vertex = |index: usize| {
        let (i, j) = (index % width, index / width);
        place(DVec3::new(i as f64, patch.height(i, j).into(), j as f64))
    };
    let mut vertices = Vec::from_iter((0..width * depth).map(vertex));
    let mut triangles = patch.triangles(CoarseNeighbors::default(), |index| index as u32);
    let [low, high] = [tile, tile + 1].map(|corner| (corner * TILE_CELLS).as_dvec2());
    let bridges = if has_bridges { land.bridges_in(low.into(), high.into())? } else { Vec::new() };
    for face in bridges.iter().flat_map(|bridge| land.bridge_faces(bridge)) {
        let corners = face.corners.map(DVec3::from);
        let [least, most] =
            [DVec3::min, DVec3::max].map(|pick| corners.into_iter().fold(corners[0], pick).xz());
        if least.cmple(high).all() && most.cmpge(low).all() {
            triangles.extend(
                [[0, 1, 2], [0, 2, 3]]
                    .map(|corners| corners.map(|corner| vertices.len() as u32 + corner)),
            );
            vertices.extend(corners.map(|corner| place(corner - low.extend(0.0).xzy())));
        }
    }
    if frame.stretch.determinant() < 0.0 {
        // Only a triangle's front is solid, and a mirror turns it over.
        triangles.iter_mut().for_each(|triangle| triangle.reverse());
    }
    Ok(Triangles { vertices, indices: triangles })
}
