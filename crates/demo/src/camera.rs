//! Flying and walking.

use bevy::{
    camera_controller::free_camera::{FreeCamera, FreeCameraPlugin, FreeCameraState},
    input::common_conditions::input_just_pressed,
    math::{DVec2, I64Vec2},
    prelude::*,
    tasks::{Task, futures::check_ready},
};
use bevy_fractal_terrain::{Land, TerrainFileOpened, TerrainSystems, prelude::*};

use crate::{
    Options,
    viewpoint::{self, Sight},
};

const EYE_HEIGHT: f32 = 1.7;
const LOW_VIEW: f32 = 30.0;
/// The camera may stray this many samples from the world's origin before the origin follows.
const RECENTER_DISTANCE: f32 = 512.0;

#[derive(Resource, Clone, Copy, PartialEq)]
pub enum Travel {
    Flying,
    Walking,
}

/// The camera has been moved to a new first view.
#[derive(Event)]
pub struct Framed(pub Transform);

/// What the view was last chosen for. `None` asks for a new one.
#[derive(Resource, Default)]
struct FramedFor(Option<FramingSettings>);

/// The search for a first view.
#[derive(Resource, Default)]
pub enum Search {
    #[default]
    None,
    #[cfg_attr(not(target_family = "wasm"), expect(dead_code))]
    Running(Task<Transform>),
    Found(Transform),
}

impl Search {
    /// A window can wait a moment, and so never shows the new land from the wrong place. A page cannot.
    fn start(search: impl Future<Output = Transform> + 'static) -> Self {
        cfg_select! {
            target_family = "wasm" => Self::Running(crate::web::spawn_between_frames(search)),
            _ => Self::Found(bevy::tasks::block_on(search)),
        }
    }

    fn take_result(&mut self) -> Option<Transform> {
        let view = match self {
            Self::None => None,
            Self::Running(task) => check_ready(task),
            Self::Found(view) => Some(*view),
        };
        view.inspect(|_| *self = Self::None)
    }
}

/// The height over the ground of a low first view. A draft's coarse chunks would push the camera up for
/// good, so it is held there until the land is sharp or the user moves.
#[derive(Resource, Default)]
struct Hover(Option<f32>);

/// The settings whose change puts the camera somewhere else altogether.
#[derive(PartialEq)]
struct FramingSettings {
    cells: [u32; 2],
    spacing: f32,
    height_scale: f32,
    seed: u64,
}

impl FramingSettings {
    /// A slider changes one setting at a time and must not move the camera. A preset changes several.
    fn is_new_world(&self, earlier: &Self) -> bool {
        // A heightmap's fine detail has more cells on the same ground.
        let width = |outline: &Self| outline.cells[0] as f32 * outline.spacing;
        let is_resized = width(self) != width(earlier);
        let changes = [
            is_resized && self.cells != earlier.cells,
            is_resized && self.spacing != earlier.spacing,
            self.height_scale != earlier.height_scale,
            self.seed != earlier.seed,
        ];
        changes.into_iter().filter(|&changed| changed).count() > 1
    }
}

pub fn plugin(app: &mut App) {
    let options = app.world().resource::<Options>();
    let travel = if options.walk { Travel::Walking } else { Travel::Flying };
    let msaa = if options.plain { Msaa::Off } else { Msaa::Sample4 };
    app.world_mut().spawn((Camera3d::default(), msaa, FreeCamera::default(), TerrainViewer));
    app.insert_resource(travel)
        .init_resource::<FramedFor>()
        .init_resource::<Hover>()
        .init_resource::<Search>()
        .add_plugins(FreeCameraPlugin)
        .add_observer(
            |_: On<TerrainFileOpened>,
             mut framed: ResMut<FramedFor>,
             mut travel: ResMut<Travel>| {
                (framed.0, *travel) = (None, Travel::Flying);
            },
        )
        .add_systems(
            Update,
            (
                switch_travel.run_if(input_just_pressed(KeyCode::KeyF)),
                (|mut framed: ResMut<FramedFor>| framed.0 = None)
                    .run_if(input_just_pressed(KeyCode::KeyR)),
                recenter,
            )
                .chain(),
        )
        // Here the ground is that of this frame, so not even new land can bury the camera.
        .add_systems(
            PostUpdate,
            (look_for_view, take_view, follow_ground)
                .chain()
                .after(TerrainSystems::Place)
                .before(TransformSystems::Propagate),
        );
}

fn switch_travel(mut travel: ResMut<Travel>) {
    *travel = if *travel == Travel::Flying { Travel::Walking } else { Travel::Flying };
}

fn look_for_view(
    terrain: Single<(Entity, &Terrain, &TerrainStatus, &TerrainDetail)>,
    ground: Ground,
    travel: Res<Travel>,
    options: Res<Options>,
    mut framed: ResMut<FramedFor>,
    mut search: ResMut<Search>,
) {
    let (entity, terrain, status, detail) = *terrain;
    let Some(land) = status.land().filter(|land| land.settings().same_relief(terrain)) else {
        return;
    };
    let settings = land.settings();
    let outline = FramingSettings {
        cells: settings.cells(),
        spacing: settings.spacing,
        height_scale: settings.height_scale,
        seed: settings.seed,
    };
    let new_world = framed.0.as_ref().is_none_or(|earlier| outline.is_new_world(earlier));
    framed.0 = Some(outline);
    if !new_world {
        return;
    }
    let is_walk = *travel == Travel::Walking && options.view == Sight::Air;
    let sight = if is_walk { Sight::Valley } else { options.view };
    let is_map = matches!(settings.generator, Generator::Heightmap(_));
    if is_map && sight == Sight::Air && options.altitude.is_none() {
        *search = Search::Found(viewpoint::whole(land));
        return;
    }
    if let Some(ground) = ground.of(entity) {
        *search = Search::start(TerrainViewpoint::from(sight).find(ground, Vec3::ZERO, detail));
    }
}

