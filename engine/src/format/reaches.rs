//! Finds the inputs that each entry of `solve` chooses, once every model is expanded.

use glam::DVec3;

use super::document::{LimitsDef, ReachDef};
use crate::animation::{Number, Scope, Variable};
use crate::scene::{Links, Matching, NameIndex, Reach, Scene, Slice, TreeOrder, Unknown};
use crate::source::{Problem, Problems, Span};
use crate::transform::unit;

const FIXED_PART: &str = "this part of a `Reach`";

pub(super) fn apply(written: &[ReachDef], scene: &mut Scene, problems: &mut Problems) {
    if written.is_empty() {
        return;
    }
    for reach in written {
        let numbers =
            reach.limits.iter().flat_map(|limits| &limits.range).chain(reach.axis.iter().flat_map(|axis| &axis.0));
        numbers.for_each(|number| scene.bindings.settle(number, Scope::default(), FIXED_PART));
    }
    let tree = TreeOrder::new(scene);
    let links = Links::new(scene, &tree, problems);
    if problems.failed() {
        return;
    }
    let mut names = NameIndex::new(scene, &tree);
    let mut resolve = |reach: &ReachDef| {
        let [node, target] = [&reach.node, &reach.target].map(|name| names.find(name, None));
        resolve(reach, &[node?, target?].map(|end| Slice::new(scene, &tree, &links, [tree.rank(end)])), scene)
    };
    let reaches: Vec<Reach> = written.iter().filter_map(|reach| problems.keep(resolve(reach))).collect();
    reaches.iter().flat_map(|reach| &reach.unknowns).for_each(|unknown| scene.bindings.mark_solved(unknown.variable));
    scene.bindings.refresh_dependences();
    scene.reaches = reaches;
}

fn resolve(reach: &ReachDef, [node, target]: &[Slice; 2], scene: &Scene) -> Result<Reach, Problem> {
    // Of the joints that share a name, those of other models have no part in this.
    let find = |(name, span): &(String, Span)| {
        let all = scene.variables_of(scene.find_input(name, *span)?);
        let moving: Vec<Variable> = all.filter(|&variable| node.reads(variable) || target.reads(variable)).collect();
        let idle = || {
            Problem::error(*span, format!("`{name}` moves neither `{}` nor `{}`", reach.node.text, reach.target.text))
        };
        if moving.is_empty() { Err(idle()) } else { Ok(moving) }
    };
    let variables = match &reach.by {
        Some(names) => names.iter().map(find).collect::<Result<Vec<_>, _>>()?.concat(),
        None => {
            let is_free_joint =
                |variable: &Variable| scene.models.joint(*variable).is_some() && !target.reads(*variable);
            node.variables.iter().copied().filter(is_free_joint).collect()
        }
    };
    if variables.is_empty() {
        let message = format!("no model has a joint that moves `{}` and not `{}`", reach.node.text, reach.target.text);
        let hint = match node.variables.iter().any(|&variable| scene.models.joint(variable).is_some()) {
            true => {
                "the target hangs from the same joints, at least for a time: give it a node of its own that does not"
            }
            false => "name the params or joints to solve for, as in `by: [\"elbow\"]`",
        };
        return Err(Problem::error(reach.span, message).hint(hint));
    }
    let unknown = |variable| {
        let own = scene.models.joint(variable).and_then(|joint| joint.limits);
        Unknown { variable, limits: own.unwrap_or((f64::NEG_INFINITY, f64::INFINITY)) }
    };
    let mut unknowns: Vec<Unknown> = variables.into_iter().map(unknown).collect();

    let fixed = |number: &Number| number.fixed(&scene.bindings.at_load(Scope::default()), FIXED_PART);
    for LimitsDef { input, range: [low, high] } in &reach.limits {
        let limits = (fixed(low)?, fixed(high)?);
        let limited = find(input)?;
        if limits.0 > limits.1 {
            return Err(Problem::error(input.1, format!("the lower limit of `{}` is above its upper", input.0)));
        }
        if !unknowns.iter().any(|unknown| limited.contains(&unknown.variable)) {
            return Err(Problem::error(input.1, format!("`{}` is not solved here, so it takes no limits", input.0))
                .hint("add it to `by`"));
        }
        unknowns
            .iter_mut()
            .filter(|unknown| limited.contains(&unknown.variable))
            .for_each(|unknown| unknown.limits = limits);
    }
    let matching = match &reach.axis {
        Some(([x, y, z], span)) => {
            let axis = unit(DVec3::new(fixed(x)?, fixed(y)?, fixed(z)?));
            Matching::Axis(axis.ok_or_else(|| Problem::error(*span, "an axis cannot have zero length"))?)
        }
        None if reach.matches_pose => Matching::Pose,
        None => Matching::Position,
    };
    Ok(Reach { node: reach.node.clone(), target: reach.target.clone(), unknowns, matching, span: reach.span })
}
