//! The joints of a scene's models, once all are expanded: settings from outside, and limits.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use crate::animation::{Definition, Shortest, Variable};
use crate::import::LoadContext;
use crate::scene::Setting;
use crate::scene::{Joint, Scene};
use crate::source::{Problem, Span};

/// A joint that moves is held against its limits at no more than this many frames.
const MAX_LIMIT_CHECKS: u64 = 1000;

/// Gives joints the values of those settings that name no param. A later one wins.
pub(super) fn apply_settings(settings: &[Setting], scene: &mut Scene, loading: &mut LoadContext) {
    for setting in settings {
        if scene.bindings.param(&setting.name).is_some() {
            scene.origin.set_params.push(setting.name.clone());
            continue;
        }
        let joints: Vec<Variable> = match scene.find_joint(&setting.name, loading.whole(scene.file())) {
            Ok(input) => scene.variables_of(input).collect(),
            // Its model is named in the file, but a `when` or an unused prototype has left it out.
            Err(_) if scene.params().iter().any(|param| param.name == setting.name) => Vec::new(),
            Err(problem) => {
                loading.problems.add(problem);
                continue;
            }
        };
        for &joint in &joints {
            scene
                .log_change(scene.models.use_of(joint).and_then(|model| model.holder), |changes| changes.joints = true);
        }
        let value = setting.parse(&scene.bindings, &mut loading.sources);
        let applied = value
            .and_then(|value| joints.into_iter().try_for_each(|joint| scene.bindings.redefine_joint(joint, &value)));
        loading.problems.keep(applied);
    }
}

/// Fills in the values of the scene's params and joints, and warns of the joints that are past their limits.
pub(super) fn check_values(scene: &mut Scene, loading: &mut LoadContext) {
    for param in &mut scene.origin.params {
        param.value = scene.bindings.param(&param.name).and_then(|variable| scene.bindings.constant(variable));
    }
    let joint_params = scene.origin.params.iter_mut().filter(|param| scene.bindings.param(&param.name).is_none());
    let mut values: HashMap<&str, &mut Option<f64>> =
        joint_params.map(|param| (param.name.as_str(), &mut param.value)).collect();
    for (joint, variable) in scene.models.uses.iter().flat_map(|model| model.joints()) {
        if let Some(value) = values.get_mut(joint.name.as_str()) {
            **value = value.or(scene.bindings.constant(variable));
        }
    }

    let mut checked = HashSet::new();
    let mut checked_series = HashSet::new();
    for (joint, variable) in scene.models.uses.iter().flat_map(|model| model.joints()) {
        let Definition { number, logged, is_solved, .. } = scene.bindings.definition(variable);
        if *is_solved {
            continue;
        }
        if let Some(series) = logged {
            let samples = series.times.iter().map(|&time| Some(time)).zip(series.values.iter().copied());
            if checked_series.insert(Arc::as_ptr(series)) {
                loading.problems.keep(check_limits(joint, samples, series.span));
            }
            continue;
        }
        // A constant that differs from copy to copy is cheap to check in each.
        let is_new =
            (number.is_local() && scene.bindings.constant(variable).is_some()) || checked.insert(number.span());
        if is_new && number.span() != Span::NOWHERE {
            loading.problems.keep(check_limits(joint, samples(scene, variable), number.span()));
        }
    }
}

/// A variable's values, each with its time unless it is constant.
fn samples(scene: &Scene, variable: Variable) -> impl Iterator<Item = (Option<f64>, f64)> {
    let constant = scene.bindings.constant(variable);
    let frames = if constant.is_some() { 1 } else { scene.frame_count() };
    let times = (0..frames).step_by(frames.div_ceil(MAX_LIMIT_CHECKS) as usize).map(|frame| frame as f64 / scene.fps());
    times.map(move |time| match constant {
        Some(value) => (None, value),
        None => (Some(time), scene.bindings.clock(time).values[variable.index()]),
    })
}

fn check_limits(
    joint: &Joint,
    mut samples: impl Iterator<Item = (Option<f64>, f64)>,
    span: Span,
) -> Result<(), Problem> {
    let Some((low, high)) = joint.limits else { return Ok(()) };
    // Limits are written in radians, to a few digits.
    let slack = (high - low) * 1e-6;
    let Some((time, beyond)) = samples.find(|(_, value)| *value < low - slack || *value > high + slack) else {
        return Ok(());
    };
    let [beyond, low, high] = [beyond, low, high].map(|value| Shortest((value * 1e4).round() / 1e4));
    let when = time.map(|time| format!(" at t = {}", Shortest(time))).unwrap_or_default();
    let message = format!("joint `{}` is set to {beyond}{when}, past its limits of {low} to {high}", joint.name);
    Err(Problem::warning(span, message).hint("the value is used as it is"))
}
