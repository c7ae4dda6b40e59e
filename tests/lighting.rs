//! The material under a game's own lights, sky and decals.

mod support;

use bevy::{
    camera::Hdr,
    light::{Atmosphere, ClusteredDecal, atmosphere::ScatteringMedium},
    pbr::AtmosphereSettings,
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
};
use bevy_fractal_terrain::prelude::*;
use support::{render::*, *};

#[test]
#[ignore = "needs a graphics adapter"]
fn a_ridge_shades_the_plain_far_past_the_shadow_maps_whatever_other_lights_there_are() {
    let mut studio = Studio::new(|_| {});
    cast_shadows(&mut studio);
    // The sun stands 35° high over +x and +z.
    let ridge = Formula(|x: f32, _| (1.0 - (x - 128.0).abs() / 8.0).max(0.0));
    let white = Palette::Gradient(vec![PaletteStop::new(0.0, [0.7, 0.6, 0.4])]);
    let terrain = Terrain::default()
        .with_source(ridge)
        .with_spacing(8.0)
        .with_height_scale(500.0)
        .with_palette(white);
    studio.app.spawn((terrain, TerrainMaterial::default()));
    studio.look(Vec3::Y * 2400.0, Vec3::ZERO, Vec3::NEG_Z);
    let picture = studio.picture();
    let [beyond, shaded, sunny] = [20, 95, 161].map(|x| u32::from(picture[SIDE * SIDE / 2 + x][1]));
    assert!(3 * shaded < 2 * sunny.min(beyond), "{beyond}, {shaded}, {sunny}");

    // A fill light, a dim moon, and a brighter sun that has set.
    for (illuminance, shadow_maps_enabled, way) in
        [(1.0, false, Vec3::NEG_Y), (1.0, true, Vec3::NEG_Y), (3000.0, true, vec3(0.0, 1.0, 0.1))]
    {
        let light = DirectionalLight { illuminance, shadow_maps_enabled, ..default() };
        studio.app.spawn((light, Transform::default().looking_to(way, Vec3::X)));
        assert!(difference(&studio.picture(), &picture) < 2.0, "{illuminance}");
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn the_sea_is_dark_once_the_sun_has_set() {
    let mut studio = Studio::new(|_| {});
    studio.app.insert_resource(GlobalAmbientLight { brightness: 2.0, ..default() });
    deep_sea(&mut studio);
    studio.look(Vec3::Y * 10.0, Vec3::NEG_Z * 100.0, Vec3::Y);
    let sea = |picture: Picture| mean_color(&picture[SIDE * SIDE / 2..]).z;
    let day = sea(studio.picture());
    studio.shine_from(vec3(1.0, -0.3, 1.0));
    let night = sea(studio.picture());
    assert!(day > 40.0 && night < 0.15 * day, "{day}, {night}");
}

#[test]
#[ignore = "needs a graphics adapter"]
fn ground_that_faces_the_sun_squarely_has_no_black_pixels() {
    let mut studio = Studio::new(|_| {});
    cast_shadows(&mut studio);
    let slope = Terrain::default().with_source(Formula(|x: f32, z: f32| -(x + z) / 512.0));
    let plain = TerrainMaterial::default().with_layer(default());
    studio.app.spawn((slope.with_height_scale(512.0), plain));
    studio.look(vec3(0.0, -220.0, 0.0), Vec3::NEG_Y * 256.0, Vec3::Z);
    assert!(studio.picture().iter().all(|pixel| pixel[1] > 100));
}

#[test]
#[ignore = "needs a graphics adapter with arrays of textures"]
fn new_driver_shows_decals_on_near_and_far_ground() {
    let mut studio = Studio::new(|_| {});
    let meadow = Terrain::default().with_source(Formula(|_, _| 0.0)).with_palette(Palette::Meadow);
    studio.app.spawn((meadow, TerrainMaterial::default()));
    let format = TextureFormat::Rgba8UnormSrgb;
    let red = Image::new_fill(
        Extent3d::default(),
        TextureDimension::D2,
        &[255, 0, 0, 255],
        format,
        default(),
    );
    let decal = ClusteredDecal {
        base_color_texture: Some(studio.app.world_mut().add_asset(red)),
        ..default()
    };
    let pose = Transform::from_scale(Vec3::splat(10.0)).looking_to(Vec3::NEG_Y, Vec3::Z);
    studio.app.spawn((decal, pose));
    for height in [20.0, 280.0] {
        studio.look(Vec3::Y * height, Vec3::ZERO, Vec3::Z);
        let picture = studio.picture();
        let ([red, green, ..], corner) = (middle(&picture), picture[0]);
        assert!(red / 3 > green && corner[0] < 2 * corner[1].min(127), "{red}, {green}");
    }
}

#[test]
#[ignore = "needs a graphics adapter that can draw an atmosphere"]
fn new_driver_hazes_water_as_an_atmosphere_does_the_land() {
    let mut studio = Studio::new(|_| {});
    studio.shine_from(vec3(1.0, 1.0, 0.0));
    let terrain = deep_sea(&mut studio);
    studio.app.change(terrain, |terrain| {
        terrain.spacing = 400.0;
        terrain.surface.water = Some(Water::default().with_color([0.0; 3]));
    });
    // Black water beside a black plain, from so high that it mirrors next to nothing.
    studio.spawn_box(Color::BLACK, vec3(4e4, 1.0, 8e4), vec3(2e4, 50.0, 0.0));
    let medium = studio.app.world_mut().add_asset(ScatteringMedium::default());
    studio.app.spawn(Atmosphere::earth(medium));
    studio.add_to_camera((Hdr, AtmosphereSettings::default()));
    studio.look(Vec3::Y * 9000.0, Vec3::NEG_Z * 12_000.0, Vec3::Y);
    for sun in [vec3(1.0, 1.0, 0.0), vec3(1.0, 0.25, 1.0)] {
        studio.shine_from(sun);
        for row in studio.picture().chunks(SIDE).skip(48).step_by(80) {
            let [water, land] = [&row[100..120], &row[136..156]].map(mean_color);
            assert!(
                land.z > 30.0 && (water - land).abs().max_element() < 0.2 * land.z,
                "{water}, {land}"
            );
        }
    }
}
