//! `cargo peers [heights|scaling|meshes|erosion]`: this generator beside others, in one process.
//!
//! Every generator runs on one thread, with 8 passes or octaves, into a buffer that it has used
//! before. Only simdnoise cannot be given one.

mod timing;

use std::{error::Error, fs, hint::black_box, thread};

use bevy_math::primitives::Plane3d;
use bevy_mesh::{Mesh, MeshBuilder, Meshable, VertexAttributeValues};
use fastnoise2::generator::prelude::{Generator as _, perlin, value};
use fractal_terrain::{
    CoarseNeighbors, Erosion, HeightSource, Interpolation, Land, Patch, SampleWindow, Shaping,
    TerrainSettings,
};
use noise::{Fbm, MultiFractal, NoiseFn, Perlin};
use symbios_ground::{DiamondSquare, HeightMap, HydraulicErosion, TerrainGenerator};
use timing::{race, row};

const FEATURE_SIZE: u32 = 256;
const FREQUENCY: f32 = 1.0 / FEATURE_SIZE as f32;

fn settings() -> TerrainSettings {
    TerrainSettings::default().with_seed(1).with_size(1025).with_feature_size(FEATURE_SIZE)
}

fn land(settings: &TerrainSettings) -> Land {
    Land::new(settings).expect("the settings are valid")
}

fn window(origin: [i64; 2], side: u32) -> SampleWindow {
    SampleWindow::new(origin, side, 1).expect("the window is valid")
}

/// A job that makes its generator anew each time, as a moved slider would.
fn ours(settings: TerrainSettings, origin: i64, side: u32) -> impl FnMut() {
    let (settings, window) = (settings.with_endless(true), window([origin; 2], side));
    let mut heights = vec![0.0; window.samples()];
    move || land(&settings).fill(window, black_box(&mut heights))
}

fn fastnoise(node: fastnoise2::SafeNode, side: u32) -> impl FnMut() {
    let (mut heights, side) = (vec![0.0; (side * side) as usize], side as i32);
    move || _ = node.gen_uniform_grid_2d(black_box(&mut heights), 0, 0, side, side, FREQUENCY, 1)
}

fn fastnoise_perlin(side: u32) -> impl FnMut() {
    fastnoise(perlin().fbm(0.5, 0.0, 8, 2.0).build().0, side)
}

fn heights() {
    for side in [1025, 4097] {
        let mut map = HeightMap::new(side as usize, side as usize, 1.0);
        let mut plain = vec![0.0_f32; (side * side) as usize];
        let [classic, symbios, perlin, value, fill] = race([
            &mut ours(settings(), 0, side),
            &mut || DiamondSquare::new(1, 0.5).generate(black_box(&mut map)),
            &mut fastnoise_perlin(side),
            &mut fastnoise(value().fbm(0.5, 0.0, 8, 2.0).build().0, side),
            &mut || black_box(&mut plain).fill(black_box(0.3)),
        ]);
        let work = format!("classic, {side}");
        row(&work, classic, "symbios-ground diamond-square", symbios);
        row(&work, classic, "FastNoise2 Perlin fBm", perlin);
        row(&work, classic, "FastNoise2 value fBm", value);
        row(&work, classic, "only filling the buffer", fill);
    }

    let fbm = Fbm::<Perlin>::new(1).set_octaves(8).set_frequency(FREQUENCY.into());
    let mut plain = vec![0.0_f32; 1025 * 1025];
    let [classic, smooth, perlin, simdnoise, noise] = race([
        &mut ours(settings(), 0, 1025),
        &mut ours(settings().with_interpolation(Interpolation::Smooth), 0, 1025),
        &mut fastnoise_perlin(1025),
        &mut || {
            _ = black_box(
                simdnoise::NoiseBuilder::fbm_2d(1025, 1025)
                    .with_octaves(8)
                    .with_freq(FREQUENCY)
                    .generate(),
            )
        },
        &mut || {
            for (point, height) in window([0; 2], 1025).points().zip(black_box(&mut plain)) {
                *height = fbm.get(point.map(|at| at as f64)) as f32;
            }
        },
    ]);
    row("classic, 1025", classic, "simdnoise fBm", simdnoise);
    row("classic, 1025", classic, "noise Perlin fBm", noise);
    row("smooth, 1025", smooth, "FastNoise2 Perlin fBm", perlin);
}

