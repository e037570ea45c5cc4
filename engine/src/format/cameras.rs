//! Finds the cameras that a scene's `camera`, `views` and `cuts` name.

use super::document::Document;
use crate::animation::{Schedule, Scope};
use crate::scene::{NodeId, NodeName, Scene};
use crate::source::{Problem, Problems};

pub(super) fn choose(document: &Document, scene: &mut Scene, problems: &mut Problems) {
    scene.settings.camera = document.camera.as_ref().and_then(|name| problems.keep(find(scene, name)));
    scene.settings.views = document.views.iter().filter_map(|name| problems.keep(find(scene, name))).collect();
    if let Some((cuts, span)) = &document.cuts {
        cuts.iter().for_each(|(time, _)| scene.bindings.settle(time, Scope::default(), "the time of a cut"));
        let context = scene.bindings.at_load(Scope::default());
        scene.settings.cuts = problems.keep(Schedule::fixed(cuts, &context, *span, |name| find(scene, name)));
    } else if document.views.is_empty() {
        warn_of_switching(document, problems);
    }
}

/// `visible` looks like a way to change cameras, and is none.
fn warn_of_switching(document: &Document, problems: &mut Problems) {
    let cameras: Vec<_> =
        document.nodes.iter().map(|definition| &definition.node).filter(|node| node.camera.is_some()).collect();
    if let Some(node) = cameras.iter().find(|node| cameras.len() > 1 && node.visible.literal() != Some(1.0)) {
        let warning = Problem::warning(node.span, "`visible` has no effect on which camera is used");
        problems.add(
            warning.hint("to change cameras, write `cuts: [(0, \"a\"), (1, \"b\")]`; to choose one, `camera: \"a\"`"),
        );
    }
}

fn find(scene: &Scene, name: &NodeName) -> Result<NodeId, Problem> {
    let node = scene.resolve(name)?;
    let no_camera =
        || Problem::error(name.span, format!("`{}` has no camera", name.text)).hint("give it `camera: Perspective()`");
    scene.entry(node).node.camera.as_ref().map(|_| node).ok_or_else(no_camera)
}
