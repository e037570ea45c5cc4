//! Sorts the entries of `solve` into mechanisms, and those into an order in which each can be solved in turn.

use std::collections::{BTreeSet, HashMap};

use super::super::{NameIndex, Scene, TreeOrder};
use super::mechanism::{Goal, Mechanism};
use super::{Links, Slice};
use crate::animation::Variable;
use crate::dependency_order::dependency_order;
use crate::limits::MAX_UNKNOWNS;
use crate::source::Problem;

#[derive(Debug, Default)]
pub(crate) struct Solver {
    /// Each after those whose unknowns move it.
    pub(in super::super) mechanisms: Vec<Mechanism>,
    /// For each unknown, the index of its mechanism.
    owners: HashMap<Variable, usize>,
}

impl Solver {
    pub(in super::super) fn new(scene: &Scene, tree: &TreeOrder, links: &Links) -> Result<Self, Problem> {
        if scene.reaches.is_empty() {
            return Ok(Self::default());
        }
        let mut names = NameIndex::new(scene, tree);
        let mut goals = Vec::new();
        for reach in &scene.reaches {
            let [node, target] =
                [&reach.node, &reach.target].map(|name| names.find(name, None).map(|found| tree.rank(found)));
            goals.push(Goal { reach: reach.clone(), ranks: [node?, target?] });
        }
        let slices: Vec<Slice> = goals.iter().map(|goal| Slice::new(scene, tree, links, goal.ranks)).collect();
        let mut solver = Self::default();
        for group in groups(&goals, &slices)? {
            let mechanism =
                Mechanism::new(group.into_iter().map(|index| goals[index].clone()).collect(), scene, tree, links)?;
            solver.owners.extend(mechanism.unknowns.iter().map(|unknown| (unknown.variable, solver.mechanisms.len())));
            solver.mechanisms.push(mechanism);
        }
        Ok(solver)
    }

    pub fn is_empty(&self) -> bool {
        self.mechanisms.is_empty()
    }

    /// Those that must be solved before a slice can be posed, in order.
    pub(super) fn mechanisms_behind(&self, slice: &Slice) -> Vec<&Mechanism> {
        let mut found = BTreeSet::new();
        let mut waiting = vec![slice];
        while let Some(slice) = waiting.pop() {
            let owners = slice.variables.iter().filter_map(|variable| self.owners.get(variable));
            waiting.extend(owners.filter(|&&owner| found.insert(owner)).map(|&owner| &self.mechanisms[owner].slice));
        }
        found.into_iter().map(|index| &self.mechanisms[index]).collect()
    }

    /// The ranks of a slice's nodes, and of those that move it through the solver. Some may be repeated.
    pub fn nodes_behind(&self, slice: &Slice) -> Vec<u32> {
        let through_solver = self.mechanisms_behind(slice).into_iter().flat_map(|mechanism| &mechanism.slice.nodes);
        slice.nodes.iter().chain(through_solver).copied().collect()
    }
}

/// The indices of the goals that are solved together: those that share an unknown, or move each other.
fn groups(goals: &[Goal], slices: &[Slice]) -> Result<Vec<Vec<usize>>, Problem> {
    let mut choosers = HashMap::<Variable, Vec<usize>>::new();
    for (index, goal) in goals.iter().enumerate() {
        goal.reach.unknowns.iter().for_each(|unknown| choosers.entry(unknown.variable).or_default().push(index));
    }
    let mut members: Vec<Vec<usize>> = (0..goals.len()).map(|index| vec![index]).collect();
    let mut group_of: Vec<usize> = (0..goals.len()).collect();
    // Goals that share an unknown need each other, so every kind of group is a cycle.
    loop {
        let needs = |group: usize| {
            let variables = members[group].iter().flat_map(|&member| &slices[member].variables);
            let needed = variables.filter_map(|variable| choosers.get(variable)).flatten().map(|&goal| group_of[goal]);
            needed.filter(|&other| other != group).collect()
        };
        match dependency_order(goals.len(), needs) {
            Ok(order) => {
                let in_order = order.into_iter().map(|group| std::mem::take(&mut members[group]));
                return Ok(in_order.filter(|group| !group.is_empty()).collect());
            }
            Err(cycle) => {
                let mut merged: Vec<usize> =
                    cycle[1..].iter().flat_map(|&group| std::mem::take(&mut members[group])).collect();
                if merged.len() > MAX_UNKNOWNS {
                    let message = "more than the limit of 200 entries would be solved together";
                    return Err(Problem::error(goals[merged[0]].reach.span, message));
                }
                merged.sort_unstable();
                merged.iter().for_each(|&goal| group_of[goal] = cycle[0]);
                members[cycle[0]] = merged;
            }
        }
    }
}
