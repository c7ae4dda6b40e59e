//! The built-in textures. They carry only the pattern: a layer's colour comes from the land's paint.

mod canvas;

use std::f32::consts::TAU;

use self::canvas::{SIDE, Texel, TextureCanvas, cell_random, noise, octaves};
use crate::{
    generator::hash::random_stream,
    layer::Layer,
    math::{lerp, smoothstep},
    progress::{Progress, Yielder},
};

/// One texture that tiles, in RGBA.
#[doc(hidden)]
pub struct ProceduralTexture {
    /// sRGB, with the height in alpha.
    pub color: Vec<u8>,
    pub normal: Vec<u8>,
}

impl ProceduralTexture {
    pub const SIDE: u32 = SIDE as u32;

    /// With no built-in layer, it is the mottling that all ground has from afar.
    pub async fn new(layer: Option<Layer>) -> Self {
        let no_progress = Progress::default();
        let yielder = &mut Yielder::new(&no_progress, 1);
        let (canvas, relief, grime) = match layer {
            Some(Layer::Grass) => (grass(yielder).await, 0.22, 0.035),
            Some(Layer::Soil) => {
                (stony(&[(60, 9.0), (900, 4.0), (5000, 2.0)], yielder).await, 0.7, 0.05)
            }
            Some(Layer::Scree) => (
                stony(&[(26, 34.0), (420, 17.0), (2400, 9.0), (6000, 4.5)], yielder).await,
                0.8,
                0.05,
            ),
            Some(Layer::Rock) => (TextureCanvas::new(rock, yielder).await, 0.8, 0.045),
            Some(Layer::Sand) => (TextureCanvas::new(sand, yielder).await, 1.0, 0.02),
            Some(Layer::Snow) => (TextureCanvas::new(snow, yielder).await, 1.0, 0.0),
            Some(Layer::Litter) => (litter(yielder).await, 0.5, 0.09),
            Some(Layer::Moss) => (TextureCanvas::new(moss, yielder).await, 0.7, 0.05),
            Some(Layer::Ice) => (TextureCanvas::new(ice, yielder).await, 1.0, 0.0),
            Some(Layer::Own(_)) | None => (TextureCanvas::new(mottling, yielder).await, 1.0, 0.0),
        };
        let [color, normal] = canvas.finish(relief, grime, yielder).await;
        Self { color, normal }
    }
}

/// A grey, turned towards ochre by `warmth`.
fn tone(light: f32, warmth: f32) -> [f32; 3] {
    [light * (1.0 + warmth), light, light * (1.0 - 1.2 * warmth)]
}

fn grit(at: [f32; 2]) -> f32 {
    cell_random(99, at.map(|at| (at * SIDE as f32) as i32), [SIDE as i32; 2])() - 0.5
}

fn earth(at: [f32; 2]) -> Texel {
    let lumps = octaves(1, at, [8; 2], 5, 0.7);
    let light = 1.0 + 0.4 * lumps + 0.4 * grit(at);
    Texel { color: tone(light, 0.12 * noise(2, at, [8; 2])), height: 5.0 * lumps + 0.5 * grit(at) }
}

fn sand(at @ [u, v]: [f32; 2]) -> Texel {
    let phase = 9.0 * u + 26.0 * v + 2.6 * octaves(3, at, [4; 2], 3, 0.45);
    let ripple = libm::sinf(TAU * phase) * smoothstep(-0.3, 0.3, noise(4, at, [4; 2]));
    let light = 1.0 + 0.03 * ripple + 0.2 * grit(at) + 0.1 * octaves(5, at, [16; 2], 3, 0.8);
    Texel {
        color: tone(light, 0.06 * grit([v, u])),
        height: 0.55 * ripple + 0.2 * grit(at) + 2.0 * noise(6, at, [16; 2]),
    }
}

fn snow(at: [f32; 2]) -> Texel {
    let drifts = octaves(7, at, [4, 8], 6, 0.55);
    Texel {
        color: tone(1.0 + 0.05 * drifts + 0.04 * grit(at), 0.03 * drifts),
        height: 9.0 * drifts + 0.15 * grit(at),
    }
}

/// Cushions of moss, with pale lichen and red leaves among them.
fn moss(at: [f32; 2]) -> Texel {
    let (cushions, tufts) = (octaves(24, at, [8; 2], 3, 0.6), noise(25, at, [128; 2]));
    let lichen = smoothstep(0.18, 0.3, octaves(26, at, [16; 2], 4, 0.85));
    let heath = smoothstep(0.12, 0.3, octaves(27, at, [8; 2], 5, 0.9));
    let (light, plain) = (1.0 + 0.5 * cushions + 0.6 * tufts + 0.5 * grit(at), [0.9, 1.0, 0.7]);
    let color = [0, 1, 2].map(|k| {
        light * lerp(lerp(plain[k], [1.1, 0.75, 0.65][k], heath), [1.7, 1.9, 2.9][k], lichen)
    });
    Texel { color, height: 14.0 * cushions + 2.5 * tufts + 1.5 * lichen + 0.7 * grit(at) }
}

