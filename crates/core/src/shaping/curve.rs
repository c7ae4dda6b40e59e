use crate::{
    error::{Result, require, require_within},
    limits::MAX_STOPS,
};

/// A cubic through given points that never overshoots them, and runs straight on past both ends.
/// Straight pieces would draw a crease across the land at each point's normalised height.
pub(crate) struct Curve {
    pieces: Vec<CurveSegment>,
}

/// A polynomial in the distance from `origin`, lowest power first, in force from `start` on.
struct CurveSegment {
    start: f32,
    origin: f32,
    coefficients: [f32; 4],
}

impl Curve {
    pub fn validate(points: &[[f32; 2]]) -> Result<()> {
        const FIELD: &str = "shaping.curve";
        let count = format_args!("{} long", points.len());
        let expected = format_args!("empty, or 2 to {MAX_STOPS} points long");
        require(points.len() != 1 && points.len() <= MAX_STOPS, FIELD, count, expected)?;
        points.iter().flatten().try_for_each(|&t| require_within(FIELD, t, 0.0, 1.0))?;
        let rises = points.windows(2).all(|pair| pair[1][0] - pair[0][0] >= 1e-3);
        let expected = "points whose first values rise by at least 0.001";
        require(rises, FIELD, format_args!("{points:?}"), expected)
    }

    /// The points must be valid, and not empty.
    pub fn new(points: &[[f32; 2]]) -> Self {
        let last = points.len() - 1;
        let secant =
            |i: usize| (points[i + 1][1] - points[i][1]) / (points[i + 1][0] - points[i][0]);
        let slope = |i: usize| {
            let (before, after) = (secant(i.saturating_sub(1)), secant(i.min(last - 1)));
            if before * after > 0.0 { 2.0 * before * after / (before + after) } else { 0.0 }
        };
        let line = |i: usize, start: f32| CurveSegment {
            start,
            origin: points[i][0],
            coefficients: [points[i][1], slope(i), 0.0, 0.0],
        };
        let cubic = |i: usize| {
            let ([start, t], width) = (points[i], points[i + 1][0] - points[i][0]);
            let (near, far, mean) = (slope(i), slope(i + 1), secant(i));
            let square = (3.0 * mean - 2.0 * near - far) / width;
            let cube = (near + far - 2.0 * mean) / (width * width);
            CurveSegment { start, origin: start, coefficients: [t, near, square, cube] }
        };
        let mut pieces = vec![line(0, f32::NEG_INFINITY)];
        pieces.extend((0..last).map(cubic));
        pieces.push(line(last, points[last][0]));
        Self { pieces }
    }

    /// The normalised heights of its points. It only rises or only falls from each to the next.
    pub fn knots(&self) -> impl Iterator<Item = f32> {
        self.pieces.iter().map(|piece| piece.origin)
    }

    /// Tries every piece on a block of normalised heights: with so few pieces, that beats a search.
    #[inline(always)]
    pub fn apply(&self, normalized: &mut [f32]) {
        for block in normalized.chunks_mut(16) {
            let mut inputs = [0.0; 16];
            inputs[..block.len()].copy_from_slice(block);
            let mut outputs = inputs;
            for &CurveSegment { start, origin, coefficients: [a, b, c, d] } in &self.pieces {
                for (output, input) in outputs.iter_mut().zip(inputs) {
                    let x = input - origin;
                    let value = a + x * (b + x * (c + x * d));
                    *output = if input >= start { value } else { *output };
                }
            }
            block.copy_from_slice(&outputs[..block.len()]);
        }
    }
}
