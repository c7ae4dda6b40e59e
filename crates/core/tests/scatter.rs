//! Where things stand.

use std::collections::HashSet;

use fractal_terrain::*;

struct Plain;

impl HeightSource for Plain {
    fn fill(&self, _: SampleWindow, heights: &mut [f32]) {
        heights.fill(0.0);
    }
}

fn plain() -> Land {
    Land::new(&TerrainSettings::default().with_endless(true).with_source(Plain)).unwrap()
}

/// The corner of a part of the highlands that has hills, rivers and a beach.
const COAST: [f64; 2] = [-2600.0, -1700.0];

fn highlands() -> Land {
    Land::new(&Preset::Highlands.settings()).unwrap()
}

fn places(land: &Land, rule: &ScatterRule, low: [f64; 2], side: f64) -> Vec<Place> {
    let mut places =
        land.places_in(rule, &LayerSet::default(), low, low.map(|at| at + side)).unwrap();
    places.sort_by_key(|place| place.id);
    places
}

fn oaks() -> ScatterRule {
    ScatterRule::new("oak").with_density(0.02).with_spacing(3.0)
}

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

#[test]
fn an_area_in_parts_has_the_places_of_the_whole_anywhere() {
    let land = Land::new(&Preset::Endless.settings()).unwrap();
    let rule = oaks()
        .with_cover(0.7)
        .with_wood_size(90.0)
        .with_slopes([0.0, 30.0])
        .with_tint(0.5)
        .with_near_sea(900.0);
    for (first, rule) in [(-77.3, rule), (1e12, oaks().with_cover(0.5).with_wood_size(60.0))] {
        let whole = places(&land, &rule, [first; 2], 210.0);
        let corners = (0..9).map(|k| [k % 3, k / 3].map(|at| first + 70.0 * f64::from(at)));
        let mut parts: Vec<Place> =
            corners.flat_map(|corner| places(&land, &rule, corner, 70.0)).collect();
        parts.sort_by_key(|place| place.id);
        assert!(
            whole.len() > 300 && parts == whole,
            "{} and {} at {first}",
            whole.len(),
            parts.len()
        );
        assert!(whole.windows(2).all(|pair| pair[0].id != pair[1].id));
    }
}

#[test]
fn the_density_is_met_and_the_spacing_kept() {
    for (density, spacing) in [(0.02, 3.0), (0.03, 3.0), (0.002, 0.5), (0.05, 0.0)] {
        let side = (2000.0 / f64::from(density)).sqrt();
        let found = places(
            &plain(),
            &oaks().with_density(density).with_spacing(spacing),
            [-100.0; 2],
            side,
        );
        assert!(found.len().abs_diff(2000) < 140, "{} at {density}", found.len());
        for (index, a) in found.iter().enumerate() {
            assert!(
                found[..index]
                    .iter()
                    .all(|b| distance(a.point, b.point) >= f64::from(spacing) - 1e-6)
            );
        }
    }
}

#[test]
fn no_grid_shows_at_any_scale() {
    let found = places(&plain(), &oaks(), [0.0; 2], 1024.0);
    for period in [1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 128.0] {
        let mut counts = [0.0_f64; 16];
        for Place { point, .. } in &found {
            let [i, j] = point.map(|at| (4.0 * (at / period).fract()) as usize);
            counts[4 * j + i] += 1.0;
        }
        let mean = found.len() as f64 / 16.0;
        assert!(
            counts.iter().all(|count| (count - mean).abs() < 4.0 * mean.sqrt()),
            "{period}: {counts:?}"
        );
    }
}

#[test]
fn a_higher_density_only_adds_and_another_name_or_seed_is_unrelated() {
    let spots = |land: &Land, rule: ScatterRule| -> HashSet<_> {
        places(land, &rule, [0.0; 2], 200.0)
            .iter()
            .map(|place| (place.id, place.point.map(f64::to_bits)))
            .collect()
    };
    let (land, dense) = (plain(), spots(&plain(), oaks()));
    let sparse = spots(&land, oaks().with_density(0.005));
    assert!(sparse.len() > 150 && sparse.is_subset(&dense));
    assert!(spots(&land, oaks().with_name("ash")).is_disjoint(&dense));
    assert!(
        spots(&Land::new(&land.settings().clone().with_seed(1)).unwrap(), oaks())
            .is_disjoint(&dense)
    );
}

