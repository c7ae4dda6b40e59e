mod lifting;
mod placing;
mod solid;
mod woods;

use super::{engine, support};
