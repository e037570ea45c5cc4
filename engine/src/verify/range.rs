//! `Distance` with bounds, `Clearance`, `Speed` and `InView`: tests that a number stays in a range.
//!
//! Too many edits would bring a number into a range, so no cause is looked for.

use glam::DVec3;

use super::measure::{span_note, times};
use super::report::Finding;
use super::shown;
use crate::animation::{Number, Scope, Shortest};
use crate::raster::Instance;
use crate::render::RenderOptions;
use crate::scene::{Expectation, NodeId, Pose, RangeClaim, RangeKind, Scene};
use crate::source::{Error, Problem};

/// Rounding is allowed for at this share of a bound.
const ROUNDING: f64 = 1e-9;

/// A frame at which the test fails.
struct Miss {
    time: f64,
    /// How far the number is outside its range.
    excess: f64,
    headline: String,
    details: Vec<(&'static str, String)>,
}

/// Measures a test at one frame after another.
struct FrameCheck<'a> {
    scene: &'a Scene,
    test: &'a Expectation,
    claim: &'a RangeClaim,
    nodes: Vec<NodeId>,
    reference: Option<NodeId>,
    /// For a speed, the time and the place at the frame before.
    last: Option<(f64, DVec3)>,
}

pub(super) fn holds(scene: &Scene, test: &Expectation, claim: &RangeClaim) -> Result<bool, Error> {
    let first = frames(scene, test, claim)?.find_map(Result::transpose);
    Ok(first.transpose()?.is_none())
}

pub(super) fn examine(scene: &Scene, test: &Expectation, claim: &RangeClaim) -> Result<Finding, Error> {
    let mut worst = None::<Miss>;
    let mut first_time = None;
    let mut failed = 0;
    let mut total = 0;
    for frame in frames(scene, test, claim)? {
        total += 1;
        let Some(miss) = frame? else { continue };
        failed += 1;
        first_time.get_or_insert(miss.time);
        if worst.as_ref().is_none_or(|worst| miss.excess > worst.excess) {
            worst = Some(miss);
        }
    }
    let Some((mut worst, first)) = worst.zip(first_time) else { return Ok(Finding::default()) };
    if claim.during.is_some() {
        worst.details.push(span_note(failed, total, first));
    }
    Ok(Finding::failed(worst.headline, worst.details))
}

/// For each frame, how the test fails there, if it does.
fn frames<'a>(
    scene: &'a Scene,
    test: &'a Expectation,
    claim: &'a RangeClaim,
) -> Result<impl Iterator<Item = Result<Option<Miss>, Error>>, Error> {
    let find = |name| scene.resolve(name).map_err(|problem| scene.sources.error(problem));
    let nodes = claim.nodes.iter().map(find).collect::<Result<_, _>>()?;
    let mut check = FrameCheck {
        scene,
        test,
        claim,
        nodes,
        reference: claim.reference.as_ref().map(find).transpose()?,
        last: None,
    };
    // A speed at one time is that until the next frame.
    let is_one_speed =
        matches!(claim.kind, RangeKind::Speed { .. }) && times(scene, test, claim.during).nth(1).is_none();
    let next = times(scene, test, claim.during).next().filter(|_| is_one_speed).map(|time| time + scene.fps().recip());
    let mut reusable = None::<Pose>;
    Ok(times(scene, test, claim.during).chain(next).map(move |time| check.read(scene.pose_in(&mut reusable, time)?)))
}

