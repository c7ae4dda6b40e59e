//! Edits in world units.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use fractal_terrain::{Brush, Edit, TerrainError, limits::MAX_EDITS};

use crate::terrain::{Terrain, TerrainStatus};

pub(super) fn plugin(app: &mut App) {
    app.add_observer(apply);
}

/// Trigger this to mark a terrain with a soft round brush, in world units.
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
    /// The distance at which the mark fades to nothing.
    pub radius: f32,
    /// What to do. Amounts and heights are in world units.
    pub brush: Brush,
}

impl EditTerrain {
    /// A mark on the terrain `entity`.
    pub fn new(entity: Entity, position: Vec3, radius: f32, brush: Brush) -> Self {
        Self { entity, position, radius, brush }
    }

    fn in_map_units(&self, status: &TerrainStatus) -> Result<Edit, TerrainError> {
        let placement = status.placement.ok_or_else(|| {
            TerrainError::Data(
                "the terrain has no land to edit yet; wait for `TerrainReady`".into(),
            )
        })?;
        let on_map =
            |position: Vec3| placement.map_from_world.transform_point3(position.as_dvec3());
        let axes = placement.world_from_map.matrix3;
        let (across, up) = (
            (axes.x_axis.length() * axes.z_axis.length()).sqrt() as f32,
            axes.y_axis.length() as f32,
        );
        let brush = match self.brush {
            Brush::Raise(amount) => Brush::Raise(amount / up),
            Brush::Lower(amount) => Brush::Lower(amount / up),
            Brush::Flatten { height, strength } => {
                Brush::Flatten { height: on_map(self.position.with_y(height)).y as f32, strength }
            }
            unitless => unitless,
        };
        let edit = Edit::new(on_map(self.position).xz().into(), self.radius / across, brush);
        edit.validate().map(|()| edit)
    }
}

/// A bad mark is refused here: in the list it would block every later change.
fn apply(
    event: On<EditTerrain>,
    mut terrains: Query<(&mut Terrain, &mut TerrainStatus), Allow<Disabled>>,
    mut commands: Commands,
) {
    let Ok((mut terrain, mut status)) = terrains.get_mut(event.entity) else { return };
    match event.in_map_units(&status) {
        Ok(edit) if terrain.edits.len() < MAX_EDITS => terrain.edits.push(edit),
        Ok(_) => {
            let full =
                TerrainError::setting("edits", "full", format_args!("at most {MAX_EDITS} long"));
            status.fail(event.entity, full, &mut commands);
        }
        Err(error) => status.fail(event.entity, error, &mut commands),
    }
}
