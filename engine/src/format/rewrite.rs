//! Edits to RON text that leave the rest of it, comments and all, as it is.

use std::ops::Range;

use super::syntax::blank_length;
use super::{Value, ValueKind};

pub(super) const INDENT: usize = 4;

/// A field's key, and its new value or `None` to remove it.
pub(super) type FieldChange<'a> = (&'a str, Option<String>);

pub(super) struct Rewrite<'t> {
    text: &'t str,
    edits: Vec<(Range<usize>, String)>,
}

impl<'t> Rewrite<'t> {
    pub fn new(text: &'t str) -> Self {
        Self { text, edits: Vec::new() }
    }

    /// Any edit inside `range` is dropped.
    pub fn replace(&mut self, range: Range<usize>, text: String) {
        self.edits.push((range, text));
    }

    pub fn insert(&mut self, at: usize, text: String) {
        self.replace(at..at, text);
    }

    pub fn into_edits(self) -> Vec<(Range<usize>, String)> {
        self.edits
    }

    /// A part of the text, with the edits that lie in it.
    pub fn text_of(&self, range: Range<usize>) -> String {
        let mut edits: Vec<_> =
            self.edits.iter().filter(|(part, _)| range.start <= part.start && part.end <= range.end).collect();
        // At one offset, insertions come first, and then the edit that holds the others.
        edits.sort_by_key(|(part, _)| (part.start, !part.is_empty(), std::cmp::Reverse(part.end)));
        let mut out = String::new();
        let mut done = range.start;
        for (part, text) in edits {
            if part.start >= done {
                out.extend([&self.text[done..part.start], text]);
                done = part.end;
            }
        }
        out + &self.text[done..range.end]
    }

    /// Removes an item with its comma, and its line if it has that to itself.
    pub fn remove(&mut self, item: Range<usize>) {
        let end = self.comma_after(item.end).map_or(item.end, |comma| comma + 1);
        let rest = self.text[end..].trim_start_matches([' ', '\t']);
        let range = if rest.starts_with('\n') {
            self.text[..item.start].trim_end().len()..end
        } else if rest.starts_with([')', ']', '}']) {
            item.start..end
        } else {
            item.start..self.text.len() - rest.len()
        };
        self.replace(range, String::new());
    }

    pub fn comma_after(&self, end: usize) -> Option<usize> {
        Some(end + blank_length(&self.text[end..])).filter(|&at| self.text[at..].starts_with(','))
    }

    /// The indent of the line that holds an offset.
    pub fn indent_at(&self, offset: usize) -> usize {
        let line = &self.text[self.text[..offset].rfind('\n').map_or(0, |end| end + 1)..offset];
        line.chars()
            .map_while(|letter| [(' ', 1), ('\t', INDENT)].into_iter().find(|blank| blank.0 == letter))
            .map(|blank| blank.1)
            .sum()
    }

    pub fn starts_its_line(&self, offset: usize) -> bool {
        self.text[..offset].trim_end_matches([' ', '\t']).ends_with('\n')
    }

    /// The indent for an item that gets a line of its own inside some brackets.
    pub fn indent_inside(&self, brackets: Value) -> usize {
        match brackets
            .items()
            .next()
            .map(|first| first.span().start as usize)
            .filter(|&first| self.starts_its_line(first))
        {
            Some(first) => self.indent_at(first),
            None => self.indent_at(brackets.span().start as usize) + INDENT,
        }
    }

    /// Adds items at the start of a list that has some, each on a line of its own.
    pub fn prepend(&mut self, list: Value, items: &[String]) {
        self.insert(list.span().start as usize + 1, lines(items, self.indent_inside(list)));
    }

    /// Adds items before the closing bracket, each on a line of its own. It must follow any removals.
    pub fn append(&mut self, brackets: Value, items: &[String]) {
        if items.is_empty() {
            return;
        }
        if let Some(end) = self.end_of_last(brackets).filter(|&end| self.comma_after(end).is_none()) {
            self.insert(end, ",".into());
        }
        let span = brackets.span().range();
        let text = format!("{}\n{:2$}", lines(items, self.indent_inside(brackets)), "", self.indent_at(span.start));
        self.replace(self.text[..span.end - 1].trim_end().len()..span.end - 1, text);
    }

    /// Where the last item ends, unless there is none or it has been removed.
    fn end_of_last(&self, brackets: Value) -> Option<usize> {
        let end = brackets.items().last()?.span().end as usize;
        let is_removed =
            self.edits.iter().rev().any(|(range, text)| text.is_empty() && range.start < end && end <= range.end);
        (!is_removed).then_some(end)
    }

    /// Replaces, removes and adds the fields of a struct. New ones go before `children` or `nodes`, except `tests`.
    pub fn change_fields(&mut self, whole: Value, changes: Vec<FieldChange>) {
        let anchor = whole.pairs().map(|(key, _)| key).find(|key| matches!(key.name(), "children" | "nodes"));
        let mut last = Vec::new();
        for (key, text) in changes {
            match (whole.pairs().find(|(name, _)| name.name() == key), text, anchor.filter(|_| key != "tests")) {
                (Some((_, value)), Some(text), _) => self.replace(value.span().range(), text),
                (Some((name, value)), None, _) => self.remove(name.span().start as usize..value.span().end as usize),
                (None, Some(text), Some(anchor)) => {
                    let at = anchor.span().start as usize;
                    let gap =
                        if self.starts_its_line(at) { format!("\n{:1$}", "", self.indent_at(at)) } else { " ".into() };
                    self.insert(at, format!("{key}: {text},{gap}"));
                }
                (None, Some(text), None) => last.push(format!("{key}: {text}")),
                (None, None, _) => {}
            }
        }
        let end = whole.span().end as usize;
        match self.end_of_last(whole) {
            _ if last.is_empty() => {}
            _ if whole.kind() == ValueKind::Word => self.insert(end, format!("({})", last.join(", "))),
            _ if self.starts_its_line(end - 1) => self.append(whole, &last),
            Some(end_of_last) => self.insert(end_of_last, format!(", {}", last.join(", "))),
            None => self.insert(end - 1, last.join(", ")),
        }
    }
}

fn lines(items: &[String], indent: usize) -> String {
    items.iter().map(|item| format!("\n{:indent$}{item},", "")).collect()
}

/// A list or a map with each item on a line of its own, for a line that has this indent.
pub(super) fn block([open, close]: [char; 2], items: &[String], indent: usize) -> String {
    format!("{open}{}\n{:indent$}{close}", lines(items, indent + INDENT), "")
}

/// The text of a struct, with one field set.
pub(super) fn with_field(whole: Value, key: &str, text: String) -> String {
    let mut rewrite = Rewrite::new(&whole.file().text);
    rewrite.change_fields(whole, vec![(key, Some(text))]);
    rewrite.text_of(whole.span().range())
}
