//! The egui panel.

mod brush;
mod colors;
mod context;
#[cfg(feature = "fs")]
mod files;
mod generator;
mod heightmap;
mod history;
mod input;
mod map;
mod map_painter;
mod plants;
mod pointer;
mod road;
mod sculpt;
mod shaping;
mod stamp;
mod sun;
mod tabs;
#[cfg(test)]
mod tests;
mod travel;
mod view;
mod widgets;
mod world;
mod world_map;

use bevy::{
    camera::{NormalizedRenderTarget, RenderTarget},
    ecs::{
        entity::{Entities, EntityHashMap},
        system::SystemParam,
    },
    prelude::*,
    window::PrimaryWindow,
};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass, PrimaryEguiContext, egui};
use fractal_terrain::{TerrainSettings, internal::InnerLayers};

pub use self::sun::PanelSun;
use self::{
    brush::BrushTool, generator::SeedField, heightmap::HeightmapControls, history::History,
    input::PanelInput, map::MapPicture, map_painter::MapPainter, plants::Plants, tabs::Tab,
    travel::Traveller, world_map::WorldMap,
};
use crate::{
    scatter::TerrainScatter,
    task::Workers,
    terrain::{GraphicsLevel, Terrain, TerrainDetail, TerrainStatus},
};

const WIDTH: f32 = 306.0;

/// A window of controls for every [`Terrain`]. It adds `EguiPlugin` if the game has none.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TerrainPanelPlugin {}

/// The panel's state.
#[derive(Resource, Clone, Debug)]
#[non_exhaustive]
pub struct TerrainPanel {
    /// Whether the panel shows. Default `true`.
    pub visible: bool,
    /// The key that hides and shows it. Default F1.
    pub toggle_key: Option<KeyCode>,
    /// The terrain that it controls. If this is none, it picks the first.
    pub selected: Option<Entity>,
}

impl Default for TerrainPanel {
    fn default() -> Self {
        Self { visible: true, toggle_key: Some(KeyCode::F1), selected: None }
    }
}

impl Plugin for TerrainPanelPlugin {
    fn build(&self, app: &mut App) {
        app.register_type::<PanelSun>()
            .init_resource::<TerrainPanel>()
            .init_resource::<Controls>()
            .add_plugins((
                context::plugin,
                input::plugin,
                #[cfg(feature = "fs")]
                files::plugin,
            ))
            .add_systems(EguiPrimaryContextPass, (show, sculpt::follow_mouse).chain());
    }

    fn finish(&self, app: &mut App) {
        context::add_egui_if_missing(app);
    }
}

/// What the controls remember about the selected terrain.
#[derive(Resource, Default)]
struct Controls {
    terrain: Option<Entity>,
    tab: Option<Tab>,
    seed: SeedField,
    graphics: GraphicsLevel,
    map: MapPicture,
    world_map: WorldMap,
    map_painter: MapPainter,
    heightmap: HeightmapControls,
    brush: BrushTool,
    /// Those of the terrains that are not selected.
    histories: EntityHashMap<History>,
    plants: Plants,
    /// The rotation of the light that has [`PanelSun`].
    sun: Option<Quat>,
    #[cfg(feature = "fs")]
    files: files::Files,
}

/// The settings that "Reset" goes back to: those that the terrain first showed.
#[derive(Component)]
struct FirstSettings(TerrainSettings);

impl Controls {
    /// Starts afresh on another terrain. Each keeps its history for as long as it exists.
    fn select(&mut self, terrain: Entity, exists: impl Fn(Entity) -> bool) {
        let Self { terrain: earlier, tab, brush, mut histories, .. } = std::mem::take(self);
        histories.extend(earlier.map(|earlier| (earlier, brush.history)));
        histories.retain(|&entity, _| exists(entity));
        self.brush.history = histories.remove(&terrain).unwrap_or_default();
        (self.terrain, self.tab, self.histories) = (Some(terrain), tab, histories);
    }

    #[cfg(feature = "fs")]
    fn history_of(&mut self, terrain: Entity) -> &mut History {
        match self.terrain == Some(terrain) {
            true => &mut self.brush.history,
            false => self.histories.entry(terrain).or_default(),
        }
    }

