//! Presets as text and as code.

mod support;

use fractal_terrain::*;
use proptest::prelude::*;
use support::*;

const EVERY_FIELD: &str = include_str!("files/every-field-v1.terrain.ron");

fn read(bytes: impl AsRef<[u8]>) -> TerrainSettings {
    TerrainSettings::from_ron(bytes).unwrap()
}

#[test]
fn missing_fields_take_their_defaults() {
    let expected = TerrainSettings::default().with_seed(7).with_size(513).with_roughness(1.0);
    assert_eq!(read("(\n    seed: 7, size: 513, roughness: 1,\n)"), expected);
    assert_eq!(read("Terrain(shaping: (erosion: ()))").shaping.erosion, Some(Erosion::default()));
}

#[test]
fn presets_round_trip() {
    let stored = land_of((3, 2), vec![0.1, -2.0, 3e-30, 4.0, 5.5, 6e8]).settings().clone();
    let corners = TerrainSettings::default().with_start(Start::Corners([0.1, 0.2, 0.3, 0.4]));
    for settings in Preset::ALL.iter().map(|preset| preset.settings()).chain([
        read(EVERY_FIELD),
        stored,
        corners,
    ]) {
        let text = settings.to_ron().unwrap();
        // A release from before rivers reads all that has none, and calls the rest newer.
        let has_rivers = settings.shaping.rivers.is_some();
        assert_eq!([!text.contains("version: 1,"), text.contains("rivers")], [has_rivers; 2]);
        assert_eq!(
            [text.contains("version: 3,"), text.contains("world")],
            [settings.world.is_some(); 2]
        );
        assert_eq!(
            postcard::from_bytes(&postcard::to_allocvec(&settings).unwrap()).as_ref(),
            Ok(&settings)
        );
        assert_eq!(read(text), settings);
    }
}

#[test]
fn shaping_with_no_rivers_is_stored_as_the_first_release_stored_it() {
    let shaping = read(EVERY_FIELD).shaping;
    let Shaping {
        ridges,
        curve,
        island,
        smoothing,
        erosion,
        thermal,
        terraces,
        sea_level,
        sea_depth,
        ..
    } = &shaping;
    let released =
        (ridges, curve, island, smoothing, erosion, thermal, terraces, sea_level, sea_depth);
    assert_eq!(postcard::to_allocvec(&shaping), postcard::to_allocvec(&released));
    let file = include_str!("files/released/alpine.terrain.ron");
    assert_eq!(read(file).to_ron().unwrap(), file);
}

#[test]
fn copied_code_has_the_rivers() {
    let code = Preset::Lowlands.settings().to_rust("Terrain");
    assert!(code.contains(".with_rivers(Rivers::default().with_gully_size(8).with_width(1.25).with_flood_plains(0.7).with_lakes(0.8))"));
}

#[test]
fn ordinary_encodings_read_the_same() {
    let marked = format!("\u{feff}{EVERY_FIELD}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    for variant in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(EVERY_FIELD, u16::to_le_bytes),
        EVERY_FIELD.replace('\n', "\r\n").into_bytes(),
        EVERY_FIELD.replace('\n', "\r").into_bytes(),
        EVERY_FIELD.replace(".0,", ",").into_bytes(),
        [b"/* version: 9 ((( */ // caf\xe9\n", EVERY_FIELD.as_bytes(), b"// end"].concat(),
    ] {
        assert_eq!(read(variant), read(EVERY_FIELD));
    }
}

#[test]
fn a_fault_gives_its_line_and_what_was_expected() {
    for (from, to, line, expected) in [
        ("roughness: 0.55", "roughnes: 0.55", 5, "`roughness`"),
        ("roughness: 0.55", "roughness: 5.5", 5, "from 0 to 1"),
        ("roughness: 0.55", "roughness: NaN", 5, "from 0 to 1"),
        ("feature_size: 32", "feature_size: 33", 6, "power of two"),
        ("size: (129, 65)", "size: \"big\"", 7, "`257`"),
        ("edges: Clamp", "edges: Clmap", 9, "`Wrap`"),
        ("slope: 30.0", "slope: 99.0", 22, "from 0 to 85"),
        ("slope: 35.0", "slope: 99.0", 29, "from 10 to 80"),
        ("radius: 4.5", "radius: -1.0", 36, "radius above 0"),
        ("version: 1,", "moons: 2, version: 4,", 3, "newer release"),
        ("ridges: 0.3", &"(".repeat(100_000), 17, "16 deep"),
    ] {
        let message =
            TerrainSettings::from_ron(EVERY_FIELD.replace(from, to)).unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("line {line}: ")) && message.contains(expected),
            "{from}: {message}"
        );
    }
    assert!(TerrainSettings::from_ron("// nothing\n").unwrap_err().to_string().contains("empty"));
}

#[test]
fn a_custom_source_is_refused_rather_than_lost() {
    let settings = TerrainSettings::default().with_source(map_of(&TerrainSettings::default()));
    assert!(settings.to_ron().unwrap_err().to_string().contains("Heightmap::from_source"));
}

#[test]
fn copied_code_compiles_and_gives_the_same_settings() {
    let compiled = include!("files/every-field.rs.txt");
    assert_eq!(compiled, read(EVERY_FIELD));
    assert_eq!(
        compiled.to_rust("TerrainSettings"),
        include_str!("files/every-field.rs.txt").trim_end()
    );
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_damaged_preset_is_valid_or_refused(place: prop::sample::Index, removed in 0..12_usize, inserted in prop::collection::vec(prop::sample::select(b"()[],:\"/*-.e09N \n\xff".to_vec()), 0..3)) {
        let mut bytes = EVERY_FIELD.as_bytes().to_vec();
        let start = place.index(bytes.len() - 12);
        bytes.splice(start..start + removed, inserted);
        match TerrainSettings::from_ron(bytes) {
            Ok(settings) => prop_assert!(Land::draft(&settings).is_ok()),
            Err(error) => prop_assert!(matches!(error, TerrainError::Preset { .. } | TerrainError::Data(_)), "{error}"),
        }
    }
}
