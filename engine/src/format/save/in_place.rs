//! Brings the nodes of a scene's own text up to date with the edits made since it was loaded.

use super::super::Value;
use super::super::rewrite::{FieldChange, INDENT, Rewrite, block};
use super::{Writer, Written, quoted};
use crate::scene::{Field, MeshSource, NodeId};

impl Writer<'_> {
    /// Makes `list` give the children of `parent`, with `leading` written afresh before its own items.
    ///
    /// Children that come from a prototype or a model are otherwise left to it. If there is no list and one is needed,
    /// it is returned, for a field on a line that has this `indent`.
    pub(super) fn rewrite_list(
        &mut self,
        rewrite: &mut Rewrite,
        list: Option<Value>,
        parent: Option<NodeId>,
        leading: Vec<NodeId>,
        depth: usize,
        indent: usize,
    ) -> Written<Option<String>> {
        let scene = self.scene;
        let inside = list.map_or(indent + INDENT, |list| rewrite.indent_inside(list));
        let (loaded, arrived): (Vec<_>, Vec<_>) =
            scene.children(parent).partition(|&child| scene.origin.text.is_some() && scene.is_where_written(child));
        let span_of = |node: &NodeId| scene.entry(*node).node.span;
        let mut written = loaded
            .iter()
            .copied()
            .filter(|node| list.is_some_and(|list| list.span().contains(span_of(node))))
            .peekable();
        let mut departed = scene.edits.departed.get(&parent).cloned().unwrap_or_default();
        departed.sort_unstable();

        // A node with no name takes one from its slot in the list, so the slots are counted.
        let mut first = self.fresh_nodes(&leading, 0, depth, inside)?;
        let mut slot = first.len();
        for (old_slot, item) in list.into_iter().flat_map(Value::items).enumerate() {
            let span = item.span();
            let nodes: Vec<_> = std::iter::from_fn(|| written.next_if(|node| span.contains(span_of(node)))).collect();
            let has_lost =
                departed.get(departed.partition_point(|lost| *lost < span)).is_some_and(|lost| span.contains(*lost));
            let changed = nodes.iter().copied().find(|node| scene.edits.changed.contains_key(node));
            if has_lost && nodes.is_empty() {
                rewrite.remove(span.range());
            } else if (has_lost || changed.is_some()) && item.field("repeat").is_some() {
                let indent = rewrite.indent_at(span.start as usize);
                rewrite.replace(
                    span.range(),
                    self.fresh_nodes(&nodes, slot, depth, indent)?.join(&format!(",\n{:indent$}", "")),
                );
                slot += nodes.len();
            } else {
                let is_shifted = slot != old_slot && item.field("name").is_none();
                let mut changes = Vec::from_iter(is_shifted.then(|| ("name", Some(quoted(&format!("#{old_slot}"))))));
                if let Some(node) = changed {
                    changes.extend(self.field_changes(rewrite, item, node, depth)?);
                }
                if !changes.is_empty() {
                    rewrite.change_fields(item, changes);
                }
                slot += 1;
            }
        }
        let last = self.fresh_nodes(&arrived, slot, depth, inside)?;

        match list {
            Some(list) if list.items().next().is_some() => {
                rewrite.prepend(list, &first);
                rewrite.append(list, &last);
            }
            Some(list) => rewrite.append(list, &[first, last].concat()),
            None => {
                first.extend(last);
                return Ok((!first.is_empty()).then(|| block(['[', ']'], &first, indent)));
            }
        }
        Ok(None)
    }

    /// The changes to a node that is written once, as `item`. Its list of children is rewritten on the way.
    fn field_changes(
        &mut self,
        rewrite: &mut Rewrite,
        item: Value,
        id: NodeId,
        depth: usize,
    ) -> Written<Vec<FieldChange<'static>>> {
        let scene = self.scene;
        let edits = &scene.edits.changed[&id];
        let mut changes = Vec::new();
        let has = |field| edits.fields.contains(&field);
        if has(Field::Transform) {
            let ops = self.ops(id)?;
            changes.push(("transform", (!ops.is_empty()).then(|| format!("[{}]", ops.join(", ")))));
        }
        if has(Field::Mesh) || has(Field::Material) {
            // A mesh from a model may be written as a plainer one and a material, which then go together.
            let from_model =
                scene.entry(id).node.mesh.as_ref().is_some_and(|mesh| matches!(*mesh.source, MeshSource::Model { .. }));
            let (mesh, material) = self.mesh_and_material(id)?;
            changes.extend((has(Field::Mesh) || from_model).then_some(("mesh", mesh)));
            changes.extend((has(Field::Material) || from_model).then_some(("material", material)));
        }
        if has(Field::Visible) {
            changes.push(("visible", self.visible(id)));
        }

        let list = item.field("children");
        let is_instanced = |span| !list.is_some_and(|list| list.span().contains(span));
        let instanced: Vec<_> = scene
            .children(Some(id))
            .filter(|&child| scene.is_where_written(child) && is_instanced(scene.entry(child).node.span))
            .collect();
        let is_intact = if self.models.contains_key(&id) {
            self.intact_model(id).is_some()
        } else {
            let has_lost =
                scene.edits.departed.get(&Some(id)).is_some_and(|lost| lost.iter().copied().any(is_instanced));
            !has_lost && !instanced.iter().any(|child| scene.edits.changed.contains_key(child))
        };
        if !is_intact {
            changes.extend(["use", "model", "with", "clip", "clip_time", "args", "collision"].map(|key| (key, None)));
        } else if let Some(model) = self.intact_model(id).filter(|_| edits.joints) {
            changes.push(("with", self.joint_values(model)));
        }
        let indent = rewrite.indent_at(item.span().start as usize);
        let leading = if is_intact { Vec::new() } else { instanced };
        changes.extend(
            self.rewrite_list(rewrite, list, Some(id), leading, depth + 1, indent)?
                .map(|list| ("children", Some(list))),
        );
        Ok(changes)
    }
}
