//! A terrain's layers: the built-in ones, and a game's own over them.

use super::{
    biome_rules, built_in_rules,
    splat_rule::{Shifts, SplatRule, SplatRules, band},
};
use crate::{
    builders::builders,
    error::{Result, require, require_rising, require_within},
    land::Land,
    layer::Layer,
    limits::MAX_LAYERS,
    world::Biome,
};

/// Where one of a game's own layers lies. By default, everywhere.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
#[doc(alias("splat rule"))]
pub struct LayerRule {
    /// The lowest and highest normalised height, in [0, 1]. 0 and 1 set no limit.
    pub heights: [f32; 2],
    /// The least and greatest slope, from 0 to 90 degrees.
    pub slopes: [f32; 2],
    /// How wide and ragged its borders are, from 0 to 1. Default 0.3.
    pub softness: f32,
    /// With `true`, it lies only where it is [painted](crate::Brush::Paint). Default `false`.
    pub paint_only: bool,
}

impl Default for LayerRule {
    fn default() -> Self {
        Self { heights: [0.0, 1.0], slopes: [0.0, 90.0], softness: 0.3, paint_only: false }
    }
}

builders!(LayerRule { with_heights => heights: [f32; 2], with_slopes => slopes: [f32; 2], with_softness => softness: f32, with_paint_only => paint_only: bool });

impl LayerRule {
    fn validate(&self) -> Result<()> {
        require_rising("layers.heights", self.heights, 1.0)?;
        require_rising("layers.slopes", self.slopes, 90.0)?;
        require_within("layers.softness", self.softness, 0.0, 1.0)
    }

    fn splat_rule(&self, number: usize) -> SplatRule {
        let soft = self.softness.max(0.01);
        let within = |[low, high]: [f32; 2], most: f32, blur: f32| {
            band((low > 0.0).then_some(low), (high < most).then_some(high), blur)
        };
        SplatRule {
            heights: within(self.heights, 1.0, 0.06 * soft),
            slopes: within(self.slopes, 90.0, 12.0 * soft),
            shifts: Shifts::noise(0.04 * soft, 8.0 * soft),
            ..SplatRule::of(Layer::Own(number), None)
        }
    }
}

/// The layers of one terrain: the built-in ones, and a game's own over them.
#[derive(Clone, Debug, Default, PartialEq)]
#[doc(alias("splat rules"))]
pub struct LayerSet {
    own: Vec<LayerRule>,
    splat: bool,
}

impl LayerSet {
    /// Each of a game's layers lies over those before it.
    ///
    /// # Errors
    /// If a rule is out of range, or there are more than [`MAX_LAYERS`].
    pub fn new(own: impl IntoIterator<Item = LayerRule>) -> Result<Self> {
        let own: Vec<_> = own.into_iter().take(MAX_LAYERS + 1).collect();
        require(
            own.len() <= MAX_LAYERS,
            "layers",
            "longer",
            format_args!("a list of at most {MAX_LAYERS}"),
        )?;
        own.iter().try_for_each(LayerRule::validate)?;
        Ok(Self { own, splat: false })
    }

    /// With `true`, the built-in layers are only the four of
    /// [`Paint::splat_weights`](crate::Paint::splat_weights), and lie where it puts them.
    #[must_use]
    pub fn with_splat(self, splat: bool) -> Self {
        Self { splat, ..self }
    }

    /// The count of the game's own layers.
    pub(crate) fn own_count(&self) -> usize {
        self.own.len()
    }

    /// The first of the game's layers that shows, if it hides all below it.
    pub(crate) fn bottom(&self) -> Option<usize> {
        self.own.iter().rposition(|rule| {
            (rule.heights, rule.slopes, rule.paint_only) == ([0.0, 1.0], [0.0, 90.0], false)
        })
    }

    /// The same, but that a layer which a biome names lies only where biomes put it.
    fn on(&self, land: &Land) -> Self {
        let mut set = self.clone();
        for layer in land.biomes().iter().flat_map(|biome| &biome.layers) {
            if let Layer::Own(number) = layer.layer
                && let Some(rule) = set.own.get_mut(number)
            {
                rule.paint_only = true;
            }
        }
        set
    }

    /// With the rules of only these biomes.
    fn rules_of(&self, land: &Land, biomes: &[Biome]) -> SplatRules {
        let set = self.on(land);
        let bare = || SplatRules {
            splat_rules: Vec::new(),
            biomes: Vec::new(),
            stops: land.paint().stops.clone(),
        };
        let mut made = match set.bottom() {
            Some(_) => bare(),
            None if !biomes.is_empty() => biomes.iter().fold(bare(), |mut made, biome| {
                let first = made.splat_rules.len();
                let layers = biome.layers.iter().enumerate();
                made.splat_rules.extend(
                    layers.map(|(number, layer)| biome_rules::splat_rule(layer, number == 0)),
                );
                made.biomes.push(first..made.splat_rules.len());
                made
            }),
            None if set.splat => built_in_rules::four_textures(land),
            None => built_in_rules::natural(land),
        };
        let own = set.own.iter().enumerate().skip(set.bottom().unwrap_or(0));
        made.splat_rules.extend(
            own.filter(|(_, rule)| !rule.paint_only).map(|(number, rule)| rule.splat_rule(number)),
        );
        made
    }

    pub(crate) fn splat_rules(&self, land: &Land) -> SplatRules {
        self.rules_of(land, land.biomes())
    }

    /// Those that hold in one biome of a world, or on land that has none.
    pub(crate) fn rules_in(&self, land: &Land, biome: Option<usize>) -> Vec<SplatRule> {
        self.rules_of(land, biome.map_or(&[], |biome| &land.biomes()[biome..=biome])).splat_rules
    }
}
