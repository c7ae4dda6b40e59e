//! A game's own WGSL and bindings, added to the ground's.

use std::{any::TypeId, hash::Hash, marker::PhantomData};

use bevy::{
    asset::{LoadState, VisitAssetDependencies},
    pbr::{ExtendedMaterial, MaterialExtension},
    prelude::*,
    render::RenderApp,
};
use fractal_terrain::TerrainError;

use super::{GameShaders, add_material, ground::GroundMaterial, state::MaterialState};
use crate::{
    compat::add_shader, config::TerrainSystems, render::material_slot::ErasedMaterial,
    terrain::TerrainStatus,
};

type GameMaterial<E> = ExtendedMaterial<GroundMaterial, E>;

/// Adds a game's own WGSL to the ground of each terrain that has [`TerrainMaterial`](crate::TerrainMaterial) and the
/// component `E`, which holds its bindings. The ground keeps its morphing, layers, shadows and water.
///
/// The code defines `fn shade_ground(pixel: GroundPixel) -> GroundPixel`, which runs before the lights. Number
/// the bindings from 100, as for an `ExtendedMaterial`. The same code serves Bevy 0.19 and 0.20.
///
/// | `GroundPixel` | |
/// |---|---|
/// | `world_position`, `terrain_position` | in the world, and in the terrain's own space |
/// | `sea_depth` | how far under the sea it is, or 0 |
/// | `time` | Bevy's seconds, which start again each hour |
/// | `color`, `normal`, `roughness`, `emissive` | what the code may change; linear, and in the world |
///
/// ```no_run
/// use bevy::{pbr::MaterialExtension, prelude::*, render::render_resource::AsBindGroup};
/// use bevy_fractal_terrain::{appearance::GroundShaderPlugin, prelude::*};
///
/// #[derive(Component, Asset, AsBindGroup, TypePath, Clone)]
/// struct Scorch {
///     #[uniform(100)]
///     center: Vec3,
/// }
///
/// impl MaterialExtension for Scorch {}
///
/// const WGSL: &str = "
/// @group(#{MATERIAL_BIND_GROUP}) @binding(100) var<uniform> center: vec3<f32>;
///
/// fn shade_ground(pixel: GroundPixel) -> GroundPixel {
///     var out = pixel;
///     out.color *= smoothstep(10.0, 30.0, distance(pixel.world_position, center));
///     return out;
/// }";
///
/// App::new()
///     .add_plugins((DefaultPlugins, TerrainPlugin::default(), GroundShaderPlugin::<Scorch>::new(WGSL)))
///     .add_systems(Startup, |mut commands: Commands| {
///         commands.spawn((Terrain::default(), TerrainMaterial::default(), Scorch { center: Vec3::ZERO }));
///     })
///     .run();
/// ```
#[doc(alias("ExtendedMaterial", "fog of war"))]
pub struct GroundShaderPlugin<E> {
    wgsl: &'static str,
    bindings: PhantomData<fn() -> E>,
}

impl<E> GroundShaderPlugin<E> {
    /// Add it after `DefaultPlugins`. Of two such components on one terrain, only one shows.
    pub fn new(wgsl: &'static str) -> Self {
        Self { wgsl, bindings: PhantomData }
    }
}

#[derive(Resource)]
struct GameShader<E>(&'static Handle<Shader>, PhantomData<fn() -> E>);

impl<E: MaterialExtension<Data: Copy + Eq + Hash> + Component> Plugin for GroundShaderPlugin<E> {
    fn build(&self, app: &mut App) {
        if app.get_sub_app(RenderApp).is_none() {
            return;
        }
        // A module of its own keeps the game's names apart from ours.
        let name = String::from_iter(E::type_path().chars().filter(char::is_ascii_alphanumeric))
            .to_lowercase();
        let import = "#import bevy_fractal_terrain::ground_pixel::GroundPixel";
        add_shader(
            app,
            &format!("game_{name}"),
            &format!(
                "#define_import_path bevy_fractal_terrain::game_{name}\n{import}\n{}",
                self.wgsl
            ),
        );
        let ground = include_str!("../shaders/ground.wgsl");
        let entry =
            format!("{import}\n#import bevy_fractal_terrain::game_{name}::shade_ground\n{ground}");
        let shader = add_shader(app, &format!("ground_with_{name}"), &entry);

        add_material::<GameMaterial<E>>(app);
        let systems =
            (choose::<E>.in_set(GameShaders::Choose), fill::<E>.in_set(GameShaders::Fill));
        app.insert_resource(GameShader::<E>(shader, PhantomData))
            .add_systems(PostUpdate, systems.in_set(TerrainSystems::Dress));
    }
}

/// Bevy would not draw a material that lacks a texture, and so leave no ground.
fn missing_texture(
    bindings: &impl VisitAssetDependencies,
    server: &AssetServer,
) -> Option<TerrainError> {
    let mut error = None;
    bindings.visit_dependencies(&mut |texture| {
        if let LoadState::Failed(cause) = server.load_state(texture) {
            error = Some(TerrainError::Data(format!(
                "the ground is drawn without its own shader until that has its texture: {cause}"
            )));
        }
    });
    error
}

fn choose<E: MaterialExtension<Data: Copy + Eq + Hash> + Component>(
    mut terrains: Query<(Entity, Option<&E>, &mut MaterialState, &mut TerrainStatus)>,
    materials: Res<Assets<GameMaterial<E>>>,
    server: Res<AssetServer>,
    mut commands: Commands,
) {
    for (entity, bindings, mut state, mut status) in &mut terrains {
        let error = bindings.and_then(|bindings| missing_texture(bindings, &server));
        let is_ours = state
            .game_materials
            .as_ref()
            .map(|[far, _]| far.handle.type_id() == TypeId::of::<GameMaterial<E>>());
        match (bindings.is_some() && error.is_none(), is_ours) {
            (true, None) => {
                state.game_materials =
                    Some([(); 2].map(|()| ErasedMaterial::new(materials.reserve_handle())))
            }
            (false, Some(true)) => state.game_materials = None,
            _ => {}
        }
        if let Some(error) = error.filter(|_| status.error.is_none()) {
            status.fail(entity, error, &mut commands);
        }
    }
}

fn fill<E: MaterialExtension<Data: Copy + Eq + Hash> + Component>(
    terrains: Query<(Ref<E>, &MaterialState)>,
    shader: Res<GameShader<E>>,
    plain: Res<Assets<GroundMaterial>>,
    mut materials: ResMut<Assets<GameMaterial<E>>>,
) {
    for (bindings, state) in &terrains {
        for (own, game) in
            state.ground_materials.iter().flatten().zip(state.game_materials.iter().flatten())
        {
            let (Some(base), Ok(id)) = (plain.get(own), game.handle.id().try_typed()) else {
                continue;
            };
            let base = GroundMaterial { game_shader: Some(shader.0), ..base.clone() };
            if bindings.is_changed() || materials.get(id).is_none_or(|known| known.base != base) {
                _ = materials.insert(id, ExtendedMaterial { base, extension: E::clone(&bindings) });
            }
        }
    }
}
