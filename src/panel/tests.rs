use egui_kittest::{
    Harness,
    kittest::{NodeT, Queryable},
};
use fractal_terrain::{Brush, Edit, Generator, Heightmap, Preset, Start};
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_pcg::Pcg64;

use super::{egui::accesskit::Role, *};

struct State {
    controls: Controls,
    settings: TerrainSettings,
    detail: TerrainDetail,
}

fn panel(settings: TerrainSettings, open: &[&str]) -> Harness<'static, State> {
    let first = settings.clone();
    let draw = move |ui: &mut egui::Ui, state: &mut State| {
        ui.set_width(WIDTH);
        let status = TerrainStatus { settled: true, ..default() };
        state.controls.ui(
            ui,
            &mut state.settings,
            &mut state.detail,
            &status,
            Some(&first),
            &Workers::Pool,
        );
    };
    bevy::tasks::AsyncComputeTaskPool::get_or_init(default);
    let mut state = State { controls: default(), settings, detail: default() };
    state.controls.files.typing = true;
    let mut harness = Harness::builder().with_size([420.0, 2400.0]).build_ui_state(draw, state);
    open.iter().for_each(|section| click(&mut harness, section));
    harness
}

fn click(harness: &mut Harness<State>, label: &str) {
    harness.get_by_label(label).click();
    harness.run_steps(3);
}

fn type_into(harness: &mut Harness<State>, label: &str, text: &str) {
    harness.get_by_role_and_label(Role::TextInput, label).focus();
    harness.step();
    harness.key_press_modifiers(egui::Modifiers::COMMAND, egui::Key::A);
    harness.event(egui::Event::Text(text.into()));
    harness.run_steps(2);
}

const PAGES: [&str; 9] =
    ["World", "Map", "Shaping", "Colours", "Gradient stops", "Plants", "Detail", "Files", "Brush"];

#[test]
fn showing_the_controls_changes_nothing() {
    let odd = TerrainSettings::default()
        .with_size((1000, 77))
        .with_feature_size(1 << 20)
        .with_height_scale(123_456.79)
        .with_roughness(0.123_456_7);
    for settings in Preset::ALL.iter().map(|preset| preset.settings()).chain([odd]) {
        let pages = PAGES.map(|page| {
            if settings.world.is_some() && page == "Gradient stops" { "alps" } else { page }
        });
        assert_eq!(panel(settings.clone(), &pages).state().settings, settings);
    }
}

#[test]
fn every_tab_of_every_preset_fits_720_lines() {
    /// The margins and the title of the window around the controls.
    const FRAME: f32 = 56.0;
    for preset in Preset::ALL {
        let mut harness = panel(preset.settings(), &[]);
        for &(tab, _) in tabs::TABS {
            (harness.state_mut().controls.tab, harness.state_mut().controls.sun) =
                (Some(tab), Some(default()));
            harness.run_steps(3);
            let controls = harness.query_all_by(|node| {
                matches!(node.role(), Role::Slider | Role::CheckBox | Role::Button | Role::Label)
            });
            let bottom = controls.map(|node| node.rect().bottom()).fold(0.0, f32::max);
            assert!((250.0..=720.0).contains(&(bottom + FRAME)), "{preset:?}, {tab:?}: {bottom}");
        }
    }
}

#[test]
fn a_slider_has_its_tooltip_until_it_is_dragged() {
    let mut harness = panel(default(), &[]);
    let handle = harness.get_by_role_and_label(Role::Slider, "Roughness").rect().center();
    let has_tooltip = |harness: &mut Harness<State>| {
        harness.run_steps(8);
        harness.query_by_label_contains("Low gives smooth hills").is_some()
    };
    harness.hover_at(handle);
    assert!(has_tooltip(&mut harness));
    harness.drag_at(handle);
    harness.hover_at(handle + egui::vec2(30.0, 0.0));
    assert!(!has_tooltip(&mut harness));
    assert!(harness.state().settings.roughness > 0.6);
}

#[test]
fn the_seed_takes_all_64_bits_and_ignores_other_text() {
    let mut harness = panel(default(), &[]);
    for text in ["18446744073709551557", "18446744073709551616", "-1"] {
        type_into(&mut harness, "Seed", text);
        assert_eq!(harness.state().settings.seed, 18_446_744_073_709_551_557);
    }
    click(&mut harness, "Random");
    assert!(![0, 18_446_744_073_709_551_557].contains(&harness.state().settings.seed));
    click(&mut harness, "Reset");
    assert_eq!(harness.state().settings, default());
}

#[test]
fn going_endless_switches_erosion_off_and_greys_it_out() {
    let harness = panel(Preset::Island.settings(), &["Map", "Endless", "Shaping"]);
    assert_eq!(
        (harness.state().settings.validate(), harness.state().settings.endless),
        (Ok(()), true)
    );
    assert!(harness.get_by_label("Erosion").accesskit_node().is_disabled());
}

