//! Masks: images, in the file or beside it, that are 0 where it has no data.

use std::{collections::HashSet, io::Cursor};

use tiff::{
    decoder::Decoder,
    tags::{IfdPointer, Tag},
};

use super::{chunks, decode_error, image::TiffImage, open};
use crate::{error::Result, format::invalid, sample::MapSize};

// Bits of the tag NewSubfileType.
const OVERVIEW: u32 = 1;
const MASK: u32 = 4;

const TRANSPARENCY_MASK: u16 = 4;

/// Calls `mark` with each pixel that is 0 in a band.
pub(super) fn for_each_zero(
    file: &[u8],
    image: &TiffImage,
    band: usize,
    mut mark: impl FnMut(usize),
) -> Result<()> {
    chunks::for_each_sample(file, image, band..band + 1, 0.0, |pixel, _, value| {
        if value == 0.0 {
            mark(pixel);
        }
    })
}

/// Calls `mark` with each void in the first image's own mask, if it has one.
pub(super) fn read_internal(file: &[u8], size: MapSize, mark: impl FnMut(usize)) -> Result<()> {
    match find_internal(&mut open(file)?, file.len())? {
        Some(mask) => read_voids(file, &mask, size, mark),
        None => Ok(()),
    }
}

/// Calls `mark` with each void in a `.msk` file.
pub(super) fn read_sidecar(file: &[u8], size: MapSize, mark: impl FnMut(usize)) -> Result<()> {
    let mask = TiffImage::read(&mut open(file)?.image_ifd(), file.len())?;
    read_voids(file, &mask, size, mark)
}

fn read_voids(file: &[u8], mask: &TiffImage, size: MapSize, mark: impl FnMut(usize)) -> Result<()> {
    if mask.size != size {
        return Err(invalid(format!("it is {}, not {size}; make it again", mask.size)));
    }
    for_each_zero(file, mask, 0, mark)
}

/// The mask is a child of the first image, or follows it before the next page. Overviews have masks
/// of their own.
fn find_internal(
    decoder: &mut Decoder<Cursor<&[u8]>>,
    file_bytes: usize,
) -> Result<Option<TiffImage>> {
    let children =
        decoder.find_tag(Tag::SubIfd).ok().flatten().and_then(|tag| tag.into_ifd_vec().ok());
    let mut pending: Vec<IfdPointer> = decoder.image_ifd().directory().next().into_iter().collect();
    pending.extend(children.into_iter().flatten());
    let mut seen = HashSet::new();
    while let Some(pointer) = pending.pop() {
        if !seen.insert(pointer.0) {
            continue;
        }
        let directory = decoder.read_directory(pointer).map_err(decode_error)?;
        let mut tags = decoder.read_directory_tags(&directory);
        let kind = tags.get_tag_u32(Tag::NewSubfileType).unwrap_or(0);
        let photometric = tags.get_tag_unsigned(Tag::PhotometricInterpretation).ok();
        if kind & OVERVIEW != 0 {
            pending.extend(directory.next());
        } else if kind & MASK != 0 || photometric == Some(TRANSPARENCY_MASK) {
            return TiffImage::read(&mut tags, file_bytes).map(Some);
        }
    }
    Ok(None)
}
