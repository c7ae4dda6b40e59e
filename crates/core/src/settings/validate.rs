use super::{PlantMask, TerrainSettings};
use crate::{
    edit::{Edit, Edits},
    error::{Result, require, require_within},
    generator::{Edges, Generator, Start, validate_fractal},
    limits::{
        MAX_BAKED_SAMPLES, MAX_EDITS, MAX_FEATURE_SIZE, MAX_HEIGHT_SCALE, MAX_LAYERS, MAX_PLACES,
        MIN_RIVER_FEATURE_SIZE, SPACINGS,
    },
};

impl TerrainSettings {
    /// Checks every setting.
    ///
    /// # Errors
    /// The first setting that is wrong, with the values that it may have.
    pub fn validate(&self) -> Result<()> {
        Self::validate_lengths(self.edits.len(), self.removed.len())?;
        self.validate_with(&self.edits)
    }

    pub(crate) fn validate_lengths(edits: usize, removed: usize) -> Result<()> {
        for (field, length, most) in [("removed", removed, MAX_PLACES), ("edits", edits, MAX_EDITS)]
        {
            let (found, expected) =
                (format_args!("{length} long"), format_args!("at most {most} long"));
            require(length <= most, field, found, expected)?;
        }
        Ok(())
    }

    /// Checks all but those lengths, with these marks in place of its own.
    pub(crate) fn validate_with(&self, marks: &[Edit]) -> Result<()> {
        validate_fractal(self.roughness, self.feature_size)?;
        self.size.validate()?;
        if let Generator::Custom(custom) = &self.generator {
            custom.source()?;
        }
        require_within("calm_valleys", self.calm_valleys, 0.0, 1.0)?;
        require_within("spacing", self.spacing, *SPACINGS.start(), *SPACINGS.end())?;
        require_within("height_scale", self.height_scale, 0.0, MAX_HEIGHT_SCALE)?;
        if let (Generator::Heightmap(map), Some(detail)) = (&self.generator, self.map_detail) {
            detail.validate(map.size())?;
        }
        self.validate_edges()?;
        self.validate_start()?;
        self.shaping.validate()?;
        self.validate_rivers()?;
        self.validate_hydrography()?;
        self.validate_world()?;
        PlantMask::validate_all(&self.plant_masks)?;
        self.validate_extent()?;
        self.surface.validate()?;
        require(
            self.surface.water.is_none() || self.shaping.sea_level.is_some() || self.has_rivers(),
            "surface.water",
            "set",
            "`None` unless `shaping.sea_level` is set, to 0.4 for example, or there are rivers",
        )?;
        let colors = &self.layer_colors;
        require(
            colors.len() <= MAX_LAYERS
                && colors.iter().flatten().all(|part| (0.0..=1.0).contains(part)),
            "layer_colors",
            format_args!("{colors:?}"),
            format_args!("at most {MAX_LAYERS} colours, with parts from 0 to 1"),
        )?;
        Edits { marks, ..self.all_edits() }.validate()
    }

    /// Checks one edit as [`validate`](Self::validate) would if it were in the list.
    ///
    /// # Errors
    /// If it is invalid, or names a path or a stamp that is not there.
    pub(crate) fn validate_edit(&self, edit: &Edit) -> Result<()> {
        if edit.brush.path().is_some() {
            self.all_edits().validate_paths()?;
            self.all_edits().validate_roads(Some(edit))?;
        }
        self.all_edits().validate_mark(edit)
    }

    /// The largest feature size that the size and edges allow.
    pub fn max_feature_size(&self) -> u32 {
        let [across, down] = self.cells();
        match self.edges {
            Edges::Open => MAX_FEATURE_SIZE,
            Edges::Wrap | Edges::Clamp => 1 << across.min(down).max(1).ilog2(),
        }
    }

    fn validate_edges(&self) -> Result<()> {
        let expected = match self.edges {
            Edges::Open => return Ok(()),
            Edges::Wrap => "2^n + 1 or 2^n a side, such as 257 or 256, for `wrap` edges",
            Edges::Clamp => "2^n + 1 a side, such as 257, for `clamp` edges",
        };
        let edges = format_args!("`{:?}`", self.edges);
        require(
            self.generator.is_seeded(),
            "edges",
            edges,
            "`Open` for a heightmap or a custom source",
        )?;
        require(
            self.cells().iter().all(|cells| cells.is_power_of_two()),
            "size",
            self.size,
            expected,
        )?;
        let most = self.max_feature_size();
        let expected = format_args!("at most {most} on a {} map with {edges} edges", self.size);
        require(self.feature_size <= most, "feature_size", self.feature_size, expected)
    }

