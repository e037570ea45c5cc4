//! What the names in expressions stand for.

use super::{Code, Keys, Number};
use crate::source::Problem;

/// The innermost of a chain of prototype params and repeat indices.
///
/// All the copies of a node share their ops; only their scopes differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Scope(u32);

#[derive(Clone, Copy, Debug)]
enum Value {
    Fixed(f64),
    /// Depends on time: an index into the signals.
    Signal(u32),
}

#[derive(Clone, Debug)]
pub(crate) struct Bindings {
    pub duration: f64,
    pub tracks: Vec<Keys<f64, f64>>,
    globals: Vec<Value>,
    /// Each with the scope around it. The first stands for the top of the file.
    locals: Vec<(Value, Scope)>,
    /// Each uses only earlier ones, so one pass in order computes them all.
    signals: Vec<(Number, Scope)>,
}

impl Default for Bindings {
    fn default() -> Self {
        let locals = vec![(Value::Fixed(0.0), Scope::default())];
        Self { duration: 0.0, tracks: Vec::new(), globals: Vec::new(), locals, signals: Vec::new() }
    }
}

/// How many bindings there were at some point, to return to.
#[derive(Clone, Copy)]
pub(crate) struct Mark(usize, usize);

impl Bindings {
    /// The context for what is fixed at load, in which signals have no value yet.
    pub fn at_load(&self, scope: Scope) -> Context<'_> {
        Context { bindings: self, time: 0.0, signals: &[], scope }
    }

    pub fn clock(&self, time: f64) -> Clock {
        let mut signals = Vec::with_capacity(self.signals.len());
        for (number, scope) in &self.signals {
            let value = number.raw(&Context { bindings: self, time, signals: &signals, scope: *scope });
            signals.push(value);
        }
        Clock { time, signals }
    }

    fn bind(&mut self, number: &Number, scope: Scope) -> Result<Value, Problem> {
        if !number.varies(&self.at_load(scope)) {
            return number.value(&self.at_load(scope)).map(Value::Fixed);
        }
        self.signals.push((number.clone(), scope));
        Ok(Value::Signal(self.signals.len() as u32 - 1))
    }

    /// Gives a param its value, which is returned if it is fixed. The params that it uses must have theirs already.
    pub fn define_global(&mut self, index: usize, number: &Number) -> Result<Option<f64>, Problem> {
        self.globals.resize(self.globals.len().max(index + 1), Value::Fixed(1.0));
        self.globals[index] = self.bind(number, Scope::default())?;
        Ok(if let Value::Fixed(value) = self.globals[index] { Some(value) } else { None })
    }

    /// A scope inside `outer` with one more name, whose value is `number` as read in `reader`.
    pub fn extend(&mut self, outer: Scope, number: &Number, reader: Scope) -> Result<Scope, Problem> {
        let value = self.bind(number, reader)?;
        self.locals.push((value, outer));
        Ok(Scope(self.locals.len() as u32 - 1))
    }

    pub fn mark(&self) -> Mark {
        Mark(self.locals.len(), self.signals.len())
    }

    pub fn rewind(&mut self, Mark(locals, signals): Mark) {
        self.locals.truncate(locals);
        self.signals.truncate(signals);
    }
}

/// A time, with the value then of every param that depends on it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clock {
    pub time: f64,
    signals: Vec<f64>,
}

impl Clock {
    pub fn context<'a>(&'a self, bindings: &'a Bindings, scope: Scope) -> Context<'a> {
        Context { bindings, time: self.time, signals: &self.signals, scope }
    }
}

/// Everything that an expression needs for its value.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    bindings: &'a Bindings,
    pub time: f64,
    signals: &'a [f64],
    scope: Scope,
}

impl<'a> Context<'a> {
    fn look_up(&self, code: Code) -> Value {
        match code {
            Code::Literal(value) => Value::Fixed(value),
            Code::Time => Value::Fixed(self.time),
            Code::Duration => Value::Fixed(self.bindings.duration),
            Code::Global(index) => self.bindings.globals[index as usize],
            Code::Local(hops) => {
                let locals = &self.bindings.locals;
                locals[(0..hops).fold(self.scope, |scope, _| locals[scope.0 as usize].1).0 as usize].0
            }
            Code::Track(_) | Code::Call(_) => Value::Fixed(0.0),
        }
    }

    /// The value of a literal or a name.
    pub fn read(&self, code: Code) -> f64 {
        match self.look_up(code) {
            Value::Fixed(value) => value,
            Value::Signal(index) => self.signals.get(index as usize).copied().unwrap_or(f64::NAN),
        }
    }

    pub(super) fn signal(&self, code: Code) -> Option<usize> {
        if let Value::Signal(index) = self.look_up(code) { Some(index as usize) } else { None }
    }

    /// The definition of the name in `code`, if its value is not finite now.
    pub(super) fn source_if_not_finite(&self, code: Code) -> Option<(&'a Number, Self)> {
        let (number, scope) = &self.bindings.signals[self.signal(code)?];
        (!self.read(code).is_finite()).then_some((number, Self { scope: *scope, ..*self }))
    }

    pub(super) fn track(&self, index: u32, time: f64) -> f64 {
        if !time.is_finite() {
            return f64::NAN;
        }
        self.bindings.tracks[index as usize].sample(time, |time| *time, |value| *value)
    }
}
