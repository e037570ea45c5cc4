//! Evaluates many expressions of one form together, a step at a time across all of them.
//!
//! `"30 * sin(90 * t + i)"` has the same form in every copy of a node, and so has `"5 * sin(2 * t + 1)"`. Each step
//! is then a plain loop over numbers, with the same bits as [`Number::raw`] would give.

use std::collections::HashMap;
use std::ops::Range;

use smallvec::SmallVec;

use super::function::Function;
use super::{Code, Context, Dependence, Number, Variable};
use crate::transform::sin_cos_all;

/// How many expressions are evaluated at once: few enough for the operands to stay in the first-level cache.
const BLOCK: usize = 128;

/// As [`Code`], without what differs between the expressions of a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Step {
    Constant,
    Variable,
    Time,
    Track(u32),
    Call(Function),
    Argument(u32),
    /// With the number of arguments.
    Return(u32),
}

/// One expression, with whatever cannot change worked out.
#[derive(Default)]
struct Lowered {
    form: SmallVec<[Step; 16]>,
    constants: SmallVec<[f64; 8]>,
    variables: SmallVec<[Variable; 4]>,
}

impl Lowered {
    fn new(number: &Number, context: &Context) -> Self {
        let mut lowered = Self::default();
        for &code in number.code() {
            let step = match (code, context.variable(code)) {
                (Code::Time, _) => Step::Time,
                (Code::Track(track), _) => Step::Track(track),
                (Code::Call(function), _) => lowered.fold(function),
                (Code::Argument(depth), _) => Step::Argument(depth),
                (Code::Return { arity, .. }, _) => Step::Return(arity),
                (_, Some(variable)) if context.dependence(code) != Dependence::NONE => {
                    lowered.variables.push(variable);
                    Step::Variable
                }
                _ => {
                    lowered.constants.push(context.read(code));
                    Step::Constant
                }
            };
            lowered.form.push(step);
        }
        lowered
    }

    /// The step for a call, which is a constant in place of its operands if they all are.
    fn fold(&mut self, function: Function) -> Step {
        let first_step = self.form.len() - function.arity();
        if self.form[first_step..].iter().any(|step| *step != Step::Constant) {
            return Step::Call(function);
        }
        let first_constant = self.constants.len() - function.arity();
        self.constants[first_constant] = function.apply(&self.constants[first_constant..]);
        self.constants.truncate(first_constant + 1);
        self.form.truncate(first_step);
        Step::Constant
    }
}

#[derive(Debug)]
struct Batch {
    form: Box<[Step]>,
    /// For each `Step::Constant`, its value in every expression.
    constants: Vec<Vec<f64>>,
    /// The same for each `Step::Variable`.
    variables: Vec<Vec<Variable>>,
    length: usize,
}

/// Names one expression among [`Batches`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct BatchEntry {
    batch: u32,
    lane: u32,
}

/// Expressions, grouped by their form.
#[derive(Debug, Default)]
pub(crate) struct Batches {
    batches: Vec<Batch>,
    by_form: HashMap<Box<[Step]>, usize>,
    last_used: usize,
}

impl Batches {
    /// Adds a number that depends on time or on inputs.
    pub fn add(&mut self, number: &Number, context: &Context) -> BatchEntry {
        let lowered = Lowered::new(number, context);
        // Neighbours most often have one form, and comparing is quicker than hashing.
        if self.batches.get(self.last_used).is_none_or(|batch| *batch.form != *lowered.form) {
            self.last_used = self.batch_for(&lowered);
        }
        let batch = &mut self.batches[self.last_used];
        batch.constants.iter_mut().zip(lowered.constants).for_each(|(column, value)| column.push(value));
        batch.variables.iter_mut().zip(lowered.variables).for_each(|(column, variable)| column.push(variable));
        batch.length += 1;
        BatchEntry { batch: self.last_used as u32, lane: batch.length as u32 - 1 }
    }

    fn batch_for(&mut self, lowered: &Lowered) -> usize {
        *self.by_form.entry(lowered.form[..].into()).or_insert_with(|| {
            self.batches.push(Batch {
                form: lowered.form[..].into(),
                constants: vec![Vec::new(); lowered.constants.len()],
                variables: vec![Vec::new(); lowered.variables.len()],
                length: 0,
            });
            self.batches.len() - 1
        })
    }
}

/// The sines and cosines of the expressions in some [`Batches`], in memory that can be used again.
#[derive(Clone, Default)]
pub(crate) struct Angles {
    /// Where each batch's results start.
    starts: Vec<usize>,
    sines: Vec<f64>,
    cosines: Vec<f64>,
    operands: Vec<[f64; BLOCK]>,
}

