//! Orders the verified suspects, finds each one's rivals, and says which are sure.

use std::cmp::{Ordering, Reverse};

use glam::DAffine3;

use super::super::measure::world;
use super::super::telltale::{Telltale, telltale};
use super::evidence::Evidence;
use super::fit::{Suspect, Tier};
use super::search::Untried;
use super::slip::{Changes, Slip, Trial};
use super::verify::Verified;
use super::write::shortest_name;
use crate::scene::{NodeId, Pose, Scene, joints_and_solved_params};
use crate::source::Span;
use crate::transform::largest_difference;

/// Two suspects are compared at this many times besides those of the evidence; in a large scene, at fewer.
const MAX_TIMES: usize = 24;
const MAX_NODES_POSED: usize = 100_000;

/// Two fits to the same rounded digits differ a little. Motion differs if it does by this many allowed errors.
const NOISE: f64 = 20.0;

/// A suspect that costs up to this many bits more than another is about as simple.
const MARGIN: f64 = 4.0;

/// A rival that puts even the tested nodes elsewhere has fitted by chance. With few numbers to fit, that shows how
/// easily it is done, and counts up to this margin.
const MARGIN_FOR_CHANCE: f64 = 12.0;

/// No rival costs more than this beyond a suspect.
pub(super) fn rival_margin(suspect: &Suspect) -> f64 {
    if suspect.support < 6 { MARGIN_FOR_CHANCE } else { MARGIN }
}

/// Best first.
pub(super) fn order(a: &Suspect, b: &Suspect) -> Ordering {
    let key = |suspect: &Suspect| (!suspect.missed.is_empty(), Reverse(suspect.mended.len()), suspect.tier);
    key(a).cmp(&key(b)).then(a.cost.total_cmp(&b.cost))
}

pub(super) enum Standing {
    Sure,
    /// It is the best for what it mends, but for this doubt.
    Doubted(Doubt),
    /// It fits as well as a better one, and moves the nodes differently.
    Rival,
    /// A better one mends the same, or more.
    Lesser,
}

