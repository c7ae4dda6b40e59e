//! The shape of the ground under one mesh, more finely than its vertices have it.

use crate::{
    error::Result,
    land::Land,
    math::normal_of_gradient,
    progress::{Pacer, Progress},
    sample::{HeightRange, HeightSource, SampleWindow},
    simd,
};

/// Samples from fresh water at which a bank is one sample less damp.
pub(crate) const BANK_WIDTH: f32 = 4.0;
/// From further away, a bank is narrower than a pixel.
const COARSEST_BANKS: i64 = 4;

/// Each texel has the normal's x and z, how hollow the ground is, and its height in samples over
/// fresh water, all from -1 to 1. With woods it is half as deep again, and the left half of those rows
/// has their colour at every second texel. After those come rows for paint: as many again
/// for each four painted layers.
#[doc(hidden)]
pub struct DetailMap {
    /// The map point of each texel.
    pub window: SampleWindow,
    /// A bit for each painted layer, in the order of [`Layer::all`](crate::Layer::all).
    pub painted: u32,
    /// Every mipmap, the largest first.
    pub texels: Vec<u8>,
}

/// Samples to the points that a hollow is judged against.
pub(crate) fn hollow_reach(land: &Land) -> i64 {
    land.gully_size().map_or(4, |gully| (2 * i64::from(gully)).clamp(4, 16))
}

impl DetailMap {
    pub const MIPMAPS: u32 = 4;
    /// Leaves the smallest mipmap one texel of its neighbours', so that no seam shows.
    const BORDER: usize = 1 << (Self::MIPMAPS - 1);

    /// `fineness` is the most texels along a cell of the mesh: a power of two.
    pub fn window(mesh: SampleWindow, fineness: u32) -> SampleWindow {
        let step = (mesh.step / i64::from(fineness)).max(1);
        let [width, depth] =
            [mesh.width, mesh.depth].map(|side| (side - 1) * (mesh.step / step) as usize);
        SampleWindow { width, depth, step, ..mesh }.padded(Self::BORDER)
    }

    fn reach(land: &Land, window: SampleWindow) -> usize {
        (hollow_reach(land) / window.step).max(1) as usize
    }

    /// Every sample that the map depends on.
    pub fn footprint(land: &Land, mesh: SampleWindow, fineness: u32) -> SampleWindow {
        let window = Self::window(mesh, fineness);
        window.padded(Self::reach(land, window))
    }

