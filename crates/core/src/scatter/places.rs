//! Listing the instances in an area.

use std::{collections::HashMap, sync::Arc};

use super::{Place, ScatterRule, SharedHeights, habitats::Habitats, placer::Placer};
use crate::{
    edit::Bounds,
    error::{Result, require},
    land::Land,
    limits::{MAX_COORDINATE, MAX_PLACES, MAX_STORED_SAMPLES},
    progress::{Progress, Work, Yielder, run_to_end},
    sample::HeightRange,
    shading::LayerSet,
};

impl Land {
    /// The instances of one kind from the map point `low` up to, but not at, `high`, less those that
    /// were [`removed`](crate::TerrainSettings::removed). A place does not depend on the area, nor on
    /// any kind but those that the rule [avoids](ScatterRule::avoid), and is the same on every machine.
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
        run_to_end(self.find_places(rule, layers, [low, high], 1.0, None))
    }

    /// Like [`places_in`](Self::places_in), but leaves out most of those whose [`rank`](Place::rank)
    /// is over this one, and yields to other tasks every few milliseconds.
    pub(crate) fn places_up_to(
        &self,
        rule: &Arc<ScatterRule>,
        layers: &LayerSet,
        area: Bounds,
        rank: f32,
        heights: &Arc<SharedHeights>,
    ) -> Work<'static, Result<Vec<Place>>> {
        let (land, rule, layers, heights) =
            (self.clone(), rule.clone(), layers.clone(), heights.clone());
        Box::pin(async move {
            let _ready = land.prepare(heights.window()).await?;
            land.find_places(&rule, &layers, area, rank, Some(&heights)).await
        })
    }

    /// The heights between which a kind may grow.
    pub(crate) fn habitat_heights(
        &self,
        rule: &ScatterRule,
        layers: &LayerSet,
    ) -> Result<HeightRange> {
        Ok(Habitats::new(self, rule, layers)?.height_limits())
    }

    async fn find_places(
        &self,
        rule: &ScatterRule,
        layers: &LayerSet,
        [low, high]: Bounds,
        rank: f32,
        shared: Option<&SharedHeights>,
    ) -> Result<Vec<Place>> {
        let placer = Placer::new(self, rule, layers)?.up_to(rank).sharing(shared);
        let avoided = rule.avoid.iter().map(|avoided| {
            let distance = f64::from(avoided.distance) / f64::from(self.settings().spacing);
            Ok((Placer::new(self, &avoided.rule, layers)?.sharing(shared), distance))
        });
        let avoided: Vec<_> = avoided.collect::<Result<_>>()?;
        let in_range = low.iter().chain(&high).all(|at| at.abs() <= MAX_COORDINATE);
        require(in_range, "area", format_args!("from {low:?} to {high:?}"), "within ±2^46")?;
        let area @ [low, high] = self.cut_to_cells([low, high]);
        if low[0] >= high[0] || low[1] >= high[1] {
            return Ok(Vec::new());
        }
        let unit = placer.least_side();
        let [across, down] = [0, 1].map(|axis| ((high[axis] - low[axis]) / unit).ceil() * unit);
        let density =
            avoided.iter().map(|(other, _)| other.density()).fold(placer.density(), f64::max);
        let most = (MAX_PLACES as f64 / density).min(MAX_STORED_SAMPLES as f64);
        require(
            across * down <= most,
            "area",
            format_args!("{across}x{down} samples"),
            format_args!("at most {} samples at this density; ask for it in parts", most as f32),
        )?;

        let (mut places, no_progress) = (Vec::new(), Progress::default());
        let yielder = &mut Yielder::new(&no_progress, 1);
        for block in placer.blocks(area) {
            let mut found = placer.places(block, yielder).await?;
            found.retain(|place| {
                (0..2).all(|axis| (low[axis]..high[axis]).contains(&place.point[axis]))
                    && !self.is_removed(place.id)
            });
            for (other, distance) in &avoided {
                self.keep_away(&mut found, other, *distance, yielder).await?;
            }
            places.append(&mut found);
        }
        Ok(places)
    }

    fn cut_to_cells(&self, area @ [low, high]: Bounds) -> Bounds {
        let (cells, endless) = (self.settings().cells(), self.settings().endless);
        let on_map = [low.map(|at| at.max(0.0)), [0, 1].map(|k| high[k].min(cells[k].into()))];
        if endless { area } else { on_map }
    }

    /// Drops the places that are within `distance` samples of one of another kind. A felled tree
    /// still counts, so that nothing springs up where it stood.
    async fn keep_away(
        &self,
        places: &mut Vec<Place>,
        other: &Placer<'_>,
        distance: f64,
        yielder: &mut Yielder<'_>,
    ) -> Result<()> {
        let Some(origin) = places.first().map(|place| place.point) else { return Ok(()) };
        let cell =
            |point: [f64; 2]| [0, 1].map(|k| ((point[k] - origin[k]) / distance).floor() as i64);
        let mut cells: HashMap<_, Vec<usize>> = HashMap::new();
        let mut around = [origin; 2];
        for (number, &Place { point, .. }) in places.iter().enumerate() {
            cells.entry(cell(point)).or_default().push(number);
            around[0] = [0, 1].map(|k| around[0][k].min(point[k] - distance));
            around[1] = [0, 1].map(|k| around[1][k].max(point[k] + distance));
        }
        let mut is_clear = vec![true; places.len()];
        for block in other.blocks(self.cut_to_cells(around)) {
            for Place { point, .. } in other.places(block, yielder).await? {
                let [i, j] = cell(point);
                let near = (0..9).filter_map(|k| cells.get(&[i + k % 3 - 1, j + k / 3 - 1]));
                for &number in near.flatten() {
                    let [x, z] = [0, 1].map(|k| places[number].point[k] - point[k]);
                    is_clear[number] &= x * x + z * z >= distance * distance;
                }
            }
        }
        let mut is_clear = is_clear.into_iter();
        places.retain(|_| is_clear.next() == Some(true));
        Ok(())
    }
}
