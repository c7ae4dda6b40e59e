//! A road to a levelled village site beside a cave mouth, all made with edits.

mod scene;

use std::f32::consts::FRAC_PI_2;

use bevy::{
    camera_controller::free_camera::{FreeCamera, FreeCameraPlugin},
    light::CascadeShadowConfigBuilder,
    prelude::*,
};
use bevy_fractal_terrain::{Heightmap, Layer, prelude::*};

const VILLAGE: Vec3 = vec3(0.0, -3.0, 0.0);
const CAVE: Vec3 = vec3(8.0, -3.0, -24.0);

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, TerrainPlugin::default(), FreeCameraPlugin))
        .add_systems(Startup, (setup, build))
        .run();
}

fn setup(mut commands: Commands) {
    let terrain = Terrain::default()
        .with_seed(3)
        .with_endless(true)
        .with_feature_size(128)
        .with_roughness(0.45)
        .with_height_scale(12.0)
        .with_interpolation(Interpolation::Smooth)
        .with_surface(Surface::default().with_palette(Palette::Meadow).with_cliffs(default()));
    let detail = TerrainDetail::default().with_view_distance(1500.0);
    commands.spawn((terrain, detail, TerrainMaterial::default())).observe(edit);
    let flight = FreeCamera { walk_speed: 15.0, run_speed: 80.0, ..default() };
    commands.spawn((scene::camera_in_fog(vec3(34.0, 24.0, 88.0), 1500.0), flight));
    commands.spawn((
        DirectionalLight { illuminance: 7000.0, shadow_maps_enabled: true, ..default() },
        CascadeShadowConfigBuilder { maximum_distance: 400.0, ..default() }.build(),
        Transform::default().looking_to(vec3(0.7, -0.75, -0.6), Vec3::Y),
    ));
}

/// A flat-topped crag, with lumps.
fn crag() -> Result<Heightmap> {
    let height = |index: u32| {
        let at = uvec2(index % 33, index / 33).as_vec2() / 16.0 - 1.0;
        let lumps = (9.0 * at.x).sin() * (7.0 * at.y + 3.0 * at.x).cos();
        (3.2 * (0.9 - at.length() + 0.04 * lumps * (8.0 * at.x).abs().min(1.0))).clamp(0.0, 1.0)
            * (1.0 + 0.12 * lumps)
    };
    Ok(Heightmap::new(33, (0..33 * 33).map(height).collect())?)
}

fn edit(
    ready: On<GroundChanged>,
    mut terrain: Single<&mut Terrain>,
    mut commands: Commands,
) -> Result {
    if !terrain.edits.is_empty() {
        // The land has its edits now.
        commands.entity(ready.entity).insert_if_new(TerrainScatter::default());
        return Ok(());
    }
    let map = terrain.add_stamp(&crag()?);
    let crag = Brush::Stamp { map, size: [130.0, 90.0], turn: 0.0, height: 26.0, base: None };
    let site = Brush::Level { size: [60.0, 56.0], turn: 0.0, height: VILLAGE.y };
    let marks = [
        (VILLAGE, 200.0, Brush::Flatten { height: VILLAGE.y, strength: 0.7 }),
        (VILLAGE - Vec3::Z * 8.0, 18.0, site),
        (CAVE + vec3(-4.0, 0.0, -38.0), 6.0, crag),
        (VILLAGE + vec3(12.0, 0.0, 40.0), 66.0, Brush::ClearPlants),
        (VILLAGE, 15.0, Brush::Paint { layer: Layer::Soil, strength: 1.0 }),
        (CAVE + Vec3::Z * 4.0, 9.0, Brush::Paint { layer: Layer::Scree, strength: 1.0 }),
        (CAVE + vec3(-1.6, 0.0, 2.6), 1.9, Brush::Hole),
        (CAVE + vec3(1.6, 0.0, 2.6), 1.9, Brush::Hole),
        (CAVE + vec3(0.0, 0.0, 2.2), 2.0, Brush::Hole),
    ];
    for (position, radius, brush) in marks {
        commands.trigger(EditTerrain::new(ready.entity, position, radius, brush));
    }
    let road = [
        vec3(-200.0, -3.0, 40.0),
        vec3(-45.0, -1.0, 44.0),
        vec3(0.0, -1.0, 46.0),
        VILLAGE + vec3(12.0, 0.0, 24.0),
        VILLAGE,
    ];
    commands
        .trigger(LayPath::new(ready.entity, road, 5.0).with_layer(Layer::Sand).with_shoulder(9.0));
    Ok(())
}

/// The land is a sheet, so the cave behind the hole is a mesh of the game's own.
fn build(mut commands: Commands, assets: Res<AssetServer>) {
    let mut add = |mesh: Mesh, [red, green, blue]: [f32; 3], place: Transform| {
        let base_color = Color::srgb(red, green, blue);
        let material = StandardMaterial {
            base_color,
            perceptual_roughness: 1.0,
            reflectance: 0.1,
            cull_mode: None,
            ..default()
        };
        commands.spawn((Mesh3d(assets.add(mesh)), MeshMaterial3d(assets.add(material)), place));
    };
    let lying =
        |at: Vec3| Transform::from_translation(at).with_rotation(Quat::from_rotation_x(FRAC_PI_2));
    add(
        Cylinder::new(4.4, 30.0).mesh().without_caps().build(),
        [0.16, 0.15, 0.14],
        lying(CAVE + vec3(0.0, 1.0, -12.0)),
    );
    add(
        Cuboid::new(8.8, 0.2, 34.0).into(),
        [0.2, 0.19, 0.17],
        Transform::from_translation(CAVE + vec3(0.0, -0.09, -12.0)),
    );
    add(
        Circle::new(4.4).into(),
        [0.0; 3],
        Transform::from_translation(CAVE + vec3(0.0, 1.0, -26.0)),
    );
    let arch = Torus::new(3.4, 6.4).mesh().major_resolution(9).minor_resolution(5).build();
    add(
        arch.with_duplicated_vertices().with_computed_flat_normals(),
        [0.36, 0.34, 0.32],
        lying(CAVE + vec3(0.0, 1.0, 2.2)),
    );

    for (x, z, turn) in [
        (-20.0, -9.0, 0.9),
        (-21.0, 7.0, 1.7),
        (-8.0, -14.0, 0.2),
        (20.0, 6.0, -1.4),
        (-10.0, 15.0, 2.9),
    ] {
        let house = Transform::from_translation(VILLAGE + vec3(x, 1.7, z))
            .with_rotation(Quat::from_rotation_y(turn));
        let gable = Triangle2d::new(vec2(-3.7, 1.7), vec2(3.7, 1.7), vec2(0.0, 4.6));
        add(Cuboid::new(6.0, 3.4, 8.0).into(), [0.85, 0.8, 0.7], house);
        add(Extrusion::new(gable, 9.0).into(), [0.5, 0.2, 0.13], house);
        add(
            Mesh::from(Cuboid::new(1.2, 2.2, 8.1)).translated_by(Vec3::NEG_Y * 0.6),
            [0.25, 0.15, 0.08],
            house,
        );
    }
}
