//! Binary glTF 2.0 with one mesh.

use std::io::Write;

use serde_json::json;

use crate::{error::Result, mesh::Vertices};

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34_962;
const ELEMENT_ARRAY_BUFFER: u32 = 34_963;

pub(super) fn write(
    vertices: &Vertices,
    triangles: &[[u32; 3]],
    out: &mut dyn Write,
) -> Result<()> {
    let attributes = [
        ("VEC3", vertices.positions.as_flattened()),
        ("VEC3", vertices.normals.as_flattened()),
        ("VEC2", vertices.uvs.as_flattened()),
        ("VEC4", vertices.colors.as_flattened()),
    ];
    let indices = triangles.as_flattened();
    let (mut views, mut accessors, mut data_length) = (Vec::new(), Vec::new(), 0);
    let parts = attributes.map(|(shape, values)| {
        (shape, FLOAT, ARRAY_BUFFER, vertices.positions.len(), values.len())
    });
    let index_part = ("SCALAR", UNSIGNED_INT, ELEMENT_ARRAY_BUFFER, indices.len(), indices.len());
    for (shape, component, target, count, words) in parts.into_iter().chain([index_part]) {
        accessors.push(json!({ "bufferView": views.len(), "componentType": component, "type": shape, "count": count }));
        views.push(json!({ "buffer": 0, "byteOffset": data_length, "byteLength": 4 * words, "target": target }));
        data_length += 4 * words;
    }
    let corner = |pick: fn(f32, f32) -> f32| {
        vertices
            .positions
            .iter()
            .copied()
            .reduce(|a, b| [0, 1, 2].map(|axis| pick(a[axis], b[axis])))
    };
    accessors[0]["min"] = json!(corner(f32::min));
    accessors[0]["max"] = json!(corner(f32::max));

    let mut document = json!({
        "asset": { "version": "2.0", "generator": "fractal_terrain" },
        "scene": 0,
        "scenes": [{ "nodes": [0] }],
        "nodes": [{ "name": "Terrain", "mesh": 0 }],
        "meshes": [{ "primitives": [{
            "attributes": { "POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 2, "COLOR_0": 3 },
            "indices": 4,
            "material": 0,
        }] }],
        "materials": [{ "name": "Ground", "pbrMetallicRoughness": { "metallicFactor": 0.0 } }],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{ "byteLength": data_length }],
    })
    .to_string()
    .into_bytes();
    document.resize(document.len().next_multiple_of(4), b' ');

    // The limit on a mesh's samples keeps every length within 32 bits.
    let word = |value: usize| (value as u32).to_le_bytes();
    let total = 12 + 8 + document.len() + 8 + data_length;
    out.write_all([*b"glTF", word(2), word(total), word(document.len()), *b"JSON"].as_flattened())?;
    out.write_all(&document)?;
    out.write_all([word(data_length), *b"BIN\0"].as_flattened())?;
    let floats = attributes.into_iter().flat_map(|(_, values)| values).map(|value| value.to_bits());
    for bits in floats.chain(indices.iter().copied()) {
        out.write_all(&bits.to_le_bytes())?;
    }
    Ok(())
}
