//! The built-in terrain material.

use bevy::{
    asset::{LoadState, ReflectHandle, embedded_asset},
    math::DVec2,
    pbr::{ExtendedMaterial, MaterialExtension, PbrPlugin},
    prelude::*,
    render::render_resource::{AsBindGroup, ShaderType},
    shader::ShaderRef,
    transform::helper::TransformHelper,
};
use fractal_terrain::{Land, TerrainError, limits::MAX_STOPS};

use crate::{
    config::TerrainSystems,
    render::{TerrainAppExt, material_slot::ground_material},
    terrain::{Presence, TerrainDetail, TerrainOrigin, TerrainStatus},
};

/// Tiles after which the shader's patterns repeat, so that far land needs no large numbers.
const PERIOD: f64 = 1024.0;

type Shaded = ExtendedMaterial<StandardMaterial, Extension>;

pub(super) fn plugin(app: &mut App) {
    app.register_type::<TerrainMaterial>()
        .add_systems(
            PostUpdate,
            await_textures.after(TerrainSystems::Place).before(TerrainSystems::Dress),
        )
        .add_observer(|event: On<Remove, TerrainMaterial>, mut commands: Commands| {
            commands.entity(event.entity).try_remove::<(Textures, Own, MeshMaterial3d<Shaded>)>();
        });
    if !app.is_plugin_added::<PbrPlugin>() {
        return;
    }
    embedded_asset!(app, "material/terrain.wgsl");
    app.add_plugins(MaterialPlugin::<Shaded>::default())
        .add_terrain_material::<Shaded>()
        // Without these, a scene with this material in it could not be saved.
        .register_type::<Handle<Shaded>>()
        .register_type_data::<Handle<Shaded>, ReflectHandle>()
        .add_systems(PostUpdate, update.after(await_textures).before(TerrainSystems::Dress));
}

/// Paints this terrain's [`Surface`](crate::Surface) pixel by pixel, with grain and bumps that stay
/// crisp underfoot and do not stretch on cliffs.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Default, Clone)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain::material"]
pub struct TerrainMaterial {
    /// A game's own sand, grass, rock and snow, blended by the splat weights in place of the
    /// palette. They should tile and have mipmaps. The palette shows until all four have loaded.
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

/// Mirrors the shader's constants.
#[derive(Clone, Copy)]
enum Mode {
    Palette,
    Textures,
    VertexColors,
}

impl Extension {
    fn new(
        tile_size: f32,
        mode: Mode,
        land: &Land,
        origin: TerrainOrigin,
        transform: GlobalTransform,
    ) -> Self {
        let (settings, paint, range) = (land.settings(), land.paint(), land.range());
        let tile_size = tile_size.max(1e-3);
        let shift = (origin.samples() * f64::from(settings.spacing) / f64::from(tile_size))
            .rem_euclid(DVec2::splat(PERIOD));
        let optional = |color: Option<[f32; 3]>| {
            color.map_or(Vec4::ZERO, |color| Vec3::from(color).extend(1.0))
        };
        let mut stops = [Vec4::ZERO; MAX_STOPS];
        for (slot, &(at, color)) in stops.iter_mut().zip(&paint.stops) {
            *slot = Vec3::from(color).extend(at);
        }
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
            mode: mode as u32,
        };
        Self { paint }
    }
}

/// How the textures that a [`TerrainMaterial`] names stand.
#[derive(Component, Clone, PartialEq)]
#[component(clone_behavior = Ignore)]
enum Textures {
    /// There are none, or none yet.
    Absent,
    Loaded([Handle<Image>; 4]),
    Failed(TerrainError),
}

