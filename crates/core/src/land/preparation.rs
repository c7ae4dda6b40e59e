//! Making the tiles of land with rivers before they are needed.

use std::{fmt, sync::Arc};

use super::Land;
use crate::{
    error::{Result, require},
    limits::MAX_RIVER_TILES,
    sample::SampleWindow,
    shaping::rivers::{RiverTerrain, RiverTile},
};

/// While this lives, the area that [`Land::prepare`] made it for stays ready.
#[derive(Clone, Default)]
#[must_use = "once this is dropped, the area stays ready only while the cache has room"]
#[doc(alias("preload"))]
pub struct Prepared(pub(super) Vec<Arc<RiverTile>>);

impl fmt::Debug for Prepared {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Prepared({} tiles)", self.0.len())
    }
}

pub(super) fn check_area(river_terrain: &RiverTerrain, window: SampleWindow) -> Result<()> {
    let [across, down] =
        [window.width, window.depth].map(|count| (count as u64 - 1) * window.step as u64);
    let tile = u64::from(river_terrain.tile_size());
    let side = (MAX_RIVER_TILES.isqrt() as u64 - 1) * tile;
    require(
        (across / tile + 1).saturating_mul(down / tile + 1) <= MAX_RIVER_TILES as u64,
        "area",
        format_args!("{across}x{down} samples"),
        format_args!("at most {side}x{side} in all; ask for a larger one in parts"),
    )
}

impl Land {
    /// Makes what it takes to answer for an area at once. It yields every few milliseconds.
    ///
    /// Only land with rivers needs this. It is made in tiles of 256x256 gullies, and the first
    /// question about a tile waits for it to be made.
    ///
    /// # Errors
    /// If the area covers more than [`MAX_RIVER_TILES`].
    pub async fn prepare(&self, area: SampleWindow) -> Result<Prepared> {
        let (Some(river_terrain), mut tiles) = (self.river_terrain(), Vec::new()) else {
            return Ok(Prepared::default());
        };
        check_area(river_terrain, area)?;
        for key in river_terrain.keys(area) {
            tiles.push(match self.is_finished() {
                true => river_terrain.make_tile(key).await,
                false => river_terrain.make_draft(key).await,
            });
        }
        Ok(Prepared(tiles))
    }

    /// Whether questions about an area are answered without waiting for a tile.
    pub fn is_prepared(&self, area: SampleWindow) -> bool {
        self.river_terrain().is_none_or(|river_terrain| {
            let known = if self.is_finished() {
                RiverTerrain::known_tile
            } else {
                RiverTerrain::known_draft
            };
            river_terrain.keys(area).all(|key| known(river_terrain, key).is_some())
        })
    }
}
