//! Keeps input that is meant for the panel away from the game, without touching egui's settings.

use bevy::{
    input::{
        InputSystems,
        keyboard::KeyboardInput,
        mouse::{
            AccumulatedMouseMotion, AccumulatedMouseScroll, MouseButtonInput, MouseMotion,
            MouseWheel,
        },
    },
    prelude::*,
    window::{CursorGrabMode, CursorOptions, PrimaryWindow},
};
use bevy_egui::{EguiPreUpdateSet, egui};

use super::TerrainPanel;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<PanelInput>().add_systems(
        PreUpdate,
        (toggle, absorb_keys, absorb_mouse)
            .chain()
            .after(InputSystems)
            .after(EguiPreUpdateSet::ProcessInput),
    );
}

/// What the panel laid claim to when it was last drawn.
#[derive(Resource, Default)]
pub(super) struct PanelInput {
    /// In physical pixels. The cursor is tested against this when input comes, because egui's own
    /// idea of hovering is a frame old.
    area: Option<Rect>,
    /// Whether the last press was on the panel or on one of its pop-ups.
    engaged: bool,
    holds_pointer: bool,
    holds_keyboard: bool,
}

impl PanelInput {
    pub fn follow(&mut self, context: &egui::Context, window: &egui::Response) {
        let area = window.rect * context.pixels_per_point();
        self.area = Some(Rect::new(area.min.x, area.min.y, area.max.x, area.max.y));
        if let Some(press) = context
            .input(|input| input.pointer.interact_pos().filter(|_| input.pointer.any_pressed()))
        {
            self.engaged = window.rect.contains(press) || (self.engaged && self.holds_pointer);
        }
        let popup = self.engaged && context.any_popup_open();
        let focused =
            context.memory(|memory| memory.focused()).and_then(|id| context.read_response(id));
        self.holds_pointer =
            popup || (self.engaged && context.input(|input| input.pointer.any_down()));
        let focused = focused.filter(|widget| widget.layer_id == window.layer_id);
        self.holds_keyboard = popup || (self.engaged && focused.is_some());
        if let Some(widget) = focused.filter(|_| !self.engaged) {
            // The game's Tab key must not move into the panel.
            widget.surrender_focus();
        }
    }
}

fn toggle(keys: Res<ButtonInput<KeyCode>>, mut panel: ResMut<TerrainPanel>) {
    if panel.toggle_key.is_some_and(|key| keys.just_pressed(key)) {
        panel.visible = !panel.visible;
    }
}

fn absorb_keys(
    input: Res<PanelInput>,
    mut keys: ResMut<ButtonInput<KeyCode>>,
    mut messages: ResMut<Messages<KeyboardInput>>,
) {
    if input.holds_keyboard {
        keys.reset_all();
        messages.clear();
    }
}

fn absorb_mouse(
    input: Res<PanelInput>,
    window: Single<(&Window, &CursorOptions), With<PrimaryWindow>>,
    mut buttons: ResMut<ButtonInput<MouseButton>>,
    (mut motion, mut scroll): (ResMut<AccumulatedMouseMotion>, ResMut<AccumulatedMouseScroll>),
    mut messages: (
        ResMut<Messages<MouseMotion>>,
        ResMut<Messages<MouseWheel>>,
        ResMut<Messages<MouseButtonInput>>,
    ),
) {
    let (window, cursor) = *window;
    if cursor.grab_mode == CursorGrabMode::Locked || !cursor.visible {
        return;
    }
    let hovered = input
        .area
        .zip(window.physical_cursor_position())
        .is_some_and(|(area, cursor)| area.contains(cursor));
    // A drag that the game already has goes on, and ends, over the panel too.
    let mut held = buttons.get_pressed().chain(buttons.get_just_released());
    let game_drags = held.any(|&button| !buttons.just_pressed(button));
    drop(held);
    if (hovered || input.holds_pointer) && !game_drags {
        buttons.reset_all();
        (motion.delta, scroll.delta) = (Vec2::ZERO, Vec2::ZERO);
        messages.0.clear();
        messages.1.clear();
        messages.2.clear();
    }
}
