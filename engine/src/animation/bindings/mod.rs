//! What the names in expressions stand for.

mod revise;

use std::collections::HashMap;
use std::ops::BitOr;
use std::sync::Arc;

pub(crate) use revise::{NameTrail, Revision, Unset};

use super::{Code, Keys, Names, Number, Series, UserFunction};
use crate::source::{Problem, Span};
use crate::stamp::Stamp;

/// The innermost of a chain of prototype params and repeat indices.
///
/// All the copies of a node share their ops; only their scopes differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Scope(u32);

/// A value that can change after loading: a param, a joint, or a name whose value follows from those or from `t`.
///
/// Each is defined by earlier ones only, so one pass in order computes them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Variable(pub u32);

impl Variable {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a value changes with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Dependence {
    pub time: bool,
    /// An input that a program drives.
    pub inputs: bool,
}

impl Dependence {
    pub const NONE: Self = Self { time: false, inputs: false };
    pub const TIME: Self = Self { time: true, inputs: false };
    pub const INPUTS: Self = Self { time: false, inputs: true };
}

impl BitOr for Dependence {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self { time: self.time | other.time, inputs: self.inputs | other.inputs }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Value {
    Fixed(f64),
    Variable(Variable),
}

#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub number: Number,
    pub scope: Scope,
    /// A log's column, which takes the place of `number`.
    pub logged: Option<Arc<Series>>,
    /// It is one of the unknowns of a `Reach`, and the rest gives only the value to start from.
    pub is_solved: bool,
    /// Loading has used its value, which therefore cannot change.
    is_settled: bool,
}

impl Definition {
    fn new(number: &Number, scope: Scope) -> Self {
        Self { number: number.clone(), scope, logged: None, is_solved: false, is_settled: false }
    }

    /// What its value changes with. The solver may give another at any time.
    pub fn dependence(&self, context: &Context) -> Dependence {
        let own = if self.logged.is_some() { Dependence::TIME } else { self.number.dependence(context) };
        if self.is_solved { own | Dependence::TIME } else { own }
    }
}

/// The value that a prototype's param was given, where that is a constant.
#[derive(Clone, Debug)]
struct Argument {
    /// The scope whose innermost name it is.
    scope: Scope,
    number: Number,
    reader: Scope,
    is_default: bool,
}

/// Where loading used a value, and as what.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SettledUse {
    pub span: Span,
    pub what: &'static str,
}

#[derive(Clone, Debug)]
pub(crate) struct Bindings {
    pub stamp: Stamp,
    pub duration: f64,
    /// Whether loading has computed anything from `duration`.
    pub duration_is_settled: bool,
    pub tracks: Vec<Keys<f64, f64>>,
    /// The same, as they were typed.
    pub typed_tracks: Vec<Arc<Keys<Number, Number>>>,
    /// The file's params and tracks.
    pub names: HashMap<String, Code>,
    pub functions: HashMap<String, UserFunction>,
    globals: Vec<Value>,
    /// Each with the scope around it. The first stands for the top of the file.
    locals: Vec<(Value, Scope)>,
    /// Those of the locals that are fixed, and were typed. In order of scope.
    arguments: Vec<Argument>,
    /// By variable, as are `values` and `dependences`.
    definitions: Vec<Definition>,
    /// Meaningless for those that depend on time.
    values: Vec<f64>,
    dependences: Vec<Dependence>,
    /// Of the params only.
    settled_uses: HashMap<Variable, SettledUse>,
}

impl Default for Bindings {
    fn default() -> Self {
        Self {
            stamp: Stamp::default(),
            duration: 0.0,
            duration_is_settled: false,
            tracks: Vec::new(),
            typed_tracks: Vec::new(),
            arguments: Vec::new(),
            names: HashMap::from([("duration".into(), Code::Duration)]),
            functions: HashMap::new(),
            globals: Vec::new(),
            locals: vec![(Value::Fixed(0.0), Scope::default())],
            definitions: Vec::new(),
            values: Vec::new(),
            dependences: Vec::new(),
            settled_uses: HashMap::new(),
        }
    }
}

impl Names for Bindings {
    fn find(&self, name: &str) -> Option<Code> {
        self.names.get(name).copied()
    }

    fn function(&self, name: &str) -> Option<&UserFunction> {
        self.functions.get(name)
    }

    fn all(&self) -> Vec<&str> {
        self.names.keys().chain(self.functions.keys()).map(String::as_str).collect()
    }
}

/// How many bindings there were at some point, to return to.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    locals: usize,
    variables: usize,
}

