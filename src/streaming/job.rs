//! The background work: plan the next layout, and build the meshes and images that it lacks.

use std::{future::ready, sync::Arc};

use bevy::{
    platform::{collections::HashMap, time::Instant},
    prelude::*,
};
use fractal_terrain::{
    Land, SampleWindow, TerrainError, TerrainSettings,
    internal::{Canopy, DetailMap, Preview},
};

use super::{
    TerrainChunk,
    charts::{self, FINENESS},
    chunk::Look,
    layout::{Change, Chart, Detail, Facet, Horizon, Layout, Placed},
    meshes,
    morph::Pose,
    plan::Plan,
    quadtree::{Node, Tree},
    request::same_chunks,
    view::{Needs, View},
};
use crate::{
    task::Workers,
    terrain::{Difference, TerrainDetail, TerrainStats, Woods},
};

pub(super) struct Job {
    /// New settings, and land whose finished work may serve them. `None` keeps the land on show.
    pub new_land: Option<(Arc<TerrainSettings>, Option<Land>)>,
    pub shown: Option<Arc<Layout>>,
    pub view: View,
    pub detail: TerrainDetail,
    pub look: Look,
    pub woods: Option<Arc<Woods>>,
    /// Whether to hurry to a coarse view.
    pub coarse: bool,
    pub meshes: bool,
    pub workers: Workers,
    /// For new land, which is ready for them before it is shown.
    pub needs: Option<Needs>,
}

/// The layout on show, beside the land of the next.
struct Comparison<'a> {
    shown: &'a Layout,
    drawn: &'a Preview,
    in_meshes: Difference,
    in_shape: Difference,
}

impl Comparison<'_> {
    fn has_same_shape(&self, window: SampleWindow) -> bool {
        !self.in_shape.touches(window) && self.shown.drawn.has_same_tiles(self.drawn, window)
    }

    fn unchanged(&self, node: Node) -> Option<&TerrainChunk> {
        let placed = self.shown.chunks.get(&node).map(|placed| &placed.facet);
        let chunk = &placed.or(self.shown.resting.get(&node))?.chunk;
        let footprint = chunk.patch().footprint();
        (!self.in_meshes.touches(footprint) && self.has_same_shape(footprint)).then_some(chunk)
    }
}

impl Job {
    pub(super) fn is_refinement(&self) -> bool {
        self.new_land.is_none() && !self.coarse
    }

    pub async fn run(self) -> Result<Change, TerrainError> {
        let (started, look, shown) = (Instant::now(), self.look, self.shown.as_deref());
        let land = match (&self.new_land, shown) {
            (Some((settings, earlier)), _) => Land::draft_async(settings, earlier.as_ref()).await?,
            (None, shown) => shown.expect("the first job has new land").land.clone(),
        };
        let prepared = match (&self.needs, shown) {
            _ if land.is_finished() => Vec::new(),
            (Some(needs), _) => needs.prepare(&land).await?,
            (None, shown) => shown.map(|shown| shown.prepared.clone()).unwrap_or_default(),
        };
        // What the user changes shows at once. Only what the plugin changes is eased in.
        let eased =
            |shown: &&Layout| shown.land == land || shown.land.settings() == land.settings();
        let start =
            shown.filter(|shown| look.shaded && shown.look == look && !self.coarse).filter(eased);
        let goal = self.view.goal(&land, self.detail);
        let (Plan { target, tree, joint, mut survey, lacking }, drawn) =
            self.plan(&land, &goal, start.is_some()).await?;
        let before = shown.map(|shown| Comparison {
            shown,
            drawn: &drawn,
            in_meshes: Difference::in_chunks(&shown.land, &land),
            in_shape: Difference::in_shape(&shown.land, &land),
        });
        let before = before.as_ref();
        let measured = before.filter(|before| {
            self.new_land.is_none() || same_chunks(before.shown.land.settings(), land.settings())
        });
        survey.review([&target, &tree], |window| {
            !measured.is_some_and(|before| before.has_same_shape(window))
        });

        let heights = self.sample([&tree, &joint], before, &drawn.land).await?;
        let facet = |tree: &Tree, node: Node| Facet {
            chunk: heights[&node].clone(),
            coarse: tree.coarse_neighbors(node),
        };
        let resting: HashMap<_, _> =
            tree.leaves.iter().map(|&node| (node, facet(&tree, node))).collect();
        // Only a plain mesh has its woods in its colours.
        let alike =
            shown.filter(|shown| shown.look == look && (look.shaded || shown.woods == self.woods));
        let (mut chunks, mut orders) = (HashMap::new(), Vec::new());
        for &node in &joint.leaves {
            let own = facet(&joint, node);
            let poses = start.map_or([Pose::Own, Pose::Own], |start| {
                [&start.resting, &resting].map(|shape| Pose::within(shape, node, &own))
            });
            let kept = alike.and_then(|shown| shown.chunks.get(&node));
            match kept.filter(|kept| {
                kept.facet.chunk.has_heights_of(&own.chunk)
                    && kept.facet.coarse == own.coarse
                    && !kept.sunk
                    && poses.iter().all(Pose::is_own)
            }) {
                Some(kept) => _ = chunks.insert(node, kept.clone()),
                None => orders.push((node, own, poses)),
            }
        }
        let canopy =
            self.woods.as_ref().map(|woods| woods.over(&drawn.land).map(Arc::new)).transpose()?;
        let (source, woods) = (drawn.land.clone(), canopy.clone());
        let work = move |(node, own, poses)| {
            ready(Ok(meshes::build(&source, node, own, &poses, look, woods.as_deref())))
        };
        let (built, placed): (Vec<_>, Vec<_>) =
            self.workers.spread(orders, work).await?.into_iter().unzip();
        chunks.extend(built.iter().map(|built| built.node).zip(placed));

        let (details, mut charts) = self.chart_details(&tree, before, &drawn.land, canopy).await?;
        let mut pending_chunks = lacking
            + survey.gaps(&target).len()
            + drawn.unfinished.len()
            + drawn.undrafted
            + chunks.values().filter(|placed| placed.sunk).count()
            + details.values().filter(|detail| detail.fineness < FINENESS || detail.stale).count();
        let mut horizon = measured.filter(|_| look.shaded && !self.coarse).and_then(|before| {
            let Horizon { window, stale } = before.shown.horizon?;
            Some(Horizon { window, stale: stale || !before.has_same_shape(window) })
        });
        if look.shaded
            && self.meshes
            && let Some(window) =
                charts::horizon_window(&land, &goal, horizon.map(|known| known.window))
        {
            // One that is only stale serves until the rest is done.
            let serves = horizon.is_some_and(|known| {
                known.window == window && (!known.stale || pending_chunks > 0)
            });
            if !serves && self.is_refinement() {
                charts.push((None, charts::horizon(&drawn.land, window).await));
                horizon = Some(Horizon { window, stale: false });
            } else if !serves {
                pending_chunks += 1;
            }
        }

        let stays = |node: &Node, old: &Placed| {
            chunks.get(node).is_some_and(|new| new.facet.chunk.has_heights_of(&old.facet.chunk))
        };
        let on_show = shown.into_iter().flat_map(|shown| &shown.chunks);
        let removed =
            on_show.filter(|(node, old)| !stays(node, old)).map(|(&node, _)| node).collect();
        let stats = TerrainStats {
            chunks: chunks.len(),
            triangles: chunks.values().map(|placed| placed.size.triangles).sum(),
            bytes: chunks
                .values()
                .map(|placed| placed.size.bytes + placed.facet.chunk.height_bytes())
                .sum(),
            texture_bytes: details.values().map(|detail| detail.bytes).sum::<usize>()
                + horizon.map_or(0, |horizon| 8 * horizon.window.samples()),
            pending_chunks,
            ..default()
        };
        let (morphs, complete) = (start.is_some(), pending_chunks == 0);
        let layout = Arc::new(Layout {
            land,
            drawn,
            prepared,
            tree,
            resting,
            chunks,
            look,
            woods: self.woods,
            details,
            horizon,
            survey,
            complete,
            stats,
        });
        Ok(Change { layout, removed, built, charts, morphs, time: started.elapsed() })
    }

