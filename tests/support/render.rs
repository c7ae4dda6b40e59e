//! A real renderer with no window, whose background is magenta.

use std::{
    path::Path,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU32, Ordering},
    },
};

use bevy::{
    camera::RenderTarget,
    core_pipeline::tonemapping::{DebandDither, Tonemapping},
    log::LogPlugin,
    prelude::*,
    render::{
        RenderPlugin,
        pipelined_rendering::PipelinedRenderingPlugin,
        render_resource::TextureFormat,
        settings::WgpuSettings,
        view::screenshot::{Screenshot, ScreenshotCaptured},
    },
    window::ExitCondition,
    winit::WinitPlugin,
};
use bevy_fractal_terrain::prelude::*;

use super::{Formula, TestApp};

pub const SIDE: usize = 256;

pub struct Studio {
    pub app: App,
    pub camera: Entity,
}

/// It has a picture of its own.
pub fn spawn_camera(app: &mut App) -> Entity {
    let image =
        Image::new_target_texture(SIDE as u32, SIDE as u32, TextureFormat::Rgba8UnormSrgb, None);
    let target = RenderTarget::Image(app.world_mut().add_asset(image).into());
    app.spawn((Camera3d::default(), target, Msaa::Off, Tonemapping::None, DebandDither::Disabled))
}

/// If `TERRAIN_PICTURES` names a folder, each picture is saved there, to be looked at.
fn save(image: &Image) {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    if let Some(folder) = std::env::var_os("TERRAIN_PICTURES") {
        let number = COUNT.fetch_add(1, Ordering::Relaxed);
        let name = format!("{}-{number:03}.png", env!("CARGO_CRATE_NAME"));
        image.clone().try_into_dynamic().unwrap().save(Path::new(&folder).join(name)).unwrap();
    }
}

impl Studio {
    pub fn new(plugins: impl FnOnce(&mut App)) -> Self {
        Self::on(default(), plugins)
    }

    pub fn on(adapter: WgpuSettings, plugins: impl FnOnce(&mut App)) -> Self {
        Self::with_assets(adapter, default(), plugins)
    }

    pub fn with_assets(
        adapter: WgpuSettings,
        assets: AssetPlugin,
        plugins: impl FnOnce(&mut App),
    ) -> Self {
        let mut app = App::new();
        app.add_plugins((
            DefaultPlugins
                .set(assets)
                .set(WindowPlugin {
                    primary_window: None,
                    exit_condition: ExitCondition::DontExit,
                    ..default()
                })
                .set(RenderPlugin {
                    render_creation: adapter.into(),
                    synchronous_pipeline_compilation: true,
                    ..default()
                })
                .disable::<LogPlugin>()
                .disable::<PipelinedRenderingPlugin>()
                .disable::<WinitPlugin>(),
            TerrainPlugin::default(),
        ));
        plugins(&mut app);
        app.insert_resource(ClearColor(Color::srgb(1.0, 0.0, 1.0)));
        app.finish();
        app.cleanup();
        let camera = spawn_camera(&mut app);
        app.spawn((
            DirectionalLight { illuminance: 2000.0, ..default() },
            Transform::default().looking_to(Vec3::NEG_ONE, Vec3::Y),
        ));
        Self { app, camera }
    }

    pub fn look(&mut self, from: Vec3, at: Vec3, up: Vec3) {
        self.app
            .world_mut()
            .entity_mut(self.camera)
            .insert(Transform::from_translation(from).looking_at(at, up));
        self.app.settle();
    }

    /// Settles with the camera off, since planting takes many frames. It must be a `TerrainViewer`.
    pub fn settle_unseen(&mut self) {
        self.app.world_mut().get_mut::<Camera>(self.camera).unwrap().is_active = false;
        self.app.settle();
        self.app.world_mut().get_mut::<Camera>(self.camera).unwrap().is_active = true;
    }

    /// Asks for a picture of the next frame, which arrives a few frames later.
    pub fn expose(&mut self, pictures: &Arc<Mutex<Vec<Vec<[u8; 4]>>>>) {
        let (target, pictures) =
            (self.app.world().get::<RenderTarget>(self.camera).unwrap().clone(), pictures.clone());
        self.app.world_mut().spawn(Screenshot(target)).observe(
            move |shot: On<ScreenshotCaptured>| {
                save(&shot.image);
                pictures
                    .lock()
                    .unwrap()
                    .push(shot.image.data.as_ref().unwrap().as_chunks().0.to_vec());
            },
        );
    }

    /// A picture of each frame, until the closure says after one that it was the last.
    pub fn film(&mut self, mut is_last: impl FnMut(&mut App) -> bool) -> Vec<Vec<[u8; 4]>> {
        let (pictures, mut frames) = (Arc::default(), 0);
        while frames == 0 || !is_last(&mut self.app) {
            self.expose(&pictures);
            self.app.update();
            frames += 1;
        }
        self.app.run_until(|_| pictures.lock().unwrap().len() == frames);
        std::mem::take(&mut pictures.lock().unwrap())
    }

    pub fn add_to_camera(&mut self, bundle: impl Bundle) {
        self.app.world_mut().entity_mut(self.camera).insert(bundle);
    }

