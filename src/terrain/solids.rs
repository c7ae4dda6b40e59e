//! The scattered instances that bodies collide with.

use std::sync::Arc;

use bevy::prelude::*;
use fractal_terrain::ScatterRule;

/// The solid part of a scattered instance, at a size of 1. Lengths are from 0.001 to 100.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Clone)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain"]
#[doc(alias = "collider")]
pub enum ScatterShape {
    /// An upright capsule from its foot.
    Trunk {
        /// Half its width.
        radius: f32,
        /// From its foot to its top.
        height: f32,
    },
    /// A sphere around its foot.
    Ball {
        /// Half its width.
        radius: f32,
    },
}

impl ScatterShape {
    pub(crate) fn radius(self) -> f32 {
        let (Self::Trunk { radius, .. } | Self::Ball { radius }) = self;
        radius
    }

    pub(crate) fn height(self) -> f32 {
        match self {
            Self::Trunk { height, .. } => height,
            Self::Ball { radius } => radius,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SolidKind {
    pub name: Arc<str>,
    pub rule: ScatterRule,
    pub shape: ScatterShape,
}
