//! Which definition each name in the text stands for.

use std::collections::HashMap;
use std::path::Path;

use super::super::marks::{Mark, Role, SymbolKind};
use super::{Analysis, Place, Position};
use crate::animation::{is_name_letter, is_reserved};
use crate::scene::split_copy;
use crate::source::Span;

/// Where a name is given.
#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    /// What it names.
    pub kind: SymbolKind,
    /// Of the name itself.
    pub place: Place,
    /// False for a node of a model, and for the `i` that a `repeat` implies.
    pub can_be_renamed: bool,
}

/// A name in the text.
#[derive(Clone, Debug)]
pub struct Occurrence {
    /// Where it stands.
    pub place: Place,
    /// What it stands for.
    pub definition: Definition,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Link {
    pub span: Span,
    pub target: Span,
    pub kind: SymbolKind,
}

/// The names in an expression, each with its offset and whether it is called.
pub(super) fn names_in(expression: &str) -> Vec<(usize, &str, bool)> {
    let mut names = Vec::new();
    let mut at = 0;
    while let Some(start) = expression[at..].find(is_name_letter).map(|gap| at + gap) {
        at = expression[start..]
            .find(|letter| !is_name_letter(letter))
            .map_or(expression.len(), |length| start + length);
        if !expression[start..].starts_with(|first: char| first.is_ascii_digit()) {
            names.push((start, &expression[start..at], expression[at..].trim_start().starts_with('(')));
        }
    }
    names
}

/// The definitions of one reading, by name.
struct Index<'a> {
    analysis: &'a Analysis,
    /// Each with its body.
    globals: HashMap<&'a str, Vec<(SymbolKind, Span, Span)>>,
    /// Each with its scope.
    locals: HashMap<&'a str, Vec<(Span, Span)>>,
    /// The names of nodes as they are written.
    nodes: HashMap<&'a str, Vec<Span>>,
}

impl<'a> Index<'a> {
    fn new(analysis: &'a Analysis) -> Self {
        let mut index = Self { analysis, globals: HashMap::new(), locals: HashMap::new(), nodes: HashMap::new() };
        for mark in &analysis.marks {
            match &mark.role {
                Role::Definition { kind, body } => {
                    let span = analysis.defined_name(mark.span, *kind);
                    index.globals.entry(analysis.text(span)).or_default().push((*kind, span, *body));
                }
                Role::Local { name, scope } => index.locals.entry(name).or_default().push((mark.span, *scope)),
                Role::Node { name: Some(name), .. } => index.nodes.entry(analysis.text(*name)).or_default().push(*name),
                _ => {}
            }
        }
        index
    }

    fn global(&self, span: Span, kinds: &[SymbolKind]) -> Option<Link> {
        let known = self.globals.get(self.analysis.text(span))?;
        let &(kind, target, _) = kinds.iter().find_map(|kind| known.iter().find(|known| known.0 == *kind))?;
        Some(Link { span, target, kind })
    }

    /// The innermost of that name whose scope `holds`.
    fn local(&self, span: Span, holds: impl Fn(Span, Span) -> bool) -> Option<Link> {
        let candidates =
            self.locals.get(self.analysis.text(span))?.iter().filter(|(target, scope)| holds(*target, *scope));
        let &(target, _) = candidates.min_by_key(|(_, scope)| scope.range().len())?;
        Some(Link { span, target, kind: SymbolKind::Param })
    }

    fn links(&self, mark: &Mark) -> Vec<Link> {
        let span = mark.span;
        let own = |span, kind| Some(Link { span, target: span, kind });
        Vec::from_iter(match &mark.role {
            Role::Definition { kind, .. } => own(self.analysis.defined_name(span, *kind), *kind),
            Role::Local { name, .. } if self.analysis.text(span) == name => own(span, SymbolKind::Param),
            Role::Node { name: Some(name), .. } => own(*name, SymbolKind::Node),
            Role::Reference(kind) => self.global(span, &[*kind]),
            Role::Input => self.global(span, &[SymbolKind::Param]),
            Role::ParamOf(prototype) => {
                let body = self
                    .globals
                    .get(&**prototype)
                    .and_then(|known| known.iter().find(|known| known.0 == SymbolKind::Prototype));
                body.and_then(|&(.., body)| self.local(span, |_, scope| scope == body))
            }
            Role::Expression { locals, .. } => return self.in_expression(span, locals),
            Role::NodeName => return self.in_path(span),
            _ => None,
        })
    }

    fn in_expression(&self, whole: Span, locals: &[String]) -> Vec<Link> {
        let link = |(start, name, is_called): (usize, &str, bool)| {
            let span = whole.part(start..start + name.len());
            match (is_called, locals.iter().any(|local| local == name)) {
                (true, _) => self.global(span, &[SymbolKind::Function, SymbolKind::Track]),
                // The count of a `repeat` is outside the scope of its own index.
                (_, true) => self.local(span, |target, scope| scope.contains(span) && !target.contains(span)),
                _ => self.global(span, &[SymbolKind::Param, SymbolKind::Track]),
            }
        };
        names_in(self.analysis.text(whole)).into_iter().filter_map(link).collect()
    }

