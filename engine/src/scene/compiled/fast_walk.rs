//! The traversal, compiled for speed: chunks of nodes in depth-first order, each node a few instructions.
//!
//! A node starts from its parent's stored matrix rather than from a stack, so that any subtree can be walked alone.
//! Each run of ops that does not depend on time is multiplied out first, whether or not an input reaches it. So
//! driving an input gives the very bits that loading with its value would.

use std::ops::Range;
use std::sync::Arc;

use fearless_simd::f64x4;
use fearless_simd::prelude::*;
use glam::{DAffine3, DMat3, DVec3};

use super::super::motion::Frames;
use super::Slot;
use crate::animation::{Angles, BatchEntry, Batches, Clock, Context, Dependence, Form, Op, Scope, product};
use crate::simd::{Bits, apply, each, kernel, level, vectorized};
use crate::source::Problem;
use crate::transform::{Axis, Columns, Kind};

/// Short enough that a chunk's angles stay in the first-level cache.
pub(super) const CHUNK_LENGTH: usize = 1024;

/// Below one dirty node in this many, their angles are computed one by one rather than all in batches.
const SPARSE: usize = 16;

/// Where a node's product starts.
#[derive(Clone, Copy, Debug)]
pub(super) enum Start {
    World,
    /// From a parent that does not move.
    Still(u32),
    /// From a parent in the same chunk.
    InChunk(u32),
    /// From a parent in a chunk that has been walked already.
    Earlier(u32),
}

/// Multiplies the product so far on the right. Operands are indices into the chunk's lists.
#[derive(Clone, Copy, Debug)]
enum Instruction {
    Translate(u32),
    Multiply(u32),
    Turn(Axis, BatchEntry),
    /// The commonest pair, in one dispatch. It rounds as multiplying by their product would.
    TranslateTurn(u32, Axis, BatchEntry),
    /// By a constant matrix times a turn, as a robot's driven joint is.
    MultiplyTurned(u32, Axis, BatchEntry),
    /// By one of the pose's input matrices.
    Input(u32),
    Evaluate(u32),
    /// Takes the world matrix of the linked node of this rank, in place of the product.
    Link(u32),
}

#[derive(Clone, Copy, Debug)]
struct NodeRecord {
    start: Start,
    /// Its instructions end where the next node's begin.
    end: u32,
}

/// Neighbouring ops of one node, which have no quicker instruction.
#[derive(Debug)]
struct OpRun {
    list: Arc<[Op]>,
    range: Range<usize>,
    scope: Scope,
}

#[derive(Debug, Default)]
pub(super) struct Chunk {
    records: Vec<NodeRecord>,
    instructions: Vec<Instruction>,
    offsets: Vec<DVec3>,
    matrices: Vec<DAffine3>,

    runs: Vec<OpRun>,
    angles: Batches,
}

/// What a walk reads besides its chunk.
#[derive(Clone, Copy)]
pub(in super::super) struct WalkContext<'a> {
    pub frames: &'a Frames<'a>,
    /// By rank.
    pub slots: &'a [Slot],
    pub clock: &'a Clock,
    pub still: &'a [DAffine3],
    pub input_matrices: &'a [DAffine3],
}

impl Chunk {
    /// Writes the world matrix of each node whose bit is set in `dirty`. Returns whether all of them are finite.
    pub fn walk(
        &self,
        dirty: &[usize],
        context: WalkContext,
        earlier: &[Vec<DAffine3>],
        angles: &mut Angles,
        worlds: &mut [DAffine3],
    ) -> bool {
        let values = context.clock.context(&context.frames.scene.bindings, Scope::default());
        angles.prepare(&self.angles);
        if dirty.iter().map(|block| block.count_ones() as usize).sum::<usize>() * SPARSE >= self.len() {
            angles.compute_all(&self.angles, &values);
        } else {
            for instruction in set_bits(dirty).flat_map(|node| self.instructions_of(node)) {
                if let Instruction::Turn(_, angle)
                | Instruction::TranslateTurn(_, _, angle)
                | Instruction::MultiplyTurned(_, _, angle) = *instruction
                {
                    angles.compute_one(&self.angles, angle, &values);
                }
            }
        }
        vectorized!(level(), simd => self.multiply(simd, dirty, context, earlier, angles, worlds))
    }

