//! The entities of the plots on show. Each plot is a part of its terrain, and its things are its children.

use std::time::Duration;

use bevy::{
    camera::primitives::Aabb, ecs::entity_disabling::Disabled, platform::collections::HashMap,
    prelude::*,
};
use fractal_terrain::PlaceId;

use super::{
    bed::{Bed, Planter, Site},
    job::Filled,
    kind::Kind,
    plan::Square,
};
use crate::{
    engine::{OnAdd, OnRemove},
    streaming::{Handoff, Receipt, mesh_bytes},
    terrain::{Anchored, part_of},
};

/// Entities that are spawned or despawned in a sixtieth of a second, or a plot more.
const ENTITIES_PER_FRAME: isize = 48;
const CHECKS_PER_FRAME: usize = 32;
pub(super) fn plugin(app: &mut App) {
    // Bevy disables one entity, and not its children.
    app.add_observer(|event: OnAdd<Disabled>, plots: Plots, mut commands: Commands| {
        if plots.contains(event.entity) {
            commands.entity(event.entity).queue_silenced(|mut plot: EntityWorldMut| {
                plot.insert_recursive::<Children>(Disabled);
            });
        }
    })
    .add_observer(|event: OnRemove<Disabled>, plots: Plots, mut commands: Commands| {
        if plots.contains(event.entity) {
            commands.entity(event.entity).queue_silenced(|mut plot: EntityWorldMut| {
                plot.remove_recursive::<Children, Disabled>();
            });
        }
    });
}

#[derive(Component)]
pub(super) struct PlotPart;

type Plots<'w, 's> = Query<'w, 's, (), (With<PlotPart>, Allow<Disabled>)>;

/// The entities that still have what it takes to show.
pub(super) type Intact<'w, 's> =
    Query<'w, 's, Option<&'static Mesh3d>, (With<Transform>, With<Visibility>, Allow<Disabled>)>;

#[derive(Default)]
pub(super) struct PlotEntities {
    shown: HashMap<Square, Bed>,
    /// Those that are hidden until the rest of their job is ready. `None` has nothing in it.
    coming: Vec<(Square, Option<Bed>)>,
    /// New meshes for plots that stay on show.
    meshes: Vec<(Square, Vec<(Handle<Mesh>, Aabb)>)>,
    receipt: Receipt,
    /// Hidden plots to despawn, each with its count of entities.
    retired: Vec<(Entity, usize)>,
    pub planter: Planter,
    /// Where the last frame's checks started.
    checked: usize,
}

impl PlotEntities {
    /// Starts a frame by despawning some of what has gone.
    pub fn sweep(&mut self, last_frame: Duration, commands: &mut Commands) {
        // A slow game gives up the same share of each frame.
        let allowance =
            ENTITIES_PER_FRAME * (60.0 * last_frame.as_secs_f32()).clamp(1.0, 32.0) as isize;
        self.planter.budget = self.planter.budget.min(0) + allowance;
        let mut left = allowance as usize + self.retired.len() / 8;
        while left > 0
            && let Some((entity, count)) = self.retired.pop()
        {
            commands.entity(entity).try_despawn();
            left = left.saturating_sub(count);
        }
    }

    pub fn is_swept(&self) -> bool {
        self.retired.is_empty()
    }

    /// Spends some of the budgets on these plots, and says whether all can now be shown.
    pub fn prepare(
        &mut self,
        plots: &mut Vec<Filled>,
        handoff: &mut Handoff,
        site: &mut Site,
    ) -> bool {
        while self.planter.budget > 0
            && handoff.bytes_left > 0
            && let Some(Filled { square, wish, kind, contents }) = plots.pop()
        {
            if contents.stats.things == 0 {
                self.coming.push((square, None));
                continue;
            }
            let meshes = contents.batches.into_iter().map(|(mesh, bounds)| {
                handoff.bytes_left = handoff.bytes_left.saturating_sub(mesh_bytes(&mesh));
                let mesh = handoff.meshes.add(mesh);
                handoff.uploads.watch(mesh.id(), &self.receipt);
                (mesh, bounds)
            });
            let meshes = Vec::from_iter(meshes);
            self.planter.budget -= 3 + contents.things.len() as isize / 16;
            let serves = |bed: &Bed| (bed.dress, bed.wardrobe.id) == (wish.dress, kind.wardrobe.id);
            let kept = self.shown.get(&square).is_some_and(serves);
            let mut bed = kept.then(|| self.shown.remove(&square)).flatten().unwrap_or_else(|| {
                let anchor = Anchored::new(square.bounds()[0], site.settings);
                let plot = (
                    part_of(site.terrain),
                    PlotPart,
                    anchor,
                    anchor.transform(site.origin),
                    Visibility::Hidden,
                );
                let (entity, wardrobe) = (site.commands.spawn(plot).id(), kind.wardrobe.clone());
                Bed::new(entity, wish.dress, wardrobe)
            });
            let mut things = contents.things;
            if wish.dress.near && !kept {
                for (&other, donor) in self
                    .shown
                    .iter()
                    .filter(|(other, bed)| bed.dress.near && other.overlaps(square))
                {
                    let known = things.extract_if(.., |thing| donor.things.contains_key(&thing.id));
                    bed.inherited.extend(known.map(|thing| (other, thing)));
                }
            }
            self.planter.plant(&mut bed, &kind, things, site);
            if kept {
                self.meshes.push((square, meshes));
                self.shown.insert(square, bed);
            } else {
                bed.give(&meshes, site.commands);
                self.coming.push((square, Some(bed)));
            }
        }
        plots.is_empty() && self.receipt.is_complete()
    }