fn scaling() {
    let (land, whole) = (land(&settings().with_endless(true)), window([0; 2], 4097));
    let on_two_threads = |work: fn(&Land, SampleWindow, &mut [f32])| {
        let (land, mut heights) = (land.clone(), vec![0.0; whole.samples()]);
        move || {
            let (top, bottom) = heights.split_at_mut(2049 * 4097);
            let bands: Vec<_> = whole.bands(2049).collect();
            thread::scope(|scope| {
                scope.spawn(|| work(&land, bands[0], top));
                work(&land, bands[1], bottom);
            });
        }
    };
    let mut plain = vec![0.0_f32; whole.samples()];
    let [one, two, fill_one, fill_two] = race([
        &mut ours(settings(), 0, 4097),
        &mut on_two_threads(Land::fill),
        &mut || black_box(&mut plain).fill(black_box(0.3)),
        &mut on_two_threads(|_, _, heights| heights.fill(black_box(0.3))),
    ]);
    row("4097 on two threads", two, "on one", one);
    row("only filling 4097 on two threads", fill_two, "on one", fill_one);

    let [small, large, far] = race([
        &mut ours(settings(), 0, 2049),
        &mut ours(settings(), 0, 8193),
        &mut ours(settings(), 1_000_000_000_000, 2049),
    ]);
    row("2049", small, "8193, for as many samples", large * (2049.0_f64 / 8193.0).powi(2));
    row("2049 at 0", small, "at 10^12", far);
}

/// Our time includes making the heights; Bevy is given them. Both keep the last mesh until the new
/// one is made, as a game would.
fn meshes() {
    let generated = land(&settings());
    let (heights, range) = (generated.heights(window([0; 2], 1025)), generated.range());
    let (mut our_mesh, mut their_mesh) = (Vec::new(), None);
    let [ours, bevy] = race([
        &mut || {
            let chunks = (0..256).map(|index| {
                let patch = Patch::new(&generated, window([index % 16 * 64, index / 16 * 64], 65))
                    .expect("it is on the map");
                (
                    patch.vertices(&generated, CoarseNeighbors::default()),
                    patch.triangles(CoarseNeighbors::default(), |index| index as u16),
                )
            });
            our_mesh = black_box(chunks.collect());
        },
        &mut || {
            let mut mesh =
                Plane3d::default().mesh().size(1024.0, 1024.0).subdivisions(1023).build();
            if let Some(VertexAttributeValues::Float32x3(positions)) =
                mesh.attribute_mut(Mesh::ATTRIBUTE_POSITION)
            {
                positions
                    .iter_mut()
                    .zip(&heights)
                    .for_each(|(position, height)| position[1] = height * 16.0);
            }
            let colors: Vec<_> = heights
                .iter()
                .map(|&height| range.normalize(height))
                .map(|t| [t, t, t, 1.0])
                .collect();
            mesh.insert_attribute(Mesh::ATTRIBUTE_COLOR, colors);
            mesh.compute_normals();
            their_mesh = black_box(Some(mesh));
        },
    ]);
    row("mesh, 1025", ours, "Bevy's plane and `compute_normals`", bevy);
}

/// Leaves the maps in the temporary folder, to be measured for trapped water.
fn erosion() -> Result<(), Box<dyn Error>> {
    let smooth = settings().with_interpolation(Interpolation::Smooth);
    let (before, whole) = (land(&smooth), window([0; 2], 1025));
    let levels: Vec<f32> =
        before.heights(whole).iter().map(|&height| before.range().normalize(height)).collect();
    let eroded = smooth.with_shaping(Shaping::default().with_erosion(Erosion::default()));
    let (mut after, mut map) = (before, HeightMap::new(1025, 1025, 1.0));
    let [ours, symbios] = race([&mut || after = land(&eroded), &mut || {
        map.data_mut().copy_from_slice(&levels);
        HydraulicErosion { num_drops: 200_000, ..HydraulicErosion::new(1) }.erode(&mut map);
    }]);
    row("erosion, 1025", ours, "symbios-ground, 200,000 droplets", symbios);
    let erode = |side: u32| {
        let settings = eroded.clone().with_size(side);
        move || _ = land(&settings)
    };
    let [small, large] = race([&mut erode(1025), &mut erode(4097)]);
    let n_log_n = |side: f64| side * side * side.ln();
    row(
        "erosion, 1025",
        small,
        "4097, for as much n log n",
        large * n_log_n(1025.0) / n_log_n(4097.0),
    );
    for (name, heights) in
        [("uneroded", &levels[..]), ("ours", &after.heights(whole)), ("symbios", map.data())]
    {
        let path = std::env::temp_dir().join(format!("erosion-{name}.r32"));
        fs::write(
            &path,
            heights.iter().flat_map(|height| height.to_le_bytes()).collect::<Vec<u8>>(),
        )?;
        eprintln!("wrote {}", path.display());
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let only = std::env::args().nth(1);
    let wanted = |name: &str| only.as_ref().is_none_or(|only| only == name);
    println!("| Work | Time | Against | Its time | Ratio |\n|---|---|---|---|---|");
    for (name, run) in [("heights", heights as fn()), ("scaling", scaling), ("meshes", meshes)] {
        if wanted(name) {
            run();
        }
    }
    if wanted("erosion") { erosion() } else { Ok(()) }
}
