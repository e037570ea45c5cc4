//! The edits to the scene that would give a node the other program's matrices.

use std::collections::HashMap;

use super::super::diagnosis::{Checks, Diagnosis, Evidence, Observation, Outcome, Trial};
use super::super::measure::world;
use super::super::{Cause, evenly};
use super::all_given;
use super::given::{Given, Moment, Placement};
use crate::scene::{NodeId, Scene};

/// How many of the moments are evidence, and how many other nodes than the first that differs.
const MOMENTS_OBSERVED: usize = 8;
const NODES_OBSERVED: usize = 40;

pub(super) struct Causes {
    pub causes: Vec<Cause>,
    /// Whether one of them mends every node.
    pub mends_all: bool,
    /// Whether one does that has no number solved for, and so says more than a fitted convention would.
    pub simply: bool,
}

/// Those for `first`. Each node is one check.
pub(super) fn causes(scene: &Scene, moments: &[Moment], holds: &[bool], first: NodeId) -> Causes {
    let mut checks = HashMap::from([(first, 0)]);
    for given in all_given(moments) {
        let next = checks.len();
        checks.entry(given.node).or_insert(next);
    }
    let by_node = |holds: &[bool]| {
        let mut outcomes = vec![Outcome::Holds; checks.len()];
        all_given(moments)
            .zip(holds)
            .filter(|(_, holds)| !**holds)
            .for_each(|(given, _)| outcomes[checks[&given.node]] = Outcome::Fails);
        outcomes
    };
    let run = |trial: &Trial| {
        let holds = agreement(trial, moments).unwrap_or(vec![false; holds.len()]);
        by_node(&holds).into_iter().map(Some).collect()
    };

    let placed = moments.iter().flat_map(|moment| moment.nodes.iter().map(move |given| (moment, given.node)));
    let failing =
        placed.zip(holds).find(|((_, node), holds)| *node == first && !**holds).map(|((moment, _), _)| moment);
    let mut evidence = Evidence::new(scene);
    for moment in failing.into_iter().chain(evenly(&moments.iter().collect::<Vec<_>>(), MOMENTS_OBSERVED)) {
        let Some(pose) = evidence.add_pose(|| moment.pose(scene)) else { break };
        let (own, others): (Vec<Given>, Vec<Given>) = moment.nodes.iter().partition(|given| given.node == first);
        for given in own.into_iter().chain(evenly(&others, NODES_OBSERVED)) {
            observation(checks[&given.node], pose, given).into_iter().for_each(|observation| evidence.add(observation));
        }
    }
    let tests = (0..checks.len()).map(|check| check..check + 1).collect();
    let diagnosis = Diagnosis::new(&evidence, Checks { outcomes: by_node(holds), run: &run, go_by_name: false, tests });
    let whole: Vec<_> = diagnosis.causes_of(0..1).filter(|found| !found.outcomes.contains(&Outcome::Fails)).collect();
    Causes {
        causes: diagnosis.causes_of(0..1).map(|found| found.cause.clone()).collect(),
        mends_all: !whole.is_empty(),
        simply: whole.iter().any(|found| found.is_simple),
    }
}

fn observation(check: usize, pose: usize, Given { node, placement, tolerance }: Given) -> Option<Observation> {
    Some(Observation {
        read: Box::new(move |worlds| Observation::values_of(&placement.reduce(&worlds[0]))),
        freedoms: if matches!(placement, Placement::Position(_)) { 3 } else { 6 },
        ..Observation::of_matrix(check, pose, node, &placement.affine()?, tolerance)
    })
}

fn agreement(trial: &Trial, moments: &[Moment]) -> Option<Vec<bool>> {
    let mut holds = Vec::new();
    for moment in moments {
        let pose = moment.pose(&trial.scene).ok()?;
        holds.extend(moment.nodes.iter().map(|given| given.is(&world(&pose, given.node, trial.flipped))));
    }
    Some(holds)
}
