//! The background work: plan the plots, and fill the most pressing of those that are lacking or out of date.

use std::sync::Arc;

use bevy::{
    math::DVec2,
    platform::collections::{HashMap, HashSet},
    prelude::*,
    tasks::futures_lite::future::yield_now,
};
use fractal_terrain::{Land, LayerSet, Place, ScatterRule, TerrainError, internal::InnerLand};

use super::{
    batch::Contents,
    kind::Kind,
    plan::{Focus, Planner, Ranges, Square, Wish},
};
use crate::{
    streaming::{Drawn, Footing},
    task::Workers,
    terrain::{PlaceChanges, ScatterStats},
};

/// About the work of one job for each thread, in samples, unless much more is waiting. A job shows only when it is whole.
const ALLOWANCE: f64 = 2e6;
/// What a thing costs to place, and again to draw, in samples.
const THING_COST: f64 = 40.0;

/// All that a job goes by, but for the viewers.
#[derive(Clone, PartialEq)]
pub(super) struct Scene {
    pub land: Land,
    /// `None` with meshes switched off.
    pub drawn: Option<Drawn>,
    pub layers: LayerSet,
    pub kinds: Arc<[Kind]>,
    pub view_distance: f32,
}

/// The plots on show.
#[derive(Clone)]
pub(super) struct Stand {
    pub scene: Scene,
    pub plots: HashMap<Square, Plot>,
    /// Whether it is all that its plan asked for.
    pub complete: bool,
}

#[derive(Clone)]
pub(super) struct Plot {
    wish: Wish,
    wardrobe: u64,
    /// `None` once they are out of date.
    places: Option<Arc<Vec<Place>>>,
    footing: Arc<Footing>,
    pub stats: ScatterStats,
}

/// A plot to put on show.
pub(super) struct Filled {
    pub square: Square,
    pub wish: Wish,
    pub kind: Kind,
    pub contents: Contents,
}

pub(super) struct Growth {
    pub stand: Arc<Stand>,
    pub filled: Vec<Filled>,
    pub gone: Vec<Square>,
}

pub(super) struct Job {
    pub scene: Scene,
    pub focus: Focus,
    pub shown: Option<Arc<Stand>>,
    pub workers: Workers,
}

struct Order {
    square: Square,
    wish: Wish,
    kind: Kind,
    /// Lists that have all its places between them, and maybe others.
    known: Option<Vec<Arc<Vec<Place>>>>,
    footing: Footing,
}

impl Stand {
    /// The plots, less the places that no longer hold in a new scene.
    fn reviewed(&self, scene: &Scene) -> HashMap<Square, Plot> {
        let changes = PlaceChanges::between(&self.scene.land, &scene.land);
        let holds = |square: Square, places: &[Place]| {
            let [old, new] =
                [&self.scene, scene].map(|scene| scene.kind(square).map(|kind| &kind.rule));
            new.filter(|_| old == new && self.scene.layers == scene.layers).is_some_and(|rule| {
                !changes.touch(rule, square.bounds(), places.iter().map(|place| place.id))
            })
        };
        let mut plots = self.plots.clone();
        for (&square, plot) in &mut plots {
            plot.places.take_if(|places| !holds(square, places));
        }
        plots
    }

    /// Has the next job fill a plot again.
    pub fn invalidate(&mut self, square: Square) {
        self.plots.get_mut(&square).into_iter().for_each(|plot| plot.places = None);
    }
}

impl Scene {
    fn kind(&self, square: Square) -> Option<&Kind> {
        self.kinds.iter().find(|kind| kind.id == square.kind)
    }
}

/// Those of a square's own plot, or of all the smaller ones that it is made of.
fn known_places(
    plots: &HashMap<Square, Plot>,
    square: Square,
    depth: u32,
) -> Option<Vec<Arc<Vec<Place>>>> {
    if let Some(plot) = plots.get(&square) {
        return Some(vec![plot.places.clone()?]);
    }
    let depth = depth.checked_sub(1)?;
    let parts: Option<Vec<_>> =
        square.children().into_iter().map(|child| known_places(plots, child, depth)).collect();
    Some(parts?.concat())
}

impl Order {
    fn cost(&self, spacing: f32) -> f64 {
        let ScatterRule { density, cover, .. } = *self.kind.rule;
        let samples = self.square.width().powi(2);
        let things = samples * f64::from(spacing * spacing * density * cover);
        THING_COST * things + if self.known.is_some() { 0.0 } else { samples + THING_COST * things }
    }

