use serde::{Deserialize, Serialize};

use crate::{
    builders::builders,
    error::{Result, require_between, require_rising, require_within},
};

/// The numbers from which running water shapes a biome's land. Across a border the numbers blend,
/// so both sides share one river network. Lengths are in metres, at a roughness of 0.5.
///
/// *Uplift* is the slope of ground on which no water has gathered: 0.03 is a plain, 0.4 hills and 2 high mountains.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct Landform {
    /// The uplift on the world's plains, and along its ranges, from 0 to 4. Default 0.05 and 1.
    pub uplift: [f32; 2],
    /// The uplift that hills add, which are about 2 km apart, from 0 to 4. Default 0.5.
    pub hills: f32,
    /// The uplift that long parallel folds add, which are 1.5 km apart, from 0 to 4. Default 0.
    pub folds: f32,
    /// The uplift that sharp-edged patches of hard rock add, from 0 to 4. Under a
    /// [`plateau`](Self::plateau) they are mesas. Default 0.
    pub outcrops: f32,
    /// The uplift that is added along the coast, from 0 to 4. Under a plateau it makes cliffs. Default 0.
    pub sea_cliffs: f32,
    /// The square metres that water drains before it starts to cut, from 500 to 200,000. More gives
    /// fewer gullies and higher land. Default 5600.
    pub channel_area: f32,
    /// The steepest slope that uplift alone gives, from 5 to 70 degrees. Default 42.
    pub max_slope: f32,
    /// The square kilometres that a river drains before it runs nearly level, from 0.1 to 1000. Default 50.
    pub trunk_area: f32,
    /// Half the width of the glacial trough along such a river, from 0 to 500. Default 0.
    pub trough_width: f32,
    /// The least height of the valleys' floors, from -200 to 1000. Below 0 the sea drowns them. Default 0.
    pub base_level: f32,
    /// The lowest and highest height of an old surface that the valleys are cut into, from 0 to 3000.
    pub plateau: [f32; 2],
    /// The share of their slope that hills keep above the plateau, from 0 to 1. Default 1, which is no plateau.
    pub plateau_relief: f32,
    /// How much level beds of hard and soft rock make cliffs, ledges and falls, from 0 to 1. Default 0.
    pub strata: f32,
    /// From 0, for sharp crests, to 1, for round ones. Default 0.6.
    pub softness: f32,
    /// How rough steep ground is, from 0 to 2. Default 1.
    pub crags: f32,
    /// The height of dunes, from 0 to 100. They lie 350 apart. Default 0.
    pub dunes: f32,
    /// The height of karst towers, from 0 to 400. They are about 200 wide. Default 0.
    pub towers: f32,
    /// The share of the rain that runs off in streams, from 0 to 2. Default 1.
    pub runoff: f32,
    /// What [`Rivers::lakes`](crate::Rivers::lakes) is multiplied by, from 0 to 30. With more,
    /// smaller streams have them too. Default 1.
    pub lakes: f32,
    /// What the width of flood plains is multiplied by, from 0 to 2. Default 1.
    pub flood_plains: f32,
}

impl Default for Landform {
    fn default() -> Self {
        Self {
            uplift: [0.05, 1.0],
            hills: 0.5,
            folds: 0.0,
            outcrops: 0.0,
            sea_cliffs: 0.0,
            channel_area: 5600.0,
            max_slope: 42.0,
            trunk_area: 50.0,
            trough_width: 0.0,
            base_level: 0.0,
            plateau: [0.0; 2],
            plateau_relief: 1.0,
            strata: 0.0,
            softness: 0.6,
            crags: 1.0,
            dunes: 0.0,
            towers: 0.0,
            runoff: 1.0,
            lakes: 1.0,
            flood_plains: 1.0,
        }
    }
}

builders!(Landform {
    with_uplift => uplift: [f32; 2],
    with_hills => hills: f32,
    with_folds => folds: f32,
    with_outcrops => outcrops: f32,
    with_sea_cliffs => sea_cliffs: f32,
    with_channel_area => channel_area: f32,
    with_max_slope => max_slope: f32,
    with_trunk_area => trunk_area: f32,
    with_trough_width => trough_width: f32,
    with_base_level => base_level: f32,
    with_plateau => plateau: [f32; 2],
    with_plateau_relief => plateau_relief: f32,
    with_strata => strata: f32,
    with_softness => softness: f32,
    with_crags => crags: f32,
    with_dunes => dunes: f32,
    with_towers => towers: f32,
    with_runoff => runoff: f32,
    with_lakes => lakes: f32,
    with_flood_plains => flood_plains: f32,
});

impl Landform {
    pub(super) fn validate(&self) -> Result<()> {
        macro_rules! within {
            ($($field:ident: $least:literal to $most:literal),* $(,)?) => {
                $(require_within(concat!("world.biomes.landform.", stringify!($field)), self.$field, $least, $most)?;)*
            };
        }
        within!(
            hills: 0.0 to 4.0,
            folds: 0.0 to 4.0,
            outcrops: 0.0 to 4.0,
            sea_cliffs: 0.0 to 4.0,
            channel_area: 500.0 to 200_000.0,
            max_slope: 5.0 to 70.0,
            trunk_area: 0.1 to 1000.0,
            trough_width: 0.0 to 500.0,
            base_level: -200.0 to 1000.0,
            plateau_relief: 0.0 to 1.0,
            strata: 0.0 to 1.0,
            softness: 0.0 to 1.0,
            crags: 0.0 to 2.0,
            dunes: 0.0 to 100.0,
            towers: 0.0 to 400.0,
            runoff: 0.0 to 2.0,
            lakes: 0.0 to 30.0,
            flood_plains: 0.0 to 2.0,
        );
        require_between("world.biomes.landform.uplift", self.uplift, [0.0, 4.0])?;
        require_rising("world.biomes.landform.plateau", self.plateau, 3000.0)
    }
}
