//! Changing how finely a heightmap is divided, with the land and its edits staying where they are.

use super::TerrainSettings;
use crate::{
    edit::Brush,
    error::{Result, require},
    generator::{Generator, MapDetail},
};

impl TerrainSettings {
    /// Sets [`map_detail`](Self::map_detail), and scales the spacing, edits, paths and strokes to match, so
    /// that everything keeps its size and place in the world.
    ///
    /// # Errors
    /// If the heights are not a heightmap's, or the result would be invalid. Nothing changes then.
    pub fn set_map_detail(&mut self, detail: Option<MapDetail>) -> Result<()> {
        let Generator::Heightmap(map) = &self.generator else {
            let expected = "off, since generated land has its detail already";
            self.map_detail = None;
            return require(detail.is_none(), "map_detail", "on", expected);
        };
        detail.map_or(Ok(()), |detail| detail.validate(map.size()))?;
        let divisions =
            |detail: Option<MapDetail>| detail.map_or(1, |detail| detail.divisions) as f32;
        let finer = divisions(detail) / divisions(self.map_detail);
        let mut changed =
            Self { map_detail: detail, spacing: self.spacing / finer, ..self.clone() };
        for edit in &mut changed.edits {
            edit.center = edit.center.map(|at| at * f64::from(finer));
            edit.radius *= finer;
            if let Brush::Level { size, .. } | Brush::Stamp { size, .. } = &mut edit.brush {
                *size = size.map(|side| side * finer);
            }
        }
        for path in &mut changed.paths {
            path.width *= finer;
            for [x, _, z] in &mut path.points {
                (*x, *z) = (*x * f64::from(finer), *z * f64::from(finer));
            }
        }
        for stroke in changed.world.iter_mut().flat_map(|world| &mut world.strokes) {
            stroke.radius *= finer;
            stroke.points.as_flattened_mut().iter_mut().for_each(|at| *at *= f64::from(finer));
        }
        changed.validate()?;
        *self = changed;
        Ok(())
    }
}
