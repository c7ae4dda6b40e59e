//! Listing the things in an area.

use std::f32::consts::PI;

use super::{
    ScatterRule,
    candidates::{Candidate, Pattern},
    field::{Field, lattice_over},
    habitat::{Habitat, Outlook},
};
use crate::{
    edit::Channel,
    error::{Result, require},
    generator::hash::dice,
    land::{Land, Painted, between, on_triangles},
    limits::{MAX_COORDINATE, MAX_PLACES, MAX_STORED_SAMPLES},
    math::{lerp, normal_of_gradient},
    progress::{Pacer, Progress, run_to_end},
    sample::{HeightSource, SampleWindow},
    settings::PlaceId,
    shading::{BANK_WIDTH, LayerSet, hollow_reach},
};

/// The most samples along the side of a square that is worked on at once, and about the most things in it.
const BLOCK: i64 = 128;
const BLOCK_THINGS: f64 = 2048.0;
/// Samples between the points at which fresh water is first looked for.
const SOUNDING_STEP: i64 = 8;

/// Where one thing stands, and how it differs from the others of its kind.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// Its lasting name.
    pub id: PlaceId,
    /// Its map point.
    pub point: [f64; 2],
    /// The height of the ground there, in map units.
    pub height: f32,
    /// The unit vector from its foot to its top, in the terrain's own space.
    pub up: [f32; 3],
    /// Radians about that.
    pub turn: f32,
    /// Its scale.
    pub size: f32,
    /// What to multiply its linear colour by.
    pub tint: [f32; 3],
    /// The share of the rule's density at which it comes in, from 0 to 1. Those below one half are
    /// an even half of them.
    pub rank: f32,
}

/// One kind on one land.
struct Sowing<'a> {
    land: &'a Land,
    rule: &'a ScatterRule,
    habitat: Habitat,
    pattern: Pattern,
    /// The rank that the rule's density comes to.
    ranks: f64,
}

/// The ground in one block.
struct Block {
    corner: [i64; 2],
    heights: Field,
    /// Samples to the nearest fresh water.
    soundings: Option<Field>,
    /// These three are of the samples from the corner on, with this many in a row.
    width: usize,
    holes: Option<Vec<f32>>,
    cleared: Option<Vec<f32>>,
    painted: Painted,
}

impl Land {
    /// The things of one kind from the map point `low` up to, but not at, `high`, less those that
    /// were [`removed`](crate::TerrainSettings::removed). A place depends on no other kind, nor on the
    /// area, and is the same on every machine.
    ///
    /// ```
    /// use fractal_terrain::{Land, LayerSet, Preset, ScatterRule};
    ///
    /// let land = Land::new(&Preset::Endless.settings())?;
    /// let oaks = ScatterRule::new("oak").with_spacing(5.0).with_slopes([0.0, 25.0]);
    /// for oak in land.places_in(&oaks, &LayerSet::default(), [0.0; 2], [256.0; 2])? {
    ///     assert_eq!(oak.height, land.surface_at(oak.point).unwrap().height as f32);
    /// }
    /// # Ok::<(), fractal_terrain::TerrainError>(())
    /// ```
    ///
    /// # Errors
    /// If the rule is invalid, a corner is NaN or past [`MAX_COORDINATE`], or the area has more than
    /// [`MAX_STORED_SAMPLES`] or room for more than [`MAX_PLACES`].
    pub fn places_in(
        &self,
        rule: &ScatterRule,
        layers: &LayerSet,
        low: [f64; 2],
        high: [f64; 2],
    ) -> Result<Vec<Place>> {
        run_to_end(self.places_in_async(rule, layers, low, high))
    }

