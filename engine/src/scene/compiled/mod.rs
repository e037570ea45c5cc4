//! A scene compiled for posing: what cannot change is worked out once, and the rest is listed.

mod attachments;
mod fast_walk;
mod order;
mod plan;

use std::sync::{Arc, Mutex, OnceLock};

use fixedbitset::FixedBitSet;
use glam::DAffine3;

pub(crate) use attachments::{Attachments, Drawable};

pub(crate) use order::TreeOrder;
pub(super) use plan::{MovingWorlds, TransformPlan, overflow};

use super::edit_log::Field;
use super::motion::{Links, Solver};
use super::{NodeId, Scene};
use crate::animation::Dataflow;
use crate::source::{Error, Problem, Problems};
use crate::stamp::Stamp;

/// An index into one of two lists: of what is worked out once, or of what each pose works out.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slot(u32);

impl Slot {
    fn still(index: usize) -> Self {
        Self((index as u32) << 1)
    }

    fn moving(index: usize) -> Self {
        Self((index as u32) << 1 | 1)
    }

    #[inline]
    pub fn moves(self) -> bool {
        self.0 & 1 != 0
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize >> 1
    }
}

/// The inputs that a program drives. A scene is compiled once for each such set.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Driven {
    pub variables: FixedBitSet,
    /// The ranks of the nodes whose ops a matrix replaces, in the order of those matrices.
    pub nodes: Vec<u32>,
}

pub(crate) struct CompiledScene {
    pub tree: Arc<TreeOrder>,
    pub links: Arc<Links>,
    pub solver: Arc<Solver>,
    /// Those of its handovers, if no input is driven.
    pub(super) offsets: OnceLock<Arc<[DAffine3]>>,
    pub driven: Driven,
    pub dataflow: Dataflow,
    pub(super) transforms: TransformPlan,
    pub attachments: Attachments,
    /// The default camera's frame, for the last few shapes of picture.
    pub framings: Mutex<Vec<(f64, DAffine3)>>,
    /// Changes with every edit.
    pub revision: Stamp,
    /// How many nodes edits have compiled again, each of which has left its old entries unused.
    patched_nodes: usize,
}

impl CompiledScene {
    /// With no input driven.
    pub(super) fn new(scene: &Scene) -> Result<Self, Error> {
        let mut problems = Problems::default();
        let tree = TreeOrder::new(scene);
        let links = Links::new(scene, &tree, &mut problems);
        let solver = problems.keep(Solver::new(scene, &tree, &links)).unwrap_or_default();
        problems.finish(&scene.sources)?;
        Self::compile(scene, tree.into(), links.into(), solver.into(), Driven::default())
    }

    /// The same scene, for a set of driven inputs.
    pub(super) fn driven_by(&self, scene: &Scene, driven: Driven) -> Result<Self, Error> {
        Self::compile(scene, self.tree.clone(), self.links.clone(), self.solver.clone(), driven)
    }

    fn compile(
        scene: &Scene,
        tree: Arc<TreeOrder>,
        links: Arc<Links>,
        solver: Arc<Solver>,
        driven: Driven,
    ) -> Result<Self, Error> {
        let mut faults = Faults { scene, problems: Problems::default() };
        let mut dataflow = Dataflow::new(&scene.bindings, driven.variables.clone());
        let transforms = TransformPlan::new(&tree, &links, &driven.nodes, &mut dataflow, &mut faults);
        dataflow.finish();
        let attachments = Attachments::new(&tree, &dataflow, &mut faults);
        faults.problems.finish(&scene.sources)?;
        let framings = Mutex::default();
        Ok(Self {
            tree,
            links,
            solver,
            offsets: OnceLock::new(),
            driven,
            dataflow,
            transforms,
            attachments,
            framings,
            revision: Stamp::default(),
            patched_nodes: 0,
        })
    }

    /// Follows an edit of one field of a node, compiling only the nodes that it reaches.
    ///
    /// Returns `false` if the scene should be compiled afresh instead: to report a fault, to order links again, or because patches have
    /// cost a quarter as much by now, which keeps both their time and their leftovers in proportion.
    pub(super) fn patch(&mut self, scene: &Scene, node: NodeId, field: Field) -> bool {
        let has_motion =
            !self.links.dependents.is_empty() || !self.solver.is_empty() || scene.entry(node).node.is_linked();
        if field == Field::Transform && has_motion {
            return false;
        }
        let subtree = self.tree.subtree(node);
        let reached = match field {
            Field::Transform | Field::Material => subtree,
            Field::Mesh | Field::Visible => subtree.start..subtree.start + 1,
        };
        self.patched_nodes += reached.len();
        if self.patched_nodes > self.tree.nodes.len() / 4 + 64 {
            return false;
        }
        self.framings = Mutex::default();
        self.revision = Stamp::default();
        let mut faults = Faults { scene, problems: Problems::default() };
        match field {
            Field::Transform => self.transforms.replan(reached, &self.tree, &mut self.dataflow, &mut faults),
            _ => self.attachments.replan(reached, &self.tree, &self.dataflow, &mut faults),
        }
        !faults.problems.failed()
    }

    /// Whether any vertex can move, appear or vanish.
    pub fn is_animated(&self) -> bool {
        self.transforms.moving_count() > 0
            || !self.attachments.deformed.is_empty()
            || !self.attachments.switches.is_empty()
    }
}

/// Collects what compiling finds wrong, with the node in which it does.
struct Faults<'a> {
    scene: &'a Scene,
    problems: Problems,
}

impl Faults<'_> {
    fn keep<T>(&mut self, node: NodeId, result: Result<T, Problem>) -> Option<T> {
        // Naming the node costs a walk to the top, which a million copies of one mistake must not pay.
        let named = result.map_err(|problem| match self.problems.has_error_at(problem.span) {
            true => problem,
            false => self.scene.in_node(problem, node, None),
        });
        self.problems.keep(named)
    }
}
