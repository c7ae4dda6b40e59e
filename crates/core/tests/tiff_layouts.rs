//! The ways in which a TIFF file stores its samples.

mod support;

use fractal_terrain::*;
use ruzstd::encoding::{CompressionLevel, compress_to_vec};
use support::tiff_pages::*;

const ZSTD: u32 = 50_000;

fn read(page: Page) -> Result<Imported, TerrainError> {
    Imported::read(&tiff_of(&[page]), Format::Tiff, ReadOptions::default())
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    compress_to_vec(bytes, CompressionLevel::Fastest)
}

#[test]
fn zstd_is_read_in_padded_tiles_and_with_either_predictor() {
    let tiles = Page::tiles([17, 1], vec![zstd(&[3; 256]), zstd(&[9; 256])]);
    let differences = [500_i16, -2, 7].map(i16::to_ne_bytes).concat();
    let integers = Page::strip([3, 1], zstd(&differences)).with(BITS, 16).with(SAMPLE_FORMAT, 2);
    // 1.0 and 2.0, with their bytes sorted by significance and then differenced.
    let floats = Page::strip([2, 1], zstd(&[0x3f, 1, 0x40, 0x80, 0, 0, 0, 0])).with(BITS, 32);
    for (page, expected) in [
        (tiles, [vec![3.0; 16], vec![9.0]].concat()),
        (integers.with(PREDICTOR, 2), vec![500.0, 498.0, 505.0]),
        (floats.with(SAMPLE_FORMAT, 3).with(PREDICTOR, 3), vec![1.0, 2.0]),
    ] {
        assert_eq!(read(page.with(COMPRESSION, ZSTD)).unwrap().heightmap.as_slice(), expected);
    }
}

#[test]
fn big_endian_zstd_is_read() {
    let data = zstd(&[500_u16, 7].map(u16::to_be_bytes).concat());
    let length = data.len() as u16;
    let tags = [
        (256, 2),
        (257, 1),
        (BITS, 16),
        (COMPRESSION, 50_000),
        (PHOTOMETRIC, 1),
        (273, 110),
        (279, length),
        (PREDICTOR, 2),
    ];
    let entries = tags.into_iter().flat_map(|(tag, value)| [tag, 3, 0, 1, value, 0]);
    let words = [0x4d4d, 42, 0, 8, 8].into_iter().chain(entries).chain([0, 0]);
    let bytes: Vec<u8> = words.flat_map(u16::to_be_bytes).chain(data).collect();
    let read = Imported::read(&bytes, Format::Tiff, ReadOptions::default()).unwrap();
    assert_eq!(read.heightmap.as_slice(), [500.0, 507.0]);
}

/// A frame with a window of 2 TB, whose blocks are each 128 KiB of sevens.
fn zstd_runs(blocks: usize) -> Vec<u8> {
    let start = [0x28, 0xb5, 0x2f, 0xfd, 0, 0x88];
    [&start[..], &[2, 0, 16, 7].repeat(blocks - 1), &[3, 0, 16, 7]].concat()
}

#[test]
fn level_ground_in_zstd_is_not_called_cut_short() {
    let page = Page::strip([512, 512], zstd_runs(16)).with(BITS, 64).with(COMPRESSION, ZSTD);
    let bytes = tiff_of(&[page.with(SAMPLE_FORMAT, 3)]);
    assert!(bytes.len() * 4096 < 512 * 512 * 8);
    let read = Imported::read(&bytes, Format::Tiff, ReadOptions::default()).unwrap();
    assert_eq!(read.heightmap.size(), 512.into());
}

#[test]
fn a_sparse_tile_is_no_data_or_else_zero() {
    let page = Page::tiles([32, 1], vec![vec![8; 256], vec![]]);
    assert_eq!(read(page.clone()).unwrap().heightmap.as_slice(), [[8.0; 16], [0.0; 16]].concat());
    let tagged = read(page.with_text(NO_DATA, "255")).unwrap();
    assert_eq!(tagged.heightmap.as_slice(), [8.0; 32]);
    assert!(tagged.notes[0].starts_with("16 voids"));
}

#[test]
fn what_cannot_be_read_is_named_with_its_fix() {
    // Whole, and far smaller than its pixels.
    let large = || Page::strip([4800, 7200], [1; 9]);
    let small = || Page::strip([2, 2], [1; 64]);
    let mut wrong_checksum = zstd(&[1, 2, 3, 4]);
    *wrong_checksum.last_mut().unwrap() ^= 1;
    for (page, parts) in [
        (large().with(COMPRESSION, 34_887), ["LERC compression", "COMPRESS=DEFLATE"]),
        (large().with(COMPRESSION, 34_925), ["LZMA compression", "COMPRESS=DEFLATE"]),
        (large().with(COMPRESSION, 7).with(PHOTOMETRIC, 6), ["JPEG compression", "gdal_translate"]),
        (large().with(COMPRESSION, 50_001), ["WebP compression", "gdal_translate"]),
        (large().with(COMPRESSION, 999), ["type 999 compression", "gdal_translate"]),
        (small().with(BITS, 12), ["12-bit samples", "-ot Float32"]),
        (small().with(BITS, 1), ["1-bit samples", "-ot Float32"]),
        (small().with(BITS, 64).with(SAMPLE_FORMAT, 6), ["complex samples", "-ot Float32"]),
        (small().with(PREDICTOR, 34_892), ["predictor 34892", "gdal_translate"]),
        (small().with(PHOTOMETRIC, 3), ["palette", "grey"]),
        (small().with(PHOTOMETRIC, 5).with(BANDS, 4), ["neither grey nor RGB", "save it"]),
        (large(), ["cut short", "again"]),
        // It would unpack to 13 GB.
        (Page::strip([2, 2], zstd_runs(100_000)).with(COMPRESSION, ZSTD), ["its 4 bytes", "again"]),
        (Page::strip([2, 2], wrong_checksum).with(COMPRESSION, ZSTD), ["checksum", "again"]),
        (Page::strip([2, 2], zstd(&[1])).with(COMPRESSION, ZSTD), ["not a whole", "again"]),
    ] {
        let message = read(page).unwrap_err().to_string();
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
}
