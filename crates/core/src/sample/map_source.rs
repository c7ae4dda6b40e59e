//! What a biome map or a mask reads: a picture, or a game's own function.

use std::{fmt, sync::Arc};

use serde::{Deserialize, Serialize};

use super::ByteMap;
use crate::error::{Result, require};

#[derive(Clone, Serialize, Deserialize)]
#[serde(bound = "")]
pub(crate) enum MapSource<T> {
    Picture(ByteMap),
    /// Of a map point. Code cannot be saved, so a scene that is loaded has `None`.
    Function(#[serde(skip)] Option<Arc<dyn Fn([f64; 2]) -> T + Send + Sync>>),
}

impl<T> MapSource<T> {
    pub fn validate(&self, field: &'static str) -> Result<()> {
        let found = "a function that a saved scene could not hold";
        require(!matches!(self, Self::Function(None)), field, found, "given again after loading")
    }

    /// `None` for a function.
    pub fn digest(&self) -> Option<u64> {
        match self {
            Self::Picture(map) => Some(map.digest),
            Self::Function(_) => None,
        }
    }

    /// The bytes that it takes in a preset. `None` if none can hold it.
    pub fn stored_bytes(&self) -> Option<usize> {
        match self {
            Self::Picture(map) => Some(map.pixels.len() * 4 / 3),
            Self::Function(_) => None,
        }
    }
}

/// Only clones of one function are equal.
impl<T> PartialEq for MapSource<T> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Picture(ours), Self::Picture(theirs)) => ours == theirs,
            (Self::Function(Some(ours)), Self::Function(Some(theirs))) => Arc::ptr_eq(ours, theirs),
            (ours, theirs) => {
                matches!((ours, theirs), (Self::Function(None), Self::Function(None)))
            }
        }
    }
}

impl<T> fmt::Debug for MapSource<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Picture(map) => map.fmt(formatter),
            Self::Function(_) => formatter.write_str("a function"),
        }
    }
}
