//! Heights from a picture's pixels: grey, a tile's encoding, or colours that are neither.

use super::{
    Encoding, invalid,
    raster::{Quantity, Raster},
};
use crate::{error::Result, sample::MapSize};

/// Lower than the deepest sea and higher than the highest peak, in metres.
const EARTH: std::ops::RangeInclusive<f32> = -11_500.0..=9000.0;

/// A decoded picture.
pub(super) struct Pixels<F> {
    pub size: MapSize,
    /// Grey or red, green and blue, and after either perhaps alpha.
    pub channels: usize,
    pub depth: Depth,
    /// The value of white.
    pub white: f32,
    /// The value of a pixel's channel.
    pub value: F,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Depth {
    Byte,
    Wide,
    Float,
}

impl<F: Fn(usize, usize) -> f32> Pixels<F> {
    pub fn heights(&self, told: Option<Encoding>) -> Result<Raster> {
        let can_encode = self.channels >= 3 && self.depth == Depth::Byte;
        let is_colored = told.is_none() && self.is_colored();
        let encoding = match told {
            Some(Encoding::Grey) => told,
            Some(encoding) if !can_encode => {
                return Err(invalid(format!(
                    "{encoding} tiles are 8-bit RGB, but this picture is not; leave out --encoding"
                )));
            }
            None if can_encode && is_colored => self.recognise()?,
            _ => told,
        };
        let mut raster = match encoding {
            Some(encoding @ (Encoding::TerrainRgb | Encoding::Terrarium)) => {
                let metres = self.indices().map(|pixel| self.metres(pixel, encoding));
                Raster::new(self.size, metres.collect(), Quantity::METRES)
            }
            _ => self.brightness(is_colored),
        };
        raster.detected.encoding = encoding;
        Ok(raster)
    }

    fn indices(&self) -> std::ops::Range<usize> {
        0..self.size.samples() as usize
    }

    fn rgb(&self, pixel: usize) -> [f32; 3] {
        [0, 1, 2].map(|channel| (self.value)(pixel, channel))
    }

    fn is_colored(&self) -> bool {
        let is_off_grey = |&pixel: &usize| {
            let [red, green, blue] = self.rgb(pixel);
            let top = red.max(green).max(blue);
            top - red.min(green).min(blue) > 0.05 * self.white.max(top)
        };
        self.channels >= 3
            && self.indices().filter(is_off_grey).count() as u64 * 100 > self.size.samples()
    }

    fn brightness(&self, is_colored: bool) -> Raster {
        let varies = |&channel: &usize| {
            let values = self.indices().map(|pixel| (self.value)(pixel, channel));
            let mut known = values.filter(|value| !value.is_nan());
            known.next().is_some_and(|first| known.any(|value| value != first))
        };
        let varying: Vec<usize> = (0..self.channels.min(3)).filter(varies).collect();
        let height = |pixel: usize| match varying[..] {
            _ if self.channels < 3 => (self.value)(pixel, 0),
            [only] if self.depth == Depth::Float => (self.value)(pixel, only),
            _ => {
                // Rec. 709 weights, arranged so that grey stays exact.
                let [red, green, blue] = self.rgb(pixel);
                green + 0.2126 * (red - green) + 0.0722 * (blue - green)
            }
        };
        let quantity = Quantity::Levels { white: self.white };
        let mut raster = Raster::new(self.size, self.indices().map(height).collect(), quantity);
        if is_colored && varying.len() != 1 {
            raster.notes.push(
                "this is a coloured map, not a heightmap: its brightness was taken for height, so \
                 the land is likely wrong. Export the heights in grey; or give --encoding grey if \
                 brighter does mean higher"
                    .into(),
            );
        }
        raster
    }

    /// A tile's three bytes, unless the pixel is black, clear or NaN, which stands for no data.
    fn bytes(&self, pixel: usize) -> Option<[f32; 3]> {
        let bytes = self.rgb(pixel).map(|value| (value / self.white * 255.0).round());
        let is_clear = self.channels > 3 && (self.value)(pixel, 3) == 0.0;
        (!is_clear && bytes != [0.0; 3] && !bytes[0].is_nan()).then_some(bytes)
    }

    fn metres(&self, pixel: usize, encoding: Encoding) -> f32 {
        self.bytes(pixel).map_or(f32::NAN, |[red, green, blue]| {
            let number = f64::from(red * 65_536.0 + green * 256.0 + blue);
            (match encoding {
                Encoding::TerrainRgb => number / 10.0 - 10_000.0,
                _ => number / 256.0 - 32_768.0,
            }) as f32
        })
    }

    /// Red is a tile's highest digit, so it hardly changes, and tells the two encodings apart.
    fn recognise(&self) -> Result<Option<Encoding>> {
        let known = || self.indices().filter_map(|pixel| self.bytes(pixel));
        let (least, most) = known()
            .fold((255.0_f32, 0.0_f32), |(least, most), [red, ..]| (least.min(red), most.max(red)));
        let is_on_earth = |encoding: Encoding| {
            let heights = self.indices().map(|pixel| self.metres(pixel, encoding));
            // Real tiles have a few wild pixels.
            let wild = heights.filter(|height| !height.is_nan() && !EARTH.contains(height));
            wild.count() as u64 * 200 <= self.size.samples()
        };
        let has_digits = self.is_digit_pair(0) || self.is_digit_pair(1);
        if is_on_earth(Encoding::TerrainRgb) && (has_digits || least >= 1.0) {
            return Ok(Some(Encoding::TerrainRgb));
        }
        if is_on_earth(Encoding::Terrarium) {
            let near_sea_level = least >= 127.0 && most <= 128.0;
            if has_digits || near_sea_level {
                return Ok(Some(Encoding::Terrarium));
            }
            if least == most && known().any(|bytes| Some(bytes) != self.bytes(0)) {
                return Err(invalid(
                    "this may be a Terrarium tile or a tinted picture; give --encoding terrarium, \
                     or --encoding grey to take its brightness",
                ));
            }
        } else if self.is_digit_pair(0) {
            return Err(invalid(
                "red and green look like the digits of one number, but no encoding puts it on \
                 Earth; give --encoding terrarium or terrain-rgb, or --encoding grey to take the \
                 brightness",
            ));
        }
        Ok(None)
    }

    /// Whether the channel after `high` is the next digit of the same number. On gentle ground it then
    /// smooths the steps of `high` away, and on steep ground it is noise where `high` is not.
    fn is_digit_pair(&self, high: usize) -> bool {
        let width = self.size.width as usize;
        let (mut coarse, mut fine, mut variation, mut moving) = (0.0, 0.0, [0.0; 2], 0.0);
        for first in self.indices().filter(|pixel| pixel % width + 2 < width) {
            let [Some(a), Some(b), Some(c)] = [0, 1, 2].map(|next| self.bytes(first + next)) else {
                continue;
            };
            let bend = |digit: usize| f64::from(a[digit] - 2.0 * b[digit] + c[digit]);
            let upper = (0..=high).fold(0.0, |number, digit| 256.0 * (number + bend(digit)));
            coarse += upper.abs();
            fine += (upper + bend(high + 1)).abs();
            for (digit, variation) in (high..).zip(&mut variation) {
                *variation += f64::from(a[digit] - b[digit]).abs();
            }
            moving += f64::from(u8::from(a != b));
        }
        fine < 0.8 * coarse
            || (moving > 64.0 && variation[1] > (50.0 * moving).max(6.0 * variation[0]))
    }
}
