//! The built-in plants on screen.

mod support;

use std::time::Duration;

use bevy::{
    anti_alias::taa::TemporalAntiAliasing,
    core_pipeline::prepass::{DeferredPrepass, DepthPrepass, MotionVectorPrepass, NormalPrepass},
    pbr::DefaultOpaqueRendererMethod,
    prelude::*,
    time::TimeUpdateStrategy,
};
use bevy_fractal_terrain::prelude::*;
use support::{render::*, *};

#[test]
#[ignore = "needs a graphics adapter"]
fn new_driver_draws_them_alike_in_forward_and_deferred() {
    let mut studio =
        Studio::new(|app| _ = app.insert_resource(DefaultOpaqueRendererMethod::deferred()));
    cast_shadows(&mut studio);
    let passes = (DepthPrepass, MotionVectorPrepass, DeferredPrepass);
    studio.app.world_mut().entity_mut(studio.camera).insert(passes);
    glade(&mut studio);
    let deferred = studio.picture();

    let mut studio = Studio::new(|_| {});
    cast_shadows(&mut studio);
    glade(&mut studio);
    assert!(hidden_sky(&deferred) > 0.15 && difference(&studio.picture(), &deferred) < 3.0);
}

#[test]
#[ignore = "needs a graphics adapter"]
fn they_draw_alike_with_msaa_prepasses_and_taa_and_only_wind_moves_them() {
    let mut studio = Studio::new(|_| {});
    cast_shadows(&mut studio);
    let terrain = glade(&mut studio);
    let forward = studio.picture();
    assert!(hidden_sky(&forward) > 0.15);
    studio.app.world_mut().entity_mut(studio.camera).insert(Msaa::Sample4);
    let soft = studio.picture();
    assert!(hidden_sky(&soft) > 0.15 && soft.iter().all(|&[.., alpha]| alpha == u8::MAX));
    studio.app.world_mut().entity_mut(studio.camera).insert(Msaa::Off);
    studio.app.world_mut().entity_mut(studio.camera).insert((
        DepthPrepass,
        NormalPrepass,
        MotionVectorPrepass,
    ));
    assert!(difference(&studio.picture(), &forward) < 0.5);

    studio.app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(100)));
    studio.app.world_mut().resource_mut::<Time<Virtual>>().unpause();
    let grass = |picture: Picture| picture[SIDE * SIDE * 3 / 4..].to_vec();
    assert!(difference(&grass(studio.picture()), &grass(forward.clone())) > 1.0);
    studio.app.world_mut().get_mut::<TerrainScatter>(terrain).unwrap().wind = Vec2::ZERO;
    let calm = studio.picture();
    assert!(studio.picture() == calm);
    studio.app.world_mut().entity_mut(studio.camera).insert(TemporalAntiAliasing::default());
    assert!((hidden_sky(&studio.picture()) - hidden_sky(&calm)).abs() < 0.1);
}

#[test]
#[ignore = "needs a graphics adapter"]
fn a_wood_is_as_dark_in_each_of_its_forms_and_where_only_the_ground_shows_it() {
    let mut studio = Studio::new(|_| {});
    let terrain = glade(&mut studio);
    studio.app.change(terrain, |terrain| terrain.endless = false);
    let view = Transform::from_xyz(0.0, 330.0, 330.0).looking_at(Vec3::Y * -12.0, Vec3::Y);
    studio.app.world_mut().entity_mut(studio.camera).insert(view);
    let mut shade = |scatter: TerrainScatter| {
        studio.app.world_mut().entity_mut(terrain).insert(scatter);
        studio.settle_unseen();
        let (picture, first) = (studio.picture(), SIDE / 2 - 32);
        let middle = picture.chunks(SIDE).skip(first).take(64).flat_map(|row| &row[first..][..64]);
        middle.map(|pixel| f32::from(pixel[1])).sum::<f32>() / 4096.0
    };
    let bare = shade(TerrainScatter::new([]));
    for species in [Species::Conifer, Species::Broadleaf] {
        let wood = ScatterKind::from(species).with_green_belt([0.0, 1.0]).with_cover(1.0);
        let forms = [wood.clone().with_near(620.0), wood.clone(), wood.with_reach(1.0)];
        let [solid, impostors, ground] = forms.map(|kind| shade(TerrainScatter::new([kind])));
        println!("{species:?}: {solid}, {impostors} and {ground}, against {bare}");
        assert!((solid - impostors).abs().max((impostors - ground).abs()) < 0.1 * bare);
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn in_the_first_frame_of_new_land_the_old_trees_stand_on_it_unless_it_is_sea() {
    let mut studio = Studio::new(|_| {});
    let terrain = glade(&mut studio);
    let before = studio.picture();
    // The land is flat, so it looks the same from as high above it at any scale.
    let mut first_frame = |change: fn(&mut Terrain)| {
        studio.app.change(terrain, change);
        let wanted = studio.app.world().get::<Terrain>(terrain).unwrap().0.clone();
        let eye = 1.8 - 0.8 * wanted.height_scale;
        studio.app.world_mut().get_mut::<Transform>(studio.camera).unwrap().translation.y = eye;
        let is_new = |app: &mut App| {
            let is_new = *app.land(terrain).settings() == wanted;
            assert_eq!(app.status(terrain).scatter_stats().things == 0, is_new);
            is_new
        };
        let picture = studio.film(is_new).pop().unwrap();
        studio.settle_unseen();
        picture
    };
    let lowered = first_frame(|terrain| terrain.height_scale *= 4.0);
    assert!(
        hidden_sky(&before) > 0.15 && (hidden_sky(&lowered) - hidden_sky(&before)).abs() < 0.01
    );
    let flooded = first_frame(|terrain| terrain.shaping.sea_level = Some(0.35));
    assert!(hidden_sky(&flooded) < 0.01);
}
