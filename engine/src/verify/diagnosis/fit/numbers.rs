//! Solves for the free numbers of one or two proposals, and chooses the shortest decimals that still fit.

use std::f64::consts::LOG2_10;

use super::super::predict::{Predictor, Work};
use super::super::propose::{Proposal, Role, Unknown, wrapped};
use super::super::slip::Slip;
use crate::animation::Shortest;
use crate::least_squares::{Effort, Parameter, minimize};

/// The least squares may leave an error this many times the allowed one where other values leave none too large.
const NEAR_MISS: f64 = 2.5;

/// Errors raised to this power have their least squares near where the largest of them is least.
const MINIMAX_POWER: i32 = 5;

/// A number is scanned from a third to three times its value, in steps of 4%, for this many minima.
const SCAN_RANGE: f64 = 3.0;
const SCAN_STEPS: i32 = 28;
const MAX_MINIMA: usize = 6;

/// The bits of a zero or a right angle, which are the fewest that a number has.
pub(in super::super) const LEAST_BITS: f64 = 0.5;

/// The free numbers of some proposals, taken together.
pub(super) struct Numbers<'a> {
    predictor: &'a Predictor<'a>,
    proposals: &'a [&'a Proposal],
    unknowns: Vec<Unknown>,
    work: &'a Work,
}

impl<'a> Numbers<'a> {
    pub fn new(predictor: &'a Predictor<'a>, proposals: &'a [&'a Proposal], work: &'a Work) -> Self {
        let unknowns = proposals.iter().flat_map(|proposal| proposal.unknowns.iter().copied()).collect();
        Self { predictor, proposals, unknowns, work }
    }

    pub fn slips(&self, mut values: &[f64]) -> Vec<Slip> {
        let slip =
            |proposal: &&Proposal| (proposal.make)(values.split_off(..proposal.unknowns.len()).unwrap_or_default());
        self.proposals.iter().map(slip).collect()
    }

    /// Values that are sure to show which observations the proposals can move.
    pub fn disturbed(&self) -> Vec<f64> {
        self.unknowns.iter().map(|unknown| 1.37 * unknown.value + 0.71).collect()
    }

    /// In allowed errors.
    fn errors(&self, values: &[f64], observations: &[usize]) -> Vec<f64> {
        let readings = self.predictor.predict(&self.slips(values), observations, self.work);
        let observations = observations.iter().map(|&index| &self.predictor.evidence.observations[index]);
        observations
            .zip(&readings)
            .flat_map(|(observation, reading)| observation.gaps(reading, &observation.expected))
            .collect()
    }

    /// Values that fit some observations.
    pub fn solve(&self, observations: &[usize]) -> Option<Vec<f64>> {
        let mut values: Vec<f64> = self.unknowns.iter().map(|unknown| unknown.value).collect();
        // The numbers of a vector are each linear, and so have no other minimum to end in.
        let may_have_minima = |index: &usize| self.unknowns.len() < 3 || self.unknowns[*index].role != Role::Plain;
        for index in (0..values.len()).filter(may_have_minima) {
            let starts = starts(self.unknowns[index]);
            let distances = self.distances(&values, index, &starts, observations);
            values[index] = starts.into_iter().zip(distances).min_by(|a, b| a.1.total_cmp(&b.1))?.0;
        }
        if self.refine(&mut values, 0, observations) { Some(values) } else { self.scan(observations) }
    }

    /// How far from the observations `values` are, with each of `others` at `index`.
    fn distances(&self, values: &[f64], index: usize, others: &[f64], observations: &[usize]) -> Vec<f64> {
        let mut values = values.to_vec();
        let distance = |&other: &f64| {
            values[index] = other;
            Some(length(&self.errors(&values, observations)))
                .filter(|distance| !distance.is_nan())
                .unwrap_or(f64::INFINITY)
        };
        others.iter().map(distance).collect()
    }

    /// A rate has a minimum for every whole turn. The earliest time has the fewest, so each of those is followed
    /// through the later times.
    fn scan(&self, observations: &[usize]) -> Option<Vec<f64>> {
        let [Unknown { value, role: Role::Any }] = self.unknowns[..] else { return None };
        let evidence = self.predictor.evidence;
        let time_of = |index: &usize| evidence.poses[evidence.observations[*index].pose].time().abs();
        let mut in_order = observations.to_vec();
        in_order.sort_by(|a, b| time_of(a).total_cmp(&time_of(b)));
        let grid: Vec<f64> = (-SCAN_STEPS..=SCAN_STEPS)
            .map(|step| value * libm::pow(SCAN_RANGE, f64::from(step) / f64::from(SCAN_STEPS)))
            .collect();
        let distances = self.distances(&[value], 0, &grid, in_order.get(..1).filter(|_| value != 0.0)?);
        let is_minimum =
            |&step: &usize| distances[step] < distances[step - 1] && distances[step] <= distances[step + 1];
        let mut minima: Vec<usize> = (1..grid.len() - 1).filter(is_minimum).collect();
        minima.sort_by_key(|step| step.abs_diff(SCAN_STEPS as usize));
        let follow = |step: usize| {
            let mut values = vec![grid[step]];
            (1..=in_order.len()).all(|count| self.refine(&mut values, 0, &in_order[..count])).then_some(values)
        };
        minima.into_iter().take(MAX_MINIMA).find_map(follow)
    }

    /// Moves the values from `first` on, and says whether every error is then allowed.
    pub fn refine(&self, values: &mut [f64], first: usize, observations: &[usize]) -> bool {
        let mut worst = largest(&self.errors(values, observations));
        for (power, furthest) in [(1, f64::MAX), (MINIMAX_POWER, NEAR_MISS)] {
            if first == values.len() || worst > furthest || (worst <= 1.0 && power > 1) {
                break;
            }
            let (fixed, free) = values.split_at_mut(first);
            let mut residuals = |free: &[f64], errors: &mut Vec<f64>| {
                let plain = self.errors(&[fixed, free].concat(), observations);
                errors.extend(plain.into_iter().map(|error| (0..power).map(|_| error).product::<f64>()));
            };
            let parameters = natural_units(&mut residuals, free);
            minimize(&mut residuals, free, &parameters, 1e-3, Effort::Quick);
            worst = largest(&self.errors(values, observations));
        }
        worst <= 1.0
    }

    /// Values that fit, each rounded as far as it can be, and the bits that they then take.
    pub fn shortened(&self, mut values: Vec<f64>, observations: &[usize]) -> (Vec<f64>, f64) {
        let mut bits = 0.0;
        for (index, unknown) in self.unknowns.iter().enumerate() {
            let fitted = |(value, bits): (f64, f64)| {
                let mut tried = values.clone();
                tried[index] = value;
                self.refine(&mut tried, index + 1, observations).then_some((tried, bits))
            };
            let shortest = roundings(*unknown, values[index]).into_iter().find_map(fitted);
            let (shortened, own_bits) = shortest.unwrap_or((values.clone(), 17.0 * LOG2_10));
            values = shortened;
            bits += own_bits;
        }
        (values, bits)
    }

    /// Other values that fit too, with one of them a unit away in its last digit.
    pub fn neighbour(&self, values: &[f64], observations: &[usize]) -> Option<Vec<f64>> {
        let steps = (0..values.len()).flat_map(|index| {
            let size = if values[index] == 0.0 { self.unknowns[index].value / 10.0 } else { values[index] };
            let exact = (1..=15).find(|&digits| Shortest::to_digits(size, digits).0 == size).unwrap_or(15);
            let unit = libm::exp10(libm::log10(size.abs()).floor() + 1.0 - exact as f64);
            [(index, unit), (index, -unit)]
        });
        let moved = |(index, step): (usize, f64)| {
            let mut moved = values.to_vec();
            moved[index] = Shortest::to_digits(moved[index] + step, 15).0;
            (moved != values && largest(&self.errors(&moved, observations)) <= 1.0).then_some(moved)
        };
        steps.into_iter().find_map(moved)
    }
}

