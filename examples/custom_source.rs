//! A game's own heights: a volcano, roughened by a function from the `noise` crate.

mod scene;

use bevy::prelude::*;
use bevy_fractal_terrain::{NoiseSource, noise::OpenSimplex, prelude::*};

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, TerrainPlugin::default(), TerrainPanelPlugin::default()))
        .add_systems(Startup, setup)
        .run();
}

struct Volcano {
    bumps: NoiseSource<OpenSimplex>,
}

impl HeightSource for Volcano {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        self.bumps.fill(window, heights);
        for ([x, z], height) in window.points().zip(heights) {
            let from_rim =
                (Vec2::new(x as f32, z as f32).distance(Vec2::splat(128.0)) - 18.0).abs();
            *height = 0.1 * *height + 2.0 * (-from_rim / 40.0).exp() - 1.0;
        }
    }
}

fn setup(mut commands: Commands) {
    let volcano = Volcano { bumps: NoiseSource::new(OpenSimplex::new(7), 14.0) };
    let shaping =
        Shaping::default().with_erosion(Erosion::default().with_strength(0.1).with_valley_width(2));
    commands.spawn(
        Terrain::default()
            .with_source(volcano)
            .with_height_scale(28.0)
            .with_shaping(shaping)
            .with_palette(Palette::Tropical),
    );
    commands.spawn(scene::camera(Vec3::new(0.0, 130.0, 220.0)));
    commands.spawn(scene::sun());
}
