//! Respells our shaders' directives for Bevy 0.20, so that each shader is written once.
//!
//! WESL has no conditional blocks, only an `@if` before each statement. This finds the statements by
//! their indentation, which is enough for our own shaders, and is no general translator.

/// Where Bevy's modules have moved to.
const MOVED: [(&str, &str); 15] = [
    ("bevy_pbr::fog", "bevy_pbr::render::fog"),
    ("bevy_pbr::lighting", "bevy_pbr::render::pbr_lighting"),
    ("forward_io", "render::forward_io"),
    ("mesh_bindings", "render::mesh_bindings"),
    ("mesh_functions", "render::mesh_functions"),
    ("mesh_types", "render::mesh_types"),
    ("mesh_view_bindings", "render::mesh_view_bindings"),
    ("mesh_view_types", "render::mesh_view_types"),
    ("pbr_deferred_functions", "deferred::functions"),
    ("pbr_functions", "render::pbr_functions"),
    ("pbr_types", "render::pbr_types"),
    ("prepass_bindings", "prepass::bindings"),
    ("prepass_io", "prepass::io"),
    ("prepass_utils", "prepass::utils"),
    ("view_transformations", "render::view_transformations"),
];

/// An `#ifdef` that has not ended yet.
struct IfdefBlock {
    /// All must hold. The last is that of the current branch.
    conditions: Vec<String>,
    /// That of its statements, once the first is seen.
    indent: Option<usize>,
}

pub(super) fn from_naga_oil(source: &str) -> String {
    let (mut imports, mut body, mut blocks) =
        (String::new(), String::new(), Vec::<IfdefBlock>::new());
    let source = source.replace("#{MATERIAL_BIND_GROUP}", "constants::MATERIAL_BIND_GROUP");
    let mut lines = source.lines();
    while let Some(line) = lines.next() {
        let (directive, rest) = line.split_once(' ').unwrap_or((line, ""));
        match directive {
            "#ifdef" => blocks.push(IfdefBlock { conditions: vec![rest.into()], indent: None }),
            "#ifndef" => blocks.push(IfdefBlock { conditions: vec![negated(rest)], indent: None }),
            "#else" => {
                let Some(IfdefBlock { conditions, .. }) = blocks.last_mut() else { continue };
                let failed = conditions.pop().map(|last| negated(&last));
                conditions.extend(
                    failed.into_iter().chain(rest.strip_prefix("ifdef ").map(str::to_owned)),
                );
            }
            "#endif" => drop(blocks.pop()),
            "#define_import_path" => {}
            "#import" => {
                let mut path = rest.to_owned();
                while path.matches('{').count() > path.matches('}').count() {
                    path += lines.next().unwrap_or("}");
                }
                let path = MOVED.iter().fold(path, |path, (old, new)| path.replace(old, new));
                imports += &format!("{}import {path};\n", guard(&mut blocks, line));
            }
            // An entry point's attribute is the start of its function.
            "@vertex" | "@fragment" => {
                let signature = lines.next().unwrap_or_default();
                body += &format!("{}{line} {signature}\n", guard(&mut blocks, line));
            }
            _ => {
                body += &match guard(&mut blocks, line) {
                    // WESL would take the bracket for more of the attribute.
                    guard if !guard.is_empty() && line.trim_start().starts_with('(') => {
                        format!("{guard}{{{line} }}\n")
                    }
                    guard => format!("{guard}{line}\n"),
                }
            }
        }
    }
    imports + &body
}

fn negated(condition: &str) -> String {
    condition.strip_prefix('!').map_or_else(|| format!("!{condition}"), str::to_owned)
}

/// The `@if` for a line that starts a statement of some of the blocks.
fn guard(blocks: &mut [IfdefBlock], line: &str) -> String {
    let code = line.trim_start();
    if code.is_empty() || code.starts_with(['}', ')', '/']) {
        return String::new();
    }
    let indent = line.len() - code.len();
    let mut conditions = Vec::new();
    for block in blocks {
        if *block.indent.get_or_insert(indent) == indent {
            conditions.extend(block.conditions.iter().map(String::as_str));
        }
    }
    if conditions.is_empty() { String::new() } else { format!("@if({}) ", conditions.join(" && ")) }
}

#[test]
fn each_statement_gets_the_conditions_of_its_own_depth() {
    let source = "\
#ifdef A
@group(#{MATERIAL_BIND_GROUP}) var a: f32;
#import bevy_pbr::{
    prepass_io::Vertex,
}
@fragment
fn main() {
#ifndef B
    if a > 0.0 {
        discard;
    }
#else ifdef C
    // Why.
    (*p).x = 1;
    return;
#endif
}
#endif";
    let expected = "\
@if(A) import bevy_pbr::{    prepass::io::Vertex,};
@if(A) @group(constants::MATERIAL_BIND_GROUP) var a: f32;
@if(A) @fragment fn main() {
@if(!B)     if a > 0.0 {
        discard;
    }
    // Why.
@if(B && C) {    (*p).x = 1; }
@if(B && C)     return;
}
";
    assert_eq!(from_naga_oil(source), expected);
}