impl Angles {
    /// Makes room for the results, and computes none yet.
    pub fn prepare(&mut self, batches: &Batches) {
        let mut total = 0;
        self.starts.clear();
        for batch in &batches.batches {
            self.starts.push(total);
            total += batch.length;
        }
        self.sines.resize(total.max(self.sines.len()), 0.0);
        self.cosines.resize(total.max(self.cosines.len()), 0.0);
    }

    pub fn compute_all(&mut self, batches: &Batches, context: &Context) {
        for (index, batch) in batches.batches.iter().enumerate() {
            for first in (0..batch.length).step_by(BLOCK) {
                self.compute(batch, self.starts[index], first..batch.length.min(first + BLOCK), context);
            }
        }
    }

    pub fn compute_one(&mut self, batches: &Batches, entry: BatchEntry, context: &Context) {
        let (batch, lane) = (entry.batch as usize, entry.lane as usize);
        self.compute(&batches.batches[batch], self.starts[batch], lane..lane + 1, context);
    }

    #[inline(always)]
    pub fn sin_cos(&self, entry: BatchEntry) -> (f64, f64) {
        let index = self.starts[entry.batch as usize] + entry.lane as usize;
        (self.sines[index], self.cosines[index])
    }

    fn compute(&mut self, batch: &Batch, start: usize, lanes: Range<usize>, context: &Context) {
        batch.evaluate(lanes.clone(), context, &mut self.operands);
        let results = start + lanes.start..start + lanes.end;
        sin_cos_all(&self.operands[0][..lanes.len()], &mut self.sines[results.clone()], &mut self.cosines[results]);
    }
}

impl Batch {
    /// Leaves the values of up to a block of lanes in `stack[0]`.
    fn evaluate(&self, lanes: Range<usize>, context: &Context, stack: &mut Vec<[f64; BLOCK]>) {
        let mut constants = self.constants.iter().map(|column| &column[lanes.clone()]);
        let mut variables = self.variables.iter().map(|column| &column[lanes.clone()]);
        let mut height = 0;
        for &step in &self.form {
            height -= match step {
                Step::Constant | Step::Variable | Step::Time | Step::Argument(_) => 0,
                Step::Return(arity) => arity as usize + 1,
                Step::Track(_) => 1,
                Step::Call(function) => function.arity(),
            };
            // A call has up to three operands, and a sine needs room beside its one.
            if stack.len() < height + 3 {
                stack.resize(height + 3, [0.0; BLOCK]);
            }
            match step {
                Step::Argument(depth) => stack[height] = stack[height - 1 - depth as usize],
                Step::Return(arity) => stack.swap(height, height + arity as usize),
                _ => {}
            }
            let [a, b, c, ..] = &mut stack[height..] else { unreachable!("there is room for three") };
            let [a, b, c] = [a, b, c].map(|operand| &mut operand[..lanes.len()]);
            match step {
                Step::Constant => a.copy_from_slice(constants.next().unwrap_or_default()),
                Step::Variable => {
                    let column = variables.next().unwrap_or_default();
                    a.iter_mut().zip(column).for_each(|(value, variable)| *value = context.values[variable.index()]);
                }
                Step::Argument(_) | Step::Return(_) => {}
                Step::Time => a.fill(context.time),
                Step::Track(track) => sample(track, a, context),
                Step::Call(function) => apply(function, a, b, c),
            }
            height += 1;
        }
    }
}

/// Replaces times with a track's values then. They are most often all `t`, and need one look-up.
fn sample(track: u32, times: &mut [f64], context: &Context) {
    for same in times.chunk_by_mut(|a, b| a == b) {
        same.fill(context.track(track, same[0]));
    }
}

/// Leaves the results in `a`. The common functions have loops of their own, which the compiler vectorises.
fn apply(function: Function, a: &mut [f64], b: &mut [f64], c: &mut [f64]) {
    match function {
        Function::Add => a.iter_mut().zip(b).for_each(|(a, b)| *a += *b),
        Function::Subtract => a.iter_mut().zip(b).for_each(|(a, b)| *a -= *b),
        Function::Multiply => a.iter_mut().zip(b).for_each(|(a, b)| *a *= *b),
        Function::Divide => a.iter_mut().zip(b).for_each(|(a, b)| *a /= *b),
        Function::Sin | Function::Cos => {
            sin_cos_all(a, b, c);
            a.copy_from_slice(if function == Function::Sin { b } else { c });
        }
        _ => {
            for ((a, b), c) in a.iter_mut().zip(b).zip(c) {
                *a = function.apply(&[*a, *b, *c][..function.arity()]);
            }
        }
    }
}
