//! One texture array for each terrain, which holds the baked surface of the chunks that are in view.
//!
//! Each pair of its layers is a page of 4x4 slots. A chunk's far tile takes one slot, and has mipmaps.
//! A near chunk has a near tile too, in the next slot. Colours are stored as their roots.
//!
//! | Tile | First layer | Second layer |
//! |---|---|---|
//! | far | the normal's x and z, concavity, the canopy's cover | the colour from afar; the share of rock, less that of a game's layers |
//! | near | the colour with no textures and no canopy; the height over fresh water | the two largest rules, and the first one's share |

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use bevy::{
    asset::RenderAssetUsages,
    ecs::entity::EntityHashMap,
    image::ImageSampler,
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureUsages},
};
use fractal_terrain::Land;

use super::{
    array_or_blank,
    state::MaterialState,
    surface_bake::{BakeBatch, BakeRequests, CACHE_FORMAT, PAGE_SLOTS, PAGE_TILES, TileBake},
    tile::{TILE_MIPMAPS, TILE_SIDE, TileKey, TileSource},
    uniforms::TerrainUniform,
};

/// WebGL2 promises 256 layers.
const MAX_PAGES: usize = 128;
/// How much more room is made than is needed, since growing bakes every tile again.
const HEADROOM: f32 = 1.25;
/// The most tiles that one frame bakes again only to advance their cross-fades.
const FADING_PER_FRAME: usize = 8;

pub(super) fn slots_for(is_near: bool) -> usize {
    1 + usize::from(is_near)
}

/// It is neither cloned nor saved.
#[derive(Component, Default)]
pub(super) struct SurfaceCache {
    image: Option<Handle<Image>>,
    /// The chunk in each slot.
    slots: Vec<Option<Entity>>,
    tiles: EntityHashMap<CachedTile>,
    /// The uniform and the version of the layers that the tiles were baked with.
    baked_with: Option<(Arc<TerrainUniform>, u32)>,
    /// The slots that the last frame needed. A camera that moves late may see more than was foreseen.
    last_needed: usize,
    frame: u64,
    /// The renderer sets it if it could not bake what it was asked to.
    failed: Arc<AtomicBool>,
}

type SeenChunk<'a> = (Entity, TileSource<'a>);

struct CachedTile {
    key: TileKey,
    slot: usize,
    fade_left: f32,
    last_seen: u64,
}

impl SurfaceCache {
    pub fn image(&self) -> Option<&Handle<Image>> {
        self.image.as_ref()
    }

    pub fn slot_of(&self, chunk: Entity) -> Option<usize> {
        self.tiles.get(&chunk).map(|tile| tile.slot)
    }

    /// It never shrinks, since a drag or a look at the sky would make it grow again at once.
    pub fn reserve(&mut self, slots: usize, images: &mut Assets<Image>) {
        let needed = slots.max(self.last_needed).min(MAX_PAGES * PAGE_SLOTS);
        if self.image.take_if(|image| !images.contains(&*image)).is_some() {
            self.clear(0);
        }
        if needed <= self.slots.len() {
            return;
        }
        let pages = ((needed as f32 * HEADROOM) as usize).div_ceil(PAGE_SLOTS).min(MAX_PAGES);
        // WebGL2 takes a multiple of six square layers for cube maps.
        let layers = 2 * pages as u32 + u32::from(pages.is_multiple_of(3));
        let side = PAGE_TILES * TILE_SIDE;
        let size = Extent3d { width: side, height: side, depth_or_array_layers: layers };
        let mut image = Image::new_uninit(
            size,
            TextureDimension::D2,
            CACHE_FORMAT,
            RenderAssetUsages::default(),
        );
        image.texture_descriptor.mip_level_count = TILE_MIPMAPS;
        image.texture_descriptor.usage |= TextureUsages::RENDER_ATTACHMENT;
        image.sampler = ImageSampler::linear();
        self.image = Some(images.add(image));
        self.clear(pages * PAGE_SLOTS);
    }

    fn clear(&mut self, slots: usize) {
        (self.slots, self.tiles) = (vec![None; slots], default());
    }

    fn evict(&mut self, chunk: Entity) {
        if let Some(tile) = self.tiles.remove(&chunk) {
            self.slots[tile.slot..][..slots_for(tile.key.is_near)].fill(None);
        }
    }

