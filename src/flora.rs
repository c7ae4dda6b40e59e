//! The built-in trees, grass and rocks: their meshes and images, all generated.

mod impostor;
mod paintings;
mod shape;
mod sheet;
mod trees;
mod undergrowth;

use bevy::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

pub(crate) use self::{
    paintings::{GRASS_COLOR, STONE_COLOR},
    shape::{ATTRIBUTES, Shape, Vertex},
};

/// Shapes of each species. The impostors' atlas has a row for each.
pub(crate) const VARIANTS: usize = 4;

/// A thing that the plugin can draw with no assets. Sizes suit a world in metres.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Reflect)]
#[reflect(Clone)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain"]
pub enum Species {
    /// A spruce about 16 high, on a trunk about 0.3 in radius.
    Conifer,
    /// A round tree about 13 high, on a trunk about 0.4 in radius.
    Broadleaf,
    /// A shrub about 2 high.
    Bush,
    /// A tuft about 0.5 high, in the ground's colour. Some have flowers.
    Grass,
    /// A stone about 1 in radius, in the colour of the cliffs.
    Boulder,
}

/// All that it takes to draw one species.
pub(crate) struct Specimen {
    pub shapes: Vec<Shape>,
    pub sheet: Image,
    /// Colours and normals. Grass has none, since it grows only near.
    pub impostors: Option<[Image; 2]>,
    /// The radius and the half height of a cylinder that holds every shape.
    pub extent: Vec2,
}

impl Specimen {
    pub async fn grow(species: Species) -> Self {
        let dice = &mut Dice(Pcg32::seed_from_u64(species as u64));
        let shape = |variant: usize| match species {
            Species::Conifer => trees::conifer(dice),
            Species::Broadleaf => trees::broadleaf(dice),
            Species::Bush => trees::bush(dice),
            Species::Grass => undergrowth::tuft(variant == 0, dice),
            Species::Boulder => undergrowth::boulder(dice),
        };
        let shapes: Vec<Shape> = (0..VARIANTS).map(shape).collect();
        let corners = shapes.iter().flat_map(|shape| &shape.vertices).map(|vertex| vertex.position);
        let extent =
            corners.fold(Vec2::ZERO, |most, at| most.max(vec2(at.xz().length(), 0.5 * at.y)));
        let sheet = paintings::paint(species, dice).await;
        let impostors = match species {
            Species::Grass => None,
            _ => Some(impostor::bake(&shapes, &sheet, extent).await),
        };
        Self { shapes, sheet: sheet.into_image(true, 8, 0.35).await, impostors, extent }
    }
}

struct Dice(Pcg32);

impl Dice {
    fn between(&mut self, low: f32, high: f32) -> f32 {
        low.lerp(high, self.0.random())
    }

    fn around(&mut self, reach: f32) -> f32 {
        self.between(-reach, reach)
    }

    fn direction(&mut self) -> Vec3 {
        let (up, turn) = (self.around(1.0), Vec2::from_angle(self.around(std::f32::consts::PI)));
        (turn * (1.0 - up * up).sqrt()).extend(up).xzy()
    }
}
