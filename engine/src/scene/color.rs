//! Colours as the format has them.

use std::sync::Arc;

use crate::animation::{Context, Number};
use crate::raster::{Rgba, linear_from_srgb};
use crate::source::Problem;

#[derive(Clone, Debug)]
pub(crate) enum Color {
    Linear(Rgba),
    /// sRGB, clamped to lie between 0 and 1.
    Parts(Arc<[Number; 3]>),
}

impl Color {
    pub const WHITE: Self = Self::Linear([1.0; 4]);
    pub const BLACK: Self = Self::Linear([0.0, 0.0, 0.0, 1.0]);

    pub fn from_srgb([red, green, blue, alpha]: [f64; 4]) -> Self {
        Self::Linear(linear([red, green, blue], alpha))
    }

    pub fn from_bytes(bytes: [u8; 4]) -> Self {
        Self::from_srgb(bytes.map(|byte| f64::from(byte) / 255.0))
    }

    pub fn numbers(&self) -> &[Number] {
        if let Self::Parts(parts) = self { &**parts } else { &[] }
    }

    pub fn value(&self, context: &Context) -> Result<Rgba, Problem> {
        match self {
            Self::Linear(color) => Ok(*color),
            Self::Parts(parts) => {
                Ok(linear([parts[0].value(context)?, parts[1].value(context)?, parts[2].value(context)?], 1.0))
            }
        }
    }
}

fn linear(srgb: [f64; 3], alpha: f64) -> Rgba {
    let [red, green, blue] = srgb.map(|part| linear_from_srgb(part.clamp(0.0, 1.0)));
    [red, green, blue, alpha.clamp(0.0, 1.0) as f32]
}
