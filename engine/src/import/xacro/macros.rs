//! Defining macros, and calling them.

use std::rc::Rc;
use std::sync::Arc;

use super::python::Value;
use super::{Block, Expanded, Expander, Property, required};
use crate::source::{Attribute, Element, Problem, did_you_mean};

pub(super) struct Macro {
    params: Vec<Param>,
    body: Arc<Element>,
}

struct Param {
    /// With `*` before it for a block, and `**` for the contents of one.
    name: String,
    /// Written `^`: it takes the caller's property of its name, if there is one.
    is_forwarded: bool,
    default: Option<Attribute>,
}

/// The length of a default: up to white space that is in neither quotes nor a substitution.
fn default_length(text: &str) -> usize {
    let mut closers = Vec::new();
    let mut last = ' ';
    for (at, letter) in text.char_indices() {
        match letter {
            _ if closers.last() == Some(&letter) => _ = closers.pop(),
            '\'' | '"' if closers.is_empty() => closers.push(letter),
            '{' | '(' if last == '$' => closers.push(if letter == '{' { '}' } else { ')' }),
            _ if letter.is_whitespace() && closers.is_empty() => return at,
            _ => {}
        }
        last = letter;
    }
    text.len()
}

/// `a b:=1 c:=^ d:=^|2 *e`
fn params(written: &Attribute) -> Vec<Param> {
    let mut params = Vec::new();
    let mut rest = written.value.trim_start();
    while !rest.is_empty() {
        let (name, after) = rest
            .split_at(rest.find(|letter: char| letter.is_whitespace() || ":=".contains(letter)).unwrap_or(rest.len()));
        let mut param = Param { name: name.to_owned(), is_forwarded: false, default: None };
        rest = after.trim_start();
        if let Some(after) = rest.strip_prefix(":=").or(rest.strip_prefix(['=', ':'])).map(str::trim_start) {
            let forwarded = after.strip_prefix("^|").or(after.strip_prefix('^'));
            let (default, after) = forwarded.unwrap_or(after).split_at(default_length(forwarded.unwrap_or(after)));
            param.is_forwarded = forwarded.is_some();
            param.default = (!default.is_empty()).then(|| Attribute {
                name: param.name.clone(),
                value: default.to_owned(),
                span: written.span,
            });
            rest = after.trim_start();
        }
        params.push(param);
    }
    params
}

impl Expander<'_> {
    pub(super) fn define_macro(&mut self, written: &Arc<Element>, scope: usize) -> Expanded {
        let name = required(written, "name")?.value.trim_start_matches("xacro:").to_owned();
        let params = written.find("params").map(params).unwrap_or_default();
        self.spend(params.len(), written.span)?;
        self.scopes[scope].macros.insert(name, Rc::new(Macro { params, body: written.clone() }));
        Ok(())
    }

    /// A macro, and the scope that its body sees: the caller's, or that of the namespace before its name.
    pub(super) fn find_macro(&mut self, name: &str, call: &Element, mut scope: usize) -> Expanded<(Rc<Macro>, usize)> {
        let mut parts: Vec<&str> = name.split('.').collect();
        let last = parts.pop().unwrap_or_default();
        for part in parts {
            let Some(Value::Namespace(inner)) = self.property(part, scope, call.span)? else {
                return Err(call.error(format!("no include has the namespace `{part}`")));
            };
            scope = inner;
        }
        let unknown = || {
            let known = self.outward(scope).flat_map(|scope| self.scopes[scope].macros.keys().map(String::as_str));
            call.error(format!("unknown macro `{name}`")).maybe_hint(did_you_mean(last, known))
        };
        Ok((
            self.outward(scope).find_map(|scope| self.scopes[scope].macros.get(last)).ok_or_else(unknown)?.clone(),
            scope,
        ))
    }

    pub(super) fn call(&mut self, name: &str, call: &Element, into: &mut Element, scope: usize) -> Expanded {
        let (called, outer) = self.find_macro(name, call, scope)?;
        let names = || called.params.iter().map(|param| param.name.as_str());
        let is_stray = |given: &&Attribute| {
            !names().any(|name| name == given.name) && (call.tag != "xacro:call" || given.name != "macro")
        };
        if let Some(stray) = call.attributes.iter().find(is_stray) {
            let problem = Problem::error(stray.span, format!("the macro `{name}` has no parameter `{}`", stray.name));
            return Err(problem.maybe_hint(did_you_mean(&stray.name, names())));
        }
        self.spend(called.params.len(), call.span)?;
        let inner = self.open_scope(outer, false);
        for param in called.params.iter().filter(|param| !param.name.starts_with('*')) {
            let value = self.argument(param, call, scope)?;
            let value =
                value.ok_or_else(|| call.error(format!("the macro `{name}` needs the parameter `{}`", param.name)))?;
            self.scopes[inner].properties.insert(param.name.clone(), Property::Ready(value));
        }
        let mut given = Element::default();
        self.children(call, &mut given, scope)?;
        let mut blocks = given.children.into_iter();
        for param in called.params.iter().filter(|param| param.name.starts_with('*')) {
            let block = blocks
                .next()
                .ok_or_else(|| call.error(format!("the macro `{name}` needs a block for `{}`", param.name)))?;
            let size = block.descendants().count();
            let elements = if param.name.starts_with("**") { block.children.clone() } else { vec![block] };
            self.scopes[inner]
                .blocks
                .insert(param.name.trim_start_matches('*').to_owned(), Block::Expanded(elements, size));
        }
        if let Some(unused) = blocks.next() {
            return Err(unused.error(format!("the macro `{name}` takes no further block")));
        }
        let expanded = self.children(&called.body, into, inner);
        // A namespace that was opened meanwhile may have been kept in a property.
        self.scopes.truncate(if self.scopes.len() == inner + 1 { inner } else { usize::MAX });
        expanded.map_err(|problem| {
            let sources = &self.loading.sources;
            let place = sources.path(call.span).zip(sources.line(call.span));
            let called_at =
                place.map(|(file, line)| format!("this is in the macro `{name}`, called at {}:{line}", file.display()));
            Problem { hint: problem.hint.or(called_at), ..problem }
        })
    }

    fn argument(&mut self, param: &Param, call: &Element, scope: usize) -> Expanded<Option<Value>> {
        if let Some(given) = call.find(&param.name) {
            return self.typed(given, scope).map(Some);
        }
        match if param.is_forwarded { self.property(&param.name, scope, call.span)? } else { None } {
            Some(value) => Ok(Some(value)),
            None => param.default.as_ref().map(|default| self.typed(default, scope)).transpose(),
        }
    }
}
