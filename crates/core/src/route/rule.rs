use std::{fmt, sync::Arc};

use crate::{
    builders::builders,
    error::{Result, require_within},
};

pub(super) type CostFunction = Arc<dyn Fn([f64; 2]) -> f32 + Send + Sync>;

/// What a road must keep to. Lengths are in the terrain's own units, or the world's in a game, and the defaults suit metres.
#[derive(Clone)]
#[non_exhaustive]
pub struct RouteRule {
    /// The road's width. Default 5.
    pub width: f32,
    /// The steepest rise for each unit along it, from 0.01 to 1. Default 0.12.
    pub max_grade: f32,
    /// That of its tightest bend. One with no room for the road's verge counts as larger. Default 15.
    pub turning_radius: f32,
    /// The deepest that it may cut into the ground. Default 20.
    pub max_cut: f32,
    /// The longest stretch of water or gorge that it may cross. With 0 it has no bridges. Default 300.
    pub max_bridge: f32,
    pub(super) cost: Option<CostFunction>,
}

impl Default for RouteRule {
    fn default() -> Self {
        Self {
            width: 5.0,
            max_grade: 0.12,
            turning_radius: 15.0,
            max_cut: 20.0,
            max_bridge: 300.0,
            cost: None,
        }
    }
}

builders!(RouteRule {
    with_width => width: f32,
    with_max_grade => max_grade: f32,
    with_turning_radius => turning_radius: f32,
    with_max_cut => max_cut: f32,
    with_max_bridge => max_bridge: f32,
});

impl RouteRule {
    /// Adds a cost of the game's own at each map point: 1 is worth a detour of as much again on level ground, and
    /// infinity keeps the road out. Anything below 0, or NaN, counts as 0. It is asked about once in each turning radius.
    #[must_use]
    pub fn with_cost(self, cost: impl Fn([f64; 2]) -> f32 + Send + Sync + 'static) -> Self {
        let earlier = self.cost.clone();
        let sum = move |point: [f64; 2]| {
            cost(point).max(0.0) + earlier.as_ref().map_or(0.0, |earlier| earlier(point))
        };
        Self { cost: Some(Arc::new(sum)), ..self }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        require_within("route.width", self.width, 1e-4, 1e6)?;
        require_within("route.max_grade", self.max_grade, 0.01, 1.0)?;
        require_within("route.turning_radius", self.turning_radius, 0.0, 1e6)?;
        require_within("route.max_cut", self.max_cut, 0.0, f32::INFINITY)?;
        require_within("route.max_bridge", self.max_bridge, 0.0, f32::INFINITY)
    }
}

impl fmt::Debug for RouteRule {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("RouteRule");
        fields
            .field("width", &self.width)
            .field("max_grade", &self.max_grade)
            .field("turning_radius", &self.turning_radius);
        fields
            .field("max_cut", &self.max_cut)
            .field("max_bridge", &self.max_bridge)
            .finish_non_exhaustive()
    }
}