#[test]
fn woods_cover_their_share_in_clumps() {
    let all = places(&plain(), &oaks().with_density(0.001), [0.0; 2], 4000.0).len() as f32;
    for cover in [0.0, 0.1, 0.5, 0.9] {
        let rule = oaks().with_density(0.001).with_cover(cover).with_wood_size(128.0);
        let found = places(&plain(), &rule, [0.0; 2], 4000.0).len() as f32;
        assert!((found / all - cover).abs() < 0.04, "{} for {cover}", found / all);
    }
    let found = places(&plain(), &oaks().with_cover(0.3), [0.0; 2], 2048.0);
    let wooded: HashSet<_> =
        found.iter().map(|place| place.point.map(|at| at as i64 / 32)).collect();
    assert!(wooded.len() < 64 * 64 * 2 / 3, "{}", wooded.len());
}

#[test]
fn each_stands_on_dry_ground_within_its_limits() {
    let land = highlands();
    let rule = oaks()
        .with_density(0.002)
        .with_heights([0.0, 0.4])
        .with_slopes([1.0, 25.0])
        .with_sizes([0.5, 2.0])
        .with_lean(1.0);
    let found = places(&land, &rule, COAST, 1024.0);
    assert!(found.len() > 1000);
    for place in found {
        let ground = land.surface_at(place.point).unwrap();
        let rise = ground.gradient[0].hypot(ground.gradient[1]) * 512.0 / 2.0;
        assert_eq!(place.height, ground.height as f32);
        assert!(
            (1.0..=25.0).contains(&rise.atan().to_degrees())
                && land.range().normalize(place.height) < 0.4
        );
        assert!(
            (f64::from(place.up[1]) - rise.atan().cos()).abs() < 1e-5
                && (0.5..=2.0).contains(&place.size)
        );
    }
    let anywhere = places(&land, &ScatterRule::new("moss"), COAST, 1024.0);
    assert!(anywhere.iter().all(|place| land.water_at(place.point).is_none()));
}

#[test]
fn layers_and_water_hold_a_kind_to_its_ground() {
    let (land, sparse) = (highlands(), oaks().with_density(0.002));
    let layers = LayerSet::new([LayerRule::default().with_slopes([20.0, 30.0])]).unwrap();
    for layer in [Layer::Sand, Layer::Grass, Layer::Own(0)] {
        let found = land
            .places_in(
                &sparse.clone().with_layers([layer]),
                &layers,
                COAST,
                COAST.map(|at| at + 1024.0),
            )
            .unwrap();
        assert!(found.len() > 20, "{layer:?}");
        assert!(
            found.iter().all(|place| land.layers_at(place.point, &layers).unwrap().main() == layer)
        );
    }
    for (rule, is_sea) in
        [(oaks().with_near_fresh_water(20.0), false), (oaks().with_near_sea(20.0), true)]
    {
        let found = places(&land, &rule, COAST, 1024.0);
        assert!(found.len() > 100);
        let rivers = land.rivers_in(COAST, COAST.map(|at| at + 1024.0)).unwrap();
        for Place { point, .. } in found.iter().step_by(40) {
            let mut around = (0..25 * 25)
                .map(|k| [point[0] + f64::from(k % 25 - 12), point[1] + f64::from(k / 25 - 12)]);
            let wet = around.any(|at| {
                let is_low =
                    land.surface_at(at).unwrap().height < land.sea_height().unwrap().into();
                if is_sea { is_low } else { land.water_at(at).is_some() }
            });
            // A brook may pass between those points.
            let mut banks = rivers.iter().flat_map(|river| &river.points).filter(|_| !is_sea);
            assert!(
                wet || banks
                    .any(|bank| distance(bank.position, *point) < 14.0 + f64::from(bank.width)),
                "{point:?}"
            );
        }
    }
}

#[test]
fn what_is_removed_stays_gone_through_a_file_and_moves_no_other() {
    let settings = TerrainSettings::default();
    let mut all = places(&Land::new(&settings).unwrap(), &oaks(), [0.0; 2], 256.0);
    let felled = settings.with_removed([all.remove(3).id, PlaceId(u64::MAX)]);
    let text = felled.to_ron().unwrap();
    assert!(
        text.contains("version: 2,")
            && felled.to_rust("Terrain").contains("PlaceId(18446744073709551615)])")
    );
    assert_eq!(postcard::from_bytes(&postcard::to_allocvec(&felled).unwrap()), Ok(felled));
    let opened = Land::new(&TerrainSettings::from_ron(text).unwrap()).unwrap();
    assert_eq!(places(&opened, &oaks(), [0.0; 2], 256.0), all);
}

