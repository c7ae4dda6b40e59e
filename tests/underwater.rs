//! What is under the water, and what is over it.

mod support;

use bevy::{
    core_pipeline::{oit::OrderIndependentTransparencySettings, prepass::DepthPrepass},
    prelude::*,
};
use bevy_fractal_terrain::{WaterKind, prelude::*};
use support::{render::*, *};

const RED: Color = Color::srgb(1.0, 0.0, 0.0);

#[test]
#[ignore = "needs a graphics adapter"]
fn a_wreck_fades_with_depth_and_deep_water_hides_it_with_no_prepass_too() {
    let mut studio = Studio::new(|_| {});
    deep_sea(&mut studio);
    studio.look(Vec3::Y * 60.0, Vec3::ZERO, Vec3::Z);
    let empty = studio.picture();
    let wreck = studio.spawn_box(RED, vec3(20.0, 1.0, 20.0), Vec3::NEG_Y * 80.0);
    assert!(middle(&studio.picture())[0].abs_diff(middle(&empty)[0]) < 3);

    studio.add_to_camera((DepthPrepass, Msaa::Sample4));
    let reds = [1.0, 8.0, 14.0, 80.0].map(|depth| {
        studio.app.world_mut().entity_mut(wreck).insert(Transform::from_xyz(0.0, -depth, 0.0));
        middle(&studio.picture())[0]
    });
    assert!(reds[0] > 220 && reds.is_sorted_by(|a, b| a - 20 > *b), "{reds:?}");
    assert!(reds[3].abs_diff(middle(&empty)[0]) < 3 && difference(&studio.picture(), &empty) < 1.0);
}

#[test]
#[ignore = "needs a graphics adapter"]
fn smoke_is_over_the_sea_in_any_kind_of_transparency() {
    let mut studio = Studio::new(|_| {});
    let terrain = deep_sea(&mut studio);
    // The sea's middle is nearer than the smoke.
    let place = vec3(0.0, 8.0, -600.0);
    studio.spawn_box(RED.with_alpha(0.9), Vec3::splat(12.0), place);
    studio.look(vec3(0.0, 60.0, -500.0), place, Vec3::Y);
    let is_smoke = |[red, _, blue, _]: [u8; 4]| red > 235 && blue < 60;
    let sorted = studio.picture();
    assert!(is_smoke(middle(&sorted)), "{:?}", middle(&sorted));

    studio.add_to_camera(OrderIndependentTransparencySettings::default());
    assert!(difference(&studio.picture(), &sorted) < 1.0);

    studio
        .app
        .world_mut()
        .entity_mut(studio.camera)
        .remove::<OrderIndependentTransparencySettings>();
    studio.app.world_mut().entity_mut(terrain).remove::<TerrainMaterial>();
    studio.app.settle();
    assert!(is_smoke(middle(&studio.picture())));
}

/// A lake in the hills of `highlands`, at the origin, whose river runs east. Time stands still.
fn lake(studio: &mut Studio) {
    let detail = TerrainDetail::default().with_view_distance(1000.0);
    let origin = TerrainOrigin([-6900, -2210].into());
    studio.app.spawn((
        Terrain::from(Preset::Highlands),
        origin,
        detail,
        TerrainMaterial::default(),
    ));
    studio.app.world_mut().resource_mut::<Time<Virtual>>().pause();
    studio.add_to_camera(TerrainViewer);
    studio.settle_unseen();
}

#[test]
#[ignore = "needs a graphics adapter"]
fn only_the_camera_that_dives_is_under_water() {
    let mut studio = Studio::new(|_| {});
    lake(&mut studio);
    let (surface, valley) = studio.app.ground(|ground| {
        let valley = Vec3::X * 2000.0;
        (ground.water(Vec3::ZERO).unwrap(), valley.with_y(ground.height(valley).unwrap()))
    });
    let eye = valley + Vec3::Y * 5.0;
    assert!(surface.kind == WaterKind::Lake && eye.y < surface.height, "{surface:?}, {eye}");
    studio
        .add_to_camera(Transform::from_translation(eye).looking_to(vec3(1.0, -0.3, 0.0), Vec3::Y));
    studio.settle_unseen();
    let alone = studio.picture();

    let pose = Transform::from_xyz(0.0, surface.height - 0.5, 0.0).looking_to(Vec3::X, Vec3::Y);
    let diver = spawn_camera(&mut studio.app);
    studio.app.world_mut().entity_mut(diver).insert(pose);
    assert!(difference(&studio.picture(), &alone) < 0.05);

    studio.camera = diver;
    studio.add_to_camera(TerrainViewer);
    studio.settle_unseen();
    let under = mean_color(&studio.picture());
    assert!(under.z > under.y && under.y > under.x, "{under}");
}

#[test]
#[ignore = "needs a graphics adapter"]
fn far_rivers_have_no_sparks_under_msaa() {
    let mut studio = Studio::new(|_| {});
    lake(&mut studio);
    // At a slant, MSAA takes a thin triangle's values from far outside it.
    studio.add_to_camera(
        Transform::from_xyz(900.0, 220.0, 0.0).looking_to(vec3(1.0, -0.3, 0.0), Vec3::Y),
    );
    studio.settle_unseen();
    let brightest = |picture: Picture| picture.iter().map(|pixel| pixel[1]).max().unwrap();
    let plain = brightest(studio.picture());
    studio.add_to_camera(Msaa::Sample4);
    assert!(brightest(studio.picture()) <= plain + 5);
}
