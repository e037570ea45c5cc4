//! Slips as edits to the text in which they were typed.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::super::CauseKind;
use super::super::edit::{Edit, Piece};
use super::slip::{Changes, ListEdit, Rehanging, Slip};
use crate::animation::{Form, Number, Op, OpKind, Shortest, Unset};
use crate::format::{ListItem, RonPatch};
use crate::import::XmlPatch;
use crate::scene::{NodeId, Scene};
use crate::source::{Replacement, Span, quoted, replaced};
use crate::transform::Kind;

/// What a node was written in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Language {
    Ron,
    /// URDF, xacro or MJCF.
    Xml,
    /// Code, or a file that no person types.
    Other,
}

fn is_in_ron(scene: &Scene, span: Span) -> bool {
    scene.origin.text.iter().chain(&scene.origin.includes).any(|file| file.contains(span))
}

impl Language {
    pub fn of(scene: &Scene, node: NodeId) -> Self {
        match &scene.entry(node).node {
            node if node.element.is_some() => Self::Xml,
            node if is_in_ron(scene, node.span) => Self::Ron,
            _ => Self::Other,
        }
    }
}

/// Whether a node's file could have had the slip. A robot's has a place and a turn, and then joints or a scale.
pub(super) fn is_possible(scene: &Scene, edit: &ListEdit) -> bool {
    let Some(element) = &scene.entry(edit.node).node.element else { return true };
    let list = edit.list(scene);
    let placing = element.count_placing(list);
    let is_rigid = |piece: &Piece| match piece {
        Piece::New(Op { form: Form::Plain(kind, numbers), .. }) => {
            (kind.is_rotation() || *kind == Kind::Translate) && numbers.iter().all(|number| number.literal().is_some())
        }
        piece => matches!(piece, Piece::Kept(_)),
    };
    let splice = edit.edit.splice(list.len());
    let is_placing = edit.inside.is_empty()
        && element.can_be_placed()
        && splice.range.end <= placing
        && splice.pieces.iter().all(is_rigid);
    match edit.edit {
        Edit::Replace(index, kind, _) if index >= placing || !edit.inside.is_empty() => {
            let is_scale = list[index].kind() == OpKind::Scale;
            matches!(kind, CauseKind::Invert | CauseKind::Axis) || (kind == CauseKind::Number && is_scale)
        }
        Edit::Replace(_, CauseKind::Radians, _) => is_placing && !element.has_radians(),
        // There is one place for the offset, and one for each angle.
        Edit::Insert(place, ref op) if is_placing => {
            let kinds = [OpKind::Translate, OpKind::RotateZ, OpKind::RotateY, OpKind::RotateX];
            let ops = list[..place].iter().chain([op]).chain(&list[place..placing]);
            ops.map(|op| kinds.iter().position(|kind| *kind == op.kind()).unwrap_or(1)).is_sorted_by(|a, b| a < b)
        }
        _ => is_placing,
    }
}

/// The text that undoes some slips.
#[derive(Default)]
pub(super) struct Patch {
    /// By the number of the file; in order, in the text that loading gives.
    pub files: BTreeMap<u32, Vec<Replacement>>,
    /// Whether every slip is in a text, so that these edits are all there is to do.
    pub is_whole: bool,
    /// For each node that was read from XML, what becomes of its elements.
    pub xml: HashMap<NodeId, XmlPatch>,
    /// The name that each number is under, and the entry or the key as it should read.
    pub entries: HashMap<Span, (String, String)>,
}

/// Parses each file once.
pub(super) struct Writer<'a> {
    scene: &'a Scene,
    parsed: HashMap<u32, Option<Arc<RonPatch>>>,
}

