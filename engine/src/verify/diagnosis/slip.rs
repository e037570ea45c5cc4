//! Slips, each held as the change that undoes it, and copies of the scene with those changes made.

use std::borrow::Cow;
use std::sync::Arc;

use smallvec::SmallVec;

use super::super::CauseKind;
use super::super::edit::{Edit, Piece, assemble, list_at, pieces};
use crate::animation::{Number, Op, Revision, Unset};
use crate::scene::{NodeId, Scene};

/// An edit to a node's list, or to the one found by going `inside` its ops. All nodes that share the list get it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct ListEdit {
    pub node: NodeId,
    pub inside: Vec<usize>,
    pub edit: Edit,
}

impl ListEdit {
    pub fn at_top(node: NodeId, edit: Edit) -> Self {
        Self { node, inside: Vec::new(), edit }
    }

    /// The ops that it is made to.
    pub fn list<'a>(&self, scene: &'a Scene) -> &'a [Op] {
        list_at(&scene.entry(self.node).node.ops, &self.inside)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Rehanging {
    pub node: NodeId,
    pub parent: Option<NodeId>,
    /// It gets a `parent`, and keeps its place in the tree.
    pub by_field: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Slip {
    Ops(ListEdit),
    /// The edit where the op is, and the one where it belongs.
    Shift(Box<[ListEdit; 2]>),
    /// Numbers in a param, a `with` or a track, which move `node`: each as it is, and as it should be.
    Values {
        node: NodeId,
        numbers: Vec<[Number; 2]>,
    },
    /// An entry is missing from the `with` of `node`.
    Unset {
        node: NodeId,
        unset: Unset,
        value: f64,
    },
    Parent(Rehanging),
    /// The slip is the test's, which took this node's world matrix for local · parent.
    ParentOrder(NodeId),
}

impl Slip {
    pub fn kind(&self) -> CauseKind {
        match self {
            Self::Ops(ListEdit { edit, .. }) => edit.kind(),
            Self::Shift(_) => CauseKind::Shift,
            Self::Values { .. } | Self::Unset { .. } => CauseKind::Number,
            Self::Parent(_) => CauseKind::Parent,
            Self::ParentOrder(_) => CauseKind::ParentOrder,
        }
    }

    pub fn node(&self) -> NodeId {
        match self {
            Self::Ops(edit) => edit.node,
            Self::Shift(edits) => edits[0].node,
            Self::Values { node, .. }
            | Self::Unset { node, .. }
            | Self::Parent(Rehanging { node, .. })
            | Self::ParentOrder(node) => *node,
        }
    }

    pub fn list_edits(&self) -> &[ListEdit] {
        match self {
            Self::Ops(edit) => std::slice::from_ref(edit),
            Self::Shift(edits) => &**edits,
            _ => &[],
        }
    }
}

/// A list that slips change, with a node that has it.
pub(super) struct EditedList<'a> {
    pub node: NodeId,
    pub old: &'a Arc<[Op]>,
    pub pieces: Vec<Piece>,
}

impl EditedList<'_> {
    pub fn ops(&self) -> Vec<Op> {
        assemble(self.old, &self.pieces)
    }
}

/// What some slips come to together.
pub(super) struct Changes<'a> {
    pub lists: Vec<EditedList<'a>>,
    pub revisions: Vec<Revision>,
    pub parents: Vec<Rehanging>,
    pub flipped: Option<NodeId>,
}

impl<'a> Changes<'a> {
    /// `None` if two of the slips concern the same op, number or parent.
    pub fn new(scene: &'a Scene, slips: &[Slip]) -> Option<Self> {
        let mut splices = SmallVec::<[_; 2]>::new();
        for ListEdit { node, inside, edit } in slips.iter().flat_map(Slip::list_edits) {
            let ops = &scene.entry(*node).node.ops;
            splices.push((*node, ops, edit.splice_inside(ops, inside)));
        }
        let mut changes = Self { lists: Vec::new(), revisions: Vec::new(), parents: Vec::new(), flipped: None };
        while let Some(&(node, old, _)) = splices.first() {
            let (mut own, others): (SmallVec<[_; 2]>, _) =
                splices.into_iter().partition(|splice| Arc::ptr_eq(splice.1, old));
            own.sort_by_key(|(.., splice)| (splice.range.start, splice.range.end));
            own.is_sorted_by(|(.., a), (.., b)| a.range.end <= b.range.start && a.range != b.range).then_some(())?;
            changes.lists.push(EditedList { node, old, pieces: pieces(own.into_iter().map(|own| own.2), old.len()) });
            splices = others;
        }
        for slip in slips {
            match *slip {
                Slip::Values { ref numbers, .. } => {
                    changes.revisions.extend(numbers.iter().map(|[_, new]| Revision::Number(new.clone())));
                }
                Slip::Unset { unset, value, .. } => changes.revisions.push(Revision::Set(unset, value)),
                Slip::Parent(rehanging) => changes.parents.push(rehanging),
                Slip::ParentOrder(node) => changes.flipped = Some(node),
                _ => {}
            }
        }
        let clash = match slips {
            [Slip::Values { numbers: a, .. }, Slip::Values { numbers: b, .. }] => {
                a.iter().any(|[a, _]| b.iter().any(|[b, _]| a.span() == b.span()))
            }
            [Slip::Unset { unset: a, .. }, Slip::Unset { unset: b, .. }] => a == b,
            [Slip::Parent(a), Slip::Parent(b)] => a.node == b.node,
            _ => false,
        };
        (!clash).then_some(changes)
    }

    /// `None` if the tree cannot be changed so.
    pub fn trial(&self, scene: &'a Scene) -> Option<Trial<'a>> {
        let mut scene = Cow::Borrowed(scene);
        self.lists.iter().for_each(|list| scene.to_mut().replace_list(list.old, list.ops()));
        if !self.revisions.is_empty() {
            scene.to_mut().revise(&self.revisions);
        }
        for &Rehanging { node, parent, by_field } in &self.parents {
            match by_field {
                true => scene.to_mut().set_parent_field(node, parent),
                false => scene.to_mut().reparent(node, parent).ok()?,
            }
        }
        Some(Trial { scene, flipped: self.flipped })
    }
}

/// A scene with some slips undone.
pub(in super::super) struct Trial<'a> {
    pub scene: Cow<'a, Scene>,
    /// The node whose world matrix is taken as local · parent.
    pub flipped: Option<NodeId>,
}
