//! Asking what is underfoot.

use bevy::prelude::*;
use fractal_terrain::LayerShares;

use super::{Ground, TerrainGround};

impl Ground<'_, '_> {
    /// What the highest ground straight above or below a position is made of, as its
    /// [`TerrainMaterial`](crate::TerrainMaterial) draws it, or as a default one would. It needs no renderer.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_fractal_terrain::{Layer, prelude::*};
    /// fn footstep(ground: &Ground, foot: Vec3) -> &'static str {
    ///     match ground.layers(foot).map(|layers| layers.main()) {
    ///         Some(Layer::Snow) => "crunch.ogg",
    ///         Some(Layer::Rock | Layer::Scree) => "clack.ogg",
    ///         _ => "thud.ogg",
    ///     }
    /// }
    /// ```
    pub fn layers(&self, position: Vec3) -> Option<LayerShares> {
        self.of(self.at(position)?.terrain)?.layers(position)
    }
}

impl TerrainGround<'_> {
    /// As [`Ground::layers`].
    pub fn layers(&self, position: Vec3) -> Option<LayerShares> {
        let (point, _) = self.under(position)?;
        self.land.layers_at([point.x, point.z], self.layers)
    }
}
