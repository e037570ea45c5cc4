//! URDF: one node a link, whose ops read as its joint is written.

mod joints;

mod slips;
mod visual;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use super::model::ModelNode;

use super::{LoadContext, Model};
use crate::animation::Op;

use crate::scene::{Dialect, Node, RobotElement};
use crate::source::{Element, Problem, did_you_mean};
use crate::transform::{Axis, Kind};

pub(super) fn read(
    loading: &mut LoadContext,
    path: &Path,
    robot: &Element,
    shows_collision: bool,
) -> Result<Model, Problem> {
    let links: Vec<&Element> = robot.all("link").collect();
    let indices = indices_by_name(&links)?;
    if links.is_empty() {
        return Err(robot.error("the robot has no <link>"));
    }
    super::spelling::check(robot, &slips::VOCABULARY, &mut loading.problems);
    if shows_collision && links.iter().all(|link| link.child("collision").is_none()) {
        loading.problems.add(Problem::warning(robot.span, "the robot has no <collision> shapes to show"));
    }
    let joint_elements: Vec<&Element> = robot.all("joint").collect();
    let (joints, motions) = joints::read(loading, &joint_elements)?;
    let mut incoming = vec![None; links.len()];
    let mut children = vec![Vec::new(); links.len()];
    for (number, &joint) in joint_elements.iter().enumerate() {
        let [parent, child] = ["parent", "child"].map(|end| {
            let end = joint.required_child(end)?;
            look_up(&indices, end, end.required("link")?, "link")
        });
        let parent = parent?;
        let child = child?;
        if incoming[child].replace(number).is_some() {
            return Err(joint.error(format!(
                "link `{}` is the child of two joints, but a URDF is a tree",
                links[child].required("name")?
            )));
        }
        children[parent].push(child);
    }

    let mut visuals = visual::Visuals::new(robot, path);
    let has_no_visuals = links.iter().all(|link| link.child("visual").is_none());
    let shown = if shows_collision || has_no_visuals { "collision" } else { "visual" };
    let mut nodes = Vec::new();
    let mut is_reached = vec![false; links.len()];
    let mut waiting: Vec<_> =
        (0..links.len()).rev().filter(|&link| incoming[link].is_none()).map(|link| (link, None)).collect();
    while let Some((link, parent)) = waiting.pop() {
        is_reached[link] = true;
        let mut ops = Vec::new();
        if let Some(joint) = incoming[link] {
            ops = origin(joint_elements[joint])?;
            ops.extend(motions[joint].clone());
        }
        let name = links[link].required("name")?;
        let owner = incoming[link].map_or(links[link], |joint| joint_elements[joint]);
        let node = Node { span: links[link].span, element: kept(owner, name), ..Node::new(name).transform(ops) };
        let index = nodes.len();
        nodes.push(ModelNode::new(parent, node));
        for (number, visual) in links[link].all(shown).enumerate() {
            let added = visuals.add(loading, visual, number, index, &mut nodes);
            loading.or_left_out(added, visual.span, "this shape");
        }
        waiting.extend(children[link].iter().rev().map(|&child| (child, Some(index))));
    }
    if let Some(link) = is_reached.iter().position(|reached| !reached) {
        return Err(links[link].error("this link hangs from a loop of joints, but a URDF is a tree"));
    }
    Ok(Model { joints: joints.into(), up: Axis::Z, ..Model::new(nodes) })
}

fn kept(owner: &Element, name: &str) -> Option<Arc<RobotElement>> {
    Some(Arc::new(RobotElement { owner: Arc::new(owner.clone()), name: name.to_owned(), dialect: Dialect::Urdf }))
}

fn indices_by_name<'a>(elements: &[&'a Element]) -> Result<HashMap<&'a str, usize>, Problem> {
    let mut indices = HashMap::new();
    for (index, element) in elements.iter().enumerate() {
        let name = element.required("name")?;

        if indices.insert(name, index).is_some() {
            return Err(element.error(format!("two {}s are named `{name}`", element.tag.as_str())));
        }
    }
    Ok(indices)
}

fn look_up(indices: &HashMap<&str, usize>, user: &Element, name: &str, what: &str) -> Result<usize, Problem> {
    let missing =
        || user.error(format!("no {what} is named `{name}`")).maybe_hint(did_you_mean(name, indices.keys().copied()));
    indices.get(name).copied().ok_or_else(missing)
}

/// The numbers of an attribute, if it is there and is not empty. Any too many are passed over, as urdfdom does.
fn numbers<const N: usize>(element: &Element, name: &str) -> Result<Option<[f64; N]>, Problem> {
    let words = |text: &str| text.split_whitespace().take(N).collect::<Vec<_>>().join(" ");
    element.attribute(name).filter(|text| !text.trim().is_empty()).map(|text| element.numbers(&words(text))).transpose()
}

fn required_numbers<const N: usize>(element: &Element, name: &str) -> Result<[f64; N], Problem> {
    numbers(element, name)?.map_or_else(|| element.numbers(element.required(name)?), Ok)
}

/// Translate, then yaw, pitch and roll, leaving out those that do nothing.
fn origin(owner: &Element) -> Result<Vec<Op>, Problem> {
    let Some(origin) = owner.child("origin") else { return Ok(Vec::new()) };
    let offset = numbers::<3>(origin, "xyz")?.filter(|offset| *offset != [0.0; 3]);
    let angles = numbers::<3>(origin, "rpy")?.unwrap_or_default();
    let turns = Axis::ALL.into_iter().zip(angles).rev().filter(|(_, angle)| *angle != 0.0);
    let ops = (offset.map(|offset| Op::plain(Kind::Translate, offset)).into_iter())
        .chain(turns.map(|(axis, radians)| Op::plain(Kind::Turn(axis), [radians.to_degrees()])))
        .chain(numbers::<4>(origin, "quat_xyzw")?.map(|quaternion| Op::plain(Kind::Quat, quaternion)));
    Ok(ops.map(|op| op.at(origin.span)).collect())
}
