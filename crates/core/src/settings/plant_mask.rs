//! Where a game lets one kind of plant grow.

use std::sync::Arc;

#[cfg(feature = "reflect")]
use bevy_reflect::{ReflectDeserialize, ReflectSerialize};
use serde::{Deserialize, Serialize};

use crate::{
    error::{Result, require},
    limits::{MAX_KINDS, MAX_PICTURE_SIDE},
    sample::{ByteMap, Heightmap, MapFrame, MapSource},
};

/// Thins out one kind of instance: it keeps all of its places where the mask is 1, and none where
/// it is 0. No instance moves. The far woods' colour follows.
///
/// ```
/// use fractal_terrain::{PlantMask, Preset};
///
/// let clearing = PlantMask::from_fn("conifer", |[x, z]| f32::from(x * x + z * z > 500.0 * 500.0));
/// let settings = Preset::Highlands.settings().with_plant_mask(clearing);
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(
    feature = "reflect",
    derive(bevy_reflect::Reflect),
    reflect(opaque, Clone, PartialEq, Serialize, Deserialize)
)]
#[doc(alias("density map"))]
pub struct PlantMask {
    kind: String,
    pub(crate) source: MapSource<f32>,
}

impl PlantMask {
    /// A grey picture, stretched over the map's [`size`](crate::TerrainSettings::size), past which it has no
    /// effect. White is 1, or its highest value if that is more. It keeps up to [`MAX_PICTURE_SIDE`] pixels a side.
    pub fn new(kind: impl Into<String>, picture: &Heightmap) -> Self {
        let map =
            ByteMap::of_heights(picture, MAX_PICTURE_SIDE, |share| (255.0 * share).round() as u8);
        Self { kind: kind.into(), source: MapSource::Picture(map) }
    }

    /// A game's own function of any map point. NaN counts as 0. It must be quick, and always give the same.
    /// A preset cannot hold it, and a scene that is loaded must be given it again.
    pub fn from_fn(
        kind: impl Into<String>,
        share_at: impl Fn([f64; 2]) -> f32 + Send + Sync + 'static,
    ) -> Self {
        Self { kind: kind.into(), source: MapSource::Function(Some(Arc::new(share_at))) }
    }

    /// The [`name`](crate::ScatterRule::name) of the kind that it thins out.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// From 0 to 1.
    pub(crate) fn at(&self, frame: MapFrame, point: [f64; 2]) -> f32 {
        match &self.source {
            MapSource::Picture(map) if frame.distance_outside(point) == 0.0 => {
                frame.taps(map.size, point).read(&map.pixels) / 255.0
            }
            MapSource::Function(Some(share_at)) => Some(share_at(point))
                .filter(|&share| share > 0.0)
                .map_or(0.0, |share| share.min(1.0)),
            _ => 1.0,
        }
    }

    pub(crate) fn validate_all(masks: &[Self]) -> Result<()> {
        let found = format_args!("a list of {}", masks.len());
        require(
            masks.len() <= MAX_KINDS,
            "plant_masks",
            found,
            format_args!("at most {MAX_KINDS}"),
        )?;
        for (index, mask) in masks.iter().enumerate() {
            let is_new = masks[..index].iter().all(|other| other.kind != mask.kind);
            require(
                is_new,
                "plant_masks.kind",
                format_args!("{:?} twice", mask.kind),
                "named once",
            )?;
            mask.source.validate("plant_masks")?;
        }
        Ok(())
    }
}
