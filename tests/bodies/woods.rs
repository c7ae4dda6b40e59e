//! Bodies among trees, far from any viewer.

use std::collections::BTreeMap;

use bevy::prelude::*;
use bevy_fractal_terrain::{ScatterCollider, ScatterShape, prelude::*};

use super::{engine::*, support::*};

const FAR: Vec3 = Vec3::new(20_000.0, -12.8, 0.0);

fn conifers() -> ScatterKind {
    ScatterKind::from(Species::Conifer).with_green_belt([0.0, 1.0]).with_cover(1.0)
}

fn wood(spacing: f32, scatter: TerrainScatter) -> (App, Entity) {
    let meadow = Terrain::default().with_source(Formula(|_, _| -0.8)).with_endless(true);
    let (mut app, terrain) =
        world_with((meadow.with_spacing(spacing).with_palette(Palette::Meadow), scatter));
    app.spawn(TerrainViewer);
    (app, terrain)
}

fn trees(app: &mut App, terrain: Entity, radius: f32) -> Vec<(PlaceId, Transform)> {
    let trees = app
        .ground(move |ground| ground.of(terrain).unwrap().scattered(&conifers().rule, FAR, radius));
    Some(trees.unwrap()).filter(|trees| !trees.is_empty()).unwrap()
}

fn colliders(app: &mut App) -> BTreeMap<PlaceId, Entity> {
    let mut colliders = app.world_mut().query::<(&ScatterCollider, Entity)>();
    colliders.iter(app.world()).map(|(collider, entity)| (collider.id, entity)).collect()
}

#[test]
fn a_body_has_near_things_around_it_and_leaves_none_behind() {
    let (mut app, terrain) = wood(2.0, TerrainScatter::new([conifers()]));
    app.settle();
    let at_viewer = app.count::<Scattered>();
    let body =
        app.spawn((NeedsGround::default().with_radius(25.0), Transform::from_translation(FAR)));
    app.settle();
    let near = scatter::near(&mut app);
    for (id, place) in trees(&mut app, terrain, 25.0) {
        assert!(near[&id].1.translation.distance(place.translation) < 0.01);
    }
    assert!(colliders(&mut app).is_empty());
    app.world_mut().despawn(body);
    app.settle();
    assert_eq!(app.count::<Scattered>(), at_viewer);
}

#[test]
fn one_switch_stops_a_ball_at_a_trunk_from_its_first_step_until_the_tree_is_felled() {
    for spacing in [2.0, 500.0] {
        let (mut app, terrain) = wood(spacing, TerrainScatter::new([conifers()]).with_solid(true));
        let (id, tree) = trees(&mut app, terrain, 30.0)[0];
        let past_trunk = |app: &mut App| {
            let start = Transform::from_translation(tree.translation + vec3(-1.5, 2.0, 0.0));
            let flight =
                (RigidBody::Dynamic, sphere(0.5), GravityScale(0.0), moving(Vec3::X * 8.0));
            let ball = app.spawn((flight, NeedsGround::default(), start));
            step(app, 24);
            let past = position(app, ball).x - tree.translation.x;
            app.world_mut().despawn(ball);
            past
        };
        assert!((past_trunk(&mut app) + 0.5 + 0.3 * tree.scale.x).abs() < 0.1);
        app.world_mut().trigger(RemoveScattered::new(terrain, id));
        assert!(past_trunk(&mut app) > 1.0);
    }
}

#[test]
fn trunks_follow_edits_and_only_those_that_are_touched_are_replaced() {
    let (mut app, terrain) = wood(2.0, TerrainScatter::new([conifers()]).with_solid(true));
    let body =
        app.spawn((NeedsGround::default().with_radius(60.0), Transform::from_translation(FAR)));
    step(&mut app, 3);
    let (before, cleared) = (colliders(&mut app), trees(&mut app, terrain, 20.0));
    assert!(trees(&mut app, terrain, 60.0).iter().all(|(id, _)| before.contains_key(id)));
    app.world_mut().trigger(EditTerrain::new(terrain, FAR, 21.0, Brush::ClearPlants));
    app.settle();
    step(&mut app, 2);
    let after = colliders(&mut app);
    assert!(cleared.iter().all(|(id, _)| !after.contains_key(id)));
    assert!(
        after.len() > before.len() / 2 && after.iter().all(|(id, entity)| before[id] == *entity)
    );

    let bad = conifers().with_shape(ScatterShape::Ball { radius: f32::NAN });
    app.world_mut().entity_mut(terrain).insert(TerrainScatter::new([bad]).with_solid(true));
    step(&mut app, 3);
    assert!(
        app.status(terrain).error().unwrap().to_string().contains("`shape`")
            && colliders(&mut app) == after
    );
    app.world_mut().despawn(body);
    step(&mut app, 2);
    assert!(colliders(&mut app).is_empty());
}
