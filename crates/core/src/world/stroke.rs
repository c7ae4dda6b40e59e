use serde::{Deserialize, Serialize};

use super::WorldSettings;
use crate::{
    error::{Result, require, require_within},
    limits::{MAX_COORDINATE, MAX_STROKE_POINTS},
};

/// What a [`WorldStroke`] paints.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub enum WorldBrush {
    /// Dry land, in the shape that its biome gives it. It takes painted mountains away.
    Land,
    /// Sea, which the rivers around then run to.
    Sea,
    /// A range, which is the higher the wider it is.
    Mountains,
    /// One volcano, at the stroke's last point. All are of one size, whatever the radius.
    Volcano,
    /// The biome of this name.
    Biome(String),
}

/// A stroke of a brush on a world's map. The land is made anew around it, with its valleys and rivers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct WorldStroke {
    /// What it paints.
    pub brush: WorldBrush,
    /// In samples, from 1 to 1,000,000. Less than about 20 gullies may not show.
    pub radius: f32,
    /// The map points that it runs through. One makes a disc.
    pub points: Vec<[f64; 2]>,
}

impl WorldStroke {
    /// A stroke along these map points.
    pub fn new(brush: WorldBrush, radius: f32, points: impl Into<Vec<[f64; 2]>>) -> Self {
        Self { brush, radius, points: points.into() }
    }
}

pub(super) fn validate_strokes(world: &WorldSettings) -> Result<()> {
    let count: usize = world.strokes.iter().map(|stroke| stroke.points.len()).sum();
    let expected = format_args!("at most {MAX_STROKE_POINTS} in all; draw a large map as a guide");
    require(
        count <= MAX_STROKE_POINTS,
        "world.strokes",
        format_args!("{count} points long"),
        expected,
    )?;
    for WorldStroke { brush, radius, points } in &world.strokes {
        require_within("world.strokes.radius", *radius, 1.0, 1e6)?;
        require(!points.is_empty(), "world.strokes.points", "empty", "one point or more")?;
        for point in points {
            let in_range = point.iter().all(|at| at.abs() <= MAX_COORDINATE);
            require(in_range, "world.strokes.points", format_args!("{point:?}"), "within ±2^46")?;
        }
        if let WorldBrush::Biome(name) = brush {
            world.index_of(name, "world.strokes.brush")?;
        }
    }
    Ok(())
}
