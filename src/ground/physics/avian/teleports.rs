//! Telling avian of bodies that the plugin has moved.
//!
//! A new `Transform` is not enough: avian may be set to ignore transforms, and its interpolation writes the old one back.

use avian3d::prelude::*;
use bevy::{ecs::entity_disabling::Disabled, prelude::*, transform::helper::TransformHelper};
use bevy_transform_interpolation::TranslationEasingState;

use crate::{
    compat::{OnInsert, OnRemove},
    config::MoveEntities,
    ground::{physics::records::GroundRecords, place::PlaceOnGround},
    terrain::RootShifted,
};

pub(super) fn plugin(app: &mut App) {
    // The game may move a body in the same command as it asks for a place, or later in that frame.
    let on_request = |waiting: Query<Entity, Changed<PlaceOnGround>>, mut commands: Commands| {
        waiting.iter().for_each(|body| commands.run_system_cached_with(bring_to_rest, body));
    };
    app.add_systems(PostUpdate, on_request.in_set(MoveEntities::Bodies))
        .add_observer(|event: OnInsert<PlaceOnGround>, mut commands: Commands| {
            commands.run_system_cached_with(bring_to_rest, event.entity);
        })
        .add_observer(|event: OnRemove<PlaceOnGround>, mut commands: Commands| {
            commands.run_system_cached_with(bring_to_rest, event.entity);
        })
        .add_observer(follow_shift);
}

fn bring_to_rest(
    In(body): In<Entity>,
    mut bodies: Query<(
        (&mut Position, &mut LinearVelocity, &mut AngularVelocity),
        Option<&mut TranslationEasingState>,
    )>,
    transforms: TransformHelper,
    mut commands: Commands,
) {
    if let (Ok(((mut position, mut linear, mut angular), easing)), Ok(pose)) =
        (bodies.get_mut(body), transforms.compute_global_transform(body))
    {
        (position.0, linear.0, angular.0) = (pose.translation(), Vec3::ZERO, Vec3::ZERO);
        easing.into_iter().for_each(|mut easing| *easing = default());
        commands.entity(body).try_remove::<GroundRecords>();
        commands.queue_silenced(WakeBody(body));
    }
}

fn follow_shift(
    shifted: On<RootShifted>,
    children: Query<&Children, Allow<Disabled>>,
    mut positions: Query<&mut Position, Allow<Disabled>>,
    mut easings: Query<&mut TranslationEasingState, Allow<Disabled>>,
) {
    if let Ok(easing) = easings.get_mut(shifted.entity) {
        let TranslationEasingState { start, end } = easing.into_inner();
        start.iter_mut().chain(end).for_each(|translation| *translation -= shifted.local);
    }
    let mut moved = vec![shifted.entity];
    while let Some(entity) = moved.pop() {
        positions.get_mut(entity).into_iter().for_each(|mut position| position.0 -= shifted.offset);
        moved.extend(children.get(entity).into_iter().flatten());
    }
}
