//! Which parts of a loaded scene have been edited, so that saving can keep the text of the rest.

use std::collections::HashMap;

use super::{NodeId, Scene};
use crate::source::Span;

/// A part of a node that can be replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    Transform,
    Mesh,
    Material,
    Visible,
}

/// What has changed in one node. A node that has only changed somewhere below has none of these.
#[derive(Clone, Debug, Default)]
pub(crate) struct NodeChanges {
    pub fields: Vec<Field>,
    pub moved: bool,
    /// A joint of the model that it names has been set from outside.
    pub joints: bool,
}

impl NodeChanges {
    pub fn add(&mut self, field: Field) {
        if !self.fields.contains(&field) {
            self.fields.push(field);
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct EditLog {
    /// Whether a program has edited any node.
    pub any: bool,
    /// The nodes that have changed, and all above them.
    pub changed: HashMap<NodeId, NodeChanges>,
    /// For each parent, where the children that it has lost were written.
    pub departed: HashMap<Option<NodeId>, Vec<Span>>,
}

impl Scene {
    pub(crate) fn log_change(&mut self, node: Option<NodeId>, change: impl FnOnce(&mut NodeChanges)) {
        // A scene that has no text is written afresh in any case.
        let Some(node) = node.filter(|_| self.origin.text.is_some()) else { return };
        let unmarked: Vec<NodeId> = self.ancestry(node).take_while(|id| !self.edits.changed.contains_key(id)).collect();
        self.edits.changed.extend(unmarked.into_iter().map(|id| (id, NodeChanges::default())));
        change(self.edits.changed.entry(node).or_default());
    }

    /// To be called while the node is still under the parent that it is leaving.
    pub(super) fn log_departure(&mut self, node: NodeId) {
        let (parent, span) = (self.entry(node).parent, self.entry(node).node.span);
        self.log_change(parent, |_| {});
        if self.origin.text.is_some() && self.is_where_written(node) {
            self.edits.departed.entry(parent).or_default().push(span);
        }
    }

    /// Whether loading put the node under the parent that it has.
    pub(crate) fn is_where_written(&self, node: NodeId) -> bool {
        self.entry(node).node.span != Span::NOWHERE
            && !self.edits.changed.get(&node).is_some_and(|changes| changes.moved)
    }
}
