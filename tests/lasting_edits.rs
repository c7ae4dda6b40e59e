//! An edit lands where it was aimed and stays, whatever else happens to its terrain.

mod support;

use bevy::{ecs::entity_disabling::Disabled, math::I64Vec2, prelude::*};
use bevy_fractal_terrain::{
    Heightmap, OpenTerrainFile, PresetAsset, TerrainPath, TerrainSettings, prelude::*,
};
use support::{window::*, *};
use tempfile::TempDir;

/// A game with a folder of presets.
struct Game {
    app: App,
    folder: TempDir,
}

impl Game {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { app: windowed_app(folder.path().to_str().unwrap(), |_| {}), folder }
    }

    fn preset(&mut self, name: &str, settings: &TerrainSettings) -> TerrainPreset {
        let name = format!("{name}.terrain.ron");
        settings.save(self.folder.path().join(&name)).unwrap();
        TerrainPreset(self.app.world().resource::<AssetServer>().load(name))
    }

    /// Saves the terrain's file again, with a new roughness to tell when that has loaded.
    fn save(&mut self, terrain: Entity, settings: &TerrainSettings) {
        let roughness = self.settings(terrain).roughness + 0.01;
        let path =
            self.app.world().get::<TerrainPreset>(terrain).unwrap().0.path().unwrap().clone();
        let server = self.app.world().resource::<AssetServer>().clone();
        self.app.run_until(|_| server.get_path_id(&path).is_some_and(|id| server.is_loaded(id)));
        settings
            .clone()
            .with_roughness(roughness)
            .save(self.folder.path().join(path.path()))
            .unwrap();
        server.reload(path);
        self.app
            .run_until(|app| app.world().get::<Terrain>(terrain).unwrap().roughness == roughness);
        self.app.settle();
    }

    fn settings(&self, terrain: Entity) -> TerrainSettings {
        self.app.world().get::<Terrain>(terrain).unwrap().0.clone()
    }

    fn dig(&mut self, terrain: Entity, at: Vec3) {
        self.app.world_mut().trigger(EditTerrain::new(terrain, at, 8.0, Brush::Lower(4.0)));
    }

    /// Where the middle of each round mark is in the world.
    fn marks(&self, terrain: Entity) -> Vec<IVec2> {
        let (land, status) = (self.app.land(terrain), self.app.status(terrain));
        let place =
            |Edit { center: [x, z], .. }: &Edit| status.world_from_map([*x, 0.0, *z].into());
        land.settings()
            .edits
            .iter()
            .map(|edit| place(edit).unwrap().xz().round().as_ivec2())
            .collect()
    }
}

fn level() -> TerrainSettings {
    let hill = Edit::new([10.0, 10.0], 5.0, Brush::Raise(1.0));
    TerrainSettings::default()
        .with_size(65)
        .with_spacing(2.0)
        .with_edits([hill])
        .with_removed([PlaceId(1)])
}

const HILL: IVec2 = IVec2::splat(-44);

fn road(z: f64) -> TerrainPath {
    TerrainPath::new([[0.0, 0.0, z], [40.0, 0.0, z]], 3.0)
}

fn stamp(height: f32) -> Heightmap {
    Heightmap::new(2, vec![0.0, 0.0, 0.0, height]).unwrap()
}

#[test]
fn what_was_done_in_play_stays_on_top_of_a_file_that_changes() {
    let mut game = Game::new();
    let preset = game.preset("level", &level());
    let terrain = game.app.spawn(preset.clone());
    game.app.settle();
    (0..2).for_each(|_| game.dig(terrain, Vec3::ZERO));
    game.app.world_mut().trigger(RemoveScattered::new(terrain, PlaceId(2)));

    game.save(terrain, &level().with_palette(Palette::Desert));
    assert_eq!(game.marks(terrain), [HILL, IVec2::ZERO, IVec2::ZERO]);
    assert_eq!(game.settings(terrain).removed, [PlaceId(1), PlaceId(2)]);
    assert_eq!(game.settings(terrain).surface.palette, Palette::Desert);

    // The file takes in one of the two craters, and loses its hill and its felled tree.
    let crater = game.settings(terrain).edits[1];
    game.save(terrain, &level().with_edits([crater]).with_removed([]));
    assert_eq!(
        (game.marks(terrain), game.settings(terrain).removed),
        (vec![IVec2::ZERO; 2], vec![PlaceId(2)])
    );

    let whole = game.settings(terrain);
    game.save(terrain, &whole);
    game.app.world_mut().entity_mut(terrain).insert(preset);
    game.app.settle();
    assert_eq!(
        (game.settings(terrain).edits, game.settings(terrain).removed),
        (whole.edits, whole.removed)
    );
}

