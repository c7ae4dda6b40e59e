//! The background work: plan the next layout, and build the meshes that it lacks.

use std::{future::ready, sync::Arc, time::Duration};

use bevy::{
    platform::{collections::HashMap, time::Instant},
    prelude::*,
};
use fractal_terrain::{
    CoarseNeighbors, Land, Prepared, Preview, SampleWindow, TerrainError, TerrainSettings,
};

use super::{
    request::same_chunks,
    view::{Needs, View},
};
use crate::{
    streaming::{
        TerrainChunk,
        chunk::{Look, MeshSize},
        quadtree::{Node, Planner, Tree},
    },
    task::Workers,
    terrain::{Difference, TerrainDetail, TerrainStats},
};

/// New splits in the first view of new land. Five cover a map of 257x257 in full.
const FIRST_SPLITS: usize = 5;
/// New splits in each later layout.
const LATER_SPLITS: usize = 40;
/// Tiles of land with rivers that each worker may finish for each later layout.
const LATER_TILES: usize = 4;

/// A whole set of chunks that fit together.
pub(super) struct Layout {
    pub land: Land,
    /// What the chunks were made from, which lags the land while its tiles are being made.
    drawn: Preview,
    /// Keeps a draft ready around viewers and bodies. Finished land has a task of its own for that.
    prepared: Vec<Prepared>,
    tree: Tree,
    look: Look,
    chunks: HashMap<Node, Placed>,
    /// Whether it is all that its view asked for.
    pub complete: bool,
    pub stats: TerrainStats,
}

#[derive(Clone)]
struct Placed {
    chunk: TerrainChunk,
    coarse: CoarseNeighbors,
    size: MeshSize,
}

/// A chunk with a new mesh, which is an asset `M` once it is handed over.
pub(super) struct Built<M> {
    pub node: Node,
    pub chunk: TerrainChunk,
    pub mesh: M,
    /// Its rivers and lakes.
    pub water: Option<M>,
    pub bytes: usize,
}

/// The way from the layout on show to the next.
pub(super) struct Change {
    pub layout: Arc<Layout>,
    /// Chunks that go, or have new heights. One that is built but not listed here only gets a new mesh.
    pub removed: Vec<Node>,
    pub built: Vec<Built<Mesh>>,
    pub time: Duration,
}

pub(super) struct Job {
    /// New settings, and land whose finished work may serve them. `None` keeps the land on show.
    pub new_land: Option<(Arc<TerrainSettings>, Option<Land>)>,
    pub shown: Option<Arc<Layout>>,
    pub view: View,
    pub detail: TerrainDetail,
    /// Whether to hurry to a coarse view.
    pub coarse: bool,
    pub meshes: bool,
    pub workers: Workers,
    /// For new land, which is ready for them before it is shown.
    pub needs: Option<Needs>,
}

#[derive(Default)]
struct Target {
    /// Those of the wanted chunks, the nearest first.
    windows: Vec<SampleWindow>,
    /// The count of them that the next tree lacks.
    lacking: usize,
}

/// `heights` are the chunk's own, if it only needs a new mesh.
fn build(
    land: &Land,
    node: Node,
    coarse: CoarseNeighbors,
    heights: Option<TerrainChunk>,
    look: Look,
) -> Result<(Built<Mesh>, Placed), TerrainError> {
    let chunk = heights.map_or_else(|| TerrainChunk::new(land, node.window()), Ok)?;
    let (mesh, mut size) = chunk.mesh(land, coarse, look);
    let water = chunk.water(land, coarse, &mut size);
    Ok((
        Built { node, chunk: chunk.clone(), mesh, water, bytes: size.bytes },
        Placed { chunk, coarse, size },
    ))
}

