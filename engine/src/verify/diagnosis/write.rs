//! Slips as edits to the text in which they were typed.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::super::CauseKind;
use super::super::edit::{Edit, Piece};
use super::slip::{Changes, ListEdit, Slip};
use crate::animation::{Form, Op, OpKind};
use crate::format::{ListItem, RonPatch};
#[cfg(feature = "urdf")]
use crate::import::UrdfPatch;
use crate::scene::{NodeId, Scene};
use crate::source::{Replacement, Span, quoted};
use crate::transform::Kind;

/// What a node was written in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Language {
    Ron,
    Urdf,
    /// Code, or a file that no person types.
    Other,
}

impl Language {
    pub fn of(scene: &Scene, node: NodeId) -> Self {
        Self::at(scene, scene.entry(node).node.span)
    }

    fn at(scene: &Scene, span: Span) -> Self {
        let mut scene_files = scene.origin.text.iter().chain(&scene.origin.includes);
        if scene_files.any(|file| file.contains(span)) {
            Self::Ron
        } else if scene.sources.text(span).is_some_and(|text| text.starts_with("<link") || text.starts_with("<visual"))
        {
            Self::Urdf
        } else {
            Self::Other
        }
    }

    /// Whether a file in it could have had the slip. A URDF has an `<origin>` and then an axis or a scale.
    pub fn allows(self, scene: &Scene, edit: &ListEdit) -> bool {
        if self != Self::Urdf {
            return true;
        }
        let list = edit.list(scene);
        let is_of = |op: &Op, tag| scene.sources.text(op.span).is_some_and(|text| text.starts_with(tag));
        let of_origin = list.iter().take_while(|op| is_of(op, "<origin")).count();
        let has_joint = scene.entry(edit.node).parent.is_some_and(|parent| Self::of(scene, parent) == Self::Urdf);
        let is_rigid = |piece: &Piece| match piece {
            Piece::New(Op { form: Form::Plain(kind, numbers), .. }) => {
                (kind.is_rotation() || *kind == Kind::Translate)
                    && numbers.iter().all(|number| number.literal().is_some())
            }
            piece => matches!(piece, Piece::Kept(_)),
        };
        let splice = edit.edit.splice(list.len());
        match edit.edit {
            Edit::Replace(index, kind, _) if index >= of_origin => {
                matches!(kind, CauseKind::Invert | CauseKind::Axis)
                    || (kind == CauseKind::Number && is_of(&list[index], "<mesh"))
            }
            Edit::Replace(_, CauseKind::Radians, _) => false,
            // An `<origin>` has one place for its offset and each of its angles.
            Edit::Insert(place, ref op) if place <= of_origin => {
                let order = |op: &Op| {
                    [OpKind::Translate, OpKind::RotateZ, OpKind::RotateY, OpKind::RotateX]
                        .iter()
                        .position(|kind| *kind == op.kind())
                };
                let origin = list[..place].iter().chain([op]).chain(&list[place..of_origin]);
                has_joint && splice.pieces.iter().all(is_rigid) && origin.map(order).is_sorted_by(|a, b| a < b)
            }
            _ => has_joint && splice.range.end <= of_origin && splice.pieces.iter().all(is_rigid),
        }
    }
}