impl Bindings {
    /// The context for what is fixed at load, in which whatever depends on time has no value.
    pub fn at_load(&self, scope: Scope) -> Context<'_> {
        Context { bindings: self, time: 0.0, values: &self.values, dependences: &self.dependences, scope }
    }

    /// The values at a time, with no input driven.
    pub fn clock(&self, time: f64) -> Clock {
        let mut clock = Clock { time, values: self.values.clone() };
        self.variables()
            .filter(|variable| self.dependences[variable.index()].time)
            .for_each(|variable| clock.evaluate(self, variable));
        clock
    }

    pub fn variables(&self) -> impl ExactSizeIterator<Item = Variable> + use<> {
        (0..self.definitions.len() as u32).map(Variable)
    }

    pub fn definition(&self, variable: Variable) -> &Definition {
        &self.definitions[variable.index()]
    }

    /// The variable of one of the file's params.
    pub fn param(&self, name: &str) -> Option<Variable> {
        self.at_load(Scope::default()).variable(self.find(name)?)
    }

    /// The value, unless it depends on time.
    pub fn constant(&self, variable: Variable) -> Option<f64> {
        (!self.dependences[variable.index()].time).then(|| self.values[variable.index()])
    }

    /// Gives a param its definition. The params that it uses must have theirs already.
    pub fn define_global(&mut self, index: usize, number: &Number) -> Result<Variable, Problem> {
        self.globals.resize(self.globals.len().max(index + 1), Value::Fixed(1.0));
        let variable = self.add_variable(number, Scope::default())?;
        self.globals[index] = Value::Variable(variable);
        Ok(variable)
    }

    /// A scope inside `outer` with one more name, whose value is `number` as read in `reader`.
    pub fn extend(&mut self, outer: Scope, number: &Number, reader: Scope) -> Result<Scope, Problem> {
        let context = self.at_load(reader);
        let value = if number.varies(&context) || number.variables(&context).next().is_some() {
            Value::Variable(self.add_variable(number, reader)?)
        } else {
            let value = number.value(&context)?;
            self.note_duration(number);
            if number.span() != Span::NOWHERE {
                self.arguments.push(Argument {
                    scope: Scope(self.locals.len() as u32),
                    number: number.clone(),
                    reader,
                    is_default: false,
                });
            }
            Value::Fixed(value)
        };
        self.locals.push((value, outer));
        Ok(Scope(self.locals.len() as u32 - 1))
    }

    /// As [`extend`](Self::extend), for a prototype's param that its use leaves to the default.
    pub fn extend_by_default(&mut self, outer: Scope, default: &Number) -> Result<Scope, Problem> {
        let scope = self.extend(outer, default, outer)?;
        self.arguments.last_mut().into_iter().for_each(|last| last.is_default |= last.scope == scope);
        Ok(scope)
    }

    /// The scope of a model, with a variable for each joint, and the first of those. Values are read in `reader`.
    pub fn add_joints(&mut self, values: &[Number], reader: Scope) -> Result<(Scope, Variable), Problem> {
        let first = Variable(self.definitions.len() as u32);
        for value in values {
            self.add_variable(value, reader)?;
        }
        self.locals.push((Value::Variable(first), Scope::default()));
        Ok((Scope(self.locals.len() as u32 - 1), first))
    }

    /// Replaces a joint's definition. No variable is defined by a joint, so nothing else changes.
    pub fn redefine_joint(&mut self, joint: Variable, number: &Number) -> Result<(), Problem> {
        (self.values[joint.index()], self.dependences[joint.index()]) = self.load_value(number, Scope::default())?;
        self.definitions[joint.index()] = Definition::new(number, Scope::default());
        Ok(())
    }

    /// Makes a variable follow a log. [`refresh_dependences`](Self::refresh_dependences) must follow.
    pub fn drive_by_log(&mut self, variable: Variable, series: Arc<Series>) {
        self.definitions[variable.index()].logged = Some(series);
    }

    /// Hands a variable to the solver. [`refresh_dependences`](Self::refresh_dependences) must follow.
    pub fn mark_solved(&mut self, variable: Variable) {
        self.definitions[variable.index()].is_solved = true;
    }

    /// Finds again which variables depend on time.
    pub fn refresh_dependences(&mut self) {
        for (index, definition) in self.definitions.iter().enumerate() {
            self.dependences[index] = definition.dependence(&self.at_load(definition.scope));
        }
    }

    /// The variables that a variable's definition reads.
    pub fn read_by(&self, variable: Variable) -> impl Iterator<Item = Variable> {
        let Definition { number, scope, logged, .. } = self.definition(variable);
        number.variables(&self.at_load(*scope)).filter(move |_| logged.is_none())
    }

    fn add_variable(&mut self, number: &Number, scope: Scope) -> Result<Variable, Problem> {
        let (value, dependence) = self.load_value(number, scope)?;
        self.values.push(value);
        self.dependences.push(dependence);
        self.definitions.push(Definition::new(number, scope));
        Ok(Variable(self.definitions.len() as u32 - 1))
    }

    fn load_value(&mut self, number: &Number, scope: Scope) -> Result<(f64, Dependence), Problem> {
        if number.varies(&self.at_load(scope)) {
            return Ok((f64::NAN, Dependence::TIME));
        }
        self.note_duration(number);
        Ok((number.value(&self.at_load(scope))?, Dependence::NONE))
    }

    fn note_duration(&mut self, number: &Number) {
        self.duration_is_settled |= number.code().contains(&Code::Duration);
    }

    /// Records that `number` has shaped the scene, so that no param behind it is taken for an input.
    pub fn settle(&mut self, number: &Number, scope: Scope, what: &'static str) {
        self.note_duration(number);
        let mut waiting: Vec<Variable> = self.unsettled(number, scope).collect();
        while let Some(variable) = waiting.pop() {
            if std::mem::replace(&mut self.definitions[variable.index()].is_settled, true) {
                continue;
            }
            // The params are the first variables.
            if variable.index() < self.globals.len() {
                self.settled_uses.insert(variable, SettledUse { span: number.span(), what });
            }
            let Definition { number, scope, .. } = self.definition(variable);
            waiting.extend(self.unsettled(number, *scope));
        }
    }

    fn unsettled(&self, number: &Number, scope: Scope) -> impl Iterator<Item = Variable> {
        number.variables(&self.at_load(scope)).filter(|&variable| !self.definition(variable).is_settled)
    }

    pub fn settled_use(&self, param: Variable) -> Option<SettledUse> {
        self.settled_uses.get(&param).copied()
    }

    #[inline]
    fn outward(&self, scope: Scope, hops: u32) -> Scope {
        (0..hops).fold(scope, |scope, _| self.locals[scope.0 as usize].1)
    }

    pub fn mark(&self) -> Mark {
        Mark { locals: self.locals.len(), variables: self.definitions.len() }
    }

    pub fn rewind(&mut self, Mark { locals, variables }: Mark) {
        self.locals.truncate(locals);
        while self.arguments.pop_if(|argument| argument.scope.0 as usize >= locals).is_some() {}
        self.definitions.truncate(variables);
        self.values.truncate(variables);
        self.dependences.truncate(variables);
    }
}