impl Job {
    pub async fn run(self) -> Result<Change, TerrainError> {
        let started = Instant::now();
        let shown = self.shown.as_deref();
        let land = match (&self.new_land, shown) {
            (Some((settings, earlier)), _) => Land::draft_async(settings, earlier.as_ref()).await?,
            (None, shown) => shown.expect("the first job has new land").land.clone(),
        };
        let prepared = match (&self.needs, shown) {
            _ if land.is_finished() => Vec::new(),
            (Some(needs), _) => needs.prepare(&land).await?,
            (None, shown) => shown.map(|shown| shown.prepared.clone()).unwrap_or_default(),
        };
        let (tree, target) = self.plan(&land);
        // Chunks sharpen before far tiles are finished. The nearest are prepared by another task.
        let hurried = self.coarse || self.new_land.is_some() || target.lacking > 0;
        let mut drawn = land.preview(&target.windows, hurried).await;
        if !hurried && !drawn.unfinished.is_empty() {
            let nearest =
                drawn.unfinished.iter().copied().take(LATER_TILES * self.workers.count()).collect();
            let finisher = land.clone();
            let finish = move |tile| {
                let land = finisher.clone();
                async move { land.prepare(tile).await }
            };
            let _held = self.workers.spread(nearest, finish).await?;
            drawn = land.preview(&target.windows, hurried).await;
        }
        let pending_chunks = target.lacking + drawn.unfinished.len() + drawn.undrafted;
        let look = Look::from(self.detail);
        let difference = shown.map(|shown| Difference::in_chunks(&shown.land, &land));
        let unchanged = |node: &Node| {
            let (placed, difference) = (shown?.chunks.get(node)?, difference.as_ref()?);
            let footprint = placed.chunk.patch().footprint();
            (tree.leaves.contains(node)
                && !difference.touches(footprint)
                && shown?.drawn.has_same_tiles(&drawn, footprint))
            .then_some(placed)
        };

        let (mut chunks, mut orders) = (HashMap::new(), Vec::new());
        for &node in &tree.leaves {
            let (coarse, kept) = (tree.coarse_neighbors(node), unchanged(&node));
            match kept.filter(|kept| {
                kept.coarse == coarse && shown.is_some_and(|shown| shown.look == look)
            }) {
                Some(kept) => _ = chunks.insert(node, kept.clone()),
                None => orders.push((node, coarse, kept.map(|kept| kept.chunk.clone()))),
            }
        }
        let source = drawn.land.clone();
        let work =
            move |(node, coarse, heights)| ready(build(&source, node, coarse, heights, look));
        let (built, placed): (Vec<_>, Vec<_>) =
            self.workers.spread(orders, work).await?.into_iter().unzip();
        chunks.extend(built.iter().map(|built| built.node).zip(placed));

        let on_show = shown.into_iter().flat_map(|shown| shown.chunks.keys());
        let removed = on_show.filter(|node| unchanged(node).is_none()).copied().collect();
        let stats = TerrainStats {
            chunks: chunks.len(),
            triangles: chunks.values().map(|placed| placed.size.triangles).sum(),
            bytes: chunks
                .values()
                .map(|placed| placed.size.bytes + placed.chunk.height_bytes())
                .sum(),
            pending_chunks,
            ..default()
        };
        let layout = Arc::new(Layout {
            land: land.clone(),
            drawn,
            prepared,
            tree,
            look,
            chunks,
            complete: pending_chunks == 0,
            stats,
        });
        Ok(Change { layout, removed, built, time: started.elapsed() })
    }

    /// The next tree, and what it is on the way to.
    fn plan(&self, land: &Land) -> (Tree, Target) {
        let nothing = Tree::default();
        if !self.meshes {
            return (nothing, Target::default());
        }
        let same_land = |shown: &&Layout| {
            self.new_land.is_none() || same_chunks(shown.land.settings(), land.settings())
        };
        let shown = self.shown.as_deref().filter(same_land).map(|shown| &shown.tree);
        let planner =
            Planner { goal: &self.view.goal(land, self.detail), shown: shown.unwrap_or(&nothing) };
        let target = planner.target();
        let tree = planner.step_towards(
            &target,
            if self.coarse || shown.is_none() { FIRST_SPLITS } else { LATER_SPLITS },
        );
        let lacking = target.leaves.difference(&tree.leaves).count();
        (tree, Target { windows: planner.nearest_first(&target), lacking })
    }
}
