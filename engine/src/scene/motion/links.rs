//! Finds the nodes that `parent`, `At` and `Aim` name, and an order in which each is posed before it is needed.

use fixedbitset::FixedBitSet;

use super::super::{NameIndex, NodeId, NodeName, Scene, TreeOrder};
use crate::animation::{LinkOp, Schedule};
use crate::dependency_order::dependency_order;
use crate::limits::MAX_LINK_DEPTH;
use crate::source::{Problem, Problems, Span};

/// Each failed look-up searches the whole scene for a hint.
const MAX_UNKNOWN_NAMES: usize = 100;

/// A frame that a node starts from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parent {
    /// `None` is the world.
    pub rank: Option<u32>,
    /// Its index among the scene's handovers, unless it is the node's first parent.
    pub handover: Option<usize>,
}

/// What one node names.
#[derive(Debug)]
pub(crate) struct Link {
    pub parents: Option<Schedule<Parent>>,
    targets: Vec<(NodeName, u32)>,
}

/// A change of parent.
#[derive(Clone, Copy, Debug)]
pub(super) struct Handover {
    pub time: f64,
    pub rank: u32,
    /// The new parent's place in the node's list.
    pub entry: usize,
}

/// All is by rank. A scene that has no links takes no memory here.
#[derive(Debug, Default)]
pub(crate) struct Links {
    links: Vec<Option<Box<Link>>>,
    /// The linked nodes and all that inherit from them.
    is_dependent: FixedBitSet,
    /// Those, each after all that it needs.
    pub dependents: Vec<u32>,
    /// In order of time.
    pub(super) handovers: Vec<Handover>,
}

impl Link {
    pub fn target(&self, op: &LinkOp) -> u32 {
        self.targets.iter().find(|(name, _)| *name == op.target).expect("every op's target was looked up").1
    }

    fn new(scene: &Scene, tree: &TreeOrder, node: NodeId, names: &mut NameIndex) -> Result<Self, Problem> {
        let entry = scene.entry(node);
        let mut find = |name: &NodeName| names.find(name, Some(node)).map(|found| tree.rank(found));
        let targets =
            entry.node.ops.iter().filter_map(|op| op.link()).map(|op| Ok((op.target.clone(), find(&op.target)?)));
        let targets = targets.collect::<Result<_, Problem>>()?;
        let parent =
            |name: &NodeName| Ok(Parent { rank: (name.text != "/").then(|| find(name)).transpose()?, handover: None });
        let context = scene.bindings.at_load(entry.scope);
        let parents = entry
            .node
            .parents
            .as_ref()
            .map(|parents| Schedule::fixed(&parents.entries, &context, parents.span, parent));
        Ok(Self { parents: parents.transpose()?, targets })
    }
}

impl Links {
    /// If any name is at fault, there are none.
    pub fn new(scene: &Scene, tree: &TreeOrder, problems: &mut Problems) -> Self {
        let is_linked = |(_, node): &(usize, &NodeId)| scene.entry(**node).node.is_linked();
        let mut linked = tree.nodes.iter().enumerate().filter(is_linked).peekable();
        if linked.peek().is_none() {
            return Self::default();
        }
        let mut links = Self::default();
        links.links.resize_with(tree.nodes.len(), || None);
        let mut names = NameIndex::new(scene, tree);
        let mut failures = 0;
        for (rank, &node) in linked {
            let link = Link::new(scene, tree, node, &mut names).map_err(|problem| scene.in_node(problem, node, None));
            links.links[rank] = problems.keep(link).map(Box::new);
            failures += usize::from(links.links[rank].is_none());
            if failures == MAX_UNKNOWN_NAMES {
                break;
            }
        }
        if failures > 0 || problems.keep(links.order(scene, tree)).is_none() {
            return Self::default();
        }
        links.number_handovers();
        links
    }

    #[inline]
    pub fn get(&self, rank: u32) -> Option<&Link> {
        self.links.get(rank as usize)?.as_deref()
    }

    #[inline]
    pub fn is_dependent(&self, rank: u32) -> bool {
        self.is_dependent.contains(rank as usize)
    }

    pub fn has_handovers(&self) -> bool {
        !self.handovers.is_empty()
    }

