//! Wear by water and by gravity.

mod drainage;
mod hydraulic;
mod thermal;

pub use hydraulic::Erosion;
pub use thermal::ThermalErosion;
