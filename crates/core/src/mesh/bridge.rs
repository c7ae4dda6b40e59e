//! The plain built-in bridge: a slab with two parapets, on piers.

use crate::{edit::Bridge, land::Land, layer::Layer, math::Vector};

// Lengths are in widths of the deck.
const UNDERSIDE: f64 = -0.13;
/// Cross-sections, each from its lower corner to its upper one, across and up.
const SLAB: [[f64; 2]; 2] = [[-0.55, UNDERSIDE], [0.55, 0.0]];
const PARAPETS: [[[f64; 2]; 2]; 2] = [[[-0.57, -0.03], [-0.5, 0.16]], [[0.5, -0.03], [0.57, 0.16]]];
/// A parapet has a gap where it comes this near to the middle of another road, in widths of that road.
const GAP: f64 = 0.37;
const PIER_SPACING: f64 = 3.0;
/// Half a pier's size, across and along.
const PIER: [f64; 2] = [0.42, 0.11];
const FOOTING: f64 = 0.6;
/// The deck rises this far out of the road at each end, so that the two never lie in one plane.
const LIFT: f64 = 0.006;
const STONE: [f32; 3] = [0.2, 0.185, 0.16];
/// Traffic wears a road paler than its layer is.
const WEAR: f32 = 1.3;

/// One flat face of a bridge.
#[doc(hidden)]
#[derive(Clone, Copy, PartialEq)]
pub struct BridgeFace {
    /// Anticlockwise from outside, in map units.
    pub corners: [[f64; 3]; 4],
    /// Linear.
    pub color: [f32; 3],
}

/// A cross-section's origin, and one width across it and up it.
#[derive(Clone, Copy)]
struct CrossSection {
    origin: [f64; 3],
    across: [f64; 3],
    up: f64,
}

impl CrossSection {
    fn point(self, [across, up]: [f64; 2]) -> [f64; 3] {
        let [x, height, z] = [0, 1, 2].map(|axis| self.origin[axis] + across * self.across[axis]);
        [x, height + up * self.up, z]
    }
}

/// The top comes first.
fn sides([from, to]: [CrossSection; 2], [low, high]: [[f64; 2]; 2]) -> [[[f64; 3]; 4]; 4] {
    let outline = [[low[0], high[1]], high, [high[0], low[1]], low];
    [0, 1, 2, 3]
        .map(|side| [outline[side], outline[(side + 1) % 4]])
        .map(|[a, b]| [from.point(a), from.point(b), to.point(b), to.point(a)])
}

fn ends([first, last]: [CrossSection; 2], [low, high]: [[f64; 2]; 2]) -> [[[f64; 3]; 4]; 2] {
    let [a, b, c, d] = [low, [high[0], low[1]], high, [low[0], high[1]]];
    [[a, b, c, d].map(|corner| first.point(corner)), [d, c, b, a].map(|corner| last.point(corner))]
}

impl Land {
    pub(crate) fn bridge_faces(&self, bridge: &Bridge) -> Vec<BridgeFace> {
        let (width, last) = (f64::from(bridge.width), bridge.deck.len() - 1);
        let up = width / f64::from(self.settings().steepness()).max(1e-6);
        let sections = Vec::from_iter((0..=last).map(|point| {
            let ([x, height, z], is_end) = (bridge.deck[point], point == 0 || point == last);
            CrossSection {
                origin: [x, height + up * if is_end { -LIFT } else { LIFT }, z],
                across: bridge.across[point].map(|part| part * width),
                up,
            }
        }));
        let layer =
            self.roads().iter().find(|road| road.place == bridge.edit).and_then(|road| road.layer);
        let surface =
            self.layer_color(layer.unwrap_or(Layer::Scree)).map(|part| (WEAR * part).min(1.0));
        let stone = |corners: [[f64; 3]; 4]| BridgeFace { corners, color: STONE };
        let mut faces = Vec::from(ends([sections[0], sections[last]], SLAB).map(stone));
        let pieces = Vec::from_iter(sections.windows(2).map(|pair| [pair[0], pair[1]]));
        for &piece in &pieces {
            let [deck, others @ ..] = sides(piece, SLAB);
            faces.push(BridgeFace { corners: deck, color: surface });
            faces.extend(others.map(stone));
        }
        for parapet in PARAPETS {
            let foot = [parapet[0][0].midpoint(parapet[1][0]), 0.0];
            let stands = |piece: &[CrossSection; 2]| {
                let [from, to] = piece.map(|section| section.point(foot));
                let others = self.roads().iter().filter(|road| road.place != bridge.edit);
                let on_other = |share: f64| {
                    let mut near = others.clone().filter_map(|road| {
                        road.nearest(
                            Vector::under(from).lerp(Vector::under(to), share),
                            GAP * road.width,
                        )
                    });
                    near.any(|offset| (offset.height - from[1]).abs() < 0.5 * up)
                };
                ![0.0, 0.25, 0.5, 0.75, 1.0].into_iter().any(on_other)
            };
            for run in pieces.split(|piece| !stands(piece)).filter(|run| !run.is_empty()) {
                faces.extend(run.iter().flat_map(|&piece| sides(piece, parapet)).map(stone));
                faces.extend(ends([run[0][0], run[run.len() - 1][1]], parapet).map(stone));
            }
        }

        let length: f64 = bridge
            .deck
            .windows(2)
            .map(|pair| Vector::under(pair[0]).distance(Vector::under(pair[1])))
            .sum();
        let bays = ((length / (PIER_SPACING * width)).round() as usize).clamp(1, last.max(1));
        for point in (1..bays).map(|pier| (pier * last + bays / 2) / bays) {
            let section = sections[point];
            let foot = (bridge.ground[point] - section.origin[1]) / up - FOOTING;
            let along = Vector::under(section.across).perpendicular() * PIER[1];
            let pier = [1.0, -1.0].map(|side| CrossSection {
                origin: (Vector::under(section.origin) + along * side).at_height(section.origin[1]),
                ..section
            });
            let outline = [[-PIER[0], foot.min(2.0 * UNDERSIDE)], [PIER[0], UNDERSIDE]];
            faces.extend(
                sides(pier, outline).into_iter().skip(1).chain(ends(pier, outline)).map(stone),
            );
        }
        faces
    }
}