fn length(errors: &[f64]) -> f64 {
    errors.iter().map(|error| error * error).sum::<f64>().sqrt()
}

/// Infinite if one is not a number.
fn largest(errors: &[f64]) -> f64 {
    errors.iter().fold(0.0, |largest, error| if error.is_nan() { f64::INFINITY } else { error.abs().max(largest) })
}

/// The value as it is, and what the common slips would have made it from.
fn starts(Unknown { value, role }: Unknown) -> Vec<f64> {
    let mut starts = vec![value, value + 90.0, value - 90.0, value + 180.0];
    if matches!(role, Role::Plain | Role::Any) && value != 0.0 {
        starts.extend([-1.0, 2.0, 0.5, 1e3, 1e-3, 1f64.to_degrees(), 1f64.to_radians()].map(|factor| factor * value));
    }
    starts
}

/// For each value, the change in it whose effect is as large as the errors are. Nothing else says what is far.
fn natural_units(residuals: &mut impl FnMut(&[f64], &mut Vec<f64>), values: &[f64]) -> Vec<Parameter> {
    let mut errors = Vec::new();
    residuals(values, &mut errors);
    let parameter = |index: usize| {
        let least = 1e-3 * values[index].abs().max(1e-3);
        let mut moved = values.to_vec();
        moved[index] += least;
        let mut changes = Vec::new();
        residuals(&moved, &mut changes);
        changes.iter_mut().zip(&errors).for_each(|(change, error)| *change -= error);
        // A value whose effect is lost in rounding has none.
        let steps = Some(length(&errors) / length(&changes)).filter(|steps| *steps < 1e11).unwrap_or(1.0);
        Parameter { unit: least * steps.max(1.0), limits: (f64::NEG_INFINITY, f64::INFINITY) }
    };
    (0..values.len()).map(parameter).collect()
}

/// The decimals near a value, each with its bits, shortest first.
fn roundings(Unknown { value: old, role }: Unknown, value: f64) -> Vec<(f64, f64)> {
    let near_old = value + 360.0 * ((old - value) / 360.0).round();
    let is_angle = matches!(role, Role::Degrees | Role::Radians);
    let values = match role {
        Role::Plain => vec![value],
        Role::Any => vec![near_old, value],
        _ if (near_old - old).abs() < 90.0 && old.abs() <= 720.0 => vec![near_old],
        _ => vec![wrapped(value)],
    };
    // A number that is right already takes no more to say than a zero does.
    let mut all = vec![(0.0, LEAST_BITS), (old, LEAST_BITS)];
    all.extend(is_angle.then(|| (90.0 * (values[0] / 90.0).round(), LEAST_BITS)));
    for value in values {
        // The zeros of a number that has grown out of all proportion count as digits.
        let growth = libm::log2(value.abs() / old.abs().max(360.0)).max(0.0);
        for digits in 1..=15 {
            let bits = digits as f64 * LOG2_10 + growth;
            all.push((Shortest::to_digits(value, digits).0, bits));
            all.extend(
                (role == Role::Radians).then(|| (Shortest::to_digits(value.to_radians(), digits).0.to_degrees(), bits)),
            );
        }
    }
    all.dedup_by_key(|(value, _)| *value);
    all
}
