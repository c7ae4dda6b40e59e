//! Asking where roads have bridges.

use bevy::prelude::*;
use fractal_terrain::{Bridge, TerrainError};

use super::{Ground, TerrainGround};

/// One span of a [road](crate::LayPath::road) that leaves the ground: over water, a gorge or another road.
///
/// Each is a child of its terrain, with the plain built-in bridge as its mesh. On that entity it is in the entity's own
/// space, so that a game's models can be its children. From [`TerrainGround::bridges`] it is in the world's.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_fractal_terrain::roads::BridgeSpan;
/// fn light_up(bridges: Query<(Entity, &BridgeSpan), Added<BridgeSpan>>, mut commands: Commands) {
///     for (bridge, span) in &bridges {
///         for end in span.ends() {
///             commands.spawn((PointLight::default(), Transform::from_translation(end + Vec3::Y * 4.0), ChildOf(bridge)));
///         }
///     }
/// }
/// ```
#[derive(Component, Clone, Debug, PartialEq)]
#[require(Transform, Visibility)]
#[non_exhaustive]
#[doc(alias("bridge", "viaduct"))]
pub struct BridgeSpan {
    /// The terrain.
    pub terrain: Entity,
    /// Two or more points along the middle of its deck. The first and the last are on the road's banks.
    pub deck: Vec<Vec3>,
    /// The width of its deck, which is the road's.
    pub width: f32,
    /// The most that its deck lies over the water or the ground.
    pub height: f32,
}

impl BridgeSpan {
    /// `units` are the lengths of one sample, and of a height of 1.
    pub(super) fn new(
        terrain: Entity,
        bridge: &Bridge,
        units: [f32; 2],
        place: impl Fn([f64; 3]) -> Vec3,
    ) -> Self {
        Self {
            terrain,
            deck: bridge.deck.iter().copied().map(place).collect(),
            width: bridge.width * units[0],
            height: bridge.height * units[1],
        }
    }

    /// The first and the last point of its deck.
    pub fn ends(&self) -> [Vec3; 2] {
        [self.deck.first(), self.deck.last()].map(|end| end.copied().unwrap_or_default())
    }
}

/// On a terrain, leaves its [bridges](BridgeSpan) with no mesh and no collider, for the game to give them its own.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default, Clone)]
#[type_path = "bevy_fractal_terrain"]
pub struct BuiltInBridgesDisabled;

impl Ground<'_, '_> {
    /// Like [`height`](Self::height), but on a bridge it is that of the deck. A deck counts if it is no higher than
    /// the position, so pass a point above the feet.
    pub fn floor(&self, position: Vec3) -> Option<f32> {
        self.all().filter_map(|terrain| terrain.floor(position)).reduce(f32::max)
    }
}

impl TerrainGround<'_> {
    /// As [`Ground::floor`].
    pub fn floor(&self, position: Vec3) -> Option<f32> {
        let [x, _, z] = self.placement.on_map(position);
        let bridges = self.land.bridges_in([x, z], [x, z]).unwrap_or_default();
        let decks = bridges.iter().filter_map(|bridge| {
            Some(self.placement.in_world([x, bridge.height_at([x, z])?, z]).y)
        });
        decks.filter(|&deck| deck <= position.y).chain(self.height(position)).reduce(f32::max)
    }

    /// Every bridge that comes into a rectangle of the world's x and z.
    ///
    /// # Errors
    /// As for [`Land::bridges_in`](crate::Land::bridges_in).
    pub fn bridges(&self, area: Rect) -> Result<Vec<BridgeSpan>, TerrainError> {
        let ([low, high], units) =
            (self.placement.area_on_map(area), self.placement.units().map(|unit| unit as f32));
        let span = |bridge: &Bridge| {
            BridgeSpan::new(self.entity, bridge, units, |point| self.placement.in_world(point))
        };
        Ok(self.land.bridges_in(low, high)?.iter().map(span).collect())
    }
}
