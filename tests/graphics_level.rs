//! What `GraphicsLevel` changes, and what it leaves.

mod support;

use std::collections::HashMap;

use bevy::prelude::*;
use bevy_fractal_terrain::prelude::*;
use support::*;

#[test]
fn it_moves_triangles_and_drawn_plants_together_and_keeps_the_near_entities() {
    let mut app = app();
    let hills = Terrain::default().with_endless(true).with_palette(Palette::Meadow);
    let trees = ScatterKind::from(Species::Conifer)
        .with_green_belt([0.0, 1.0])
        .with_near(40.0)
        .with_reach(400.0);
    let detail = TerrainDetail::default().with_view_distance(1500.0);
    let terrain = app.spawn((hills, detail, TerrainScatter::new([trees.with_cover(1.0)])));
    app.spawn((TerrainViewer, Transform::default()));
    let [medium, low, high] =
        [GraphicsLevel::Medium, GraphicsLevel::Low, GraphicsLevel::High].map(|level| {
            app.insert_resource(level).settle();
            let world = app.world_mut();
            let near: HashMap<_, _> =
                (world.query::<(Entity, &Scattered, &Transform)>().iter(world))
                    .map(|(entity, tree, pose)| (tree.id, (entity, pose.translation.xz())))
                    .collect();
            let status = app.status(terrain);
            (status.stats().triangles, status.scatter_stats().things, near)
        });
    assert!(low.0 < medium.0 && medium.0 < high.0, "{}, {}, {}", low.0, medium.0, high.0);
    assert!(low.1 < medium.1 && medium.1 < high.1, "{}, {}, {}", low.1, medium.1, high.1);
    assert!(medium.2.len() > 20 && low.2 == medium.2 && high.2 == medium.2);
    assert_eq!(app.world().get::<TerrainDetail>(terrain), Some(&detail));
}