    fn ui(
        &mut self,
        ui: &mut egui::Ui,
        settings: &mut TerrainSettings,
        detail: &mut TerrainDetail,
        status: &TerrainStatus,
        first: Option<&TerrainSettings>,
        workers: &Workers,
    ) {
        let (edges, size, endless) = (settings.edges, settings.size, settings.endless);
        let painted = (!history::strokes_of(settings).is_empty()).then(|| settings.clone());
        let steps = self.brush.history.steps_done();
        generator::main_controls(ui, settings, &mut self.seed);
        settings.world.iter_mut().for_each(|world| world::main_controls(ui, world));
        ui.separator();
        ui.horizontal_top(|ui| {
            match status.land().filter(|land| land.settings().world.is_some()) {
                Some(land) => {
                    self.world_map.update(ui.ctx(), land, workers);
                    // The tab has a larger one.
                    if self.tab != Some(Tab::World) {
                        self.world_map.ui(ui, egui::Vec2::splat(map::SIDE), false);
                    }
                }
                None => self.map.ui(ui, status.land(), workers),
            }
            ui.vertical(|ui| {
                if let Some(chosen) = generator::preset_controls(ui, settings, first) {
                    self.brush.history.note_replacement(settings, &chosen);
                    *settings = chosen;
                }
                view::activity(ui, status);
            });
        });
        tabs::bar(ui, &mut self.tab, self.sun.is_some());
        // Messages come and go, so they are below the tabs, which must not move under the pointer.
        self.brush.offer_undo(ui, settings);
        self.heightmap.offer_smoothing(ui, settings, workers);
        #[cfg(feature = "fs")]
        self.files.follow_up(ui, settings, status.land());
        if let Some(error) = status.error() {
            ui.colored_label(ui.visuals().error_fg_color, error.to_string());
        }
        self.brush.available = self.tab == Some(Tab::Brush);
        if let Some(tab) = self.tab {
            ui.separator();
            let room = (ui.ctx().content_rect().bottom() - ui.cursor().top() - 12.0).max(120.0);
            egui::ScrollArea::vertical()
                .id_salt(tab as u8)
                .max_height(room)
                .min_scrolled_height(room)
                .auto_shrink([false, true])
                .show(ui, |ui| self.page(ui, tab, settings, detail, status));
        }
        #[cfg(feature = "fs")]
        if let Some(map) = self.files.take_stamp() {
            self.brush.stamp.choose(settings.add_stamp(&map));
            (self.tab, self.brush.tool) = (Some(Tab::Brush), Some(brush::Tool::Stamp));
        }
        if (edges, size, endless) != (settings.edges, settings.size, settings.endless) {
            generator::reconcile(settings);
        }
        // Several switches take a world away, and its strokes with it.
        if let Some(painted) =
            painted.filter(|_| settings.world.is_none() && self.brush.history.steps_done() == steps)
        {
            self.brush.history.note_replacement(&painted, settings);
        }
    }

    fn page(
        &mut self,
        ui: &mut egui::Ui,
        tab: Tab,
        settings: &mut TerrainSettings,
        detail: &mut TerrainDetail,
        status: &TerrainStatus,
    ) {
        match tab {
            Tab::World => world::controls(
                ui,
                settings,
                (&mut self.world_map, &mut self.map_painter),
                &mut self.brush.history,
            ),
            Tab::Map => {
                self.heightmap.ui(ui, settings);
                generator::map_controls(ui, settings);
            }
            Tab::Shaping => shaping::controls(ui, settings),
            Tab::Colours => colors::controls(ui, settings),
            Tab::Plants => plants::controls(ui, &mut self.plants, status.scatter_stats()),
            Tab::Brush => self.brush.ui(ui, settings, status.layers.own_count()),
            Tab::Detail => {
                view::controls(ui, &mut self.graphics, detail, settings.endless, status.stats())
            }
            Tab::Sun => self.sun.iter_mut().for_each(|rotation| sun::controls(ui, rotation)),
            #[cfg(feature = "fs")]
            Tab::Files => self.files.ui(ui, settings, status.land()),
        }
    }
}

/// The components that the controls change.
#[derive(SystemParam)]
struct Targets<'w, 's> {
    terrains: Query<
        'w,
        's,
        (
            Entity,
            Option<&'static Name>,
            &'static mut Terrain,
            &'static mut TerrainDetail,
            &'static TerrainStatus,
            Option<&'static FirstSettings>,
        ),
    >,
    scatters: Query<'w, 's, &'static mut TerrainScatter>,
    suns: Query<'w, 's, &'static mut Transform, With<PanelSun>>,
    traveller: Traveller<'w, 's>,
    graphics: Option<ResMut<'w, GraphicsLevel>>,
    workers: Option<Res<'w, Workers>>,
    entities: &'w Entities,
    commands: Commands<'w, 's>,
}

impl Targets<'_, '_> {
    fn note_first_settings(&mut self) {
        for (entity, .., status, first) in &self.terrains {
            if let (None, Some(land)) = (first, status.land()) {
                self.commands.entity(entity).try_insert(FirstSettings(land.settings().clone()));
            }
        }
    }