    #[apply(kernel)]
    fn multiply<S: Simd>(
        &self,
        simd: S,
        dirty: &[usize],
        context: WalkContext,
        earlier: &[Vec<DAffine3>],
        angles: &Angles,
        worlds: &mut [DAffine3],
    ) -> bool {
        let mut taint = f64x4::splat(simd, 0.0);
        for node in set_bits(dirty) {
            let start = self.records[node].start;
            // Apart from the others, so that the usual case takes no indirect jump.
            let parent = if let Start::InChunk(index) = start {
                &worlds[index as usize]
            } else {
                start.outside(context, earlier)
            };

            // Here a parent's matrix meets its child's.
            let mut world = into_registers(simd, parent);
            for instruction in self.instructions_of(node) {
                world = match *instruction {
                    Instruction::Translate(index) => world.translated(self.offsets[index as usize]),
                    Instruction::Multiply(index) => world.times(&self.matrices[index as usize]),
                    Instruction::Turn(axis, angle) => {
                        let (sin, cos) = angles.sin_cos(angle);
                        world.turned(axis, sin, cos)
                    }
                    Instruction::TranslateTurn(index, axis, angle) => {
                        let (sin, cos) = angles.sin_cos(angle);
                        world.translated(self.offsets[index as usize]).turned(axis, sin, cos)
                    }
                    Instruction::MultiplyTurned(index, axis, angle) => {
                        let (sin, cos) = angles.sin_cos(angle);
                        world.times(&Columns::of(&self.matrices[index as usize]).turned(axis, sin, cos).into())
                    }
                    Instruction::Input(index) => world.times(&context.input_matrices[index as usize]),
                    Instruction::Link(rank) => into_registers(simd, &linked_world(rank, context, earlier, worlds)),
                    Instruction::Evaluate(index) => world.times(&self.runs[index as usize].evaluate(context)),
                };
            }
            store(world, &mut worlds[node]);
            // Zero times a number is zero, and zero times anything else is NaN.
            taint += (world.x + world.y + (world.z + world.origin)) * 0.0;
        }
        taint.simd_eq(0.0).all_true()
    }

    #[inline(always)]
    fn instructions_of(&self, node: usize) -> &[Instruction] {
        let first = node.checked_sub(1).map_or(0, |before| self.records[before].end);
        &self.instructions[first as usize..self.records[node].end as usize]
    }

    pub fn len(&self) -> usize {
        self.records.len()
    }

    /// Adds a node whose ops have given way to an input matrix.
    pub fn add_matrix_node(&mut self, start: Start, matrix: u32) {
        self.instructions.push(Instruction::Input(matrix));
        self.records.push(NodeRecord { start, end: self.instructions.len() as u32 });
    }

    /// Adds a node that has a `parent`, an `At` or an `Aim`.
    pub fn add_linked_node(&mut self, rank: u32) {
        self.instructions.push(Instruction::Link(rank));
        self.records.push(NodeRecord { start: Start::World, end: self.instructions.len() as u32 });
    }

    /// Adds a node with its ops. If some have no matrix they are left out, and the first is the error.
    pub fn add_node(&mut self, start: Start, ops: &Arc<[Op]>, scope: Scope, context: &Context) -> Result<(), Problem> {
        let mut result = Ok(());
        let mut first = 0;
        for run in ops.chunk_by(|a, b| !a.varies(context) && !b.varies(context)) {
            let range = first..first + run.len();
            first = range.end;
            match self.add_run(run, context) {
                Ok(true) => {}
                Ok(false) => {
                    self.instructions.push(Instruction::Evaluate(self.runs.len() as u32));
                    self.runs.push(OpRun { list: ops.clone(), range, scope });
                }
                Err(problem) => result = result.and(Err(problem)),
            }
        }
        self.records.push(NodeRecord { start, end: self.instructions.len() as u32 });
        result
    }

