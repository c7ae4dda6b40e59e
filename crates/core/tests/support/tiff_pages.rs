//! TIFF files written tag by tag, in layouts that the `tiff` crate's encoder does not make.

use std::{collections::BTreeMap, io::Cursor};

use tiff::{encoder::TiffEncoder, tags::Tag};

pub const BITS: u16 = 258;
pub const COMPRESSION: u16 = 259;
pub const PHOTOMETRIC: u16 = 262;
pub const BANDS: u16 = 277;
pub const PREDICTOR: u16 = 317;
pub const SAMPLE_FORMAT: u16 = 339;
pub const NO_DATA: u16 = 42_113;

/// One image, of 8-bit grey unless its tags say otherwise.
#[derive(Clone)]
pub struct Page {
    numbers: BTreeMap<u16, u32>,
    texts: Vec<(u16, String)>,
    /// An empty one is left out, as in a sparse file.
    chunks: Vec<Vec<u8>>,
    has_scale: bool,
}

impl Page {
    pub fn strip([width, depth]: [u32; 2], data: impl Into<Vec<u8>>) -> Self {
        let numbers = [(256, width), (257, depth), (BITS, 8), (PHOTOMETRIC, 1)].into();
        Self { numbers, texts: Vec::new(), chunks: vec![data.into()], has_scale: true }
    }

    /// Tiles of 16x16.
    pub fn tiles(size: [u32; 2], chunks: Vec<Vec<u8>>) -> Self {
        Self { chunks, ..Self::strip(size, []).with(322, 16).with(323, 16) }
    }

    pub fn with(mut self, tag: u16, value: u32) -> Self {
        self.numbers.insert(tag, value);
        self
    }

    pub fn with_text(mut self, tag: u16, text: &str) -> Self {
        self.texts.push((tag, text.into()));
        self
    }

    pub fn without_scale(self) -> Self {
        Self { has_scale: false, ..self }
    }
}

/// In this machine's byte order.
pub fn tiff_of(pages: &[Page]) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap();
    for page in pages {
        let mut tags = encoder.image_directory().unwrap();
        let mut store = |chunk: &Vec<u8>| match chunk.is_empty() {
            true => 0,
            false => tags.write_data(&chunk[..]).unwrap() as u32,
        };
        let offsets: Vec<u32> = page.chunks.iter().map(&mut store).collect();
        let lengths: Vec<u32> = page.chunks.iter().map(|chunk| chunk.len() as u32).collect();
        let lists = if page.numbers.contains_key(&322) { [324, 325] } else { [273, 279] };
        for (tag, values) in lists.into_iter().zip([offsets, lengths]) {
            tags.write_tag(Tag::from_u16_exhaustive(tag), &values[..]).unwrap();
        }
        for (&tag, &value) in &page.numbers {
            match u16::try_from(value) {
                Ok(short) => tags.write_tag(Tag::from_u16_exhaustive(tag), short).unwrap(),
                Err(_) => tags.write_tag(Tag::from_u16_exhaustive(tag), value).unwrap(),
            }
        }
        for (tag, text) in &page.texts {
            tags.write_tag(Tag::from_u16_exhaustive(*tag), text.as_str()).unwrap();
        }
        if page.has_scale {
            tags.write_tag(Tag::ModelPixelScaleTag, &[5.0, 5.0, 0.0][..]).unwrap();
        }
        tags.finish().unwrap();
    }
    bytes.into_inner()
}
