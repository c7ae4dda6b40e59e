//! Edits in world units.

use bevy::{math::DVec3, prelude::*};
use fractal_terrain::{
    Brush, Edit, Layer, TerrainError, TerrainPath, TerrainSettings, internal::InnerSettings,
    limits::MAX_EDITS,
};

use crate::terrain::Placement;

/// How far a road's cuts and banks may reach, in its own widths.
pub(crate) const ROAD_SHOULDER: f32 = 5.0;

/// Trigger this to mark a terrain with a brush or a stamp, in world units.
///
/// It adds one [`Edit`] to the terrain's `edits`. Popping that undoes it exactly. While the terrain
/// has no land yet, or waits for a file, edits wait too and keep their order.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_fractal_terrain::prelude::*;
/// fn explode(mut commands: Commands, hit: GroundPoint) {
///     commands.trigger(EditTerrain::new(hit.terrain, hit.position, 8.0, Brush::Lower(3.0)));
/// }
/// ```
#[derive(EntityEvent, Clone, Copy, Debug, Reflect)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain"]
#[doc(alias("sculpt", "deform"))]
pub struct EditTerrain {
    /// The terrain.
    pub entity: Entity,
    /// The middle of the brush.
    pub position: Vec3,
    /// The distance at which a round mark fades to nothing, or the width of a shape's soft border.
    pub radius: f32,
    /// What to do. Amounts, heights, sizes and turns are the world's.
    pub brush: Brush,
}

impl EditTerrain {
    /// A mark on the terrain `entity`.
    pub fn new(entity: Entity, position: Vec3, radius: f32, brush: Brush) -> Self {
        Self { entity, position, radius, brush }
    }

    pub(super) fn apply(
        &self,
        settings: &mut TerrainSettings,
        placement: Placement,
    ) -> Result<(), TerrainError> {
        let [across, up] = placement.units().map(|unit| unit as f32);
        let map_height = |height: f32| placement.on_map(self.position.with_y(height))[1] as f32;
        // The platform's trigonometry differs between machines.
        let turned = |turn: f32| {
            let (sine, cosine) = libm::sincos(turn.into());
            let way = placement.map_from_world.transform_vector3(DVec3::new(sine, 0.0, cosine));
            libm::atan2(way.x, way.z) as f32
        };
        let brush = match self.brush {
            Brush::Raise(amount) => Brush::Raise(amount / up),
            Brush::Lower(amount) => Brush::Lower(amount / up),
            Brush::Flatten { height, strength } => {
                Brush::Flatten { height: map_height(height), strength }
            }
            Brush::Level { size, turn, height } => Brush::Level {
                size: size.map(|side| side / across),
                turn: turned(turn),
                height: map_height(height),
            },
            Brush::Stamp { map, size, turn, height, base } => Brush::Stamp {
                map,
                size: size.map(|side| side / across),
                turn: turned(turn),
                height: height / up,
                base: base.map(map_height),
            },
            Brush::Path(_) | Brush::Road(_) => {
                return Err(TerrainError::Data(
                    "`EditTerrain` lays no path; trigger `LayPath`".into(),
                ));
            }
            unitless => unitless,
        };
        let [x, _, z] = placement.on_map(self.position);
        add_edit(settings, Edit::new([x, z], self.radius / across, brush))
    }
}

/// Trigger this to lay a road or a ramp through some points, in world units.
///
/// It adds one [`Edit`] to the terrain's `edits`, and a [`TerrainPath`] to its `paths`. Popping the
/// edit undoes it exactly, and the next path takes the place of a last one that no edit names. It
/// waits as [`EditTerrain`] does.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_fractal_terrain::{Layer, prelude::*};
/// fn join(mut commands: Commands, from: GroundPoint, to: GroundPoint) {
///     commands.trigger(LayPath::road(from.terrain, [from.position, to.position], 6.0).with_layer(Layer::Scree));
/// }
/// ```
#[derive(EntityEvent, Clone, Debug, Reflect)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain"]
#[doc(alias("road", "spline"))]
pub struct LayPath {
    /// The terrain.
    pub entity: Entity,
    /// Two or more. The path has their heights, and an even grade from each to the next.
    pub points: Vec<Vec3>,
    /// The width of its flat part.
    pub width: f32,
    /// The width of the slope on each side. By default it is a path's own width. A road's slopes end where they
    /// meet the ground, and reach this far at the most: by default, 5 times its width.
    pub shoulder: f32,
    /// What to paint it with. By default a path has none, and a road has soil.
    pub layer: Option<Layer>,
    /// Whether it keeps scattered instances off. Default `true`.
    pub clears_plants: bool,
    /// Whether it is laid as a [road](Self::road).
    // Scenes of earlier releases lack it.
    #[reflect(default)]
    pub is_road: bool,
}

