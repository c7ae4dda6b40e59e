//! Answering questions about the water that was found.

use std::sync::Arc;

use super::network::{Bucket, RiverNetwork};
use crate::{
    geography::METRES_PER_CELL,
    sample::SampleWindow,
    shaping::rivers::{
        FreshWaters, NearestWater, RiverLine, RiverVertex,
        centerline::CenterlineVertex,
        channel::{CellWindow, Segment},
    },
};

/// A network at a scale, which only its currents depend on. A world unit counts as a metre.
#[derive(Clone)]
pub(crate) struct FoundWaters {
    pub network: Arc<RiverNetwork>,
    pub spacing: f32,
    pub height_scale: f32,
}

impl FoundWaters {
    fn current(&self, segment: &Segment) -> [f32; 2] {
        let cells = self.spacing / METRES_PER_CELL;
        let in_cells = |end: CenterlineVertex| CenterlineVertex {
            at: end.at.map(|at| at * cells),
            water_height: end.water_height * self.height_scale / METRES_PER_CELL,
            radius: end.radius * cells,
            ..end
        };
        Segment { ends: segment.ends.map(in_cells), may_fall: true, ..*segment }
            .current()
            .map(|speed| speed / cells)
    }
}

impl FreshWaters for FoundWaters {
    fn nearest_water(
        &self,
        window: SampleWindow,
        nudge: [f32; 2],
        margin: f32,
        narrowest: f32,
    ) -> Vec<NearestWater> {
        let (lattice, mut found) = (
            CellWindow::in_samples(window).nudged(nudge),
            vec![NearestWater::DRY; window.samples()],
        );
        for Bucket { rivers, lakes } in self.network.buckets_near(window, margin) {
            for river in
                rivers.near(&lattice, margin).filter(|river| 2.0 * river.widest() >= narrowest)
            {
                let current = self.current(river);
                river.sweep(&lattice, margin, &[], |index, distance| {
                    found[index].keep_nearest(distance, current)
                });
            }
            for lake in lakes.near(&lattice, margin) {
                lake.sweep(&lattice, margin, &[], |index, distance| {
                    found[index].keep_nearest(distance, [0.0; 2]);
                    found[index].in_lake |= distance.inside > -margin.min(0.75);
                });
            }
        }
        found
    }

    fn visit_segments(
        &self,
        window: SampleWindow,
        margin: f32,
        visit: &mut dyn FnMut([RiverVertex; 2]),
    ) {
        let (lattice, origin) =
            (CellWindow::in_samples(window), window.origin().map(|at| at as f32));
        let margin = margin + window.step as f32;
        for river in self
            .network
            .buckets_near(window, margin)
            .flat_map(|bucket| bucket.rivers.near(&lattice, margin))
        {
            let current = self.current(river);
            visit(river.ends.map(|end| RiverVertex {
                at: [end.at[0] - origin[0], end.at[1] - origin[1]],
                height: end.water_height,
                radius: end.radius,
                current,
            }));
        }
    }

    fn rivers(&self, _: [i64; 2], _: [i64; 2], found: &mut dyn FnMut(RiverLine)) {
        self.network.lines.iter().cloned().for_each(found);
    }
}
