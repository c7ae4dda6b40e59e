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