impl Textures {
    fn of(material: &TerrainMaterial, server: &AssetServer) -> Self {
        // A scene saves images that have no path as the default one.
        let named = material
            .textures
            .as_ref()
            .filter(|all| all.iter().any(|one| *one != Handle::default()));
        let Some(textures) = named else { return Self::Absent };
        let states = textures.each_ref().map(|texture| server.load_state(texture));
        let failure = states.iter().zip(["sand", "grass", "rock", "snow"]).find_map(|(state, layer)| match state {
            LoadState::Failed(cause) => Some(format!(
                "the palette stands in for `TerrainMaterial`'s textures until the one for {layer} is mended: {cause}"
            )),
            _ => None,
        });
        match failure {
            Some(message) => Self::Failed(TerrainError::Data(message)),
            None if states.iter().any(LoadState::is_loading) => Self::Absent,
            None => Self::Loaded(textures.clone()),
        }
    }
}

fn await_textures(
    mut terrains: Query<(Entity, &TerrainMaterial, Option<&Textures>, &mut TerrainStatus)>,
    server: Res<AssetServer>,
    mut commands: Commands,
) {
    for (entity, material, known, mut status) in &mut terrains {
        let textures = Textures::of(material, &server);
        if known == Some(&textures) {
            continue;
        }
        if let Some(Textures::Failed(earlier)) = known {
            status.error.take_if(|error| error == earlier);
        }
        if let Textures::Failed(error) = &textures {
            status.fail(entity, error.clone(), &mut commands);
        }
        commands.entity(entity).try_insert(textures);
    }
}

/// A stage may bind 16 textures, and Bevy's own can fill them all. So the game's four ride in slots
/// that `StandardMaterial` binds anyway, and whose contents change nothing else: the shader sets the
/// colour itself, the emissive colour is black, and chunks have no tangents for the other two.
fn base_material(textures: Option<&[Handle<Image>; 4]>) -> StandardMaterial {
    let [base_color_texture, emissive_texture, normal_map_texture, depth_map] =
        textures.cloned().map(|all| all.map(Some)).unwrap_or_default();
    StandardMaterial {
        base_color_texture,
        emissive_texture,
        normal_map_texture,
        depth_map,
        ..ground_material()
    }
}

/// The asset that belongs to this terrain alone. A clone starts with the original's handle.
#[derive(Component)]
struct Own {
    handle: Handle<Shaded>,
    textures: Option<[Handle<Image>; 4]>,
}

fn update(
    terrains: Query<(
        Entity,
        (Ref<TerrainMaterial>, Ref<Textures>, Ref<TerrainStatus>, Ref<Presence>),
        (Ref<TerrainDetail>, &TerrainOrigin),
        (Option<&Own>, Option<&MeshMaterial3d<Shaded>>),
    )>,
    transforms: TransformHelper,
    mut materials: ResMut<Assets<Shaded>>,
    mut commands: Commands,
) {
    for (entity, (material, textures, status, presence), (detail, &origin), (own, worn)) in
        &terrains
    {
        let own = own.filter(|own| {
            worn.is_some_and(|worn| worn.0 == own.handle) && materials.contains(&own.handle)
        });
        let changed = material.is_changed()
            || textures.is_changed()
            || status.is_changed()
            || detail.is_changed()
            || presence.is_changed();
        let Some(land) = status.land().filter(|_| changed || own.is_none()) else { continue };
        let Ok(transform) = transforms.compute_global_transform(entity) else { continue };
        let (mode, textures) = match &*textures {
            _ if detail.tint_levels => (Mode::VertexColors, None),
            Textures::Loaded(textures) => (Mode::Textures, Some(textures)),
            Textures::Absent | Textures::Failed(_) => (Mode::Palette, None),
        };
        let extension = Extension::new(material.tile_size, mode, land, origin, transform);
        match own.filter(|own| own.textures.as_ref() == textures) {
            Some(Own { handle, .. }) => {
                if materials.get(handle).is_some_and(|shaded| shaded.extension != extension)
                    && let Some(mut shaded) = materials.get_mut(handle)
                {
                    shaded.extension = extension;
                }
            }
            None => {
                let handle = materials.add(Shaded { base: base_material(textures), extension });
                commands.entity(entity).try_insert((
                    MeshMaterial3d(handle.clone()),
                    Own { handle, textures: textures.cloned() },
                ));
            }
        }
    }
}
