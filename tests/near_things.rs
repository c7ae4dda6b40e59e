//! How a thing is drawn never costs a game its entity.

mod support;

use bevy::{
    camera::visibility::RenderLayers,
    light::{NotShadowCaster, NotShadowReceiver},
    mesh::MeshTag,
    prelude::*,
};
use bevy_fractal_terrain::prelude::*;
use support::{scatter::*, *};

#[derive(Component)]
struct Bark;

#[derive(Clone, Copy)]
struct Wood {
    terrain: Entity,
    viewer: Entity,
}

fn conifers() -> ScatterKind {
    let everywhere =
        ScatterKind::from(Species::Conifer).with_green_belt([0.0, 1.0]).with_cover(1.0);
    everywhere.with_near(60.0).with_reach(300.0)
}

fn wood(app: &mut App) -> Wood {
    let kinds = [conifers(), stakes(app).with_tint(0.8).with_reach(200.0)];
    let (terrain, viewer) = hills(app, TerrainScatter::new(kinds));
    Wood { terrain, viewer }
}

fn scatter(app: &mut App, wood: Wood) -> Mut<'_, TerrainScatter> {
    app.world_mut().get_mut(wood.terrain).unwrap()
}

fn map_camera(half_width: f32) -> impl Bundle {
    let area = Rect::from_center_half_size(Vec2::ZERO, Vec2::splat(half_width));
    let lens = OrthographicProjection { area, ..OrthographicProjection::default_3d() };
    (TerrainViewer, Camera::default(), Projection::from(lens))
}

fn stake_handles(app: &mut App, wood: Wood) -> (Handle<Mesh>, Handle<StandardMaterial>) {
    match scatter(app, wood).kinds[1].forms[0].model.clone() {
        ScatterModel::Mesh(mesh, material) => (mesh, material.typed()),
        _ => panic!("a stake is a mesh"),
    }
}

const CHANGES: [(&str, fn(&mut App, Wood)); 14] = [
    ("minimap", |app, _| {
        let above = Transform::from_xyz(0.0, 400.0, 0.0).looking_at(Vec3::ZERO, Vec3::Z);
        app.spawn((map_camera(300.0), above));
    }),
    ("lens", |app, wood| _ = app.world_mut().entity_mut(wood.viewer).insert(map_camera(500.0))),
    ("layers", |app, wood| {
        _ = app.world_mut().entity_mut(wood.terrain).insert(RenderLayers::layer(2))
    }),
    ("shadows", |app, wood| _ = app.world_mut().entity_mut(wood.terrain).insert(NotShadowCaster)),
    ("material", |app, wood| {
        _ = app.world_mut().entity_mut(wood.terrain).insert(TerrainMaterial::default())
    }),
    ("view distance", |app, wood| {
        app.world_mut().get_mut::<TerrainDetail>(wood.terrain).unwrap().view_distance = 20.0
    }),
    ("reach", |app, wood| scatter(app, wood).kinds[0].forms[0].reach = 100.0),
    ("wider near", |app, wood| scatter(app, wood).kinds[0].near = 130.0),
    ("model", |app, wood| {
        let model = stake(app);
        scatter(app, wood).kinds[0].forms[0].model = model;
        scatter(app, wood).kinds[1].forms[0].model = ScatterModel::BuiltIn(Species::Bush);
    }),
    ("bad rule", |app, wood| scatter(app, wood).kinds[0].rule.tint = f32::NAN),
    ("changed mesh", |app, wood| {
        let (mesh, _) = stake_handles(app, wood);
        app.world_mut()
            .resource_mut::<Assets<Mesh>>()
            .get_mut(&mesh)
            .unwrap()
            .scale_by(Vec3::splat(2.0));
    }),
    ("changed material", |app, wood| {
        let (_, material) = stake_handles(app, wood);
        app.world_mut()
            .resource_mut::<Assets<StandardMaterial>>()
            .get_mut(&material)
            .unwrap()
            .metallic = 1.0;
        (0..3).for_each(|_| app.update());
        let mut drawn =
            app.world_mut().query_filtered::<&MeshMaterial3d<StandardMaterial>, With<Scattered>>();
        let materials = app.world().resource::<Assets<StandardMaterial>>();
        assert!(
            drawn
                .iter(app.world())
                .all(|material| materials.get(material).unwrap().metallic == 1.0)
        );
    }),
    ("despawned meshes", |app, _| {
        let mut merged =
            app.world_mut().query_filtered::<Entity, (With<MeshTag>, With<Pickable>)>();
        Vec::from_iter(merged.iter(app.world()))
            .into_iter()
            .for_each(|mesh| _ = app.world_mut().despawn(mesh));
    }),
    ("no viewer", |app, wood| _ = app.world_mut().despawn(wood.viewer)),
];

