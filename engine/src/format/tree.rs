//! RON text as a tree of values that know where they were written.
//!
//! `ron` does the parsing, but reports neither positions nor, for untyped values, names. So a cursor
//! follows it through the text, and asks it for each value by the type that the next character begins.

use std::fmt;
use std::sync::Arc;

use serde::de::{self, DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor};

use super::TOO_MANY_NODES;
use super::marks::{Marks, Role};
use super::syntax::{blank_length, explain, word_length};
use super::tokens::{number_length, string_length};
use crate::animation::widened;
use crate::limits::{MAX_NESTING, MAX_NODES, MAX_WRITTEN_DEPTH};
use crate::source::{Problem, SourceFile, Span};

/// A node or an op inside another opens two brackets, and a few more may surround them all.
pub(super) const MAX_BRACKETS: usize = 2 * (MAX_WRITTEN_DEPTH + MAX_NESTING) + 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ValueKind {
    Number(f64),
    /// In quotes. Holds its index in `Tree::strings`.
    Text(u32),
    /// A bare name, such as `Smooth` or `true`.
    Word,
    List,
    /// Its items are keys and values in turn.
    Map,
    /// `(a, b)` or `Name(a, b)`.
    Tuple,
    /// `(key: a)` or `Name(key: a)`. Its items are words and values in turn.
    Struct,
}

/// Values are stored in the order of the text, so nothing recurses when they are dropped.
pub(super) struct Item {
    pub kind: ValueKind,
    pub start: u32,
    pub end: u32,
    /// The index after its last descendant.
    pub next: u32,
}

pub(crate) struct Tree {
    file: u32,
    source: Arc<SourceFile>,
    items: Vec<Item>,
    /// The strings that had escapes. The others are read from the source.
    strings: Vec<String>,
    marks: Option<Marks>,
}

pub(super) const UNESCAPED: u32 = u32::MAX;

impl Tree {
    /// Recurses as deep as the brackets go, so it needs the loader's large stack.
    pub fn parse(file: u32, source: Arc<SourceFile>) -> Result<Self, Problem> {
        // `ron` refuses a comment that the end of the file cuts short.
        let padded = (!source.text.ends_with('\n')).then(|| source.text.clone() + "\n");
        let text = padded.as_deref().unwrap_or(&source.text);
        let options = ron::Options::default().without_recursion_limit();
        let mut parser = ron::Deserializer::from_str_with_options(text, &options)
            .map_err(|error| explain(&error.code, &source.text, file, 0, None))?;
        let at = text.len() - parser.remainder().len();
        let mut cursor = Cursor { text, at, open: Vec::new(), items: Vec::new(), strings: Vec::new(), nodes: 0 };
        if let Err(error) = (&mut cursor).deserialize(&mut parser).and_then(|()| parser.end()) {
            let in_string = text[cursor.at..].starts_with('"') && is_about_a_string(&error);
            let at = if in_string { cursor.at } else { text.len() - parser.remainder().len() };
            let opened = cursor.open.last().map(|&item| cursor.items[item].start as usize);
            return Err(explain(&error, &source.text, file, at.min(source.text.len()), opened));
        }
        let Cursor { items, strings, .. } = cursor;
        Ok(Self::of_items(file, source, items, strings))
    }

    pub(super) fn of_items(file: u32, source: Arc<SourceFile>, items: Vec<Item>, strings: Vec<String>) -> Self {
        Self { file, source, items, strings, marks: None }
    }

    /// Its values will say what they are read as.
    pub(super) fn marking(self, marks: Marks) -> Self {
        Self { marks: Some(marks), ..self }
    }

    /// The span of all its text.
    pub fn whole(&self) -> Span {
        Span::new(self.file, 0..self.source.text.len())
    }

    pub fn root(&self) -> Value<'_> {
        Value { tree: self, index: 0 }
    }
}

fn is_about_a_string(error: &ron::Error) -> bool {
    matches!(error, ron::Error::InvalidEscape(_) | ron::Error::ExpectedStringEnd)
}

#[derive(Clone, Copy)]
pub(crate) struct Value<'a> {
    tree: &'a Tree,
    index: u32,
}

