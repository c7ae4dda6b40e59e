//! Roads, routes and sites.

use fractal_terrain::{
    Brush, Edit, HeightRange, HeightSource, Land, Layer, Preset, Route, RouteRule, SampleWindow,
    SiteRule, TerrainError, TerrainPath, TerrainSettings, Walker,
};

struct Formula(fn(f32, f32) -> f32);

impl HeightSource for Formula {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        heights
            .iter_mut()
            .zip(window.points())
            .for_each(|(height, [x, z])| *height = self.0(x as f32, z as f32));
    }

    fn range(&self) -> HeightRange {
        HeightRange::new(-100.0, 100.0)
    }
}

/// Endless, with samples and heights in metres.
fn ground(formula: fn(f32, f32) -> f32) -> TerrainSettings {
    TerrainSettings::default()
        .with_endless(true)
        .with_height_scale(1.0)
        .with_source(Formula(formula))
}

fn with_roads(mut settings: TerrainSettings, roads: &[&[[f64; 3]]]) -> Land {
    for points in roads {
        settings.add_road(
            TerrainPath::new(*points, 5.0 / settings.spacing).with_layer(Layer::Soil),
            20.0 / settings.spacing,
        );
    }
    Land::new(&settings).unwrap()
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (a[0] - b[0]).hypot(a[2] - b[2])
}

/// The grade of each metre or so along a line of points, on the ground or a deck, some samples to one side.
fn grades(land: &Land, line: &[[f64; 3]], aside: f64) -> Vec<f64> {
    let [across, up] = [land.settings().spacing, land.settings().height_scale].map(f64::from);
    let mut points = Vec::new();
    for pair in line.windows(2) {
        let (length, [dx, dz]) =
            (distance(pair[0], pair[1]), [0, 2].map(|axis| pair[1][axis] - pair[0][axis]));
        let count = (length * across).ceil();
        for share in (0..count as u32).map(|part| f64::from(part) / count) {
            let at = [
                pair[0][0] + share * dx - aside * dz / length,
                pair[0][2] + share * dz + aside * dx / length,
            ];
            let deck =
                land.bridges_in(at, at).unwrap().iter().find_map(|bridge| bridge.height_at(at));
            points.push([at[0], deck.unwrap_or(land.surface_at(at).unwrap().height), at[1]]);
        }
    }
    points
        .windows(2)
        .map(|pair| (pair[1][1] - pair[0][1]) * up / (distance(pair[0], pair[1]) * across))
        .collect()
}

fn most(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).fold(0.0, f64::max)
}

fn sharpest_kink(grades: &[f64]) -> f64 {
    most(grades.windows(2).map(|pair| pair[1] - pair[0]))
}

#[test]
fn a_fork_leaves_the_main_road_level_and_is_smooth() {
    let main = [[-100.0, 0.0, 0.0], [100.0, 0.0, 0.0]];
    for degrees in [20.0_f64, 45.0, 90.0] {
        let (sine, cosine) = degrees.to_radians().sin_cos();
        let side = [[0.0; 3], [150.0 * cosine, 22.5, 150.0 * sine]];
        let land = with_roads(ground(|_, _| 0.0), &[&main, &side]);
        for aside in [-2.4, 0.0, 2.4] {
            assert!(most(grades(&land, &main, aside)) < 1e-4, "{degrees}");
            let grades = grades(&land, &side, aside);
            assert!(
                most(grades.clone()) < 0.21 && sharpest_kink(&grades) < 0.05,
                "{degrees}: {grades:.2?}"
            );
        }
        assert!((land.surface_at([side[1][0], side[1][2]]).unwrap().height - 22.5).abs() < 0.01);
    }
}

