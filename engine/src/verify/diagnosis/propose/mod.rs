//! The slips that a person may have made.
//!
//! Each has a cost in bits: the rarer the slip, and the more digits its undoing needs, the more. Of two that fit
//! the evidence, the cheaper is the likelier.

mod names;
mod numbers;
mod ops;
mod tree;

use std::collections::HashSet;
use std::sync::Arc;

pub(super) use numbers::wrapped;

use super::super::edit::{Edit, all_lists, list_at};
use super::slip::{ListEdit, Slip};
use super::write::{Language, is_possible};
use crate::animation::Op;
use crate::scene::{NodeId, Scene};

const MAX_PROPOSALS: usize = 250_000;

/// How many swaps and moves there may be. In long lists, only nearer ops are then paired.
const MAX_REORDERINGS: usize = 150_000;

/// The costs, before those of any numbers that are solved for.
pub(super) mod cost {
    pub const NEIGHBOURS_SWAPPED: f64 = 2.0;
    pub const WRITTEN_TWICE: f64 = 2.0;
    /// Radians, columns for rows, or w first.
    pub const CONVENTION: f64 = 2.5;
    pub const REVERSED: f64 = 3.0;
    pub const SIGN: f64 = 3.5;
    /// For the nearest place; it rises towards [`AXIS`] with the distance.
    pub const MOVED: f64 = 4.0;
    pub const AXIS: f64 = 4.5;
    pub const QUARTER_TURN: f64 = 4.8;
    pub const FAR_SWAP: f64 = 5.0;
    pub const EXTRA_OP: f64 = 5.5;
    pub const WRONG_NAME: f64 = 5.6;
    pub const INVERSE_RUN: f64 = 5.8;
    pub const PARENT_ORDER: f64 = 6.0;
    pub const WRONG_NODE: f64 = 6.2;
    pub const NUMBER: f64 = 4.0;
    /// Of a `with`.
    pub const MISSING_ENTRY: f64 = 5.0;
    /// Those of one vector.
    pub const NUMBERS: f64 = 7.0;
    /// A zero that should not be one.
    pub const MISSING_NUMBER: f64 = 7.5;
    pub const MISSING_OP: f64 = 8.0;
    pub const SECOND_SLIP: f64 = 4.0;
    /// Added where arithmetic is put around an expression, as the slip is likelier in one of its numbers.
    pub const WRAPPED: f64 = 1.0;
}

/// A number that is solved for.
#[derive(Clone, Copy)]
pub(super) struct Unknown {
    /// What it is now.
    pub value: f64,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// A length or a factor.
    Plain,
    /// It is in an expression or behind a name, and so may be an angle, a rate or a time.
    Any,
    Degrees,
    /// Degrees that the file has as radians.
    Radians,
}

type Make = Box<dyn Fn(&[f64]) -> Slip + Send + Sync>;

/// A slip, or a family of them with some numbers free.
pub(super) struct Proposal {
    pub cost: f64,
    pub unknowns: Vec<Unknown>,
    /// The slip with those numbers.
    pub make: Make,
}

impl Proposal {
    pub fn of(cost: f64, slip: Slip) -> Self {
        Self { cost, unknowns: Vec::new(), make: Box::new(move |_| slip.clone()) }
    }

    /// One of its slips.
    pub fn example(&self) -> Slip {
        (self.make)(&self.unknowns.iter().map(|unknown| unknown.value).collect::<Vec<_>>())
    }
}

/// One list of ops that may be at fault.
#[derive(Clone)]
struct Site {
    node: NodeId,
    inside: Vec<usize>,
    language: Language,
    /// Whether its file gives angles in radians.
    has_radians: bool,
}

impl Site {
    fn slip(&self, edit: Edit) -> Slip {
        Slip::Ops(ListEdit { node: self.node, inside: self.inside.clone(), edit })
    }
}

pub(super) struct Proposals<'a> {
    scene: &'a Scene,
    /// Cheapest first.
    pub all: Vec<Proposal>,
    /// Whether some were left out, as there would be too many.
    pub is_cut: bool,
}

impl<'a> Proposals<'a> {
    /// `behind` has the nodes that move what fails, and `placed` those of them whose parents do.
    pub fn new(scene: &'a Scene, behind: &[NodeId], placed: &HashSet<NodeId>) -> Self {
        let ops_of = |node: NodeId| &scene.entry(node).node.ops;
        let mut lists = HashSet::new();
        let distinct: Vec<NodeId> =
            behind.iter().copied().filter(|&node| lists.insert(Arc::as_ptr(ops_of(node)))).collect();
        let sites_of = |&node: &NodeId| {
            let language = Language::of(scene, node);
            let has_radians = scene.entry(node).node.element.as_ref().is_some_and(|element| element.has_radians());
            all_lists(ops_of(node)).into_iter().map(move |inside| Site { node, inside, language, has_radians })
        };
        let sites: Vec<(Site, &[Op])> = distinct
            .iter()
            .flat_map(sites_of)
            .map(|site| (site.clone(), list_at(ops_of(site.node), &site.inside)))
            .collect();
        let reach = (MAX_REORDERINGS / (3 * sites.iter().map(|(_, list)| list.len()).sum::<usize>()).max(1)).max(4);

        let mut proposals =
            Self { scene, all: Vec::new(), is_cut: sites.iter().any(|(_, list)| list.len() > reach + 1) };
        sites.iter().for_each(|(site, list)| proposals.whole_ops(site, list, reach));
        let unread = proposals.values(behind);
        sites.iter().for_each(|(site, list)| proposals.numbers(site, list));
        proposals.shifts(&distinct);
        proposals.parents(&distinct.into_iter().filter(|node| placed.contains(node)).collect::<Vec<_>>());
        sites.iter().for_each(|(site, list)| proposals.missing_ops(site, list));
        sites.iter().for_each(|(site, list)| proposals.unread_names(site, list, &unread));
        proposals.all.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        proposals
    }

    /// Leaves out a slip that its file's language has no way to make.
    fn add(&mut self, proposal: Proposal) {
        let is_allowed = |edit: &ListEdit| is_possible(self.scene, edit);
        if self.all.len() >= MAX_PROPOSALS {
            self.is_cut = true;
        } else if proposal.example().list_edits().iter().all(is_allowed) {
            self.all.push(proposal);
        }
    }

    fn solved(&mut self, cost: f64, unknowns: Vec<Unknown>, make: impl Fn(&[f64]) -> Slip + Send + Sync + 'static) {
        self.add(Proposal { cost, unknowns, make: Box::new(make) });
    }

    fn simple(&mut self, cost: f64, slip: Slip) {
        self.add(Proposal::of(cost, slip));
    }
}