/// The text that undoes some slips.
#[derive(Default)]
pub(super) struct Patch {
    /// By the number of the file; in order, in the text that loading gives.
    pub files: BTreeMap<u32, Vec<Replacement>>,
    /// Whether every slip is in a text, so that these edits are all there is to do.
    pub is_whole: bool,
    /// The XML elements of each node, as they should read.
    pub elements: HashMap<NodeId, Vec<String>>,
    /// The edits that make them so.
    pub marks: HashMap<NodeId, Vec<Replacement>>,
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
        let mut patch = Patch { is_whole: changes.flipped.is_none(), ..Patch::default() };
        for list in &changes.lists {
            let span = scene.entry(list.node).node.span;
            match Language::at(scene, span) {
                Language::Ron if scene.is_as_loaded() => {
                    let edits = slips.iter().flat_map(Slip::list_edits);
                    for edit in edits.filter(|edit| Arc::ptr_eq(&scene.entry(edit.node).node.ops, list.old)) {
                        patch.add(span, self.list_edit(edit)?);
                    }
                }
                #[cfg(feature = "urdf")]
                Language::Urdf if scene.is_as_loaded() => {
                    let xml = UrdfPatch::ops(&scene.sources.file(span)?.text, span, list.old, &list.ops());
                    patch.add_xml(list.node, span, xml.filter(|xml| !xml.edits.is_empty())?);
                }
                _ => patch.is_whole = false,
            }
        }
        for number in &changes.numbers {
            let span = number.span();
            if Language::at(scene, span) != Language::Ron {
                patch.is_whole = false;
                continue;
            }
            let file = self.ron(span)?;
            let edits = file.number(number)?;
            let (name, entry) = file.entry(span)?;
            let inside =
                |(range, text): &Replacement| (range.start - entry.start..range.end - entry.start, text.clone());
            let text = &scene.sources.file(span)?.text[entry.clone()];
            let fixed = crate::source::replaced(text, &edits.iter().map(inside).collect::<Vec<_>>());
            patch.entries.insert(span, (name.to_owned(), fixed));
            patch.add(span, edits);
        }
        changes.parents.iter().try_for_each(|&(node, parent)| self.parent(node, parent, &mut patch))?;
        for edits in patch.files.values_mut() {
            edits.sort_by_key(|(range, _)| (range.start, range.end));
            edits.is_sorted_by(|a, b| a.0.end <= b.0.start).then_some(())?;
        }
        patch.is_whole &= scene.is_as_loaded();
        Some(patch)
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
                (Piece::New(op), Edit::Insert(..)) if Language::at(scene, op.span) == Language::Ron => {
                    items.push(ListItem::New(scene.sources.text(op.span)?.to_owned()));
                }
                (Piece::New(op), _) => items.push(ListItem::New(op.to_string())),
            }
        }
        let node = scene.entry(edit.node).node.span;
        self.ron(node)?.splice(node, list, splice.range, &items)
    }

    fn parent(&mut self, node: NodeId, parent: Option<NodeId>, patch: &mut Patch) -> Option<()> {
        let scene = self.scene;
        let written = &scene.entry(node).node;
        let span = written.span;
        let new = parent.map(|parent| scene.entry(parent).node.span);
        match (Language::at(scene, span), &written.parents) {
            _ if !scene.is_as_loaded() => patch.is_whole = false,
            (Language::Ron, Some(parents)) => {
                let name = parent.map_or("/".to_owned(), |parent| shortest_name(scene, parent));
                patch.add(span, vec![(parents.entries[0].1.span.range(), quoted(&name))]);
            }
            (Language::Ron, None) => patch.add(span, self.ron(span)?.move_node(span, new)?),
            #[cfg(feature = "urdf")]
            (Language::Urdf, _) => {
                patch.add_xml(node, span, UrdfPatch::parent(&scene.sources.file(span)?.text, span, new?)?)
            }
            _ => patch.is_whole = false,
        }
        Some(())
    }
}

impl Patch {
    fn add(&mut self, place: Span, edits: Vec<Replacement>) {
        self.files.entry(place.file).or_default().extend(edits);
    }

    #[cfg(feature = "urdf")]
    fn add_xml(&mut self, node: NodeId, place: Span, xml: UrdfPatch) {
        self.marks.entry(node).or_default().extend(xml.edits.clone());
        self.add(place, xml.edits);
        self.elements.entry(node).or_default().extend(xml.elements);
    }
}

/// A node's own name if that finds it, or else its path.
pub(super) fn shortest_name(scene: &Scene, node: NodeId) -> String {
    let name = scene.entry(node).name();
    if scene.find(&name).is_ok_and(|found| found == node) { name.into_owned() } else { scene.path(node) }
}