    /// Like [`places_in`](Self::places_in), but yields to other tasks every few milliseconds.
    ///
    /// # Errors
    /// As for [`places_in`](Self::places_in).
    pub(crate) async fn places_in_async(
        &self,
        rule: &ScatterRule,
        layers: &LayerSet,
        mut low: [f64; 2],
        mut high: [f64; 2],
    ) -> Result<Vec<Place>> {
        let (sowing, settings) = (Sowing::new(self, rule, layers)?, self.settings());
        let in_range = low.iter().chain(&high).all(|at| at.abs() <= MAX_COORDINATE);
        require(in_range, "area", format_args!("from {low:?} to {high:?}"), "within ±2^46")?;
        if !settings.endless {
            low = low.map(|at| at.max(0.0));
            high = [0, 1].map(|axis| high[axis].min(settings.cells()[axis].into()));
        }
        let first = low.map(|at| at.floor() as i64);
        let [across, down] = [0, 1].map(|axis| (high[axis].ceil() as i64 - first[axis]).max(0));
        let (samples, density) =
            (across as f64 * down as f64, sowing.pattern.density_at(sowing.ranks));
        let most = (MAX_PLACES as f64 / density).min(MAX_STORED_SAMPLES as f64);
        require(
            samples <= most,
            "area",
            format_args!("{across}x{down} samples"),
            format_args!("at most {most:.0} samples at this density; ask for it in parts"),
        )?;

        let side = ((BLOCK_THINGS / sowing.ranks).sqrt() as i64).clamp(1, BLOCK);
        let (mut places, unwatched) = (Vec::new(), Progress::default());
        let pacer = &mut Pacer::new(&unwatched, 1);
        for z in (0..if across > 0 { down } else { 0 }).step_by(side as usize) {
            for x in (0..across).step_by(side as usize) {
                let [width, depth] = [across - x, down - z].map(|left| left.min(side) as usize + 1);
                let block =
                    SampleWindow { x: first[0] + x, z: first[1] + z, width, depth, step: 1 };
                let before = places.len();
                sowing.sow(block, &mut places).await?;
                pacer.advance(block.samples() + 32 * (places.len() - before)).await;
            }
        }
        places.retain(|place| {
            (0..2).all(|axis| (low[axis]..high[axis]).contains(&place.point[axis]))
                && !self.is_removed(place.id)
        });
        Ok(places)
    }
}

impl<'a> Sowing<'a> {
    fn new(land: &'a Land, rule: &'a ScatterRule, layers: &LayerSet) -> Result<Self> {
        let (habitat, unit) =
            (Habitat::new(land, rule, layers)?, f64::from(land.settings().spacing));
        let pattern = Pattern {
            key: rule.key(land.settings().seed),
            spacing: f64::from(rule.spacing) / unit,
        };
        let ranks = pattern.rank_for(f64::from(rule.density) * unit * unit);
        Ok(Self { land, rule, habitat, pattern, ranks })
    }

    async fn sow(&self, area: SampleWindow, places: &mut Vec<Place>) -> Result<()> {
        let size = [area.width, area.depth].map(|side| (side - 1) as f64);
        let mut candidates = self.pattern.points(area.origin(), size, self.ranks);
        if candidates.is_empty() {
            return Ok(());
        }
        let padded = area.padded(hollow_reach(self.land) as usize + 1);
        let _ready = self.land.prepare(padded).await?;
        let outlook = self.habitat.outlook(area, true);
        // Many blocks lie in a clearing, and need no heights.
        candidates.retain(|candidate| {
            let (sample, within) = split(area.origin(), candidate.at);
            outlook.at(sample, within) > dice(candidate.id)()
        });
        if candidates.is_empty() {
            return Ok(());
        }
        let margin = 3.0 * SOUNDING_STEP as f32;
        let block = Block {
            corner: area.origin(),
            width: area.width,
            holes: self.land.marking(Channel::Hole, area),
            cleared: self.land.marking(Channel::Cleared, area),
            painted: self.land.painted(area),
            heights: Field::new(padded, |window| self.land.heights(window)),
            soundings: self.land.country().map(|country| {
                Field::new(lattice_over(area, SOUNDING_STEP), |window| {
                    let waters = country.wetness(window, [0.0; 2], margin, 0.0);
                    waters.iter().map(|water| (-water.inside).min(margin)).collect()
                })
            }),
        };
        places.extend(candidates.iter().filter_map(|point| self.place(point, &outlook, &block)));
        Ok(())
    }

