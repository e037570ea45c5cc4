//! The offsets by which nodes keep their world poses when they change parent.
//!
//! Each comes from the pose at the moment of the change, so no frame depends on the frames that were drawn before it.

use std::collections::HashMap;

use glam::DAffine3;

use super::links::Handover;
use super::{Frames, Slice};
use crate::animation::{Clock, Variable};
use crate::transform::relative;

const MAX_KEPT_SLICES: usize = 64;

/// One for each handover; NaN where the new parent's frame has no inverse.
///
/// `given` has the values of the driven inputs, and nothing in it has been solved.
pub(in super::super) fn offsets(frames: Frames, given: &Clock) -> Vec<DAffine3> {
    let Frames { scene, compiled, .. } = frames;
    let mut clock = given.clone();
    let mut offsets = Vec::with_capacity(compiled.links.handovers.len());
    // A thousand boxes that pass from one belt to one hand share a slice.
    let mut slices = HashMap::new();
    for together in compiled.links.handovers.chunk_by(|a, b| a.time == b.time) {
        let frames = Frames { offsets: &offsets, ..frames };
        let parents_of = |handover: &Handover| {
            let parents = compiled.links.get(handover.rank).and_then(|link| link.parents.as_ref());
            [handover.entry - 1, handover.entry].map(|entry| parents.and_then(|parents| parents.0[entry].1.rank))
        };
        let mut roots: Vec<u32> = together.iter().flat_map(parents_of).flatten().collect();
        roots.sort_unstable();
        roots.dedup();
        if slices.len() > MAX_KEPT_SLICES {
            slices.clear();
        }
        let slice = slices
            .entry(roots)
            .or_insert_with_key(|roots| Slice::new(scene, &compiled.tree, &compiled.links, roots.iter().copied()));

        clock.time = together[0].time;
        evaluate(slice, &frames, given, &mut clock);
        let (_, worlds) = slice.pose(&frames, &clock);
        let world = |rank| worlds[slice.index_of(rank)];
        let offset = |handover: &Handover| {
            let new_parent = parents_of(handover)[1].map_or(DAffine3::IDENTITY, world);
            relative(&frames.start(handover.rank, clock.time, &world), &new_parent).unwrap_or(DAffine3::NAN)
        };
        let found: Vec<DAffine3> = together.iter().map(offset).collect();
        offsets.extend(found);
    }
    offsets
}

/// Brings a slice's variables to the clock's time, solving for those that the solver owns.
fn evaluate(slice: &Slice, frames: &Frames, given: &Clock, clock: &mut Clock) {
    let Frames { scene, compiled, .. } = frames;
    let mechanisms = compiled.solver.mechanisms_behind(slice);
    let mut variables: Vec<Variable> =
        mechanisms.iter().flat_map(|mechanism| &mechanism.slice.variables).chain(&slice.variables).copied().collect();
    variables.sort_unstable();
    variables.dedup();
    for &variable in &variables {
        if compiled.dataflow.is_derived(variable) {
            clock.evaluate(&scene.bindings, variable);
        } else {
            clock.values[variable.index()] = given.values[variable.index()];
        }
    }
    mechanisms.iter().for_each(|mechanism| mechanism.solve(frames, clock, &mut Vec::new()));
    compiled.dataflow.evaluate_unsolved_among(&slice.variables, &scene.bindings, clock);
}
