//! The material of one chunk. Each has its own, since each has its own detail map.

use std::sync::Arc;

use bevy::{
    material::OpaqueRendererMethod,
    math::{DVec2, I64Vec2},
    mesh::MeshTag,
    prelude::*,
    render::render_resource::{AsBindGroup, ShaderType},
    shader::ShaderRef,
};
use fractal_terrain::{HeightRange, Land};

use super::{
    array_or_blank,
    backdrop::border,
    dressing::{Dressing, PaintUniform},
    tag::tag,
};
use crate::{
    engine::{Found, shader},
    streaming::{Chart, Fade, Shading, Streamer, TerrainChunk},
    terrain::{Parts, TerrainStatus},
};

/// Tiles, and samples, after which the shaders' patterns repeat, so that far land needs no large numbers.
pub(super) const TILE_PERIOD: f64 = 1024.0;
const SAMPLE_PERIOD: i64 = 4096;
/// It binds six textures, as `StandardMaterial` does. Each pair is for the start of a fade and its end.
#[derive(Asset, AsBindGroup, Clone)]
#[uniform(0, GroundUniform)]
pub(super) struct GroundMaterial {
    paint: Arc<PaintUniform>,
    place: PlaceUniform,
    #[texture(1)]
    earlier_detail: Option<Handle<Image>>,
    #[texture(2)]
    #[sampler(3)]
    detail: Option<Handle<Image>>,
    #[texture(4, dimension = "2d_array")]
    earlier_horizon: Handle<Image>,
    #[texture(5, dimension = "2d_array")]
    horizon: Handle<Image>,
    #[texture(6, dimension = "2d_array")]
    #[sampler(7)]
    colors: Handle<Image>,
    #[texture(8, dimension = "2d_array")]
    normals: Handle<Image>,
}

/// Saved scenes know it by the name that it was released with.
impl TypePath for GroundMaterial {
    fn type_path() -> &'static str {
        "bevy_pbr::extended_material::ExtendedMaterial<bevy_pbr::pbr_material::StandardMaterial, bevy_fractal_terrain::material::Extension>"
    }

    fn short_type_path() -> &'static str {
        "GroundMaterial"
    }
}

impl Material for GroundMaterial {
    fn vertex_shader() -> ShaderRef {
        shader("vertex").into()
    }

    fn prepass_vertex_shader() -> ShaderRef {
        shader("vertex").into()
    }

    fn deferred_vertex_shader() -> ShaderRef {
        shader("vertex").into()
    }

    fn fragment_shader() -> ShaderRef {
        shader("ground").into()
    }

    fn deferred_fragment_shader() -> ShaderRef {
        Self::fragment_shader()
    }

    fn opaque_render_method(&self) -> OpaqueRendererMethod {
        OpaqueRendererMethod::Auto
    }
}

/// Mirrors `Place` in `bindings.wgsl`, which explains the fields.
#[derive(ShaderType, Clone, Copy)]
struct PlaceUniform {
    details: [Vec4; 2],
    horizons: [Vec4; 2],
    ranges: Vec4,
    border: Vec4,
    first_sample: Vec2,
    first_tile: Vec2,
    wooded: Vec2,
    plane_depths: Vec2,
    painted: u32,
}

#[derive(ShaderType)]
struct GroundUniform {
    paint: PaintUniform,
    place: PlaceUniform,
}

impl From<&GroundMaterial> for GroundUniform {
    fn from(material: &GroundMaterial) -> Self {
        Self { paint: (*material.paint).clone(), place: material.place }
    }
}

/// The scale and offset to a chart's UVs, from a space whose zero is this map point. All 0 with no chart.
pub(super) fn uvs_of(chart: Option<&Chart>, zero: DVec2, spacing: f32) -> Vec4 {
    chart.map_or(Vec4::ZERO, |chart @ Chart { window, .. }| {
        let (size, step) = (chart.size().as_dvec2(), f64::from(window.step()));
        let scale = (size * step * f64::from(spacing)).recip();
        let offset = ((zero - I64Vec2::from(window.origin()).as_dvec2()) / step + 0.5) / size;
        Vec4::from((scale.as_vec2(), offset.as_vec2()))
    })
}

/// What a chunk is lit by at one end of a fade.
#[derive(Clone, PartialEq)]
struct End {
    detail: Option<Chart>,
    horizon: Option<Chart>,
    range: HeightRange,
}

/// What a chunk's material was made from.
#[derive(Component)]
pub(super) struct Worn {
    material: AssetId<GroundMaterial>,
    paint: Arc<PaintUniform>,
    ends: [End; 2],
    /// The shading that `ends` were last checked against, and whether it was fading in.
    checked: (Arc<Shading>, bool),
    moves: bool,
}

