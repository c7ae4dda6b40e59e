//! Which layers a terrain can be drawn with, given how its material's images stand.

use std::fmt::Display;

use bevy::{
    asset::LoadState,
    ecs::entity_disabling::Disabled,
    prelude::*,
    render::render_resource::{TextureDimension, TextureFormat, TextureSampleType},
};
use fractal_terrain::{Layer, LayerSet, TerrainError};

use super::{TerrainLayer, TerrainMaterial};
use crate::{compat::OnRemove, streaming::WantsShading, terrain::TerrainStatus};

const SPLAT: [Layer; 4] = [Layer::Sand, Layer::Grass, Layer::Rock, Layer::Snow];

/// By default, the built-in ground alone.
#[derive(Component, Clone, Default, PartialEq)]
#[component(clone_behavior = Ignore)]
pub(super) struct ResolvedLayers {
    pub set: LayerSet,
    /// The game's images.
    pub layers: Vec<(Layer, TerrainLayer)>,
    error: Option<TerrainError>,
}

impl TerrainLayer {
    /// Colour, normal, roughness and height.
    pub(super) fn images(&self) -> [Option<&Handle<Image>>; 4] {
        // A scene saves an image that has no path as the default one, which is no normal map.
        let [normal, roughness, height] = [&self.normal, &self.roughness, &self.height]
            .map(|image| image.as_ref().filter(|&image| *image != Handle::default()));
        [Some(&self.color), normal, roughness, height]
    }
}

/// Bevy loads a 16-bit grey PNG as whole numbers, with or without alpha.
pub(super) fn is_grey_16(format: TextureFormat) -> bool {
    matches!(format, TextureFormat::R16Uint | TextureFormat::Rg16Uint)
}

/// Why a shader cannot read an image, if it cannot.
fn check(image: &Image) -> Result<(), String> {
    let image = &image.texture_descriptor;
    let is_flat = image.dimension == TextureDimension::D2 && image.size.depth_or_array_layers == 1;
    let is_float =
        matches!(image.format.sample_type(None, None), Some(TextureSampleType::Float { .. }));
    if !is_float && !is_grey_16(image.format) {
        let format = image.format;
        return Err(format!("a shader cannot read {format:?} as colours; save it as a PNG"));
    }
    is_flat.then_some(()).ok_or_else(|| "it must be one flat image, not a stack".into())
}

impl ResolvedLayers {
    fn of(
        material: &TerrainMaterial,
        server: &AssetServer,
        images: &Assets<Image>,
    ) -> Result<Self, TerrainError> {
        let splat =
            material.splat().into_iter().flatten().map(|color| TerrainLayer::new(color.clone()));
        let own = material
            .layers
            .iter()
            .cloned()
            .enumerate()
            .map(|(number, layer)| (Layer::Own(number), layer));
        let (set, layers) =
            (material.layer_set()?, Vec::from_iter(SPLAT.into_iter().zip(splat).chain(own)));
        let named = layers.iter().flat_map(|(name, layer)| {
            layer.images().into_iter().flatten().map(move |image| (*name, image))
        });
        for (name, image) in named.clone() {
            if let LoadState::Failed(cause) = server.load_state(image) {
                return Err(unusable(name, cause));
            }
        }
        let loaded: Option<Vec<_>> =
            named.map(|(name, image)| Some((name, images.get(image)?))).collect();
        let Some(loaded) = loaded else { return Ok(default()) };
        loaded
            .into_iter()
            .try_for_each(|(name, image)| check(image).map_err(|cause| unusable(name, cause)))?;
        Ok(Self { set, layers, error: None })
    }
}

fn unusable(layer: Layer, cause: impl Display) -> TerrainError {
    let name = match layer {
        Layer::Own(number) => format!("layer {number}"),
        named => format!("{named:?}").to_lowercase(),
    };
    TerrainError::Data(format!(
        "the built-in ground stands in for `TerrainMaterial`'s textures until the one for {name} is mended: {cause}"
    ))
}

pub(super) fn choose(
    mut terrains: Query<(Entity, &TerrainMaterial, Option<&ResolvedLayers>, &mut TerrainStatus)>,
    server: Res<AssetServer>,
    images: Res<Assets<Image>>,
    mut commands: Commands,
) {
    for (entity, material, known, mut status) in &mut terrains {
        // Queries follow the rules alone, so that a server with no images agrees with its clients.
        let set = material.layer_set().unwrap_or_default();
        if status.layers != set {
            status.layers = set;
        }
        let resolved = ResolvedLayers::of(material, &server, &images)
            .unwrap_or_else(|error| ResolvedLayers { error: Some(error), ..default() });
        if known == Some(&resolved) {
            continue;
        }
        if let Some(earlier) = known.and_then(|known| known.error.as_ref()) {
            status.error.take_if(|error| error == earlier);
        }
        if let Some(error) = &resolved.error {
            status.fail(entity, error.clone(), &mut commands);
        }
        commands.entity(entity).try_insert(resolved);
    }
}

pub(super) fn forget(
    event: OnRemove<TerrainMaterial>,
    mut terrains: Query<&mut TerrainStatus, Allow<Disabled>>,
    mut commands: Commands,
) {
    if let Ok(mut status) = terrains.get_mut(event.entity) {
        (status.layers, status.awaits_textures) = default();
    }
    commands.entity(event.entity).try_remove::<(ResolvedLayers, WantsShading)>();
}
