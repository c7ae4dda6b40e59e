//! The shape of the ground under one mesh, more finely than its vertices have it.

use std::collections::BTreeMap;

use super::{colors::GroundSample, road_map::RoadMap};
use crate::{
    error::Result,
    land::Land,
    math::normal_of_gradient,
    progress::{Progress, Work, Yielder},
    sample::{HeightRange, HeightSource, SampleWindow},
    simd,
};

/// Samples from fresh water at which a bank is one sample less damp.
pub(crate) const DAMP_FALLOFF: f32 = 4.0;
/// From further away, a bank is narrower than a pixel.
const COARSEST_BANKS: i64 = 4;

/// Each texel has the normal's x and z, how concave the ground is, and its height in samples over
/// fresh water, all from -1 to 1.
///
/// Below that come blocks of every second texel, two abreast: the canopy's colour; in a world its
/// temperature, upland and two noises; and the shares of each four biomes, unless there is only one.
/// Then comes a whole block for each four painted layers, and one for roads if any is near. Last come the bytes of the height at each of
/// the mesh's steps, in one run.
#[doc(hidden)]
pub struct DetailMap {
    /// The map point of each texel.
    pub window: SampleWindow,
    /// A bit for each painted layer, in the order of [`Layer::all`](crate::Layer::all).
    pub painted: u32,
    /// Whether it has a block for roads.
    pub has_roads: bool,
    /// A bit for each biome that is there.
    pub biomes: u32,
    pub height_rows: u32,
    /// Every mipmap, the largest first.
    pub texels: Vec<u8>,
}

/// Samples to the points that concavity is judged against.
pub(crate) fn concavity_radius(land: &Land) -> i64 {
    land.gully_size().map_or(4, |gully| (2 * i64::from(gully)).clamp(4, 16))
}

impl DetailMap {
    pub const MIPMAPS: u32 = 4;
    /// Leaves the smallest mipmap one texel of its neighbours', so that no seam shows.
    const BORDER: usize = 1 << (Self::MIPMAPS - 1);

    /// The rows of half-size blocks that a map has.
    pub fn half_block_rows(has_canopy: bool, biomes: u32) -> u32 {
        match biomes.count_ones() {
            0 => u32::from(has_canopy),
            1 => 1,
            count => 1 + count.div_ceil(8),
        }
    }

    /// `fineness` is the most texels along a cell of the mesh: a power of two.
    pub fn window(mesh: SampleWindow, fineness: u32) -> SampleWindow {
        let step = (mesh.step / i64::from(fineness)).max(1);
        let [width, depth] =
            [mesh.width, mesh.depth].map(|side| (side - 1) * (mesh.step / step) as usize);
        SampleWindow { width, depth, step, ..mesh }.padded(Self::BORDER)
    }

    fn radius(land: &Land, window: SampleWindow) -> usize {
        (concavity_radius(land) / window.step).max(1) as usize
    }

    /// Every sample that the map depends on.
    pub fn footprint(land: &Land, mesh: SampleWindow, fineness: u32) -> SampleWindow {
        let window = Self::window(mesh, fineness);
        window.padded(Self::radius(land, window))
    }

