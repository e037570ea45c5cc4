//! Small changes to a scene's text, as a person would type them.

mod items;
mod values;

use std::ops::Range;

use super::rewrite::Rewrite;
use super::{Tree, Value, ValueKind};
use crate::animation::{List, Number, Op, Shortest};
use crate::source::{Replacement, Sources, Span};
use items::{add_lines_after, insert_item, margin, remove_item, rest_of_own_line};
use values::{change_op, change_words};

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
        if let (Some(from), Some(to)) = (rest_of_own_line(item), rest_of_own_line(place))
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

    /// Sets a field of the node that has the span `node`.
    pub fn set_field(&self, node: Span, key: &str, text: String) -> Option<Vec<Replacement>> {
        self.edits(|rewrite| self.node(node).map(|node| rewrite.change_fields(node, vec![(key, Some(text))])))
    }

    /// Adds an entry to the `with` of the node that has the span `node`.
    pub fn add_to_with(&self, node: Span, entry: &str) -> Option<Vec<Replacement>> {
        match self.node(node)?.field("with") {
            Some(map) => self.edits(|rewrite| {
                insert_item(rewrite, map, map.items().count(), entry);
                Some(())
            }),
            None => self.set_field(node, "with", format!("{{{entry}}}")),
        }
    }

    /// Moves the node that has the span `node` to the end of another's `children`, or of the scene's `nodes`.
    pub fn move_node(&self, node: Span, parent: Option<Span>) -> Option<Vec<Replacement>> {
        let node = self.node(node)?;
        let siblings = *self.around(node.span()).get(1)?;
        let (holder, key) = match parent {
            Some(parent) => (self.node(parent)?, "children"),
            None => (self.0.root(), "nodes"),
        };
        let text = self.text();
        let Range { start, end } = node.span().range();
        self.edits(|rewrite| {
            let Some(rest) = rest_of_own_line(node) else {
                remove_item(rewrite, siblings, siblings.items().position(|item| item.span() == node.span())?);
                match holder.field(key) {
                    Some(list) => insert_item(rewrite, list, list.items().count(), node.written()),
                    None => rewrite.change_fields(holder, vec![(key, Some(List(&[node.written()]).to_string()))]),
                }
                return Some(());
            };
            // Its lines go whole, with the comments above it and after it.
            let line_before = |&at: &usize| text[..at].rfind('\n');
            let line_ends = std::iter::successors(line_before(&start), line_before);
            let mut first = line_before(&start)?;
            first =
                line_ends.skip(1).take_while(|&at| text[at..].trim_start().starts_with("//")).last().unwrap_or(first);
            rewrite.replace(first..rest.end, String::new());
            let lines = format!("{},{}", &text[first..end], &text[rest]);
            let old_margin = margin(text, start);
            let step = old_margin.strip_prefix(margin(text, siblings.span().start as usize)).unwrap_or("    ");
            let moved = |margin: &str| lines.replace(&format!("\n{old_margin}"), &format!("\n{margin}"));
            let list = holder.field(key);
            let outer = margin(text, list.unwrap_or(holder).span().start as usize);
            let block = format!("{}\n{outer}", moved(&format!("{outer}{step}")));
            match (list, list.and_then(|list| list.items().last())) {
                (None, _) => rewrite.change_fields(holder, vec![(key, Some(format!("[{block}]")))]),
                (Some(list), None) => {
                    let close = list.span().end as usize - 1;
                    rewrite.replace(text[..close].trim_end().len()..close, block);
                }
                (Some(list), Some(last)) => match rest_of_own_line(last) {
                    Some(_) => add_lines_after(rewrite, last, moved(margin(text, last.span().start as usize))),
                    None => insert_item(rewrite, list, list.items().count(), node.written()),
                },
            }
            Some(())
        })
    }
}
