//! Doing the best that this machine can: a window, or a screenshot, or a map.

use std::{
    panic::{self, AssertUnwindSafe},
    path::{Path, PathBuf},
    time::Duration,
};

use bevy::{
    app::{PluginGroupBuilder, ScheduleRunnerPlugin},
    log::LogPlugin,
    math::I64Vec2,
    prelude::*,
    render::RenderPlugin,
    tasks::{AsyncComputeTaskPool, TaskPoolBuilder, available_parallelism, block_on},
    window::{ExitCondition, PresentMode, WindowResolution},
    winit::WinitPlugin,
};
use bevy_fractal_terrain::{
    Export, Format, Land, PictureKind, TerrainError, TerrainSettings, limits::MAX_BAKED_SAMPLES,
    prelude::*,
};
use clap::Parser;

use crate::{Options, add_demo, benchmark, screenshot};

const FALLBACK_FILE: &str = "terrain.png";

pub fn run() -> AppExit {
    let options = Options::parse();
    settings(&options).and_then(|settings| show(options, settings)).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        AppExit::error()
    })
}

fn settings(options: &Options) -> Result<TerrainSettings, TerrainError> {
    let flags = &options.terrain;
    // These flags are about a bounded map.
    let bounded = flags.erode || flags.find_rivers || flags.size.is_some() || flags.edges.is_some();
    let mut fallback = match flags.endless {
        Some(true) if bounded => Preset::Endless,
        // Released flags that ask for rivers or colours keep the land that they had.
        Some(true) | None if !bounded && (flags.rivers || flags.palette.is_some()) => {
            Preset::Highlands
        }
        Some(true) | None if !bounded => Preset::World,
        _ => Preset::Alpine,
    }
    .settings();
    if flags.heightmap.is_some() {
        fallback = TerrainSettings::default()
            .with_surface(Surface::default().with_palette(Palette::Natural).with_cliffs(default()));
    } else if let Some(size) = flags.size.filter(|_| !fallback.endless) {
        // The preset's hills keep their steepness, and its erosion gives way to a huge size.
        let shrink =
            (fallback.size.width / size.width.max(size.depth).max(1)).max(1).ilog2().min(5);
        fallback.feature_size >>= shrink;
        fallback.height_scale /= (1 << shrink) as f32;
        fallback.shaping.erosion.take_if(|_| size.samples() > MAX_BAKED_SAMPLES);
    }
    let settings = Terrain(flags.settings(fallback, |note| eprintln!("warning: {note}"))?);
    settings.validate()?;

    if !settings.endless && options.origin != I64Vec2::ZERO {
        let message = "--origin is for endless land; add --endless, or leave --origin out";
        return Err(TerrainError::Data(message.into()));
    }
    Ok(settings.0)
}

fn show(mut options: Options, settings: TerrainSettings) -> Result<AppExit, TerrainError> {
    let file = options.screenshot.clone().unwrap_or(PathBuf::from(FALLBACK_FILE));
    if !matches!(Format::of(&file), Ok(Format::Png)) {
        return Err(TerrainError::setting(
            "screenshot",
            file.display(),
            "a name that ends in .png",
        ));
    }
    if !has_graphics_adapter() {
        if options.benchmark {
            let message = "--benchmark needs a graphics adapter; install your card's Vulkan driver";
            return Err(TerrainError::Data(message.into()));
        }
        eprintln!(
            "No graphics adapter was found, so this draws a map in place of the 3D view. Install your \
             card's Vulkan driver, or on Debian and Ubuntu the package mesa-vulkan-drivers."
        );
        return draw_map(&settings, &file);
    }

    // Bevy would give background work only a quarter of the cores.
    let threads = (available_parallelism() - 1).max(1);
    AsyncComputeTaskPool::get_or_init(|| TaskPoolBuilder::new().num_threads(threads).build());
    // The log is global, and must be set up once however many apps it takes.
    App::new().add_plugins(LogPlugin { filter: "warn".into(), ..default() });
    let window = options.screenshot.is_none().then(|| open_window(&options)).flatten();
    let mut app = window.unwrap_or_else(|| {
        options.screenshot = Some(file).filter(|_| !options.benchmark);
        offscreen()
    });
    add_demo(&mut app, options, settings);
    Ok(app.add_plugins((screenshot::plugin, benchmark::plugin)).run())
}

fn has_graphics_adapter() -> bool {
    let instance =
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    block_on(instance.request_adapter(&default())).is_ok()
}

fn draw_map(settings: &TerrainSettings, file: &Path) -> Result<AppExit, TerrainError> {
    let land = Land::new(settings)?;
    Export::new(Format::Png, land.overview(2049))
        .with_picture(PictureKind::Relief)
        .save(&land, file)?;
    eprintln!("Wrote {}", file.display());
    Ok(AppExit::Success)
}

fn bevy_plugins() -> PluginGroupBuilder {
    // The demo has no assets folder to watch.
    DefaultPlugins
        .set(AssetPlugin { watch_for_changes_override: Some(false), ..default() })
        .disable::<LogPlugin>()
}

/// Bevy panics if it cannot reach a display, and there is no asking first, so that panic is caught.
fn open_window(options: &Options) -> Option<App> {
    let resolution = WindowResolution::from(options.window);
    let mut window = Window { title: "Fractal terrain".into(), resolution, ..default() };
    if options.benchmark {
        window.present_mode = PresentMode::AutoNoVsync;
        window.resolution.set_scale_factor_override(Some(1.0));
    }
    let plugins = bevy_plugins().set(WindowPlugin { primary_window: Some(window), ..default() });
    let loud_hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let app = panic::catch_unwind(AssertUnwindSafe(|| {
        let mut app = App::new();
        app.add_plugins(plugins);
        app
    }));
    panic::set_hook(loud_hook);
    if app.is_err() {
        let place = if options.benchmark { "an image" } else { FALLBACK_FILE };
        eprintln!(
            "No display could be opened, so this renders to {place}. On Linux a window needs \
             X11 or XWayland, and the packages libxkbcommon-x11-0, libxcursor1 and libxi6."
        );
    }
    app.ok()
}

fn offscreen() -> App {
    let plugins = bevy_plugins()
        .set(WindowPlugin {
            primary_window: None,
            exit_condition: ExitCondition::DontExit,
            ..default()
        })
        .set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() })
        .disable::<WinitPlugin>();
    let mut app = App::new();
    app.add_plugins((plugins, ScheduleRunnerPlugin::run_loop(Duration::from_millis(2))));
    app
}
