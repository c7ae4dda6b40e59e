//! The many things that a `.raw` file can be.

mod support;

use fractal_terrain::*;
use proptest::prelude::*;
use support::*;

fn picture(seed: u64, size: (u32, u32)) -> Vec<u8> {
    let map = map_of(&TerrainSettings::default().with_seed(seed).with_size(size));
    map.as_slice().iter().map(|&height| (map.range().normalize(height) * 255.0) as u8).collect()
}

fn read(bytes: &[u8]) -> Result<Imported, TerrainError> {
    Imported::read(bytes, Format::Raw, ReadOptions::default())
}

/// Stores an 8-bit picture as an editor or an engine might.
const FORMS: [(&str, fn(&[u8]) -> Vec<u8>); 7] = [
    ("bytes", |grey| grey.to_vec()),
    ("times 257", |grey| grey.iter().flat_map(|&level| [level, level]).collect()),
    ("times 256", |grey| grey.iter().flat_map(|&level| [0, level]).collect()),
    ("through an engine's floats", |grey| {
        grey.iter()
            .flat_map(|&level| {
                (u16::from(level) * 257).saturating_sub(u16::from(level) / 64).to_le_bytes()
            })
            .collect()
    }),
    ("interleaved", |grey| grey.iter().flat_map(|&level| [level; 3]).collect()),
    ("with alpha", |grey| grey.iter().flat_map(|&level| [level, level, level, 255]).collect()),
    ("planes", |grey| grey.repeat(3)),
];

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn an_eight_bit_picture_is_read_quietly_in_every_form(
        seed: u64,
        size in prop_oneof![Just((129, 129)), Just((128, 128)), Just((256, 128)), (100..200_u32, 100..200_u32)],
    ) {
        let grey = picture(seed, size);
        for (name, store) in FORMS {
            let read = read(&store(&grey)).map_err(|error| TestCaseError::fail(format!("{name}: {error}")))?;
            prop_assert_eq!((read.heightmap.size(), &read.notes), (size.into(), &vec![]), "{}", name);
            let mut pairs = read.heightmap.as_slice().iter().zip(&grey);
            prop_assert!(pairs.all(|(found, &level)| (found * 255.0 - f32::from(level)).abs() < 1.0), "{}", name);
        }
    }
}

#[test]
fn a_gentle_slope_is_not_taken_for_channels() {
    for side in [129, 192, 256] {
        let slope = |index: u32| ((index % side).max(index / side) * 255 / side) as u8;
        let grey: Vec<u8> = (0..side * side).map(slope).collect();
        for (name, store) in FORMS {
            assert_eq!(
                read(&store(&grey)).map(|read| read.heightmap.size()),
                Ok(side.into()),
                "{name}"
            );
        }
    }
}

#[test]
fn level_ground_with_one_small_hill_is_whole() {
    for corner in [0, 40, 249] {
        let height = |index: usize| {
            let [x, z] = [index % 257, index / 257].map(|at| at.wrapping_sub(corner));
            if x < 8 && z < 8 { (300 * (x + 1) * (8 - x) + 77 * z) as u16 } else { 0 }
        };
        let bytes: Vec<u8> = (0..257 * 257).flat_map(|index| height(index).to_le_bytes()).collect();
        let read = read(&bytes).unwrap();
        assert_eq!(
            (read.detected.size, read.detected.sample),
            (Some(257.into()), Some(SampleType::U16Le))
        );
    }
}

#[test]
fn a_file_in_doubt_is_refused_with_flags_that_open_it() {
    let noise: Vec<u8> = (0..8192).map(|index| (hash(&[index as f32]) >> 32) as u8).collect();
    let message = read(&noise).unwrap_err().to_string();
    assert!(message.contains("`--size 64x64 --sample u16"), "{message}");
    let options = ReadOptions::default().with_size(64.into()).with_sample(SampleType::U16Le);
    assert!(Imported::read(&noise, Format::Raw, options).is_ok());
}
