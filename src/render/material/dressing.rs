//! What all the chunks of one terrain share.

use std::sync::Arc;

use bevy::{
    light::CascadeShadowConfig, mesh::MeshTag, pbr::MAX_CASCADES_PER_LIGHT, prelude::*,
    render::render_resource::ShaderType,
};
use fractal_terrain::{
    Land, Layer, SampleWindow, WaterKind,
    internal::{Coat, Coats, InnerLand, InnerLayers},
    limits::{MAX_LAYERS, MAX_STOPS},
};

use super::{
    Backdrop, TerrainMaterial,
    atlas::{Atlas, Atlases},
    ground::{GroundMaterial, TILE_PERIOD, Worn},
    outfit::Outfit,
    tag,
    water::Rippled,
};
use crate::{
    engine::Found,
    render::material_slot::OwnMaterial,
    streaming::{Shaded, Streamer},
    terrain::{Demand, Parts, TerrainDetail, TerrainStatus},
};

/// Ten built-in ones, and a game's own.
const MAX_COATS: usize = 10 + MAX_LAYERS;
/// After those comes one for each layer that can be painted on.
const PAINTS: usize = 6 + MAX_LAYERS;
/// The level of water that is not there.
const NO_WATER: f32 = -1e30;

/// Mirrors `Coat` in `bindings.wgsl`, which explains the fields.
#[derive(ShaderType, Clone, Copy, Default, PartialEq)]
struct CoatUniform {
    heights: Vec4,
    slopes: Vec4,
    waters: Vec4,
    shifts: Vec4,
    tint: Vec4,
    slot: u32,
    kind: u32,
    frequency: f32,
    roughness: f32,
}

/// Mirrors `Paint` in `bindings.wgsl`.
#[derive(ShaderType, Clone, PartialEq)]
pub(super) struct PaintUniform {
    coats: [CoatUniform; MAX_COATS + PAINTS],
    stops: [Vec4; MAX_STOPS],
    pub water: Vec4,
    coat_count: u32,
    stop_count: u32,
    mode: u32,
    pub spacing: f32,
    pub tile_size: f32,
    sea_level: f32,
    dived_level: f32,
    pub shadow_reach: f32,
    pub border_haze: f32,
}

/// Mirrors the shader's constants.
enum Mode {
    Textured,
    /// The atlas is not baked yet.
    Flat,
    VertexColors,
}

enum Kind {
    /// A pattern, to be tinted.
    BuiltIn,
    /// That too, but with level beds, and at four scales.
    Strata,
    Own,
}

/// It is neither cloned nor saved.
#[derive(Component, Default)]
pub(crate) struct Dressing {
    /// The atlas that is wanted, while it bakes.
    ordered: Option<Arc<Atlas>>,
    /// The last that was baked, which serves meanwhile.
    pub(super) worn: Option<(Arc<Atlas>, Outfit)>,
    /// `None` while the chunks on show are not shaded.
    pub(super) paint: Option<Arc<PaintUniform>>,
    /// What `paint` was made from.
    basis: Option<Basis>,
    pub sun_bits: u32,
    pub backdrop: Backdrop,
}

#[derive(PartialEq)]
struct Basis {
    land: Land,
    tile_size: f32,
    border_haze: f32,
    tint_levels: bool,
    shadow_reach: f32,
    dived_level: f32,
}

fn coat_uniform(coat: &Coat, worn: Option<&(Arc<Atlas>, Outfit)>) -> CoatUniform {
    let slot = worn
        .and_then(|(atlas, _)| atlas.slots.iter().position(|slot| slot.layer == Some(coat.layer)));
    let own =
        worn.and_then(|(_, outfit)| outfit.layers.iter().find(|(layer, _)| *layer == coat.layer));
    let (kind, scale, roughness) = match (own, coat.layer) {
        (Some((_, own)), _) => (Kind::Own, own.scale, 1.0),
        (None, Layer::Rock) => (Kind::Strata, 0.25, 0.9),
        (None, Layer::Snow) => (Kind::BuiltIn, 1.5, 0.7),
        (None, _) => (Kind::BuiltIn, 1.0, 1.0),
    };
    CoatUniform {
        heights: coat.heights.into(),
        slopes: coat.slopes.into(),
        waters: coat.waters.into(),
        shifts: coat.shifts.into(),
        tint: coat.color.map_or(Vec4::W, |color| Vec3::from(color).extend(0.0)),
        slot: slot.unwrap_or(0) as u32,
        kind: kind as u32,
        // A whole number of images must fit the period of the coordinates.
        frequency: (TILE_PERIOD as f32 / scale).round() / TILE_PERIOD as f32,
        roughness,
    }
}