    pub fn bake<'a>(
        land: &'a Land,
        mesh: SampleWindow,
        fineness: u32,
        canopy: Option<&'a CanopyColors<'a>>,
    ) -> Work<'a, Result<Self>> {
        Box::pin(Self::new(land, mesh, fineness, canopy))
    }

    async fn new(
        land: &Land,
        mesh: SampleWindow,
        fineness: u32,
        canopy: Option<&CanopyColors<'_>>,
    ) -> Result<Self> {
        let (window, no_progress) = (Self::window(mesh, fineness), Progress::default());
        let yielder = &mut Yielder::new(&no_progress, 1);
        let mut baker = DetailBaker::sample(land, window, yielder).await?;
        baker.add_normals();
        yielder.advance(window.samples()).await;
        baker.add_banks(yielder).await;
        let mut blocks = Vec::new();
        if let Some(canopy) = canopy {
            blocks.push(baker.canopy_block(canopy, yielder).await);
        }
        let biomes = baker.add_cover_blocks(&mut blocks);
        baker.add_half_blocks(&blocks);
        yielder.advance(2 * blocks.len() * window.samples()).await;
        let roads = RoadMap::new(land, window);
        let painted = baker.add_paint_rows(&roads, yielder).await;
        let has_roads = !roads.nearest.is_empty();
        baker.texels.extend(roads.texels());
        let height_rows = baker.add_height_rows((mesh.step / window.step) as usize);
        add_mipmaps(&mut baker.texels, window.width);
        Ok(Self {
            window,
            painted,
            has_roads,
            biomes,
            height_rows,
            texels: baker.texels.into_flattened(),
        })
    }
}

/// Gives the canopy's colour at each point of a window, from the ground there.
type CanopyColors<'a> =
    dyn Fn(SampleWindow, &dyn Fn(usize) -> GroundSample) -> Vec<[f32; 4]> + Sync + 'a;

struct DetailBaker<'a> {
    land: &'a Land,
    window: SampleWindow,
    /// The points by which the heights extend past the window on each side.
    border: usize,
    heights: Vec<f32>,
    texels: Vec<[u8; 4]>,
}

impl<'a> DetailBaker<'a> {
    async fn sample(
        land: &'a Land,
        window: SampleWindow,
        yielder: &mut Yielder<'_>,
    ) -> Result<Self> {
        let border = DetailMap::radius(land, window);
        let padded = window.padded(border);
        let mut heights = Vec::with_capacity(padded.samples());
        for band in padded.bands_of(1 << 15) {
            heights.extend(land.heights(band));
            yielder.advance(2 * band.samples()).await;
        }
        HeightRange::of(&heights)?;
        let texels = Vec::with_capacity(window.samples() * 4 / 3);
        Ok(Self { land, window, border, heights, texels })
    }

    fn stride(&self) -> usize {
        self.window.width + 2 * self.border
    }

    fn height(&self, i: usize, j: usize) -> f32 {
        self.heights[(j + self.border) * self.stride() + i + self.border]
    }

    fn add_normals(&mut self) {
        let (stride, border) = (self.stride(), self.border);
        let scale = self.land.settings().steepness() / self.window.step as f32;
        self.texels.resize(self.window.samples(), [0; 4]);
        for (j, texels) in self.texels.chunks_exact_mut(self.window.width).enumerate() {
            let first = (j + border) * stride + border;
            simd::widest(
                #[inline(always)]
                || fill_row(&self.heights, first, stride, border, scale, texels),
            );
        }
    }

    async fn add_banks(&mut self, yielder: &mut Yielder<'_>) {
        let (window, steepness) = (self.window, self.land.settings().steepness());
        let Some(waters) = self.land.fresh_waters().filter(|_| window.step <= COARSEST_BANKS)
        else {
            return;
        };
        let mut index = 0;
        for band in window.bands(64) {
            for water in waters.nearest_water(band, [0.0; 2], DAMP_FALLOFF, 0.0) {
                if water.water_height.is_finite() {
                    let rise = self.height(index % window.width, index / window.width)
                        - water.water_height;
                    self.texels[index][3] = byte(above_water(water.inside, rise * steepness));
                }
                index += 1;
            }
            yielder.advance(band.samples()).await;
        }
    }

    /// Every second point.
    fn half_window(&self) -> SampleWindow {
        let SampleWindow { width, depth, step, .. } = self.window;
        SampleWindow { width: width / 2, depth: depth / 2, step: 2 * step, ..self.window }
    }

