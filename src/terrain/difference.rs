use bevy::{math::DVec2, platform::collections::HashSet};
use fractal_terrain::{
    Land, PlaceId, SampleWindow, ScatterRule,
    internal::{EditChanges, InnerLand},
};

/// Where two lands may differ.
#[derive(Clone)]
pub(crate) enum LandDiff {
    Everywhere,
    Edits(EditChanges),
}

impl LandDiff {
    pub fn between(old: &Land, new: &Land) -> Self {
        if old == new {
            return Self::Edits(EditChanges::default());
        }
        if old.is_finished() != new.is_finished() {
            return Self::Everywhere;
        }
        Self::in_settings(old, new)
    }

    /// Finishing land with rivers changes no chunk by itself, since chunks follow its tiles. Smoothing
    /// and roads read the land itself, though.
    pub fn in_chunks(old: &Land, new: &Land) -> Self {
        let by_tiles = old != new
            && new.gully_size().is_some()
            && old.range() == new.range()
            && !new.has_edits_that_read_it();
        if by_tiles { Self::in_settings(old, new) } else { Self::between(old, new) }
    }

    /// Like [`in_chunks`](Self::in_chunks), but blind to colours.
    pub fn in_shape(old: &Land, new: &Land) -> Self {
        let (before, after) = (old.settings(), new.settings());
        let recolored = (&before.surface, &before.layer_colors, &before.world, &before.plant_masks)
            != (&after.surface, &after.layer_colors, &after.world, &after.plant_masks)
            && old.is_finished() == new.is_finished()
            && before.same_relief(after)
            && (before.spacing, before.height_scale) == (after.spacing, after.height_scale);
        if recolored { Self::in_edits(old, new) } else { Self::in_chunks(old, new) }
    }

    fn in_settings(old: &Land, new: &Land) -> Self {
        let same = old.settings().same_but_for_edits(new.settings());
        if same { Self::in_edits(old, new) } else { Self::Everywhere }
    }

    fn in_edits(old: &Land, new: &Land) -> Self {
        new.edit_changes(old).map_or(Self::Everywhere, Self::Edits)
    }

    pub fn touches(&self, window: SampleWindow) -> bool {
        match self {
            Self::Everywhere => true,
            Self::Edits(changes) => changes.touches(window),
        }
    }
}

/// Samples from an edit at which it may change the layers.
const LAYER_REACH: f32 = 20.0;
/// The furthest that a kind looks for the sea, in samples.
const MOST_SEA_REACH: f32 = 1024.0;

/// Where the scattered instances of two lands may differ.
pub(crate) struct ScatterDiff {
    difference: LandDiff,
    /// Those that are newly removed. `None` if any has come back.
    removed: Option<HashSet<PlaceId>>,
    land: Land,
}

impl ScatterDiff {
    pub fn between(old: &Land, new: &Land) -> Self {
        let (was, is) = (&old.settings().removed, &new.settings().removed);
        let removed = if old == new { Some(&[][..]) } else { is.strip_prefix(&was[..]) };
        Self {
            difference: LandDiff::between(old, new),
            removed: removed.map(|ids| ids.iter().copied().collect()),
            land: new.clone(),
        }
    }

    /// Samples from an edit at which it may change a kind's places.
    fn reach(&self, rule: &ScatterRule) -> f32 {
        let settings = self.land.settings();
        let plants =
            settings.world.iter().flat_map(|world| &world.biomes).flat_map(|biome| &biome.plants);
        let in_biomes = plants.filter(|plant| plant.near_sea.is_some() && plant.kind == rule.name);
        let near_sea =
            in_biomes.filter_map(|plant| plant.near_sea).chain(rule.near_sea).fold(0.0, f32::max);
        let own = LAYER_REACH + 2.0 * (near_sea / settings.spacing).min(MOST_SEA_REACH);
        let avoided = rule
            .avoid
            .iter()
            .map(|other| self.reach(&other.rule) + other.distance / settings.spacing);
        avoided.fold(own, f32::max)
    }

    /// Whether a kind that had these instances between two map points may now have others there.
    pub fn touch(
        &self,
        rule: &ScatterRule,
        [low, high]: [DVec2; 2],
        mut ids: impl Iterator<Item = PlaceId>,
    ) -> bool {
        let reach = f64::from(self.reach(rule));
        let (first, last) = ((low - reach).floor(), (high + reach).ceil());
        let size = (last - first + 1.0).as_uvec2().to_array();
        let is_edited = match SampleWindow::new(first.as_i64vec2().into(), size, 1) {
            Ok(around) => self.difference.touches(around),
            Err(_) => {
                !matches!(&self.difference, LandDiff::Edits(changes) if changes.areas.is_empty())
            }
        };
        let is_removed =
            |removed: &HashSet<_>| !removed.is_empty() && ids.any(|id| removed.contains(&id));
        is_edited || self.removed.as_ref().is_none_or(is_removed)
    }
}
