//! Goes through the proposals, cheapest first and within a budget, for those that explain the evidence.
//!
//! Simple slips come first, then those with numbers to solve for, and then pairs for whatever is still unexplained.

use std::collections::HashSet;

use rayon::prelude::*;

use super::evidence::{Evidence, Observation, Space};
use super::fit::{Fitter, LEAST_BITS, Suspect, Tier, needed_support};
use super::predict::{Predictor, Work};
use super::propose::{Proposal, Proposals, cost};
use super::rank::rival_margin;
use super::slip::Slip;

/// The [`Work`] that each round may take, and the share of that which one attempt may.
const SIMPLE_BUDGET: u64 = 12_000_000;
const SOLVED_BUDGET: u64 = 5_000_000;
const PAIR_BUDGET: u64 = 3_000_000;
const ATTEMPT_SHARE: u64 = 4;

/// A slip that explains only some of what it moves gets a second, if it is among this many best.
const MAX_PARTIAL: usize = 3;

/// What a limit kept from being tried.
#[derive(Clone, Copy)]
pub(super) struct Untried {
    /// The least cost of such a slip; infinite if there is none.
    pub cost: f64,
    pub pairs: bool,
}

impl Untried {
    pub fn any(self) -> bool {
        self.cost.is_finite() || self.pairs
    }

    pub fn may_rival(self, suspect: &Suspect) -> bool {
        self.cost <= suspect.cost + rival_margin(suspect) || (self.pairs && suspect.tier == Tier::Pair)
    }
}

pub(super) struct Found {
    pub suspects: Vec<Suspect>,
    pub untried: Untried,
}

pub(super) fn search(evidence: &Evidence) -> Found {
    let fitter = Fitter::new(Predictor::new(evidence));
    let mut found = Found { suspects: Vec::new(), untried: Untried { cost: f64::INFINITY, pairs: false } };
    // What needs a copy of the scene posed is slow to search, and is often explained along with the rest.
    let (plain, posed): (Vec<usize>, Vec<usize>) =
        fitter.failing.iter().partition(|&&index| fitter.predictor.is_plain(index));
    for failing in [plain, posed] {
        let failing = found.unexplained(&fitter, &failing);
        let proposals = propose(&fitter, &failing);
        found.untried.cost = found.untried.cost.min(if proposals.is_cut { cost::MOVED } else { f64::INFINITY });
        found.try_singles(&fitter, &proposals.all, &failing);
        if fitter.support(&fitter.all) >= needed_support(2, 0) {
            found.try_second_slips(&fitter, &proposals.all, &failing);
            found.try_pairs(&fitter, &proposals.all, &failing);
        }
    }
    found
}

fn propose<'a>(fitter: &Fitter<'a>, failing: &[usize]) -> Proposals<'a> {
    let mut seen = HashSet::new();
    let mut behind = Vec::new();
    let mut placed = HashSet::new();
    for &index in failing {
        let nodes = fitter.predictor.nodes_behind(index);
        placed.extend(nodes.iter().copied().filter(|_| fitter.observation(index).space == Space::World));
        behind.extend(nodes.into_iter().filter(|&node| seen.insert(node)));
    }
    Proposals::new(fitter.predictor.evidence.scene, &behind, &placed)
}

impl Found {
    /// Tries jobs on all cores, in batches that depend only on the work done so far. Gives the first that was left.
    fn try_all<Job: Copy + Sync>(
        &mut self,
        mut jobs: impl Iterator<Item = Job>,
        budget: u64,
        attempt: impl Fn(Job, &Work) -> Vec<Suspect> + Sync,
    ) -> Option<Job> {
        let mut first_left = None;
        let mut spent = 0;
        let mut size = 2;
        loop {
            let batch: Vec<Job> = jobs.by_ref().take(size).collect();
            if batch.is_empty() || spent > budget {
                return first_left.or(batch.first().copied());
            }
            let attempt = |job: &Job| {
                let work = Work::up_to(budget / ATTEMPT_SHARE);
                (attempt(*job, &work), work)
            };
            let before = spent;
            for (job, (suspects, work)) in batch.iter().zip(batch.par_iter().map(attempt).collect::<Vec<_>>()) {
                self.suspects.extend(suspects.into_iter().filter(|_| !work.is_spent()));
                first_left = first_left.or(work.is_spent().then_some(*job));
                spent += work.total();
            }
            size = if spent - before < budget / 20 { (2 * size).min(2048) } else { size };
        }
    }

