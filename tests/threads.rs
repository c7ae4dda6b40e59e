//! A pool of several threads. It is global, so this has a process to itself.

mod support;

use std::{
    collections::HashSet,
    sync::{Arc, Mutex},
    time::Duration,
};

use bevy::tasks::{AsyncComputeTaskPool, TaskPoolBuilder};
use bevy_fractal_terrain::{Land, Patch, prelude::*};
use support::*;

#[test]
fn chunks_and_tiles_are_shared_among_the_threads_with_the_same_bits() {
    AsyncComputeTaskPool::get_or_init(|| TaskPoolBuilder::new().num_threads(4).build());
    let threads = Arc::new(Mutex::new(HashSet::new()));
    let seen = threads.clone();
    // Slow enough for every worker to get a chunk.
    let slow = Formula(move |x: f32, z: f32| {
        if x % 64.0 == 0.0 && z % 64.0 == 0.0 {
            seen.lock().unwrap().insert(std::thread::current().id());
            std::thread::sleep(Duration::from_millis(2));
        }
        x - z
    });
    for terrain in
        [Terrain::default().with_source(slow), Terrain::from(Preset::Highlands).with_seed(3)]
    {
        let mut app = app();
        let fresh = Land::draft(&terrain).unwrap();
        threads.lock().unwrap().remove(&std::thread::current().id());
        app.spawn((terrain, TerrainDetail::default().with_view_distance(3000.0).with_quality(0.5)));
        app.settle();
        assert!(threads.lock().unwrap().len() > 1);
        let fresh = fresh.finish(&Default::default()).unwrap();
        for (_, chunk) in app.chunks() {
            let (shown, exact) =
                (chunk.patch(), Patch::new(&fresh, chunk.patch().window()).unwrap());
            assert!((0..65).all(|j| (0..65).all(|i| shown.height(i, j) == exact.height(i, j))));
        }
    }
}
