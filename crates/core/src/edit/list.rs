//! Applying a list of marks, at a cost that does not grow with those that were applied before.

use std::{
    collections::{BTreeSet, HashSet},
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU64, Ordering},
    },
};

use super::{
    Bounds, Brush, Edit, TerrainPath,
    channel::{CHANNELS, Channel},
    checkpoints::Checkpoints,
    envelope::Envelope,
    index::EditIndex,
    laid::Laid,
    line::Line,
    meets,
    road::{Road, Surveyor, Unedited},
    smooth::Blur,
    stored::{Edits, copies},
};
use crate::sample::SampleWindow;

/// Marks past the end of the index that are searched one by one, before it is made anew.
const LONGEST_TAIL: usize = 256;
/// With no more marks than this near a window, applying them all is quicker than remembering.
const FEW: usize = 32;

/// Puts places in a list of this length in order, each once. Where they are many, a bit for each is quicker than sorting.
fn sort_places(places: &mut Vec<usize>, length: usize) {
    if places.len() < length / 512 {
        places.sort_unstable();
        return places.dedup();
    }
    let mut words = vec![0_u64; length.div_ceil(64)];
    places.drain(..).for_each(|place| words[place / 64] |= 1 << (place % 64));
    for (index, mut word) in words.into_iter().enumerate() {
        while word != 0 {
            places.push(64 * index + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
}

/// What is known about one list of marks. Each method is given that list again.
pub(crate) struct EditList {
    /// Of the first `indexed` marks of this list, or of one that it began as.
    index: Arc<EditIndex>,
    indexed: usize,
    /// Two lists have the same serial at a place only if they are the same up to there.
    serials: Vec<u64>,
    checkpoints: Arc<[Checkpoints; CHANNELS]>,
    /// A bit for each channel that a mark raises from 0.
    channels: u32,
    lines: Vec<Arc<Line>>,
    /// In the order of their marks.
    pub roads: Vec<Arc<Road>>,
    /// Smoothing and roads read it.
    ground: Unedited,
    /// For each smoothing mark, its place in the list and its goal, once that is needed.
    blurs: Vec<(usize, OnceLock<Arc<Blur>>)>,
    /// Of all the marks.
    pub envelope: Envelope,
}

impl EditList {
    /// Takes over the work that was done for an `earlier` list, as far as both are the same.
    pub fn new(edits: Edits, ground: Unedited, earlier: Option<(&Self, Edits)>) -> Self {
        static NEXT_SERIAL: AtomicU64 = AtomicU64::new(0);
        let (shared, marks) =
            (earlier.map_or(0, |(_, before)| edits.shared_with(before, 0)), edits.marks);
        let earlier = earlier.map(|(list, _)| list);
        let line = |(number, path): (usize, &TerrainPath)| {
            let known =
                earlier.and_then(|list| list.lines.get(number)).filter(|line| line.path == *path);
            known.cloned().unwrap_or_else(|| Arc::new(Line::new(path)))
        };
        let lines = Vec::from_iter(edits.paths.iter().enumerate().map(line));
        let (mut channels, mut blurs, mut envelope) = (0, Vec::new(), Envelope::NONE);
        let same_ground = earlier.filter(|list| Arc::ptr_eq(&list.ground.heights, &ground.heights));
        let mut roads: Vec<Arc<Road>> = Vec::new();
        for (place, mark) in marks.iter().enumerate() {
            if let Brush::Road(_) = mark.brush {
                let known = same_ground
                    .filter(|_| place < shared)
                    .map(|list| list.roads[roads.len()].clone());
                let surveyor = Surveyor { ground: &ground, edits, lines: &lines };
                roads.push(known.unwrap_or_else(|| Arc::new(Road::new(place, &roads, surveyor))));
            }
            envelope.add(mark, Laid::of(mark, place, &lines, &roads).map(Laid::heights));
            let mut raise = |channel: Channel| channels |= 1 << channel.index();
            match mark.brush {
                Brush::Hole => raise(Channel::Hole),
                Brush::ClearPlants => raise(Channel::Cleared),
                Brush::Paint { layer, .. } => raise(Channel::Paint(layer)),
                Brush::Path(number) | Brush::Road(number) => {
                    let path = &edits.paths[number as usize];
                    path.layer
                        .map(Channel::Paint)
                        .into_iter()
                        .chain(path.clears_plants.then_some(Channel::Cleared))
                        .for_each(raise);
                }
                Brush::Smooth(_) => {
                    let known = same_ground
                        .filter(|_| place < shared)
                        .map(|list| list.blurs[blurs.len()].1.clone());
                    blurs.push((place, known.unwrap_or_default()));
                }
                _ => {}
            }
        }
        // Smoothing and roads read ground outside a window, which its checkpoint knows nothing of.
        let readers = blurs
            .first()
            .map(|&(place, _)| place)
            .into_iter()
            .chain(roads.first().map(|road| road.place));
        let lasting = readers.filter(|_| same_ground.is_none()).fold(shared, usize::min);
        let mut serials = Vec::with_capacity(marks.len());
        serials.extend(earlier.map_or(&[][..], |list| &list.serials[..lasting]));
        serials.resize(marks.len(), NEXT_SERIAL.fetch_add(1, Ordering::Relaxed));

        // The index knows nothing of copies.
        let indexable = if edits.period.is_some() { &[] } else { marks };
        let kept =
            earlier.map(|list| (list.index.clone(), list.indexed.min(shared).min(indexable.len())));
        let (index, indexed) =
            kept.filter(|&(_, indexed)| indexable.len() - indexed <= LONGEST_TAIL).unwrap_or_else(
                || (Arc::new(EditIndex::new(indexable, &lines, &roads)), indexable.len()),
            );
        Self {
            index,
            indexed,
            serials,
            checkpoints: earlier.map(|list| list.checkpoints.clone()).unwrap_or_default(),
            channels,
            lines,
            roads,
            ground,
            blurs,
            envelope,
        }
    }

    /// A count of marks at the start that both lists are known to have, with no look at those marks.
    pub(super) fn known_shared(&self, other: &Self) -> usize {
        self.serials.iter().zip(&other.serials).take_while(|(ours, theirs)| ours == theirs).count()
    }

    /// Whether any mark raises a channel from 0.
    pub fn has(&self, channel: Channel) -> bool {
        self.channels >> channel.index() & 1 == 1
    }

    pub(super) fn laid(&self, mark: &Edit, place: usize) -> Option<Laid<'_>> {
        Laid::of(mark, place, &self.lines, &self.roads)
    }

    fn bounds(&self, mark: &Edit, place: usize) -> Bounds {
        self.laid(mark, place).map_or_else(|| mark.bounds(), |laid| laid.bounds(mark))
    }

    pub fn surveyor<'a>(&'a self, edits: Edits<'a>) -> Surveyor<'a> {
        Surveyor { ground: &self.ground, edits, lines: &self.lines }
    }

    /// Whether the mark changes any of the window's samples, as far as its bounds tell.
    fn touches(&self, edits: Edits, place: usize, window: SampleWindow) -> bool {
        let mark = &edits.marks[place];
        if mark.brush.path().is_none() && edits.period.is_none() {
            // Between samples that are 1 apart, only a mark that is narrower can lie unseen.
            return mark.may_touch(window)
                && (window.step == 1 && mark.radius >= 1.0 || mark.touches(window));
        }
        let bounds = self.bounds(mark, place);
        copies(window, bounds, edits.period).any(|window| {
            meets(window, bounds)
                && self
                    .laid(mark, place)
                    .is_none_or(|laid| laid.areas(mark).any(|area| meets(window, area)))
        })
    }

    /// The places of the marks that may come into a window, in no order. A path may come up again.
    fn near(&self, edits: Edits, window: SampleWindow) -> impl Iterator<Item = usize> {
        let (count, lists) = (edits.marks.len(), self.index.near(window));
        let indexed = lists.into_iter().flatten().map(|&place| place as usize);
        indexed.filter(move |&place| place < self.indexed.min(count)).chain(self.indexed..count)
    }

    /// Of the marks that touch a window's samples.
    pub fn envelope_in(&self, edits: Edits, window: SampleWindow) -> Envelope {
        let mut envelope = Envelope::NONE;
        for place in self.near(edits, window).filter(|&place| self.touches(edits, place, window)) {
            let mark = &edits.marks[place];
            envelope.add(mark, self.laid(mark, place).map(Laid::heights));
        }
        envelope
    }

    /// The radius of each hole that may come into a window, even between its samples, and its
    /// centre in samples from the window's first.
    pub fn holes_near(&self, edits: Edits, window: SampleWindow) -> Vec<([f64; 2], f32)> {
        if !self.has(Channel::Hole) {
            return Vec::new();
        }
        let marks = self.near(edits, window).map(|place| edits.marks[place]);
        let holes = marks.filter(|mark| mark.brush == Brush::Hole);
        let seen = holes.flat_map(|mark| {
            copies(window, mark.bounds(), edits.period).map(move |window| {
                ([0, 1].map(|axis| mark.center[axis] - window.origin()[axis] as f64), mark.radius)
            })
        });
        seen.collect()
    }

    pub fn apply(&self, edits: Edits, channel: Channel, window: SampleWindow, values: &mut [f32]) {
        let (lists, marks) = (self.index.near(window), edits.marks);
        let touches = |&place: &usize| self.touches(edits, place, window);
        let replay = |first: usize, values: &mut [f32]| {
            let mut due: Vec<usize> =
                (first.max(self.indexed)..marks.len()).filter(touches).collect();
            for list in &lists {
                let rest = list[list.partition_point(|&place| (place as usize) < first)..].iter();
                due.extend(
                    rest.map(|&place| place as usize)
                        .take_while(|&place| place < self.indexed.min(marks.len())),
                );
            }
            sort_places(&mut due, marks.len());
            due.into_iter()
                .for_each(|place| self.apply_mark(edits, place, channel, window, values));
        };
        let indexed = lists.iter().map(|list| list.len()).sum::<usize>();
        if indexed + (self.indexed..marks.len()).filter(touches).take(FEW + 1).count() <= FEW {
            return replay(0, values);
        }
        let (unedited, checkpoints) = (values.to_vec(), &self.checkpoints[channel.index()]);
        let serials = &self.serials[..marks.len()];
        replay(checkpoints.restore(window, serials, values), values);
        checkpoints.save(window, serials, unedited, values);
    }

    fn apply_mark(
        &self,
        edits: Edits,
        place: usize,
        channel: Channel,
        window: SampleWindow,
        values: &mut [f32],
    ) {
        let mark = &edits.marks[place];
        // The commonest marks find their own samples.
        if matches!(mark.brush, Brush::Raise(_) | Brush::Lower(_)) && edits.period.is_none() {
            if channel == Channel::Height && mark.may_touch(window) {
                mark.apply(channel, edits.stamps, window, values);
            }
            return;
        }
        let bounds = self.bounds(mark, place);
        for window in copies(window, bounds, edits.period).filter(|&window| meets(window, bounds)) {
            match (self.laid(mark, place), mark.brush) {
                (Some(Laid::Path(line)), _) => line.apply(mark, channel, window, values),
                (Some(Laid::Road(road)), _) => {
                    road.apply(&self.roads, self.surveyor(edits), channel, window, values)
                }
                (_, Brush::Smooth(strength)) if channel == Channel::Height => {
                    mark.smooth(window, values, strength, self.blur(edits, place));
                }
                _ => mark.apply(channel, edits.stamps, window, values),
            }
        }
    }

    fn blur_slot(&self, place: usize) -> &OnceLock<Arc<Blur>> {
        &self.blurs[self.blurs.partition_point(|&(other, _)| other < place)].1
    }

    /// A goal needs those of the earlier smoothing marks in its window. Finding them from the first
    /// on keeps a long stroke from being a deep recursion.
    fn blur(&self, edits: Edits, place: usize) -> &Blur {
        let find = |place: usize| {
            self.blur_slot(place).get_or_init(|| {
                let (mark, window) = (&edits.marks[place], Blur::window(&edits.marks[place]));
                let mut heights = self.ground.heights.heights(window);
                self.apply(edits.before(place), Channel::Height, window, &mut heights);
                Arc::new(Blur::new(mark, &heights))
            })
        };
        if self.blur_slot(place).get().is_none() {
            self.lacking_blurs(edits, place).into_iter().for_each(|earlier| _ = find(earlier));
        }
        find(place)
    }

    /// The smoothing marks whose goals are not found yet and lead to that of the one at `last`.
    fn lacking_blurs(&self, edits: Edits, last: usize) -> BTreeSet<usize> {
        let (mut lacking, mut searched) = (BTreeSet::new(), HashSet::new());
        let mut next = Some(last);
        // From the latest back, so that one search of a window serves every mark that reads it.
        while let Some(place) = next {
            let window = Blur::window(&edits.marks[place]);
            if searched.insert(window) {
                lacking.extend(self.near(edits.before(place), window).filter(|&other| {
                    matches!(edits.marks[other].brush, Brush::Smooth(_))
                        && self.blur_slot(other).get().is_none()
                        && self.touches(edits, other, window)
                }));
            }
            next = lacking.range(..place).next_back().copied();
        }
        lacking
    }
}
