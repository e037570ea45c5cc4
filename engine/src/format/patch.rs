//! Small changes to a scene's text, as a person would type them.

use std::ops::Range;
use std::path::Path;

use super::rewrite::Rewrite;
use super::{Tree, Value, ValueKind};
use crate::animation::{List, Number, Op, Shortest};
use crate::source::{Replacement, Sources, Span};

/// An item of a changed list of ops.
pub(crate) enum ListItem<'a> {
    /// The op that has this place now.
    Kept(usize),
    /// The op that stands there now, with other numbers, another name, or a `Pivot` or an `Inverse` around it.
    Changed(&'a Op),
    New(String),
}

/// One parsed `.ron` file. Each method gives `None` if the text is not as the change needs it.
///
/// Parsing needs the loader's large stack.
pub(crate) struct RonPatch(Tree);

impl RonPatch {
    /// For the file that holds a span.
    pub fn new(sources: &Sources, span: Span) -> Option<Self> {
        Tree::parse(span.file, sources.file(span)?.clone()).ok().map(Self)
    }

    fn text(&self) -> &str {
        &self.0.root().file().text
    }

    fn edits(&self, change: impl FnOnce(&mut Rewrite) -> Option<()>) -> Option<Vec<Replacement>> {
        let mut rewrite = Rewrite::new(self.text());
        change(&mut rewrite)?;
        Some(rewrite.into_edits())
    }

