//! The part of Python that xacro files use: expressions, over values that can do nothing but be computed with.

mod built_ins;
mod methods;
mod operators;
mod syntax;
mod value;

pub(super) use value::Value;

use super::{Expanded, Expander};
use crate::source::{Problem, Span, did_you_mean};
use operators::{binary, index, slice};
use syntax::{COMPARISONS, Expression};

/// A value, or why there is none.
type Computed = Result<Value, String>;

/// The evaluation of one expression, which stands at `span`.
pub(super) struct Evaluation<'e, 'a> {
    expander: &'e mut Expander<'a>,
    scope: usize,
    span: Span,
    /// Those of the comprehensions that are running.
    loop_variables: Vec<(String, Value)>,
}

impl<'e, 'a> Evaluation<'e, 'a> {
    pub fn new(expander: &'e mut Expander<'a>, scope: usize, span: Span) -> Self {
        Self { expander, scope, span, loop_variables: Vec::new() }
    }

    pub fn run(&mut self, text: &str) -> Expanded<Value> {
        self.expander.spend(text.len() / 8, self.span)?;
        let shown = &text[..text.floor_char_boundary(200)];
        let expression = syntax::parse(text).map_err(|why| self.error(format!("`{shown}` cannot be read: {why}")))?;
        self.value(&expression)
    }

    fn error(&self, why: impl Into<String>) -> Problem {
        Problem::error(self.span, why)
    }

    /// Counts the size of what has been computed, or of what it was computed from, against the limit.
    fn charge(&mut self, value: &Value) -> Expanded {
        let steps = if let Value::Text(text) = value { text.len() / 64 } else { value.length().unwrap_or(0) };
        self.expander.spend(steps, self.span)
    }

    fn computed(&mut self, result: Computed) -> Expanded<Value> {
        let value = result.map_err(|why| self.error(why))?;
        self.charge(&value).map(|()| value)
    }

    fn value(&mut self, expression: &Expression) -> Expanded<Value> {
        self.expander.spend(1, self.span)?;
        match expression {
            Expression::Literal(value) => Ok(value.clone()),
            Expression::Name(name) => self.name(name),
            Expression::List(items) => {
                items.iter().map(|item| self.value(item)).collect::<Expanded<Vec<_>>>().map(Value::list)
            }
            Expression::Comprehension(element, names, source, condition) => {
                self.comprehension(element, names, source, condition.as_deref())
            }
            Expression::Attribute(owner, name) => {
                let owner = self.value(owner)?;
                self.attribute(&owner, name)
            }
            Expression::Index(parts) => {
                let (owner, key) = (self.value(&parts[0])?, self.value(&parts[1])?);
                index(&owner, &key).map_err(|why| self.error(why))
            }
            Expression::Slice(parts) => {
                let [owner, start, end, step] = parts.each_ref().map(|part| self.value(part));
                let owner = owner?;
                self.charge(&owner)?;
                self.computed(slice(&owner, [start?, end?, step?]))
            }
            Expression::Call(called, arguments) => self.call(called, arguments),
            Expression::Unary("not", operand) => Ok((!self.value(operand)?.is_true()).into()),
            Expression::Unary(sign, operand) => {
                let operand = self.value(operand).and_then(|operand| {
                    operand.as_real().map(|_| operand).ok_or_else(|| self.error("only a number can have a sign"))
                })?;
                self.computed(binary("*", &Value::Integer(if *sign == "-" { -1 } else { 1 }), &operand))
            }
            Expression::Chain(first, others) => self.chain(first, others),
            Expression::Choice(parts) => {
                let holds = self.value(&parts[0])?.is_true();
                self.value(&parts[if holds { 1 } else { 2 }])
            }
        }
    }

    fn name(&mut self, name: &str) -> Expanded<Value> {
        if let Some((_, value)) = self.loop_variables.iter().rfind(|(known, _)| known == name) {
            return Ok(value.clone());
        }
        self.expander.property(name, self.scope, self.span)?.or_else(|| built_ins::named(name)).ok_or_else(|| {
            let Expander { scopes, .. } = &*self.expander;
            let known =
                self.expander.outward(self.scope).flat_map(|scope| scopes[scope].properties.keys().map(String::as_str));
            self.error(format!("no property is named `{name}`")).maybe_hint(did_you_mean(name, known))
        })
    }

    fn attribute(&mut self, owner: &Value, name: &str) -> Expanded<Value> {
        let found = match owner {
            Value::Namespace(scope) => self.expander.property(name, *scope, self.span)?,
            Value::BuiltIn(_) => built_ins::named(name),
            Value::Map(_) => return index(owner, &name.into()).map_err(|why| self.error(why)),
            _ => None,
        };
        found.ok_or_else(|| self.error(format!("{} has no `{name}` here", owner.kind())))
    }

    fn chain(&mut self, first: &Expression, others: &[(&str, Expression)]) -> Expanded<Value> {
        let mut left = self.value(first)?;
        for (operator, operand) in others {
            if (*operator == "and" && !left.is_true()) || (*operator == "or" && left.is_true()) {
                break;
            }
            let right = self.value(operand)?;
            [&left, &right].into_iter().try_for_each(|operand| self.charge(operand))?;
            left = match *operator {
                "and" | "or" => right,
                _ if !COMPARISONS.contains(operator) => self.computed(binary(operator, &left, &right))?,
                // In `a < b < c`, each pair is compared.
                _ if self.computed(binary(operator, &left, &right))?.is_true() => right,
                _ => return Ok(false.into()),
            };
        }
        Ok(if COMPARISONS.contains(&others[0].0) { true.into() } else { left })
    }

    fn comprehension(
        &mut self,
        element: &Expression,
        names: &[String],
        source: &Expression,
        condition: Option<&Expression>,
    ) -> Expanded<Value> {
        let source = self.value(source)?;
        let outer = self.loop_variables.len();
        let mut made = Vec::new();
        for item in source.items().ok_or_else(|| self.error(format!("{} has no items", source.kind())))? {
            let values = if names.len() == 1 { vec![item] } else { item.items().unwrap_or_default() };
            self.loop_variables.extend(names.iter().cloned().zip(values));
            if condition.map(|condition| self.value(condition)).transpose()?.is_none_or(|holds| holds.is_true()) {
                made.push(self.value(element)?);
            }
            self.loop_variables.truncate(outer);
        }
        Ok(Value::list(made))
    }

    fn call(&mut self, called: &Expression, arguments: &[(Option<String>, Expression)]) -> Expanded<Value> {
        let mut plain = Vec::new();
        let mut keyed = Vec::new();
        for (keyword, argument) in arguments {
            let value = self.value(argument)?;
            self.charge(&value)?;
            match keyword {
                Some(keyword) => keyed.push((Value::from(keyword.as_str()), value)),
                None => plain.push(value),
            }
        }
        let function = match called {
            Expression::Attribute(owner, name) => match self.value(owner)? {
                owner @ (Value::Namespace(_) | Value::BuiltIn(_)) => self.attribute(&owner, name)?,
                owner => {
                    return self
                        .charge(&owner)
                        .and_then(|()| self.computed(methods::call(&owner, name, &plain, keyed)));
                }
            },
            _ => self.value(called)?,
        };
        self.apply(&function, &plain, keyed)
    }
}
