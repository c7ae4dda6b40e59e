//! A glTF tree, as an artist might export one: a trunk whose bark repeats, two crowns of cut-out cards, and a marker.

use std::{fs, path::Path};

use bevy::{
    asset::RenderAssetUsages,
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
};

/// Each card of a crown is this many units wide.
const CARD: f32 = 2.6;
pub const CARDS: usize = 60;

pub fn write_png(path: &Path, side: u32, pixel: impl Fn(u32, u32) -> [u8; 4]) {
    let data = (0..side * side).flat_map(|index| pixel(index % side, index / side)).collect();
    let size = Extent3d { width: side, height: side, depth_or_array_layers: 1 };
    let image = Image::new(
        size,
        TextureDimension::D2,
        data,
        TextureFormat::Rgba8UnormSrgb,
        RenderAssetUsages::default(),
    );
    image.try_into_dynamic().unwrap().save(path).unwrap();
}

/// Round leaves, with clear gaps between them.
pub fn write_leaves(folder: &Path, [red, green, blue]: [u8; 3]) {
    write_png(&folder.join("leaves.png"), 64, |x, y| {
        let is_leaf = (uvec2(x % 16, y % 16).as_vec2() - 7.5).length() < 6.5;
        if is_leaf { [red, green, blue, 255] } else { [0, 0, 255, 0] }
    });
}

/// A position, a normal and a UV for each corner of its two triangles.
fn quad(corner: Vec3, right: Vec3, up: Vec3, uvs: Vec2) -> impl Iterator<Item = f32> {
    [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 0.0), (1.0, 1.0), (0.0, 1.0)].into_iter().flat_map(
        move |(u, v)| {
            let (position, normal) = (corner + u * right + v * up, right.cross(up).normalize());
            [&position.to_array()[..], &normal.to_array(), &[u * uvs.x, v * uvs.y]].concat()
        },
    )
}

/// Writes `maple.gltf`, whose leaves are red.
pub fn write_maple(folder: &Path) {
    write_leaves(folder, [200, 40, 20]);
    write_png(&folder.join("bark.png"), 32, |_, y| {
        if y < 24 { [120, 100, 80, 255] } else { [50, 40, 30, 255] }
    });
    let around = |side: usize| {
        0.4 * Vec2::from_angle(side as f32 * -std::f32::consts::FRAC_PI_3).extend(0.0).xzy()
    };
    let trunk = (0..6).flat_map(|side| {
        quad(around(side) - Vec3::Y, around(side + 1) - around(side), 9.0 * Vec3::Y, vec2(0.5, 4.5))
    });
    let crown = (0..CARDS).flat_map(|card| {
        let turn = |angle: f32| {
            Quat::from_rotation_y(angle * card as f32)
                * Quat::from_rotation_x((card as f32 * 0.618).fract() * 3.0)
        };
        let (right, up) = (turn(1.3) * Vec3::X * CARD, turn(1.3) * Vec3::Y * CARD);
        quad(turn(2.4) * Vec3::Y * 2.0 - 0.5 * (right + up), right, up, Vec2::ONE)
    });
    fs::write(
        folder.join("maple.bin"),
        Vec::from_iter(trunk.chain(crown).flat_map(f32::to_le_bytes)),
    )
    .unwrap();

    let accessors = [(0, 36), (36, 6 * CARDS)].map(|(first, count)| {
        let part = |offset: usize, rest: &str| format!(r#"{{"bufferView": 0, "byteOffset": {}, "componentType": 5126, "count": {count}, {rest}}}"#, 32 * first + offset);
        [part(0, r#""type": "VEC3", "min": [-9, -9, -9], "max": [9, 9, 9]"#), part(12, r#""type": "VEC3""#), part(24, r#""type": "VEC2""#)].join(", ")
    });
    let (accessors, bytes) = (accessors.join(", "), 32 * (36 + 6 * CARDS));
    let gltf = format!(
        r#"{{
        "asset": {{"version": "2.0"}},
        "scenes": [{{"nodes": [0]}}],
        "nodes": [
            {{"name": "trunk", "mesh": 0, "children": [1, 2, 3]}},
            {{"mesh": 1, "translation": [0, 6.5, 0], "scale": [1.3, 1, 1.3]}},
            {{"mesh": 1, "translation": [0.5, 9, 0], "scale": [0.8, 0.8, 0.8]}},
            {{"name": "nest", "translation": [0, 8, 0]}}
        ],
        "meshes": [
            {{"primitives": [{{"attributes": {{"POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 2}}, "material": 0}}]}},
            {{"primitives": [{{"attributes": {{"POSITION": 3, "NORMAL": 4, "TEXCOORD_0": 5}}, "material": 1}}]}}
        ],
        "materials": [
            {{"pbrMetallicRoughness": {{"baseColorTexture": {{"index": 0}}, "metallicFactor": 0}}}},
            {{"pbrMetallicRoughness": {{"baseColorTexture": {{"index": 1}}, "metallicFactor": 0}}, "alphaMode": "MASK", "doubleSided": true}}
        ],
        "textures": [{{"source": 0}}, {{"source": 1}}],
        "images": [{{"uri": "bark.png"}}, {{"uri": "leaves.png"}}],
        "accessors": [{accessors}],
        "bufferViews": [{{"buffer": 0, "byteLength": {bytes}, "byteStride": 32}}],
        "buffers": [{{"uri": "maple.bin", "byteLength": {bytes}}}]
    }}"#
    );
    fs::write(folder.join("maple.gltf"), gltf).unwrap();
}
