//! Each species' texture: its leaves on the left, and its bark or its flowers on the right.

use std::{f32::consts::PI, ops::Range};

use bevy::{prelude::*, tasks::futures_lite::future::yield_now};
use fractal_terrain::noise::{NoiseFn, Perlin};

use super::{Random, Species, canvas::Canvas};

const SIDE: u32 = 512;
/// The linear colours of the ground that these paintings match untinted.
pub(crate) const GRASS_COLOR: Vec3 = vec3(0.085, 0.14, 0.032);
pub(crate) const STONE_COLOR: Vec3 = vec3(0.16, 0.15, 0.135);
const REED_COLORS: [Vec3; 2] = [vec3(0.1, 0.16, 0.045), vec3(0.34, 0.28, 0.11)];
const TWIG: Vec3 = vec3(0.05, 0.035, 0.02);

pub(super) async fn paint(species: Species, random: &mut Random) -> Canvas {
    let mut texture = Canvas::new(uvec2(2 * SIDE, SIDE));
    match species {
        Species::Conifer => needles(&mut texture, random).await,
        Species::Broadleaf => leaves(&mut texture, vec3(0.045, 0.092, 0.016), 34.0, random).await,
        Species::Birch => leaves(&mut texture, vec3(0.1, 0.16, 0.024), 24.0, random).await,
        Species::Acacia => leaves(&mut texture, vec3(0.075, 0.1, 0.025), 27.0, random).await,
        Species::JungleTree => leaves(&mut texture, vec3(0.028, 0.088, 0.014), 44.0, random).await,
        Species::Bush => leaves(&mut texture, vec3(0.042, 0.085, 0.02), 40.0, random).await,
        Species::Scrub => leaves(&mut texture, vec3(0.15, 0.17, 0.1), 22.0, random).await,
        Species::Palm => frond(&mut texture, vec3(0.06, 0.115, 0.02), 46, random),
        Species::Fern => frond(&mut texture, vec3(0.07, 0.16, 0.028), 22, random),
        Species::Grass => {
            blades(&mut texture, 0.0, [GRASS_COLOR, vec3(0.2, 0.2, 0.07)], random).await;
            blades(&mut texture, 527.0, [GRASS_COLOR, vec3(0.2, 0.2, 0.07)], random).await;
            flowers(&mut texture, random);
        }
        Species::Reeds => {
            blades(&mut texture, 0.0, REED_COLORS, random).await;
            blades(&mut texture, 527.0, REED_COLORS, random).await;
            cattails(&mut texture, random);
        }
        Species::DryGrass => {
            blades(&mut texture, 0.0, [vec3(0.36, 0.265, 0.08), vec3(0.5, 0.42, 0.2)], random).await
        }
        Species::Boulder => fill(&mut texture, 0..SIDE + 64, stone).await,
        Species::Cactus => {}
    }
    let right = SIDE + 8..2 * SIDE;
    match species {
        Species::Conifer => fill(&mut texture, right, bark(vec3(0.085, 0.06, 0.042), 9.0)).await,
        Species::Palm => fill(&mut texture, right, palm_bark).await,
        Species::Birch => fill(&mut texture, right, birch_bark).await,
        Species::Cactus => fill(&mut texture, right, cactus_ribs).await,
        Species::Boulder => {}
        _ if species.is_undergrowth() => {}
        _ => fill(&mut texture, right, bark(vec3(0.085, 0.072, 0.052), 4.0)).await,
    }
    texture
}

/// `color` is given noise of a number of cells across and down.
async fn fill(
    texture: &mut Canvas,
    columns: Range<u32>,
    color: impl Fn(&dyn Fn(f32, f32) -> f32) -> Vec3,
) {
    let perlin = Perlin::new(1);
    for y in 0..SIDE {
        for x in columns.clone() {
            let at = uvec2(x, y).as_vec2() / SIDE as f32;
            // Nearby axes of different octaves must not line up.
            let noise = |across: f32, down: f32| {
                perlin.get((at * vec2(across, down) + 0.37 * across).as_dvec2().to_array()) as f32
            };
            texture.set(uvec2(x, y), color(&noise).max(Vec3::ZERO).extend(1.0));
        }
        if y % 4 == 0 {
            yield_now().await;
        }
    }
}

/// `breaks` is the count of times that a furrow ends on its way down.
fn bark(color: Vec3, breaks: f32) -> impl Fn(&dyn Fn(f32, f32) -> f32) -> Vec3 {
    move |noise| {
        let ridge = ((noise(13.0, breaks) + 0.3 * noise(37.0, 29.0)).abs() * 3.5).min(1.0);
        let moss = (2.0 * noise(3.0, 4.0) - 0.3).clamp(0.0, 0.6);
        color.lerp(vec3(0.07, 0.1, 0.045), moss)
            * (0.35 + 0.85 * ridge)
            * (1.0 + 0.35 * noise(91.0, 120.0))
    }
}

