//! The images that go with a shaded layout.

use bevy::{
    asset::RenderAssetUsages,
    image::ImageSampler,
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
};
use fractal_terrain::{
    Land, SampleWindow, TerrainError,
    internal::{Canopy, DetailMap, HorizonMap},
};

use super::{
    layout::{Chart, Planes},
    quadtree::{Extent, Goal, Node},
};

/// Texels of a detail map along each cell of its mesh, when there is time for them.
pub(super) const FINENESS: u32 = 4;
const HORIZON_CELLS: u32 = 512;
/// Cells that a viewer may stray from the middle of the horizon map.
const HORIZON_SLACK: i64 = 32;

fn chart(
    window: SampleWindow,
    planes: Planes,
    layers: u32,
    mipmaps: u32,
    texels: Vec<u8>,
) -> Chart<Image> {
    let UVec2 { x: width, y: height } = Chart { window, planes, image: () }.size();
    let size = Extent3d { width, height, depth_or_array_layers: layers };
    let mut image = Image::new_uninit(
        size,
        TextureDimension::D2,
        TextureFormat::Rgba8Unorm,
        RenderAssetUsages::RENDER_WORLD,
    );
    (image.data, image.sampler, image.texture_descriptor.mip_level_count) =
        (Some(texels), ImageSampler::linear(), mipmaps);
    Chart { window, planes, image }
}

pub(super) async fn detail(
    land: &Land,
    node: Node,
    fineness: u32,
    canopy: Option<&Canopy>,
) -> Result<Chart<Image>, TerrainError> {
    let woods = canopy
        .map(|canopy| |window, ground: &dyn Fn(usize) -> (f32, f32)| canopy.over(window, ground));
    let map = DetailMap::new(land, node.window(), fineness, woods).await?;
    Ok(chart(
        map.window,
        Planes { wooded: canopy.is_some(), painted: map.painted },
        1,
        DetailMap::MIPMAPS,
        map.texels,
    ))
}

pub(super) async fn horizon(land: &Land, window: SampleWindow) -> Chart<Image> {
    chart(window, default(), 2, 1, HorizonMap::new(land, window).await.texels)
}

/// All of a bounded map, or what the first viewer sees of endless land. `current` stays while it serves.
pub(super) fn horizon_window(
    land: &Land,
    goal: &Goal,
    current: Option<SampleWindow>,
) -> Option<SampleWindow> {
    let (Extent::Endless(reach), Some(eye)) = (goal.extent, goal.eyes.first()) else {
        return Some(land.overview(HORIZON_CELLS + 1));
    };
    let step = ((2.0 * reach / f64::from(HORIZON_CELLS)) as u32).next_power_of_two();
    let first = (eye.point / f64::from(step)).as_i64vec2() - i64::from(HORIZON_CELLS / 2);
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
