#![allow(dead_code, unused_imports, reason = "each test file uses a part")]

mod archives;
pub mod levels;
mod maps;
pub mod tiff_pages;

pub use archives::*;
pub use maps::*;
use proptest::test_runner::{Config, RngSeed};

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
