//! Everything that defines a terrain. The panel, preset files and flags are views of this.

mod built_in;
mod map_detail;
mod place_id;
mod plant_mask;
mod rebase;
mod rust_code;
mod stored;
mod validate;

pub(crate) use self::stored::FormatVersion;
pub use self::{built_in::Preset, place_id::PlaceId, plant_mask::PlantMask, rebase::EditBase};
use crate::{
    builders::builders,
    edit::{Brush, Edit, Edits, TerrainPath},
    generator::{Edges, Generator, GeneratorParams, Interpolation, MapDetail, Start},
    limits::MAX_SIDE,
    sample::{CustomSource, HeightSource, Heightmap, MapFrame, MapSize},
    shaping::{Hydrography, Rivers, Shaping},
    surface::{Palette, Surface},
    world::WorldSettings,
};

/// Everything about one terrain. Equal settings give equal heights, bit for bit, in every release.
#[derive(Debug, PartialEq)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct TerrainSettings {
    #[cfg_attr(feature = "reflect", reflect(ignore, clone))]
    pub(crate) version: FormatVersion,
    /// Picks the landscape. Default 0.
    pub seed: u64,
    /// What each finer pass keeps of the displacement before it, in [0, 1]. Default 0.5.
    pub roughness: f32,
    /// Samples between the largest hills: a power of two. Default 64.
    pub feature_size: u32,
    /// Samples in a bounded map. Default 257x257. A [`Generator::Heightmap`] has its own size.
    pub size: MapSize,
    /// Whether the land goes on past [`size`](Self::size) in every direction. Default `false`.
    pub endless: bool,
    /// What happens at the map's border.
    pub edges: Edges,
    /// Where heights come from.
    pub generator: Generator,
    /// How diamond-square and midpoint displacement fill in between known points.
    pub interpolation: Interpolation,
    /// How much smoother low ground is than high ground, in [0, 1], for diamond-square and
    /// midpoint displacement. Default 0.
    pub calm_valleys: f32,
    /// The values that diamond-square and midpoint displacement start from.
    pub start: Start,
    /// World units between samples. Default 1.
    pub spacing: f32,
    /// World units for a height of 1. Generated heights lie within about ±1.5. Default 16.
    pub height_scale: f32,
    /// Changes to the generator's heights. By default there are none.
    pub shaping: Shaping,
    /// Colours. By default the land is grey.
    pub surface: Surface,
    /// Brush marks, paths and stamps, applied last and in order. Removing one undoes it exactly.
    pub edits: Vec<Edit>,
    /// Scattered instances that are gone, such as felled trees. Taking one off the list brings it back.
    // Scenes that the first release saved lack this field, and those below it.
    #[cfg_attr(feature = "reflect", reflect(default))]
    pub removed: Vec<PlaceId>,
    /// The lines that [`Brush::Path`] and [`Brush::Road`] edits lay. Changing one moves its road.
    #[cfg_attr(feature = "reflect", reflect(default))]
    pub paths: Vec<TerrainPath>,
    /// The heightmaps that [`Brush::Stamp`] edits put on the land.
    #[cfg_attr(feature = "reflect", reflect(default))]
    pub stamps: Vec<Heightmap>,
    /// Whether edits repeat with a map whose edges wrap. Default `false`.
    #[cfg_attr(feature = "reflect", reflect(default))]
    pub repeat_edits: bool,
    /// The sRGB colours of a game's own layers, where they are painted in vertex colours and
    /// pictures. One that has none is a grey.
    #[cfg_attr(feature = "reflect", reflect(default))]
    pub layer_colors: Vec<[f32; 3]>,
    /// Fine ground between the samples of a [`Generator::Heightmap`]; other generators ignore it.
    /// Map points and the spacing are then those of the finer samples. Default none.
    #[cfg_attr(feature = "reflect", reflect(default))]
    pub map_detail: Option<MapDetail>,
    /// Rivers and lakes that are found in the heights, which stay as they are but for the beds. Default none.
    #[cfg_attr(feature = "reflect", reflect(default))]
    pub hydrography: Option<Hydrography>,
    /// At most one for each kind of scattered instance. Default none.
    #[cfg_attr(feature = "reflect", reflect(default))]
    pub plant_masks: Vec<PlantMask>,
    /// A climate and biomes, which give the land their own ground in place of the palette's. They shape land with
    /// [rivers](Shaping::rivers), and leave land with [`hydrography`](Self::hydrography) as it is. Default none.
    #[cfg_attr(feature = "reflect", reflect(default))]
    pub world: Option<WorldSettings>,
}

