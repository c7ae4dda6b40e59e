//! An agent finds its way round a lake and a cliff, with the `polyanya` crate. Click to raise a crag in
//! its way, and it finds another.

mod scene;

use bevy::prelude::*;
use bevy_fractal_terrain::{Walker, prelude::*};

const AREA: Rect = Rect { min: Vec2::splat(-64.0), max: Vec2::splat(64.0) };
const ENDS: [Vec2; 2] = [vec2(-55.0, 2.0), vec2(55.0, -4.0)];

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, TerrainPlugin::default(), MeshPickingPlugin))
        .add_systems(Startup, setup)
        .add_systems(Update, walk)
        .run();
}

#[derive(Component, Default)]
struct Agent {
    goal: usize,
    /// The next point comes last.
    way: Vec<Vec2>,
}

#[derive(Resource)]
struct NavigationMesh(polyanya::Mesh);

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    let lake = Edit::new([40.0, 60.0], 30.0, Brush::Lower(4.0));
    let cliff =
        Edit::new([92.0, 70.0], 3.0, Brush::Level { size: [8.0, 60.0], turn: 0.3, height: 4.0 });
    let surface = Surface::default()
        .with_palette(Palette::Meadow)
        .with_cliffs(default())
        .with_water(default());
    let terrain = Terrain::default()
        .with_size(129)
        .with_height_scale(2.0)
        .with_shaping(Shaping::default().with_sea_level(0.0))
        .with_surface(surface)
        .with_edits([lake, cliff]);
    commands.spawn(terrain).observe(rebuild).observe(raise_a_crag);
    commands.spawn((
        Agent::default(),
        Transform::from_xyz(ENDS[1].x, 0.0, ENDS[1].y),
        Mesh3d(assets.add(Sphere::new(1.5).into())),
        MeshMaterial3d(assets.add(StandardMaterial::from(Color::srgb(0.9, 0.2, 0.1)))),
    ));
    commands.spawn(scene::camera(Vec3::new(0.0, 110.0, 100.0)));
    commands.spawn(scene::sun());
}

#[cfg(not(bevy_0_20))]
type PointerClick = Pointer<Click>;

fn raise_a_crag(click: On<PointerClick>, mut commands: Commands) {
    if let Some(position) = click.hit.position {
        commands.trigger(EditTerrain::new(click.entity, position, 8.0, Brush::Raise(12.0)));
    }
}

fn rebuild(
    change: On<GroundChanged>,
    ground: Ground,
    mut agent: Single<&mut Agent>,
    mut commands: Commands,
) -> Result {
    if let Some(ground) = ground.of(change.entity).filter(|_| change.touches(AREA)) {
        let walkable = ground.walkable(Walker::default().with_step(2), AREA)?;
        let vertices =
            walkable.vertices.iter().map(|vertex| vertex.xz().to_array().into()).collect();
        // With z for y, they wind the other way.
        let triangles = walkable
            .triangles
            .iter()
            .map(|&[a, b, c]| [a, c, b].map(|index| index as usize))
            .collect();
        commands
            .insert_resource(NavigationMesh(polyanya::Trimesh { vertices, triangles }.try_into()?));
        agent.way.clear();
    }
    Ok(())
}

fn walk(
    agent: Single<(&mut Agent, &mut Transform)>,
    mesh: If<Res<NavigationMesh>>,
    ground: Ground,
    time: Res<Time>,
) {
    let (mut agent, mut transform) = agent.into_inner();
    let here = transform.translation.xz();
    if here == ENDS[agent.goal] {
        agent.goal ^= 1;
    }
    if agent.way.is_empty() {
        let [from, to] =
            [here, ENDS[agent.goal]].map(|at| polyanya::Coords::on_mesh(at.to_array().into()));
        let points = mesh.0.0.path(from, to).map_or_else(Vec::new, |found| found.path);
        agent.way = points.iter().rev().map(|point| point.to_array().into()).collect();
    }
    let next =
        agent.way.last().map_or(here, |&next| here.move_towards(next, 20.0 * time.delta_secs()));
    agent.way.pop_if(|point| *point == next);
    let foot = next.extend(0.0).xzy();
    transform.translation = foot.with_y(ground.height(foot).unwrap_or(0.0) + 1.5);
}