#[test]
fn roads_and_stamps_keep_their_shapes_when_the_file_takes_their_numbers() {
    let mut game = Game::new();
    let mut file = level().with_edits([]);
    file.add_path(road(1.0), 2.0);
    let preset = game.preset("level", &file);
    let terrain = game.app.spawn(preset);
    game.app.settle();
    let stamped = |map| {
        Edit::new(
            [9.0; 2],
            1.0,
            Brush::Stamp { map, size: [9.0; 2], turn: 0.0, height: 1.0, base: None },
        )
    };
    game.app.change(terrain, |terrain| {
        terrain.paths[0] = road(2.0);
        terrain.add_path(road(3.0), 2.0);
        terrain.stamps = vec![stamp(1.0), stamp(2.0)];
        terrain.edits.push(stamped(1));
    });
    file.add_path(road(4.0), 2.0);
    file.add_stamp(&stamp(3.0));
    for _ in 0..2 {
        game.save(terrain, &file);
        let merged = game.settings(terrain);
        assert_eq!(
            (merged.paths, merged.stamps),
            ([2.0, 4.0, 3.0].map(road).into(), [3.0, 1.0, 2.0].map(stamp).into())
        );
        let laid = [0, 1, 2].map(|number| Edit::new([0.0; 2], 2.0, Brush::Path(number)));
        assert_eq!(merged.edits, [&laid[..], &[stamped(2)]].concat());
    }
}

#[test]
fn a_save_that_is_restored_before_its_file_has_loaded_is_kept() {
    let crater = Edit::new([32.0; 2], 4.0, Brush::Lower(1.0));
    for saved in [vec![crater], vec![level().edits[0], crater]] {
        let mut game = Game::new();
        let (restored, preset) =
            (Terrain::default().with_edits(saved.clone()), game.preset("level", &level()));
        let [together, first, later, playing] = [
            game.app.spawn((preset.clone(), restored.clone())),
            game.app.spawn(restored.clone()),
            game.app.spawn(preset.clone()),
            game.app.spawn(Terrain::default().with_size(9).with_edits([Edit::new(
                [1.0; 2],
                1.0,
                Brush::Hole,
            )])),
        ];
        game.app.world_mut().entity_mut(first).insert(preset.clone());
        game.app.change(later, |terrain| terrain.edits = saved);
        game.app.settle();
        game.app.world_mut().entity_mut(playing).insert((preset, restored));
        game.app.settle();
        for terrain in [together, first, later, playing] {
            assert_eq!(game.marks(terrain), [HILL, IVec2::ZERO]);
        }
    }
}

#[test]
fn a_loaded_scene_still_tells_the_files_edits_from_its_own() {
    let mut game = Game::new();
    let preset = game.preset("level", &level());
    let terrain = game.app.spawn(preset);
    game.app.settle();
    game.dig(terrain, Vec3::ZERO);
    let text = scene::save(game.app.world(), &[terrain]);
    game.app = windowed_app(game.folder.path().to_str().unwrap(), |_| {});
    let loaded = scene::load(game.app.world_mut(), &text)[&terrain];
    game.app.settle();
    assert_eq!(game.marks(loaded), [HILL, IVec2::ZERO]);
    game.save(loaded, &level().with_edits([]));
    assert_eq!(game.marks(loaded), [IVec2::ZERO]);
}

#[test]
fn another_file_starts_clean_but_for_what_comes_after_it_is_given() {
    let gives: [fn(&mut App, Entity, Handle<PresetAsset>); 2] = [
        |app, terrain, file| _ = app.world_mut().entity_mut(terrain).insert(TerrainPreset(file)),
        |app, terrain, file| app.world_mut().get_mut::<TerrainPreset>(terrain).unwrap().0 = file,
    ];
    for give in gives {
        let mut game = Game::new();
        let preset = game.preset("first", &level());
        let terrain = game.app.spawn(preset);
        game.app.settle();
        game.dig(terrain, Vec3::ZERO);
        let next = game.preset("next", &TerrainSettings::default().with_size(33).with_spacing(5.0));
        give(&mut game.app, terrain, next.0);
        game.dig(terrain, Vec3::X * 30.0);
        game.app.settle();
        assert_eq!(
            (game.marks(terrain), game.settings(terrain).removed),
            (vec![ivec2(30, 0)], vec![])
        );
    }
}

