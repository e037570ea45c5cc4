//! Text with `${expressions}` and `$(substitutions)` in it.

use super::python::{Evaluation, Value};
use super::{Expanded, Expander};
use crate::source::{Attribute, Problem, Span, folder_of};

/// What a property's text stands for: a number, a truth value, or else text, without any single quotes around it.
fn as_literal(value: Value) -> Value {
    let Value::Text(text) = &value else { return value };
    if let Some(inner) = text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
        return inner.into();
    }
    match (text.trim().parse(), text.trim().parse(), &**text) {
        (Ok(integer), ..) => Value::Integer(integer),
        (_, Ok(real), _) => Value::Real(real),
        (.., "true" | "True") => true.into(),
        (.., "false" | "False") => false.into(),
        _ => value,
    }
}

impl Expander<'_> {
    pub(super) fn string(&mut self, attribute: &Attribute, scope: usize) -> Expanded<String> {
        let value = self.substitute(&attribute.value, attribute.span, scope)?;
        self.spelled(&value, attribute.span)
    }

    pub(super) fn typed(&mut self, attribute: &Attribute, scope: usize) -> Expanded<Value> {
        self.substitute(&attribute.value, attribute.span, scope).map(as_literal)
    }

    pub(super) fn condition(&mut self, attribute: &Attribute, scope: usize) -> Expanded<bool> {
        match self.typed(attribute, scope)? {
            Value::Text(text) => Err(Problem::error(
                attribute.span,
                format!("the condition is `{text}`, which is neither true nor false"),
            )),
            value => Ok(value.is_true()),
        }
    }

    /// As Python's `str`.
    pub(super) fn spelled(&mut self, value: &Value, span: Span) -> Expanded<String> {
        let text = value.spelled().ok_or_else(|| Problem::error(span, "this value is too large, or holds itself"))?;
        self.spend(text.len() / 64, span).map(|()| text)
    }

    /// Text that is one expression keeps the type of its value.
    pub(super) fn substitute(&mut self, text: &str, span: Span, scope: usize) -> Expanded<Value> {
        let mut pieces = Vec::<Value>::new();
        let mut rest = text;
        self.spend(text.len() / 64, span)?;
        while let Some(at) = ["${", "$("].iter().filter_map(|opening| rest.find(opening)).min() {
            if rest[..at].ends_with('$') {
                pieces.extend([rest[..at].into(), rest[at + 1..at + 2].into()]);
                rest = &rest[at + 2..];
                continue;
            }
            pieces.extend((at > 0).then(|| rest[..at].into()));
            let closer = if rest[at..].starts_with("${") { '}' } else { ')' };
            // `$(eval ..)` takes all of its text, as its expression may have brackets.
            let split = if rest[at..].starts_with("$(eval ") {
                rest[at + 2..].rsplit_once(closer)
            } else {
                rest[at + 2..].split_once(closer)
            };
            let (inside, after) =
                split.ok_or_else(|| Problem::error(span, format!("`{}` is never closed", &rest[at..at + 2])))?;
            let inside = self.nested(span, |this| this.substitute(inside, span, scope))?;
            let inside = self.spelled(&inside, span)?;
            self.spend(rest.len() / 256, span)?;
            pieces.push(if closer == '}' {
                Evaluation::new(self, scope, span).run(&inside)?
            } else {
                self.command(&inside, span, scope)?
            });
            rest = after;
        }
        pieces.extend((!rest.is_empty() || pieces.is_empty()).then(|| rest.into()));
        if let [only] = &pieces[..] {
            return Ok(only.clone());
        }
        Ok(pieces.iter().map(|piece| self.spelled(piece, span)).collect::<Expanded<String>>()?.as_str().into())
    }

    pub(super) fn arg(&mut self, name: &str, span: Span) -> Expanded<Value> {
        self.loading.known_args.insert(name.to_owned());
        let missing = || {
            let hint = format!("pass `--arg {name}=VALUE`, or write `args: {{\"{name}\": \"VALUE\"}}` beside `model`");
            Problem::error(span, format!("the argument `{name}` has no value")).hint(hint)
        };
        Ok(self.args.get(name).ok_or_else(missing)?.as_str().into())
    }

    /// What stands for `$(text)`.
    fn command(&mut self, text: &str, span: Span, scope: usize) -> Expanded<Value> {
        let (command, rest) = text.trim().split_once(char::is_whitespace).unwrap_or((text.trim(), ""));
        let rest = rest.trim_start();
        let absolute = |folder| std::path::absolute(folder).unwrap_or_default().to_string_lossy().into_owned();
        let found = match command {
            "arg" => return self.arg(rest, span),
            "eval" => return Evaluation::new(self, scope, span).run(rest),
            // The package is looked for once the rest of the path is known, and only if the file is needed.
            "find" | "find-pkg-share" => format!("package://{rest}"),
            "dirname" => absolute(folder_of(&self.files[self.files.len() - 1])),
            "cwd" => absolute(folder_of(std::path::Path::new(""))),
            "env" | "optenv" => {
                let (name, default) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
                let value = std::env::var(name).ok().or((command == "optenv").then(|| default.trim().to_owned()));
                let value =
                    value.ok_or_else(|| Problem::error(span, format!("the environment has no variable {name}")))?;
                self.loading.note(value.as_bytes());
                value
            }
            _ => {
                return Err(Problem::error(span, format!("`$({command})` is unknown"))
                    .hint("there are find, arg, env, optenv, eval, dirname and cwd"));
            }
        };
        Ok(found.as_str().into())
    }
}
