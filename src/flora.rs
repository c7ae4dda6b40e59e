//! The built-in trees, grass and rocks: their meshes and images, all generated.

mod canvas;
mod impostor;
mod plant_mesh;
mod textures;
mod trees;
mod undergrowth;

use bevy::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

pub(crate) use self::{
    impostor::Impostors,
    plant_mesh::{ATTRIBUTES, PlantMesh, PlantVertex},
    textures::{GRASS_COLOR, STONE_COLOR},
};

/// Shapes of each species. The impostors' atlas has a row for each.
pub(crate) const VARIANTS: usize = 4;

/// An instance that the plugin can draw with no assets. Sizes suit a world in metres.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Reflect)]
#[reflect(Clone)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain"]
#[doc(alias("foliage"))]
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
pub(crate) struct SpeciesData {
    pub variants: Vec<PlantMesh>,
    pub texture: Image,
    /// Grass has none, since it grows only near.
    pub impostors: Option<Impostors<Image>>,
    /// The radius and the half height of a cylinder that holds every shape.
    pub extent: Vec2,
}

impl SpeciesData {
    pub async fn generate(species: Species) -> Self {
        let random = &mut Random(Pcg32::seed_from_u64(species as u64));
        let plant_mesh = |variant: usize| match species {
            Species::Conifer => trees::conifer(random),
            Species::Broadleaf => trees::broadleaf(random),
            Species::Bush => trees::bush(random),
            Species::Grass => undergrowth::tuft(variant == 0, random),
            Species::Boulder => undergrowth::boulder(random),
        };
        let variants: Vec<PlantMesh> = (0..VARIANTS).map(plant_mesh).collect();
        let corners = variants
            .iter()
            .flat_map(|plant_mesh| &plant_mesh.vertices)
            .map(|vertex| vertex.position);
        let extent =
            corners.fold(Vec2::ZERO, |most, at| most.max(vec2(at.xz().length(), 0.5 * at.y)));
        let texture = textures::paint(species, random).await;
        let impostors = match species {
            Species::Grass => None,
            _ => Some(impostor::bake(&variants, &texture, extent).await),
        };
        Self { variants, texture: texture.into_image(true, 8, 0.35).await, impostors, extent }
    }
}

struct Random(Pcg32);

impl Random {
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
