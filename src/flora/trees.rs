//! The shapes of woody plants. Leaves are lit as the crown that they make up, and not one by one.

use std::f32::consts::TAU;

use bevy::prelude::*;

use super::{
    Dice,
    shape::{LEFT, Shape, Vertex},
};

/// How far a trunk goes into the ground, so that it has a foot on any slope.
const ROOT_DEPTH: f32 = 1.2;
const GOLDEN_ANGLE: f32 = 2.399_963;

fn level(angle: f32) -> Vec3 {
    Vec2::from_angle(angle).extend(0.0).xzy()
}

pub(super) fn conifer(dice: &mut Dice) -> Shape {
    let (height, spread, bare) =
        (dice.between(15.0, 17.0), dice.between(3.1, 3.8), dice.between(2.6, 4.2));
    let mut shape = Shape::default();
    let trunk = [
        (-ROOT_DEPTH, 0.5),
        (0.45, 0.29),
        (2.4, 0.24),
        (5.0, 0.2),
        (9.0, 0.13),
        (height - 0.6, 0.01),
    ];
    shape.limb(7, &trunk.map(|(y, radius)| (Vec3::Y * y, radius)), |at| 1.0 - 0.05 * at.y);

    const BRANCHES: usize = 84;
    for number in 0..BRANCHES {
        // They crowd towards the top, where they are short.
        let up = (number as f32 / (BRANCHES - 1) as f32).powf(0.86);
        let out = level(number as f32 * GOLDEN_ANGLE + dice.around(0.3));
        let length =
            (0.55 + spread * (1.0 - up) * (0.8 + 2.0 * up).min(1.0)) * dice.between(0.78, 1.1);
        let (foot, side) = (Vec3::Y * bare.lerp(height - 1.0, up), out.cross(Vec3::Y));
        let (rise, roll, light) = (
            -0.42 + 1.3 * up.powi(4) + dice.around(0.1),
            dice.around(0.25),
            dice.between(0.8, 1.15),
        );
        shape.grid([3, 3], |column, row| {
            let (across, along) = (column as f32 - 1.0, row as f32 / 2.0);
            // It sags, its tip turns up, and its twigs hang down on both sides.
            let height =
                rise * along + 0.16 * along * along - 0.24 * across.abs() + 0.3 * roll * across;
            Vertex {
                position: foot + (out * along + side * 0.34 * across + Vec3::Y * height) * length,
                normal: (out * (0.5 + 0.5 * along) + side * 0.3 * across + Vec3::Y * 0.6)
                    .normalize(),
                looseness: along * (1.0 - 0.6 * up),
                uv: LEFT[0] + LEFT[1] * vec2(0.5 + 0.5 * across, 1.0 - along),
                shade: Vec3::splat(light * (0.3 + 0.3 * up).lerp(1.15, along) * (0.8 + 0.3 * up)),
                ..default()
            }
        });
    }
    for turn in [0.0, 0.25 * TAU] {
        shape.grid([2, 2], |column, row| Vertex {
            position: level(turn) * 0.7 * (column as f32 - 0.5)
                + Vec3::Y * (height - 1.7 + 1.9 * row as f32),
            normal: Vec3::Y,
            uv: LEFT[0] + LEFT[1] * vec2(column as f32, 1.0 - row as f32),
            shade: Vec3::ONE,
            ..default()
        });
    }
    shape
}

/// The rough ball that a plant's leaves make up.
struct Crown {
    middle: Vec3,
    radius: f32,
    /// The width of one card of leaves.
    card: f32,
}