fn palm_bark(noise: &dyn Fn(f32, f32) -> f32) -> Vec3 {
    vec3(0.19, 0.15, 0.1)
        * (0.5 + (3.0 * noise(1.3, 17.0).abs()).min(0.7))
        * (1.0 + 0.3 * noise(70.0, 40.0))
}

fn birch_bark(noise: &dyn Fn(f32, f32) -> f32) -> Vec3 {
    let scars = (7.0 * (noise(3.0, 19.0) + 0.5 * noise(9.0, 5.0) - 0.42)).clamp(0.0, 1.0);
    (vec3(0.62, 0.6, 0.54) * (1.0 + 0.2 * noise(8.0, 90.0))).lerp(Vec3::splat(0.03), scars)
}

fn cactus_ribs(noise: &dyn Fn(f32, f32) -> f32) -> Vec3 {
    let rib = (2.5 * noise(11.0, 0.02).abs()).min(1.0);
    let spines = (5.0 * (rib * noise(60.0, 110.0) - 0.25)).clamp(0.0, 1.0);
    (vec3(0.085, 0.14, 0.055) * (0.45 + 0.8 * rib + 0.2 * noise(3.0, 4.0)))
        .lerp(vec3(0.35, 0.33, 0.22), spines)
}

fn stone(noise: &dyn Fn(f32, f32) -> f32) -> Vec3 {
    let (broad, patches, grain) = (noise(4.0, 5.0), noise(15.0, 19.0), noise(47.0, 53.0));
    let crack = ((noise(2.3, 3.1) + 0.12 * patches).abs() * 50.0).min(1.0);
    let lichen = (6.0 * (noise(7.0, 6.0) + 0.5 * patches + 0.4 * grain - 0.55)).clamp(0.0, 0.7);
    let bare = STONE_COLOR
        * (1.1 + 0.2 * broad + 0.16 * patches + 0.16 * grain + 0.25 * noise(171.0, 160.0));
    bare.lerp(vec3(0.24, 0.26, 0.17), lichen) * (0.65 + 0.35 * crack)
}

fn twig(texture: &mut Canvas, ends: [Vec2; 2], width: f32) {
    texture.stroke(ends, |along| width * (1.0 - 0.6 * along), |_, _| TWIG);
}

/// A length and an angle from straight up the texture.
fn step(length: f32, angle: f32) -> Vec2 {
    length * vec2(angle.sin(), -angle.cos())
}

/// One bough, from the bottom to the top.
async fn needles(texture: &mut Canvas, random: &mut Random) {
    let mut shoot = |texture: &mut Canvas, from: Vec2, length: f32, angle: f32| {
        twig(texture, [from, from + step(length, angle)], 1.6);
        let light = random.between(0.75, 1.2);
        for number in 0..(length * 0.9) as usize {
            let along = number as f32 / (length * 0.9);
            let foot = from + step(length * along, angle);
            // This year's growth is paler.
            let color = vec3(0.018, 0.043, 0.017).lerp(vec3(0.045, 0.088, 0.024), along * along)
                * light
                * random.between(0.7, 1.3);
            texture.stroke(
                [foot, foot + step(random.between(7.0, 12.0), angle + random.around(1.1))],
                |_| 1.1,
                |_, _| color,
            );
        }
    };
    let foot = vec2(251.0, 510.0);
    twig(texture, [foot, foot + step(440.0, 0.0)], 5.0);
    for number in 0..20 {
        let (up, side) =
            (0.08 + 0.8 * number as f32 / 19.0, if number % 2 == 0 { 1.0 } else { -1.0 });
        let length =
            330.0 * (1.0 - up) * (0.35 + 2.2 * up).min(1.0) * (1.0 - 0.05 * (number % 5) as f32)
                + 18.0;
        let (from, angle) = (foot + step(490.0 * up, 0.0), side * (1.0 - 0.3 * up));
        for fork in 1..(length / 13.0) as usize {
            let (gone, turn) = (13.0 * fork as f32, if fork % 2 == 0 { 0.55 } else { -0.55 });
            shoot(
                texture,
                from + step(gone, angle),
                (0.2 * (length - gone) + 9.0).min(0.2 * gone + 12.0)
                    * (1.0 - 0.12 * (fork * 7 % 4) as f32),
                angle + turn,
            );
        }
        shoot(texture, from, length, angle);
        yield_now().await;
    }
    shoot(texture, foot + step(380.0, 0.0), 112.0, 0.0);
}

