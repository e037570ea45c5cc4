//! `Position`, `Direction`, `Pose` and `Distance`: tests of numbers that follow from world matrices.

use super::diagnosis::{Evidence, Observation, Outcome, Space, Values};
use super::digits::{last_place, variants};
use super::report::{Failure, Finding, Lead};
use super::shown;
use super::tolerance::{Tolerance, own_reach};
use crate::animation::{Context, Number, Scope, Shortest, product};
use crate::scene::{Expectation, Measure, NodeId, Pose, Quantity, Scene};
use crate::source::{Error, Problem, Severity};
use crate::transform::{largest_difference, relative, unit};
use glam::{DAffine3, DVec3};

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
#[derive(Clone, Copy)]
enum ResolvedQuantity {
    Position { point: DVec3, expect: DVec3 },
    Direction { vector: DVec3, expect: DVec3 },
    Pose { expect: DAffine3 },
    Distance { expect: f64 },
}

/// A test at one time, as a function of its nodes' world matrices. That of `in_frame` comes last.
struct Reading {
    quantity: ResolvedQuantity,
    has_frame: bool,
    tolerance: Tolerance,
    /// How far each expected number may be from the true one, for having been rounded.
    slack: Values,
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
            Self::Pose { expect } => Observation::values_of(expect),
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
            ResolvedQuantity::Pose { .. } => Observation::values_of(&first),
            ResolvedQuantity::Distance { .. } => {
                [first.translation.distance(self.in_frame(worlds, 1).translation)].into_iter().collect()
            }
        }
    }

    /// The error that the test allows in each number.
    fn within(&self) -> Values {
        let Tolerance { length, ratio } = self.tolerance;
        match &self.quantity {
            ResolvedQuantity::Position { .. } => [length; 3].into_iter().collect(),
            ResolvedQuantity::Direction { .. } => [ratio; 3].into_iter().collect(),
            ResolvedQuantity::Pose { expect } => self.tolerance.of_components(expect).into(),
            ResolvedQuantity::Distance { .. } => [length].into_iter().collect(),
        }
    }

    fn within_digits(&self) -> Values {
        self.within().iter().zip(&self.slack).map(|(within, slack)| within + slack).collect()
    }

    fn error(&self) -> f64 {
        largest_difference(&self.found(&self.worlds), &self.quantity.expected())
    }

    fn outcome(&self) -> Outcome {
        let (found, expected) = (self.found(&self.worlds), self.quantity.expected());
        let is_within = |allowed: Values| (0..found.len()).all(|k| (found[k] - expected[k]).abs() <= allowed[k]);
        if is_within(self.within()) {
            Outcome::Holds
        } else if is_within(self.within_digits()) {
            Outcome::Rounded
        } else {
            Outcome::Fails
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

/// Reads one test in any pose of its scene.
struct Meter<'a> {
    test: &'a Expectation,
    measure: &'a Measure,
    nodes: Vec<NodeId>,
    variants: Vec<Quantity>,
}

impl<'a> Meter<'a> {
    fn new(scene: &Scene, test: &'a Expectation, measure: &'a Measure) -> Result<Self, Error> {
        Ok(Self { test, measure, nodes: nodes(scene, measure)?, variants: variants(&measure.quantity) })
    }

    fn read(&self, pose: &Pose, flipped: Option<NodeId>) -> Result<Reading, Error> {
        let Self { test, measure, nodes, .. } = self;
        if let Some(&frame) = nodes.last().filter(|_| measure.in_frame.is_some()) {
            pose.relative(frame, frame)?;
        }
        let time = pose.time();
        let resolve = |quantity| ResolvedQuantity::new(test, quantity, &pose.context_in(Scope::default()));
        let quantity = resolve(&measure.quantity)
            .map_err(|problem| pose.scene.sources.error(problem.context(format_args!("at t = {}", Shortest(time)))))?;
        let expected = quantity.expected();
        let mut slack: Values = expected.iter().map(|_| 0.0).collect();
        for variant in self.variants.iter().filter_map(|variant| resolve(variant).ok()) {
            (0..expected.len()).zip(variant.expected()).for_each(|(k, value)| slack[k] += (value - expected[k]).abs());
        }
        let reaches = nodes.iter().flat_map(|&node| pose.chain(node)).map(|node| own_reach(pose, node));
        Ok(Reading {
            quantity,
            has_frame: measure.in_frame.is_some(),
            tolerance: Tolerance::new(
                measure.within,
                reaches.chain(expected.into_iter().map(f64::abs)).fold(0.0, f64::max),
            ),
            slack,
            time,
            worlds: nodes.iter().map(|&node| world(pose, node, flipped)).collect(),
        })
    }

    /// At each of the test's times.
    fn read_all(&self, scene: &Scene, flipped: Option<NodeId>) -> impl Iterator<Item = Result<Reading, Error>> {
        let mut reusable = None::<Pose>;
        times(scene, self.test, self.measure.during)
            .map(move |time| self.read(scene.pose_in(&mut reusable, time)?, flipped))
    }
}

/// The worst outcome at any of its times.
pub(super) fn outcome(
    scene: &Scene,
    test: &Expectation,
    measure: &Measure,
    flipped: Option<NodeId>,
) -> Result<Outcome, Error> {
    let mut worst = Outcome::Holds;
    for reading in Meter::new(scene, test, measure)?.read_all(scene, flipped) {
        worst = worst.min(reading?.outcome());
        if worst == Outcome::Fails {
            break;
        }
    }
    Ok(worst)
}

/// Adds what a test says of one time to the evidence.
pub(super) fn observe(
    evidence: &mut Evidence,
    check: usize,
    test: &Expectation,
    measure: &Measure,
    time: f64,
) -> Option<()> {
    let pose = evidence.pose_at(time)?;
    let meter = Meter::new(evidence.scene, test, measure).ok()?;
    let reading = meter.read(&evidence.poses[pose], None).ok()?;
    evidence.add(Observation {
        check,
        pose,
        nodes: meter.nodes,
        space: Space::World,
        expected: reading.quantity.expected(),
        allowed: reading.within_digits(),
        is_marginal: reading.error() < last_place(&measure.quantity),
        freedoms: match reading.quantity {
            ResolvedQuantity::Position { .. } => 3,
            ResolvedQuantity::Direction { .. } => 2,
            ResolvedQuantity::Pose { .. } => 6,
            ResolvedQuantity::Distance { .. } => 1,
        },
        read: Box::new(move |worlds| reading.found(worlds)),
    });
    Some(())
}

pub(super) fn expected(scene: &Scene, test: &Expectation, measure: &Measure, time: f64) -> Option<super::Expected> {
    let meter = Meter::new(scene, test, measure).ok()?;
    let Reading { quantity, has_frame, worlds, .. } = meter.read(&scene.pose(time).ok()?, None).ok()?;
    let frame = if has_frame { worlds[worlds.len() - 1] } else { DAffine3::IDENTITY };
    let own = worlds[0];
    let world = match quantity {
        ResolvedQuantity::Position { point, expect } => {
            DAffine3::from_translation(frame.transform_point3(expect) - own.transform_point3(point)) * own
        }
        ResolvedQuantity::Direction { vector, expect } => {
            let turn = glam::DQuat::from_rotation_arc(unit(own.matrix3 * vector)?, unit(frame.matrix3 * expect)?);
            DAffine3 { matrix3: glam::DMat3::from_quat(turn) * own.matrix3, ..own }
        }
        ResolvedQuantity::Pose { expect } => frame * expect,
        ResolvedQuantity::Distance { .. } => return None,
    };
    Some(super::Expected { node: meter.nodes[0], time, world })
}

/// The least `within` of one digit that allows an error.
fn within_for(error: f64) -> f64 {
    let unit = libm::exp10(libm::log10(error).floor());
    Shortest::to_digits((error / unit - 1e-6).ceil() * unit, 1).0
}

pub(super) fn examine(scene: &Scene, test: &Expectation, measure: &Measure) -> Result<Finding, Error> {
    let mut worst = None::<(Outcome, Reading)>;
    let mut first_time = None;
    let mut count = 0;
    let mut most_slack = 0.0_f64;
    for reading in Meter::new(scene, test, measure)?.read_all(scene, None) {
        let reading = reading?;
        let outcome = reading.outcome();
        most_slack = reading.slack.iter().copied().fold(most_slack, f64::max);
        if outcome == Outcome::Holds {
            continue;
        }
        first_time = first_time.or(Some(reading.time));
        count += 1;
        if worst
            .as_ref()
            .is_none_or(|(least, worst)| outcome < *least || (outcome == *least && reading.error() > worst.error()))
        {
            worst = Some((outcome, reading));
        }
    }
    let (Some((outcome, worst)), Some(first_time)) = (worst, first_time) else { return Ok(Finding::default()) };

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
            format!("{}, where {} is allowed", shown(&[worst.error()], measure.within), Shortest(measure.within)),
        ),
    ];
    if measure.during.is_some() {
        let frames = times(scene, test, measure.during).count();
        details.push(span_note(count, frames, first_time));
    }
    // Where the error is known, the finest digits may do.
    let finest = worst.slack.iter().copied().filter(|slack| *slack > 0.0).fold(most_slack, f64::min);
    let needed = if outcome == Outcome::Rounded { finest.max(worst.error()) } else { most_slack };
    let failure = Failure {
        headline: format!("{subject}{frame} at t = {}", shown(&[worst.time], 1e-4)),
        details,
        is_rounding: outcome == Outcome::Rounded,
        within_digits: (most_slack > 0.0).then(|| within_for(needed)),
    };
    Ok(Finding { failure: Some(failure), lead: Lead::WorstTime(worst.time), ..Finding::default() })
}
