//! The shapes of woody plants. Leaves are lit as the crown that they make up, and not one by one.

use std::f32::consts::TAU;

use bevy::prelude::*;

use super::{
    Random,
    plant_mesh::{GOLDEN_ANGLE, LEFT, PlantMesh, PlantVertex, ROOT_DEPTH, horizontal},
};

pub(super) fn conifer(random: &mut Random) -> PlantMesh {
    let (height, spread, bare) =
        (random.between(15.0, 17.0), random.between(3.1, 3.8), random.between(2.6, 4.2));
    let mut plant_mesh = PlantMesh::default();
    let trunk = [
        (-ROOT_DEPTH, 0.5),
        (0.45, 0.29),
        (2.4, 0.24),
        (5.0, 0.2),
        (9.0, 0.13),
        (height - 0.6, 0.01),
    ];
    plant_mesh.limb(7, &trunk.map(|(y, radius)| (Vec3::Y * y, radius)), |at| 1.0 - 0.05 * at.y);

    const BRANCHES: usize = 84;
    for number in 0..BRANCHES {
        // They crowd towards the top, where they are short.
        let up = (number as f32 / (BRANCHES - 1) as f32).powf(0.86);
        let out = horizontal(number as f32 * GOLDEN_ANGLE + random.around(0.3));
        let length =
            (0.55 + spread * (1.0 - up) * (0.8 + 2.0 * up).min(1.0)) * random.between(0.78, 1.1);
        let (foot, side) = (Vec3::Y * bare.lerp(height - 1.0, up), out.cross(Vec3::Y));
        let (rise, roll, light) = (
            -0.42 + 1.3 * up.powi(4) + random.around(0.1),
            random.around(0.25),
            random.between(0.8, 1.15),
        );
        plant_mesh.grid([3, 3], |column, row| {
            let (across, along) = (column as f32 - 1.0, row as f32 / 2.0);
            // It sags, its tip turns up, and its twigs hang down on both sides.
            let height =
                rise * along + 0.16 * along * along - 0.24 * across.abs() + 0.3 * roll * across;
            PlantVertex {
                position: foot + (out * along + side * 0.34 * across + Vec3::Y * height) * length,
                normal: (out * (0.5 + 0.5 * along) + side * 0.3 * across + Vec3::Y * 0.6)
                    .normalize(),
                flutter_weight: along * (1.0 - 0.6 * up),
                uv: LEFT[0] + LEFT[1] * vec2(0.5 + 0.5 * across, 1.0 - along),
                shade: Vec3::splat(light * (0.3 + 0.3 * up).lerp(1.15, along) * (0.8 + 0.3 * up)),
                ..default()
            }
        });
    }
    for turn in [0.0, 0.25 * TAU] {
        plant_mesh.grid([2, 2], |column, row| PlantVertex {
            position: horizontal(turn) * 0.7 * (column as f32 - 0.5)
                + Vec3::Y * (height - 1.7 + 1.9 * row as f32),
            normal: Vec3::Y,
            uv: LEFT[0] + LEFT[1] * vec2(column as f32, 1.0 - row as f32),
            shade: Vec3::ONE,
            ..default()
        });
    }
    plant_mesh
}

/// The rough ball that a plant's leaves make up.
struct Crown {
    middle: Vec3,
    radius: f32,
    /// The width of one card of leaves.
    card: f32,
    levelness: f32,
}

impl Crown {
    /// Adds a bunch of leaves that grow out from a point.
    fn bunch(&self, plant_mesh: &mut PlantMesh, from: Vec3, cards: usize, random: &mut Random) {
        let (outward, light) = ((from - self.middle) / self.radius, random.between(0.85, 1.15));
        for _ in 0..cards {
            let facing = (random.direction() + 0.7 * outward + self.levelness * Vec3::Y)
                .normalize_or(Vec3::Y);
            let along = (random.direction() + 0.5 * outward)
                .reject_from_normalized(facing)
                .normalize_or_zero();
            let middle = from + (facing * random.between(0.1, 0.5) + along * 0.15) * self.card;
            let size = self.card * random.between(0.8, 1.15);
            plant_mesh.grid([2, 2], |column, row| {
                let corner = vec2(column as f32, row as f32);
                let position = middle
                    + (along.cross(facing) * (corner.x - 0.5) + along * (corner.y - 0.5)) * size;
                let within = (position - self.middle) / self.radius;
                let openness = 0.62 * within.length().min(1.1).powi(2) + 0.3 * within.y;
                PlantVertex {
                    position,
                    normal: (within + 0.9 * (position - from) / self.card + 0.35 * Vec3::Y)
                        .normalize(),
                    flutter_weight: 0.3 + 0.7 * corner.y,
                    uv: LEFT[0] + LEFT[1] * vec2(corner.x, 1.0 - corner.y),
                    shade: Vec3::splat(light * (0.4 + openness).clamp(0.3, 1.2)),
                    ..default()
                }
            });
        }
    }
}

