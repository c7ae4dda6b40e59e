//! Holes, paths, paint, stamps and smoothing.

mod support;

use fractal_terrain::*;
use support::*;

struct Formula(fn(f32, f32) -> f32);

impl HeightSource for Formula {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        window
            .points()
            .zip(heights)
            .for_each(|([x, z], height)| *height = self.0(x as f32, z as f32));
    }
}

fn land(settings: &TerrainSettings) -> Land {
    Land::new(settings).unwrap()
}

fn window(origin: [i64; 2], side: u32, step: u32) -> SampleWindow {
    SampleWindow::new(origin, side, step).unwrap()
}

fn height(land: &Land, x: f64, z: f64) -> f64 {
    land.surface_at([x, z]).unwrap().height
}

fn flat() -> TerrainSettings {
    TerrainSettings::default()
        .with_endless(true)
        .with_height_scale(1.0)
        .with_source(Formula(|_, _| 0.0))
}

#[test]
fn an_edited_height_depends_on_its_point_alone() {
    for first in [-64, 1 << 40] {
        let settings = with_every_kind(
            TerrainSettings::default().with_endless(true),
            [first as f64 + 64.0; 2],
        );
        let whole = land(&settings).heights(window([first; 2], 129, 1));
        for (offset, side, step) in [(0, 17, 8), (32, 33, 2), (57, 19, 1), (70, 1, 1)] {
            let part = window([first + offset; 2], side, step);
            let expected =
                part.points().map(|[x, z]| whole[((z - first) * 129 + x - first) as usize]);
            assert!(land(&settings).heights(part).into_iter().eq(expected), "{offset} at {first}");
        }
    }
}

#[test]
fn building_up_and_undoing_mark_by_mark_gives_the_bits_of_a_fresh_start() {
    let mut all = with_every_kind(TerrainSettings::default().with_size(129), [64.0; 2]);
    all.edits.extend(
        (0..70).map(|n| Edit::new([60.0 + f64::from(n % 7), 70.0], 9.0, Brush::Smooth(0.3))),
    );
    let state = |land: &Land| {
        let patch = Patch::new(land, land.overview(129)).unwrap();
        (
            patch.vertices(land, CoarseNeighbors::default()),
            patch.triangles(CoarseNeighbors::default(), |index| index),
        )
    };
    let (mut current, count) = (land(&all.clone().with_edits([])), all.edits.len());
    for marks in (0..=count).chain((0..count).rev()) {
        let settings = all.clone().with_edits(&all.edits[..marks]);
        current = current.redraft(&settings).unwrap();
        let reached = state(&current);
        assert!(
            (marks > 13 && marks % 9 > 0) || reached == state(&land(&settings)),
            "after {marks}"
        );
    }
    let reseeded = all.clone().with_seed(5);
    assert!(
        state(&current.redraft(&all).unwrap().redraft(&reseeded).unwrap())
            == state(&land(&reseeded))
    );
}

#[test]
fn each_kind_is_saved_as_a_newer_version() {
    let all = with_every_kind(TerrainSettings::default(), [128.0; 2])
        .with_layer_colors([[0.1, 0.2, 0.3]]);
    assert_eq!(TerrainSettings::from_ron(all.to_ron().unwrap()).as_ref(), Ok(&all));
    assert_eq!(postcard::from_bytes(&postcard::to_allocvec(&all).unwrap()).as_ref(), Ok(&all));
    let alone = |brush: Brush| {
        TerrainSettings::default().with_edits([Edit::new([0.0; 2], 1.0, brush)]).to_ron().unwrap()
    };
    assert!(
        alone(Brush::Hole).contains("version: 2,")
            && alone(Brush::Paint { layer: Layer::Moss, strength: 1.0 }).contains("version: 3,")
            && alone(Brush::Raise(1.0)).contains("version: 1,")
    );
    assert!(
        TerrainSettings::default()
            .with_repeat_edits(true)
            .to_ron()
            .unwrap()
            .contains("version: 2,")
    );
    let code = all.to_rust("Terrain");
    assert!(
        code.contains("Brush::Paint { layer: Layer::Own(3), strength: 0.7 }")
            && code.contains("5.0).with_layer(Layer::Scree)")
    );
}

