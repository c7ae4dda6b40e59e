//! `TerrainMaterial` on screen: morphing, every kind of pass, water and haze.

mod support;

use std::time::Duration;

use bevy::{
    anti_alias::taa::TemporalAntiAliasing,
    core_pipeline::prepass::{DeferredPrepass, DepthPrepass, MotionVectorPrepass, NormalPrepass},
    pbr::{DefaultOpaqueRendererMethod, MaterialExtension},
    prelude::*,
    render::render_resource::AsBindGroup,
    time::TimeUpdateStrategy,
};
use bevy_fractal_terrain::{GroundShaderPlugin, prelude::*};
use support::{render::*, *};

fn greatest_step(film: &[Picture]) -> f32 {
    film.windows(2).map(|pair| difference(&pair[0], &pair[1])).fold(0.0, f32::max)
}

fn at_60_hertz(studio: &mut Studio) {
    studio.app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_micros(16_667)));
}

#[test]
#[ignore = "needs a graphics adapter"]
fn levels_morph_both_ways_with_no_pop_and_no_crack() {
    let mut studio = Studio::new(|_| {});
    cast_shadows(&mut studio);
    let rough = Terrain::default()
        .with_size(4097)
        .with_roughness(0.6)
        .with_feature_size(256)
        .with_height_scale(40.0);
    let detail = TerrainDetail::default().with_quality(0.25);
    let terrain = studio.app.spawn((
        rough.with_palette(Palette::Natural),
        detail,
        TerrainMaterial::default(),
    ));
    // The viewer is not the camera, so the levels change in a view that stands still.
    let far = Transform::from_xyz(1200.0, 0.0, 1200.0);
    let viewer = studio.app.spawn((TerrainViewer, far));
    let eye = Vec3::new(0.0, 170.0, 90.0);
    studio.look(eye, Vec3::ZERO, Vec3::Y);
    at_60_hertz(&mut studio);

    // With no change of level: a flight at 20 m/s.
    let (camera, mut frames) = (studio.camera, 0);
    studio.picture();
    let flight = studio.film(|app| {
        app.world_mut().get_mut::<Transform>(camera).unwrap().translation.x += 20.0 / 60.0;
        frames += 1;
        frames == 4
    });
    for place in [Transform::IDENTITY, far] {
        let mut film = vec![studio.picture()];
        studio.app.world_mut().entity_mut(viewer).insert(place);
        film.extend(studio.film(|app| !app.status(terrain).is_busy()));
        let (step, whole) = (greatest_step(&film), difference(&film[0], film.last().unwrap()));
        println!(
            "{} frames: {whole} in all, at most {step} a frame; in flight {}",
            film.len(),
            greatest_step(&flight)
        );
        assert!(!film.iter().flatten().any(is_magenta));
        assert!(whole > 1.0 && step < 0.2 * whole && step <= greatest_step(&flight));
        assert_watertight(&studio.app.drawn());
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn it_draws_alike_with_prepasses_and_taa() {
    let mut studio = Studio::new(|_| {});
    cast_shadows(&mut studio);
    island(&mut studio);
    let forward = studio.picture();
    assert!(!forward.iter().any(is_magenta));
    let prepasses = (DepthPrepass, NormalPrepass, MotionVectorPrepass);
    studio.app.world_mut().entity_mut(studio.camera).insert(prepasses);
    // Only the shallows differ, where the water now reads the scene's depth.
    assert!(difference(&studio.picture(), &forward) < 1.0);
    studio.app.world_mut().entity_mut(studio.camera).insert(TemporalAntiAliasing::default());
    let smoothed = difference(&studio.picture(), &forward);
    assert!(smoothed > 0.0 && smoothed < 4.0, "{smoothed}");
}

#[test]
#[ignore = "needs a graphics adapter"]
fn new_driver_draws_it_alike_in_forward_and_deferred() {
    let mut studio = Studio::new(|_| {});
    cast_shadows(&mut studio);
    island(&mut studio);
    let forward = studio.picture();

    let mut studio =
        Studio::new(|app| _ = app.insert_resource(DefaultOpaqueRendererMethod::deferred()));
    cast_shadows(&mut studio);
    studio.app.world_mut().entity_mut(studio.camera).insert((
        DepthPrepass,
        MotionVectorPrepass,
        DeferredPrepass,
    ));
    island(&mut studio);
    let deferred = difference(&studio.picture(), &forward);
    assert!(deferred < 4.0, "{deferred}");
}

#[test]
#[ignore = "needs a graphics adapter"]
fn water_moves_and_taking_the_material_off_leaves_the_plain_picture() {
    let mut studio = Studio::new(|_| {});
    let terrain = island(&mut studio);
    studio.look(Vec3::new(0.0, 4.0, 600.0), Vec3::new(0.0, 0.0, 590.0), Vec3::Y);
    let still = studio.picture();
    assert!(studio.picture() == still);
    studio.app.world_mut().resource_mut::<Time<Virtual>>().unpause();
    at_60_hertz(&mut studio);
    assert!(studio.picture() != still);

    studio.look(Vec3::new(0.0, 700.0, 300.0), Vec3::ZERO, Vec3::Y);
    studio.app.world_mut().entity_mut(terrain).remove::<TerrainMaterial>();
    assert!(!studio.film(|app| !app.status(terrain).is_busy()).iter().flatten().any(is_magenta));
    let (undressed, settings) = (studio.picture(), studio.app.land(terrain).settings().clone());
    studio.app.world_mut().despawn(terrain);
    studio.app.spawn(Terrain(settings));
    studio.app.settle();
    assert!(difference(&studio.picture(), &undressed) < 0.5);
}

#[test]
#[ignore = "needs a graphics adapter"]
fn the_border_of_a_bounded_map_is_lost_in_the_fog() {
    let mut studio = Studio::new(|_| {});
    let falloff = FogFalloff::Linear { start: 1e4, end: 2e4 };
    let fog = DistanceFog { color: Color::srgb(1.0, 0.0, 1.0), falloff, ..default() };
    studio.app.world_mut().entity_mut(studio.camera).insert(fog);
    let flat = Terrain::default().with_source(Formula(|_, _| 0.0)).with_palette(Palette::Meadow);
    studio.app.spawn((flat, TerrainMaterial::default().with_border_haze(0.3)));
    studio.look(Vec3::Y * 400.0, Vec3::ZERO, Vec3::NEG_Z);
    let row = &studio.picture()[SIDE * SIDE / 2..][..SIDE];
    assert!(is_magenta(&row[0]) && row[SIDE / 2][0] < row[SIDE / 2][1]);
    assert!(row.windows(2).all(|pair| pair[0][2].abs_diff(pair[1][2]) < 25));
}

#[derive(Component, Asset, AsBindGroup, TypePath, Clone)]
struct FogOfWar {
    #[uniform(100)]
    from_x: f32,
    #[texture(101)]
    #[sampler(102)]
    #[dependency]
    color: Handle<Image>,
}

impl MaterialExtension for FogOfWar {}

/// `ground` is a name of the plugin's too.
const FOG_OF_WAR: &str = "
@group(#{MATERIAL_BIND_GROUP}) @binding(100) var<uniform> from_x: f32;
@group(#{MATERIAL_BIND_GROUP}) @binding(101) var ground: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(102) var filtering: sampler;

fn shade_ground(pixel: GroundPixel) -> GroundPixel {
    var out = pixel;
    let hidden = f32(pixel.terrain_position.x > from_x && pixel.sea_depth == 0.0);
    out.color *= 1.0 - hidden;
    out.emissive = hidden * vec3(1.0, 0.0, 0.0) * textureSample(ground, filtering, vec2(0.5)).rgb;
    return out;
}";

#[test]
#[ignore = "needs a graphics adapter"]
fn a_games_own_shader_changes_only_what_it_means_to_and_comes_off_again() {
    let mut studio =
        Studio::new(|app| _ = app.add_plugins(GroundShaderPlugin::<FogOfWar>::new(FOG_OF_WAR)));
    listen(&mut studio.app);
    cast_shadows(&mut studio);
    let terrain = island(&mut studio);
    let plain = studio.picture();
    let half = |picture: &Picture, which: usize| {
        Vec::from_iter(picture.chunks(SIDE / 2).skip(which).step_by(2).flatten().copied())
    };
    let red = |picture: &Picture| {
        picture.iter().filter(|&&[red, green, blue, _]| red > 200 && green.max(blue) < 60).count()
    };

    studio.app.world_mut().entity_mut(terrain).insert(FogOfWar { from_x: 5.0, color: default() });
    let fogged = studio.picture();
    assert!(difference(&half(&fogged, 0), &half(&plain, 0)) < 0.01 && red(&half(&fogged, 1)) > 500);
    studio.app.world_mut().get_mut::<FogOfWar>(terrain).unwrap().from_x = -1e4;
    assert!(red(&studio.picture()) > red(&fogged) + 500);
    studio.app.world_mut().entity_mut(terrain).remove::<FogOfWar>();
    assert!(studio.picture() == plain);

    let color = studio.app.world().resource::<AssetServer>().load("lost.png");
    studio.app.world_mut().entity_mut(terrain).insert(FogOfWar { from_x: 0.0, color });
    studio.app.run_until(|app| app.status(terrain).error().is_some());
    assert!(
        studio.picture() == plain && studio.app.heard().failed[0].to_string().contains("lost.png")
    );
}
