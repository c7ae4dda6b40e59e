//! Random actions that must cost a game nothing: neither an edit, nor a component on a plant.

use std::collections::BTreeMap;

use bevy::{
    camera::visibility::RenderLayers, ecs::entity_disabling::Disabled, light::NotShadowCaster,
    math::DVec2, prelude::*,
};
use bevy_fractal_terrain::{PrepareGround, TerrainSettings, prelude::*};
use rand::{RngExt, seq::IndexedRandom};
use rand_pcg::Pcg64;
use tempfile::TempDir;

use super::support::{window::*, *};

const FILE: &str = "level.terrain.ron";
const SPACING: f32 = 2.0;

#[derive(Component)]
struct Bark;

struct Game {
    app: App,
    folder: TempDir,
    terrain: Entity,
    viewer: Entity,
    map_camera: Option<Entity>,
    /// The map point of each crater that was dug, in order.
    craters: Vec<DVec2>,
    felled: Vec<PlaceId>,
    /// The plants beside the viewer, which the game has marked.
    marked: BTreeMap<PlaceId, Entity>,
}

fn level() -> TerrainSettings {
    let hill = Edit::new([300.0; 2], 20.0, Brush::Raise(1.0));
    TerrainSettings::default()
        .with_endless(true)
        .with_spacing(SPACING)
        .with_height_scale(3.0)
        .with_edits([hill])
}

fn toggle<C: Component>(app: &mut App, entity: Entity, component: C) {
    let mut entity = app.world_mut().entity_mut(entity);
    _ = if entity.contains::<C>() { entity.remove::<C>() } else { entity.insert(component) };
}

