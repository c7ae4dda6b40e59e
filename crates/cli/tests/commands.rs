//! Runs the real binary.

use std::process::{Command, Output};

use fractal_terrain::{Imported, ReadOptions, TerrainSettings};
use tempfile::TempDir;

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn attempt(&self, arguments: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fractal-terrain"));
        command.args(arguments.split_whitespace()).current_dir(&self.0).output().unwrap()
    }

    fn run(&self, arguments: &str) -> String {
        let output = self.attempt(arguments);
        assert!(
            output.status.success(),
            "{arguments}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap()
    }

    fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    /// The width, relief and depth of a file's land, in world units.
    fn extent(&self, name: &str) -> [f32; 3] {
        let path = self.0.path().join(name);
        let settings = match name.ends_with(".ron") {
            true => TerrainSettings::load(path).unwrap(),
            false => Imported::load(path, ReadOptions::default()).unwrap().settings(),
        };
        let relief = fractal_terrain::Land::new(&settings).unwrap().range().span();
        let length = |samples: u32| (samples - 1) as f32 * settings.spacing;
        [length(settings.size.width), relief * settings.height_scale, length(settings.size.depth)]
    }

    /// The rows of a generated map.
    fn generate(&self, width: usize, flags: &str) -> Vec<Vec<[u8; 4]>> {
        self.run(&format!("generate {flags} -o map.r32"));
        self.bytes("map.r32").as_chunks().0.chunks(width).map(<[_]>::to_vec).collect()
    }
}

#[test]
fn tiles_from_separate_runs_join_exactly() {
    let folder = Folder::new();
    for (flags, x) in [
        ("--seed 3", -64),
        ("--preset endless", -64),
        ("--preset highlands --seed 3 --water", -64),
        ("--erode --map-size 129", 0),
        ("--edges clamp --map-size 129", 0),
    ] {
        let west = folder.generate(65, &format!("{flags} --size 65x9 --origin {x},8"));
        let east = folder.generate(65, &format!("{flags} --size 65x9 --origin {},8", x + 64));
        assert!(
            west.len() == 9
                && west != east
                && west.iter().zip(east).all(|(west, east)| west[64] == east[0]),
            "{flags}"
        );
    }
}

#[test]
fn a_step_writes_every_nth_sample_in_each_edge_mode() {
    let folder = Folder::new();
    for edges in ["open", "wrap", "clamp"] {
        let fine = folder.generate(129, &format!("--size 129 --edges {edges}"));
        let coarse = folder.generate(33, &format!("--size 33 --step 4 --edges {edges}"));
        assert!(
            fine.iter()
                .step_by(4)
                .zip(&coarse)
                .all(|(fine, coarse)| fine.iter().step_by(4).eq(coarse)),
            "{edges}"
        );
    }
}

#[test]
fn the_thread_count_changes_nothing() {
    let folder = Folder::new();
    assert_eq!(
        folder.generate(300, "--size 300x101 --threads 1"),
        folder.generate(300, "--size 300x101 --threads 7")
    );
}

#[test]
fn flags_override_a_saved_preset() {
    let folder = Folder::new();
    folder.run("generate --seed 5 --size 33 --hurst 2 --edges wrap -o a.terrain.ron");
    let direct = folder.generate(33, "--seed 6 --size 33 --roughness 0.25 --edges wrap");
    assert_eq!(folder.generate(33, "--preset a.terrain.ron --seed 6"), direct);
}

#[test]
fn convert_and_info_agree_with_generate() {
    let folder = Folder::new();
    folder.run("generate --size 96x40 -o a.R32");
    folder.run("generate --size 96x40 -o direct.png");
    folder.run("convert a.R32 -o converted.png");
    folder.run("convert direct.png -o direct.r32");
    folder.run("convert converted.png -o converted.r32");
    assert_eq!(folder.bytes("direct.r32"), folder.bytes("converted.r32"));
    let info: serde_json::Value =
        serde_json::from_str(&folder.run("info converted.png --json")).unwrap();
    assert_eq!(info, serde_json::json!({ "width": 96, "depth": 40, "min": 0.0, "max": 1.0 }));
    folder.run("convert direct.png --picture relief --palette natural -o relief.png");
    folder.run("convert direct.png -o mesh.glb");
    assert!(
        folder.bytes("relief.png").starts_with(b"\x89PNG")
            && folder.bytes("mesh.glb").starts_with(b"glTF")
    );
}