    fn validate_start(&self) -> Result<()> {
        self.start.values().try_for_each(|value| require_within("start", value, -1e6, 1e6))?;
        let wraps = self.edges == Edges::Wrap;
        let [last_x, last_z] = self.cells().map(|cells| (cells / self.feature_size) as usize);
        match &self.start {
            Start::Random => Ok(()),
            Start::Corners(corners) => {
                let on_lattice = self.cells().iter().all(|cells| cells % self.feature_size == 0);
                let expected =
                    "one more than a multiple of the feature size when corners are given";
                require(on_lattice, "size", self.size, expected)?;
                let tiles = corners.iter().all(|&corner| corner == corners[0]);
                let found = format_args!("{corners:?}");
                require(!wraps || tiles, "start", found, "four equal corners for `wrap` edges")
            }
            Start::Grid(rows) => {
                let width = rows.first().map_or(0, Vec::len);
                let even = width > 0 && rows.iter().all(|row| row.len() == width);
                require(even, "start", "an empty or ragged grid", "rows of one length")?;
                let tiles = rows.get(last_z).is_none_or(|last| *last == rows[0])
                    && rows.iter().all(|row| row.get(last_x).is_none_or(|&last| last == row[0]));
                let expected =
                    "a grid whose last row and column repeat the first, for `wrap` edges";
                require(!wraps || tiles, "start", "a grid that does not tile", expected)
            }
        }
    }

    fn validate_rivers(&self) -> Result<()> {
        let shaping = &self.shaping;
        if shaping.rivers.is_none() {
            return Ok(());
        }
        let expected = "off for a heightmap or a custom source, whose heights they would replace; set `hydrography` to find its own";
        require(self.generator.is_seeded(), "shaping.rivers", "on", expected)?;
        let stages = [
            ("shaping.erosion", shaping.erosion.is_some()),
            ("shaping.thermal", shaping.thermal.is_some()),
            ("shaping.smoothing", shaping.smoothing > 0),
            ("shaping.terraces", shaping.terraces.is_some()),
        ];
        for (field, on) in stages {
            let expected =
                "off with `shaping.rivers`, as it would move the ground from under their water";
            require(!on, field, "on", expected)?;
        }
        require(
            self.edges != Edges::Wrap || self.max_feature_size() >= MIN_RIVER_FEATURE_SIZE,
            "size",
            self.size,
            format_args!(
                "at least {MIN_RIVER_FEATURE_SIZE} a side for rivers on a map with `Wrap` edges"
            ),
        )
    }

    fn validate_hydrography(&self) -> Result<()> {
        let Some(hydrography) = self.hydrography else { return Ok(()) };
        require(
            self.shaping.rivers.is_none(),
            "hydrography",
            "on",
            "off with `shaping.rivers`, which has rivers already",
        )?;
        let expected = "off on an endless or a wrapped map, as its water runs to the border; use `shaping.rivers`";
        require(!self.endless && self.edges != Edges::Wrap, "hydrography", "on", expected)?;
        hydrography.validate()
    }

    fn validate_world(&self) -> Result<()> {
        let Some(world) = &self.world else { return Ok(()) };
        if self.hydrography.is_some() {
            require(
                world.guide.is_none(),
                "world.guide",
                "set",
                "`None` with `hydrography`, which leaves the heights as they are",
            )?;
            return world.validate();
        }
        let expected = "set for a `world`; start from the preset `world`, or call `add_world`";
        require(self.shaping.rivers.is_some(), "shaping.rivers", "`None`", expected)?;
        require(self.shaping.sea_level.is_some(), "shaping.sea_level", "`None`", expected)?;
        world.validate()
    }

    /// What needs a whole map, or a small enough one.
    fn validate_extent(&self) -> Result<()> {
        if !self.endless {
            if self.shaping.bakes() {
                self.map_size().validate_for("smoothing and erosion", MAX_BAKED_SAMPLES)?;
            }
            return Ok(());
        }
        let stages = [
            ("shaping.erosion", self.shaping.erosion.is_some()),
            ("shaping.thermal", self.shaping.thermal.is_some()),
            ("shaping.smoothing", self.shaping.smoothing > 0),
            ("shaping.island", self.shaping.island > 0.0),
        ];
        for (field, on) in stages {
            let expected =
                "off on an endless map, as it needs the whole map; or switch `endless` off";
            require(!on, field, "on", expected)?;
        }
        require(
            self.edges != Edges::Clamp,
            "edges",
            "`Clamp`",
            "`Open` or `Wrap` on an endless map",
        )?;
        let stored = matches!(self.generator, Generator::Heightmap(_));
        require(!stored, "endless", true, "false for a heightmap")
    }
}
