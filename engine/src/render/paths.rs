//! The paths that nodes travel: traces, over the whole duration, and trails, over the last moments.

use std::collections::BTreeMap;

use glam::DVec3;

use super::RenderOptions;
use crate::geometry::{Geometry, MeshData, Stroke};
use crate::raster::{Rgba, Shading, Surface};
use crate::scene::{NodeId, Pose, Trail};
use crate::source::Error;
use crate::stamp::Stamp;

const TRACE_COLORS: [[f32; 4]; 4] =
    [[1.0, 0.7, 0.05, 1.0], [0.1, 0.7, 1.0, 1.0], [1.0, 0.2, 0.6, 1.0], [0.3, 1.0, 0.3, 1.0]];

const STEPS_PER_FRAME: f64 = 4.0;

/// A longer trail takes steps of twice the time, or four times, and so on.
const MAX_TRAIL_STEPS: f64 = 512.0;

/// Of the scene, and of the inputs.
type Revisions = (Stamp, Option<Stamp>);

#[derive(Default)]
pub(super) struct Paths {
    traces: Vec<(Geometry, Surface)>,
    /// What they were made from, with the duration. They are the same at every time.
    traced: Option<(Revisions, Vec<NodeId>, f64)>,
    trails: Vec<(Geometry, Surface)>,
    /// The origins of the nodes that have trails, at multiples of a step of time, which later frames use again.
    origins: BTreeMap<u64, Vec<DVec3>>,
    sampled: Option<(Revisions, f64)>,
}

fn line(path: MeshData, color: Rgba) -> Result<(Geometry, Surface), Error> {
    Ok((Geometry::new(path).map_err(Error::plain)?, Surface { color, shading: Shading::Unlit, ..Surface::default() }))
}

impl Paths {
    pub fn lines(&self) -> impl Iterator<Item = &(Geometry, Surface)> {
        self.traces.iter().chain(&self.trails)
    }

    pub fn update(&mut self, pose: &Pose, options: &RenderOptions) -> Result<(), Error> {
        let revisions = (pose.compiled.revision, pose.inputs_revision);
        let duration = options.trace_duration.unwrap_or(pose.scene.duration());
        let source = Some((revisions, options.traces.clone(), duration));
        if self.traced != source {
            self.traces = if options.traces.is_empty() { Vec::new() } else { trace(pose, &options.traces, duration)? };
            self.traced = source;
        }
        self.update_trails(pose, revisions)
    }

    fn update_trails(&mut self, pose: &Pose, revisions: Revisions) -> Result<(), Error> {
        let with_trail = |&node: &NodeId| {
            let trail = pose.scene.entry(node).node.annotations.as_ref()?.trail.as_ref()?;
            Some((node, trail, trail.seconds.raw(&pose.context(node)).max(0.0)))
        };
        let trails: Vec<(NodeId, &Trail, f64)> =
            pose.compiled.attachments.annotated.iter().filter_map(with_trail).collect();
        self.trails.clear();
        let now = pose.time();
        let longest = trails.iter().map(|(.., seconds)| *seconds).fold(0.0, f64::max).min(now);
        if longest <= 0.0 {
            return Ok(());
        }
        let mut step = 1.0 / (STEPS_PER_FRAME * pose.scene.fps());
        while longest / step > MAX_TRAIL_STEPS {
            step *= 2.0;
        }
        if self.sampled.replace((revisions, step)) != Some((revisions, step)) {
            self.origins.clear();
        }
        let steps = ((now - longest) / step) as u64..(now / step).ceil() as u64;
        self.origins.retain(|index, _| steps.contains(index));
        let mut moment = None;
        for index in steps.filter(|index| !self.origins.contains_key(index)).collect::<Vec<_>>() {
            let then = moment.take().unwrap_or_else(|| pose.clone()).at(index as f64 * step)?;
            self.origins.insert(index, trails.iter().map(|(node, ..)| then.world(*node).translation).collect());
            moment = Some(then);
        }

        for (number, &(node, trail, seconds)) in trails.iter().enumerate() {
            let earlier = self.origins.iter().map(|(index, origins)| (now - *index as f64 * step, origins[number]));
            let points = earlier.chain([(0.0, pose.world(node).translation)]).filter(|(age, _)| *age < seconds + step);
            let (colors, positions) =
                points.map(|(age, at)| ([1.0, 1.0, 1.0, (1.0 - age / seconds).max(0.0) as f32], at)).unzip();
            if seconds > 0.0 && !pose.is_hidden(pose.tree().rank(node)) {
                let color =
                    trail.color.as_ref().map_or(Ok(TRACE_COLORS[0]), |color| color.value(&pose.context(node)))?;
                self.trails
                    .push(line(MeshData { colors, ..MeshData::strip(positions, false, trail.pen.stroke()) }, color)?);
            }
        }
        Ok(())
    }
}

fn trace(pose: &Pose, nodes: &[NodeId], duration: f64) -> Result<Vec<(Geometry, Surface)>, Error> {
    let steps = (duration * pose.scene.fps() * STEPS_PER_FRAME).clamp(256.0, 8192.0) as u32;
    let mut paths = vec![Vec::new(); nodes.len()];
    let mut moment = pose.clone();
    for step in 0..=steps {
        // Just short of the end, where a looping track would jump back to its start.
        moment = moment.at(duration * (1.0 - 1e-9) * f64::from(step) / f64::from(steps))?;
        paths.iter_mut().zip(nodes).for_each(|(path, &node)| path.push(moment.world(node).translation));
    }
    let colored = paths.into_iter().zip(TRACE_COLORS.into_iter().cycle());
    colored.map(|(path, color)| line(MeshData::strip(path, false, Stroke::USUAL), color)).collect()
}