#[test]
fn a_crossing_keeps_both_roads_even_in_either_order() {
    let (steep, level) =
        ([[-100.0, -15.0, 0.0], [100.0, 15.0, 0.0]], [[0.0, 1.0, -100.0], [0.0, 1.0, 100.0]]);
    let land = with_roads(ground(|x, _| 0.15 * x), &[&steep, &level]);
    assert!(most(grades(&land, &steep, 2.0).iter().map(|grade| grade - 0.15)) < 1e-3);
    assert!(most(grades(&land, &level, 2.0)) < 0.05);
    let land = with_roads(ground(|x, _| 0.15 * x), &[&level, &steep]);
    let grades = grades(&land, &steep, 0.0);
    assert!(most(grades.clone()) < 0.2 && sharpest_kink(&grades) < 0.04, "{grades:.2?}");
}

#[test]
fn a_road_high_over_another_has_a_bridge() {
    let (low, high) = (
        [[-100.0, 0.0, 0.0], [100.0, 0.0, 0.0]],
        [[0.0, 0.0, -150.0], [0.0, 8.0, 0.0], [0.0, 0.0, 150.0]],
    );
    let land = with_roads(ground(|_, _| 0.0), &[&low, &high]);
    assert_eq!(land.bridges_in([0.0; 2], [0.0; 2]).unwrap().len(), 1);
    assert!((-50..50).all(|x| land.surface_at([x.into(), 1.0]).unwrap().height == 0.0));
}

#[test]
fn a_loop_has_no_corner() {
    // By symmetry, the ground at its seam is that at each other point.
    let ring = [
        [60.0, 2.0, 0.0],
        [0.0, 2.0, 60.0],
        [-60.0, 2.0, 0.0],
        [0.0, 2.0, -60.0],
        [60.0, 2.0, 0.0],
    ];
    let land = with_roads(ground(|_, _| 0.0), &[&ring]);
    let height = |x: f64, z: f64| land.surface_at([x, z]).unwrap().height;
    for (along, across) in (0..900).map(|k| (f64::from(45 + k % 30), f64::from(k / 30 - 15))) {
        assert!(
            (height(along, across) - height(-along, -across)).abs() < 0.01,
            "{along}, {across}"
        );
    }
    assert_eq!(height(59.0, 5.0), 2.0);
}

#[test]
fn a_road_that_is_narrower_than_a_cell_is_level_across() {
    let line = [[0.3, 0.0, 0.2], [40.0, 20.0, 13.0]];
    let land = with_roads(ground(|_, z| 3.0 * z).with_spacing(10.0), &[&line]);
    let even = 20.0 / (10.0 * distance(line[0], line[1]));
    for aside in [-0.25, 0.25] {
        assert!(most(grades(&land, &line, aside).iter().map(|grade| grade - even)) < 1e-4);
    }
}

#[test]
fn a_gorge_gets_a_bridge_that_can_be_walked_and_keeps_its_ground() {
    let settings = ground(|x, _| (x.abs() - 30.0).clamp(-20.0, 0.0));
    let line = [[-100.0, 0.0, -20.0], [100.0, 0.0, 20.0]];
    let land = with_roads(settings, &[&line]);
    let [bridge] = &land.bridges_in([-200.0; 2], [200.0; 2]).unwrap()[..] else { panic!() };
    assert_eq!((bridge.width, bridge.height, bridge.edit), (5.0, 20.0, 0));
    assert!(
        bridge.ends().iter().all(|end| (26.0..34.0).contains(&end[0].abs())),
        "{:?}",
        bridge.ends()
    );
    assert_eq!(land.surface_at([0.0; 2]).unwrap().height, -20.0);
    assert!(most(grades(&land, &line, 2.0)) < 1e-4);

    // From triangle to triangle across their edges, one side leads to the other.
    let walkable = land.walkable(Walker::default(), [-60.0; 2], [60.0; 2]).unwrap();
    let x = |triangle: &[u32; 3]| walkable.vertices[triangle[0] as usize][0];
    let (mut reached, mut left): (Vec<[u32; 3]>, Vec<_>) = walkable
        .triangles
        .iter()
        .filter(|triangle| x(triangle).abs() < 34.0)
        .partition(|triangle| x(triangle) < -32.0);
    let mut furthest = f64::MIN;
    while let Some(triangle) = reached.pop() {
        furthest = furthest.max(x(&triangle));
        reached.extend(left.extract_if(.., |other| {
            other.iter().filter(|corner| triangle.contains(corner)).count() == 2
        }));
    }
    assert!(furthest > 32.0, "{furthest}");
}

