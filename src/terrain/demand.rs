//! Where a game is about to ask for ground.

use bevy::{prelude::*, transform::helper::TransformHelper};
use fractal_terrain::{Land, Prepared, SampleWindow, TerrainError, limits::MAX_COORDINATE};

use super::{Lens, Placement, TerrainOrigin, TerrainViewer};

/// Gullies around each viewer and body that are ready before it gets there.
const MARGIN: f64 = 48.0;
/// The most gullies around one entity.
const MAX_REACH: f64 = 1024.0;
/// The furthest that ground is kept around one body, in samples.
pub(crate) const MAX_BODY_REACH: f64 = 512.0;

/// Has the ground around this entity made in the background, and keeps it, so that queries there
/// never wait. Only land with rivers needs that, and viewers and bodies do it by themselves.
///
/// Put one where a player is about to teleport, and wait for
/// [`Ground::is_prepared`](crate::Ground::is_prepared).
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default, Clone)]
#[require(Transform)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain"]
#[doc(alias("preload", "prefetch"))]
pub struct PrepareGround {
    /// The distance to cover, in world units, up to 1024 gullies. 48 gullies are added. Default 0.
    pub radius: f32,
}

impl PrepareGround {
    /// Sets [`radius`](Self::radius).
    #[must_use]
    pub fn with_radius(self, radius: f32) -> Self {
        Self { radius }
    }
}

/// This frame's positions, in world space.
#[derive(Resource, Clone, Default)]
pub(crate) struct Demand {
    /// Those that are marked, or else the active cameras.
    pub viewers: Vec<Viewer>,
    pub bodies: Vec<Disc>,
    /// Those that have [`PrepareGround`].
    requests: Vec<Disc>,
}

#[derive(Clone, Copy)]
pub(crate) struct Disc {
    pub center: Vec3,
    pub radius: f32,
}

/// How soon ground is needed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Urgency {
    /// Right around each viewer, body and request. New land is shown only once this is ready.
    Now,
    /// The rest of each request, which holds nothing up.
    Later,
}

#[derive(Clone, Copy)]
pub(crate) struct Viewer {
    pub position: Vec3,
    pub forward: Vec3,
    pub lens: Lens,
}

pub(super) fn gather(
    viewers: Query<Entity, With<TerrainViewer>>,
    cameras: Query<(Entity, &Camera), With<Camera3d>>,
    lenses: Query<(&Camera, Option<&Projection>)>,
    requests: Query<(Entity, &PrepareGround)>,
    transforms: TransformHelper,
    mut demand: ResMut<Demand>,
) {
    let position =
        |entity: Entity| Some(transforms.compute_global_transform(entity).ok()?.translation());
    let viewer = |entity: Entity| {
        let pose = transforms.compute_global_transform(entity).ok()?.affine();
        let lens =
            lenses.get(entity).map(|(camera, projection)| Lens::of(Some(camera), projection));
        Some(Viewer {
            position: pose.translation.into(),
            forward: pose.transform_vector3(Vec3::NEG_Z).normalize_or(Vec3::NEG_Z),
            lens: lens.unwrap_or_default(),
        })
    };
    let stand_ins = cameras.iter().filter(|(_, camera)| camera.is_active && viewers.is_empty());
    demand.viewers =
        viewers.iter().chain(stand_ins.map(|(entity, _)| entity)).filter_map(viewer).collect();
    let disc =
        |(entity, &PrepareGround { radius })| Some(Disc { center: position(entity)?, radius });
    demand.requests = requests.iter().filter_map(disc).collect();
}

impl Demand {
    /// The parts of a land to have ready. They move in strides, so that they seldom change.
    pub fn areas(
        &self,
        land: &Land,
        origin: TerrainOrigin,
        transform: GlobalTransform,
        urgency: Urgency,
    ) -> Vec<SampleWindow> {
        let settings = land.settings();
        let (Some(gully), Some(placement)) =
            (land.gully_size().map(f64::from), Placement::new(settings, origin, transform))
        else {
            return Vec::new();
        };
        let stride = 16.0 * gully;
        let area = |Disc { center, radius }: Disc, most: f64| {
            let point = placement.map_from_world.transform_point3(center.as_dvec3()).xz();
            let reach = (f64::from(radius.max(0.0)) * placement.samples_per_unit()).min(most)
                + MARGIN * gully;
            let (mut low, mut high) = (point - reach, point + reach);
            if !settings.endless {
                (low, high) =
                    (low.max(default()), high.min(UVec2::from(settings.cells()).as_dvec2()));
            }
            let on_map =
                point.abs().cmple([MAX_COORDINATE; 2].into()).all() && low.cmple(high).all();
            let (first, last) = ((low / stride).floor(), (high / stride).ceil());
            let origin = (first * stride).as_i64vec2();
            on_map.then(|| {
                SampleWindow::new(
                    origin.into(),
                    (last - first + 1.0).as_uvec2().to_array(),
                    stride as u32,
                )
                .ok()
            })?
        };
        let mut areas: Vec<_> = match urgency {
            Urgency::Now => {
                let viewers =
                    self.viewers.iter().map(|viewer| Disc { center: viewer.position, radius: 0.0 });
                let points =
                    viewers.chain(self.requests.iter().copied()).filter_map(|disc| area(disc, 0.0));
                points
                    .chain(self.bodies.iter().filter_map(|&body| area(body, MAX_BODY_REACH)))
                    .collect()
            }
            Urgency::Later => {
                let wide = self.requests.iter().filter(|request| request.radius > 0.0);
                wide.filter_map(|&request| area(request, MAX_REACH * gully)).collect()
            }
        };
        areas.sort_unstable_by_key(|area| (area.origin(), area.samples()));
        areas.dedup();
        areas
    }
}

pub(crate) async fn prepare_all(
    land: &Land,
    areas: Vec<SampleWindow>,
) -> Result<Vec<Prepared>, TerrainError> {
    let mut prepared = Vec::new();
    for area in areas {
        prepared.push(land.prepare(area).await?);
    }
    Ok(prepared)
}
