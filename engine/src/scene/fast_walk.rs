//! The traversal, compiled for speed.
//!
//! It walks a pre-order list compiled from the graph, in which constant ops are folded and angles
//! are computed in batches. The list is cut into chunks that threads can walk independently.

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

/// Short enough that a chunk's angles stay in the first-level cache.
const CHUNK_LENGTH: usize = 1024;

/// Each kind of instruction takes its operand from the front of its own list in the [`Chunk`].
#[derive(Clone, Copy, Debug)]
enum Instruction {
    /// Starts from the world matrix of a node that does not move.
    Resume,
    /// Starts from the world's own frame.
    Restart,
    Translate,
    Turn(Axis),
    Multiply,
    Evaluate,
}

/// One node of a chunk.
#[derive(Clone, Copy, Debug)]
struct NodeRecord {
    /// How many subtrees have ended since the node before.
    pops: u32,
    instructions: u32,
}

/// Where a node's product starts.
#[derive(Clone, Copy, Debug)]
pub(super) enum Base {
    /// The parent is in this same traversal.
    Parent,
    /// The parent does not move, and has this index among those that do not.
    Still(u32),
    World,
}

#[derive(Debug, Default)]
pub(super) struct Chunk {
    records: Vec<NodeRecord>,
    instructions: Vec<Instruction>,
    resumes: Vec<u32>,
    offsets: Vec<DVec3>,
    matrices: Vec<DAffine3>,
    /// One for each turn.
    ramps: Vec<Ramp>,
    /// The turns whose angles are not ramps after all, by their indices in `ramps`.
    other_angles: Vec<(u32, Number, Scope)>,
    ops: Vec<(Arc<[Op]>, u32, Scope)>,
    /// How many nodes it visits: all its records but the first few, which only push their ancestors again.
    pub length: usize,
}

/// Memory that walks can share one after another.
#[derive(Default)]
pub(super) struct Scratch {
    angles: Vec<f64>,
    sines: Vec<f64>,
    cosines: Vec<f64>,
}

/// What a walk reads besides its chunk.
#[derive(Clone, Copy)]
pub(super) struct WalkContext<'a> {
    pub bindings: &'a Bindings,
    pub clock: &'a Clock,
    pub still: &'a [DAffine3],
}

impl Chunk {
    /// Writes the world matrix of each node visited. Returns whether all of them are finite.
    pub fn walk(&self, walk_context: WalkContext, scratch: &mut Scratch, worlds: &mut [DAffine3]) -> bool {
        vectorized!(level(), simd => self.walk_in(simd, walk_context, scratch, worlds)).is_some()
    }

    #[simd]
    fn walk_in<S: Simd>(
        &self,
        simd: S,
        walk_context: WalkContext,
        scratch: &mut Scratch,
        worlds: &mut [DAffine3],
    ) -> Option<()> {
        let WalkContext { bindings, clock, still } = walk_context;
        let Scratch { angles, sines, cosines } = scratch;
        for list in [&mut *angles, &mut *sines, &mut *cosines] {
            list.resize(self.ramps.len(), 0.0);
        }
        for (angle, ramp) in angles.iter_mut().zip(&self.ramps) {
            *angle = ramp.at(clock.time);
        }
        for (index, number, scope) in &self.other_angles {
            angles[*index as usize] = number.raw(&clock.context(bindings, *scope));
        }
        sin_cos_all(angles, sines, cosines);

        let mut resumes = self.resumes.iter();
        let mut offsets = self.offsets.iter();
        let mut matrices = self.matrices.iter();
        let mut turns = sines.iter().zip(&*cosines);
        let mut ops = self.ops.iter();
        let mut instructions = &self.instructions[..];
        let identity = into_registers(simd, &DAffine3::IDENTITY);
        let ancestors = self.records.len() - self.length;
        let mut stack = Stack::new(identity);
        let mut taint = f64x4::splat(simd, 0.0);
        for (index, record) in self.records.iter().enumerate() {
            for _ in 0..record.pops {
                stack.pop().ok()?;
            }
            let mut world = stack.top();
            for instruction in instructions.split_off(..record.instructions as usize)? {
                world = match *instruction {
                    Instruction::Translate => world.translated(*offsets.next()?),
                    Instruction::Multiply => world.times(matrices.next()?),
                    Instruction::Resume => into_registers(simd, &still[*resumes.next()? as usize]),
                    Instruction::Restart => identity,
                    Instruction::Turn(axis) => {
                        let (&sin, &cos) = turns.next()?;
                        world.turned(axis, sin, cos)
                    }
                    Instruction::Evaluate => world.times(&evaluate(ops.next()?, walk_context)),
                };
            }
            stack.push(world);
            if let Some(visited) = worlds.get_mut(index.wrapping_sub(ancestors)) {
                store(world, visited);
            }
            // Zero times a number is zero, and zero times anything else is NaN.
            taint += (world.x + world.y + (world.z + world.origin)) * 0.0;
        }
        taint.simd_eq(0.0).all_true().then_some(())
    }

