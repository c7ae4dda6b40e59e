//! Text grids with one point on each line.

mod support;

use fractal_terrain::*;
use proptest::prelude::*;
use support::*;

const GRID: &str =
    "5000 8010 1\n5002.5 8010 2\n5005 8010 3\n5000 8000 4.5\n5002.5 8000 5\n5005 8000 6\n";

fn read(text: &str) -> Result<Imported, TerrainError> {
    Imported::read_named(text.as_bytes(), "a.xyz", ReadOptions::default())
}

fn each_line(change: impl Fn(Vec<&str>) -> String) -> String {
    GRID.lines().map(|line| change(line.split(' ').collect()) + "\n").collect()
}

#[test]
fn a_grid_is_the_same_however_it_is_spelt_and_ordered() {
    let plain = read(GRID).unwrap();
    assert_eq!(
        plain.heightmap,
        Heightmap::new((3, 2), vec![1.0, 2.0, 3.0, 4.5, 5.0, 6.0]).unwrap()
    );
    assert_eq!(
        (plain.cell_size, plain.height_unit, plain.notes.len()),
        (Some([2.5, 10.0]), Some(1.0), 0)
    );
    let mut by_column: Vec<_> = GRID.lines().collect();
    by_column.sort_unstable();
    for text in [
        by_column.join("\r"),
        GRID.repeat(2),
        GRID.replace(' ', " \t  "),
        GRID.replace(' ', ","),
        GRID.replace(' ', ", "),
        GRID.replace('.', ","),
        GRID.replace('.', ",").replace(' ', ";"),
        GRID.replace("500", "5,00"),
        format!("\u{feff}Survey of 2020\r\n\r\n# 1 2 3\r\nX Y Z\r\n{GRID}# end"),
        format!("x y z\n{GRID}").repeat(2),
        format!("# metres north and east of the gate\n{GRID}"),
        each_line(|words| format!("\"{}\",", words.join("\",\"").replace('.', ","))),
        "id,Northing,Easting,Z (m)\n".to_owned()
            + &each_line(|w| format!("7,{},{},{}", w[1], w[0], w[2])),
    ] {
        assert_eq!(read(&text).unwrap(), plain, "{text}");
    }
}

#[test]
fn missing_points_and_markers_are_voids() {
    for text in [
        GRID.replace("5000 8010 1\n", ""),
        GRID.replace(" 4.5", " -9999"),
        GRID.replace(" 4.5", " NaN"),
        GRID.replace(' ', ",").replace(",1\n", ",\n"),
    ] {
        let read = read(&text).unwrap();
        assert!(
            read.heightmap.size() == (3, 2).into() && read.notes[0].starts_with("1 void "),
            "{text}"
        );
    }
    let with_gaps = read("500 0 1\n501 0 1\n503 0 1\n505 0 1").unwrap();
    assert_eq!((with_gaps.heightmap.size(), with_gaps.cell_size), ((6, 1).into(), Some([1.0; 2])));
}

#[test]
fn rounded_degrees_come_out_in_metres() {
    let point = |index: u32| {
        let [east, north] = [index % 40, index / 40].map(|seconds| f64::from(seconds) / 3600.0);
        format!("{:.4} {:.4} {index}\n", 10.0 + east, 60.0 + north)
    };
    let read = read(&(0..1600).map(point).collect::<String>()).unwrap();
    let [across, down] = read.cell_size.unwrap();
    assert!((across - 15.44).abs() < 0.1 && (down - 30.89).abs() < 0.2, "{across} by {down}");
    assert_eq!(
        (read.heightmap.size(), read.heightmap.as_slice()[0], read.notes.len()),
        (40.into(), 1560.0, 0)
    );
}

#[test]
fn doubts_get_a_note() {
    assert!(read("0;0;998\n1;0;1,002").unwrap().notes[0].contains("thousands"));
    assert!(read(&GRID.replace('\n', " 255\n")).unwrap().notes[0].contains("4 columns"));
}

#[test]
fn errors_name_the_cause_and_the_fix() {
    let scattered: String =
        (0..200).map(|n| format!("{} {} 1\n", n * n % 1009, n * n * n % 997)).collect();
    for (text, parts) in [
        (scattered, ["regular grid", "gdal_grid"]),
        (GRID.replace("4.5", "four"), ["line 4", "four"]),
        (GRID.replace(" 1\n", " one\n"), ["line 1", "one"]),
        (GRID.replace(" 6\n", ""), ["line 6", "cut short"]),
        (GRID.replace("4.5", "4,5"), ["line 4", "4,5"]),
        (GRID.replace("5005 8010", "#N/A 8010"), ["line 3", "#N/A"]),
        (format!("{GRID}5000 8000 9"), ["two heights", "remove one"]),
        ("x y z".into(), ["three numbers", "export"]),
    ] {
        let message = read(&text).unwrap_err().to_string();
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn any_numbers_are_read_or_refused_without_a_panic(
        words in prop::collection::vec(prop::sample::select(vec!["0", "1", "2", "1e308", "-1e308", "1e-320", "nan", "x", "y", "\"", "é"]), 3..13),
    ) {
        let lines: Vec<_> = words.chunks(3).map(|line| line.join(" ")).collect();
        match read(&lines.join("\n")) {
            Ok(read) => prop_assert_eq!(read.settings().validate(), Ok(())),
            Err(error) => prop_assert!(!error.to_string().contains("damaged"), "{error}"),
        }
    }
}
