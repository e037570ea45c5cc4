//! The one depth-first traversal: push, multiply by each op, visit, pop.
//!
//! It walks a pre-order list compiled from the graph, in which constant ops are folded and angles
//! are computed in batches. The list is cut into legs that threads can walk independently.

use std::sync::Arc;

use fearless_simd::Simd;
use fearless_simd_macros::simd;
use glam::{DAffine3, DMat3, DVec3};

use super::{Entry, NodeId, Scene};
use crate::animation::{Bindings, Clock, Form, Number, Op, Ramp, Scope};
use crate::simd::{level, vectorized};
use crate::source::Problem;
use crate::transform::{Axis, Kind, MatrixStack, sin_cos_all};

/// Short enough that a leg's angles stay in the first-level cache.
const LEG_LENGTH: usize = 1024;

/// Each kind of step takes its operand from the front of its own list in the [`Leg`].
#[derive(Clone, Copy, Debug)]
enum Step {
    Push,
    Pop,
    Visit,
    /// Starts from the world matrix of a node that does not move.
    Resume,
    /// Starts from the world's own frame.
    Restart,
    Translate,
    Turn(Axis),
    Multiply,
    Evaluate,
}

/// Where a node's product starts.
#[derive(Clone, Copy, Debug)]
pub(super) enum Base {
    /// The parent is in this same traversal.
    Parent,
    /// The parent does not move, and has this place among those that do not.
    Still(u32),
    World,
}

#[derive(Debug, Default)]
pub(super) struct Leg {
    steps: Vec<Step>,
    resumes: Vec<u32>,
    offsets: Vec<DVec3>,
    matrices: Vec<DAffine3>,
    /// One for each turn.
    ramps: Vec<Ramp>,
    /// The turns whose angles are not ramps after all, by their places in `ramps`.
    other_angles: Vec<(u32, Number, Scope)>,
    ops: Vec<(Arc<[Op]>, u32, Scope)>,
    /// How many nodes it visits.
    pub length: usize,
}

/// Memory that walks can share one after another.
#[derive(Default)]
pub(super) struct Scratch {
    angles: Vec<f64>,
    sines: Vec<f64>,
    cosines: Vec<f64>,
}

/// What a walk reads besides its leg.
#[derive(Clone, Copy)]
pub(super) struct Inputs<'a> {
    pub bindings: &'a Bindings,
    pub clock: &'a Clock,
    pub still: &'a [DAffine3],
}

impl Leg {
    /// Writes the world matrix of each node visited. Returns whether all of them are finite.
    pub fn walk(&self, inputs: Inputs, scratch: &mut Scratch, worlds: &mut [DAffine3]) -> bool {
        vectorized!(level(), simd => self.walk_in(simd, inputs, scratch, worlds)).is_some()
    }

    #[simd]
    fn walk_in<S: Simd>(&self, _: S, inputs: Inputs, scratch: &mut Scratch, worlds: &mut [DAffine3]) -> Option<()> {
        let (Inputs { bindings, clock, still }, Scratch { angles, sines, cosines }) = (inputs, scratch);
        for list in [&mut *angles, &mut *sines, &mut *cosines] {
            list.resize(self.ramps.len(), 0.0);
        }
        for (angle, ramp) in angles.iter_mut().zip(&self.ramps) {
            *angle = ramp.at(clock.time);
        }
        for (place, number, scope) in &self.other_angles {
            angles[*place as usize] = number.raw(&clock.context(bindings, *scope));
        }
        sin_cos_all(angles, sines, cosines);

        let (mut resumes, mut offsets, mut matrices) = (self.resumes.iter(), self.offsets.iter(), self.matrices.iter());
        let (mut turns, mut ops, mut visits) = (sines.iter().zip(&*cosines), self.ops.iter(), worlds.iter_mut());
        let mut stack = MatrixStack::new();
        for step in &self.steps {
            match *step {
                Step::Push => stack.push(),
                Step::Pop => stack.pop().ok()?,
                Step::Visit => *visits.next()? = stack.top(),
                Step::Resume => stack.load(&still[*resumes.next()? as usize]),
                Step::Restart => stack.load(&DAffine3::IDENTITY),
                Step::Translate => stack.translate(*offsets.next()?),
                Step::Multiply => stack.multiply(matrices.next()?),
                Step::Turn(axis) => {
                    let (&sin, &cos) = turns.next()?;
                    stack.turn(axis, sin, cos);
                }
                Step::Evaluate => {
                    let (list, place, scope) = ops.next()?;
                    stack.multiply(&list[*place as usize].evaluate(&clock.context(bindings, *scope)).ok()?);
                }
            }
        }
        let mut all_finite = true;
        for value in bytemuck::cast_slice::<_, f64>(worlds) {
            all_finite &= value.abs() < f64::INFINITY;
        }
        all_finite.then_some(())
    }

