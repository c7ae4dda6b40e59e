//! What the player can do to the land, and travel.

use avian3d::prelude::*;
use bevy::{input::common_conditions::input_just_pressed, prelude::*};
use bevy_fractal_terrain::{Layer, PlaceOnGroundFailed, ScatterCollider, prelude::*, roads::*};

use super::{
    game::Notice,
    player::{HALF_HEIGHT, Player},
};

pub fn plugin(app: &mut App) {
    app.add_systems(
        Update,
        (
            dig.run_if(input_just_pressed(KeyCode::KeyE)),
            fell.run_if(input_just_pressed(KeyCode::KeyF)),
            order_road.run_if(input_just_pressed(KeyCode::KeyR)),
            travel.run_if(input_just_pressed(KeyCode::KeyT)),
        ),
    )
    .add_observer(build_road)
    .add_observer(|failed: On<RouteFailed>, mut notice: ResMut<Notice>| {
        notice.0 = failed.error.to_string();
    })
    .add_observer(|failed: On<PlaceOnGroundFailed>, mut notice: ResMut<Notice>| {
        notice.0 = failed.error.to_string();
    });
}

fn dig(player: Single<(&Player, &Transform)>, ground: Ground, mut commands: Commands) {
    let (player, pose) = *player;
    let Some(spot) = ground.at(pose.translation + 4.0 * player.forward()) else { return };
    let soil = Brush::Paint { layer: Layer::Soil, strength: 1.0 };
    for brush in [Brush::Lower(1.2), soil, Brush::ClearPlants] {
        commands.trigger(EditTerrain::new(spot.terrain, spot.position, 4.0, brush));
    }
}

fn fell(
    player: Single<(&Player, &Transform)>,
    space: SpatialQuery,
    plants: Query<(&ScatterCollider, &Position)>,
    assets: Res<AssetServer>,
    mut notice: ResMut<Notice>,
    mut commands: Commands,
) {
    let (player, pose) = *player;
    let reach = Collider::sphere(2.5);
    let near = space.shape_intersections(&reach, pose.translation, Quat::IDENTITY, &default());
    let mut near = near.into_iter().filter_map(|collider| plants.get(collider).ok());
    let Some((tree, foot)) = near.find(|(plant, _)| &*plant.kind != "boulder") else {
        notice.0 = "There is no tree within reach.".into();
        return;
    };
    commands.trigger(RemoveScattered::new(tree.terrain, tree.id));
    notice.0 = format!("Felled: {}.", tree.kind);

    let log = Cylinder::new(0.25, 5.0);
    commands.spawn((
        Mesh3d(assets.add(log.into())),
        MeshMaterial3d(assets.add(StandardMaterial::from(Color::srgb(0.3, 0.2, 0.12)))),
        Transform::from_translation(foot.0 + Vec3::Y * 3.5),
        (RigidBody::Dynamic, Collider::from(log), AngularDamping(1.0)),
        AngularVelocity(2.0 * Vec3::Y.cross(player.forward())),
        (NeedsGround::default(), ShiftWithOrigin),
    ));
}

fn order_road(
    player: Single<&Transform, With<Player>>,
    terrain: Single<Entity, With<Terrain>>,
    ground: Ground,
    mut notice: ResMut<Notice>,
    mut commands: Commands,
) -> Result {
    let (here, Some(land)) = (player.translation, ground.of(*terrain)) else { return Ok(()) };
    let around = Rect::from_center_half_size(here.xz(), Vec2::splat(1500.0));
    let sites = land.sites(&SiteRule::default(), around)?.into_iter().map(|site| site.position);
    let others = sites.filter(|site| site.distance(here) > 100.0);
    match others.min_by(|a, b| a.distance(here).total_cmp(&b.distance(here))) {
        Some(site) => {
            commands.trigger(FindRoute::new(*terrain, here, site));
            notice.0 = format!("Surveying a road to a site {:.0} m away…", site.distance(here));
        }
        None => notice.0 = "There is no site near here.".into(),
    }
    Ok(())
}

fn build_road(found: On<RouteFound>, mut notice: ResMut<Notice>, mut commands: Commands) {
    let Some(&site) = found.points.last() else { return };
    let square = Brush::Level { size: [30.0; 2], turn: 0.0, height: site.y };
    for (radius, brush) in [(10.0, square), (22.0, Brush::ClearPlants)] {
        commands.trigger(EditTerrain::new(found.entity, site, radius, brush));
    }
    commands.trigger(found.road());
    notice.0 = "The road is built.".into();
}

fn travel(
    player: Single<(Entity, &Transform), With<Player>>,
    terrain: Single<&Terrain>,
    ground: Ground,
    mut commands: Commands,
) {
    let (player, pose) = *player;
    let (Some(world), Some(here)) = (&terrain.world, ground.biomes(pose.translation)) else {
        return;
    };
    let mut onward = world.biomes.iter().cycle().skip_while(|biome| biome.name != here.main().name);
    if let Some(next) = onward.nth(1) {
        commands
            .entity(player)
            .insert(PlaceOnGround::in_biome(&next.name).with_height(HALF_HEIGHT));
    }
}