#[test]
fn a_hole_opens_the_mesh_the_query_and_rays_alike_and_a_fill_closes_it() {
    let hole = Edit::new([30.3, 33.6], 9.0, Brush::Hole);
    let settings = TerrainSettings::default().with_size(65).with_edits([hole]);
    let (open, whole) = (land(&settings), land(&settings.clone().with_edits([])));
    let kept = Patch::new(&open, open.overview(65))
        .unwrap()
        .triangles(CoarseNeighbors::default(), |index| index);
    let all = Patch::new(&whole, whole.overview(65))
        .unwrap()
        .triangles(CoarseNeighbors::default(), |index| index);
    for corners in all {
        let [x, z] = [corners.map(|index| index % 65), corners.map(|index| index / 65)]
            .map(|at| at.iter().sum::<usize>() as f64 / 3.0);
        let (is_there, away, ground) =
            (kept.contains(&corners), (x - 30.3).hypot(z - 33.6), height(&whole, x, z));
        assert!((away - 9.0).abs() < 0.1 || is_there == (away > 9.0));
        assert_eq!(open.surface_at([x, z]).is_some(), is_there);
        for side in [1.0, -1.0] {
            assert_eq!(
                open.cast_ray([x, ground + 9.0 * side, z], [0.0, -side, 0.0], 99.0).is_some(),
                is_there
            );
        }
    }
    let filled = land(&settings.with_edits([hole, Edit::new(hole.center, 9.0, Brush::Fill)]));
    assert!(
        whole
            .overview(64)
            .points()
            .all(|[x, z]| filled.surface_at([x as f64 * 0.97, z as f64 * 0.97]).is_some())
    );

    let valley = flat().with_source(Formula(|x, _| x.abs().min(20.0 - x)));
    let pierced = land(&valley.with_edits([Edit::new([4.0, 0.0], 3.0, Brush::Hole)]));
    assert_eq!(pierced.cast_ray([0.0, 4.5, 0.2], [1.0, 0.0, 0.0], 99.0).unwrap().distance, 15.5);
}

#[test]
fn two_points_make_a_ramp_that_is_level_across_and_leaves_the_rest_alone() {
    let (mut settings, before) = (TerrainSettings::default(), land(&TerrainSettings::default()));
    settings.add_path(TerrainPath::new([[40.0, -1.0, 100.0], [200.0, 1.0, 100.0]], 8.0), 6.0);
    let ramp = land(&settings);
    for x in (40..=200).map(f64::from) {
        assert!((96..=104).all(|z| (height(&ramp, x, z.into()) - (x - 120.0) / 80.0).abs() < 1e-5));
        assert!([90.0, 110.0].iter().all(|&z| height(&ramp, x, z) == height(&before, x, z)));
    }
}

#[test]
fn a_path_goes_smoothly_through_its_points_with_no_step_on_a_hairpin() {
    let points = [
        [0.0, 0.0, 0.0],
        [100.0, 6.0, 0.0],
        [110.0, 8.0, 12.0],
        [100.0, 10.0, 24.0],
        [0.0, 16.0, 24.0],
    ];
    let (mut settings, path) = (flat(), TerrainPath::new(points, 4.0));
    let line = path.line();
    assert!(points.iter().all(|point| {
        line.iter()
            .any(|at| at[0] == point[0] && at[2] == point[2] && (at[1] - point[1]).abs() < 0.2)
    }));
    let headings = Vec::from_iter(
        line.windows(2).map(|pair| (pair[1][2] - pair[0][2]).atan2(pair[1][0] - pair[0][0])),
    );
    assert!(headings.windows(2).all(|pair| (pair[1] - pair[0]).cos() > 0.9));
    settings.add_path(path, 30.0);
    let road = land(&settings);
    assert!(line.iter().all(|&[x, level, z]| (height(&road, x, z) - level).abs() < 0.05));
    let heights = road.heights(window([-40, -40], 200, 1));
    assert!((0..199 * 200).all(|index| (heights[index] - heights[index + 200]).abs() < 2.5));
}

