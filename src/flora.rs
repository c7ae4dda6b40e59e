//! The built-in trees, grass and rocks: their meshes and images, all generated. A game's own [`model`] is made into the same.

mod canvas;
mod impostor;
mod model;
mod palms;
mod plant_mesh;
mod textures;
mod trees;
mod undergrowth;

use bevy::prelude::*;
use fractal_terrain::TerrainError;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

pub(crate) use self::{
    impostor::Impostors,
    model::{MAX_MATERIALS, MAX_TRIANGLES, ModelMaterial, PlantModel},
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
    /// A slender tree with white bark, about 10 high.
    Birch,
    /// A flat-topped tree about 9 high.
    Acacia,
    /// A broad, dark tree about 17 high.
    JungleTree,
    /// A palm about 12 high.
    Palm,
    /// A column with arms, about 6 high.
    Cactus,
    /// A grey shrub of dry land, about 2 high.
    Scrub,
    /// A fern about 0.7 high.
    Fern,
    /// A clump of reeds about 2 high.
    Reeds,
    /// A tuft of straw about 1 high.
    DryGrass,
}

impl Species {
    /// Whether it is drawn only near, and so has no impostors.
    fn is_undergrowth(self) -> bool {
        matches!(self, Self::Grass | Self::Fern | Self::Reeds | Self::DryGrass)
    }

    /// How far a wind of 1 moves its middle, as a share of the height.
    fn flexibility(self) -> f32 {
        match self {
            Self::Conifer | Self::Broadleaf | Self::Acacia | Self::JungleTree => 0.002,
            Self::Birch | Self::Palm | Self::Scrub => 0.004,
            Self::Bush => 0.008,
            Self::Fern | Self::Reeds => 0.015,
            Self::Grass | Self::DryGrass => 0.035,
            Self::Boulder | Self::Cactus => 0.0,
        }
    }
}

/// All that it takes to draw one species.
pub(crate) struct SpeciesData {
    pub variants: Vec<PlantMesh>,
    pub texture: Image,
    /// Undergrowth has none.
    pub impostors: Option<Impostors<Image>>,
    /// The radius and the half height of a cylinder that holds every shape.
    pub extent: Vec2,
    /// See [`Species::flexibility`].
    pub flexibility: f32,
    /// The sRGB colour of a wood of a game's own model.
    pub canopy: Option<[f32; 3]>,
}

/// How far a wind of 1 moves the middle of a game's own model, and the least and the most that this may be as a share of its height.
const MODEL_SWAY: f32 = 0.025;
const MODEL_FLEXIBILITIES: [f32; 2] = [0.002, 0.02];
/// The share of its leaves' light that a wood keeps, with the shade between its crowns.
const CANOPY_LIGHT: f32 = 0.8;

fn extent_of(variants: &[PlantMesh]) -> Vec2 {
    let corners =
        variants.iter().flat_map(|plant_mesh| &plant_mesh.vertices).map(|vertex| vertex.position);
    corners.fold(Vec2::ZERO, |most, at| most.max(vec2(at.xz().length(), 0.5 * at.y)))
}

impl SpeciesData {
    pub async fn generate(species: Species) -> Self {
        let random = &mut Random(Pcg32::seed_from_u64(species as u64));
        let plant_mesh = |variant: usize| match species {
            Species::Conifer => trees::conifer(random),
            Species::Broadleaf => trees::broadleaf(&trees::OAK, random),
            Species::Birch => trees::broadleaf(&trees::BIRCH, random),
            Species::Acacia => trees::broadleaf(&trees::ACACIA, random),
            Species::JungleTree => trees::broadleaf(&trees::JUNGLE_TREE, random),
            Species::Palm => palms::palm(random),
            Species::Cactus => palms::cactus(variant, random),
            Species::Fern => palms::fern(random),
            Species::Reeds => undergrowth::tuft(variant < 2, 3.6, random),
            Species::DryGrass => undergrowth::tuft(false, 1.8, random),
            Species::Bush | Species::Scrub => trees::bush(random),
            Species::Grass => undergrowth::tuft(variant == 0, 1.0, random),
            Species::Boulder => undergrowth::boulder(random),
        };
        let variants: Vec<PlantMesh> = (0..VARIANTS).map(plant_mesh).collect();
        let extent = extent_of(&variants);
        let texture = textures::paint(species, random).await;
        let impostors = match species.is_undergrowth() {
            true => None,
            false => Some(impostor::bake(&variants, &texture, extent).await.0),
        };
        let texture = texture.into_image(true, 8, 0.35).await;
        Self {
            variants,
            texture,
            impostors,
            extent,
            flexibility: species.flexibility(),
            canopy: None,
        }
    }

    /// It has one shape, whose impostors show it from four sides.
    pub async fn of_model(model: PlantModel) -> Result<Self, TerrainError> {
        let variants = vec![model.mesh()?];
        let extent = extent_of(&variants);
        let is_finite = variants[0].vertices.iter().all(|vertex| vertex.position.is_finite());
        if !is_finite || extent.min_element() < 1e-4 {
            return Err(TerrainError::Data("its model has no height or no width; put its foot at the origin, and its top towards +y".into()));
        }
        let turned = |side: usize| {
            let (mut mesh, turn) = (
                variants[0].clone(),
                Quat::from_rotation_y(side as f32 * std::f32::consts::FRAC_PI_2),
            );
            mesh.vertices.iter_mut().for_each(|vertex| {
                (vertex.position, vertex.normal) = (turn * vertex.position, turn * vertex.normal)
            });
            mesh
        };
        let atlas = model.atlas().await;
        let (impostors, mean) =
            impostor::bake(&Vec::from_iter((0..VARIANTS).map(turned)), &atlas, extent).await;
        Ok(Self {
            variants,
            texture: atlas.into_image(true, 8, 0.35).await,
            impostors: Some(impostors),
            extent,
            flexibility: (MODEL_SWAY / (2.0 * extent.y))
                .clamp(MODEL_FLEXIBILITIES[0], MODEL_FLEXIBILITIES[1]),
            canopy: Some(
                (CANOPY_LIGHT * mean)
                    .to_array()
                    .map(|part| Srgba::gamma_function_inverse(part).clamp(0.0, 1.0)),
            ),
        })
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