impl Default for TerrainSettings {
    // A preset's missing fields take these values, so they can never change.
    fn default() -> Self {
        Self {
            version: FormatVersion,
            seed: 0,
            roughness: 0.5,
            feature_size: 64,
            size: 257.into(),
            endless: false,
            edges: Edges::default(),
            generator: Generator::default(),
            interpolation: Interpolation::default(),
            calm_valleys: 0.0,
            start: Start::default(),
            spacing: 1.0,
            height_scale: 16.0,
            shaping: Shaping::default(),
            surface: Surface::default(),
            edits: Vec::new(),
            removed: Vec::new(),
            paths: Vec::new(),
            stamps: Vec::new(),
            repeat_edits: false,
            layer_colors: Vec::new(),
            map_detail: None,
            hydrography: None,
            plant_masks: Vec::new(),
            world: None,
        }
    }
}

/// A long list gets spare room, or the first edit to a clone would copy it all again.
fn with_room<T: Copy>(list: &[T]) -> Vec<T> {
    let mut copy = Vec::with_capacity(list.len() + list.len() / 64);
    copy.extend_from_slice(list);
    copy
}

impl Clone for TerrainSettings {
    fn clone(&self) -> Self {
        Self {
            generator: self.generator.clone(),
            start: self.start.clone(),
            shaping: self.shaping.clone(),
            surface: self.surface.clone(),
            edits: with_room(&self.edits),
            removed: with_room(&self.removed),
            paths: self.paths.clone(),
            stamps: self.stamps.clone(),
            layer_colors: self.layer_colors.clone(),
            plant_masks: self.plant_masks.clone(),
            world: self.world.clone(),
            ..*self
        }
    }
}

builders!(TerrainSettings {
    with_seed => seed: u64,
    with_roughness => roughness: f32,
    with_feature_size => feature_size: u32,
    with_size => size: impl Into<MapSize>,
    with_endless => endless: bool,
    with_edges => edges: Edges,
    with_generator => generator: Generator,
    with_interpolation => interpolation: Interpolation,
    with_calm_valleys => calm_valleys: f32,
    with_start => start: Start,
    with_spacing => spacing: f32,
    with_height_scale => height_scale: f32,
    with_shaping => shaping: Shaping,
    with_surface => surface: Surface,
    with_edits => edits: impl Into<Vec<Edit>>,
    with_removed => removed: impl Into<Vec<PlaceId>>,
    with_paths => paths: impl Into<Vec<TerrainPath>>,
    with_stamps => stamps: impl Into<Vec<Heightmap>>,
    with_repeat_edits => repeat_edits: bool,
    with_layer_colors => layer_colors: impl Into<Vec<[f32; 3]>>,
    with_map_detail => map_detail: MapDetail,
    with_hydrography => hydrography: Hydrography,
    with_world => world: WorldSettings,
});

impl TerrainSettings {
    /// Sets the roughness from a Hurst exponent of 0 or more: `roughness = 2^-hurst`.
    #[must_use]
    pub fn with_hurst(self, hurst: f32) -> Self {
        self.with_roughness(libm::exp2f(-hurst))
    }

    /// Takes heights from a game's own source.
    #[must_use]
    pub fn with_source(self, source: impl HeightSource) -> Self {
        self.with_generator(Generator::Custom(CustomSource::new(source)))
    }

