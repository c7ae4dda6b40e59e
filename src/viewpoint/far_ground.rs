//! Asking about a lot of far ground, with pauses in which a browser can draw.

use bevy::{math::DVec2, prelude::*, tasks::futures_lite::future::yield_now};
use fractal_terrain::{Land, LayerSet, RiverLine, SampleWindow, ScatterRule};

/// Positions here are in the terrain's own units, from `center`.
pub(super) struct FarGround {
    pub land: Land,
    /// A map point.
    pub center: DVec2,
}

impl FarGround {
    fn spacing(&self) -> f64 {
        self.land.settings().spacing.into()
    }

    pub fn in_world(&self, point: [f64; 2], height: f64) -> Vec3 {
        let horizontal = ((DVec2::from(point) - self.center) * self.spacing()).as_vec2();
        Vec3::new(horizontal.x, height as f32 * self.land.settings().height_scale, horizontal.y)
    }

    fn on_map(&self, position: Vec3) -> DVec2 {
        self.center + position.xz().as_dvec2() / self.spacing()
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
        let point = self.on_map(position);
        self.prepare(point, 40.0).await;
        Some(self.in_world(point.into(), self.land.surface_at(point.into())?.height))
    }

    /// Where a rule puts things, in the square within `reach` of a position.
    pub async fn scattered(&self, rule: &ScatterRule, around: Vec3, reach: f32) -> Vec<Vec3> {
        let reach = f64::from(reach) / self.spacing();
        let parts = (reach / 128.0).ceil().min(32.0) as i32;
        let (corner, side) = (self.on_map(around) - reach, 2.0 * reach / f64::from(parts));
        let mut found = Vec::new();
        for part in 0..parts * parts {
            let low = corner + side * ivec2(part % parts, part / parts).as_dvec2();
            self.prepare(low + side / 2.0, side / 2.0).await;
            let places =
                self.land.places_in(rule, &LayerSet::default(), low.into(), (low + side).into());
            found.extend(
                places
                    .iter()
                    .flatten()
                    .map(|place| self.in_world(place.point, place.height.into())),
            );
        }
        found
    }

    /// The rivers that come within `reach` of the centre.
    pub async fn rivers(&self, reach: f32) -> Option<Vec<RiverLine>> {
        let reach = f64::from(reach) / self.spacing();
        self.prepare(self.center, reach).await;
        self.land.rivers_in((self.center - reach).into(), (self.center + reach).into()).ok()
    }
}

/// The item with the highest score.
pub(super) fn best<T>(scored: impl IntoIterator<Item = (f32, T)>) -> Option<(f32, T)> {
    scored.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))
}