impl<'a> Writer<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        Self { scene, parsed: HashMap::new() }
    }

    fn ron(&mut self, span: Span) -> Option<Arc<RonPatch>> {
        self.parsed.entry(span.file).or_insert_with(|| RonPatch::new(&self.scene.sources, span).map(Arc::new)).clone()
    }

    /// `None` if a slip is in a text that has no way to say its undoing.
    pub fn write(&mut self, slips: &[Slip], changes: &Changes) -> Option<Patch> {
        let scene = self.scene;
        let mut patch = Patch { is_whole: changes.flipped.is_none() && scene.is_as_loaded(), ..Patch::default() };
        for list in &changes.lists {
            let node = &scene.entry(list.node).node;
            match &node.element {
                Some(element) => {
                    patch.add_xml(list.node, XmlPatch::of_ops(&scene.sources, element, list.old, &list.ops())?)
                }
                None if is_in_ron(scene, node.span) && scene.is_as_loaded() => {
                    let edits = slips.iter().flat_map(Slip::list_edits);
                    for edit in edits.filter(|edit| Arc::ptr_eq(&scene.entry(edit.node).node.ops, list.old)) {
                        patch.add(node.span, self.list_edit(edit)?);
                    }
                }
                None => patch.is_whole = false,
            }
        }
        for slip in slips {
            match slip {
                Slip::Values { numbers, .. } => numbers.iter().try_for_each(|[_, new]| self.number(new, &mut patch))?,
                Slip::Unset { node, unset, value } => self.missing_entry(*node, *unset, *value, &mut patch)?,
                Slip::Parent(rehanging) => self.parent(*rehanging, &mut patch)?,
                _ => {}
            }
        }
        for edits in patch.files.values_mut() {
            edits.sort_by_key(|(range, _)| (range.start, range.end));
            edits.is_sorted_by(|a, b| a.0.end <= b.0.start).then_some(())?;
        }
        Some(patch)
    }

    fn number(&mut self, new: &Number, patch: &mut Patch) -> Option<()> {
        let span = new.span();
        if !is_in_ron(self.scene, span) {
            patch.is_whole = false;
            return Some(());
        }
        let file = self.ron(span)?;
        let edits = file.number(new)?;
        let (name, entry) = file.entry(span)?;
        let inside = |(range, text): &Replacement| (range.start - entry.start..range.end - entry.start, text.clone());
        let text = self.scene.sources.text(Span::new(span.file, entry.clone()))?;
        patch.entries.insert(span, (name.to_owned(), replaced(text, &edits.iter().map(inside).collect::<Vec<_>>())));
        patch.add(span, edits);
        Some(())
    }

    fn missing_entry(&mut self, node: NodeId, unset: Unset, value: f64, patch: &mut Patch) -> Option<()> {
        let span = self.scene.entry(node).node.span;
        let name = match unset {
            Unset::Joint(joint) => self.scene.models.joint(joint)?.name.clone(),
            Unset::Param(_, default) => self.ron(default)?.entry(default)?.0.to_owned(),
        };
        let entry = format!("{}: {}", quoted(&name), Shortest(value));
        patch.add(span, self.ron(span)?.add_to_with(span, &entry)?);
        patch.entries.insert(span, (name, entry));
        Some(())
    }

    fn list_edit(&mut self, edit: &ListEdit) -> Option<Vec<Replacement>> {
        let scene = self.scene;
        let list = edit.list(scene);
        let splice = edit.edit.splice(list.len());
        let mut items = Vec::new();
        for piece in &splice.pieces {
            match (piece, &edit.edit) {
                (Piece::Kept(range), _) => items.extend(range.clone().map(ListItem::Kept)),
                (Piece::New(op), Edit::Replace(..)) => items.push(ListItem::Changed(op)),
                // An op that comes from another node keeps its spelling.
                (Piece::New(op), Edit::Insert(..)) if is_in_ron(scene, op.span) => {
                    items.push(ListItem::New(scene.sources.text(op.span)?.to_owned()));
                }
                (Piece::New(op), _) => items.push(ListItem::New(op.to_string())),
            }
        }
        let node = scene.entry(edit.node).node.span;
        self.ron(node)?.splice(node, list, splice.range, &items)
    }

    fn parent(&mut self, Rehanging { node, parent, by_field }: Rehanging, patch: &mut Patch) -> Option<()> {
        let scene = self.scene;
        let written = &scene.entry(node).node;
        let span = written.span;
        let new = parent.map(|parent| &scene.entry(parent).node);
        let name = quoted(&parent.map_or("/".to_owned(), |parent| shortest_name(scene, parent)));
        match (&written.element, &written.parents) {
            (Some(element), _) => {
                patch.add_xml(node, XmlPatch::of_parent(&scene.sources, element, new?.element.as_ref()?)?)
            }
            _ if !scene.is_as_loaded() || !is_in_ron(scene, span) => patch.is_whole = false,
            (_, Some(parents)) => patch.add(span, vec![(parents.entries[0].1.span.range(), name)]),
            _ if !by_field => patch.add(span, self.ron(span)?.move_node(span, new.map(|new| new.span))?),
            _ if parent.is_none() => patch.add(span, self.ron(span)?.set_field(span, "inherit", "false".into())?),
            _ => patch.add(span, self.ron(span)?.set_field(span, "parent", name)?),
        }
        Some(())
    }
}

impl Patch {
    fn add(&mut self, place: Span, edits: Vec<Replacement>) {
        self.files.entry(place.file).or_default().extend(edits);
    }

    fn add_xml(&mut self, node: NodeId, xml: XmlPatch) {
        xml.edits.iter().for_each(|(span, text)| self.add(*span, vec![(span.range(), text.clone())]));
        self.is_whole &= !xml.is_generated;
        self.xml.insert(node, xml);
    }
}

/// A node's own name if that finds it, or else its path.
pub(super) fn shortest_name(scene: &Scene, node: NodeId) -> String {
    let name = scene.entry(node).name();
    if scene.find(&name).is_ok_and(|found| found == node) { name.into_owned() } else { scene.path(node) }
}
