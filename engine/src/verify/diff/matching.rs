//! Pairs the nodes of two scenes: by path, then by a name that is unique, and then under those by name again.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use crate::scene::{NodeId, Scene};

/// For each node of `new` that has one, its counterpart in `old`.
pub(super) fn match_nodes(old: &Scene, new: &Scene) -> HashMap<NodeId, NodeId> {
    let children: HashMap<_, _> =
        old.walk(None).map(|(node, _)| ((old.entry(node).parent, old.entry(node).name()), node)).collect();
    let [old_names, new_names] = [old, new].map(unique_names);
    let mut pairs = HashMap::new();
    let mut taken = HashSet::new();
    for uses_names in [false, true] {
        for (node, _) in new.walk(None) {
            let entry = new.entry(node);
            let name = entry.name();
            let parent = entry.parent.map_or(Some(None), |parent| pairs.get(&parent).copied().map(Some));
            let under_parent = parent.and_then(|parent| children.get(&(parent, name.clone())).copied());
            let by_name = || new_names.get(&name).and(old_names.get(&name).copied()).filter(|_| uses_names);
            if let Some(found) =
                under_parent.or_else(by_name).filter(|&found| !pairs.contains_key(&node) && taken.insert(found))
            {
                pairs.insert(node, found);
            }
        }
    }
    pairs
}

/// A name such as `#2` says only where a node stands in its list, and so does not count.
fn unique_names(scene: &Scene) -> HashMap<Cow<'_, str>, NodeId> {
    let mut names = HashMap::new();
    for (node, _) in scene.walk(None) {
        names.entry(scene.entry(node).name()).and_modify(|only| *only = None).or_insert(Some(node));
    }
    names.into_iter().filter(|(name, _)| !name.contains('#')).filter_map(|(name, only)| Some((name, only?))).collect()
}
