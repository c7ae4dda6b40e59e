//! The built-in terrain material.

use bevy::{
    asset::embedded_asset,
    math::DVec2,
    pbr::{ExtendedMaterial, MaterialExtension, PbrPlugin},
    prelude::*,
    render::render_resource::{AsBindGroup, ShaderType},
    shader::ShaderRef,
    transform::helper::TransformHelper,
};
use fractal_terrain::{Land, limits::MAX_STOPS};

use crate::{
    config::TerrainSystems,
    render::{TerrainAppExt, material_slot::ground_material},
    terrain::{TerrainDetail, TerrainOrigin, TerrainStatus},
};

/// Tiles after which the shader's patterns repeat, so that far land needs no large numbers.
const PERIOD: f64 = 1024.0;

type Shaded = ExtendedMaterial<StandardMaterial, Extension>;

pub(super) fn plugin(app: &mut App) {
    app.register_type::<TerrainMaterial>();
    if !app.is_plugin_added::<PbrPlugin>() {
        return;
    }
    embedded_asset!(app, "material/terrain.wgsl");
    app.add_plugins(MaterialPlugin::<Shaded>::default())
        .add_terrain_material::<Shaded>()
        .add_systems(PostUpdate, update.after(TerrainSystems::Place).before(TerrainSystems::Dress))
        .add_observer(|event: On<Remove, TerrainMaterial>, mut commands: Commands| {
            commands.entity(event.entity).try_remove::<MeshMaterial3d<Shaded>>();
        });
}

/// Paints this terrain's [`Surface`](crate::Surface) pixel by pixel, with grain and bumps that stay
/// crisp underfoot and do not stretch on cliffs.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Default, Clone)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain::material"]
pub struct TerrainMaterial {
    /// A game's own sand, grass, rock and snow, blended by the splat weights in place of the
    /// palette. They should tile and have mipmaps.
    pub textures: Option<[Handle<Image>; 4]>,
    /// The width of one texture, and the scale of the built-in grain, in the terrain's own units.
    /// Default 4.
    pub tile_size: f32,
}

impl Default for TerrainMaterial {
    fn default() -> Self {
        Self { textures: None, tile_size: 4.0 }
    }
}

impl TerrainMaterial {
    /// Sets [`textures`](Self::textures).
    #[must_use]
    pub fn with_textures(self, textures: [Handle<Image>; 4]) -> Self {
        Self { textures: Some(textures), ..self }
    }

    /// Sets [`tile_size`](Self::tile_size).
    #[must_use]
    pub fn with_tile_size(self, tile_size: f32) -> Self {
        Self { tile_size, ..self }
    }
}

#[derive(Asset, AsBindGroup, TypePath, Clone, PartialEq)]
#[type_path = "bevy_fractal_terrain::material"]
struct Extension {
    #[uniform(100)]
    paint: PaintUniform,
    #[texture(101)]
    #[sampler(102)]
    sand: Option<Handle<Image>>,
    #[texture(103)]
    grass: Option<Handle<Image>>,
    #[texture(104)]
    rock: Option<Handle<Image>>,
    #[texture(105)]
    snow: Option<Handle<Image>>,
}

impl MaterialExtension for Extension {
    fn fragment_shader() -> ShaderRef {
        "embedded://bevy_fractal_terrain/render/material/terrain.wgsl".into()
    }

    fn deferred_fragment_shader() -> ShaderRef {
        Self::fragment_shader()
    }
}

/// Mirrors `Paint` in the shader, which explains the fields.
#[derive(ShaderType, Clone, PartialEq)]
struct PaintUniform {
    tiles_from_world: Mat4,
    stops: [Vec4; MAX_STOPS],
    rock: Vec4,
    sand: Vec4,
    water: Vec4,
    rock_band: Vec2,
    sand_band: Vec2,
    snow_band: Vec2,
    water_band: Vec2,
    height_range: Vec2,
    stop_count: u32,
    mode: u32,
}

impl Extension {
    fn new(
        material: &TerrainMaterial,
        land: &Land,
        detail: &TerrainDetail,
        origin: TerrainOrigin,
        transform: GlobalTransform,
    ) -> Self {
        let (settings, paint, range) = (land.settings(), land.paint(), land.range());
        let tile_size = material.tile_size.max(1e-3);
        let shift = (origin.samples() * f64::from(settings.spacing) / f64::from(tile_size))
            .rem_euclid(DVec2::splat(PERIOD));
        let optional = |color: Option<[f32; 3]>| {
            color.map_or(Vec4::ZERO, |color| Vec3::from(color).extend(1.0))
        };
        let mut stops = [Vec4::ZERO; MAX_STOPS];
        for (slot, &(at, color)) in stops.iter_mut().zip(&paint.stops) {
            *slot = Vec3::from(color).extend(at);
        }
        let [sand, grass, rock, snow] =
            material.textures.clone().map(|all| all.map(Some)).unwrap_or_default();
        let paint = PaintUniform {
            tiles_from_world: Mat4::from_translation(shift.as_vec2().extend(0.0).xzy())
                * Mat4::from_scale(Vec3::splat(tile_size.recip()))
                * transform.to_matrix().inverse(),
            stops,
            rock: optional(paint.rock),
            sand: optional(paint.sand),
            water: optional(paint.water),
            rock_band: paint.rock_band.into(),
            sand_band: paint.sand_band.into(),
            snow_band: paint.snow_band.into(),
            water_band: paint.water_band.into(),
            height_range: Vec2::new(range.min, range.max) * settings.height_scale / tile_size,
            stop_count: paint.stops.len() as u32,
            mode: if detail.tint_levels { 2 } else { material.textures.is_some().into() },
        };
        Self { paint, sand, grass, rock, snow }
    }
}

fn update(
    terrains: Query<
        (
            Entity,
            &TerrainMaterial,
            &TerrainStatus,
            &TerrainDetail,
            &TerrainOrigin,
            Option<&MeshMaterial3d<Shaded>>,
        ),
        Or<(Changed<TerrainMaterial>, Changed<TerrainStatus>)>,
    >,
    transforms: TransformHelper,
    mut materials: ResMut<Assets<Shaded>>,
    mut commands: Commands,
) {
    for (entity, material, status, detail, &origin, handle) in &terrains {
        let (Some(land), Ok(transform)) =
            (status.land(), transforms.compute_global_transform(entity))
        else {
            continue;
        };
        let extension = Extension::new(material, land, detail, origin, transform);
        let Some(handle) = handle else {
            let handle = materials.add(Shaded { base: ground_material(), extension });
            commands.entity(entity).try_insert(MeshMaterial3d(handle));
            continue;
        };
        if materials.get(handle).is_some_and(|shaded| shaded.extension != extension)
            && let Some(mut shaded) = materials.get_mut(handle)
        {
            shaded.extension = extension;
        }
    }
}