    /// A box of this size, which takes no light.
    pub fn spawn_box(&mut self, color: Color, size: Vec3, at: Vec3) -> Entity {
        let alpha_mode = if color.is_fully_opaque() { AlphaMode::Opaque } else { AlphaMode::Blend };
        let material = StandardMaterial { base_color: color, unlit: true, alpha_mode, ..default() };
        let material = MeshMaterial3d::<StandardMaterial>(self.app.world_mut().add_asset(material));
        let mesh = Mesh3d(self.app.world_mut().add_asset(Cuboid::from_size(size)));
        self.app.spawn((mesh, material, Transform::from_translation(at)))
    }

    /// For a studio that has only its first light.
    pub fn shine_from(&mut self, way: Vec3) {
        let world = self.app.world_mut();
        let mut suns = world.query_filtered::<&mut Transform, With<DirectionalLight>>();
        suns.single_mut(world).unwrap().look_to(-way, Vec3::Y);
    }

    pub fn picture(&mut self) -> Vec<[u8; 4]> {
        (0..3).for_each(|_| self.app.update());
        let pictures = Arc::default();
        self.expose(&pictures);
        self.app.run_until(|_| !pictures.lock().unwrap().is_empty());
        pictures.lock().unwrap().remove(0)
    }
}

pub fn is_magenta(&[red, green, blue, _]: &[u8; 4]) -> bool {
    red > 200 && green < 60 && blue > 200
}

pub fn cast_shadows(studio: &mut Studio) {
    let world = studio.app.world_mut();
    world.query::<&mut DirectionalLight>().single_mut(world).unwrap().shadow_maps_enabled = true;
    world.insert_resource(bevy::light::DirectionalLightShadowMap { size: 512 });
}

pub fn island(studio: &mut Studio) -> Entity {
    let island = Terrain::from(Preset::RiverIsland)
        .with_size(257)
        .with_feature_size(256)
        .with_height_scale(90.0);
    let terrain = studio.app.spawn((island, TerrainMaterial::default()));
    studio.look(Vec3::new(0.0, 700.0, 300.0), Vec3::ZERO, Vec3::Y);
    // Ripples stand still, so that pictures can be compared.
    studio.app.world_mut().resource_mut::<Time<Virtual>>().pause();
    terrain
}

pub type Picture = Vec<[u8; 4]>;

/// The mean difference in green, out of 255.
pub fn difference(a: &Picture, b: &Picture) -> f32 {
    a.iter().zip(b).map(|(a, b)| f32::from(a[1].abs_diff(b[1]))).sum::<f32>() / a.len() as f32
}

/// A level meadow with grass and trees, seen from within. Time stands still.
pub fn glade(studio: &mut Studio) -> Entity {
    let meadow = Terrain::default()
        .with_source(Formula(|_, _| -0.8))
        .with_endless(true)
        .with_palette(Palette::Meadow);
    let everywhere =
        |species: Species| ScatterKind::from(species).with_green_belt([0.0, 1.0]).with_cover(1.0);
    let trees = everywhere(Species::Conifer).with_density(0.002).with_near(50.0).with_reach(300.0);
    let scatter = TerrainScatter::new([trees, everywhere(Species::Grass).with_reach(15.0)]);
    let detail = TerrainDetail::default().with_view_distance(900.0);
    let terrain = studio.app.spawn((meadow, detail, TerrainMaterial::default(), scatter));
    let view = Transform::from_xyz(0.0, -11.0, 0.0).looking_to(Vec3::X, Vec3::Y);
    studio.app.world_mut().entity_mut(studio.camera).insert((TerrainViewer, view));
    studio.settle_unseen();
    studio.app.world_mut().resource_mut::<Time<Virtual>>().pause();
    terrain
}

/// The share of a picture's upper half that is not background.
pub fn hidden_sky(picture: &Picture) -> f32 {
    let sky = &picture[..SIDE * SIDE / 2];
    sky.iter().filter(|pixel| !is_magenta(pixel)).count() as f32 / sky.len() as f32
}

/// A sea at a height of 0 over a level bed 90 down, which is lost from sight at 19. A corner is dry. Time stands still.
pub fn deep_sea(studio: &mut Studio) -> Entity {
    let mut sea = Terrain::default()
        .with_source(Formula(|x: f32, z: f32| if x + z < 1.0 { 1.0 } else { -0.9 }))
        .with_spacing(8.0)
        .with_height_scale(100.0)
        .with_surface(Surface::default().with_palette(Palette::Natural).with_water(default()));
    sea.shaping.sea_level = Some(0.5);
    studio.app.world_mut().resource_mut::<Time<Virtual>>().pause();
    studio.app.spawn((sea, TerrainMaterial::default()))
}

pub fn middle(picture: &Picture) -> [u8; 4] {
    picture[SIDE * SIDE / 2 + SIDE / 2]
}

pub fn mean_color(pixels: &[[u8; 4]]) -> Vec3 {
    let color = |&[red, green, blue, _]: &[u8; 4]| Vec3::from([red, green, blue].map(f32::from));
    pixels.iter().map(color).sum::<Vec3>() / pixels.len() as f32
}
