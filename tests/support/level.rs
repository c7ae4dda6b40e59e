//! One edit of each newer kind.

use bevy::prelude::*;
use bevy_fractal_terrain::{Heightmap, Layer, prelude::*};

use super::Drawn;

fn mark(world: &mut World, terrain: Entity, at: Vec3, brush: Brush) {
    world.trigger(EditTerrain::new(terrain, at, 14.0, brush));
}

/// Each is given the terrain and a place.
pub const EDITS: [(&str, fn(&mut World, Entity, Vec3)); 6] = [
    ("smooth", |world, terrain, at| mark(world, terrain, at, Brush::Smooth(1.0))),
    ("hole", |world, terrain, at| mark(world, terrain, at, Brush::Hole)),
    ("paint", |world, terrain, at| {
        mark(world, terrain, at, Brush::Paint { layer: Layer::Snow, strength: 1.0 })
    }),
    ("site", |world, terrain, at| {
        mark(world, terrain, at, Brush::Level { size: [25.0, 9.0], turn: 0.5, height: 3.0 })
    }),
    ("stamp", |world, terrain, at| {
        let hill = Heightmap::new((3, 2), vec![0.0, 1.0, 0.2, 0.1, 0.7, 0.0]).unwrap();
        let map = world.get_mut::<Terrain>(terrain).unwrap().add_stamp(&hill);
        mark(
            world,
            terrain,
            at,
            Brush::Stamp { map, size: [200.0, 50.0], turn: 1.0, height: 9.0, base: None },
        );
    }),
    ("path", |world, terrain, at| {
        let points = [vec3(-90.0, 1.0, -9.0), vec3(0.0, 4.0, 5.0), vec3(300.0, -2.0, -60.0)]
            .map(|point| at + point);
        world.trigger(LayPath::new(terrain, points, 5.0).with_layer(Layer::Scree));
    }),
];

/// The height of the triangle on show at a place, if there is one.
pub fn drawn_height(drawn: &[Drawn], at: Vec3) -> Option<f32> {
    let holds = |mesh: &&Drawn| {
        let (low, high) = (mesh.positions[0].xz(), mesh.positions.last().unwrap().xz());
        at.xz().cmpge(low).all() && at.xz().cmple(high).all()
    };
    let mesh = drawn.iter().find(holds)?;
    mesh.triangles.iter().find_map(|corners| {
        let [a, b, c] = corners.map(|index| mesh.positions[index] - at.with_y(0.0));
        let shares =
            vec3(b.xz().perp_dot(c.xz()), c.xz().perp_dot(a.xz()), a.xz().perp_dot(b.xz()));
        let shares = shares / shares.element_sum();
        (shares.min_element() > -1e-4).then(|| shares.dot(vec3(a.y, b.y, c.y)))
    })
}