pub(super) enum Doubt {
    /// It leaves or makes a check wrong that it has an effect on.
    Misses,
    /// With how many, and a test that tells it from the first of them, if one can.
    Rivals(usize, Option<Telltale>),
    BlamesTheTest,
    /// All that it mends is out by less than one in the last digit typed.
    Marginal,
    /// It changes a param that has also shaped the scene, here and as this.
    Shapes(Span, &'static str),
    StoppedEarly,
}

pub(super) struct Ranked {
    pub verified: Verified,
    pub standing: Standing,
}

/// The best for each failure come first, and then the others.
pub(super) fn rank(evidence: &Evidence, mut all: Vec<Verified>, untried: Untried) -> Vec<Ranked> {
    all.sort_by(|a, b| a.breaks_a_check.cmp(&b.breaks_a_check).then(order(&a.suspect, &b.suspect)));
    let mut leaders = Vec::new();
    let mut others = Vec::new();
    while !all.is_empty() {
        let leader = all.remove(0);
        let best = &leader.suspect;
        if best.tier == Tier::Untested {
            continue;
        }
        let mut rivals = Vec::new();
        for verified in all.extract_if(.., |other| !other.suspect.mended.is_disjoint(&best.mended)) {
            let other = &verified.suspect;
            let fits_as_well = other.missed.is_empty() && other.mended.len() >= best.mended.len();
            let is_alike = fits_as_well && other.cost <= best.cost + rival_margin(best);
            let difference = is_alike.then(|| difference(evidence, best, other)).flatten();
            let standing = if difference.is_some() { Standing::Rival } else { Standing::Lesser };
            // One that needs numbers solved to do the very same is only a longer way to say it.
            if difference.is_some() || other.tier == Tier::Simple || (!is_alike && other.tier != Tier::Untested) {
                others.push(Ranked { verified, standing });
            }
            rivals.extend(difference);
        }
        let standing = match rivals.len() {
            _ if !best.missed.is_empty() => Standing::Doubted(Doubt::Misses),
            _ if best.blames_the_test() => Standing::Doubted(Doubt::BlamesTheTest),
            0 if untried.may_rival(best) => Standing::Doubted(Doubt::StoppedEarly),
            0 => other_doubt(evidence, best).map_or(Standing::Sure, Standing::Doubted),
            count => Standing::Doubted(Doubt::Rivals(count, rivals.swap_remove(0))),
        };
        leaders.push(Ranked { verified: leader, standing });
    }
    leaders.into_iter().chain(others).collect()
}

fn other_doubt(evidence: &Evidence, suspect: &Suspect) -> Option<Doubt> {
    let mut mended = evidence.observations.iter().filter(|observation| suspect.mended.contains(&observation.check));
    if mended.all(|observation| observation.is_marginal) {
        return Some(Doubt::Marginal);
    }
    let numbers =
        suspect.slips.iter().flat_map(|slip| if let Slip::Values { numbers, .. } = slip { &numbers[..] } else { &[] });
    let mut uses = numbers.filter_map(|[old, _]| evidence.scene.bindings.settled_use_of(old.span()));
    // Keys move nodes, and so have been tested.
    uses.find(|settled| settled.what != "a key").map(|settled| Doubt::Shapes(settled.span, settled.what))
}

/// `None` if two suspects move the nodes alike. Otherwise a test that tells them apart, unless that takes other
/// settings of the joints than the scene's own.
fn difference(evidence: &Evidence, first: &Suspect, second: &Suspect) -> Option<Option<Telltale>> {
    let scene = evidence.scene;
    let trial = |suspect: &Suspect| Changes::new(scene, &suspect.slips)?.trial(scene);
    let (Some(a), Some(b)) = (trial(first), trial(second)) else { return Some(None) };
    let tested = evidence.observations.iter().filter(|observation| first.mended.contains(&observation.check));
    let nodes: Vec<NodeId> = match second.cost <= first.cost + MARGIN {
        true => scene.walk(None).map(|(node, _)| node).collect(),
        false => tested.flat_map(|observation| observation.nodes.iter().copied()).collect(),
    };
    let noise = NOISE * first.precision.max(second.precision);

    let seen = evidence.poses.iter().map(Pose::time);
    let span = seen.clone().fold(scene.duration(), f64::max);
    // Steps of the golden ratio keep in step with no period.
    let spread =
        (1..=MAX_TIMES).map(|step| ((step as f64 * 0.618_033_988_749_895).fract() * span * 100.0).round() / 100.0);
    let times = spread.chain(seen).take((MAX_NODES_POSED / scene.node_count()).max(2));
    let apart = times.filter_map(|time| Some((widest_gap([&a, &b], &nodes, |scene| scene.pose(time).ok())?, time)));
    if let Some(((gap, node, worlds), time)) = apart.max_by(|a, b| a.0.0.total_cmp(&b.0.0))
        && gap > noise
    {
        return Some(Some(telltale(&shortest_name(scene, node), time, worlds)));
    }

    let joints = joints_and_solved_params(scene);
    let (gap, ..) = widest_gap([&a, &b], &nodes, |scene| {
        let set = scene.pose_with(0.0, |inputs| joints.iter().for_each(|(_, joint)| inputs.set(*joint, 23.0)));
        set.ok().filter(|_| !joints.is_empty())
    })?;
    (gap > noise).then_some(None)
}

/// The first of `nodes` whose world matrices in two trials are at least half as far apart as any, with the gap and those
/// matrices.
fn widest_gap<'t>(
    trials: [&'t Trial; 2],
    nodes: &[NodeId],
    pose: impl Fn(&'t Scene) -> Option<Pose<'t>>,
) -> Option<(f64, NodeId, [DAffine3; 2])> {
    let poses = [pose(&trials[0].scene)?, pose(&trials[1].scene)?];
    let gap = |&node: &NodeId| {
        let [a, b] = [0, 1].map(|side| world(&poses[side], node, trials[side].flipped));
        (largest_difference(&a.to_cols_array(), &b.to_cols_array()), node, [a, b])
    };
    let gaps: Vec<_> = nodes.iter().map(gap).collect();
    let widest = gaps.iter().fold(0.0, |widest, (gap, ..)| gap.max(widest));
    gaps.into_iter().find(|(gap, ..)| *gap >= widest / 2.0)
}