impl FrameCheck<'_> {
    fn read(&mut self, pose: &Pose) -> Result<Option<Miss>, Error> {
        let now = shown(&[pose.time()], 1e-4);
        match &self.claim.kind {
            RangeKind::Distance => {
                let distance = self.place(pose, 0, DVec3::ZERO)?.distance(self.place(pose, 1, DVec3::ZERO)?);
                self.judge(pose, distance, |is_low| {
                    let [first, second] = [0, 1].map(|index| self.name(self.nodes[index]));
                    format!("{first} and {second} are too {} at t = {now}", if is_low { "close" } else { "far apart" })
                })
            }
            RangeKind::Speed { point: [x, y, z] } => {
                let point = DVec3::new(self.value(pose, x)?, self.value(pose, y)?, self.value(pose, z)?);
                let place = self.place(pose, 0, point)?;
                let Some((before, from)) = self.last.replace((pose.time(), place)) else { return Ok(None) };
                self.judge(pose, place.distance(from) / (pose.time() - before), |is_low| {
                    let pace = if is_low { "slowly" } else { "fast" };
                    format!(
                        "{} moves too {pace} between t = {} and t = {now}",
                        self.name(self.nodes[0]),
                        shown(&[before], 1e-4)
                    )
                })
            }
            RangeKind::Clearance => self.clearance(pose, &now),
            RangeKind::InView => self.in_view(pose, &now),
        }
    }

    fn name(&self, node: NodeId) -> String {
        format!("`{}`", self.scene.short_path(node))
    }

    fn refuse(&self, message: String) -> Error {
        self.scene.sources.error(Problem::error(self.test.span, message))
    }

    fn value(&self, pose: &Pose, number: &Number) -> Result<f64, Error> {
        let at_time = |problem: Problem| problem.context(format_args!("at t = {}", Shortest(pose.time())));
        number.value(&pose.context_in(Scope::default())).map_err(|problem| self.scene.sources.error(at_time(problem)))
    }

    fn bounds(&self, pose: &Pose) -> Result<[Option<f64>; 2], Error> {
        let value = |bound: &Option<Number>| bound.as_ref().map(|number| self.value(pose, number)).transpose();
        Ok([value(&self.claim.at_least)?, value(&self.claim.at_most)?])
    }

    fn place(&self, pose: &Pose, index: usize, point: DVec3) -> Result<DVec3, Error> {
        let node = self.nodes[index];
        Ok(self.reference.map_or(Ok(pose.world(node)), |frame| pose.relative(node, frame))?.transform_point3(point))
    }

    /// `headline` is told whether the number is too low.
    fn judge(&self, pose: &Pose, found: f64, headline: impl Fn(bool) -> String) -> Result<Option<Miss>, Error> {
        let [least, most] = self.bounds(pose)?;
        let sides = [least.map(|least| (true, least, least - found)), most.map(|most| (false, most, found - most))];
        let is_outside =
            |&(_, bound, excess): &(bool, f64, f64)| excess > self.claim.within + ROUNDING * (bound.abs() + 1e-3);
        Ok(sides.into_iter().flatten().find(is_outside).map(|(is_low, bound, excess)| {
            let places = excess.min(1e-3) / 10.0;
            let expected = format!("at {} {}", if is_low { "least" } else { "most" }, shown(&[bound], places));
            let details = vec![("expected", expected), ("   found", shown(&[found], places))];
            Miss { time: pose.time(), excess, headline: headline(is_low), details }
        }))
    }

    #[cfg(feature = "clearance")]
    fn clearance(&self, pose: &Pose, now: &str) -> Result<Option<Miss>, Error> {
        let ranks = [0, 1].map(|index| pose.tree().subtree(self.nodes[index]));
        let mut sides = [Vec::new(), Vec::new()];
        for (index, side) in sides.iter_mut().enumerate() {
            // A subtree that holds the other is measured without it.
            let is_own = |rank: u32| !ranks[1 - index].contains(&rank) || ranks[index].len() < ranks[1 - index].len();
            let has_surface = |part: &Instance| is_own(part.label) && !part.geometry.triangles().is_empty();
            side.extend(meshes_under(pose, self.nodes[index]).filter(has_surface));
            if side.is_empty() {
                return Err(
                    self.refuse(format!("{} has no surface of its own to measure from", self.name(self.nodes[index])))
                );
            }
            side.retain(|part| !pose.is_hidden(part.label));
        }
        // With only a lower bound, nothing further than that need be found.
        let horizon = if let [Some(least), None] = self.bounds(pose)? { least } else { f64::INFINITY };
        let Some((distance, ranks)) = super::clearance::nearest(&sides, horizon) else { return Ok(None) };
        self.judge(pose, distance, |is_low| {
            let [first, second] = ranks.map(|rank| self.name(pose.tree().nodes[rank as usize]));
            let state = match (distance, is_low) {
                (0.0, true) => "touch or overlap",
                (_, true) => "are too close",
                (_, false) => "are the nearest meshes, and are too far apart",
            };
            format!("{first} and {second} {state} at t = {now}")
        })
    }

    #[cfg(not(feature = "clearance"))]
    fn clearance(&self, _: &Pose, _: &str) -> Result<Option<Miss>, Error> {
        Err(self.refuse("this test needs kinetree's cargo feature `clearance`".into()))
    }

    fn in_view(&self, pose: &Pose, now: &str) -> Result<Option<Miss>, Error> {
        let view = pose.choose_view(&RenderOptions { camera: self.reference, ..RenderOptions::default() })?.view;
        let lens = view.lens;
        let pixels = f64::from(view.size[0]) / (lens.right - lens.left);
        let pixels = [pixels, pixels, 1.0 / view.pixel_height(), 1.0 / view.pixel_height()];
        // By how many pixels a point is outside the picture, and past which edge.
        let outside = |point: DVec3| {
            let eye = view.to_eye(point);
            match -eye.z {
                depth if depth < lens.near || (lens.perspective && depth <= 0.0) => {
                    (f64::INFINITY, "behind the camera or its `near`")
                }
                depth if depth > lens.far => (f64::INFINITY, "beyond the camera's `far`"),
                depth => {
                    let at = eye.truncate() / if lens.perspective { depth } else { 1.0 };
                    let past = [lens.left - at.x, at.x - lens.right, lens.bottom - at.y, at.y - lens.top];
                    let edges =
                        (0..4).map(|edge| (past[edge] * pixels[edge], ["left", "right", "bottom", "top"][edge]));
                    edges.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
                }
            }
        };
        let meshes: Vec<Instance> = meshes_under(pose, self.nodes[0]).collect();
        let vertices = meshes.iter().filter(|mesh| !pose.is_hidden(mesh.label)).flat_map(|mesh| {
            mesh.geometry
                .points()
                .map(|point| (pose.tree().nodes[mesh.label as usize], mesh.world_from_model.transform_point3(point)))
        });
        let origin = meshes.is_empty().then(|| (self.nodes[0], pose.world(self.nodes[0]).translation));
        let worst =
            vertices.chain(origin).map(|(node, point)| (outside(point), node)).max_by(|a, b| a.0.0.total_cmp(&b.0.0));
        Ok(worst.filter(|((excess, _), _)| *excess > 1e-6).map(|((excess, edge), node)| {
            let found = match excess {
                f64::INFINITY => format!("a point {edge}"),
                _ => format!("a point {} pixels past the {edge} edge", Shortest::to_digits(excess, 3)),
            };
            let headline = format!("{} is not wholly in the picture at t = {now}", self.name(node));
            Miss { time: pose.time(), excess, headline, details: vec![("   found", found)] }
        }))
    }
}

/// Hidden or not.
fn meshes_under<'p>(pose: &'p Pose, node: NodeId) -> impl Iterator<Item = Instance<'p>> {
    pose.compiled.attachments.drawables_in(pose.tree().subtree(node)).map(|index| pose.instance(index))
}