    /// The values that hold a span, innermost first.
    fn around(&self, span: Span) -> Vec<Value<'_>> {
        let inward = |value: &Value<'_>| value.items().position(|item| item.span().contains(span));
        let mut values: Vec<Value> =
            std::iter::successors(Some(self.0.root()), |value| value.items().nth(inward(value)?)).collect();
        values.reverse();
        values
    }

    /// The text of the node that has this span, which is that of its name if it has one.
    fn node(&self, span: Span) -> Option<Value<'_>> {
        self.around(span).into_iter().find(|value| value.text().is_none())
    }

    /// Puts `items` in place of a range of `ops`, which are in the node that has the span `node`.
    pub fn splice(&self, node: Span, ops: &[Op], range: Range<usize>, items: &[ListItem]) -> Option<Vec<Replacement>> {
        let list = match ops.first() {
            Some(first) => Some(*self.around(first.span).get(1)?),
            None => self.node(node)?.field("transform"),
        };
        let written: Vec<Value> = list.iter().flat_map(|list| list.items()).collect();
        self.edits(|rewrite| {
            (written.len() == ops.len()).then_some(())?;
            match (list, range.len(), items) {
                (None, _, [ListItem::New(text)]) => {
                    rewrite.change_fields(self.node(node)?, vec![("transform", Some(format!("[{text}]")))]);
                }
                (Some(list), 0, [ListItem::New(text)]) => insert_item(rewrite, list, range.start, text),
                (Some(list), 1, []) => remove_item(rewrite, list, range.start),
                _ => {
                    for (index, item) in range.zip(items) {
                        match item {
                            ListItem::Kept(other) if *other == index => {}
                            ListItem::Kept(other) => self.move_item(rewrite, written[*other], written[index]),
                            ListItem::Changed(op) => change_op(rewrite, written[index], &ops[index], op)?,
                            ListItem::New(text) => rewrite.replace(written[index].span().range(), text.clone()),
                        }
                    }
                }
            }
            Some(())
        })
    }

    /// Writes one op where another stands. If both have their lines to themselves, its comment goes with it.
    fn move_item(&self, rewrite: &mut Rewrite, item: Value, place: Value) {
        let comment = |value: Value| {
            let span = value.span().range();
            let start = rewrite.comma_after(span.end).map_or(span.end, |comma| comma + 1);
            let rest = self.text()[start..].lines().next().unwrap_or_default();
            let is_alone =
                rewrite.starts_its_line(span.start) && (rest.trim().is_empty() || rest.trim().starts_with("//"));
            is_alone.then_some(start..start + rest.len())
        };
        if let (Some(from), Some(to)) = (comment(item), comment(place))
            && self.text()[from.clone()] != self.text()[to.clone()]
        {
            rewrite.replace(to, self.text()[from].to_owned());
        }
        rewrite.replace(place.span().range(), item.written().to_owned());
    }

    /// Puts a number in place of the one that has its span.
    pub fn number(&self, new: &Number) -> Option<Vec<Replacement>> {
        let written = *self.around(new.span()).first()?;
        self.edits(|rewrite| {
            match written.kind() {
                ValueKind::Text(_) => change_words(rewrite, written, new.typed().0),
                _ => rewrite.replace(written.span().range(), Shortest(new.as_f64()?).to_string()),
            }
            Some(())
        })
    }

    /// The name of the param or track in which a span lies, and the entry or the key that holds it.
    pub fn entry(&self, span: Span) -> Option<(&str, Range<usize>)> {
        let around = self.around(span);
        let depth = around.iter().position(|value| value.kind() == ValueKind::Map)?;
        let (name, value) = around[depth].pairs().find(|(_, value)| value.span().contains(span))?;
        let whole = name.span().start as usize..value.span().end as usize;
        Some((name.text()?, if depth == 1 { whole } else { around[1].span().range() }))
    }

    /// Moves the node that has the span `node` to the end of another's `children`, or of the scene's `nodes`.
    pub fn move_node(&self, node: Span, parent: Option<Span>) -> Option<Vec<Replacement>> {
        let node = self.node(node)?;
        let siblings = *self.around(node.span()).get(1)?;
        let (holder, key) = match parent {
            Some(parent) => (self.node(parent)?, "children"),
            None => (self.0.root(), "nodes"),
        };
        self.edits(|rewrite| {
            let own_line = rewrite.starts_its_line(node.span().start as usize);
            let old_indent = rewrite.indent_at(node.span().start as usize);
            remove_item(rewrite, siblings, siblings.items().position(|item| item.span() == node.span())?);
            match holder.field(key) {
                Some(list) if own_line => {
                    let text = reindented(node.written(), old_indent, rewrite.indent_inside(list));
                    rewrite.append(list, &[text]);
                }
                Some(list) => insert_item(rewrite, list, list.items().count(), node.written()),
                None if own_line => {
                    let indent = rewrite.indent_at(holder.span().start as usize);
                    let text = reindented(node.written(), old_indent, indent + super::rewrite::INDENT);
                    rewrite
                        .change_fields(holder, vec![(key, Some(super::rewrite::block(['[', ']'], &[text], indent)))]);
                }
                None => rewrite.change_fields(holder, vec![(key, Some(List(&[node.written()]).to_string()))]),
            }
            Some(())
        })
    }
}

fn reindented(text: &str, old: usize, new: usize) -> String {
    text.replace(&format!("\n{:old$}", ""), &format!("\n{:new$}", ""))
}

/// Adds an item at a place in a list, on a line of its own if its neighbour has one.
fn insert_item(rewrite: &mut Rewrite, list: Value, place: usize, text: &str) {
    let Some(neighbour) = list.items().nth(place).or(list.items().last()) else {
        return rewrite.insert(list.span().start as usize + 1, text.to_owned());
    };
    let Range { start, end } = neighbour.span().range();
    match (place < list.items().count(), rewrite.starts_its_line(start)) {
        (true, true) => rewrite.insert(start, format!("{text},\n{:1$}", "", rewrite.indent_at(start))),
        (true, false) => rewrite.insert(start, format!("{text}, ")),
        (false, true) => rewrite.append(list, &[text.to_owned()]),
        (false, false) => rewrite.insert(end, format!(", {text}")),
    }
}

