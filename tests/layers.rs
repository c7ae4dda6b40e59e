//! What the ground is made of: in queries, and in the picture.

mod support;

use bevy::{
    asset::RenderAssetUsages,
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
};
use bevy_fractal_terrain::{Land, Layer, LayerSet, prelude::*};
use support::{render::*, *};

fn main_layer(app: &mut App, position: Vec3) -> Option<Layer> {
    app.ground(move |ground| ground.layers(position)).map(|layers| layers.main())
}

#[test]
fn the_built_in_layers_lie_where_they_belong() {
    let land = Land::new(&Preset::Alpine.settings()).unwrap();
    let height = |x: f64, z: f64| land.surface_at([x, z]).unwrap().height;
    // Of high ground: the count of gullies and of crests, and their snow.
    let (mut counts, mut snow) = ([0.0; 2], [0.0; 2]);
    for (x, z) in (4..1020)
        .step_by(7)
        .flat_map(|x| (4..1020).step_by(7).map(move |z| (f64::from(x), f64::from(z))))
    {
        let layers = land.layers_at([x, z], &LayerSet::default()).unwrap();
        assert!((layers.iter().map(|(_, share)| share).sum::<f32>() - 1.0).abs() < 1e-5);
        let rise =
            |dx: f64, dz: f64| (height(x + dx, z + dz) - height(x - dx, z - dz)) * 300.0 / 16.0;
        let (t, slope) = (
            land.range().normalize(height(x, z) as f32),
            rise(1.0, 0.0).hypot(rise(0.0, 1.0)).atan().to_degrees(),
        );
        match layers.main() {
            Layer::Rock => assert!(slope > 20.0),
            Layer::Snow => assert!(t > 0.2),
            Layer::Grass => assert!(t < 0.55 && slope < 60.0),
            _ => {}
        }
        if t > 0.5 {
            let crest = usize::from(
                height(x - 4.0, z) + height(x + 4.0, z) + height(x, z - 4.0) + height(x, z + 4.0)
                    < 4.0 * height(x, z),
            );
            (counts[crest], snow[crest]) =
                (counts[crest] + 1.0, snow[crest] + layers.share(Layer::Snow));
        }
    }
    assert!(snow[0] / counts[0] > 2.0 * snow[1] / counts[1], "{snow:?} of {counts:?}");
    assert!(
        land.layers_at([-1.0, 0.0], &default()).is_none()
            && land.layers_at([f64::NAN; 2], &default()).is_none()
    );
}

fn ramp() -> Terrain {
    Terrain::default().with_source(Formula(|x: f32, _| x / 256.0)).with_palette(Palette::Meadow)
}

#[test]
fn a_server_with_no_images_knows_a_games_layers_and_bad_rules_are_named() {
    let mut app = app();
    let high = TerrainLayer::default().with_heights(0.5, 1.0);
    let terrain = app.spawn((ramp(), TerrainMaterial::default().with_layer(high.clone())));
    app.settle();
    let found = [-100.0, 100.0, 200.0].map(|x| main_layer(&mut app, Vec3::X * x));
    assert_eq!(found, [Some(Layer::Grass), Some(Layer::Own(0)), None]);

    for (layers, field) in [
        (vec![high.clone().with_heights(0.8, 0.2)], "layers.heights"),
        (vec![high.clone().with_slopes(f32::NAN, 9.0)], "layers.slopes"),
        (vec![high.clone().with_scale(0.0)], "layers.scale"),
        (vec![high.clone(); 11], "at most 10"),
    ] {
        app.world_mut().get_mut::<TerrainMaterial>(terrain).unwrap().layers = layers;
        app.settle();
        assert!(app.status(terrain).error().unwrap().to_string().contains(field));
        assert_eq!(main_layer(&mut app, Vec3::X * 100.0), Some(Layer::Grass));
    }
    app.world_mut().get_mut::<TerrainMaterial>(terrain).unwrap().layers = vec![high];
    app.settle();
    assert!(app.status(terrain).error().is_none());
    app.world_mut().entity_mut(terrain).remove::<TerrainMaterial>();
    assert_eq!(main_layer(&mut app, Vec3::X * 100.0), Some(Layer::Grass));
}

fn image(studio: &mut Studio, side: u32, texel: impl Fn(u32, u32) -> [u8; 4]) -> Handle<Image> {
    let size = Extent3d { width: side, height: side, depth_or_array_layers: 1 };
    let data = (0..side * side).flat_map(|index| texel(index % side, index / side)).collect();
    let image = Image::new(
        size,
        TextureDimension::D2,
        data,
        TextureFormat::Rgba8UnormSrgb,
        RenderAssetUsages::RENDER_WORLD,
    );
    studio.app.world_mut().resource_mut::<Assets<Image>>().add(image)
}