#[test]
fn a_stamp_is_moved_turned_and_scaled_and_a_site_is_level() {
    let mut settings = flat().with_source(Formula(|_, _| 1.0));
    let map = settings.add_stamp(&pyramid());
    assert_eq!((settings.add_stamp(&pyramid()), settings.stamps.len()), (map, 1));
    let stamped = |turn: f32, base: Option<f32>| {
        let brush = Brush::Stamp { map, size: [80.0, 40.0], turn, height: 8.0, base };
        land(&settings.clone().with_edits([Edit::new([500.0, -300.0], 4.0, brush)]))
    };
    let (plain, turned) = (stamped(0.0, None), stamped(std::f32::consts::FRAC_PI_2, None));
    assert_eq!(
        [(500.0, -300.0), (540.0, -300.0), (500.0, -280.0)].map(|(x, z)| height(&plain, x, z)),
        [9.0, 1.0, 1.0]
    );
    assert!(height(&plain, 530.0, -300.0) > height(&plain, 470.0, -300.0) + 2.0);
    assert!((height(&turned, 500.0, -330.0) - height(&plain, 530.0, -300.0)).abs() < 1e-4);
    assert_eq!(height(&stamped(0.0, Some(-20.0)), 500.0, -300.0), -12.0);

    let site =
        Edit::new([100.0; 2], 5.0, Brush::Level { size: [20.0, 6.0], turn: 0.0, height: 0.25 });
    let (site, wild) =
        (land(&TerrainSettings::default().with_edits([site])), land(&TerrainSettings::default()));
    assert!(
        site.heights(SampleWindow::new([90, 97], (21, 7), 1).unwrap())
            .iter()
            .all(|&height| height == 0.25)
    );
    assert_eq!(height(&site, 100.0, 108.0), height(&wild, 100.0, 108.0));
}

#[test]
fn smoothing_takes_out_bumps_and_keeps_a_slope() {
    let smoothed = |source: Formula, marks: usize| {
        land(&flat().with_source(source).with_edits(vec![
            Edit::new(
                [3.3, -2.0],
                20.0,
                Brush::Smooth(0.5)
            );
            marks
        ]))
    };
    let slope = smoothed(Formula(|x, z| 0.5 * x - 0.25 * z), 2000);
    assert!(
        (-20..20)
            .all(|x| (height(&slope, x.into(), 1.0) - (0.5 * f64::from(x) - 0.25)).abs() < 1e-3)
    );
    let bumps = |marks: usize| {
        let land = smoothed(Formula(|x, z| (0.9 * x).sin() * (0.7 * z).cos()), marks);
        land.heights(window([-3, -8], 13, 1))
            .into_iter()
            .fold(0.0, |most: f32, height| most.max(height.abs()))
    };
    assert!(
        bumps(0) > 0.9 && bumps(1) < 0.65 && bumps(20) < 0.05,
        "{} and {}",
        bumps(1),
        bumps(20)
    );
}

