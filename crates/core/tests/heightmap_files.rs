//! Heightmaps and meshes, in and out.

mod support;

use fractal_terrain::*;
use proptest::prelude::*;
use support::*;

const WRITTEN: [Format; 7] =
    [Format::R32, Format::R16, Format::Raw, Format::Png, Format::Terr, Format::Tiff, Format::Exr];

fn bytes_of(land: &Land, format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    Export::new(format, land.overview(u32::MAX)).write(land, &mut bytes).unwrap();
    bytes
}

fn read(bytes: &[u8], format: Format) -> Result<Imported, TerrainError> {
    Imported::read(bytes, format, ReadOptions::default())
}

fn hills(seed: u64, size: (u32, u32)) -> Land {
    Land::new(&TerrainSettings::default().with_seed(seed).with_size(size)).unwrap()
}

fn png(size: u32, color: png::ColorType, pixels: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size, size);
    encoder.set_color(color);
    let mut writer = encoder.write_header().unwrap();
    if !pixels.is_empty() {
        writer.write_image_data(pixels).unwrap();
    }
    drop(writer);
    bytes
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn every_format_round_trips(seed: u64, size in (2..40_u32, 34..50_u32), format in prop::sample::select(&WRITTEN[..])) {
        let land = hills(seed, size);
        let read = Imported::read(&bytes_of(&land, format), format, ReadOptions::default().with_size(size.into())).unwrap();
        for (&found, height) in read.heightmap.as_slice().iter().zip(heights_of(&land)) {
            match format {
                Format::R32 | Format::Tiff | Format::Exr => prop_assert_eq!(found, height),
                _ => prop_assert!((found - land.range().normalize(height)).abs() <= 0.51 / 65_535.0),
            }
        }
    }

    #[test]
    fn a_headerless_file_is_read_rightly_or_refused(
        seed: u64,
        roughness in 0.2..0.8_f32,
        size in prop_oneof![(24..200_u32, 24..200_u32), (5..9_u32, 5..9_u32).prop_map(|(a, b)| (1 << a, 1 << b))],
        sample in prop::sample::select(vec![SampleType::U8, SampleType::U16Le, SampleType::U16Be, SampleType::F32Le]),
    ) {
        let land = Land::new(&TerrainSettings::default().with_seed(seed).with_size(size).with_roughness(roughness)).unwrap();
        let words = bytes_of(&land, Format::R16);
        let bytes = match sample {
            SampleType::U8 => words.chunks(2).map(|word| word[1]).collect(),
            SampleType::U16Le => words,
            SampleType::U16Be => words.chunks(2).flat_map(|word| [word[1], word[0]]).collect(),
            _ => bytes_of(&land, Format::R32),
        };
        match read(&bytes, Format::Raw) {
            Ok(read) => prop_assert_eq!((read.detected.size, read.detected.sample, read.notes), (Some(size.into()), Some(sample), vec![])),
            Err(error) => prop_assert!(roughness > 0.6 && error.to_string().contains("--size"), "{error}"),
        }
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn damaged_files_never_panic_or_give_nan(
        written in prop::sample::select(&WRITTEN[..]),
        taken_as in prop::option::of(prop::sample::select(vec![Format::Hgt, Format::Terr, Format::Raw, Format::Png])),
        kept in prop::option::of(0..2000_usize),
        damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 0..4),
    ) {
        let mut bytes = bytes_of(&hills(1, (18, 18)), written);
        for (place, value) in damage {
            *place.get_mut(&mut bytes) = value;
        }
        bytes.truncate(kept.unwrap_or(usize::MAX));
        match read(&bytes, taken_as.unwrap_or(written)) {
            Ok(read) => prop_assert!(read.heightmap.as_slice().iter().all(|height| height.is_finite())),
            Err(error) => prop_assert!(error.to_string().len() > 20),
        }
    }
}