impl<'a> Value<'a> {
    fn item(self) -> &'a Item {
        &self.tree.items[self.index as usize]
    }

    /// Notes what it is read as, if an editor is asking.
    pub fn mark(self, role: impl FnOnce() -> Role) {
        if let Some(marks) = &self.tree.marks {
            marks.add(
                if self.text().is_some() { self.between_quotes().1 } else { self.span() },
                self.text().is_some(),
                role(),
            );
        }
    }

    pub fn kind(self) -> ValueKind {
        self.item().kind
    }

    pub fn span(self) -> Span {
        Span { file: self.tree.file, start: self.item().start, end: self.item().end }
    }

    pub fn file(self) -> &'a SourceFile {
        &self.tree.source
    }

    /// Exactly as it stands in the file.
    pub fn written(self) -> &'a str {
        &self.tree.source.text[self.item().start as usize..self.item().end as usize]
    }

    /// A word, or the name before a bracket; empty if there is none.
    pub fn name(self) -> &'a str {
        match self.kind() {
            ValueKind::Word | ValueKind::Tuple | ValueKind::Struct => {
                self.written()[..word_length(self.written())].trim_start_matches("r#")
            }
            _ => "",
        }
    }

    /// The span of the name, or of the whole if it has none.
    pub fn name_span(self) -> Span {
        if self.name().is_empty() { self.span() } else { self.span().part(0..word_length(self.written())) }
    }

    pub fn text(self) -> Option<&'a str> {
        match self.kind() {
            ValueKind::Text(UNESCAPED) => Some(self.between_quotes().0),
            ValueKind::Text(index) => Some(&self.tree.strings[index as usize]),
            _ => None,
        }
    }

    /// The text of a string as written, escapes and all, and its span.
    pub fn between_quotes(self) -> (&'a str, Span) {
        let written = self.written();
        let inside = written.find('"').map_or(0, |at| at + 1)..written.rfind('"').unwrap_or(written.len());
        (&written[inside.clone()], self.span().part(inside))
    }

    /// What its brackets hold.
    pub fn items(self) -> impl Iterator<Item = Self> + Clone {
        let end = self.item().next;
        let at = move |index: u32| (index < end).then_some(Self { index, ..self });
        std::iter::successors(at(self.index + 1), move |item| at(item.item().next))
    }

    /// A struct's field. RON's `Some(..)` is unwrapped, and its `None` is as good as leaving the field out.
    pub fn field(self, key: &str) -> Option<Self> {
        let (_, value) = self.pairs().find(|(name, _)| name.name() == key)?;
        match (value.kind(), value.name()) {
            (ValueKind::Word, "None") => None,
            (ValueKind::Tuple, "Some") if value.items().count() == 1 => value.items().next(),
            _ => Some(value),
        }
    }

    /// The keys and values of a map or a struct.
    pub fn pairs(self) -> impl Iterator<Item = (Self, Self)> + Clone {
        self.items().step_by(2).zip(self.items().skip(1).step_by(2))
    }
}

struct Cursor<'t> {
    text: &'t str,
    at: usize,
    /// The items whose brackets have not closed yet.
    open: Vec<usize>,
    items: Vec<Item>,
    strings: Vec<String>,
    /// Counted here, as reading them would take far more memory than parsing them.
    nodes: usize,
}

impl<'t> Cursor<'t> {
    fn skip_blanks(&mut self) -> &'t str {
        self.at += blank_length(&self.text[self.at..]);
        &self.text[self.at..]
    }

    fn skip(&mut self, punctuation: char) {
        self.at += usize::from(self.skip_blanks().starts_with(punctuation));
    }

    fn push(&mut self, kind: ValueKind, length: usize) {
        let start = self.at as u32;
        let next = self.items.len() as u32 + 1;
        self.at += length;
        self.items.push(Item { kind, start, end: self.at as u32, next });
    }

    /// Whether the round bracket at the cursor holds `key:`.
    fn holds_fields(&self) -> bool {
        let inside = &self.text[self.at + 1..];
        let inside = &inside[blank_length(inside)..];
        let after = &inside[word_length(inside)..];
        after.len() < inside.len() && after[blank_length(after)..].starts_with(':')
    }

    fn is_in_list_of_nodes(&self) -> bool {
        let key = self.open.last().and_then(|list| self.items.get(list.checked_sub(1)?));
        key.is_some_and(|key| matches!(&self.text[key.start as usize..key.end as usize], "nodes" | "children"))
    }

    /// Makes the last item a `kind` whose contents `read` adds.
    fn bracket<E: de::Error>(
        &mut self,
        kind: ValueKind,
        read: impl FnOnce(&mut Self) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.open.len() == MAX_BRACKETS {
            return Err(E::custom("nested too deep: the limit is 1,000 for nodes as written, and 100 for ops"));
        }
        self.nodes += usize::from(self.is_in_list_of_nodes());
        if self.nodes > MAX_NODES {
            return Err(E::custom(TOO_MANY_NODES));
        }
        let index = self.items.len() - 1;
        self.open.push(index);
        self.at += 1;
        read(self)?;
        self.open.pop();
        self.skip_blanks();
        self.at += 1;
        self.items[index] = Item { kind, end: self.at as u32, next: self.items.len() as u32, ..self.items[index] };
        Ok(())
    }

    /// The length of the string at the cursor, which `ron` has found to be well formed.
    fn string_length(&self) -> usize {
        string_length(&self.text[self.at..]).unwrap_or(2)
    }
}

