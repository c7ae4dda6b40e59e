//! Finding the way for a road, in the background.

use std::{collections::VecDeque, fmt, sync::Arc};

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use fractal_terrain::{Land, Route, RouteRule, TerrainError, internal::InnerLand};

use super::LayPath;
use crate::{
    compat::OnRemove,
    config::TerrainSystems,
    task::{BackgroundTask, Workers},
    terrain::{Placement, Terrain, TerrainStatus},
};

pub(super) fn plugin(app: &mut App) {
    app.add_observer(enqueue)
        .add_observer(|event: OnRemove<Terrain>, mut commands: Commands| {
            commands.entity(event.entity).try_remove::<RouteQueue>();
        })
        .add_systems(
            PostUpdate,
            advance.after(TerrainSystems::Dress).before(TerrainSystems::Inherit),
        );
}

/// Trigger this to have the way for a road found, in the background and in world units. It ends in a [`RouteFound`] or a [`RouteFailed`].
///
/// A terrain finds one route at a time, in order, each on finished land that has every edit before it. So a road that is
/// laid for one route is there for the next to follow.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_fractal_terrain::{prelude::*, roads::*};
/// fn join(mut commands: Commands, from: GroundPoint, to: GroundPoint) {
///     commands.trigger(FindRoute::new(from.terrain, from.position, to.position));
/// }
///
/// fn build(found: On<RouteFound>, mut commands: Commands) {
///     commands.trigger(found.road());
/// }
/// ```
#[derive(EntityEvent, Clone)]
#[non_exhaustive]
#[doc(alias("pathfinding", "road"))]
pub struct FindRoute {
    /// The terrain.
    pub entity: Entity,
    /// The road starts on the ground straight above or below this.
    pub from: Vec3,
    /// And it ends likewise.
    pub to: Vec3,
    /// What it must keep to.
    pub rule: RouteRule,
    /// Any number of the game's own, which the answer has too. Default 0.
    pub id: u64,
    cost: Option<Arc<dyn Fn(Vec2) -> f32 + Send + Sync>>,
}

impl FindRoute {
    /// A route on the terrain `entity`, by the default rule.
    pub fn new(entity: Entity, from: Vec3, to: Vec3) -> Self {
        Self { entity, from, to, rule: default(), id: 0, cost: None }
    }

    /// Sets [`rule`](Self::rule).
    #[must_use]
    pub fn with_rule(self, rule: RouteRule) -> Self {
        Self { rule, ..self }
    }

    /// Sets [`id`](Self::id).
    #[must_use]
    pub fn with_id(self, id: u64) -> Self {
        Self { id, ..self }
    }

    /// Like [`RouteRule::with_cost`], for the world's x and z as they are when this is triggered.
    #[must_use]
    pub fn with_cost(self, cost: impl Fn(Vec2) -> f32 + Send + Sync + 'static) -> Self {
        Self { cost: Some(Arc::new(cost)), ..self }
    }
}

impl fmt::Debug for FindRoute {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("FindRoute");
        fields.field("entity", &self.entity).field("from", &self.from).field("to", &self.to);
        fields.field("rule", &self.rule).field("id", &self.id).finish_non_exhaustive()
    }
}

/// The answer to a [`FindRoute`]. Nothing has been laid yet.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct RouteFound {
    /// The terrain.
    pub entity: Entity,
    /// That of the request.
    pub id: u64,
    /// Along the middle of the road, in world space as it is now.
    pub points: Vec<Vec3>,
    /// That of the request's rule.
    pub width: f32,
}

impl RouteFound {
    /// The event that lays it.
    pub fn road(&self) -> LayPath {
        LayPath::road(self.entity, self.points.clone(), self.width)
    }
}

/// A [`FindRoute`] has no answer.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct RouteFailed {
    /// The terrain.
    pub entity: Entity,
    /// That of the request.
    pub id: u64,
    /// Why not.
    pub error: TerrainError,
}

/// It is neither cloned nor saved: the game that asked is the one that listens.
#[derive(Component, Default)]
struct RouteQueue {
    /// Each with where its terrain was when it came, if it had land by then.
    requests: VecDeque<(FindRoute, Option<Placement>)>,
    /// The count of edits that the land must have for the first, so that more of them do not keep it waiting.
    edits: Option<usize>,
    search: Option<(Land, BackgroundTask<Route>)>,
}

fn enqueue(
    event: On<FindRoute>,
    terrains: Query<Option<&TerrainStatus>, (With<Terrain>, Allow<Disabled>)>,
    mut commands: Commands,
) {
    let request @ FindRoute { entity, id, .. } = event.event().clone();
    let Ok(status) = terrains.get(entity) else {
        let error = TerrainError::NoRoute(format!(
            "{entity} is not a terrain; pass the entity that has the `Terrain`"
        ));
        return commands.trigger(RouteFailed { entity, id, error });
    };
    let placement = status.and_then(|status| status.placement);
    commands.entity(entity).queue_silenced(move |mut terrain: EntityWorldMut| {
        terrain
            .entry::<RouteQueue>()
            .or_default()
            .get_mut()
            .requests
            .push_back((request, placement));
    });
}

fn search(
    request: &FindRoute,
    land: &Land,
    placement: Placement,
    workers: &Workers,
) -> BackgroundTask<Route> {
    let ends = [request.from, request.to].map(|end| placement.on_map(end)).map(|[x, _, z]| [x, z]);
    let rule = match request.cost.clone() {
        Some(cost) => {
            request.rule.clone().with_cost(move |[x, z]| cost(placement.in_world([x, 0.0, z]).xz()))
        }
        None => request.rule.clone(),
    };
    workers.spawn(land.route_in_units(ends, &rule, placement.units()))
}

fn advance(
    mut terrains: Query<(Entity, &Terrain, &mut TerrainStatus, &mut RouteQueue)>,
    workers: Res<Workers>,
    mut commands: Commands,
) {
    for (entity, terrain, mut status, queue) in &mut terrains {
        let RouteQueue { requests, edits, search: running } = queue.into_inner();
        let (is_stuck, shown) = (status.is_stuck, status.land().zip(status.placement));
        let is_due = !requests.is_empty() && (shown.is_some() || !is_stuck);
        if let (Some((request, asked_at)), Some((land, placement))) = (requests.front_mut(), shown)
        {
            running.take_if(|(searched, _)| !searched.settings().same_relief(land.settings()));
            let edits_due = terrain.edits.len().min(*edits.get_or_insert(terrain.edits.len()));
            let is_current = || {
                land.settings().same_relief(terrain)
                    && land.settings().edits.starts_with(&terrain.edits[..edits_due])
            };
            if running.is_none() && (is_stuck || land.is_finished() && is_current()) {
                *running = Some((
                    land.clone(),
                    search(request, land, *asked_at.get_or_insert(placement), &workers),
                ));
            }
            if let Some(outcome) = running.as_mut().and_then(|(_, task)| task.poll()) {
                let (id, width) = (request.id, request.rule.width);
                match outcome.map(|route| {
                    route.points().iter().map(|&point| placement.in_world(point)).collect()
                }) {
                    Ok(points) => commands.trigger(RouteFound { entity, id, points, width }),
                    Err(error) => commands.trigger(RouteFailed { entity, id, error }),
                }
                requests.pop_front();
                (*edits, *running) = (None, None);
            }
        }
        if status.awaits_route != is_due {
            status.awaits_route = is_due;
        }
    }
}
