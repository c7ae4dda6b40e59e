//! An adapter with WebGL2's limits. It stalls after a full one in the same process, so it has its own.

mod support;

use bevy::{
    prelude::*,
    render::settings::{WgpuLimits, WgpuSettings, WgpuSettingsPriority},
};
use support::render::*;

#[test]
#[ignore = "needs a graphics adapter"]
fn it_draws_within_the_limits_of_webgl2() {
    let limits = WgpuLimits::downlevel_webgl2_defaults();
    let adapter = WgpuSettings { priority: WgpuSettingsPriority::WebGL2, limits, ..default() };
    let mut studio = Studio::on(adapter, |_| {});
    cast_shadows(&mut studio);
    let terrain = island(&mut studio);
    let picture = studio.picture();
    let land = picture.iter().filter(|[red, green, blue, _]| green > red.max(blue)).count();
    let sea = picture.iter().filter(|[red, green, blue, _]| blue > red.max(green)).count();
    assert!(!picture.iter().any(is_magenta) && land.min(sea) > SIDE * SIDE / 20, "{land}, {sea}");
    studio.app.world_mut().despawn(terrain);
    glade(&mut studio);
    assert!(hidden_sky(&studio.picture()) > 0.15);
}