#[test]
fn roads_are_the_same_in_any_window_and_after_a_save() {
    let roads: [&[[f64; 3]]; 2] = [
        &[[10.0, 0.0, 20.0], [120.0, 0.5, 90.0], [240.0, -0.2, 60.0]],
        &[[100.0, 0.9, 10.0], [90.0, 0.0, 240.0]],
    ];
    let land = with_roads(TerrainSettings::default(), &roads);
    let text = land.settings().to_ron().unwrap();
    assert!(text.contains("version: 3"));
    let loaded = Land::new(&TerrainSettings::from_ron(&text).unwrap()).unwrap();
    let whole = land.heights(SampleWindow::new([0, 0], 257, 1).unwrap());
    for (origin, step) in [([88, 60], 1), ([0, 0], 8), ([100, 0], 2)] {
        let window = SampleWindow::new(origin, 33, step).unwrap();
        assert!(
            window.points().map(|[x, z]| whole[(z * 257 + x) as usize]).eq(loaded.heights(window))
        );
    }
    // A change under a road, or of the scale, gives what a fresh land has.
    let mut changed = land.settings().clone().with_height_scale(40.0);
    changed.edits.insert(0, Edit::new([120.0, 90.0], 30.0, Brush::Lower(2.0)));
    for settings in [land.settings().clone().with_height_scale(40.0), changed] {
        let [kept, fresh] = [land.redraft(&settings), Land::new(&settings)]
            .map(|land| land.unwrap().heights(SampleWindow::new([0, 0], 257, 1).unwrap()));
        assert!(kept == fresh);
    }
}

/// Checks what every route must keep to, and returns its length in metres.
fn checked(land: &Land, route: &Route, rule: &RouteRule) -> f64 {
    let [across, up] = [land.settings().spacing, land.settings().height_scale].map(f64::from);
    let points = route.points();
    let grade = most(
        points
            .windows(2)
            .map(|pair| (pair[1][1] - pair[0][1]) * up / (distance(pair[0], pair[1]) * across)),
    );
    let curvature = most(points.windows(3).map(|three| {
        let [a, b, c] = [three[0], three[1], three[2]];
        2.0 * ((b[0] - a[0]) * (c[2] - a[2]) - (b[2] - a[2]) * (c[0] - a[0]))
            / (distance(a, b) * distance(b, c) * distance(a, c) * across)
    }));
    assert!(
        grade <= rule.max_grade.into() && curvature * f64::from(rule.turning_radius) <= 1.0,
        "{grade}, {}",
        curvature.recip()
    );
    points.windows(2).map(|pair| distance(pair[0], pair[1]) * across).sum()
}

fn route(
    settings: &TerrainSettings,
    from: [f64; 2],
    to: [f64; 2],
    rule: &RouteRule,
) -> (Route, f64) {
    let land = Land::new(settings).unwrap();
    let route = land.route(from, to, rule).unwrap();
    let ends = [route.points()[0], *route.points().last().unwrap()];
    assert_eq!(ends.map(|end| [end[0], end[2]]), [from, to]);
    let length = checked(&land, &route, rule);
    (route, length)
}

#[test]
fn level_ground_is_crossed_in_a_straight_line() {
    for to in [[900.0, 170.0], [20.0, 9.0], [3.3, 1.2]] {
        let (_, length) = route(&ground(|_, _| 0.0), [3.3, 1.2], to, &RouteRule::default());
        assert!(length <= 1.005 * (to[0] - 3.3).hypot(to[1] - 1.2), "{length}");
    }
}

#[test]
fn a_steep_hillside_is_climbed_by_switchbacks_with_little_earth() {
    let rule = RouteRule::default();
    let (route, length) = route(&ground(|x, _| 0.3 * x), [0.0; 2], [600.0, 0.0], &rule);
    assert!((1500.0..2300.0).contains(&length), "{length}");
    let depths =
        Vec::from_iter(route.points().iter().map(|point| (point[1] - 0.3 * point[0]).abs()));
    assert!(depths.iter().sum::<f64>() < depths.len() as f64 && most(depths) < 7.0);
}