#[test]
fn bad_input_names_its_cause_and_leaves_the_earlier_file() {
    let folder = Folder::new();
    folder.run("generate --size 9 -o map.r32");
    let earlier = folder.bytes("map.r32");
    for (arguments, cause) in [
        ("generate --size 0 -o map.r32", "`size`"),
        ("generate --size 99999999 -o map.r32", "65537"),
        ("generate --roughness NaN -o map.r32", "`roughness`"),
        ("generate --feature-size 48 -o map.r32", "power of two"),
        ("generate --size 100 --edges clamp -o map.r32", "2^n + 1"),
        ("generate --step 4 --origin 2,0 -o map.r32", "multiple of the step"),
        ("generate --step 0 -o map.r32", "`step`"),
        ("generate --edges clamp --origin -64,0 -o map.r32", "--map-size"),
        ("generate --preset endless --erode -o map.r32", "endless"),
        ("generate --size 9000 --erode -o map.r32", "4097"),
        ("generate --preset alpin -o map.r32", "alpine"),
        ("generate --threads 0 -o map.r32", "--threads"),
        ("generate --range 2,1 -o map.png", "`range`"),
        ("generate --step 4 -o a.terrain.ron", "whole terrain"),
        ("generate -o map.jpg", ".png"),
        ("generate -o missing/map.r32", "create it"),
        ("convert map.r32 --resize 99999 -o map.r32", "16385"),
        ("convert map.r32 --encoding terrarium -o map.r32", "leave out --encoding"),
        ("convert map.r32 --input-range 1,5 -o map.r32", "already holds heights"),
        ("generate --map-detail 8 -o map.r32", "`map_detail`"),
        ("convert absent.png -o map.r32", "absent.png"),
        ("convert map.r32 --size 8 -o map.r32", "324 bytes"),
    ] {
        let output = folder.attempt(arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            matches!(output.status.code(), Some(1 | 2)) && message.contains(cause),
            "{arguments}: {message}"
        );
    }
    assert_eq!(folder.bytes("map.r32"), earlier);
}

