//! Asking about a lot of far ground, with pauses in which a browser can draw.

use bevy::{math::DVec2, prelude::*, tasks::futures_lite::future::yield_now};
use bevy_fractal_terrain::{Land, RiverLine, SampleWindow};

/// The demo's terrain, which is neither turned nor scaled.
pub struct Survey {
    pub land: Land,
    /// The map point at the world's origin.
    pub center: DVec2,
}

impl Survey {
    fn spacing(&self) -> f64 {
        self.land.settings().spacing.into()
    }

    pub fn in_world(&self, point: [f64; 2], height: f64) -> Vec3 {
        let level = ((DVec2::from(point) - self.center) * self.spacing()).as_vec2();
        Vec3::new(level.x, height as f32 * self.land.settings().height_scale, level.y)
    }

    /// Makes the tiles within so many samples, which a plain query would wait for.
    async fn prepare(&self, point: DVec2, reach: f64) {
        let corner = (point - reach).as_i64vec2();
        if let Ok(area) = SampleWindow::new(corner.into(), 2 * reach as u32 + 1, 1) {
            _ = self.land.prepare(area).await;
        }
        yield_now().await;
    }

    /// The ground above or below a position.
    pub async fn at(&self, position: Vec3) -> Option<Vec3> {
        let point = self.center + position.xz().as_dvec2() / self.spacing();
        self.prepare(point, 40.0).await;
        Some(self.in_world(point.into(), self.land.surface_at(point.into())?.height))
    }

    /// The rivers that come within `reach` of the world's origin.
    pub async fn rivers(&self, reach: f32) -> Option<Vec<RiverLine>> {
        let reach = f64::from(reach) / self.spacing();
        self.prepare(self.center, reach).await;
        self.land.rivers_in((self.center - reach).into(), (self.center + reach).into()).ok()
    }
}

/// The item with the highest score.
pub fn best<T>(scored: impl IntoIterator<Item = (f32, T)>) -> Option<(f32, T)> {
    scored.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))
}