#[test]
fn a_games_own_cost_and_a_road_that_is_there_both_move_a_route() {
    let rule = RouteRule::default().with_cost(|[x, z]| {
        if (x - 500.0).abs() < 20.0 && z < 300.0 { f32::INFINITY } else { 0.0 }
    });
    let (fenced, _) = route(&ground(|_, _| 0.0), [0.0; 2], [1000.0, 0.0], &rule);
    assert!(
        fenced.points().iter().all(|point| (point[0] - 500.0).abs() >= 20.0 || point[2] >= 300.0)
    );

    let land = with_roads(ground(|_, _| 0.0), &[&[[-100.0, 0.0, 103.0], [2100.0, 0.0, 103.0]]]);
    let (shared, _) = route(land.settings(), [0.0; 2], [2000.0, 0.0], &RouteRule::default());
    assert!(
        shared
            .points()
            .iter()
            .all(|point| (point[0] - 1000.0).abs() > 500.0 || (point[2] - 103.0).abs() < 0.1)
    );
}

#[test]
fn a_route_keeps_to_the_middle_of_a_road_over_a_hill() {
    let hill = ground(|x, _| (20.0 - 0.05 * (x - 1000.0).abs()).max(0.0));
    let road = [[-100.0, 0.0], [600.0, 0.0], [1000.0, 20.0], [1400.0, 0.0], [2100.0, 0.0]]
        .map(|[x, height]| [x, height, 5.0]);
    let (shared, _) = route(
        with_roads(hill, &[&road]).settings(),
        [0.0; 2],
        [2000.0, 0.0],
        &RouteRule::default(),
    );
    assert!(
        shared
            .points()
            .iter()
            .all(|point| (point[0] - 1000.0).abs() > 800.0 || (point[2] - 5.0).abs() < 0.1)
    );
}

#[test]
fn a_route_that_cannot_be_found_says_why() {
    let reason =
        |settings: TerrainSettings, to: [f64; 2], rule: RouteRule| match Land::new(&settings)
            .unwrap()
            .route([9.0; 2], to, &rule)
        {
            Err(error @ (TerrainError::NoRoute(_) | TerrainError::Setting { .. })) => {
                error.to_string()
            }
            other => panic!("{other:?}"),
        };
    let mut strait = ground(|x, _| if (200.0..700.0).contains(&x) { -5.0 } else { 1.0 });
    strait.shaping.sea_level = Some(0.5);
    let any = RouteRule::default;
    for (reason, expected) in [
        (reason(strait.clone(), [900.0, 0.0], any()), "max_bridge"),
        (reason(strait.clone(), [400.0, 0.0], any()), "under water"),
        (
            reason(ground(|x, _| if x > 200.0 { 300.0 } else { 0.0 }), [400.0, 0.0], any()),
            "too steep",
        ),
        (reason(TerrainSettings::default(), [f64::NAN, 0.0], any()), "off the map"),
        (reason(strait.clone(), [1e9, 0.0], any()), "in parts"),
        (reason(strait, [90.0, 0.0], any().with_max_grade(f32::NAN)), "route.max_grade"),
    ] {
        assert!(reason.contains(expected), "{reason}");
    }
}