    fn add_constant(&mut self, matrix: DAffine3) {
        if matrix.matrix3 != DMat3::IDENTITY {
            self.steps.push(Step::Multiply);
            self.matrices.push(matrix);
        } else if matrix.translation != DVec3::ZERO {
            self.steps.push(Step::Translate);
            self.offsets.push(matrix.translation);
        }
    }

    /// Adds a node's push and its ops. An op that has no matrix is left out, and is the error.
    fn add_node(&mut self, entry: &Entry, base: Base, bindings: &Bindings) -> Result<(), Problem> {
        self.steps.push(Step::Push);
        match base {
            Base::Parent => {}
            Base::World => self.steps.push(Step::Restart),
            Base::Still(place) => {
                self.steps.push(Step::Resume);
                self.resumes.push(place);
            }
        }
        let context = bindings.at_load(entry.scope);
        let (mut folded, mut result) = (None::<DAffine3>, Ok(()));
        for (place, op) in entry.node.ops.iter().enumerate() {
            if !op.varies(&context) {
                match op.evaluate(&context) {
                    Ok(matrix) => folded = Some(folded.map_or(matrix, |before| before * matrix)),
                    Err(problem) => result = result.and(Err(problem)),
                }
                continue;
            }
            folded.take().into_iter().for_each(|matrix| self.add_constant(matrix));
            if let Form::Plain(Kind::Turn(axis), angle) = &op.form {
                self.steps.push(Step::Turn(*axis));
                let ramp = angle[0].as_ramp(&context);
                if ramp.is_none() {
                    self.other_angles.push((self.ramps.len() as u32, angle[0].clone(), entry.scope));
                }
                self.ramps.push(ramp.unwrap_or(Ramp::TIME));
            } else {
                self.steps.push(Step::Evaluate);
                self.ops.push((entry.node.ops.clone(), place as u32, entry.scope));
            }
        }
        folded.into_iter().for_each(|matrix| self.add_constant(matrix));
        result
    }
}

/// Compiles nodes, given in depth-first order, into legs.
pub(super) struct Planner<'a> {
    scene: &'a Scene,
    leg: Leg,
    /// The nodes that have been pushed and not yet popped, with their depths in the tree.
    open: Vec<(NodeId, usize, Base)>,
    pub finished: Vec<Leg>,
}

impl<'a> Planner<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        Self { scene, leg: Leg::default(), open: Vec::new(), finished: Vec::new() }
    }

    pub fn add(&mut self, node: NodeId, depth: usize, base: Base) -> Result<(), Problem> {
        while self.open.pop_if(|open| open.1 >= depth).is_some() {
            self.leg.steps.push(Step::Pop);
        }
        // A new leg must first push its ancestors again, which is only worth it if they are few.
        if self.leg.length >= LEG_LENGTH.max(8 * self.open.len()) {
            self.finish_leg();
            for &(ancestor, _, base) in &self.open {
                // Its problem, if it has one, was returned when it was first added.
                let _ = self.leg.add_node(self.scene.entry(ancestor), base, &self.scene.bindings);
            }
        }
        self.open.push((node, depth, base));
        let result = self.leg.add_node(self.scene.entry(node), base, &self.scene.bindings);
        self.leg.steps.push(Step::Visit);
        self.leg.length += 1;
        result
    }

    pub fn finish_leg(&mut self) {
        let mut leg = std::mem::take(&mut self.leg);
        leg.matrices.shrink_to_fit();
        leg.offsets.shrink_to_fit();
        leg.ramps.shrink_to_fit();
        self.finished.extend(Some(leg).filter(|leg| leg.length > 0));
    }
}
