//! The ten built-in biomes. They are the defaults of a preset, so changing a number changes saved worlds.

mod cold;
mod dry;
mod green;
mod parts;

use super::biome::Biome;

impl Biome {
    /// `woodland`, `steppe`, `ridges`, `alps`, `fjords`, `tundra`, `canyons`, `mesas`, `dunes` and `karst`.
    pub fn built_in() -> Vec<Self> {
        vec![
            green::woodland(),
            dry::steppe(),
            green::ridges(),
            cold::alps(),
            cold::fjords(),
            cold::tundra(),
            dry::canyons(),
            dry::mesas(),
            dry::dunes(),
            green::karst(),
        ]
    }
}