fn remove_item(rewrite: &mut Rewrite, list: Value, place: usize) {
    let items: Vec<Range<usize>> = list.items().map(|item| item.span().range()).collect();
    let item = items[place].clone();
    let gap = place.checked_sub(1).map(|before| items[before].end..item.start);
    match gap.filter(|gap| list.file().text[gap.clone()].trim_matches(' ') == ",") {
        Some(gap) => rewrite.replace(gap.start..item.end, String::new()),
        None => rewrite.remove(item),
    }
}

fn change_op(rewrite: &mut Rewrite, written: Value, old: &Op, new: &Op) -> Option<()> {
    let [was, now] = [old, new].map(Op::to_string);
    if let Some((before, after)) =
        now.split_once(&was).filter(|_| new.inner().is_some_and(|inner| inner == [old.clone()]))
    {
        rewrite.insert(written.span().start as usize, before.to_owned());
        rewrite.insert(written.span().end as usize, after.to_owned());
        return Some(());
    }
    let [was, now] = [was, now].map(|text| {
        let (file, source) = Sources::default().add(Path::new(""), text);
        Tree::parse(file, source).ok()
    });
    change_value(rewrite, written, was?.root(), now?.root());
    Some(())
}

/// Changes as little of `written`, which prints as `was`, as makes it print as `now`.
fn change_value(rewrite: &mut Rewrite, written: Value, was: Value, now: Value) {
    if was.written() == now.written() {
        return;
    }
    let count = now.items().count();
    match (written.kind(), was.kind(), now.kind()) {
        (ValueKind::Text(_), _, ValueKind::Text(_)) => change_words(rewrite, written, now.between_quotes().0),
        (ValueKind::Struct, ValueKind::Struct, ValueKind::Struct) if was.name() == now.name() => {
            let removed = was.pairs().filter(|(key, _)| now.field(key.name()).is_none());
            let mut changes: Vec<_> = removed.map(|(key, _)| (key.name(), None)).collect();
            for (key, value) in now.pairs() {
                match written.field(key.name()).zip(was.field(key.name())) {
                    Some((written, was)) => change_value(rewrite, written, was, value),
                    None => changes.push((key.name(), Some(value.written().to_owned()))),
                }
            }
            rewrite.change_fields(written, changes);
        }
        (
            ValueKind::Tuple | ValueKind::List,
            ValueKind::Tuple | ValueKind::List,
            ValueKind::Tuple | ValueKind::List,
        ) if written.items().count() == count && was.items().count() == count => {
            if was.name() != now.name() {
                rewrite.replace(written.name_span().range(), now.name().to_owned());
            }
            for ((written, was), now) in written.items().zip(was.items()).zip(now.items()) {
                change_value(rewrite, written, was, now);
            }
        }
        _ => rewrite.replace(written.span().range(), now.written().to_owned()),
    }
}

/// Makes a string hold `new`, and leaves the whole words and numbers at each end that are the same.
fn change_words(rewrite: &mut Rewrite, string: Value, new: &str) {
    let (old, span) = string.between_quotes();
    let is_in_word = |letter: char| letter.is_alphanumeric() || "._".contains(letter);
    let splits_a_word = |text: &str, at: usize| text[..at].ends_with(is_in_word) && text[at..].starts_with(is_in_word);
    let is_cut = |old_at: usize, new_at: usize| {
        [(old, old_at), (new, new_at)].iter().all(|&(text, at)| text.is_char_boundary(at) && !splits_a_word(text, at))
    };
    let same_start = old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count();
    let start = (0..=same_start).rfind(|&at| is_cut(at, at)).unwrap_or(0);
    let same_end = old[start..].bytes().rev().zip(new[start..].bytes().rev()).take_while(|(a, b)| a == b).count();
    let end = (0..=same_end).rfind(|&back| is_cut(old.len() - back, new.len() - back)).unwrap_or(0);
    rewrite.replace(span.part(start..old.len() - end).range(), new[start..new.len() - end].to_owned());
}
