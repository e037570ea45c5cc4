//! The one depth-first traversal: push, multiply by each op, visit, pop.
//!
//! It walks a pre-order list compiled from the graph, in which constant ops are folded and angles
//! are computed in batches. The list is cut into legs that threads can walk independently.

use std::sync::Arc;

use fearless_simd::f64x4;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use glam::{DAffine3, DMat3, DVec3};

use super::{Entry, NodeId, Scene};
use crate::animation::{Bindings, Clock, Form, Number, Op, Ramp, Scope};
use crate::simd::{each, level, vectorized};
use crate::source::Problem;
use crate::transform::{Axis, Columns, Kind, Stack, sin_cos_all};

/// Short enough that a leg's angles stay in the first-level cache.
const LEG_LENGTH: usize = 1024;

/// Each kind of step takes its operand from the front of its own list in the [`Leg`].
#[derive(Clone, Copy, Debug)]
enum Step {
    /// Starts from the world matrix of a node that does not move.
    Resume,
    /// Starts from the world's own frame.
    Restart,
    Translate,
    Turn(Axis),
    Multiply,
    Evaluate,
}

/// One node of a leg.
#[derive(Clone, Copy, Debug)]
struct Stop {
    /// How many subtrees have ended since the node before.
    pops: u32,
    steps: u32,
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
    stops: Vec<Stop>,
    steps: Vec<Step>,
    resumes: Vec<u32>,
    offsets: Vec<DVec3>,
    matrices: Vec<DAffine3>,
    /// One for each turn.
    ramps: Vec<Ramp>,
    /// The turns whose angles are not ramps after all, by their places in `ramps`.
    other_angles: Vec<(u32, Number, Scope)>,
    ops: Vec<(Arc<[Op]>, u32, Scope)>,
    /// How many nodes it visits: all its stops but the first few, which only push their ancestors again.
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
    fn walk_in<S: Simd>(&self, simd: S, inputs: Inputs, scratch: &mut Scratch, worlds: &mut [DAffine3]) -> Option<()> {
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
        let (mut turns, mut ops, mut steps) = (sines.iter().zip(&*cosines), self.ops.iter(), &self.steps[..]);
        let (identity, ancestors) = (into_registers(simd, &DAffine3::IDENTITY), self.stops.len() - self.length);
        let (mut stack, mut taint) = (Stack::new(identity), f64x4::splat(simd, 0.0));
        for (place, stop) in self.stops.iter().enumerate() {
            for _ in 0..stop.pops {
                stack.pop().ok()?;
            }
            let mut world = stack.top();
            for step in steps.split_off(..stop.steps as usize)? {
                world = match *step {
                    Step::Translate => world.translated(*offsets.next()?),
                    Step::Multiply => world.times(matrices.next()?),
                    Step::Resume => into_registers(simd, &still[*resumes.next()? as usize]),
                    Step::Restart => identity,
                    Step::Turn(axis) => {
                        let (&sin, &cos) = turns.next()?;
                        world.turned(axis, sin, cos)
                    }
                    Step::Evaluate => world.times(&evaluate(ops.next()?, inputs)),
                };
            }
            stack.push(world);
            if let Some(visited) = worlds.get_mut(place.wrapping_sub(ancestors)) {
                store(world, visited);
            }
            // Zero times a number is zero, and zero times anything else is NaN.
            taint += (world.x + world.y + (world.z + world.origin)) * 0.0;
        }
        taint.simd_eq(0.0).all_true().then_some(())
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

    /// Adds a node with its ops. An op that has no matrix is left out, and is the error.
    fn add_node(&mut self, entry: &Entry, pops: u32, base: Base, bindings: &Bindings) -> Result<(), Problem> {
        let first_step = self.steps.len();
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
        self.stops.push(Stop { pops, steps: (self.steps.len() - first_step) as u32 });
        result
    }
}

/// NaN if the op has no matrix now. The pose then finds out why.
#[cold]
fn evaluate((list, place, scope): &(Arc<[Op]>, u32, Scope), inputs: Inputs) -> DAffine3 {
    list[*place as usize].evaluate(&inputs.clock.context(inputs.bindings, *scope)).unwrap_or(DAffine3::NAN)
}

#[inline(always)]
fn into_registers<S: Simd>(simd: S, matrix: &DAffine3) -> Columns<f64x4<S>> {
    let Columns { x, y, z, origin } = Columns::of(matrix);
    let [x, y, z, origin] = each!(k in 4 => f64x4::simd_from(simd, [x, y, z, origin][k].extend(0.0).to_array()));
    Columns { x, y, z, origin }
}

/// Each column's spare lane is overwritten by the next column.
#[inline(always)]
fn store<S: Simd>(Columns { x, y, z, origin }: Columns<f64x4<S>>, matrix: &mut DAffine3) {
    let (numbers, (low, high)) = (bytemuck::cast_mut::<_, [f64; 12]>(matrix), origin.split());
    x.store_slice(&mut numbers[0..4]);
    y.store_slice(&mut numbers[3..7]);
    z.store_slice(&mut numbers[6..10]);
    low.store_slice(&mut numbers[9..11]);
    numbers[11] = high[0];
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
        let mut pops = std::iter::from_fn(|| self.open.pop_if(|open| open.1 >= depth)).count() as u32;
        // A new leg must first push its ancestors again, which is only worth it if they are few.
        if self.leg.length >= LEG_LENGTH.max(8 * self.open.len()) {
            self.finish_leg();
            pops = 0;
            for &(ancestor, _, base) in &self.open {
                // Its problem, if it has one, was returned when it was first added.
                let _ = self.leg.add_node(self.scene.entry(ancestor), 0, base, &self.scene.bindings);
            }
        }
        self.open.push((node, depth, base));
        let result = self.leg.add_node(self.scene.entry(node), pops, base, &self.scene.bindings);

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