/// Sheets that have cracked, and are frosted here and there.
fn ice(at @ [u, v]: [f32; 2]) -> Texel {
    let crack =
        |key: u64, cells: i32| smoothstep(0.012, 0.0, octaves(key, at, [cells; 2], 3, 0.35).abs());
    let (cracks, frost) = (
        crack(28, 2).max(0.6 * crack(29, 8)),
        smoothstep(-0.1, 0.4, octaves(30, at, [4; 2], 6, 0.7)),
    );
    let white = frost.max(cracks);
    Texel {
        color: tone(0.85 + 0.3 * white + 0.05 * frost * grit([v, u]), 0.1 * (white - 0.5)),
        height: 0.8 * frost - 0.9 * cracks + 0.1 * frost * grit(at),
    }
}

/// Dark earth under layers of fallen leaves, and some twigs.
async fn litter(yielder: &mut Yielder<'_>) -> TextureCanvas {
    let humus = |at: [f32; 2]| Texel { color: tone(0.45 + 0.3 * grit(at), 0.0), height: 0.0 };
    let (mut canvas, mut random) = (TextureCanvas::new(humus, yielder).await, random_stream(31));
    for number in 0..9000 {
        let (at, (sine, cosine)) = ([random(), random()], libm::sincosf(TAU * random()));
        let is_twig = number % 150 == 0;
        let (length, breadth) = if is_twig {
            (lerp(14.0, 40.0, random()), 1.1)
        } else {
            (lerp(4.0, 8.0, random()), 3.4)
        };
        let (base, tilt) = (
            4.0 * random() + 5.0 * noise(32, at, [8; 2]) + 2.0 * f32::from(is_twig),
            random() - 0.5,
        );
        let color = match random() {
            _ if is_twig => [0.6, 0.7, 0.9],
            lot if lot < 0.07 => [0.8, 1.7, 1.0],
            lot => tone(lerp(0.55, 1.7, random()), 0.3 * lot - 0.12),
        };
        let reach = length as i32;
        for [i, j] in (-reach..=reach).flat_map(|j| (-reach..=reach).map(move |i| [i, j])) {
            let (along, across) = (
                (cosine * i as f32 + sine * j as f32) / length,
                cosine * j as f32 - sine * i as f32,
            );
            if across.abs() < breadth * (1.0 - along * along) {
                let height = 1.0 + base + 0.3 * across.abs() + 3.0 * tilt * along;
                canvas.lay(
                    [(at[0] * SIDE as f32) as i32 + i, (at[1] * SIDE as f32) as i32 + j],
                    Texel { color, height },
                );
            }
        }
        yielder.advance(300).await;
    }
    canvas
}

fn mottling(at: [f32; 2]) -> Texel {
    let (light, hue) = (octaves(8, at, [4; 2], 7, 0.88), octaves(9, at, [4; 2], 5, 0.8));
    Texel { color: [1.0 + light, 1.0 + hue, 1.0], height: 20.0 * octaves(10, at, [8; 2], 5, 0.52) }
}

/// Horizontal beds of uneven thickness, each broken into blocks that stand out by their own amount.
fn rock(at @ [u, v]: [f32; 2]) -> Texel {
    let folded = v + 0.045 * octaves(11, at, [2; 2], 5, 0.5) + 1.0;
    let shaken = u + 0.05 * octaves(12, at, [4, 8], 4, 0.55) + 1.0;
    let mut texel = Texel { color: [0.0; 3], height: 7.0 * octaves(13, at, [8, 16], 5, 0.6) };
    let mut light = 1.0
        + 0.5 * octaves(14, [u, folded], [2, 16], 4, 0.8)
        + 0.3 * octaves(15, at, [32; 2], 3, 0.9);
    for (key, cells, depth) in [(16, [4, 8], 13.0), (17, [8, 32], 5.0), (18, [32, 64], 1.8)] {
        let (mut block, [x, y]) = nearest_block(key, [shaken, folded], cells);
        texel.height += depth * (block() + 1.6 * (block() - 0.5) * x + (block() - 0.3) * y);
        light *= 0.87 + 0.26 * block();
    }
    texel.color = tone(light + 0.18 * grit(at), 0.2 * octaves(19, [u, folded], [1, 8], 3, 0.7));
    texel
}

