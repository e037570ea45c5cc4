//! Expands prototypes, repeats and models into the nodes of a scene.
//!
//! The document is walked twice: once only counting, so that a limit is met before any memory is
//! spent, and once building.

mod build;
mod count;
mod names;

use super::TOO_MANY_NODES;
use super::document::{Document, Instancing, NodeDef};
use crate::animation::{Bindings, Mark, Number, Scope, Shortest, Variable};
use crate::import::{LoadContext, Model};
use crate::limits::{MAX_DEPTH, MAX_NODES};
use crate::scene::{NodeId, Scene};
use crate::source::{Problem, Span};

/// Fills `scene` with the document's nodes. Mistakes that do not stop the work go to `loading`.
pub(super) fn expand(document: &Document, scene: &mut Scene, loading: &mut LoadContext) -> Result<(), Problem> {
    let start = scene.bindings.mark();
    let mut counter = count::Counter::new(document, &mut scene.bindings, loading);
    walk(document, &mut counter)?;
    let count = counter.nodes;
    scene.bindings.rewind(start);
    scene.reserve(count);
    let mut builder = build::Builder::new(document, scene, &mut loading.problems);
    walk(document, &mut builder)?;
    builder.bind_skins();
    names::check_siblings(scene, &mut loading.problems);
    Ok(())
}

/// Fills `scene` with a model that is opened as it is.
pub(super) fn expand_model(model: &Model, scene: &mut Scene, loading: &mut LoadContext) -> Result<(), Problem> {
    if model.depth > MAX_DEPTH {
        return Err(too_deep(&Document::default(), model.nodes[0].node.span, &[]));
    }
    within_node_limit(0, model.nodes.len(), Span::NOWHERE)?;
    let (scope, first_joint) = scene.bindings.add_joints(&model.joint_values(&[]), Scope::default())?;
    let user = User { node: None, sets_material: false };
    build::Builder::new(&Document::default(), scene, &mut loading.problems).model(user, model, first_joint, scope);
    Ok(())
}

/// The node that names a model.
#[derive(Clone, Copy)]
struct User {
    node: Option<NodeId>,
    sets_material: bool,
}

/// One copy of one node.
#[derive(Clone, Copy)]
struct Placement {
    /// Its index in the document.
    definition: usize,
    index: Option<u32>,
    scope: Scope,
    parent: Option<NodeId>,
}

trait Visitor {
    /// Whether the bindings of a node must outlast its visit.
    const KEEPS_SCOPES: bool;

    fn bindings(&mut self) -> &mut Bindings;

    fn node(&mut self, copy: Placement) -> Result<Option<NodeId>, Problem>;

    /// `scope` binds the joints.
    fn model(&mut self, user: User, model: &Model, first_joint: Variable, scope: Scope);
}

/// A list of nodes that is part-way through being expanded.
struct Level<'d> {
    rest: &'d [usize],
    /// The copies of the first of `rest` that are still to come, once its count is known.
    copies: Option<std::ops::Range<u32>>,
    scope: Scope,
    parent: Option<NodeId>,
    depth: usize,
    /// The prototype whose body this is.
    prototype: Option<usize>,
    mark: Mark,
}