#[test]
fn four_corners_keep_their_places_in_the_documented_bytes() {
    let land = land_of((2, 2), vec![10.0, 11.0, 13.0, 15.0]);
    let floats = |bytes: Vec<u8>| {
        bytes.as_chunks().0.iter().map(|&word| f32::from_le_bytes(word)).collect::<Vec<_>>()
    };
    assert_eq!(floats(bytes_of(&land, Format::R32)), [10.0, 11.0, 13.0, 15.0]);
    assert_eq!(bytes_of(&land, Format::R16), [0, 0, 0x33, 0x33, 0x99, 0x99, 0xff, 0xff]);
    assert_eq!(
        floats(bytes_of(&land, Format::Terr)),
        [0.0, 0.0, 0.0, 0.0, 153.0, 1.0, 1.0, 51.0, 0.0, 1.0, 255.0, 1.0]
    );
    for format in [Format::R16, Format::Png, Format::Terr] {
        assert_eq!(
            read(&bytes_of(&land, format), format).unwrap().heightmap.as_slice(),
            [0.0, 0.2, 0.6, 1.0]
        );
    }
}

#[test]
fn terr_leaves_off_the_last_row_and_column_of_a_textbook_map() {
    let size = |size| {
        read(&bytes_of(&hills(0, size), Format::Terr), Format::Terr).unwrap().heightmap.size()
    };
    assert_eq!([size((17, 17)), size((17, 12))], [16.into(), (17, 12).into()]);
}

#[test]
fn a_given_range_scales_and_clamps() {
    let (land, mut bytes) = (land_of((3, 1), vec![-5.0, 1.0, 9.0]), Vec::new());
    Export::new(Format::R16, land.overview(3))
        .with_range(HeightRange::new(0.0, 5.0))
        .write(&land, &mut bytes)
        .unwrap();
    assert_eq!(bytes, [0, 0, 0x33, 0x33, 0xff, 0xff]);
}

#[test]
fn hgt_is_in_metres_with_its_voids_filled() {
    let metres = [-10, 10, 20, 30, i16::MIN, 50, 60, 70, 90];
    let read = read(&metres.map(i16::to_be_bytes).concat(), Format::Hgt).unwrap();
    assert_eq!(read.heightmap.as_slice(), [-10.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 90.0]);
    assert!(read.notes[0].starts_with("1 void "));
    // Half a degree is past the largest spacing, so the whole is drawn smaller.
    let settings = read.settings();
    assert_eq!((settings.spacing / settings.height_scale).round(), 55_598.0);
}

#[test]
fn colour_becomes_luminance_with_a_warning() {
    let red = read(&png(1, png::ColorType::Rgb, &[255, 0, 0]), Format::Png).unwrap();
    assert!(red.notes[0].contains("not a heightmap"));
    assert_eq!((red.heightmap.as_slice(), red.notes.len()), (&[0.2126][..], 1));
    let grey = read(&png(1, png::ColorType::Rgba, &[51, 51, 51, 0]), Format::Png).unwrap();
    assert_eq!((grey.heightmap.as_slice(), grey.notes.len()), (&[0.2][..], 0));
}

