//! The rough way, on coarse cells and with no regard for headings.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, HashMap, HashSet},
};

use super::{
    cost::{Design, EXISTING_ROAD},
    grid::{CostGrid, Node, NodeHashing},
    no_route,
    step::Obstacle,
};
use crate::{error::Result, land::Land, math::Vector, progress::yield_now};

/// The sixteen ways from a node to one nearby, in order round the circle.
pub(super) const MOVES: [Node; 16] = [
    [1, 0],
    [2, 1],
    [1, 1],
    [1, 2],
    [0, 1],
    [-1, 2],
    [-1, 1],
    [-2, 1],
    [-1, 0],
    [-2, -1],
    [-1, -1],
    [-1, -2],
    [0, -1],
    [1, -2],
    [1, -1],
    [2, -1],
];
/// The most cells between the two ends.
const MOST_CELLS: f64 = 128.0;
/// The longest detour that is looked at, as a share of the straight way, and in cells besides.
const DETOUR: f64 = 1.9;
const DETOUR_CELLS: f64 = 48.0;

/// For costs, which are never negative, the order of the bits is that of the numbers. Ties go by the item, and so alike everywhere.
pub(super) struct Frontier<T>(BinaryHeap<Reverse<(u64, T)>>);

impl<T: Ord> Frontier<T> {
    pub fn new() -> Self {
        Self(BinaryHeap::new())
    }

    pub fn push(&mut self, cost: f64, item: T) {
        self.0.push(Reverse((cost.to_bits(), item)));
    }

    pub fn pop(&mut self) -> Option<T> {
        self.0.pop().map(|Reverse((_, item))| item)
    }
}

fn move_cost(grid: &CostGrid, from: Node, to: Node) -> Option<f64> {
    let (start, end) = (grid.point(from), grid.point(to));
    let (length, across) = (start.distance(end), (end - start).unit().perpendicular());
    let cells = [grid.cell(from)?, grid.at(start.lerp(end, 0.5))?, grid.cell(to)?];
    // Ground that is steeper than the grade is climbed by switchbacks, which run along the hillside.
    let winding = (cells[2].ground - cells[0].ground).abs() / (grid.design.grade() * length);
    let per_length = cells.map(|cell| {
        let slope =
            if winding > 1.0 { cell.gradient.length() } else { cell.gradient.dot(across).abs() };
        let on_ground = (1.0
            + 0.5 * (winding * winding).min(1.0)
            + Design::side_slope(slope)
            + 2.0 * cell.gradient.length())
            * winding.max(1.0);
        cell.extra
            + match (cell.is_road, cell.water) {
                (true, _) => EXISTING_ROAD * winding.max(1.0),
                (false, Some(water)) if water.flow == Vector::default() => {
                    water.cost.max(on_ground)
                }
                // There is room beside a river in most of its cells.
                (false, Some(water)) => on_ground + 0.25 * water.cost,
                (false, None) => on_ground,
            }
    });
    Some(length * (0.25 * (per_length[0] + per_length[2]) + 0.5 * per_length[1]))
}

/// The cheapest ways from one node: for each node that is reached, the cost and the node before it.
type Ways = HashMap<Node, (f64, Node), NodeHashing>;

async fn spread(
    grid: &mut CostGrid<'_>,
    from: Node,
    goal: Option<Node>,
    is_open: impl Fn(Node) -> bool,
) -> Result<Ways> {
    let (mut ways, mut done, mut frontier) =
        (Ways::default(), HashSet::<Node, NodeHashing>::default(), Frontier::new());
    let least = if grid.land.roads().is_empty() { 1.0 } else { EXISTING_ROAD };
    ways.insert(from, (0.0, from));
    frontier.push(0.0, from);
    while let Some(node) = frontier.pop().filter(|&node| Some(node) != goal) {
        if !done.insert(node) {
            continue;
        }
        if done.len().is_multiple_of(1024) {
            yield_now().await;
        }
        grid.load_around(node).await?;
        let so_far = ways[&node].0;
        for next in MOVES
            .map(|[x, z]| [node[0] + x, node[1] + z])
            .into_iter()
            .filter(|&next| !done.contains(&next) && is_open(next))
        {
            let Some(cost) = move_cost(grid, node, next).map(|cost| so_far + cost) else {
                continue;
            };
            if ways.get(&next).is_none_or(|&(known, _)| cost < known) {
                ways.insert(next, (cost, node));
                frontier.push(
                    cost + goal
                        .map_or(0.0, |goal| least * grid.point(next).distance(grid.point(goal))),
                    next,
                );
            }
        }
    }
    Ok(ways)
}