    async fn fill(self, scene: Scene) -> Result<(Filled, Plot), TerrainError> {
        let Self { square, wish, kind, known, footing } = self;
        let [low, high] = square.bounds();
        let inside = |place: &&Place| {
            DVec2::from(place.point).cmpge(low).all() && DVec2::from(place.point).cmplt(high).all()
        };
        let mut places = match known {
            Some(known) => {
                known.iter().flat_map(|places| places.iter()).filter(inside).copied().collect()
            }
            None => {
                scene
                    .land
                    .places_in_async(&kind.rule, &scene.layers, low.into(), high.into())
                    .await?
            }
        };
        places.shrink_to_fit();
        let look = &kind.wardrobe.looks[wish.dress.form];
        let contents = Contents::new(
            &scene.land,
            look,
            (square, wish),
            &places,
            scene.drawn.as_ref().map(|_| &footing),
        )
        .await;
        let plot = Plot {
            wish,
            wardrobe: kind.wardrobe.id,
            places: Some(Arc::new(places)),
            footing: Arc::new(footing),
            stats: contents.stats,
        };
        Ok((Filled { square, wish, kind, contents }, plot))
    }
}

impl Job {
    pub async fn run(self) -> Result<Growth, TerrainError> {
        let (scene, settings) = (&self.scene, self.scene.land.settings());
        let mut plots = self.shown.as_ref().map(|shown| shown.reviewed(scene)).unwrap_or_default();
        let footing = scene.drawn.as_ref().map(Drawn::footing).unwrap_or_default();
        let shown = |square: Square| plots.get(&square).map(|plot| plot.wish);
        let (planner, mut wishes) =
            (Planner::new(settings, &footing, &shown, &self.focus), HashMap::new());
        for kind in scene.kinds.iter() {
            planner.plan(
                kind,
                Ranges::new(&kind.wardrobe, settings, scene.view_distance),
                &mut wishes,
            );
            yield_now().await;
        }

        // The plots that take the place of a larger one must all show at once.
        let mut groups: HashMap<Square, Vec<Order>> = HashMap::new();
        for (&square, &wish) in &wishes {
            let (under, cover) = (
                footing.under(square.bounds()),
                square.lineage().find_map(|square| plots.get_key_value(&square)),
            );
            let Some(kind) = scene.kind(square) else { continue };
            let is_current = plots.get(&square).is_some_and(|plot| {
                let is_seated = wish.exact || *plot.footing == under;
                (plot.wish, plot.wardrobe) == (wish, kind.wardrobe.id)
                    && plot.places.as_ref().is_some_and(|places| places.is_empty() || is_seated)
            });
            if !is_current {
                let known = known_places(&plots, cover.map_or(square, |(&cover, _)| cover), 2);
                let order = Order { square, wish, kind: kind.clone(), known, footing: under };
                groups.entry(cover.map_or(square, |(&cover, _)| cover)).or_default().push(order);
            }
        }
        let mut groups = Vec::from_iter(groups);
        // Near things come first, and then the plots that are largest on screen.
        groups.sort_by_cached_key(|(square, group)| {
            let is_far = group.iter().all(|order| !order.wish.dress.near);
            (is_far, (planner.distance(*square) / square.width()).to_bits())
        });
        let backlog: f64 = groups
            .iter()
            .flat_map(|(_, group)| group)
            .map(|order| order.cost(settings.spacing))
            .sum();
        let (mut allowance, mut orders, mut waiting) = (
            (ALLOWANCE * self.workers.count() as f64).max(backlog / 8.0),
            Vec::new(),
            HashSet::new(),
        );
        for (square, group) in groups {
            // A near plot must come with the going of any that it takes entities from.
            if allowance > 0.0 || group.iter().any(|order| order.wish.dress.near) {
                allowance -= group.iter().map(|order| order.cost(settings.spacing)).sum::<f64>();
                orders.extend(group);
            } else {
                waiting.insert(square);
            }
        }

        let stays = |square: Square| {
            wishes.contains_key(&square) || square.lineage().any(|square| waiting.contains(&square))
        };
        let gone =
            plots.extract_if(|&square, _| !stays(square)).map(|(square, _)| square).collect();
        let shared = scene.clone();
        let (filled, made): (Vec<Filled>, Vec<_>) = self
            .workers
            .spread(orders, move |order| order.fill(shared.clone()))
            .await?
            .into_iter()
            .unzip();
        plots.extend(filled.iter().map(|filled| filled.square).zip(made));
        Ok(Growth {
            stand: Arc::new(Stand { scene: self.scene, plots, complete: waiting.is_empty() }),
            filled,
            gone,
        })
    }
}