impl Crown {
    /// Adds a bunch of leaves that grow out from a point.
    fn bunch(&self, shape: &mut Shape, from: Vec3, cards: usize, dice: &mut Dice) {
        let (outward, light) = ((from - self.middle) / self.radius, dice.between(0.85, 1.15));
        for _ in 0..cards {
            let facing = (dice.direction() + 0.7 * outward + 0.3 * Vec3::Y).normalize_or(Vec3::Y);
            let along = (dice.direction() + 0.5 * outward)
                .reject_from_normalized(facing)
                .normalize_or_zero();
            let middle = from + (facing * dice.between(0.1, 0.5) + along * 0.15) * self.card;
            let size = self.card * dice.between(0.8, 1.15);
            shape.grid([2, 2], |column, row| {
                let corner = vec2(column as f32, row as f32);
                let position = middle
                    + (along.cross(facing) * (corner.x - 0.5) + along * (corner.y - 0.5)) * size;
                let within = (position - self.middle) / self.radius;
                let openness = 0.62 * within.length().min(1.1).powi(2) + 0.3 * within.y;
                Vertex {
                    position,
                    normal: (within + 0.9 * (position - from) / self.card + 0.35 * Vec3::Y)
                        .normalize(),
                    looseness: 0.3 + 0.7 * corner.y,
                    uv: LEFT[0] + LEFT[1] * vec2(corner.x, 1.0 - corner.y),
                    shade: Vec3::splat(light * (0.4 + openness).clamp(0.3, 1.2)),
                    ..default()
                }
            });
        }
    }
}

pub(super) fn broadleaf(dice: &mut Dice) -> Shape {
    let (width, height) = (dice.between(3.3, 4.2), dice.between(3.4, 4.2));
    let crown = Crown { middle: Vec3::Y * (4.0 + height), radius: 5.2, card: 2.7 };
    let fork = vec3(dice.around(0.3), dice.between(3.0, 3.8), dice.around(0.3));
    let mut shape = Shape::default();
    let shade = |at: Vec3| 1.05 - 0.06 * at.y;
    let knee = fork * 0.55 + dice.direction() * 0.1;
    let trunk = [
        (Vec3::NEG_Y * ROOT_DEPTH, 0.72),
        (Vec3::Y * 0.45, 0.4),
        (knee, 0.33),
        (fork, 0.33),
        (fork + Vec3::Y * 0.5, 0.1),
    ];
    shape.limb(8, &trunk, shade);

    const LIMBS: usize = 7;
    for number in 0..LIMBS {
        let up = 1.0 - 1.35 * number as f32 / (LIMBS - 1) as f32;
        let way = level(number as f32 * GOLDEN_ANGLE + dice.around(0.4)) * (1.0 - up * up).sqrt()
            + Vec3::Y * up;
        let on_crown = |way: Vec3| crown.middle + way * vec3(width, height, width);
        let elbow = fork.lerp(on_crown(way), 0.62) + dice.direction() * 0.4;
        let bend = fork.midpoint(elbow) + way.with_y(0.0) * 0.4 + dice.direction() * 0.2;
        shape.limb(4, &[(fork - Vec3::Y * 0.5, 0.22), (bend, 0.15), (elbow, 0.1)], shade);
        for _ in 0..3 {
            let tip =
                on_crown((way + 0.7 * dice.direction()).normalize() * dice.between(0.7, 1.08));
            shape.limb(3, &[(elbow, 0.09), (tip, 0.02)], shade);
            crown.bunch(&mut shape, tip, 9, dice);
        }
    }
    shape
}

pub(super) fn bush(dice: &mut Dice) -> Shape {
    let (crown, mut shape) =
        (Crown { middle: Vec3::Y * 0.45, radius: 1.3, card: 1.05 }, Shape::default());
    for number in 0..7 {
        let out = (number as f32 / 6.0).sqrt();
        let tip = level(number as f32 * GOLDEN_ANGLE) * out * dice.between(0.6, 1.0)
            + Vec3::Y * (1.25 - 0.95 * out * out) * dice.between(0.8, 1.1);
        shape.limb(3, &[(Vec3::NEG_Y * 0.3, 0.04), (tip, 0.01)], |_| 0.6);
        crown.bunch(&mut shape, tip, 7, dice);
    }
    shape
}
