//! The ways in which a TIFF file marks its voids.

mod support;

use fractal_terrain::*;
use support::{tiff_pages::*, zip};

const SUBFILE_TYPE: u16 = 254;
const PLANAR: u16 = 284;
const EXTRA_SAMPLES: u16 = 338;
const METADATA: u16 = 42_112;

/// Level ground with a pit in its second row, which ends within a byte of the mask.
const HEIGHTS: [u8; 6] = [50, 50, 50, 50, 7, 50];
const SIZE: [u32; 2] = [3, 2];

fn ground() -> Page {
    Page::strip(SIZE, HEIGHTS)
}

fn mask() -> Page {
    let bits = Page::strip(SIZE, [0b1110_0000, 0b1010_0000]).with(BITS, 1);
    bits.with(PHOTOMETRIC, 4).with(SUBFILE_TYPE, 4)
}

fn opacity() -> [u8; 6] {
    HEIGHTS.map(|height| if height == 7 { 0 } else { 255 })
}

fn with_second_band() -> Page {
    let pairs: Vec<u8> = HEIGHTS.into_iter().zip(opacity()).flat_map(<[u8; 2]>::from).collect();
    Page::strip(SIZE, pairs).with(BANDS, 2)
}

fn read(pages: &[Page]) -> Imported {
    Imported::read(&tiff_of(pages), Format::Tiff, ReadOptions::default()).unwrap()
}

/// By path, which must agree with the same files in a zip.
fn load(page: Page, sidecar: &str, bytes: &[u8]) -> Imported {
    let (folder, tiff) = (tempfile::tempdir().unwrap(), tiff_of(&[page]));
    let files = [("a.tif", &tiff[..]), (sidecar, bytes)];
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let loaded = Imported::load(folder.path().join("a.tif"), ReadOptions::default()).unwrap();
    assert_eq!(Imported::read(&zip(&files), Format::Zip, ReadOptions::default()).unwrap(), loaded);
    loaded
}

#[track_caller]
fn assert_filled(read: Imported) {
    assert_eq!(read.heightmap.as_slice(), [50.0; 6]);
    assert!(matches!(&read.notes[..], [note] if note.starts_with("1 void ")), "{:?}", read.notes);
}

#[track_caller]
fn assert_pit_stays(read: &Imported) {
    assert_eq!(read.heightmap.as_slice(), HEIGHTS.map(f32::from));
}

#[test]
fn an_internal_mask_marks_voids_in_its_own_page_only() {
    let overview = || Page::strip([1, 1], [0]).with(SUBFILE_TYPE, 1);
    assert_filled(read(&[ground(), mask()]));
    assert_filled(read(&[ground(), overview(), overview().with(SUBFILE_TYPE, 5), mask()]));
    assert_filled(read(&[ground(), Page::strip(SIZE, opacity()).with(SUBFILE_TYPE, 4)]));
    assert_pit_stays(&read(&[ground(), ground(), mask()]));
}

#[test]
fn alpha_marks_voids_unless_the_file_is_a_plain_picture() {
    let item = r#"<Item name="COLORINTERP" sample="1" role="colorinterp">Alpha</Item>"#;
    let padded = |values: [u8; 6]| [&values[..3], &[9; 13], &values[3..], &[9; 237]].concat();
    let planes = Page::tiles(SIZE, vec![padded(HEIGHTS), padded(opacity())]).with(PLANAR, 2);
    assert_filled(read(&[with_second_band().with(EXTRA_SAMPLES, 1)]));
    assert_filled(read(&[planes.with(BANDS, 2).with(EXTRA_SAMPLES, 2)]));
    assert_filled(read(&[with_second_band().with(EXTRA_SAMPLES, 0).with_text(METADATA, item)]));
    assert_pit_stays(&read(&[with_second_band().with(EXTRA_SAMPLES, 0)]));
    assert_pit_stays(&read(&[with_second_band().with(EXTRA_SAMPLES, 2).without_scale()]));
}

#[test]
fn a_no_data_value_marks_voids_in_grey_and_in_colour() {
    let colors = || {
        let pixels = HEIGHTS.map(|height| [height; 3]).concat();
        Page::strip(SIZE, pixels).with(BANDS, 3).with(PHOTOMETRIC, 2)
    };
    assert_filled(read(&[ground().with_text(NO_DATA, " 7,0 ")]));
    assert_filled(read(&[ground().with(PHOTOMETRIC, 0).with_text(NO_DATA, "7")]));
    assert_filled(read(&[colors().with_text(NO_DATA, "7")]));
    let item = |values: &str| format!(r#"<Item name="NODATA_VALUES">{values}</Item>"#);
    assert_filled(read(&[colors().with_text(METADATA, &item("7 7 7"))]));
    assert_pit_stays(&read(&[colors().with_text(METADATA, &item("7 7 8"))]));
}

#[test]
fn sidecars_mark_voids() {
    let mask = tiff_of(&[Page::strip(SIZE, opacity())]);
    assert_filled(load(ground(), "a.tif.msk", &mask));
    assert_pit_stays(&load(ground(), "b.tif.msk", &mask));
    let xml = br#"<PAMDataset>
        <PAMRasterBand band="1"><NoDataValue>7.00000000000000E+00</NoDataValue></PAMRasterBand>
        <PAMRasterBand band="2"><NoDataValue>50</NoDataValue></PAMRasterBand>
    </PAMDataset>"#;
    assert_filled(load(ground().with_text(NO_DATA, "50"), "a.tif.aux.xml", xml));
}

#[test]
fn a_mask_that_cannot_be_read_gives_a_warning() {
    for (read, cause) in [
        (read(&[ground(), mask().with(COMPRESSION, 4)]), "CCITT"),
        (load(ground(), "a.tif.msk", &tiff_of(&[Page::strip([1, 1], [0])])), "1x1, not 3x2"),
        (load(ground(), "a.tif.msk", b"text"), "not a whole TIFF"),
        (load(ground(), "a.tif.aux.xml", b"<a></b>"), "not XML"),
    ] {
        assert_pit_stays(&read);
        assert!(
            read.notes[0].contains("pits") && read.notes[0].contains(cause),
            "{:?}",
            read.notes
        );
    }
}
