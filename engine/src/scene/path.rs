//! Names, paths, and finding a node by them.

use std::borrow::Cow;

use super::{Entry, NodeId, NodeName, Scene};
use crate::animation::Shortest;
use crate::source::{Error, Problem, Span, did_you_mean, listed};

/// Splits `wheel_3` into the name and index that `repeat` would have made it from.
pub(crate) fn split_copy(name: &str) -> Option<(&str, u32)> {
    let (stem, digits) = name.rsplit_once('_')?;
    let is_plain = digits == "0" || digits.starts_with(|first| ('1'..='9').contains(&first));
    Some((stem, digits.parse().ok().filter(|_| is_plain)?))
}

impl Entry {
    pub fn name(&self) -> Cow<'_, str> {
        match self.copy {
            Some(copy) => format!("{}_{copy}", self.node.name).into(),
            None => Cow::Borrowed(&self.node.name),
        }
    }

    fn is_named(&self, name: &str, as_copy: Option<(&str, u32)>) -> bool {
        match self.copy {
            Some(copy) => as_copy == Some((&self.node.name, copy)),
            None => *self.node.name == *name,
        }
    }
}

impl Scene {
    /// Finds a node by its path, or by a trailing part of it that only one node has.
    ///
    /// # Errors
    /// If no node has that path, or several do; the message suggests what was meant.
    pub fn find(&self, path: &str) -> Result<NodeId, Error> {
        Ok(self.resolve(&NodeName { text: path.to_owned(), span: Span::NOWHERE })?)
    }

    pub(crate) fn resolve(&self, name: &NodeName) -> Result<NodeId, Problem> {
        let text = name.text.as_str();
        let parts: Vec<_> = text.trim_start_matches('/').split('/').map(|part| (part, split_copy(part))).collect();
        let is_named =
            |id: NodeId, &(name, as_copy): &(&str, Option<(&str, u32)>)| self.entry(id).is_named(name, as_copy);
        let whole =
            parts.iter().try_fold(None, |parent, part| self.children(parent).find(|&id| is_named(id, part)).map(Some));
        if let Some(Some(found)) = whole {
            return Ok(found);
        }
        let ends_so = |&id: &NodeId| {
            let mut ancestry = self.ancestry(id);
            parts.iter().rev().all(|part| ancestry.next().is_some_and(|id| is_named(id, part)))
        };
        let mut matches = self.nodes.ids().filter(ends_so);
        match (matches.next(), matches.next()) {
            (Some(only), None) => Ok(only),
            (Some(first), Some(second)) => {
                let paths = [first, second].into_iter().chain(matches).map(|id| self.short_path(id));
                Err(Problem::error(name.span, format!("more than one node's path ends in `{text}`"))
                    .hint(format!("give more of the path: {}", listed(paths))))
            }
            (None, _) => {
                let tails: Vec<String> = self.nodes.ids().take(10_000).map(|id| self.tail(id, parts.len())).collect();
                let hint = did_you_mean(text, tails.iter().map(String::as_str));
                Err(Problem::error(name.span, format!("no node is named `{text}`")).maybe_hint(hint))
            }
        }
    }

    pub(crate) fn path(&self, node: NodeId) -> String {
        self.tail(node, usize::MAX)
    }

    /// The path for a message, cut short if it is very deep.
    pub(crate) fn short_path(&self, node: NodeId) -> String {
        const SHOWN: usize = 16;
        let cut = if self.ancestry(node).nth(SHOWN).is_some() { ".../" } else { "" };
        cut.to_owned() + &self.tail(node, SHOWN)
    }

    fn tail(&self, node: NodeId, length: usize) -> String {
        let mut names: Vec<_> = self.ancestry(node).take(length).map(|id| self.entry(id).name()).collect();
        names.reverse();
        names.join("/")
    }

    /// Every node in depth-first order with its path, each built from the one before.
    pub(crate) fn paths(&self) -> impl Iterator<Item = (NodeId, String)> {
        let mut path = String::new();
        let mut ends = Vec::new();
        self.walk(None).map(move |(id, depth)| {
            ends.truncate(depth);
            path.truncate(ends.last().copied().unwrap_or(0));
            path.extend([if depth == 0 { "" } else { "/" }, &self.entry(id).name()]);
            ends.push(path.len());
            (id, path.clone())
        })
    }

    /// Names the node, and the time if it matters, in a problem met while evaluating that node.
    pub(crate) fn in_node(&self, mut problem: Problem, node: NodeId, time: Option<f64>) -> Problem {
        if problem.span == Span::NOWHERE {
            problem.span = self.entry(node).node.span;
        }
        let when = time.map(|time| format!(" at t = {}", Shortest(time))).unwrap_or_default();
        problem.context(format_args!("(in node `{}`{when})", self.short_path(node)))
    }

    pub(crate) fn no_inverse(&self, node: NodeId, time: f64) -> Error {
        let message =
            format!("the world matrix of `{}` has no inverse at t = {}", self.short_path(node), Shortest(time));
        let hint = "a scale of zero, on it or above it, flattens its frame";
        self.sources.error(Problem::error(self.entry(node).node.span, message).hint(hint))
    }
}
