//! How far a matrix may be from the expected one.

use glam::DAffine3;

use crate::scene::{NodeId, Pose};
use crate::source::Error;

/// Rounding is allowed for at this share of the largest length involved.
const ROUNDING: f64 = 1e-13;

/// The errors allowed in a length, and in a number that has no unit.
#[derive(Clone, Copy)]
pub(super) struct Tolerance {
    pub length: f64,
    pub ratio: f64,
}

impl Tolerance {
    pub fn new(within: f64, largest_length: f64) -> Self {
        Self { length: within + ROUNDING * largest_length, ratio: within + ROUNDING }
    }

    /// Refuses a caller's `within` that no error could be held against.
    pub fn check(within: f64) -> Result<(), Error> {
        let refusal = || Error::plain(format!("`within` must be a finite number from 0 up, not {within}"));
        (within >= 0.0 && within.is_finite()).then_some(()).ok_or_else(refusal)
    }

    pub fn times(self, factor: f64) -> Self {
        Self { ratio: self.ratio * factor, ..self.with_lengths_times(factor) }
    }

    pub fn with_lengths_times(self, factor: f64) -> Self {
        Self { length: self.length * factor, ..self }
    }

    /// With the rounding of a matrix's largest entry.
    fn ratio_beside(self, expected: &DAffine3) -> f64 {
        let scale = expected.matrix3.to_cols_array().into_iter().fold(0.0, |largest, value| value.abs().max(largest));
        self.ratio + ROUNDING * scale
    }

    pub fn accepts(self, found: &DAffine3, expected: &DAffine3) -> bool {
        found.translation.abs_diff_eq(expected.translation, self.length)
            && found.matrix3.abs_diff_eq(expected.matrix3, self.ratio_beside(expected))
    }

    /// The error that [`accepts`](Self::accepts) allows in each component, row by row.
    pub fn of_components(self, expected: &DAffine3) -> [f64; 12] {
        let ratio = self.ratio_beside(expected);
        std::array::from_fn(|index| if index % 4 == 3 { self.length } else { ratio })
    }
}

/// The largest translation that a node's own ops or its world matrix hold.
pub(super) fn own_reach(pose: &Pose, node: NodeId) -> f64 {
    let matrices = pose.scene.entry(node).node.ops.iter().filter_map(|op| op.evaluate(&pose.context(node)).ok());
    matrices.chain([pose.world(node)]).map(|matrix| matrix.translation.abs().max_element()).fold(0.0, f64::max)
}

/// The tolerance of every node, by rank.
pub(super) fn tolerances(pose: &Pose, within: f64) -> Vec<Tolerance> {
    let mut reaches = Vec::<f64>::new();
    for &node in &pose.tree().nodes {
        let above = pose.scene.entry(node).parent.map_or(0.0, |parent| reaches[pose.tree().rank(parent) as usize]);
        reaches.push(above.max(own_reach(pose, node)));
    }
    reaches.into_iter().map(|reach| Tolerance::new(within, reach)).collect()
}