    async fn canopy_block(
        &self,
        canopy: &CanopyColors<'_>,
        yielder: &mut Yielder<'_>,
    ) -> Vec<[u8; 4]> {
        let (window, width, mut block) = (self.window, self.half_window().width, Vec::new());
        for band in self.half_window().bands(48) {
            let first_row = block.len() / width;
            let covers = canopy(band, &|index| {
                let [i, j] = [2 * (index % width), 2 * (first_row + index / width)];
                let [x, z, ..] = self.texels[j * window.width + i];
                let (x, z) = ((f32::from(x) - 128.0) / 127.0, (f32::from(z) - 128.0) / 127.0);
                GroundSample {
                    height: self.height(i, j),
                    normal_y: (1.0 - x * x - z * z).max(0.0).sqrt(),
                }
            });
            // A canopy is dark, so its colours are stored as square roots.
            let texel = |&[red, green, blue, cover]: &[f32; 4]| {
                let byte = |part: f32| (255.0 * part + 0.5) as u8;
                match cover > 0.0 {
                    true => [byte(red.sqrt()), byte(green.sqrt()), byte(blue.sqrt()), byte(cover)],
                    false => [0; 4],
                }
            };
            block.extend(covers.iter().map(texel));
            yielder.advance(8 * band.samples()).await;
        }
        block
    }

    /// Returns a bit for each biome that is here. `read_cover` in `detail_map.wgsl` undoes the scaling.
    fn add_cover_blocks(&self, blocks: &mut Vec<Vec<[u8; 4]>>) -> u32 {
        let window = self.half_window();
        let Some(cover) = self.land.geography().map(|geography| geography.cover(window)) else {
            return 0;
        };
        blocks.resize(1, vec![[0; 4]; window.samples()]);
        blocks.push(Vec::from_iter(cover.over(window).into_iter().map(|at| {
            let [broad, fine] = at.patches.map(|noise| byte(noise / 2.5));
            [byte((at.temperature - 8.0) / 36.0), byte(at.upland), broad, fine]
        })));
        let biomes = Vec::from_iter(cover.biomes_near(window));
        for four in biomes.chunks(4).filter(|_| biomes.len() > 1) {
            let mut block = vec![[0; 4]; window.samples()];
            for (channel, (_, shares)) in four.iter().enumerate() {
                for (texel, share) in block.iter_mut().zip(shares.over(window)) {
                    texel[channel] = (255.0 * share + 0.5) as u8;
                }
            }
            blocks.push(block);
        }
        biomes.iter().map(|(biome, _)| 1 << biome).sum()
    }

    fn add_half_blocks(&mut self, blocks: &[Vec<[u8; 4]>]) {
        let SampleWindow { width, depth, .. } = self.half_window();
        for (pair, row) in blocks.chunks(2).flat_map(|pair| (0..depth).map(move |row| (pair, row)))
        {
            let end = self.texels.len() + 2 * width;
            pair.iter().for_each(|block| self.texels.extend(&block[row * width..][..width]));
            self.texels.resize(end, [0; 4]);
        }
    }

    /// Returns a bit for each layer that is painted here.
    async fn add_paint_rows(&mut self, roads: &RoadMap, yielder: &mut Yielder<'_>) -> u32 {
        let (window, mut layers) = (self.window, BTreeMap::new());
        for (number, band) in window.bands(64).enumerate() {
            for (layer, shares) in self.land.painted(band).0 {
                let weights = layers
                    .entry(layer.index().unwrap_or(0))
                    .or_insert_with(|| vec![0; window.samples()]);
                let weights = weights[64 * number * window.width..].iter_mut();
                weights
                    .zip(shares)
                    .for_each(|(weight, share)| *weight = (255.0 * share + 0.5) as u8);
                yielder.advance(band.samples()).await;
            }
        }
        for (index, layer, share) in roads.far_paint() {
            let weight = &mut layers
                .entry(layer.index().unwrap_or(0))
                .or_insert_with(|| vec![0; window.samples()])[index];
            *weight = (*weight).max((255.0 * share + 0.5) as u8);
        }
        for four in Vec::from_iter(layers.values()).chunks(4) {
            let texel =
                |index: usize| [0, 1, 2, 3].map(|k| four.get(k).map_or(0, |layer| layer[index]));
            self.texels.extend((0..window.samples()).map(texel));
        }
        layers.keys().map(|layer| 1 << layer).sum()
    }