#[test]
fn rivers_replace_erosion_and_are_greyed_out_where_they_cannot_work() {
    let mut harness = panel(Preset::Canyons.settings(), &["Shaping", "Rivers"]);
    let settings = &harness.state().settings;
    assert!(
        settings.validate().is_ok()
            && settings.shaping.rivers.is_some()
            && settings.surface.water.is_some()
    );
    assert!(
        ["Erosion", "Terraces"]
            .iter()
            .all(|label| harness.get_by_label(label).accesskit_node().is_disabled())
    );
    click(&mut harness, "Rivers");
    assert!(!harness.get_by_label("Erosion").accesskit_node().is_disabled());

    let stored = Generator::Heightmap(Heightmap::new(2, vec![0.0; 4]).unwrap());
    let harness = panel(TerrainSettings::default().with_generator(stored), &["Shaping"]);
    assert!(harness.get_by_label("Rivers").accesskit_node().is_disabled());
}

#[test]
fn no_run_of_clicks_makes_the_settings_invalid() {
    let mut random = Pcg64::seed_from_u64(1);
    let mut harness = panel(
        TerrainSettings::default()
            .with_size((193, 65))
            .with_start(Start::Corners([0.0, 1.0, 0.0, 1.0])),
        &["Colours", "Gradient stops"],
    );
    let mut changes = 0;
    for _ in 0..2500 {
        if !harness.ctx.any_popup_open() {
            let tabs = [
                Tab::Map,
                Tab::Map,
                Tab::Shaping,
                Tab::Shaping,
                Tab::Colours,
                Tab::Detail,
                Tab::Brush,
            ];
            harness.state_mut().controls.tab = tabs.choose(&mut random).copied();
            harness.step();
        }
        let is_control = |node: &egui_kittest::kittest::AccessKitNode| {
            matches!(node.role(), Role::Slider | Role::CheckBox | Role::ComboBox | Role::Button)
                && !node.label().is_some_and(|label| PAGES.contains(&&*label))
        };
        let areas: Vec<_> = harness.query_all_by(is_control).map(|node| node.rect()).collect();
        // An open list's entries come last, and would seldom be hit by chance.
        let listed = harness.ctx.any_popup_open() && random.random_bool(0.8);
        let area = *areas[if listed { areas.len() - 6 } else { 0 }..].choose(&mut random).unwrap();
        let pos =
            area.lerp_inside(egui::vec2(random.random_range(-0.2..1.2_f32).clamp(0.01, 0.99), 0.5));
        let before = harness.state().settings.clone();
        harness.event(egui::Event::PointerMoved(pos));
        for pressed in [true, false] {
            harness.event(egui::Event::PointerButton {
                pos,
                button: egui::PointerButton::Primary,
                pressed,
                modifiers: default(),
            });
        }
        harness.run_steps(2);
        assert_eq!(
            (harness.state().settings.validate(), harness.state().detail.validate()),
            (Ok(()), Ok(()))
        );
        changes += usize::from(harness.state().settings != before);
    }
    assert!(changes > 500, "{changes}");
}

#[test]
fn undo_redo_and_clear_restore_the_same_edits() {
    let edits = [1.0, 2.0].map(|amount| Edit::new([0.0; 2], 5.0, Brush::Raise(amount)));
    let mut harness = panel(TerrainSettings::default().with_edits(edits), &["Brush"]);
    for (button, left) in [("Undo", 1), ("Redo", 2), ("Clear", 0), ("Undo", 2)] {
        click(&mut harness, button);
        assert_eq!(harness.state().settings.edits, edits[..left]);
    }
}

#[test]
fn each_terrain_keeps_its_own_history() {
    let [first, second] = [1, 2].map(|index| Entity::from_raw_u32(index).unwrap());
    let edited = TerrainSettings::default().with_edits([Edit::new([0.0; 2], 5.0, Brush::Hole); 3]);
    let mut harness = panel(edited.clone(), &["Brush"]);
    harness.state_mut().controls.select(first, |_| true);
    click(&mut harness, "Clear");
    for (terrain, can_undo) in [(second, false), (first, true)] {
        harness.state_mut().controls.select(terrain, |_| true);
        harness.step();
        assert_eq!(harness.get_by_label("Undo").accesskit_node().is_disabled(), !can_undo);
    }
    click(&mut harness, "Undo");
    assert_eq!(harness.state().settings, edited);
}

