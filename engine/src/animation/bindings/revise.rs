//! The typed numbers that stand behind names, and the bindings as they would be with one of those changed.

use std::collections::HashSet;
use std::sync::Arc;

use super::super::{Code, Number};
use super::{Argument, Bindings, Definition, Scope, SettledUse, Value, Variable};
use crate::source::Span;

/// Something that a name can stand for.
#[derive(PartialEq, Eq, Hash)]
enum Named {
    Variable(Variable),
    Argument(Scope),
    Track(u32),
}

/// Follows names to their definitions, and visits each definition once.
#[derive(Default)]
pub(crate) struct NameTrail {
    seen: HashSet<Named>,
    /// What it has met that a `with` could give a value to, and none does.
    pub unset: Vec<Unset>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unset {
    Joint(Variable),
    /// A param of one use of a prototype, by the scope whose innermost name it is, and the span of its default.
    Param(Scope, Span),
}

#[derive(Clone, Debug)]
pub(crate) enum Revision {
    /// It takes the place of the number that has its span.
    Number(Number),
    Set(Unset, f64),
}

impl NameTrail {
    /// The numbers in params, `with` and tracks that `number` reads, directly or not, and that no earlier call gave.
    pub fn behind<'a>(&mut self, bindings: &'a Bindings, number: &'a Number, scope: Scope) -> Vec<&'a Number> {
        let mut found = Vec::new();
        let mut waiting = vec![(number, scope)];
        while let Some((number, scope)) = waiting.pop() {
            let start = waiting.len();
            for &code in number.code() {
                match (bindings.at_load(scope).variable(code), code) {
                    (Some(variable), _) if self.seen.insert(Named::Variable(variable)) => {
                        let Definition { number, scope, logged, .. } = bindings.definition(variable);
                        waiting.extend(logged.is_none().then_some((number, *scope)));
                        let is_unset =
                            logged.is_none() && number.span() == Span::NOWHERE && matches!(code, Code::Joint(_));
                        self.unset.extend(is_unset.then_some(Unset::Joint(variable)));
                    }
                    (None, Code::Local(hops)) => {
                        let own = bindings.outward(scope, hops);
                        let argument = bindings.argument(own).filter(|_| self.seen.insert(Named::Argument(own)));
                        let default = argument.filter(|argument| argument.is_default);
                        self.unset.extend(default.map(|default| Unset::Param(own, default.number.span())));
                        waiting.extend(argument.map(|argument| (&argument.number, argument.reader)));
                    }
                    (None, Code::Track(track)) if self.seen.insert(Named::Track(track)) => {
                        let keys = bindings.typed_tracks[track as usize].keys.iter();
                        waiting.extend(keys.flat_map(|(time, value)| [value, time]).map(|key| (key, Scope::default())));
                    }
                    _ => {}
                }
            }
            found.extend(waiting[start..].iter().map(|(number, _)| *number));
        }
        found
    }

    /// Whether it has met the param or the track that a name stands for.
    pub fn has_met(&self, bindings: &Bindings, code: Code) -> bool {
        match (bindings.at_load(Scope::default()).variable(code), code) {
            (Some(variable), _) => self.seen.contains(&Named::Variable(variable)),
            (None, Code::Track(track)) => self.seen.contains(&Named::Track(track)),
            _ => true,
        }
    }
}

impl Bindings {
    fn argument(&self, scope: Scope) -> Option<&Argument> {
        let index = self.arguments.binary_search_by_key(&scope.0, |argument| argument.scope.0).ok()?;
        Some(&self.arguments[index])
    }

    /// How many numbers [`revise`](Self::revise) goes through.
    pub fn size(&self) -> usize {
        self.locals.len() + self.definitions.len() + self.tracks.iter().map(|track| track.keys.len()).sum::<usize>()
    }

    /// Whether `inner` is `outer`, or lies inside it.
    pub fn is_inside(&self, inner: Scope, outer: Scope) -> bool {
        let outward = |scope: &Scope| (scope.0 > 0).then(|| self.outward(*scope, 1));
        std::iter::successors(Some(inner), outward).any(|scope| scope == outer)
    }

    /// The value that something has for want of another.
    pub fn value_of(&self, unset: Unset) -> f64 {
        match unset {
            Unset::Joint(variable) => self.values[variable.index()],
            Unset::Param(scope, _) => self.at_load(scope).read(Code::Local(0)),
        }
    }

    /// Where loading has shaped the scene by the param that is defined at a span, if it has.
    pub fn settled_use_of(&self, span: Span) -> Option<SettledUse> {
        self.settled_uses
            .iter()
            .find(|(param, _)| self.definition(**param).number.span() == span)
            .map(|(_, settled)| *settled)
    }

    /// Makes some changes, and works out every constant again.
    pub fn revise(&mut self, revisions: &[Revision]) {
        for revision in revisions {
            match *revision {
                Revision::Number(ref new) => self.replace(new),
                Revision::Set(Unset::Joint(joint), value) => self.definitions[joint.index()].number = value.into(),
                Revision::Set(Unset::Param(scope, _), value) => {
                    let own = self.arguments.iter_mut().filter(|argument| argument.scope == scope);
                    own.for_each(|argument| argument.number = value.into());
                }
            }
        }
        // Keys may use params, and params may read tracks.
        self.evaluate_constants();
        if !self.tracks.is_empty() {
            let context = self.at_load(Scope::default());
            let fixed = |(time, value): &(Number, Number)| (time.raw(&context), value.raw(&context));
            self.tracks = self.typed_tracks.iter().map(|track| track.map(fixed)).collect();
            self.evaluate_constants();
        }
    }

    fn replace(&mut self, new: &Number) {
        let is_old = |number: &Number| number.span() == new.span();
        let revised = |number: &Number| if is_old(number) { new.clone() } else { number.clone() };
        let definitions = self.definitions.iter_mut().map(|definition| &mut definition.number);
        let arguments = self.arguments.iter_mut().map(|argument| &mut argument.number);
        definitions.chain(arguments).filter(|number| is_old(number)).for_each(|number| *number = new.clone());
        for track in &mut self.typed_tracks {
            if track.keys.iter().any(|(time, value)| is_old(time) || is_old(value)) {
                *track = Arc::new(track.map(|(time, value)| (revised(time), revised(value))));
            }
        }
    }

    fn evaluate_constants(&mut self) {
        for index in 0..self.arguments.len() {
            let Argument { scope, number, reader, .. } = &self.arguments[index];
            self.locals[scope.0 as usize].0 = Value::Fixed(number.raw(&self.at_load(*reader)));
        }
        for (index, Definition { number, scope, .. }) in self.definitions.iter().enumerate() {
            if !number.varies(&self.at_load(*scope)) {
                self.values[index] = number.raw(&self.at_load(*scope));
            }
        }
    }
}
