//! A world's colours where there is no shader: in vertices and pictures.

use super::{layer_set::LayerSet, splat_rule::SplatInputs};
use crate::{land::Land, layer::Layer, math::rough_degrees, sample::SampleWindow};

/// One point of the ground.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct GroundSample {
    pub height: f32,
    pub normal_y: f32,
}

impl Land {
    /// What the rules see of ground that is too far off for its hollows and banks to show.
    pub(crate) fn coarse_splat_inputs(
        &self,
        GroundSample { height, normal_y }: GroundSample,
    ) -> SplatInputs {
        let steepness = self.settings().steepness();
        SplatInputs {
            t: self.range().normalize(height),
            slope: rough_degrees(normal_y),
            above_fresh_water: 1.0,
            above_sea: self.sea_height().map_or(1e9, |sea| (height - sea) * steepness),
            ..SplatInputs::default()
        }
    }

    /// Gives `visit` each layer at each point of a window of a world, with its colour and its share.
    /// `None` if the land is no world.
    pub(crate) fn visit_biome_layers(
        &self,
        window: SampleWindow,
        ground: impl Fn(usize) -> GroundSample,
        mut visit: impl FnMut(usize, Layer, [f32; 3], f32),
    ) -> Option<()> {
        let (cover, cooling) = (self.geography()?.cover(window), self.cooling());
        let points = cover.over(window);
        for (biome, shares) in cover.biomes_near(window) {
            let rules = LayerSet::default().rules_in(self, Some(*biome));
            for (index, mut bare) in shares.over(window).into_iter().enumerate() {
                let sample = ground(index);
                let inputs = self
                    .coarse_splat_inputs(sample)
                    .covered(points[index], cooling * sample.height);
                for rule in rules.iter().rev() {
                    if bare <= 0.0 {
                        break;
                    }
                    let share = bare * rule.weight(inputs);
                    visit(index, rule.layer, rule.color.unwrap_or_default(), share);
                    bare -= share;
                }
            }
        }
        Some(())
    }

    /// The linear colour of the dry ground at each point of a window of a world.
    pub(crate) fn biome_colors(
        &self,
        window: SampleWindow,
        ground: impl Fn(usize) -> GroundSample,
    ) -> Option<Vec<[f32; 4]>> {
        let mut colors = self.geography().map(|_| vec![[0.0, 0.0, 0.0, 1.0]; window.samples()])?;
        self.visit_biome_layers(window, ground, |index, _, color, share| {
            colors[index].iter_mut().zip(color).for_each(|(sum, channel)| *sum += share * channel);
        })?;
        Some(colors)
    }
}
