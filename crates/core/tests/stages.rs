//! A changed setting redoes only the stages that follow it, and gives the same bits as a fresh start.

use std::{
    pin::pin,
    task::{Context, Poll, Waker},
};

use fractal_terrain::*;

/// The heights, and the count of pauses on the way to them, which measures the work.
fn make(settings: &TerrainSettings, earlier: Option<&Land>) -> (Land, Vec<f32>, usize) {
    let window = SampleWindow::new([0; 2], 257, 1).unwrap();
    let mut work = pin!(async {
        let draft = Land::draft_async(settings, earlier).await.unwrap();
        let _drafts = draft.prepare(window).await.unwrap();
        draft.finish_async(&Progress::default()).await.unwrap()
    });
    let mut pauses = 0;
    loop {
        match work.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(land) => return (land.clone(), land.heights(window), pauses),
            Poll::Pending => pauses += 1,
        }
    }
}

type Change = fn(&mut TerrainSettings);

/// Each change comes with whether it should find work that it can reuse.
fn check(start: TerrainSettings, changes: &[(bool, Change)]) {
    let (earlier, before, _) = make(&start, None);
    for (number, (reuses, change)) in changes.iter().enumerate() {
        let mut settings = start.clone();
        change(&mut settings);
        let ((_, fresh, all), (_, again, some)) =
            (make(&settings, None), make(&settings, Some(&earlier)));
        assert!(fresh == again && fresh != before, "change {number}");
        assert_eq!(some < all, *reuses, "change {number}: {some} pauses of {all}");
    }
}

#[test]
fn the_width_of_rivers_and_their_lakes_and_plains_keep_the_drainage() {
    let start = Preset::Highlands.settings().with_seed(3).with_feature_size(512);
    let rivers = Rivers::default().with_gully_size(1);
    check(
        start.clone().with_shaping(start.shaping.with_rivers(rivers)),
        &[
            (true, |settings| settings.shaping.rivers.as_mut().unwrap().width = 2.0),
            (true, |settings| settings.shaping.rivers.as_mut().unwrap().flood_plains = 1.0),
            (true, |settings| settings.shaping.rivers.as_mut().unwrap().lakes = 1.0),
            (false, |settings| settings.shaping.rivers.as_mut().unwrap().gully_size = 2),
            (false, |settings| settings.shaping.sea_level = Some(0.2)),
            (false, |settings| settings.roughness = 0.7),
        ],
    );
}

#[test]
fn what_comes_after_erosion_keeps_it() {
    let shaping = Shaping::default()
        .with_erosion(Erosion::default())
        .with_thermal(ThermalErosion::default())
        .with_sea_level(0.4);
    check(
        TerrainSettings::default().with_height_scale(60.0).with_shaping(shaping),
        &[
            (true, |settings| settings.shaping.terraces = Some(Terraces::default())),
            (true, |settings| settings.shaping.sea_depth = 0.3),
            (true, |settings| settings.shaping.thermal.as_mut().unwrap().passes += 5),
            (true, |settings| settings.height_scale = 200.0),
            (false, |settings| settings.shaping.smoothing = 1),
            (false, |settings| settings.seed += 1),
        ],
    );
}