    /// The heights of every leaf of both trees.
    async fn sample(
        &self,
        [tree, joint]: [&Tree; 2],
        before: Option<&Comparison<'_>>,
        land: &Land,
    ) -> Result<HashMap<Node, TerrainChunk>, TerrainError> {
        let (mut heights, mut unknown, land) = (HashMap::new(), Vec::new(), land.clone());
        for &node in tree.leaves.union(&joint.leaves) {
            match before.and_then(|before| before.unchanged(node)) {
                Some(chunk) => _ = heights.insert(node, chunk.clone()),
                None => unknown.push(node),
            }
        }
        let sample = move |node: Node| {
            ready(TerrainChunk::new(&land, node.window()).map(|chunk| (node, chunk)))
        };
        heights.extend(self.workers.spread(unknown, sample).await?);
        Ok(heights)
    }

    /// How far along each leaf's detail map is, and the maps that are new.
    async fn chart_details(
        &self,
        tree: &Tree,
        before: Option<&Comparison<'_>>,
        land: &Land,
        canopy: Option<Arc<Canopy>>,
    ) -> Result<(HashMap<Node, Detail>, Vec<(Option<Node>, Chart<Image>)>), TerrainError> {
        let dragged = before.is_none_or(|before| {
            let [old, new] = [&before.shown.land, land].map(Land::settings);
            old.height_scale != new.height_scale
        });
        let fineness = if self.coarse || dragged { 1 } else { FINENESS };
        // The old woods serve while colours are dragged.
        let regrown = before.is_some_and(|before| {
            before.shown.woods != self.woods
                || (self.woods.is_some()
                    && before.shown.land.settings().surface != land.settings().surface)
        });
        let (mut details, mut unknown, land) = (HashMap::new(), Vec::new(), land.clone());
        for &node in tree.leaves.iter().filter(|_| self.look.shaded) {
            let kept = before.and_then(|before| {
                let known = *before.shown.details.get(&node)?;
                let known = Detail { stale: known.stale || regrown, ..known };
                let same = before.has_same_shape(DetailMap::footprint(
                    &land,
                    node.window(),
                    known.fineness,
                ));
                let is_final = known.fineness == FINENESS && !known.stale;
                (same && (is_final || !self.is_refinement())).then_some(known)
            });
            unknown.extend(kept.is_none().then_some(node));
            let fineness = if node.level == 0 { FINENESS } else { fineness };
            details.insert(node, kept.unwrap_or(Detail { fineness, bytes: 0, stale: false }));
        }
        let draw = move |node: Node| {
            let (land, canopy) = (land.clone(), canopy.clone());
            async move {
                Ok((Some(node), charts::detail(&land, node, fineness, canopy.as_deref()).await?))
            }
        };
        let charts = self.workers.spread(unknown, draw).await?;
        for (node, chart) in &charts {
            let detail = node.and_then(|node| details.get_mut(&node));
            detail
                .into_iter()
                .for_each(|detail| detail.bytes = chart.image.data.as_ref().map_or(0, Vec::len));
        }
        Ok((details, charts))
    }
}