#[test]
fn routes_between_sites_in_a_world_can_be_driven_and_leave_its_water_alone() {
    let (rule, mut roads, mut bridges) = (RouteRule::default(), 0, 0);
    for seed in 1..5 {
        let mut settings = Preset::Highlands.settings().with_seed(seed);
        let bare = Land::new(&settings).unwrap();
        let [x, _, z] = bare.spawn_point([0.0; 2]).unwrap();
        let sites = bare
            .sites_in(&SiteRule::default(), [x - 900.0, z - 900.0], [x + 900.0, z + 900.0])
            .unwrap();
        let mut land = bare.clone();
        for pair in sites.windows(2).take(3) {
            let [from, to] = [0, 1].map(|end| [pair[end].position[0], pair[end].position[2]]);
            let Ok(route) = land.route(from, to, &rule) else { continue };
            checked(&land, &route, &rule);
            settings.add_road(route.path(), 10.0);
            land = land.redraft(&settings).unwrap();
        }
        roads += settings.paths.len();
        for line in settings.paths.iter().map(TerrainPath::line) {
            let grades = grades(&land, &line, 0.0);
            assert!(
                most(grades.clone()) < 0.2 && sharpest_kink(&grades) < 0.12,
                "{seed}: {}",
                most(grades)
            );
            for at in line
                .iter()
                .map(|point| [point[0].round(), point[2].round()])
                .filter(|&at| bare.water_at(at).is_some())
            {
                assert_eq!(land.water_at(at), bare.water_at(at), "{seed}: {at:?}");
            }
        }
        bridges += land.bridges_in([-1e6; 2], [1e6; 2]).unwrap().len();
    }
    assert!(roads >= 6 && bridges > 0, "{roads}, {bridges}");
}

#[test]
fn sites_meet_their_rule_whatever_the_area_and_the_edits() {
    let mut settings = Preset::Highlands.settings().with_seed(2);
    let (land, rule) = (
        Land::new(&settings).unwrap(),
        SiteRule::default().with_spacing(400.0).with_near_water(150.0),
    );
    let sites = land.sites_in(&rule, [-1000.0; 2], [1000.0; 2]).unwrap();
    assert!(sites.len() > 3 && sites.is_sorted_by_key(|site| site.slope));
    let sample = f64::from(settings.spacing);
    for site in &sites {
        let [x, height, z] = site.position;
        let within = |metres: f64| {
            let reach = (metres / sample) as i32;
            let disc = (-reach..=reach)
                .flat_map(move |j| (-reach..=reach).map(move |i| (i, j)))
                .filter(move |(i, j)| i * i + j * j <= reach * reach);
            disc.map(move |(i, j)| [x + f64::from(i), z + f64::from(j)])
        };
        assert!(
            within(30.0).all(|at| land.water_at(at).is_none())
                && within(154.0).any(|at| land.water_at(at).is_some())
        );
        let rises = within(30.0).map(|at| {
            (land.surface_at(at).unwrap().height - height) * f64::from(settings.height_scale)
        });
        assert!(most(rises) < 60.0 * 6_f64.to_radians().tan());
        assert!(sites.iter().all(
            |other| other == site || distance(other.position, site.position) * sample >= 400.0
        ));
        settings.edits.push(Edit::new([x, z], 50.0, Brush::Raise(1.0)));
    }
    let edited = land.redraft(&settings).unwrap();
    for site in &sites {
        assert_eq!(
            edited.best_site(&rule, [site.position[0] + 3.0, site.position[2]], 9.0).unwrap(),
            Some(*site)
        );
    }
    assert!(
        land.sites_in(&rule.with_biomes(["alps"]), [0.0; 2], [1.0; 2])
            .unwrap_err()
            .to_string()
            .contains("not a world")
    );
}

#[test]
fn a_spawn_point_is_dry_and_gentle_even_from_the_open_sea() {
    for seed in 0..5 {
        let land = Land::new(&Preset::World.settings().with_seed(seed)).unwrap();
        let [x, height, z] = land.spawn_point([0.0; 2]).unwrap();
        assert!(
            land.water_at([x, z]).is_none() && land.surface_at([x, z]).unwrap().height == height
        );
    }
    let holed = ground(|_, _| 0.0).with_edits(vec![Edit::new([0.0; 2], 30.0, Brush::Hole)]);
    let place = Land::new(&holed).unwrap().spawn_point([0.0; 2]).unwrap();
    assert!((30.0..40.0).contains(&distance(place, [0.0; 3])));
    assert_eq!(Land::new(&ground(|x, _| 2.0 * x)).unwrap().spawn_point([0.0; 2]), None);
}
