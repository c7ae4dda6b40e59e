//! Places to build on, and to start from.
//!
//! The map is cut into squares as wide as a rule's spacing, and each offers its most level place. That is a site
//! unless a better offer lies within the spacing. So a site depends on nine squares, and on no area that is asked for.

mod spawn;
mod square;

use std::collections::HashMap;

use self::square::Survey;
use crate::{
    builders::builders,
    error::{Result, TerrainError, require, require_within},
    land::Land,
    limits::{MAX_COORDINATE, MAX_SITE_SQUARES},
    math::Vector,
};

/// What a site must be. It is always dry. Lengths are in the terrain's own units, and the defaults suit a village in metres.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("point of interest", "settlement"))]
pub struct SiteRule {
    /// That of the ground that it needs. Default 30.
    pub radius: f32,
    /// In degrees: the rise from its lowest point to its highest, over its width. Default 6.
    pub max_slope: f32,
    /// The least distance between two sites, which is at least their width. Default 600.
    pub spacing: f32,
    /// The names of the biomes that it may be in. Default none, for any.
    pub biomes: Vec<String>,
    /// The furthest that a river, a lake or the sea may be from its middle, up to 4 times the spacing. Default none.
    pub near_water: Option<f32>,
}

impl Default for SiteRule {
    fn default() -> Self {
        Self { radius: 30.0, max_slope: 6.0, spacing: 600.0, biomes: Vec::new(), near_water: None }
    }
}

builders!(SiteRule { with_radius => radius: f32, with_max_slope => max_slope: f32, with_spacing => spacing: f32, with_near_water => near_water: f32 });

impl SiteRule {
    /// Sets [`biomes`](Self::biomes).
    #[must_use]
    pub fn with_biomes(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { biomes: names.into_iter().map(Into::into).collect(), ..self }
    }

    fn validate(&self, land: &Land) -> Result<()> {
        let sample = land.settings().spacing;
        require_within("site.radius", self.radius, 0.01 * sample, 4096.0 * sample)?;
        require_within("site.max_slope", self.max_slope, 0.0, 89.0)?;
        require_within(
            "site.spacing",
            self.spacing,
            (2.0 * self.radius).max(sample),
            16_384.0 * sample,
        )?;
        require_within(
            "site.near_water",
            self.near_water.unwrap_or(self.radius),
            self.radius,
            4.0 * self.spacing,
        )?;
        self.biomes.iter().try_for_each(|name| match &land.settings().world {
            Some(world) => world.index_of(name, "site.biomes").map(drop),
            None => Err(TerrainError::setting(
                "site.biomes",
                format_args!("{:?}", self.biomes),
                "empty, since the land is not a world",
            )),
        })
    }
}

/// A place that meets a [`SiteRule`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Site<P = [f64; 3]> {
    /// Its middle, at the mean height of its unedited ground, to which it is levelled with the least work. From a [`Land`] it
    /// is x, height and z, in map units.
    pub position: P,
    /// In degrees, as the rule measures it. The lower, the better the site.
    pub slope: f32,
    /// The same for every player. It also serves as a seed for what is built there.
    pub id: u64,
}

impl<P> Site<P> {
    /// The same site with its position changed, for the plugin.
    #[doc(hidden)]
    pub fn map<Q>(self, change: impl FnOnce(P) -> Q) -> Site<Q> {
        Site { position: change(self.position), slope: self.slope, id: self.id }
    }

    fn order(&self, other: &Self) -> std::cmp::Ordering {
        self.slope.total_cmp(&other.slope).then(self.id.cmp(&other.id))
    }
}

impl Land {
    /// Every site in the rectangle between two map points, the best first. Sites depend on the unedited land alone. It waits for
    /// the tiles there, and for twice the rule's spacing around.
    ///
    /// # Errors
    /// If the rule is invalid or names no biome of this land, a corner is NaN or past [`MAX_COORDINATE`], or the rectangle
    /// covers more than [`MAX_SITE_SQUARES`].
    pub fn sites_in(
        &self,
        rule: &SiteRule,
        corner: [f64; 2],
        opposite: [f64; 2],
    ) -> Result<Vec<Site>> {
        rule.validate(self)?;
        let in_range = corner.iter().chain(&opposite).all(|at| at.abs() <= MAX_COORDINATE);
        require(in_range, "area", format_args!("from {corner:?} to {opposite:?}"), "within ±2^46")?;
        let Some(extent) = self.extent() else { return Ok(Vec::new()) };
        let (survey, [low, high]) = (
            Survey::new(self, rule, extent),
            Vector::bounds([corner.into(), opposite.into()], 0.0),
        );
        let [first, last] = [low, high].map(|corner| {
            [0, 1].map(|axis| {
                (corner[axis].clamp(extent.low, extent.high[axis]) / survey.spacing).floor() as i64
            })
        });
        let [across, down] = [0, 1].map(|axis| last[axis] - first[axis] + 1);
        require(
            across.saturating_mul(down) <= MAX_SITE_SQUARES as i64,
            "area",
            format_args!("{across}x{down} times the spacing"),
            format_args!("at most {MAX_SITE_SQUARES} squares in all; ask for it in parts"),
        )?;
        let (mut offers, mut sites) = (HashMap::new(), Vec::new());
        let mut offer =
            |square: [i64; 2]| *offers.entry(square).or_insert_with(|| survey.offer(square));
        for [x, z] in (first[1]..=last[1]).flat_map(|z| (first[0]..=last[0]).map(move |x| [x, z])) {
            let Some(site) = offer([x, z]) else { continue };
            let at = Vector::under(site.position);
            let beats = |other: Site| {
                other.order(&site).is_lt()
                    && Vector::under(other.position).distance(at) < survey.spacing
            };
            let is_inside =
                (low[0]..=high[0]).contains(&at.x) && (low[1]..=high[1]).contains(&at.z);
            if is_inside
                && !(0..9)
                    .any(|index| offer([x + index % 3 - 1, z + index / 3 - 1]).is_some_and(beats))
            {
                sites.push(site);
            }
        }
        sites.sort_by(Site::order);
        Ok(sites)
    }

    /// The most level site within this many samples of a map point.
    ///
    /// # Errors
    /// As for [`sites_in`](Self::sites_in).
    pub fn best_site(&self, rule: &SiteRule, near: [f64; 2], reach: f64) -> Result<Option<Site>> {
        let sites = self.sites_in(rule, near.map(|at| at - reach), near.map(|at| at + reach))?;
        Ok(sites
            .into_iter()
            .find(|site| Vector::under(site.position).distance(near.into()) <= reach))
    }
}
