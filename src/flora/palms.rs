//! The shapes of plants with fronds, and of the cactus.

use bevy::prelude::*;

use super::{
    Random,
    plant_mesh::{GOLDEN_ANGLE, LEFT, PlantMesh, PlantVertex, ROOT_DEPTH, horizontal},
};

/// One leaf that arches out from its foot.
struct Frond {
    foot: Vec3,
    out: Vec3,
    length: f32,
    /// In radians over the horizontal: at its foot, and at its tip.
    angles: [f32; 2],
    light: f32,
}

impl Frond {
    /// With three columns, its leaflets hang down on both sides.
    fn add_to(&self, plant_mesh: &mut PlantMesh, [columns, rows]: [u32; 2], width: f32) {
        let step = |row: u32| {
            let angle = self.angles[0].lerp(self.angles[1], (row as f32 + 0.5) / (rows - 1) as f32);
            (self.out * angle.cos() + Vec3::Y * angle.sin()) * self.length / (rows - 1) as f32
        };
        plant_mesh.grid([columns, rows], |column, row| {
            let (across, along) =
                (column as f32 / (columns - 1) as f32 - 0.5, row as f32 / (rows - 1) as f32);
            let droop = if columns > 2 { 0.6 * across.abs() } else { 0.0 };
            let aside = (self.out.cross(Vec3::Y) * across - Vec3::Y * droop) * width * self.length;
            PlantVertex {
                position: self.foot + (0..row).map(step).sum::<Vec3>() + aside,
                normal: (Vec3::Y + 0.6 * along * self.out).normalize(),
                flutter_weight: along,
                uv: LEFT[0] + LEFT[1] * vec2(0.5 + across, 1.0 - along),
                shade: Vec3::splat(self.light * (0.6 + 0.5 * along)),
                ..default()
            }
        });
    }
}

pub(super) fn palm(random: &mut Random) -> PlantMesh {
    let (height, lean) =
        (random.between(8.5, 11.5), horizontal(random.around(3.0)) * random.between(0.5, 2.0));
    let at = |up: f32| Vec3::Y * height * up + lean * up * (2.0 - up);
    let mut trunk = vec![(Vec3::NEG_Y * ROOT_DEPTH, 0.42)];
    trunk.extend([0.04, 0.2, 0.4, 0.6, 0.8, 0.96].map(|up| (at(up), 0.26 - 0.1 * up.sqrt())));
    trunk.push((at(1.03), 0.05));
    let mut plant_mesh = PlantMesh::default();
    plant_mesh.limb(6, &trunk, |_| 1.0);
    const FRONDS: usize = 24;
    for number in 0..FRONDS {
        let youth = number as f32 / (FRONDS - 1) as f32;
        let rise = (-0.45).lerp(1.35, youth) + random.around(0.12);
        let frond = Frond {
            foot: at(1.0),
            out: horizontal(number as f32 * GOLDEN_ANGLE + random.around(0.2)),
            length: random.between(3.6, 4.4),
            angles: [rise, rise - random.between(1.0, 1.5)],
            light: 0.65 + 0.5 * youth,
        };
        frond.add_to(&mut plant_mesh, [3, 5], 0.42);
    }
    plant_mesh
}

pub(super) fn fern(random: &mut Random) -> PlantMesh {
    let mut plant_mesh = PlantMesh::default();
    for number in 0..7 {
        let frond = Frond {
            foot: Vec3::NEG_Y * 0.03,
            out: horizontal(number as f32 * GOLDEN_ANGLE + random.around(0.3)),
            length: random.between(0.75, 1.1),
            angles: [random.between(1.1, 1.6), random.between(-0.5, 0.1)],
            light: random.between(0.85, 1.15),
        };
        frond.add_to(&mut plant_mesh, [2, 4], 0.45);
    }
    plant_mesh
}

/// A column with a few arms that turn upwards.
pub(super) fn cactus(arms: usize, random: &mut Random) -> PlantMesh {
    let (height, mut plant_mesh) = (random.between(5.0, 6.5), PlantMesh::default());
    let tip = |top: Vec3, radius: f32| {
        [
            (top - Vec3::Y * radius, radius),
            (top - Vec3::Y * 0.3 * radius, 0.7 * radius),
            (top, 0.02),
        ]
    };
    let column = [(Vec3::NEG_Y * 0.6, 0.26), (Vec3::Y * 0.4 * height, 0.33)];
    plant_mesh.limb(8, &[&column[..], &tip(Vec3::Y * height, 0.28)].concat(), |_| 1.0);
    for number in 0..arms {
        let out = horizontal(number as f32 * GOLDEN_ANGLE + random.around(0.4))
            * random.between(0.85, 1.1);
        let joint = Vec3::Y * height * random.between(0.3, 0.55);
        let elbow = [
            (joint, 0.17),
            (joint + 0.65 * out + Vec3::Y * 0.08, 0.21),
            (joint + out + Vec3::Y * 0.5, 0.22),
        ];
        let top = joint + 1.05 * out + Vec3::Y * random.between(1.4, 2.4);
        plant_mesh.limb(6, &[elbow, tip(top, 0.2)].concat(), |_| 1.0);
    }
    plant_mesh
}
