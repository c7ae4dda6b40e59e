//! Placing and meshing one cell.

use std::sync::{Arc, Mutex};

use bevy::{math::DVec2, platform::collections::HashMap, tasks::futures_lite::future::yield_now};
use fractal_terrain::{
    Land, LayerSet, Place, ScatterRule, TerrainError,
    internal::{InnerLand, SharedHeights},
};

use super::{
    batch::CellContents,
    cell::{CellKey, CellTarget},
    lod::ResolvedKind,
};
use crate::{
    streaming::{RenderedLayout, RenderedSurface},
    task::lock,
    terrain::{GraphicsLevel, ScatterStats},
};

/// A cell that keeps more than this share is placed in full, since its viewer may come nearer.
const MOST_THINNED_SHARE: f32 = 0.7;
/// What an instance costs to place, and again to draw, in samples.
const INSTANCE_COST: f64 = 40.0;

/// The cells that a job has built, and the main thread has not taken yet.
pub(super) type Outbox = Arc<Mutex<Vec<BuiltCell>>>;

/// A job's inputs, but for the viewers.
#[derive(Clone, PartialEq)]
pub(super) struct ScatterInputs {
    pub land: Land,
    /// `None` with meshes switched off.
    pub drawn: Option<RenderedLayout>,
    /// Whether far cells are left unplaced while the chunks under them are about to change.
    pub waits_for_chunks: bool,
    pub layers: LayerSet,
    pub kinds: Arc<[ResolvedKind]>,
    pub view_distance: f32,
    pub graphics: GraphicsLevel,
}

#[derive(Clone)]
pub(super) struct CellData {
    pub target: CellTarget,
    pub lod_set_id: u64,
    /// `None` once they are out of date.
    pub places: Option<Arc<Vec<Place>>>,
    /// They may lack those whose `sqrt_rank` is over this.
    pub placed_share: f32,
    pub rendered_surface: Arc<RenderedSurface>,
    pub stats: ScatterStats,
}

/// A cell to put on show.
pub(super) struct BuiltCell {
    pub key: CellKey,
    pub target: CellTarget,
    pub kind: ResolvedKind,
    pub contents: CellContents,
}

impl ScatterInputs {
    pub fn kind(&self, key: CellKey) -> Option<&ResolvedKind> {
        self.kinds.iter().find(|kind| kind.id == key.kind)
    }
}

/// A cell to build.
pub(super) struct CellTask {
    pub key: CellKey,
    pub target: CellTarget,
    pub kind: ResolvedKind,
    pub known: Option<KnownPlaces>,
    pub rendered_surface: RenderedSurface,
}

/// Lists that have all of a cell's places between them, and maybe others.
pub(super) struct KnownPlaces {
    lists: Vec<Arc<Vec<Place>>>,
    pub placed_share: f32,
}

/// Those of the cell itself, or of all the smaller ones that it is made of.
pub(super) fn known_places(
    cells: &HashMap<CellKey, CellData>,
    key: CellKey,
    depth: u32,
) -> Option<KnownPlaces> {
    if let Some(cell) = cells.get(&key) {
        return Some(KnownPlaces {
            lists: vec![cell.places.clone()?],
            placed_share: cell.placed_share,
        });
    }
    let depth = depth.checked_sub(1)?;
    let parts: Option<Vec<_>> =
        key.children().into_iter().map(|child| known_places(cells, child, depth)).collect();
    parts?.into_iter().reduce(|all, part| KnownPlaces {
        lists: [all.lists, part.lists].concat(),
        placed_share: all.placed_share.min(part.placed_share),
    })
}

impl CellTask {
    pub fn cost(&self, spacing: f32) -> f64 {
        let ScatterRule { density, cover, .. } = *self.kind.rule;
        let samples = self.key.width().powi(2);
        let instances = samples
            * f64::from(spacing * spacing * density * cover * self.target.kept_share.powi(2));
        INSTANCE_COST * instances
            + if self.known.is_some() { 0.0 } else { samples + INSTANCE_COST * instances }
    }

    async fn build(
        self,
        inputs: &ScatterInputs,
        heights: &Arc<SharedHeights>,
    ) -> Result<(BuiltCell, CellData), TerrainError> {
        let Self { key, target, kind, known, rendered_surface } = self;
        let [low, high] = key.bounds();
        let inside = |place: &&Place| {
            DVec2::from(place.point).cmpge(low).all() && DVec2::from(place.point).cmplt(high).all()
        };
        let (mut places, placed_share) = match known {
            Some(KnownPlaces { lists, placed_share }) => {
                let places = lists.iter().flat_map(|places| places.iter());
                (places.filter(inside).copied().collect(), placed_share)
            }
            None => {
                let share =
                    if target.kept_share > MOST_THINNED_SHARE { 1.0 } else { target.kept_share };
                let area = [low.into(), high.into()];
                (
                    inputs
                        .land
                        .places_up_to(&kind.rule, &inputs.layers, area, share * share, heights)
                        .await?,
                    share,
                )
            }
        };
        places.shrink_to_fit();
        let lod_model = &kind.lod_set.models[target.lod.form];
        let contents = CellContents::new(
            &inputs.land,
            lod_model,
            key,
            target,
            &places,
            inputs.drawn.as_ref().map(|_| &rendered_surface),
        )
        .await;
        let cell = CellData {
            target,
            lod_set_id: kind.lod_set.id,
            places: Some(Arc::new(places)),
            placed_share,
            rendered_surface: Arc::new(rendered_surface),
            stats: contents.stats,
        };
        Ok((BuiltCell { key, target, kind, contents }, cell))
    }
}

/// Builds cells that lie close together, on heights that are sampled once for all their kinds.
pub(super) async fn build_together(
    mut tasks: Vec<CellTask>,
    inputs: ScatterInputs,
    outbox: Outbox,
) -> Result<Vec<(CellKey, CellData)>, TerrainError> {
    let unplaced = tasks.iter().filter(|task| task.known.is_none()).map(|task| task.key.bounds());
    let area = unplaced.reduce(|[low, high], [first, last]| [low.min(first), high.max(last)]);
    let heights =
        Arc::new(SharedHeights::new(&inputs.land, area.unwrap_or_default().map(Into::into)));
    // A sparse kind uses the heights only if they are there already.
    tasks.sort_by(|a, b| b.kind.rule.density.total_cmp(&a.kind.rule.density));
    let mut cells = Vec::new();
    for task in tasks {
        let (built, cell) = task.build(&inputs, &heights).await?;
        cells.push((built.key, cell));
        lock(&outbox).push(built);
        yield_now().await;
    }
    Ok(cells)
}
