//! Finding the node that one node names: in the nearest enclosing subtree that has it.

use std::borrow::Cow;
use std::collections::HashMap;

use super::{NodeId, NodeName, Scene, TreeOrder};
use crate::source::{Problem, listed};

/// Makes each look-up cost a few binary searches, however many uses of a prototype have that name.
pub(crate) struct NameIndex<'a> {
    scene: &'a Scene,
    tree: &'a TreeOrder,
    by_name: HashMap<Cow<'a, str>, Vec<u32>>,
    /// For each text that has been looked up, the ranks of the nodes whose paths end so.
    by_tail: HashMap<String, Vec<u32>>,
    from_top: HashMap<String, NodeId>,
}

impl<'a> NameIndex<'a> {
    pub fn new(scene: &'a Scene, tree: &'a TreeOrder) -> Self {
        let mut by_name = HashMap::<_, Vec<u32>>::new();
        for (rank, &node) in (0..).zip(&tree.nodes) {
            by_name.entry(scene.entry(node).name()).or_default().push(rank);
        }
        Self { scene, tree, by_name, by_tail: HashMap::new(), from_top: HashMap::new() }
    }

    /// A path that starts with `/` is taken from the top, and so is any that no node gives.
    pub fn find(&mut self, name: &NodeName, from: Option<NodeId>) -> Result<NodeId, Problem> {
        let Self { scene, tree, by_name, by_tail, .. } = self;
        if name.text.starts_with('/') {
            return match self.from_top.get(&name.text) {
                Some(&known) => Ok(known),
                None => scene.resolve(name).inspect(|&found| _ = self.from_top.insert(name.text.clone(), found)),
            };
        }
        let ends_so = |&rank: &u32| {
            let mut ancestry = scene.ancestry(tree.nodes[rank as usize]);
            name.text.rsplit('/').all(|part| ancestry.next().is_some_and(|id| scene.entry(id).name() == part))
        };
        if !by_tail.contains_key(&name.text) {
            let namesakes = name.text.rsplit('/').next().and_then(|last| by_name.get(last));
            by_tail.insert(name.text.clone(), namesakes.into_iter().flatten().copied().filter(ends_so).collect());
        }
        let ranks = &by_tail[&name.text];
        if let [only] = ranks[..] {
            return Ok(tree.nodes[only as usize]);
        }
        for above in from.into_iter().flat_map(|from| scene.ancestry(from)) {
            let subtree = tree.subtree(above);
            let [first, end] = [subtree.start, subtree.end].map(|bound| ranks.partition_point(|&rank| rank < bound));
            let found = ranks[first..end].iter().map(|&rank| tree.nodes[rank as usize]);
            // Of several, the one whose path from here is exactly the name wins, as a whole path does from the top.
            let is_exact = |&node: &NodeId| scene.ancestry(node).nth(name.text.split('/').count()) == Some(above);
            match found.len() {
                0 => continue,
                1 => return Ok(tree.nodes[ranks[first] as usize]),
                _ => {
                    return found.clone().find(is_exact).ok_or_else(|| {
                        Problem::error(name.span, format!("more than one node's path ends in `{}`", name.text))
                            .hint(format!("give more of the path: {}", listed(found.map(|id| scene.short_path(id)))))
                    });
                }
            }
        }
        scene.resolve(name)
    }
}
