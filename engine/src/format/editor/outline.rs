//! A file's definitions and nodes, as a tree.

use std::path::Path;

use super::super::marks::{Mark, Role, SymbolKind};
use super::{Analysis, Place};
use crate::source::Span;

/// Clients read an outline by recursion, so anything deeper is listed at this depth.
const MAX_DEPTH: usize = 40;

/// A definition or a node.
#[derive(Clone, Debug)]
pub struct OutlineItem {
    /// That of a node with no name says so.
    pub name: String,
    /// What it is.
    pub kind: SymbolKind,
    /// All of it.
    pub whole: Place,
    /// Its name.
    pub head: Place,
    /// The nodes inside it.
    pub children: Vec<Self>,
}

impl Analysis {
    /// In the order of the text.
    pub fn outline(&self, file: &Path) -> Vec<OutlineItem> {
        let number = self.source(file).map(|(number, _)| number);
        let mut items: Vec<_> = self
            .marks
            .iter()
            .filter(|mark| Some(mark.span.file) == number)
            .filter_map(|mark| self.item(mark))
            .collect();
        items.sort_by_key(|item| item.whole.range[0]);
        let mut top = Vec::<OutlineItem>::new();
        for item in items {
            let mut siblings = &mut top;
            for _ in 0..MAX_DEPTH {
                let Some(last) =
                    siblings.len().checked_sub(1).filter(|&last| siblings[last].whole.range[1] > item.whole.range[0])
                else {
                    break;
                };
                siblings = &mut siblings[last].children;
            }
            siblings.push(item);
        }
        top
    }

    fn item(&self, mark: &Mark) -> Option<OutlineItem> {
        let (kind, whole, head) = match mark.role {
            Role::Definition { kind, body } => {
                (kind, Span { end: body.end.max(mark.span.end), ..mark.span }, Some(mark.span))
            }
            Role::Node { name, .. } => (SymbolKind::Node, mark.span, name),
            _ => return None,
        };
        let name =
            head.map(|head| self.text(head)).filter(|name| !name.trim().is_empty()).unwrap_or("(no name)").to_owned();
        let head = self.place(head.unwrap_or(whole.part(0..1)))?;
        Some(OutlineItem { name, kind, whole: self.place(whole)?, head, children: Vec::new() })
    }
}
