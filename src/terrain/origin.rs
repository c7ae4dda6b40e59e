//! The floating origin.

use bevy::{
    math::{DVec2, I64Vec2},
    prelude::*,
};
use fractal_terrain::{TerrainSettings, limits::MAX_COORDINATE};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The map point at the terrain entity's position, in samples from the map's centre.
///
/// Far from the world's origin, `f32` positions tremble. Moving this instead, and everything else
/// back by as much, keeps the player near the origin. Nothing regenerates.
/// [`RecenterOrigin`](crate::RecenterOrigin) does both. Save it beside any world position.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Default, Clone)]
#[type_path = "bevy_fractal_terrain::placement"]
#[doc(alias("floating origin", "origin shift"))]
pub struct TerrainOrigin(pub I64Vec2);

impl TerrainOrigin {
    /// Moves the origin to the sample nearest `position`, in the terrain's own space, and returns
    /// the offset to subtract from everything that stands on the land.
    ///
    /// [`Ground`](crate::Ground) follows in `PostUpdate`, so shift after the frame's queries.
    #[must_use = "subtract this from the camera and from everything on the land"]
    pub fn recenter(&mut self, position: Vec3, spacing: f32) -> Vec3 {
        let samples = (position.xz() / spacing).round().as_i64vec2();
        self.0 = self.0.saturating_add(samples);
        Vec3::new(samples.x as f32, 0.0, samples.y as f32) * spacing
    }

    pub(crate) fn samples(self) -> DVec2 {
        self.0.as_dvec2().clamp(DVec2::splat(-MAX_COORDINATE), DVec2::splat(MAX_COORDINATE))
    }
}

// By hand, since vectors have serde only under Bevy's `serialize` feature.
impl Serialize for TerrainOrigin {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.to_array().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for TerrainOrigin {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        <[i64; 2]>::deserialize(deserializer).map(|samples| Self(samples.into()))
    }
}

/// The map point at a terrain entity's position while its origin is not shifted.
pub(crate) fn map_center(settings: &TerrainSettings) -> DVec2 {
    DVec2::from(settings.cells().map(f64::from)) / 2.0
}