impl<'de> DeserializeSeed<'de> for &mut Cursor<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        let rest = self.skip_blanks();
        let is_raw_string = rest.strip_prefix('r').is_some_and(|rest| rest.trim_start_matches('#').starts_with('"'));
        match rest.chars().next() {
            // Asked for an f64, the parser refuses `0x20`, `0b1` and `3u32`.
            Some('0'..='9' | '+' | '-' | '.')
                if rest[..number_length(rest)].contains(['x', 'b', 'o', 'u', 'i', 'f']) =>
            {
                parser.deserialize_any(self)
            }
            Some('0'..='9' | '+' | '-' | '.') => parser.deserialize_f64(self),
            Some(first) if first == '"' || is_raw_string => parser.deserialize_str(self),
            Some(opening @ ('[' | '{' | '(')) => {
                self.push(ValueKind::Word, 0);
                match opening {
                    '[' => self.bracket(ValueKind::List, |cursor| parser.deserialize_seq(cursor)),
                    '{' => self.bracket(ValueKind::Map, |cursor| parser.deserialize_map(cursor)),
                    _ if self.holds_fields() => {
                        self.bracket(ValueKind::Struct, |cursor| parser.deserialize_struct("", &[], cursor))
                    }
                    _ => self.bracket(ValueKind::Tuple, |cursor| parser.deserialize_tuple(0, cursor)),
                }
            }
            _ => parser.deserialize_enum("", &[], self),
        }
    }
}

/// Reads a field's or a variant's name.
struct Word<'c, 't>(&'c mut Cursor<'t>);

impl<'de> DeserializeSeed<'de> for Word<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_identifier(de::IgnoredAny)?;
        let length = word_length(self.0.skip_blanks());
        self.0.push(ValueKind::Word, length);
        Ok(())
    }
}

impl<'de> Visitor<'de> for &mut Cursor<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_f64<E>(self, value: f64) -> Result<(), E> {
        self.push(ValueKind::Number(value), number_length(&self.text[self.at..]));
        Ok(())
    }

    fn visit_f32<E: de::Error>(self, value: f32) -> Result<(), E> {
        self.visit_f64(widened(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<(), E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<(), E> {
        self.visit_f64(value as f64)
    }

    fn visit_borrowed_str<E>(self, _: &'de str) -> Result<(), E> {
        self.push(ValueKind::Text(UNESCAPED), self.string_length());
        Ok(())
    }

    fn visit_str<E>(self, unescaped: &str) -> Result<(), E> {
        self.push(ValueKind::Text(self.strings.len() as u32), self.string_length());
        self.strings.push(unescaped.to_owned());
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(&mut *self)?.is_some() {
            self.skip(',');
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let has_fields = self.text.as_bytes()[self.at - 1] == b'(';
        while if has_fields { entries.next_key_seed(Word(self))? } else { entries.next_key_seed(&mut *self)? }.is_some()
        {
            self.skip(':');
            entries.next_value_seed(&mut *self)?;
            self.skip(',');
        }
        Ok(())
    }

    fn visit_enum<A: EnumAccess<'de>>(self, named: A) -> Result<(), A::Error> {
        let ((), contents) = named.variant_seed(Word(self))?;
        if !self.skip_blanks().starts_with('(') {
            contents.unit_variant()
        } else if self.holds_fields() {
            self.bracket(ValueKind::Struct, |cursor| contents.struct_variant(&[], cursor))
        } else {
            self.bracket(ValueKind::Tuple, |cursor| contents.tuple_variant(0, cursor))
        }
    }
}