#[test]
#[ignore = "needs a graphics adapter"]
fn the_query_agrees_with_the_picture_of_eight_layers() {
    let mut studio = Studio::new(|_| {});
    let lit = |number: usize| [1, 2, 4].map(|bit| number & bit != 0);
    let mut material = TerrainMaterial::default();
    for number in 0..8 {
        let [red, green, blue] = lit(number).map(|on| 255 * u8::from(on));
        let gloss = image(&mut studio, 1, |_, _| [255; 4]);
        let height = image(&mut studio, 1, |_, _| [128; 4]);
        let layer = TerrainLayer::new(image(&mut studio, 1, |_, _| [red, green, blue, 255]))
            .with_roughness(gloss)
            .with_height(height);
        material = material.with_layer(match number {
            7 => layer.with_slopes(30.0, 90.0),
            _ => layer.with_heights(number as f32 / 7.0, 1.0),
        });
    }
    studio.app.spawn((Terrain::default().with_interpolation(Interpolation::Smooth), material));
    let world = studio.app.world_mut();
    world
        .query_filtered::<&mut Transform, With<DirectionalLight>>()
        .single_mut(world)
        .unwrap()
        .look_to(Vec3::NEG_Y, Vec3::Z);
    let lens = OrthographicProjection { scale: 1.0, ..OrthographicProjection::default_3d() };
    studio.app.world_mut().entity_mut(studio.camera).insert(Projection::from(lens));
    studio.look(Vec3::Y * 300.0, Vec3::ZERO, Vec3::NEG_Z);
    let picture = studio.picture();
    let shares = studio.app.ground(|ground| {
        let place = |index: usize| {
            Vec3::new((index % SIDE) as f32 - 127.5, 0.0, (index / SIDE) as f32 - 127.5)
        };
        Vec::from_iter((0..SIDE * SIDE).map(|index| ground.layers(place(index)).unwrap()))
    });
    let (mut plain, mut agreeing) = ([0; 8], 0);
    for (layers, pixel) in
        shares.iter().zip(picture).filter(|(layers, _)| layers.share(layers.main()) > 0.98)
    {
        let Layer::Own(number) = layers.main() else { panic!("the first layer covers everything") };
        plain[number] += 1;
        agreeing += usize::from([0, 1, 2].map(|channel| pixel[channel] > 70) == lit(number));
    }
    let total: usize = plain.iter().sum();
    assert!(
        plain.iter().all(|&count| count > 0)
            && total > SIDE * SIDE / 3
            && agreeing > total * 98 / 100,
        "{agreeing} of {plain:?}"
    );
}

#[test]
#[ignore = "needs a graphics adapter"]
fn images_with_no_mipmaps_do_not_shimmer_and_a_flat_normal_map_is_flat() {
    let mut studio = Studio::new(|_| {});
    let checks = image(&mut studio, 300, |x, y| [255 * ((x + y) % 2) as u8; 4]);
    let flat = image(&mut studio, 4, |_, _| [128, 128, 255, 255]);
    let terrain = studio.app.spawn(Terrain::default().with_source(Formula(|_, _| 0.0)));
    let [plain, mapped] =
        [TerrainLayer::new(checks.clone()), TerrainLayer::new(checks).with_normal(flat)].map(
            |layer| {
                studio
                    .app
                    .world_mut()
                    .entity_mut(terrain)
                    .insert(TerrainMaterial::default().with_layer(layer));
                studio.look(Vec3::Y * 100.0, Vec3::ZERO, Vec3::Z);
                studio.picture()
            },
        );
    assert!(
        plain[0][1] > 60
            && plain.windows(2).take(SIDE - 1).all(|pair| pair[0][1].abs_diff(pair[1][1]) < 8)
    );
    assert!(plain.iter().zip(&mapped).all(|(a, b)| a[1].abs_diff(b[1]) <= 2));
}

#[test]
#[ignore = "needs a graphics adapter"]
fn a_16_bit_grey_image_draws_as_the_same_one_in_8_bits() {
    let mut studio = Studio::new(listen);
    let terrain = studio.app.spawn(ramp());
    let grey = |x: u32, y: u32| (40 + 5 * x + 60 * (y / 8 % 2)) as u8;
    let narrow = image(&mut studio, 32, |x, y| [grey(x, y), grey(x, y), grey(x, y), 255]);
    let texels = (0..32 * 32).flat_map(|index| [grey(index % 32, index / 32); 2]).collect();
    let size = Extent3d { width: 32, height: 32, depth_or_array_layers: 1 };
    let wide = Image::new(size, TextureDimension::D2, texels, TextureFormat::R16Uint, default());
    let wide = studio.app.world_mut().resource_mut::<Assets<Image>>().add(wide);
    let white = image(&mut studio, 32, |_, _| [255; 4]);
    let [narrow, wide, white] = [narrow, wide, white].map(|map| {
        let layer = TerrainLayer::new(map.clone()).with_roughness(map.clone()).with_height(map);
        let material =
            TerrainMaterial::default().with_layer(layer.with_heights(0.5, 1.0).with_scale(30.0));
        studio.app.world_mut().entity_mut(terrain).insert(material);
        studio.look(Vec3::Y * 100.0, Vec3::ZERO, Vec3::Z);
        studio.picture()
    });
    assert!(studio.app.heard().failed.is_empty());
    assert!(difference(&narrow, &wide) < 0.2 && difference(&narrow, &white) > 10.0);
}

#[test]
#[ignore = "needs a graphics adapter"]
fn a_changed_image_shows() {
    let mut studio = Studio::new(|_| {});
    let [red, blue] = [[255, 0, 0, 255], [0, 0, 255, 255]].map(|color| {
        let size = bevy::render::render_resource::Extent3d::default();
        Image::new_fill(
            size,
            TextureDimension::D2,
            &color,
            TextureFormat::Rgba8UnormSrgb,
            default(),
        )
    });
    let color = studio.app.world_mut().resource_mut::<Assets<Image>>().add(red);
    studio.app.spawn((
        Terrain::default(),
        TerrainMaterial::default().with_layer(TerrainLayer::new(color.clone())),
    ));
    studio.look(Vec3::Y * 100.0, Vec3::ZERO, Vec3::Z);
    assert!(studio.picture().iter().all(|pixel| pixel[0] > pixel[2]));
    studio.app.world_mut().resource_mut::<Assets<Image>>().insert(&color, blue).unwrap();
    studio.picture();
    assert!(studio.picture().iter().all(|pixel| pixel[0] < pixel[2]));
}
