mod lifting;
mod solid;
mod woods;

use super::{engine, support};
