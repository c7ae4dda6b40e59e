//! Mirrors, minimaps, split screens and cuts.

mod support;

use bevy::{
    core_pipeline::prepass::{DeferredPrepass, DepthPrepass},
    pbr::DefaultOpaqueRendererMethod,
    prelude::*,
};
use bevy_fractal_terrain::{TerrainSystems, prelude::*};
use support::{render::*, *};

fn mirrored(studio: &mut Studio) -> Picture {
    let flip = |studio: &mut Studio| {
        let mut camera = studio.app.world_mut().entity_mut(studio.camera);
        camera.get_mut::<Transform>().unwrap().scale.x *= -1.0;
        camera.get_mut::<Camera>().unwrap().invert_culling ^= true;
    };
    flip(studio);
    let picture = studio.picture();
    flip(studio);
    picture.chunks(SIDE).flat_map(|row| row.iter().rev()).copied().collect()
}

#[test]
#[ignore = "needs a graphics adapter"]
fn new_driver_culls_the_same_side_in_every_pass_and_in_a_mirror_too() {
    let mut studio = Studio::new(|_| {});
    let terrain = studio.app.spawn((Terrain::default(), TerrainMaterial::default()));
    studio.look(vec3(0.0, 150.0, 100.0), Vec3::ZERO, Vec3::Y);
    let picture = studio.picture();
    assert!(difference(&mirrored(&mut studio), &picture) < 1.0);

    // From below the ground is not drawn, so it must hide nothing.
    studio
        .app
        .change(terrain, |terrain| *terrain = terrain.clone().with_source(Formula(|_, _| 0.0)));
    studio.spawn_box(Color::WHITE, Vec3::splat(10.0), Vec3::Y * 20.0);
    studio.add_to_camera(DepthPrepass);
    studio.look(Vec3::NEG_Y * 50.0, Vec3::ZERO, Vec3::Z);
    assert_eq!(middle(&studio.picture()), [255; 4]);

    let mut studio =
        Studio::new(|app| _ = app.insert_resource(DefaultOpaqueRendererMethod::deferred()));
    studio.add_to_camera((DepthPrepass, DeferredPrepass));
    studio.app.spawn((Terrain::default(), TerrainMaterial::default()));
    studio.look(vec3(0.0, 150.0, 100.0), Vec3::ZERO, Vec3::Y);
    assert!(difference(&mirrored(&mut studio), &picture) < 3.0);
}

#[test]
#[ignore = "needs a graphics adapter"]
fn a_minimap_and_a_second_player_change_nothing_for_the_first() {
    let mut studio = Studio::new(|_| {});
    cast_shadows(&mut studio);
    glade(&mut studio);
    let (first, alone) = (studio.camera, studio.picture());

    let minimap = spawn_camera(&mut studio.app);
    let lens = Projection::from(OrthographicProjection {
        scale: 0.5,
        ..OrthographicProjection::default_3d()
    });
    let pose = Transform::from_xyz(0.0, 900.0, 0.0).looking_to(Vec3::NEG_Y, Vec3::Z);
    studio.app.world_mut().entity_mut(minimap).insert((lens, pose, TerrainViewer));
    let set_active = |studio: &mut Studio, camera: Entity, is_active: bool| {
        studio.app.world_mut().get_mut::<Camera>(camera).unwrap().is_active = is_active;
    };
    set_active(&mut studio, minimap, false);
    studio.settle_unseen();
    set_active(&mut studio, minimap, true);
    assert!(difference(&studio.picture(), &alone) < 0.3);
    // It is further up than any tree is drawn from.
    studio.camera = minimap;
    let (map, meadow) = (studio.picture(), mean_color(&alone[SIDE * SIDE * 3 / 4..]));
    let crowns = map.iter().filter(|pixel| f32::from(pixel[1]) < 0.7 * meadow.y).count();
    assert!(crowns > SIDE * SIDE / 40, "{crowns}");

    // The second player's trees have shadows, however far off the first is.
    let pose = Transform::from_xyz(2000.0, 10.0, 0.0).looking_to(vec3(1.0, -0.6, 0.0), Vec3::Y);
    studio.add_to_camera((Projection::default(), pose));
    set_active(&mut studio, first, false);
    studio.settle_unseen();
    let alone = studio.picture();
    set_active(&mut studio, first, true);
    assert!(difference(&studio.picture(), &alone) < 0.05);
}

#[derive(Resource)]
struct Cut(Transform);

#[test]
#[ignore = "needs a graphics adapter"]
fn a_cut_that_is_made_late_in_a_frame_shows_finished_ground_at_once() {
    let mut studio = Studio::new(|app| {
        let cut = |cut: If<Res<Cut>>, mut camera: Single<&mut Transform, With<Camera>>| {
            **camera = cut.0.0
        };
        app.add_systems(
            PostUpdate,
            cut.after(TerrainSystems::Announce).before(TransformSystems::Propagate),
        );
    });
    let land = Terrain::from(Preset::Endless);
    studio.app.spawn((
        land,
        TerrainMaterial::default(),
        TerrainDetail::default().with_view_distance(2000.0),
    ));
    studio.look(Vec3::Y * 500.0, Vec3::X * 900.0, Vec3::Y);
    studio.app.insert_resource(Cut(
        Transform::from_xyz(0.0, 500.0, 0.0).looking_at(Vec3::NEG_X * 900.0, Vec3::Y)
    ));
    let first = studio.film(|_| true).remove(0);
    assert!(difference(&first, &studio.picture()) < 0.05);
}