    fn names(&self) -> Vec<(Entity, String)> {
        let mut names = Vec::from_iter(self.terrains.iter().map(|(entity, name, ..)| {
            (entity, name.map_or_else(|| format!("Terrain {entity}"), Name::to_string))
        }));
        names.sort_by_key(|(entity, _)| entity.index_u32());
        names
    }

    /// The controls edit copies, which keeps change detection quiet while nothing changes.
    fn edit(&mut self, ui: &mut egui::Ui, selected: Entity, controls: &mut Controls) {
        let Ok((_, _, mut terrain, mut detail, status, first)) = self.terrains.get_mut(selected)
        else {
            return;
        };
        if controls.terrain != Some(selected) {
            controls.select(selected, |entity| self.entities.contains_spawned(entity));
        }
        let (mut settings, mut new_detail) = (terrain.0.clone(), *detail);
        let sun = self.suns.iter_mut().next();
        controls.sun = sun.as_ref().map(|sun| sun.rotation);
        let scatter = self.scatters.get_mut(selected).ok();
        let plants = scatter
            .as_ref()
            .map(|scatter| Plants { enabled: scatter.enabled, density: scatter.density });
        controls.plants = plants.unwrap_or_default();
        controls.graphics = self.graphics.as_deref().copied().unwrap_or_default();
        let workers = self.workers.as_deref().cloned().unwrap_or_default();
        controls.world_map.camera = self.traveller.on_map(status).unwrap_or_default();
        controls.ui(
            ui,
            &mut settings,
            &mut new_detail,
            status,
            first.map(|first| &first.0),
            &workers,
        );
        if let Some(point) = controls.world_map.destination.take() {
            self.traveller.go(status, point);
        }
        terrain.set_if_neq(Terrain(settings));
        detail.set_if_neq(new_detail);
        if let Some(graphics) = &mut self.graphics {
            graphics.set_if_neq(controls.graphics);
        }
        if controls.plants != plants.unwrap_or_default() {
            let Plants { enabled, density } = controls.plants;
            match scatter {
                Some(mut scatter) => (scatter.enabled, scatter.density) = (enabled, density),
                None => _ = self.commands.entity(selected).try_insert(TerrainScatter::default()),
            }
        }
        if let Some((sun, rotation)) = sun.zip(controls.sun) {
            sun.map_unchanged(|sun| &mut sun.rotation).set_if_neq(rotation);
        }
    }
}

fn show(
    mut contexts: EguiContexts,
    holder: Query<(Entity, &Camera, &RenderTarget), With<PrimaryEguiContext>>,
    primary_window: Query<Entity, With<PrimaryWindow>>,
    mut panel: ResMut<TerrainPanel>,
    mut controls: ResMut<Controls>,
    mut input: ResMut<PanelInput>,
    mut targets: Targets,
) {
    targets.note_first_settings();
    let names = targets.names();
    let selected = panel
        .selected
        .filter(|&entity| targets.terrains.contains(entity))
        .or(names.first().map(|named| named.0));
    let (Ok(context), Some(mut selected), true) = (contexts.ctx_mut(), selected, panel.visible)
    else {
        *input = default();
        controls.brush.available = false;
        return;
    };

    // The window may be folded away, and then its brush is too.
    controls.brush.available = false;
    // A panel that nobody can see takes no input.
    let seen_in = holder
        .single()
        .ok()
        .filter(|(_, camera, _)| camera.is_active)
        .map(|(camera, _, target)| (camera, target.normalize(primary_window.single().ok())));
    let window = egui::Window::new("Terrain")
        .enabled(seen_in.is_some())
        .id(egui::Id::new("bevy_fractal_terrain"))
        .default_pos([12.0, 12.0])
        .default_width(WIDTH)
        .resizable(false);

    let response = window.show(context, |ui| {
        ui.set_width(WIDTH);
        ui.spacing_mut().slider_width = 130.0;
        if names.len() > 1 {
            let choices: Vec<_> =
                names.iter().map(|(entity, name)| (*entity, name.as_str())).collect();
            widgets::choice(
                ui,
                "Terrain",
                "The terrain that these controls change.",
                &mut selected,
                &choices,
            );
        }
        targets.edit(ui, selected, &mut controls);
    });
    if panel.selected != Some(selected) {
        panel.selected = Some(selected);
    }
    match (response, seen_in) {
        (Some(panel), Some((camera, Some(NormalizedRenderTarget::Window(window))))) => {
            input.follow(context, &panel.response, camera, window.entity());
        }
        _ => *input = default(),
    }
    #[cfg(feature = "fs")]
    if let Some(request) = controls.files.take_request(selected) {
        targets.commands.trigger(request);
    }
}
