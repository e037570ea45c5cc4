//! Slips behind names and in them: in params, `with`s and tracks, and in which of those an op reads.

use std::collections::HashSet;

use super::super::super::CauseKind;
use super::super::super::edit::Edit;
use super::super::slip::Slip;
use super::super::write::Language;
use super::numbers::{COMMON_FACTORS, cost_of};
use super::ops::degrees_of;
use super::{Proposals, Role, Site, Unknown, cost};
use crate::animation::{Code, Form, NameTrail, Number, Op, Unset, parse_expression};
use crate::scene::NodeId;
use crate::source::Span;
use crate::transform::{Axis, Kind};

/// No more params and tracks are tried in the place of another.
const MAX_NAMES: usize = 16;

impl Proposals<'_> {
    /// Slips in all that the nodes' ops read. Gives the file's params and tracks that they do not.
    pub(super) fn values(&mut self, nodes: &[NodeId]) -> Vec<Number> {
        let scene = self.scene;
        let mut trail = NameTrail::default();
        let mut spans = HashSet::from([Span::NOWHERE]);
        for &node in nodes {
            let entry = scene.entry(node);
            let mut behind = Vec::new();
            let mut follow = |number| behind.extend(trail.behind(&scene.bindings, number, entry.scope));
            for op in entry.node.ops.iter() {
                op.for_each_number(&mut follow);
                op.for_each_key_number(&mut follow);
            }
            behind.retain(|number| spans.insert(number.span()));
            behind.iter().for_each(|number| self.value(node, number));
            let is_new = |first: &Number| behind.iter().any(|number| number.span() == first.span());
            for track in scene.bindings.typed_tracks.iter().filter(|track| is_new(&track.keys[0].1)) {
                self.track(node, &track.keys);
            }
            trail.unset.drain(..).for_each(|unset| self.missing_entry(node, unset));
        }
        let mut names: Vec<(&String, &Code)> = scene.bindings.names.iter().collect();
        names.retain(|(_, code)| !trail.has_met(&scene.bindings, **code));
        names.sort_by_key(|(name, _)| *name);
        names
            .iter()
            .filter_map(|(name, _)| parse_expression(name, Span::NOWHERE, &scene.bindings).ok())
            .take(MAX_NAMES)
            .collect()
    }

    fn value(&mut self, node: NodeId, number: &Number) {
        let slip = move |old: &Number, new: Number| Slip::Values { node, numbers: vec![[old.clone(), new]] };
        if let Some(new) = number.with_pi_as_degrees() {
            self.simple(cost::CONVENTION, slip(number, new));
        }
        for (literal, old) in number.literals().into_iter().enumerate() {
            let number = number.clone();
            let with_value = move |values: &[f64]| slip(&number, number.with_literal(literal, values[0]));
            self.simple(cost::SIGN, with_value(&[-old]));
            // The others are no rounder than solving would make them.
            if let Some(&degrees) = degrees_of(old).first().filter(|degrees| *degrees % 5.0 == 0.0) {
                self.simple(cost::CONVENTION, with_value(&[degrees]));
            }
            self.solved(cost_of(old), vec![Unknown { value: old, role: Role::Any }], with_value);
        }
    }

    /// All of a track's values in the wrong unit, or the wrong way round.
    fn track(&mut self, node: NodeId, keys: &[(Number, Number)]) {
        for convert in COMMON_FACTORS {
            let converted =
                |(_, old): &(Number, Number)| Some([old.clone(), old.with_literal(0, convert(old.as_f64()?))]);
            let mut numbers: Vec<_> = keys.iter().map(converted).collect::<Option<_>>().unwrap_or_default();
            numbers.retain(|[old, new]| old != new);
            if numbers.len() > 1 {
                self.simple(cost::SIGN, Slip::Values { node, numbers });
            }
        }
    }

    fn missing_entry(&mut self, reader: NodeId, unset: Unset) {
        let scene = self.scene;
        let holder = match unset {
            Unset::Joint(joint) => scene.models.use_of(joint).and_then(|model| model.holder),
            Unset::Param(scope, _) => {
                scene.ancestry(reader).find(|&above| !scene.bindings.is_inside(scene.entry(above).scope, scope))
            }
        };
        if let Some(node) = holder.filter(|&holder| Language::of(scene, holder) == Language::Ron) {
            let unknown = Unknown { value: scene.bindings.value_of(unset), role: Role::Any };
            self.solved(cost::MISSING_ENTRY, vec![unknown], move |values| Slip::Unset {
                node,
                unset,
                value: values[0],
            });
        }
    }

    /// Each of some names that nothing here reads: in place of another, or in a turn that is missing.
    pub(super) fn unread_names(&mut self, site: &Site, list: &[Op], names: &[Number]) {
        for name in names.iter().filter(|_| site.language == Language::Ron) {
            for (index, op) in list.iter().enumerate() {
                let Form::Plain(kind, numbers) = &op.form else { continue };
                let is_one_name = |number: &Number| {
                    matches!(number.code(), [Code::Global(_) | Code::Local(_)] | [Code::Time, Code::Track(_)])
                };
                for place in (0..numbers.len()).filter(|&place| is_one_name(&numbers[place])) {
                    let mut numbers = numbers.to_vec();
                    numbers[place] = name.clone();
                    let new = Op::plain(*kind, numbers).at(op.span);
                    self.simple(cost::WRONG_NAME, site.slip(Edit::Replace(index, CauseKind::Number, new)));
                }
            }
            for (place, axis) in (0..=list.len()).flat_map(|place| Axis::ALL.map(|axis| (place, axis))) {
                self.simple(
                    cost::MISSING_OP,
                    site.slip(Edit::Insert(place, Op::plain(Kind::Turn(axis), [name.clone()]))),
                );
            }
        }
    }
}
