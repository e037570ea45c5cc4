//! `Position`, `Direction`, `Pose` and `Distance`: tests of numbers that follow from world matrices.

use glam::{DAffine3, DVec3};
use smallvec::SmallVec;

use super::report::{Failure, Finding};
use super::search_by_posing::search_worlds;
use super::{confirmed, shown};
use crate::animation::{Context, Number, Scope, Shortest, product};
use crate::scene::{Expectation, Measure, NodeId, Pose, Quantity, Scene};
use crate::source::{Error, Problem, Severity};
use crate::transform::{largest_difference, relative, rows, unit};

/// Rounding is allowed for at this share of the largest length involved.
const ROUNDING: f64 = 1e-13;

/// The errors allowed in a length, and in a number that has no unit.
#[derive(Clone, Copy)]
pub(super) struct Tolerance {
    length: f64,
    ratio: f64,
}

impl Tolerance {
    pub fn new(within: f64, largest_length: f64) -> Self {
        Self { length: within + ROUNDING * largest_length, ratio: within + ROUNDING }
    }

    /// Refuses a caller's `within` that no error could be held against.
    pub fn check(within: f64) -> Result<(), Error> {
        let refusal = || Error::plain(format!("`within` must be a finite number from 0 up, not {within}"));
        (within >= 0.0 && within.is_finite()).then_some(()).ok_or_else(refusal)
    }

    pub fn times(self, factor: f64) -> Self {
        Self { ratio: self.ratio * factor, ..self.with_lengths_times(factor) }
    }

    pub fn with_lengths_times(self, factor: f64) -> Self {
        Self { length: self.length * factor, ..self }
    }

    pub fn accepts(self, found: &DAffine3, expected: &DAffine3) -> bool {
        let scale = expected.matrix3.to_cols_array().into_iter().fold(0.0, |largest, value| value.abs().max(largest));
        found.translation.abs_diff_eq(expected.translation, self.length)
            && found.matrix3.abs_diff_eq(expected.matrix3, self.ratio + ROUNDING * scale)
    }
}

/// The largest translation that a node's own ops or its world matrix hold.
pub(super) fn own_reach(pose: &Pose, node: NodeId) -> f64 {
    let matrices = pose.scene.entry(node).node.ops.iter().filter_map(|op| op.evaluate(&pose.context(node)).ok());
    matrices.chain([pose.world(node)]).map(|matrix| matrix.translation.abs().max_element()).fold(0.0, f64::max)
}

/// The tolerance of every node, by rank.
pub(super) fn tolerances(pose: &Pose, within: f64) -> Vec<Tolerance> {
    let mut reaches = Vec::<f64>::new();
    for &node in &pose.tree().nodes {
        let above = pose.scene.entry(node).parent.map_or(0.0, |parent| reaches[pose.tree().rank(parent) as usize]);
        reaches.push(above.max(own_reach(pose, node)));
    }
    reaches.into_iter().map(|reach| Tolerance::new(within, reach)).collect()
}

/// A node's world matrix, if that of `flipped` were local · parent.
pub(super) fn world(pose: &Pose, node: NodeId, flipped: Option<NodeId>) -> DAffine3 {
    if !flipped.is_some_and(|flipped| pose.chain(node).contains(&flipped)) {
        return pose.world(node);
    }
    let multiply =
        |above, link| if Some(link) == flipped { pose.local(link) * above } else { above * pose.local(link) };
    pose.chain(node).into_iter().fold(DAffine3::IDENTITY, multiply)
}

/// A test's numbers at one time.
enum ResolvedQuantity {
    Position { point: DVec3, expect: DVec3 },
    Direction { vector: DVec3, expect: DVec3 },
    Pose { expect: DAffine3 },
    Distance { expect: f64 },
}

type Values = SmallVec<[f64; 12]>;

/// A test at one time, as a function of its nodes' world matrices. That of `in_frame` comes last.
pub(super) struct Reading {
    quantity: ResolvedQuantity,
    has_frame: bool,
    tolerance: Tolerance,
    time: f64,
    worlds: Vec<DAffine3>,
}

