//! Bare samples with an ESRI or ENVI header beside them.

mod support;

use fractal_terrain::*;
use proptest::prelude::*;
use support::*;

const HEIGHTS: [i16; 6] = [-3, 20, 300, 40, 50, 60];
const ESRI: &str = "BYTEORDER I\nLAYOUT BIL\nNROWS 2\nNCOLS 3\nNBANDS 1\nNBITS 16\nPIXELTYPE SIGNEDINT\n\
                    ULXMAP 500000\nULYMAP 4000000\nXDIM 2.5\nYDIM 10\n";
const ENVI: &str = "ENVI\ndescription = {\nlines = 9}\n; samples = 9\nsamples = 3\nlines   = 2\nbands = 1\n\
                    data type = 2\nbyte order = 0\nmap info = {UTM, 1, 1, 500000, 4000000,\n 2.5, 10, 30, North}\n";

fn samples() -> Vec<u8> {
    HEIGHTS.map(i16::to_le_bytes).concat()
}

fn unzip(files: &[(&str, &[u8])]) -> Result<Imported, TerrainError> {
    Imported::read(&zip(files), Format::Zip, ReadOptions::default())
}

fn attempt(samples: &[u8], header: &str) -> Result<Imported, TerrainError> {
    unzip(&[("a.bil", samples), ("a.hdr", header.as_bytes())])
}

#[test]
fn every_type_and_spelling_gives_the_same_land() {
    let plain = attempt(&samples(), ESRI).unwrap();
    assert_eq!(plain.heightmap, Heightmap::new((3, 2), HEIGHTS.map(f32::from).to_vec()).unwrap());
    assert_eq!(
        (plain.cell_size, plain.height_unit, plain.notes.len()),
        (Some([2.5, 10.0]), Some(1.0), 0)
    );
    let big_endian = HEIGHTS.map(i16::to_be_bytes).concat();
    let floats = HEIGHTS.map(|height| f32::from(height).to_le_bytes()).concat();
    let integers = HEIGHTS.map(|height| i32::from(height).to_le_bytes()).concat();
    let doubles = HEIGHTS.map(|height| f64::from(height).to_le_bytes()).concat();
    let scaled = HEIGHTS.map(|height| (2 * (height + 100)).to_le_bytes()).concat();
    let padded = [&[9; 5], &samples()[..6], &[9; 2], &samples()[6..], &[9; 2]].concat();
    let untyped = ESRI.replace("NBITS 16\nPIXELTYPE SIGNEDINT\n", "");
    for (samples, header) in [
        (samples(), ENVI.into()),
        (samples(), ENVI.to_uppercase().replace('\n', "\r\n")),
        (
            samples(),
            format!("\u{feff}{}", ESRI.to_lowercase().replace(' ', "\t ").replace('.', ",")),
        ),
        (samples(), untyped.clone()),
        (floats.clone(), untyped.clone()),
        (integers, untyped),
        (floats, ESRI.replace("16", "32").replace("SIGNEDINT", "FLOAT")),
        (big_endian.clone(), ESRI.replace("ORDER I", "ORDER M")),
        (big_endian, ENVI.replace("order = 0", "order = 1")),
        (doubles, ENVI.replace("type = 2", "type = 5")),
        (padded, format!("{ESRI}SKIPBYTES 5\nTOTALROWBYTES 8")),
        (scaled, format!("{ENVI}data gain values = {{0.5}}\ndata offset values = {{-100}}")),
        ([&samples()[6..], &samples()[..6]].concat(), ENVI.replace("North", "North, rotation=180")),
    ] {
        assert_eq!(attempt(&samples, &header).unwrap(), plain, "{header}");
    }
}

#[test]
fn the_first_band_is_read_in_each_interleave() {
    for (layout, samples) in [
        ("BIL", [1, 2, 3, 9, 9, 9, 4, 5, 6, 9, 9, 9]),
        ("BIP", [1, 9, 2, 9, 3, 9, 4, 9, 5, 9, 6, 9]),
        ("BSQ", [1, 2, 3, 4, 5, 6, 9, 9, 9, 9, 9, 9]),
    ] {
        let read =
            attempt(&samples, &format!("NCOLS 3\nNROWS 2\nNBANDS 2\nLAYOUT {layout}")).unwrap();
        assert_eq!(read.heightmap.as_slice(), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0], "{layout}");
        assert!(read.notes[0].contains("2 bands"));
    }
}

#[test]
fn voids_and_doubts_get_a_note() {
    for (header, note) in [
        (format!("{ESRI}NODATA 300"), "1 void "),
        (format!("{ENVI}data ignore value = 3e2"), "1 void "),
        (ESRI.replace("NROWS 2", "NROWS 1"), "calls for 6"),
        (ESRI.replace("BYTEORDER I", ""), "byte order"),
    ] {
        assert!(attempt(&samples(), &header).unwrap().notes[0].contains(note), "{header}");
    }
}

