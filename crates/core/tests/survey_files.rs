//! Elevation data: its scale, its voids and its packing.

mod support;

use std::io::Cursor;

use fractal_terrain::*;
use image::{ImageFormat, Rgb, RgbImage};
use proptest::prelude::*;
use support::*;
use tiff::{
    encoder::{Compression, DeflateLevel, Predictor, TiffEncoder, colortype},
    tags::Tag,
};

fn attempt(bytes: impl AsRef<[u8]>, name: &str) -> Result<Imported, TerrainError> {
    Imported::read_named(bytes.as_ref(), name, ReadOptions::default())
}

fn read(bytes: impl AsRef<[u8]>, name: &str) -> Imported {
    attempt(bytes, name).unwrap()
}

/// Hills from `low` to `high` metres, 64 samples square.
fn metres(seed: u64, low: f32, high: f32) -> Vec<f32> {
    let map = map_of(&TerrainSettings::default().with_seed(seed).with_size(64));
    map.as_slice()
        .iter()
        .map(|&height| low + map.range().normalize(height) * (high - low))
        .collect()
}

fn whole_metres() -> Vec<i16> {
    metres(1, -20.0, 900.0).into_iter().map(|height| height as i16).collect()
}

fn hgt() -> Vec<u8> {
    whole_metres().into_iter().flat_map(i16::to_be_bytes).collect()
}

/// `keys` are pairs of a GeoTIFF key and its value.
fn geotiff(samples: &[i16], cell: f64, north: f64, keys: &[[u16; 2]]) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes)
        .unwrap()
        .with_compression(Compression::Deflate(DeflateLevel::Fast))
        .with_predictor(Predictor::Horizontal);
    let mut image = encoder.new_image::<colortype::GrayI16>(64, 64).unwrap();
    let mut directory = vec![1, 1, 0, keys.len() as u16];
    directory.extend(keys.iter().flat_map(|&[key, value]| [key, 0, 1, value]));
    let tags = image.encoder();
    tags.write_tag(Tag::ModelPixelScaleTag, &[cell, cell, 0.0][..]).unwrap();
    tags.write_tag(Tag::ModelTiepointTag, &[0.0, 32.0, 0.0, 10.0, north, 0.0][..]).unwrap();
    tags.write_tag(Tag::GeoKeyDirectoryTag, &directory[..]).unwrap();
    tags.write_tag(Tag::GdalNodata, "-500").unwrap();
    image.write_data(samples).unwrap();
    bytes.into_inner()
}

fn picture(format: ImageFormat, color: impl Fn(usize) -> [u8; 3]) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let image = RgbImage::from_fn(64, 64, |x, z| Rgb(color((z * 64 + x) as usize)));
    image.write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn assert_near(found: [f32; 2], expected: [f32; 2]) {
    assert!(
        found.iter().zip(expected).all(|(a, b)| (a / b - 1.0).abs() < 0.01),
        "{found:?}, not {expected:?}"
    );
}

#[test]
fn a_geotiff_has_its_scale_on_the_ground_in_any_unit() {
    let samples = whole_metres();
    for (cell, north, keys, expected, unit) in [
        (30.0, 4e6, &[[1024, 1]][..], [30.0, 30.0], 1.0),
        (0.001, 60.0, &[[1024, 2]], [55.6, 111.2], 1.0),
        (10.0, 4e5, &[[1024, 1], [3076, 9002]], [3.048, 3.048], 0.3048),
        // Web Mercator at 60° north.
        (20.0, 8_399_738.0, &[[1024, 1], [3072, 3857]], [10.0, 10.0], 1.0),
    ] {
        let read = read(geotiff(&samples, cell, north, keys), "a.tif");
        assert!(
            read.heightmap
                .as_slice()
                .iter()
                .copied()
                .eq(samples.iter().map(|&height| f32::from(height)))
        );
        let settings = read.settings();
        let sides = [settings.size.width, settings.size.depth];
        assert_near(sides.map(|side| (side - 1) as f32 * settings.spacing / 63.0), expected);
        assert!((settings.height_scale - unit).abs() < 1e-6 && read.notes.is_empty());
    }
}

#[test]
fn padded_lzw_tiles_are_read_in_every_arrangement() {
    for bytes in
        [&include_bytes!("files/lzw-tiles.tif")[..], include_bytes!("files/lzw-planes.tif")]
    {
        let expected = (0..50 * 37).map(|index| ((index % 50) * (index / 50) / 8) as f32);
        assert!(read(bytes, "a.tif").heightmap.as_slice().iter().copied().eq(expected));
    }
}

#[test]
fn voids_are_filled_and_counted_whether_tagged_or_not() {
    let mut samples = whole_metres();
    samples[100..110].fill(-500);
    samples[2000..2005].fill(i16::MIN);
    let read = read(geotiff(&samples, 30.0, 0.0, &[]), "a.tif");
    assert!(read.notes[0].starts_with("15 voids"), "{:?}", read.notes);
    let mut pairs = read.heightmap.as_slice().iter().zip(whole_metres());
    assert!(pairs.all(|(filled, true_height)| (filled - f32::from(true_height)).abs() < 60.0));

    let mut floats = metres(1, 0.0, 10.0);
    floats[700] = f32::NAN;
    let bytes: Vec<u8> = floats.into_iter().flat_map(f32::to_le_bytes).collect();
    assert!(self::read(bytes, "a.r32").notes[0].starts_with("1 void "));
}