impl Game {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        level().save(folder.path().join(FILE)).unwrap();
        let mut app = windowed_app(folder.path().to_str().unwrap(), physics::plugin);
        let preset = TerrainPreset(app.world().resource::<AssetServer>().load(FILE));
        let rocks =
            ScatterKind::new("rock", ScatterModel::BuiltIn(Species::Boulder)).with_near(50.0);
        let scatter = TerrainScatter::new([rocks
            .with_reach(150.0)
            .with_shape(bevy_fractal_terrain::ScatterShape::Ball { radius: 1.0 })]);
        let detail = TerrainDetail::default().with_view_distance(300.0).with_quality(0.25);
        let (terrain, viewer) = (app.spawn((preset, detail, scatter)), app.spawn(TerrainViewer));
        Self {
            app,
            folder,
            terrain,
            viewer,
            map_camera: None,
            craters: vec![],
            felled: vec![],
            marked: default(),
        }
    }

    fn get<C: Component<Mutability = bevy::ecs::component::Mutable>>(&mut self) -> Mut<'_, C> {
        self.app.world_mut().get_mut(self.terrain).unwrap()
    }

    fn dig(&mut self, random: &mut Pcg64) {
        let point = DVec2::new(random.random_range(0.0..256.0), random.random_range(0.0..256.0));
        let offset = (point - 128.0 - self.get::<TerrainOrigin>().0.as_dvec2()).as_vec2() * SPACING;
        let position = self.get::<Transform>().translation + vec3(offset.x, 99.0, offset.y);
        self.app.world_mut().trigger(EditTerrain::new(
            self.terrain,
            position,
            9.0,
            Brush::Lower(0.3),
        ));
        self.app.world_mut().flush();
        self.craters.push(point);
    }

    /// Moves the viewer along with the land.
    fn shift(&mut self, by: Vec3, is_origin: bool) {
        let moved = match is_origin {
            true => -self.get::<TerrainOrigin>().recenter(by, SPACING),
            false => {
                self.get::<Transform>().translation += by;
                by
            }
        };
        self.app.world_mut().get_mut::<Transform>(self.viewer).unwrap().translation += moved;
    }

    /// Saves the file in other colours, with or without what was done so far.
    fn save_file(&mut self, random: &mut Pcg64) {
        if self.app.status(self.terrain).land().is_none() {
            return;
        }
        let mut file = TerrainSettings::load(self.folder.path().join(FILE)).unwrap();
        if random.random() {
            file = self.get::<Terrain>().0.clone();
        }
        let colors = vec![[random.random(); 3]];
        file.with_layer_colors(colors.clone()).save(self.folder.path().join(FILE)).unwrap();
        self.app.world().resource::<AssetServer>().reload(FILE);
        self.dig(random);
        let terrain = self.terrain;
        self.app
            .run_until(|app| app.world().get::<Terrain>(terrain).unwrap().layer_colors == colors);
    }

    fn switch_map_camera(&mut self, half_width: f32) {
        if let Some(camera) = self.map_camera.take() {
            self.app.world_mut().despawn(camera);
            return;
        }
        let area = Rect::from_center_half_size(Vec2::ZERO, Vec2::splat(half_width));
        let lens = Projection::from(OrthographicProjection {
            area,
            ..OrthographicProjection::default_3d()
        });
        let above = Transform::from_xyz(0.0, 300.0, 0.0).looking_at(Vec3::ZERO, Vec3::Z);
        self.map_camera = Some(self.app.spawn((
            TerrainViewer,
            Camera::default(),
            lens,
            above,
            ChildOf(self.viewer),
        )));
    }

    fn act(&mut self, random: &mut Pcg64) {
        let (terrain, viewer) = (self.terrain, self.viewer);
        let step = vec3(random.random_range(-99.0..99.0), 0.0, random.random_range(-99.0..99.0));
        match random.random_range(0..20) {
            0..4 => self.dig(random),
            4 => self.shift(step, true),
            5 => self.shift(step, false),
            6 => self.save_file(random),
            7 => {
                if let Some((id, _)) = self.marked.pop_first() {
                    self.app.world_mut().trigger(RemoveScattered::new(terrain, id));
                    self.felled.push(id);
                }
            }
            8 => {
                let count = self.get::<Terrain>().edits.len();
                if self.app.status(terrain).land().is_some() {
                    self.app.world_mut().trigger(LayPath::new(terrain, [step, step + 9.0], 3.0));
                    self.get::<Terrain>().edits.truncate(count);
                }
            }
            9 => self.switch_map_camera(random.random_range(10.0..900.0)),
            10 => toggle(&mut self.app, terrain, RenderLayers::layer(1)),
            11 => toggle(&mut self.app, terrain, NotShadowCaster),
            12 => toggle(&mut self.app, terrain, TerrainMaterial::default()),
            13 => toggle(&mut self.app, terrain, Disabled),
            14 => toggle(&mut self.app, viewer, NeedsGround::default()),
            15 => toggle(&mut self.app, viewer, PrepareGround::default().with_radius(500.0)),
            16 => self.get::<TerrainDetail>().view_distance = random.random_range(10.0..400.0),
            17 => {
                let mut scatter = self.get::<TerrainScatter>();
                let species = *[Species::Boulder, Species::Bush].choose(random).unwrap();
                (scatter.solid, scatter.kinds[0].shadows) = random.random();
                scatter.kinds[0].forms[0].model = ScatterModel::BuiltIn(species);
                scatter.kinds[0].forms[0].reach = random.random_range(60.0..200.0);
            }
            _ => self.check(),
        }
    }

    fn check(&mut self) {
        self.app.world_mut().entity_mut(self.terrain).remove::<Disabled>();
        self.app.settle();
        let settings = self.app.land(self.terrain).settings().clone();
        assert_eq!(
            (settings.edits[0], settings.edits.len()),
            (level().edits[0], 1 + self.craters.len())
        );
        for (edit, &point) in settings.edits[1..].iter().zip(&self.craters) {
            assert!(point.distance(edit.center.into()) < 0.01, "{edit:?} is not at {point}");
        }
        assert!(settings.removed == self.felled && settings.paths.len() <= 1);

        let near = scatter::near(&mut self.app);
        for (id, entity) in &self.marked {
            assert!(
                near.get(id).is_some_and(|thing| thing.0 == *entity)
                    && self.app.world().get::<Bark>(*entity).is_some()
            );
        }
        assert!(self.felled.iter().all(|id| !near.contains_key(id)));
        let eye = self.app.world().get::<Transform>(self.viewer).unwrap().translation;
        for (id, (entity, _)) in
            near.into_iter().filter(|(_, (_, place))| place.translation.distance(eye) < 45.0)
        {
            self.app.world_mut().entity_mut(entity).insert(Bark);
            self.marked.insert(id, entity);
        }
    }
}

pub fn soak(seed: u64, actions: usize) {
    let (mut game, mut random) = (Game::new(), seeded(seed));
    for _ in 0..actions {
        game.act(&mut random);
        (0..random.random_range(0..3)).for_each(|_| game.app.update());
    }
    game.check();
    assert!(game.marked.len() + game.felled.len() > 30 && game.craters.len() > actions / 10);
    assert_eq!(game.app.heard().failed, []);
}
