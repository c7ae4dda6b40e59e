//! All that differs between Bevy 0.19 and 0.20. The twin package in `bevy_0_20` sets that `cfg`.

#[cfg(any(bevy_0_20, test))]
mod wesl;

#[cfg(feature = "avian")]
use avian3d::prelude::{Collider, ColliderAabb, ColliderTransform, SimpleCollider};
use bevy::{
    asset::{AssetPath, io::embedded::EmbeddedAssetRegistry},
    camera::primitives::{Aabb, MeshAabb},
    ecs::{
        entity::EntityEquivalent,
        query::{QueryData, QueryFilter, QueryManyIter},
    },
    mesh::MeshTag,
    prelude::*,
};

#[cfg(not(bevy_0_20))]
pub(crate) type OnAdd<'w, 't, C> = On<'w, 't, Add, C>;
#[cfg(not(bevy_0_20))]
pub(crate) type OnInsert<'w, 't, C> = On<'w, 't, Insert, C>;
#[cfg(not(bevy_0_20))]
pub(crate) type OnRemove<'w, 't, C> = On<'w, 't, Remove, C>;
#[cfg(bevy_0_20)]
pub(crate) type OnAdd<'w, 't, C> = On<'w, 't, Add<C>>;
#[cfg(bevy_0_20)]
pub(crate) type OnInsert<'w, 't, C> = On<'w, 't, Insert<C>>;
#[cfg(bevy_0_20)]
pub(crate) type OnRemove<'w, 't, C> = On<'w, 't, Remove<C>>;

/// Follows `iter_many`, to leave out the entities that the query does not match.
pub(crate) trait Found {
    type Items;

    fn found(self) -> Self::Items;
}

impl<D: QueryData, F: QueryFilter, I: Iterator<Item: EntityEquivalent>> Found
    for QueryManyIter<'_, '_, D, F, I>
{
    #[cfg(not(bevy_0_20))]
    type Items = Self;
    #[cfg(bevy_0_20)]
    type Items = bevy::ecs::query::QueryManyMatchedIter<Self>;

    fn found(self) -> Self::Items {
        cfg_select! {
            bevy_0_20 => self.matched(),
            _ => self,
        }
    }
}

pub(crate) fn mesh_tag(value: u32) -> MeshTag {
    cfg_select! {
        bevy_0_20 => MeshTag::new(value),
        _ => MeshTag(value),
    }
}

pub(crate) fn bounds_of(mesh: &Mesh) -> Option<Aabb> {
    cfg_select! {
        bevy_0_20 => mesh.get_aabb(),
        _ => mesh.compute_aabb(),
    }
}

/// The bounds of a collider about its body, which has this rotation.
#[cfg(feature = "avian")]
pub(crate) fn collider_bounds(
    collider: &Collider,
    place: &ColliderTransform,
    rotation: Quat,
) -> ColliderAabb {
    cfg_select! {
        bevy_0_20 => collider.aabb(rotation * place.translation, rotation * place.rotation, 0.0),
        _ => collider.aabb(rotation * place.translation, rotation * place.rotation.0),
    }
}

/// The path of the shader that [`add_shader`] was given this name for.
pub(crate) fn shader(name: &str) -> AssetPath<'static> {
    let ending = if cfg!(bevy_0_20) { "wesl" } else { "wgsl" };
    format!("embedded://bevy_fractal_terrain/{name}.{ending}").into()
}

/// Loads a shader for good, so that others can import it as `bevy_fractal_terrain::name`.
pub(crate) fn add_shader(app: &mut App, name: &str, source: &str) -> &'static Handle<Shader> {
    #[cfg(bevy_0_20)]
    let source = wesl::from_naga_oil(source);
    let path = shader(name);
    let registry = app.world().resource::<EmbeddedAssetRegistry>();
    registry.insert_asset(path.path().into(), path.path(), source.as_bytes().to_vec());
    Box::leak(Box::new(app.world().resource::<AssetServer>().load(path)))
}

/// Adds the files of these names in the `shaders` folder beside the caller.
macro_rules! add_shaders {
    ($app:expr, $($name:literal),+) => {
        $($crate::compat::add_shader($app, $name, include_str!(concat!("shaders/", $name, ".wgsl")));)+
    };
}
pub(crate) use add_shaders;
