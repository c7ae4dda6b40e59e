//! An image to paint on, whose mipmaps keep what it covers.

use bevy::{
    asset::RenderAssetUsages,
    image::ImageSampler,
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
    tasks::futures_lite::future::yield_now,
};

/// Texels between pauses.
const BAND: u32 = 1 << 14;

/// Linear colours, each already multiplied by its alpha.
pub(super) struct Canvas {
    pub size: UVec2,
    pub texels: Vec<Vec4>,
}

impl Canvas {
    pub fn new(size: UVec2) -> Self {
        Self { size, texels: vec![Vec4::ZERO; size.element_product() as usize] }
    }

    fn index(&self, at: UVec2) -> usize {
        (at.y * self.size.x + at.x) as usize
    }

    pub fn get(&self, uv: Vec2) -> Vec4 {
        self.texels[self.index((uv * self.size.as_vec2()).as_uvec2().min(self.size - 1))]
    }

    pub fn set(&mut self, at: UVec2, texel: Vec4) {
        let index = self.index(at);
        self.texels[index] = texel;
    }

    /// Paints a band from one texel to another. For each share of the way, `width` gives half its
    /// width, and `color` also takes the way across, from -1 to 1.
    pub fn stroke(
        &mut self,
        [from, to]: [Vec2; 2],
        width: impl Fn(f32) -> f32,
        color: impl Fn(f32, f32) -> Vec3,
    ) {
        let (way, reach) = (to - from, width(0.0).max(width(0.4)) * 1.2 + 1.0);
        let (low, high) = (
            (from.min(to) - reach).as_uvec2(),
            (from.max(to) + reach).as_uvec2().min(self.size - 1),
        );
        let (per_length, aside) = (way / way.length_squared(), way.perp().normalize());
        for y in low.y..=high.y {
            for x in low.x..=high.x {
                let offset = uvec2(x, y).as_vec2() + 0.5 - from;
                let (along, across) = (offset.dot(per_length), offset.dot(aside));
                if !(0.0..=1.0).contains(&along) || across.abs() > reach {
                    continue;
                }
                let cover = (width(along) - across.abs() + 0.5).min(1.0);
                if cover > 0.0 {
                    let paint = color(along, (across / width(along).max(0.5)).clamp(-1.0, 1.0));
                    let index = self.index(uvec2(x, y));
                    self.texels[index] = self.texels[index].lerp(paint.extend(1.0), cover);
                }
            }
        }
    }

    pub fn halved(&self) -> Self {
        let width = self.size.x as usize;
        let rows = self.texels.chunks_exact(2 * width).flat_map(|rows| {
            let pairs = rows[..width].chunks_exact(2).zip(rows[width..].chunks_exact(2));
            pairs.map(|(upper, lower)| 0.25 * (upper[0] + upper[1] + lower[0] + lower[1]))
        });
        Self { size: self.size / 2, texels: rows.collect() }
    }

    /// The factor for alpha with which a cut at one half leaves as much as the mean alpha, and this
    /// share more of what is partly covered. Without it, leaves would thin out with distance.
    fn boost(&self, swell: f32) -> f32 {
        let mut counts = [0.0_f32; 256];
        self.texels.iter().for_each(|texel| counts[usize::from((texel.w * 255.0) as u8)] += 1.0);
        let mut left: f32 =
            self.texels.iter().map(|texel| texel.w * (1.0 + swell * (1.0 - texel.w))).sum();
        let cut = (1..256).rev().find(|&alpha| {
            left -= counts[alpha];
            left <= 0.0
        });
        (128.0 / cut.unwrap_or(128) as f32).clamp(1.0, 4.0)
    }

    /// Each mipmap covers a share of `swell` more.
    pub async fn into_image(self, is_color: bool, mipmaps: u32, swell: f32) -> Image {
        let format =
            if is_color { TextureFormat::Rgba8UnormSrgb } else { TextureFormat::Rgba8Unorm };
        let size = Extent3d { width: self.size.x, height: self.size.y, depth_or_array_layers: 1 };
        let encode =
            |value: f32| if is_color { Srgba::gamma_function_inverse(value) } else { value };
        let bytes: Vec<u8> =
            (0..4096).map(|step| (255.0 * encode(step as f32 / 4095.0) + 0.5) as u8).collect();
        let mut chain = vec![self];
        while chain.len() < mipmaps as usize {
            chain.push(chain[chain.len() - 1].halved());
            yield_now().await;
        }
        let mut data = Vec::with_capacity(chain.iter().map(|mipmap| 4 * mipmap.texels.len()).sum());
        for (number, mipmap) in chain.iter().enumerate() {
            let boost = mipmap.boost(swell * number as f32);
            for (index, texel) in (0_u32..).zip(&mipmap.texels) {
                // A clear texel takes the colour around it, so that edges have no dark fringe.
                let at = uvec2(index % mipmap.size.x, index / mipmap.size.x);
                let coarser = chain[number..]
                    .iter()
                    .zip(0_u32..)
                    .map(|(mipmap, shift)| mipmap.texels[mipmap.index(at >> shift)]);
                let near = coarser.into_iter().find(|texel| texel.w > 0.02).unwrap_or(Vec4::W);
                let color = (near.xyz() / near.w * 4095.0).as_uvec3().min(UVec3::splat(4095));
                data.extend(color.to_array().map(|step| bytes[step as usize]));
                data.push((255.0 * texel.w * boost + 0.5) as u8);
                if index.is_multiple_of(BAND) {
                    yield_now().await;
                }
            }
        }
        let mut image =
            Image::new_uninit(size, TextureDimension::D2, format, RenderAssetUsages::RENDER_WORLD);
        (image.data, image.sampler, image.texture_descriptor.mip_level_count) =
            (Some(data), ImageSampler::linear(), mipmaps);
        image
    }
}
