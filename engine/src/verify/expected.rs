//! Where a failing test wanted a node to be, for the preview to show.

use glam::DAffine3;

use super::report::{Finding, Lead};
use super::{TestResult, measure};
use crate::scene::{Claim, Expectation, NodeId, Scene};

/// A node as a test would have it.
#[derive(Clone, Copy, Debug)]
pub struct Expected {
    /// The test's subject; of a snapshot, the topmost node that has moved.
    pub node: NodeId,
    /// When the test fails worst.
    pub time: f64,
    /// The least change to its own matrix to the world that would pass.
    pub world: DAffine3,
}

impl Expected {
    pub(super) fn new(scene: &Scene, test: &Expectation, finding: &Finding) -> Option<Self> {
        finding.failure.as_ref()?;
        match (&test.claim, &finding.lead) {
            (Claim::Measure(claim), Lead::WorstTime(time)) => measure::expected(scene, test, claim, *time),
            (Claim::Measure(claim), _) => measure::expected(scene, test, claim, test.time),
            (_, Lead::Recording(recording)) => recording.expected(scene),
            _ => None,
        }
    }

    /// If the test failed, and says where its node belongs.
    pub fn of(result: &TestResult) -> Option<Self> {
        result.expected
    }
}