#[test]
fn saving_asks_before_it_replaces_a_file() {
    bevy::tasks::IoTaskPool::get_or_init(default);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.terrain.ron");
    std::fs::write(&path, "earlier").unwrap();
    let mut harness = panel(Preset::Canyons.settings(), &["Files"]);
    type_into(&mut harness, "File", path.to_str().unwrap());
    click(&mut harness, "Save");
    click(&mut harness, "Cancel");
    assert_eq!(std::fs::read(&path).unwrap(), b"earlier");
    click(&mut harness, "Save");
    click(&mut harness, "Replace");
    while harness.query_by_label("Saving").is_some() {
        harness.step();
    }
    assert_eq!(TerrainSettings::load(&path), Ok(Preset::Canyons.settings()));
}

fn wait_for(harness: &mut Harness<State>, text: &str) {
    let deadline = std::time::Instant::now() + std::time::Duration::from_secs(60);
    while harness.query_by_label_contains(text).is_none() {
        assert!(std::time::Instant::now() < deadline, "never saw {text:?}");
        harness.step();
    }
}

#[test]
fn a_saved_heightmap_tells_its_range_and_opens_as_a_stamp_when_told_how() {
    bevy::tasks::IoTaskPool::get_or_init(default);
    let folder = tempfile::tempdir().unwrap();
    let map = Heightmap::new((3, 2), vec![10.0, 11.0, 12.0, 13.0, 14.0, 15.0]).unwrap();
    let settings = TerrainSettings::default().with_generator(Generator::Heightmap(map.clone()));
    let mut harness = panel(settings, &[]);
    wait_for(&mut harness, "has 6 levels");
    click(&mut harness, "Files");
    click(&mut harness, "How to read");
    type_into(&mut harness, "File", folder.path().join("small.r16").to_str().unwrap());
    click(&mut harness, "Save");
    wait_for(&mut harness, "the range 10,15");
    click(&mut harness, "Open as stamp");
    wait_for(&mut harness, "--size");
    type_into(&mut harness, "Size", "3 by 2");
    click(&mut harness, "Open as stamp");
    wait_for(&mut harness, "1024x512");
    type_into(&mut harness, "Size", "3x2");
    type_into(&mut harness, "Range", "10,15");
    click(&mut harness, "Open as stamp");
    wait_for(&mut harness, "click on the land");
    assert_eq!(harness.state().settings.stamps, [map]);
}

#[test]
fn a_stepped_map_is_offered_smoothing_and_fine_detail_keeps_its_width() {
    let ramp = (0..64 * 64).map(|index| (index % 64 / 8) as f32).collect();
    let stepped = Heightmap::new(64, ramp).unwrap();
    let settings = TerrainSettings::default().with_generator(Generator::Heightmap(stepped.clone()));
    let mut harness = panel(settings, &["Map"]);
    wait_for(&mut harness, "has 8 levels");
    click(&mut harness, "Smooth its terraces");
    while harness.query_by_label_contains("has 8 levels").is_some() {
        harness.step();
    }
    assert_eq!(harness.state().settings.generator, Generator::Heightmap(stepped.without_steps()));

    assert!(harness.get_by_label("Random").accesskit_node().is_disabled());
    click(&mut harness, "Fine detail");
    let settings = &harness.state().settings;
    assert_eq!((settings.cells(), settings.spacing), ([63 * 16; 2], 1.0 / 16.0));
    assert!(!harness.get_by_label("Random").accesskit_node().is_disabled());
}

#[test]
fn the_sun_turns_as_its_sliders_say() {
    let mut harness = panel(default(), &[]);
    harness.state_mut().controls.sun = Some(Quat::from_rotation_x(-0.5));
    harness.step();
    click(&mut harness, "Sun");
    assert_eq!(harness.state().controls.sun, Some(Quat::from_rotation_x(-0.5)));
    harness.get_by_role_and_label(Role::Slider, "Height").click();
    harness.run_steps(3);
    let to_sun = harness.state().controls.sun.unwrap() * Vec3::Z;
    assert!((to_sun.y.asin().to_degrees() - 44.5).abs() < 2.0 && to_sun.x.abs() < 1e-5, "{to_sun}");
}

#[test]
fn plants_have_a_switch_and_a_density() {
    let mut harness = panel(default(), &["Plants"]);
    assert!(harness.get_by_role_and_label(Role::Slider, "Density").accesskit_node().is_disabled());
    click(&mut harness, "Trees, grass and rocks");
    harness.get_by_role_and_label(Role::Slider, "Density").focus();
    harness.step();
    harness.key_press(egui::Key::ArrowRight);
    harness.run_steps(2);
    let Plants { enabled, density } = harness.state().controls.plants;
    assert!(enabled && density > 1.0);
}

