//! Scattered things, as a game finds them.

use std::collections::BTreeMap;

use bevy::{mesh::MeshTag, prelude::*};
use bevy_fractal_terrain::prelude::*;

use super::{TestApp, level::drawn_height};

/// One upright triangle, whose first vertex is its foot.
pub fn stake(app: &mut App) -> ScatterModel {
    let mesh = Mesh::from(Triangle3d::new(Vec3::ZERO, Vec3::Y * 3.0, Vec3::ONE));
    let mesh = app.world_mut().resource_mut::<Assets<Mesh>>().add(mesh);
    let material = app.world_mut().resource_mut::<Assets<StandardMaterial>>().add(Color::WHITE);
    ScatterModel::mesh(mesh, material)
}

pub fn stakes(app: &mut App) -> ScatterKind {
    ScatterKind::new("stake", stake(app)).with_spacing(3.0).with_near(60.0).with_reach(500.0)
}

/// Endless hills with a sea, and a viewer just over them.
pub fn hills(app: &mut App, scatter: TerrainScatter) -> (Entity, Entity) {
    let land = Terrain::default()
        .with_endless(true)
        .with_feature_size(128)
        .with_interpolation(Interpolation::Smooth)
        .with_shaping(Shaping::default().with_sea_level(0.3))
        .with_palette(Palette::Meadow);
    let detail = TerrainDetail::default().with_view_distance(700.0).with_quality(0.5);
    let spawned = (
        app.spawn((land, detail, scatter)),
        app.spawn((TerrainViewer, Transform::from_xyz(0.0, 20.0, 0.0))),
    );
    app.settle();
    spawned
}

pub fn place_of(world: &World, entity: Entity) -> Transform {
    let own = *world.get::<Transform>(entity).unwrap();
    world.get::<ChildOf>(entity).map_or(own, |parent| place_of(world, parent.parent()) * own)
}

pub fn shows(world: &World, entity: Entity) -> bool {
    world.get(entity) != Some(&Visibility::Hidden)
        && world.get::<ChildOf>(entity).is_none_or(|parent| shows(world, parent.parent()))
}

/// The near things on show.
pub fn near(app: &mut App) -> BTreeMap<PlaceId, (Entity, Transform)> {
    let mut things = app.world_mut().query::<(Entity, &Scattered)>();
    let things =
        Vec::from_iter(things.iter(app.world()).filter(|&(entity, _)| shows(app.world(), entity)));
    let found = BTreeMap::from_iter(
        things.iter().map(|&(entity, thing)| (thing.id, (entity, place_of(app.world(), entity)))),
    );
    assert_eq!(found.len(), things.len(), "one is there twice");
    found
}

/// The foot of each thing on show in a merged mesh, if each has this many vertices.
pub fn merged(app: &mut App, vertices: usize) -> Vec<Vec3> {
    let mut batches =
        app.world_mut().query_filtered::<(Entity, &Mesh3d), (With<MeshTag>, With<Pickable>)>();
    let world = app.world();
    let feet = batches.iter(world).filter(|&(entity, _)| shows(world, entity)).flat_map(
        |(entity, mesh)| {
            let mesh = world.resource::<Assets<Mesh>>().get(mesh).unwrap();
            let positions = mesh.attribute(Mesh::ATTRIBUTE_POSITION).unwrap().as_float3().unwrap();
            let place = place_of(world, entity);
            positions.iter().step_by(vertices).map(move |&foot| place * Vec3::from(foot))
        },
    );
    feet.collect()
}

/// Checks that each foot lies on a triangle of the chunks on show.
pub fn assert_on_drawn_ground(app: &mut App, feet: impl IntoIterator<Item = Vec3>) {
    let drawn = app.drawn();
    for foot in feet {
        let height = drawn_height(&drawn, foot).unwrap();
        assert!((height - foot.y).abs() < 0.002, "{foot} is over ground at {height}");
    }
}
