//! All of Bevy but the GPU, with a window that exists only as an entity.

use bevy::{
    input::{
        ButtonState,
        keyboard::{Key, KeyboardInput},
        mouse::MouseButtonInput,
    },
    log::LogPlugin,
    prelude::*,
    render::{RenderPlugin, settings::WgpuSettings},
    window::{PrimaryWindow, WindowEvent},
    winit::WinitPlugin,
};
use bevy_fractal_terrain::prelude::*;

use super::listen;

pub fn windowed_app(folder: &str, plugins: impl FnOnce(&mut App)) -> App {
    let mut app = App::new();
    let no_gpu = WgpuSettings { backends: None, ..default() };
    app.add_plugins((
        DefaultPlugins
            .set(AssetPlugin {
                file_path: folder.into(),
                watch_for_changes_override: Some(false),
                ..default()
            })
            .set(RenderPlugin { render_creation: no_gpu.into(), ..default() })
            .disable::<LogPlugin>()
            .disable::<WinitPlugin>(),
        // Despawning a camera needs this, which comes only with a GPU.
        #[cfg(not(bevy_0_20))]
        bevy::render::sync_world::SyncWorldPlugin,
        #[cfg(bevy_0_20)]
        bevy::extract::sync_world::SyncWorldPlugin::<bevy::render::RenderApp>::default(),
        MeshPickingPlugin,
        TerrainPlugin::default(),
    ));
    listen(&mut app);
    plugins(&mut app);
    app.finish();
    app.cleanup();
    app
}

/// Each action takes one frame.
pub trait Hands {
    fn point_at(&mut self, position: Vec2);
    fn button(&mut self, state: ButtonState);
    fn key(&mut self, code: KeyCode, text: &str, state: ButtonState);
}

fn window(app: &mut App) -> Entity {
    app.world_mut().query_filtered::<Entity, With<PrimaryWindow>>().single(app.world()).unwrap()
}

/// As winit does, in both forms.
fn send<M: Message + Clone + Into<WindowEvent>>(app: &mut App, message: M) {
    app.world_mut().write_message(message.clone().into());
    app.world_mut().write_message(message);
    app.update();
}

impl Hands for App {
    fn point_at(&mut self, position: Vec2) {
        let window = window(self);
        self.world_mut().get_mut::<Window>(window).unwrap().set_cursor_position(Some(position));
        send(self, CursorMoved { window, position, delta: None });
    }

    fn button(&mut self, state: ButtonState) {
        let window = window(self);
        send(self, MouseButtonInput { button: MouseButton::Left, state, window });
    }

    fn key(&mut self, key_code: KeyCode, text: &str, state: ButtonState) {
        let (window, logical_key) = (window(self), Key::Character(text.into()));
        send(
            self,
            KeyboardInput {
                key_code,
                logical_key,
                state,
                text: Some(text.into()),
                repeat: false,
                window,
            },
        );
    }
}