    fn add_constant(&mut self, matrix: DAffine3) {
        if matrix.matrix3 != DMat3::IDENTITY {
            self.instructions.push(Instruction::Multiply);
            self.matrices.push(matrix);
        } else if matrix.translation != DVec3::ZERO {
            self.instructions.push(Instruction::Translate);
            self.offsets.push(matrix.translation);
        }
    }

    /// Adds a node with its ops. An op that has no matrix is left out, and is the error.
    fn add_node(&mut self, entry: &Entry, pops: u32, base: Base, bindings: &Bindings) -> Result<(), Problem> {
        let first_instruction = self.instructions.len();
        match base {
            Base::Parent => {}
            Base::World => self.instructions.push(Instruction::Restart),
            Base::Still(index) => {
                self.instructions.push(Instruction::Resume);
                self.resumes.push(index);
            }
        }
        let context = bindings.at_load(entry.scope);
        let mut folded = None::<DAffine3>;
        let mut result = Ok(());
        for (index, op) in entry.node.ops.iter().enumerate() {
            if !op.varies(&context) {
                match op.evaluate(&context) {
                    Ok(matrix) => folded = Some(folded.map_or(matrix, |before| before * matrix)),
                    Err(problem) => result = result.and(Err(problem)),
                }
                continue;
            }
            folded.take().into_iter().for_each(|matrix| self.add_constant(matrix));
            if let Form::Plain(Kind::Turn(axis), angle) = &op.form {
                self.instructions.push(Instruction::Turn(*axis));
                let ramp = angle[0].as_ramp(&context);
                if ramp.is_none() {
                    self.other_angles.push((self.ramps.len() as u32, angle[0].clone(), entry.scope));
                }
                self.ramps.push(ramp.unwrap_or(Ramp::TIME));
            } else {
                self.instructions.push(Instruction::Evaluate);
                self.ops.push((entry.node.ops.clone(), index as u32, entry.scope));
            }
        }
        folded.into_iter().for_each(|matrix| self.add_constant(matrix));
        self.records.push(NodeRecord { pops, instructions: (self.instructions.len() - first_instruction) as u32 });
        result
    }
}

/// NaN if the op has no matrix now. The pose then finds out why.
#[cold]
fn evaluate((list, index, scope): &(Arc<[Op]>, u32, Scope), walk_context: WalkContext) -> DAffine3 {
    list[*index as usize].evaluate(&walk_context.clock.context(walk_context.bindings, *scope)).unwrap_or(DAffine3::NAN)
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
    let numbers = bytemuck::cast_mut::<_, [f64; 12]>(matrix);
    let (low, high) = origin.split();
    x.store_slice(&mut numbers[0..4]);
    y.store_slice(&mut numbers[3..7]);
    z.store_slice(&mut numbers[6..10]);
    low.store_slice(&mut numbers[9..11]);
    numbers[11] = high[0];
}

/// Compiles nodes, given in depth-first order, into chunks.
pub(super) struct Planner<'a> {
    scene: &'a Scene,
    chunk: Chunk,
    /// The nodes that have been pushed and not yet popped, with their depths in the tree.
    open: Vec<(NodeId, usize, Base)>,
    pub finished: Vec<Chunk>,
}

impl<'a> Planner<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        Self { scene, chunk: Chunk::default(), open: Vec::new(), finished: Vec::new() }
    }

    pub fn add(&mut self, node: NodeId, depth: usize, base: Base) -> Result<(), Problem> {
        let mut pops = std::iter::from_fn(|| self.open.pop_if(|open| open.1 >= depth)).count() as u32;
        // A new chunk must first push its ancestors again, which is only worth it if they are few.
        if self.chunk.length >= CHUNK_LENGTH.max(8 * self.open.len()) {
            self.finish_chunk();
            pops = 0;
            for &(ancestor, _, base) in &self.open {
                // Its problem, if it has one, was returned when it was first added.
                let _ = self.chunk.add_node(self.scene.entry(ancestor), 0, base, &self.scene.bindings);
            }
        }
        self.open.push((node, depth, base));
        let result = self.chunk.add_node(self.scene.entry(node), pops, base, &self.scene.bindings);

        self.chunk.length += 1;
        result
    }

    pub fn finish_chunk(&mut self) {
        let mut chunk = std::mem::take(&mut self.chunk);
        chunk.matrices.shrink_to_fit();
        chunk.offsets.shrink_to_fit();
        chunk.ramps.shrink_to_fit();
        self.finished.extend(Some(chunk).filter(|chunk| chunk.length > 0));
    }
}