#[test]
fn edits_that_a_preset_replaces_come_back_by_button_or_by_key() {
    let mut harness = panel(default(), &[]);
    let edited = TerrainSettings::default().with_edits([Edit::new([9.0; 2], 5.0, Brush::Hole)]);
    harness.state_mut().settings = edited.clone();
    click(&mut harness, "Reset");
    click(&mut harness, "Bring them back");
    assert_eq!(harness.state().settings, edited);
    let shift = egui::Modifiers::COMMAND | egui::Modifiers::SHIFT;
    for (keys, expected) in [(shift, default()), (egui::Modifiers::COMMAND, edited)] {
        harness.key_press_modifiers(keys, egui::Key::Z);
        harness.run_steps(2);
        assert_eq!(harness.state().settings, expected);
    }
    assert!(harness.query_by_label("Bring them back").is_none());
}

#[test]
fn a_click_on_the_map_or_on_a_biome_says_where_to_go() {
    let settings = Preset::World.settings();
    let land = fractal_terrain::Land::new(&settings).unwrap();
    let mut harness = panel(settings, &["World"]);
    let camera = bevy::math::dvec2(70_000.0, -9000.0);
    harness.state_mut().controls.world_map.camera.point = camera;
    click(&mut harness, "Map of biomes");
    assert!(
        harness.state_mut().controls.world_map.destination.take().unwrap().distance(camera) < 200.0
    );

    harness.get_by_label_contains("karst").click();
    harness.run_steps(2);
    let (context, map) = (harness.ctx.clone(), &mut harness.state_mut().controls.world_map);
    while map.destination.is_none() {
        map.update(&context, &land, &Workers::Pool);
        assert_eq!(map.message(), None);
    }
    assert_eq!(land.biomes_at(map.destination.unwrap().into()).unwrap().main().name, "karst");
}

fn drag_across_the_map(harness: &mut Harness<State>) {
    let map = harness.get_by_label("Map of biomes").rect();
    let at = |step: u8| map.center() + egui::vec2(10.0 * f32::from(step), 0.0);
    let button = |pos, pressed| egui::Event::PointerButton {
        pos,
        button: egui::PointerButton::Primary,
        pressed,
        modifiers: default(),
    };
    let moves = (1..=5).map(|step| egui::Event::PointerMoved(at(step)));
    for event in [egui::Event::PointerMoved(at(0)), button(at(0), true)]
        .into_iter()
        .chain(moves)
        .chain([button(at(5), false)])
    {
        harness.event(event);
        harness.step();
    }
    harness.step();
}

#[test]
fn a_drag_on_the_map_paints_one_stroke_that_is_never_lost() {
    use fractal_terrain::WorldBrush;

    let mut harness = panel(Preset::World.settings(), &["World", "✏ Paint", "Sea"]);
    drag_across_the_map(&mut harness);
    harness.get_by_label_contains("karst").click();
    harness.run_steps(2);
    click(&mut harness, "Map of biomes");
    let painted = harness.state().settings.clone();
    let [sea, karst] = history::strokes_of(&painted) else {
        panic!("{:?}", history::strokes_of(&painted))
    };
    assert!(
        sea.brush == WorldBrush::Sea
            && sea.points.len() == 6
            && sea.points[5][0] > sea.points[0][0] + 2.0 * f64::from(sea.radius)
    );
    assert!(karst.brush == WorldBrush::Biome("karst".into()) && karst.points.len() == 1);
    assert!(painted.validate().is_ok() && harness.state().controls.world_map.destination.is_none());
    assert!(harness.get_by_label("Clear").rect().bottom() + 56.0 <= 720.0);

    for (button, left) in [("Undo", 1), ("Redo", 2), ("Clear", 0), ("Undo", 2)] {
        click(&mut harness, button);
        assert_eq!(
            history::strokes_of(&harness.state().settings),
            &history::strokes_of(&painted)[..left]
        );
    }
    click(&mut harness, "✏ Paint");
    for _ in 0..2 {
        click(&mut harness, "Climate and biomes");
        click(&mut harness, "Bring them back");
        assert_eq!(harness.state().settings, painted);
    }
}

#[test]
fn a_heightmap_can_have_its_rivers_found_and_a_climate() {
    let stored = TerrainSettings::default()
        .with_generator(Generator::Heightmap(Heightmap::new(2, vec![0.0; 4]).unwrap()));
    let mut harness =
        panel(stored.clone(), &["Shaping", "Find rivers", "World", "Climate and biomes"]);
    let settings = &harness.state().settings;
    assert!(
        settings.validate().is_ok() && settings.hydrography.is_some() && settings.world.is_some()
    );
    assert_eq!((&settings.generator, settings.shaping.sea_level), (&stored.generator, None));
    click(&mut harness, "Shaping");
    click(&mut harness, "Find rivers");
    assert_eq!(harness.state().settings, stored);
}
