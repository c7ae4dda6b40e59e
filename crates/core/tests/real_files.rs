//! Other people's heightmaps, which are not in this repository. `.ci/run` runs these tests with
//! `HEIGHTMAPS` naming their folder.

use fractal_terrain::*;

fn attempt(name: &str) -> Result<Imported, TerrainError> {
    let folder = std::env::var("HEIGHTMAPS").expect("HEIGHTMAPS names the folder of real files");
    Imported::load(format!("{folder}/{name}"), ReadOptions::default())
}

fn read(name: &str) -> Imported {
    attempt(name).unwrap()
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
        assert_eq!(imported.notes, [""; 0], "{name}");
    }
}

#[test]
#[ignore = "needs the folder of real heightmaps"]
fn real_files_from_games_and_surveys_are_read_with_no_more_notes_than_they_need() {
    for (name, size, extremes, note) in [
        ("exr_blender_landscape.exr", (128, 128), [0.0, 6.33594], None),
        ("exr_unreal_16bit.exr", (253, 253), [0.0, 1.0], None),
        ("exr_godot_lunar_ridge.exr", (256, 256), [0.322484, 0.593672], None),
        ("tif_eudem.TIF", (42, 42), [-0.0852836, 2006.45], Some("496 voids")),
        ("tif_gz_portrait.tif", (125, 200), [-6.26334, 920.763], None),
        ("tif_rgbify_elev.tif", (512, 512), [0.43601, 114.921], None),
        ("tif_rome_predictor2.tif", (360, 360), [5.0, 115.0], None),
        ("asc_hugo_site.asc", (76, 55), [1660.0, 1711.0], Some("2028 voids")),
        ("asc_srtm_degrees.asc", (240, 144), [1943.0, 3286.0], None),
        ("rgb_mapbox_st_helens.png", (256, 256), [1002.0, 1164.2], None),
        ("rgb_terrarium.png", (256, 256), [715.168, 2488.95], None),
        ("jpg_godot.jpg", (512, 512), [0.0, 1.0], None),
        ("bmp_irrlicht.bmp", (256, 256), [1.0 / 255.0, 251.0 / 255.0], None),
        ("N00E011.hgt.zip", (1201, 1201), [105.0, 1023.0], None),
        ("raw_widened_500x289.raw", (500, 289), [0.0, 1.0], None),
        ("WA.bil", (483, 643), [206.45, 427.45], None),
        ("tif_masked.tif", (96, 80), [242.46, 277.57], Some("400 voids")),
        ("dem.xyz", (10, 10), [1280.5, 1525.0], None),
        ("tif_feet_roi.tif", (70, 100), [1008.6, 1264.9], None),
        ("tif_linz_zstd.tiff", (64, 64), [2.0, 255.0], None),
    ] {
        let Imported { heightmap, notes, .. } = read(&format!("more/{name}"));
        let range = heightmap.range();
        assert_eq!(heightmap.size(), size.into(), "{name}");
        for (found, listed) in [range.min, range.max].into_iter().zip(extremes) {
            assert!((found - listed).abs() <= 1e-5 * f32::abs(listed), "{name}: {found}");
        }
        assert_eq!(notes.len(), note.iter().len(), "{name}: {notes:?}");
        assert!(note.is_none_or(|note| notes[0].starts_with(note)), "{name}: {notes:?}");
    }
    let unfinished = read("more/tif_gz_unfinished.tif");
    assert!(
        unfinished.heightmap.range().min == -10.0 && unfinished.notes[0].starts_with("282 voids")
    );
    assert!(read("more/ramp_worldengine_small.png").notes[0].contains("not a heightmap"));
    let lerc = attempt("more/tif_linz_lerc.tiff").unwrap_err().to_string();
    assert!(lerc.contains("LERC compression") && lerc.contains("gdal_translate"), "{lerc}");
}

#[test]
#[ignore = "needs the folder of real heightmaps"]
fn real_surveys_are_as_wide_and_deep_as_the_ground() {
    for (name, kilometres) in
        [("N44W072.hgt", [79.3, 111.2]), ("more/N00E011.hgt.zip", [111.2, 111.2])]
    {
        let settings = read(name).settings();
        for (side, expected) in
            [settings.size.width, settings.size.depth].into_iter().zip(kilometres)
        {
            let found = (side - 1) as f32 * settings.spacing / 1000.0;
            assert!((found - expected).abs() < 0.1, "{name}: {found}");
        }
        assert_eq!(settings.height_scale, 1.0);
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

#[test]
#[ignore = "needs the folder of real heightmaps"]
fn real_surveys_have_their_cell_size_and_unit() {
    for (name, cell, unit) in [
        ("WA.bil", [5.002, 5.002], 1.0),
        ("dem.xyz", [29.28, 29.97], 1.0),
        ("tif_feet_roi.tif", [9.144, 9.144], 0.3048),
    ] {
        let imported = read(&format!("more/{name}"));
        let found = imported.cell_size.unwrap();
        assert!((0..2).all(|axis| (found[axis] - cell[axis]).abs() < 0.01), "{name}: {found:?}");
        assert!((imported.height_unit.unwrap() - unit).abs() < 1e-5, "{name}");
    }
}

#[test]
#[ignore = "needs the folder of real heightmaps"]
fn the_rivers_and_lakes_of_new_hampshire_are_found_where_they_are() {
    let mut settings = read("N44W072.hgt").settings();
    settings.add_rivers();
    let (land, cells) = (Land::new(&settings).unwrap(), settings.cells().map(f64::from));
    let on_map = |north: f64, west: f64| [(72.0 - west) * cells[0], (45.0 - north) * cells[1]];
    // Umbagog Lake, Moore Reservoir and Maidstone Lake.
    for (north, west) in [(44.77, 71.04), (44.345, 71.835), (44.65, 71.648)] {
        assert_eq!(
            land.water_at(on_map(north, west)).map(|water| water.kind),
            Some(WaterKind::Lake),
            "{north}, {west}"
        );
    }
    // The Connecticut at Guildhall, the Androscoggin at Berlin, and the Saco at Bartlett.
    for (north, west) in [(44.565, 71.559), (44.469, 71.178), (44.082, 71.283)] {
        let [x, z] = on_map(north, west);
        assert!(
            !land.rivers_in([x - 4.0, z - 4.0], [x + 4.0, z + 4.0]).unwrap().is_empty(),
            "{north}, {west}"
        );
    }
}
