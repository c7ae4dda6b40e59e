use bevy::prelude::*;
use fractal_terrain::{LayerRule, LayerSet, TerrainError};

/// Draws this terrain with real ground: grass, soil, rock, scree, sand and snow in the colours of its
/// [`Surface`](crate::Surface), or a game's own layers. Its levels of detail morph into one another,
/// its mountains cast shadows to any distance, and its water moves.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Default, Clone)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain::material"]
#[doc(alias("splat", "triplanar"))]
pub struct TerrainMaterial {
    /// A game's own sand, grass, rock and snow, which lie by the splat weights in place of the
    /// built-in ground. They should tile. The built-in ground shows until all four have loaded.
    pub textures: Option<[Handle<Image>; 4]>,
    /// The width of one texture, and the scale of the built-in ground and of ripples, in the
    /// terrain's own units. Default 4, which suits metres.
    pub tile_size: f32,
    /// Up to [`MAX_LAYERS`](crate::limits::MAX_LAYERS) more layers, each over those before it. They
    /// show once all have loaded.
    #[reflect(default)]
    pub layers: Vec<TerrainLayer>,
    /// The share of a bounded map's width, up to 0.5, over which its border fades into the camera's
    /// `DistanceFog`. An island has none, and nor has a deferred pass. Default 0.
    #[reflect(default)]
    pub border_haze: f32,
}

impl Default for TerrainMaterial {
    fn default() -> Self {
        Self { textures: None, tile_size: 4.0, layers: Vec::new(), border_haze: 0.0 }
    }
}

impl TerrainMaterial {
    /// Sets [`textures`](Self::textures).
    #[must_use]
    pub fn with_textures(self, textures: [Handle<Image>; 4]) -> Self {
        Self { textures: Some(textures), ..self }
    }

    /// Sets [`tile_size`](Self::tile_size).
    #[must_use]
    pub fn with_tile_size(self, tile_size: f32) -> Self {
        Self { tile_size, ..self }
    }

    /// Sets [`border_haze`](Self::border_haze).
    #[must_use]
    pub fn with_border_haze(self, border_haze: f32) -> Self {
        Self { border_haze, ..self }
    }

    /// Adds to [`layers`](Self::layers).
    #[must_use]
    pub fn with_layer(mut self, layer: TerrainLayer) -> Self {
        self.layers.push(layer);
        self
    }

    /// A scene saves images that have no path as the default one.
    pub(super) fn splat(&self) -> Option<&[Handle<Image>; 4]> {
        self.textures.as_ref().filter(|all| all.iter().any(|one| *one != Handle::default()))
    }

    pub(super) fn layer_set(&self) -> Result<LayerSet, TerrainError> {
        if !(0.0..=0.5).contains(&self.border_haze) {
            return Err(TerrainError::setting("border_haze", self.border_haze, "from 0 to 0.5"));
        }
        if let Some(layer) =
            self.layers.iter().find(|layer| !(1.0 / 64.0..=1024.0).contains(&layer.scale))
        {
            return Err(TerrainError::setting("layers.scale", layer.scale, "from 1/64 to 1024"));
        }
        Ok(LayerSet::new(self.layers.iter().map(|layer| layer.rule))?
            .with_splat(self.splat().is_some()))
    }
}

/// One of a game's own kinds of ground. Its images should tile, and may be loaded in the ordinary
/// way: they need no mipmaps, no sampler and no colour space. Up to 2048x2048 of each is used.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_fractal_terrain::prelude::*;
/// fn moss(assets: &AssetServer) -> TerrainLayer {
///     TerrainLayer::new(assets.load("moss.png"))
///         .with_normal(assets.load("moss_normal.png"))
///         .with_heights(0.1, 0.4)
///         .with_slopes(0.0, 25.0)
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Reflect)]
#[reflect(Default, Clone)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain"]
#[doc(alias("splat layer", "texture layer"))]
pub struct TerrainLayer {
    /// Its colour.
    pub color: Handle<Image>,
    /// A normal map whose green is up, as in glTF.
    pub normal: Option<Handle<Image>>,
    /// Grey, or in green as in glTF. Without it the layer is matt.
    pub roughness: Option<Handle<Image>>,
    /// Where layers meet, the higher one shows. Without it, brightness stands in.
    pub height: Option<Handle<Image>>,
    /// The width of its images, in [`tile_size`](TerrainMaterial::tile_size)s, from 1/64 to 1024. Default 1.
    pub scale: f32,
    /// Where it lies. By default everywhere, which hides all that is below it.
    pub rule: LayerRule,
}

impl Default for TerrainLayer {
    fn default() -> Self {
        Self::new(Handle::default())
    }
}

impl TerrainLayer {
    /// A layer of this colour.
    pub fn new(color: Handle<Image>) -> Self {
        Self { color, normal: None, roughness: None, height: None, scale: 1.0, rule: default() }
    }

    /// Sets [`normal`](Self::normal).
    #[must_use]
    pub fn with_normal(self, normal: Handle<Image>) -> Self {
        Self { normal: Some(normal), ..self }
    }

    /// Sets [`roughness`](Self::roughness).
    #[must_use]
    pub fn with_roughness(self, roughness: Handle<Image>) -> Self {
        Self { roughness: Some(roughness), ..self }
    }

    /// Sets [`height`](Self::height).
    #[must_use]
    pub fn with_height(self, height: Handle<Image>) -> Self {
        Self { height: Some(height), ..self }
    }

    /// Sets [`scale`](Self::scale).
    #[must_use]
    pub fn with_scale(self, scale: f32) -> Self {
        Self { scale, ..self }
    }

    /// Sets the rule's [`heights`](LayerRule::heights).
    #[must_use]
    pub fn with_heights(self, lowest: f32, highest: f32) -> Self {
        Self { rule: self.rule.with_heights([lowest, highest]), ..self }
    }

    /// Sets the rule's [`slopes`](LayerRule::slopes).
    #[must_use]
    pub fn with_slopes(self, least: f32, greatest: f32) -> Self {
        Self { rule: self.rule.with_slopes([least, greatest]), ..self }
    }

    /// Sets the rule's [`softness`](LayerRule::softness).
    #[must_use]
    pub fn with_softness(self, softness: f32) -> Self {
        Self { rule: self.rule.with_softness(softness), ..self }
    }

    /// Sets the rule's [`paint_only`](LayerRule::paint_only).
    #[must_use]
    pub fn with_paint_only(self, paint_only: bool) -> Self {
        Self { rule: self.rule.with_paint_only(paint_only), ..self }
    }
}
