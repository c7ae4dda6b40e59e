//! What is known of how well each node's mesh would fit the land.

use std::{future::ready, sync::Arc};

use bevy::platform::collections::{HashMap, HashSet};
use fractal_terrain::{Land, SampleWindow, TerrainError, internal::GeometricError};

use super::quadtree::{Node, Quadtree};
use crate::task::Workers;

#[derive(Clone, Default)]
pub(super) struct ErrorCache {
    measured: HashMap<Node, Arc<GeometricError>>,
    /// Those whose land has changed. They serve until they are measured again, so detail stays.
    stale: HashSet<Node>,
}

impl ErrorCache {
    pub fn error(&self, node: Node) -> Option<&GeometricError> {
        self.measured.get(&node).map(Arc::as_ref)
    }

    /// Whether the node has an error that may have changed, or none though it needs one.
    pub fn is_unmeasured(&self, node: Node) -> bool {
        node.lod > 0 && (!self.measured.contains_key(&node) || self.stale.contains(&node))
    }

    pub async fn measure(
        &mut self,
        nodes: Vec<Node>,
        land: &Land,
        workers: &Workers,
    ) -> Result<(), TerrainError> {
        let land = land.clone();
        let measure = move |node: Node| {
            ready(GeometricError::new(&land, node.window()).map(|error| (node, Arc::new(error))))
        };
        for (node, error) in workers.parallel_map(nodes, measure).await? {
            self.stale.remove(&node);
            self.measured.insert(node, error);
        }
        Ok(())
    }

    /// Forgets the nodes that are in neither tree.
    pub fn retain(&mut self, trees: [&Quadtree; 2]) {
        self.measured.retain(|&node, _| trees.iter().any(|tree| tree.contains(node)));
        self.stale.retain(|node| self.measured.contains_key(node));
    }

    /// Doubts the nodes whose land has `changed`.
    pub fn invalidate(&mut self, changed: impl Fn(SampleWindow) -> bool) {
        self.stale.extend(self.measured.keys().filter(|node| changed(node.window())));
    }
}
