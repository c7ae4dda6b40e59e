//! What a terrain's chunks need to know of its plants.

use fractal_terrain::{Land, LayerSet, ScatterRule, TerrainError, internal::Canopy};

/// The kinds that colour a terrain's ground.
#[derive(Debug, PartialEq)]
pub(crate) struct CanopyRules {
    rules: Vec<ScatterRule>,
    pub layers: LayerSet,
}

impl CanopyRules {
    /// `None` if no valid rule has a canopy.
    pub fn new(mut rules: Vec<ScatterRule>, layers: &LayerSet) -> Option<Self> {
        rules.retain(|rule| rule.canopy.is_some() && rule.validate().is_ok());
        (!rules.is_empty()).then(|| Self { rules, layers: layers.clone() })
    }

    pub fn over(&self, land: &Land) -> Result<Canopy, TerrainError> {
        Canopy::new(land, &self.rules, &self.layers)
    }
}

/// The land that the instances on show were placed for.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum PlantsOnShow {
    #[default]
    None,
    On(Land),
    /// Some are placeholders, left from earlier land.
    Mixed,
}

impl PlantsOnShow {
    /// Whether any would have to be moved to stand on this land.
    pub fn must_move_onto(&self, land: &Land) -> bool {
        match self {
            Self::None => false,
            Self::On(own) => !same_shape(own, land),
            Self::Mixed => true,
        }
    }
}

/// Whether what stands on one stands on the other, away from edits.
pub(crate) fn same_shape(before: &Land, after: &Land) -> bool {
    let (old, new) = (before.settings(), after.settings());
    before == after
        || (old.same_relief(new)
            && (old.spacing, old.height_scale) == (new.spacing, new.height_scale))
}
