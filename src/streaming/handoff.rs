//! Turning a finished job's meshes and images into assets, a few each frame.

use bevy::prelude::*;

use super::{
    layout::{Built, Change, Chart},
    quadtree::Node,
    upload::{Receipt, Uploads},
};

/// One frame's access to the assets.
pub(crate) struct Handoff<'a> {
    pub meshes: &'a mut Assets<Mesh>,
    pub images: &'a mut Assets<Image>,
    pub uploads: &'a Uploads,
    pub bytes_left: usize,
}

/// A change on its way to the screen. Dropping it frees whatever was handed over.
pub(super) struct Arrival {
    pub change: Change,
    pub handed: Vec<Built<Handle<Mesh>>>,
    pub charts: Vec<(Option<Node>, Chart)>,
    receipt: Receipt,
}

impl Arrival {
    pub fn new(change: Change) -> Self {
        Self { change, handed: Vec::new(), charts: Vec::new(), receipt: Receipt::default() }
    }

    /// Spends some of the budget, and says whether every mesh can now be drawn.
    pub fn advance(&mut self, handoff: &mut Handoff) -> bool {
        while handoff.bytes_left > 0
            && let Some(Built { node, chunk, mesh, water, bytes, sway }) = self.change.built.pop()
        {
            handoff.bytes_left = handoff.bytes_left.saturating_sub(bytes);
            let mut add = |mesh: Mesh| {
                let handle = handoff.meshes.add(mesh);
                handoff.uploads.watch(handle.id(), &self.receipt);
                handle
            };
            let (mesh, water) = (add(mesh), water.map(add));
            self.handed.push(Built { node, chunk, mesh, water, bytes, sway });
        }
        while handoff.bytes_left > 0
            && let Some((node, Chart { window, planes, image })) = self.change.charts.pop()
        {
            handoff.bytes_left =
                handoff.bytes_left.saturating_sub(image.data.as_ref().map_or(0, Vec::len));
            let image = handoff.images.add(image);
            handoff.uploads.watch(image.id(), &self.receipt);
            self.charts.push((node, Chart { window, planes, image }));
        }
        self.change.built.is_empty() && self.change.charts.is_empty() && self.receipt.is_complete()
    }

    pub fn meshes(&self) -> usize {
        self.change.built.len() + self.handed.len()
    }
}
