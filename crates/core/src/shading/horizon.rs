//! How high the land stands around each point. That gives its shadows for any sun, and its share of sky.

use crate::{
    land::Land,
    progress::{Progress, Work, Yielder},
    sample::{HeightSource, SampleWindow},
};

/// From +x, turning towards +z.
const WAYS: [[isize; 2]; 8] =
    [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]];

/// The sine of the horizon's height in eight directions, and the depth of the sea.
#[doc(hidden)]
pub struct HorizonMap {
    /// Four images have three directions each, so that any two neighbours take one read, and then the
    /// share of the sky that shows. The last has the root of the depth, as a share of the land's range.
    pub texels: Vec<u8>,
}

impl HorizonMap {
    pub const IMAGES: u32 = 5;

    pub fn bake(land: &Land, window: SampleWindow) -> Work<'_, Self> {
        Box::pin(Self::new(land, window))
    }

    async fn new(land: &Land, window: SampleWindow) -> Self {
        let no_progress = Progress::default();
        let yielder = &mut Yielder::new(&no_progress, 1);
        let sea = land.sea_height().filter(|_| land.paint().water.is_some()).unwrap_or(f32::MIN);
        let scale = land.settings().steepness() / window.step as f32;
        let mut heights = Vec::with_capacity(window.samples());
        for band in window.bands_of(1 << 13) {
            heights.extend(land.heights(band));
            yielder.advance(4 * band.samples()).await;
        }
        let depths = sea_depths(&heights, window, sea, land.range().span(), yielder).await;
        heights.iter_mut().for_each(|height| *height = height.max(sea) * scale);

        let [width, depth] = [window.width, window.depth].map(|side| side as isize);
        let inside = |&[i, j]: &[isize; 2]| (0..width).contains(&i) && (0..depth).contains(&j);
        let (mut sines, mut hull) = (vec![[0; 8]; heights.len()], Vec::new());
        for (way, [dx, dz]) in WAYS.into_iter().enumerate() {
            let run = ((dx * dx + dz * dz) as f32).sqrt();
            let rows = [0, depth - 1].into_iter().flat_map(|j| (0..width).map(move |i| [i, j]));
            let columns =
                [0, width - 1].into_iter().flat_map(|i| (1..depth - 1).map(move |j| [i, j]));
            // Each line is walked away from its horizon, which is always on the hull of what came before.
            for start in rows.chain(columns).filter(|&[i, j]| !inside(&[i + dx, j + dz])) {
                hull.clear();
                let line = (0..).map(|k| [start[0] - k * dx, start[1] - k * dz]).take_while(inside);
                let mut along = 0.0;
                for index in line.map(|[i, j]| (j * width + i) as usize) {
                    along += run;
                    let slope = slope_to_hull(&mut hull, [along, heights[index]]).max(0.0);
                    sines[index][way] = (255.0 * slope / (1.0 + slope * slope).sqrt() + 0.5) as u8;
                }
                yielder.advance(2 * along as usize).await;
            }
        }
        let mut texels = Vec::with_capacity(Self::IMAGES as usize * heights.len());
        for way in [0, 2, 4, 6] {
            texels.extend(sines.iter().map(|sines| {
                let hidden = sines.iter().map(|&sine| u16::from(sine)).sum::<u16>() / 8;
                [sines[way], sines[way + 1], sines[(way + 2) % 8], u8::MAX - hidden as u8]
            }));
            yielder.advance(sines.len()).await;
        }
        texels.extend(depths);
        Self { texels: texels.into_flattened() }
    }
}

/// Each point takes the highest of itself and its four neighbours, so that deep water never seems to reach a shore.
async fn sea_depths(
    heights: &[f32],
    SampleWindow { width, depth, .. }: SampleWindow,
    sea: f32,
    span: f32,
    yielder: &mut Yielder<'_>,
) -> Vec<[u8; 4]> {
    let mut texels = Vec::with_capacity(heights.len());
    for j in 0..depth {
        let [north, row, south] = [j.saturating_sub(1), j, (j + 1).min(depth - 1)]
            .map(|j| &heights[j * width..][..width]);
        texels.extend((0..width).map(|i| {
            let beside = row[i.saturating_sub(1)].max(row[(i + 1).min(width - 1)]);
            let highest = row[i].max(beside).max(north[i]).max(south[i]);
            [(255.0 * ((sea - highest).max(0.0) / span).sqrt()) as u8; 4]
        }));
        yielder.advance(width).await;
    }
    texels
}

/// The steepest slope from a new point back to the upper hull, which it then joins.
#[inline(always)]
fn slope_to_hull(hull: &mut Vec<[f32; 2]>, [along, height]: [f32; 2]) -> f32 {
    while let [.., far, near] = hull[..]
        && (far[1] - height) * (along - near[0]) >= (near[1] - height) * (along - far[0])
    {
        hull.pop();
    }
    let slope = hull.last().map_or(0.0, |top| (top[1] - height) / (along - top[0]));
    hull.push([along, height]);
    slope
}