    /// Takes every `step`-th height, and returns the count of rows.
    fn add_height_rows(&mut self, step: usize) -> u32 {
        let (SampleWindow { width, depth, .. }, first) = (self.window, self.texels.len());
        for j in (0..depth).step_by(step) {
            let row = &self.heights[(j + self.border) * self.stride() + self.border..][..width];
            self.texels.extend(row.iter().step_by(step).map(|height| height.to_le_bytes()));
        }
        // Each mipmap must have whole rows.
        let rows = (self.texels.len() - first).div_ceil(width).next_multiple_of(DetailMap::BORDER);
        self.texels.resize(first + rows * width, [0; 4]);
        rows as u32
    }
}

/// Ground that lies lower than a river, outside its banks, is dry all the same.
pub(super) fn above_water(inside: f32, rise: f32) -> f32 {
    rise.max(if inside > 0.0 { -1.0 } else { -inside / DAMP_FALLOFF }).min(1.0)
}

#[inline(always)]
fn byte(value: f32) -> u8 {
    // Adding 2^23 rounds, and unlike a cast it vectorises.
    (value.clamp(-1.0, 1.0) * 127.0 + (128.0 + 8_388_608.0)).to_bits() as u8
}

#[inline(always)]
fn fill_row(
    heights: &[f32],
    first: usize,
    stride: usize,
    radius: usize,
    scale: f32,
    texels: &mut [[u8; 4]],
) {
    let count = texels.len();
    let from = |first: usize| &heights[first..][..count];
    let (west, east, north, south) =
        (from(first - 1), from(first + 1), from(first - stride), from(first + stride));
    let (a, b, here) = (from(first - radius), from(first + radius), from(first));
    let (c, d) = (from(first - radius * stride), from(first + radius * stride));
    let per_radius = scale / radius as f32;
    for i in 0..count {
        let [x, _, z] = normal_of_gradient(
            (east[i] - west[i]) * 0.5 * scale,
            (south[i] - north[i]) * 0.5 * scale,
        );
        let concavity = (a[i] + b[i] + c[i] + d[i] - 4.0 * here[i]) * per_radius;
        let bits = u32::from(byte(x)) | u32::from(byte(z)) << 8 | u32::from(byte(concavity)) << 16;
        texels[i] = (bits | 255 << 24).to_le_bytes();
    }
}

fn add_mipmaps(texels: &mut Vec<[u8; 4]>, mut width: usize) {
    // Each channel gets 16 bits, so that four texels add up in one number.
    let spread = |texel: [u8; 4]| {
        let bits = u64::from(u32::from_le_bytes(texel));
        (bits | bits << 24) & 0x00ff_00ff_00ff_00ff
    };
    let mut first = 0;
    for _ in 1..DetailMap::MIPMAPS {
        let mut smaller = Vec::with_capacity((texels.len() - first) / 4);
        for rows in texels[first..].chunks_exact(2 * width) {
            let (upper, lower) = rows.split_at(width);
            smaller.extend(upper.as_chunks().0.iter().zip(lower.as_chunks().0).map(
                |(&[a, b], &[c, d])| {
                    let sum = spread(a) + spread(b) + spread(c) + spread(d) + 0x0002_0002_0002_0002;
                    let mean = sum >> 2 & 0x00ff_00ff_00ff_00ff;
                    ((mean | mean >> 24) as u32).to_le_bytes()
                },
            ));
        }
        (first, width) = (texels.len(), width / 2);
        texels.extend(smaller);
    }
}
