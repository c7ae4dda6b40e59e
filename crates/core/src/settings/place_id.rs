use serde::{Deserialize, Serialize};

/// Names one scattered instance. It stays the same while the seed and the kind's name do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[doc(alias("instance id"))]
pub struct PlaceId(pub u64);