#[test]
fn a_sea_bed_that_passes_through_a_marker_is_no_void() {
    let grid = "ncols 3\nnrows 1\ncellsize 500\n-9990 -9999 -10010";
    assert_eq!(read(grid, "a.asc").heightmap.as_slice(), [-9990.0, -9999.0, -10_010.0]);
}

#[test]
fn an_hgt_tile_narrows_with_its_latitude_however_it_is_packed() {
    let plain = read(hgt(), "N59E010.hgt");
    assert_near(plain.cell_size.unwrap().map(|cell| cell * 63.0), [56_436.0, 111_195.0]);
    let with_extras =
        zip(&[("__MACOSX/._N59E010.hgt", b"x"), ("a/N59E010.hgt", &hgt()), ("preview.jpg", b"x")]);
    assert_eq!(read(with_extras, "download.zip"), plain);
    assert_eq!(read(gzip(&hgt()), "n59e010.HGT.gz"), plain);
    assert_eq!(read(hgt(), "S60W010.hgt"), plain);
    assert!(read(hgt(), "tile.hgt").notes[0].contains("latitude"));
}

#[test]
fn edits_made_on_a_surveys_own_grid_keep_that_grid() {
    let tile = read(hgt(), "N59E010.hgt");
    let mut settings = TerrainSettings::default().with_size(64);
    settings.edits.push(Edit::new([9.0, 9.0], 2.0, Brush::Hole));
    tile.apply_to(&mut settings);
    assert_eq!(settings.generator, Generator::Heightmap(tile.heightmap));
}

const GRID: &str = "ncols 3\nnrows 2\nxllcorner 500000\nyllcorner 4000000\ncellsize 2.5\nNODATA_value -1\n1 2 3\n4.5 5 6\n";

#[test]
fn an_esri_grid_is_the_same_however_it_is_spelt() {
    let plain = read(GRID, "a.asc");
    assert_eq!(plain.heightmap.as_slice(), [1.0, 2.0, 3.0, 4.5, 5.0, 6.0]);
    assert_eq!(plain.cell_size, Some([2.5; 2]));
    for text in [
        GRID.to_uppercase(),
        GRID.replace(' ', " \t  "),
        GRID.replace('\n', "\r\n"),
        GRID.replace('\n', "\r"),
        GRID.replace('\n', " "),
        GRID.replace('.', ","),
        GRID.replace("corner", "center"),
        GRID.replace("cellsize 2.5", "dx 2.5\ndy 2.5"),
        GRID.replace("ncols 3\nnrows 2", "\nNRows = 2\n\n  NCols: 3"),
        format!("\u{feff}{GRID}"),
    ] {
        assert_eq!(read(&text, "a.asc"), plain, "{text}");
    }
}

#[test]
fn an_esri_grid_in_degrees_comes_out_in_metres() {
    let grid = "ncols 2\nnrows 2\nxllcorner -105\nyllcorner 60\ncellsize 0.001\n10 20 30 40";
    assert_near(read(grid, "a.asc").cell_size.unwrap(), [55.6, 111.2]);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn encoded_tiles_are_recognised(seed: u64, low in -200.0..4000.0_f32, relief in 100.0..2000.0_f32) {
        let heights = metres(seed, low, low + relief);
        for (encoding, offset, scale) in [(Encoding::TerrainRgb, 10_000.0, 10.0), (Encoding::Terrarium, 32_768.0, 256.0)] {
            let tile = picture(ImageFormat::Bmp, |pixel| {
                let [_, red, green, blue] = (((heights[pixel] + offset) * scale) as u32).to_be_bytes();
                [red, green, blue]
            });
            let read = read(tile, "tile.bmp");
            prop_assert_eq!((read.detected.encoding, read.notes), (Some(encoding), vec![]));
            prop_assert!(read.heightmap.as_slice().iter().zip(&heights).all(|(a, b)| (a - b).abs() < 0.11));
        }
    }
}

#[test]
fn a_coloured_map_is_called_one_unless_the_user_says_that_it_is_grey() {
    let shares = metres(2, 0.0, 1.0);
    let ramp = picture(ImageFormat::Bmp, |pixel| match shares[pixel] {
        sea if sea < 0.4 => [20, 60, (100.0 + 300.0 * sea) as u8],
        land => [(250.0 * land) as u8, 160, 70],
    });
    assert!(read(&ramp, "a.bmp").notes[0].contains("not a heightmap"));
    let told =
        Imported::read(&ramp, Format::Bmp, ReadOptions::default().with_encoding(Encoding::Grey));
    assert_eq!(told.unwrap().notes, [""; 0]);
}