/// A spray of leaves, each about `size` texels long.
async fn leaves(texture: &mut Canvas, green: Vec3, size: f32, random: &mut Random) {
    let (foot, middle) = (vec2(251.0, 470.0), vec2(251.0, 256.0));
    let tips: Vec<Vec2> = (0..26)
        .map(|number| {
            middle
                + step(
                    185.0 * ((number as f32 + 1.0) / 26.0).sqrt(),
                    number as f32 * 2.4 + random.around(0.4),
                )
        })
        .collect();
    twig(texture, [foot, middle], 3.5);
    for &tip in &tips {
        twig(texture, [foot.lerp(middle, ((foot.y - tip.y) / 330.0).clamp(0.1, 1.0)), tip], 1.8);
    }
    // The first rounds lie deepest, and so are darkest.
    for round in 0..11 {
        for &tip in &tips {
            let away = (tip - foot).x.atan2((foot - tip).y) + random.around(1.7);
            let from = tip + step(random.between(0.0, 26.0), random.around(PI));
            let color = green
                * vec3(random.between(0.8, 1.35), 1.0, 1.0)
                * (0.6 + 0.06 * round as f32)
                * random.between(0.8, 1.25);
            let length = size * random.between(0.7, 1.05);
            texture.stroke(
                [from, from + step(length, away)],
                |along| 0.72 * length * along.sqrt() * (1.0 - along),
                |along, across| {
                    color
                        * (0.9
                            + 0.2 * along
                            + 0.12 * across.signum()
                            + if across.abs() < 0.1 { 0.25 } else { 0.0 })
                },
            );
        }
        yield_now().await;
    }
}

/// Most are of the first colour, and some turn towards the second.
async fn blades(texture: &mut Canvas, left: f32, colors: [Vec3; 2], random: &mut Random) {
    for number in 0..120 {
        let across = random.around(1.0);
        let (mut at, mut angle) =
            (vec2(left + 250.0 + 150.0 * across, 512.0), 0.1 * across + random.around(0.12));
        let length = random.between(0.45, 1.0) * (1.0 - 0.4 * across * across) * 500.0;
        let (bend, width) = (0.03 * across + random.around(0.06), random.between(2.5, 4.5));
        let straw = random.between(-2.0, 1.0).max(0.0);
        let color = colors[0].lerp(colors[1], 0.5 * straw) * random.between(0.8, 1.25);
        for piece in 0..6 {
            let (next, up) =
                (at + step(length / 6.0, angle), |along: f32| (piece as f32 + along) / 6.0);
            texture.stroke(
                [at, next + step(1.0, angle)],
                |along| width * (1.0 - up(along).powi(2)),
                |along, across| color * (0.48 + 0.85 * up(along) + 0.1 * across),
            );
            (at, angle) = (next, angle + bend * (1.0 + 0.3 * piece as f32));
        }
        if number % 16 == 0 {
            yield_now().await;
        }
    }
}

fn flowers(texture: &mut Canvas, random: &mut Random) {
    for number in 0..3 {
        let head = vec2(777.0 + random.around(160.0), random.between(40.0, 200.0));
        texture.stroke([vec2(head.x.midpoint(777.0), 512.0), head], |_| 1.6, |_, _| GRASS_COLOR);
        let color = if number < 2 { vec3(0.75, 0.75, 0.7) } else { vec3(0.75, 0.55, 0.03) };
        for petal in 0..8 {
            texture.stroke(
                [head, head + step(13.0, petal as f32 * PI / 4.0)],
                |along| 1.0 + 3.0 * along,
                |along, _| {
                    if along < 0.35 { vec3(0.6, 0.4, 0.02) } else { color }
                },
            );
        }
    }
}

fn cattails(texture: &mut Canvas, random: &mut Random) {
    for _ in 0..5 {
        let head = vec2(777.0 + random.around(170.0), random.between(10.0, 110.0));
        texture.stroke([vec2(head.x.midpoint(777.0), 512.0), head], |_| 1.8, |_, _| REED_COLORS[1]);
        texture.stroke(
            [head + vec2(0.0, 46.0), head + vec2(0.0, 8.0)],
            |_| 6.0,
            |_, _| vec3(0.07, 0.035, 0.015),
        );
    }
}

/// A stalk from the bottom to the top, with so many leaflets on each side.
fn frond(texture: &mut Canvas, green: Vec3, leaflets: u32, random: &mut Random) {
    let (foot, width) = (vec2(251.0, 510.0), 230.0 / leaflets as f32);
    for (number, side) in (0..leaflets).flat_map(|number| [(number, 1.0), (number, -1.0)]) {
        let up = 0.13 + 0.84 * (number as f32 + random.around(0.2)) / leaflets as f32;
        let length = 250.0
            * (1.03 - up).sqrt()
            * (0.35 + 2.2 * up).min(1.0)
            * (1.0 - up.powi(6))
            * random.between(0.9, 1.05);
        let (from, color) = (foot + step(500.0 * up, 0.0), green * random.between(0.8, 1.2));
        texture.stroke(
            [from, from + step(length, side * (1.35 - 0.55 * up + random.around(0.05)))],
            |along| width * (1.0 - along * along) * (0.8 + 0.2 * (along * 45.0).sin()),
            |along, across| color * (0.8 + 0.4 * along + 0.15 * across),
        );
    }
    texture.stroke([foot, foot + step(490.0, 0.0)], |along| 5.0 - 4.0 * along, |_, _| 1.4 * green);
}
