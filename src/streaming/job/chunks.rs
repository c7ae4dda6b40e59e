//! Sampling and meshing the chunks that the layout on show lacks.

use std::{future::ready, sync::Arc};

use bevy::{platform::collections::HashMap, prelude::*};
use fractal_terrain::{TerrainError, internal::Canopy};

use super::{LayoutJob, comparison::Comparison, plan::TreePlan};
use crate::{
    streaming::{
        TerrainChunk,
        chunk::ChunkSurface,
        layout::{DrawnChunk, Layout},
        meshes,
        morph::MorphTarget,
        quadtree::{Node, Quadtree},
    },
    terrain::TerrainStats,
};

/// The chunks of the next layout.
pub(super) struct LayoutChunks {
    pub all: HashMap<Node, DrawnChunk>,
    /// Those that are left once any morph has ended.
    pub resting: HashMap<Node, ChunkSurface>,
}

impl LayoutChunks {
    /// Those that a later layout must replace.
    pub fn pending(&self) -> usize {
        self.all.values().filter(|drawn_chunk| drawn_chunk.is_merging).count()
    }

    pub fn stats(&self) -> TerrainStats {
        let bytes = |drawn_chunk: &DrawnChunk| {
            drawn_chunk.size.bytes + drawn_chunk.surface.chunk.height_bytes()
        };
        TerrainStats {
            chunks: self.all.len(),
            triangles: self.all.values().map(|drawn_chunk| drawn_chunk.size.triangles).sum(),
            bytes: self.all.values().map(bytes).sum(),
            ..default()
        }
    }

    /// The chunks on show that go, or get new heights.
    pub fn removed_from(&self, shown: Option<&Layout>) -> Vec<Node> {
        let stays = |node: &Node, old: &DrawnChunk| {
            self.all
                .get(node)
                .is_some_and(|new| new.surface.chunk.has_heights_of(&old.surface.chunk))
        };
        let on_show = shown.into_iter().flat_map(|shown| &shown.chunks);
        on_show.filter(|(node, old)| !stays(node, old)).map(|(&node, _)| node).collect()
    }
}

impl LayoutJob {
    pub(super) async fn build_chunks(
        &self,
        plan: &TreePlan,
        before: Option<&Comparison<'_>>,
        morph_start: Option<&Layout>,
        canopy: Option<Arc<Canopy>>,
    ) -> Result<LayoutChunks, TerrainError> {
        let (heights, style) = (self.sample(plan, before).await?, self.style);
        let surface = |tree: &Quadtree, node: Node| ChunkSurface {
            chunk: heights[&node].clone(),
            coarse: tree.coarse_neighbors(node),
        };
        let resting: HashMap<_, _> =
            plan.tree.leaves.iter().map(|&node| (node, surface(&plan.tree, node))).collect();
        // Only a plain mesh has its canopy in its colours.
        let is_alike = |shown: &&Layout| {
            shown.style == style && (style.shaded || shown.canopy_rules == self.canopy_rules)
        };
        let alike = self.shown.as_deref().filter(is_alike);
        let (mut all, mut missing) = (HashMap::new(), Vec::new());
        for &node in &plan.joint.leaves {
            let own = surface(&plan.joint, node);
            let morph_targets = morph_start.map_or([MorphTarget::Own, MorphTarget::Own], |start| {
                [&start.resting, &resting].map(|shape| MorphTarget::within(shape, node, &own))
            });
            let serves = |kept: &&DrawnChunk| {
                kept.surface.chunk.has_heights_of(&own.chunk)
                    && kept.surface.coarse == own.coarse
                    && !kept.is_merging
                    && morph_targets.iter().all(MorphTarget::is_own)
            };
            match alike.and_then(|shown| shown.chunks.get(&node)).filter(serves) {
                Some(kept) => _ = all.insert(node, kept.clone()),
                None => missing.push((node, own, morph_targets)),
            }
        }
        let (land, outbox) = (plan.drawn.land.clone(), self.outbox.clone());
        let build = move |(node, own, morph_targets)| {
            let (built, drawn_chunk) =
                meshes::build(&land, node, own, &morph_targets, style, canopy.as_deref());
            outbox.add_chunk(built);
            ready(Ok((node, drawn_chunk)))
        };
        all.extend(self.workers.parallel_map(missing, build).await?);
        Ok(LayoutChunks { all, resting })
    }

    /// The heights of every leaf that is drawn during the morph or after it.
    async fn sample(
        &self,
        plan: &TreePlan,
        before: Option<&Comparison<'_>>,
    ) -> Result<HashMap<Node, TerrainChunk>, TerrainError> {
        let (mut heights, mut unknown, land) =
            (HashMap::new(), Vec::new(), plan.drawn.land.clone());
        for &node in plan.tree.leaves.union(&plan.joint.leaves) {
            match before.and_then(|before| before.unchanged(node)) {
                Some(chunk) => _ = heights.insert(node, chunk.clone()),
                None => unknown.push(node),
            }
        }
        let sample = move |node: Node| {
            ready(TerrainChunk::new(&land, node.window()).map(|chunk| (node, chunk)))
        };
        heights.extend(self.workers.parallel_map(unknown, sample).await?);
        Ok(heights)
    }
}
