//! Edits in world units.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use fractal_terrain::{
    Brush, Edit, Layer, TerrainError, TerrainPath, TerrainSettings, internal::InnerSettings,
    limits::MAX_EDITS,
};

use crate::terrain::{Placement, Terrain, TerrainStatus};

pub(super) fn plugin(app: &mut App) {
    app.add_observer(mark).add_observer(lay);
}

/// Trigger this to mark a terrain with a brush or a stamp, in world units.
///
/// It adds one [`Edit`] to the terrain's `edits`. Popping that undoes it exactly.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_fractal_terrain::prelude::*;
/// fn explode(mut commands: Commands, hit: GroundPoint) {
///     commands.trigger(EditTerrain::new(hit.terrain, hit.position, 8.0, Brush::Lower(3.0)));
/// }
/// ```
#[derive(EntityEvent, Clone, Copy, Debug)]
#[non_exhaustive]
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

    fn in_map_units(&self, units: Units) -> Result<Edit, TerrainError> {
        let Units { placement, across, up } = units;
        let level = |height: f32| units.on_map(self.position.with_y(height))[1] as f32;
        let turned = |turn: f32| {
            let way = placement
                .map_from_world
                .transform_vector3((Quat::from_rotation_y(turn) * Vec3::Z).as_dvec3());
            way.x.atan2(way.z) as f32
        };
        let brush = match self.brush {
            Brush::Raise(amount) => Brush::Raise(amount / up),
            Brush::Lower(amount) => Brush::Lower(amount / up),
            Brush::Flatten { height, strength } => {
                Brush::Flatten { height: level(height), strength }
            }
            Brush::Level { size, turn, height } => Brush::Level {
                size: size.map(|side| side / across),
                turn: turned(turn),
                height: level(height),
            },
            Brush::Stamp { map, size, turn, height, base } => Brush::Stamp {
                map,
                size: size.map(|side| side / across),
                turn: turned(turn),
                height: height / up,
                base: base.map(level),
            },
            Brush::Path(_) => {
                return Err(TerrainError::Data(
                    "`EditTerrain` lays no path; trigger `LayPath`".into(),
                ));
            }
            unitless => unitless,
        };
        let [x, _, z] = units.on_map(self.position);
        Ok(Edit::new([x, z], self.radius / across, brush))
    }
}

/// Trigger this to lay a road or a ramp through some points, in world units.
///
/// It adds one [`Edit`] to the terrain's `edits`, and a [`TerrainPath`] to its `paths`. Popping the
/// edit undoes it exactly.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_fractal_terrain::{Layer, prelude::*};
/// fn join(mut commands: Commands, from: GroundPoint, to: GroundPoint) {
///     commands.trigger(LayPath::new(from.terrain, [from.position, to.position], 6.0).with_layer(Layer::Scree));
/// }
/// ```
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct LayPath {
    /// The terrain.
    pub entity: Entity,
    /// Two or more. The path has their heights, and an even grade from each to the next.
    pub points: Vec<Vec3>,
    /// The width of its level part.
    pub width: f32,
    /// The width of the slope on each side. By default, the path's own.
    pub shoulder: f32,
    /// What to paint it with. Default none.
    pub layer: Option<Layer>,
    /// Whether it keeps scattered things off. Default `true`.
    pub clears_plants: bool,
}

impl LayPath {
    /// A path on the terrain `entity`.
    pub fn new(entity: Entity, points: impl Into<Vec<Vec3>>, width: f32) -> Self {
        Self {
            entity,
            points: points.into(),
            width,
            shoulder: width,
            layer: None,
            clears_plants: true,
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
}

/// The world's lengths of one sample, and of a height of 1.
#[derive(Clone, Copy)]
struct Units {
    placement: Placement,
    across: f32,
    up: f32,
}

impl Units {
    fn of(status: &TerrainStatus) -> Result<Self, TerrainError> {
        let placement = status.placement.ok_or_else(|| {
            TerrainError::Data(
                "the terrain has no land to edit yet; wait for `TerrainReady`".into(),
            )
        })?;
        let axes = placement.world_from_map.matrix3;
        Ok(Self {
            placement,
            across: (axes.x_axis.length() * axes.z_axis.length()).sqrt() as f32,
            up: axes.y_axis.length() as f32,
        })
    }

    fn on_map(self, position: Vec3) -> [f64; 3] {
        self.placement.map_from_world.transform_point3(position.as_dvec3()).into()
    }
}

/// A bad mark is refused beforehand: in the list it would block every later change.
pub(crate) fn check_room(settings: &TerrainSettings, edit: &Edit) -> Result<(), TerrainError> {
    if settings.edits.len() >= MAX_EDITS {
        return Err(TerrainError::setting(
            "edits",
            "full",
            format_args!("at most {MAX_EDITS} long"),
        ));
    }
    settings.validate_edit(edit)
}

type Terrains<'w, 's> =
    Query<'w, 's, (&'static mut Terrain, &'static mut TerrainStatus), Allow<Disabled>>;

fn mark(event: On<EditTerrain>, mut terrains: Terrains, mut commands: Commands) {
    let Ok((mut terrain, mut status)) = terrains.get_mut(event.entity) else { return };
    let edit = Units::of(&status).and_then(|units| event.in_map_units(units));
    match edit.and_then(|edit| check_room(&terrain, &edit).map(|()| edit)) {
        Ok(edit) => terrain.edits.push(edit),
        Err(error) => status.fail(event.entity, error, &mut commands),
    }
}

fn lay(event: On<LayPath>, mut terrains: Terrains, mut commands: Commands) {
    let Ok((mut terrain, mut status)) = terrains.get_mut(event.entity) else { return };
    let laid = Units::of(&status).and_then(|units| {
        let points = Vec::from_iter(event.points.iter().map(|&point| units.on_map(point)));
        let mut path = TerrainPath::new(points, event.width / units.across)
            .with_clears_plants(event.clears_plants);
        path.layer = event.layer;
        let edit = Edit::new(
            [0.0; 2],
            event.shoulder / units.across,
            Brush::Path(terrain.paths.len() as u32),
        );
        terrain.paths.push(path);
        check_room(&terrain, &edit)
            .map(|()| terrain.edits.push(edit))
            .inspect_err(|_| _ = terrain.paths.pop())
    });
    if let Err(error) = laid {
        status.fail(event.entity, error, &mut commands);
    }
}