#[test]
fn mesh_tiles_share_their_colours() {
    let folder = Folder::new();
    // Height and colour of one vertex.
    let vertex = |origin: &str, index: usize| {
        folder.run(&format!("generate --size 65 --origin {origin} -o tile.obj"));
        let text = String::from_utf8(folder.bytes("tile.obj")).unwrap();
        text.lines().nth(1 + index).unwrap().split(' ').skip(2).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(vertex("0,0", 64), vertex("64,0", 0));
}

#[test]
fn a_tile_can_be_cut_from_a_heightmap() {
    let folder = Folder::new();
    let whole = folder.generate(65, "--size 65");
    assert_eq!(
        folder.generate(4, "--heightmap map.r32 --origin 10,20 --size 4x1")[0],
        whole[20][10..14]
    );
}

#[test]
fn clipping_is_reported() {
    let warns = |range: &str| {
        !Folder::new().attempt(&format!("generate --range {range} -o a.r16")).stderr.is_empty()
    };
    assert_eq!([warns("0,0.1"), warns("-9,9")], [true, false]);
}

#[test]
fn water_writes_the_surface_of_the_sea_and_of_rivers() {
    let folder = Folder::new();
    let heights = |flags: &str| -> Vec<f32> {
        let rows = folder.generate(257, &format!("--rivers --feature-size 256 --seed 3 {flags}"));
        rows.concat().into_iter().map(f32::from_le_bytes).collect()
    };
    let (ground, water) = (heights(""), heights("--water"));
    let count = |holds: fn(f32, f32) -> bool| {
        ground.iter().zip(&water).filter(|&(&ground, &water)| holds(ground, water)).count()
    };
    assert_eq!(count(|ground, water| water < ground.max(0.0)), 0);
    assert!(
        count(|ground, water| water > ground && water > 0.0) > 100
            && count(|ground, water| water == ground) > 10_000
    );
    for flags in
        ["--water -o map.glb", "--water -o map.terrain.ron", "--water --picture relief -o map.png"]
    {
        let refusal = folder.attempt(&format!("generate {flags}"));
        assert!(
            !refusal.status.success()
                && String::from_utf8_lossy(&refusal.stderr).contains("--water")
        );
    }
}

#[test]
fn the_printed_range_recovers_the_heights() {
    let folder = Folder::new();
    let heights = |rows: Vec<u8>| -> Vec<f32> {
        rows.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect()
    };
    folder.run("generate --size 65 -o exact.r32");
    let note = String::from_utf8(folder.attempt("convert exact.r32 -o h.png").stderr).unwrap();
    let range = note.split("--input-range ").nth(1).unwrap().split(' ').next().unwrap();
    for command in [
        format!("convert h.png --input-range {range}"),
        format!("convert h.png --range {range}"),
        format!("generate --heightmap h.png --input-range {range}"),
    ] {
        folder.run(&format!("{command} -o back.r32"));
        let (exact, back) = (heights(folder.bytes("exact.r32")), heights(folder.bytes("back.r32")));
        assert_eq!(exact.len(), back.len());
        assert!(exact.iter().zip(back).all(|(a, b)| (a - b).abs() < 1e-4), "{command}");
    }
}

#[test]
fn convert_resizes_a_survey_and_keeps_its_ground() {
    let folder = Folder::new();
    let grid = "ncols 3\nnrows 3\nxllcorner 5e5\nyllcorner 4e6\ncellsize 30\n1 2 3\n2 3 4\n3 4 5";
    std::fs::write(folder.0.path().join("a.asc"), grid).unwrap();
    folder.run("convert a.asc --resize 5 -o a.tif");
    let info: serde_json::Value = serde_json::from_str(&folder.run("info a.tif --json")).unwrap();
    let expected = serde_json::json!({ "width": 5, "depth": 5, "min": 1.0, "max": 5.0, "cell_size": [15.0, 15.0] });
    assert_eq!(info, expected);
}

fn assert_same_extent(found: [f32; 3], expected: [f32; 3], case: &str) {
    let is_same = found.iter().zip(expected).all(|(a, b)| (a / b - 1.0).abs() < 1e-4);
    assert!(is_same, "{case}: {found:?}, not {expected:?}");
}

#[test]
fn generated_land_reads_back_at_its_own_scale() {
    let folder = Folder::new();
    let flags = "--size 33 --spacing 2.5 --height-scale 70";
    folder.run(&format!("generate {flags} -o a.terrain.ron"));
    for name in ["a.tif", "a.exr", "a.png"] {
        folder.run(&format!("generate {flags} -o {name}"));
        assert_same_extent(folder.extent(name), folder.extent("a.terrain.ron"), name);
        folder.run(&format!("generate {flags} --step 4 -o {name}"));
        assert!((folder.extent(name)[0] - 320.0).abs() < 0.01, "{name}");
    }
}

#[test]
fn a_survey_in_feet_with_oblong_cells_is_the_same_land_in_every_format_with_a_header() {
    use fractal_terrain::{Export, Format, Heightmap, SampleWindow};
    let folder = Folder::new();
    let map = Heightmap::new(
        3,
        vec![1000.0, 1010.0, 1020.0, 1010.0, 1020.0, 1030.0, 1020.0, 1030.0, 1040.0],
    )
    .unwrap();
    let mut bytes = Vec::new();
    Export::new(Format::Tiff, SampleWindow::new([0, 0], 3, 1).unwrap())
        .with_cell_size([50.0, 100.0])
        .with_height_unit(0.3048)
        .write_heights(&map, &mut bytes)
        .unwrap();
    std::fs::write(folder.0.path().join("feet.tif"), bytes).unwrap();
    for command in ["convert", "generate --heightmap"] {
        for name in ["a.tif", "a.exr", "a.png"] {
            folder.run(&format!("{command} feet.tif -o {name}"));
            assert_same_extent(folder.extent(name), [30.48, 12.192, 60.96], name);
        }
    }
    folder.run("convert a.png --input-range 1000,1040 -o back.tif");
    assert_same_extent(folder.extent("back.tif"), [30.48, 12.192, 60.96], "with its range");
    assert!(folder.run("info feet.tif").contains("unit  0.3048 m"));
    let note = String::from_utf8(folder.attempt("convert feet.tif -o a.r32").stderr).unwrap();
    assert!(note.contains("records no scale") && note.contains("0.3048 m"), "{note}");
}

#[test]
fn a_sidecar_of_the_file_that_is_replaced_gets_a_warning() {
    let folder = Folder::new();
    std::fs::write(folder.0.path().join("a.tif.aux.xml"), "<PAMDataset/>").unwrap();
    let warning = String::from_utf8(folder.attempt("generate --size 9 -o a.tif").stderr).unwrap();
    assert!(warning.contains("a.tif.aux.xml") && warning.contains("stale"), "{warning}");
}

#[test]
fn a_guide_a_biome_map_and_a_mask_go_into_the_preset() {
    let folder = Folder::new();
    folder.run("generate --preset island --size 65 -o sketch.png");
    folder.run("generate --preset world --size 33 --step 512 --picture biomes -o biomes.png");
    folder.run("generate --guide sketch.png --biome-map biomes.png --plant-mask conifer=sketch.png -o mine.terrain.ron");
    let settings = TerrainSettings::from_ron(folder.bytes("mine.terrain.ron")).unwrap();
    let world = settings.world.as_ref().unwrap();
    assert!(
        world.guide.is_some()
            && world.biome_map.is_some()
            && settings.plant_masks[0].kind() == "conifer"
    );

    let error =
        String::from_utf8(folder.attempt("generate --biome-map sketch.png -o map.png").stderr)
            .unwrap();
    assert!(error.contains("sketch.png") && error.contains("no biome's colour"), "{error}");
}

#[test]
fn rivers_are_found_on_a_heightmap_and_built_on_a_seed() {
    let folder = Folder::new();
    folder.run("generate --erode -o map.png");
    for (flags, is_found) in [
        ("--heightmap map.png --rivers", true),
        ("--erode --find-rivers", true),
        ("--heightmap map.png --biome alps", true),
        ("--rivers", false),
    ] {
        folder.run(&format!("generate {flags} -o mine.terrain.ron"));
        let settings = TerrainSettings::from_ron(folder.bytes("mine.terrain.ron")).unwrap();
        assert_eq!(
            (settings.hydrography.is_some(), settings.shaping.sea_level.is_none()),
            (is_found, is_found),
            "{flags}"
        );
        assert_ne!(folder.generate(257, flags), folder.generate(257, &format!("{flags} --water")));
    }
}