/// A time, with the value then of every variable.
#[derive(Clone, Debug)]
pub(crate) struct Clock {
    pub time: f64,
    pub values: Vec<f64>,
}

impl Clock {
    /// With the values that loading found. Those that depend on time are still to be evaluated.
    pub fn at_load(bindings: &Bindings) -> Self {
        Self { time: 0.0, values: bindings.values.clone() }
    }

    pub fn context<'a>(&'a self, bindings: &'a Bindings, scope: Scope) -> Context<'a> {
        Context { bindings, time: self.time, values: &self.values, dependences: &bindings.dependences, scope }
    }

    /// Brings a variable up to date with the time and the variables before it.
    pub fn evaluate(&mut self, bindings: &Bindings, variable: Variable) {
        self.values[variable.index()] = match bindings.definition(variable) {
            Definition { logged: Some(series), .. } => series.sample(self.time),
            Definition { number, scope, .. } => number.raw(&self.context(bindings, *scope)),
        };
    }
}

/// Everything that an expression needs for its value.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub bindings: &'a Bindings,
    pub time: f64,
    pub(super) values: &'a [f64],
    pub(super) dependences: &'a [Dependence],
    pub(super) scope: Scope,
}

impl<'a> Context<'a> {
    pub(super) fn look_up(&self, code: Code) -> Value {
        let locals = &self.bindings.locals;
        match code {
            Code::Literal(value) => Value::Fixed(value),
            Code::Time => Value::Fixed(self.time),
            Code::Duration => Value::Fixed(self.bindings.duration),
            Code::Global(index) => self.bindings.globals[index as usize],
            Code::Local(hops) => locals[self.bindings.outward(self.scope, hops).0 as usize].0,
            Code::Joint(index) => match locals[self.scope.0 as usize].0 {
                Value::Variable(first) => Value::Variable(Variable(first.0 + index)),
                fixed => fixed,
            },
            Code::Variable(variable) => Value::Variable(variable),
            Code::Track(_) | Code::Call(_) | Code::Argument(_) | Code::Return { .. } => Value::Fixed(0.0),
        }
    }

    /// The value of a literal or a name.
    pub fn read(&self, code: Code) -> f64 {
        match self.look_up(code) {
            Value::Fixed(value) => value,
            Value::Variable(variable) => self.values[variable.index()],
        }
    }

    /// The variable that `code` names, if it names one.
    pub fn variable(&self, code: Code) -> Option<Variable> {
        if let Value::Variable(variable) = self.look_up(code) { Some(variable) } else { None }
    }

    pub(super) fn dependence(&self, code: Code) -> Dependence {
        match self.variable(code) {
            Some(variable) => self.dependences[variable.index()],
            None if code == Code::Time => Dependence::TIME,
            None => Dependence::NONE,
        }
    }

    /// The definition of the name in `code`, if its value is not finite now.
    pub(super) fn source_if_not_finite(&self, code: Code) -> Option<(&'a Number, Self)> {
        let Definition { number, scope, .. } = self.bindings.definition(self.variable(code)?);
        (!self.read(code).is_finite()).then_some((number, Self { scope: *scope, ..*self }))
    }

    pub(super) fn track(&self, index: u32, time: f64) -> f64 {
        if !time.is_finite() {
            return f64::NAN;
        }
        self.bindings.tracks[index as usize].sample(time, |time| *time, |value| *value)
    }
}
