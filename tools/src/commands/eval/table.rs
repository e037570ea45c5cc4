//! `eval --csv`: a row for each node at each frame.

use std::borrow::Cow;

use kinetree::glam::DMat3;
use kinetree::internal::{POSE_COLUMNS, as_text, header_of_input, joints_and_solved_params, rigid_rotation};
use kinetree::{NodeId, Scene};

use super::Args;
use crate::failure::Outcome;
use crate::scene_args::warn_of_motion;
use crate::terminal::{self, printable};

/// A model's single-precision numbers leave a rotation this far from rigid.
const RIGID_WITHIN: f64 = 1e-5;

pub(super) fn print(args: &Args, scene: &Scene, only: Option<NodeId>, frame: Option<NodeId>) -> Outcome {
    let numbers = args.frames.map(|range| range.numbers(scene.frame_count())).transpose()?;
    let count = numbers.as_ref().map_or(1, |numbers| numbers.end - numbers.start);
    let time_of =
        |index: u64| numbers.as_ref().map_or(args.time, |numbers| (numbers.start + index) as f64 / scene.fps());
    warn_of_motion(scene, count, &time_of);
    let nodes = scene.nodes().map(|(node, _)| node).filter(|node| only.is_none_or(|only| only == node.id()));
    let nodes: Vec<_> = nodes.collect();
    let inputs = joints_and_solved_params(scene);

    let mut pose = scene.pose(time_of(0))?;
    let mut failure = None;
    let mut distorted = None;
    terminal::print_data(|out| {
        let mut writer = csv::Writer::from_writer(out);
        let names: Vec<Cow<str>> = inputs.iter().map(|(name, _)| header_of_input(name)).collect();
        writer.write_record(POSE_COLUMNS.into_iter().chain(names.iter().map(|name| &**name))).map_err(io_error)?;
        for time in (0..count).map(time_of) {
            let has_inverse =
                |pose: &kinetree::Pose| frame.map_or(Ok(()), |frame| pose.relative(frame, frame).map(drop));
            failure = pose.update(time, |_| {}).and_then(|()| has_inverse(&pose)).err();
            if failure.is_some() {
                break;
            }
            let values: Vec<String> = inputs.iter().map(|(_, input)| number(pose.value(*input))).collect();
            for node in &nodes {
                let world =
                    frame.and_then(|frame| pose.relative(node.id(), frame).ok()).unwrap_or(pose.world(node.id()));
                let rotation = rigid_rotation(&world.matrix3);
                if !DMat3::from_quat(rotation).abs_diff_eq(world.matrix3, RIGID_WITHIN) {
                    distorted.get_or_insert_with(|| (node.path(), time));
                }
                let position = world.transform_point3(args.point.unwrap_or_default());
                let placement = position.to_array().into_iter().chain(rotation.to_array()).map(number);
                let cells: Vec<String> =
                    [number(time), as_text(&node.path()).into_owned()].into_iter().chain(placement).collect();
                writer.write_record(cells.iter().chain(&values)).map_err(io_error)?;
            }
        }
        writer.flush()
    })?;
    if let Some((path, time)) = distorted {
        let path = printable(&path);
        terminal::warn(format_args!(
            "`{path}` is scaled, sheared or mirrored at t = {time}, which CSV leaves out; --json has it"
        ));
    }
    failure.map_or(Ok(()), |error| Err(error.into()))
}

/// Keeps the kind of the error, by which a closed pipe is known.
fn io_error(error: csv::Error) -> std::io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => std::io::Error::other(format!("{other:?}")),
    }
}

/// The fewest digits that read back as the same number.
fn number(value: f64) -> String {
    let value = value + 0.0;
    if value == 0.0 || (1e-5..1e15).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}