    /// Takes the run of slots that has been out of view for longest.
    fn allocate(&mut self, chunk: Entity, key: TileKey, fade_left: f32) -> Option<usize> {
        let count = slots_for(key.is_near);
        let last_seen =
            |owner: &Option<Entity>| owner.map_or(0, |owner| self.tiles[&owner].last_seen);
        let runs = self.slots.windows(count).map(|run| run.iter().map(last_seen).max());
        let (slot, _) = runs
            .enumerate()
            .filter(|&(_, seen)| seen < Some(self.frame))
            .min_by_key(|&(_, seen)| seen)?;
        for index in slot..slot + count {
            self.slots[index].into_iter().for_each(|owner| self.evict(owner));
            self.slots[index] = Some(chunk);
        }
        self.tiles.insert(chunk, CachedTile { key, slot, fade_left, last_seen: self.frame });
        Some(slot)
    }

    /// The chunks in view whose tiles must be baked in this frame.
    fn outdated<'a>(&mut self, seen: &[SeenChunk<'a>]) -> Vec<SeenChunk<'a>> {
        let (mut missing, mut fading) = (Vec::new(), Vec::new());
        for &(chunk, source) in seen {
            let serves = |tile: &&mut CachedTile| {
                tile.key == source.key && (source.fade_left > 0.0 || tile.fade_left == 0.0)
            };
            match self.tiles.get_mut(&chunk).filter(serves) {
                Some(tile) => {
                    tile.last_seen = self.frame;
                    let lag = (tile.fade_left - source.fade_left).abs();
                    fading.extend((lag > 0.0).then_some((lag, (chunk, source))));
                }
                None => missing.push((chunk, source)),
            }
        }
        // Ties go by place, since the order of the entities differs from run to run.
        let place = |(_, source): &SeenChunk| source.key.window.origin();
        fading.sort_by(|a, b| b.0.total_cmp(&a.0).then(place(&a.1).cmp(&place(&b.1))));
        missing.extend(fading.into_iter().take(FADING_PER_FRAME).map(|(_, chunk)| chunk));
        missing
    }

    /// Gives each chunk in view a tile, and returns the first slots of those that must be baked.
    fn assign<'a>(&mut self, seen: &[SeenChunk<'a>]) -> Vec<(usize, TileSource<'a>)> {
        self.frame += 1;
        self.last_needed = seen.iter().map(|(_, source)| slots_for(source.key.is_near)).sum();
        let mut outdated = self.outdated(seen);
        outdated.iter().for_each(|&(chunk, _)| self.evict(chunk));
        // Pairs of slots are the harder to find.
        outdated.sort_by_key(|(_, source)| !source.key.is_near);
        let bakes = Vec::from_iter(outdated.iter().filter_map(|&(chunk, source)| {
            Some((self.allocate(chunk, source.key, source.fade_left)?, source))
        }));
        // There is room, but not in pairs. An empty cache has no such gaps.
        if bakes.len() < outdated.len() && self.last_needed <= self.slots.len() {
            self.clear(self.slots.len());
            return self.assign(seen);
        }
        bakes
    }

    pub fn update(
        &mut self,
        seen: &[SeenChunk],
        land: &Land,
        state: &MaterialState,
        requests: &mut BakeRequests,
    ) {
        let (Some(terrain_uniform), Some(rules_uniform), Some(image), true) =
            (&state.terrain_uniform, &state.rules_uniform, self.image.clone(), requests.is_ready())
        else {
            return;
        };
        let arrays = state.baked.as_ref().map(|baked| &baked.arrays);
        let version = arrays.map_or(0, |arrays| arrays.version());
        let is_current = self.baked_with.replace((terrain_uniform.clone(), version)).is_some_and(
            |(uniform, known)| Arc::ptr_eq(&uniform, terrain_uniform) && known == version,
        );
        if self.failed.swap(false, Ordering::Relaxed) || !is_current {
            self.clear(self.slots.len());
        }
        let bake = |(slot, source): (usize, TileSource)| TileBake {
            slot,
            is_near: source.key.is_near,
            detail_maps: source.detail_maps(),
            uniform: source.uniform(land, terrain_uniform),
        };
        let tiles = Vec::from_iter(self.assign(seen).into_iter().map(bake));
        requests.batches.extend((!tiles.is_empty()).then(|| BakeBatch {
            cache: image,
            colors: array_or_blank(arrays.map(|arrays| &arrays.colors)),
            normals: array_or_blank(arrays.map(|arrays| &arrays.normals)),
            terrain_uniform: terrain_uniform.clone(),
            rules_uniform: rules_uniform.clone(),
            tiles,
            failed: self.failed.clone(),
        }));
    }
}