pub(super) struct Corridor<'a> {
    grid: CostGrid<'a>,
    /// The cheapest line of nodes, from the route's end to its start.
    middle: Vec<Node>,
    /// From the route's end.
    ways: Ways,
}

impl<'a> Corridor<'a> {
    /// It has no width yet.
    pub async fn new(land: &'a Land, design: &'a Design, [from, to]: [Vector; 2]) -> Result<Self> {
        let step = i64::from(((from.distance(to) / MOST_CELLS) as u32).next_power_of_two())
            .max(4 * design.cell);
        let mut grid = CostGrid::new(land, design, from, step);
        let mut ends = [[0; 2]; 2];
        for (end, at) in ends.iter_mut().zip([from, to]) {
            // The nearest node may be off the map.
            let [x, z] = grid.node(at);
            grid.load_around([x, z]).await?;
            let mut near = [[0, 0]].into_iter().chain(MOVES).map(|way| [x + way[0], z + way[1]]);
            *end = near.find(|&node| grid.cell(node).is_some()).unwrap_or([x, z]);
        }
        let [start, end] = ends.map(|[x, z]| Vector::new(x.into(), z.into()));
        let is_open = |[x, z]: Node| {
            let at = Vector::new(x.into(), z.into());
            at.distance(start) + at.distance(end) <= DETOUR * start.distance(end) + DETOUR_CELLS
        };
        let ways = spread(&mut grid, ends[0], Some(ends[1]), is_open).await?;
        if !ways.contains_key(&ends[1]) {
            return Err(no_route(to, Obstacle::Border.advice()));
        }
        let middle =
            std::iter::successors(Some(ends[1]), |node| (*node != ends[0]).then(|| ways[node].1));
        Ok(Self { middle: middle.collect(), grid, ways: Ways::default() })
    }

    /// Takes in the cells within this many of its middle.
    pub async fn widen(&mut self, reach: i32) -> Result<()> {
        let disc = (-reach..=reach)
            .flat_map(|z| (-reach..=reach).map(move |x| [x, z]))
            .filter(|[x, z]| x * x + z * z <= reach * reach);
        let inside: HashSet<Node, NodeHashing> = disc
            .flat_map(|[x, z]| self.middle.iter().map(move |node| [node[0] + x, node[1] + z]))
            .collect();
        self.ways =
            spread(&mut self.grid, self.middle[0], None, |node| inside.contains(&node)).await?;
        Ok(())
    }

    /// About what it costs from a point to the route's end. `None` outside the corridor.
    pub fn cost_from(&self, point: Vector) -> Option<f64> {
        let step = self.grid.step as f64;
        let [x, z] = self.grid.node(point - Vector::new(0.5, 0.5) * step);
        let (mut sum, mut weights) = (0.0, 0.0);
        for node in [[x, z], [x + 1, z], [x, z + 1], [x + 1, z + 1]] {
            let offset = (self.grid.point(node) - point) * step.recip();
            let weight = (1.001 - offset.x.abs()) * (1.001 - offset.z.abs());
            if let Some((cost, _)) = self.ways.get(&node) {
                (sum, weights) = (sum + weight * cost, weights + weight);
            }
        }
        (weights > 0.0).then(|| sum / weights)
    }
}
