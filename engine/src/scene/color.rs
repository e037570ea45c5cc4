//! Colours as the format has them.

use std::sync::Arc;

use crate::animation::{Context, Number};
use crate::raster::{Rgba, linear_from_srgb, srgb_from_linear};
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
        Self::Linear(Self::linear([red, green, blue], alpha))
    }

    pub fn from_bytes(bytes: [u8; 4]) -> Self {
        Self::from_srgb(bytes.map(|byte| f64::from(byte) / 255.0))
    }

    pub fn from_parts(red: impl Into<Number>, green: impl Into<Number>, blue: impl Into<Number>) -> Self {
        Self::Parts(Arc::new([red.into(), green.into(), blue.into()]))
    }

    pub fn linear(srgb: [f64; 3], alpha: f64) -> Rgba {
        let [red, green, blue] = srgb.map(|part| linear_from_srgb(part.clamp(0.0, 1.0)));
        [red, green, blue, alpha.clamp(0.0, 1.0) as f32]
    }

    pub fn numbers(&self) -> &[Number] {
        if let Self::Parts(parts) = self { &**parts } else { &[] }
    }

    pub fn map_numbers(&self, f: impl FnMut(&Number) -> Number) -> Self {
        if let Self::Parts(parts) = self { Self::Parts(Arc::new(parts.each_ref().map(f))) } else { self.clone() }
    }

    /// Red, green and blue in sRGB. Those of a linear colour are the shortest decimals that give it back.
    pub fn parts(&self) -> [Number; 3] {
        match self {
            Self::Parts(parts) => (**parts).clone(),
            Self::Linear([red, green, blue, _]) => [red, green, blue].map(|&linear| {
                let exact = srgb_from_linear(linear);
                let mut rounded = (1..17).filter_map(|digits| format!("{exact:.digits$}").parse().ok());
                rounded.find(|&srgb| linear_from_srgb(srgb) == linear).unwrap_or(exact).into()
            }),
        }
    }

    /// Its value, if it has no expression.
    pub fn constant(&self) -> Option<Rgba> {
        match self {
            Self::Linear(color) => Some(*color),
            Self::Parts(parts) => Some(Self::linear([parts[0].as_f64()?, parts[1].as_f64()?, parts[2].as_f64()?], 1.0)),
        }
    }

    pub fn value(&self, context: &Context) -> Result<Rgba, Problem> {
        match self {
            Self::Linear(color) => Ok(*color),
            Self::Parts(parts) => {
                Ok(Self::linear([parts[0].value(context)?, parts[1].value(context)?, parts[2].value(context)?], 1.0))
            }
        }
    }
}

impl PartialEq for Color {
    fn eq(&self, other: &Self) -> bool {
        self.constant() == other.constant() && (self.constant().is_some() || self.numbers() == other.numbers())
    }
}
