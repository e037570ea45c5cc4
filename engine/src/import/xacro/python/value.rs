//! Python's values, as far as robots use them. A tuple or a set is a list.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::HashMap;
use std::fmt::Write;
use std::rc::Rc;

use crate::limits::MAX_NESTING;

/// No value is spelled in more bytes.
const MAX_TEXT: usize = 16 << 20;

#[derive(Clone, Default)]
pub(in super::super) enum Value {
    #[default]
    None,
    Truth(bool),
    Integer(i64),
    Real(f64),
    Text(Rc<str>),
    List(Rc<RefCell<Vec<Value>>>),
    Map(Rc<RefCell<Map>>),
    /// That of an include, by its scope.
    Namespace(usize),
    /// A built-in function, or one of the modules `math`, `python` and `xacro`.
    BuiltIn(Rc<str>),
}

/// In the order of insertion.
#[derive(Default)]
pub(in super::super) struct Map {
    entries: Vec<(Value, Value)>,
    places: HashMap<String, usize>,
}

impl Map {
    pub fn get(&self, key: &Value) -> Option<Value> {
        Some(self.entries[*self.places.get(&key.identity())?].1.clone())
    }

    pub fn insert(&mut self, key: Value, value: Value) {
        let place = *self.places.entry(key.identity()).or_insert(self.entries.len());
        self.entries.splice(place..self.entries.len().min(place + 1), [(key, value)]);
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Truth(truth)
    }
}

impl Value {
    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::List(Rc::new(RefCell::new(items.into_iter().collect())))
    }

    pub fn map(entries: impl IntoIterator<Item = (Self, Self)>) -> Self {
        let mut map = Map::default();
        entries.into_iter().for_each(|(key, value)| map.insert(key, value));
        Self::Map(Rc::new(RefCell::new(map)))
    }

    /// For a message.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::None => "None",
            Self::Truth(_) | Self::Integer(_) | Self::Real(_) => "a number",
            Self::Text(_) => "text",
            Self::List(_) => "a list",
            Self::Map(_) => "a dictionary",
            Self::Namespace(_) => "a namespace",
            Self::BuiltIn(_) => "a function",
        }
    }

    pub fn as_integer(&self) -> Option<i64> {
        match *self {
            Self::Truth(truth) => Some(truth.into()),
            Self::Integer(integer) => Some(integer),
            _ => None,
        }
    }

    pub fn as_real(&self) -> Option<f64> {
        if let Self::Real(real) = self { Some(*real) } else { self.as_integer().map(|integer| integer as f64) }
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn length(&self) -> Option<usize> {
        match self {
            Self::Text(text) => Some(text.chars().count()),
            Self::List(items) => Some(items.borrow().len()),
            Self::Map(map) => Some(map.borrow().entries.len()),
            _ => None,
        }
    }

    pub fn is_true(&self) -> bool {
        !matches!(self, Self::None) && self.as_real() != Some(0.0) && self.length() != Some(0)
    }

    /// None unless it is a dictionary.
    pub fn entries(&self) -> Vec<(Self, Self)> {
        if let Self::Map(map) = self { map.borrow().entries.clone() } else { Vec::new() }
    }

    /// What a loop over it gives.
    pub fn items(&self) -> Option<Vec<Self>> {
        match self {
            Self::Text(text) => Some(text.chars().map(|letter| letter.to_string().as_str().into()).collect()),
            Self::List(items) => Some(items.borrow().clone()),
            Self::Map(_) => Some(self.entries().into_iter().map(|(key, _)| key).collect()),
            _ => None,
        }
    }

    /// The same for values that are equal.
    pub fn identity(&self) -> String {
        let mut text = String::new();
        self.write(&mut text, 1, true);
        text
    }

    /// `None` if the two have no order.
    pub fn order(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Text(a), Self::Text(b)) => Some(a.cmp(b)),
            _ => self.as_real()?.partial_cmp(&other.as_real()?),
        }
    }

    /// As Python's `str`, unless it is too large or holds itself.
    pub fn spelled(&self) -> Option<String> {
        let mut text = String::new();
        self.write(&mut text, 0, false).map(|()| text)
    }

    /// With `unifies_numbers`, 1, 1.0 and True are written alike.
    fn write(&self, out: &mut String, depth: usize, unifies_numbers: bool) -> Option<()> {
        (depth < MAX_NESTING && out.len() < MAX_TEXT).then_some(())?;
        let mut joined = |brackets: [char; 2], entries: Vec<(Option<Self>, Self)>| {
            out.push(brackets[0]);
            for (index, (key, value)) in entries.iter().enumerate() {
                out.push_str(if index > 0 { ", " } else { "" });
                if let Some(key) = key {
                    key.write(out, depth + 1, unifies_numbers)?;
                    out.push_str(": ");
                }
                value.write(out, depth + 1, unifies_numbers)?;
            }
            out.write_char(brackets[1]).ok()
        };
        match (self, self.as_real().filter(|_| unifies_numbers)) {
            (Self::List(items), _) => {
                return joined(['[', ']'], items.borrow().iter().map(|item| (None, item.clone())).collect());
            }
            (Self::Map(_), _) => {
                return joined(['{', '}'], self.entries().into_iter().map(|(key, value)| (Some(key), value)).collect());
            }
            (_, Some(real)) => write!(out, "{:?}", real + 0.0),
            (Self::Real(real), _) => write_real(out, *real),
            (Self::Integer(integer), _) => write!(out, "{integer}"),
            (Self::Truth(truth), _) => out.write_str(if *truth { "True" } else { "False" }),
            (Self::Text(text), _) if depth == 0 => out.write_str(text),
            (Self::Text(text), _) => write!(out, "'{text}'"),
            _ => out.write_str(self.kind()),
        }
        .ok()
    }
}

/// As Rust has it, but an exponent has a sign and two digits.
fn write_real(out: &mut String, real: f64) -> std::fmt::Result {
    let text = format!("{real:?}").to_lowercase();
    match text.split_once('e').and_then(|(digits, exponent)| Some((digits, exponent.parse::<i32>().ok()?))) {
        Some((digits, exponent)) => write!(out, "{digits}e{exponent:+03}"),
        None => out.write_str(&text),
    }
}
