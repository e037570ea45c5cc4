//! The search for a mechanism's unknowns: a descent from the given values, and then from others if that falls short.

use std::f64::consts::{PI, TAU};

use fixedbitset::FixedBitSet;
use glam::DAffine3;

use super::mechanism::Mechanism;
use super::{Frames, Reach, Unknown};
use crate::animation::{Clock, hash_to_unit};
use crate::least_squares::{Effort, Parameter, minimize};
use crate::limits::MAX_UNKNOWNS;

/// How many other starts are tried when the given one ends in a local minimum.
const RESTARTS: u32 = 20;

/// The same after a near miss, whose squared errors sum to under `NEAR_MISS`. Limits may have left one solution of many.
const RESTARTS_IF_NEAR: u32 = 150;
const NEAR_MISS: f64 = 0.01;

/// A later start must come this much nearer to win, or a target out of reach would make the pose flicker between equals.
const RESTART_MARGIN: f64 = 0.998;

/// A mechanism, posed for one choice of its unknowns after another.
pub(super) struct Trial<'a> {
    mechanism: &'a Mechanism,
    frames: &'a Frames<'a>,
    clock: &'a mut Clock,
    locals: Vec<DAffine3>,
    worlds: Vec<DAffine3>,
    changed: FixedBitSet,
    /// The distance that counts as much as a turn of one radian.
    length: f64,
}

impl<'a> Trial<'a> {
    pub fn new(mechanism: &'a Mechanism, frames: &'a Frames<'a>, clock: &'a mut Clock) -> Self {
        let slice = &mechanism.slice;
        // Earlier mechanisms have changed what some of these follow from.
        frames.compiled.dataflow.evaluate_unsolved_among(&slice.variables, &frames.scene.bindings, clock);
        let (locals, worlds) = slice.pose(frames, clock);
        let changed = FixedBitSet::with_capacity(mechanism.unknowns.len());
        Self { mechanism, frames, clock, locals, worlds, changed, length: 1.0 }
    }

    /// Evaluates again only the ops that a changed value reaches, as most moves are of one unknown, for a derivative.
    pub fn move_to(&mut self, values: &[f64]) {
        let Mechanism { unknowns, slice, followers, moved, .. } = self.mechanism;
        for (index, (unknown, &value)) in unknowns.iter().zip(values).enumerate() {
            let old = std::mem::replace(&mut self.clock.values[unknown.variable.index()], value);
            self.changed.set(index, old != value);
        }
        self.frames.compiled.dataflow.evaluate_unsolved_among(followers, &self.frames.scene.bindings, self.clock);
        for &(index, ref own) in moved {
            if !own.is_disjoint(&self.changed) {
                self.locals[index] = slice.local(index, self.frames, self.clock);
            }
            self.worlds[index] = slice.world(index, &self.locals[index], &self.worlds, self.frames, self.clock);
        }
    }

    fn ends(&self) -> impl Iterator<Item = (&Reach, &DAffine3, &DAffine3)> {
        let goals = self.mechanism.goals.iter().zip(&self.mechanism.ends);
        goals.map(|(goal, &[node, target])| (&goal.reach, &self.worlds[node], &self.worlds[target]))
    }

    fn is_met_by(&mut self, values: &[f64]) -> bool {
        self.move_to(values);
        self.ends().all(|(reach, node, target)| reach.matching.miss(node, target).is_none())
    }

    /// Sets `length` and finds each unknown's unit, so that degrees, metres and millimetres all weigh alike.
    pub fn measure(&mut self, start: &[f64]) -> Vec<Parameter> {
        self.move_to(start);
        let resting = self.worlds.clone();
        let distance =
            self.ends().map(|(_, node, target)| node.translation.distance(target.translation)).fold(0.0, f64::max);
        let mut values = start.to_vec();
        let mut rates = Vec::with_capacity(start.len());
        for index in 0..start.len() {
            let step = 1e-5 * start[index].abs().max(1.0);
            values[index] += step;
            self.move_to(&values);
            values[index] = start[index];
            let (turn, slide) =
                largest_motion(self.mechanism.moved.iter().map(|&(node, _)| (&resting[node], &self.worlds[node])));
            rates.push((turn / step, slide / step));
        }
        let levers = rates.iter().filter(|(turn, _)| *turn > 1e-9).map(|(turn, slide)| slide / turn);
        self.length = Some(levers.fold(distance, f64::max))
            .filter(|length| (1e-7..f64::INFINITY).contains(length))
            .unwrap_or(1.0);
        let parameter = |(&(turn, slide), unknown): (&(f64, f64), &Unknown)| {
            let rate = turn.max(slide / self.length);
            Parameter { unit: if rate > 1e-12 { rate.recip() } else { 1.0 }, limits: unknown.limits }
        };
        rates.iter().zip(&self.mechanism.unknowns).map(parameter).collect()
    }