#[test]
fn bad_rules_and_areas_are_refused_by_name() {
    let refusal = |rule: ScatterRule, high: f64| {
        plain().places_in(&rule, &LayerSet::default(), [0.0; 2], [high; 2]).unwrap_err().to_string()
    };
    assert_eq!(
        refusal(oaks().with_density(101.0), 9.0),
        "`density` is 101, but must be from 0 to 100"
    );
    for (field, rule) in [
        ("density", oaks().with_density(f32::NAN)),
        ("spacing", oaks().with_spacing(-1.0)),
        ("heights", oaks().with_heights([0.6, 0.4])),
        ("slopes", oaks().with_slopes([0.0, f32::NAN])),
        ("sizes", oaks().with_sizes([0.0, 1.0])),
        ("cover", oaks().with_cover(f32::NAN)),
        ("near_sea", oaks().with_near_sea(f32::INFINITY)),
        ("canopy", oaks().with_canopy([2.0; 3])),
        ("layers", oaks().with_layers([Layer::Own(10)])),
    ] {
        assert!(refusal(rule, 9.0).starts_with(&format!("`{field}` is")), "{field}");
    }
    for high in [f64::NAN, 1e5, 1e300] {
        assert!(refusal(oaks(), high).starts_with("`area` is"));
    }
    assert_eq!(
        plain().places_in(&oaks(), &LayerSet::default(), [9.0, 0.0], [0.0, 9.0]),
        Ok(Vec::new())
    );
}

#[test]
fn a_small_part_of_a_wide_cell_has_the_places_of_the_whole() {
    let grass = ScatterRule::new("grass").with_density(2.0).with_spacing(0.3);
    let land = |spacing: f32| Land::new(&plain().settings().clone().with_spacing(spacing)).unwrap();
    let whole = places(&land(100.0), &grass, [-1.0; 2], 2.0);
    let (low, side) = ([-0.13, 0.41], 0.3);
    let inside = |place: &&Place| (0..2).all(|k| (low[k]..low[k] + side).contains(&place.point[k]));
    let part = places(&land(100.0), &grass, low, side);
    assert!(part.len() > 1500 && whole.iter().filter(inside).eq(&part));

    // 20 by 20 units, of a cell that has 200 million.
    let count = places(&land(10_000.0), &grass, [7.3; 2], 0.002).len();
    assert!((700..900).contains(&count), "{count}");
}

#[test]
fn a_kind_that_avoids_another_loses_just_the_places_that_are_too_near() {
    let (land, rocks) = (plain(), ScatterRule::new("rock").with_density(0.03));
    let trees = places(&land, &oaks(), [-10.0; 2], 320.0);
    let is_clear = |rock: &Place| trees.iter().all(|tree| distance(tree.point, rock.point) >= 2.5);
    let all = places(&land, &rocks, [0.0; 2], 300.0);
    let expected = Vec::from_iter(all.iter().copied().filter(is_clear));
    assert!((all.len() / 2..all.len() * 3 / 4).contains(&expected.len()));

    let felled =
        land.settings().clone().with_removed(Vec::from_iter(trees.iter().map(|tree| tree.id)));
    let apart = rocks.clone().with_avoid(&oaks(), 2.5);
    for land in [land, Land::new(&felled).unwrap()] {
        assert_eq!(places(&land, &apart, [0.0; 2], 300.0), expected);
    }
    for (rule, cause) in [
        (rocks.clone().with_avoid(&oaks(), f32::NAN), "`avoid.distance` is NaN"),
        (rocks.clone().with_avoid(&rocks, 1.0), "set `spacing`"),
    ] {
        assert!(rule.validate().unwrap_err().to_string().contains(cause));
    }
}

#[test]
fn thinned_places_are_those_of_the_lowest_ranks() {
    use fractal_terrain::internal::{InnerLand, SharedHeights};

    let (land, rule) = (highlands(), ScatterRule::new("oak").with_spacing(4.0).with_cover(0.6));
    let (all, rule) = (places(&land, &rule, COAST, 400.0), std::sync::Arc::new(rule));
    for rank in [0.004, 0.25, 0.9] {
        let area = [COAST, COAST.map(|at| at + 400.0)];
        let mut work = land.places_up_to(
            &rule,
            &LayerSet::default(),
            area,
            rank,
            &SharedHeights::new(&land, area).into(),
        );
        let mut context = std::task::Context::from_waker(std::task::Waker::noop());
        let mut thinned = loop {
            if let std::task::Poll::Ready(places) = work.as_mut().poll(&mut context) {
                break places.unwrap();
            }
        };
        let wanted = Vec::from_iter(all.iter().filter(|place| place.rank <= rank).copied());
        assert!(wanted.len() > 3 && thinned.len() < wanted.len() * 11 / 10 + 2);
        thinned.retain(|place| place.rank <= rank);
        thinned.sort_by_key(|place| place.id);
        assert_eq!(thinned, wanted);
    }
}
