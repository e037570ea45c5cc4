//! Warnings about motion: targets that are missed, aims that have no direction, and solved values that jump.

use std::collections::{BTreeMap, HashMap};

use super::super::{Pose, Scene};
use crate::animation::{Shortest, Variable};
use crate::source::{Diagnostic, Problem, Span};

/// A sampled survey poses about this many nodes in all, with a mechanism counted as `NODES_PER_MECHANISM`.
const NODE_BUDGET: usize = 1_000_000;
const NODES_PER_MECHANISM: usize = 2000;

/// In radians, or their like. A step of the first size is a jump if its neighbours are `JUMP_RATIO` times smaller,
/// and one of the second always is.
const JUMP_SIZES: [f64; 2] = [0.2, 1.5];
const JUMP_RATIO: f64 = 3.0;

/// How closely frames are looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Survey {
    /// As many as take a moment.
    Sampled,
    /// All, and for jumps too.
    EveryFrame,
}

/// The first of each warning about motion in `count` frames, of which there is at least one.
pub fn motion_warnings(scene: &Scene, count: u64, time_of: &dyn Fn(u64) -> f64, survey: Survey) -> Vec<Diagnostic> {
    scene
        .survey_motion(count, time_of, survey)
        .into_iter()
        .map(|problem| Diagnostic::new(problem, &scene.sources))
        .collect()
}

impl Pose<'_> {
    /// What this pose could not do: each `Reach` that falls short of its target, and each `Aim` that has no direction.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.shortfalls().into_values().map(|problem| Diagnostic::new(problem, &self.scene.sources)).collect()
    }

    /// One for each place.
    fn shortfalls(&self) -> BTreeMap<Span, Problem> {
        let mut found = BTreeMap::new();
        let time = Shortest::to_digits(self.time(), 7);
        for goal in self.compiled.solver.mechanisms.iter().flat_map(|mechanism| &mechanism.goals) {
            let reach = &goal.reach;
            let [node, target] = goal.ranks.map(|rank| self.world_at(rank));
            let Some((distance, degrees)) = reach.matching.miss(node, target) else { continue };
            let angle =
                if degrees > 1e-6 { format!(" and {}° out", Shortest::to_digits(degrees, 3)) } else { String::new() };
            let distance = Shortest::to_digits(distance, 3);
            let message = format!(
                "`{}` cannot reach `{}` at t = {time}: it stays {distance} away{angle}",
                reach.node.text, reach.target.text
            );
            found.insert(
                reach.span,
                Problem::warning(reach.span, message).hint("the nearest pose inside the limits is used"),
            );
        }
        for &rank in &self.compiled.links.dependents {
            let Some(link) = self.compiled.links.get(rank).filter(|_| self.inputs.matrices.get(rank).is_none()) else {
                continue;
            };
            let node = self.tree().nodes[rank as usize];
            let mut frame = self.start(node);
            for op in self.scene.entry(node).node.ops.iter() {
                let trouble = op
                    .link()
                    .and_then(|aim| Some((aim, aim.trouble(&frame, self.world_at(link.target(aim)).translation)?)));
                if let Some((aim, why)) = trouble {
                    let warning =
                        || Problem::warning(op.span, format!("this cannot aim at `{}`, as {why}", aim.target.text));
                    let named = || self.scene.in_node(warning().hint("it is left unturned"), node, Some(time.0));
                    found.entry(op.span).or_insert_with(named);
                }
                frame = self.apply(node, op, &frame)[1];
            }
        }
        found
    }
}

