//! Top-down images of a terrain.

use bevy::{
    asset::RenderAssetUsages,
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
    tasks::futures_lite::future::yield_now,
};
use fractal_terrain::{Land, Picture, PictureKind, TerrainError, internal::InnerLand};

use crate::{
    compat::OnRemove,
    config::TerrainSystems,
    render::material_slot::supply_material,
    task::{BackgroundTask, Workers},
    terrain::TerrainStatus,
};

pub(super) fn plugin(app: &mut App) {
    if !app.world().contains_resource::<Assets<Image>>() {
        app.init_asset::<Image>();
    }
    app.register_type::<TerrainTextures>()
        .add_systems(
            PostUpdate,
            (init_image_state, paint).chain().in_set(TerrainSystems::Dress).before(supply_material),
        )
        .add_observer(|event: OnRemove<TerrainTextures>, mut commands: Commands| {
            commands.entity(event.entity).try_remove::<(ImageState, TerrainImages)>();
        });
}

/// Asks for [`TerrainImages`] on this terrain, kept up to date in the background.
#[derive(Component, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Component, Default, Clone)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain::textures"]
pub struct TerrainTextures {
    /// The most pixels along a side, from 1 to 4097. A larger map is thinned. Default 1025.
    pub max_side: u32,
}

impl Default for TerrainTextures {
    fn default() -> Self {
        Self { max_side: 1025 }
    }
}

impl TerrainTextures {
    /// Sets [`max_side`](Self::max_side).
    #[must_use]
    pub fn with_max_side(self, max_side: u32) -> Self {
        Self { max_side }
    }
}

/// Images of the whole map, which the chunks' UVs address. The handles stay the same as the
/// terrain changes. On endless land they show the part within the terrain's `size`.
#[derive(Component, Clone, Debug)]
#[non_exhaustive]
#[doc(alias("splat map", "normal map"))]
pub struct TerrainImages {
    /// See [`PictureKind::Color`].
    pub color: Handle<Image>,
    /// See [`PictureKind::Normal`].
    pub normal: Handle<Image>,
    /// See [`PictureKind::Splat`].
    pub splat: Handle<Image>,
}

/// It is not cloned with its terrain, so a copy never paints over the original's images.
#[derive(Component, Default)]
pub(super) struct ImageState {
    images: Option<TerrainImages>,
    /// What the latest task was given.
    subject: Option<(Land, TerrainTextures)>,
    task: Option<BackgroundTask<[Image; 3]>>,
}

fn init_image_state(
    terrains: Query<Entity, (With<TerrainTextures>, Without<ImageState>)>,
    mut commands: Commands,
) {
    for terrain in &terrains {
        commands.entity(terrain).try_insert(ImageState::default()).try_remove::<TerrainImages>();
    }
}

async fn draw(land: Land, max_side: u32) -> Result<[Image; 3], TerrainError> {
    if !(1..=4097).contains(&max_side) {
        return Err(TerrainError::setting("max_side", max_side, "from 1 to 4097"));
    }
    let window = land.overview(max_side);
    // A preview finishes only as much of a huge map with rivers as a thinned picture is worth.
    let land = land.full_preview(window, true).await;
    let image = async |kind: PictureKind, format: TextureFormat| {
        let (size, mut rgba) = (window.size(), Vec::with_capacity(4 * window.samples()));
        for band in window.bands((8192 / window.size().width as usize).max(4)) {
            rgba.extend(Picture::new(&land, kind, band)?.rgba);
            yield_now().await;
        }
        let extent = Extent3d { width: size.width, height: size.depth, depth_or_array_layers: 1 };
        Ok::<_, TerrainError>(Image::new(
            extent,
            TextureDimension::D2,
            rgba,
            format,
            RenderAssetUsages::default(),
        ))
    };
    Ok([
        image(PictureKind::Color, TextureFormat::Rgba8UnormSrgb).await?,
        image(PictureKind::Normal, TextureFormat::Rgba8Unorm).await?,
        image(PictureKind::Splat, TextureFormat::Rgba8Unorm).await?,
    ])
}

pub(super) fn paint(
    mut terrains: Query<(
        Entity,
        &TerrainTextures,
        &mut ImageState,
        &mut TerrainStatus,
        Has<TerrainImages>,
    )>,
    workers: Res<Workers>,
    mut images: ResMut<Assets<Image>>,
    mut commands: Commands,
) {
    for (entity, &request, mut state, mut status, published) in &mut terrains {
        match (BackgroundTask::take_result(&mut state.task), &state.images) {
            (None, _) => {}
            (Some(Err(error)), _) => status.fail(entity, error, &mut commands),
            (Some(Ok(drawn)), Some(TerrainImages { color, normal, splat })) => {
                for (handle, image) in [color, normal, splat].into_iter().zip(drawn) {
                    images.insert(handle, image).expect("a strong handle keeps its slot");
                }
            }
            (Some(Ok(drawn)), None) => {
                let [color, normal, splat] = drawn.map(|image| images.add(image));
                state.images = Some(TerrainImages { color, normal, splat });
            }
        }
        if let Some(own) = state.images.as_ref().filter(|_| !published) {
            commands.entity(entity).try_insert(own.clone());
        }
        if state.task.is_none()
            && let Some(land) = status.land()
            && state
                .subject
                .as_ref()
                .is_none_or(|subject| (&subject.0, subject.1) != (land, request))
        {
            state.subject = Some((land.clone(), request));
            state.task = Some(workers.spawn(draw(land.clone(), request.max_side)));
        }
    }
}
