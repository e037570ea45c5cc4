//! Checks that siblings have different names, which can only be known once they are expanded.

use crate::scene::{NodeId, Scene, split_copy};
use crate::source::{Problem, Problems};

pub(super) fn check_siblings(scene: &Scene, problems: &mut Problems) {
    let mut names: Vec<((&str, Option<u32>), NodeId)> = Vec::new();
    for parent in std::iter::once(None).chain(scene.walk(None).map(|(id, _)| Some(id))) {
        names.clear();
        names.extend(scene.children(parent).map(|id| {
            let name = &*scene.entry(id).node.name;
            let copy = scene.entry(id).copy;
            let as_written = || split_copy(name).map_or((name, None), |(stem, index)| (stem, Some(index)));
            (copy.map_or_else(as_written, |index| (name, Some(index))), id)
        }));
        names.sort_by_key(|name| name.0);
        for pair in names.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            let (first, second) = (scene.entry(pair[0].1), scene.entry(pair[1].1));
            let file = scene.sources.path(first.node.span).filter(|_| first.node.span.file != second.node.span.file);
            let file = file.map(|file| format!(" of {}", file.display())).unwrap_or_default();
            let hint = scene.sources.line(first.node.span).map(|line| format!("the other is on line {line}{file}"));
            let message = format!("two siblings are named `{}`", second.name());
            problems.add(Problem::error(second.node.span, message).maybe_hint(hint));
        }
    }
}