impl Scene {
    /// The first of each warning in `count` frames. Frames that cannot be posed are passed over.
    pub(crate) fn survey_motion(&self, count: u64, time_of: &dyn Fn(u64) -> f64, survey: Survey) -> Vec<Problem> {
        let Ok(compiled) = self.compiled() else { return Vec::new() };
        let ops = compiled
            .links
            .dependents
            .iter()
            .flat_map(|&rank| self.entry(compiled.tree.nodes[rank as usize]).node.ops.iter());
        let aims = ops.filter(|op| op.link().is_some_and(|link| link.aim.is_some())).count();
        let cost =
            compiled.transforms.moving_count() + 10 * aims + NODES_PER_MECHANISM * compiled.solver.mechanisms.len();
        let stride = match survey {
            _ if aims + self.reaches.len() == 0 => return Vec::new(),
            Survey::Sampled => count.div_ceil((NODE_BUDGET / cost).clamp(1, 1000) as u64),
            Survey::EveryFrame => 1,
        };
        let mut found = BTreeMap::new();
        let mut jumps = Jumps::default();
        let mut reusable = None::<Pose>;
        let ends = (!(count - 1).is_multiple_of(stride)).then_some(count - 1);
        let mut clean_until = 0;
        for frame in (0..count).step_by(stride as usize).chain(ends) {
            let time = time_of(frame);
            let Ok(pose) = self.pose_in(&mut reusable, time) else { continue };
            for (span, warning) in pose.shortfalls() {
                found.entry(span).or_insert_with(|| self.earliest(warning, clean_until..frame, time_of));
            }
            match survey {
                Survey::EveryFrame => jumps.add(pose),
                Survey::Sampled if found.len() == aims + self.reaches.len() => break,
                Survey::Sampled => {}
            }
            clean_until = frame + 1;
        }
        found.into_values().chain(jumps.finish(self)).collect()
    }

    /// Bisects the frames that were skipped before a warning, for the one at which it begins.
    fn earliest(
        &self,
        mut warning: Problem,
        mut skipped: std::ops::Range<u64>,
        time_of: &dyn Fn(u64) -> f64,
    ) -> Problem {
        while !skipped.is_empty() {
            let middle = skipped.start.midpoint(skipped.end);
            match self.pose(time_of(middle)).ok().and_then(|pose| pose.shortfalls().remove(&warning.span)) {
                Some(earlier) => (warning, skipped.end) = (earlier, middle),
                None => skipped.start = middle + 1,
            }
        }
        warning
    }
}

/// One solved value's move from a frame to the next.
#[derive(Clone, Copy, Default)]
struct Move {
    /// In radians or their like, less what its starting value moved.
    size: f64,
    times: [f64; 2],
    values: [f64; 2],
}

#[derive(Default)]
struct Jumps {
    /// For each unknown, its last starting value and its last three moves.
    recent: BTreeMap<Variable, (f64, [Move; 3])>,
    first: HashMap<Variable, Move>,
}

impl Jumps {
    fn add(&mut self, pose: &Pose) {
        for solution in &pose.solutions {
            let (time, value) = (pose.time(), pose.inputs.clock.values[solution.variable.index()]);
            let at_rest = Move { size: 0.0, times: [time; 2], values: [value; 2] };
            let (start, [.., last]) = *self.recent.entry(solution.variable).or_insert((solution.start, [at_rest; 3]));
            let change = value - last.values[1];
            let size = change.abs().min((change - (solution.start - start)).abs()) / solution.unit;
            self.push(
                solution.variable,
                solution.start,
                Move { size, times: [last.times[1], time], values: [last.values[1], value] },
            );
        }
    }

    fn push(&mut self, variable: Variable, start: f64, next: Move) {
        let [_, before, judged] = self.recent[&variable].1;
        self.recent.insert(variable, (start, [before, judged, next]));
        let stands_out = judged.size > JUMP_RATIO * before.size.max(next.size);
        if judged.size > JUMP_SIZES[usize::from(!stands_out)] {
            self.first.entry(variable).or_insert(judged);
        }
    }

    /// One warning for each `Reach`: of its earliest jump.
    fn finish(mut self, scene: &Scene) -> Vec<Problem> {
        Vec::from_iter(self.recent.keys().copied())
            .into_iter()
            .for_each(|variable| self.push(variable, 0.0, Move::default()));
        let warn = |reach: &super::Reach| {
            let jumps = reach
                .unknowns
                .iter()
                .filter_map(|unknown| Some((unknown.variable, self.first.remove(&unknown.variable)?)));
            let (variable, jump) =
                jumps.min_by(|(_, a), (_, b)| a.times[0].total_cmp(&b.times[0]).then(b.size.total_cmp(&a.size)))?;
            let [[from, to], [before, after]] =
                [jump.values, jump.times].map(|pair| pair.map(|value| Shortest::to_digits(value, 5)));
            let message =
                format!("`{}` jumps from {from} to {to} between t = {before} and t = {after}", scene.name_of(variable));
            Some(
                Problem::warning(reach.target.span, message)
                    .hint("give it a starting value that follows the motion, or `limits`"),
            )
        };
        scene.reaches.iter().filter_map(warn).collect()
    }
}
