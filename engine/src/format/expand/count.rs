//! The first walk, which builds nothing.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use super::super::document::Document;
use super::{Placement, User, Visitor};
use crate::animation::{Bindings, Scope, Variable};
use crate::import::{LoadContext, Model};
use crate::scene::NodeId;
use crate::source::Problem;

pub(super) struct Counter<'a> {
    document: &'a Document,
    bindings: &'a mut Bindings,
    loading: &'a mut LoadContext,
    /// For each node as written, whether its shape needs no further counting.
    is_counted: Vec<bool>,
    /// Hashes stand in for the shapes, of which there may be millions.
    shapes: HashSet<u64>,
    hasher: RandomState,
    pub nodes: usize,
}

impl<'a> Counter<'a> {
    pub fn new(document: &'a Document, bindings: &'a mut Bindings, loading: &'a mut LoadContext) -> Self {
        let is_counted = vec![false; document.nodes.len()];
        Self { document, bindings, loading, is_counted, shapes: HashSet::new(), hasher: RandomState::new(), nodes: 0 }
    }
}

impl Visitor for Counter<'_> {
    const KEEPS_SCOPES: bool = false;

    fn bindings(&mut self) -> &mut Bindings {
        self.bindings
    }

    fn node(&mut self, copy: Placement) -> Result<Option<NodeId>, Problem> {
        self.nodes += 1;
        let Some(definition) = self.document.nodes[copy.definition].shape.as_ref() else { return Ok(None) };
        if !std::mem::replace(&mut self.is_counted[copy.definition], !definition.is_local()) {
            // A shape that has a mistake is reported by the second walk, which can name its node.
            let shape = definition.evaluate(&self.bindings.at_load(copy.scope)).ok();
            if let Some(shape) = shape.filter(|shape| self.shapes.insert(self.hasher.hash_one(shape.key()))) {
                self.loading.reserve_triangles(shape.triangle_count(), definition.span)?;
            }
        }
        Ok(None)
    }

    fn model(&mut self, _: User, model: &Model, _: Variable, _: Scope) {
        self.nodes += model.nodes.len();
    }
}
