//! What a road would meet at each point of a lattice. It is read a block at a time, as a search comes near.

use std::collections::HashMap;

use super::cost::{BRIDGE, Design, STILL_WATER};
use crate::{
    edit::{Channel, level_half_width},
    error::Result,
    land::Land,
    math::Vector,
    progress::yield_now,
    sample::{HeightSource, SampleWindow},
    shaping::rivers::NearestWater,
};

const BLOCK_LOG2: u32 = 4;
const BLOCK: usize = 1 << BLOCK_LOG2;

/// A lattice point, counted from the one before the route's start.
pub(super) type Node = [i32; 2];

#[derive(Clone, Copy)]
pub(super) struct Water {
    pub height: f64,
    /// Of length 1, or 0 if it is still.
    pub flow: Vector,
    /// For each length of bridge.
    pub cost: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub ground: f64,
    pub gradient: Vector,
    /// Any that is nearer to this point than to the next.
    pub water: Option<Water>,
    /// Likewise whether there is a road.
    pub is_road: bool,
    /// The height of one that is near enough for a junction.
    pub road: Option<f64>,
    /// The game's own cost.
    pub extra: f64,
}

pub(super) struct CostGrid<'a> {
    pub land: &'a Land,
    pub design: &'a Design,
    pub step: i64,
    /// The share of the deepest cut that a search may use.
    pub cut_share: f64,
    origin: [i64; 2],
    /// A cell is `None` off the map and in a hole.
    blocks: HashMap<Node, Vec<Option<Cell>>, NodeHashing>,
}

/// Nodes come from a search and not from a stranger, so a multiplication is hash enough.
#[derive(Clone, Copy, Default)]
pub(super) struct NodeHasher(u64);
pub(super) type NodeHashing = std::hash::BuildHasherDefault<NodeHasher>;

impl std::hash::Hasher for NodeHasher {
    fn finish(&self) -> u64 {
        self.0 ^ self.0 >> 29
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(8) {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            self.0 = (self.0.rotate_left(26) ^ u64::from_le_bytes(word))
                .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
    }
}

fn floor(value: f64) -> i32 {
    value as i32 - i32::from(f64::from(value as i32) > value)
}

impl<'a> CostGrid<'a> {
    pub fn new(land: &'a Land, design: &'a Design, start: Vector, step: i64) -> Self {
        let origin = [start.x, start.z].map(|at| at.floor() as i64 & -step);
        Self { land, design, step, cut_share: 1.0, origin, blocks: HashMap::default() }
    }

    pub fn point(&self, [x, z]: Node) -> Vector {
        Vector::of_sample(self.origin) + Vector::new(x.into(), z.into()) * self.step as f64
    }

    pub fn node(&self, point: Vector) -> Node {
        let offset = (point - Vector::of_sample(self.origin)) * (self.step as f64).recip();
        [floor(offset.x + 0.5), floor(offset.z + 0.5)]
    }

    #[inline]
    pub fn cell(&self, [x, z]: Node) -> Option<Cell> {
        self.blocks.get(&[x >> BLOCK_LOG2, z >> BLOCK_LOG2])?
            [(z as usize % BLOCK) * BLOCK + x as usize % BLOCK]
    }

    /// The nearest cell, with its ground carried on to the point.
    #[inline]
    pub fn at(&self, point: Vector) -> Option<Cell> {
        let node = self.node(point);
        let cell = self.cell(node)?;
        Some(Cell { ground: cell.ground + cell.gradient.dot(point - self.point(node)), ..cell })
    }

    /// Reads every block that comes within a few cells of a node.
    pub async fn load_around(&mut self, [x, z]: Node) -> Result<()> {
        for key_z in (z - 3) >> BLOCK_LOG2..=(z + 3) >> BLOCK_LOG2 {
            for key_x in (x - 3) >> BLOCK_LOG2..=(x + 3) >> BLOCK_LOG2 {
                if !self.blocks.contains_key(&[key_x, key_z]) {
                    let [x, z] = [(0, key_x), (1, key_z)].map(|(axis, key)| {
                        self.origin[axis] + i64::from(key << BLOCK_LOG2) * self.step
                    });
                    let window = SampleWindow { x, z, width: BLOCK, depth: BLOCK, step: self.step };
                    let _ready = self.land.prepare(window.padded(1)).await?;
                    self.blocks.insert([key_x, key_z], self.read(window));
                    yield_now().await;
                }
            }
        }
        Ok(())
    }

