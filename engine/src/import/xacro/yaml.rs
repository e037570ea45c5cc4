//! `load_yaml`: a file as values, with xacro's tags for units.

use std::collections::HashMap;
use std::f64::consts::PI;

use saphyr_parser::{Event, Parser, ScalarStyle};

use super::python::{Evaluation, Value};
use super::{Expanded, Expander};
use crate::limits::{MAX_FILE_BYTES, MAX_NESTING};
use crate::source::{Problem, Span, offset_of};

/// Each in radians or metres.
const UNITS: [(&str, f64); 6] = [
    ("radians", 1.0),
    ("degrees", PI / 180.0),
    ("meters", 1.0),
    ("millimeters", 0.001),
    ("foot", 0.3048),
    ("inches", 0.0254),
];

/// As YAML 1.1, which Python reads, has it.
fn plain(text: &str) -> Value {
    let digits = text.replace('_', "");
    let is_numeral = text.trim_start_matches(['-', '+', '.']).starts_with(|first: char| first.is_ascii_digit());
    match (digits.parse(), digits.parse(), text.to_ascii_lowercase().as_str()) {
        (Ok(integer), ..) if is_numeral => Value::Integer(integer),
        (_, Ok(real), _) if is_numeral => Value::Real(real),
        (.., "true" | "yes" | "on") => true.into(),
        (.., "false" | "no" | "off") => false.into(),
        (.., "" | "~" | "null") => Value::None,
        (.., ".inf" | "+.inf") => Value::Real(f64::INFINITY),
        (.., "-.inf") => Value::Real(f64::NEG_INFINITY),
        _ => text.into(),
    }
}

/// Keys and values in turn. The key `<<` brings in the entries of other maps, which give way to its own.
fn mapping(items: Vec<Value>) -> Value {
    let is_merge = |[key, _]: &&[Value; 2]| matches!(key, Value::Text(key) if &**key == "<<");
    let (merges, own): (Vec<_>, Vec<_>) = items.as_chunks().0.iter().partition(is_merge);
    let sources = merges.into_iter().flat_map(|[_, source]| {
        if let Value::List(maps) = source { maps.borrow().clone() } else { vec![source.clone()] }
    });
    let merged = sources.rev().flat_map(|source| source.entries());
    Value::map(merged.chain(own.into_iter().map(|[key, value]| (key.clone(), value.clone()))))
}

impl Expander<'_> {
    pub(super) fn load_yaml(&mut self, name: &str, named_at: Span) -> Expanded<Value> {
        let (file, source) = self.loading.text(&self.path(name, named_at)?, MAX_FILE_BYTES, named_at)?;
        let place = |line: usize, column: usize| {
            let at = offset_of(&source.text, line, column + 1);
            Span::new(file, at..at + 1)
        };
        // The lists and maps that are not yet closed, each with its anchor.
        let mut open: Vec<(usize, Vec<Value>)> = Vec::new();
        let mut anchors = HashMap::<usize, Value>::new();
        for event in Parser::new_from_str(&source.text) {
            let (event, at) = event.map_err(|error| {
                Problem::error(
                    place(error.marker().line(), error.marker().col()),
                    format!("this is not valid YAML: {}", error.info()),
                )
            })?;
            self.spend(1, named_at)?;
            let (anchor, value) = match event {
                Event::SequenceStart(..) | Event::MappingStart(..) if open.len() == MAX_NESTING => {
                    return Err(Problem::error(
                        place(at.start.line(), at.start.col()),
                        "this is nested more than the limit of 100 deep",
                    ));
                }
                Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                    open.push((anchor, Vec::new()));
                    continue;
                }
                Event::SequenceEnd => {
                    open.pop().map(|(anchor, items)| (anchor, Value::list(items))).unwrap_or_default()
                }
                Event::MappingEnd => open.pop().map(|(anchor, items)| (anchor, mapping(items))).unwrap_or_default(),
                Event::Alias(anchor) => (0, anchors.get(&anchor).cloned().unwrap_or_default()),
                Event::Scalar(text, style, anchor, tag) => match UNITS
                    .iter()
                    .find(|(name, _)| tag.as_ref().is_some_and(|tag| tag.suffix == *name))
                {
                    Some((_, unit)) => {
                        let amount = Evaluation::new(self, 0, named_at).run(&format!("float({text})"));
                        let amount = amount
                            .map_err(|problem| Problem { span: place(at.start.line(), at.start.col()), ..problem })?;
                        (anchor, Value::Real(amount.as_real().unwrap_or_default() * unit))
                    }
                    None => (anchor, if style == ScalarStyle::Plain { plain(&text) } else { (*text).into() }),
                },
                _ => continue,
            };
            self.spend(value.length().unwrap_or(0) / 16, named_at)?;
            anchors.insert(anchor, value.clone());
            match open.last_mut() {
                Some((_, items)) => items.push(value),
                None => return Ok(value),
            }
        }
        Ok(Value::None)
    }
}
