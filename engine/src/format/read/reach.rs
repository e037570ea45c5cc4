//! Reads a scene's `solve`.

use super::super::document::{LimitsDef, ReachDef};
use super::super::marks::Role;
use super::super::{Value, ValueKind};
use super::values::{choice, node_name, several, text, unknown};
use super::{Read, Reader};
use crate::source::Problem;

impl Reader<'_> {
    pub(super) fn reach(&mut self, value: Value) -> Read<ReachDef> {
        let fields = self.fields(value, "Reach", &["node", "target", "by", "matching", "limits"])?;
        let [node, target] = ["node", "target"].map(|key| self.required(&fields, key, |_, value| node_name(value)));
        let by = self.optional(&fields, "by", |reader, list| {
            if list.kind() == ValueKind::List && list.items().next().is_none() {
                return Err(Problem::error(list.span(), "`by` must name at least one param or joint"));
            }
            list.items().for_each(|name| name.mark(|| Role::Input));
            reader.list(list, |_, name| Ok((text(name)?.to_owned(), name.span())))
        });
        let mut limits = Vec::new();
        for entry in self.optional(&fields, "limits", Self::entries).unwrap_or_default() {
            entry.key.mark(|| Role::Input);
            let [low, high] = several(entry.value).map_err(|problem| problem.hint("write `\"elbow\": (0, 150)`"))?;
            limits.push(LimitsDef {
                input: (entry.name.to_owned(), entry.key.span()),
                range: [self.number(low)?, self.number(high)?],
            });
        }
        let mut reach =
            ReachDef { node: node?, target: target?, by, limits, axis: None, matches_pose: false, span: value.span() };
        match fields.get("matching") {
            Some(axis) if axis.name() == "Axis" => reach.axis = Some((self.arguments(axis)?, axis.span())),
            Some(word) if word.text().is_none() && !["Position", "Pose"].contains(&word.name()) => {
                return Err(unknown("way of matching", word, ["Position", "Axis", "Pose"]));
            }
            Some(word) => reach.matches_pose = choice(word, "way of matching", &[("Position", false), ("Pose", true)])?,
            None => {}
        }
        Ok(reach)
    }
}