    /// Sets the palette of the [`surface`](Self::surface).
    #[must_use]
    pub fn with_palette(mut self, palette: Palette) -> Self {
        self.surface.palette = palette;
        self
    }

    /// Adds to [`plant_masks`](Self::plant_masks), in place of any for the same kind.
    #[must_use]
    pub fn with_plant_mask(mut self, mask: PlantMask) -> Self {
        match self.plant_masks.iter_mut().find(|known| known.kind() == mask.kind()) {
            Some(known) => *known = mask,
            None => self.plant_masks.push(mask),
        }
        self
    }

    /// Whether the land has rivers of either kind: [built](Shaping::rivers) or [found](Self::hydrography).
    pub fn has_rivers(&self) -> bool {
        self.shaping.rivers.is_some() || self.hydrography.is_some()
    }

    /// Switches [`hydrography`](Self::hydrography) on, with water to show it, and [built rivers](Shaping::rivers) off.
    pub fn add_hydrography(&mut self) {
        self.shaping.rivers = None;
        self.hydrography.get_or_insert_default();
        self.surface.water.get_or_insert_default();
    }

    /// Switches [rivers](Shaping::rivers) on, with a gully size that suits the scale, a sea and water
    /// if there are none, and the stages that cannot go with them off. It keeps rivers that are on.
    /// For a heightmap or a custom source, it does [`add_hydrography`](Self::add_hydrography) instead.
    pub fn add_rivers(&mut self) {
        if !self.generator.is_seeded() {
            return self.add_hydrography();
        }
        self.hydrography = None;
        let gully_size = 1 << ((self.steepness() / 22.0) as u32).clamp(1, 16).ilog2();
        let shaping = &mut self.shaping;
        if shaping.rivers.is_none() {
            shaping.rivers = Some(Rivers::default().with_gully_size(gully_size));
            (shaping.erosion, shaping.thermal, shaping.terraces, shaping.smoothing) =
                (None, None, None, 0);
            shaping.sea_level.get_or_insert(0.35);
            self.surface.water.get_or_insert_default();
        }
    }

    /// Makes the land a [`world`](Self::world), with the rivers and the sea that one needs, and returns its
    /// settings. It keeps a world that is there. Heights that are given, or have hydrography, stay and get no sea.
    pub fn add_world(&mut self) -> &mut WorldSettings {
        if self.hydrography.is_some() || !self.generator.is_seeded() {
            self.add_hydrography();
            let side = self.cells().into_iter().fold(128, u32::max).min(MAX_SIDE);
            return self.world.get_or_insert_with(|| {
                WorldSettings::default().with_biome_size(1 << (side.ilog2() - 1))
            });
        }
        self.add_rivers();
        self.shaping.sea_level.get_or_insert(0.35);
        let gully_size = self.shaping.rivers.map_or(1, |rivers| rivers.gully_size.clamp(1, 16));
        self.world.get_or_insert_with(|| WorldSettings::default().with_biome_size(512 * gully_size))
    }

    /// Adds one edit that lays a path, with soft shoulders this many samples wide.
    pub fn add_path(&mut self, path: TerrainPath, shoulder: f32) {
        self.edits.push(Edit::new([0.0; 2], shoulder, Brush::Path(self.paths.len() as u32)));
        self.paths.push(path);
    }

    /// Adds one edit that lays a path as a [road](Brush::Road), whose cuts and banks reach up to this many samples.
    pub fn add_road(&mut self, path: TerrainPath, shoulder: f32) {
        self.edits.push(Edit::new([0.0; 2], shoulder, Brush::Road(self.paths.len() as u32)));
        self.paths.push(path);
    }

    /// The number by which a [`Brush::Stamp`] names a heightmap. It is stored once, however often it is used.
    pub fn add_stamp(&mut self, map: &Heightmap) -> u32 {
        let known = self.stamps.iter().position(|stamp| stamp == map);
        known.unwrap_or_else(|| {
            self.stamps.push(map.clone());
            self.stamps.len() - 1
        }) as u32
    }

