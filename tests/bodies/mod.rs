mod lifting;
mod solid;

use super::{engine, support};
