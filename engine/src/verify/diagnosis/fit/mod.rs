//! Holds one or two proposals against the evidence, and says what they explain.

mod numbers;

use std::collections::{BTreeSet, HashSet};

pub(super) use numbers::LEAST_BITS;

use super::evidence::Observation;
use super::predict::{Predictor, Work};
use super::propose::{Proposal, cost};
use super::slip::Slip;
use numbers::Numbers;

/// A first fit is to no more observations than this, which rules out most proposals.
const FIRST_FIT: usize = 4;

/// An observation is moved if it is by this share of the error that it is allowed.
const LEAST_MOVE: f64 = 0.01;

/// A later tier ranks below an earlier one, whatever the costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tier {
    Simple,
    Solved,
    Pair,
    /// It has too many numbers for the evidence to test. It is never offered for itself, but may cast doubt on another.
    Untested,
}

/// One or two slips that explain some of the evidence.
pub(super) struct Suspect {
    pub slips: Vec<Slip>,
    pub tier: Tier,
    pub cost: f64,
    /// The checks that it makes right.
    pub mended: BTreeSet<usize>,
    /// Those that it has an effect on, and leaves or makes wrong.
    pub missed: BTreeSet<usize>,
    /// How many independent numbers it gets right.
    pub support: usize,
    /// The largest error that one of those is allowed.
    pub precision: f64,
}

impl Suspect {
    pub fn blames_the_test(&self) -> bool {
        matches!(self.slips[0], Slip::ParentOrder(_))
    }

    /// Whether it leaves nothing to look for behind the checks that it mends.
    pub fn is_an_answer(&self) -> bool {
        self.missed.is_empty() && self.tier != Tier::Untested && !self.blames_the_test()
    }
}

/// With fewer numbers to get right, some choice of slips and values would fit whatever the truth is.
pub(super) fn needed_support(slips: usize, unknowns: usize) -> usize {
    2 * unknowns + if slips > 1 { 6 } else { 0 }
}

/// Observations go by their places in the evidence.
pub(super) struct Fitter<'a> {
    pub predictor: Predictor<'a>,
    pub all: Vec<usize>,
    /// Those that have the fewest nodes behind them come first.
    pub failing: Vec<usize>,
}

impl<'a> Fitter<'a> {
    pub fn new(predictor: Predictor<'a>) -> Self {
        let observations = &predictor.evidence.observations;
        let all: Vec<usize> = (0..observations.len()).collect();
        let mut failing = all.clone();
        failing.retain(|&index| !observations[index].accepts(&predictor.readings[index]));
        failing.sort_by_cached_key(|&index| (predictor.nodes_behind(index).len(), observations[index].check));
        Self { predictor, all, failing }
    }

    pub fn observation(&self, index: usize) -> &Observation {
        &self.predictor.evidence.observations[index]
    }

    /// Those of some observations that a proposal can move.
    pub fn moved_by(&self, proposals: &[&Proposal], observations: &[usize], work: &Work) -> Vec<usize> {
        let numbers = Numbers::new(&self.predictor, proposals, work);
        let readings = self.predictor.predict(&numbers.slips(&numbers.disturbed()), observations, work);
        observations
            .iter()
            .zip(readings)
            .filter(|(index, reading)| self.is_moved(**index, reading))
            .map(|(index, _)| *index)
            .collect()
    }

    fn is_moved(&self, index: usize, reading: &[f64]) -> bool {
        !self.observation(index).gaps(reading, &self.predictor.readings[index]).all(|gap| gap.abs() <= LEAST_MOVE)
    }