    /// Shows all that was prepared, in place of what it covers.
    pub fn show(&mut self, gone: &[Square], kinds: &[Kind], site: &mut Site) {
        for bed in self.coming.iter_mut().filter_map(|(_, bed)| bed.as_mut()) {
            for (square, thing) in std::mem::take(&mut bed.inherited) {
                if let Some(donor) = self.shown.get_mut(&square) {
                    self.planter.transplant(thing, donor, bed, site);
                }
            }
        }
        let commands = &mut *site.commands;
        for &square in gone {
            self.remove(square, commands);
        }
        for (square, bed) in std::mem::take(&mut self.coming) {
            self.remove(square, commands);
            if let Some(bed) = bed {
                commands.entity(bed.entity).try_insert(Visibility::Inherited);
                self.shown.insert(square, bed);
            }
        }
        for (square, meshes) in self.meshes.drain(..) {
            self.shown.get_mut(&square).into_iter().for_each(|bed| bed.give(&meshes, commands));
        }
        self.planter
            .tinted
            .retain(|(wardrobe, ..), _| kinds.iter().any(|kind| kind.wardrobe.id == *wardrobe));
        for news in self.planter.news.drain(..) {
            // An earlier observer may have felled it.
            commands.queue(|world: &mut World| {
                if world.get_entity(news.thing_entity).is_ok() {
                    world.trigger(news);
                }
            });
        }
    }

    /// Takes what is left of a damaged plot's meshes away. Its things keep their entities.
    pub fn strip(&mut self, square: Square, intact: &Intact, commands: &mut Commands) {
        match self.shown.get_mut(&square).filter(|bed| intact.contains(bed.entity)) {
            Some(bed) => {
                bed.batches.drain(..).for_each(|(batch, _)| commands.entity(batch).try_despawn())
            }
            None => self.remove(square, commands),
        }
    }

    fn remove(&mut self, square: Square, commands: &mut Commands) {
        if let Some(bed) = self.shown.remove(&square) {
            self.retire(&bed, commands);
        }
    }

    fn retire(&mut self, bed: &Bed, commands: &mut Commands) {
        commands.entity(bed.entity).try_insert(Visibility::Hidden);
        self.retired.push((bed.entity, 1 + bed.things.len() + bed.batches.len()));
    }

    /// Gives up what was prepared and not shown.
    pub fn abandon(&mut self, commands: &mut Commands) {
        for bed in std::mem::take(&mut self.coming).into_iter().filter_map(|(_, bed)| bed) {
            self.planter.news.retain(|news| !bed.things.contains_key(&news.thing.id));
            self.retire(&bed, commands);
        }
        (self.meshes, self.receipt) = default();
    }

    pub fn clear(&mut self, commands: &mut Commands) {
        self.abandon(commands);
        self.planter.news.clear();
        for bed in std::mem::take(&mut self.shown).into_values() {
            self.retire(&bed, commands);
        }
    }

    pub fn fell(&mut self, id: PlaceId, commands: &mut Commands) {
        self.planter.felled.insert(id);
        for bed in self
            .shown
            .values_mut()
            .chain(self.coming.iter_mut().filter_map(|(_, bed)| bed.as_mut()))
        {
            if let Some(planted) = bed.things.remove(&id) {
                commands.entity(planted.entity).try_despawn();
            }
        }
    }

    /// The plots that the game has despawned or taken apart. A few are looked at in each frame, and
    /// all once one is found.
    pub fn damaged(&mut self, intact: &Intact, meshes: &Assets<Mesh>) -> Vec<Square> {
        let shows = |(entity, mesh): &(Entity, Handle<Mesh>)| {
            intact.get(*entity).is_ok_and(|worn| worn.is_some_and(|worn| worn.0 == *mesh))
                && meshes.contains(mesh)
        };
        let coming = self.coming.iter().filter_map(|(square, bed)| Some((square, bed.as_ref()?)));
        let is_damaged = |(_, bed): &(&Square, &Bed)| {
            !(intact.contains(bed.entity) && bed.batches.iter().all(shows))
        };
        let beds = self.shown.iter().chain(coming);
        self.checked = Some(self.checked + CHECKS_PER_FRAME)
            .filter(|&next| next < self.shown.len())
            .unwrap_or(0);
        if !beds.clone().skip(self.checked).take(CHECKS_PER_FRAME).any(|bed| is_damaged(&bed)) {
            return Vec::new();
        }
        beds.filter(is_damaged).map(|(&square, _)| square).collect()
    }
}
