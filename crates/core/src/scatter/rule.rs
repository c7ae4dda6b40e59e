//! Where one kind of instance grows.

use crate::{
    builders::builders,
    error::{Result, require, require_rising, require_within},
    generator::hash::mix,
    layer::Layer,
    limits::{MAX_DENSITY, MAX_LAYERS},
};

/// Where one kind of instance grows, and how its members differ. Lengths are in the terrain's own units.
/// By default, on all dry ground. Instances thin out towards each limit, and never pass it.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
#[doc(alias("placement"))]
pub struct ScatterRule {
    /// With the terrain's seed, it picks the places. Give each kind its own.
    pub name: String,
    /// Instances for each square unit of ground that suits them, up to [`MAX_DENSITY`]. Raising it moves
    /// none that are there. Default 0.01.
    pub density: f32,
    /// The least distance between two of the kind, from 0 to 10,000. It leaves room for a density of
    /// about `0.3 / spacing²`. Default 0.
    pub spacing: f32,
    /// The lowest and highest normalised height, in [0, 1]. 0 and 1 set no limit.
    pub heights: [f32; 2],
    /// The least and greatest slope, from 0 to 90 degrees.
    pub slopes: [f32; 2],
    /// The layers that must make up most of the ground. With none, any will do.
    pub layers: Vec<Layer>,
    /// Keeps it to green ground, and to a part of the heights at which the palette is green: 0 is
    /// the lowest of them, and 1 the highest. One rule so suits any palette. Grey counts as green.
    pub green_belt: Option<[f32; 2]>,
    /// The greatest distance from a river or a lake, up to 1000.
    pub near_fresh_water: Option<f32>,
    /// The greatest distance from the sea, up to 1000. If both are set, either will do.
    pub near_sea: Option<f32>,
    /// The share of the land that its woods cover, in [0, 1]. The rest is clearings. Default 1.
    pub cover: f32,
    /// About the width of a wood, from 1 to 100,000. Default 250.
    pub wood_size: f32,
    /// The least and greatest scale, above 0 and up to 1000. Default 1 and 1.
    pub sizes: [f32; 2],
    /// The most that each is turned about the vertical, from 0 to 360 degrees. Default 360.
    pub turn: f32,
    /// How much their colours differ, in [0, 1]. Default 0.
    pub tint: f32,
    /// 0 stands upright, and 1 leans with the ground. Default 0.
    pub lean: f32,
    /// The colour of its woods from afar, in sRGB. The ground takes it on, so they reach the horizon.
    pub canopy: Option<[f32; 3]>,
    /// Up to 16 other kinds to keep away from. Its instances that are too near one of theirs are left
    /// out, and no others move. Default none.
    // Scenes that were saved before there was this field lack it.
    #[cfg_attr(feature = "reflect", reflect(default))]
    pub avoid: Vec<AvoidedKind>,
}

/// A kind that another keeps away from; see [`ScatterRule::with_avoid`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[cfg_attr(feature = "reflect", reflect(no_field_bounds), type_path = "fractal_terrain")]
#[non_exhaustive]
pub struct AvoidedKind {
    /// Where it grows. All its places count, also those that are removed or that it avoids itself.
    pub rule: ScatterRule,
    /// The least horizontal distance from each of its instances, from 0.001 to 100.
    pub distance: f32,
}

const MAX_AVOIDED: usize = 16;

builders!(ScatterRule {
    with_name => name: impl Into<String>,
    with_density => density: f32,
    with_spacing => spacing: f32,
    with_heights => heights: [f32; 2],
    with_slopes => slopes: [f32; 2],
    with_layers => layers: impl Into<Vec<Layer>>,
    with_green_belt => green_belt: [f32; 2],
    with_near_fresh_water => near_fresh_water: f32,
    with_near_sea => near_sea: f32,
    with_cover => cover: f32,
    with_wood_size => wood_size: f32,
    with_sizes => sizes: [f32; 2],
    with_turn => turn: f32,
    with_tint => tint: f32,
    with_lean => lean: f32,
    with_canopy => canopy: [f32; 3],
});

impl ScatterRule {
    /// The default rule, with this name.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            density: 0.01,
            spacing: 0.0,
            heights: [0.0, 1.0],
            slopes: [0.0, 90.0],
            layers: Vec::new(),
            green_belt: None,
            near_fresh_water: None,
            near_sea: None,
            cover: 1.0,
            wood_size: 250.0,
            sizes: [1.0; 2],
            turn: 360.0,
            tint: 0.0,
            lean: 0.0,
            canopy: None,
            avoid: Vec::new(),
        }
    }

    /// Adds to [`avoid`](Self::avoid): none of this kind stands within `distance` of one of `other`.
    #[must_use]
    pub fn with_avoid(mut self, other: &Self, distance: f32) -> Self {
        self.avoid
            .push(AvoidedKind { rule: Self { avoid: Vec::new(), ..other.clone() }, distance });
        self
    }

    /// Checks the rule.
    ///
    /// # Errors
    /// If one of its numbers is NaN or out of range.
    pub fn validate(&self) -> Result<()> {
        require_within("density", self.density, 0.0, MAX_DENSITY)?;
        require_within("spacing", self.spacing, 0.0, 1e4)?;
        require_rising("heights", self.heights, 1.0)?;
        require_rising("slopes", self.slopes, 90.0)?;
        require_rising("green_belt", self.green_belt.unwrap_or_default(), 1.0)?;
        require_rising("sizes", self.sizes, 1000.0)?;
        require(self.sizes[0] > 0.0, "sizes", format_args!("{:?}", self.sizes), "above 0")?;
        require_within("near_fresh_water", self.near_fresh_water.unwrap_or(0.0), 0.0, 1000.0)?;
        require_within("near_sea", self.near_sea.unwrap_or(0.0), 0.0, 1000.0)?;
        require_within("cover", self.cover, 0.0, 1.0)?;
        require_within("wood_size", self.wood_size, 1.0, 1e5)?;
        require_within("turn", self.turn, 0.0, 360.0)?;
        require_within("tint", self.tint, 0.0, 1.0)?;
        require_within("lean", self.lean, 0.0, 1.0)?;
        for channel in self.canopy.into_iter().flatten() {
            require_within("canopy", channel, 0.0, 1.0)?;
        }
        require_within("avoid", self.avoid.len(), 0, MAX_AVOIDED)?;
        for AvoidedKind { rule, distance } in &self.avoid {
            require(rule.name != self.name, "avoid", "the kind itself", "others; set `spacing`")?;
            require_within("avoid.distance", *distance, 0.001, 100.0)?;
            rule.validate()?;
        }
        require(
            self.layers.iter().all(|layer| !matches!(layer, Layer::Own(MAX_LAYERS..))),
            "layers",
            format_args!("{:?}", self.layers),
            format_args!("numbered below {MAX_LAYERS}"),
        )
    }

    /// Changing this moves every tree in every saved world.
    pub(super) fn key(&self, seed: u64) -> u64 {
        self.name.bytes().fold(mix(seed ^ 0x7363_6174), |key, byte| mix(key ^ u64::from(byte)))
    }
}
