//! Goals that are solved together, as a least-squares problem in their unknowns.

use std::collections::{BTreeMap, HashMap};

use fixedbitset::FixedBitSet;

use super::super::{Scene, TreeOrder};

use super::trial::Trial;
use super::{Frames, Links, Reach, Slice, Unknown};
use crate::animation::{Clock, Variable};
use crate::least_squares::Parameter;
use crate::limits::MAX_UNKNOWNS;
use crate::source::Problem;

#[derive(Clone, Debug)]
pub(super) struct Goal {
    pub reach: Reach,
    /// Of its node and its target.
    pub ranks: [u32; 2],
}

/// What the solver did with one unknown.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Solution {
    pub variable: Variable,
    /// The value that it would have had.
    pub start: f64,
    /// The change in it that moves the mechanism about as much as a turn of one radian.
    pub unit: f64,
}

#[derive(Debug)]
pub(in super::super) struct Mechanism {
    pub(super) goals: Vec<Goal>,
    pub(super) unknowns: Vec<Unknown>,
    pub(super) slice: Slice,
    /// For each goal, the indices in the slice of its node and its target.
    pub(super) ends: Vec<[usize; 2]>,
    /// The other variables that the unknowns reach, in order.
    pub(super) followers: Vec<Variable>,
    /// The indices in the slice of the nodes that the unknowns move, each with the unknowns that its own ops read.
    pub(super) moved: Vec<(usize, FixedBitSet)>,
}

impl Mechanism {
    pub(super) fn new(goals: Vec<Goal>, scene: &Scene, tree: &TreeOrder, links: &Links) -> Result<Self, Problem> {
        let unknowns = merged_unknowns(&goals)?;
        let slice = Slice::new(scene, tree, links, goals.iter().flat_map(|goal| goal.ranks));
        let mut reached_by: HashMap<Variable, FixedBitSet> = unknowns
            .iter()
            .enumerate()
            .map(|(index, unknown)| (unknown.variable, [index].into_iter().collect()))
            .collect();
        let unknowns_behind = |reached_by: &HashMap<Variable, FixedBitSet>, read: Vec<Variable>| {
            read.iter()
                .filter_map(|variable| reached_by.get(variable))
                .fold(FixedBitSet::new(), |all, some| &all | some)
        };
        let mut followers = Vec::new();
        for &variable in slice.variables.iter().filter(|&&variable| !scene.bindings.definition(variable).is_solved) {
            let behind = unknowns_behind(&reached_by, scene.bindings.read_by(variable).collect());
            if !behind.is_clear() {
                reached_by.insert(variable, behind);
                followers.push(variable);
            }
        }
        let mut moved = Vec::new();
        let mut is_moved = FixedBitSet::with_capacity(slice.nodes.len());
        for (index, &rank) in slice.nodes.iter().enumerate() {
            let own = unknowns_behind(&reached_by, scene.variables_in_ops(tree.nodes[rank as usize]).into_vec());
            if !own.is_clear() || links.needs(scene, tree, rank).any(|needed| is_moved[slice.index_of(needed)]) {
                is_moved.insert(index);
                moved.push((index, own));
            }
        }
        let ends = goals.iter().map(|goal| goal.ranks.map(|rank| slice.index_of(rank))).collect();
        Ok(Self { goals, unknowns, slice, ends, followers, moved })
    }

    /// Replaces the unknowns' values in `clock` with those near them that meet the goals, or come nearest.
    pub(in super::super) fn solve(&self, frames: &Frames, clock: &mut Clock, solutions: &mut Vec<Solution>) {
        let given: Vec<f64> = self.unknowns.iter().map(|unknown| clock.values[unknown.variable.index()]).collect();
        // The pose will say where a value stopped being finite.
        if !given.iter().all(|value| value.is_finite()) {
            return;
        }
        let start: Vec<f64> = given
            .iter()
            .zip(&self.unknowns)
            .map(|(value, unknown)| value.clamp(unknown.limits.0, unknown.limits.1))
            .collect();
        let mut trial = Trial::new(self, frames, clock);
        let parameters = trial.measure(&start);
        let best = trial.search(&start, &parameters);
        trial.move_to(&best);
        let solution = |((unknown, &start), parameter): ((&Unknown, &f64), &Parameter)| Solution {
            variable: unknown.variable,
            start,
            unit: parameter.unit,
        };
        solutions.extend(self.unknowns.iter().zip(&given).zip(&parameters).map(solution));
    }
}

/// Each once, inside the limits of every goal that has it.
fn merged_unknowns(goals: &[Goal]) -> Result<Vec<Unknown>, Problem> {
    let mut all = BTreeMap::new();
    for Goal { reach, .. } in goals {
        for unknown in &reach.unknowns {
            let Unknown { limits: (low, high), .. } = all.entry(unknown.variable).or_insert(*unknown);
            (*low, *high) = (low.max(unknown.limits.0), high.min(unknown.limits.1));
            if low > high {
                return Err(Problem::error(reach.span, "the limits of an input that is solved here leave it no value"));
            }
        }
        if all.len() > MAX_UNKNOWNS {
            return Err(Problem::error(reach.span, "more than the limit of 200 inputs would be solved together"));
        }
    }
    Ok(all.into_values().collect())
}
