//! Numbers for the top of a file, where no repeat index, prototype param or joint has a name.

use std::collections::{HashMap, HashSet};

use super::quoted;
use crate::animation::{Code, Context, Definition, Names, Number, Printed, Scope, Variable, is_reserved};
use crate::scene::Scene;
use crate::source::Span;

/// A longer or deeper definition becomes a param, so that text never grows faster than the scene.
const MAX_INLINE_LENGTH: usize = 12;
const MAX_INLINE_DEPTH: usize = 2;

pub(super) struct Expressions<'a> {
    scene: &'a Scene,
    /// Of the file's params, and of those that are added.
    param_names: HashMap<Variable, String>,
    track_names: HashMap<u32, &'a str>,
    function_names: HashMap<u32, &'a str>,
    taken: HashSet<String>,
    /// The variables that have become params.
    added: Vec<Variable>,
}

/// The number itself, but without quotes if all that they hold is a literal.
pub(super) fn plain(number: &Number, context: &Context) -> Number {
    let is_literal =
        number.to_string().trim_matches('"').parse::<f64>().is_ok() && number.variables(context).next().is_none();
    if is_literal { number.raw(context).into() } else { number.clone() }
}

impl<'a> Expressions<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        let names = || scene.bindings.names.iter();
        let functions = &scene.bindings.functions;
        Self {
            param_names: names().filter_map(|(name, _)| Some((scene.bindings.param(name)?, name.clone()))).collect(),
            track_names: names()
                .filter_map(
                    |(name, code)| if let Code::Track(track) = code { Some((*track, name.as_str())) } else { None },
                )
                .collect(),
            function_names: functions.iter().map(|(name, function)| (function.index, name.as_str())).collect(),
            taken: scene.bindings.all().into_iter().map(Into::into).collect(),
            added: Vec::new(),
            scene,
        }
    }

    /// A number that displays as one with the value that `number` has in `scope`. It is only for display.
    pub fn at_top(&mut self, number: &Number, scope: Scope) -> Number {
        let context = self.scene.bindings.at_load(scope);
        if !number.is_local() && number.owner().is_none() {
            return plain(number, &context);
        }
        let detached = number.detached(&context);
        if detached.literal().is_some() {
            return detached;
        }
        Number::expression(self.print(&detached, scope, 0).text, Span::NOWHERE, Vec::new())
    }

    fn print(&mut self, number: &Number, scope: Scope, depth: usize) -> Printed {
        if let Some(value) = number.literal() {
            return Printed::literal(value);
        }
        let context = self.scene.bindings.at_load(scope);
        Printed::of(number.code(), |code| match (code, context.variable(code)) {
            (Code::Track(track), _) => Printed::name(self.track_names[&track]),
            (Code::Return { function, .. }, _) => Printed::name(self.function_names[&function]),
            (_, Some(variable)) => self.variable(variable, depth),
            (_, None) => Printed::literal(context.read(code)),
        })
    }

    fn variable(&mut self, variable: Variable, depth: usize) -> Printed {
        if let Some(name) = self.param_names.get(&variable) {
            return Printed::name(name);
        }
        let Definition { number, scope, .. } = self.scene.bindings.definition(variable);
        let joint = self.scene.models.joint(variable);
        if joint.is_none() && depth < MAX_INLINE_DEPTH && number.code().len() <= MAX_INLINE_LENGTH {
            return self.print(number, *scope, depth + 1);
        }
        let stem = joint.map_or_else(|| format!("value_{}", self.added.len() + 1), |joint| identifier(&joint.name));
        // A param would hide the joints of that name in other models.
        let is_shared = |name: &str| self.scene.models.count_joints_named(name) > 1;
        let name =
            unique_name(&stem, |name| !is_reserved(name) && !is_shared(name) && self.taken.insert(name.to_owned()));
        self.added.push(variable);
        Printed::name(self.param_names.entry(variable).or_insert(name))
    }

    /// The entries that `params` needs for all the numbers so far.
    pub fn new_params(&mut self) -> Vec<String> {
        let mut entries = Vec::new();
        // Writing one may add another.
        while let Some(&variable) = self.added.get(entries.len()) {
            let Definition { number, scope, .. } = self.scene.bindings.definition(variable);
            let value = self.at_top(number, *scope);
            let limits = self.scene.models.joint(variable).and_then(|joint| joint.limits);
            let [low, high] =
                <[f64; 2]>::from(limits.unwrap_or_default()).map(|limit| (limit * 1e4).round() / 1e4 + 0.0);
            let note = limits.map(|_| format!(" /* from {low} to {high} */")).unwrap_or_default();
            entries.push(format!("{}: {value}{note}", quoted(&self.param_names[&variable])));
        }
        entries
    }
}

/// The nearest thing to `name` that an expression can use.
fn identifier(name: &str) -> String {
    let word = name.replace(|letter: char| !letter.is_alphanumeric(), "_");
    if word.starts_with(char::is_alphabetic) { word } else { format!("_{word}") }
}

/// The first of `stem`, `stem_2`, `stem_3` and so on that `take` accepts.
pub(super) fn unique_name(stem: &str, mut take: impl FnMut(&str) -> bool) -> String {
    let numbered = (2..).map(|count| format!("{stem}_{count}"));
    std::iter::once(stem.to_owned()).chain(numbered).find(|name| take(name)).unwrap_or_default()
}