#[test]
fn near_things_keep_their_entities_and_children_through_every_change_of_drawing() {
    for (name, change) in CHANGES {
        let mut app = app();
        let wood = wood(&mut app);
        let first = near(&mut app);
        assert!(first.len() > 200);
        for &(entity, _) in first.values() {
            app.world_mut().entity_mut(entity).insert(Bark).with_child(Bark);
        }
        change(&mut app, wood);
        (0..3).for_each(|_| app.settle());
        let now = near(&mut app);
        for (id, &(entity, place)) in &first {
            assert_eq!(now.get(id).map(|thing| thing.0), Some(entity), "{name}");
            assert!(now[id].1.translation.distance(place.translation) < 0.5, "{name}");
            assert!(app.world().entity(entity).contains::<Mesh3d>(), "{name}");
        }
        assert_eq!(app.count::<Bark>(), 2 * first.len(), "{name}");
        assert_eq!(app.count::<Scattered>(), now.len(), "{name}");
    }
}

#[test]
fn a_kind_or_its_terrain_switches_shadows_off_and_on() {
    let mut app = app();
    let (terrain, _) = hills(&mut app, TerrainScatter::new([conifers()]));
    let counts = |app: &mut App| {
        app.settle();
        let mut meshes = app
            .world_mut()
            .query_filtered::<(Has<NotShadowCaster>, Has<NotShadowReceiver>), With<MeshTag>>();
        let flags = Vec::from_iter(meshes.iter(app.world()));
        assert!(flags.len() > 100 && flags.iter().all(|&flag| flag == flags[0]));
        flags[0]
    };
    assert_eq!(counts(&mut app), (false, false));
    app.world_mut().entity_mut(terrain).insert((NotShadowCaster, NotShadowReceiver));
    assert_eq!(counts(&mut app), (true, true));
    app.world_mut().entity_mut(terrain).remove::<(NotShadowCaster, NotShadowReceiver)>();
    assert_eq!(counts(&mut app), (false, false));
    app.world_mut()
        .entity_mut(terrain)
        .insert(TerrainScatter::new([conifers().with_shadows(false)]));
    assert_eq!(counts(&mut app), (true, false));
}

#[test]
fn a_kind_keeps_away_from_another_at_the_scatters_density() {
    let mut app = app();
    let kinds = [conifers(), stakes(&mut app).with_reach(100.0).with_avoid(&conifers(), 4.0)];
    hills(&mut app, TerrainScatter::new(kinds).with_density(2.0));
    let things = near(&mut app).into_values();
    let (trees, posts): (Vec<_>, Vec<_>) = things.partition(|&(entity, _)| {
        &*app.world().get::<Scattered>(entity).unwrap().kind == "conifer"
    });
    let gaps = posts.iter().flat_map(|post| {
        trees.iter().map(|tree| tree.1.translation.xz().distance(post.1.translation.xz()))
    });
    assert!(posts.len() > 30 && (3.999..4.2).contains(&gaps.fold(f32::MAX, f32::min)));
}

#[test]
fn any_spacing_or_scale_has_about_as_many_plants_as_a_spacing_of_two() {
    let load = |spacing: f32, scale: Vec3| {
        let mut app = app();
        let meadow = Terrain::default()
            .with_source(Formula(|_, _| -0.8))
            .with_endless(true)
            .with_palette(Palette::Meadow);
        let detail = TerrainDetail::default().with_view_distance(600.0).with_quality(0.25);
        let place = Transform::from_scale(scale);
        let terrain =
            app.spawn((meadow.with_spacing(spacing), detail, place, TerrainScatter::default()));
        app.spawn((TerrainViewer, Transform::from_translation(place * vec3(0.0, -11.0, 0.0))));
        app.settle();
        assert_eq!(app.heard().failed, []);
        app.status(terrain).scatter_stats()
    };
    let usual = load(2.0, Vec3::ONE);
    assert!(usual.things > 20_000);
    for (spacing, scale) in [
        (0.01, 1.0),
        (0.3, 1.0),
        (30.0, 1.0),
        (500.0, 1.0),
        (1e4, 1.0),
        (2.0, 250.0),
        (500.0, 0.004),
    ] {
        let stats = load(spacing, vec3(scale, 1.0, scale));
        println!("{spacing} at {scale}: {stats:?}, against {usual:?}");
        assert!(
            (usual.bytes / 2..usual.bytes * 3 / 2).contains(&stats.bytes)
                && stats.entities < 3 * usual.entities
        );
    }
}