impl Basis {
    fn paint(&self, worn: Option<&(Arc<Atlas>, Outfit)>) -> PaintUniform {
        let (land, settings) = (&self.land, self.land.settings());
        let Coats { coats, stops } =
            worn.map(|(_, outfit)| outfit.set.clone()).unwrap_or_default().coats(land);
        let clarity = settings.surface.water.unwrap_or_default().clarity
            * land.range().span()
            * settings.height_scale;
        let has_border = !settings.endless && settings.shaping.island == 0.0;
        let width = UVec2::from(settings.cells()).min_element() as f32 * settings.spacing;
        let mode = match worn {
            _ if self.tint_levels => Mode::VertexColors,
            Some(_) => Mode::Textured,
            None => Mode::Flat,
        };
        PaintUniform {
            coats: std::array::from_fn(|index| {
                let painted =
                    index.checked_sub(MAX_COATS).and_then(|number| Layer::all().nth(number));
                let paint = painted.map(|layer| Coat::of(layer, Some(land.layer_color(layer))));
                coats
                    .get(index)
                    .or(paint.as_ref())
                    .map(|coat| coat_uniform(coat, worn))
                    .unwrap_or_default()
            }),
            stops: std::array::from_fn(|index| {
                stops.get(index).map_or(Vec4::ZERO, |&(at, color)| Vec3::from(color).extend(at))
            }),
            water: land
                .paint()
                .water
                .map_or(Vec4::ZERO, |color| Vec3::from(color).extend(clarity.max(1e-6))),
            coat_count: coats.len() as u32,
            stop_count: stops.len() as u32,
            mode: mode as u32,
            spacing: settings.spacing,
            tile_size: self.tile_size,
            sea_level: land.sea_height().map_or(NO_WATER, |sea| sea * settings.height_scale),
            dived_level: self.dived_level,
            shadow_reach: self.shadow_reach,
            border_haze: if has_border { self.border_haze * width } else { 0.0 },
        }
    }
}

/// The level of the lake or river that a viewer is in, in steps, since each change rewrites every chunk.
fn dived_level(status: &TerrainStatus, land: &Land, demand: &Demand) -> Option<f32> {
    let step = f64::from(land.settings().spacing) / 4.0;
    demand.viewers.iter().filter(|_| land.gully_size().is_some()).find_map(|viewer| {
        let eye = status.map_from_world(viewer.position)?;
        let square =
            SampleWindow::new(((eye.xz() / 32.0).floor() * 32.0).as_i64vec2().into(), 2, 32)
                .ok()?;
        let water = land.is_prepared(square).then(|| land.water_at(eye.xz().into()))??;
        let level = water.height * f64::from(land.settings().height_scale);
        (water.kind != WaterKind::Sea && eye.y < water.height)
            .then(|| ((level / step).ceil() * step) as f32)
    })
}

pub(super) fn update(
    mut terrains: Query<(
        Entity,
        (&TerrainMaterial, &Outfit, &TerrainDetail, &Streamer),
        (Has<OwnMaterial>, Has<MeshMaterial3d<StandardMaterial>>),
        &mut Dressing,
        &mut TerrainStatus,
    )>,
    lights: Query<(&DirectionalLight, &GlobalTransform, &CascadeShadowConfig)>,
    demand: Res<Demand>,
    mut atlases: Atlases,
    mut commands: Commands,
) {
    let suns = lights.iter().filter(|(light, ..)| light.shadow_maps_enabled);
    let sun = suns.max_by(|a, b| a.0.illuminance.total_cmp(&b.0.illuminance));
    for (
        entity,
        (material, outfit, detail, streamer),
        (claimed, plain),
        mut dressing,
        mut status,
    ) in &mut terrains
    {
        if dressing.worn.take_if(|(atlas, _)| !atlases.is_intact(atlas)).is_some() {
            dressing.basis = None;
        }
        let is_worn =
            |dressing: &Dressing| dressing.worn.as_ref().is_some_and(|(_, worn)| worn == outfit);
        dressing.ordered = if is_worn(&dressing) { None } else { atlases.of(outfit) };
        if let Some(atlas) = dressing.ordered.take_if(|atlas| atlas.is_baked()) {
            (dressing.worn, dressing.basis) = (Some((atlas, outfit.clone())), None);
        }
        if status.awaits_textures == is_worn(&dressing) {
            status.awaits_textures ^= true;
        }

        let Some(land) = status.land().filter(|_| streamer.fade.is_some()) else { continue };
        if plain || !claimed {
            commands
                .entity(entity)
                .try_insert(OwnMaterial)
                .try_remove::<MeshMaterial3d<StandardMaterial>>();
        }
        dressing.sun_bits = sun.map_or(0, |(_, pose, _)| tag::sun_bits(*pose.back()));
        let basis = Basis {
            land: land.clone(),
            tile_size: material.tile_size.max(1e-3),
            border_haze: if material.border_haze <= 0.5 {
                material.border_haze.max(0.0)
            } else {
                0.0
            },
            tint_levels: detail.tint_levels,
            shadow_reach: sun
                .and_then(|(.., cascades)| {
                    cascades.bounds.iter().take(MAX_CASCADES_PER_LIGHT).next_back().copied()
                })
                .unwrap_or(1e30),
            dived_level: dived_level(&status, land, &demand).unwrap_or(NO_WATER),
        };
        if dressing.basis.as_ref() != Some(&basis) {
            let paint = basis.paint(dressing.worn.as_ref());
            // An edit makes new land with the same paint, and must not rewrite every chunk.
            if dressing.basis.is_none() || dressing.paint.as_deref() != Some(&paint) {
                dressing.paint = Some(Arc::new(paint));
            }
            dressing.basis = Some(basis);
        }
    }
}

/// The material stays until the meshes are plain again.
pub(super) fn undress(
    terrains: Query<(Entity, Option<&Parts>, Option<&Streamer>), (With<Dressing>, Without<Shaded>)>,
    dressed: Query<Entity, With<Worn>>,
    mut commands: Commands,
) {
    for (terrain, parts, streamer) in &terrains {
        if streamer.is_some_and(|streamer| streamer.fade.is_some()) {
            continue;
        }
        commands.entity(terrain).try_remove::<(Dressing, Rippled, OwnMaterial)>();
        for part in dressed.iter_many(parts.into_iter().flat_map(Parts::iter)).found() {
            commands.entity(part).try_remove::<(Worn, MeshTag, MeshMaterial3d<GroundMaterial>)>();
        }
    }
}