    /// The size in force: a heightmap's own with its detail, or else [`size`](Self::size).
    pub fn map_size(&self) -> MapSize {
        match &self.generator {
            Generator::Heightmap(map) => {
                self.map_detail.map_or(map.size(), |detail| detail.size_of(map.size()))
            }
            _ => self.size,
        }
    }

    /// Cells along x and z: one fewer than the samples, but for a wrapped map of size `2^n`, whose
    /// last cell leads back to its first sample.
    pub fn cells(&self) -> [u32; 2] {
        self.map_size().sides().map(|side| {
            if self.edges == Edges::Wrap && side.is_power_of_two() {
                side
            } else {
                side.saturating_sub(1)
            }
        })
    }

    /// Whether both describe the same heights before edits, so that one's erosion serves the other.
    pub fn same_relief(&self, other: &Self) -> bool {
        self.same_generator(other)
            && self.shaping == other.shaping
            && self.hydrography == other.hydrography
            && (self.hydrography.is_none()
                || self.world.is_none()
                || (self.spacing, self.height_scale) == (other.spacing, other.height_scale))
            && (self.shaping.thermal.is_none() || self.steepness() == other.steepness())
    }

    /// Whether both have the same heights before shaping.
    pub(crate) fn same_generator(&self, other: &Self) -> bool {
        self.same_outline(other) && self.roughness == other.roughness
    }

    /// The same, but that worlds may differ in their roughness, which moves no coast and no river.
    pub(crate) fn same_outline(&self, other: &Self) -> bool {
        // Listing every field makes a new one a compile error here.
        let Self {
            seed,
            roughness,
            feature_size,
            size,
            endless,
            edges,
            generator,
            interpolation,
            calm_valleys,
            start,
            shaping: _,
            hydrography: _,
            plant_masks: _,
            map_detail,
            world,
            version: _,
            spacing: _,
            height_scale: _,
            surface: _,
            edits: _,
            removed: _,
            paths: _,
            stamps: _,
            repeat_edits: _,
            layer_colors: _,
        } = self;
        let same_world = match (world, &other.world) {
            (Some(ours), Some(theirs)) => ours.same_shape(theirs),
            (ours, theirs) => ours == theirs && *roughness == other.roughness,
        };
        same_world
            && (seed, feature_size, size, endless, edges)
                == (&other.seed, &other.feature_size, &other.size, &other.endless, &other.edges)
            && (generator, interpolation, calm_valleys, start)
                == (&other.generator, &other.interpolation, &other.calm_valleys, &other.start)
            && *map_detail == other.map_detail
    }

    /// Whether both are equal but for their edits and what they have removed.
    pub fn same_but_for_edits(&self, other: &Self) -> bool {
        self.same_relief(other)
            && (self.spacing, self.height_scale, &self.surface, &self.layer_colors)
                == (other.spacing, other.height_scale, &other.surface, &other.layer_colors)
            && (&self.world, &self.plant_masks) == (&other.world, &other.plant_masks)
    }

    pub(crate) fn all_edits(&self) -> Edits<'_> {
        let period = (self.repeat_edits && self.edges == Edges::Wrap).then(|| self.cells());
        Edits {
            marks: &self.edits,
            paths: &self.paths,
            stamps: &self.stamps,
            period,
            steepness: self.steepness(),
        }
    }

    pub(crate) fn frame(&self) -> MapFrame {
        MapFrame::new(self.cells(), self.edges == Edges::Wrap)
    }

    pub(crate) fn generator_params(&self) -> GeneratorParams<'_> {
        GeneratorParams {
            generator: &self.generator,
            seed: self.seed,
            roughness: self.roughness,
            feature_size: self.feature_size,
            interpolation: self.interpolation,
            calm_valleys: self.calm_valleys,
            start: &self.start,
            edges: self.edges,
            cells: self.cells(),
            map_detail: self.map_detail,
        }
    }

    /// The slope of ground that rises by a height of 1 from one sample to the next.
    pub(crate) fn steepness(&self) -> f32 {
        self.height_scale / self.spacing
    }
}
