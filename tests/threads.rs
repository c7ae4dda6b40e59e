//! A pool of several threads. It is global, so this has a process to itself.

mod support;

use std::{
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    time::Duration,
};

use bevy::tasks::{AsyncComputeTaskPool, TaskPoolBuilder};
use bevy_fractal_terrain::{Land, Patch, prelude::*};
use support::*;

/// Shows the terrain on four threads, and checks its chunks against land that was made on one.
fn assert_same_bits(terrain: Terrain) {
    AsyncComputeTaskPool::get_or_init(|| TaskPoolBuilder::new().num_threads(4).build());
    let mut app = app();
    app.spawn((
        terrain.clone(),
        TerrainDetail::default().with_view_distance(3000.0).with_quality(0.5),
    ));
    app.settle();
    let (fresh, chunks) = (Land::new(&terrain).unwrap(), app.chunks());
    assert!(chunks.len() >= 16);
    for (_, chunk) in chunks {
        let (shown, exact) = (chunk.patch(), Patch::new(&fresh, chunk.patch().window()).unwrap());
        assert!((0..65).all(|j| (0..65).all(|i| shown.height(i, j) == exact.height(i, j))));
    }
}

/// Counts the calls that are under way at once.
#[derive(Clone, Default)]
struct Slow {
    busy: Arc<AtomicUsize>,
    most: Arc<AtomicUsize>,
}

impl HeightSource for Slow {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        self.most.fetch_max(self.busy.fetch_add(1, SeqCst) + 1, SeqCst);
        // Long enough for every worker to get a chunk.
        std::thread::sleep(Duration::from_millis(10));
        Formula(|x, z| x - z).fill(window, heights);
        self.busy.fetch_sub(1, SeqCst);
    }
}

#[test]
fn chunks_are_built_on_all_threads_but_one_at_once() {
    let source = Slow::default();
    assert_same_bits(Terrain::default().with_source(source.clone()));
    assert_eq!(source.most.load(SeqCst), 3);
}

#[test]
fn rivers_have_the_same_bits_on_several_threads() {
    assert_same_bits(Terrain::from(Preset::Highlands).with_seed(3));
}
