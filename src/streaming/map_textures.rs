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
    layout::{ExtraRows, MapTexture},
    quadtree::Node,
    split_rules::{Coverage, LodGoal},
};

/// Texels of a detail map along each cell of its mesh, when there is time for them.
pub(super) const FINENESS: u32 = 4;
const HORIZON_CELLS: u32 = 512;
/// Cells that a viewer may stray from the middle of the horizon map.
const HORIZON_SLACK: i64 = 32;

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
    let map = DetailMap::new(land, node.window(), fineness, colors).await?;
    Ok(texture(
        map.window,
        ExtraRows { has_canopy: canopy.is_some(), painted: map.painted },
        1,
        DetailMap::MIPMAPS,
        map.texels,
    ))
}

pub(super) async fn horizon(land: &Land, window: SampleWindow) -> MapTexture<Image> {
    texture(window, default(), 2, 1, HorizonMap::new(land, window).await.texels)
}

/// All of a bounded map, or what the first viewer sees of endless land. `current` stays while it serves.
pub(super) fn horizon_window(
    land: &Land,
    goal: &LodGoal,
    current: Option<SampleWindow>,
) -> Option<SampleWindow> {
    let (Coverage::Endless(reach), Some(map_viewer)) = (goal.coverage, goal.map_viewers.first())
    else {
        return Some(land.overview(HORIZON_CELLS + 1));
    };
    let step = ((2.0 * reach / f64::from(HORIZON_CELLS)) as u32).next_power_of_two();
    let first = (map_viewer.point / f64::from(step)).as_i64vec2() - i64::from(HORIZON_CELLS / 2);
    let serves = |window: &SampleWindow| {
        let strayed = |axis: usize| (window.origin()[axis] / i64::from(step) - first[axis]).abs();
        (window.step(), window.size()) == (step, (HORIZON_CELLS + 1).into())
            && strayed(0).max(strayed(1)) <= HORIZON_SLACK
    };
    current.filter(serves).or(SampleWindow::new(
        (first * i64::from(step)).into(),
        HORIZON_CELLS + 1,
        step,
    )
    .ok())
}