const PICTURES: [(ImageFormat, &str); 4] = [
    (ImageFormat::Jpeg, "a.jpg"),
    (ImageFormat::Bmp, "a.bmp"),
    (ImageFormat::Tga, "a.tga"),
    (ImageFormat::Pnm, "a.pgm"),
];

#[test]
fn plain_pictures_run_from_0_to_1_and_are_refused_if_cut_short() {
    let levels = metres(3, 0.0, 255.0);
    for (format, name) in PICTURES {
        let bytes = picture(format, |pixel| [levels[pixel] as u8; 3]);
        let slack = if format == ImageFormat::Jpeg { 16.0 } else { 1.0 };
        let read = read(&bytes, name);
        assert!(
            read.heightmap
                .as_slice()
                .iter()
                .zip(&levels)
                .all(|(a, b)| (a * 255.0 - b).abs() < slack),
            "{name}"
        );
        let cut = attempt(&bytes[..bytes.len() * 3 / 4], name).unwrap_err().to_string();
        assert!(cut.contains("again"), "{name}: {cut}");
    }
}

#[test]
fn a_file_that_says_what_it_is_opens_with_any_ending() {
    let folder = tempfile::tempdir().unwrap();
    let grey = |format| picture(format, |pixel| [pixel as u8; 3]);
    for (bytes, name) in [
        (geotiff(&whole_metres(), 30.0, 0.0, &[]), "a.tif"),
        (format!("\u{feff}{}", GRID.to_uppercase()).into_bytes(), "a.asc"),
        (grey(ImageFormat::Jpeg), "a.jpg"),
        (grey(ImageFormat::Bmp), "a.bmp"),
        (b"P5 2 1 255 ab".to_vec(), "a.pgm"),
    ] {
        let expected = read(&bytes, name);
        let zipped = zip(&[("a.cog", &bytes), ("a.cog.ovr", b"II*\0"), ("readme.txt", b"hello")]);
        for (bytes, other) in
            [(&bytes, "a.cog"), (&bytes, "a"), (&gzip(&bytes), "a.cog.gz"), (&zipped, "a.download")]
        {
            let path = folder.path().join(other);
            std::fs::write(&path, bytes).unwrap();
            assert_eq!(Imported::load(path, ReadOptions::default()).unwrap(), expected, "{name}");
            assert_eq!(read(bytes, other), expected, "{name} as {other}");
        }
    }
}

#[test]
fn errors_name_the_cause_and_the_fix() {
    let mut huge_tiff = geotiff(&whole_metres(), 1.0, 0.0, &[]);
    let width_entry =
        huge_tiff.windows(9).position(|entry| entry == [0, 1, 4, 0, 1, 0, 0, 0, 64]).unwrap();
    huge_tiff[width_entry + 10] = 1;
    for (bytes, name, parts) in [
        (GRID.replace("4.5", "four").into_bytes(), "a.asc", ["line 8", "four"]),
        (GRID.replace(" 6\n", "").into_bytes(), "a.asc", ["5 heights", "cut short"]),
        (GRID.replace("ncols 3", "ncols 3000000").into_bytes(), "a.asc", ["3000000", "65537"]),
        (GRID.replace("ncols 3", "").into_bytes(), "a.asc", ["ncols", "nrows"]),
        (huge_tiff, "a.tif", ["65600x64", "65537"]),
        (b"P5 16000 16000 255 ".to_vec(), "a.pgm", ["16000x16000", "cut short"]),
        (zip(&[("a.hgt", b""), ("b.hgt", b"")]), "a.zip", ["2 heightmaps", "unpack"]),
        (zip(&[("readme.txt", b"")]), "a.zip", ["no heightmap", "unpack"]),
        (gzip(&hgt())[..900].to_vec(), "a.hgt.gz", ["cannot be unpacked", "again"]),
        (gzip(&vec![0; 1 << 20]).repeat(513), "a.hgt.gz", ["limit", "tiles"]),
        (b"version https://git-lfs".to_vec(), "a.tif", ["pointer", "git lfs pull"]),
    ] {
        let message = attempt(bytes, name).unwrap_err().to_string();
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn damaged_files_are_read_or_refused(
        kind in 0..8_usize,
        damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
    ) {
        let (mut bytes, name) = match kind {
            4 => (GRID.into(), "a.asc"),
            5 => (geotiff(&[7; 4096], 0.001, 60.0, &[[1024, 2]]), "a.tif"),
            6 => (zip(&[("a.asc", GRID.as_bytes())]), "a.zip"),
            7 => (gzip(GRID.as_bytes()), "a.asc.gz"),
            _ => (picture(PICTURES[kind].0, |pixel| [pixel as u8; 3]), PICTURES[kind].1),
        };
        let head = bytes.len().min(700);
        for (place, value) in damage {
            *place.get_mut(&mut bytes[..head]) = value;
        }
        match attempt(bytes, name) {
            Ok(read) => prop_assert_eq!(read.settings().validate(), Ok(())),
            Err(error) => prop_assert!(error.to_string().len() > 20),
        }
    }
}