    /// Moves `values` downhill, and returns the sum of the squared errors there.
    fn descend(&mut self, values: &mut [f64], parameters: &[Parameter], effort: Effort) -> f64 {
        let small_enough = 1e-11 / self.length.max(1.0);
        let mut residuals = |values: &[f64], errors: &mut Vec<f64>| {
            self.move_to(values);
            for (reach, node, target) in self.ends() {
                errors.extend(((node.translation - target.translation) / self.length).to_array());
                reach.matching.chords(node, target).for_each(|chord| errors.extend(chord.to_array()));
            }
        };
        minimize(&mut residuals, values, parameters, small_enough, effort)
    }

    pub fn search(&mut self, start: &[f64], parameters: &[Parameter]) -> Vec<f64> {
        let mut best = start.to_vec();
        let mut least = self.descend(&mut best, parameters, Effort::Thorough);
        let unlimited: Vec<Parameter> = parameters
            .iter()
            .map(|parameter| Parameter { limits: (f64::NEG_INFINITY, f64::INFINITY), ..*parameter })
            .collect();
        for attempt in 0.. {
            let restarts = if least < NEAR_MISS { RESTARTS_IF_NEAR } else { RESTARTS };
            if attempt >= restarts || !least.is_finite() || self.is_met_by(&best) {
                break;
            }
            let mut values = scattered(start, parameters, attempt);
            // The way to a solution inside the limits may lead outside them.
            if attempt % 2 == 1 {
                self.descend(&mut values, &unlimited, Effort::Quick);
                values
                    .iter_mut()
                    .zip(parameters)
                    .for_each(|(value, parameter)| *value = brought_inside(*value, parameter));
            }
            if self.descend(&mut values, parameters, Effort::Quick) < RESTART_MARGIN * least {
                least = self.descend(&mut values, parameters, Effort::Thorough);
                best = values;
            }
        }
        self.drop_whole_turns(&mut best, start, parameters);
        best
    }

    /// An angle that has ended more than half a turn from its start is as good a turn nearer.
    fn drop_whole_turns(&mut self, values: &mut [f64], start: &[f64], parameters: &[Parameter]) {
        for (index, Parameter { unit, limits }) in parameters.iter().enumerate() {
            let found = values[index];
            let Some(turn) = whole_turn(*unit) else {
                continue;
            };
            values[index] -= turn * ((found - start[index]) / turn).round();
            if values[index] != found && !((limits.0..=limits.1).contains(&values[index]) && self.is_met_by(values)) {
                values[index] = found;
            }
        }
    }
}

/// A whole turn, if a parameter's unit shows that it is an angle in degrees or in radians.
fn whole_turn(unit: f64) -> Option<f64> {
    [360.0, TAU].into_iter().find(|turn| (unit * TAU / turn - 1.0).abs() < 1e-3)
}

/// The value inside the limits that is nearest, counting whole turns as nothing.
fn brought_inside(value: f64, &Parameter { unit, limits: (low, high) }: &Parameter) -> f64 {
    let turn = whole_turn(unit).filter(|_| (high - low).is_finite());
    turn.map_or(value, |turn| value - turn * ((value - low.midpoint(high)) / turn).round()).clamp(low, high)
}

/// The most that any frame has turned, in radians, and that any origin has moved. Both are small.
fn largest_motion<'m>(pairs: impl Iterator<Item = (&'m DAffine3, &'m DAffine3)>) -> (f64, f64) {
    let squared = |matrix: glam::DMat3| matrix.to_cols_array().into_iter().map(|value| value * value).sum::<f64>();
    pairs.fold((0.0, 0.0), |(turn, slide), (from, to)| {
        // A turn by θ changes a rotation's squared entries, which sum to 3, by 2θ².
        let angle = (1.5 * squared(to.matrix3 - from.matrix3) / squared(from.matrix3)).sqrt();
        (angle.max(turn), from.translation.distance(to.translation).max(slide))
    })
}

/// Another start, the same at every frame. The first are near the given one, and the later anywhere within half a turn.
fn scattered(start: &[f64], parameters: &[Parameter], attempt: u32) -> Vec<f64> {
    let radius = (0.1 + 0.25 * f64::from(attempt)).min(PI);
    let scatter = |(key, (value, Parameter { unit, limits })): (u32, (&f64, &Parameter))| {
        let (low, high) = (limits.0.max(value - radius * unit), limits.1.min(value + radius * unit));
        low + (high - low) * hash_to_unit(key.into())
    };
    (attempt * MAX_UNKNOWNS as u32..).zip(start.iter().zip(parameters)).map(scatter).collect()
}