impl ResolvedQuantity {
    fn new(test: &Expectation, quantity: &Quantity, context: &Context) -> Result<Self, Problem> {
        let vector = |[x, y, z]: &[Number; 3]| {
            Ok::<_, Problem>(DVec3::new(x.value(context)?, y.value(context)?, z.value(context)?))
        };
        let direction = |numbers| {
            unit(vector(numbers)?).ok_or_else(|| Problem::error(test.span, "a direction cannot have zero length"))
        };
        Ok(match quantity {
            Quantity::Position { point, expect } => Self::Position { point: vector(point)?, expect: vector(expect)? },
            Quantity::Direction { vector, expect } => {
                Self::Direction { vector: direction(vector)?, expect: direction(expect)? }
            }
            Quantity::Distance { expect } => Self::Distance { expect: expect.value(context)? },
            Quantity::Pose { expect } => {
                let problems = expect.iter().filter_map(|op| op.check_keys(context).err());
                problems.into_iter().find(|problem| problem.severity == Severity::Error).map_or(Ok(()), Err)?;
                Self::Pose { expect: product(expect, context)? }
            }
        })
    }

    fn expected(&self) -> Values {
        match self {
            Self::Position { expect, .. } | Self::Direction { expect, .. } => expect.to_array().into_iter().collect(),
            Self::Pose { expect } => rows(expect).into_iter().flatten().collect(),
            Self::Distance { expect } => [*expect].into_iter().collect(),
        }
    }
}

impl Reading {
    fn in_frame(&self, worlds: &[DAffine3], node: usize) -> DAffine3 {
        if self.has_frame {
            relative(&worlds[node], &worlds[worlds.len() - 1]).unwrap_or(DAffine3::NAN)
        } else {
            worlds[node]
        }
    }

    fn found(&self, worlds: &[DAffine3]) -> Values {
        let first = self.in_frame(worlds, 0);
        match self.quantity {
            ResolvedQuantity::Position { point, .. } => first.transform_point3(point).to_array().into_iter().collect(),
            ResolvedQuantity::Direction { vector, .. } => {
                unit(first.transform_vector3(vector)).unwrap_or_default().to_array().into_iter().collect()
            }
            ResolvedQuantity::Pose { .. } => rows(&first).into_iter().flatten().collect(),
            ResolvedQuantity::Distance { .. } => {
                [first.translation.distance(self.in_frame(worlds, 1).translation)].into_iter().collect()
            }
        }
    }

    fn holds(&self, worlds: &[DAffine3]) -> bool {
        let Tolerance { length, ratio } = self.tolerance;
        let first = self.in_frame(worlds, 0);
        match self.quantity {
            ResolvedQuantity::Position { point, expect } => first.transform_point3(point).abs_diff_eq(expect, length),
            ResolvedQuantity::Direction { vector, expect } => {
                unit(first.transform_vector3(vector)).is_some_and(|found| found.abs_diff_eq(expect, ratio))
            }
            ResolvedQuantity::Pose { expect } => self.tolerance.accepts(&first, &expect),
            ResolvedQuantity::Distance { expect } => (self.found(worlds)[0] - expect).abs() <= length,
        }
    }
}

/// Every frame in the span, or its two ends if it holds none.
pub(super) fn times(scene: &Scene, test: &Expectation, during: Option<[f64; 2]>) -> impl Iterator<Item = f64> {
    let [from, to] = during.unwrap_or([test.time; 2]);
    let fps = scene.fps();
    let first = (from * fps - 1e-9).ceil() + 0.0;
    let count = if during.is_some() { ((to * fps + 1e-9).floor() - first + 1.0) as u64 } else { 0 };
    let ends = [from, to].into_iter().take(if count > 0 { 0 } else { 1 + usize::from(from < to) });
    (0..count).map(move |frame| (first + frame as f64) / fps).chain(ends)
}

/// What a failure adds if its test covers a span of frames.
pub(super) fn span_note(failed: usize, frames: usize, first_time: f64) -> (&'static str, String) {
    let first = shown(&[first_time], 1e-4);
    ("    note", format!("it fails at {failed} of {frames} frames, first at t = {first}; this is the worst"))
}

/// That of `in_frame` comes last.
fn nodes(scene: &Scene, measure: &Measure) -> Result<Vec<NodeId>, Error> {
    let find = |name| scene.resolve(name).map_err(|problem| scene.sources.error(problem));
    measure.nodes.iter().chain(&measure.in_frame).map(find).collect()
}

