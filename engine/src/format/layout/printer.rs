//! Chooses the line breaks. A group that does not go on one line takes one of two shapes:
//!
//! ```text
//! block: [                     Hanging(name: "a", transform: [..],
//!     first,                       mesh: Box(), children: [
//!     second,                      first,
//! ]                            ])
//! ```
//!
//! Within those, the author's breaks are kept, and more are added where a line would be too long.

use super::syntax_tree::{Comment, Entry, Group, Value};

/// A node with a name, two ops, a mesh and a material fits in this, a few levels down.
const WIDTH: usize = 140;
const INDENT: usize = 4;

/// A field that needs several lines starts a new one, unless this much of the line is left.
const ROOM_TO_OPEN: usize = 12;

pub(super) fn print((root, comments): &(Entry, Vec<Comment>)) -> String {
    let mut printer = Printer { text: String::new(), column: 0, indent: 0 };
    printer.value(&root.value, 0, true);
    printer.comments(comments, 0, true);
    printer.text + "\n"
}

struct Printer {
    text: String,
    column: usize,
    /// Of the present line.
    indent: usize,
}

impl Printer {
    fn write(&mut self, text: &str) {
        self.text += text;
        self.column = match text.rsplit_once('\n') {
            Some((_, last)) => last.chars().count(),
            None => self.column + text.chars().count(),
        };
    }

    fn new_line(&mut self, indent: usize, after_a_blank: bool) {
        self.write(&format!("\n{}{:indent$}", if after_a_blank { "\n" } else { "" }, ""));
        self.indent = indent;
    }

    fn has_room(&self, width: Option<usize>) -> bool {
        width.is_some_and(|width| self.column + width < WIDTH)
    }

    /// Only the first may stay at the end of the present line.
    fn comments(&mut self, comments: &[Comment], indent: usize, allows_blank: bool) {
        for (index, comment) in comments.iter().enumerate() {
            if index == 0 && comment.line_breaks == 0 {
                self.write(" ");
            } else {
                self.new_line(indent, comment.line_breaks > 1 && (allows_blank || index > 0));
            }
            self.write(comment.text);
        }
    }

    /// `indent` is that of its closing bracket, if that gets a line.
    fn value(&mut self, value: &Value, indent: usize, is_root: bool) {
        let Some(group) = value.group.as_ref().filter(|_| !self.has_room(value.width)) else { return self.flat(value) };
        let is_atom = |entry: &Entry| entry.key.is_none() && entry.value.group.is_none();
        if value.width.is_some() && group.entries.len() <= 4 && group.entries.iter().all(is_atom) {
            return self.flat(value);
        }
        self.write(value.head);
        self.write(group.brackets[0]);
        if !group.is_round()
            || group.is_opened_up()
            || !group.comments.is_empty()
            || (is_root && group.entries.len() > 1)
        {
            self.block(group, indent, is_root);
        } else {
            self.hanging(group, indent);
        }
        self.write(group.brackets[1]);
    }

    fn flat(&mut self, value: &Value) {
        self.write(value.head);
        let Some(Group { brackets, entries, .. }) = &value.group else { return };
        self.write(brackets[0]);
        for (index, entry) in entries.iter().enumerate() {
            self.write(if index == 0 { "" } else { ", " });
            self.key(entry);
            self.flat(&entry.value);
        }
        self.write(brackets[1]);
    }

    fn key(&mut self, entry: &Entry) {
        if let Some(key) = &entry.key {
            self.value(key, self.indent, false);
            self.write(": ");
        }
    }

    fn block(&mut self, group: &Group, indent: usize, is_root: bool) {
        let inner = indent + INDENT;
        let mut may_share = false;
        for (index, entry) in group.entries.iter().enumerate() {
            self.comments(&entry.comments, inner, index > 0);
            // Points and settings may share a line. Nodes, tests and definitions each get their own.
            let has_fields = |inside: &Group| inside.entries.iter().any(|entry| entry.key.is_some());
            let is_small = group.is_round() || !entry.value.group.as_ref().is_some_and(has_fields);
            let is_list = is_root
                && entry
                    .value
                    .group
                    .as_ref()
                    .is_some_and(|inside| inside.entries.iter().any(|entry| entry.value.group.is_some()));
            let shares = may_share && is_small && !is_list && entry.line_breaks == 0 && entry.comments.is_empty();
            if shares && self.has_room(entry.width().map(|width| width + 1)) {
                self.write(" ");
            } else {
                self.new_line(inner, entry.line_breaks > 1 && (index > 0 || !entry.comments.is_empty()));
            }
            may_share = is_small && self.has_room(entry.width());
            self.key(entry);
            self.value(&entry.value, inner, false);
            self.write(",");
        }
        self.comments(&group.comments, inner, !group.entries.is_empty());
        self.new_line(indent, false);
    }

    fn hanging(&mut self, group: &Group, indent: usize) {
        let inner = indent + INDENT;
        for (index, entry) in group.entries.iter().enumerate() {
            if index > 0 {
                self.write(",");
                self.comments(&entry.comments, inner, false);
                if entry.line_breaks == 0 && entry.comments.is_empty() && self.may_start(entry, inner) {
                    self.write(" ");
                } else {
                    self.new_line(inner, false);
                }
            }
            self.key(entry);
            // Children stand one step in from their parent, whichever of its lines they follow.
            self.value(&entry.value, if entry.holds_nodes() { indent } else { self.indent }, false);
        }
    }

    /// Whether a field fits on the present line, or would fit on no line and may as well open here.
    fn may_start(&self, entry: &Entry, indent: usize) -> bool {
        let opening = entry.key.iter().chain([&entry.value]).map(|part| part.head.chars().count()).sum::<usize>();
        match entry.width() {
            Some(width) if indent + width < WIDTH || entry.value.group.is_none() => self.has_room(Some(width + 1)),
            // On a line of its own, `children: [` would look like the first child.
            _ => entry.holds_nodes() || self.has_room(Some(opening + ROOM_TO_OPEN)),
        }
    }
}