fn walk<V: Visitor>(document: &Document, visitor: &mut V) -> Result<(), Problem> {
    let scope = Scope::default();
    let mark = visitor.bindings().mark();
    let mut levels =
        vec![Level { rest: &document.top, copies: None, scope, parent: None, depth: 1, prototype: None, mark }];
    let mut total = 0usize;
    while let Some(level) = levels.last_mut() {
        let Some(&definition) = level.rest.first() else {
            levels.pop();
            continue;
        };
        let node = &document.nodes[definition];
        let bindings = visitor.bindings();
        if !V::KEEPS_SCOPES {
            bindings.rewind(level.mark);
        }
        if level.copies.is_none() {
            let (count, span) = copy_count(node, bindings, level.scope)?;
            total = within_node_limit(total, count, span)?;
            level.copies = Some(0..count as u32);
        }
        let Some(index) = level.copies.as_mut().and_then(Iterator::next) else {
            level.rest = &level.rest[1..];
            level.copies = None;
            continue;
        };
        let index = node.repeat.as_ref().map(|_| index);
        let before = bindings.mark();
        let scope = match index {
            Some(index) => bindings.extend(level.scope, &f64::from(index).into(), level.scope)?,
            None => level.scope,
        };
        if node.when.as_ref().map(|when| settled(when, bindings, scope, "`when`")).transpose()? == Some(0.0) {
            bindings.rewind(before);
            continue;
        }

        let copy = Placement { definition, index, scope, parent: level.parent };
        let depth = level.depth;
        let below = if let Some(Instancing::Model(model, _)) = &node.instancing { model.depth } else { 0 };
        if depth + below > MAX_DEPTH {
            return Err(too_deep(document, node.node.span, &levels));
        }
        let parent = visitor.node(copy)?;
        let mut descend = |rest, scope, prototype, bindings: &Bindings| {
            levels.push(Level {
                rest,
                copies: None,
                scope,
                parent,
                depth: depth + 1,
                prototype,
                mark: bindings.mark(),
            });
        };
        if !node.children.is_empty() {
            descend(&node.children, scope, None, visitor.bindings());
        }
        match &node.instancing {
            Some(Instancing::Prototype(which, given)) => {
                let prototype = &document.prototypes[*which];
                let inner = bind(visitor.bindings(), given, prototype.params.iter().map(|param| &param.1), scope)?;
                descend(&prototype.nodes, inner, Some(*which), visitor.bindings());
            }
            Some(Instancing::Model(model, given)) => {
                total = within_node_limit(total, model.nodes.len(), node.node.span)?;
                let (inner, first_joint) = visitor.bindings().add_joints(&model.joint_values(given), scope)?;
                visitor.model(
                    User { node: parent, sets_material: node.node.material.is_some() },
                    model,
                    first_joint,
                    inner,
                );
            }
            None => {}
        }
    }
    Ok(())
}

/// A fresh scope. A value that is given is read in the user's scope, and a default in the new one.
fn bind<'n>(
    bindings: &mut Bindings,
    given: &[Option<Number>],
    defaults: impl Iterator<Item = &'n Number>,
    user: Scope,
) -> Result<Scope, Problem> {
    given.iter().zip(defaults).try_fold(Scope::default(), |inner, (given, default)| match given {
        Some(number) => bindings.extend(inner, number, user),
        None => bindings.extend_by_default(inner, default),
    })
}

/// The value of a number that decides which nodes there are.
fn settled(number: &Number, bindings: &mut Bindings, scope: Scope, what: &'static str) -> Result<f64, Problem> {
    bindings.settle(number, scope, what);
    number.fixed(&bindings.at_load(scope), what)
}

fn copy_count(node: &NodeDef, bindings: &mut Bindings, scope: Scope) -> Result<(usize, Span), Problem> {
    let Some((number, span)) = &node.repeat else { return Ok((1, node.node.span)) };
    let count = settled(number, bindings, scope, "`repeat`")?;
    // Arithmetic such as "0.3 / 0.1" misses a whole number by a rounding error.
    if count.round() < 0.0 || (count - count.round()).abs() > 1e-9 {
        return Err(Problem::error(
            *span,
            format!("`repeat` must be a whole number from 0 up, not {}", Shortest(count)),
        ));
    }
    Ok((count.round() as usize, *span))
}

fn within_node_limit(total: usize, more: usize, span: Span) -> Result<usize, Problem> {
    total.checked_add(more).filter(|&total| total <= MAX_NODES).ok_or_else(|| {
        Problem::error(span, TOO_MANY_NODES)
            .hint("nested repeats and recursive prototypes multiply, and copies dropped by `when` count too")
    })
}

fn too_deep(document: &Document, span: Span, levels: &[Level]) -> Problem {
    let innermost = levels.iter().rev().find_map(|level| level.prototype).map(|index| &document.prototypes[index].name);
    Problem::error(span, "the tree is over the limit of 100,000 nodes deep")
        .maybe_hint(innermost.map(|name| format!("does the `when` in the prototype `{name}` ever end its recursion?")))
}