/// The readings at which the test fails, in order of time.
fn misses<'a>(
    scene: &'a Scene,
    test: &'a Expectation,
    measure: &'a Measure,
    flipped: Option<NodeId>,
) -> Result<impl Iterator<Item = Result<Reading, Error>>, Error> {
    let nodes = nodes(scene, measure)?;
    let mut reusable = None::<Pose>;
    let read = move |time: f64| {
        let pose = scene.pose_in(&mut reusable, time)?;
        if let Some(&frame) = nodes.last().filter(|_| measure.in_frame.is_some()) {
            pose.relative(frame, frame)?;
        }
        let quantity = ResolvedQuantity::new(test, &measure.quantity, &pose.context_in(Scope::default()));
        let quantity = quantity
            .map_err(|problem| scene.sources.error(problem.context(format_args!("at t = {}", Shortest(time)))))?;
        let lengths = nodes
            .iter()
            .flat_map(|&node| pose.chain(node))
            .map(|node| own_reach(pose, node))
            .chain(quantity.expected().into_iter().map(f64::abs));
        let tolerance = Tolerance::new(measure.within, lengths.fold(0.0, f64::max));
        Ok(Reading {
            quantity,
            has_frame: measure.in_frame.is_some(),
            tolerance,
            time,
            worlds: nodes.iter().map(|&node| world(pose, node, flipped)).collect(),
        })
    };
    Ok(times(scene, test, measure.during)
        .map(read)
        .filter(|reading| !reading.as_ref().is_ok_and(|reading| reading.holds(&reading.worlds))))
}

pub(super) fn first_miss(
    scene: &Scene,
    test: &Expectation,
    measure: &Measure,
    flipped: Option<NodeId>,
) -> Result<Option<Reading>, Error> {
    misses(scene, test, measure, flipped)?.next().transpose()
}

pub(super) fn examine(scene: &Scene, test: &Expectation, measure: &Measure) -> Result<Finding, Error> {
    let error_of =
        |reading: &Reading| largest_difference(&reading.found(&reading.worlds), &reading.quantity.expected());
    let mut worst = None::<Reading>;
    let mut first_time = None;
    let mut count = 0;
    for reading in misses(scene, test, measure, None)? {
        let reading = reading?;
        first_time = first_time.or(Some(reading.time));
        count += 1;
        if worst.as_ref().is_none_or(|worst| error_of(&reading) > error_of(worst)) {
            worst = Some(reading);
        }
    }
    let (Some(worst), Some(first_time)) = (worst, first_time) else { return Ok(Finding::default()) };

    let nodes = nodes(scene, measure)?;
    let name = |index: usize| format!("`{}`", scene.short_path(nodes[index]));
    let subject = match worst.quantity {
        ResolvedQuantity::Position { point: DVec3::ZERO, .. } => format!("the origin of {} is out of place", name(0)),
        ResolvedQuantity::Position { point, .. } => {
            format!("the point {} of {} is out of place", shown(&point.to_array(), 1e-6), name(0))
        }
        ResolvedQuantity::Direction { vector, .. } => {
            format!("the direction {} of {} points elsewhere", shown(&vector.to_array(), 1e-3), name(0))
        }
        ResolvedQuantity::Pose { .. } => format!("the matrix of {} is not as expected", name(0)),
        ResolvedQuantity::Distance { .. } => format!("{} and {} are the wrong distance apart", name(0), name(1)),
    };
    let frame = if worst.has_frame { format!(" in the frame of {}", name(nodes.len() - 1)) } else { String::new() };
    let mut details = vec![
        ("expected", shown(&worst.quantity.expected(), measure.within)),
        ("   found", shown(&worst.found(&worst.worlds), measure.within)),
        (
            "  off by",
            format!("{}, where {} is allowed", shown(&[error_of(&worst)], measure.within), Shortest(measure.within)),
        ),
    ];
    if measure.during.is_some() {
        let frames = times(scene, test, measure.during).count();
        details.push(span_note(count, frames, first_time));
    }
    let suspects = search_worlds(&scene.pose(worst.time)?, &nodes, &|worlds| worst.holds(worlds));
    Ok(Finding {
        failure: Some(Failure {
            headline: format!("{subject}{frame} at t = {}", shown(&[worst.time], 1e-4)),
            details,
            was_searched: true,
        }),
        suspects: confirmed(scene, suspects, |trial| trial.passes(test) == Some(true)),
        ..Finding::default()
    })
}
