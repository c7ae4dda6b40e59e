use std::ops::{Add, Mul, Sub};

/// A map point, or the way from one to another.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Vector {
    pub x: f64,
    pub z: f64,
}

impl Vector {
    pub fn new(x: f64, z: f64) -> Self {
        Self { x, z }
    }

    /// The x and z of a point that has a height between them.
    pub fn under([x, _, z]: [f64; 3]) -> Self {
        Self { x, z }
    }

    pub fn of_sample([x, z]: [i64; 2]) -> Self {
        Self { x: x as f64, z: z as f64 }
    }

    pub fn at_height(self, height: f64) -> [f64; 3] {
        [self.x, height, self.z]
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.z * other.z
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub fn distance(self, other: Self) -> f64 {
        (other - self).length()
    }

    /// Of length 1, unless it has no length.
    pub fn unit(self) -> Self {
        self * (1.0 / self.length().max(1e-12))
    }

    /// A quarter turn from +x towards +z.
    pub fn perpendicular(self) -> Self {
        Self { x: -self.z, z: self.x }
    }

    pub fn lerp(self, to: Self, share: f64) -> Self {
        self + (to - self) * share
    }

    /// The share of the way from one point to another at which their line passes this one.
    pub fn share_along(self, from: Self, to: Self) -> f64 {
        (self - from).dot(to - from) / (to - from).dot(to - from).max(1e-12)
    }

    /// The least and the greatest corner of the rectangle that holds some points, with a margin.
    pub fn bounds(points: impl IntoIterator<Item = Self>, margin: f64) -> [[f64; 2]; 2] {
        let empty = [[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]];
        points.into_iter().fold(empty, |[low, high], Self { x, z }| {
            [
                [low[0].min(x - margin), low[1].min(z - margin)],
                [high[0].max(x + margin), high[1].max(z + margin)],
            ]
        })
    }
}

impl From<[f64; 2]> for Vector {
    fn from([x, z]: [f64; 2]) -> Self {
        Self { x, z }
    }
}

impl From<Vector> for [f64; 2] {
    fn from(Vector { x, z }: Vector) -> Self {
        [x, z]
    }
}

impl Add for Vector {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, z: self.z + other.z }
    }
}

impl Sub for Vector {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, z: self.z - other.z }
    }
}

impl Mul<f64> for Vector {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { x: self.x * factor, z: self.z * factor }
    }
}