    fn read(&self, window: SampleWindow) -> Vec<Option<Cell>> {
        let (land, steepness, step) = (self.land, self.design.steepness, self.step as f64);
        // No line between two neighbouring nodes passes further from both.
        let margin = 0.75 * step;
        let (heights, holes) =
            (land.heights(window.padded(1)), land.marking(Channel::Hole, window));
        let waters = land
            .fresh_waters()
            .map(|waters| waters.nearest_water(window, [0.0; 2], margin as f32, 0.0));
        let mut roads = vec![(f64::INFINITY, None); window.samples()];
        land.visit_roads(
            window,
            |road| {
                margin.max(
                    road.level()
                        + level_half_width(self.design.width)
                        + 0.6 * self.design.cell as f64,
                )
            },
            |index, _, offset, _| {
                if offset.distance < roads[index].0 {
                    roads[index] = (offset.distance, Some(offset.height * steepness));
                }
            },
        );
        let cell = |(index, point): (usize, [i64; 2])| {
            let (at, middle) =
                (Vector::of_sample(point), (index / BLOCK + 1) * (BLOCK + 2) + index % BLOCK + 1);
            let [here, west, east, north, south] =
                [middle, middle - 1, middle + 1, middle - BLOCK - 2, middle + BLOCK + 2]
                    .map(|index| f64::from(heights[index]) * steepness);
            let sea =
                land.sea_height().map(|sea| f64::from(sea) * steepness).filter(|&sea| sea > here);
            let sea =
                sea.map(|height| Water { height, flow: Vector::default(), cost: STILL_WATER });
            let fresh = waters.as_ref().and_then(|waters| self.water(waters[index]));
            let is_land = land.extent()?.contains(at.into())
                && holes.as_ref().is_none_or(|holes| holes[index] < 0.5);
            (is_land && (here + west + east + north + south).is_finite()).then(|| Cell {
                ground: here,
                gradient: Vector::new(east - west, south - north) * (0.5 / step),
                water: sea.or(fresh),
                is_road: roads[index].0 < margin,
                road: roads[index].1,
                extra: self.extra(at),
            })
        };
        window.points().enumerate().map(cell).collect()
    }

    fn water(&self, water: NearestWater) -> Option<Water> {
        // A brook takes up as many cells as a river that is one cell wide, but is cheaper to cross.
        let width = 2.0 * f64::from(water.inside + water.from_middle) + 2.0 * self.design.width;
        let (height, river) = (
            f64::from(water.water_height) * self.design.steepness,
            1.0 + BRIDGE * (width / (2.0 * self.step as f64)).min(1.5),
        );
        height.is_finite().then(|| match water.in_lake {
            true => Water {
                height,
                flow: Vector::default(),
                cost: if water.inside > 0.0 { STILL_WATER } else { river.min(BRIDGE) },
            },
            false => Water {
                height,
                flow: Vector::from(water.current.map(f64::from)).unit(),
                cost: river,
            },
        })
    }

    /// The most in a cell, so that a smoothed line keeps out of what is forbidden.
    fn extra(&self, at: Vector) -> f64 {
        let Some(cost) = &self.design.cost else { return 0.0 };
        let cell = self.design.cell as f64;
        let around = |count: i64| {
            (0..count * count).map(move |index| {
                Vector::of_sample([index % count, index / count])
                    - Vector::of_sample([count - 1; 2]) * 0.5
            })
        };
        match self.step / self.design.cell {
            1 => around(3)
                .map(|offset| f64::from(cost((at + offset * (0.7 * cell)).into())))
                .fold(0.0, f64::max),
            // A coarse cell that is partly forbidden may still have a way through.
            _ => {
                around(4)
                    .map(|offset| {
                        f64::from(cost((at + offset * (self.step as f64 / 4.0)).into())).min(400.0)
                    })
                    .sum::<f64>()
                    / 16.0
            }
        }
    }
}