    /// The cheapest suspect that mends an observation's check and misses none.
    fn best_for(&self, observation: &Observation) -> Option<&Suspect> {
        let explains = |suspect: &&Suspect| suspect.is_an_answer() && suspect.mended.contains(&observation.check);
        self.suspects.iter().filter(explains).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    fn unexplained(&self, fitter: &Fitter, failing: &[usize]) -> Vec<usize> {
        failing.iter().copied().filter(|&index| self.best_for(fitter.observation(index)).is_none()).collect()
    }

    fn try_singles(&mut self, fitter: &Fitter, proposals: &[Proposal], failing: &[usize]) {
        let attempt = |proposal: &Proposal, work: &Work| fitter.fit(&[proposal], failing, work);
        let simple = proposals.iter().filter(|proposal| proposal.unknowns.is_empty());
        let simple_left = self.try_all(simple, SIMPLE_BUDGET, attempt);

        // Past this, a proposal would be neither the best for any failure nor a rival to that.
        let ceiling_for = |&index: &usize| {
            self.best_for(fitter.observation(index)).map_or(f64::INFINITY, |best| best.cost + rival_margin(best))
        };
        let ceiling = failing.iter().map(ceiling_for).fold(0.0, f64::max);
        let solved =
            proposals.iter().filter(|proposal| !proposal.unknowns.is_empty() && proposal.cost + LEAST_BITS <= ceiling);
        let solved_left = self.try_all(solved, SOLVED_BUDGET, attempt);
        self.untried.cost =
            simple_left.into_iter().chain(solved_left).fold(self.untried.cost, |least, left| least.min(left.cost));
    }

    /// Where one slip is right for some nodes and not for those below, looks for another below.
    fn try_second_slips(&mut self, fitter: &Fitter, proposals: &[Proposal], failing: &[usize]) {
        let unexplained = self.unexplained(fitter, failing);
        let is_unexplained = |check: &usize| unexplained.iter().any(|&index| fitter.observation(index).check == *check);
        let is_partial = |suspect: &&Suspect| {
            !suspect.missed.is_empty() && suspect.missed.iter().all(is_unexplained) && !suspect.blames_the_test()
        };
        let mut partial: Vec<&Suspect> = self.suspects.iter().filter(is_partial).collect();
        partial.sort_by(|a, b| b.support.cmp(&a.support).then(a.cost.total_cmp(&b.cost)));
        let with_what_is_left = |first: &Suspect| {
            let left =
                unexplained.iter().copied().filter(|&index| first.missed.contains(&fitter.observation(index).check));
            let left: Vec<usize> = left.take(4).collect();

            (Proposal::of(first.cost, first.slips[0].clone()), moving(fitter, proposals.iter(), left[0]), left)
        };
        let partial: Vec<_> = partial.into_iter().take(MAX_PARTIAL).map(with_what_is_left).collect();
        for (first, seconds, left) in partial {
            let attempt = |second: &Proposal, work: &Work| fitter.fit(&[&first, second], &left, work);
            self.untried.pairs |= self.try_all(seconds.into_iter(), PAIR_BUDGET, attempt).is_some();
        }
    }

    /// Where no slip is right for any node, tries two above the topmost that is wrong.
    fn try_pairs(&mut self, fitter: &Fitter, proposals: &[Proposal], failing: &[usize]) {
        let unexplained = self.unexplained(fitter, failing);
        let Some(&topmost) = unexplained.first() else { return };
        let above = moving(fitter, proposals.iter().filter(|proposal| proposal.unknowns.len() <= 1), topmost);
        let (simple, solved): (Vec<&Proposal>, Vec<&Proposal>) =
            above.iter().partition(|proposal| proposal.unknowns.is_empty());

        let attempt = |pair: [&Proposal; 2], work: &Work| fitter.fit(&pair, &[topmost], work);
        self.untried.pairs |= self.try_all(pairs_among(&simple), PAIR_BUDGET, attempt).is_some();
        if self.best_for(fitter.observation(topmost)).is_some() {
            return;
        }
        let attempt = |pair: [&Proposal; 2], work: &Work| fitter.fit(&pair, &unexplained, work);
        let mixed = simple.iter().flat_map(|&first| {
            solved.iter().take_while(|second| second.cost <= cost::NUMBER).map(move |&second| [first, second])
        });
        self.untried.pairs |= self.try_all(pairs_among(&solved), PAIR_BUDGET, attempt).is_some();
        self.untried.pairs |= self.try_all(mixed, PAIR_BUDGET, attempt).is_some();
    }
}

/// Those of the first proposals that can move an observation, and can be one of a pair.
fn moving<'p>(fitter: &Fitter, proposals: impl Iterator<Item = &'p Proposal>, observation: usize) -> Vec<&'p Proposal> {
    let work = Work::up_to(PAIR_BUDGET);
    let moves = |proposal: &&Proposal| {
        !matches!(proposal.example(), Slip::ParentOrder(_))
            && !fitter.moved_by(&[proposal], &[observation], &work).is_empty()
    };
    proposals.take_while(|_| !work.is_spent()).filter(moves).collect()
}

/// Every pair, with those of the earlier items first.
fn pairs_among<T: Copy>(items: &[T]) -> impl Iterator<Item = [T; 2]> {
    (0..items.len()).flat_map(move |second| (0..second).map(move |first| [items[first], items[second]]))
}
