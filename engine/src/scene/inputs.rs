//! The values that a program gives to a pose.

use fixedbitset::FixedBitSet;
use glam::DAffine3;

use super::compiled::{Driven, TreeOrder};
use super::{Input, NodeId, Scene};
use crate::animation::{Clock, Variable};
use crate::source::{Problem, Span};

/// What a pose keeps of its inputs from one update to the next.
#[derive(Clone)]
pub(crate) struct InputState {
    pub clock: Clock,
    pub(super) driven: Driven,
    /// Whether `driven` has grown since the scene was compiled for it.
    pub(super) has_new_inputs: bool,
    pub matrices: InputMatrices,
    pub(super) changes: Changes,
}

/// The matrices that stand for the ops of nodes.
#[derive(Clone, Default)]
pub(crate) struct InputMatrices {
    /// One for each of `Driven::nodes`.
    matrices: Vec<DAffine3>,
    /// By rank, the index of each node's matrix. It is empty until one is set.
    indices: Vec<u32>,
}

impl InputMatrices {
    pub fn all(&self) -> &[DAffine3] {
        &self.matrices
    }

    /// That of the node of this rank, if it has one.
    pub fn get(&self, rank: u32) -> Option<&DAffine3> {
        self.matrices.get(*self.indices.get(rank as usize)? as usize)
    }
}

/// What has been set since the last update.
#[derive(Clone, Default)]
pub(super) struct Changes {
    pub variables: Vec<Variable>,
    /// The ranks of the nodes whose matrices were.
    pub nodes: Vec<u32>,
    /// How many more are worth listing. With none, everything is posed again.
    pub room: usize,
    pub any: bool,
}

impl Changes {
    /// Notes a change, and returns whether to list it.
    #[inline]
    fn note(&mut self) -> bool {
        self.any = true;
        self.room.checked_sub(1).map(|room| self.room = room).is_some()
    }
}

const NO_MATRIX: u32 = u32::MAX;

impl InputState {
    pub(super) fn new(scene: &Scene) -> Self {
        let variables = FixedBitSet::with_capacity(scene.bindings.variables().len());
        Self {
            clock: Clock::at_load(&scene.bindings),
            driven: Driven { variables, nodes: Vec::new() },
            has_new_inputs: false,
            changes: Changes::default(),
            matrices: InputMatrices::default(),
        }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, variable: Variable, value: f64) {
        let old = std::mem::replace(&mut self.clock.values[variable.index()], value);
        if old.to_bits() != value.to_bits() && self.changes.note() {
            self.changes.variables.push(variable);
        }
        if !self.driven.variables.contains(variable.index()) {
            self.driven.variables.insert(variable.index());
            self.has_new_inputs = true;
        }
    }
}

/// Sets the inputs of a pose, within [`Pose::update`](crate::Pose::update) or [`Scene::pose_with`].
///
/// A value stays until it is set again. One that cannot be used is left out, and is the error of that call; but a
/// matrix that is not finite fails every update until it is replaced. To have no inputs again, make a new pose.
pub struct Inputs<'a> {
    pub(super) scene: &'a Scene,
    pub(super) tree: &'a TreeOrder,
    pub(super) state: &'a mut InputState,
    pub(super) refusal: Option<Problem>,
}

impl Inputs<'_> {
    /// Gives a param or a joint a value, in place of whatever the file says. Joints take degrees or metres.
    /// For one that a `Reach` solves, this is the value that the solver starts from.
    #[inline(always)]
    pub fn set(&mut self, input: Input, value: f64) {
        match input.alone() {
            Some(variable) if input.scene == self.scene.bindings.stamp && value.is_finite() => {
                self.state.set(variable, value)
            }
            _ => self.set_group_or_refuse(input, value),
        }
    }

    /// Gives a node a local matrix, in place of its ops.
    #[inline(always)]
    pub fn set_matrix(&mut self, node: NodeId, matrix: DAffine3) {
        let Some(rank) = self.tree.find_rank(node) else {
            return self.refuse("a node that was given a matrix is not in this scene".into());
        };
        let state = &mut *self.state;
        match state.matrices.indices.get(rank as usize) {
            None | Some(&NO_MATRIX) => self.add_matrix(rank, matrix),
            Some(&index) => {
                state.matrices.matrices[index as usize] = matrix;
                if state.changes.note() {
                    state.changes.nodes.push(rank);
                }
            }
        }
    }

    #[cold]
    fn add_matrix(&mut self, rank: u32, matrix: DAffine3) {
        let state = &mut *self.state;
        let InputMatrices { matrices, indices } = &mut state.matrices;
        indices.resize(self.tree.nodes.len(), NO_MATRIX);
        indices[rank as usize] = matrices.len() as u32;
        matrices.push(matrix);

        state.driven.nodes.push(rank);
        state.has_new_inputs = true;
    }

    #[cold]
    fn set_group_or_refuse(&mut self, input: Input, value: f64) {
        if input.scene != self.scene.bindings.stamp {
            self.refuse("an input that was set belongs to another scene".into());
        } else if value.is_finite() {
            self.scene.variables_of(input).for_each(|variable| self.state.set(variable, value));
        } else if self.refusal.is_none() {
            let name = self.scene.name_of(self.scene.first_variable(input));
            self.refuse(format!("`{name}` cannot be set to {value}, which is not a finite number"));
        }
    }

    fn refuse(&mut self, message: String) {
        self.refusal.get_or_insert(Problem::error(Span::NOWHERE, message));
    }
}

impl std::fmt::Debug for Inputs<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Inputs").finish_non_exhaustive()
    }
}

impl Scene {
    /// The name of a param or a joint, for a message.
    pub(crate) fn name_of(&self, variable: Variable) -> &str {
        let param =
            || self.params().iter().map(|param| &param.name).find(|name| self.bindings.param(name) == Some(variable));
        self.models.joint(variable).map(|joint| &joint.name).or_else(param).map_or("", |name| name)
    }
}
