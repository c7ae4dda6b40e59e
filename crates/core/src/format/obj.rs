//! Wavefront OBJ, with each vertex's sRGB colour after its position, as Blender and MeshLab read it.

use std::io::Write;

use crate::{error::Result, mesh::Vertices, surface::palette::srgb_from_linear};

pub(super) fn write(
    vertices: &Vertices,
    triangles: &[[u32; 3]],
    out: &mut dyn Write,
) -> Result<()> {
    writeln!(out, "o Terrain")?;
    for ([x, y, z], &[red, green, blue, _]) in vertices.positions.iter().zip(&vertices.colors) {
        let [red, green, blue] = srgb_from_linear([red, green, blue]);
        writeln!(out, "v {x} {y} {z} {red:.3} {green:.3} {blue:.3}")?;
    }
    for [u, v] in &vertices.uvs {
        // OBJ counts v from the bottom of a picture.
        writeln!(out, "vt {u} {}", 1.0 - v)?;
    }
    for [x, y, z] in &vertices.normals {
        writeln!(out, "vn {x:.4} {y:.4} {z:.4}")?;
    }
    for triangle in triangles {
        let [a, b, c] = triangle.map(|index| index + 1);
        writeln!(out, "f {a}/{a}/{a} {b}/{b}/{b} {c}/{c}/{c}")?;
    }
    Ok(())
}