    /// Adds constant ops, which may end in a turn that changes. Returns `false` for any other run.
    fn add_run(&mut self, run: &[Op], context: &Context) -> Result<bool, Problem> {
        let constant_count = run.iter().take_while(|op| op.dependence(context) == Dependence::NONE).count();
        let (constants, rest) = run.split_at(constant_count);
        let turn = match rest {
            [] => None,
            [Op { form: Form::Plain(Kind::Turn(axis), angle), .. }] => Some((*axis, &angle[0])),
            _ => return Ok(false),
        };
        let before = product(constants, context)?;
        let turn = turn.map(|(axis, angle)| (axis, self.angles.add(angle, context)));
        let offset = self.offsets.len() as u32;
        let matrix = self.matrices.len() as u32;
        let instruction = if before.matrix3 != DMat3::IDENTITY {
            self.matrices.push(before);
            Some(turn.map_or(Instruction::Multiply(matrix), |(axis, angle)| {
                Instruction::MultiplyTurned(matrix, axis, angle)
            }))
        } else if before.translation != DVec3::ZERO {
            self.offsets.push(before.translation);
            Some(turn.map_or(Instruction::Translate(offset), |(axis, angle)| {
                Instruction::TranslateTurn(offset, axis, angle)
            }))
        } else {
            turn.map(|(axis, angle)| Instruction::Turn(axis, angle))
        };
        if let (Some(&Instruction::Translate(offset)), Some(Instruction::Turn(axis, angle))) =
            (self.own_instructions().last(), instruction)
        {
            self.instructions.pop();
            self.instructions.push(Instruction::TranslateTurn(offset, axis, angle));
        } else {
            self.instructions.extend(instruction);
        }
        Ok(true)
    }

    /// Those of the node that is being added.
    fn own_instructions(&self) -> &[Instruction] {
        &self.instructions[self.records.last().map_or(0, |record| record.end) as usize..]
    }
}

impl Start {
    #[inline(always)]
    fn outside<'a>(self, context: WalkContext<'a>, earlier: &'a [Vec<DAffine3>]) -> &'a DAffine3 {
        match self {
            Self::Earlier(index) => &earlier[index as usize / CHUNK_LENGTH][index as usize % CHUNK_LENGTH],
            Self::Still(index) => &context.still[index as usize],
            Self::World | Self::InChunk(_) => &DAffine3::IDENTITY,
        }
    }
}

impl OpRun {
    /// NaN if an op has no matrix now. The pose then finds out why.
    #[inline(never)]
    fn evaluate(&self, context: WalkContext) -> DAffine3 {
        let values = context.clock.context(&context.frames.scene.bindings, self.scope);
        product(&self.list[self.range.clone()], &values).unwrap_or(DAffine3::NAN)
    }
}

#[inline(never)]
fn linked_world(rank: u32, context: WalkContext, earlier: &[Vec<DAffine3>], own: &[DAffine3]) -> DAffine3 {
    let world = |needed: u32| {
        let slot = context.slots[needed as usize];
        if !slot.moves() {
            return context.still[slot.index()];
        }
        // The chunk that is being walked has been taken out from among the others.
        let chunk = &earlier[slot.index() / CHUNK_LENGTH];
        (if chunk.is_empty() { own } else { chunk })[slot.index() % CHUNK_LENGTH]
    };
    context.frames.world(rank, context.clock, &world)
}

#[inline(always)]
fn set_bits(blocks: &[usize]) -> impl Iterator<Item = usize> {
    (0..)
        .step_by(usize::BITS as usize)
        .zip(blocks)
        .flat_map(|(first, &block)| Bits(block as u64).map(move |bit| first + bit))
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
