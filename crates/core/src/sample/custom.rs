use std::{fmt, sync::Arc};

#[cfg(feature = "reflect")]
use bevy_reflect::{ReflectDeserialize, ReflectSerialize};
use serde::{Deserialize, Serialize};

use super::HeightSource;
use crate::error::{Result, TerrainError};

/// A game's own [`HeightSource`], as settings hold it. Only clones of one another are equal.
///
/// Code cannot be saved. In a Bevy scene this leaves a gap, which makes the settings invalid until
/// the game gives them their source again.
#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(
    feature = "reflect",
    derive(bevy_reflect::Reflect),
    reflect(opaque, Clone, PartialEq, Serialize, Deserialize)
)]
pub struct CustomSource {
    #[serde(skip)]
    source: Option<Arc<dyn HeightSource>>,
}

impl CustomSource {
    /// Wraps a source.
    pub fn new(source: impl HeightSource) -> Self {
        Self { source: Some(Arc::new(source)) }
    }

    pub(crate) fn source(&self) -> Result<Arc<dyn HeightSource>> {
        self.source.clone().ok_or_else(|| {
            let found = "a custom source that a saved scene could not hold";
            TerrainError::setting(
                "generator",
                found,
                "given again after loading, with `with_source`",
            )
        })
    }
}

impl PartialEq for CustomSource {
    fn eq(&self, other: &Self) -> bool {
        let address =
            |custom: &Self| custom.source.as_ref().map(|source| Arc::as_ptr(source).cast::<()>());
        address(self) == address(other)
    }
}

impl fmt::Debug for CustomSource {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("CustomSource")
    }
}