fn take_view(
    camera: Single<(&mut Transform, &mut FreeCameraState)>,
    ground: Ground,
    travel: Res<Travel>,
    options: Res<Options>,
    mut search: ResMut<Search>,
    mut hover: ResMut<Hover>,
    mut commands: Commands,
) {
    if let Some(view) = search.take_result() {
        let (mut transform, mut state) = camera.into_inner();
        *transform = view;
        if let Some(altitude) = options.altitude {
            let (place, ahead) = (transform.translation, transform.forward().with_y(0.0));
            let floor = ground.water(place).map(|water| water.height).or(ground.height(place));
            transform.translation.y = floor.unwrap_or(0.0) + altitude;
            transform.look_to(ahead - Vec3::Y * (0.06 + altitude / 8000.0), Vec3::Y);
        }
        if *travel == Travel::Walking {
            let ahead = transform.forward().with_y(0.0);
            transform.look_to(ahead, Vec3::Y);
        }
        (state.yaw, state.pitch, _) = transform.rotation.to_euler(EulerRot::YXZ);
        let clearance =
            ground.height(transform.translation).map(|height| transform.translation.y - height);
        hover.0 = options.altitude.or(clearance).filter(|&height| height < LOW_VIEW);
        commands.trigger(Framed(*transform));
    }
}

fn follow_ground(
    status: Single<&TerrainStatus>,
    camera: Single<(&mut Transform, &mut FreeCamera, &FreeCameraState)>,
    ground: Ground,
    chunks: Query<&TerrainChunk>,
    travel: Res<Travel>,
    mut hover: ResMut<Hover>,
) {
    let (mut transform, mut controller, state) = camera.into_inner();
    let Some(land) = status.land() else { return };
    let spacing = land.settings().spacing;
    let walking = *travel == Travel::Walking;
    if walking && !land.settings().endless {
        let half = (UVec2::from(land.settings().cells()).as_vec2() * 0.499 * spacing)
            .extend(f32::INFINITY)
            .xzy();
        transform.translation = transform.translation.clamp(-half, half);
    }
    let point = status.map_from_world(transform.translation).unwrap_or_default().xz();
    let coarse_height =
        chunks.iter().find_map(|chunk| coarse_height(chunk, point)).unwrap_or(f32::MIN);
    let water =
        ground.water(transform.translation).filter(|_| land.settings().surface.water.is_some());
    let water_height = water.map_or(f32::MIN, |water| water.height);
    let floor = ground
        .floor(transform.translation)
        .map(|height| height.max(water_height).max(coarse_height) + EYE_HEIGHT);
    if let Some((floor, height)) = floor.zip(hover.0) {
        transform.translation.y = floor - EYE_HEIGHT + height;
    }
    hover.0.take_if(|_| !status.is_busy() || state.velocity != Vec3::ZERO);
    if let Some(floor) = floor.filter(|&floor| walking || transform.translation.y < floor) {
        transform.translation.y = floor;
    }
    // Flight slows near the ground, so one set of keys suits both a valley and a whole range.
    let altitude = transform.translation.y - floor.unwrap_or(0.0);
    controller.walk_speed =
        if walking { 5.0 } else { 10.0 * spacing + 0.6 * altitude.abs().min(1000.0 * spacing) };
    controller.run_speed = 4.0 * controller.walk_speed;
}

/// While new land sharpens, a coarse chunk can lie above the true ground. This is its top there.
fn coarse_height(chunk: &TerrainChunk, point: DVec2) -> Option<f32> {
    let (window, size) = (chunk.patch().window(), chunk.patch().size());
    let cell =
        ((point - I64Vec2::from(window.origin()).as_dvec2()) / f64::from(window.step())).floor();
    let inside = cell.min_element() >= 0.0
        && cell.x + 1.0 < size.width.into()
        && cell.y + 1.0 < size.depth.into();
    let corner = |k: usize| chunk.position(cell.x as usize + k % 2, cell.y as usize + k / 2).y;
    (inside && chunk.level() > 0).then(|| (0..4).map(corner).fold(f32::MIN, f32::max))
}

fn recenter(
    terrain: Single<(&TerrainStatus, &mut TerrainOrigin)>,
    mut camera: Single<&mut Transform, With<FreeCamera>>,
    mut framed: ResMut<FramedFor>,
    search: Res<Search>,
) {
    let (status, mut origin) = terrain.into_inner();
    let Some(settings) = status.land().map(Land::settings) else { return };
    if settings.endless {
        if camera.translation.xz().length() > RECENTER_DISTANCE * settings.spacing
            && framed.0.is_some()
            && matches!(*search, Search::None)
        {
            let shift = origin.recenter(camera.translation, settings.spacing);
            camera.translation -= shift;
        }
    } else if origin.0 != I64Vec2::ZERO {
        (origin.0, framed.0) = (I64Vec2::ZERO, None);
    }
}
