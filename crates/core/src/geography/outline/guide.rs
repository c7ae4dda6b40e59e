//! What a guide does to the outline.

use super::OutlinePoint;
use crate::{
    math::{lerp, smoothstep},
    sample::{MapFrame, MapSize, SampleWindow},
    world::Guide,
};

/// The share of the map's width over which inland comes to half of its most, and the most cells that this may be.
/// Noise so moves a coast by the same share of any map.
const COAST_WIDTH: f32 = 0.12;
const WIDEST_COAST: f32 = 1000.0;
/// Rivers drown a little of every coast, and this much inland gives it back.
const COAST_BIAS: f32 = 0.015;
/// The share of the map's width over which endless land turns into the seed's own, and the fewest cells.
const MARGIN: f64 = 0.25;
const LEAST_MARGIN: f64 = 400.0;
/// The height of white as a share of the map's width, and the most that it is.
const TOP_SHARE: f32 = 1.0 / 14.0;
const HIGHEST_TOP: f32 = 100.0;
/// The level up to which land is lowland.
const LOWLAND: f32 = 0.17;
/// As shares of the height of white: the floor of the valleys under it, and how wide the foot of that is.
const FLOOR_SHARE: f32 = 0.33;
const FOOT_SHARE: f32 = 0.35;
/// The ceiling over the darkest land.
const LEAST_CEILING: f32 = 3.0;

pub(super) struct GuideField {
    frame: MapFrame,
    size: MapSize,
    /// In samples.
    margin: f64,
    top: f32,
    inland: Vec<f32>,
    /// The levels from 0 to 1, a little blurred and much blurred.
    sharp: Vec<f32>,
    broad: Vec<f32>,
}

/// For each pixel, the distance to the nearest for which `is_seed` holds. `pixel` is the size of one.
fn chamfer_distances(size: MapSize, pixel: [f32; 2], is_seed: impl Fn(usize) -> bool) -> Vec<f32> {
    let (width, count) = (size.width as usize, size.samples() as usize);
    let diagonal = (pixel[0] * pixel[0] + pixel[1] * pixel[1]).sqrt();
    let mut distances =
        Vec::from_iter((0..count).map(|index| if is_seed(index) { 0.0 } else { 1e9_f32 }));
    // Turned round, the same pass serves from the other corner.
    for _ in 0..2 {
        for index in 0..count {
            let (x, has_row) = (index % width, index >= width);
            let earlier = [
                (x > 0).then_some((1, pixel[0])),
                has_row.then_some((width, pixel[1])),
                (has_row && x > 0).then_some((width + 1, diagonal)),
                (has_row && x + 1 < width).then_some((width - 1, diagonal)),
            ];
            for (back, length) in earlier.into_iter().flatten() {
                distances[index] = distances[index].min(distances[index - back] + length);
            }
        }
        distances.reverse();
    }
    distances
}

/// A tent filter, which reaches so many pixels along x and z.
fn blurred(size: MapSize, mut values: Vec<f32>, reaches: [f32; 2]) -> Vec<f32> {
    let sides = size.sides().map(|side| side as isize);
    for (axis, stride) in [1, sides[0]].into_iter().enumerate() {
        let reach = reaches[axis].clamp(1.0, 32.0);
        let taps = Vec::from_iter(
            (-(reach as isize)..=reach as isize).map(|tap| (tap, reach - tap.abs() as f32)),
        );
        let total: f32 = taps.iter().map(|(_, weight)| weight).sum();
        let filter = |index: isize| {
            let at = index / stride % sides[axis];
            let read = |tap: isize| {
                values[(index + ((at + tap).clamp(0, sides[axis] - 1) - at) * stride) as usize]
            };
            taps.iter().map(|&(tap, weight)| weight * read(tap)).sum::<f32>() / total
        };
        values = (0..values.len() as isize).map(filter).collect();
    }
    values
}

fn height_over_lowland(level: f32) -> f32 {
    ((level - LOWLAND) / (1.0 - LOWLAND)).max(0.0)
}

impl GuideField {
    pub fn new(Guide(picture): &Guide, frame: MapFrame, cell_log2: u32) -> Self {
        let (size, cell) = (picture.size, f64::from(1 << cell_log2));
        let cells = frame.sides.map(|side| (side / cell) as f32);
        let pixel = [0, 1].map(|k| cells[k] / size.sides()[k] as f32);
        let width = (cells[0] * cells[1]).sqrt();
        let top = (TOP_SHARE * width).min(HIGHEST_TOP);

        let [to_sea, to_land] = [true, false]
            .map(|sea| chamfer_distances(size, pixel, |index| (picture.pixels[index] == 0) == sea));
        let half_pixel = 0.5 * pixel[0].min(pixel[1]);
        let inland = |(to_sea, to_land): (f32, f32)| {
            let distance = if to_sea > 0.0 { to_sea - half_pixel } else { half_pixel - to_land };
            distance / (distance.abs() + (COAST_WIDTH * width).min(WIDEST_COAST))
        };
        let levels = Vec::from_iter(picture.pixels.iter().map(|&level| f32::from(level) / 255.0));
        let blur = |reach: f32| blurred(size, levels.clone(), pixel.map(|pixel| reach / pixel));
        Self {
            frame,
            size,
            margin: cell * (MARGIN * f64::from(width)).max(LEAST_MARGIN),
            top,
            inland: to_sea.into_iter().zip(to_land).map(inland).collect(),
            sharp: blur(FOOT_SHARE * top),
            broad: blur(2.5 * FOOT_SHARE * top),
        }
    }

    /// From 1 on the map to 0 where the land is the seed's own.
    pub fn say_at(&self, point: [i64; 2]) -> f32 {
        smoothstep(
            1.0,
            0.0,
            (self.frame.distance_outside(self.frame.fold(point)) / self.margin) as f32,
        )
    }

    /// Whether it may have a say somewhere in a window.
    pub fn touches(&self, window: SampleWindow) -> bool {
        let (first, last) = (window.origin(), window.last());
        self.say_at([0, 1].map(|k| 0.max(first[k]).min(last[k]))) > 0.0
    }

    pub fn apply(&self, window: SampleWindow, points: &mut [OutlinePoint]) {
        for (point, at) in window.points().zip(points) {
            let say = self.say_at(point);
            if say == 0.0 {
                continue;
            }
            let taps = self.frame.taps(self.size, self.frame.fold(point));
            let (drawn, sharp, broad) =
                (taps.read(&self.inland), taps.read(&self.sharp), taps.read(&self.broad));
            // Far from any coast, water still needs a way down.
            let slopes = 0.3 * broad + 0.12 * at.inland.clamp(-1.0, 1.0);
            let inland =
                drawn + COAST_BIAS + at.coast_noise() + slopes * smoothstep(0.1, 0.5, drawn);
            at.inland = lerp(at.inland, inland, say);
            at.relief *= 1.0 - say;
            at.drawn.range = say * at.roughened(height_over_lowland(sharp));
            at.drawn.floor = say * FLOOR_SHARE * self.top * height_over_lowland(broad);
            (at.drawn.hold, at.drawn.ceiling) =
                (say, LEAST_CEILING + 1.1 * self.top * sharp.max(broad));
        }
    }
}
