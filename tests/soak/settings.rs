//! Random settings, good and bad.

use bevy::prelude::*;
use bevy_fractal_terrain::{
    Guide, Heightmap, Hydrography, MapDetail, PlantMask,
    biomes::{WorldBrush, WorldStroke},
    prelude::*,
};
use rand::{RngExt, seq::IndexedRandom};
use rand_pcg::Pcg64;

pub fn biome_name(random: &mut Pcg64) -> String {
    ["alps", "canyons", "dunes", "fjords", "karst", "no such biome"]
        .choose(random)
        .unwrap()
        .to_string()
}

fn picture(random: &mut Pcg64) -> Heightmap {
    Heightmap::new((5, 3), random.random::<[f32; 15]>().into()).unwrap()
}

pub fn change_one(terrain: &mut Terrain, random: &mut Pcg64) {
    let odd = *[f32::NAN, -1.0, 0.0, 1.0, f32::INFINITY].choose(random).unwrap();
    let amount = if random.random_bool(0.15) { odd } else { random.random() };
    let on = random.random_bool(0.5);
    match random.random_range(0..33) {
        0 => terrain.seed = random.random(),
        1 => terrain.roughness = amount,
        2 => terrain.feature_size = *[0, 1, 3, 16, 64, 1024].choose(random).unwrap(),
        3 => {
            terrain.size = [0; 2]
                .map(|_| *[0, 1, 2, 64, 65, 100, 257, 300, u32::MAX].choose(random).unwrap())
                .into()
        }
        4 => terrain.endless = on,
        5 => terrain.edges = *[Edges::Open, Edges::Wrap, Edges::Clamp].choose(random).unwrap(),
        6 => {
            terrain.generator = [Generator::DiamondSquare, Generator::Midpoint, Generator::Billow]
                .choose(random)
                .unwrap()
                .clone()
        }
        7 => {
            terrain.interpolation = if on { Interpolation::Smooth } else { Interpolation::Classic }
        }
        8 => {
            (terrain.calm_valleys, terrain.start) =
                (amount, if on { Start::Corners([amount; 4]) } else { Start::Random })
        }
        9 => terrain.spacing = 8.0 * amount,
        10 => terrain.height_scale = 100.0 * amount,
        11 => {
            (terrain.shaping.ridges, terrain.shaping.curve) =
                (amount, vec![[0.0, amount], [1.0, 0.5]])
        }
        12 => {
            (terrain.shaping.island, terrain.shaping.smoothing) =
                if on { (amount, 2) } else { (0.0, 0) }
        }
        13 => terrain.shaping.erosion = on.then(|| Erosion::default().with_strength(amount)),
        14 => {
            terrain.shaping.thermal =
                on.then(|| ThermalErosion::default().with_slope(60.0 * amount))
        }
        15 => terrain.shaping.terraces = on.then(|| Terraces::default().with_sharpness(amount)),
        16 => {
            (terrain.shaping.sea_level, terrain.surface.water) =
                (on.then_some(amount), on.then(default))
        }
        17 => terrain.surface.palette = Palette::Gradient(vec![PaletteStop::new(amount, [0.5; 3])]),
        18 => drop(terrain.edits.pop()),
        19 => terrain.add_rivers(),
        20 => terrain.repeat_edits = on,
        21 => {
            _ = terrain.set_map_detail(
                on.then(|| MapDetail::default().with_divisions(2).with_strength(amount)),
            )
        }
        22 => terrain.shaping.rivers = on.then(|| Rivers::default().with_lakes(amount)),
        23 if on => {
            let world = terrain.add_world();
            (world.warmth, world.wetness) = (2.0 * amount - 1.0, random.random_range(-1.0..1.0));
        }
        23 => terrain.world = None,
        24 => terrain.add_world().only_biome = on.then(|| biome_name(random)),
        25 => {
            let brushes = [
                WorldBrush::Land,
                WorldBrush::Sea,
                WorldBrush::Mountains,
                WorldBrush::Volcano,
                WorldBrush::Biome(biome_name(random)),
            ];
            let points = [0; 2].map(|_| [0; 2].map(|_| random.random_range(-99.0..299.0)));
            let brush = brushes.choose(random).unwrap().clone();
            terrain.add_world().strokes.push(WorldStroke::new(brush, 200.0 * amount, points));
        }
        26 => terrain.add_world().guide = on.then(|| Guide::new(&picture(random))),
        27 => terrain.add_hydrography(),
        28 => terrain.hydrography = on.then(|| Hydrography::default().with_density(amount)),
        29 => {
            terrain.plant_masks =
                Vec::from_iter(on.then(|| PlantMask::new("bush", &picture(random))))
        }
        _ => {
            *terrain = Terrain::from(*Preset::ALL.choose(random).unwrap())
                .with_size(129)
                .with_feature_size(32)
        }
    }
}