#[test]
fn paint_shows_in_the_query_the_vertices_and_the_pictures_until_it_is_rubbed_out() {
    let paint =
        |layer: Layer, x: f64| Edit::new([x, 32.0], 8.0, Brush::Paint { layer, strength: 1.0 });
    let bare = flat().with_palette(Palette::Meadow).with_layer_colors([[1.0, 0.0, 0.0]]);
    let mut settings = bare.clone().with_edits([
        paint(Layer::Sand, 16.0),
        paint(Layer::Snow, 16.0),
        paint(Layer::Own(0), 48.0),
    ]);
    let (painted, area) = (land(&settings), window([0, 0], 65, 1));
    let layers = |x: f64| painted.layers_at([x, 32.0], &LayerSet::default()).unwrap();
    assert_eq!(
        [16.0, 32.0, 48.0].map(|x| layers(x).main()),
        [Layer::Snow, Layer::Grass, Layer::Own(0)]
    );
    assert!((0..64).all(|x| {
        (layers(f64::from(x) + 0.3).iter().map(|(_, share)| share).sum::<f32>() - 1.0).abs() < 1e-5
    }));
    let colors = |land: &Land| {
        Patch::new(land, area).unwrap().vertices(land, CoarseNeighbors::default()).colors
    };
    assert!(
        colors(&painted)[32 * 65 + 48]
            .iter()
            .zip([1.0, 0.0, 0.0, 1.0])
            .all(|(found, red)| (found - red).abs() < 1e-6)
    );
    let pixel = |kind: PictureKind, x: usize| {
        Picture::new(&painted, kind, area).unwrap().rgba[4 * (32 * 65 + x)..][..4].to_vec()
    };
    assert_eq!(
        [pixel(PictureKind::Color, 48), pixel(PictureKind::Splat, 16)],
        [[255, 0, 0, 255], [0, 0, 0, 255]]
    );
    settings.edits.push(Edit::new([32.0; 2], 60.0, Brush::Unpaint(1.0)));
    assert!(colors(&land(&settings)) == colors(&land(&bare)));
}

#[test]
fn nothing_grows_on_a_road_over_a_hole_in_a_clearing_or_on_the_wrong_paint() {
    let (bare, rule) = (
        flat().with_palette(Palette::Meadow),
        ScatterRule::new("reed").with_density(1.0).with_layers([Layer::Grass]),
    );
    let spots = |settings: &TerrainSettings| {
        let places =
            land(settings).places_in(&rule, &LayerSet::default(), [-40.0; 2], [40.0; 2]).unwrap();
        Vec::from_iter(places.into_iter().map(|place| place.point))
    };
    let all = spots(&bare);
    let mark = |brush: Brush| Edit::new([0.0; 2], 10.0, brush);
    for (brush, radius) in [
        (Brush::Hole, 9.9),
        (Brush::ClearPlants, 9.9),
        (Brush::Paint { layer: Layer::Rock, strength: 1.0 }, 7.0),
    ] {
        let left = spots(&bare.clone().with_edits([mark(brush)]));
        let beyond = |spots: &[[f64; 2]], radius: f64| {
            spots.iter().filter(|[x, z]| x.hypot(*z) > radius).count()
        };
        assert!(
            beyond(&left, radius) == left.len() && beyond(&left, 12.0) == beyond(&all, 12.0),
            "{brush:?}"
        );
    }
    assert_eq!(
        spots(&bare.clone().with_edits([mark(Brush::ClearPlants), mark(Brush::RestorePlants)])),
        all
    );
    for clears in [true, false] {
        let mut settings = bare.clone();
        settings.add_path(
            TerrainPath::new([[-50.0, 0.0, 0.0], [50.0, 0.0, 0.0]], 6.0).with_clears_plants(clears),
            2.0,
        );
        assert_eq!(spots(&settings).iter().all(|[_, z]| z.abs() > 3.0), clears);
    }
}

#[test]
fn edits_repeat_with_a_wrapped_map_if_asked_to() {
    let wrapped =
        TerrainSettings::default().with_size(129).with_edges(Edges::Wrap).with_endless(true);
    let once = with_every_kind(wrapped, [1.0, 126.0]);
    let tiles = |settings: &TerrainSettings| {
        [[0, 0], [128, -256], [-128 << 20, 128]].map(|origin| {
            let land = land(settings);
            let patch = Patch::new(&land, window(origin, 129, 1)).unwrap();
            (
                patch.vertices(&land, CoarseNeighbors::default()),
                patch.triangles(CoarseNeighbors::default(), |index| index),
            )
        })
    };
    let ([edited, bare, _], [first, second, third]) =
        (tiles(&once), tiles(&once.clone().with_repeat_edits(true)));
    assert!(edited != bare && first != bare && first == second && first == third);
    assert!((0..129).all(|k| first.0.positions[129 * k][1] == first.0.positions[129 * k + 128][1]));
}

