//! Keeps input that is meant for the panel away from the game, without touching egui's settings.

use std::hash::Hash;

use bevy::{
    camera::NormalizedRenderTarget,
    input::{
        InputSystems,
        keyboard::{Key, KeyboardInput},
        mouse::{
            AccumulatedMouseMotion, AccumulatedMouseScroll, MouseButtonInput, MouseMotion,
            MouseWheel,
        },
    },
    prelude::*,
    window::{CursorGrabMode, CursorOptions},
};
use bevy_egui::{EguiPreUpdateSet, egui};
use bevy_picking::{
    Pickable, PickingSystems,
    backend::{HitData, PointerHits},
    pointer::{PointerId, PointerLocation},
};

use super::TerrainPanel;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<PanelInput>().add_systems(
        PreUpdate,
        (
            (toggle, absorb_keys, absorb_mouse)
                .chain()
                .after(InputSystems)
                .after(EguiPreUpdateSet::ProcessInput),
            shield_from_picking
                .run_if(resource_exists::<Messages<PointerHits>>)
                .in_set(PickingSystems::Backend),
            // A panel that is not drawn again, as when its camera is disabled, claims nothing.
            (|mut input: ResMut<PanelInput>| input.claim = None)
                .after(absorb_mouse)
                .after(shield_from_picking),
        ),
    );
}

#[derive(Resource, Default)]
pub(super) struct PanelInput {
    claim: Option<InputClaim>,
    /// Whether the last press was on the panel or on one of its pop-ups.
    engaged: bool,
    held_pointer: bool,
}

/// What the panel laid claim to when it was last drawn.
#[derive(Clone, Copy)]
struct InputClaim {
    camera: Entity,
    window: Entity,
    /// In physical pixels. The cursor is tested against this when input comes, because egui's own
    /// idea of hovering is a frame old.
    area: Rect,
    holds_pointer: bool,
    holds_keyboard: bool,
}

impl InputClaim {
    /// Whether a pointer at this physical position is the panel's.
    fn takes(&self, position: Option<Vec2>, cursor: &CursorOptions) -> bool {
        let free = cursor.visible && cursor.grab_mode != CursorGrabMode::Locked;
        free && (self.holds_pointer
            || position.is_some_and(|position| self.area.contains(position)))
    }
}

impl PanelInput {
    /// `camera` has just drawn `panel` in `window`.
    pub fn follow(
        &mut self,
        context: &egui::Context,
        panel: &egui::Response,
        camera: Entity,
        window: Entity,
    ) {
        if let Some(press) = context
            .input(|input| input.pointer.interact_pos().filter(|_| input.pointer.any_pressed()))
        {
            self.engaged = panel.rect.contains(press) || (self.engaged && self.held_pointer);
        }
        let popup = self.engaged && context.any_popup_open();
        self.held_pointer =
            popup || (self.engaged && context.input(|input| input.pointer.any_down()));
        let focused =
            context.memory(|memory| memory.focused()).and_then(|id| context.read_response(id));
        let focused = focused.filter(|widget| widget.layer_id == panel.layer_id);
        let area = panel.rect * context.pixels_per_point();
        self.claim = Some(InputClaim {
            camera,
            window,
            area: Rect::new(area.min.x, area.min.y, area.max.x, area.max.y),
            holds_pointer: self.held_pointer,
            holds_keyboard: popup || (self.engaged && focused.is_some()),
        });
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

/// Takes presses only. A key that the game already has stays down, and its release gets through.
fn absorb_keys(
    input: Res<PanelInput>,
    mut codes: ResMut<ButtonInput<KeyCode>>,
    mut keys: ResMut<ButtonInput<Key>>,
    mut messages: ResMut<Messages<KeyboardInput>>,
) {
    if !input.claim.is_some_and(|claim| claim.holds_keyboard) {
        return;
    }
    forget_presses(&mut codes);
    forget_presses(&mut keys);
    let is_release =
        |key: &KeyboardInput| !key.state.is_pressed() && codes.just_released(key.key_code);
    let releases: Vec<_> = messages.drain().filter(is_release).collect();
    messages.write_batch(releases);
}

fn forget_presses<T: Clone + Eq + Hash + Send + Sync + 'static>(buttons: &mut ButtonInput<T>) {
    let pressed: Vec<T> = buttons.get_just_pressed().cloned().collect();
    pressed.into_iter().for_each(|button| buttons.reset(button));
}

fn absorb_mouse(
    input: Res<PanelInput>,
    windows: Query<(&Window, &CursorOptions)>,
    mut buttons: ResMut<ButtonInput<MouseButton>>,
    (mut motion, mut scroll): (ResMut<AccumulatedMouseMotion>, ResMut<AccumulatedMouseScroll>),
    mut messages: (
        ResMut<Messages<MouseMotion>>,
        ResMut<Messages<MouseWheel>>,
        ResMut<Messages<MouseButtonInput>>,
    ),
) {
    let Some(claim) = input.claim else { return };
    let Ok((window, cursor)) = windows.get(claim.window) else { return };
    // A drag that the game already has goes on, and ends, over the panel too.
    let mut held = buttons.get_pressed().chain(buttons.get_just_released());
    let game_drags = held.any(|&button| !buttons.just_pressed(button));
    drop(held);
    if claim.takes(window.physical_cursor_position(), cursor) && !game_drags {
        buttons.reset_all();
        (motion.delta, scroll.delta) = (Vec2::ZERO, Vec2::ZERO);
        messages.0.clear();
        messages.1.clear();
        messages.2.clear();
    }
}

/// What a pointer over the panel hits. It hides all below it, and gets no events itself.
#[derive(Component)]
#[require(Pickable { should_block_lower: true, is_hoverable: false })]
struct PickingBlocker;

/// Picking reads the window's own events, so the panel answers it as a backend would.
fn shield_from_picking(
    input: Res<PanelInput>,
    pointers: Query<(&PointerId, &PointerLocation)>,
    windows: Query<(&Window, &CursorOptions)>,
    shields: Query<Entity, With<PickingBlocker>>,
    mut hits: MessageWriter<PointerHits>,
    mut commands: Commands,
) {
    let Some(claim) = input.claim else { return };
    let Ok((window, cursor)) = windows.get(claim.window) else { return };
    for (&pointer, location) in
        pointers.iter().filter_map(|(id, place)| Some((id, place.location()?)))
    {
        let in_window = matches!(location.target, NormalizedRenderTarget::Window(target) if target.entity() == claim.window);
        if in_window && claim.takes(Some(location.position * window.scale_factor()), cursor) {
            let shield =
                shields.iter().next().unwrap_or_else(|| commands.spawn(PickingBlocker).id());
            let hit = HitData::new(claim.camera, 0.0, None, None);
            hits.write(PointerHits::new(pointer, vec![(shield, hit)], f32::MAX));
        }
    }
}