impl LayPath {
    /// A plain path or ramp on the terrain `entity`. It has just the heights that it is given, whatever it crosses.
    pub fn new(entity: Entity, points: impl Into<Vec<Vec3>>, width: f32) -> Self {
        Self {
            entity,
            points: points.into(),
            width,
            shoulder: width,
            layer: None,
            clears_plants: true,
            is_road: false,
        }
    }

    /// A road on the terrain `entity`. It joins the roads that are there, closes into a loop if its last point is its
    /// first, is level across however coarse the cells are, and has a [bridge](crate::BridgeSpan) over water and gorges.
    pub fn road(entity: Entity, points: impl Into<Vec<Vec3>>, width: f32) -> Self {
        Self {
            shoulder: ROAD_SHOULDER * width,
            layer: Some(Layer::Soil),
            is_road: true,
            ..Self::new(entity, points, width)
        }
    }

    /// Sets [`shoulder`](Self::shoulder).
    #[must_use]
    pub fn with_shoulder(self, shoulder: f32) -> Self {
        Self { shoulder, ..self }
    }

    /// Sets [`layer`](Self::layer).
    #[must_use]
    pub fn with_layer(self, layer: Layer) -> Self {
        Self { layer: Some(layer), ..self }
    }

    /// Sets [`clears_plants`](Self::clears_plants).
    #[must_use]
    pub fn with_clears_plants(self, clears_plants: bool) -> Self {
        Self { clears_plants, ..self }
    }

    pub(super) fn apply(
        &self,
        settings: &mut TerrainSettings,
        placement: Placement,
    ) -> Result<(), TerrainError> {
        let across = placement.units()[0] as f32;
        let points = Vec::from_iter(self.points.iter().map(|&point| placement.on_map(point)));
        let mut path =
            TerrainPath::new(points, self.width / across).with_clears_plants(self.clears_plants);
        path.layer = self.layer;
        let brush = if self.is_road { Brush::Road } else { Brush::Path };
        add_path(settings, free_path_number(settings), path, self.shoulder / across, brush)
    }
}

/// A bad mark is refused beforehand: in the list it would block every later change.
pub(crate) fn add_edit(settings: &mut TerrainSettings, edit: Edit) -> Result<(), TerrainError> {
    if settings.edits.len() >= MAX_EDITS {
        return Err(TerrainError::setting(
            "edits",
            "full",
            format_args!("at most {MAX_EDITS} long"),
        ));
    }
    settings.validate_edit(&edit).map(|()| settings.edits.push(edit))
}

/// The number after that of the last path that an edit names.
pub(crate) fn free_path_number(settings: &TerrainSettings) -> usize {
    let after = settings.edits.iter().filter_map(|edit| Some(edit.brush.path()? + 1));
    after.max().unwrap_or(0).min(settings.paths.len())
}

/// Stores a path under a [free number](free_path_number) and lays it, or else changes nothing.
pub(crate) fn add_path(
    settings: &mut TerrainSettings,
    number: usize,
    path: TerrainPath,
    shoulder: f32,
    brush: fn(u32) -> Brush,
) -> Result<(), TerrainError> {
    let slot = number..settings.paths.len().min(number + 1);
    let unused = Vec::from_iter(settings.paths.splice(slot, [path]));
    add_edit(settings, Edit::new([0.0; 2], shoulder, brush(number as u32)))
        .inspect_err(|_| _ = settings.paths.splice(number..=number, unused))
}