#[test]
fn bad_edits_are_refused_with_their_cause_and_line() {
    let refusal = |text: &str| TerrainSettings::from_ron(text).unwrap_err().to_string();
    let mark = |brush: &str| {
        refusal(&format!(
            "(\nedits: [\n(center: (0, 0), radius: 4, brush: Hole),\n(center: (0, 0), radius: 4, brush: {brush})])"
        ))
    };
    for (brush, cause) in [
        ("Smooth(NaN)", "a strength from 0 to 1"),
        ("Path(0)", "a place in `paths`"),
        ("Stamp(map: 0, size: (1, 1), turn: 0, height: 1, base: None)", "a place in `stamps`"),
        ("Level(size: (0, 1), turn: 0, height: 1)", "a size above 0"),
        ("Paint(layer: Own(10), strength: 1)", "numbered below 10"),
    ] {
        assert!(
            mark(brush).starts_with("line 4: `edits`") && mark(brush).contains(cause),
            "{}",
            mark(brush)
        );
    }
    for (path, cause) in [
        ("points: [(0, 0, 0)], width: 1", "from 2 to 10000 long"),
        ("points: [(0, NaN, 0), (1, 0, 0)], width: 1", "within ±1e9"),
        ("points: [(0, 0, 0), (1e9, 0, 0)], width: 1", "lay it in parts"),
        ("points: [(0, 0, 0), (1, 0, 0)], width: 0", "from 0.1 to 4096"),
    ] {
        assert!(refusal(&format!("(paths: [({path})])")).contains(cause), "{cause}");
    }
    assert!(
        refusal(
            "(edges: Wrap, repeat_edits: true, edits: [(center: (0, 0), radius: 900, brush: Hole)])"
        )
        .contains("`repeat_edits`")
    );
    let mut dot = flat();
    dot.add_path(TerrainPath::new([[5.0, 2.0, 5.0]; 3], 4.0), 1.0);
    assert_eq!(height(&land(&dot), 5.0, 6.0), 2.0);
}

#[test]
fn the_walkable_triangles_leave_out_cliffs_deep_water_and_holes() {
    let settings = TerrainSettings::default()
        .with_size(129)
        .with_height_scale(12.0)
        .with_shaping(Shaping::default().with_sea_level(0.4));
    let land = land(&settings.with_edits([Edit::new([64.0; 2], 10.0, Brush::Hole)]));
    let walkable = land.walkable(Walker::default(), [-9.0; 2], [500.0; 2]).unwrap();
    let middles = walkable.triangles.iter().map(|corners| {
        [0, 2].map(|axis| corners.iter().map(|&k| walkable.vertices[k as usize][axis]).sum::<f64>())
    });
    let found: std::collections::HashSet<_> = middles.map(|sum| sum.map(|at| at as i64)).collect();
    assert!((2000..28_000).contains(&found.len()));
    for thirds in
        (0..2 * 128 * 128).map(|k| [k / 2 % 128, k / 256].map(|cell| 3 * cell + 1 + k % 2))
    {
        let point = thirds.map(|at| at as f64 / 3.0);
        let slope = land.surface_at(point).map_or(90.0, |ground| {
            (12.0 * ground.gradient[0].hypot(ground.gradient[1])).atan().to_degrees()
        });
        let depth = land.water_at(point).map_or(0.0, |water| 12.0 * water.depth);
        assert!(
            if found.contains(&thirds) {
                slope < 35.01 && depth <= 0.5
            } else {
                slope > 34.99 || depth > 0.0
            },
            "{point:?}"
        );
    }
    assert!(land.walkable(Walker::default().with_step(3), [0.0; 2], [9.0; 2]).is_err());
    assert!(
        Land::new(&flat())
            .unwrap()
            .walkable(Walker::default(), [0.0; 2], [1e4; 2])
            .unwrap_err()
            .to_string()
            .contains("in parts")
    );
}

#[test]
fn a_path_that_cannot_be_laid_is_its_own_line() {
    for points in [vec![], vec![[0.0; 3], [f64::INFINITY; 3]], vec![[0.0; 3], [1e15; 3]]] {
        assert_eq!(TerrainPath::new(points.clone(), 4.0).line(), points);
    }
}
