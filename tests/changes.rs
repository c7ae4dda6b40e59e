//! `TerrainChanged`, and edits that are the same on every machine.

mod support;

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_fractal_terrain::{TerrainSettings, changes::*, prelude::*};
use support::*;

#[derive(Resource, Default)]
struct Sent(Vec<(Entity, Vec<u8>)>);

fn record(changed: On<TerrainChanged>, mut sent: ResMut<Sent>) {
    sent.0.push((changed.entity, postcard::to_allocvec(&changed.changes).unwrap()));
}

fn observed_app() -> App {
    let mut app = app();
    app.init_resource::<Sent>().add_observer(record);
    app
}

/// Applies one frame's events for a terrain to a copy of it, and counts them.
#[track_caller]
fn follow(app: &mut App, terrain: Entity, copy: &mut TerrainSettings) -> usize {
    app.update();
    let sent = &mut app.world_mut().resource_mut::<Sent>().0;
    let own = sent.extract_if(.., |(entity, _)| *entity == terrain);
    own.map(|(_, bytes)| copy.apply_changes(&postcard::from_bytes(&bytes).unwrap()).unwrap())
        .count()
}

fn mark(x: f64) -> Edit {
    Edit::new([x, 9.0], 4.0, Brush::Raise(0.1))
}

#[test]
fn every_kind_of_change_is_announced_once_in_a_form_that_can_be_sent() {
    let (mut app, mut copy) = (observed_app(), TerrainSettings::default());
    let terrain = app.spawn(Terrain::default());
    // In the frame that spawns it.
    app.change(terrain, |own| own.edits.push(mark(1.0)));
    assert_eq!(follow(&mut app, terrain, &mut copy), 1);
    app.settle();

    let others: [(&str, fn(&mut World, Entity, Vec3)); 4] = [
        ("road", |world, terrain, at| world.trigger(LayPath::road(terrain, [at, -at], 4.0))),
        ("tree", |world, terrain, _| world.trigger(RemoveScattered::new(terrain, PlaceId(4)))),
        ("undo", |world, terrain, _| {
            _ = world.get_mut::<Terrain>(terrain).unwrap().edits.remove(1)
        }),
        ("level", |world, terrain, _| {
            _ = world.entity_mut(terrain).insert(Terrain::from(Preset::Endless))
        }),
    ];
    for (name, change) in level::EDITS.into_iter().chain(others) {
        change(app.world_mut(), terrain, vec3(20.0, 1.0, 30.0));
        assert_eq!(follow(&mut app, terrain, &mut copy), 1, "{name}");
        assert!(copy == app.world().get::<Terrain>(terrain).unwrap().0, "{name}");
    }
    app.change(terrain, |own| own.seed += 0);
    assert_eq!(follow(&mut app, terrain, &mut copy), 0);
}

#[test]
fn invalid_settings_wait_and_nothing_is_lost() {
    let (mut app, mut copy) = (observed_app(), TerrainSettings::default());
    let terrain = app.spawn(Terrain::default());
    app.change(terrain, |own| (own.roughness, own.edits) = (f32::NAN, vec![mark(1.0)]));
    assert_eq!(follow(&mut app, terrain, &mut copy), 0);
    app.change(terrain, |own| own.roughness = 0.7);
    assert_eq!(follow(&mut app, terrain, &mut copy), 1);
    assert_eq!((copy.roughness, copy.edits), (0.7, vec![mark(1.0)]));
}

#[test]
fn a_clone_a_disabled_terrain_and_a_new_source_go_on_from_what_they_have() {
    let (mut app, mut copy) = (observed_app(), TerrainSettings::default());
    let terrain = app.spawn((Terrain::default(), Disabled));
    app.change(terrain, |own| own.seed = 3);
    assert_eq!(follow(&mut app, terrain, &mut copy), 1);
    let clone = app.world_mut().entity_mut(terrain).clone_and_spawn();
    app.change(clone, |own| own.edits.push(mark(2.0)));
    assert_eq!(follow(&mut app, clone, &mut copy), 1);
    assert_eq!((copy.seed, copy.edits.len()), (3, 1));

    copy = copy.with_source(Formula(|x, _| x));
    app.change(clone, |own| own.generator = copy.generator.clone());
    assert_eq!(follow(&mut app, clone, &mut copy), 0);
    app.change(clone, |own| own.edits.push(mark(3.0)));
    assert_eq!(follow(&mut app, clone, &mut copy), 1);
}

#[test]
fn an_observer_that_comes_late_hears_what_changes_from_then_on() {
    let mut app = app();
    let terrain = app.spawn(Terrain::default());
    app.change(terrain, |own| own.seed = 3);
    app.update();
    app.init_resource::<Sent>().world_mut().entity_mut(terrain).observe(record);
    app.change(terrain, |own| own.edits.push(mark(2.0)));
    assert_eq!(follow(&mut app, terrain, &mut TerrainSettings::default().with_seed(3)), 1);
}

#[test]
fn a_turned_edit_has_the_same_bits_on_every_machine() {
    let mut app = app();
    let pose = Transform::from_rotation(Quat::from_xyzw(0.0, 0.6, 0.0, 0.8));
    let terrain = app.spawn((Terrain::default(), pose));
    app.settle();
    for step in 0..200 {
        let brush = Brush::Level { size: [9.0, 4.0], turn: 0.37 * step as f32 - 30.0, height: 1.0 };
        app.world_mut().trigger(EditTerrain::new(terrain, vec3(3.0, 0.0, 7.0), 2.0, brush));
    }
    let fingerprint = app.world().get::<Terrain>(terrain).unwrap().fingerprint();
    assert!(fingerprint == 0x7572db3a049b827a, "found {fingerprint:#x}");
}