/// The build of a tree with a crown of leaves.
pub(super) struct TreeShape {
    /// The least and greatest half width and half height of its crown, and height of its fork.
    width: [f32; 2],
    height: [f32; 2],
    fork: [f32; 2],
    /// The height at which its crown starts.
    clearance: f32,
    /// What the radii of its wood are multiplied by.
    girth: f32,
    /// The width of a card of leaves, and how much the cards lie level.
    card: f32,
    levelness: f32,
}

pub(super) const OAK: TreeShape = TreeShape {
    width: [3.3, 4.2],
    height: [3.4, 4.2],
    fork: [3.0, 3.8],
    clearance: 4.0,
    girth: 1.0,
    card: 2.7,
    levelness: 0.3,
};
pub(super) const BIRCH: TreeShape = TreeShape {
    width: [1.4, 1.9],
    height: [3.0, 3.8],
    fork: [3.6, 4.6],
    clearance: 2.6,
    girth: 0.4,
    card: 1.6,
    levelness: 0.0,
};
pub(super) const ACACIA: TreeShape = TreeShape {
    width: [4.8, 6.0],
    height: [0.5, 0.8],
    fork: [2.0, 3.0],
    clearance: 6.8,
    girth: 0.75,
    card: 2.6,
    levelness: 3.0,
};
pub(super) const JUNGLE_TREE: TreeShape = TreeShape {
    width: [4.8, 6.0],
    height: [3.6, 5.0],
    fork: [5.0, 7.0],
    clearance: 5.5,
    girth: 1.15,
    card: 3.9,
    levelness: 0.7,
};

pub(super) fn broadleaf(shape: &TreeShape, random: &mut Random) -> PlantMesh {
    let [width, height] =
        [shape.width, shape.height].map(|[least, most]| random.between(least, most));
    let crown = Crown {
        middle: Vec3::Y * (shape.clearance + height),
        radius: 0.5 * (shape.width[1] + shape.height[1]) + 1.0,
        card: shape.card,
        levelness: shape.levelness,
    };
    let fork =
        vec3(random.around(0.3), random.between(shape.fork[0], shape.fork[1]), random.around(0.3));
    let mut plant_mesh = PlantMesh::default();
    let shade = |at: Vec3| (1.05 - 0.06 * at.y).max(0.4);
    let knee = fork * 0.55 + random.direction() * 0.1;
    let trunk = [
        (Vec3::NEG_Y * ROOT_DEPTH, 0.72),
        (Vec3::Y * 0.45, 0.4),
        (knee, 0.33),
        (fork, 0.33),
        (fork + Vec3::Y * 0.5, 0.1),
    ];
    let wood = |(at, radius): (Vec3, f32)| (at, shape.girth * radius);
    plant_mesh.limb(8, &trunk.map(wood), shade);

    const LIMBS: usize = 7;
    for number in 0..LIMBS {
        let up = 1.0 - 1.35 * number as f32 / (LIMBS - 1) as f32;
        let way = horizontal(number as f32 * GOLDEN_ANGLE + random.around(0.4))
            * (1.0 - up * up).sqrt()
            + Vec3::Y * up;
        let on_crown = |way: Vec3| crown.middle + way * vec3(width, height, width);
        let elbow = fork.lerp(on_crown(way), 0.62) + random.direction() * 0.4;
        let bend = fork.midpoint(elbow) + way.with_y(0.0) * 0.4 + random.direction() * 0.2;
        plant_mesh.limb(
            4,
            &[(fork - Vec3::Y * 0.5, 0.22), (bend, 0.15), (elbow, 0.1)].map(wood),
            shade,
        );
        for _ in 0..3 {
            let tip =
                on_crown((way + 0.7 * random.direction()).normalize() * random.between(0.7, 1.08));
            plant_mesh.limb(3, &[(elbow, 0.09), (tip, 0.02)].map(wood), shade);
            crown.bunch(&mut plant_mesh, tip, 9, random);
        }
    }
    plant_mesh
}

pub(super) fn bush(random: &mut Random) -> PlantMesh {
    let (crown, mut plant_mesh) = (
        Crown { middle: Vec3::Y * 0.45, radius: 1.3, card: 1.05, levelness: 0.3 },
        PlantMesh::default(),
    );
    for number in 0..7 {
        let out = (number as f32 / 6.0).sqrt();
        let tip = horizontal(number as f32 * GOLDEN_ANGLE) * out * random.between(0.6, 1.0)
            + Vec3::Y * (1.25 - 0.95 * out * out) * random.between(0.8, 1.1);
        plant_mesh.limb(3, &[(Vec3::NEG_Y * 0.3, 0.04), (tip, 0.01)], |_| 0.6);
        crown.bunch(&mut plant_mesh, tip, 7, random);
    }
    plant_mesh
}
