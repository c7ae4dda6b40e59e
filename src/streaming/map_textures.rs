//! The textures that light a layout: each chunk's detail map, and the terrain's horizon map.

use bevy::{
    asset::RenderAssetUsages,
    image::ImageSampler,
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
};
use fractal_terrain::{
    Land, SampleWindow, TerrainError,
    internal::{Canopy, DetailMap, GroundSample, HorizonMap},
};

use super::{
    goal::{Coverage, LodGoal},
    layout::{ExtraRows, MapTexture},
    quadtree::Node,
};

/// A viewer may stray from the middle of the horizon map by one part in this many.
const HORIZON_SLACK: u32 = 16;

fn texture(
    window: SampleWindow,
    extra_rows: ExtraRows,
    layers: u32,
    mipmaps: u32,
    texels: Vec<u8>,
) -> MapTexture<Image> {
    let UVec2 { x: width, y: height } = MapTexture { window, extra_rows, image: () }.size();
    let size = Extent3d { width, height, depth_or_array_layers: layers };
    let mut image = Image::new_uninit(
        size,
        TextureDimension::D2,
        TextureFormat::Rgba8Unorm,
        RenderAssetUsages::RENDER_WORLD,
    );
    (image.data, image.sampler, image.texture_descriptor.mip_level_count) =
        (Some(texels), ImageSampler::linear(), mipmaps);
    MapTexture { window, extra_rows, image }
}

pub(super) async fn detail(
    land: &Land,
    node: Node,
    fineness: u32,
    canopy: Option<&Canopy>,
) -> Result<MapTexture<Image>, TerrainError> {
    let colors = canopy
        .map(|canopy| |window, ground: &dyn Fn(usize) -> GroundSample| canopy.over(window, ground));
    let colors = colors.as_ref().map(|colors| colors as _);
    let map = DetailMap::bake(land, node.window(), fineness, colors).await?;
    Ok(texture(
        map.window,
        ExtraRows {
            has_canopy: canopy.is_some(),
            painted: map.painted,
            has_roads: map.has_roads,
            biomes: map.biomes,
            height_rows: map.height_rows,
        },
        1,
        DetailMap::MIPMAPS,
        map.texels,
    ))
}

pub(super) async fn horizon(land: &Land, window: SampleWindow) -> MapTexture<Image> {
    texture(window, default(), HorizonMap::IMAGES, 1, HorizonMap::bake(land, window).await.texels)
}

/// All of a bounded map, or what the first viewer sees of endless land. `current` stays while it serves.
pub(super) fn horizon_window(
    land: &Land,
    goal: &LodGoal,
    cells: u32,
    current: Option<SampleWindow>,
) -> Option<SampleWindow> {
    let (Coverage::Endless(reach), Some(map_viewer)) = (goal.coverage, goal.map_viewers.first())
    else {
        return Some(land.overview(cells + 1));
    };
    let step = ((2.0 * reach / f64::from(cells)) as u32).next_power_of_two();
    let first = (map_viewer.point / f64::from(step)).as_i64vec2() - i64::from(cells / 2);
    let serves = |window: &SampleWindow| {
        let strayed = |axis: usize| (window.origin()[axis] / i64::from(step) - first[axis]).abs();
        (window.step(), window.size()) == (step, (cells + 1).into())
            && strayed(0).max(strayed(1)) <= i64::from(cells / HORIZON_SLACK)
    };
    current
        .filter(serves)
        .or(SampleWindow::new((first * i64::from(step)).into(), cells + 1, step).ok())
}