    fn place(&self, candidate: &Candidate, outlook: &Outlook, block: &Block) -> Option<Place> {
        let (land, rule, habitat) = (self.land, self.rule, &self.habitat);
        let (sample, within) = split(block.corner, candidate.at);
        let index = (sample[1] - block.corner[1]) as usize * block.width
            + (sample[0] - block.corner[0]) as usize;
        let by_hole = |holes: &Vec<f32>| {
            [0, 1, block.width, block.width + 1].iter().any(|k| holes[index + k] > 0.5)
        };
        let is_cleared = |cleared: &Vec<f32>| between(cleared, index, block.width, within) > 0.5;
        if block.holes.as_ref().is_some_and(by_hole)
            || block.cleared.as_ref().is_some_and(is_cleared)
        {
            return None;
        }
        let (height, gradient) = block.surface(sample, within);
        let mut roll = dice(candidate.id);
        let (chance, t) = (roll(), land.range().normalize(height));
        let mut fit = outlook.at(sample, within) * habitat.at_height(t);
        let is_dry = height.is_finite() && land.sea_height().is_none_or(|sea| height > sea);
        if fit <= chance || !is_dry {
            return None;
        }
        let [along_x, along_z] = gradient.map(|rise| rise * land.settings().steepness());
        fit *= habitat
            .on_slope(libm::atanf((along_x * along_x + along_z * along_z).sqrt()).to_degrees());
        if fit <= chance {
            return None;
        }
        let by_water = block.soundings.as_ref().is_some_and(|soundings| {
            soundings.at(sample, within) < BANK_WIDTH + SOUNDING_STEP as f32
        });
        let fresh = land.fresh_water(sample, within, by_water);
        if fresh.is_some_and(|water| water.inside > -1.0 && height <= water.level) {
            return None;
        }
        let point = [0, 1].map(|axis| sample[axis] as f64 + f64::from(within[axis]));
        let site = land.site(sample, within, height, fresh, |at| block.height(at));
        fit *= habitat.on_ground(site, || block.painted.between(index, block.width, within));

        let (light, warmth) = (rule.tint * (roll() - 0.5), rule.tint * (roll() - 0.5));
        (fit > chance).then(|| Place {
            id: PlaceId(candidate.id),
            point,
            height,
            up: normal_of_gradient(rule.lean * along_x, rule.lean * along_z),
            turn: (roll() - 0.5) * rule.turn * (PI / 180.0),
            // Those at the edge of a wood are the smaller ones.
            size: lerp(rule.sizes[0], rule.sizes[1], roll() * lerp(0.4, 1.0, fit)),
            tint: [1.0 + warmth, 1.0 + 0.2 * warmth, 1.0 - 0.6 * warmth]
                .map(|hue| hue * (1.0 + light)),
            rank: (self.pattern.density_at(candidate.rank) / self.pattern.density_at(self.ranks))
                as f32,
        })
    }
}

/// The map point before a candidate, and its share of the way to the next.
fn split(corner: [i64; 2], at: [f64; 2]) -> ([i64; 2], [f32; 2]) {
    // 24 bits of the share are kept, so it is exact and never reaches 1.
    let steps = at.map(|at| (at * 16_777_216.0) as i64);
    (
        [0, 1].map(|axis| corner[axis] + (steps[axis] >> 24)),
        steps.map(|steps| (steps & 0xff_ffff) as f32 / 16_777_216.0),
    )
}

impl Block {
    fn height(&self, [x, z]: [i64; 2]) -> f32 {
        let Field { window, values } = &self.heights;
        values[(z - window.z) as usize * window.width + (x - window.x) as usize]
    }

    /// The height and the gradient of the mesh's triangle, as [`Land::surface_at`] has them.
    fn surface(&self, [x, z]: [i64; 2], within: [f32; 2]) -> (f32, [f32; 2]) {
        let corner = |di: usize, dj: usize| f64::from(self.height([x + di as i64, z + dj as i64]));
        let (height, gradient) = on_triangles(within.map(f64::from), corner);
        (height as f32, gradient.map(|rise| rise as f32))
    }
}
