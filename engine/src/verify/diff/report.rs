//! What differs between two scenes.

use std::fmt;

use super::super::{counted, shown};
use crate::animation::Shortest;
use crate::scene::NodeId;

/// How many nodes of each kind are displayed; the rest are counted.
const SHOWN: usize = 20;

/// The outcome of [`Scene::diff`](crate::Scene::diff). It displays as `kinetree diff` prints it.
///
/// Nodes are given by their paths in the new scene, unless they are gone, and in depth-first order.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Diff {
    /// The topmost of the nodes that only the new scene has.
    pub added: Vec<String>,
    /// The topmost of those that only the old one has.
    pub removed: Vec<String>,
    /// The old path and the new of each node that has another parent.
    pub reparented: Vec<(String, String)>,
    /// The nodes whose motion has changed, without those that were only carried along.
    pub moved: Vec<MovedNode>,
    /// The nodes whose meshes or skins differ, or are hidden at other times.
    pub meshes: Vec<String>,
    /// Those whose meshes are drawn with other materials.
    pub materials: Vec<String>,
    /// The joints whose limits differ.
    pub limits: Vec<String>,
    /// The nodes of the old scene that are gone, elsewhere or of another shape, for
    /// [`Renderer::render_with_ghost`](crate::Renderer::render_with_ghost).
    pub ghosts: Vec<NodeId>,
}

/// A node whose world matrix differs between two scenes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MovedNode {
    /// Its path.
    pub node: String,
    /// The furthest that its origin is from where it was.
    pub distance: f64,
    /// The most that it is turned.
    pub degrees: f64,
    /// When its matrix differs most.
    pub time: f64,
    /// The values that joints had to be given for it to differ at all.
    pub joints: Vec<(String, f64)>,
    /// How many nodes below it have moved too.
    pub below: usize,
    /// The ops that have changed, as they were and as they are; `None` if it has moved for another reason.
    pub edit: Option<(String, String)>,
    /// The line of that edit in the new file.
    pub line: Option<usize>,
}

impl Diff {
    /// Whether the two scenes are the same.
    pub fn is_empty(&self) -> bool {
        [&self.added, &self.removed, &self.meshes, &self.materials, &self.limits].iter().all(|nodes| nodes.is_empty())
            && self.reparented.is_empty()
            && self.moved.is_empty()
    }
}

impl fmt::Display for Diff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return f.write_str("no differences");
        }
        let named = |paths: &[String]| paths.iter().map(|path| format!("`{path}`")).collect::<Vec<_>>();
        let kinds = [
            ("added", named(&self.added)),
            ("removed", named(&self.removed)),
            ("parent", self.reparented.iter().map(|(was, now)| format!("`{was}` is now `{now}`")).collect()),
            ("moved", self.moved.iter().map(MovedNode::describe).collect()),
            ("mesh", named(&self.meshes)),
            ("material", named(&self.materials)),
            ("limits", named(&self.limits)),
        ];
        let mut lines = Vec::new();
        for (kind, items) in kinds {
            let rest = items.len().checked_sub(SHOWN + 1).map(|more| format!("and {} more", more + 1));
            lines.extend(items.into_iter().take(SHOWN).chain(rest).map(|item| format!("{kind:>8}: {item}")));
        }
        // Names from a scene must not be able to steer the terminal.
        f.write_str(&lines.join("\n").replace(|character: char| character.is_control() && character != '\n', " "))
    }
}

impl MovedNode {
    fn describe(&self) -> String {
        let [distance, degrees] = [self.distance, self.degrees].map(|value| Shortest::to_digits(value, 4));
        let how = match (self.distance > 0.0, self.degrees > 0.0) {
            (true, true) => format!("by up to {distance} and {degrees}°"),
            (true, false) => format!("by up to {distance}"),
            (false, true) => format!("by up to {degrees}°"),
            (false, false) => "in its scale or shear".into(),
        };
        let when = if self.joints.is_empty() {
            format!("at t = {}", shown(&[self.time], 1e-4))
        } else {
            "once the joints move".into()
        };
        let below =
            if self.below > 0 { format!(", with {} below it", counted(self.below, "node")) } else { String::new() };
        let line = self.line.map(|line| format!("  (line {line})")).unwrap_or_default();
        let edit = self.edit.as_ref().map(|(was, now)| format!("\n{:>14} {was}\n{:>14} {now}{line}", "was", "now"));
        format!("`{}` {how}, {when}{below}{}", self.node, edit.unwrap_or_default())
    }
}
