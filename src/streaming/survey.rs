//! What is known of how well each node's mesh would fit the land.

use std::{future::ready, sync::Arc};

use bevy::platform::collections::{HashMap, HashSet};
use fractal_terrain::{Land, SampleWindow, TerrainError, internal::Misfit};

use super::quadtree::{Node, Tree};
use crate::task::Workers;

#[derive(Clone, Default)]
pub(super) struct Survey {
    misfits: HashMap<Node, Arc<Misfit>>,
    /// Those whose land has changed. They serve until they are measured again, so detail stays.
    stale: HashSet<Node>,
}

impl Survey {
    pub fn misfit(&self, node: Node) -> Option<&Misfit> {
        self.misfits.get(&node).map(Arc::as_ref)
    }

    /// The nodes of a tree that are yet to be measured, the coarsest first.
    pub fn gaps(&self, tree: &Tree) -> Vec<Node> {
        let unknown = |node: &Node| {
            node.level > 0 && (!self.misfits.contains_key(node) || self.stale.contains(node))
        };
        let mut gaps: Vec<Node> = tree.nodes().filter(unknown).collect();
        gaps.sort_unstable_by(|a, b| b.cmp(a));
        gaps
    }

    pub async fn measure(
        &mut self,
        nodes: Vec<Node>,
        land: &Land,
        workers: &Workers,
    ) -> Result<(), TerrainError> {
        let land = land.clone();
        let measure = move |node: Node| {
            ready(Misfit::new(&land, node.window()).map(|misfit| (node, Arc::new(misfit))))
        };
        for (node, misfit) in workers.spread(nodes, measure).await? {
            self.stale.remove(&node);
            self.misfits.insert(node, misfit);
        }
        Ok(())
    }

    /// Forgets the nodes that are in neither tree, and doubts those whose land has `changed`.
    pub fn review(&mut self, trees: [&Tree; 2], changed: impl Fn(SampleWindow) -> bool) {
        self.misfits.retain(|&node, _| trees.iter().any(|tree| tree.contains(node)));
        self.stale.retain(|node| self.misfits.contains_key(node));
        self.stale.extend(self.misfits.keys().filter(|node| changed(node.window())));
    }
}