    /// The node above it in the tree, if that is where a node's ops start from.
    pub fn inherited(scene: &Scene, tree: &TreeOrder, rank: u32) -> Option<u32> {
        let entry = scene.entry(tree.nodes[rank as usize]);
        entry.parent.filter(|_| entry.node.inherit && entry.node.parents.is_none()).map(|parent| tree.rank(parent))
    }

    /// The nodes whose matrices a node's own follows from, at one time or another.
    pub fn needs(&self, scene: &Scene, tree: &TreeOrder, rank: u32) -> impl Iterator<Item = u32> {
        let link = self.get(rank);
        let parents = link.and_then(|link| link.parents.as_ref()).into_iter().flat_map(|parents| &parents.0);
        let targets = link.into_iter().flat_map(|link| &link.targets).map(|(_, target)| *target);
        Self::inherited(scene, tree, rank)
            .into_iter()
            .chain(parents.filter_map(|(_, parent)| parent.rank))
            .chain(targets)
    }

    fn order(&mut self, scene: &Scene, tree: &TreeOrder) -> Result<(), Problem> {
        let needs = |rank: usize| self.needs(scene, tree, rank as u32).map(|needed| needed as usize).collect();
        let order =
            dependency_order(tree.nodes.len(), needs).map_err(|cycle| self.loop_problem(scene, tree, &cycle))?;
        let mut depths = vec![0; tree.nodes.len()];
        self.is_dependent.grow(tree.nodes.len());
        for rank in order {
            let deepest = self.needs(scene, tree, rank as u32).map(|needed| depths[needed as usize]).max();
            depths[rank] = deepest.unwrap_or(0) + u32::from(self.links[rank].is_some());
            if depths[rank] > MAX_LINK_DEPTH {
                let problem =
                    Problem::error(Span::NOWHERE, "nodes depend on each other more than the limit of 10,000 deep");
                return Err(scene.in_node(problem, tree.nodes[rank], None));
            }
            if depths[rank] > 0 {
                self.is_dependent.insert(rank);
                self.dependents.push(rank as u32);
            }
        }
        Ok(())
    }

    /// `cycle` ends with the node that it begins with.
    fn loop_problem(&self, scene: &Scene, tree: &TreeOrder, cycle: &[usize]) -> Problem {
        const SHOWN: usize = 50;
        let naming = |pair: &[usize]| {
            let link = self.get(pair[0] as u32)?;
            let written = scene.entry(tree.nodes[pair[0]]).node.parents.iter().flat_map(|parents| &parents.entries);
            let parents = written.zip(link.parents.iter().flat_map(|parents| &parents.0));
            let parents = parents.filter_map(|((_, name), (_, parent))| Some((name, parent.rank?)));
            let mut names = parents.chain(link.targets.iter().map(|(name, rank)| (name, *rank)));
            names.find(|(_, rank)| *rank as usize == pair[1]).map(|(name, _)| name.span)
        };
        let mut paths: Vec<String> = cycle.iter().take(SHOWN).map(|&rank| scene.short_path(tree.nodes[rank])).collect();
        paths.extend((cycle.len() > SHOWN).then(|| "..".into()));
        let message = format!("there is a loop of nodes, each placed by the next: {}", paths.join(" -> "));
        Problem::error(cycle.windows(2).find_map(naming).unwrap_or_default(), message)
            .hint("to close a linkage, leave one link open, and join it with a `Reach` in `solve`")
    }

    fn number_handovers(&mut self) {
        for (rank, link) in (0..).zip(&self.links) {
            let parents = link.iter().flat_map(|link| &link.parents).flat_map(|parents| parents.0.iter().enumerate());
            self.handovers.extend(parents.skip(1).map(|(entry, &(time, _))| Handover { time, rank, entry }));
        }
        self.handovers.sort_by(|a, b| a.time.total_cmp(&b.time));
        for (index, handover) in self.handovers.iter().enumerate() {
            if let Some(Link { parents: Some(parents), .. }) = self.links[handover.rank as usize].as_deref_mut() {
                parents.0[handover.entry].1.handover = Some(index);
            }
        }
    }
}