fn ends(fade: &Fade, chunk: &TerrainChunk) -> [End; 2] {
    [fade.from.as_ref().unwrap_or(&fade.to), &fade.to].map(|shading| End {
        detail: shading.detail(chunk).or(fade.to.detail(chunk)).cloned(),
        horizon: shading.horizon.clone(),
        range: shading.range,
    })
}

fn material(
    chunk: &TerrainChunk,
    land: &Land,
    ends: &[End; 2],
    paint: &Arc<PaintUniform>,
    dressing: &Dressing,
) -> GroundMaterial {
    let first = I64Vec2::from(chunk.patch().window().origin());
    let uvs = |chart: &Option<Chart>| uvs_of(chart.as_ref(), first.as_dvec2(), paint.spacing);
    let image = |chart: &Option<Chart>| chart.as_ref().map(|chart| chart.image.clone());
    let horizon = |end: &End| array_or_blank(end.horizon.as_ref().map(|chart| &chart.image));
    let array = |index: usize| {
        array_or_blank(dressing.worn.as_ref().map(|(atlas, _)| &atlas.arrays[index]))
    };
    let ([from, to], tiles) =
        (ends, first.as_dvec2() * f64::from(paint.spacing) / f64::from(paint.tile_size));
    let place = PlaceUniform {
        details: [uvs(&from.detail), uvs(&to.detail)],
        horizons: [uvs(&from.horizon), uvs(&to.horizon)],
        ranges: Vec4::new(from.range.min, from.range.max, to.range.min, to.range.max)
            * land.settings().height_scale,
        border: border(land.settings(), first.as_dvec2()),
        first_sample: first.rem_euclid(I64Vec2::splat(SAMPLE_PERIOD)).as_vec2(),
        first_tile: tiles.rem_euclid(DVec2::splat(TILE_PERIOD)).as_vec2(),
        plane_depths: [from, to]
            .map(|end| {
                end.detail
                    .as_ref()
                    .map_or(1.0, |chart| chart.window.size().depth as f32 / chart.size().y as f32)
            })
            .into(),
        painted: to.detail.as_ref().map_or(0, |chart| chart.planes.painted),
        wooded: [from, to]
            .map(|end| f32::from(end.detail.as_ref().is_some_and(|chart| chart.planes.wooded)))
            .into(),
    };
    GroundMaterial {
        paint: paint.clone(),
        place,
        earlier_detail: image(&from.detail),
        detail: image(&to.detail),
        earlier_horizon: horizon(from),
        horizon: horizon(to),
        colors: array(0),
        normals: array(1),
    }
}

pub(super) fn dress_chunks(
    terrains: Query<(&Dressing, &Streamer, &TerrainStatus, &Parts)>,
    mut chunks: Query<(
        Entity,
        &TerrainChunk,
        Option<(&mut Worn, &mut MeshTag, &MeshMaterial3d<GroundMaterial>)>,
    )>,
    mut materials: ResMut<Assets<GroundMaterial>>,
    mut commands: Commands,
) {
    for (dressing, streamer, status, parts) in &terrains {
        let (Some(paint), Some(fade), Some(land)) =
            (&dressing.paint, &streamer.fade, status.land())
        else {
            continue;
        };
        let (fading, mut parts) = (fade.from.is_some(), chunks.iter_many_mut(parts.iter()).found());
        let [resting, lit_anew, moving] =
            [([0.0; 2], false), (fade.left, false), (fade.left, true)]
                .map(|(left, moves)| tag(dressing.sun_bits, left, moves));
        let tag_of = |worn: &Worn| match worn.moves {
            true => moving.clone(),
            false if fading && worn.ends[0] != worn.ends[1] => lit_anew.clone(),
            false => resting.clone(),
        };
        while let Some((entity, chunk, dressed)) = parts.fetch_next() {
            let intact = dressed.filter(|(worn, _, handle)| {
                worn.material == handle.id() && materials.contains(worn.material)
            });
            let Some((mut worn, mut tag, _)) = intact else {
                let ends = ends(fade, chunk);
                let handle = materials.add(material(chunk, land, &ends, paint, dressing));
                let worn = Worn {
                    material: handle.id(),
                    paint: paint.clone(),
                    ends,
                    checked: (fade.to.clone(), fading),
                    moves: fade.moves(chunk),
                };
                commands.entity(entity).try_insert((tag_of(&worn), worn, MeshMaterial3d(handle)));
                continue;
            };
            let repainted = !Arc::ptr_eq(&worn.paint, paint);
            if repainted || !Arc::ptr_eq(&worn.checked.0, &fade.to) || worn.checked.1 != fading {
                let ends = ends(fade, chunk);
                if repainted || ends != worn.ends {
                    _ = materials
                        .insert(worn.material, material(chunk, land, &ends, paint, dressing));
                }
                *worn = Worn {
                    paint: paint.clone(),
                    ends,
                    checked: (fade.to.clone(), fading),
                    moves: fade.moves(chunk),
                    ..*worn
                };
            }
            tag.set_if_neq(tag_of(&worn));
        }
    }
}