#[test]
fn errors_name_the_cause_and_the_fix() {
    let square = bytes_of(&hills(0, (65, 65)), Format::R16);
    let sized = |size: u32| ReadOptions::default().with_size(size.into());
    let wild = [1e30, 0.0, 0.0, 0.0].map(f32::to_le_bytes).concat();
    for (result, parts) in [
        (read(&[], Format::R32), ["empty", "again"]),
        (read(&square[..8000], Format::R16), ["8000 bytes", "--size"]),
        (read(&square[..8192], Format::R16), ["8192 bytes", "--size"]),
        (Imported::read(&square, Format::R16, sized(64)), ["8450 bytes", "8192"]),
        (Imported::read(&square, Format::R16, sized(60_000)), ["60000x60000", "16385"]),
        (Imported::read(&wild, Format::R32, sized(2)), ["1e30", "--sample"]),
        (read(&png(60_000, png::ColorType::Grayscale, &[]), Format::Png), ["60000x60000", "16385"]),
        (read(&png(16_000, png::ColorType::Rgba, &[]), Format::Png), ["16000x16000", "cut short"]),
        (read(&square, Format::Png), ["not a whole PNG", "again"]),
        (read(&png(1, png::ColorType::Grayscale, &[0]), Format::Raw), ["PNG", "rename"]),
        (read(&[0x80, 0], Format::Hgt), ["void", "data"]),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
}

#[test]
fn endings_match_in_any_case() {
    assert_eq!([Format::of("a.PNG"), Format::of("N44.Hgt")], [Ok(Format::Png), Ok(Format::Hgt)]);
}

#[test]
fn an_unknown_ending_is_answered_with_those_that_would_do() {
    let reading =
        Imported::read_named(&[0], "map.abc", ReadOptions::default()).unwrap_err().to_string();
    assert!(
        reading.contains(".hgt") && !reading.contains(".glb") && !reading.contains(".obj"),
        "{reading}"
    );
    let writing = Format::to_write("map.abc").unwrap_err().to_string();
    assert!(writing.contains(".glb") && !writing.contains(".hgt"), "{writing}");
}

#[test]
fn the_range_of_a_stretched_file_gives_its_heights_back() {
    let land = hills(4, (40, 34));
    for format in [Format::Png, Format::R16, Format::Raw, Format::Terr] {
        let range = Export::new(format, land.overview(u32::MAX)).fit_range(&land).unwrap().unwrap();
        let options = ReadOptions::default().with_range(range);
        let read = Imported::read(&bytes_of(&land, format), format, options).unwrap();
        for (found, height) in read.heightmap.as_slice().iter().zip(heights_of(&land)) {
            assert!((found - height).abs() < range.span() / 65_535.0, "{format:?}");
        }
    }
}

#[test]
fn an_independent_reader_loads_the_glb() {
    let land = hills(3, (9, 5));
    let file = gltf::Gltf::from_slice(&bytes_of(&land, Format::Glb)).unwrap();
    let primitive = file.meshes().next().unwrap().primitives().next().unwrap();
    let reader = primitive.reader(|_| file.blob.as_deref());
    let vertices =
        reader.read_positions().unwrap().zip(reader.read_colors(0).unwrap().into_rgba_f32());
    let expected = (0..).zip(heights_of(&land)).map(|(index, height)| {
        let t = land.range().normalize(height);
        ([(index % 9) as f32, height * 16.0, (index / 9) as f32], [t, t, t, 1.0])
    });
    assert!(vertices.eq(expected));
    assert_eq!(reader.read_indices().unwrap().into_u32().count(), 8 * 4 * 6);
    assert_eq!(primitive.bounding_box().max, [8.0, land.range().max * 16.0, 4.0]);
}

#[test]
fn obj_counts_from_one_and_faces_up() {
    let text = String::from_utf8(bytes_of(&land_of((2, 2), vec![0.0, 0.0, 0.0, 1.0]), Format::Obj))
        .unwrap();
    assert!(
        text.contains("v 1 16 1 1.000 1.000 1.000\n")
            && text.ends_with("f 1/1/1 3/3/3 2/2/2\nf 2/2/2 3/3/3 4/4/4\n"),
        "{text}"
    );
}

#[test]
fn a_failed_write_leaves_the_earlier_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("map.r32");
    std::fs::write(&path, "earlier").unwrap();
    let result = replace_file(&path, |out| {
        out.write_all(&[0; 200_000])?;
        assert_eq!(std::fs::read(&path)?, b"earlier");
        Err(TerrainError::Io("disk full".into()))
    });
    assert!(result.unwrap_err().to_string().ends_with("map.r32: disk full"));
    assert_eq!(std::fs::read(&path).unwrap(), b"earlier");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn smooth_bytes_are_not_taken_for_a_square_of_words() {
    for (seed, depth) in (0..).zip([128, 256, 512]) {
        let settings = TerrainSettings::default()
            .with_seed(seed)
            .with_size((2 * depth, depth))
            .with_roughness(0.3)
            .with_feature_size(256);
        let bytes: Vec<u8> = bytes_of(&Land::new(&settings).unwrap(), Format::R16)
            .chunks(2)
            .map(|word| word[1])
            .collect();
        assert_eq!(read(&bytes, Format::Raw).unwrap().heightmap.size(), settings.size);
    }
}

#[test]
fn signed_samples_get_a_warning() {
    let signed: Vec<u8> = heights_of(&hills(0, (65, 65)))
        .iter()
        .flat_map(|height| ((height * 900.0) as i16).to_le_bytes())
        .collect();
    let read =
        Imported::read(&signed, Format::R16, ReadOptions::default().with_size(65.into())).unwrap();
    assert!(read.notes.iter().any(|note| note.contains("signed")));
}
