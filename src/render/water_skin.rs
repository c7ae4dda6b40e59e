//! Which material the surface of water has: the rippled one of a `TerrainMaterial`, or a plain one.

use bevy::{ecs::system::SystemParam, prelude::*};

use super::material::{Rippled, WaterMaterial};

/// The material that a part has.
pub(super) type Skin<'a> =
    (Option<&'a MeshMaterial3d<StandardMaterial>>, Option<&'a MeshMaterial3d<WaterMaterial>>);

#[derive(SystemParam)]
pub(super) struct Skins<'w, 's> {
    rippled: Query<'w, 's, &'static Rippled>,
    pub plain: ResMut<'w, Assets<StandardMaterial>>,
}

impl Skins<'_, '_> {
    pub fn rippled(&self, terrain: Entity) -> Option<MeshMaterial3d<WaterMaterial>> {
        self.rippled.get(terrain).ok().map(|rippled| MeshMaterial3d(rippled.0.clone()))
    }

    pub fn is_plain(&self, (plain, _): Skin) -> bool {
        plain.is_some_and(|plain| self.plain.contains(plain))
    }

    /// Whether a surface of this terrain's water has the material that it should.
    pub fn suits(&self, terrain: Entity, skin @ (_, worn): Skin) -> bool {
        match self.rippled.get(terrain) {
            Ok(rippled) => worn.is_some_and(|worn| worn.0 == rippled.0),
            Err(_) => self.is_plain(skin),
        }
    }
}

pub(super) fn plain_surface(base_color: Color) -> StandardMaterial {
    StandardMaterial {
        base_color,
        alpha_mode: AlphaMode::Blend,
        perceptual_roughness: 0.3,
        cull_mode: None,
        double_sided: true,
        ..default()
    }
}
