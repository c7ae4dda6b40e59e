//! A* over positions and headings. Each state also carries the height that the road has when it comes there most cheaply.

use std::collections::HashMap;

use super::{
    corridor::{Corridor, Frontier, MOVES},
    grid::{CostGrid, Node, NodeHashing},
    no_route,
    step::{Obstacle, RoadHead},
};
use crate::{error::Result, limits::MAX_ROUTE_STEPS, math::Vector, progress::yield_now};

/// The corridor's estimate counts for more than it is, which spares most of the search and costs the road little.
const GREED: f64 = 1.1;
/// Cells from an end within which a straight line joins it to the lattice.
const LINK: [f64; 2] = [1.0, 2.6];
const NO_LABEL: u32 = u32::MAX;

struct Label {
    head: RoadHead,
    /// `None` at the route's end.
    state: Option<(Node, usize)>,
    before: u32,
    is_done: bool,
}

struct NodeLabels {
    cost_left: Option<f64>,
    by_heading: [u32; MOVES.len()],
}

struct Search<'a> {
    corridor: &'a Corridor<'a>,
    labels: Vec<Label>,
    nodes: HashMap<Node, NodeLabels, NodeHashing>,
    frontier: Frontier<u32>,
    /// Of all that has stopped the road, what was nearest to its end.
    obstacle: (f64, Vector, Obstacle),
    end: [f64; 3],
}

fn direction(heading: usize) -> Vector {
    Vector::new(MOVES[heading][0].into(), MOVES[heading][1].into()).unit()
}

impl Search<'_> {
    fn note(&mut self, at: Vector, obstacle: Obstacle) {
        let distance = at.distance(Vector::under(self.end));
        if distance < self.obstacle.0 {
            self.obstacle = (distance, at, obstacle);
        }
    }

    fn add(&mut self, label: Label, cost_left: f64) -> u32 {
        self.frontier.push(label.head.cost + cost_left, self.labels.len() as u32);
        self.labels.push(label);
        self.labels.len() as u32 - 1
    }

    fn go_on(&mut self, grid: &CostGrid, before: u32, (node, heading): (Node, usize), bend: f64) {
        let (at, head, design) = (grid.point(node), self.labels[before as usize].head, grid.design);
        let new = || NodeLabels {
            cost_left: self.corridor.cost_from(at),
            by_heading: [NO_LABEL; MOVES.len()],
        };
        let known = self.nodes.entry(node).or_insert_with(new);
        let (Some(cost_left), rival) =
            (known.cost_left, self.labels.get(known.by_heading[heading] as usize))
        else {
            return;
        };
        if rival.is_some_and(|rival| rival.is_done || rival.head.cost <= head.cost + bend) {
            return;
        }
        // A bridge is straight.
        let bend = if head.span > 0.0 { 8.0 * bend } else { bend };
        match design.extend(grid, RoadHead { cost: head.cost + bend, ..head }, at) {
            Ok(head) if rival.is_none_or(|rival| head.cost < rival.head.cost) => {
                let rival =
                    std::mem::replace(&mut known.by_heading[heading], self.labels.len() as u32);
                self.labels
                    .get_mut(rival as usize)
                    .into_iter()
                    .for_each(|rival| rival.is_done = true);
                let climb = (self.end[1] - head.height).abs() / design.grade();
                self.add(
                    Label { head, state: Some((node, heading)), before, is_done: false },
                    (GREED * cost_left).max(0.3 * climb),
                );
            }
            Ok(_) => {}
            Err(obstacle) => self.note(at, obstacle),
        }
    }

    fn finish(&mut self, grid: &CostGrid, before: u32, bend: f64) {
        let (head, to, design) =
            (self.labels[before as usize].head, Vector::under(self.end), grid.design);
        let reaches = (self.end[1] - head.height).abs() <= design.grade() * head.at.distance(to);
        match design.extend(grid, RoadHead { cost: head.cost + bend, ..head }, to) {
            Ok(head) if reaches => {
                _ = self.add(
                    Label {
                        head: RoadHead { height: self.end[1], ..head },
                        state: None,
                        before,
                        is_done: false,
                    },
                    0.0,
                )
            }
            outcome => self.note(to, outcome.err().unwrap_or(Obstacle::Steep)),
        }
    }
}

/// The road's head after each straight line, from its start on. The inner error is that there is no way in this corridor.
pub(super) async fn find(
    grid: &mut CostGrid<'_>,
    corridor: &Corridor<'_>,
    [start, end]: [[f64; 3]; 2],
    steps: &mut usize,
) -> Result<Result<Vec<RoadHead>>> {
    let (from, to, design) = (Vector::under(start), Vector::under(end), grid.design);
    let [nearest, furthest] = LINK.map(|cells| cells * grid.step as f64);
    let head = RoadHead { at: from, height: start[1], span: 0.0, cost: 0.0 };
    let mut search = Search {
        corridor,
        labels: vec![Label { head, state: None, before: NO_LABEL, is_done: true }],
        nodes: HashMap::default(),
        frontier: Frontier::new(),
        obstacle: (f64::INFINITY, from, Obstacle::Border),
        end,
    };
    let [x, z] = grid.node(from);
    grid.load_around([x, z]).await?;
    for node in (0..49).map(|index| [x + index % 7 - 3, z + index / 7 - 3]) {
        let way = grid.point(node) - from;
        let heading = (0..MOVES.len())
            .max_by(|&a, &b| direction(a).dot(way).total_cmp(&direction(b).dot(way)));
        if let Some(heading) = heading.filter(|_| (nearest..furthest).contains(&way.length())) {
            search.go_on(grid, 0, (node, heading), 0.0);
        }
    }
    if from.distance(to) < nearest + furthest {
        search.finish(grid, 0, 0.0);
    }
    let directions: [Vector; MOVES.len()] = std::array::from_fn(direction);
    while let Some(number) = search.frontier.pop() {
        let label = &mut search.labels[number as usize];
        if std::mem::replace(&mut label.is_done, true) {
            continue;
        }
        let Some((node, heading)) = label.state else {
            let back = std::iter::successors(search.labels.get(number as usize), |label| {
                search.labels.get(label.before as usize)
            });
            return Ok(Ok(Vec::from_iter(back.map(|label| label.head))
                .into_iter()
                .rev()
                .collect()));
        };
        *steps += 1;
        if *steps > MAX_ROUTE_STEPS {
            return Err(no_route(
                label.head.at,
                "the search has used up its steps; find the way in parts, or raise `turning_radius`",
            ));
        } else if steps.is_multiple_of(2048) {
            yield_now().await;
        }
        let last_way = to - label.head.at;
        grid.load_around(node).await?;
        if let Some(bend) = design
            .bend(last_way.unit().dot(directions[heading]))
            .filter(|_| (nearest..furthest).contains(&last_way.length()))
        {
            search.finish(grid, number, bend);
        }
        for next in [14, 15, 0, 1, 2].map(|turn| (heading + turn) % MOVES.len()) {
            if let Some(bend) = design.bend(directions[next].dot(directions[heading]).min(1.0)) {
                search.go_on(
                    grid,
                    number,
                    ([node[0] + MOVES[next][0], node[1] + MOVES[next][1]], next),
                    bend,
                );
            }
        }
    }
    let (_, at, obstacle) = search.obstacle;
    Ok(Err(no_route(at, obstacle.advice())))
}