#[test]
fn cells_are_in_metres_whatever_the_unit() {
    let degrees = ESRI
        .replace("500000", "10")
        .replace("4000000", "60")
        .replace("2.5", "0.001")
        .replace("YDIM 10", "YDIM 0.001");
    let feet = r#"PROJCS["a",GEOGCS["b",UNIT["Degree",0.017]],UNIT["Foot",0.3048]],VERTCS["c",UNIT["m",1]]"#;
    let mercator = r#"PROJCS["WGS_1984_Web_Mercator_Auxiliary_Sphere",UNIT["Meter",1]]"#;
    for (header, projection, cell, unit) in [
        (degrees.clone(), "", [55.6, 111.2], 1.0),
        (degrees, r#"GEOGCS["b",UNIT["Degree",0.017]]"#, [55.6, 111.2], 1.0),
        (ESRI.into(), feet, [0.762, 3.048], 0.3048),
        (ESRI.into(), "Projection STATEPLANE\nUnits  FEET", [0.762, 3.048], 0.3048),
        (ESRI.replace("4000000", "8399738"), mercator, [1.25, 5.0], 1.0),
        (ENVI.replace("North", "North, units=Feet"), "", [0.762, 3.048], 0.3048),
        (format!("{ENVI}coordinate system string = {{{feet}}}"), "", [0.762, 3.048], 0.3048),
    ] {
        let files = [
            ("a.bil", &samples()[..]),
            ("a.hdr", header.as_bytes()),
            ("a.prj", projection.as_bytes()),
        ];
        let read = unzip(&files).unwrap();
        let found = read.cell_size.unwrap();
        assert!((0..2).all(|axis| (found[axis] / cell[axis] - 1.0).abs() < 0.001), "{found:?}");
        assert_eq!(read.height_unit, Some(unit));
    }
}

#[test]
fn either_file_of_the_pair_opens_by_its_path() {
    let expected = attempt(&samples(), ESRI).unwrap();
    for (data, header) in
        [("a.bil", "a.hdr"), ("A.DEM", "A.HDR"), ("a.bsq", "a.bsq.hdr"), ("a", "a.hdr")]
    {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(data), samples()).unwrap();
        std::fs::write(folder.path().join(header), ESRI).unwrap();
        for name in [data, header] {
            assert_eq!(
                Imported::load(folder.path().join(name), ReadOptions::default()).unwrap(),
                expected
            );
        }
        let files = [(data, &samples()[..]), (header, ESRI.as_bytes()), ("preview.png", b"x")];
        assert_eq!(unzip(&files).unwrap(), expected, "{data}");
    }
}

#[test]
fn errors_name_the_cause_and_the_fix() {
    let alone = |name: &str| Imported::read_named(&samples(), name, ReadOptions::default());
    let with = |header: &str, from: &str, to: &str| attempt(&samples(), &header.replace(from, to));
    for (result, parts) in [
        (alone("a.bil"), [".hdr", "side by side"]),
        (alone("a.hdr"), ["only describes", ".bil"]),
        (attempt(&samples()[..11], ESRI), ["11 bytes", "cut short"]),
        (with(ESRI, "NCOLS 3", ""), ["a.hdr", "no `NCOLS`"]),
        (with(ESRI, "NCOLS 3", "NCOLS 70000"), ["70000x2", "65537"]),
        (with(ESRI, "NCOLS 3", "NCOLS 2.5"), ["2.5", "whole number"]),
        (with(ESRI, "NBITS 16", "NBITS 4"), ["`NBITS`", "8 or 16"]),
        (with(ESRI, "ORDER I", "ORDER X"), ["`BYTEORDER`", "MSBFIRST"]),
        (with(ESRI, "2.5", "wide"), ["`XDIM`", "wide"]),
        (with(ENVI, "type = 2", "type = 6"), ["`data type`", "real"]),
        (with(ENVI, "2.5", "wide"), ["`map info`", "numbers"]),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn any_numbers_in_a_header_are_read_or_refused_without_a_panic(
        values in prop::collection::vec(prop::sample::select(vec!["0", "1", "2", "16", "65535", "4294967295", "-1", "nan"]), 7),
    ) {
        let keys = ["NCOLS", "NROWS", "NBANDS", "SKIPBYTES", "BANDROWBYTES", "XDIM", "ULYMAP"];
        let lines: Vec<_> = keys.iter().zip(values).map(|(key, value)| format!("{key} {value}")).collect();
        match attempt(&samples(), &lines.join("\n")) {
            Ok(read) => prop_assert_eq!(read.settings().validate(), Ok(())),
            Err(error) => prop_assert!(!error.to_string().contains("damaged"), "{error}"),
        }
    }
}
