//! Which material the surface of water has: the rippled one of a `TerrainMaterial`, or a plain one.

use bevy::{ecs::system::SystemParam, prelude::*};

use super::material::{WaterMaterial, WaterMaterialHandle};

/// The material that a part has.
pub(super) type PartMaterials<'a> =
    (Option<&'a MeshMaterial3d<StandardMaterial>>, Option<&'a MeshMaterial3d<WaterMaterial>>);

#[derive(SystemParam)]
pub(super) struct WaterMaterials<'w, 's> {
    animated: Query<'w, 's, &'static WaterMaterialHandle>,
    pub plain: ResMut<'w, Assets<StandardMaterial>>,
}

impl WaterMaterials<'_, '_> {
    pub fn animated(&self, terrain: Entity) -> Option<MeshMaterial3d<WaterMaterial>> {
        self.animated.get(terrain).ok().map(|animated| MeshMaterial3d(animated.0.clone()))
    }

    pub fn is_plain(&self, (plain, _): PartMaterials) -> bool {
        plain.is_some_and(|plain| self.plain.contains(plain))
    }

    /// Whether a surface of this terrain's water has the material that it should.
    pub fn suits(&self, terrain: Entity, materials_of_part @ (_, current): PartMaterials) -> bool {
        match self.animated.get(terrain) {
            Ok(animated) => current.is_some_and(|current| current.0 == animated.0),
            Err(_) => self.is_plain(materials_of_part),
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
