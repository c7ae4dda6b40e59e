//! Other people's heightmaps, which are not in this repository. `.ci/run` runs these tests with
//! `HEIGHTMAPS` naming their folder.

use fractal_terrain::*;

fn read(name: &str) -> Imported {
    let folder = std::env::var("HEIGHTMAPS").expect("HEIGHTMAPS names the folder of real files");
    let bytes = std::fs::read(format!("{folder}/{name}")).unwrap();
    Imported::read(&bytes, Format::of(name).unwrap(), ReadOptions::default()).unwrap()
}

#[test]
#[ignore = "needs the folder of real heightmaps"]
fn real_files_have_their_listed_size_and_extremes() {
    for (name, side, full_scale, extremes) in [
        ("N44W072.hgt", 1201, 1.0, [115.0, 1908.0]),
        ("scrawk_1024_u16le.raw", 1024, 65_535.0, [1468.0, 63_103.0]),
        ("bevy_mesh_terrain_chunk18_g16.png", 128, 65_535.0, [288.0, 17_849.0]),
        ("three_terrain_257_g8.png", 257, 255.0, [0.0, 254.0]),
        ("three_terrain_64_rgba8.png", 64, 255.0, [0.0, 247.0]),
        ("gazebo_bowl_rgb8.png", 129, 255.0, [0.0, 254.0]),
    ] {
        let imported = read(name);
        let range = imported.heightmap.range();
        assert_eq!(imported.heightmap.size(), side.into(), "{name}");
        assert_eq!([range.min, range.max], extremes.map(|stored| stored / full_scale), "{name}");
        assert!(imported.notes.iter().all(|note| !note.contains("grey")), "{name}");
    }
}

#[test]
#[ignore = "needs the folder of real heightmaps"]
fn real_pngs_read_in_every_form() {
    let map = |name: &str| read(&format!("pngsuite/{name}.png")).heightmap;
    let names = "basn0g01 basn0g02 basn0g04 basn0g08 basn0g16 basn2c08 basn2c16 basn3p08 basn4a08 basn4a16 basn6a16 g03n0g16 g25n0g16 tbwn0g16";
    for name in names.split(' ') {
        let (size, range) = (map(name).size(), map(name).range());
        assert!(
            size == 32.into() && range.min >= 0.0 && range.max <= 1.0 && range.span() > 0.5,
            "{name}"
        );
    }
    assert_eq!(map("basi0g08"), map("basn0g08"));
    assert_eq!(map("basi0g16"), map("basn0g16"));
    assert_eq!(map("basn0g02").range(), HeightRange::new(0.0, 1.0));
}
