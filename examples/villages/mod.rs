//! Finds three sites by a river, levels them, and joins them by roads. The `level` example draws this, and a test drives over it.

use bevy::prelude::*;
use bevy_fractal_terrain::{Layer, TerrainGround, prelude::*, roads::*};

const RADIUS: f32 = 28.0;

/// A levelled site.
#[derive(Component)]
pub struct Village;

pub fn plugin(app: &mut App) {
    app.add_observer(found)
        .add_observer(|found: On<RouteFound>, mut commands: Commands| {
            commands.trigger(found.road())
        })
        .add_observer(|failed: On<RouteFailed>| warn!("{}", failed.error));
}

/// Whether the straight way between two places crosses a river, and no wider water.
fn crosses_river(ground: TerrainGround, [from, to]: [Vec3; 2]) -> bool {
    let steps = from.distance(to) as u32 / 2;
    let wet = Vec::from_iter(
        (0..steps).map(|step| ground.water(from.lerp(to, step as f32 / steps as f32)).is_some()),
    );
    let crossings = wet.windows(2).filter(|pair| pair[0] != pair[1]).count() / 2;
    crossings == 1 && (4..30).contains(&wet.iter().filter(|&&is_wet| is_wet).count())
}

/// Two on opposite banks, and the nearest other that a road can climb to.
fn choose_sites(ground: TerrainGround, near: Vec3, reach: f32) -> Result<Option<[Vec3; 3]>> {
    let rule = SiteRule::default().with_radius(RADIUS).with_spacing(250.0).with_near_water(150.0);
    let sites = ground.sites(&rule, Rect::from_center_half_size(near.xz(), Vec2::splat(reach)))?;
    let is_near = |a: Vec3, b: Vec3| a != b && a.distance(b) < 600.0 && (a.y - b.y).abs() < 25.0;
    let places = || sites.iter().map(|site| site.position);
    let pairs =
        places().flat_map(|a| places().filter(move |&b| is_near(a, b)).map(move |b| [a, b]));
    let third = |[a, b]: [Vec3; 2]| Some([a, b, places().find(|&c| c != a && is_near(b, c))?]);
    Ok(pairs.filter(|&pair| crosses_river(ground, pair)).find_map(third))
}

fn found(
    changed: On<GroundChanged>,
    ground: Ground,
    villages: Query<&Village>,
    mut commands: Commands,
) -> Result {
    let terrain = changed.entity;
    let Some(ground) = ground.of(terrain).filter(|_| villages.is_empty()) else { return Ok(()) };
    let start = ground.spawn_point(Vec3::ZERO).ok_or("the world has no land")?;
    let mut found =
        [1500.0, 3500.0, 7500.0].into_iter().map(|reach| choose_sites(ground, start, reach));
    let sites @ [a, b, c] =
        found.find_map(Result::transpose).ok_or("no river has room for villages")??;
    for site in sites {
        let level = Brush::Level { size: [1.6 * RADIUS; 2], turn: 0.0, height: site.y };
        let square = Brush::Paint { layer: Layer::Soil, strength: 1.0 };
        for (radius, brush) in [(14.0, level), (1.4 * RADIUS, Brush::ClearPlants), (11.0, square)] {
            commands.trigger(EditTerrain::new(terrain, site, radius, brush));
        }
        commands.spawn((Village, Transform::from_translation(site), Visibility::default()));
    }
    for [from, to] in [[a, b], [c, a]] {
        commands.trigger(FindRoute::new(terrain, from, to));
    }
    Ok(())
}
