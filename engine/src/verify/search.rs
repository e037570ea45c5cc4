//! Tries every single edit along some nodes' ancestry, at one time.
//!
//! With prefix and suffix products at hand, each edit costs a few multiplications however long the chain is.

use std::collections::HashMap;
use std::sync::Arc;

use glam::DAffine3;

use super::cause::{Change, Suspect};
use super::edit::{Edit, all_lists, list_at, replacements};
use crate::animation::{Context, Op};
use crate::scene::{NodeId, Pose};

/// How many pairs of ops are tried. In longer lists, only nearer pairs are.
const MAX_PAIRS: usize = 1_200_000;

/// Each suspect is then tried on a copy of the scene, so larger scenes keep fewer.
const MAX_SUSPECTS: usize = 200;
pub(super) const MAX_NODES_COPIED: usize = 4_000_000;

/// A row of matrices, with the products before and after every place.
struct Products {
    factors: Vec<DAffine3>,
    /// Of the first `k`.
    before: Vec<DAffine3>,
    /// Of all from `k` on.
    from: Vec<DAffine3>,
}

impl Products {
    fn new(factors: Vec<DAffine3>) -> Self {
        let mut before = vec![DAffine3::IDENTITY; factors.len() + 1];
        let mut from = vec![DAffine3::IDENTITY; factors.len() + 1];
        for (index, last) in (0..factors.len()).zip((0..factors.len()).rev()) {
            before[index + 1] = before[index] * factors[index];
            from[last] = factors[last] * from[last + 1];
        }
        Self { factors, before, from }
    }

    fn of_ops(ops: &[Op], context: &Context) -> Self {
        Self::new(ops.iter().map(|op| op.evaluate(context).unwrap_or(DAffine3::NAN)).collect())
    }

    fn with(&self, index: usize, replacement: DAffine3) -> DAffine3 {
        self.before[index] * replacement * self.from[index + 1]
    }

    /// The product after each edit of [`order_edits`], in that order.
    fn reordered(&self, first: usize, reach: usize) -> Vec<DAffine3> {
        let mut products = Vec::new();
        let mut between = DAffine3::IDENTITY;
        let before = self.before[first];
        let a = self.factors[first];
        for last in first + 1..self.factors.len().min(first + 1 + reach) {
            let b = self.factors[last];
            let after = self.from[last + 1];
            let b_first = before * b;
            let a_last = a * after;
            products.push(b_first * between * a_last);
            if last > first + 1 {
                products.extend([before * between * b * a_last, b_first * a * between * after]);
            }
            between *= b;
        }
        products
    }
}

/// The swaps and moves between the op at `first` and those after it.
pub(super) fn order_edits(first: usize, length: usize, reach: usize) -> impl Iterator<Item = Edit> {
    (first + 1..length.min(first + 1 + reach)).flat_map(move |last| {
        let edits =
            [Edit::Swap(first, last), Edit::Move { from: first, to: last }, Edit::Move { from: last, to: first }];
        edits.into_iter().take(if last > first + 1 { 3 } else { 1 })
    })
}

/// One appearance of a list of ops in one chain.
struct Use<'a> {
    chain: usize,
    context: Context<'a>,
    /// The product of the chain's links from the last use, or the top, to this one.
    lead_in: DAffine3,
    /// The product of the links below.
    lead_out: DAffine3,
}

/// A node's list of ops, with every place where it appears: a prototype's may do so many times.
struct Site<'a> {
    node: NodeId,
    ops: &'a Arc<[Op]>,
    uses: Vec<Use<'a>>,
    /// The chain and link of the last use.
    last: (usize, usize),
}

struct Search<'a> {
    /// The product of each chain as it is.
    products: Vec<DAffine3>,
    accepts: &'a dyn Fn(&[DAffine3]) -> bool,
    reach: usize,
    limit: usize,
    suspects: Vec<Suspect>,
}

/// The likeliest edits after which `accepts` takes the chains' products. A chain lists nodes from the top down.
pub(super) fn search(pose: &Pose, chains: &[Vec<NodeId>], accepts: &dyn Fn(&[DAffine3]) -> bool) -> Vec<Suspect> {
    let links: Vec<Products> =
        chains.iter().map(|chain| Products::new(chain.iter().map(|&node| pose.local(node)).collect())).collect();
    let sites = sites(pose, chains, &links);
    let lists = |site: &Site| all_lists(site.ops).iter().map(|inside| list_at(site.ops, inside).len()).sum::<usize>();
    let op_count: usize = sites.iter().map(|site| site.uses.len() * lists(site)).sum();
    let mut search = Search {
        products: links.iter().map(|links| links.from[0]).collect(),
        reach: (MAX_PAIRS / op_count.max(1)).max(4),
        limit: (MAX_NODES_COPIED / pose.scene.node_count().max(op_count)).clamp(4, MAX_SUSPECTS),
        suspects: Vec::new(),
        accepts,
    };
    for site in &sites {
        all_lists(site.ops).iter().for_each(|inside| search.try_list(site, inside));
    }
    search.try_parent_orders(pose, chains, &links);
    search.keep_likeliest();
    search.suspects
}

