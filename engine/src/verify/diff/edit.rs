//! The part of a node's ops that has changed, as each file has it.

use super::looks::Posed;
use crate::animation::{Op, Shortest, Tuple};
use crate::scene::Scene;

/// A longer element is shown as its ops.
const MAX_WRITTEN_BYTES: usize = 200;

/// What was, what is, and the line of that; unless the ops are the same and their expressions equal the same.
pub(super) fn changed_ops(old: Posed, new: Posed) -> Option<(String, String, Option<usize>)> {
    let [was, now] = [old, new].map(|(pose, node)| {
        let describe = |op: &'_ Op| {
            let values: Vec<Shortest> =
                op.values(&pose.context(node)).into_iter().map(|value| Shortest::to_digits(value, 9)).collect();
            match values[..] {
                [] => op.to_string(),
                [only] => format!("{op} = {only}"),
                _ => format!("{op} = {}", Tuple(&values)),
            }
        };
        pose.scene.entry(node).node.ops.iter().map(describe).collect::<Vec<_>>()
    });
    let before = was.iter().zip(&now).take_while(|(a, b)| a == b).count();
    let after = was[before..].iter().rev().zip(now[before..].iter().rev()).take_while(|(a, b)| a == b).count();
    let [was, now] = [&was, &now].map(|all| &all[before..all.len() - after]);
    if was.is_empty() && now.is_empty() {
        return None;
    }
    let [old_ops, new_ops] =
        [(old, was), (new, now)].map(|((pose, node), part)| &pose.scene.entry(node).node.ops[before..][..part.len()]);
    let node = &new.0.scene.entry(new.1).node;
    let line = new.0.scene.sources.line(new_ops.first().map_or(node.span, |op| op.span));
    let [was, now] = match [as_xml(old.0.scene, old_ops), as_xml(new.0.scene, new_ops)] {
        [Some(was), Some(now)] if was != now => [was, now],
        _ => [was, now].map(|ops| if ops.is_empty() { "nothing".into() } else { ops.join(", ") }),
    };
    Some((was, now, line))
}

/// The elements that some ops were read from, if they were all read from XML.
fn as_xml(scene: &Scene, ops: &[Op]) -> Option<String> {
    let element = |op: &Op| {
        let text = scene.sources.file(op.span)?.text.get(op.span.range())?;
        (text.starts_with('<') && text.len() <= MAX_WRITTEN_BYTES)
            .then(|| text.split_whitespace().collect::<Vec<_>>().join(" "))
    };
    let mut elements = ops.iter().map(element).collect::<Option<Vec<_>>>()?;
    elements.dedup();
    (!elements.is_empty()).then(|| elements.join(" "))
}