#[test]
fn edits_that_come_before_the_land_wait_in_order_and_are_saved_meanwhile() {
    let mut game = Game::new();
    let preset = game.preset("level", &level().with_stamps([stamp(1.0)]));
    let moved = Transform::from_xyz(10.0, 0.0, 0.0);
    let terrains = [
        game.app.spawn((preset, moved)),
        game.app.spawn((Terrain(level()), moved, Disabled)),
        game.app.spawn((Terrain::default(), moved)),
    ];
    game.app
        .world_mut()
        .trigger(OpenTerrainFile::new(terrains[2], game.folder.path().join("level.terrain.ron")));
    game.app.world_mut().flush();
    for terrain in terrains {
        let map = game.app.world_mut().get_mut::<Terrain>(terrain).unwrap().add_stamp(&stamp(2.0));
        let brush = Brush::Stamp { map, size: [9.0; 2], turn: 0.0, height: 1.0, base: None };
        game.dig(terrain, Vec3::X * 20.0);
        game.app.world_mut().trigger(LayPath::new(terrain, [Vec3::ZERO, Vec3::Z * 9.0], 3.0));
        game.app.world_mut().trigger(EditTerrain::new(terrain, Vec3::Z * 30.0, 2.0, brush));
    }
    game.app.world_mut().flush();
    let text = scene::save(game.app.world(), &terrains[..1]);
    let loaded = scene::load(game.app.world_mut(), &text)[&terrains[0]];
    game.app.world_mut().entity_mut(terrains[1]).remove::<Disabled>();
    game.app.run_until(|app| app.world().get::<Terrain>(terrains[2]).unwrap().spacing == 2.0);
    game.app.settle();
    for terrain in terrains.into_iter().chain([loaded]) {
        let (marks, settings) = (game.marks(terrain), game.settings(terrain));
        assert_eq!(
            [marks[0], marks[1], marks[3]],
            [HILL + ivec2(10, 0), ivec2(20, 0), ivec2(0, 30)]
        );
        assert_eq!((marks.len(), settings.paths[0].points[0]), (4, [27.0, 0.0, 32.0]));
        let Brush::Stamp { map, .. } = settings.edits[3].brush else { panic!("it came last") };
        assert_eq!(settings.stamps[map as usize], stamp(2.0));
    }
    assert_eq!(game.app.heard().failed, []);
}

#[test]
fn an_edit_lands_at_its_position_whatever_else_happens_in_its_frame() {
    let changes: [fn(EntityWorldMut); 4] = [
        |mut terrain| _ = terrain.insert(TerrainOrigin(I64Vec2::new(7, -3))),
        |mut terrain| {
            _ = terrain.insert(Transform::from_xyz(9.0, 0.0, 4.0).with_scale(Vec3::splat(2.0)))
        },
        |mut terrain| terrain.get_mut::<Terrain>().unwrap().spacing = 3.0,
        |mut terrain| terrain.get_mut::<Terrain>().unwrap().size = 129.into(),
    ];
    for change in changes {
        let mut game = Game::new();
        let terrain = game.app.spawn(Terrain(level().with_edits([])));
        game.app.settle();
        change(game.app.world_mut().entity_mut(terrain));
        game.dig(terrain, vec3(12.0, 0.0, 6.0));
        game.app.settle();
        assert_eq!(game.marks(terrain), [ivec2(12, 6)]);
    }
}

#[test]
fn a_point_from_a_query_keeps_its_ground_through_a_shift_in_the_same_frame() {
    let mut game = Game::new();
    let terrain = game.app.spawn(Terrain(level().with_edits([])));
    game.app.settle();
    game.app.world_mut().entity_mut(terrain).insert(TerrainOrigin(I64Vec2::new(7, 0)));
    let hit = game
        .app
        .ground(|ground| ground.cast_ray(Ray3d::new(vec3(12.0, 99.0, 6.0), Dir3::NEG_Y), 999.0));
    game.dig(terrain, hit.unwrap().position);
    game.app.settle();
    assert_eq!(game.marks(terrain), [ivec2(12 - 14, 6)]);
}

#[test]
fn laying_a_road_and_popping_it_does_not_grow_the_save() {
    let mut game = Game::new();
    let mut settings = level().with_paths([road(1.0)]);
    settings.add_path(road(2.0), 2.0);
    let terrain = game.app.spawn(Terrain(settings));
    game.app.settle();
    for width in (0..100).map(|_| 4.0).chain([f32::NAN]) {
        game.app.world_mut().trigger(LayPath::new(terrain, [Vec3::ZERO, Vec3::X * 9.0], width));
        game.app.change(terrain, |terrain| terrain.edits.truncate(2));
    }
    let settings = game.settings(terrain);
    assert_eq!((&settings.paths[..2], settings.paths.len()), (&[road(1.0), road(2.0)][..], 3));
    assert_eq!(TerrainSettings::from_ron(settings.to_ron().unwrap()), Ok(settings));
}
