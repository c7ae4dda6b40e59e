//! The sun for deferred passes, which know of no lights. Forward passes find each view's own.

use bevy::{light::CascadeShadowConfig, pbr::MAX_CASCADES_PER_LIGHT, prelude::*};

/// A way to the sun and a reach of shadow maps that give no shade.
pub(super) const NO_SUN: Vec4 = Vec4::new(0.0, 1.0, 0.0, 1e30);

pub(super) type Lights<'w, 's> = Query<
    'w,
    's,
    (
        &'static DirectionalLight,
        &'static GlobalTransform,
        &'static CascadeShadowConfig,
        &'static InheritedVisibility,
    ),
>;

/// The twin of the rule in `find_sun`, in `forward.wgsl`.
fn brightness(light: &DirectionalLight, to_light_on_map: Vec3) -> f32 {
    light.illuminance
        * light.color.to_linear().green
        * if to_light_on_map.y > 0.0 { 1.0 } else { 1e-6 }
}

/// The way to it in the world, and how far its shadow maps reach.
pub(super) fn find(lights: &Lights, terrain_from_world: Mat4) -> Vec4 {
    let suns = lights.iter().filter(|(light, .., shown)| light.shadow_maps_enabled && shown.get());
    let rated = suns.filter_map(|(light, pose, cascades, _)| {
        let reach = cascades.bounds.iter().take(MAX_CASCADES_PER_LIGHT).next_back()?;
        let on_map = terrain_from_world.transform_vector3(*pose.back());
        Some((brightness(light, on_map), pose.back().extend(*reach)))
    });
    rated.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(NO_SUN, |(_, sun)| sun)
}