    /// Fits proposals first to some of `wanted`, and then to all that they move. A pair must get all of that right.
    ///
    /// If the evidence leaves a number loose, there is a second suspect with another value for it.
    pub fn fit(&self, proposals: &[&Proposal], wanted: &[usize], work: &Work) -> Vec<Suspect> {
        let numbers = Numbers::new(&self.predictor, proposals, work);
        let Some((values, bits, fitted)) = self.solve(proposals, &numbers, wanted, work) else { return Vec::new() };
        let cost = proposals.iter().map(|proposal| proposal.cost).sum::<f64>() + bits;
        let (tier, cost) = match (proposals.len(), values.len()) {
            (1, 0) => (Tier::Simple, cost),
            (1, _) => (Tier::Solved, cost),
            _ => (Tier::Pair, cost + cost::SECOND_SLIP),
        };
        let judge = |values: &Vec<f64>| {
            let suspect = self.judge(numbers.slips(values), tier, cost, work);
            // A direction is too little to accuse a test by.
            let needed = if suspect.blames_the_test() { 3 } else { needed_support(proposals.len(), values.len()) };
            let is_clean = suspect.missed.is_empty();
            match tier {
                _ if suspect.mended.is_empty() => None,
                _ if suspect.support >= needed => (is_clean || tier != Tier::Pair).then_some(suspect),
                Tier::Solved if is_clean && values.len() > 1 => Some(Suspect { tier: Tier::Untested, ..suspect }),
                _ => None,
            }
        };
        [&values].into_iter().chain(&numbers.neighbour(&values, &fitted)).filter_map(judge).collect()
    }

    /// The shortest values that fit, their bits, and the observations that they were fitted to.
    fn solve(
        &self,
        proposals: &[&Proposal],
        numbers: &Numbers,
        wanted: &[usize],
        work: &Work,
    ) -> Option<(Vec<f64>, f64, Vec<usize>)> {
        if proposals.iter().all(|proposal| proposal.unknowns.is_empty()) {
            let readings = self.predictor.predict(&numbers.slips(&[]), wanted, work);
            let fits_one =
                wanted.iter().zip(readings).any(|(index, reading)| self.observation(*index).accepts(&reading));
            return fits_one.then(Default::default);
        }
        let mut first = self.moved_by(&proposals[proposals.len() - 1..], wanted, work);
        let nodes = &self.observation(*first.first()?).nodes;
        first.retain(|&index| self.observation(index).nodes == *nodes);
        first.truncate(FIRST_FIT);
        let values = numbers.solve(&first)?;
        let moved = self.moved_by(proposals, &self.all, work);
        let mut refined = values.clone();
        let (values, fitted) = match numbers.refine(&mut refined, 0, &moved) {
            true => (refined, moved),
            false if proposals.len() > 1 => return None,
            false => (values, first),
        };
        let (values, bits) = numbers.shortened(values, &fitted);
        Some((values, bits, fitted))
    }

    fn judge(&self, slips: Vec<Slip>, tier: Tier, cost: f64, work: &Work) -> Suspect {
        let readings = self.predictor.predict(&slips, &self.all, work);
        let checks_where = |is_so: &dyn Fn(usize) -> bool| -> BTreeSet<usize> {
            self.all.iter().filter(|&&index| is_so(index)).map(|&index| self.observation(index).check).collect()
        };
        let wrong = checks_where(&|index| !self.observation(index).accepts(&readings[index]));
        let touched = checks_where(&|index| self.is_moved(index, &readings[index]));
        let failed: BTreeSet<usize> = self.failing.iter().map(|&index| self.observation(index).check).collect();
        let right = &touched - &wrong;
        let supporting: Vec<usize> =
            self.all.iter().copied().filter(|&index| right.contains(&self.observation(index).check)).collect();
        let allowed = supporting.iter().flat_map(|&index| self.observation(index).allowed.iter().copied());
        Suspect {
            slips,
            tier,
            cost,
            mended: &failed - &wrong,
            missed: &touched & &wrong,
            support: self.support(&supporting),
            precision: allowed.fold(0.0, f64::max),
        }
    }

    /// The independent numbers in some observations. One that says again what another did adds none.
    pub fn support(&self, observations: &[usize]) -> usize {
        let mut seen = HashSet::new();
        let is_new = |observation: &&Observation| {
            let expected: Vec<u64> = observation.expected.iter().map(|value| value.to_bits()).collect();
            seen.insert((observation.nodes[0], expected))
        };
        observations.iter().map(|&index| self.observation(index)).filter(is_new).map(|new| new.freedoms).sum()
    }
}
