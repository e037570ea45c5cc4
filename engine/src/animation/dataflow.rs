//! Which variables and nodes the driven inputs reach, so that a change recomputes only those.

use fixedbitset::FixedBitSet;

use super::{Bindings, Clock, Context, Dependence, Scope, Variable};

/// What must be computed again when a variable changes.
#[derive(Clone, Copy, Debug)]
enum Reader {
    Variable(Variable),
    /// By its rank.
    Node(u32),
}

#[derive(Debug)]
pub(crate) struct Dataflow {
    /// By variable. Their values come from a program rather than from their definitions.
    pub driven: FixedBitSet,
    dependences: Vec<Dependence>,
    /// The variables that can change and are not driven, in order.
    derived: Vec<Variable>,
    /// Those of them that depend on time.
    timed: FixedBitSet,
    /// Of the variables that inputs reach. Sorted by [`finish`](Self::finish).
    readers: Vec<(Variable, Reader)>,
    /// For each variable and one more, its first reader.
    first_readers: Vec<u32>,
}

impl Dataflow {
    pub fn new(bindings: &Bindings, driven: FixedBitSet) -> Self {
        let mut flow = Self {
            timed: FixedBitSet::with_capacity(bindings.variables().len()),
            dependences: Vec::with_capacity(bindings.variables().len()),
            derived: Vec::new(),
            readers: Vec::new(),
            first_readers: Vec::new(),
            driven,
        };
        for variable in bindings.variables() {
            let dependence = match flow.driven.contains(variable.index()) {
                true => Dependence { time: bindings.definition(variable).is_solved, inputs: true },
                false => flow.derive(bindings, variable),
            };
            flow.dependences.push(dependence);
        }
        flow
    }

    fn derive(&mut self, bindings: &Bindings, variable: Variable) -> Dependence {
        let definition = bindings.definition(variable);
        let dependence = definition.dependence(&self.context(bindings, definition.scope));
        if dependence != Dependence::NONE {
            self.derived.push(variable);
        }
        self.timed.set(variable.index(), dependence.time);
        for read in bindings.read_by(variable) {
            self.add_reader(read, Reader::Variable(variable));
        }
        dependence
    }

    /// The context for compiling, which knows what the driven inputs reach.
    pub fn context<'a>(&'a self, bindings: &'a Bindings, scope: Scope) -> Context<'a> {
        Context { dependences: &self.dependences, ..bindings.at_load(scope) }
    }

    /// Notes that the ops of the node of this rank read `variable`.
    pub fn add_node_reader(&mut self, variable: Variable, rank: u32) {
        self.add_reader(variable, Reader::Node(rank));
    }

    fn add_reader(&mut self, variable: Variable, reader: Reader) {
        if self.dependences[variable.index()].inputs {
            self.readers.push((variable, reader));
        }
    }

    /// To be called once every reader has been added.
    pub fn finish(&mut self) {
        self.readers.sort_unstable_by_key(|(variable, _)| *variable);
        self.first_readers = vec![0; self.dependences.len() + 1];
        self.readers.iter().for_each(|(variable, _)| self.first_readers[variable.index() + 1] += 1);
        for index in 1..self.first_readers.len() {
            self.first_readers[index] += self.first_readers[index - 1];
        }
    }

    /// Whether a variable can change, and has its value from its definition.
    pub fn is_derived(&self, variable: Variable) -> bool {
        self.dependences[variable.index()] != Dependence::NONE && !self.driven.contains(variable.index())
    }

    /// Evaluates every variable that can change.
    pub fn evaluate_all(&self, bindings: &Bindings, clock: &mut Clock) {
        self.derived.iter().for_each(|&variable| clock.evaluate(bindings, variable));
    }

    /// Evaluates again all but the solver's own variables, once it has given those their values.
    pub fn evaluate_unsolved(&self, bindings: &Bindings, clock: &mut Clock) {
        self.evaluate_unsolved_among(&self.derived, bindings, clock);
    }

    /// The same for only some variables, which are in order.
    pub fn evaluate_unsolved_among(&self, variables: &[Variable], bindings: &Bindings, clock: &mut Clock) {
        let is_due = |&&variable: &&Variable| self.is_derived(variable) && !bindings.definition(variable).is_solved;
        variables.iter().filter(is_due).for_each(|&variable| clock.evaluate(bindings, variable));
    }

    /// Evaluates the variables that follow from those that were `set`, or from the time if that has changed, and
    /// passes on the ranks of the nodes that inputs reach through them.
    pub fn propagate(
        &self,
        bindings: &Bindings,
        clock: &mut Clock,
        set: &[Variable],
        time_changed: bool,
        mut reached: impl FnMut(u32),
    ) {
        let mut changed = if time_changed { self.timed.clone() } else { FixedBitSet::with_capacity(self.timed.len()) };
        changed.extend(set.iter().map(|variable| variable.index()));
        // A reader comes after what it reads, so one sweep also finds those that are added on the way.
        for block in 0..changed.as_slice().len() {
            while let bits @ 1.. = changed.as_slice()[block] {
                let variable = Variable(block as u32 * usize::BITS + bits.trailing_zeros());
                changed.remove(variable.index());
                if !self.driven.contains(variable.index()) {
                    clock.evaluate(bindings, variable);
                }
                let [first, end] = [0, 1].map(|next| self.first_readers[variable.index() + next] as usize);
                for (_, reader) in &self.readers[first..end] {
                    match *reader {
                        Reader::Variable(later) => changed.insert(later.index()),
                        Reader::Node(rank) => reached(rank),
                    }
                }
            }
        }
    }
}
