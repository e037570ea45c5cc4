//! A scene's tests, as data. `verify` runs them.

use std::path::PathBuf;

use super::{Color, NodeName};
use crate::animation::{Number, Op};
use crate::source::Span;

#[derive(Clone, Debug)]
pub(crate) struct Expectation {
    pub name: String,
    pub span: Span,
    pub time: f64,
    pub claim: Claim,
}

#[derive(Clone, Debug)]
pub(crate) enum Claim {
    Measure(Measure),
    Range(RangeClaim),
    Pixel { at: [u32; 2], node: NodeName },
    Color { at: [u32; 2], expect: Color, levels: u8 },
    Image { file: PathBuf, levels: u8, pixels: u64 },
    Snapshot { file: PathBuf, times: Option<Vec<f64>>, within: f64 },
}

/// A claim about numbers that follow from world matrices.
#[derive(Clone, Debug)]
pub(crate) struct Measure {
    /// One, or two for a distance.
    pub nodes: Vec<NodeName>,
    pub in_frame: Option<NodeName>,
    pub quantity: Quantity,
    pub within: f64,
    pub during: Option<[f64; 2]>,
}

#[derive(Clone, Debug)]
pub(crate) enum Quantity {
    Position { point: [Number; 3], expect: [Number; 3] },
    Direction { vector: [Number; 3], expect: [Number; 3] },
    Pose { expect: Vec<Op> },
    Distance { expect: Number },
}

/// A claim that a number stays between bounds.
#[derive(Clone, Debug)]
pub(crate) struct RangeClaim {
    /// One, or two for a distance or a clearance.
    pub nodes: Vec<NodeName>,
    /// The frame of a distance or a speed, or the camera of a view.
    pub reference: Option<NodeName>,
    pub kind: RangeKind,
    pub at_least: Option<Number>,
    pub at_most: Option<Number>,
    pub within: f64,
    pub during: Option<[f64; 2]>,
}

#[derive(Clone, Debug)]
pub(crate) enum RangeKind {
    Distance,
    Clearance,
    Speed { point: [Number; 3] },
    InView,
}

impl Expectation {
    pub fn node_names(&self) -> Vec<&NodeName> {
        match &self.claim {
            Claim::Measure(measure) => measure.nodes.iter().chain(&measure.in_frame).collect(),
            Claim::Range(range) => range.nodes.iter().chain(&range.reference).collect(),
            Claim::Pixel { node, .. } => vec![node],
            Claim::Color { .. } | Claim::Image { .. } | Claim::Snapshot { .. } => Vec::new(),
        }
    }
}