fn sites<'a>(pose: &'a Pose, chains: &[Vec<NodeId>], links: &[Products]) -> Vec<Site<'a>> {
    let mut sites = Vec::<Site>::new();
    let mut indices = HashMap::new();
    for (chain, (nodes, links)) in chains.iter().zip(links).enumerate() {
        for (link, &node) in nodes.iter().enumerate() {
            let ops = &pose.scene.entry(node).node.ops;
            if ops.is_empty() {
                continue;
            }
            let index = *indices.entry(Arc::as_ptr(ops)).or_insert(sites.len());
            if index == sites.len() {
                sites.push(Site { node, ops, uses: Vec::new(), last: (usize::MAX, 0) });
            }
            let lead_in = match std::mem::replace(&mut sites[index].last, (chain, link)) {
                (last_chain, last_link) if last_chain == chain => links.factors[last_link + 1..link].iter().product(),
                _ => links.before[link],
            };
            sites[index].uses.push(Use { chain, context: pose.context(node), lead_in, lead_out: links.from[link + 1] });
        }
    }
    sites
}

impl Search<'_> {
    fn keep_likeliest(&mut self) {
        self.suspects.sort_by_key(Suspect::unlikeliness);
        self.suspects.truncate(self.limit);
    }

    fn try_list(&mut self, site: &Site, inside: &[usize]) {
        let list = list_at(site.ops, inside);
        // For each use, the products of this list and of each that encloses it, outermost first.
        let nests = |user: &Use| {
            (0..=inside.len())
                .map(|depth| Products::of_ops(list_at(site.ops, &inside[..depth]), &user.context))
                .collect()
        };
        let nests: Vec<Vec<Products>> = site.uses.iter().map(nests).collect();
        let mut products = self.products.clone();
        // `edited` gives, for each use, the product of the edited list.
        let mut attempt = |search: &mut Self, edit: Edit, edited: &dyn Fn(usize, &Products) -> DAffine3| {
            for (number, (user, nest)) in site.uses.iter().zip(&nests).enumerate() {
                let local = (0..inside.len()).rfold(edited(number, &nest[inside.len()]), |inner, depth| {
                    let enclosing = &list_at(site.ops, &inside[..depth])[inside[depth]];
                    nest[depth].with(inside[depth], enclosing.around(&inner, &user.context).unwrap_or(DAffine3::NAN))
                });
                let is_in_chain = |other: Option<&Use>| other.is_some_and(|other| other.chain == user.chain);
                let above = if is_in_chain(site.uses.get(number.wrapping_sub(1))) {
                    products[user.chain] * user.lead_in
                } else {
                    user.lead_in
                };
                products[user.chain] =
                    if is_in_chain(site.uses.get(number + 1)) { above * local } else { above * local * user.lead_out };
            }
            let is_accepted = (search.accepts)(&products);
            if is_accepted {
                search
                    .suspects
                    .push(Suspect { node: site.node, change: Change::Ops { inside: inside.to_vec(), edit } });
            }
            is_accepted
        };

        // Reversing two is a swap, and reversing three is reported as such rather than as a swap of the ends.
        if list.len() > 2 {
            attempt(self, Edit::Reverse, &|_, list| list.factors.iter().rev().product());
        }
        for (index, op) in list.iter().enumerate() {
            attempt(self, Edit::Drop(index), &|_, list| list.with(index, DAffine3::IDENTITY));
            let mut found = None;
            for (kind, new) in replacements(op) {
                let edited = |number: usize, list: &Products| {
                    list.with(index, new.evaluate(&site.uses[number].context).unwrap_or(DAffine3::NAN))
                };
                // The other angles in degrees are only longer spellings of the first that holds.
                if found != Some(super::CauseKind::Radians) || kind != super::CauseKind::Radians {
                    found = attempt(self, Edit::Replace(index, kind, new.clone()), &edited).then_some(kind);
                }
            }
            let reordered: Vec<_> = nests.iter().map(|nest| nest[inside.len()].reordered(index, self.reach)).collect();
            for (row, edit) in order_edits(index, list.len(), self.reach).enumerate() {
                if !(list.len() == 3 && matches!(edit, Edit::Swap(0, 2))) {
                    attempt(self, edit, &|number, _| reordered[number][row]);
                }
            }
            if self.suspects.len() > 4 * self.limit {
                self.keep_likeliest();
            }
        }
    }

    fn try_parent_orders(&mut self, pose: &Pose, chains: &[Vec<NodeId>], links: &[Products]) {
        for (number, chain) in chains.iter().enumerate() {
            // Chains that share a node share all above it, so it is at the same link in each.
            let is_new = |&(link, node): &(usize, &NodeId)| {
                chains[..number].iter().all(|earlier| earlier.get(link) != Some(node))
            };
            for (link, &node) in chain.iter().enumerate().skip(1).filter(is_new) {
                let flipped = |(chain, links): (&Vec<NodeId>, &Products)| match chain.get(link) == Some(&node) {
                    true => links.factors[link] * links.before[link] * links.from[link + 1],
                    false => links.from[0],
                };
                let products: Vec<DAffine3> = chains.iter().zip(links).map(flipped).collect();
                if !pose.scene.entry(node).node.ops.is_empty() && (self.accepts)(&products) {
                    self.suspects.push(Suspect { node, change: Change::ParentOrder });
                }
            }
        }
    }
}