    pub async fn new(
        land: &Land,
        mesh: SampleWindow,
        fineness: u32,
        woods: Option<impl Fn(SampleWindow, &dyn Fn(usize) -> (f32, f32)) -> Vec<[f32; 4]>>,
    ) -> Result<Self> {
        let (window, unwatched) = (Self::window(mesh, fineness), Progress::default());
        let (pacer, reach) = (&mut Pacer::new(&unwatched, 1), Self::reach(land, window));
        let padded = window.padded(reach);
        let mut heights = Vec::with_capacity(padded.samples());
        for band in padded.bands_of(1 << 15) {
            heights.extend(land.heights(band));
            pacer.advance(2 * band.samples()).await;
        }
        HeightRange::of(&heights)?;

        let steepness = land.settings().steepness();
        let mut texels = Vec::with_capacity(window.samples() * 4 / 3);
        texels.resize(window.samples(), [0; 4]);
        for (j, texels) in texels.chunks_exact_mut(window.width).enumerate() {
            let first = (j + reach) * padded.width + reach;
            simd::widest(
                #[inline(always)]
                || {
                    fill_row(
                        &heights,
                        first,
                        padded.width,
                        reach,
                        steepness / window.step as f32,
                        texels,
                    )
                },
            );
        }
        pacer.advance(window.samples()).await;
        if let Some(country) = land.country().filter(|_| window.step <= COARSEST_BANKS) {
            let mut index = 0;
            for band in window.bands(64) {
                for water in country.wetness(band, [0.0; 2], BANK_WIDTH, 0.0) {
                    if water.level.is_finite() {
                        let [i, j] = [index % window.width, index / window.width];
                        let ground = heights[(j + reach) * padded.width + i + reach];
                        texels[index][3] =
                            byte(over_water(water.inside, (ground - water.level) * steepness));
                    }
                    index += 1;
                }
                pacer.advance(band.samples()).await;
            }
        }
        if let Some(woods) = woods {
            let (width, depth) = (window.width / 2, window.depth / 2);
            for band in (SampleWindow { width, depth, step: 2 * window.step, ..window }).bands(48) {
                let first_row = (texels.len() - window.samples()) / window.width;
                let covers = woods(band, &|index| {
                    let [i, j] = [2 * (index % width), 2 * (first_row + index / width)];
                    let [x, z, ..] =
                        texels[j * window.width + i].map(|part| (f32::from(part) - 128.0) / 127.0);
                    (
                        heights[(j + reach) * padded.width + i + reach],
                        (1.0 - x * x - z * z).max(0.0).sqrt(),
                    )
                });
                for row in covers.chunks_exact(width) {
                    // Woods are dark, so their colours are kept as roots.
                    let texel = |&[red, green, blue, cover]: &[f32; 4]| {
                        [red.sqrt(), green.sqrt(), blue.sqrt(), cover]
                            .map(|part| (255.0 * part + 0.5) as u8)
                    };
                    texels.extend(row.iter().map(texel).chain(std::iter::repeat_n([0; 4], width)));
                }
                pacer.advance(8 * band.samples()).await;
            }
        }
        let mut planes: Vec<(usize, Vec<u8>)> = Vec::new();
        for (number, band) in window.bands(64).enumerate() {
            for (layer, shares) in land.painted(band).0 {
                let layer = layer.index().unwrap_or(0);
                let place =
                    planes.binary_search_by_key(&layer, |plane| plane.0).unwrap_or_else(|place| {
                        planes.insert(place, (layer, vec![0; window.samples()]));
                        place
                    });
                let texels = planes[place].1[64 * number * window.width..].iter_mut();
                texels.zip(shares).for_each(|(texel, share)| *texel = (255.0 * share + 0.5) as u8);
                pacer.advance(band.samples()).await;
            }
        }
        for four in planes.chunks(4) {
            texels.extend(
                (0..window.samples()).map(|index| {
                    [0, 1, 2, 3].map(|k| four.get(k).map_or(0, |plane| plane.1[index]))
                }),
            );
        }
        add_mipmaps(&mut texels, window.width);
        Ok(Self {
            window,
            painted: planes.iter().map(|plane| 1 << plane.0).sum(),
            texels: texels.into_flattened(),
        })
    }
}

/// Ground that lies lower than a river, outside its banks, is dry all the same.
pub(super) fn over_water(inside: f32, rise: f32) -> f32 {
    rise.max(if inside > 0.0 { -1.0 } else { -inside / BANK_WIDTH }).min(1.0)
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
    reach: usize,
    scale: f32,
    texels: &mut [[u8; 4]],
) {
    let count = texels.len();
    let from = |first: usize| &heights[first..][..count];
    let (west, east, north, south) =
        (from(first - 1), from(first + 1), from(first - stride), from(first + stride));
    let (a, b, here) = (from(first - reach), from(first + reach), from(first));
    let (c, d) = (from(first - reach * stride), from(first + reach * stride));
    let per_reach = scale / reach as f32;
    for i in 0..count {
        let [x, _, z] = normal_of_gradient(
            (east[i] - west[i]) * 0.5 * scale,
            (south[i] - north[i]) * 0.5 * scale,
        );
        let hollow = (a[i] + b[i] + c[i] + d[i] - 4.0 * here[i]) * per_reach;
        let bits = u32::from(byte(x)) | u32::from(byte(z)) << 8 | u32::from(byte(hollow)) << 16;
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