    /// Each part of a path stands for a node. Of namesakes, the scene says which, or failing that the nearest in the text.
    fn in_path(&self, whole: Span) -> Vec<Link> {
        let path = self.analysis.text(whole);
        let anchors = self.anchors(whole);
        let mut end = path.len();
        let mut links = Vec::new();
        for (height, part) in path.rsplit('/').enumerate() {
            let start = end - part.len();
            end = start.saturating_sub(1);
            let stem =
                split_copy(part).map(|(stem, _)| stem).filter(|_| !self.nodes.contains_key(part)).unwrap_or(part);
            let anchor = anchors.get(height).copied();
            let written = self
                .nodes
                .get(stem)
                .into_iter()
                .flatten()
                .filter(|name| anchor.is_none_or(|anchor| anchor.contains(**name)));
            let target = written.min_by_key(|name| distance(**name, whole)).copied();
            let length = if target.is_some() { stem.len() } else { part.len() };
            let link = |target| Link { span: whole.part(start..start + length), target, kind: SymbolKind::Node };
            links.extend(target.or(anchor).filter(|_| !part.is_empty()).map(link));
        }
        links
    }

    /// Where the node that a path names is written, and then those above it.
    fn anchors(&self, whole: Span) -> Vec<Span> {
        let Some(scene) = &self.analysis.scene else { return Vec::new() };
        let path = self.analysis.text(whole);
        let from = self.analysis.node_around(whole).map(|(node, _)| node);
        let name = crate::scene::NodeName { text: path.to_owned(), span: whole };
        let find = |compiled: &crate::scene::CompiledScene| {
            crate::scene::NameIndex::new(scene, &compiled.tree).find(&name, from).ok()
        };
        let node = if from.is_some() {
            scene.compiled().ok().and_then(|compiled| find(compiled))
        } else {
            scene.resolve(&name).ok()
        };
        let above = node.into_iter().flat_map(|node| scene.ancestry(node)).take(path.split('/').count());
        above.map(|node| scene.entry(node).node.span).collect()
    }
}

fn distance(a: Span, b: Span) -> (bool, u32) {
    (a.file != b.file, a.start.abs_diff(b.start))
}

impl Analysis {
    /// The key of a function has its arguments too.
    pub(super) fn defined_name(&self, key: Span, kind: SymbolKind) -> Span {
        let name = names_in(self.text(key)).first().copied().filter(|_| kind == SymbolKind::Function);
        name.map_or(key, |(start, name, _)| key.part(start..start + name.len()))
    }

    /// A value that was read twice counts as it was read last.
    fn links(&self, is_wanted: impl Fn(&Mark) -> bool) -> Vec<Link> {
        let index = Index::new(self);
        let mut seen = std::collections::HashSet::new();
        let marks = self.marks.iter().rev().filter(|mark| is_wanted(mark));
        let marks = marks.filter(|mark| !matches!(mark.role, Role::Expression { .. }) || seen.insert(mark.span));
        marks.flat_map(|mark| index.links(mark)).collect()
    }

    /// For each use of a param, a track or a function in the order of the text, the first use of the same definition.
    pub(super) fn bindings(&self) -> Vec<usize> {
        let mut links = self.links(|mark| matches!(mark.role, Role::Expression { .. } | Role::Definition { .. }));
        links.sort_by_key(|link| (link.span.file, link.span.start));
        let mut firsts = HashMap::new();
        links.iter().enumerate().map(|(index, link)| *firsts.entry(link.target).or_insert(index)).collect()
    }

    pub(super) fn link_at(&self, point: Span) -> Option<Link> {
        let links = self.links(|mark| mark.span.contains(point));
        links.into_iter().filter(|link| link.span.contains(point)).min_by_key(|link| link.span.range().len())
    }

    fn occurrence(&self, link: Link) -> Option<Occurrence> {
        let can_be_renamed = self.text(link.span) == self.text(link.target);
        let definition = Definition { kind: link.kind, place: self.place(link.target)?, can_be_renamed };
        Some(Occurrence { place: self.place(link.span)?, definition })
    }

    /// The name at a position, if it is one that something defines.
    pub fn occurrence_at(&self, file: &Path, position: Position) -> Option<Occurrence> {
        self.occurrence(self.link_at(self.point(file, position)?)?)
    }

    /// Wherever a definition is named, itself included.
    pub fn references(&self, definition: &Definition) -> Vec<Place> {
        let Some(start) = self.point(&definition.place.file, definition.place.range[0]) else { return Vec::new() };
        let is_it = |link: &Link| {
            (link.target.file, link.target.start, link.kind) == (start.file, start.start, definition.kind)
        };
        let links = self.links(|mark| !matches!(mark.role, Role::NodeName) || definition.kind == SymbolKind::Node);
        links.into_iter().filter(is_it).filter_map(|link| self.place(link.span)).collect()
    }
}

/// Says why something cannot have a name.
///
/// # Errors
/// With the reason.
pub fn check_new_name(kind: SymbolKind, name: &str) -> Result<(), String> {
    let is_in_expressions = matches!(kind, SymbolKind::Param | SymbolKind::Track | SymbolKind::Function);
    let why = match name {
        "" => "a name cannot be empty",
        _ if name.contains(['"', '\\']) || name.contains(char::is_control) => {
            "a name cannot hold a quote or a backslash"
        }
        _ if kind == SymbolKind::Node && name.contains('/') => "a node's name cannot hold `/`",
        _ if is_in_expressions && is_reserved(name) => "that is a built-in name",
        _ if is_in_expressions && names_in(name) != [(0, name, false)] => {
            "an expression can use only letters, digits and `_`"
        }
        _ => return Ok(()),
    };
    Err(why.to_owned())
}
