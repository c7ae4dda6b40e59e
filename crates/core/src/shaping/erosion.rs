//! Wear by water and by gravity.

mod drainage;
mod flood;
mod hydraulic;
#[cfg(test)]
mod reference;
mod thermal;

pub use hydraulic::Erosion;
pub use thermal::ThermalErosion;