/// The random numbers of the block that holds a point, and the point's offset from its middle.
fn nearest_block(key: u64, at: [f32; 2], cells: [i32; 2]) -> (impl FnMut() -> f32, [f32; 2]) {
    let [x, y] = [0, 1].map(|axis| at[axis] * cells[axis] as f32);
    let (mut nearest, mut least) = (([0; 2], [0.0; 2]), f32::MAX);
    for cell in (0..9).map(|k| [x as i32 + k % 3 - 1, y as i32 + k / 3 - 1]) {
        let mut random = cell_random(key, cell, cells);
        let offset = [x - cell[0] as f32 - random(), y - cell[1] as f32 - lerp(0.2, 0.8, random())];
        let distance = offset[0] * offset[0] + 1.5 * offset[1] * offset[1];
        if distance < least {
            (nearest, least) = ((cell, offset), distance);
        }
    }
    (cell_random(key + 100, nearest.0, cells), nearest.1)
}

/// Earth strewn with a count of stones of each radius, in texels. A stone is the lowest of some planes.
async fn stony(sizes: &[(u32, f32)], yielder: &mut Yielder<'_>) -> TextureCanvas {
    let (mut canvas, mut random) = (TextureCanvas::new(earth, yielder).await, random_stream(20));
    for radius in sizes.iter().flat_map(|&(count, radius)| (0..count).map(move |_| radius)) {
        let radius = radius * lerp(0.5, 1.0, random());
        let [x, y] = [random(), random()].map(|at| (at * SIDE as f32) as i32);
        let (turn, base) = (TAU * random(), 3.0 * random() - 1.0);
        let sides = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(|side| {
            let (sine, cosine) = libm::sincosf(turn + (side + 0.8 * random()) * TAU / 6.0);
            [cosine, sine].map({
                let near = radius * lerp(0.5, 1.0, random());
                move |part| part / near
            })
        });
        let (tilt, light, warmth) =
            ([random() - 0.5, random() - 0.5], lerp(0.75, 1.5, random()), 0.16 * random() - 0.1);
        let reach = (1.4 * radius) as i32;
        for [i, j] in (-reach..=reach).flat_map(|j| (-reach..=reach).map(move |i| [i, j])) {
            let along = |[a, b]: [f32; 2]| a * i as f32 + b * j as f32;
            let inside = 1.0 - sides.map(along).into_iter().fold(0.0, f32::max);
            if inside > 0.0 {
                let speck = random() - 0.5;
                let top = (1.3 * radius * inside).min(0.45 * radius + 0.6 * along(tilt));
                canvas.lay(
                    [x + i, y + j],
                    Texel {
                        color: tone(light + 0.25 * speck, warmth),
                        height: base + top + 0.25 * speck,
                    },
                );
            }
        }
        yielder.advance(8 * (reach * reach) as usize).await;
    }
    canvas
}

/// Tufts of blades that fan out and bend over, darkest at their roots.
async fn grass(yielder: &mut Yielder<'_>) -> TextureCanvas {
    let thatch = |at: [f32; 2]| Texel { color: tone(0.5 + 0.3 * grit(at), 0.45), height: 0.0 };
    let (mut canvas, mut random) = (TextureCanvas::new(thatch, yielder).await, random_stream(21));
    for _ in 0..4200 {
        let at = [random(), random()];
        let (lush, dry) = (noise(22, at, [8; 2]), noise(23, at, [16; 2]));
        let tall = lerp(0.6, 1.2, random()) * (1.0 + 0.7 * lush);
        for _ in 0..9 {
            let (sine, cosine) = libm::sincosf(TAU * random());
            let (mut way, mut place) =
                ([cosine, sine], at.map(|at| at * SIDE as f32 + 6.0 * random()));
            let (length, bend) = (tall * lerp(7.0, 19.0, random()), 0.12 * (random() - 0.5));
            let straw = random() < 0.05 + 0.15 * dry;
            let color = if straw {
                [2.4, 1.5, 1.9]
            } else {
                tone(lerp(0.75, 1.25, random()), 0.3 * dry + 0.3 * random() - 0.2)
            };
            for step in 0..length as u32 {
                let share = step as f32 / length;
                let texel = Texel {
                    color: color.map(|channel| channel * (0.6 + 0.6 * share)),
                    height: 0.7 * length * share * (1.7 - share) + 0.1,
                };
                canvas.lay(place.map(|at| at as i32), texel);
                place = [place[0] + way[0], place[1] + way[1]];
                way = [way[0] - bend * way[1], way[1] + bend * way[0]];
            }
        }
        yielder.advance(400).await;
    }
    canvas
}
